//! `chainvol._native`: arrays in, dictionaries out, no mathematics. The Python files in
//! `python/chainvol` turn users' objects into these arguments, and the results into objects.
//! - `answers`, `boundaries`, `grid`, `implicit` and `explain`: the functions.
//! - `body` and `options`: the arguments.
//! - `work`: threads, the GIL and Ctrl-C.

mod answers;
mod body;
mod boundaries;
mod explain;
mod grid;
mod implicit;
mod options;
mod work;

use chainvol::Error;
use pyo3::prelude::*;

/// Returns the exception that stands for an error of the library.
fn raised(py: Python<'_>, error: &Error) -> PyErr {
    let (code, spot) = (error.code(), error.spot());
    let spot = spot.map(|(text, span)| (text, span.start, span.end));
    let arguments = (code.as_str(), code.exit_code(), error.to_string(), spot);
    let errors = py.import("chainvol._errors");
    match errors.and_then(|errors| errors.call_method1("from_native", arguments)) {
        Ok(exception) => PyErr::from_value(exception),
        Err(failure) => failure,
    }
}

type Answer<'py> = PyResult<Bound<'py, PyAny>>;

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::answers::{area, check, integrate, integrate_function, integrate_many, measure};
    #[pymodule_export]
    use crate::boundaries::{clip, repair, save, shape};
    #[pymodule_export]
    use crate::explain::{explain, explain_grid, explain_implicit, save_text};
    #[pymodule_export]
    use crate::grid::{
        condition_dimension, dimension, grid, grid_edges, grid_implicit, grid_sides, quadrature,
        quadrature_implicit, remap,
    };
    #[pymodule_export]
    use crate::implicit::{implicit, run_tiles, trace};

    #[pymodule_init]
    fn init(module: &Bound<'_, PyModule>) -> PyResult<()> {
        chainvol::chains::flags::spell_as_keywords();
        std::sync::LazyLock::force(&crate::work::IMPORTER);
        module.add("__version__", env!("CARGO_PKG_VERSION"))
    }
}
