//! One polynomial over each cell of a grid: prepared once, and shared among the threads.

use chainvol_core::flags::{ANGLE, COORDS, ON};
use chainvol_core::{Chain, CheckOptions, Faces, NotClosed, Progress};
use rayon::prelude::*;
use serde::Serialize;

use super::cartesian::Cartesian;
use super::report::IntegralReport;
use crate::pipeline::ladder::if_exact;
use crate::{Error, ErrorCode, Input, Options, Warning, WarningCode};

/// Cells in one task: few enough that a request to stop is seen within milliseconds.
const CHUNK: usize = 256;

/// The cells for [`integrate_many`], borrowed. Cells of unlike shapes convert from `&[Chain]`.
#[derive(Clone, Debug)]
pub struct Cells<'a>(Layout<'a>);

#[derive(Clone, Debug)]
enum Layout<'a> {
    Alike {
        dimension: usize,
        coordinates: &'a [f64],
        vertices: usize,
        indices: Vec<u32>,
        /// Then the indices alone show that a cell is a body. How several shells lie is up to each.
        is_one_shell: bool,
    },
    Chains(&'a [Chain<'a>]),
}

impl<'a> From<&'a [Chain<'a>]> for Cells<'a> {
    fn from(chains: &'a [Chain<'a>]) -> Self {
        Self(Layout::Chains(chains))
    }
}

impl<'a> Cells<'a> {
    /// Takes cells that share one list of facets. `coordinates` holds `vertices` vertices for each
    /// cell in turn, and `indices` counts within a cell.
    ///
    /// # Errors
    /// If the arrays are ragged, an index is out of range, or the facets do not close.
    pub fn alike(
        dimension: usize,
        coordinates: &'a [f64],
        vertices: usize,
        indices: &[u32],
    ) -> Result<Self, Error> {
        Chain::<f64>::new(dimension, Vec::new(), Vec::new())?;
        let each = vertices.saturating_mul(dimension);
        if each == 0 || !coordinates.len().is_multiple_of(each) {
            let message = format!(
                "{} coordinates do not make whole cells of {vertices} vertices in {dimension}D; check the shape",
                coordinates.len()
            );
            return Err(Error::new(ErrorCode::Unreadable, message));
        }
        if indices.is_empty() {
            return Err(Error::new(
                ErrorCode::Empty,
                "there are no facets; give those of a cell's boundary",
            ));
        }
        // On vertices that all differ, only the indices can close the facets.
        let apart: Vec<f64> = (0..each.min(coordinates.len()))
            .map(|at| at as f64)
            .collect();
        let is_one_shell =
            apart.is_empty() || is_one_shell(Chain::new(dimension, apart, indices)?)?;
        let indices = indices.to_vec();
        Ok(Self(Layout::Alike {
            dimension,
            coordinates,
            vertices,
            indices,
            is_one_shell,
        }))
    }

    /// Takes triangles, tetrahedra or higher simplices: `dimension + 1` vertices each, in any order.
    ///
    /// # Errors
    /// If the dimension is out of range, or the array is ragged.
    pub fn simplices(dimension: usize, coordinates: &'a [f64]) -> Result<Self, Error> {
        Chain::<f64>::new(dimension, Vec::new(), Vec::new())?;
        Self::alike(
            dimension,
            coordinates,
            dimension + 1,
            &simplex_facets(dimension),
        )
    }

    fn count(&self) -> usize {
        match &self.0 {
            Layout::Alike {
                dimension,
                coordinates,
                vertices,
                ..
            } => coordinates.len() / (dimension * vertices),
            Layout::Chains(chains) => chains.len(),
        }
    }

    fn dimension(&self) -> usize {
        match &self.0 {
            Layout::Alike { dimension, .. } => *dimension,
            Layout::Chains(chains) => chains.first().map_or(3, Chain::dimension),
        }
    }

    fn need_checking(&self) -> bool {
        !matches!(
            self.0,
            Layout::Alike {
                is_one_shell: true,
                ..
            }
        )
    }

    fn cell(&self, index: usize) -> Result<Input<'_>, Error> {
        match &self.0 {
            Layout::Alike {
                dimension,
                coordinates,
                vertices,
                indices,
                ..
            } => {
                let own = &coordinates[index * dimension * vertices..][..dimension * vertices];
                Ok(Chain::new(*dimension, own, &indices[..])?.into())
            }
            Layout::Chains(chains) if chains[index].dimension() != self.dimension() => {
                Err(Error::usage(
                    "its dimension is not that of the first cell; make a call for each dimension",
                ))
            }
            Layout::Chains(chains) => Ok(chains[index].borrowed().into()),
        }
    }
}

/// Returns the facets of the simplex on the vertices 0 to `dimension`, which is 2 or more.
fn simplex_facets(dimension: usize) -> Vec<u32> {
    let facet = |omitted: u32| {
        let mut facet: Vec<u32> = (0..=dimension as u32).filter(|&v| v != omitted).collect();
        facet.swap(0, (omitted % 2) as usize);
        facet
    };
    (0..=dimension as u32).flat_map(facet).collect()
}

/// Refuses facets that do not close.
fn is_one_shell(chain: Chain<'_>) -> Result<bool, Error> {
    let is_simplex = chain.facet_count() == chain.dimension() + 1;
    let closed = chain.close().map_err(|error| match error {
        NotClosed::Open(_) => Error::new(ErrorCode::Open, error),
        _ => Error::new(ErrorCode::Misoriented, error),
    })?;
    let faces = Faces::from(closed.into_chain());
    Ok(is_simplex || faces.diagnose(&CheckOptions::default())?.shells.len() == 1)
}

/// What [`integrate_many`] finds.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct IntegralsReport {
    /// The integral over each cell.
    pub integrals: Vec<f64>,
    /// How far each can be from the true one.
    pub bounds: Vec<f64>,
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
    options.validate("integrate_many", &[COORDS, ANGLE, ON])?;
    if options.is_plain()? {
        let prepared = Cartesian::new(polynomial, Some(cells.dimension()))?;
        prepared.check(cells.dimension(), options)?;
        return each_cell(&cells, options, |cell, how| prepared.integrate(cell, how));
    }
    if_exact!("--coords and --on", {
        let tolerated = |_| crate::pipeline::ladder::POORLY_KNOWN;
        let prepared = super::curvilinear::Curvilinear::new(polynomial, tolerated, options)?;
        each_cell(&cells, options, |cell, how| prepared.integrate(cell, how))
    })
}

fn each_cell(
    cells: &Cells<'_>,
    options: &Options,
    integrate: impl Fn(&Input<'_>, &Options) -> Result<IntegralReport, Error> + Sync,
) -> Result<IntegralsReport, Error> {
    let (mut integrals, mut bounds) = (vec![0.0; cells.count()], vec![0.0; cells.count()]);
    options.progress.begin(cells.count() as u64);

    let chunks = integrals
        .par_chunks_mut(CHUNK)
        .zip(bounds.par_chunks_mut(CHUNK));
    let outcomes: Vec<_> = chunks
        .enumerate()
        .map(|(chunk, (integrals, bounds))| {
            // The sums within a cell must not reset the count of cells.
            let mut how = options.clone();
            how.progress = Progress::default();
            how.check &= cells.need_checking();
            let mut warnings = Vec::new();
            for (index, (integral, bound)) in
                (chunk * CHUNK..).zip(integrals.iter_mut().zip(bounds))
            {
                options.progress.advance(0)?;
                if matches!(cells.0, Layout::Chains(chains) if chains[index].facet_count() == 0) {
                    continue;
                }
                let found = cells.cell(index).and_then(|cell| integrate(&cell, &how));
                let found = found
                    .map_err(|error| Error::new(error.code(), format!("cell {index}: {error}")))?;
                (*integral, *bound) = (found.integral, found.bound.integral);
                for warning in found.warnings {
                    // A grid's cells face either way, and some are flat.
                    if !matches!(warning.code, WarningCode::InsideOut | WarningCode::Flat) {
                        keep_first(&mut warnings, (index, warning));
                    }
                }
            }
            options.progress.advance(integrals.len() as u64)?;
            Ok::<_, Error>(warnings)
        })
        .collect();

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
        warnings,
    })
}

fn keep_first(warnings: &mut Vec<(usize, Warning)>, new: (usize, Warning)) {
    let code: WarningCode = new.1.code;
    if warnings.iter().all(|(_, warning)| warning.code != code) {
        warnings.push(new);
    }
}
