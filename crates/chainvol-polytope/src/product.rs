//! Bodies whose inequalities fall into blocks that share no axis.
//!
//! Such a body is the product of one on each block. Its vertices are as many as the product of
//! theirs, but by Fubini's theorem a moment is only a product of moments, one from each.

use crate::linear::Region;
use crate::numbers::Ring;
use crate::work::Result;
use crate::{Integrals, Real, Surd};

/// Returns each block's axes, counted from 0, and the region on them, if there are several.
pub(crate) fn factors<R: Ring>(region: &Region<R>) -> Vec<(Vec<usize>, Region<R>)> {
    let touches = |row: &[R], axes: &[usize]| axes.iter().any(|&axis| !row[1 + axis].is_zero());
    let mut blocks: Vec<_> = (0..region.corner.len()).map(|axis| vec![axis]).collect();
    for row in &region.rows {
        let joined: Vec<_> = blocks.extract_if(.., |axes| touches(row, axes)).collect();
        blocks.extend((!joined.is_empty()).then(|| joined.concat()));
        if blocks.len() == 1 {
            return Vec::new();
        }
    }
    let factor = |axes: Vec<usize>| {
        let (mut rows, mut corner) = (Vec::new(), Vec::new());
        for (number, row) in (0..).zip(&region.rows).filter(|it| touches(it.1, &axes)) {
            corner.extend(region.corner.contains(&number).then_some(rows.len() as u32));
            let rates = axes.iter().map(|&axis| &row[1 + axis]);
            rows.push([&row[0]].into_iter().chain(rates).cloned().collect());
        }
        (axes, Region { rows, corner })
    };
    blocks.into_iter().map(factor).collect()
}

/// Multiplies up what `measure` finds of each factor, given the monomials on its own axes.
pub(crate) fn integrals<B>(
    factors: &[(Vec<usize>, B)],
    wanted: &[Vec<u32>],
    measure: impl Fn(&B, &[Vec<u32>]) -> Result<Integrals>,
) -> Result<Integrals> {
    let mut volume = Real::from(Surd::from(1));
    let mut all = Integrals::alike(1, wanted.len(), false);
    for (axes, factor) in factors {
        let restricted = |powers: &Vec<u32>| axes.iter().map(|&axis| powers[axis]).collect();
        let mut own: Vec<Vec<u32>> = wanted.iter().map(restricted).collect();
        own.push(vec![0; axes.len()]);
        own.sort_unstable();
        own.dedup();
        let found = measure(factor, &own)?;
        for (moment, powers) in all.moments.iter_mut().zip(wanted) {
            let at = own.binary_search(&restricted(powers));
            *moment = moment.times(&found.moments[at.expect("it was listed")]);
        }
        // The boundary of a product follows Leibniz's rule.
        let earlier = all.surface.map(|surface| surface.times(&found.moments[0]));
        let later = found.surface.map(|surface| surface.times(&volume));
        all.surface = earlier.into_iter().chain(later).reduce(|a, b| a.plus(&b));
        volume = volume.times(&found.moments[0]);
        (all.method, all.terms) = (found.method, all.terms + found.terms);
    }
    Ok(all)
}
