//! Finding zeros on many parallel lines or slices of a cell at once, so that the function is
//! called on batches.

use std::iter::repeat_n;

use chainvol_expr::{Interval, Program, Zeros};
use chainvol_numeric::dense::eliminate;
use chainvol_numeric::gauss::Rule;

use super::bracket::bracketed;
use super::cost::{GRADIENT_COST, ZERO_COST};
use super::kept::{Kept, lend};
use super::plan::{Plan, Stage, Vertex};
use super::sweep::{Columns, Halt, Nodes, Pass, Room, Swept, rows, sweep};
use crate::level::{Piece, Rough, Sheet};
use crate::model::cell::{Cell, Set, members, size, subsets};
use crate::model::error::Result;

/// Some nodes, repeated on several faces of their cells, and what is found there.
#[derive(Default)]
struct OnFaces {
    columns: Vec<Vec<f64>>,
    ends: [Vec<f64>; 2],
    zeros: Zeros,
    values: Vec<f64>,
}

thread_local! {
    static ON_FACES: Kept<OnFaces> = const { Kept::new(None) };
    static ROOM: Kept<Room<f64, Rule>> = const { Kept::new(None) };
}

/// Sweeps in `f64`, with the vectors that the thread keeps.
pub(super) fn sweep_kept(
    plan: &Plan,
    dimension: usize,
    pass: &mut impl Pass<Number = f64, Rule = Rule>,
) -> Swept {
    lend(&ROOM, |room| sweep(plan, dimension, pass, room))
}

/// Writes a column with an end of each node's cell along an axis, once for each face: the upper end if
/// the face's set has the axis. `cells` has one for each job, or one for all.
pub(super) fn fill_ends(
    column: &mut Vec<f64>,
    axis: usize,
    faces: impl Iterator<Item = Set>,
    nodes: &Nodes,
    cells: &[&Cell],
) {
    column.clear();
    for upper in faces {
        let end = |cell: &Cell| {
            if upper >> axis & 1 == 1 {
                cell.hi[axis]
            } else {
                cell.lo[axis]
            }
        };
        match cells {
            [cell] => column.extend(repeat_n(end(cell), nodes.len())),
            _ => (nodes.runs.iter())
                .for_each(|(job, run)| column.extend(repeat_n(end(cells[*job]), run.len()))),
        }
    }
}

/// Repeats the nodes on each face, with the `fixed` axes at its ends.
fn on_faces<'a>(
    own: &'a mut Vec<Vec<f64>>,
    (fixed, faces): (Set, impl Iterator<Item = Set> + Clone),
    nodes: &'a Nodes,
    cells: &[&Cell],
) -> Columns<'a> {
    own.resize_with(nodes.columns.len(), Vec::new);
    let column = |(axis, (own, given)): (usize, (&'a mut Vec<f64>, &'a Vec<f64>))| {
        if fixed >> axis & 1 == 1 {
            fill_ends(own, axis, faces.clone(), nodes, cells);
        } else if given.len() > 1 {
            own.clear();
            faces.clone().for_each(|_| own.extend_from_slice(given));
        } else {
            return given.as_slice();
        }
        own.as_slice()
    };
    own.iter_mut()
        .zip(&nodes.columns)
        .enumerate()
        .map(column)
        .collect()
}

/// Returns the least of some slopes over the greatest, or 1 if there are none.
pub(super) fn even(slopes: Interval) -> f64 {
    match slopes.lo < slopes.hi {
        true => slopes.least() / slopes.magnitude(),
        false => 1.0,
    }
}

/// Adds the coordinate along a stage's axis of each of its vertices, in the slice through each node.
/// `cells` has one for each job, or the piece's own for all. In that case, this returns how [`even`] the
/// slopes are at the vertex of one sheet where they are least so.
pub(crate) fn locate(
    piece: &Piece,
    cells: &[&Cell],
    Stage { axis, vertices, .. }: &Stage,
    nodes: &Nodes,
    places: &mut Vec<Option<f64>>,
    work: &mut u64,
) -> Swept<f64> {
    lend(
        &ON_FACES,
        |OnFaces {
             columns,
             ends,
             zeros,
             ..
         }| {
            let mut evenness = 1.0;
            for alike in vertices.chunk_by(|a, b| (a.sheets, a.fixed) == (b.sheets, b.fixed)) {
                let (
                    Vertex {
                        sheets,
                        solved,
                        fixed,
                        ..
                    },
                    count,
                ) = (alike[0], alike.len() * nodes.len());
                let columns = on_faces(
                    columns,
                    (fixed, alike.iter().map(|vertex| vertex.upper)),
                    nodes,
                    cells,
                );
                if size(sheets) > 1 {
                    let mut points = rows(&columns, count);
                    let found = common_zeros(piece, sheets, solved, &mut points, work)?
                        .ok_or(Halt::Lost)?;
                    let points = points.chunks_exact(columns.len()).zip(found);
                    places.extend(points.map(|(point, found)| found.then_some(point[*axis])));
                    continue;
                }
                let sheet = &piece.sheets[sheets.trailing_zeros() as usize];
                match cells {
                    [cell] => crossings(sheet, cell, *axis, &columns, count, zeros, work)?,
                    _ => {
                        for (end, upper) in ends.iter_mut().zip([0, Set::MAX]) {
                            fill_ends(end, *axis, repeat_n(upper, alike.len()), nodes, cells);
                        }
                        let found = |program: &Program| {
                            program.zeros(*axis, [&ends[0], &ends[1]], &columns, count, zeros)
                        };
                        sheet
                            .program()
                            .is_some_and(found)
                            .then_some(())
                            .ok_or(Halt::Lost)?;
                    }
                }
                places.extend(zeros.at.iter().map(|&at| (!at.is_nan()).then_some(at)));
                for slopes in zeros
                    .slopes
                    .chunks(nodes.len())
                    .filter(|_| cells.len() == 1)
                {
                    evenness = f64::min(evenness, even(Interval::spanning(slopes)));
                }
            }
            Ok(evenness)
        },
    )
}

/// Finds, for the slice along the `inner` axes through each node, the sheets that are surely negative in
/// all of it and those that may be somewhere. In a piece with a plan, its corners tell.
pub(super) fn signs(
    piece: &Piece,
    cells: &[&Cell],
    inner: Set,
    nodes: &Nodes,
    found: &mut Vec<[Set; 2]>,
    work: &mut u64,
) {
    found.clear();
    found.resize(nodes.len(), [Set::MAX, 0]);
    lend(
        &ON_FACES,
        |OnFaces {
             columns, values, ..
         }| {
            let (columns, count) = (
                on_faces(columns, (inner, subsets(inner)), nodes, cells),
                nodes.len() << size(inner),
            );
            for (index, sheet) in piece.sheets.iter().enumerate() {
                match sheet.program() {
                    Some(program) => program.values(&columns, count, values),
                    None => *values = vec![f64::NAN; count],
                }
                *work += nodes.len() as u64;
                let clear = 16.0 * sheet.enclosure.blur;
                for corner in values.chunks_exact(nodes.len()) {
                    for ([surely, maybe], &value) in found.iter_mut().zip(corner) {
                        let [is_negative, is_positive] = [value < -clear, value > clear];
                        *surely &= !(Set::from(!is_negative) << index);
                        *maybe |= Set::from(!is_positive) << index;
                    }
                }
            }
        },
    );
}

/// Finds a column for each of a sheet's partial derivatives at `count` points. Those across a cell
/// that is a face are zero.
pub(super) fn gradients(
    sheet: &Sheet,
    cell: &Cell,
    columns: &[&[f64]],
    count: usize,
    found: &mut Vec<Vec<f64>>,
    work: &mut u64,
) -> Result<()> {
    let n = cell.dimension;
    *work += GRADIENT_COST * count as u64;
    match sheet.program().filter(|_| sheet.enclosure.defined) {
        Some(program) => program.gradients(columns, count, found),
        None => {
            let (mut values, mut all) = (vec![0.0; count], vec![0.0; count * n]);
            (sheet.level).gradients(cell, &rows(columns, count), &mut values, &mut all)?;
            let column = |axis: usize| all.iter().skip(axis).step_by(n).copied().collect();
            *found = (0..n).map(column).collect();
        }
    }
    members(((1 << n) - 1) & !cell.free_axes()).for_each(|axis| found[axis].fill(0.0));
    Ok(())
}

/// Finds where a sheet crosses the line along `axis` through each of `count` points, given that it
/// does so at most once.
pub(crate) fn crossings(
    sheet: &Sheet,
    cell: &Cell,
    axis: usize,
    columns: &[&[f64]],
    count: usize,
    found: &mut Zeros,
    work: &mut u64,
) -> Result<()> {
    let ends = [&cell.lo[axis..=axis], &cell.hi[axis..=axis]];
    if let Some(program) = sheet.program() {
        *work += ZERO_COST * count as u64;
        if program.zeros(axis, ends, columns, count, found) {
            return Ok(());
        }
    }
    *found = bracketed(sheet, cell, axis, &rows(columns, count), work)?;
    if sheet.level.formula().is_some() {
        let known = Vec::from_iter(found.at.iter().map(|at| at.max(cell.lo[axis])));
        let (mut columns, mut slopes) = (columns.to_vec(), Vec::new());
        columns[axis] = &known;
        gradients(sheet, cell, &columns, count, &mut slopes, work)?;
        found.slopes = slopes.swap_remove(axis);
    }
    Ok(())
}

/// The most steps of Newton's method. Where the plan holds, it needs about five.
const MAX_STEPS: usize = 30;

/// Moves each point along the `solved` axes to the common zero of `sheets` by Newton's method, and
/// says for each whether that zero is in the cell. Returns `None` if the method does not settle.
pub(crate) fn common_zeros(
    piece: &Piece,
    sheets: Set,
    solved: Set,
    points: &mut [f64],
    work: &mut u64,
) -> Result<Option<Vec<bool>>> {
    let cell = &piece.cell;
    let (n, order) = (cell.dimension, size(sheets));
    for point in points.chunks_exact_mut(n) {
        members(solved).for_each(|axis| point[axis] = cell.along(axis, 0.5));
    }
    let mut found = vec![false; points.len() / n];
    let mut open: Vec<usize> = (0..found.len()).collect();
    let mut system = Vec::new();
    for _ in 0..MAX_STEPS {
        let count = open.len();
        if count == 0 {
            return Ok(Some(found));
        }
        let probes: Vec<f64> = open
            .iter()
            .flat_map(|&index| &points[index * n..][..n])
            .copied()
            .collect();
        let (mut values, mut gradients) = (vec![0.0; order * count], vec![0.0; order * count * n]);
        for (row, sheet) in members(sheets).enumerate() {
            let (values, gradients) = (
                &mut values[row * count..][..count],
                &mut gradients[row * count * n..][..count * n],
            );
            piece.sheets[sheet]
                .level
                .gradients(cell, &probes, values, gradients)?;
        }
        *work += GRADIENT_COST * (2 * order * count) as u64;
        let (mut slot, mut failed) = (0, false);
        open.retain(|&index| {
            system.clear();
            let mut settled = true;
            for (row, sheet) in members(sheets).enumerate() {
                let at = row * count + slot;
                system.extend(members(solved).map(|axis| gradients[at * n + axis]));
                system.push(values[at]);
                settled &= values[at].abs() <= 2.0 * piece.sheets[sheet].enclosure.blur;
            }
            slot += 1;
            let determinant = eliminate(order, &mut system);
            failed |= determinant == 0.0 || !determinant.is_finite();
            // Steps are in cell widths; `moved` is what the cell's walls leave of the step.
            let (mut wanted, mut moved, mut held) = (0.0f64, 0.0f64, false);
            for (row, axis) in system.chunks_exact(order + 1).zip(members(solved)) {
                let x = &mut points[index * n + axis];
                let next = (*x - row[order]).max(cell.lo[axis]).min(cell.hi[axis]);
                let rounding = 4.0 * f64::EPSILON * cell.reach(axis);
                wanted = wanted.max((row[order].abs() - rounding) / cell.width(axis));
                moved = moved.max((next - *x).abs() / cell.width(axis));
                held |= (*x - row[order] - next).abs() > rounding;
                *x = next;
            }
            found[index] = settled || (wanted <= 1e-9 && !held);
            !found[index] && moved > 1e-2 * wanted
        });
        if failed {
            break;
        }
    }
    Ok(None)
}
