//! Sets of monomials, and the recurrence that integrates them over a simplex.
//!
//! For points `p1, ..., pk`, let `H[a]` be the coefficient of `t^a` in the product of the series
//! `1 / (1 - <t, pj>)`. Over an `n`-simplex with those vertices and edge determinant `d`, the
//! integral of `x^a` is `d * H[a] * a! / (|a| + n)!`.

use std::cmp::Reverse;

use itertools::Itertools;

/// Exponent vectors that include, with each member, all its divisors.
///
/// They are ordered by degree, and then as `1, x, y, x^2, xy, y^2`.
#[doc(hidden)]
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Monomials {
    dimension: usize,
    exponents: Vec<u32>,
    /// Each monomial's first link, then the number of links.
    starts: Vec<usize>,
    links: Vec<Link>,
}

/// A way to write a monomial as one coordinate times an earlier monomial.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Link {
    pub axis: u32,
    pub lower: u32,
}

/// The arithmetic that the recurrence needs.
#[doc(hidden)]
pub trait Series {
    type Number;

    /// Adds `point[link.axis] * earlier[link.lower]` to `sum`, for every link.
    fn add_products(
        &self,
        sum: &mut Self::Number,
        links: &[Link],
        point: &[Self::Number],
        earlier: &[Self::Number],
    );
}

impl Monomials {
    /// Returns every monomial up to `degree`, or `None` if there are more than `most`.
    pub fn up_to(dimension: usize, degree: u32, most: u64) -> Option<Self> {
        let count: f64 = (1..=dimension)
            .map(|k| (f64::from(degree) + k as f64) / k as f64)
            .product();
        if count.round() > most as f64 {
            return None;
        }
        let highest = (0..dimension)
            .combinations_with_replacement(degree as usize)
            .map(|axes| {
                let mut exponents = vec![0; dimension];
                axes.into_iter().for_each(|axis| exponents[axis] += 1);
                exponents
            });
        Self::dividing(dimension, highest.collect(), most)
    }

    /// Returns 1 and all divisors of `members`, or `None` if there are more than `most`.
    pub fn dividing(dimension: usize, members: Vec<Vec<u32>>, most: u64) -> Option<Self> {
        let most = most.min(u32::MAX.into());
        let mut levels = vec![vec![vec![0; dimension]]];
        for member in members {
            let divisors: f64 = member.iter().map(|&power| f64::from(power + 1)).product();
            if divisors > most as f64 {
                return None;
            }
            let degree = member.iter().sum::<u32>() as usize;
            levels.resize(levels.len().max(degree + 1), Vec::new());
            levels[degree].push(member);
        }
        // Lowering one axis keeps a sorted level sorted, so each level is a merge of sorted runs.
        let mut count = 0;
        for degree in (0..levels.len()).rev() {
            let (lower, higher) = levels.split_at_mut(degree + 1);
            let level = &mut lower[degree];
            level.sort_by(|a, b| b.cmp(a));
            level.dedup();
            for axis in 0..dimension {
                let above = higher.iter().take(1).flatten();
                let divided = above.filter_map(|monomial| lowered(monomial, axis));
                let merged = std::mem::take(level)
                    .into_iter()
                    .merge_by(divided, |a, b| a >= b);
                *level = merged.dedup().collect();
                if (count + level.len()) as u64 > most {
                    return None;
                }
            }
            count += level.len();
        }
        Some(Self::linked(dimension, &levels))
    }

    fn linked(dimension: usize, levels: &[Vec<Vec<u32>>]) -> Self {
        let (mut starts, mut links) = (vec![0, 0], Vec::new());
        let (mut offset, mut divisor) = (0, vec![0; dimension]);
        for (below, level) in levels.iter().tuple_windows() {
            let mut cursors = vec![0; dimension];
            for monomial in level {
                for axis in (0..dimension).filter(|&axis| monomial[axis] > 0) {
                    divisor.copy_from_slice(monomial);
                    divisor[axis] -= 1;
                    while below[cursors[axis]] != divisor {
                        cursors[axis] += 1;
                    }
                    links.push(Link {
                        axis: axis as u32,
                        lower: (offset + cursors[axis]) as u32,
                    });
                }
                starts.push(links.len());
            }
            offset += below.len();
        }
        Self {
            dimension,
            exponents: levels.iter().flatten().flatten().copied().collect(),
            starts,
            links,
        }
    }

    /// Returns the number of monomials.
    pub fn count(&self) -> usize {
        self.starts.len() - 1
    }

    /// Returns the exponents of the monomial at `position`.
    pub fn exponents(&self, position: usize) -> &[u32] {
        &self.exponents[position * self.dimension..][..self.dimension]
    }

    /// Returns the ways to write the monomial at `position` as a coordinate times an earlier one.
    pub fn links(&self, position: usize) -> &[Link] {
        &self.links[self.starts[position]..self.starts[position + 1]]
    }

    /// Iterates over the exponents of all monomials.
    pub fn iter(&self) -> std::slice::ChunksExact<'_, u32> {
        self.exponents.chunks_exact(self.dimension)
    }

    /// Finds a monomial.
    pub fn position(&self, exponents: &[u32]) -> Option<usize> {
        fn key(exponents: &[u32]) -> (u64, Reverse<&[u32]>) {
            (
                exponents.iter().copied().map(u64::from).sum(),
                Reverse(exponents),
            )
        }
        let (sought, mut low, mut high) = (key(exponents), 0, self.count());
        while low < high {
            let middle = low.midpoint(high);
            match key(self.exponents(middle)).cmp(&sought) {
                std::cmp::Ordering::Less => low = middle + 1,
                std::cmp::Ordering::Equal => return Some(middle),
                std::cmp::Ordering::Greater => high = middle,
            }
        }
        None
    }

    /// Multiplies `series`, one coefficient a monomial, by `1 / (1 - <t, point>)`.
    #[inline(always)]
    pub fn include<S: Series>(
        &self,
        arithmetic: &S,
        series: &mut [S::Number],
        point: &[S::Number],
    ) {
        for (position, ends) in self.starts.windows(2).enumerate().skip(1) {
            let (earlier, later) = series.split_at_mut(position);
            arithmetic.add_products(&mut later[0], &self.links[ends[0]..ends[1]], point, earlier);
        }
    }
}

/// Divides a monomial by one coordinate, if it has that factor.
fn lowered(monomial: &[u32], axis: usize) -> Option<Vec<u32>> {
    let power = monomial[axis].checked_sub(1)?;
    let mut divisor = monomial.to_vec();
    divisor[axis] = power;
    Some(divisor)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn monomials_come_by_degree_and_are_found_again() {
        let set = Monomials::up_to(2, 2, 6).unwrap();
        let expected = [[0, 0], [1, 0], [0, 1], [2, 0], [1, 1], [0, 2]];
        assert!(set.iter().eq(expected.iter().map(|e| &e[..])));
        assert!((0..6).all(|k| set.position(&expected[k]) == Some(k)));
        assert_eq!(set.position(&[3, 0]), None);
        assert_eq!(set.position(&[1]), None);
        assert_eq!(Monomials::up_to(2, 2, 5), None);
    }

    #[test]
    fn shared_divisors_count_once() {
        let members = vec![vec![2, 1, 0], vec![0, 1, 2], vec![2, 1, 0]];
        assert_eq!(
            Monomials::dividing(3, members.clone(), 10).unwrap().count(),
            10
        );
        assert_eq!(Monomials::dividing(3, members, 9), None);
    }
}
