//! The stage for any dimension and degree: the whole sum modulo each of many primes, joined once
//! by the Chinese remainder theorem.
//!
//! The facets are sorted, so that neighbours share their leading vertices. Elimination goes row
//! by row and keeps the rows that are shared.

use chainvol_core::{Cancelled, Work};
use rayon::prelude::*;
use rug::Integer;

use super::field::Field;
use super::grid::{Grid, Spacing, typical_bits};
use super::{Job, Outcome, Plan};
use crate::vertices::THREAD_SHARE;

/// The widest grid, which holds every `f64`. The cost of a residue grows with the width, and so
/// does the number of primes; past this, GMP's fast products are the better way.
const MOST_BITS: u32 = 2200;
/// The facets whose denominators share one inversion.
const CHUNK: usize = 256;

pub(super) fn sum(job: Job<'_>, indices: &[u32]) -> Result<Outcome, Cancelled> {
    let n = job.vertices.dimension;
    // Every facet pays for the widest, so a few very wide ones are left to the next stage.
    let bits = typical_bits(job.vertices, indices)
        .saturating_mul(3)
        .saturating_add(128)
        .min(MOST_BITS);
    let grid = Grid::under(job.vertices, indices, bits, Spacing::Coarsest);
    let (used, places) = job.vertices.used(indices);
    let convert = |&vertex: &u32| (0..n).map(|axis| grid.integer(vertex, axis)).collect();
    let points: Vec<Option<Vec<Integer>>> = used
        .par_iter()
        .with_min_len(THREAD_SHARE)
        .map(convert)
        .collect();

    let (mut taken, mut rest) = (Vec::new(), Vec::new());
    for (facet, original) in places.chunks(n).zip(indices.chunks(n)) {
        if facet.iter().all(|&place| points[place as usize].is_some()) {
            taken.extend(facet);
        } else {
            rest.extend(original);
        }
    }
    if taken.is_empty() {
        return Ok(Outcome {
            sums: Vec::new(),
            rest,
            work: Work::default(),
        });
    }
    let facets = sorted(n, &mut taken);
    let fields = Field::enough_for(result_bits(job.plan, n, &points, facets.len()));
    let residues = |(index, &field): (usize, &Field)| {
        let mut table = vec![0; points.len() * n];
        for (row, point) in table.chunks_mut(n).zip(&points) {
            row.iter_mut()
                .zip(point.iter().flatten())
                .for_each(|(entry, x)| *entry = field.element(x));
        }
        let sums = sum_in_field(job, field, &table, &facets)?;
        let share = |primes: usize| (facets.len() * primes / fields.len()) as u64;
        job.progress.advance(share(index + 1) - share(index))?;
        Ok(sums)
    };
    let (residues, works): (Vec<Vec<u64>>, Vec<Work>) = fields
        .par_iter()
        .enumerate()
        .map(residues)
        .collect::<Result<_, Cancelled>>()?;
    let mut work = Work::default();
    works.into_iter().for_each(|part| work += part);
    Ok(Outcome {
        sums: grid.restore(job.plan, reconstruct(&fields, &residues)),
        rest,
        work,
    })
}

/// A facet with its vertices in rising order.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
struct Facet<'a> {
    corners: &'a [u32],
    /// Whether sorting turned it round.
    reversed: bool,
}

fn sorted(n: usize, indices: &mut [u32]) -> Vec<Facet<'_>> {
    let mut facets = Vec::with_capacity(indices.len() / n);
    for corners in indices.chunks_mut(n) {
        let mut reversed = false;
        for end in 1..n {
            for at in (0..end).rev() {
                if corners[at] <= corners[at + 1] {
                    break;
                }
                corners.swap(at, at + 1);
                reversed = !reversed;
            }
        }
        facets.push(Facet { corners, reversed });
    }
    // A determinant of order 3 costs less than a place in the order.
    if n > 3 {
        facets.sort_unstable();
    }
    facets
}

/// Returns bits enough for every sum, with its sign.
///
/// With every coordinate at most 1, `|d| <= n^(n / 2)` by Hadamard's inequality, and
/// `|H[b]| <= (|b| + n - 1)! / ((n - 1)! b!)`. The term for `a` has degree `a[i] + 1` in axis `i`.
fn result_bits(plan: &Plan, n: usize, points: &[Option<Vec<Integer>>], facets: usize) -> f64 {
    let width = |axis: usize| {
        points
            .iter()
            .flatten()
            .map(|point| point[axis].significant_bits())
            .max()
    };
    let widths: Vec<f64> = (0..n)
        .map(|axis| width(axis).map_or(0.0, f64::from))
        .collect();
    let mut log_factorial = vec![0.0];
    for k in 1..=plan.degree() as usize + n {
        log_factorial.push(log_factorial[k - 1] + (k as f64).log2());
    }
    let term_bits = |(a, &position): (&Vec<u32>, &usize)| {
        let b = plan.monomials.exponents(position);
        let scale: f64 = a
            .iter()
            .zip(&widths)
            .map(|(&power, width)| f64::from(power + 1) * width)
            .sum();
        let repeats: f64 = b.iter().map(|&power| log_factorial[power as usize]).sum();
        scale + log_factorial[b.iter().sum::<u32>() as usize + n - 1]
            - log_factorial[n - 1]
            - repeats
    };
    let widest = plan
        .wanted
        .iter()
        .zip(&plan.positions)
        .map(term_bits)
        .fold(0.0, f64::max);
    // One bit is the sign's, and one is far more than these logarithms lose to rounding.
    widest + 0.5 * n as f64 * (n as f64).log2() + (facets as f64).log2() + 2.0
}

fn sum_in_field(
    job: Job<'_>,
    field: Field,
    table: &[u64],
    facets: &[Facet<'_>],
) -> Result<(Vec<u64>, Work), Cancelled> {
    let (n, plan) = (job.vertices.dimension, job.plan);
    let mut elimination = Elimination::new(field, n, table, plan.prism);
    let mut sums = vec![0; plan.positions.len()];
    let mut series = vec![0; plan.monomials.count()];
    for chunk in facets.chunks(CHUNK) {
        job.progress.advance(0)?;
        let fractions: Vec<_> = chunk
            .iter()
            .map(|facet| elimination.determinant(facet))
            .collect();
        for (facet, weight) in chunk.iter().zip(quotients(field, &fractions)) {
            if weight == 0 {
                continue;
            }
            series.fill(0);
            series[0] = weight;
            for &corner in facet.corners {
                plan.monomials
                    .include(&field, &mut series, &table[corner as usize * n..][..n]);
            }
            for (sum, &position) in sums.iter_mut().zip(&plan.positions) {
                *sum = field.sum(*sum, series[position]);
            }
            if series.len() > CHUNK {
                job.progress.advance(0)?;
            }
        }
    }
    Ok((sums, elimination.work))
}

/// Divides out many fractions with one inversion, that of the product of their denominators.
fn quotients(field: Field, fractions: &[(u64, u64)]) -> Vec<u64> {
    let mut product = field.one;
    let mut quotients = Vec::with_capacity(fractions.len());
    for &(numerator, denominator) in fractions {
        quotients.push(field.product(numerator, product));
        product = field.product(product, denominator);
    }
    let mut inverse = field.inverse(product);
    for (quotient, &(_, denominator)) in quotients.iter_mut().zip(fractions).rev() {
        *quotient = field.product(*quotient, inverse);
        inverse = field.product(inverse, denominator);
    }
    quotients
}

/// Gaussian elimination without division, a vertex to a row.
struct Elimination<'a> {
    field: Field,
    table: &'a [u64],
    prism: bool,
    /// The vertices whose rows are eliminated, each with the determinant so far as a fraction.
    done: Vec<(u32, (u64, u64))>,
    /// Row-major and upper triangular, with the columns in the order of `axes`.
    rows: Vec<u64>,
    axes: Vec<usize>,
    /// Whether `axes` is an odd permutation.
    odd: bool,
    work: Work,
}

impl<'a> Elimination<'a> {
    fn new(field: Field, n: usize, table: &'a [u64], prism: bool) -> Self {
        Self {
            field,
            table,
            prism,
            done: Vec::with_capacity(n),
            rows: vec![0; n * n],
            axes: (0..n).collect(),
            odd: false,
            work: Work::default(),
        }
    }

    /// Returns a facet's weight as a numerator and a nonzero denominator.
    fn determinant(&mut self, facet: &Facet<'_>) -> (u64, u64) {
        let field = self.field;
        let shared = self
            .done
            .iter()
            .zip(facet.corners)
            .take_while(|(done, corner)| done.0 == **corner)
            .count();
        self.done.truncate(shared);
        match shared {
            0 => self.work.factorizations += 1,
            _ => self.work.updates += 1,
        }
        let (mut numerator, mut denominator) = self
            .done
            .last()
            .map_or((field.one, field.one), |done| done.1);
        for &corner in &facet.corners[shared..] {
            let Some((pivot, scale)) = self.eliminate(corner) else {
                return (0, field.one);
            };
            numerator = field.product(numerator, pivot);
            denominator = field.product(denominator, scale);
            self.done.push((corner, (numerator, denominator)));
        }
        if self.odd != facet.reversed {
            numerator = field.difference(0, numerator);
        }
        (numerator, denominator)
    }

    /// Clears the next row up to the diagonal. Returns its pivot and the factor that the row was
    /// multiplied by, or `None` if it depends on the rows before it.
    fn eliminate(&mut self, corner: u32) -> Option<(u64, u64)> {
        let (field, n, level) = (self.field, self.axes.len(), self.done.len());
        let (above, row) = self.rows[..(level + 1) * n].split_at_mut(level * n);
        let point = &self.table[corner as usize * n..][..n];
        for (entry, &axis) in row.iter_mut().zip(&self.axes) {
            *entry = if self.prism && axis == n - 1 {
                field.one
            } else {
                point[axis]
            };
        }
        let mut scale = field.one;
        for (k, upper) in above.chunks_exact(n).enumerate() {
            if row[k] == 0 {
                continue;
            }
            let (pivot, factor) = (u128::from(upper[k]), u128::from(field.prime - row[k]));
            for (entry, &other) in row[k + 1..].iter_mut().zip(&upper[k + 1..]) {
                *entry = field.reduce(pivot * u128::from(*entry) + factor * u128::from(other));
            }
            scale = field.product(scale, upper[k]);
        }
        let column = (level..n).find(|&column| row[column] != 0)?;
        let pivot = row[column];
        if column != level {
            self.rows
                .chunks_exact_mut(n)
                .take(level + 1)
                .for_each(|row| row.swap(level, column));
            self.axes.swap(level, column);
            self.odd = !self.odd;
        }
        Some((pivot, scale))
    }
}

/// Returns the integers of least size that have `residues[prime][k]`.
fn reconstruct(fields: &[Field], residues: &[Vec<u64>]) -> Vec<Integer> {
    let modulus = fields
        .iter()
        .fold(Integer::from(1), |all, field| all * field.prime);
    let mut sums = vec![Integer::new(); residues[0].len()];
    for (&field, residues) in fields.iter().zip(residues) {
        let others = Integer::from(&modulus / field.prime);
        let inverse = field.inverse(field.element(&others));
        for (sum, &residue) in sums.iter_mut().zip(residues) {
            *sum += &others * field.value(field.product(residue, inverse));
        }
    }
    sums.into_iter()
        .map(|sum| sum.div_rem_round(modulus.clone()).1)
        .collect()
}
