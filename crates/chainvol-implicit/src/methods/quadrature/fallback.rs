//! A piece that has no plan: its sheets are replaced by planes, and all that lies between a sheet
//! and its plane counts as error.

use chainvol_expr::Interval;

use crate::level::{Enclosure, Level, Piece, Rough, Sheet};
use crate::model::cell::{Cell, Point, members};
use crate::model::error::Result;

/// The plane in the middle of a sheet's enclosure.
pub(super) struct Plane {
    dimension: usize,
    centre: Point,
    value: f64,
    slope: Point,
}

impl Plane {
    /// Returns the plane, unless the enclosure is unbounded.
    pub(super) fn through(enclosure: &Enclosure, cell: &Cell) -> Option<Self> {
        let mut slope = Point::default();
        members(cell.free_axes()).for_each(|axis| slope[axis] = enclosure.slope[axis].mid());
        let bounded = slope
            .iter()
            .chain([&enclosure.value])
            .all(|x| x.is_finite());
        bounded.then_some(Self {
            dimension: cell.dimension,
            centre: cell.centre(),
            value: enclosure.value,
            slope,
        })
    }

    fn at(&self, point: &[f64]) -> f64 {
        let terms = point.iter().zip(&self.centre).zip(&self.slope);
        self.value
            + terms
                .map(|((x, centre), slope)| (x - centre) * slope)
                .sum::<f64>()
    }
}

impl Level for Plane {
    fn values(&self, points: &[f64], values: &mut [f64]) -> Result<()> {
        points
            .chunks_exact(self.dimension)
            .zip(values)
            .for_each(|(point, value)| *value = self.at(point));
        Ok(())
    }

    fn gradients(
        &self,
        _: &Cell,
        points: &[f64],
        values: &mut [f64],
        gradients: &mut [f64],
    ) -> Result<()> {
        for gradient in gradients.chunks_exact_mut(self.dimension) {
            gradient.copy_from_slice(&self.slope[..self.dimension]);
        }
        self.values(points, values)
    }

    fn enclose(&self, cell: &Cell) -> Result<Enclosure> {
        let slope = self.slope.map(|slope| Interval::around(slope, 0.0));
        let value = self.at(&cell.centre()[..self.dimension]);
        let noise = 4.0 * (Enclosure::rounding(&slope, cell) + f64::EPSILON * self.value.abs());
        let mut enclosure = Enclosure {
            range: Interval::ENTIRE,
            value,
            blur: noise,
            noise,
            defined: true,
            slope,
        };
        enclosure.range = Interval::around(value, enclosure.rise(cell, Interval::magnitude));
        Ok(enclosure)
    }
}

/// Returns a piece with planes in place of its sheets.
pub(super) fn flattened<'a>(piece: &Piece<'a>, planes: &'a [Plane]) -> Result<Piece<'a>> {
    let flat = |plane: &'a Plane| {
        Ok(Sheet {
            level: plane,
            enclosure: plane.enclose(&piece.cell)?,
            branch: None,
        })
    };
    Ok(Piece {
        sheets: planes.iter().map(flat).collect::<Result<_>>()?,
        ..piece.clone()
    })
}

/// Returns the share of the cell in which a sheet and its plane may differ in sign. On each line across
/// the slab round the plane, that is one side of it at most.
pub(super) fn doubtful_share(piece: &Piece) -> f64 {
    let cell = &piece.cell;
    let share = |sheet: &Sheet| {
        let enclosure = &sheet.enclosure;
        let rises = members(cell.free_axes())
            .map(|axis| enclosure.slope[axis].mid().abs() * cell.width(axis));
        (enclosure.rise(cell, Interval::half_width) + enclosure.blur) / rises.fold(0.0, f64::max)
    };
    piece.sheets.iter().map(share).sum::<f64>().min(1.0)
}

/// Returns what a sheet of `dimension` dimensions is taken to measure at most in a cell: as much as
/// four flats. Nothing proves this, so the cell is refined until it does not matter.
pub(super) fn generous_measure(cell: &Cell, dimension: usize) -> f64 {
    4.0 * cell.shadows(dimension)
}
