//! Explanations, rendered in all three ways so that the result is plain data.

use std::path::PathBuf;

use chainvol::{Error, Explanation};
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyTuple};
use pythonize::pythonize;

use crate::answers::on_body;
use crate::implicit::on_problem;
use crate::{Answer, raised};

type Rendered = (Explanation, [(&'static str, String); 3]);

fn rendered(explanation: Explanation) -> Rendered {
    let forms = [
        ("html", explanation.html()),
        ("svg", explanation.svg()),
        ("text", explanation.text()),
    ];
    (explanation, forms)
}

fn described(py: Python<'_>, (explanation, forms): Rendered) -> Answer<'_> {
    let fields = pythonize(py, &explanation)?;
    for (name, form) in forms {
        fields.set_item(name, form)?;
    }
    Ok(fields)
}

#[pyfunction]
pub(crate) fn explain<'py>(
    body: &Bound<'py, PyAny>,
    title: Option<Bound<'py, pyo3::types::PyString>>,
    keywords: &Bound<'py, PyDict>,
) -> Answer<'py> {
    let title = title.map(|title| title.to_string_lossy().into_owned());
    let forms = on_body(body, keywords, |input, options| {
        let explanation = chainvol::explain(input, options)?;
        Ok(rendered(match &title {
            Some(title) => explanation.titled(title),
            None => explanation,
        }))
    })?;
    described(body.py(), forms)
}

#[pyfunction]
pub(crate) fn explain_grid<'py>(
    body: &Bound<'py, PyAny>,
    plan: &Bound<'py, PyAny>,
    keywords: &Bound<'py, PyDict>,
) -> Answer<'py> {
    let cells = crate::grid::grid_of(plan)?;
    let forms = on_body(body, keywords, |input, options| {
        chainvol::grid(input, &cells, options)?
            .explain()
            .map(rendered)
    })?;
    described(body.py(), forms)
}

#[pyfunction]
pub(crate) fn explain_implicit<'py>(problem: &Bound<'py, PyTuple>) -> Answer<'py> {
    described(
        problem.py(),
        on_problem(problem, |implicit, _| implicit.explain().map(rendered))?,
    )
}

/// Writes a file, whole or not at all.
#[pyfunction]
pub(crate) fn save_text(py: Python<'_>, text: &str, path: PathBuf, force: bool) -> PyResult<()> {
    let save = || chainvol::io::save_with(&path, force, |out| Ok(out.write_all(text.as_bytes())?));
    py.detach(save)
        .map_err(|error| raised(py, &Error::from(error)))
}
