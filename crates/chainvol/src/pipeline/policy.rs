//! How a surface is checked, and what its faults mean.

use chainvol_core::{Chain, CheckOptions, Faces, Fault, Rounding};
use chainvol_io::Places;

use super::contents::{Loaded, are_tetrahedra};
use super::ladder::POORLY_KNOWN;
use super::scalar::Scalar;
use super::wording::Wording;
use crate::{Error, ErrorCode, Options};

pub(crate) fn check_options<T: Scalar>(loaded: &Loaded<'_, T>, options: &Options) -> CheckOptions {
    let mut how = CheckOptions::default();
    how.unoriented = !loaded.oriented;
    how.weld = options.weld;
    (how.skip_crossings, how.max_crossings) = (options.skip_crossings, options.max_crossings);
    how.any_winding = options.union.is_some();
    how.progress = options.progress.clone();
    how
}

/// Turns faults into refusals, and marks those that rounding may have caused.
pub(crate) struct Judge<'a> {
    pub(crate) words: Wording<'a>,
    has_underflowed: bool,
    /// Rounding cannot open a surface, but where it is coarse it can move a cavity out of its shell.
    is_coarse: bool,
    /// Whether the faces, read as quadrilaterals, would be sound as tetrahedra.
    are_tetrahedra: bool,
}

impl<'a> Judge<'a> {
    pub(crate) fn new<T: Scalar>(
        places: &'a Places,
        faces: &Faces<'_, T>,
        uncertainty: f64,
        rounding: Rounding,
    ) -> Self {
        Self {
            words: Wording::new(places, faces),
            has_underflowed: rounding == Rounding::Underflow,
            is_coarse: uncertainty > 0.0
                && uncertainty > POORLY_KNOWN * first_edge_width(faces.chain()),
            are_tetrahedra: are_tetrahedra(faces),
        }
    }

    /// Refuses tetrahedra that were taken for quadrilaterals.
    pub(crate) fn check_meaning(&self) -> Result<(), Error> {
        let message = "as quadrilaterals the faces are open, but as tetrahedra they are a sound \
                           mesh of cells. Give them to `chainvol.simplices` or `Input::simplices`, \
                           or save them as VTK or Gmsh; a repair would measure something else";
        match self.are_tetrahedra {
            true => Err(Error::new(ErrorCode::Open, message)),
            false => Ok(()),
        }
    }

    pub(crate) fn refusal(&self, fault: &Fault) -> Error {
        let refusal = self.words.refusal(fault);
        if let (Err(misread), false) = (self.check_meaning(), matches!(fault, Fault::Cancelled(_)))
        {
            return misread;
        }
        if self.has_underflowed || self.is_coarse && matches!(fault, Fault::Misoriented(_)) {
            refusal.blaming_f64()
        } else {
            refusal
        }
    }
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
