//! Vectors that a thread keeps from one cell to the next. Allocating them took a third of the time.

use std::cell::Cell;
use std::thread::LocalKey;

pub(super) type Kept<T> = Cell<Option<Box<T>>>;

/// Lends what a thread keeps. A call within the call, as from a user's function, gets its own.
pub(super) fn lend<T: Default, R>(
    kept: &'static LocalKey<Kept<T>>,
    work: impl FnOnce(&mut T) -> R,
) -> R {
    let mut own = kept.take().unwrap_or_default();
    let result = work(&mut own);
    kept.set(Some(own));
    result
}
