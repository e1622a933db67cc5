//! Measuring a convex body, or one with a root, from its moments.

use chainvol_core::Bounded;
use chainvol_polytope::{Integrals, Real, Surd};

use super::mass::MassProperties;
use super::report::Report;
use super::rounded::{Rounded, joined};
use crate::pipeline::moments::{Moment, central, products};
use crate::pipeline::solid::Solid;
use crate::pipeline::value::Value;
use crate::{Error, Options};

pub(super) fn measure(solid: &Solid, options: &Options) -> Result<Option<Report>, Error> {
    let (n, is_whole) = (solid.dimension(), options.only.is_none());
    let monomial = |axes: &Vec<usize>| {
        (0..n)
            .map(|k| axes.iter().filter(|&&axis| axis == k).count() as u32)
            .collect()
    };
    let wanted = products(if is_whole { n } else { 0 });
    let monomials: Vec<Vec<u32>> = wanted.iter().map(monomial).collect();
    solid
        .refine(&monomials, is_whole, options, |found, bits| {
            report(solid, found, bits, options)
        })
        .map(Some)
}

fn report(
    solid: &Solid,
    mut found: Integrals,
    bits: u32,
    options: &Options,
) -> Result<Option<Report>, Error> {
    let (mut record, own) = (solid.record(&found), solid.own_dimension());
    let (n, options) = (record.dimension, &*record.scaling(options)?);
    if found.moments[0].is_negative() {
        record.warn_inside_out();
        found
            .moments
            .iter_mut()
            .for_each(|moment| *moment = moment.times(&Surd::from(-1).into()));
    }
    let is_flat = found.moments[0].is_zero();
    let moments = (found.moments.len() > 1 && !is_flat).then(|| central(n, &found.moments));
    if let (Some((_, inertia)), 1..) = (&moments, bits) {
        let diagonal = inertia.iter().step_by(n + 1);
        let trace = diagonal.fold(Real::zero(), |sum, entry| sum.plus(entry));
        if !trace.is_within(&trace, bits) {
            return Ok(None);
        }
    }
    let mut all =
        MassProperties::in_subspace([n, own], found.moments[0].clone(), moments, options)?;
    let inertia = all.moments.iter_mut().flat_map(|moments| &mut moments.1);
    // A given mass has no root, and the inertia is in proportion to it.
    let weighed = inertia
        .chain([&mut all.mass])
        .filter(|_| options.mass.is_none());
    for value in weighed.chain([&mut all.volume]) {
        *value = value.times_root(&found.stretch);
    }
    let scale = options.scale.as_ref().map(Real::of).transpose()?;
    let surface = found
        .surface
        .map(|surface| surface.scaled(scale.as_ref(), own - 1));

    let floats =
        |entries: &[Real]| -> Bounded<Vec<f64>> { joined(entries.iter().map(Real::to_f64)) };
    let rounded = Rounded {
        volume: all.volume.to_f64(),
        surface: surface.as_ref().map(Real::to_f64),
        mass: all.mass.to_f64(),
        centroid: all.moments.as_ref().map(|moments| floats(&moments.0)),
        inertia: all.moments.as_ref().map(|moments| floats(&moments.1)),
        flat: is_flat.then(|| solid.flat_warning().message),
    };
    let is_outside = bits > 0 && rounded.range_warnings().next().is_some();
    let mut digits = None;
    if let Some(count) = options
        .digits
        .or(is_outside.then_some(f64::DIGITS as usize))
    {
        let Some(mut text) = all.written(|value| value.to_digits(count, false)) else {
            return Ok(None);
        };
        text.surface = surface.and_then(|surface| surface.to_digits(count, true));
        digits = Some(text);
    }
    let mut report = rounded.into_report(record, options);
    report.manifold_dimension = (own < n).then_some(own);
    report.work.factorizations = found.terms;
    report.digits = digits;
    report.exact = options
        .exact
        .then(|| all.written(|value| Some(value.to_string())))
        .flatten();
    Ok(Some(report))
}
