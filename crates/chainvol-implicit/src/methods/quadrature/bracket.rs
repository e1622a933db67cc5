//! Zeros on many parallel lines by values alone, for a function that has no program.

use chainvol_expr::Zeros;

use crate::level::Sheet;
use crate::model::cell::Cell;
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

/// Finds where a sheet crosses the line along `axis` through each point. The slopes are those of the chords.
pub(super) fn bracketed(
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
