//! One polynomial over each cell of a grid: prepared once, and shared among the threads.

use chainvol_core::Progress;
use chainvol_core::flags::{ANGLE, COORDS, EXACT, ON};
use chainvol_grid::Halver;
use chainvol_numeric::rounding::{MARGIN, UNIT};
use rayon::prelude::*;
use serde::Serialize;

use super::cartesian::Cartesian;
use super::cells::Cells;
use super::halves::Affine;
use super::report::IntegralReport;
use crate::pipeline::ladder::if_exact;
use crate::{Error, Input, Options, Warning, WarningCode};

/// Cells in one task: few enough that a request to stop is seen within milliseconds.
const CHUNK: usize = 256;

/// What [`integrate_many`] finds.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct IntegralsReport {
    /// The integral over each cell.
    pub integrals: Vec<f64>,
    /// How far each can be from the true one.
    pub bounds: Vec<f64>,
    /// With [`Cells::with_centroids`], the centroid of one cell after another: NaN if it has no volume.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub centroids: Option<Vec<f64>>,
    /// How far any coordinate of each can be from the true one.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub centroid_bounds: Option<Vec<f64>>,
    /// With [`Options::exact`], each integral as a fraction or a closed form.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub exact: Option<Vec<String>>,
    /// At most one caveat of each kind, with the first cell that it is about.
    pub warnings: Vec<Warning>,
}

/// Integrates one polynomial over each of many small cells, as [`integrate`](crate::integrate)
/// would. Each cell counts as positive, whichever way its facets face.
///
/// # Errors
/// As `integrate`, for the first cell at fault, which the message names.
///
/// # Accuracy
/// A cell whose bound is over 1e-9 of its integral is done again exactly, unless
/// [`Options::float`] forbids that.
///
/// # Example
/// ```
/// use chainvol::{Cells, Options};
/// let triangles = [0.0, 0.0, 1.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0, 0.0, 0.0, 1.0];
/// let report = chainvol::integrate_many(Cells::simplices(2, &triangles)?, "6*x", &Options::default())?;
/// assert!((report.integrals[0] - 1.0).abs() <= report.bounds[0]);
/// assert!((report.integrals[1] - 2.0).abs() <= report.bounds[1]);
/// # Ok::<(), chainvol::Error>(())
/// ```
pub fn integrate_many(
    cells: Cells<'_>,
    polynomial: &str,
    options: &Options,
) -> Result<IntegralsReport, Error> {
    options.validate("integrate_many", &[COORDS, ANGLE, ON, EXACT])?;
    if options.is_plain()? {
        let prepared = Cartesian::new(polynomial, Some(cells.dimension()))?;
        prepared.check(cells.dimension(), options)?;
        let affine = Affine::new(polynomial, cells.dimension(), options).filter(|_| !options.exact);
        return each_cell(&cells, affine.as_ref(), options, |cell, how| {
            prepared.integrate(cell, how)
        });
    }
    if cells.wants_centroids {
        let message =
            "centroids are found only in Cartesian coordinates; integrate x, y and z instead";
        return Err(Error::usage(message));
    }
    if_exact!("--coords and --on", {
        let tolerated = |_| crate::pipeline::ladder::POORLY_KNOWN;
        let prepared = super::curvilinear::Curvilinear::new(polynomial, tolerated, options)?;
        each_cell(&cells, None, options, |cell, how| {
            prepared.integrate(cell, how)
        })
    })
}

/// The entries of the cells of one task. Those that are not wanted are empty.
struct Chunk<'a> {
    first: usize,
    integrals: &'a mut [f64],
    bounds: &'a mut [f64],
    centroids: &'a mut [f64],
    centroid_bounds: &'a mut [f64],
    exact: &'a mut [String],
}

impl Chunk<'_> {
    /// Fills in the cells that the quick way can do, and returns the others.
    fn by_halves<const D: usize>(
        &mut self,
        cells: &Cells<'_>,
        affine: Option<&Affine>,
    ) -> Vec<usize> {
        let all = 0..self.integrals.len();
        let Some((affine, (facets, coordinates, each))) = affine.zip(cells.halved()) else {
            return all.collect();
        };
        let mut halver = Halver::<D>::new(facets);
        let is_left = |&at: &usize| {
            let (normal, offset) = cells.half_spaces(self.first + at);
            let corners = &coordinates[(self.first + at) * each..][..each];
            let Some(found) = affine.over(&mut halver, corners, (normal, offset[0])) else {
                return true;
            };
            [self.integrals[at], self.bounds[at]] = found.integral;
            if cells.wants_centroids {
                (
                    self.centroids.as_chunks_mut().0[at],
                    self.centroid_bounds[at],
                ) = found.centroid;
            }
            false
        };
        all.filter(is_left).collect()
    }
}

/// Finds a cell's centroid from the integrals of 1 and of each coordinate, and returns its bound.
fn find_centroid(
    moments: &[Cartesian<'_>],
    cell: &Input<'_>,
    options: &Options,
    centroid: &mut [f64],
) -> Result<f64, Error> {
    let volume = moments[0].integrate(cell, options)?;
    let (least, mut bound) = ((volume.integral - volume.bound.integral).max(0.0), 0.0);
    for (x, moment) in centroid
        .iter_mut()
        .zip(&moments[1..])
        .filter(|_| volume.integral > 0.0)
    {
        let moment = moment.integrate(cell, options)?;
        *x = moment.integral / volume.integral;
        let error = (moment.bound.integral + x.abs() * volume.bound.integral) / least;
        bound = f64::max(bound, (error + UNIT * x.abs()) * MARGIN);
    }
    Ok(bound)
}

fn each_cell(
    cells: &Cells<'_>,
    affine: Option<&Affine>,
    options: &Options,
    integrate: impl Fn(&Input<'_>, &Options) -> Result<IntegralReport, Error> + Sync,
) -> Result<IntegralsReport, Error> {
    let (count, n) = (cells.count(), cells.dimension());
    let (mut integrals, mut bounds) = (vec![0.0; count], vec![0.0; count]);
    let wanted = |is_wanted: bool| if is_wanted { count } else { 0 };
    let mut centroids = vec![f64::NAN; wanted(cells.wants_centroids) * n];
    let mut centroid_bounds = vec![0.0; wanted(cells.wants_centroids)];
    let mut exact = vec!["0".to_owned(); wanted(options.exact)];
    let names: Vec<_> = (0..=n)
        .map(|axis| {
            if axis == 0 {
                "1".to_owned()
            } else {
                format!("x{axis}")
            }
        })
        .collect();
    let moments = names.iter().map(|name| Cartesian::new(name, Some(n)));
    let moments = moments.collect::<Result<Vec<_>, _>>()?;
    options.progress.begin(count as u64);

    let mut extras = (
        centroids.chunks_mut(CHUNK * n),
        centroid_bounds.chunks_mut(CHUNK),
        exact.chunks_mut(CHUNK),
    );
    let chunks: Vec<_> = (integrals
        .chunks_mut(CHUNK)
        .zip(bounds.chunks_mut(CHUNK))
        .enumerate())
    .map(|(chunk, (integrals, bounds))| Chunk {
        first: chunk * CHUNK,
        integrals,
        bounds,
        centroids: extras.0.next().unwrap_or_default(),
        centroid_bounds: extras.1.next().unwrap_or_default(),
        exact: extras.2.next().unwrap_or_default(),
    })
    .collect();
    let fill = |mut chunk: Chunk<'_>| {
        options.progress.advance(0)?;
        let left = match n {
            2 => chunk.by_halves::<2>(cells, affine),
            _ => chunk.by_halves::<3>(cells, affine.filter(|_| n == 3)),
        };
        // The sums within a cell must not reset the count of cells.
        let mut how = options.clone();
        how.progress = Progress::default();
        how.check &= cells.need_checking();
        let mut warnings = Vec::new();
        for at in left
            .into_iter()
            .filter(|at| !cells.is_blank(chunk.first + at))
        {
            options.progress.advance(0)?;
            let index = chunk.first + at;
            let placed = |error: Error| Error::new(error.code(), format!("cell {index}: {error}"));
            let cell = cells.cell(index).map_err(placed)?;
            let found = integrate(&cell, &how).map_err(placed)?;
            (chunk.integrals[at], chunk.bounds[at]) = (found.integral, found.bound.integral);
            if let Some(exact) = found.exact {
                chunk.exact[at] = exact.integral;
            }
            if cells.wants_centroids {
                let centroid = &mut chunk.centroids[at * n..][..n];
                chunk.centroid_bounds[at] =
                    find_centroid(&moments, &cell, &how, centroid).map_err(placed)?;
            }
            for warning in found.warnings {
                // A grid's cells face either way, and some are flat.
                if !matches!(warning.code, WarningCode::InsideOut | WarningCode::Flat) {
                    keep_first(&mut warnings, (index, warning));
                }
            }
        }
        options.progress.advance(chunk.integrals.len() as u64)?;
        Ok::<_, Error>(warnings)
    };
    let outcomes: Vec<_> = chunks.into_par_iter().map(fill).collect();

    let mut warnings = Vec::new();
    for outcome in outcomes {
        outcome?
            .into_iter()
            .for_each(|warning| keep_first(&mut warnings, warning));
    }
    let named = |(index, Warning { code, message })| {
        Warning::new(code, format!("first at cell {index}: {message}"))
    };
    let warnings = warnings.into_iter().map(named).collect();
    Ok(IntegralsReport {
        integrals,
        bounds,
        centroids: cells.wants_centroids.then_some(centroids),
        centroid_bounds: cells.wants_centroids.then_some(centroid_bounds),
        exact: options.exact.then_some(exact),
        warnings,
    })
}

fn keep_first(warnings: &mut Vec<(usize, Warning)>, new: (usize, Warning)) {
    let code: WarningCode = new.1.code;
    if warnings.iter().all(|(_, warning)| warning.code != code) {
        warnings.push(new);
    }
}
