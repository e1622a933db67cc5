//! Keyword arguments as the library's options.

use chainvol::{
    Angle, Coords, Determinants, Error, ErrorCode, Format, Method, Number, Options, Rule,
};
use pyo3::exceptions::PyTypeError;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyString};

/// More threads than this cost more to start than they can give back.
const MAX_THREADS: usize = 1024;

/// One keyword argument. A wrong value raises an error that names the keyword.
pub(crate) struct Keyword<'a, 'py> {
    pub(crate) name: &'a str,
    pub(crate) value: &'a Bound<'py, PyAny>,
}

/// Visits the keywords that are not `None`, but for `threads`, which it returns; 0 if not given.
pub(crate) fn each_keyword(
    keywords: &Bound<'_, PyDict>,
    mut visit: impl FnMut(&Keyword<'_, '_>) -> PyResult<()>,
) -> PyResult<usize> {
    let mut threads = 0;
    for (name, value) in keywords.iter().filter(|(_, value)| !value.is_none()) {
        let name = name.cast::<PyString>()?.to_cow()?;
        let keyword = Keyword {
            name: &name,
            value: &value,
        };
        if keyword.name != "threads" {
            visit(&keyword)?;
            continue;
        }
        threads = keyword.count()?;
        if !(1..=MAX_THREADS).contains(&threads) {
            return Err(keyword.refusal(format_args!("from 1 to {MAX_THREADS}")));
        }
    }
    Ok(threads)
}

impl Keyword<'_, '_> {
    pub(crate) fn refusal(&self, wanted: impl std::fmt::Display) -> PyErr {
        let message = format!("`{}` must be {wanted}, not {:?}", self.name, self.value);
        crate::raised(self.value.py(), &Error::new(ErrorCode::Usage, message))
    }

    pub(crate) fn flag(&self) -> PyResult<bool> {
        self.value
            .extract()
            .map_err(|_| self.refusal("True or False"))
    }

    pub(crate) fn count(&self) -> PyResult<usize> {
        // Large limits are often written as floats, such as 1e10.
        let whole = |float: f64| (float >= 0.0 && float.fract() == 0.0).then_some(float as usize);
        let count = self
            .value
            .extract()
            .ok()
            .or_else(|| whole(self.value.extract().ok()?));
        count.ok_or_else(|| self.refusal("a whole number, zero or more"))
    }

    pub(crate) fn float(&self) -> PyResult<f64> {
        self.value.extract().map_err(|_| self.refusal("a number"))
    }

    pub(crate) fn text(&self) -> PyResult<String> {
        self.value.extract().map_err(|_| self.refusal("a string"))
    }

    pub(crate) fn one_of<T: Copy>(&self, choices: &[(&str, T)]) -> PyResult<T> {
        let given = self.text().unwrap_or_default();
        let choice = choices
            .iter()
            .find(|choice| choice.0.eq_ignore_ascii_case(&given));
        choice.map(|choice| choice.1).ok_or_else(|| {
            let names: Vec<_> = choices.iter().map(|choice| choice.0).collect();
            self.refusal(format_args!("one of {names:?}"))
        })
    }

    pub(crate) fn format(&self) -> PyResult<Format> {
        self.one_of(
            &Format::ALL
                .iter()
                .map(|&it| (it.name(), it))
                .collect::<Vec<_>>(),
        )
    }

    fn number(&self, numeral: &str) -> PyResult<Number> {
        numeral.parse().map_err(|error: Error| {
            let error = Error::new(error.code(), format_args!("`{}`: {error}", self.name));
            crate::raised(self.value.py(), &error)
        })
    }

    fn point(&self) -> PyResult<Vec<Number>> {
        let numerals: Vec<String> = self.value.extract()?;
        numerals
            .iter()
            .map(|numeral| self.number(numeral))
            .collect()
    }

    pub(crate) fn unknown(&self) -> PyErr {
        PyTypeError::new_err(format!("unexpected keyword argument '{}'", self.name))
    }

    /// Sets the field of this name. Numbers come as numerals, which keep their exact values.
    pub(crate) fn set(&self, options: &mut Options) -> PyResult<()> {
        match self.name {
            "format" => options.format = Some(self.format()?),
            "coords" => options.coords = self.one_of(&Coords::ALL.map(|it| (it.name(), it)))?,
            "angle" => options.angle = self.one_of(&Angle::ALL.map(|it| (it.name(), it)))?,
            "max_facets" => options.max_facets = Some(self.count()? as u64),
            "on" => options.on = Some(self.text()?),
            "faces" => options.faces = self.flag()?,
            "surface" => options.surface = self.flag()?,
            "tolerance" => options.tolerance = Some(self.float()?),
            "max_terms" => options.max_terms = Some(self.count()? as u64),
            "max_work" => options.max_work = Some(self.count()? as u64),
            "max_expansion" => options.max_expansion = Some(self.count()? as u64),
            "hull" => options.hull = self.flag()?,
            "only" => options.only = Some(self.one_of(&[("volume", chainvol::Only::Volume)])?),
            "check" => options.check = self.flag()?,
            "repair" => options.repair = self.flag()?,
            "weld" => options.weld = Some(self.float()?),
            "clip" => options.clip = Some(self.text()?),
            "union" => {
                let rules: Vec<_> = Rule::ALL.iter().map(|&it| (it.name(), it)).collect();
                options.union = match self.flag() {
                    Ok(is_set) => is_set.then_some(Rule::Positive),
                    Err(_) => Some(self.one_of(&rules)?),
                };
            }
            "skip_crossings" => options.skip_crossings = self.flag()?,
            "max_crossings" => options.max_crossings = Some(self.count()? as u64),
            "mass" => options.mass = Some(self.number(&self.text()?)?),
            "exact" => options.exact = self.flag()?,
            "float" => options.float = self.flag()?,
            "digits" => options.digits = Some(self.count()?),
            "method" => {
                use Method::{Auto, Cone, Prism};
                options.method =
                    self.one_of(&[("auto", Auto), ("cone", Cone), ("prism", Prism)])?;
            }
            "determinants" => {
                use Determinants::{Auto, Fresh, Update};
                let choices = [("auto", Auto), ("fresh", Fresh), ("update", Update)];
                options.determinants = self.one_of(&choices)?;
            }
            "scale" => options.scale = Some(self.number(&self.text()?)?),
            "density" => options.density = Some(self.number(&self.text()?)?),
            "about" => options.about = Some(self.point()?),
            "apex" => options.apex = Some(self.point()?),
            _ => return Err(self.unknown()),
        }
        Ok(())
    }
}

/// Returns the options of a job that has none of its own, and the number of threads.
pub(crate) fn options(keywords: &Bound<'_, PyDict>) -> PyResult<(Options, usize)> {
    let mut options = Options::default();
    let threads = each_keyword(keywords, |keyword| keyword.set(&mut options))?;
    Ok((options, threads))
}
