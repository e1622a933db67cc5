//! A surface cut wherever it meets itself, with the winding numbers on both sides of each piece.

use chainvol_numeric::Compensated;
use rayon::prelude::*;

use super::cells::{self, Corner};
use super::charts::Charts;
use super::limit::{Allowance, Stop};
use super::rays::{self, Sides};
use super::regions::Regions;
use super::search;
use super::surface::Surface;
use super::twins::Twins;
use crate::{Cancelled, Progress};

/// Fewer triangles to cut than this are not worth a second thread.
const TASK: usize = 64;

pub(crate) struct Arrangement<'a> {
    pub(crate) surface: Surface<'a>,
    /// The pairs of triangles that are in contact, in rising order.
    pub(crate) contacts: Vec<[u32; 2]>,
    regions: Regions,
    /// Those of each region.
    sides: Vec<Sides>,
    progress: Progress,
}

/// A surface that has been searched.
pub(crate) struct Searched<'a> {
    surface: Surface<'a>,
    twins: Twins,
    contacts: Vec<[u32; 2]>,
    /// Whether the winding numbers are the same all over each connected part.
    pub(crate) is_clean: bool,
}

impl<'a> Surface<'a> {
    /// Finds where the surface meets itself.
    pub(crate) fn search(mut self, allowance: &Allowance<'_>) -> Result<Searched<'a>, Stop> {
        let (vertices, progress) = (self.space.points.len(), allowance.progress);
        let mut twins = Twins::of(vertices, &self.triangles, progress)?;
        if self.cancel_walls(&twins.junctions) {
            twins = Twins::of(vertices, &self.triangles, progress)?;
        }
        let contacts = search::contacts(&self, Charts::of(&self, &twins, progress)?, allowance)?;
        let mut junctions = twins.junctions.iter();
        Ok(Searched {
            is_clean: contacts.is_empty() && junctions.all(|sides| self.alternates(sides)),
            surface: self,
            twins,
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
        let progress = allowance.progress;
        progress.begin(met.len() as u64);
        let cut = |pairs: &&[[u32; 2]]| {
            progress.advance(1)?;
            cells::cut(
                &surface,
                pairs[0][0],
                pairs.iter().map(|pair| pair[1]),
                allowance,
            )
        };
        let cuts: Result<_, Stop> = met.par_iter().with_min_len(TASK).map(cut).collect();
        let (regions, rays) = Regions::of(&surface, &self.twins, cuts?, progress)?;
        Ok(Arrangement {
            sides: rays::cast(&surface, &rays, progress)?,
            progress: progress.clone(),
            surface,
            contacts,
            regions,
        })
    }
}

impl Arrangement<'_> {
    /// Visits each whole triangle and each cell, in the order of the triangles.
    pub(crate) fn for_each_piece(
        &self,
        mut visit: impl FnMut(u32, &[Corner], Sides),
    ) -> Result<(), Cancelled> {
        (self.regions).for_each_piece(&self.surface, &self.progress, |piece, triangle, corners| {
            visit(triangle, corners, self.sides[self.regions.number(piece)]);
        })
    }

    /// Returns the integral over space of a function of the winding number, which is 0 at 0. It
    /// steers decisions and fills messages, and has no bound.
    pub(crate) fn integral(&self, of: impl Fn(i32) -> i32) -> f64 {
        let mut sum = Compensated::default();
        for (sides, cones) in self.sides.iter().zip(&self.regions.cones) {
            let weight = f64::from(sides.weight(&of));
            if weight != 0.0 {
                sum.add(weight * cones.high);
                sum.add(weight * cones.low);
            }
        }
        sum.high * self.surface.cone_factor
    }
}
