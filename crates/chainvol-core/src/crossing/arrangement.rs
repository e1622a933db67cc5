//! A surface cut wherever it meets itself, with the winding numbers on both sides of each piece.

use chainvol_numeric::Compensated;
use chainvol_numeric::dense::dot;
use rayon::prelude::*;

use super::cells::{self, Corner};
use super::charts::Charts;
use super::limit::{Allowance, Stop};
use super::rays::{self, Ray};
use super::search;
use super::space::minus;
use super::surface::Surface;

/// Fewer triangles to cut than this are not worth a second thread.
const TASK: usize = 64;

/// The winding numbers just in front of a piece and just behind it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Sides {
    pub(crate) front: i32,
    pub(crate) back: i32,
    /// Whether it coincides with another.
    pub(crate) is_shared: bool,
    /// Whether that is of an earlier triangle, which then stands for both.
    pub(super) is_taken: bool,
}

impl Sides {
    /// Returns how often the piece counts in the integral of a function of the winding number.
    pub(crate) fn weight(self, of: impl Fn(i32) -> i32) -> i32 {
        if self.is_taken {
            0
        } else {
            of(self.back) - of(self.front)
        }
    }
}

/// A convex part of a triangle that is in contact with others.
struct Cell {
    triangle: u32,
    corners: Vec<Corner>,
}

pub(crate) struct Arrangement<'a> {
    pub(crate) surface: Surface<'a>,
    /// The pairs of triangles that are in contact, in rising order.
    pub(crate) contacts: Vec<[u32; 2]>,
    /// In the order of their triangles.
    cells: Vec<Cell>,
    /// For each triangle that is neither void nor in contact, its place in `sides`.
    patches: Vec<u32>,
    /// Those of the cells, and then those of the patches.
    sides: Vec<Sides>,
}

/// A surface that has been searched.
pub(crate) struct Searched<'a> {
    surface: Surface<'a>,
    contacts: Vec<[u32; 2]>,
    /// Whether the winding numbers are the same all over each connected part.
    pub(crate) is_clean: bool,
}

impl<'a> Surface<'a> {
    /// Finds where the surface meets itself.
    pub(crate) fn search(mut self, allowance: &Allowance<'_>) -> Result<Searched<'a>, Stop> {
        if self.is_small_and_convex() {
            return Ok(Searched {
                surface: self,
                contacts: Vec::new(),
                is_clean: true,
            });
        }
        let mut charts = Charts::of(&self, allowance.progress);
        allowance.spend(0)?;
        if self.cancel_walls(&charts.junctions) {
            charts = Charts::of(&self, allowance.progress);
        }
        allowance.spend(0)?;
        let contacts = search::contacts(&self, charts.labels, allowance)?;
        let mut junctions = charts.junctions.iter();
        Ok(Searched {
            is_clean: contacts.is_empty() && junctions.all(|sides| self.alternates(sides)),
            surface: self,
            contacts,
        })
    }
}

impl<'a> Searched<'a> {
    /// Cuts the triangles that are in contact, and finds all winding numbers.
    pub(crate) fn arrange(self, allowance: &Allowance<'_>) -> Result<Arrangement<'a>, Stop> {
        let (surface, contacts) = (self.surface, self.contacts);
        let mut both_ways: Vec<_> = contacts
            .iter()
            .flat_map(|&[a, b]| [[a, b], [b, a]])
            .collect();
        both_ways.par_sort_unstable();
        let met: Vec<&[[u32; 2]]> = both_ways.chunk_by(|a, b| a[0] == b[0]).collect();
        allowance.progress.begin(met.len() as u64);
        let cut = |pairs: &&[[u32; 2]]| {
            let (triangle, others) = (pairs[0][0], pairs.iter().map(|pair| pair[1]));
            let cells = cells::cut(&surface, triangle, others, allowance)?.into_iter();
            allowance.progress.advance(1)?;
            Ok(cells.map(move |corners| Cell { triangle, corners }))
        };
        let cells: Result<Vec<_>, Stop> = met.par_iter().with_min_len(TASK).map(cut).collect();
        let cells: Vec<Cell> = cells?.into_iter().flatten().collect();

        let mut is_met = vec![false; surface.triangles.len()];
        met.iter()
            .for_each(|pairs| is_met[pairs[0][0] as usize] = true);
        let forest = surface.patches(&is_met, allowance.progress);
        allowance.spend(0)?;
        let through = |cell: &Cell| Ray::through(cell.triangle, &cell.corners);
        let mut rays: Vec<Ray> = cells
            .par_iter()
            .with_min_len(1 << 10)
            .map(through)
            .collect();
        let mut patches = vec![u32::MAX; is_met.len()];
        for triangle in surface.live().filter(|&t| !is_met[t as usize]) {
            let root = forest.find(triangle).0;
            if root == triangle {
                patches[root as usize] = rays.len() as u32;
                let corners = surface.triangles[root as usize];
                rays.push(Ray::through(root, &cells::whole(&surface.space, corners)));
            }
            patches[triangle as usize] = patches[root as usize];
        }
        Ok(Arrangement {
            sides: rays::cast(&surface, &rays, allowance.progress)?,
            surface,
            contacts,
            cells,
            patches,
        })
    }
}

impl Arrangement<'_> {
    /// Visits each whole triangle and each cell, in the order of the triangles.
    pub(crate) fn for_each_piece(&self, mut visit: impl FnMut(u32, &[Corner], Sides)) {
        let mut cells = self.cells.iter().zip(&self.sides).peekable();
        for triangle in self.surface.live() {
            if let Some(&sides) = self.sides.get(self.patches[triangle as usize] as usize) {
                let corners = self.surface.triangles[triangle as usize];
                visit(triangle, &cells::whole(&self.surface.space, corners), sides);
            }
            while let Some((cell, &sides)) = cells.next_if(|cell| cell.0.triangle == triangle) {
                visit(triangle, &cell.corners, sides);
            }
        }
    }

    /// Returns the integral over space of a function of the winding number, which is 0 at 0. It
    /// steers decisions and fills messages, and has no bound.
    pub(crate) fn integral(&self, of: impl Fn(i32) -> i32) -> f64 {
        if self.sides.iter().all(|sides| sides.weight(&of) == 0) {
            return 0.0;
        }
        let (mut apex, mut sum) = (None, Compensated::default());
        self.for_each_piece(|_, corners, sides| {
            let weight = sides.weight(&of);
            if weight != 0 {
                let first = corners[0].position;
                let arm = minus(first, *apex.get_or_insert(first));
                let area = vector_area(corners);
                sum.add(f64::from(weight) * dot(&arm, &area));
            }
        });
        sum.high * self.surface.cone_factor
    }
}

#[inline]
pub(crate) fn vector_area(corners: &[Corner]) -> [f64; 3] {
    let offset = |corner: &Corner| minus(corner.position, corners[0].position);
    let mut sum = [0.0; 3];
    for pair in corners[1..].windows(2) {
        let (e, f) = (offset(&pair[0]), offset(&pair[1]));
        for (k, [i, j]) in [[1, 2], [2, 0], [0, 1]].into_iter().enumerate() {
            sum[k] += (e[i] * f[j] - e[j] * f[i]) / 2.0;
        }
    }
    sum
}
