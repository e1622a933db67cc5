//! The jobs that give a boundary, and the writing of one.

use std::path::PathBuf;

use chainvol::io::{self, WriteOptions};
use chainvol::shapes::{MAX_FACETS, Shape};
use chainvol::{Boundary, Coordinate, Error, ErrorCode, Faces, Progress};
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use pythonize::pythonize;

use crate::answers::on_body;
use crate::body::{AnyFaces, HeldArrays};
use crate::options::each_keyword;
use crate::{Answer, raised, work};

/// Adds the flat arrays `vertices`, `facets` and `starts` to `fields`.
fn with_arrays<'py, T: Coordinate>(
    fields: Bound<'py, PyAny>,
    faces: &Faces<'_, T>,
    vertices: impl IntoPyObject<'py>,
) -> Answer<'py> {
    let (py, chain) = (fields.py(), faces.chain());
    let indices = chain.indices().iter().map(|&index| i64::from(index));
    let starts = (0..faces.face_count()).map(|face| faces.facets_of(face).start);
    let starts = starts.chain([chain.facet_count()]);
    let is_grouped = faces.face_count() != chain.facet_count();
    fields.set_item("dimension", chain.dimension())?;
    fields.set_item("vertices", vertices)?;
    fields.set_item("facets", indices.collect::<Vec<_>>().into_pyarray(py))?;
    fields.set_item("_starts", is_grouped.then(|| starts.collect::<Vec<_>>()))?;
    Ok(fields)
}

fn with_floats<'py>(fields: Bound<'py, PyAny>, faces: &Faces<'_>) -> Answer<'py> {
    let vertices = PyArray1::from_slice(fields.py(), faces.chain().coordinates());
    with_arrays(fields, faces, vertices)
}

fn described<'py>(py: Python<'py>, boundary: &Boundary) -> Answer<'py> {
    let fields = pythonize(py, boundary)?;
    match (boundary.faces(), boundary.exact_faces()) {
        (Some(faces), _) => with_floats(fields, faces),
        (_, Some(faces)) => {
            let numerals = faces.chain().coordinates().iter().map(ToString::to_string);
            with_arrays(fields, faces, numerals.collect::<Vec<_>>())
        }
        _ => unreachable!("a boundary is of floats or of exact numbers"),
    }
}

#[pyfunction]
pub(crate) fn repair<'py>(body: &Bound<'py, PyAny>, keywords: &Bound<'py, PyDict>) -> Answer<'py> {
    described(
        body.py(),
        &on_body(body, keywords, |input, options| {
            chainvol::repair(input, options)
        })?,
    )
}

#[pyfunction]
pub(crate) fn clip<'py>(
    body: &Bound<'py, PyAny>,
    condition: &str,
    keywords: &Bound<'py, PyDict>,
) -> Answer<'py> {
    let part = on_body(body, keywords, |input, options| {
        chainvol::clip(input, condition, options)
    })?;
    described(body.py(), &part)
}

#[pyfunction]
pub(crate) fn shape<'py>(keywords: &Bound<'py, PyDict>) -> Answer<'py> {
    let py = keywords.py();
    let (mut kind, mut dimension, mut level, mut max_facets) = (Shape::Cube, 3, None, MAX_FACETS);
    each_keyword(keywords, |keyword| {
        match keyword.name {
            "kind" => {
                use Shape::{CrossPolytope, Cube, Simplex, Sphere};
                let kinds = [
                    ("cube", Cube),
                    ("cross", CrossPolytope),
                    ("simplex", Simplex),
                    ("sphere", Sphere(0)),
                ];
                kind = keyword.one_of(&kinds)?;
            }
            "dim" => dimension = keyword.count()?,
            "level" => level = Some(u32::try_from(keyword.count()?).unwrap_or(u32::MAX)),
            "max_facets" => max_facets = keyword.count()? as u64,
            _ => return Err(keyword.unknown()),
        }
        Ok(())
    })?;
    let kind = match (kind, level) {
        (Shape::Sphere(_), level) => {
            Shape::Sphere(level.unwrap_or(if dimension <= 4 { 3 } else { 1 }))
        }
        (_, None) => kind,
        _ => {
            return Err(raised(
                py,
                &Error::new(
                    ErrorCode::Usage,
                    format!("only a sphere has a {}", chainvol::chains::flags::LEVEL),
                ),
            ));
        }
    };
    let build = |_: &_| Ok(kind.build(dimension, max_facets)?);
    let chain = work::run(py, 1, &Progress::default(), build)?;
    with_floats(PyDict::new(py).into_any(), &chain.into_chain().into())
}

#[pyfunction]
pub(crate) fn save(
    body: &Bound<'_, PyAny>,
    path: PathBuf,
    keywords: &Bound<'_, PyDict>,
) -> PyResult<()> {
    let mut how = WriteOptions::default();
    each_keyword(keywords, |keyword| {
        match keyword.name {
            "format" => how.format = Some(keyword.format()?),
            "force" => how.force = keyword.flag()?,
            _ => return Err(keyword.unknown()),
        }
        Ok(())
    })?;
    let held = HeldArrays::new(body)?;
    let arrays = held.view()?;
    work::run(body.py(), 1, &Progress::default(), |_| {
        match arrays.faces()? {
            AnyFaces::Floats(faces) => Ok(io::save(path, &faces, &how)?),
            AnyFaces::Exact(faces) => Ok(io::save(path, &faces, &how)?),
        }
    })
}
