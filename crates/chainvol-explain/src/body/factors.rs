//! A facet's matrix and its factors, laid out for the page.

use chainvol_core::Lu;

use super::axis_name;
use crate::lesson::{Factors, Matrix};
use crate::numbers::rounded;

/// The most rows and columns that are shown in full, and how many are shown at each end of more.
pub(super) const MAX_SHOWN: usize = 8;
const AT_EACH_END: usize = 3;

/// The entries of M, L and U, column after column.
type Entries = [Vec<String>; 3];

/// Lays out the factors of one step after another.
#[derive(Default)]
pub(super) struct Board {
    before: Option<Entries>,
}

/// Returns the rows and columns to show, with `None` for each gap. The `entering` one is among them.
fn shown(n: usize, entering: Option<usize>) -> Vec<Option<usize>> {
    let is_shown =
        |k: usize| n <= MAX_SHOWN || k < AT_EACH_END || k >= n - AT_EACH_END || Some(k) == entering;
    let mut places = Vec::from_iter((0..n).map(|k| is_shown(k).then_some(k)));
    places.dedup();
    places
}

impl Board {
    /// Takes the matrix and its columns' names in the facet's order, and the one that has just entered.
    /// They are shown in the order of the factors.
    pub(super) fn lay_out(
        &mut self,
        lu: &Lu,
        matrix: &[f64],
        names: &[String],
        entering: Option<usize>,
    ) -> Factors {
        let (n, rows, columns) = (names.len(), lu.row_order(), lu.column_order());
        let permuted =
            Vec::from_iter((0..n * n).map(|at| matrix[columns[at / n] * n + rows[at % n]]));
        let written = |values: &[f64], is_blank: fn(usize, usize) -> bool| {
            let noise = 1e-13 * values.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
            let entry = |(at, &value): (usize, &f64)| match is_blank(at % n, at / n) {
                true => String::new(),
                false => rounded(if value.abs() < noise { 0.0 } else { value }, 3),
            };
            values.iter().enumerate().map(entry).collect()
        };
        let entries: Entries = [
            written(&permuted, |_, _| false),
            written(&lu.lower(), |row, column| column > row),
            written(&lu.upper(), |row, column| column < row),
        ];
        let entering =
            entering.and_then(|place| columns.iter().position(|&column| column == place));
        let (places, before) = (
            shown(n, entering),
            self.before.as_ref().filter(|_| entering.is_some()),
        );
        let matrix = |which: usize, name: &'static str| {
            let entry = |row: Option<usize>, column: Option<usize>| match (row, column) {
                (Some(row), Some(column)) => {
                    let text = entries[which][column * n + row].clone();
                    let is_marked = match name {
                        "M" => Some(column) == entering,
                        _ => before.is_some_and(|before| before[which][column * n + row] != text),
                    };
                    (text, is_marked)
                }
                (Some(_), None) => ("⋯".to_owned(), false),
                (None, Some(_)) => ("⋮".to_owned(), false),
                (None, None) => ("⋱".to_owned(), false),
            };
            let heading =
                |k: &Option<usize>| k.filter(|_| name != "L").map(|k| names[columns[k]].clone());
            let row = |&row: &Option<usize>| {
                let axis = row
                    .filter(|_| name != "U")
                    .map(|row| axis_name(rows[row], n));
                (
                    axis.unwrap_or_default(),
                    places.iter().map(|&column| entry(row, column)).collect(),
                )
            };
            Matrix {
                name,
                headings: places
                    .iter()
                    .map(|k| heading(k).unwrap_or_default())
                    .collect(),
                rows: places.iter().map(row).collect(),
            }
        };
        let matrices = [matrix(0, "M"), matrix(1, "L"), matrix(2, "U")];
        self.before = Some(entries);
        Factors {
            matrices,
            determinant: rounded(lu.determinant().abs(), 6),
        }
    }
}
