//! The union of a body's shells.
//!
//! The least rounding can part two sides that coincide, and change the surface by their whole
//! area. So the pieces are chosen for the numbers as written wherever that can be done.

use chainvol_core::flags::UNION;
use chainvol_core::{Chain, Rule, Union, UnionOptions};

use super::{Body, Record};
use crate::pipeline::scalar::Scalar;
use crate::pipeline::wording::{left_out, refusal_of_work};
use crate::{Error, Options};

const ROUNDED: &str = "the bound on the union's surface is wide, since rounding may have parted \
                       sides that coincide; exact arithmetic settles it";
const WELDED: &str = "the surface and its bound are those of the union once the cracks are welded";

impl<T: Scalar> Body<'_, T> {
    /// Clips the body if the options say so, and keeps what passes the rule.
    pub(super) fn united(self, rule: Rule, options: &Options) -> Result<Self, Error> {
        let (body, how) = self.ready_to_unite(rule, options)?;
        let union = body.faces.union(&how).map_err(refusal_of_work)?;
        Ok(Self::of_union(union, body.gap, body.record))
    }

    /// Returns the union in floats, of the input read again as fractions. That is for a body which
    /// rounding has touched, or a cut would.
    #[cfg(feature = "exact")]
    pub(super) fn united_as_written(
        &self,
        input: &crate::Input<'_>,
        rule: Rule,
        options: &Options,
    ) -> Result<Option<Self>, Error> {
        let is_true = self.uncertainty == self.gap.unwrap_or(0.0) && options.clip.is_none();
        if T::EXACT || is_true || options.float {
            return Ok(None);
        }
        let loaded = input.load::<crate::Rational>(options)?;
        let (written, _) = Body::admit_cracked(loaded, options, options.repairs(), true)?;
        let (written, how) = written.ready_to_unite(rule, options)?;
        let union = written.faces.rounded_to(&how).map_err(refusal_of_work)?;
        Ok(Some(Self::of_union(union, written.gap, written.record)))
    }

    fn ready_to_unite(
        mut self,
        rule: Rule,
        options: &Options,
    ) -> Result<(Self, UnionOptions), Error> {
        let (chain, n) = (self.faces.chain(), self.record.dimension);
        if n > 3 {
            return Err(Error::usage(format_args!(
                "{UNION} works in 2D and 3D, but the body is in {n}D; leave it out"
            )));
        }
        let mut how = UnionOptions::default();
        if let Ok(floats) = Chain::new(n, T::to_f64s(chain.coordinates()), chain.indices()) {
            if let Some(gap) = self.gap {
                let moved = self.uncertainty + floats.rounding_uncertainty();
                let area = floats.surface(&options.for_integrals(moved).sum)?;
                how.cracks = [gap, gap * (area.value + area.bound)];
            }
            let volume = floats.assume_closed().volume();
            how.is_negative = volume.value < -volume.bound.min(f64::MAX);
        }
        if self.gap == Some(self.uncertainty) {
            self.uncertainty = 0.0;
        }
        let mut body = self.clipped_if_asked(options)?;
        (how.rule, how.max_crossings) = (rule, options.max_crossings);
        (how.uncertainty, how.slack) = (body.uncertainty, body.slack.clone());
        how.progress = options.progress.clone();
        let is_rounded = how.uncertainty > 0.0 || how.slack.is_some();
        let note = is_rounded.then_some(ROUNDED).or(body.gap.map(|_| WELDED));
        body.record.notes.extend(note.map(str::to_owned));
        Ok((body, how))
    }

    fn of_union(union: Union<T>, gap: Option<f64>, mut record: Record) -> Self {
        record.origin.cells = None;
        record
            .notes
            .extend(left_out(union.left_out, record.dimension));
        Self {
            faces: union.faces,
            uncertainty: 0.0,
            slack: union.slack,
            gap,
            record,
        }
    }
}
