//! The boundary of a mesh of cells: the sides that do not cancel.
//!
//! Cells are turned to agree with their neighbours, and each piece to have a positive volume. So
//! the order of a cell's corners does not matter, and a mesh that is tangled inside still has the
//! volume that its boundary encloses.

use chainvol_numeric::dense::{dot, eliminate, norm};
use chainvol_numeric::rounding::{TINY, UNIT, largest};
use rayon::prelude::*;

use super::joints::Joints;
use super::{Complex, Shape};
use crate::spatial::{Winding, orientation};
use crate::{Chain, Coordinate, Faces};

/// A side that leaves its plane by less than this share of its size is not called warped: text
/// with twelve digits cannot tell it from a flat one.
const SLIGHT: f64 = 1e-9;
/// How far past a side, as a share of its size, another cell is looked for.
const STEP: f64 = 1e-6;

/// The body that some cells fill.
#[derive(Clone, Debug)]
pub struct Solid<T: Coordinate> {
    /// The boundary, facing outward.
    pub faces: Faces<'static, T>,
    /// The cell of each face.
    pub owners: Vec<usize>,
    /// How far a vertex that was added may be from its true place.
    pub uncertainty: f64,
    /// The cells, each turned as it counts, if all are simplices.
    pub simplices: Option<Vec<u32>>,
    /// What is amiss.
    pub flaws: Flaws,
}

/// The cells of a mesh that deserve a remark, in rising order.
#[derive(Clone, Debug, Default)]
pub struct Flaws {
    /// Those whose corners come in the order of a negative volume.
    pub inverted: Vec<usize>,
    /// Those that lie on the same side of a neighbour as it does, and so count as negative.
    pub folded: Vec<usize>,
    /// Those that repeat an earlier one, and were left out.
    pub repeated: Vec<usize>,
    /// Those with a side on the boundary that is not flat.
    pub warped: Vec<usize>,
    /// One that touches another cell along a side that they do not share.
    pub unjoined: Option<usize>,
}

impl<T: Coordinate> Complex<T> {
    /// Returns the boundary of cells that have the dimension of their space.
    ///
    /// A quadrilateral that is not flat becomes four triangles about the mean of its corners,
    /// which enclose the same volume as the bilinear surface (Grandy, UCRL-ID-128886, 1997).
    pub fn into_solid(mut self) -> Solid<T> {
        self.merge_vertices();
        let (joints, count) = (Joints::of(&self), self.cells.len());
        let (pieces, mut turned) = joints.pieces(count);
        let signs: Vec<i32> = (0..count).into_par_iter().map(|c| self.sign(c)).collect();
        let mut flaws = Flaws::default();
        for piece in pieces {
            let sign = |cell: usize| if turned[cell] { -1 } else { 1 };
            let has = |wanted| piece.cells.iter().any(|&c| sign(c) * signs[c] == wanted);
            let volumes = piece
                .cells
                .iter()
                .map(|&c| f64::from(sign(c)) * self.volume(c));
            let is_negative = has(-1) && (!has(1) || volumes.sum::<f64>() < 0.0);
            for cell in piece.cells {
                turned[cell] ^= is_negative;
                if signs[cell] != 0 && turned[cell] != (signs[cell] < 0) {
                    flaws.folded.push(cell);
                }
            }
        }
        flaws.folded.sort_unstable();
        flaws.inverted = self.inverted(&signs);

        let mut sides = Vec::new();
        for same in joints.shared() {
            let owners = same.iter().map(|&side| joints.owners[side]);
            let net: isize = owners
                .map(|(c, inward)| [1, -1][usize::from(inward != turned[c])])
                .sum();
            sides.extend(std::iter::repeat_n((same[0], net < 0), net.unsigned_abs()));
        }
        sides.sort_unstable();
        let simplices = self.turned_simplices(&turned, &joints.repeated);
        let (mut indices, mut starts, mut owners) = (Vec::new(), vec![0], Vec::new());
        let (n, given) = (self.dimension, self.coordinates.len());
        for (side, is_inward) in sides {
            let (mut corners, cell) = (joints.corners(side).to_vec(), joints.owners[side].0);
            let other = corners.len() - 1;
            corners.swap(
                other - usize::from(is_inward) * (1 + usize::from(other == n)),
                other,
            );
            let mut face = |facets: &[u32]| {
                indices.extend_from_slice(facets);
                starts.push(indices.len() / n);
                owners.push(cell);
            };
            match corners[..] {
                [a, b, c, d] if n == 3 && self.orientation(&corners) == 0 => {
                    face(&[a, b, c, a, c, d]);
                }
                [a, b, c, d] if n == 3 => {
                    if self.is_warped(&corners) {
                        flaws.warped.push(cell);
                    }
                    let middle = self.push_mean(&corners);
                    for [from, to] in [[a, b], [b, c], [c, d], [d, a]] {
                        face(&[from, to, middle]);
                    }
                }
                _ => face(&corners),
            }
        }
        flaws.warped.dedup();
        flaws.repeated = joints.repeated;
        // A mean has three sums of quarters, each rounded, on three axes.
        let uncertainty = match T::EXACT || self.coordinates.len() == given {
            true => 0.0,
            false => 6.0 * UNIT * largest(&T::to_f64s(&self.coordinates)) + TINY,
        };
        let faces = Faces::from_groups(Chain::from_valid(n, self.coordinates, indices), starts);
        if flaws.folded.is_empty() {
            flaws.unjoined = inner_wall(&faces).map(|face| owners[face]);
        }
        Solid {
            faces,
            owners,
            uncertainty,
            simplices,
            flaws,
        }
    }

    fn orientation(&self, corners: &[u32]) -> i32 {
        orientation(&corners.iter().map(|&v| self.vertex(v)).collect::<Vec<_>>())
    }

    /// Returns the sign of a cell's volume: exactly, for a simplex.
    fn sign(&self, cell: usize) -> i32 {
        match self.cells[cell].0 {
            Shape::Simplex => self.orientation(self.cell(cell)),
            _ => self
                .volume(cell)
                .partial_cmp(&0.0)
                .map_or(0, |it| it as i32),
        }
    }

    /// Returns about `n!` times the signed volume of a cell.
    fn volume(&self, cell: usize) -> f64 {
        let (apex, mut sum) = (self.cell(cell)[0], 0.0);
        self.for_each_side(cell, |side, is_inward| {
            let cone = match side[..] {
                [a, b, c, d] if self.rank == 3 => {
                    let both_ways = [[a, b, c], [a, c, d], [a, b, d], [b, c, d]];
                    both_ways.iter().map(|t| self.cone(apex, t) / 2.0).sum()
                }
                _ => self.cone(apex, side),
            };
            sum += if is_inward { -cone } else { cone };
        });
        sum
    }

    fn offsets(&self, from: u32, others: &[u32]) -> Vec<f64> {
        let pairs = others
            .iter()
            .flat_map(|&to| self.vertex(to).iter().zip(self.vertex(from)));
        pairs.map(|(to, from)| to.minus(from).to_f64()).collect()
    }

    fn cone(&self, apex: u32, facet: &[u32]) -> f64 {
        eliminate(self.dimension, &mut self.offsets(apex, facet))
    }

    fn is_warped(&self, corners: &[u32]) -> bool {
        let size = largest(&self.offsets(corners[0], corners));
        self.cone(corners[0], &corners[1..]).abs() > SLIGHT * size.powi(3)
    }

    fn push_mean(&mut self, corners: &[u32]) -> u32 {
        let quarter = T::from_f64(0.25);
        for axis in 0..self.dimension {
            let parts = corners
                .iter()
                .map(|&v| self.vertex(v)[axis].times(&quarter));
            let mean = parts.fold(T::from_f64(0.0), |sum, part| sum.plus(&part));
            self.coordinates.push(mean);
        }
        (self.coordinates.len() / self.dimension - 1) as u32
    }

    /// Programs differ on the order of a wedge's corners, and of those of a cell in the plane. Such
    /// cells are inverted only if they go against most of their kind.
    fn inverted(&self, signs: &[i32]) -> Vec<usize> {
        let cells = 0..self.cells.len();
        let is_free = |&cell: &usize| self.rank == 2 || self.cells[cell].0 == Shape::Wedge;
        let vote: i64 = cells
            .clone()
            .filter(is_free)
            .map(|c| i64::from(signs[c]))
            .sum();
        let wrong = |cell: &usize| if is_free(cell) && vote < 0 { 1 } else { -1 };
        cells.filter(|cell| signs[*cell] == wrong(cell)).collect()
    }

    fn turned_simplices(&self, turned: &[bool], repeated: &[usize]) -> Option<Vec<u32>> {
        let mut all = Vec::with_capacity(self.corners.len());
        for cell in (0..self.cells.len()).filter(|cell| repeated.binary_search(cell).is_err()) {
            if self.cells[cell].0 != Shape::Simplex {
                return None;
            }
            let start = all.len();
            all.extend_from_slice(self.cell(cell));
            all.swap(start, start + usize::from(turned[cell]));
        }
        Some(all)
    }
}

/// Finds a face in 2D or 3D that has the body on both of its sides, as at a hanging node.
fn inner_wall<T: Coordinate>(faces: &Faces<'_, T>) -> Option<usize> {
    let (n, indices) = (faces.chain().dimension(), faces.chain().indices());
    let floats = T::to_f64s(faces.chain().coordinates());
    let chain = Chain::new(n, floats, indices).ok().filter(|_| n <= 3)?;
    let winding = Winding::new(&chain);
    (0..faces.face_count()).into_par_iter().find_first(|&face| {
        let facet = &indices[faces.facets_of(face).start * n..][..n];
        // The first facet of a concave quadrilateral may reach outside it.
        let is_whole = faces.facets_of(face).len() == 1;
        let edge = |from: u32, to: u32| -> Vec<f64> {
            let ends = chain.vertex(to).iter().zip(chain.vertex(from));
            ends.map(|(to, from)| to - from).collect()
        };
        let normal_of = |facet: &[u32]| {
            let (a, b) = (edge(facet[0], facet[1]), edge(facet[0], facet[n - 1]));
            let across = |i: usize, j: usize| a[i] * b[j] - a[j] * b[i];
            match n {
                2 => vec![a[1], -a[0]],
                _ => vec![across(1, 2), across(2, 0), across(0, 1)],
            }
        };
        let normal = normal_of(facet);
        let next = || &indices[(faces.facets_of(face).start + 1) * n..][..n];
        let step = STEP * norm(&normal).powf(1.0 / (n - 1) as f64);
        let beyond = (0..n).map(|axis| {
            let middle: f64 = facet
                .iter()
                .map(|&v| chain.vertex(v)[axis] / n as f64)
                .sum();
            middle + step * normal[axis] / norm(&normal)
        });
        let beyond: Vec<f64> = beyond.collect();
        // Rounding must not swallow the step.
        step > 64.0 * UNIT * largest(&beyond)
            && (is_whole || dot(&normal, &normal_of(next())) > 0.0)
            && winding.at(&beyond) != 0
    })
}
