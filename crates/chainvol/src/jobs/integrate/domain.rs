//! What an integral is over: a body, or simplices for themselves.

use chainvol_core::Coordinate;
use chainvol_core::flags::{DIGITS, EXACT, Flag, SURFACE, TOLERANCE};

use crate::pipeline::body::Body;
use crate::pipeline::contents::Contents;
use crate::pipeline::scalar::Scalar;
use crate::{Error, Input, Options};

/// The options that mean something where there is no body.
const USED: [Flag; 4] = [EXACT, DIGITS, SURFACE, TOLERANCE];

pub(super) enum Domain<'a, T: Coordinate> {
    Body(Body<'a, T>),
    Sheet(Contents<'a, T>),
}

impl<'a, T: Scalar> Domain<'a, T> {
    pub(super) fn of(input: &'a Input<'_>, options: &Options) -> Result<Self, Error> {
        if options.surface {
            options.validate(&format!("integrate with {SURFACE}"), &USED)?;
            return input.surface(options).map(Self::Sheet);
        }
        match input.contents(options, true)? {
            Contents::Faces(loaded) if !loaded.origin.is_manifold => {
                Body::of_input(input, loaded, options).map(Self::Body)
            }
            simplices => {
                options.validate("an integral over simplices", &USED)?;
                Ok(Self::Sheet(simplices))
            }
        }
    }
}
