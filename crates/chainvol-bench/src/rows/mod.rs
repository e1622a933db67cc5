//! The comparisons.

mod checks;
mod curvilinear;
mod determinants;
mod exact;
mod grids;
mod meshes;

use crate::race::Times;

/// One comparison.
#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub(crate) name: &'static str,
    pub(crate) rival: &'static str,
    /// Whether it is in the main table, which runs by default.
    pub(crate) main: bool,
    /// Checks that both sides agree, then times them.
    pub(crate) run: fn() -> Result<Times, String>,
}

impl Row {
    const fn main(
        name: &'static str,
        rival: &'static str,
        run: fn() -> Result<Times, String>,
    ) -> Self {
        Self {
            name,
            rival,
            main: true,
            run,
        }
    }

    /// A row that runs only with `--all`, or by name.
    const fn further(
        name: &'static str,
        rival: &'static str,
        run: fn() -> Result<Times, String>,
    ) -> Self {
        Self {
            name,
            rival,
            main: false,
            run,
        }
    }
}

pub(crate) fn all() -> impl Iterator<Item = Row> {
    [
        meshes::ROWS,
        determinants::ROWS,
        exact::ROWS,
        checks::ROWS,
        curvilinear::ROWS,
        grids::ROWS,
    ]
    .into_iter()
    .flatten()
    .copied()
}
