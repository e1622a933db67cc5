//! Implicit bodies: from a condition, Python functions or samples, here or as tiles elsewhere.

use std::sync::Arc;

use chainvol::implicit::{Body, Function, FunctionError, SampleOptions};
use chainvol::{Error, Implicit, ImplicitOptions};
use numpy::{IntoPyArray, PyArrayMethods, PyReadonlyArrayDyn, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyDict, PyString, PyTuple};
use pythonize::pythonize;

use crate::Answer;
use crate::options::each_keyword;
use crate::work::{self, Caller};

/// The exception itself reaches the user through [`Caller`].
const RAISED: &str = "Python raised an exception";

type Callable = Arc<Py<PyAny>>;

enum Source<'a> {
    Condition(String),
    /// The values, and perhaps the gradients. Each maps an (m, n) array to contiguous floats.
    Function(Callable, Option<Callable>),
    Samples(&'a [f64], &'a [usize]),
}

struct InPython<'a> {
    caller: &'a Caller,
    dimension: usize,
    values: &'a Callable,
    gradients: Option<&'a Callable>,
}

impl InPython<'_> {
    fn call(
        &self,
        function: &Callable,
        points: &[f64],
        out: &mut [f64],
    ) -> Result<(), FunctionError> {
        if out.is_empty() {
            return Ok(());
        }
        let found = self.caller.values(function, points, self.dimension);
        out.copy_from_slice(&found.ok_or(RAISED)?);
        Ok(())
    }
}

impl Function for InPython<'_> {
    fn values(&self, points: &[f64], values: &mut [f64]) -> Result<(), FunctionError> {
        self.call(self.values, points, values)
    }

    fn gradients(
        &self,
        points: &[f64],
        gradients: &mut [f64],
    ) -> Option<Result<(), FunctionError>> {
        Some(self.call(self.gradients?, points, gradients))
    }
}

fn options(keywords: &Bound<'_, PyDict>) -> PyResult<(ImplicitOptions, usize)> {
    let mut options = ImplicitOptions::default();
    let threads = each_keyword(keywords, |keyword| {
        match keyword.name {
            "dim" => options.dim = Some(keyword.count()?),
            "tolerance" => options.tolerance = Some(keyword.float()?),
            "cells" => options.cells = Some(keyword.count()?),
            "order" => options.order = Some(keyword.count()?),
            "certify" => options.certify = keyword.flag()?,
            "digits" => options.digits = Some(keyword.count()?),
            "only" => options.only = Some(keyword.one_of(&[("volume", chainvol::Only::Volume)])?),
            "integrate" if keyword.value.is_callable() => {}
            "integrate" => options.integrate = Some(keyword.text()?),
            "set" => options.set = keyword.value.extract()?,
            "max_time" => options.max_time = Some(keyword.float()?),
            "max_work" => options.max_work = Some(keyword.count()? as u64),
            // `sample_options` reads these.
            "level" | "periodic" => {}
            _ => return Err(keyword.unknown()),
        }
        Ok(())
    })?;
    Ok((options, threads))
}

fn sample_options(keywords: &Bound<'_, PyDict>) -> PyResult<SampleOptions> {
    let mut options = SampleOptions::default();
    each_keyword(keywords, |keyword| {
        match keyword.name {
            "level" => options.level = keyword.float()?,
            "periodic" => options.periodic = keyword.value.extract()?,
            _ => {}
        }
        Ok(())
    })?;
    Ok(options)
}

/// Runs `job` on the body that `problem` describes: its source, its box and the keywords.
pub(crate) fn on_problem<T: Send>(
    problem: &Bound<'_, PyTuple>,
    job: impl FnOnce(&Implicit<'_>, &Caller) -> Result<T, Error> + Send,
) -> PyResult<T> {
    let (source, sides, keywords): (Bound<PyAny>, Vec<(f64, f64)>, Bound<PyDict>) =
        problem.extract()?;
    let (options, threads) = options(&keywords)?;
    let integrand = keywords
        .get_item("integrate")?
        .filter(|given| given.is_callable());
    let integrand = integrand.map(|function| Arc::new(function.unbind()));
    let reading = sample_options(&keywords)?;
    let samples: PyReadonlyArrayDyn<f64>;
    let source = if source.is_instance_of::<PyString>() {
        Source::Condition(source.extract()?)
    } else if source.is_instance_of::<PyTuple>() {
        let (values, gradients): (Py<PyAny>, Option<Py<PyAny>>) = source.extract()?;
        Source::Function(values.into(), gradients.map(Arc::new))
    } else {
        samples = source.extract()?;
        Source::Samples(samples.as_slice()?, samples.shape())
    };
    work::run(problem.py(), threads, &options.progress, |caller| {
        let implicit = match &source {
            Source::Condition(text) => Implicit::new(text, &sides, &options)?,
            Source::Samples(values, shape) => Implicit::of(
                Body::from_field(*values, shape, &sides, &reading)?,
                &options,
            )?,
            Source::Function(values, gradients) => {
                let (dimension, gradients) = (sides.len(), gradients.as_ref());
                let function = InPython {
                    caller,
                    dimension,
                    values,
                    gradients,
                };
                Implicit::of(Body::from_function(function, &sides)?, &options)?
            }
        };
        let Some(values) = &integrand else {
            return job(&implicit, caller);
        };
        let dimension = implicit.body().dimension();
        job(
            &implicit.integrating(InPython {
                caller,
                dimension,
                values,
                gradients: None,
            }),
            caller,
        )
    })
}

/// `runner`, if given, maps a list of tiles to the list of their results.
#[pyfunction]
pub(crate) fn implicit<'py>(
    problem: &Bound<'py, PyTuple>,
    runner: Option<Py<PyAny>>,
) -> Answer<'py> {
    let runner = runner.map(Arc::new);
    let mut report = on_problem(problem, |implicit, caller| {
        let Some(runner) = &runner else {
            return implicit.measure();
        };
        implicit.measure_with(&mut |tiles: &[Vec<u8>]| {
            let (runner, tiles) = (runner.clone(), tiles.to_vec());
            let results = caller.run(move |py| {
                let results: Vec<PyBackedBytes> = runner.bind(py).call1((tiles,))?.extract()?;
                Ok(results.iter().map(|result| result.to_vec()).collect())
            });
            Ok(results.ok_or(RAISED)?)
        })
    })?;
    if let Ok(samples) = problem.get_item(0)?.extract::<PyReadonlyArrayDyn<f64>>() {
        report
            .warnings
            .extend(chainvol::Warning::of_mask(samples.as_slice()?));
    }
    Ok(pythonize(problem.py(), &report)?)
}

#[pyfunction]
pub(crate) fn run_tiles<'py>(
    problem: &Bound<'py, PyTuple>,
    tiles: Vec<PyBackedBytes>,
) -> PyResult<Vec<Bound<'py, PyBytes>>> {
    use rayon::prelude::*;
    let results: Vec<Vec<u8>> = on_problem(problem, |implicit, _| {
        let results: Vec<_> = tiles
            .par_iter()
            .map(|tile| implicit.run_tile(tile))
            .collect();
        results.into_iter().collect()
    })?;
    Ok(results
        .iter()
        .map(|result| PyBytes::new(problem.py(), result))
        .collect())
}

/// Returns the traced vertices and simplices.
#[pyfunction]
pub(crate) fn trace<'py>(problem: &Bound<'py, PyTuple>) -> PyResult<Bound<'py, PyTuple>> {
    let (py, trace) = (
        problem.py(),
        on_problem(problem, |implicit, _| implicit.chain())?,
    );
    let vertices = [trace.coordinates.len() / trace.dimension, trace.dimension];
    let simplices = [trace.indices.len() / trace.width, trace.width];
    let indices: Vec<i64> = trace.indices.iter().map(|&index| index.into()).collect();
    let vertices = trace.coordinates.into_pyarray(py).reshape(vertices)?;
    (vertices, indices.into_pyarray(py).reshape(simplices)?).into_pyobject(py)
}
