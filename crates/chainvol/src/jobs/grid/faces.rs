//! A boundary on a grid, in either arithmetic.

use chainvol_core::Coordinate;
use chainvol_core::flags::UNION;
use chainvol_grid::Shares;

use super::report::{GridReport, bytes_each};
use crate::pipeline::body::Body;
use crate::pipeline::ladder::Attempt;
use crate::pipeline::scalar::Scalar;
use crate::{Error, Grid, Input, Options, Warning, WarningCode};

pub(super) fn in_floats(
    input: &Input<'_>,
    grid: &Grid,
    options: &Options,
) -> Result<Attempt<GridReport>, Error> {
    grid.check_memory(bytes_each(grid, size_of::<f64>(), options))?;
    let lattice = grid.lattice(options)?;
    let body = Body::<f64>::of(input, options)?;
    grid.check_dimension(body.record.dimension)?;
    // The body alone chooses the arithmetic, so that all slabs of a grid choose alike.
    let (is_inside_out, is_thick) = body.bearing(options)?;
    let shares = body.shares(&lattice, is_inside_out, options)?;
    let report = report(&body, is_inside_out, shares, grid, options);
    Ok(body.attempt(report, is_thick || !options.is_plain()?))
}

#[cfg(feature = "exact")]
pub(super) fn exactly(
    input: &Input<'_>,
    grid: &Grid,
    options: &Options,
) -> Result<GridReport, Error> {
    use chainvol_exact::Rational;
    /// A short fraction with its two allocations, its text and its float.
    const FRACTION_BYTES: usize = 160;

    grid.check_memory(bytes_each(grid, FRACTION_BYTES, options))?;
    let body = Body::<Rational>::of(input, options)?;
    grid.check_dimension(body.record.dimension)?;
    let is_inside_out = chainvol_exact::volume(&body.exact_faces().body()).is_negative();
    let found = body.shares(&grid.lattice(options)?, is_inside_out, options)?;
    let total: Rational = found.volume.iter().sum();
    let texts = |values: &[Rational]| values.iter().map(Rational::to_string).collect();
    let exact = options.exact.then(|| super::report::GridWritten {
        total: total.to_string(),
        volume: texts(&found.volume),
        centroid: options.only.is_none().then(|| texts(&found.centroid)),
    });
    let rounded = Shares {
        volume: Rational::to_f64s(&found.volume).into_owned(),
        centroid: Rational::to_f64s(&found.centroid).into_owned(),
        fraction: found.fraction,
        surface: found.surface,
        bound: f64::EPSILON,
        overlaps: found.overlaps,
    };
    let mut report = report(&body, is_inside_out, rounded, grid, options);
    (report.total, report.exact) = (total.to_f64(), exact);
    if !options.exact {
        let note = "floating point was not enough, so the cells were measured exactly";
        report.notes.push(note.to_owned());
    }
    Ok(report)
}

fn report<T: Scalar>(
    body: &Body<'_, T>,
    is_inside_out: bool,
    shares: Shares<f64>,
    grid: &Grid,
    options: &Options,
) -> GridReport {
    let mut record = body.record.clone();
    if is_inside_out {
        record.warn_inside_out();
    }
    if shares.overlaps
        && record
            .warnings
            .iter()
            .all(|it| it.code != WarningCode::Overlap)
    {
        let message = format!(
            "parts of the body overlap, so some fractions are outside 0 to 1; {UNION} counts each point once"
        );
        record
            .warnings
            .push(Warning::new(WarningCode::Overlap, message));
    }
    let arrays = [
        shares.volume,
        shares.fraction,
        shares.centroid,
        shares.surface,
    ];
    let mut report = GridReport::new(grid, arrays, options);
    (report.bound, report.warnings, report.notes) =
        (Some(shares.bound), record.warnings, record.notes);
    if record.dimension == 2 {
        let ends = body
            .chain()
            .indices()
            .iter()
            .flat_map(|&end| body.chain().vertex(end));
        report.outline = ends.map(Coordinate::to_f64).collect();
    }
    report
}
