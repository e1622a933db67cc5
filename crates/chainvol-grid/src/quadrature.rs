//! Quadrature rules on each cell's share of a closed chain, and of its boundary.

use std::array::from_fn;

use chainvol_core::spatial::Winding;
use chainvol_core::{Cancelled, Progress};
use chainvol_numeric::dense::{norm, solve};
use chainvol_numeric::gauss::legendre;
use rayon::prelude::*;

use crate::cut::Cutter;
use crate::lattice::Lattice;
use crate::rule::{Rule, points_for};
use crate::shares::{Solid, folded};
use crate::simplex::{extremes, in_dimension, normal};
use crate::slices::{Hull, Slices};

/// Cells in one task.
const CHUNK: usize = 256;

/// A facet's part in one cell.
struct Piece<const D: usize> {
    cell: usize,
    /// The face, if its facets overlap with either sign, so that they must be taken together.
    tangle: Option<usize>,
    is_folded: bool,
    is_flush: bool,
    /// The outward unit normal.
    normal: [f64; D],
    points: Vec<[f64; D]>,
}

impl<const D: usize> Piece<D> {
    fn simplices(&self) -> impl Iterator<Item = [[f64; D]; D]> {
        let fan = |fan: usize| from_fn(|i| self.points[if i == 0 { 0 } else { fan + i }]);
        (0..=self.points.len() - D).map(fan)
    }
}

/// Returns rules for a body and for its surface, exact to `degree`. `fractions` are those that
/// `shares` finds on the same Cartesian lattice.
///
/// # Errors
/// If `progress` is cancelled.
pub fn quadrature(
    solid: Solid<'_, f64>,
    (lattice, fractions): (&Lattice<f64>, &[f64]),
    degree: usize,
    progress: &Progress,
) -> Result<[Rule; 2], Cancelled> {
    let winding = Winding::new(solid.faces.chain());
    let turns = |point: &[f64]| winding.at(point) * if solid.is_inside_out { -1 } else { 1 };
    in_dimension!(lattice.axes.len(), D => {
        let pieces = pieces::<D>(solid, lattice, progress)?;
        progress.begin(fractions.len() as u64);
        let parts = fractions.par_chunks(CHUNK).enumerate().map(|(chunk, fractions)| {
            let mut rules = [Rule::default(), Rule::default()];
            let mut rest = &pieces[pieces.partition_point(|piece| piece.cell < chunk * CHUNK)..];
            for (cell, &fraction) in (chunk * CHUNK..).zip(fractions) {
                let own;
                (own, rest) = rest.split_at(rest.iter().take_while(|piece| piece.cell == cell).count());
                if fraction > 0.0 || !own.is_empty() {
                    progress.advance(0)?;
                    add_cell(&mut rules, (cell, &lattice.sides(cell), fraction), own, degree, &turns);
                }
            }
            progress.advance(fractions.len() as u64)?;
            Ok(rules)
        });
        parts.collect::<Result<_, _>>().map(Rule::joined)
    })
}

/// Cuts all facets, and sorts the pieces by their cells.
fn pieces<const D: usize>(
    solid: Solid<'_, f64>,
    lattice: &Lattice<f64>,
    progress: &Progress,
) -> Result<Vec<Piece<D>>, Cancelled> {
    let (faces, chain) = (solid.faces, solid.faces.chain());
    let corners = |facet: usize| {
        let mut corners: [[f64; D]; D] =
            from_fn(|i| from_fn(|k| chain.vertex(chain.indices()[facet * D + i])[k]));
        corners.swap(0, usize::from(solid.is_inside_out));
        corners
    };
    let folded = folded(faces, corners);
    let (mut cutters, mut pieces) = (from_fn::<_, D, _>(|_| Cutter::new()), Vec::new());
    for face in 0..faces.face_count() {
        progress.advance(0)?;
        let tangle = folded[faces.facets_of(face)]
            .contains(&true)
            .then_some(face);
        for facet in faces.facets_of(face) {
            let (points, is_folded) = (corners(facet), folded[facet]);
            let normal = normal(&points);
            let length = norm(&normal) * if is_folded { -1.0 } else { 1.0 };
            if length == 0.0 {
                continue;
            }
            let normal = normal.map(|entry| entry / length + 0.0);
            let is_in_plane = |&k: &usize| {
                points.iter().all(|point| point[k] == points[0][k])
                    && lattice.axes[k].planes.contains(&points[0][k])
            };
            let flush = (0..D).find(is_in_plane);
            let (is_flush, leans_low) = (flush.is_some(), flush.is_some_and(|k| normal[k] > 0.0));
            each_cell(
                lattice,
                &mut cutters,
                (&points, leans_low),
                0,
                &mut |cell, points| {
                    let points = points.to_vec();
                    pieces.push(Piece {
                        cell,
                        tangle,
                        is_folded,
                        is_flush,
                        normal,
                        points,
                    });
                },
            );
        }
    }
    pieces.sort_by_key(|piece| piece.cell);
    Ok(pieces)
}

fn each_cell<const D: usize>(
    lattice: &Lattice<f64>,
    cutters: &mut [Cutter<f64, D>],
    (piece, leans_low): (&[[f64; D]], bool),
    outer: usize,
    visit: &mut dyn FnMut(usize, &[[f64; D]]),
) {
    let axis = D - cutters.len();
    let Some((cutter, inner)) = cutters.split_first_mut() else {
        return visit(outer, piece);
    };
    let planes = &lattice.axes[axis].planes[..];
    cutter.split(piece, (axis, planes), leans_low, |slot, part| {
        if (1..planes.len()).contains(&slot) {
            each_cell(
                lattice,
                inner,
                (part, leans_low),
                outer * (planes.len() - 1) + slot - 1,
                visit,
            );
        }
    });
}

fn add_cell<const D: usize>(
    [body, surface]: &mut [Rule; 2],
    (cell, sides, fraction): (usize, &[[f64; 2]], f64),
    pieces: &[Piece<D>],
    degree: usize,
    winding: &dyn Fn(&[f64]) -> i32,
) {
    let cutting = pieces.iter().filter(|piece| !piece.is_flush);
    let hulls: Vec<Hull> = cutting.map(|piece| piece.points.concat()).collect();
    if hulls.is_empty() {
        body.add_box(cell, sides, degree, fraction);
    } else {
        let visit = &mut |point: &[f64], weight| body.push(cell, point, weight, &[]);
        Slices {
            sides,
            degree,
            winding,
            visit,
        }
        .run(&hulls);
    }
    for group in pieces.chunk_by(|a, b| a.tangle.is_some() && a.tangle == b.tangle) {
        let visit =
            &mut |point: &[f64], weight, normal: &[f64]| surface.push(cell, point, weight, normal);
        match group {
            [piece] if piece.tangle.is_none() => piece.simplices().for_each(|simplex| {
                let visit = &mut |point: [f64; D], weight| visit(&point, weight, &piece.normal);
                collapsed(
                    &simplex[1..],
                    simplex[0],
                    norm(&normal(&simplex)),
                    degree,
                    visit,
                );
            }),
            _ => untangle(group, degree, visit),
        }
    }
}

/// Visits a Gauss rule on a cube that is collapsed onto a simplex: each step goes from a node of the
/// face so far toward the next vertex. The weights add up to `weight / (D - 1)!`.
fn collapsed<const D: usize>(
    rest: &[[f64; D]],
    from: [f64; D],
    weight: f64,
    degree: usize,
    visit: &mut dyn FnMut([f64; D], f64),
) {
    let Some((next, rest)) = rest.split_first() else {
        return visit(from, weight);
    };
    let power = D - 2 - rest.len();
    for node in legendre(points_for(degree + power)) {
        let point = from_fn(|k| from[k] + node.at * (next[k] - from[k]));
        collapsed(
            rest,
            point,
            weight * node.weight * node.rest.powi(power as i32),
            degree,
            visit,
        );
    }
}

/// Visits a rule on a concave face, whose fan has pieces of either sign. Its shadow along its
/// steepest axis is sliced as a body is.
fn untangle<const D: usize>(
    pieces: &[Piece<D>],
    degree: usize,
    visit: &mut impl FnMut(&[f64], f64, &[f64]),
) {
    let steepness = |&a: &usize, &b: &usize| {
        pieces[0].normal[a]
            .abs()
            .total_cmp(&pieces[0].normal[b].abs())
    };
    let up = (0..D).max_by(steepness).unwrap_or(0);
    let axes = || (0..D).filter(move |&k| k != up);
    let simplices: Vec<_> = (pieces.iter())
        .flat_map(|piece| piece.simplices().map(move |simplex| (piece, simplex)))
        .collect();
    let ridge = |simplex: &[[f64; D]; D], omitted: usize| -> Hull {
        let kept = (0..D).filter(|&i| i != omitted);
        kept.flat_map(|i| axes().map(move |k| simplex[i][k]))
            .collect()
    };
    let ridges: Vec<_> = (simplices.iter())
        .flat_map(|(_, simplex)| (0..D).map(|omitted| ridge(simplex, omitted)))
        .collect();
    // The simplices over a point of the shadow, each with the point's place on it.
    let over = |point: &[f64]| -> Vec<(&Piece<D>, [f64; D])> {
        let lifted = simplices.iter().filter_map(|(piece, simplex)| {
            let sides = |k: usize| (1..D).map(move |i| simplex[i][k] - simplex[0][k]);
            let matrix: Vec<f64> = axes().flat_map(sides).collect();
            let mut shares: Vec<f64> = axes().zip(point).map(|(k, x)| x - simplex[0][k]).collect();
            let is_over = solve(&matrix, &mut shares) != 0
                && shares.iter().all(|&share| share >= 0.0)
                && shares.iter().sum::<f64>() <= 1.0;
            let along =
                |k: usize| simplex[0][k] + sides(k).zip(&shares).map(|(a, b)| a * b).sum::<f64>();
            is_over.then(|| (*piece, from_fn(along)))
        });
        lifted.collect()
    };
    let points = || pieces.iter().flat_map(|piece| &piece.points);
    let sides: Vec<_> = axes()
        .map(|k| extremes(points().map(|point| &point[k])))
        .collect();
    let sign = |(piece, _): &(&Piece<D>, _)| if piece.is_folded { -1 } else { 1 };
    Slices {
        sides: &sides,
        degree,
        winding: &|point| over(point).iter().map(sign).sum(),
        visit: &mut |point, weight| {
            if let Some((piece, place)) = over(point).first() {
                visit(place, weight / piece.normal[up].abs(), &piece.normal);
            }
        },
    }
    .run(&ridges);
}
