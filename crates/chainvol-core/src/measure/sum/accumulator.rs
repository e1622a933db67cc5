//! Sums over facets that arrive one at a time.

use super::totals::{Slack, Totals};
use super::walk::Walker;
use super::{Determinants, Frame, Measures, Path, Plan, SumOptions, moments, order, uncertainty};
use crate::MAX_DIMENSION;
use crate::measure::lanes::{Facets, Indexed};
use crate::measure::surface;

/// Facets wait until about this many of their indices have gathered, so that kernels can take
/// them several at a time.
const WAITING_INDICES: usize = 1024;

/// Measures a boundary as it is generated, in constant memory.
///
/// Nothing checks that the facets close: the caller vouches for that. Accumulators that were
/// made alike can each take a part of the boundary and then be merged.
///
/// # Example
/// ```
/// use chainvol_core::{Accumulator, SumOptions};
/// let mut sums = Accumulator::new(&[0.0, 0.0], 4.0, &SumOptions::default());
/// sums.add_facet(&[0.0, 0.0, 4.0, 0.0]); // (0, 0) to (4, 0)
/// sums.replace_vertex(0, &[0.0, 3.0], true); // (4, 0) to (0, 3)
/// sums.replace_vertex(0, &[0.0, 0.0], true); // (0, 3) to (0, 0)
/// assert_eq!(sums.finish().volume.value, 6.0);
/// ```
#[derive(Clone, Debug)]
pub struct Accumulator {
    plan: Plan,
    options: SumOptions,
    walker: Option<Walker>,
    totals: Totals,
    /// For [`Slack::surface`].
    surface: f64,
    /// The vertices of the waiting facets, and of the last one.
    coordinates: Vec<f64>,
    waiting: Vec<u32>,
    /// The last facet, in the caller's order; empty before the first.
    last: Vec<u32>,
}

impl Accumulator {
    /// Starts an empty sum for a body that lies within about `radius` of `apex`. The nearer the
    /// apex is to the body's middle, the tighter the bounds.
    ///
    /// # Panics
    /// If the apex does not have 2 to 64 coordinates.
    pub fn new(apex: &[f64], radius: f64, options: &SumOptions) -> Self {
        let n = apex.len();
        assert!(
            (2..=MAX_DIMENSION).contains(&n),
            "the dimension must be from 2 to {MAX_DIMENSION}"
        );
        let plan = Plan::new(Frame::around(apex, &vec![radius.abs(); n]), options);
        Self {
            walker: order::walks(n, options.determinants).then(|| Walker::new(&plan)),
            totals: Totals::new(plan.moment_count()),
            plan,
            options: options.clone(),
            surface: 0.0,
            coordinates: Vec::new(),
            waiting: Vec::new(),
            last: Vec::new(),
        }
    }

    /// Adds a facet, given as its `n` vertices of `n` coordinates each. Vertices that it shares
    /// with the last facet keep their part of the factorisation.
    ///
    /// # Panics
    /// If there are not `n * n` coordinates.
    pub fn add_facet(&mut self, vertices: &[f64]) {
        let n = self.plan.frame.dimension();
        assert!(
            vertices.len() == n * n,
            "a facet must have {n} vertices of {n} coordinates"
        );
        let start = self.waiting.len();
        for point in vertices.chunks_exact(n) {
            let candidates = if self.walker.is_some() {
                &self.last[..]
            } else {
                &[]
            };
            let known = candidates
                .iter()
                .find(|&&vertex| self.facets().vertex(vertex) == point);
            let vertex = known.copied().unwrap_or_else(|| self.store(point));
            self.waiting.push(vertex);
        }
        self.last.clear();
        self.last.extend_from_slice(&self.waiting[start..]);
        self.flush_if_full();
    }

    /// Adds the facet that the last one becomes when its vertex at `position` is replaced. With
    /// `reverse`, its first two vertices then change places, which turns it round. A step across
    /// a ridge of an oriented boundary always needs that.
    ///
    /// # Panics
    /// If there is no last facet or no such position, or the vertex has not `n` coordinates.
    pub fn replace_vertex(&mut self, position: usize, vertex: &[f64], reverse: bool) {
        assert!(
            position < self.last.len(),
            "the last facet has no vertex {position}"
        );
        assert!(
            vertex.len() == self.last.len(),
            "the vertex has the wrong dimension"
        );
        self.last[position] = self.store(vertex);
        if reverse {
            self.last.swap(0, 1);
        }
        self.waiting.extend_from_slice(&self.last);
        self.flush_if_full();
    }

    /// Adds every facet that `other` has taken.
    ///
    /// # Panics
    /// If the two were made with different apexes, radii, methods, moments or uncertainties.
    pub fn merge(&mut self, other: &Self) {
        let key = |sums: &Self| {
            (
                sums.plan.prism,
                sums.plan.moments,
                uncertainty(&sums.options),
            )
        };
        assert!(
            self.plan.frame == other.plan.frame && key(self) == key(other),
            "only accumulators that were made alike can be merged"
        );
        let other = other.flushed();
        self.totals.merge(&other.totals);
        self.surface += other.surface;
    }

    /// Returns the measures of the facets so far.
    ///
    /// If a coordinate was not finite, or a vertex lay over 65,536 radii from the apex, the bound
    /// may be infinite.
    pub fn finish(&self) -> Measures {
        let Self {
            mut totals,
            surface,
            ..
        } = self.flushed();
        if !totals.is_sound() {
            totals.error = f64::INFINITY;
        }
        totals.finish(
            &self.plan,
            Slack {
                distance: uncertainty(&self.options),
                surface,
            },
        )
    }

    /// Returns the sums as plain numbers, to be sent to another process.
    #[doc(hidden)]
    pub fn to_words(&self) -> Vec<f64> {
        let Self {
            totals, surface, ..
        } = self.flushed();
        let mut words = vec![
            surface,
            totals.error,
            totals.magnitude,
            totals.radius,
            totals.depth,
        ];
        words.extend([
            totals.work.factorizations as f64,
            totals.work.updates as f64,
        ]);
        let sums = [&totals.volume].into_iter().chain(&totals.moments);
        words.extend(sums.flat_map(|sum| [sum.high, sum.low]));
        words
    }

    /// As [`Self::merge`], from the [`Self::to_words`] of an accumulator that was made alike.
    /// Returns `None` if their number is wrong.
    #[doc(hidden)]
    pub fn merge_words(&mut self, words: &[f64]) -> Option<()> {
        let (
            &[
                surface,
                error,
                magnitude,
                radius,
                depth,
                factorizations,
                updates,
            ],
            sums,
        ) = words.split_first_chunk()?;
        let mut part = Totals {
            error,
            magnitude,
            radius,
            depth,
            ..Totals::new(self.plan.moment_count())
        };
        (part.work.factorizations, part.work.updates) = (factorizations as u64, updates as u64);
        (sums.len() == 2 + 2 * part.moments.len()).then_some(())?;
        for (sum, pair) in [&mut part.volume]
            .into_iter()
            .chain(&mut part.moments)
            .zip(sums.chunks_exact(2))
        {
            (sum.high, sum.low) = (pair[0], pair[1]);
        }
        self.totals.merge(&part);
        self.surface += surface;
        Some(())
    }

    fn facets(&self) -> Indexed<'_> {
        let dimension = self.plan.frame.dimension();
        Indexed {
            dimension,
            coordinates: &self.coordinates,
            indices: &self.waiting,
        }
    }

    fn store(&mut self, point: &[f64]) -> u32 {
        self.coordinates.extend_from_slice(point);
        (self.coordinates.len() / point.len() - 1) as u32
    }

    fn flushed(&self) -> Self {
        let mut copy = self.clone();
        copy.flush();
        copy
    }

    fn flush_if_full(&mut self) {
        if self.waiting.len() >= WAITING_INDICES {
            self.flush();
        }
    }

    /// Sums the waiting facets, and keeps only the last one's vertices.
    fn flush(&mut self) {
        let mut walker = self.walker.take();
        let (plan, facets) = (&self.plan, self.facets());
        let all = 0..facets.count();
        let mut part = if let Some(walker) = &mut walker {
            let mut found = Vec::with_capacity(all.len());
            let work = walker.determinants(plan, &facets, all.clone(), &mut found);
            Totals {
                work,
                ..moments::weighted(plan, &facets, all.clone(), &found)
            }
        } else {
            plan.sum_range(&facets, all.clone(), Path::Fresh)
        };
        // The facets cannot be had again, so the second attempt is decided on this part alone.
        if self.options.determinants != Determinants::Update && !part.has_tight_terms() {
            let spent = part.work;
            part = plan.sum_range(&facets, all.clone(), Path::Extended);
            part.work += spent;
        }
        if uncertainty(&self.options) > 0.0 {
            let units = surface::Units::new(plan.frame.widest(), &self.options);
            self.surface += surface::sum_range(&facets, all, units, false).upper_limit();
        }
        self.totals.merge(&part);

        let kept = self
            .last
            .iter()
            .flat_map(|&vertex| self.facets().vertex(vertex));
        self.coordinates = kept.copied().collect();
        self.waiting.clear();
        let old = self.last.clone();
        let rename = |vertex| old.iter().position(|&old| old == vertex).unwrap_or(0) as u32;
        self.last
            .iter_mut()
            .for_each(|vertex| *vertex = rename(*vertex));
        walker.iter_mut().for_each(|walker| walker.rename(rename));
        self.walker = walker;
    }
}
