//! What a caller should know about an answer that was given all the same.

use std::fmt;

use chainvol_core::flags::DIGITS;
use serde::{Serialize, Serializer};

/// A caveat on an answer. It serialises as `{"code": "inside-out", "message": ".."}`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Warning {
    /// Its kind.
    pub code: WarningCode,
    /// What was found, and what was done about it.
    pub message: String,
}

/// The kind of a [`Warning`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum WarningCode {
    /// Every facet faces inward. The body was measured as positive.
    InsideOut,
    /// The surface closes but for T-junctions or narrow cracks. The bound covers them.
    Cracked,
    /// The volume is zero, so there is no centroid or inertia.
    Flat,
    /// Parts overlap, and each point counts by its winding number.
    Overlap,
    /// Repair changed the surface.
    Repaired,
    /// A result is too large for `f64`.
    Overflow,
    /// A result is not zero, but too small for `f64` to keep its digits.
    Underflow,
    /// The work limit came before the tolerance was reached.
    ToleranceNotMet,
    /// The equations of a manifold have dependent gradients somewhere on it.
    Singular,
    /// Parts of a manifold may have been missed, so there is no estimate.
    Incomplete,
    /// Some cells of a mesh have their corners in the order of a negative volume.
    Inverted,
    /// Samples look like a mask, but were taken as values, so what is zero is inside.
    Mask,
}

impl WarningCode {
    /// Returns the `code` of the JSON, such as `inside-out`.
    pub fn as_str(self) -> &'static str {
        match self {
            Self::InsideOut => "inside-out",
            Self::Cracked => "cracked",
            Self::Flat => "flat",
            Self::Overlap => "overlap",
            Self::Repaired => "repaired",
            Self::Overflow => "overflow",
            Self::Underflow => "underflow",
            Self::ToleranceNotMet => "tolerance-not-met",
            Self::Singular => "singular",
            Self::Incomplete => "incomplete",
            Self::Inverted => "inverted",
            Self::Mask => "mask",
        }
    }
}

impl Serialize for WarningCode {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.as_str())
    }
}

impl Warning {
    /// Returns the warning for samples that are whole numbers from zero up, if these are.
    #[doc(hidden)]
    pub fn of_mask(samples: &[f64]) -> Option<Self> {
        let message = "the samples look like a mask, but the body is where they are 0 or less, which \
                       is its background; `chainvol.voxels`, or `chainvol measure` on a .npy file, \
                       measures the mask";
        let is_mask = samples.iter().all(|&x| x >= 0.0 && x.fract() == 0.0);
        (is_mask && samples.contains(&0.0)).then(|| Self::new(WarningCode::Mask, message))
    }

    pub(crate) fn new(code: WarningCode, message: impl Into<String>) -> Self {
        Self {
            code,
            message: message.into(),
        }
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

/// Returns the warning for a value that is not zero, if `f64` cannot hold it.
pub(crate) fn range_warning(what: &str, value: f64) -> Option<Warning> {
    let (code, too) = match value {
        _ if value.is_normal() => return None,
        _ if value.is_finite() => (WarningCode::Underflow, "small"),
        _ => (WarningCode::Overflow, "large"),
    };
    let message =
        format!("the {what} is too {too} for floating point; read the decimals of {DIGITS}");
    Some(Warning::new(code, message))
}
