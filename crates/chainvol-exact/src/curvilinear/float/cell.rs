//! A logical body seen from its own middle.
//!
//! Differences are taken in the chain's own number type and rounded afterwards, so a thin cell
//! given in rationals keeps its width to the last bit.

use chainvol_core::{Bounded, Cancelled, Chain, Coordinate, FloatRange, Progress};
use chainvol_numeric::elementary::Direction;
use chainvol_numeric::rounding::{TINY, UNIT};
use chainvol_numeric::{Ball, Total};
use rayon::prelude::*;

use super::super::Frame;
use super::super::frame::Extent;
use super::trig::{direction, radians_in};
use crate::Rational;

/// Facets in one task. It is fixed, so the order of additions never depends on the threads.
const CHUNK: usize = 512;

/// Determinants are recomputed exactly when their errors exceed this share of their sizes. It
/// leaves the rest of the sum nine tenths of an accuracy of 1e-12.
const SLIVER: f64 = 1e-13;

pub(super) struct Cell<'a, T: Coordinate> {
    pub frame: &'a Frame,
    pub chain: &'a Chain<'a, T>,
    progress: &'a Progress,
    /// The logical axis of each of the chain's columns.
    pub axes: &'static [usize],
    /// By logical axis, in the chain's units. It is zero on a fixed axis.
    pub middle: [f64; 3],
    /// No vertex is further than this from `middle`, in the chain's units.
    pub reach: [f64; 3],
    /// The radians in one unit of each axis, or 1 for a length.
    pub scale: [Ball; 3],
}

impl<'a, T: Coordinate> Cell<'a, T> {
    #[inline]
    pub(super) fn new(
        frame: &'a Frame,
        chain: &'a Chain<'a, T>,
        extent: &Extent,
        progress: &'a Progress,
    ) -> Self {
        let Extent { low, high } = extent;
        let unit = radians_in(frame.angle());
        let angles = frame.coords().angles();
        // The extent was rounded from the chain's numbers; its middle and its width are too.
        let reach = |a: usize| {
            (high[a] - low[a]) / 2.0 + (6.0 * UNIT * high[a].abs().max(low[a].abs()) + TINY)
        };
        Self {
            frame,
            chain,
            progress,
            axes: frame.free_axes(),
            middle: std::array::from_fn(|a| low[a] / 2.0 + high[a] / 2.0),
            reach: std::array::from_fn(reach),
            scale: angles.map(|angle| if angle { unit } else { Ball::exact(1.0) }),
        }
    }

    #[inline]
    pub(super) fn direction(&self, axis: usize) -> Direction {
        direction(self.middle[axis], self.frame.angle())
    }

    /// The factor that turns a logical volume in the chain's units into radians.
    #[inline]
    pub(super) fn unit_volume(&self) -> Ball {
        let scales = self.axes.iter().map(|&axis| self.scale[axis]);
        scales.fold(Ball::exact(1.0), |product, scale| product * scale)
    }

    /// A vertex's offset from the middle by logical axis, in radians, after at most 4 roundings.
    #[inline]
    pub(super) fn offset(&self, vertex: u32) -> [f64; 3] {
        let mut offset = [0.0; 3];
        for (&axis, x) in self.axes.iter().zip(self.chain.vertex(vertex)) {
            let difference = x.minus(&T::from_f64(self.middle[axis])).to_f64();
            offset[axis] = difference * self.scale[axis].middle;
        }
        offset
    }

    /// `to - from` by column, in the chain's units, after one rounding.
    #[inline]
    pub(super) fn edge(&self, from: u32, to: u32) -> [f64; 3] {
        let (from, to) = (self.chain.vertex(from), self.chain.vertex(to));
        std::array::from_fn(|c| match (from.get(c), to.get(c)) {
            (Some(from), Some(to)) => to.minus(from).to_f64(),
            _ => 0.0,
        })
    }

    /// The cross product of a triangle's edges, in the chain's units.
    #[inline]
    pub(super) fn normal(&self, [a, b, c]: [u32; 3]) -> [Ball; 3] {
        let (u, v) = (self.edge(a, b), self.edge(a, c));
        let underflow = TINY * (1.0 + length(u) + length(v));
        [(1, 2), (2, 0), (0, 1)].map(|(i, j)| {
            let (plus, minus) = (u[i] * v[j], u[j] * v[i]);
            // Two edges, their product and the difference: 4 roundings.
            Ball::new(
                plus - minus,
                4.0 * UNIT * (plus.abs() + minus.abs()) + underflow,
            )
        })
    }

    /// The vertex from which the cones are drawn.
    #[inline]
    pub(super) fn apex(&self) -> u32 {
        self.chain.indices()[0]
    }

    /// The determinant of the cone over a facet, or `None` where it is plainly zero.
    #[inline]
    pub(super) fn cone(&self, facet: &[u32], exactly: bool) -> Option<Ball> {
        let apex = self.apex();
        if facet.contains(&apex) || (0..self.axes.len()).any(|c| self.is_level(apex, facet, c)) {
            return None;
        }
        if exactly {
            return Some(Ball::rounded(self.exact_cone(facet), 1.0));
        }
        let &[a, b, c] = facet else {
            return Some(self.normal([facet[0], facet[1], apex])[2]);
        };
        let (height, normal) = (self.edge(apex, a), self.normal([a, b, c]));
        let [x, y, z] = [0, 1, 2].map(|i| Ball::rounded(height[i], 1.0) * normal[i]);
        Some(x + y + z)
    }

    /// Whether all of `others` share one coordinate with `vertex`.
    #[inline]
    pub(super) fn is_level(&self, vertex: u32, others: &[u32], column: usize) -> bool {
        let at = |vertex: u32| &self.chain.vertex(vertex)[column];
        others.iter().all(|&other| at(other) == at(vertex))
    }

    #[cold]
    fn exact_cone(&self, facet: &[u32]) -> f64 {
        if T::EXACT {
            determinant(self.chain, self.apex(), facet, T::clone)
        } else {
            determinant(self.chain, self.apex(), facet, |x| {
                Rational::from_f64(x.to_f64())
            })
        }
    }

    /// Whether the cones are so flat, askew to the axes, that rounding spoils their determinants.
    pub(super) fn is_sliver(&self) -> bool {
        let cones = self.chain.facets().filter_map(|f| self.cone(f, false));
        let (size, error) = cones.fold((0.0, 0.0), |(size, error), cone| {
            (size + cone.middle.abs(), error + cone.radius)
        });
        is_sliver(size, error)
    }

    /// Adds up `N` sums over the facets. `visit` gets a run of whole facets.
    #[inline]
    pub(super) fn sum<const N: usize>(
        &self,
        visit: impl Fn(&[u32]) -> [Ball; N] + Sync,
    ) -> Result<[Ball; N], Cancelled> {
        let (indices, run) = (self.chain.indices(), CHUNK * self.axes.len());
        if indices.len() <= run {
            return Ok(visit(indices));
        }
        self.progress.begin(indices.len().div_ceil(run) as u64);
        let parts = indices.par_chunks(run).map(|facets| {
            let part = visit(facets);
            self.progress.advance(1).map(|()| part)
        });
        let mut totals = [Total::default(); N];
        for part in parts.collect::<Result<Vec<_>, _>>()? {
            totals.iter_mut().zip(part).for_each(|(t, p)| t.push(p));
        }
        Ok(totals.map(Total::ball))
    }

    /// The most logical volume that the boundary sweeps while each coordinate moves by `step`.
    pub(super) fn swept(&self, step: f64) -> f64 {
        let grown = |from, to| self.edge(from, to).map(|x| x.abs() + 2.0 * step);
        let shadows = self.chain.facets().map(|facet| {
            let u = grown(facet[0], facet[1]);
            let Some(&third) = facet.get(2) else {
                return u[0] + u[1];
            };
            let v = grown(facet[0], third);
            (u[0] * (v[1] + v[2]) + u[1] * (v[2] + v[0]) + u[2] * (v[0] + v[1])) / 2.0
        });
        step * shadows.sum::<f64>() * self.unit_volume().size()
    }
}

/// Makes a result, and says if it has left the range of `f64`.
#[inline]
pub(super) fn bounded(ball: Ball) -> Bounded<f64> {
    // Adding zero turns -0.0 into 0.0.
    let mut result = Bounded::new(ball.middle + 0.0, ball.bound());
    if !(result.value.is_finite() && result.bound.is_finite()) {
        result.value = f64::INFINITY.copysign(ball.middle);
        (result.bound, result.range) = (f64::INFINITY, FloatRange::Overflow);
    } else if result.value.is_subnormal() {
        result.range = FloatRange::Underflow;
    }
    result
}

#[inline]
pub(super) fn is_sliver(size: f64, error: f64) -> bool {
    error > SLIVER * size
}

#[inline]
fn length(vector: [f64; 3]) -> f64 {
    vector[0].abs() + vector[1].abs() + vector[2].abs()
}

/// A cone's determinant in the exact type `E`, rounded once.
fn determinant<T: Coordinate, E: Coordinate>(
    chain: &Chain<'_, T>,
    apex: u32,
    facet: &[u32],
    convert: impl Fn(&T) -> E,
) -> f64 {
    let apex: Vec<E> = chain.vertex(apex).iter().map(&convert).collect();
    let row = |&vertex: &u32| -> Vec<E> {
        let pairs = chain.vertex(vertex).iter().zip(&apex);
        pairs.map(|(x, o)| convert(x).minus(o)).collect()
    };
    let rows: Vec<Vec<E>> = facet.iter().map(row).collect();
    let (u, v) = (&rows[0], &rows[1]);
    let minor = |i: usize, j: usize| u[i].times(&v[j]).minus(&u[j].times(&v[i]));
    let Some(w) = rows.get(2) else {
        return minor(0, 1).to_f64();
    };
    let first = w[0].times(&minor(1, 2)).plus(&w[1].times(&minor(2, 0)));
    first.plus(&w[2].times(&minor(0, 1))).to_f64()
}
