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
            is_word(first)
                && (first.len() > 3
                    || first.iter().all(u8::is_ascii_alphabetic) && first.len() > 1
                    || !is_decimal(second))
                || is_word(second) && second.len() > 3 && !is_decimal(first)
        }
        ref cells if rows.delimiter == b' ' => cells.iter().any(|cell| is_word(cell)),
        _ => pair[1].is_empty() && rows.cells.iter().any(|cell| is_label(cell)),
    }
}

fn is_date(word: &[u8]) -> bool {
    b"/-.".iter().any(|mark| {
        let parts: Vec<&[u8]> = word.split(|c| c == mark).collect();
        let is_part =
            |part: &&[u8]| (1..=4).contains(&part.len()) && part.iter().all(u8::is_ascii_digit);
        let has_year = *mark == b'/' || parts.iter().any(|part| part.len() == 4);
        parts.len() == 3 && parts.iter().all(is_part) && has_year && parts[0] != b"0"
    })
}

/// Tells a date, an address or a sentence after the last point from a damaged one. It takes less
/// to tell a row that is set apart from the points, by an empty row or another remark.
pub(super) fn is_footer(rows: &Rows<'_>, is_apart: bool) -> bool {
    let words = rows
        .cells
        .iter()
        .flat_map(|cell| cell.split(|&c| c == b' '));
    let words: Vec<&[u8]> = words.filter(|word| !word.is_empty()).collect();
    let is_long = |word: &[u8]| is_word(word) && word.len() > 2 && word[0] != b'#';
    let count = words.iter().filter(|word| is_long(word)).count();
    let has_decimal = words.iter().take(2).any(|word| is_decimal(word));
    match words[..] {
        _ if !b" \t".contains(&rows.delimiter) => false,
        [first, ..] if is_date(first) && !has_decimal => true,
        [first, ..] if is_apart && is_word(first) && first[0] != b'#' => count > 0 || !has_decimal,
        [first, _, _, ..] => {
            count > 1 || count == 1 && (is_apart || is_long(first) || !has_decimal)
        }
        _ => count > 0 && !has_decimal && (is_apart || words.iter().all(|word| !is_numeric(word))),
    }
}

/// Tells the row in which MSES gives the box round an aerofoil: left, right, bottom and top.
pub(super) fn is_flow_box(rows: &Rows<'_>) -> bool {
    let is_side = |ends: &[&[u8]]| ends[0].starts_with(b"-") && !ends[1].starts_with(b"-");
    rows.delimiter == b' '
        && rows.line == 2
        && rows.cells.len() == 4
        && rows.cells.chunks(2).all(is_side)
}
