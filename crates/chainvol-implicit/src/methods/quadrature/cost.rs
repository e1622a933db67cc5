//! What the steps of the quadrature count against the work limit.

use crate::level::Sheet;

/// Costs in units of one value of a function, by their time on a small expression.
pub(super) const GRADIENT_COST: u64 = 3;
pub(super) const ZERO_COST: u64 = 1;
pub(crate) const ENCLOSURE_COST: u64 = 40;

/// The cost of keeping a cell. It is set high, so that the work limit bounds memory too.
pub(crate) const CELL_COST: u64 = 1000;

/// Returns the cost of enclosing a sheet. That of a closure takes a hundred samples or more.
pub(super) fn enclosure_cost(sheet: &Sheet) -> u64 {
    sheet.level.formula().map_or(5, |_| 1) * ENCLOSURE_COST
}
