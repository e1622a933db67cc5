//! Affine maps of space, which keep account of their rounding.

use std::array::from_fn;

use chainvol_core::Coordinate;
use chainvol_numeric::rounding::{MARGIN, TINY, UNIT};

/// `x -> A x + b`, as the rows of `[A b]`.
#[derive(Clone)]
pub(crate) struct Transform<T> {
    rows: [[T; 4]; 3],
    /// An entry is off by at most `roundings * u` times its size here (Higham, *Accuracy and
    /// Stability of Numerical Algorithms*, section 3.5).
    sizes: [[f64; 4]; 3],
    /// It is 0 for the identity alone.
    roundings: f64,
}

/// Multiplies the rows by a point, or with `is_point` false by a direction.
fn apply<T: Coordinate>(rows: &[[T; 4]; 3], x: [&T; 3], is_point: bool) -> [T; 3] {
    from_fn(|i| {
        let row = &rows[i];
        let sum = row[0].times(x[0]).plus(&row[1].times(x[1]));
        let sum = sum.plus(&row[2].times(x[2]));
        if is_point { sum.plus(&row[3]) } else { sum }
    })
}

fn product<T: Coordinate>(outer: &[[T; 4]; 3], inner: &[[T; 4]; 3]) -> [[T; 4]; 3] {
    let columns: [[T; 3]; 4] = from_fn(|j| apply(outer, from_fn(|k| &inner[k][j]), j == 3));
    from_fn(|i| from_fn(|j| columns[j][i].clone()))
}

fn unit<T: Coordinate>(row: usize, column: usize) -> T {
    T::from_f64(f64::from(u8::from(row == column)))
}

impl<T: Coordinate> Transform<T> {
    pub(crate) fn identity() -> Self {
        Self::new(unit)
    }

    /// Takes the entry at each row and column, rounded once.
    pub(crate) fn new(entry: impl Fn(usize, usize) -> T) -> Self {
        let rows: [[T; 4]; 3] = from_fn(|i| from_fn(|j| entry(i, j)));
        let is_identity = (0..12).all(|at| rows[at / 4][at % 4] == unit(at / 4, at % 4));
        Self {
            sizes: from_fn(|i| from_fn(|j| rows[i][j].to_f64().abs())),
            rows,
            roundings: f64::from(u8::from(!is_identity)),
        }
    }

    /// Takes a 4 by 4 matrix, if its last row is that of an affine map. Exporters that multiply in
    /// single precision leave noise there, which is ignored.
    pub(crate) fn of_square(entry: impl Fn(usize, usize) -> T) -> Option<Self> {
        let is_plain = |j: usize| (entry(3, j).to_f64() - unit::<f64>(3, j)).abs() <= 1e-6;
        (0..4).all(is_plain).then(|| Self::new(entry))
    }

    pub(crate) fn shift(by: &[T]) -> Self {
        Self::new(|i, j| if j == 3 { by[i].clone() } else { unit(i, j) })
    }

    pub(crate) fn stretch(by: &[T]) -> Self {
        Self::new(|i, j| if i == j { by[i].clone() } else { unit(i, j) })
    }

    /// Turns by the quaternion `x, y, z, w`, unless that is zero. It is divided by its length, so
    /// the map keeps volumes however few digits it has.
    pub(crate) fn turn(q: &[T]) -> Option<Self> {
        let pair = |i: usize, j: usize| q[i].times(&q[j]);
        let square = pair(0, 0)
            .plus(&pair(1, 1))
            .plus(&pair(2, 2))
            .plus(&pair(3, 3));
        square.to_f64().is_normal().then_some(())?;
        let twice = T::from_f64(2.0).over(&square);
        let mut turn = Self::new(|i, j| {
            let (next, last) = ((i + 1) % 3, (i + 2) % 3);
            match j {
                3 => unit(i, j),
                _ if j == i => {
                    let others = pair(next, next).plus(&pair(last, last));
                    unit::<T>(i, j).minus(&twice.times(&others))
                }
                _ if j == next => twice.times(&pair(i, j).minus(&pair(last, 3))),
                _ => twice.times(&pair(i, j).plus(&pair(next, 3))),
            }
        });
        // An entry's terms add up to 2 at most, and each meets under 16 roundings. The rest is for
        // a quaternion that was computed from an angle.
        turn.sizes = [[1.0, 1.0, 1.0, 0.0]; 3];
        turn.roundings *= 128.0;
        Some(turn)
    }

    /// Returns the map that applies `inner` first.
    pub(crate) fn after(&self, inner: &Self) -> Self {
        match (self.roundings, inner.roundings) {
            (0.0, _) => inner.clone(),
            (_, 0.0) => self.clone(),
            (own, other) => Self {
                rows: product(&self.rows, &inner.rows),
                sizes: product(&self.sizes, &inner.sizes),
                roundings: own + other + 4.0,
            },
        }
    }

    pub(crate) fn mirrors(&self) -> bool {
        let entry = |row: usize, column: usize| &self.rows[row][column % 3];
        let term = |j: usize| {
            let (along, against) = (entry(1, j + 1), entry(1, j + 2));
            let minor = along
                .times(entry(2, j + 2))
                .minus(&against.times(entry(2, j + 1)));
            entry(0, j).times(&minor)
        };
        term(0).plus(&term(1)).plus(&term(2)) < T::from_f64(0.0)
    }

    /// Appends the images of some points, which may each have been rounded once. Returns how far an
    /// image may be from its true place, unless it is the point itself.
    pub(crate) fn map(&self, points: &[T], images: &mut Vec<T>) -> f64 {
        if self.roundings == 0.0 {
            images.extend_from_slice(points);
            return 0.0;
        }
        let mut reach = [0.0_f64; 3];
        for point in points.as_chunks::<3>().0 {
            images.extend(apply(&self.rows, point.each_ref(), true));
            reach = from_fn(|axis| reach[axis].max(point[axis].to_f64().abs()));
        }
        let size: f64 = apply(&self.sizes, reach.each_ref(), true).iter().sum();
        match T::EXACT {
            true => 0.0,
            false => (self.roundings + 5.0) * UNIT * MARGIN * size + TINY,
        }
    }
}
