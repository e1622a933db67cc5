//! The jobs that take a body and give a report.

use std::sync::Arc;

use chainvol::{Cells, Chain, Coords, Error, Input, Options};
use numpy::{
    IntoPyArray, PyArrayMethods, PyReadonlyArray3, PyReadonlyArrayDyn, PyUntypedArrayMethods,
};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use pythonize::pythonize;

use crate::body::{Held, HeldArrays};
use crate::options::options;
use crate::{Answer, raised, work};

/// Runs a job on a body, without the GIL.
pub(crate) fn on_body<T: Send>(
    body: &Bound<'_, PyAny>,
    keywords: &Bound<'_, PyDict>,
    job: impl FnOnce(Input<'_>, &Options) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let (py, held) = (body.py(), Held::new(body)?);
    let (body, (options, threads)) = (held.view()?, options(keywords)?);
    work::run(py, threads, &options.progress, |_| {
        body.lend(&options.progress, |input| job(input, &options))
    })
}

#[pyfunction]
pub(crate) fn measure<'py>(body: &Bound<'py, PyAny>, keywords: &Bound<'py, PyDict>) -> Answer<'py> {
    let (py, held) = (body.py(), Held::new(body)?);
    let (body, (options, threads)) = (held.view()?, options(keywords)?);
    let job = || {
        body.lend(&options.progress, |input| {
            chainvol::measure(input, &options)
        })
    };
    let is_plain = options.coords == Coords::Cartesian
        && !options.exact
        && options.digits.is_none()
        && options.clip.is_none()
        && !options.hull;
    let report = if held.is_small() && is_plain && *work::IMPORTER == std::process::id() {
        job().map_err(|error| raised(py, &error))?
    } else {
        work::run(py, threads, &options.progress, |_| job())?
    };
    Ok(pythonize(py, &report)?)
}

#[pyfunction]
pub(crate) fn check<'py>(body: &Bound<'py, PyAny>, keywords: &Bound<'py, PyDict>) -> Answer<'py> {
    let report = on_body(body, keywords, |input, options| {
        chainvol::check(input, options)
    })?;
    Ok(pythonize(body.py(), &report)?)
}

#[pyfunction]
pub(crate) fn area<'py>(body: &Bound<'py, PyAny>, keywords: &Bound<'py, PyDict>) -> Answer<'py> {
    let report = on_body(body, keywords, |input, options| {
        chainvol::area(input, options)
    })?;
    Ok(pythonize(body.py(), &report)?)
}

#[pyfunction]
pub(crate) fn integrate<'py>(
    body: &Bound<'py, PyAny>,
    polynomial: &str,
    keywords: &Bound<'py, PyDict>,
) -> Answer<'py> {
    let report = on_body(body, keywords, |input, options| {
        chainvol::integrate(input, polynomial, options)
    })?;
    Ok(pythonize(body.py(), &report)?)
}

/// `function` maps an (m, n) array to m contiguous floats.
#[pyfunction]
pub(crate) fn integrate_function<'py>(
    body: &Bound<'py, PyAny>,
    function: Py<PyAny>,
    keywords: &Bound<'py, PyDict>,
) -> Answer<'py> {
    let (py, held, function) = (body.py(), Held::new(body)?, Arc::new(function));
    let (body, (options, threads)) = (held.view()?, options(keywords)?);
    let report = work::run(py, threads, &options.progress, |caller| {
        // If it raises, the work is cancelled, and the exception takes the place of the outcome.
        let values = |points: &[f64], values: &mut [f64]| match caller.values(
            &function,
            points,
            points.len() / values.len(),
        ) {
            Some(found) => values.copy_from_slice(&found),
            None => values.fill(f64::NAN),
        };
        body.lend(&options.progress, |input| {
            chainvol::integrate_function(input, values, &options)
        })
    })?;
    Ok(pythonize(py, &report)?)
}

/// With `vertices`, `cells` is one item: cells of so many vertices each, which share their facets
/// or, with none, are simplices. Otherwise each item is a cell.
#[pyfunction]
pub(crate) fn integrate_many<'py>(
    cells: Vec<Bound<'py, PyAny>>,
    vertices: Option<usize>,
    polynomial: &str,
    cuts: Option<(PyReadonlyArray3<'py, f64>, PyReadonlyArrayDyn<'py, f64>)>,
    centroids: bool,
    keywords: &Bound<'py, PyDict>,
) -> Answer<'py> {
    let (py, (options, threads)) = (keywords.py(), options(keywords)?);
    let cuts = match &cuts {
        Some((normals, offsets)) => {
            Some((normals.as_slice()?, offsets.as_slice()?, normals.shape()[1]))
        }
        None => None,
    };
    let held = cells
        .iter()
        .map(HeldArrays::new)
        .collect::<PyResult<Vec<_>>>()?;
    let cells = held
        .iter()
        .map(HeldArrays::view)
        .collect::<PyResult<Vec<_>>>()?;
    let report = work::run(py, threads, &options.progress, |_| {
        let chains: Vec<_>;
        let cells = if let (Some(vertices), [all]) = (vertices, &cells[..]) {
            match all.facets()?.0 {
                none if none.is_empty() => Cells::simplices(all.dimension, all.floats()?)?,
                indices => Cells::alike(all.dimension, all.floats()?, vertices, &indices)?,
            }
        } else {
            let chain = |(at, cell): (usize, &crate::body::Arrays<'_>)| {
                let chain = || {
                    Ok(Chain::new(cell.dimension, cell.floats()?, cell.facets()?.0)?.into_owned())
                };
                chain()
                    .map_err(|error: Error| Error::new(error.code(), format!("cell {at}: {error}")))
            };
            chains = cells
                .iter()
                .enumerate()
                .map(chain)
                .collect::<Result<_, _>>()?;
            Cells::from(&chains[..])
        };
        let cells = match cuts {
            Some((normals, offsets, each)) => cells.with_half_spaces(each, normals, offsets)?,
            None => cells,
        };
        let cells = if centroids {
            cells.with_centroids()
        } else {
            cells
        };
        chainvol::integrate_many(cells, polynomial, &options)
    })?;
    let fields = PyDict::new(py);
    fields.set_item("warnings", pythonize(py, &report.warnings)?)?;
    fields.set_item("exact", report.exact)?;
    if let Some((centroids, bounds)) = report.centroids.zip(report.centroid_bounds) {
        let shape = [bounds.len(), cells.first().map_or(0, |cell| cell.dimension)];
        fields.set_item("centroids", centroids.into_pyarray(py).reshape(shape)?)?;
        fields.set_item("centroid_bounds", bounds.into_pyarray(py))?;
    }
    fields.set_item("integrals", report.integrals.into_pyarray(py))?;
    fields.set_item("bounds", report.bounds.into_pyarray(py))?;
    Ok(fields.into_any())
}
