//! Volume, centroid and inertia as sums over facets, by the formulas of Allgower and Schmidt:
//! - cone: `V = (1 / n!) sum det[v1 - o, ..., vn - o]`, for any apex `o`;
//! - prism: `V = (-1)^(n-1) / (n-1)! sum h det[1 ... 1; w1 ... wn]`, where `w` is `v` without its
//!   last coordinate and `h` is the mean of those coordinates.
//!
//! `fresh`, `walk` or `shared` finds the determinants, `moments` weights and adds them, and `totals` turns
//! the sums into results. In 2D and 3D `small`, `cones` and `volume` take the first two steps at once.
//! `docs/accuracy.md` derives the bounds.

mod accumulator;
mod cofactors;
mod cones;
mod fresh;
mod moments;
mod order;
mod polynomial;
mod rings;
mod series;
mod shared;
mod small;
mod totals;
mod volume;
mod walk;

use std::cell::LazyCell;
use std::ops::{Range, RangeInclusive};

pub use accumulator::Accumulator;
pub use polynomial::Integrand;
pub(crate) use rings::measure_rings;
use totals::{Slack, Totals};

use chainvol_numeric::rounding::{MARGIN, UNIT, largest};

use crate::measure::lanes::{Indexed, MOST_LANES, Triangles};
use crate::measure::setup::{
    Determinants, Frame, Measures, Method, Moments, SumOptions, Work, uncertainty,
};
use crate::measure::surface;
use crate::model::chunks::in_chunks;
use crate::model::lent::RawIndices::{Narrow, Wide};
use crate::{Backend, Bounded, Cancelled, Chain, ClosedChain, Progress};

/// A facet's determinant in a frame's units, and its bound.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Determinant {
    pub(crate) value: f64,
    pub(crate) error: f64,
}

/// What every part of one sum must agree on.
#[derive(Clone, Debug)]
struct Plan {
    frame: Frame,
    prism: bool,
    moments: Moments,
    backend: Backend,
    surface: Surface,
    /// Whether the vertices have no uncertainty.
    is_exact: bool,
}

/// Whether the surface is summed in the same pass as the moments.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Surface {
    Apart,
    /// It is, and an edge may be off by this much, in the frame.
    Uncertain(f64),
    /// It is, and the pass is shorter: the vertices are exact, and the frame scales nothing.
    Plain,
}

/// A body whose size is 2 to one of these powers needs no scaling: it is far from underflow, and
/// well inside [`totals::LARGEST_RADIUS`].
const ORDINARY_EXPONENTS: RangeInclusive<i32> = -30..=12;

/// A way to the determinants.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Path {
    Fresh,
    Walk,
    Shared,
    /// Fresh, in double-word arithmetic.
    Extended,
}

impl Plan {
    fn new(frame: Frame, options: &SumOptions) -> Self {
        let prism = options.method == Method::Prism;
        Self {
            frame,
            prism,
            moments: options.moments,
            backend: options.backend,
            surface: Surface::Apart,
            is_exact: uncertainty(options) == 0.0,
        }
    }

    /// The sign that the formula puts before its determinants.
    #[inline(always)]
    fn sign(&self) -> f64 {
        if self.prism && self.frame.dimension().is_multiple_of(2) {
            -1.0
        } else {
            1.0
        }
    }

    /// Whether prisms would go to the kernel for the volume alone.
    fn wants_volume_in_3d(&self) -> bool {
        self.moments == Moments::Volume && volume::suits(&self.frame)
    }

    /// Has the cones sum the surface too, if they can. They have each triangle's cross product at
    /// hand, which a frame skews unless its axes agree. Cofactors lose nothing if they are made to.
    fn take_surface_along(&mut self, options: &SumOptions) {
        let (exponents, widest) = (&self.frame.exponents, self.frame.widest());
        if (exponents.len(), self.prism, self.moments) != (3, false, Moments::Inertia) {
            return;
        }
        let are_ordinary =
            |unit| (exponents.iter()).all(|e| ORDINARY_EXPONENTS.contains(&(e - unit)));
        if self.is_exact && are_ordinary(0) {
            (self.frame, self.surface) = (self.frame.evenly_scaled(0), Surface::Plain);
        } else if are_ordinary(widest) {
            self.frame = self.frame.evenly_scaled(widest);
            self.surface =
                Surface::Uncertain(surface::Units::new(widest, options).edge_uncertainty);
        }
    }

    fn moment_count(&self) -> usize {
        let n = self.frame.dimension();
        match self.moments {
            Moments::Volume => 0,
            Moments::Centroid => n,
            Moments::Inertia => n + n * (n + 1) / 2,
        }
    }

    fn determinants(
        &self,
        facets: &Indexed<'_>,
        range: Range<usize>,
        path: Path,
    ) -> (Vec<Determinant>, Work) {
        let mut found = Vec::with_capacity(range.len() + MOST_LANES);
        let work = match path {
            _ if range.is_empty() => Work::default(),
            Path::Walk => walk::Walker::new(self).determinants(self, facets, range, &mut found),
            Path::Shared => shared::determinants(self, facets, range, &mut found),
            Path::Fresh | Path::Extended => {
                let form = fresh::Form::best_for(self, facets, range.start);
                fresh::determinants(
                    self,
                    facets,
                    range,
                    form,
                    path == Path::Extended,
                    &mut found,
                );
                Work {
                    factorizations: found.len() as u64,
                    updates: 0,
                }
            }
        };
        (found, work)
    }

    fn sum_range(&self, facets: &Indexed<'_>, range: Range<usize>, path: Path) -> Totals {
        match (path, facets.dimension) {
            (Path::Fresh, 2) => small::sum::<2>(self, facets, range),
            (Path::Fresh, 3) if self.prism && self.wants_volume_in_3d() => {
                volume::sum(self, facets, range)
            }
            (Path::Fresh, 3) if self.prism => small::sum::<3>(self, facets, range),
            (Path::Fresh, 3) => cones::sum(
                self,
                Triangles::new(facets.coordinates, facets.indices),
                range,
            ),
            _ => {
                let (determinants, work) = self.determinants(facets, range.clone(), path);
                Totals {
                    work,
                    ..moments::weighted(self, facets, range, &determinants)
                }
            }
        }
    }

    /// Sums every facet. Given `units`, it also sums each chunk's surface, while that is in the cache.
    fn sum(
        &self,
        chain: &Chain<'_>,
        path: Path,
        units: Option<surface::Units>,
        progress: &Progress,
    ) -> Result<Totals, Cancelled> {
        let mut totals = Totals::new(self.moment_count());
        let are_cones = (path, chain.dimension(), self.prism) == (Path::Fresh, 3, false);
        let sum = |range: Range<usize>| {
            let (xyz, own) = (chain.coordinates(), range.clone());
            let window = LazyCell::new(|| chain.window(range));
            let facets = || (Indexed::on(chain, &window.0), window.1.clone());
            // The cones check each index that they load, so they need no copy. A stray one spoils
            // the sum, and the next attempt, which copies, reports it.
            let mut part = match chain.raw_indices() {
                Narrow(raw) if are_cones => cones::sum(self, Triangles::new(xyz, raw), own),
                Wide(raw) if are_cones => cones::sum(self, Triangles::new(xyz, raw), own),
                _ => {
                    let (facets, range) = facets();
                    self.sum_range(&facets, range, path)
                }
            };
            if let Some(units) = units {
                let (facets, range) = facets();
                part.surface = surface::sum_range(&facets, range, units, false);
            }
            part
        };
        in_chunks(chain.facet_count(), progress, &sum, |part| {
            totals.merge(&part)
        })?;
        Ok(totals)
    }
}

impl ClosedChain<'_> {
    /// Returns the signed volume; in 2D, the area.
    ///
    /// # Example
    /// ```
    /// let volume = chainvol_core::shapes::cross_polytope(4)?.volume();
    /// assert!((volume.value - 2.0 / 3.0).abs() <= volume.bound && volume.bound < 1e-14);
    /// # Ok::<(), chainvol_core::shapes::ShapeError>(())
    /// ```
    pub fn volume(&self) -> Bounded<f64> {
        let options = SumOptions {
            moments: Moments::Volume,
            ..SumOptions::default()
        };
        self.measure(&options)
            .expect("nobody else holds the progress handle")
            .volume
    }

    /// Returns the signed volume, the centroid and the inertia, using the current rayon pool.
    ///
    /// # Errors
    /// [`Cancelled`] if `options.progress` is cancelled.
    ///
    /// # Accuracy
    /// Each entry is within its bound of the exact result for the stored vertices, and for any
    /// vertices within `options.uncertainty` of them. If rounding leaves the volume's bound above
    /// about `1e-12` of it, the determinants are found again in double-word arithmetic.
    ///
    /// # Example
    /// ```
    /// use chainvol_core::{SumOptions, shapes};
    /// let measures = shapes::cube(4)?.measure(&SumOptions::default())?;
    /// let centroid = measures.centroid.expect("a cube has a volume");
    /// assert!(centroid.value.iter().all(|x| (x - 0.5).abs() <= centroid.bound));
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn measure(&self, options: &SumOptions) -> Result<Measures, Cancelled> {
        Ok(measure(self, options, false)?.0)
    }
}

/// Measures a closed chain, and its surface if that is wanted.
pub(super) fn measure(
    chain: &Chain<'_>,
    options: &SumOptions,
    wants_surface: bool,
) -> Result<(Measures, Option<Bounded<f64>>), Cancelled> {
    let distance = uncertainty(options);
    let mut plan = Plan::new(Frame::sampled_in(chain), options);
    let (path, ordered) = order::choose(chain, options.determinants);
    plan.prism |=
        options.method == Method::Auto && path == Path::Fresh && plan.wants_volume_in_3d();
    let needs_area = wants_surface || distance > 0.0;
    if needs_area && path == Path::Fresh {
        plan.take_surface_along(options);
    }
    let sum = |plan: &Plan, chain, path| {
        let is_apart = needs_area && plan.surface == Surface::Apart;
        let units = is_apart.then(|| surface::Units::new(plan.frame.widest(), options));
        plan.sum(chain, path, units, &options.progress)
    };
    let mut totals = sum(&plan, &ordered, path)?;
    if !totals.is_tight() {
        let spent = totals.work;
        plan = Plan::new(Frame::whole(&Indexed::of(chain)), options);
        totals = sum(&plan, chain, Path::Extended)?;
        totals.work += spent;
    }
    let (area, exponent) = (totals.surface, plan.frame.widest());
    let slack = Slack {
        distance,
        surface: area.upper_limit(),
    };
    let surface = wants_surface.then(|| chain.surface_from(area, exponent, options));
    Ok((totals.finish(&plan, slack), surface.transpose()?))
}

impl Chain<'_> {
    /// Returns how far a vertex can have moved if each of its coordinates was rounded to the
    /// nearest `f64`: the [`SumOptions::uncertainty`] for a chain read from decimal text.
    pub fn rounding_uncertainty(&self) -> f64 {
        let n = self.dimension();
        let mut reach = vec![0.0_f64; n];
        for vertex in self.coordinates().chunks_exact(n) {
            for (reach, x) in reach.iter_mut().zip(vertex) {
                *reach = if x.abs() > *reach { x.abs() } else { *reach };
            }
        }
        let most = largest(&reach).max(f64::MIN_POSITIVE);
        let length = reach.iter().map(|x| (x / most).powi(2)).sum::<f64>().sqrt();
        // Below the normal range, each coordinate moves by up to half of the least float.
        most * (length * UNIT * MARGIN) + f64::from_bits(n as u64)
    }
}

#[cfg(test)]
pub(crate) mod tests;
