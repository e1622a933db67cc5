//! Asking for less than the whole report.

/// The one quantity to find, where the others are not worth their time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Only {
    /// The volume.
    Volume,
}
