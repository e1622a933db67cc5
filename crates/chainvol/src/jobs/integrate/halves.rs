//! The quick way for `many`: a polynomial of degree one at most, over cells in 2D or 3D that share
//! their facets and are each cut by one plane.

use chainvol_expr::{Expression, Interval, Variables};
use chainvol_grid::{Half, Halver};
use chainvol_numeric::Ball;
use chainvol_numeric::rounding::{MARGIN, UNIT, largest};

use crate::Options;
use crate::pipeline::ladder::{POORLY_KNOWN, is_known};

/// What is found for one cell, each value with its bound.
pub(super) struct Found<const D: usize> {
    pub(super) integral: [f64; 2],
    pub(super) centroid: ([f64; D], f64),
}

/// A constant, and a coefficient for each axis.
pub(super) struct Affine {
    constant: Ball,
    slopes: Vec<Ball>,
}

impl Affine {
    /// Returns the polynomial, if its degree is at most one.
    pub(super) fn new(text: &str, dimension: usize, options: &Options) -> Option<Self> {
        let expression = Expression::parse(text, Variables::Cartesian(dimension)).ok()?;
        let (mut constant, mut slopes) = (Ball::default(), vec![Ball::default(); dimension]);
        for term in expression
            .polynomial::<Interval>(options.term_limit())
            .ok()?
            .terms()
        {
            let slot = match term.powers.iter().map(|&power| u32::from(power)).sum() {
                0 => &mut constant,
                1_u32 => &mut slopes[term.powers.iter().position(|&power| power == 1)?],
                _ => return None,
            };
            let enclosed = term.coefficient * Interval::PI.powi(term.pi);
            *slot = *slot + Ball::new(enclosed.mid(), enclosed.radius());
        }
        if slopes.iter().all(|slope| slope.size() == 0.0) {
            slopes.clear();
        }
        Some(Self { constant, slopes })
    }

    /// Measures one cell, unless floating point may not be enough for it.
    #[inline]
    pub(super) fn over<const D: usize>(
        &self,
        halver: &mut Halver<'_, D>,
        corners: &[f64],
        (normal, offset): (&[f64], f64),
    ) -> Option<Found<D>> {
        let Half {
            volume,
            apex,
            moments,
            bound,
            moment_bound,
        } = halver.keep(corners.as_chunks().0, normal.first_chunk()?, offset);
        if bound == 0.0 {
            return Some(Found {
                integral: [0.0; 2],
                centroid: ([f64::NAN; D], 0.0),
            });
        }
        let mut integral = self.constant * Ball::new(volume, bound);
        for ((&slope, x), moment) in self.slopes.iter().zip(apex).zip(moments) {
            let about_zero =
                Ball::exact(x) * Ball::new(volume, bound) + Ball::new(moment, moment_bound);
            integral = integral + slope * about_zero;
        }
        let (share, integral) = (1.0 / volume, [integral.middle, integral.bound()]);
        let offsets = moments.map(|moment| moment * share);
        let centroid: [f64; D] = std::array::from_fn(|k| apex[k] + offsets[k]);
        let reach = largest(&offsets);
        let error =
            (moment_bound + reach * bound) * share + UNIT * (3.0 * reach + largest(&centroid));
        let is_good = is_known(volume, bound, POORLY_KNOWN)
            && is_known(integral[0], integral[1], POORLY_KNOWN);
        is_good.then_some(Found {
            integral,
            centroid: (centroid, error * MARGIN),
        })
    }
}
