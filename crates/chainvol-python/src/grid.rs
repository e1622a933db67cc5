//! Bodies and densities on grids. Arrays go back flat, and `_grid.py` gives them their shapes.

use chainvol::expr::{Condition, Variables};
use chainvol::{Error, Grid, GridReport, Implicit, ImplicitOptions, Number, Quadrature};
use numpy::{IntoPyArray, PyReadonlyArray1, PyReadonlyArrayDyn};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use pythonize::pythonize;

use crate::answers::on_body;
use crate::implicit::on_problem;
use crate::options::options;
use crate::{Answer, raised, work};

/// A grid as `_grid.py` hands it over. Exact numbers come as numerals.
#[derive(FromPyObject)]
enum Axes<'py> {
    Floats(Vec<PyReadonlyArray1<'py, f64>>),
    Numerals(Vec<Vec<String>>),
    Uniform(Vec<(String, String)>, Vec<usize>),
}

/// Makes the grid of a pair: its axes, and the layers to keep of it, if not all.
pub(crate) fn grid_of(plan: &Bound<'_, PyAny>) -> PyResult<Grid> {
    let (axes, layers): (Axes<'_>, Option<(usize, usize)>) = plan.extract()?;
    let numbers = |numerals: &Vec<String>| numerals.iter().map(|text| text.parse()).collect();
    let side = |(low, high): &(String, String)| Ok((low.parse::<Number>()?, high.parse()?));
    let made = || -> Result<Grid, Error> {
        let whole = match &axes {
            Axes::Floats(edges) => Grid::new(edges.iter().map(|edges| edges.as_array().to_vec())),
            Axes::Numerals(edges) => {
                Grid::from_numbers(edges.iter().map(numbers).collect::<Result<_, _>>()?)
            }
            Axes::Uniform(sides, cells) => Grid::uniform(
                &sides.iter().map(side).collect::<Result<Vec<_>, Error>>()?,
                cells,
            ),
        }?;
        match layers {
            Some((start, end)) => whole.slab(start..end),
            None => Ok(whole),
        }
    };
    made().map_err(|error| raised(plan.py(), &error))
}

/// Returns a grid's edges, once it is known that so many bytes for each cell can be had.
#[pyfunction]
pub(crate) fn grid_edges(plan: &Bound<'_, PyAny>, bytes_each: f64) -> PyResult<Vec<Vec<f64>>> {
    let grid = grid_of(plan)?;
    (grid.check_memory(bytes_each)).map_err(|error| raised(plan.py(), &error))?;
    Ok(grid.edges().to_vec())
}

#[pyfunction]
pub(crate) fn dimension(body: &Bound<'_, PyAny>, keywords: &Bound<'_, PyDict>) -> PyResult<usize> {
    on_body(body, keywords, |input, options| input.dimension(options))
}

fn of_report(py: Python<'_>, report: GridReport) -> Answer<'_> {
    let fields = pythonize(py, &report)?;
    fields.set_item("edges", report.edges)?;
    fields.set_item("volume", report.volume.into_pyarray(py))?;
    fields.set_item("fraction", report.fraction.into_pyarray(py))?;
    fields.set_item("centroid", report.centroid.map(|it| it.into_pyarray(py)))?;
    fields.set_item("surface", report.surface.map(|it| it.into_pyarray(py)))?;
    if let Some(exact) = report.exact {
        let texts = fields.get_item("exact")?;
        texts.set_item("volume", exact.volume)?;
        texts.set_item("centroid", exact.centroid)?;
    }
    Ok(fields)
}

/// With `output`, a path and whether to replace it, the report is also saved.
#[pyfunction]
pub(crate) fn grid<'py>(
    body: &Bound<'py, PyAny>,
    plan: &Bound<'py, PyAny>,
    output: Option<(std::path::PathBuf, bool)>,
    keywords: &Bound<'py, PyDict>,
) -> Answer<'py> {
    let cells = grid_of(plan)?;
    let report = on_body(body, keywords, |input, options| {
        saved(&output, || chainvol::grid(input, &cells, options))
    })?;
    of_report(body.py(), report)
}

/// Returns the box of a grid, with its angles in radians.
#[pyfunction]
pub(crate) fn grid_sides(
    plan: &Bound<'_, PyAny>,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<Vec<(f64, f64)>> {
    let turned = grid_of(plan)?.in_radians(&options(keywords)?.0);
    Ok(turned.map_err(|error| raised(plan.py(), &error))?.sides())
}

#[pyfunction]
pub(crate) fn condition_dimension(py: Python<'_>, condition: &str) -> PyResult<usize> {
    let parsed =
        Condition::parse(condition, Variables::ANY).map_err(|error| raised(py, &error.into()))?;
    Ok(parsed.dimension().max(2))
}

/// `plans` holds the whole grid, over which a condition is read, and the part of it to fill.
#[pyfunction]
pub(crate) fn grid_implicit<'py>(
    problem: &Bound<'py, PyTuple>,
    plans: [Bound<'py, PyAny>; 2],
    output: Option<(std::path::PathBuf, bool)>,
    keywords: &Bound<'py, PyDict>,
) -> Answer<'py> {
    let (py, whole, cells) = (problem.py(), grid_of(&plans[0])?, grid_of(&plans[1])?);
    let (options, threads) = options(keywords)?;
    let fill = |body: &Implicit<'_>| saved(&output, || body.grid(&cells, &options));
    let report = match problem.get_item(0)?.extract::<String>() {
        Ok(text) => {
            let mut how = ImplicitOptions::default();
            how.tolerance = problem.get_item(2)?.get_item("tolerance")?.extract()?;
            work::run(py, threads, &how.progress, |_| {
                fill(&Implicit::over(&text, &whole, &options, &how)?)
            })?
        }
        Err(_) => on_problem(problem, |body, _| fill(body))?,
    };
    of_report(py, report)
}

#[pyfunction]
pub(crate) fn quadrature_implicit<'py>(
    problem: &Bound<'py, PyTuple>,
    plan: &Bound<'py, PyAny>,
    order: usize,
) -> Answer<'py> {
    let cells = grid_of(plan)?;
    of_quadrature(
        plan.py(),
        on_problem(problem, |body, _| body.quadrature(&cells, order))?,
    )
}

fn saved(
    output: &Option<(std::path::PathBuf, bool)>,
    fill: impl FnOnce() -> Result<GridReport, Error>,
) -> Result<GridReport, Error> {
    let Some((path, force)) = output else {
        return fill();
    };
    GridReport::check_name(path)?;
    let report = fill()?;
    report.save(path, *force)?;
    Ok(report)
}

fn of_rule(
    py: Python<'_>,
    points: Vec<f64>,
    weights: Vec<f64>,
    cell: Vec<usize>,
) -> PyResult<Bound<'_, PyDict>> {
    let fields = PyDict::new(py);
    let cell: Vec<i64> = cell.into_iter().map(|cell| cell as i64).collect();
    fields.set_item("points", points.into_pyarray(py))?;
    fields.set_item("weights", weights.into_pyarray(py))?;
    fields.set_item("cell", cell.into_pyarray(py))?;
    Ok(fields)
}

fn of_quadrature(py: Python<'_>, found: Quadrature) -> Answer<'_> {
    let rule = found.surface;
    let surface = of_rule(py, rule.points, rule.weights, rule.cell)?;
    surface.set_item("normals", rule.normals.into_pyarray(py))?;
    let fields = of_rule(py, found.points, found.weights, found.cell)?;
    fields.set_item("surface", surface)?;
    fields.set_item("warnings", pythonize(py, &found.warnings)?)?;
    Ok(fields.into_any())
}

#[pyfunction]
pub(crate) fn quadrature<'py>(
    body: &Bound<'py, PyAny>,
    plan: &Bound<'py, PyAny>,
    order: usize,
    keywords: &Bound<'py, PyDict>,
) -> Answer<'py> {
    let cells = grid_of(plan)?;
    let found = on_body(body, keywords, |input, options| {
        chainvol::quadrature(input, &cells, order, options)
    })?;
    of_quadrature(body.py(), found)
}

#[pyfunction]
pub(crate) fn remap<'py>(
    simplices: PyReadonlyArrayDyn<'py, f64>,
    values: PyReadonlyArray1<'py, f64>,
    plan: &Bound<'py, PyAny>,
    keywords: &Bound<'py, PyDict>,
) -> Answer<'py> {
    let (py, cells, (options, threads)) = (plan.py(), grid_of(plan)?, options(keywords)?);
    // Copies, since Python may change its arrays while the work runs.
    let (simplices, values) = (simplices.as_slice()?.to_vec(), values.as_slice()?.to_vec());
    let mut report = work::run(py, threads, &options.progress, |_| {
        chainvol::remap(&simplices, &values, &cells, &options)
    })?;
    let integral = std::mem::take(&mut report.integral);
    let fields = pythonize(py, &report)?;
    fields.set_item("integral", integral.into_pyarray(py))?;
    Ok(fields)
}
