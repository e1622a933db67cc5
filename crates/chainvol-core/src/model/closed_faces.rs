//! Faces that are known to bound a body.

use std::ops::Deref;

use crate::{ClosedChain, Coordinate, Faces};

/// [`Faces`] whose chain is closed, as a check, a repair or a cut leaves them.
#[derive(Clone, Debug, PartialEq)]
pub struct ClosedFaces<'a, T: Coordinate = f64>(Faces<'a, T>);

impl<'a, T: Coordinate> Faces<'a, T> {
    /// As [`Chain::assume_closed`](crate::Chain::assume_closed): the caller vouches for it.
    pub fn assume_closed(self) -> ClosedFaces<'a, T> {
        ClosedFaces(self)
    }
}

impl<'a, T: Coordinate> ClosedFaces<'a, T> {
    /// Returns the body. Its volume is negative if it is wholly inside out.
    pub fn body(&self) -> ClosedChain<'_, T> {
        self.0.chain().borrowed().assume_closed()
    }

    /// Forgets that the faces are closed.
    pub fn into_faces(self) -> Faces<'a, T> {
        self.0
    }
}

impl<'a, T: Coordinate> Deref for ClosedFaces<'a, T> {
    type Target = Faces<'a, T>;

    fn deref(&self) -> &Faces<'a, T> {
        &self.0
    }
}
