//! A grid's report as a file: NumPy, CSV or VTK.

use std::path::Path;

use chainvol_core::Coords;
use chainvol_grid::Metric;
use chainvol_io::internal::{CellFormat, Field, Values, write_cells};

use super::report::GridReport;
use crate::Error;

fn format_of(path: &Path) -> Result<CellFormat, Error> {
    let message =
        "the output's name must end in .npy, .csv or .vtk, with .gz after that to compress it";
    CellFormat::of_path(path).ok_or_else(|| Error::usage(message))
}

impl GridReport {
    /// Refuses a name that [`GridReport::save`] would refuse, before any work is done.
    #[doc(hidden)]
    pub fn check_name(path: &Path) -> Result<(), Error> {
        format_of(path).map(drop)
    }

    /// Writes a file, whole or not at all. A `.npy` holds the volumes, in the grid's shape. A `.csv`
    /// has a row for each cell, and a `.vtk` the cells in space; both hold all the arrays.
    ///
    /// # Errors
    /// If the name tells no format, VTK is asked of more than 3 dimensions, the file exists and
    /// `force` is false, or the system fails.
    pub fn save(&self, path: impl AsRef<Path>, force: bool) -> Result<(), Error> {
        let (format, exact) = (format_of(path.as_ref())?, self.exact.as_ref());
        if format == CellFormat::Vtk && self.shape.len() > 3 {
            return Err(Error::usage(
                "VTK holds grids in 2D and 3D; write .npy or .csv",
            ));
        }
        let scalar = |name, floats| Field {
            name,
            axes: &[],
            values: Values {
                floats,
                texts: None,
            },
        };
        let mut fields = vec![
            scalar("volume", &self.volume[..]),
            scalar("fraction", &self.fraction),
        ];
        fields[0].values.texts = exact.map(|exact| &exact.volume[..]);
        fields.extend(self.centroid.as_ref().map(|floats| Field {
            name: "centroid",
            axes: &self.axes,
            values: Values {
                floats,
                texts: exact.and_then(|exact| exact.centroid.as_deref()),
            },
        }));
        fields.extend(self.surface.as_ref().map(|areas| scalar("surface", areas)));
        let (coords, angle) = self.coords;
        let place = |point| Metric::new(coords, angle).place(point);
        let place = (coords != Coords::Cartesian).then_some(&place as &dyn Fn(_) -> _);
        Ok(chainvol_io::save_with(path, force, |out| {
            Ok(write_cells(out, format, &self.edges, place, &fields)?)
        })?)
    }
}
