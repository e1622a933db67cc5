//! From measures in `f64` to the report, with its warnings on range.

use chainvol_core::Bounded;
use chainvol_core::flags::{DIGITS, SCALE};

use super::report::{Bounds, Principal, Report, rows};
use crate::pipeline::body::Record;
use crate::pipeline::contents::SMOOTH_SURFACE;
pub(super) use crate::pipeline::entries::joined;
use crate::{OfSurface, Options, Warning, WarningCode};

/// The measures of a body in `f64`, whichever arithmetic found them.
pub(super) struct Rounded {
    pub(super) volume: Bounded<f64>,
    pub(super) surface: Option<Bounded<f64>>,
    pub(super) mass: Bounded<f64>,
    pub(super) centroid: Option<Bounded<Vec<f64>>>,
    pub(super) inertia: Option<Bounded<Vec<f64>>>,
    /// Why the volume is given as zero, if it is. Any other zero has underflowed.
    pub(super) flat: Option<String>,
}

impl Rounded {
    pub(super) fn into_report(self, record: Record, options: &Options) -> Report {
        let Record {
            dimension,
            facets,
            mut warnings,
            mut notes,
            origin,
        } = record;
        warnings.extend(
            self.flat
                .as_ref()
                .map(|why| Warning::new(WarningCode::Flat, why)),
        );
        warnings.extend(self.range_warnings());
        if options.about.is_some() && self.inertia.is_some() {
            notes.push("the inertia is about the given point, not the centroid".to_owned());
        }
        let scale = options
            .scale
            .as_ref()
            .and_then(|scale| scale.to::<f64>().ok());
        let factor = scale.map_or(1.0, |scale| scale.0.powi(dimension as i32 - 1));
        let smooth = origin.smooth_surface.filter(|_| self.surface.is_some());
        let surface = smooth.map_or(self.surface, |it| {
            Some(Bounded::new(factor * it.value, f64::INFINITY))
        });
        notes.extend(smooth.map(|_| SMOOTH_SURFACE.to_owned()));
        let principal = self
            .inertia
            .as_ref()
            .filter(|inertia| largest(&inertia.value).is_normal());
        let principal = principal.and_then(chainvol_core::Principal::of);
        Report {
            dimension,
            manifold_dimension: None,
            facets,
            volume: self.volume.value,
            surface: surface.map_or(f64::NAN, |it| it.value),
            mass: self.mass.value,
            bound: Bounds {
                volume: self.volume.bound,
                surface: surface.map_or(f64::NAN, |it| it.bound),
                mass: self.mass.bound,
                centroid: self.centroid.as_ref().map(|centroid| centroid.bound),
                inertia: self.inertia.as_ref().map(|inertia| inertia.bound),
                principal: principal.as_ref().map(|principal| principal.moments.bound),
            },
            centroid: self.centroid.map(|centroid| centroid.value),
            principal: principal.map(|principal| Principal {
                moments: principal.moments.value,
                axes: rows(dimension, &principal.axes),
            }),
            inertia: self.inertia.map(|inertia| rows(dimension, &inertia.value)),
            estimate: smooth.map(|it| OfSurface {
                surface: factor * it.bound,
            }),
            unit: origin.unit.map(|unit| unit.name),
            exact: None,
            digits: None,
            work: Default::default(),
            warnings,
            notes,
        }
    }

    pub(super) fn range_warnings(&self) -> impl Iterator<Item = Warning> {
        let size = |entries: &Option<Bounded<Vec<f64>>>| Some(largest(&entries.as_ref()?.value));
        let is_solid = self.flat.is_none();
        // Each size comes with whether its true value is sure not to be zero.
        let sizes = [
            ("volume", Some(self.volume.value), is_solid),
            ("surface", self.surface.map(|it| it.value), is_solid),
            ("mass", Some(self.mass.value), is_solid),
            ("centroid", size(&self.centroid), false),
            // On a line there is no axis to turn about.
            (
                "inertia",
                size(&self.inertia),
                self.inertia.iter().all(|it| it.value.len() > 1),
            ),
        ];
        let outside = [
            (WarningCode::Overflow, "large"),
            (WarningCode::Underflow, "small"),
        ];
        outside.into_iter().filter_map(move |(code, too)| {
            let is_outside = |size: f64, is_not_zero: bool| match code {
                WarningCode::Overflow => !size.is_finite(),
                _ => is_not_zero && size < f64::MIN_POSITIVE,
            };
            let names = sizes.iter().filter_map(|&(name, size, is_not_zero)| {
                is_outside(size?, is_not_zero).then_some(name)
            });
            let names = names.collect::<Vec<_>>().join(", ");
            (!names.is_empty()).then(|| {
                let remedy = format!("change units with {SCALE}, or read the decimals of {DIGITS}");
                Warning::new(
                    code,
                    format!("too {too} for floating point: {names}; {remedy}"),
                )
            })
        })
    }
}

/// Returns the largest magnitude, which is infinite if an entry is NaN.
pub(super) fn largest(entries: &[f64]) -> f64 {
    let size = |x: &f64| if x.is_nan() { f64::INFINITY } else { x.abs() };
    entries.iter().map(size).fold(0.0, f64::max)
}
