//! Splitting a piece at the creases of `abs`, `min` and `max`, until its sheets are smooth.

use chainvol_expr::Interval;

use super::enclosure::{Enclosure, Rough};
use super::formula::{Fork, Formula};
use super::function::Level;
use super::piece::{Piece, Sheet};
use crate::model::cell::{Cell, members};
use crate::model::error::Result;

/// The most forks taken both ways in one cell. A smaller cell meets fewer creases.
const MAX_FORKS: usize = 64;

/// Returns pieces with smooth sheets that together make up `whole`, unless they are too many. If
/// they are to be `proven`, nothing that is within rounding counts as zero.
pub(crate) fn smooth_pieces<'a>(whole: &Piece<'a>, proven: bool) -> Result<Option<Vec<Piece<'a>>>> {
    let (mut pending, mut smooth, mut forks) = (vec![whole.clone()], Vec::with_capacity(1), 0);
    while let Some(piece) = pending.pop() {
        let creased = |(index, sheet): (usize, &Sheet<'a>)| Some((index, sheet.branch?.fork()?));
        let Some((index, fork)) = piece.sheets.iter().enumerate().find_map(creased) else {
            smooth.push(piece);
            continue;
        };
        let switch = fork.seams[0].enclose(&piece.cell)?;
        let mut sides = Vec::new();
        if let Some(side) = known_side(&piece, fork, &switch, proven) {
            sides.push((side, piece, !switch.crosses()));
        } else if let Some(cells) = cut_at_plane(&fork.seams[0], &switch, &piece.cell, proven)? {
            for (side, cell) in cells.into_iter().enumerate() {
                sides.push((side, piece.within(cell)?, true));
            }
        } else {
            for (side, seam) in fork.seams.iter().enumerate() {
                let mut part = piece.clone();
                part.sheets.push(Sheet {
                    level: seam,
                    enclosure: seam.enclose(&piece.cell)?,
                    branch: None,
                });
                part.seams += 1;
                sides.push((side, part, false));
            }
        }
        forks += sides.len() - 1;
        if forks > MAX_FORKS {
            return Ok(None);
        }
        for (side, mut part, whole_cell) in sides {
            follow(&mut part.sheets[index], fork, side, &part.cell, whole_cell)?;
            pending.extend(part.simplified(Enclosure::decided)?);
        }
    }
    Ok(Some(smooth))
}

/// Returns the branch that surely holds where a switch has this range, if one does.
fn side_of(range: Interval) -> Option<usize> {
    (range.hi <= 0.0 || range.lo >= 0.0).then_some(usize::from(range.hi > 0.0))
}

/// Returns the smoothest branch of a formula that surely holds in all of a cell.
pub(crate) fn branch_in<'a>(mut formula: &'a Formula, cell: &Cell) -> &'a Formula {
    while let Some(fork) = formula.fork() {
        let image = fork.seams[0].image(cell);
        match side_of(image.values).filter(|_| image.defined) {
            Some(side) => formula = &fork.branches[side],
            None => break,
        }
    }
    formula
}

/// Returns the side of a switch on which a piece lies, if the switch does not cross the cell or is
/// one of the piece's seams already.
fn known_side(piece: &Piece, fork: &Fork, switch: &Enclosure, proven: bool) -> Option<usize> {
    let seams = &piece.sheets[piece.sheets.len() - piece.seams..];
    if proven {
        let is_seam = |own: &Formula| {
            let mut known = seams.iter().filter_map(|seam| seam.level.formula());
            known.any(|seam| seam.expression() == own.expression())
        };
        return side_of(switch.range).or_else(|| fork.seams.iter().position(is_seam));
    }
    if let Some(negative) = switch.decided_but_for_touching() {
        return Some(usize::from(!negative));
    }
    let same = |seam: &Enclosure, sign: f64| {
        let slopes = seam.slope.iter().zip(&switch.slope);
        seam.value == sign * switch.value
            && slopes
                .into_iter()
                .all(|(a, b)| a.mid() == sign * b.mid() && a.half_width() == b.half_width())
    };
    seams.iter().find_map(|seam| {
        [1.0, -1.0]
            .iter()
            .position(|&sign| same(&seam.enclosure, sign))
    })
}

/// If a switch is zero on a plane across one axis, cuts the cell there: the part where the switch is
/// negative comes first. A singularity such as that of `sqrt(abs(x))` then lies on a face.
fn cut_at_plane(
    level: &Formula,
    switch: &Enclosure,
    cell: &Cell,
    proven: bool,
) -> Result<Option<[Cell; 2]>> {
    let mut varying = members(cell.free_axes()).filter(|&axis| !switch.slope[axis].is_zero());
    let (Some(axis), None) = (varying.next(), varying.next()) else {
        return Ok(None);
    };
    if switch.slope[axis].least() == 0.0 {
        return Ok(None);
    }
    let n = cell.dimension;
    let (mut point, mut gradient, mut value) = (cell.centre(), cell.lo, [0.0]);
    for _ in 0..8 {
        level.gradients(cell, &point[..n], &mut value, &mut gradient[..n])?;
        point[axis] = (point[axis] - value[0] / gradient[axis])
            .max(cell.lo[axis])
            .min(cell.hi[axis]);
    }
    let [below, above] = cell.cut(axis, point[axis]);
    let is_zero = match proven {
        true => level.range(&above.face(1 << axis, 0)).magnitude() == 0.0,
        false => value[0].abs() <= switch.noise,
    };
    let sound = is_zero && below.width(axis) > 0.0 && above.width(axis) > 0.0;
    Ok(sound.then_some(if gradient[axis] > 0.0 {
        [below, above]
    } else {
        [above, below]
    }))
}

/// Moves a sheet to one branch of its fork. If that branch has no values beyond its seam, the sheet
/// keeps its creased function, and the seam only tells the quadrature where to break.
fn follow<'a>(
    sheet: &mut Sheet<'a>,
    fork: &'a Fork,
    side: usize,
    cell: &Cell,
    whole_cell: bool,
) -> Result<()> {
    let branch = &fork.branches[side];
    let enclosure = branch.enclose(cell)?;
    let in_step = sheet
        .branch
        .is_some_and(|own| std::ptr::addr_eq(own, sheet.level));
    if enclosure.defined || (in_step && whole_cell) {
        (sheet.level, sheet.enclosure) = (branch, enclosure);
    }
    sheet.branch = Some(branch);
    Ok(())
}
