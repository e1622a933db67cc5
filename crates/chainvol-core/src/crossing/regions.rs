//! Groups the pieces of a surface that have the same winding numbers, so that one ray serves each group.
//!
//! A *piece* is a cell, or a triangle that was not cut. Two are in one *region* if they have a stretch of
//! an edge in common along which nothing else passes.

use chainvol_numeric::Compensated;
use chainvol_numeric::dense::dot;

use super::cells::{self, Corner, Cut, vector_area};
use super::rays::Ray;
use super::space::minus;
use super::surface::Surface;
use super::tasks::{TASK, in_stretches};
use super::twins::{Half, Twins};
use crate::topology::forest::Forest;
use crate::{Cancelled, Progress};

/// Pieces are numbered in the order of their triangles.
pub(super) struct Regions {
    cuts: Vec<Cut>,
    /// For each triangle, its first piece and its place in `cuts`, if it has one.
    places: Vec<[u32; 2]>,
    /// For each piece, the number of its region.
    numbers: Vec<u32>,
    /// For each region, the sum of its pieces' areas times their heights above one point.
    pub(super) cones: Vec<Compensated>,
}

impl Regions {
    /// The cuts are in the order of their triangles. Returns a ray through each region too.
    pub(super) fn of(
        surface: &Surface<'_>,
        twins: &Twins,
        cuts: Vec<Cut>,
        progress: &Progress,
    ) -> Result<(Self, Vec<Ray>), Cancelled> {
        let (mut places, mut pieces) = (vec![[0, u32::MAX]; surface.triangles.len()], 0);
        for (number, cut) in (0..).zip(&cuts) {
            places[cut.triangle as usize][1] = number;
        }
        for [first, cut] in &mut places {
            *first = pieces as u32;
            pieces += cuts.get(*cut as usize).map_or(1, |cut| cut.cells.len());
        }
        let mut regions = Self {
            cuts,
            places,
            numbers: Vec::new(),
            cones: Vec::new(),
        };
        let forest = Forest::new(pieces);
        regions.join(&forest, surface, twins, progress)?;
        let (mut numbers, mut rays) = (vec![0; pieces], Vec::new());
        let (mut cones, mut apex) = (Vec::new(), None);
        regions.for_each_piece(surface, progress, |piece, triangle, corners| {
            let root = forest.find(piece as u32).0 as usize;
            if root == piece {
                numbers[root] = rays.len() as u32;
                rays.push(Ray::through(triangle, corners));
                cones.push(Compensated::default());
            }
            numbers[piece] = numbers[root];
            let first = corners[0].position;
            let arm = minus(first, *apex.get_or_insert(first));
            cones[numbers[root] as usize].add(dot(&arm, &vector_area(corners)));
        })?;
        (regions.numbers, regions.cones) = (numbers, cones);
        Ok((regions, rays))
    }

    #[inline]
    fn cut(&self, triangle: u32) -> (u32, Option<&Cut>) {
        let [first, cut] = self.places[triangle as usize];
        (first, self.cuts.get(cut as usize))
    }

    fn join(
        &self,
        forest: &Forest,
        surface: &Surface<'_>,
        twins: &Twins,
        progress: &Progress,
    ) -> Result<(), Cancelled> {
        // The pieces at the start and the end of a half.
        let ends = |half: Half| match self.cut(half / 3) {
            _ if surface.is_void(half / 3) => None,
            (first, None) => Some([first; 2]),
            (first, Some(cut)) => Some(cut.rim?[half as usize % 3].map(|cell| first + cell as u32)),
        };
        in_stretches(3 * surface.triangles.len(), progress, |stretch| {
            for half in stretch.start as Half..stretch.end as Half {
                let twin = twins.across(half);
                if twin < half
                    && let (Some([a, b]), Some([c, d])) = (ends(half), ends(twin))
                {
                    forest.join(a, d, false);
                    if (a, d) != (b, c) {
                        forest.join(b, c, false);
                    }
                }
            }
        })?;
        for sides in &twins.junctions {
            progress.advance(0)?;
            if sides.iter().all(|side| self.cut(side.facet).1.is_none())
                && surface.alternates(sides)
            {
                for side in &sides[1..] {
                    forest.join(self.cut(sides[0].facet).0, self.cut(side.facet).0, false);
                }
            }
        }
        Ok(())
    }

    #[inline]
    pub(super) fn number(&self, piece: usize) -> usize {
        self.numbers[piece] as usize
    }

    /// Visits each piece's number, its triangle and its corners.
    #[inline]
    pub(super) fn for_each_piece(
        &self,
        surface: &Surface<'_>,
        progress: &Progress,
        mut visit: impl FnMut(usize, u32, &[Corner]),
    ) -> Result<(), Cancelled> {
        progress.begin(surface.triangles.len() as u64);
        for triangle in surface.live() {
            if (triangle as usize).is_multiple_of(TASK) {
                progress.advance(TASK as u64)?;
            }
            match self.cut(triangle) {
                (first, None) => {
                    let corners = surface.triangles[triangle as usize];
                    visit(
                        first as usize,
                        triangle,
                        &cells::whole(&surface.space, corners),
                    );
                }
                (first, Some(cut)) => {
                    for (piece, corners) in (first as usize..).zip(&cut.cells) {
                        visit(piece, triangle, corners);
                    }
                }
            }
        }
        Ok(())
    }
}
