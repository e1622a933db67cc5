//! The input policy: which surfaces are measured, with what warning, and which are refused.

pub(crate) mod clipping;
pub(crate) mod wording;

use chainvol_core::{Chain, Changes, CheckOptions, Fault, Rounding};

use crate::pipeline::body::{Body, POORLY_KNOWN};
use crate::pipeline::input::{Loaded, Scalar};
use crate::{Error, Input, Options};
use wording::Wording;

/// Returns the closed body that an input stands for. The sign of its volume, and a volume of
/// zero, are left to the job, which finds the volume anyway.
pub(crate) fn apply<'a, T: Scalar>(
    loaded: Loaded<'a, T>,
    options: &Options,
) -> Result<Body<'a, T>, Error> {
    let repairs = options.repair || options.weld.is_some();
    let (body, _) = admit(loaded, options, repairs)?;
    match &options.clip {
        Some(condition) => clipping::apply(body, condition, options),
        None => Ok(body),
    }
}

pub(crate) fn check_options<T: Scalar>(loaded: &Loaded<'_, T>, options: &Options) -> CheckOptions {
    let mut how = CheckOptions::default();
    how.unoriented = !loaded.oriented;
    how.weld = options.weld;
    how.progress = options.progress.clone();
    how
}

/// Checks an input, or repairs it.
pub(crate) fn admit<'a, T: Scalar>(
    loaded: Loaded<'a, T>,
    options: &Options,
    repairs: bool,
) -> Result<(Body<'a, T>, Changes), Error> {
    let (how, chain) = (check_options(&loaded, options), loaded.faces.chain());
    let words = Wording::new(&loaded.places, &loaded.faces);
    let (facets, mut uncertainty) = (chain.facet_count(), T::uncertainty(chain, loaded.rounding));
    // Rounding cannot open a surface, but where it is coarse it can move a cavity out of its shell.
    let is_coarse = uncertainty > POORLY_KNOWN * first_edge_width(chain);
    let refusal = |fault: Fault| match (loaded.rounding, &fault) {
        (Rounding::Underflow, _) => words.refusal(&fault).blaming_f64(),
        (_, Fault::Misoriented(_)) if is_coarse => words.refusal(&fault).blaming_f64(),
        _ => words.refusal(&fault),
    };
    let (mut warnings, mut changes) = (Vec::new(), Changes::default());
    let faces = if repairs || options.check || how.unoriented {
        let checked = if repairs {
            let repaired = loaded.faces.repair(&how).map_err(refusal)?;
            uncertainty += repaired.uncertainty;
            changes = repaired.changes;
            warnings.extend(words.repaired(&changes));
            repaired.checked
        } else {
            loaded.faces.check(&how).map_err(refusal)?
        };
        if let Some(cracks) = &checked.cracks {
            if T::EXACT {
                return Err(words.too_cracked_for_exact(cracks));
            }
            uncertainty += cracks.width;
            warnings.push(words.cracked(cracks));
        }
        warnings.extend(
            checked
                .overlap
                .as_ref()
                .map(|overlap| words.overlap(overlap)),
        );
        checked.into_faces()
    } else {
        loaded.faces
    };
    let body = Body {
        faces,
        facets,
        uncertainty,
        slack: None,
        warnings,
        notes: loaded.notes,
    };
    Ok((body, changes))
}

/// Reads a surface that need not close. A convex hull is oriented first, which joins the simplices
/// that fold over each other.
pub(crate) fn surface<'a, T: Scalar>(
    input: &'a Input<'_>,
    options: &Options,
) -> Result<Loaded<'a, T>, Error> {
    let mut loaded = input.load_with::<T>(options, false)?;
    if !loaded.oriented && loaded.faces.chain().dimension() > 3 {
        match loaded.faces.clone().check(&check_options(&loaded, options)) {
            Ok(checked) if checked.cracks.is_none() => loaded.faces = checked.into_faces(),
            Err(Fault::Cancelled(cancelled)) => return Err(cancelled.into()),
            _ => {}
        }
    }
    Ok(loaded)
}

fn first_edge_width<T: Scalar>(chain: &Chain<'_, T>) -> f64 {
    let edge = chain
        .indices()
        .iter()
        .take(2)
        .map(|&vertex| chain.vertex(vertex));
    let [from, to] = edge.collect::<Vec<_>>()[..] else {
        return 0.0;
    };
    let spans = from.iter().zip(to).map(|(a, b)| a.minus(b).to_f64().abs());
    spans.fold(0.0, f64::max)
}
