//! What the numbers of a vertex mean, and which of them are allowed.

use std::f64::consts::PI;

use chainvol_core::{Angle, Chain, Coordinate, Coords};
use chainvol_expr::{Expression, MAX_TERMS, Variables};
use rug::Rational as Q;

use super::Error;
use super::closed::Mixed;
use super::waves::Point;
use crate::{ExactCoordinate, Rational};

/// A half or a whole turn may be passed by this share of itself: pi as a program computes or
/// prints it is a few last places off.
const TURN_SLACK: f64 = 4.0 * f64::EPSILON;

/// A coordinate system, the unit of its angles, and perhaps one coordinate held fixed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Frame {
    coords: Coords,
    angle: Angle,
    /// The fixed axis and its value, in radians if it is an angle.
    pub(super) fixed: Option<(usize, Mixed)>,
}

/// The box around the vertices in use, by logical axis, rounded to nearest. Zero on a fixed axis.
pub(super) struct Extent {
    pub low: [f64; 3],
    pub high: [f64; 3],
}

impl Extent {
    /// Rational coordinates can be past the largest `f64`.
    #[inline]
    pub(super) fn is_finite(&self) -> bool {
        self.low.iter().chain(&self.high).all(|x| x.is_finite())
    }
}

impl Frame {
    /// Returns the frame of bodies in three dimensions.
    pub fn new(coords: Coords, angle: Angle) -> Self {
        Self {
            coords,
            angle,
            fixed: None,
        }
    }

    /// Returns the frame of polygons on the surface where the coordinate `name` equals `value`.
    /// Their vertices hold the other two coordinates, in the usual order.
    ///
    /// The value is an expression such as `2.5` or `pi/3`; an angle is in the frame's unit.
    ///
    /// # Errors
    /// An unknown name, a value that is no such number, or one outside the coordinate's range.
    pub fn on(&self, name: &str, value: &str) -> Result<Self, Error> {
        let coords = self.coords;
        let Some(axis) = coords.axes().iter().position(|axis| *axis == name) else {
            let name = name.to_owned();
            return Err(Error::Axis { name, coords });
        };
        let pi_allowed = !self.pi_axes()[axis];
        let value = Expression::parse(value, self.variables())?;
        let mut number = Mixed::default();
        for term in value.polynomial::<Rational>(MAX_TERMS)?.terms() {
            let constant = term.powers.iter().all(|&power| power == 0);
            match term.pi {
                0 if constant => number.plain += &term.coefficient.0,
                1 if constant && pi_allowed => number.pis += &term.coefficient.0,
                _ => {
                    let axis = coords.axes()[axis];
                    return Err(Error::Value { axis, pi_allowed });
                }
            }
        }
        self.check_range(axis, number.to_closed_form().to_f64(), None, 0.0)?;
        Ok(self.fixing(axis, number))
    }

    /// Fixes an axis at a value in the frame's unit, which holds no pi unless that is the radian.
    pub(super) fn fixing(&self, axis: usize, mut value: Mixed) -> Self {
        if self.pi_axes()[axis] {
            value.pis = self.in_pis(std::mem::take(&mut value.plain));
        }
        Self {
            fixed: Some((axis, value)),
            ..*self
        }
    }

    /// Returns the coordinate system.
    pub fn coords(&self) -> Coords {
        self.coords
    }

    /// Returns the unit of the angles in vertices.
    pub fn angle(&self) -> Angle {
        self.angle
    }

    /// Returns the variables that an integrand may use.
    pub fn variables(&self) -> Variables {
        match self.coords {
            Coords::Cartesian => Variables::Cartesian(3),
            Coords::Cylindrical => Variables::Cylindrical,
            Coords::Spherical => Variables::Spherical,
        }
    }

    /// Checks that a chain suits the frame, as every integral does.
    ///
    /// Returns the turns that its azimuth spans if they are more than one. Such a body is valid,
    /// but wherever it meets itself, that part of space counts twice.
    ///
    /// # Errors
    /// The wrong dimension, a negative radius, or a polar angle outside 0 to pi.
    pub fn check<T: Coordinate>(&self, chain: &Chain<'_, T>) -> Result<Option<f64>, Error> {
        let Extent { low, high } = self.extent(chain, 0.0)?;
        let (span, turn) = (high[1] - low[1], 2.0 * self.half_turn());
        let slack = TURN_SLACK * low[1].abs().max(high[1].abs());
        Ok((self.coords.angles()[1] && span > turn + slack).then(|| span / turn))
    }

    /// Returns whether the azimuth spans a whole turn, or all but.
    #[doc(hidden)]
    pub fn goes_round<T: Coordinate>(&self, chain: &Chain<'_, T>) -> Result<bool, Error> {
        let Extent { low, high } = self.extent(chain, 0.0)?;
        Ok(high[1] - low[1] >= 2.0 * self.half_turn() * (1.0 - 1e-6))
    }

    /// Checks the chain, forgiving `slack` in each coordinate, and returns its box.
    #[inline]
    pub(super) fn extent<T: Coordinate>(
        &self,
        chain: &Chain<'_, T>,
        slack: f64,
    ) -> Result<Extent, Error> {
        let (found, expected) = (chain.dimension(), self.free_axes().len());
        if found != expected {
            return Err(Error::Dimension { found, expected });
        }
        let (mut low, mut high) = ([0.0; 3], [0.0; 3]);
        let Some(&first) = chain.indices().first() else {
            return Ok(Extent { low, high });
        };
        for (column, &axis) in self.free_axes().iter().enumerate() {
            let at = |vertex: u32| &chain.coordinates()[vertex as usize * found + column];
            let (mut least, mut most) = (at(first), at(first));
            for x in chain.indices().iter().map(|&vertex| at(vertex)) {
                least = if x < least { x } else { least };
                most = if x > most { x } else { most };
            }
            (low[axis], high[axis]) = (least.to_f64(), most.to_f64());
            for (x, value) in [(least, low[axis]), (most, high[axis])] {
                if !self.is_in_range(axis, value, slack) {
                    let vertex = chain.indices().iter().find(|&&vertex| at(vertex) == x);
                    self.check_range(axis, value, vertex.map(|&v| v as usize), slack)?;
                }
            }
        }
        Ok(Extent { low, high })
    }

    #[inline]
    fn is_in_range(&self, axis: usize, value: f64, slack: f64) -> bool {
        match (self.coords, axis) {
            (Coords::Cylindrical | Coords::Spherical, 0) => value >= -slack,
            (Coords::Spherical, 2) => {
                (-slack..=self.half_turn() * (1.0 + TURN_SLACK) + slack).contains(&value)
            }
            _ => true,
        }
    }

    fn check_range(
        &self,
        axis: usize,
        value: f64,
        vertex: Option<usize>,
        slack: f64,
    ) -> Result<(), Error> {
        let angle = self.angle;
        match axis {
            _ if self.is_in_range(axis, value, slack) => Ok(()),
            0 => Err(Error::Radius { vertex, value }),
            _ => Err(Error::Polar {
                vertex,
                value,
                angle,
            }),
        }
    }

    /// Checks that the frame and the chain both have three free coordinates.
    pub(super) fn require_space<T: Coordinate>(&self, chain: &Chain<'_, T>) -> Result<(), Error> {
        match (chain.dimension(), self.free_axes().len()) {
            (3, 3) => Ok(()),
            (3, expected) => Err(Error::Dimension { found: 3, expected }),
            (found, _) => Err(Error::Dimension { found, expected: 3 }),
        }
    }

    #[inline]
    fn half_turn(&self) -> f64 {
        match self.angle {
            Angle::Rad => PI,
            Angle::Deg => 180.0,
            Angle::Pi => 1.0,
        }
    }

    /// The logical axis of each column of a chain.
    #[inline]
    pub(super) fn free_axes(&self) -> &'static [usize] {
        match self.fixed {
            None => &[0, 1, 2],
            Some((0, _)) => &[1, 2],
            Some((1, _)) => &[0, 2],
            Some(_) => &[0, 1],
        }
    }

    /// The axes that exact sums measure in multiples of pi.
    pub(super) fn pi_axes(&self) -> [bool; 3] {
        let angles = self.coords.angles();
        angles.map(|angle| angle && self.angle != Angle::Rad)
    }

    fn in_pis(&self, angle: Q) -> Q {
        match self.angle {
            Angle::Deg => angle / 180,
            _ => angle,
        }
    }

    /// A vertex as exact sums take it.
    pub(super) fn point<T: ExactCoordinate>(&self, vertex: &[T]) -> Point {
        let mut point = Point::default();
        for (column, &axis) in self.free_axes().iter().enumerate() {
            let x = exactly(&vertex[column]);
            point[axis] = if self.pi_axes()[axis] {
                self.in_pis(x)
            } else {
                x
            };
        }
        point
    }
}

/// A coordinate as a fraction.
pub(super) fn exactly<T: ExactCoordinate>(x: &T) -> Q {
    match T::numbers(std::slice::from_ref(x)) {
        crate::vertices::Numbers::Floats(x) => Rational::from_f64(x[0]).0,
        crate::vertices::Numbers::Fractions(x) => x[0].0.clone(),
    }
}
