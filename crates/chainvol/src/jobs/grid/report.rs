//! What `grid` finds.

use chainvol_numeric::Compensated;
use serde::Serialize;

use crate::{Grid, Options, Warning};

/// Each cell's share of a body. The arrays have the grid's last axis running fastest. It serialises
/// without them, as the JSON of the command.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct GridReport {
    /// The number of cells along each axis.
    pub shape: Vec<usize>,
    /// The edges along each axis.
    #[serde(skip)]
    pub edges: Vec<Vec<f64>>,
    /// The volume of the body in each cell.
    #[serde(skip)]
    pub volume: Vec<f64>,
    /// That, over the cell's own volume: exactly 0 or 1 in a cell that the boundary does not enter.
    #[serde(skip)]
    pub fraction: Vec<f64>,
    /// For each cell in turn, the mean of each of the grid's coordinates over the body in it, or over
    /// the cell if it is empty. None with [`Options::only`].
    #[serde(skip)]
    pub centroid: Option<Vec<f64>>,
    /// The area of the boundary in each cell. A face that lies in a plane of the grid counts on the
    /// body's side. None with [`Options::only`].
    #[serde(skip)]
    pub surface: Option<Vec<f64>>,
    /// The sum of the volumes.
    pub total: f64,
    /// The number of cells that are neither whole nor empty.
    pub cut: usize,
    /// For a boundary: no volume is further from the true one than this share of its cell's. Along
    /// each axis, a centroid is within `2 * bound / fraction` of its cell's width, and a rounding.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub bound: Option<f64>,
    /// For an implicit body: the same, but tested and not proven.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub estimate: Option<f64>,
    /// With [`Options::exact`], the true values.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exact: Option<GridWritten>,
    /// Caveats on the answer.
    pub warnings: Vec<Warning>,
    /// What was done that needs no caution.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub notes: Vec<String>,
    /// The ends of the edges of a polygon, for a picture.
    #[serde(skip)]
    pub(crate) outline: Vec<f64>,
    #[serde(skip)]
    pub(crate) axes: Vec<String>,
    #[serde(skip)]
    pub(crate) coords: (chainvol_core::Coords, chainvol_core::Angle),
}

/// The values of a [`GridReport`] as fractions, such as `1/3`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct GridWritten {
    /// The sum of the volumes.
    pub total: String,
    /// The volume in each cell.
    #[serde(skip)]
    pub volume: Vec<String>,
    /// The centroid in each cell.
    #[serde(skip)]
    pub centroid: Option<Vec<String>>,
}

impl GridReport {
    /// Takes the volumes and fractions, and the centroids and surfaces unless they are empty.
    pub(super) fn new(
        grid: &Grid,
        [volume, fraction, centroid, surface]: [Vec<f64>; 4],
        options: &Options,
    ) -> Self {
        let unless_empty = |values: Vec<f64>| (!values.is_empty()).then_some(values);
        let shape = grid.shape();
        let name = |axis: usize| match shape.len() {
            ..=3 => options.coords.axes()[axis].to_owned(),
            _ => format!("x{}", axis + 1),
        };
        Self {
            axes: (0..shape.len()).map(name).collect(),
            coords: (options.coords, options.angle),
            shape,
            edges: grid.edges().to_vec(),
            total: total(&volume),
            cut: (fraction.iter().filter(|&&it| it != 0.0 && it != 1.0)).count(),
            volume,
            fraction,
            centroid: unless_empty(centroid),
            surface: unless_empty(surface),
            bound: None,
            estimate: None,
            exact: None,
            warnings: Vec::new(),
            notes: Vec::new(),
            outline: Vec::new(),
        }
    }
}

/// Adds up an array over a grid, to within a few roundings of the sum of its sizes.
pub(crate) fn total(values: &[f64]) -> f64 {
    /// Plain sums of so few lose little, and let the processor add several at once.
    const FEW: usize = 8;
    let mut sum = Compensated::default();
    let parts = values.chunks(FEW).map(|few| few.iter().sum::<f64>());
    parts
        .filter(|&part| part != 0.0)
        .for_each(|part| sum.add(part));
    sum.value()
}

/// Returns the bytes of a cell's entries, where an exact or floating number takes `number`.
pub(super) fn bytes_each(grid: &Grid, number: usize, options: &Options) -> f64 {
    let moments = grid.edges().len() * number + size_of::<f64>();
    (number + size_of::<f64>() + options.only.map_or(moments, |_| 0)) as f64
}
