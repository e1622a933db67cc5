//! The names of options, as messages spell them: `--max-work` for the command and the library,
//! and `max_work` for Python.

use std::fmt;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// An option that a message can name. It displays as its reader would type it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Flag {
    name: &'static str,
    is_switch: bool,
}

static AS_KEYWORDS: AtomicBool = AtomicBool::new(false);

/// Spells flags as Python's keywords from now on. The Python module, which links a copy of this
/// crate for itself alone, calls this as it loads.
pub fn spell_as_keywords() {
    AS_KEYWORDS.store(true, Relaxed);
}

impl fmt::Display for Flag {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let keyword = || self.name.replace('-', "_");
        match (AS_KEYWORDS.load(Relaxed), self.is_switch) {
            (false, _) => write!(f, "--{}", self.name),
            (true, true) => write!(f, "{}=True", keyword()),
            (true, false) => write!(f, "`{}`", keyword()),
        }
    }
}

macro_rules! flags {
    (is_switch: $is_switch:literal, $($constant:ident $name:literal,)*) => {$(
        #[doc = concat!("`--", $name, "`.")]
        pub const $constant: Flag = Flag { name: $name, is_switch: $is_switch };
    )*};
}

flags! {
    is_switch: true,
    CERTIFY "certify",
    EXACT "exact",
    FACES "faces",
    FLOAT "float",
    FORCE "force",
    HULL "hull",
    JOIN "join",
    REPAIR "repair",
    SKIP_CROSSINGS "skip-crossings",
    SURFACE "surface",
}

flags! {
    is_switch: false,
    ABOUT "about",
    ANGLE "angle",
    APEX "apex",
    BOX "box",
    CELLS "cells",
    CLIP "clip",
    COORDS "coords",
    DENSITY "density",
    DIGITS "digits",
    DIM "dim",
    FORMAT "format",
    INTEGRATE "integrate",
    LEVEL "level",
    MASS "mass",
    MAX_CROSSINGS "max-crossings",
    MAX_EXPANSION "max-expansion",
    MAX_FACETS "max-facets",
    MAX_TERMS "max-terms",
    MAX_TIME "max-time",
    MAX_WORK "max-work",
    ON "on",
    ONLY "only",
    ORDER "order",
    SCALE "scale",
    SET "set",
    TOLERANCE "tolerance",
    UNION "union",
    WELD "weld",
}
