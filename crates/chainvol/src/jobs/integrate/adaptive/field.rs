//! What is integrated: an expression, or the caller's function, perhaps in other coordinates.

use std::f64::consts::PI;

use chainvol_core::{Angle, Coords};
use chainvol_expr::{Expression, Tape, Variables};

use crate::{Error, Options};

/// Writes a value for each of some points, which follow one another.
pub(crate) type Function<'a> = &'a (dyn Fn(&[f64], &mut [f64]) + Sync);

#[derive(Clone, Copy)]
pub(crate) enum Given<'a> {
    Text(&'a str),
    Function(Function<'a>),
}

enum Source<'a> {
    Tape(Box<Tape>),
    Function(Function<'a>),
}

pub(super) struct Field<'a> {
    source: Source<'a>,
    chart: Option<Chart>,
}

/// From the coordinates of a vertex to the logical ones, in radians.
struct Chart {
    coords: Coords,
    radians: f64,
    /// The axis that is held fixed, and its value.
    fixed: Option<(usize, f64)>,
}

impl Chart {
    fn new(options: &Options) -> Result<Self, Error> {
        let value = |(axis, text): (usize, &str)| {
            let expression = Expression::parse(text, Variables::Cartesian(3))?;
            Ok::<_, Error>((axis, Tape::new(&expression, 3).value(&[0.0; 3])))
        };
        Ok(Self {
            coords: options.coords,
            radians: match options.angle {
                Angle::Rad => 1.0,
                Angle::Deg => PI / 180.0,
                Angle::Pi => PI,
            },
            fixed: options.fixed()?.map(value).transpose()?,
        })
    }

    fn variables(&self) -> (Variables, usize) {
        match self.coords {
            Coords::Cartesian => (Variables::Cartesian(3), 3),
            Coords::Cylindrical => (Variables::Cylindrical, 5),
            Coords::Spherical => (Variables::Spherical, 6),
        }
    }

    /// Returns the logical coordinates and then the physical ones, and the element of measure.
    fn at(&self, point: &[f64]) -> ([f64; 6], f64) {
        let mut free = point.iter().copied();
        let [r, theta, last] = [0, 1, 2].map(|axis| {
            let fixed = self
                .fixed
                .filter(|fixed| fixed.0 == axis)
                .map(|fixed| fixed.1);
            fixed.or_else(|| free.next()).unwrap_or(0.0) * self.unit(axis)
        });
        let (across, z, lengths) = match self.coords {
            Coords::Cartesian => (0.0, 0.0, [1.0; 3]),
            Coords::Cylindrical => (r, last, [1.0, r, 1.0]),
            Coords::Spherical => (r * last.sin(), r * last.cos(), [1.0, r * last.sin(), r]),
        };
        let axes = (0..3).filter(|&axis| self.fixed.is_none_or(|fixed| fixed.0 != axis));
        let element = axes.map(|axis| lengths[axis] * self.unit(axis)).product();
        (
            [
                r,
                theta,
                last,
                across * theta.cos(),
                across * theta.sin(),
                z,
            ],
            element,
        )
    }

    fn unit(&self, axis: usize) -> f64 {
        if self.coords.angles()[axis] {
            self.radians
        } else {
            1.0
        }
    }
}

impl<'a> Field<'a> {
    pub(super) fn new(
        given: Given<'a>,
        dimension: usize,
        options: &Options,
    ) -> Result<Self, Error> {
        let chart = (!options.is_plain()?)
            .then(|| Chart::new(options))
            .transpose()?;
        let plain = (Variables::Cartesian(dimension), dimension);
        let (variables, count) = chart.as_ref().map_or(plain, Chart::variables);
        let source = match given {
            Given::Text(text) => {
                Source::Tape(Tape::new(&Expression::parse(text, variables)?, count).into())
            }
            Given::Function(function) => Source::Function(function),
        };
        Ok(Self { source, chart })
    }

    pub(super) fn values(&self, points: &[f64], values: &mut [f64]) {
        let evaluate = |points: &[f64], values: &mut [f64]| match &self.source {
            Source::Tape(tape) => tape.values(points, values),
            Source::Function(function) => function(points, values),
        };
        let Some(chart) = &self.chart else {
            return evaluate(points, values);
        };
        let count = match self.source {
            Source::Tape(_) => chart.variables().1,
            Source::Function(_) => 3,
        };
        let (mut mapped, mut elements) = (Vec::new(), Vec::new());
        for point in points.chunks(points.len() / values.len()) {
            let (all, element) = chart.at(point);
            mapped.extend_from_slice(&all[..count]);
            elements.push(element);
        }
        evaluate(&mapped, values);
        values
            .iter_mut()
            .zip(elements)
            .for_each(|(value, element)| *value *= element);
    }

    /// Returns the integrand, if it is a Cartesian expression, for intervals to inspect.
    pub(super) fn tape(&self) -> Option<&Tape> {
        match (&self.source, &self.chart) {
            (Source::Tape(tape), None) => Some(tape),
            _ => None,
        }
    }
}
