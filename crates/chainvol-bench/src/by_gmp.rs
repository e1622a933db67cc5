//! The rivals' ways to an exact volume: a determinant for each facet, in GMP's numbers.

use chainvol_core::Chain;
use rug::{Assign, Integer, Rational};

/// Converts a chain's coordinates, and returns what is then timed: the sum of its cones.
pub(crate) type Rival = for<'a> fn(&'a Chain<'a>) -> Box<dyn FnMut() -> Rational + 'a>;

fn exactly(chain: &Chain<'_>) -> Vec<Rational> {
    let convert = |&x: &f64| Rational::from_f64(x).expect("finite");
    chain.coordinates().iter().map(convert).collect()
}

fn factorial(n: usize) -> Integer {
    Integer::factorial(n as u32).into()
}

/// Scales all coordinates by one power of two, and then works in place, with no gcd.
pub(crate) fn integers<'a>(chain: &'a Chain<'a>) -> Box<dyn FnMut() -> Rational + 'a> {
    let (n, fractions) = (chain.dimension(), exactly(chain));
    let places = fractions.iter().map(|x| x.denom().significant_bits() - 1);
    let shift = places.max().unwrap_or(0);
    let scaled = |x: Rational| (x << shift).into_numer_denom().0;
    let numbers: Vec<Integer> = fractions.into_iter().map(scaled).collect();
    let (mut matrix, mut minor) = (vec![Integer::new(); n * n], Integer::new());
    Box::new(move || {
        let (vertex, mut sum) = (|v: u32| &numbers[v as usize * n..][..n], Integer::new());
        for facet in chain.facets() {
            if let &[a, b, c] = facet {
                let [a, b, c] = [a, b, c].map(vertex);
                for (k, i, j) in [(0, 1, 2), (1, 2, 0), (2, 0, 1)] {
                    minor.assign(&b[i] * &c[j]);
                    minor -= &b[j] * &c[i];
                    sum += &minor * &a[k];
                }
            } else {
                let entries = facet.iter().flat_map(|&v| vertex(v));
                matrix
                    .iter_mut()
                    .zip(entries)
                    .for_each(|(to, x)| to.assign(x));
                let sign = bareiss(n, &mut matrix);
                sum += &matrix[n * n - 1] * sign;
            }
        }
        Rational::from((sum, factorial(n) << (shift * n as u32)))
    })
}

/// Bareiss's elimination. The determinant is the last entry, times the sign that is returned.
fn bareiss(n: usize, matrix: &mut [Integer]) -> i32 {
    let mut sign = 1;
    for k in 0..n - 1 {
        let Some(pivot) = (k..n).find(|&i| !matrix[i * n + k].is_zero()) else {
            return 0;
        };
        if pivot != k {
            (0..n).for_each(|j| matrix.swap(k * n + j, pivot * n + j));
            sign = -sign;
        }
        let (above, below) = matrix.split_at_mut((k + 1) * n);
        for row in below.chunks_exact_mut(n) {
            let (done, rest) = row.split_at_mut(k + 1);
            for (x, upper) in rest.iter_mut().zip(&above[k * n + k + 1..]) {
                *x *= &above[k * n + k];
                *x -= &done[k] * upper;
                if k > 0 {
                    x.div_exact_mut(&above[(k - 1) * (n + 1)]);
                }
            }
        }
    }
    sign
}

/// Reduces a fraction at every step, as plain rational arithmetic does.
pub(crate) fn fractions<'a>(chain: &'a Chain<'a>) -> Box<dyn FnMut() -> Rational + 'a> {
    let (n, numbers) = (chain.dimension(), exactly(chain));
    Box::new(move || {
        let vertex = |v: u32| &numbers[v as usize * n..][..n];
        let cone = |facet: &[u32]| match *facet {
            [a, b, c] => {
                let [a, b, c] = [a, b, c].map(vertex);
                let product = |i: usize, j: usize| Rational::from(&b[i] * &c[j]);
                let minor = |i, j| product(i, j) - product(j, i);
                minor(1, 2) * &a[0] + minor(2, 0) * &a[1] + minor(0, 1) * &a[2]
            }
            _ => eliminate(facet.iter().map(|&v| vertex(v).to_vec()).collect()),
        };
        chain.facets().map(cone).sum::<Rational>() / factorial(n)
    })
}

fn eliminate(mut rows: Vec<Vec<Rational>>) -> Rational {
    let mut product = Rational::from(1);
    for k in 0..rows.len() {
        let Some(pivot) = (k..rows.len()).find(|&i| !rows[i][k].is_zero()) else {
            return Rational::new();
        };
        rows.swap(k, pivot);
        let (above, below) = rows.split_at_mut(k + 1);
        for row in below {
            let factor = Rational::from(&row[k] / &above[k][k]);
            for (x, upper) in row.iter_mut().zip(&above[k]).skip(k + 1) {
                *x -= Rational::from(&factor * upper);
            }
        }
        product = if pivot == k { product } else { -product } * &above[k][k];
    }
    product
}
