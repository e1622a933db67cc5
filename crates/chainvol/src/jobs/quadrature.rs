//! Quadrature rules on each cell's share of a body, for unfitted finite elements.

use chainvol_core::Only;
use chainvol_core::flags::{CLIP, ORDER, REPAIR, UNION, WELD};
use chainvol_grid::points_for;
use chainvol_implicit::{on_grid, rules_on_grid};

use crate::pipeline::body::Body;
use crate::{Error, Grid, Implicit, Input, Options, Warning};

/// The highest order. A cut cell in 3D then has some hundred thousand points.
const MAX_ORDER: usize = 40;

/// What [`quadrature`] finds: weighted points inside a body, in the order of their cells.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quadrature {
    /// The coordinates of one point after another.
    pub points: Vec<f64>,
    /// The weight of each, which is positive.
    pub weights: Vec<f64>,
    /// The number of each one's cell, counted with the grid's last axis running fastest.
    pub cell: Vec<usize>,
    /// The rule for the boundary. Where the grid ends, the body is cut off with no boundary.
    pub surface: SurfaceRule,
    /// Caveats on the answer.
    pub warnings: Vec<Warning>,
}

/// Weighted points on a boundary, laid out as those of a [`Quadrature`] are.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SurfaceRule {
    /// The points.
    pub points: Vec<f64>,
    /// The weight of each.
    pub weights: Vec<f64>,
    /// The number of each one's cell.
    pub cell: Vec<usize>,
    /// Each one's outward unit normal.
    pub normals: Vec<f64>,
}

impl Quadrature {
    fn new([body, surface]: [chainvol_grid::Rule; 2], warnings: Vec<Warning>) -> Self {
        Self {
            points: body.points,
            weights: body.weights,
            cell: body.cell,
            surface: SurfaceRule {
                points: surface.points,
                weights: surface.weights,
                cell: surface.cell,
                normals: surface.normals,
            },
            warnings,
        }
    }
}

/// Returns rules for each cell's share of a closed body, and of its surface, that integrate
/// polynomials up to the degree `order` exactly, but for rounding.
///
/// # Errors
/// As [`grid`](crate::grid), and if `order` is above 40.
///
/// # Example
/// ```
/// use chainvol::{Grid, Input};
/// let triangle = Input::bytes("plot.wkt", b"POLYGON ((0 0, 2 0, 0 2, 0 0))");
/// let squares = Grid::new([[0.0, 1.0, 2.0]; 2])?;
/// let rule = chainvol::quadrature(triangle, &squares, 2, &Default::default())?;
/// let terms = rule.points.chunks(2).zip(&rule.weights).map(|(p, w)| w * p[0] * p[1]);
/// assert!((terms.sum::<f64>() - 2.0 / 3.0).abs() < 1e-15);
/// # Ok::<(), chainvol::Error>(())
/// ```
pub fn quadrature<'a>(
    input: impl Into<Input<'a>>,
    grid: &Grid,
    order: usize,
    options: &Options,
) -> Result<Quadrature, Error> {
    quadrature_input(&input.into(), grid, order, options)
}

fn quadrature_input(
    input: &Input<'_>,
    grid: &Grid,
    order: usize,
    options: &Options,
) -> Result<Quadrature, Error> {
    options.validate("quadrature", &[REPAIR, WELD, CLIP, UNION])?;
    check_order(order)?;
    grid.check_memory(2.0 * size_of::<f64>() as f64)?;
    let (body, lattice) = (Body::<f64>::of(input, options)?, grid.lattice(options)?);
    grid.check_dimension(body.record.dimension)?;
    let ((is_inside_out, _), mut record) = (body.bearing(options)?, body.record.clone());
    if is_inside_out {
        record.warn_inside_out();
    }
    let mut volumes = options.clone();
    volumes.only = Some(Only::Volume);
    let fractions = body.shares(&lattice, is_inside_out, &volumes)?.fraction;
    check_room(grid, &fractions, order)?;
    let (faces, _) = body.into_unbounded();
    let solid = chainvol_grid::Solid {
        faces: &faces,
        is_inside_out,
        uncertainty: 0.0,
    };
    let rules = chainvol_grid::quadrature(solid, (&lattice, &fractions), order, &options.progress)?;
    Ok(Quadrature::new(rules, record.warnings))
}

impl Implicit<'_> {
    /// Returns rules for each cell's share of the body, and of its boundary, on a Cartesian grid that
    /// lies in its box. They come from the sweep that measures. On a smooth integrand the error falls
    /// as the size of the cells to the power `order + 1`, or faster.
    ///
    /// # Errors
    /// As [`Implicit::grid`], and if `order` is above 40.
    pub fn quadrature(&self, grid: &Grid, order: usize) -> Result<Quadrature, Error> {
        /// Fractions to this share of a cell are enough to count the points by.
        const ROUGHLY: f64 = 1e-2;
        check_order(order)?;
        grid.check_dimension(self.body().dimension())?;
        let (lattice, refusal) = (grid.lattice(&Options::default())?, |error| {
            self.refusal(error)
        });
        if check_room(grid, &[0.5], order).is_err() {
            grid.check_memory(2.0 * size_of::<f64>() as f64)?;
            let mut how = self.options.clone();
            (how.only, how.tolerance) = (Some(Only::Volume), Some(ROUGHLY));
            let (shares, _) = on_grid(self.body(), &lattice, &how).map_err(refusal)?;
            check_room(grid, &shares.fraction, order)?;
        }
        let (rules, doubt) =
            rules_on_grid(self.body(), &lattice, order, &self.options).map_err(refusal)?;
        Ok(Quadrature::new(rules, self.unless_resolved(doubt)))
    }
}

fn check_order(order: usize) -> Result<(), Error> {
    match order {
        ..=MAX_ORDER => Ok(()),
        _ => Err(Error::usage(format_args!(
            "{ORDER} must be at most {MAX_ORDER}, not {order}"
        ))),
    }
}

/// Refuses a rule that would not fit twice over, as it must while its parts are joined.
fn check_room(grid: &Grid, fractions: &[f64], order: usize) -> Result<(), Error> {
    /// About how many stretches a cut cell has along each axis but the last.
    const STRETCHES: f64 = 5.0;
    let n = grid.edges().len();
    let whole = (points_for(order) as f64).powi(n as i32);
    let cut = whole * STRETCHES.powi(n as i32 - 1);
    let each = |&fraction: &f64| {
        if fraction.fract() == 0.0 {
            fraction * whole
        } else {
            cut
        }
    };
    let points = fractions.iter().map(each).sum::<f64>() / fractions.len() as f64;
    grid.check_memory(2.0 * points * ((n + 2) * size_of::<f64>()) as f64)
}
