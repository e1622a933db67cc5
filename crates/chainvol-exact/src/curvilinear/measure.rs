//! A cell's volume, centroid and inertia in physical space.
//!
//! Inertia about the centroid is a small difference of large moments, the more so the smaller the
//! cell. So the moments are found exactly, and combined at whatever precision that takes.

use chainvol_core::{Bounded, ClosedChain, Coords, FloatRange, IntegralOptions};
use rug::Rational as Q;

use super::{ClosedForm, Error, Frame, Integrand};
use crate::enclosure::Enclosure;
use crate::{ExactCoordinate, Rational};

/// Enclosures are narrowed until they are this many bits below the results: under one rounding.
const SPARE_BITS: u32 = 60;
/// Only an inertia that is all zeros needs more bits; its bound is then below any `f64`.
const MOST_BITS: u32 = 1 << 17;

/// The measures of a logical body in physical space, at unit density.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct CellMeasures {
    /// The volume, or the area of a polygon on a surface. It is negative if inside out.
    pub volume: Bounded<f64>,
    /// The physical `x`, `y` and `z` of the centroid, or `None` if the volume is zero.
    pub centroid: Option<Bounded<Vec<f64>>>,
    /// The 3 by 3 inertia tensor about the centroid, row by row, with the sign of the volume.
    pub inertia: Option<Bounded<Vec<f64>>>,
}

impl Frame {
    /// Returns the physical volume, centroid and inertia of the body inside `chain`.
    ///
    /// # Errors
    /// As [`Integrand::exact_integral`].
    ///
    /// # Accuracy
    /// Each bound is about one rounding of the largest entry, however small the cell.
    ///
    /// # Example
    /// ```
    /// use chainvol_core::{Angle, Chain, Coords, IntegralOptions};
    /// use chainvol_exact::curvilinear::Frame;
    ///
    /// // The upper half of the unit sphere has its centroid halfway up.
    /// let corners = vec![0.0, 0.0, 2.0, 0.0, 2.0, 0.5, 0.0, 0.5];
    /// let dome = Chain::new(2, corners, vec![0, 1, 1, 2, 2, 3, 3, 0])?.close()?;
    /// let frame = Frame::new(Coords::Spherical, Angle::Pi).on("r", "1")?;
    /// let measures = frame.measure(&dome, &IntegralOptions::default())?;
    /// assert_eq!(measures.centroid.unwrap().value, [0.0, 0.0, 0.5]);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn measure<T: ExactCoordinate>(
        &self,
        chain: &ClosedChain<'_, T>,
        options: &IntegralOptions,
    ) -> Result<CellMeasures, Error> {
        let moment = |axes: &[usize]| self.moment(chain, axes, options);
        let volume = moment(&[])?;
        if volume.is_zero() {
            return Ok(CellMeasures {
                volume: Bounded::new(0.0, 0.0),
                centroid: None,
                inertia: None,
            });
        }
        let mut moments = vec![volume];
        for axes in [
            &[0][..],
            &[1],
            &[2],
            &[0, 0],
            &[0, 1],
            &[1, 1],
            &[0, 2],
            &[1, 2],
            &[2, 2],
        ] {
            moments.push(moment(axes)?);
        }
        let mut precision = 256;
        loop {
            if let Some(measures) = combine(&moments, precision) {
                return Ok(measures);
            }
            precision *= 2;
        }
    }

    /// Integrates the product of some of the physical `x`, `y` and `z`, by their numbers.
    #[doc(hidden)]
    pub fn moment<T: ExactCoordinate>(
        &self,
        chain: &ClosedChain<'_, T>,
        axes: &[usize],
        options: &IntegralOptions,
    ) -> Result<ClosedForm, Error> {
        // Where x, y and z stand among the frame's variables.
        let physical = match self.coords() {
            Coords::Cartesian => [0, 1, 2],
            Coords::Cylindrical => [3, 4, 2],
            Coords::Spherical => [3, 4, 5],
        };
        let mut powers = [0; 6];
        axes.iter().for_each(|&axis| powers[physical[axis]] += 1);
        Integrand::monomial(&powers, self).exact_integral(chain, options)
    }
}

/// Returns `None` if `precision` is too low. The second moment `(i, j)`, with `i <= j`, is entry
/// `4 + i + j (j + 1) / 2` of `moments`.
fn combine(moments: &[ClosedForm], precision: u32) -> Option<CellMeasures> {
    let enclose = |moment: &ClosedForm| {
        let (middle, radius) = moment.enclose(precision);
        Enclosure { middle, radius }
    };
    let moments: Vec<Enclosure> = moments.iter().map(enclose).collect();
    if !is_narrow(&moments[..1]) {
        return None;
    }
    let inverse = moments[0].inverse();
    let centroid = [1, 2, 3].map(|first| moments[first].times(&inverse));
    let central = |i: usize, j: usize| {
        let (i, j) = (i.min(j), i.max(j));
        let shift = centroid[i].times(&moments[1 + j]);
        moments[4 + i + j * (j + 1) / 2].plus(&shift.negated())
    };
    let entry = |i: usize, j: usize| {
        if i == j {
            let (k, l) = ((i + 1) % 3, (i + 2) % 3);
            central(k, k).plus(&central(l, l))
        } else {
            central(i, j).negated()
        }
    };
    let inertia: Vec<Enclosure> = (0..9).map(|at| entry(at / 3, at % 3)).collect();
    if precision < MOST_BITS && !(is_narrow(&centroid) && is_narrow(&inertia)) {
        return None;
    }
    let volume = rounded(&moments[..1]);
    let mut scalar = Bounded::new(volume.value[0], volume.bound);
    scalar.range = volume.range;
    Some(CellMeasures {
        volume: scalar,
        centroid: Some(rounded(&centroid)),
        inertia: Some(rounded(&inertia)),
    })
}

fn is_narrow(entries: &[Enclosure]) -> bool {
    let largest = entries.iter().map(Enclosure::size).max();
    let allowed = largest.unwrap_or_default() >> SPARE_BITS;
    entries.iter().all(|entry| entry.radius <= allowed)
}

fn rounded(entries: &[Enclosure]) -> Bounded<Vec<f64>> {
    let mut result = Bounded::new(Vec::new(), 0.0);
    for entry in entries {
        let value = Rational(entry.middle.clone()).to_f64();
        result.value.push(value);
        let Some(kept) = Q::from_f64(value) else {
            (result.bound, result.range) = (f64::INFINITY, FloatRange::Overflow);
            continue;
        };
        let error = (kept - &entry.middle).abs() + &entry.radius;
        if !error.is_zero() {
            result.bound = result.bound.max(Rational(error).to_f64().next_up());
        }
    }
    let is_small = |value: &f64| value.abs() < f64::MIN_POSITIVE;
    if result.bound > 0.0 && result.value.iter().all(is_small) {
        result.range = FloatRange::Underflow;
    }
    result
}
