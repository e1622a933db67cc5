//! One polynomial over each cell of a grid: prepared once, and shared among the threads.

use chainvol_core::{Bounded, Chain, ClosedChain, IntegralOptions, NotClosed, Progress};
use rayon::prelude::*;
use serde::Serialize;

use super::{Facing, cartesian, is_known, range_warning};
use crate::pipeline::body::POORLY_KNOWN;
use crate::{Error, ErrorCode, Options, Warning, WarningCode};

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
        if !apart.is_empty() {
            closed(Chain::new(dimension, apart, indices)?)?;
        }
        let indices = indices.to_vec();
        Ok(Self(Layout::Alike {
            dimension,
            coordinates,
            vertices,
            indices,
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

    fn cell(&self, index: usize, check: bool) -> Result<ClosedChain<'_>, Error> {
        match &self.0 {
            Layout::Alike {
                dimension,
                coordinates,
                vertices,
                indices,
            } => {
                let own = &coordinates[index * dimension * vertices..][..dimension * vertices];
                Ok(Chain::new(*dimension, own, &indices[..])?.assume_closed())
            }
            Layout::Chains(chains) if chains[index].dimension() != self.dimension() => {
                Err(Error::usage(
                    "its dimension is not that of the first cell; make a call for each dimension",
                ))
            }
            Layout::Chains(chains) if check => closed(chains[index].borrowed()),
            Layout::Chains(chains) => Ok(chains[index].borrowed().assume_closed()),
        }
    }
}

/// Returns the facets of the simplex on the vertices 0 to `dimension`, which is 2 or more.
pub(crate) fn simplex_facets(dimension: usize) -> Vec<u32> {
    let facet = |omitted: u32| {
        let mut facet: Vec<u32> = (0..=dimension as u32).filter(|&v| v != omitted).collect();
        facet.swap(0, (omitted % 2) as usize);
        facet
    };
    (0..=dimension as u32).flat_map(facet).collect()
}

fn closed(chain: Chain<'_>) -> Result<ClosedChain<'_>, Error> {
    chain.close().map_err(|error| match error {
        NotClosed::Open(_) => Error::new(ErrorCode::Open, error),
        _ => Error::new(ErrorCode::Misoriented, error),
    })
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
    let unused = [
        "repair", "weld", "clip", "exact", "digits", "scale", "density", "about", "faces",
    ];
    options.validate("integrate_many", &unused)?;
    let prepared = Prepared::new(polynomial, cells.dimension(), options)?;
    let (mut integrals, mut bounds) = (vec![0.0; cells.count()], vec![0.0; cells.count()]);
    options.progress.begin(cells.count() as u64);

    let chunks = integrals
        .par_chunks_mut(CHUNK)
        .zip(bounds.par_chunks_mut(CHUNK));
    let outcomes: Vec<_> = chunks
        .enumerate()
        .map(|(chunk, (integrals, bounds))| {
            // The sums within a cell must not reset the count of cells.
            let mut how = options.for_integrals(0.0);
            how.sum.progress = Progress::default();
            how.sum.moments = chainvol_core::Moments::Volume;
            let mut warnings = Vec::new();
            for (index, (integral, bound)) in
                (chunk * CHUNK..).zip(integrals.iter_mut().zip(bounds))
            {
                options.progress.advance(0)?;
                let mut warn = |warning| keep_first(&mut warnings, (index, warning));
                let found = cells.cell(index, options.check);
                let found = found.and_then(|cell| prepared.integral(&cell, &how, &mut warn));
                let found = found
                    .map_err(|error| Error::new(error.code(), format!("cell {index}: {error}")))?;
                (*integral, *bound) = (found.value, found.bound);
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

/// A polynomial, ready for either arithmetic.
struct Prepared {
    kind: Kind,
    may_retry: bool,
}

enum Kind {
    Cartesian {
        float: chainvol_core::Integrand,
        #[cfg(feature = "exact")]
        exact: cartesian::Exact,
    },
    #[cfg(feature = "exact")]
    Curvilinear(
        Box<(
            chainvol_exact::curvilinear::Frame,
            chainvol_exact::curvilinear::Integrand,
        )>,
    ),
}

impl Prepared {
    fn new(text: &str, dimension: usize, options: &Options) -> Result<Self, Error> {
        let kind = if options.is_plain()? {
            let terms = cartesian::float_terms(text, dimension, options)?;
            Kind::Cartesian {
                float: cartesian::prepared(&terms, dimension, &options.for_integrals(0.0))?,
                #[cfg(feature = "exact")]
                exact: cartesian::Exact::new(text, dimension, options)?,
            }
        } else {
            Self::curvilinear(text, options)?
        };
        let may_retry = cfg!(feature = "exact") && !options.float;
        Ok(Self { kind, may_retry })
    }

    #[cfg(feature = "exact")]
    fn curvilinear(text: &str, options: &Options) -> Result<Kind, Error> {
        let frame = super::curvilinear::frame(options)?;
        let integrand = super::curvilinear::prepared(text, &frame, options)?;
        Ok(Kind::Curvilinear(Box::new((frame, integrand))))
    }

    #[cfg(not(feature = "exact"))]
    fn curvilinear(_: &str, _: &Options) -> Result<Kind, Error> {
        Err(Error::needs_exact("--coords and --on"))
    }

    fn integral(
        &self,
        cell: &ClosedChain<'_>,
        how: &IntegralOptions,
        warn: &mut impl FnMut(Warning),
    ) -> Result<Bounded<f64>, Error> {
        let signed = match &self.kind {
            Kind::Cartesian { float, .. } => float.integrate(cell, how)?,
            #[cfg(feature = "exact")]
            Kind::Curvilinear(prepared) => {
                super::curvilinear::check(&prepared.0, cell)?
                    .into_iter()
                    .for_each(&mut *warn);
                prepared.1.integral(cell, how)?
            }
        };
        let mut integral = Facing::of(cell.measure(&how.sum)?.volume).apply(signed);
        let mut is_outside = integral.range != chainvol_core::FloatRange::Within;
        if self.may_retry && !is_known(integral.value, integral.bound, POORLY_KNOWN) {
            match self.exactly(cell, how) {
                Ok(exact) => (integral, is_outside) = (exact, exact.bound > 0.0),
                Err(error) if error.code() == ErrorCode::Limit => {}
                Err(error) => return Err(error),
            }
        }
        range_warning("integral", integral.value)
            .filter(|_| is_outside)
            .into_iter()
            .for_each(warn);
        Ok(integral)
    }

    #[cfg(feature = "exact")]
    fn exactly(
        &self,
        cell: &ClosedChain<'_>,
        how: &IntegralOptions,
    ) -> Result<Bounded<f64>, Error> {
        let signed = match &self.kind {
            Kind::Cartesian { exact, .. } => exact.integral(cell, how)?,
            Kind::Curvilinear(prepared) => prepared.1.exact_integral(cell, how)?,
        };
        Ok(Facing::exactly(cell).apply(super::curvilinear::nearest(&signed)))
    }

    #[cfg(not(feature = "exact"))]
    fn exactly(&self, _: &ClosedChain<'_>, _: &IntegralOptions) -> Result<Bounded<f64>, Error> {
        Err(Error::needs_exact("integrate_many"))
    }
}
