//! Telling a row of words with digits in it from a damaged point.

use crate::source::rows::{Rows, is_numeric};

pub(super) fn starts_as_number(cell: &[u8]) -> bool {
    is_numeric(cell)
        || matches!(
            cell,
            [b'0'..=b'9', ..] | [b'+' | b'-' | b'.', b'0'..=b'9', ..]
        )
}

/// Tells whether a cell is further from a number than one slip would take it. The letters that
/// look like digits are no slips at all.
fn is_word(cell: &[u8]) -> bool {
    let is_foreign = |c: &&u8| !c.is_ascii_digit() && !b"+-.,OolI".contains(c);
    !is_numeric(cell)
        && cell.iter().filter(is_foreign).count() > usize::from(starts_as_number(cell))
}

fn is_decimal(cell: &[u8]) -> bool {
    is_numeric(cell) && cell.iter().any(|c| b".,".contains(c))
}

/// Tells a title with a number in it, such as `NACA 4418` or a count, from a damaged first point.
pub(super) fn is_title(rows: &Rows<'_>, pair: [&[u8]; 2]) -> bool {
    let is_label = |cell: &[u8]| !starts_as_number(cell) && cell.len() > 1;
    match rows.cells[..] {
        [only] => only.iter().all(u8::is_ascii_digit) || only.contains(&b' ') || is_word(only),
        [first, second] if rows.delimiter == b' ' => {
            is_word(first) && (first.len() > 3 || !is_decimal(second))
                || is_word(second) && second.len() > 3 && !is_decimal(first)
        }
        ref cells if rows.delimiter == b' ' => cells.iter().any(|cell| is_word(cell)),
        _ => pair[1].is_empty() && rows.cells.iter().any(|cell| is_label(cell)),
    }
}

/// Tells a date, an address or a sentence after the last point from a damaged one.
pub(super) fn is_footer(cells: &[&[u8]]) -> bool {
    let is_date = |cell: &[u8]| {
        b"/-.".iter().any(|mark| {
            let parts: Vec<&[u8]> = cell.split(|c| c == mark).collect();
            let is_part =
                |part: &&[u8]| (1..=4).contains(&part.len()) && part.iter().all(u8::is_ascii_digit);
            parts.len() == 3
                && parts.iter().all(is_part)
                && parts.iter().any(|part| part.len() == 4 || *mark == b'/')
                && parts[0] != b"0"
        })
    };
    let words = cells.iter().filter(|cell| is_word(cell)).count();
    match *cells {
        [first, ..] if is_date(first) && !cells.get(1).is_some_and(|it| is_decimal(it)) => true,
        [first, second] => {
            words > 0
                && !is_decimal(first)
                && !is_decimal(second)
                && [first, second]
                    .iter()
                    .any(|cell| is_word(cell) && cell.len() > 3)
        }
        [only] => is_word(only) && only.len() > 3,
        _ => words > 1,
    }
}
