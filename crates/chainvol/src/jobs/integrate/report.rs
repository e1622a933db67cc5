//! What [`integrate`](crate::integrate) finds, from a signed integral and the way the body faces.

use chainvol_core::flags::EXACT;
use chainvol_core::{Bounded, FloatRange};
use serde::ser::SerializeMap;
use serde::{Serialize, Serializer};

use crate::pipeline::body::{Body, Record};
use crate::pipeline::ladder::{Attempt, is_known};
use crate::pipeline::scalar::Scalar;
use crate::pipeline::sheet::Sheet;
use crate::pipeline::warning::range_warning;
use crate::{Warning, WarningCode};

/// What [`integrate`](crate::integrate) finds. It serialises as the command line's JSON, less the key `file`.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct IntegralReport {
    /// The number of coordinates of a vertex.
    pub dimension: usize,
    /// The dimension of the surface or the simplices, if the integral is over those.
    pub manifold_dimension: Option<usize>,
    /// The number of facets that were read, after fanning polygons.
    pub facets: usize,
    /// The integral.
    pub integral: f64,
    /// How far it can be from the true one. With an estimate it is infinite, and not in the JSON.
    pub bound: OfIntegral<f64>,
    /// The same for an integrand that is no polynomial: not proven, but tested.
    pub estimate: Option<OfIntegral<f64>>,
    /// A reduced fraction or a closed form, with [`Options::exact`](crate::Options::exact).
    pub exact: Option<OfIntegral<String>>,
    /// A correctly rounded decimal, with [`Options::digits`](crate::Options::digits), or when a value that was found
    /// exactly is too large or too small for `f64`.
    pub digits: Option<OfIntegral<String>>,
    /// Caveats on the answer.
    pub warnings: Vec<Warning>,
    /// Remarks that cast no doubt on the answer.
    pub notes: Vec<String>,
}

impl Serialize for IntegralReport {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut map = serializer.serialize_map(None)?;
        map.serialize_entry("dimension", &self.dimension)?;
        self.manifold_dimension
            .iter()
            .try_for_each(|k| map.serialize_entry("manifold_dimension", k))?;
        map.serialize_entry("facets", &self.facets)?;
        map.serialize_entry("integral", &self.integral)?;
        match &self.estimate {
            Some(estimate) => map.serialize_entry("estimate", estimate),
            None => map.serialize_entry("bound", &self.bound),
        }?;
        for (key, text) in [("exact", &self.exact), ("digits", &self.digits)] {
            text.iter()
                .try_for_each(|text| map.serialize_entry(key, text))?;
        }
        map.serialize_entry("warnings", &self.warnings)?;
        if !self.notes.is_empty() {
            map.serialize_entry("notes", &self.notes)?;
        }
        map.end()
    }
}

/// A bound on an integral, or a way of writing it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct OfIntegral<T> {
    /// The bound, or the text.
    pub integral: T,
}

/// Which way a body's facets face, by the sign of its volume.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Facing {
    Outward,
    Inward,
    /// The volume is exactly zero.
    Neither,
    /// The volume is within its bound of zero.
    Unknown,
}

impl Facing {
    pub(super) fn of(volume: Bounded<f64>) -> Self {
        if volume.value.abs() <= volume.bound && volume.value.is_finite() {
            Self::Unknown
        } else if volume.value < 0.0 {
            Self::Inward
        } else {
            Self::Outward
        }
    }
}

impl IntegralReport {
    /// Reports the integral over the body taken as positive.
    pub(super) fn new<T: Scalar>(body: &Body<'_, T>, facing: Facing, signed: Bounded<f64>) -> Self {
        let (mut record, mut integral) = (body.record.clone(), signed);
        let flat = |message| Warning::new(WarningCode::Flat, message);
        let doubt = match facing {
            Facing::Outward => None,
            Facing::Inward => {
                integral.value = 0.0 - integral.value;
                record.warn_inside_out();
                None
            }
            Facing::Neither => Some(flat("the body's volume is exactly zero".to_owned())),
            Facing::Unknown => {
                integral.bound = (integral.bound + 2.0 * integral.value.abs()).next_up();
                Some(flat(format!(
                    "the body's volume is zero, as far as floating point can tell; {EXACT} settles it"
                )))
            }
        };
        let has_facets = body.chain().facet_count() > 0;
        record.warnings.extend(doubt.filter(|_| has_facets));
        Self::of_record(record, integral)
    }

    pub(super) fn of_sheet<T: Scalar>(sheet: &Sheet<'_, T>, integral: Bounded<f64>) -> Self {
        let mut report = Self::of_record(sheet.record.clone(), integral);
        report.manifold_dimension = Some(sheet.rank);
        if sheet.record.origin.smooth_surface.is_some() {
            report
                .notes
                .push("the integral is over the staircase of the voxels".to_owned());
        }
        report
    }

    pub(super) fn of_record(record: Record, integral: Bounded<f64>) -> Self {
        Self {
            dimension: record.dimension,
            manifold_dimension: None,
            facets: record.facets,
            integral: integral.value,
            bound: OfIntegral {
                integral: integral.bound,
            },
            estimate: None,
            exact: None,
            digits: None,
            warnings: record.warnings,
            notes: record.notes,
        }
    }

    /// Reports an integral in `f64`, which is poor if its bound is over `share` of it.
    pub(super) fn of_float<T: Scalar>(
        body: &Body<'_, T>,
        facing: Facing,
        signed: Bounded<f64>,
        share: f64,
    ) -> Attempt<Self> {
        let mut report = Self::new(body, facing, signed);
        if signed.range != FloatRange::Within {
            let outside = range_warning("integral", report.integral);
            report.warnings.extend(outside);
        }
        let is_known = is_known(report.integral, report.bound.integral, share);
        body.attempt(report, is_known)
    }
}
