//! A body that the input policy has admitted.
//!
//! It knows how far it may be from the true one: by the rounding of its vertices, by cracks and by
//! cuts. Its faces are private, so a job gets only sums whose bounds cover all of that, or faces
//! that are beyond doubt.

mod union;

use std::borrow::Cow;

use chainvol_core::flags::{CLIP, EXACT, MAX_FACETS};
use chainvol_core::{
    Bounded, Chain, Changes, ClipError, ClipOptions, ClosedChain, ClosedFaces, Coordinate, Faces,
    HalfSpace, IntegralOptions, Measures, Moments, Slack,
};
use chainvol_grid::{Lattice, Shares, Solid};

use super::contents::{Loaded, Origin};
use super::grid::check_size;
use super::half_spaces::Clip;
use super::ladder::{Attempt, POORLY_KNOWN, if_exact};
use super::policy::{Judge, check_options};
use super::scalar::Scalar;
use crate::{Error, ErrorCode, Input, Options, Warning, WarningCode};

/// A facet in `n` dimensions has about `2^n` faces. So many can be cut exactly in a few seconds.
const FEW_FACES: f64 = 8e6;

/// A closed body. It may still be wholly inside out, or flat.
#[derive(Debug)]
pub(crate) struct Body<'a, T: Coordinate> {
    /// The grouping gives a polygon its own area, where a fan's would be too much.
    faces: ClosedFaces<'a, T>,
    /// How far any vertex may be from its true place, through rounding or cracks.
    uncertainty: f64,
    /// How far a body that was clipped in `f64` may be from the true one.
    slack: Option<Slack>,
    /// The width of its cracks, if it has any.
    gap: Option<f64>,
    pub(crate) record: Record,
}

/// What every report says of its input.
#[derive(Clone, Debug)]
pub(crate) struct Record {
    pub(crate) dimension: usize,
    /// The number of facets that were read.
    pub(crate) facets: usize,
    pub(crate) warnings: Vec<Warning>,
    pub(crate) notes: Vec<String>,
    pub(crate) origin: Origin,
}

impl Record {
    /// Returns the options with the scale that the file's unit calls for, and settles the unit.
    pub(crate) fn scaling<'o>(&mut self, options: &'o Options) -> Result<Cow<'o, Options>, Error> {
        let unit = &mut self.origin.unit;
        unit.take_if(|_| options.scale.is_some());
        let Some(unit) = unit.as_mut().filter(|_| options.metres) else {
            return Ok(Cow::Borrowed(options));
        };
        let mut scaled = options.clone();
        scaled.scale = Some(unit.metres.parse()?);
        unit.name = "metres".to_owned();
        Ok(Cow::Owned(scaled))
    }

    /// Warns that the signed volume is negative, unless this is an outline that runs clockwise.
    pub(crate) fn warn_inside_out(&mut self) {
        let message = "the surface is inside out: its facets face inward. It was measured as \
                       positive; `chainvol repair` turns them round";
        if self.dimension > 2 {
            let warning = Warning::new(WarningCode::InsideOut, message);
            self.warnings.push(warning);
        }
    }
}

impl<'a, T: Scalar> Body<'a, T> {
    /// Reads the input, and checks, mends, clips and unites it as the options say.
    pub(crate) fn of(input: &'a Input<'_>, options: &Options) -> Result<Self, Error> {
        Self::of_input(input, input.load(options)?, options)
    }

    /// As [`Body::of`], for an input that has been read.
    pub(crate) fn of_input(
        input: &'a Input<'_>,
        loaded: Loaded<'a, T>,
        options: &Options,
    ) -> Result<Self, Error> {
        let (body, _) = Self::admit(loaded, options, options.repairs())?;
        #[cfg(feature = "exact")]
        if let Some(rule) = options.union
            && let Some(union) = body.united_as_written(input, rule, options)?
        {
            return Ok(union);
        }
        let (body, (normals, offsets)) = (body.shaped(options)?, input.cuts);
        if offsets.is_empty() {
            return Ok(body);
        }
        let half_space = |(normal, &offset): (&[f64], &f64)| {
            let normal: Vec<T> = normal.iter().map(|&entry| T::from_f64(entry)).collect();
            HalfSpace::new(normal, T::from_f64(offset))
        };
        let half_spaces: Vec<_> = (normals.chunks(body.record.dimension).zip(offsets))
            .map(half_space)
            .collect();
        body.cut(&half_spaces, options)
    }

    pub(crate) fn of_loaded(loaded: Loaded<'a, T>, options: &Options) -> Result<Self, Error> {
        Self::admit(loaded, options, options.repairs())?
            .0
            .shaped(options)
    }

    fn shaped(self, options: &Options) -> Result<Self, Error> {
        match options.union {
            Some(rule) => self.united(rule, options),
            None => self.clipped_if_asked(options),
        }
    }

    fn clipped_if_asked(self, options: &Options) -> Result<Self, Error> {
        let Some(condition) = &options.clip else {
            return Ok(self);
        };
        let clip = Clip::parse(condition, self.record.dimension, options)?;
        if !T::EXACT && self.is_better_cut_exactly(&clip, options) {
            return Err(Error::past_f64(
                "so many planes are cut in exact arithmetic",
            ));
        }
        self.cut(&clip.half_spaces()?, options)
    }

    /// Exact cuts keep each cap whole, so they do not compound.
    fn is_better_cut_exactly(&self, clip: &Clip, options: &Options) -> bool {
        let n = self.record.dimension;
        let faces = self.record.facets as f64 * 2_f64.powi(n as i32);
        let is_worth_it = n > 2 && clip.has_many_planes() && faces <= FEW_FACES;
        let may = self.gap.is_none() && !options.float;
        is_worth_it
            && may
            && if_exact!("", clip.half_spaces::<crate::Rational>().map(drop)) == Ok(())
    }

    /// Checks an input, or repairs it.
    pub(crate) fn admit(
        loaded: Loaded<'a, T>,
        options: &Options,
        repairs: bool,
    ) -> Result<(Self, Changes), Error> {
        Self::admit_cracked(loaded, options, repairs, !T::EXACT)
    }

    fn admit_cracked(
        loaded: Loaded<'a, T>,
        options: &Options,
        repairs: bool,
        allows_cracks: bool,
    ) -> Result<(Self, Changes), Error> {
        let (chain, mut changes) = (loaded.faces.chain(), Changes::default());
        let mut record = Record {
            dimension: chain.dimension(),
            facets: chain.facet_count(),
            warnings: loaded.origin.warnings.clone(),
            notes: Vec::new(),
            origin: loaded.origin.clone(),
        };
        let (mut uncertainty, mut gap) = (loaded.uncertainty(), None);
        let faces = if repairs || (options.check && !loaded.is_sound) || !loaded.oriented {
            let how = check_options(&loaded, options);
            let judge = Judge::new(&loaded.places, &loaded.faces, uncertainty, loaded.rounding);
            let (words, refusal) = (&judge.words, |fault| judge.refusal(&fault));
            let checked = if repairs {
                judge.check_meaning()?;
                let repaired = loaded.faces.repair(&how).map_err(refusal)?;
                uncertainty += repaired.uncertainty;
                changes = repaired.changes;
                record.warnings.extend(words.repaired(&changes));
                repaired.checked
            } else {
                loaded.faces.check(&how).map_err(refusal)?
            };
            if let Some(cracks) = &checked.cracks {
                if !allows_cracks {
                    return Err(words.too_cracked_for_exact(cracks));
                }
                (uncertainty, gap) = (uncertainty + cracks.width, Some(cracks.width));
                record.warnings.push(words.cracked(cracks));
            }
            let (overlap, crossings) = (checked.overlap.as_ref(), checked.crossings.as_ref());
            record.warnings.extend(words.overlap(overlap, crossings));
            record.notes = words.remarks(crossings, &checked.specks, checked.may_cross);
            checked.into_closed()
        } else {
            loaded.faces.assume_closed()
        };
        record.notes.splice(..0, loaded.notes);
        let body = Self {
            faces,
            uncertainty,
            slack: None,
            gap,
            record,
        };
        Ok((body, changes))
    }

    /// Keeps the part where a condition holds. The uncertainty passes into the slack.
    pub(crate) fn clipped(self, condition: &str, options: &Options) -> Result<Self, Error> {
        let clip = Clip::parse(condition, self.record.dimension, options)?;
        self.cut(&clip.half_spaces()?, options)
    }

    fn cut(mut self, half_spaces: &[HalfSpace<T>], options: &Options) -> Result<Self, Error> {
        let mut how = ClipOptions::default();
        how.uncertainty = std::mem::take(&mut self.uncertainty);
        how.max_facets = options.max_facets;
        how.progress = options.progress.clone();
        let clipped = self.faces.clip_assuming_closed(half_spaces, &how);
        let mut clipped = clipped.map_err(|error| match error {
            ClipError::Cancelled(cancelled) => cancelled.into(),
            ClipError::NotFinite(_) => Error::past_f64(format_args!(
                "the numbers in {CLIP} are too large for floating point; scale them down, or use {EXACT}"
            )),
            _ => Error::new(ErrorCode::Limit, format_args!("{error} with {MAX_FACETS}")),
        })?;
        self.slack = clipped.slack.take();
        self.record.origin.cells = None;
        if self.record.origin.smooth_surface.take().is_some() {
            let note = "the surface of clipped voxels is that of their staircase";
            self.record.notes.push(note.to_owned());
        }
        self.faces = clipped.into_closed();
        if self.chain().facet_count() == 0 {
            let note = "nothing of the body is left after clipping";
            self.record.notes.push(note.to_owned());
        }
        Ok(self)
    }

    /// Returns the facets to look at. They are not marked closed, so they cannot be summed.
    pub(crate) fn chain(&self) -> &Chain<'a, T> {
        self.faces.chain()
    }

    /// Returns whether a cut in `f64` made some of the vertices.
    pub(crate) fn is_cut_roughly(&self) -> bool {
        self.slack.is_some()
    }

    /// Gives up the faces as they stand, for a job that hands them on and states no bound.
    pub(crate) fn into_unbounded(self) -> (Faces<'a, T>, Record) {
        (self.faces.into_faces(), self.record)
    }

    /// Returns the faces, if they are exactly the true body's.
    pub(crate) fn into_exact(self) -> Option<(ClosedFaces<'a, T>, Record)> {
        let is_exact = self.uncertainty == 0.0 && self.slack.is_none() && self.gap.is_none();
        is_exact.then_some((self.faces, self.record))
    }

    /// Returns the signed integral that `sum` finds. `largest` gives the most that the integrand
    /// can be in a box, from its low and its high corner.
    pub(crate) fn integral(
        &self,
        options: &Options,
        sum: impl FnOnce(&ClosedChain<'_, T>, &IntegralOptions) -> Result<Bounded<f64>, Error>,
        largest: impl FnOnce(&[f64], &[f64]) -> Result<f64, Error>,
    ) -> Result<Bounded<f64>, Error> {
        let mut signed = sum(&self.faces.body(), &options.for_integrals(self.uncertainty))?;
        if let Some(slack) = &self.slack {
            let lost = (slack.volume * largest(&slack.low, &slack.high)?).next_up();
            signed.bound = (signed.bound + lost).next_up().min(f64::INFINITY);
        }
        Ok(signed)
    }

    /// Returns each cell's share of the body.
    pub(crate) fn shares(
        &self,
        lattice: &Lattice<T>,
        is_inside_out: bool,
        options: &Options,
    ) -> Result<Shares<T>, Error> {
        check_size("the body", self.size(), self.record.dimension)?;
        let solid = Solid {
            faces: &self.faces,
            is_inside_out,
            uncertainty: self.uncertainty,
        };
        let mut shares =
            chainvol_grid::shares(solid, lattice, options.only.is_none(), &options.progress)?;
        if let Some(slack) = &self.slack {
            shares.bound += lattice.most_share(slack.volume);
        }
        Ok(shares)
    }

    /// Returns the longest side of the box round the facets.
    fn size(&self) -> f64 {
        let (chain, mut ends) = (
            self.chain(),
            vec![(f64::INFINITY, -f64::INFINITY); self.record.dimension],
        );
        for &vertex in chain.indices() {
            for ((low, high), x) in ends.iter_mut().zip(chain.vertex(vertex)) {
                (*low, *high) = (low.min(x.to_f64()), high.max(x.to_f64()));
            }
        }
        ends.iter()
            .fold(0.0, |most, (low, high)| most.max(high - low))
    }

    /// Marks an answer as poor, unless it is known well, or cracks rule out a better one.
    pub(crate) fn attempt<R>(&self, answer: R, is_known: bool) -> Attempt<R> {
        let is_poor = !is_known && self.gap.is_none();
        Attempt { answer, is_poor }
    }
}

/// The signed measures of a body in `f64`.
pub(crate) struct Measured {
    pub(crate) sums: Measures,
    pub(crate) surface: Option<Bounded<f64>>,
    /// False if cuts left the surface poorly known.
    pub(crate) is_cut_known: bool,
}

impl Body<'_, f64> {
    pub(crate) fn signed_volume(&self, options: &Options) -> Result<Bounded<f64>, Error> {
        let volume = |closed: &ClosedChain<'_>, how: &IntegralOptions| {
            let mut how = how.sum.clone();
            how.moments = Moments::Volume;
            Ok(closed.measure(&how)?.volume)
        };
        self.integral(options, volume, |_, _| Ok(1.0))
    }

    /// Returns whether the body is inside out, and whether it is thick enough to keep its volume
    /// when its facets are cut up.
    pub(crate) fn bearing(&self, options: &Options) -> Result<(bool, bool), Error> {
        /// About how far cutting moves a facet, as a share of the body's size.
        const DRIFT: f64 = 16.0 * f64::EPSILON;
        if self.chain().facet_count() == 0 {
            return Ok((false, true));
        }
        let mut how = options.for_integrals(self.uncertainty).sum;
        how.moments = Moments::Volume;
        let (sums, surface) = self.faces.measure_with_surface(&how)?;
        let (volume, bound) = (sums.volume.value, sums.volume.bound);
        let slack = self.slack.as_ref().map_or(0.0, |slack| slack.volume);
        let doubt = bound + slack + DRIFT * self.size() * surface.value;
        Ok((volume < 0.0, doubt <= POORLY_KNOWN * volume.abs()))
    }

    pub(crate) fn measures(&self, options: &Options) -> Result<Measured, Error> {
        let mut how = options.for_integrals(self.uncertainty).sum;
        (how.determinants, how.moments) = (options.determinants, Moments::Inertia);
        let (mut sums, mut surface) = if options.only.is_some() {
            how.moments = Moments::Volume;
            (self.faces.body().measure(&how)?, None)
        } else {
            let (sums, surface) = self.faces.measure_with_surface(&how)?;
            (sums, Some(surface))
        };
        let mut is_cut_known = true;
        if let Some(slack) = &self.slack {
            slack.widen(&mut sums);
            if let Some(surface) = &mut surface {
                surface.bound = (surface.bound + slack.surface).next_up();
                is_cut_known = slack.surface <= POORLY_KNOWN * surface.value;
            }
        }
        Ok(Measured {
            sums,
            surface,
            is_cut_known,
        })
    }
}

impl<'a, T: Scalar> Body<'a, T> {
    /// Exact numbers are never rounded, and cracks in them are refused, so these are the true faces.
    pub(crate) fn exact_faces(&self) -> &ClosedFaces<'a, T> {
        const { assert!(T::EXACT) };
        &self.faces
    }
}
