//! The little linear algebra that one facet needs, in either number type.

use std::array::from_fn;

use chainvol_core::Coordinate;

/// Evaluates `$body` with the constant `$D` set to a dimension from 2 to 6.
macro_rules! in_dimension {
    ($dimension:expr, $D:ident => $body:expr) => {
        in_dimension!($dimension, $D => $body, 2 3 4 5 6)
    };
    ($dimension:expr, $D:ident => $body:expr, $($n:literal)*) => {
        match $dimension {
            $($n => {
                const $D: usize = $n;
                $body
            })*
            other => unreachable!("a lattice has no {other} dimensions"),
        }
    };
}
pub(crate) use in_dimension;

#[inline(always)]
pub(crate) fn number<T: Coordinate>(value: usize) -> T {
    T::from_f64(value as f64)
}

#[inline(always)]
pub(crate) fn origin<T: Coordinate, const D: usize>() -> [T; D] {
    from_fn(|_| number(0))
}

#[inline(always)]
pub(crate) fn difference<T: Coordinate, const D: usize>(a: &[T; D], b: &[T; D]) -> [T; D] {
    from_fn(|k| a[k].minus(&b[k]))
}

#[inline(always)]
pub(crate) fn dot<T: Coordinate, const D: usize>(a: &[T; D], b: &[T; D]) -> T {
    (1..D).fold(a[0].times(&b[0]), |sum, k| sum.plus(&a[k].times(&b[k])))
}

/// Returns the least and the greatest of some values, of which there is at least one.
#[inline(always)]
pub(crate) fn extremes<'a, T: Coordinate>(mut values: impl Iterator<Item = &'a T>) -> [T; 2] {
    let first = values.next().expect("there is a value");
    values.fold([first.clone(), first.clone()], |[low, high], x| {
        [
            if *x < low { x.clone() } else { low },
            if *x > high { x.clone() } else { high },
        ]
    })
}

/// Returns the outward normal of a facet, whose length is `(D - 1)!` times its area.
#[inline(always)]
pub(crate) fn normal<T: Coordinate, const D: usize>(facet: &[[T; D]; D]) -> [T; D] {
    let sides: [[T; D]; D] = from_fn(|i| difference(&facet[i], &facet[0]));
    from_fn(|k| {
        if D == 3 {
            let (i, j) = ((k + 1) % D, (k + 2) % D);
            let (a, b) = (&sides[1], &sides[D - 1]);
            return a[i].times(&b[j]).minus(&a[j].times(&b[i]));
        }
        let minor = minor(&sides[1..], ((1 << D) - 1) ^ (1 << k));
        match k % 2 {
            0 => minor,
            _ => number::<T>(0).minus(&minor),
        }
    })
}

/// Expands the determinant of the columns whose bits are set, along its first row.
fn minor<T: Coordinate, const D: usize>(rows: &[[T; D]], columns: u32) -> T {
    if let [row] = rows {
        return row[columns.trailing_zeros() as usize].clone();
    }
    let chosen = (0..D).filter(|k| columns >> k & 1 == 1).enumerate();
    chosen.fold(number(0), |sum: T, (place, k)| {
        let term = rows[0][k].times(&minor(&rows[1..], columns ^ (1 << k)));
        match place % 2 {
            0 => sum.plus(&term),
            _ => sum.minus(&term),
        }
    })
}
