//! The entries of vectors and matrices, as reports hold them.

use chainvol_core::Bounded;

/// Splits a square row-major matrix into its rows.
pub(crate) fn rows<T: Clone>(dimension: usize, entries: &[T]) -> Vec<Vec<T>> {
    entries.chunks(dimension).map(<[T]>::to_vec).collect()
}

/// Gives the entries the widest of their bounds.
pub(crate) fn joined(entries: impl IntoIterator<Item = Bounded<f64>>) -> Bounded<Vec<f64>> {
    let mut all = Bounded::new(Vec::new(), 0.0);
    for entry in entries {
        all.value.push(entry.value);
        all.bound = all.bound.max(entry.bound);
    }
    all
}
