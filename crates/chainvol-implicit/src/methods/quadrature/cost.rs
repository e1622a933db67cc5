//! What the steps of the quadrature count against the work limit.

/// Costs in units of one value of a function, by their time on a small expression.
pub(super) const GRADIENT_COST: u64 = 3;
pub(super) const ZERO_COST: u64 = 2;
pub(crate) const ENCLOSURE_COST: u64 = 200;

/// The cost of keeping a cell. It is set high, so that the work limit bounds memory too.
pub(crate) const CELL_COST: u64 = 2000;
