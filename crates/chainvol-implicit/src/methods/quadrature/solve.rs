//! Finding zeros on many parallel lines or slices of a cell at once, so that the function is
//! called on batches.

use chainvol_expr::Zeros;
use chainvol_numeric::dense::eliminate;

use super::cost::{GRADIENT_COST, ZERO_COST};
use super::plan::Vertex;
use super::sweep::{Halt, Nodes, Swept, rows};
use crate::level::{Formula, Piece, Sheet};
use crate::model::cell::{Cell, Set, members, size};
use crate::model::error::Result;

/// A search for one zero by inverse quadratic interpolation, kept inside a bracket.
struct Search {
    line: usize,
    /// The last three places tried, each with its value, newest first.
    recent: [(f64, f64); 3],
    /// The place where the value has the other sign than at the newest.
    opposite: (f64, f64),
    next: f64,
}

impl Search {
    fn new(line: usize, a: (f64, f64), b: (f64, f64)) -> Self {
        let secant = a.0 + a.1 / (a.1 - b.1) * (b.0 - a.0);
        let next = if secant > a.0 && secant < b.0 {
            secant
        } else {
            0.5 * (a.0 + b.0)
        };
        let [near, far] = if a.1.abs() < b.1.abs() {
            [a, b]
        } else {
            [b, a]
        };
        Self {
            line,
            recent: [near, far, far],
            opposite: far,
            next,
        }
    }

    /// Takes the value at `next`. Returns the zero, once it is known to within `tolerance`.
    #[inline]
    fn advance(&mut self, value: f64, tolerance: f64) -> Option<f64> {
        let [(x1, f1), (x2, f2), _] = self.recent;
        let x = self.next;
        if value == 0.0 {
            return Some(x);
        }
        if (value < 0.0) != (f1 < 0.0) {
            self.opposite = (x1, f1);
        }
        self.recent = [(x, value), (x1, f1), (x2, f2)];
        let step = value * ((x1 - x) * f2 * (value - f2) - (x2 - x) * f1 * (value - f1))
            / ((f1 - value) * (f1 - f2) * (value - f2));
        let room = self.opposite.0 - x;
        let inside = step / room >= 0.0 && step.abs() < room.abs();
        let gaining = value.abs() < 0.5 * f1.abs();
        // Convergence is faster than linear, so the next step would shrink by more than this one.
        if inside
            && gaining
            && step * step <= tolerance * (x - x1).abs()
            && value.abs() < 0.01 * f1.abs()
        {
            return Some(x + step);
        }
        if room.abs() <= 4.0 * tolerance {
            return Some(x + 0.5 * room);
        }
        self.next = match inside && gaining {
            true => x + step.abs().max(2.0 * tolerance).copysign(room),
            // Rounding hides the sign close to the zero: a short step past it closes the bracket.
            false if (x - x1).abs() <= 16.0 * tolerance && room.abs() > 128.0 * tolerance => {
                x + (32.0 * tolerance).copysign(room)
            }
            false => x + 0.5 * room,
        };
        None
    }
}

/// Returns the coordinate along `axis` of a vertex in the slice through each node.
pub(crate) fn locate(
    piece: &Piece,
    vertex: &Vertex,
    axis: usize,
    nodes: &Nodes,
    work: &mut u64,
) -> Swept<Vec<Option<f64>>> {
    let (cell, mut columns) = (&piece.cell, nodes.slices());
    for fixed in members(vertex.fixed) {
        let ends = [&cell.lo, &cell.hi][vertex.upper as usize >> fixed & 1];
        columns[fixed] = &ends[fixed..=fixed];
    }
    if size(vertex.sheets) == 1 {
        let sheet = &piece.sheets[vertex.sheets.trailing_zeros() as usize];
        let found = crossings(sheet, cell, axis, &columns, nodes.len(), work)?;
        return Ok(found
            .at
            .into_iter()
            .map(|at| (!at.is_nan()).then_some(at))
            .collect());
    }
    let mut points = rows(&columns, nodes.len());
    let found = common_zeros(piece, vertex.sheets, vertex.solved, &mut points, work)?;
    let places = points
        .chunks_exact(cell.dimension)
        .zip(found.ok_or(Halt::Lost)?);
    Ok(places
        .map(|(point, found)| found.then_some(point[axis]))
        .collect())
}

/// Returns a column for each of a sheet's partial derivatives at `count` points. Those across a cell
/// that is a face are zero.
pub(super) fn gradients(
    sheet: &Sheet,
    cell: &Cell,
    columns: &[&[f64]],
    count: usize,
    work: &mut u64,
) -> Result<Vec<Vec<f64>>> {
    let n = cell.dimension;
    *work += GRADIENT_COST * count as u64;
    let program = sheet.level.formula().and_then(Formula::program);
    let quick = program
        .filter(|_| sheet.enclosure.defined)
        .map(|program| program.gradients(columns, count));
    let mut found = match quick {
        Some(found) => found,
        None => {
            let (mut values, mut all) = (vec![0.0; count], vec![0.0; count * n]);
            (sheet.level).gradients(cell, &rows(columns, count), &mut values, &mut all)?;
            let column = |axis: usize| all.iter().skip(axis).step_by(n).copied().collect();
            (0..n).map(column).collect()
        }
    };
    members(((1 << n) - 1) & !cell.free_axes()).for_each(|axis| found[axis].fill(0.0));
    Ok(found)
}

/// Finds where a sheet crosses the line along `axis` through each of `count` points, given that it
/// does so at most once.
pub(crate) fn crossings(
    sheet: &Sheet,
    cell: &Cell,
    axis: usize,
    columns: &[&[f64]],
    count: usize,
    work: &mut u64,
) -> Result<Zeros> {
    let ends = [cell.lo[axis], cell.hi[axis]];
    if let Some(program) = sheet.level.formula().and_then(Formula::program) {
        *work += ZERO_COST * count as u64;
        if let Some(found) = program.zeros(axis, ends, columns, count) {
            return Ok(found);
        }
    }
    let mut found = bracketed(sheet, cell, axis, &rows(columns, count), work)?;
    if sheet.level.formula().is_some() {
        let known = Vec::from_iter(found.at.iter().map(|at| at.max(ends[0])));
        let mut columns = columns.to_vec();
        columns[axis] = &known;
        found.slopes = gradients(sheet, cell, &columns, count, work)?.swap_remove(axis);
    }
    Ok(found)
}

/// As [`crossings`], by values alone. The slopes are those of the chords.
fn bracketed(
    sheet: &Sheet,
    cell: &Cell,
    axis: usize,
    points: &[f64],
    work: &mut u64,
) -> Result<Zeros> {
    let n = cell.dimension;
    let (count, lo, hi) = (points.len() / n, cell.lo[axis], cell.hi[axis]);
    let mut probes = points.repeat(2);
    for (index, probe) in probes.chunks_exact_mut(n).enumerate() {
        probe[axis] = if index < count { lo } else { hi };
    }
    let mut values = vec![0.0; 2 * count];
    sheet.level.values(&probes, &mut values)?;
    *work += 2 * count as u64;

    let mut searches = Vec::with_capacity(count);
    let ends = [values[..count].to_vec(), values[count..].to_vec()];
    let start = |line: usize| match [ends[0][line], ends[1][line]] {
        [a, b] if (a <= 0.0) == (b <= 0.0) => f64::NAN,
        [a, _] if a.abs() < 1e-290 => lo,
        [_, b] if b.abs() < 1e-290 => hi,
        [a, b] => {
            searches.push(Search::new(line, (lo, a), (hi, b)));
            f64::NAN
        }
    };
    let mut at: Vec<f64> = (0..count).map(start).collect();
    let tolerance = (0.5 * f64::EPSILON * cell.reach(axis)).max(f64::MIN_POSITIVE);
    while !searches.is_empty() {
        for (search, probe) in searches.iter().zip(probes.chunks_exact_mut(n)) {
            probe.copy_from_slice(&points[search.line * n..][..n]);
            probe[axis] = search.next;
        }
        sheet
            .level
            .values(&probes[..searches.len() * n], &mut values[..searches.len()])?;
        *work += searches.len() as u64;
        let mut index = 0;
        searches.retain_mut(|search| {
            let zero = search.advance(values[index], tolerance);
            at[search.line] = zero.unwrap_or(f64::NAN);
            index += 1;
            zero.is_none()
        });
    }
    let slopes = (0..count)
        .map(|line| (ends[1][line] - ends[0][line]) / (hi - lo))
        .collect();
    Ok(Zeros { ends, at, slopes })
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
