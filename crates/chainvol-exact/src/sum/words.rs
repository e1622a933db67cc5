//! The tuned stage: moments up to the second in 2D and 3D, in machine words.
//!
//! With `S` the sum of a facet's vertices, and `P` the sum over them of a product of coordinates,
//! `b! H[b]` is `Si`, `Si Sj + Pij` or `Si Sj Sk + Si Pjk + Sj Pik + Sk Pij + 2 Pijk`.
//!
//! # Why nothing overflows
//! A coordinate takes `W` words and is below `R = 2^(64 W - 4)`. A product of `k` coordinates
//! takes `k W` words, which hold `2^(4 k - 1) R^k`. A weight `d` is at most `4 R^3` for a cone and
//! `4 R^2` for a prism, and the forms above are at most `3 R`, `12 R^2` and `60 R^3`. So a term
//! is at most `12 R^3`, `48 R^4` or `240 R^5`, and [`BLOCK`] terms stay below `2^11 R^3`,
//! `2^15 R^4` and `2^19 R^5`.

use chainvol_core::Cancelled;
use rayon::prelude::*;
use rug::Integer;

use super::grid::{Grid, Spacing};
use super::wide::Wide;
use super::{Job, Outcome, afresh, factorials};
use crate::vertices::{Numbers, THREAD_SHARE};

/// The facets that are summed in words before the sum moves to an unbounded integer.
const BLOCK: usize = 128;
/// The facets that a thread takes at once.
const CHUNK: usize = 64 * BLOCK;
/// The moments: 1, then `x, y, z`, then each `xi xj` with `j <= i`.
const SLOTS: usize = 10;

pub(super) const fn coordinate_bits(words: usize) -> u32 {
    64 * words as u32 - 4
}

type Facet<const D: usize, const W: usize> = [[Wide<W>; D]; D];
type Kernel<const D: usize, const W: usize> = fn(&[Facet<D, W>], bool, u32, &mut [Integer; SLOTS]);

/// Sums the facets whose coordinates fit one word.
pub(super) fn single<const D: usize>(job: Job<'_>, indices: &[u32]) -> Result<Outcome, Cancelled> {
    let grid = Grid::under(job.vertices, indices, coordinate_bits(1), Spacing::Finest);
    let kernel = add_block::<D, 1, 2, 3, 4, 5>;
    let Numbers::Floats(values) = job.vertices.numbers else {
        return tabulated(job, indices, &grid, kernel);
    };
    let points = values.as_chunks::<D>().0;
    let power_of_two = |power: i32| f64::from_bits(((1023 + power) as u64) << 52);
    let units: [f64; D] = std::array::from_fn(|axis| power_of_two(grid.power(axis)));
    let scales = units.map(f64::recip);
    sum(job, indices, &grid, kernel, |vertex, words| {
        let mut on_grid = true;
        for (axis, &value) in points[vertex as usize].iter().enumerate() {
            let count = (value * scales[axis]) as i64;
            // Both steps back are exact, or overflow, so only the right count returns `value`.
            on_grid &= (count as f64 * units[axis] == value)
                & (count.unsigned_abs() >> coordinate_bits(1) == 0);
            words[axis] = Wide::new(count.into());
        }
        on_grid
    })
}

/// Sums the facets whose coordinates fit two words.
pub(super) fn double<const D: usize>(job: Job<'_>, indices: &[u32]) -> Result<Outcome, Cancelled> {
    let grid = Grid::under(job.vertices, indices, coordinate_bits(2), Spacing::Finest);
    let kernel = add_block::<D, 2, 4, 6, 8, 10>;
    match job.vertices.numbers {
        Numbers::Floats(_) => sum(job, indices, &grid, kernel, |vertex, words| {
            convert(&grid, vertex, words)
        }),
        Numbers::Fractions(_) => tabulated(job, indices, &grid, kernel),
    }
}

#[inline]
fn convert<const D: usize, const W: usize>(
    grid: &Grid<'_>,
    vertex: u32,
    words: &mut [Wide<W>; D],
) -> bool {
    (0..D).all(|axis| {
        grid.small_integer(vertex, axis)
            .map(|count| words[axis] = Wide::new(count))
            .is_some()
    })
}

/// Converts each vertex once, since fractions are dear to convert.
fn tabulated<const D: usize, const W: usize>(
    job: Job<'_>,
    indices: &[u32],
    grid: &Grid<'_>,
    kernel: Kernel<D, W>,
) -> Result<Outcome, Cancelled> {
    let (used, places) = job.vertices.used(indices);
    let entry = |&vertex: &u32| {
        let mut words = [Wide::ZERO; D];
        convert(grid, vertex, &mut words).then_some(words)
    };
    let table: Vec<_> = used
        .par_iter()
        .with_min_len(THREAD_SHARE)
        .map(entry)
        .collect();
    let load =
        |place: u32, words: &mut _| table[place as usize].map(|found| *words = found).is_some();
    let mut outcome = sum(job, &places, grid, kernel, load)?;
    outcome
        .rest
        .iter_mut()
        .for_each(|index| *index = used[*index as usize]);
    Ok(outcome)
}

/// `load` writes a vertex in grid units, and tells whether it is on the grid.
fn sum<const D: usize, const W: usize>(
    job: Job<'_>,
    indices: &[u32],
    grid: &Grid<'_>,
    kernel: Kernel<D, W>,
    load: impl Fn(u32, &mut [Wide<W>; D]) -> bool + Sync,
) -> Result<Outcome, Cancelled> {
    let (prism, degree) = (job.plan.prism, job.plan.degree());
    let sum_chunk = |chunk: &[[u32; D]]| {
        let (mut sums, mut rest) = (<[Integer; SLOTS]>::default(), Vec::new());
        let mut block = [[[Wide::ZERO; D]; D]; BLOCK];
        for facets in chunk.chunks(BLOCK) {
            let mut filled = 0;
            for facet in facets {
                let mut on_grid = true;
                for (&vertex, words) in facet.iter().zip(&mut block[filled]) {
                    on_grid &= load(vertex, words);
                }
                if on_grid {
                    filled += 1;
                } else {
                    rest.extend(facet);
                }
            }
            kernel(&block[..filled], prism, degree, &mut sums);
        }
        job.progress
            .advance((chunk.len() - rest.len() / D) as u64)?;
        Ok((sums, rest))
    };
    let chunks = indices.as_chunks::<D>().0.par_chunks(CHUNK);
    let parts: Vec<_> = chunks.map(sum_chunk).collect::<Result<_, Cancelled>>()?;
    let total = |(exponents, &position): (&Vec<u32>, &usize)| {
        let slot = slot(exponents);
        let total: Integer = parts.iter().map(|(sums, _)| &sums[slot]).sum();
        total.div_exact(&factorials(job.plan.monomials.exponents(position)))
    };
    let sums = job.plan.wanted.iter().zip(&job.plan.positions).map(total);
    let sums = grid.restore(job.plan, sums.collect());
    let rest: Vec<u32> = parts.into_iter().flat_map(|(_, rest)| rest).collect();
    Ok(Outcome {
        sums,
        work: afresh((indices.len() - rest.len()) / D),
        rest,
    })
}

fn slot(exponents: &[u32]) -> usize {
    let mut axes =
        (0..exponents.len()).flat_map(|axis| std::iter::repeat_n(axis, exponents[axis] as usize));
    match (axes.next(), axes.next()) {
        (None, _) => 0,
        (Some(i), None) => 1 + i,
        (Some(j), Some(i)) => 4 + pair(i, j),
    }
}

const fn pair(i: usize, j: usize) -> usize {
    i * (i + 1) / 2 + j
}

/// Adds `sum d * b! H[b]` over at most [`BLOCK`] facets. `Wk` is `k W`.
fn add_block<
    const D: usize,
    const W: usize,
    const W2: usize,
    const W3: usize,
    const W4: usize,
    const W5: usize,
>(
    facets: &[Facet<D, W>],
    prism: bool,
    degree: u32,
    sums: &mut [Integer; SLOTS],
) {
    let (mut volume, mut first, mut second) = (
        Wide::<W3>::ZERO,
        [Wide::<W4>::ZERO; D],
        [Wide::<W5>::ZERO; 6],
    );
    let z = D - 1;
    if prism {
        for v in facets {
            let weight = prism_weight::<D, W, W2>(v);
            let s = vertex_sum(v);
            volume = volume + weight.times(s[z]);
            if degree == 0 {
                continue;
            }
            for i in 0..D {
                let with_height: Wide<W2> = s[i].times(s[z]) + products(v, i, z);
                first[i] = first[i] + weight.times(with_height);
                for j in (0..=i).filter(|_| degree == 2) {
                    let mut triples = Wide::<W3>::ZERO;
                    for p in v {
                        triples = triples + p[i].times::<W, W2>(p[j]).times(p[z] + p[z] + s[z]);
                    }
                    let form = with_height.times(s[j])
                        + products::<D, W, W2>(v, j, z).times(s[i])
                        + triples;
                    second[pair(i, j)] = second[pair(i, j)] + form.times(weight);
                }
            }
        }
    } else if degree == 0 {
        for v in facets {
            volume = volume + cone_weight::<D, W, W2, W3>(v);
        }
    } else {
        for v in facets {
            let weight = cone_weight::<D, W, W2, W3>(v);
            let s = vertex_sum(v);
            volume = volume + weight;
            for i in 0..D {
                first[i] = first[i] + weight.times(s[i]);
                for j in (0..=i).filter(|_| degree == 2) {
                    let form: Wide<W2> = s[i].times(s[j]) + products(v, i, j);
                    second[pair(i, j)] = second[pair(i, j)] + weight.times(form);
                }
            }
        }
    }
    sums[0] += volume.to_integer();
    if degree > 0 {
        sums[1..]
            .iter_mut()
            .zip(first)
            .for_each(|(sum, part)| *sum += part.to_integer());
        sums[4..]
            .iter_mut()
            .zip(second)
            .for_each(|(sum, part)| *sum += part.to_integer());
    }
}

#[inline(always)]
fn cone_weight<const D: usize, const W: usize, const W2: usize, const W3: usize>(
    v: &Facet<D, W>,
) -> Wide<W3> {
    let minor =
        |i: usize, j: usize| -> Wide<W2> { v[0][i].times(v[1][j]) - v[0][j].times(v[1][i]) };
    let z = D - 1;
    if D == 2 {
        minor(0, 1).resized()
    } else {
        minor(1, z).times(v[z][0]) + minor(z, 0).times(v[z][1]) + minor(0, 1).times(v[z][z])
    }
}

#[inline(always)]
fn prism_weight<const D: usize, const W: usize, const W2: usize>(v: &Facet<D, W>) -> Wide<W2> {
    let edge = |corner: usize, axis: usize| v[corner][axis] - v[D - 1][axis];
    if D == 2 {
        edge(0, 0).resized()
    } else {
        edge(0, 0).times(edge(1, 1)) - edge(0, 1).times(edge(1, 0))
    }
}

#[inline(always)]
fn vertex_sum<const D: usize, const W: usize>(v: &Facet<D, W>) -> [Wide<W>; D] {
    let mut sum = v[0];
    for point in &v[1..] {
        for axis in 0..D {
            sum[axis] = sum[axis] + point[axis];
        }
    }
    sum
}

/// Returns `Pij`.
#[inline(always)]
fn products<const D: usize, const W: usize, const W2: usize>(
    v: &Facet<D, W>,
    i: usize,
    j: usize,
) -> Wide<W2> {
    v.iter()
        .fold(Wide::ZERO, |sum, point| sum + point[i].times(point[j]))
}
