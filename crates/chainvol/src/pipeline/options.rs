//! The options of the jobs that take an [`Input`](crate::Input), named as the flags are.

use chainvol_core::{Angle, Coords, Determinants, Method, Progress};
use chainvol_io::Format;

use crate::{Error, ErrorCode, Number};

/// The most significant digits that can be asked for.
const MAX_DIGITS: usize = 100_000;

/// How to read, mend and measure. Start from the default and set fields.
///
/// A job refuses an option that would change its answer but means nothing to it. Work runs on
/// the current `rayon` pool, with the same result on any number of threads.
///
/// # Example
/// ```
/// let mut options = chainvol::Options::default();
/// options.density = Some(2.5.into());
/// assert_eq!(chainvol::measure(chainvol::shapes::cube(3)?, &options)?.mass, 2.5);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The file's format. By default it is told from the content and the name.
    pub format: Option<Format>,
    /// The most bytes that a gzip stream, or cells cut into simplices, may expand to.
    /// By default that is 64 MiB plus 100 times the input, and at most 1 GiB.
    pub max_expansion: Option<u64>,

    /// Whether to check that the surface bounds a body; true by default. Without the check, the
    /// measures of a surface that is not closed mean nothing, and neither do their bounds.
    pub check: bool,
    /// Weld cracks, orient by nesting and cap holes, with a warning that says what changed.
    pub repair: bool,
    /// The distance within which repair joins vertices, in the input's units.
    pub weld: Option<f64>,
    /// Keep only the part of the body where these linear inequalities hold, in the input's
    /// units, such as `x + y + z <= 1 && z >= 0`.
    pub clip: Option<String>,
    /// The most facets that one cut may make. By default it is `2^26` over the dimension.
    pub max_facets: Option<u64>,

    /// Compute exactly, and report fractions.
    pub exact: bool,
    /// Stay in `f64` even where the result is poorly known.
    pub float: bool,
    /// Compute exactly, and report this many correct significant digits.
    pub digits: Option<usize>,
    /// The formula to sum.
    pub method: Method,
    /// How the `f64` sum finds its determinants.
    pub determinants: Determinants,

    /// Multiply every length by this before measuring.
    pub scale: Option<Number>,
    /// The mass of a unit of volume, after scaling; 1 by default.
    pub density: Option<Number>,
    /// Take inertia about this point, in scaled units, rather than about the centroid.
    pub about: Option<Vec<Number>>,
    /// The apex of the cones, to `explain`.
    pub apex: Option<Vec<Number>>,

    /// What the coordinates of a vertex mean, to `integrate` and `area`.
    pub coords: Coords,
    /// The unit of the angles in the input, in `on` and in `clip`. A polynomial's are radians.
    pub angle: Angle,
    /// The coordinate surface that a polygon lies on, such as `r=2`. Its vertices hold the other
    /// two coordinates, in the usual order.
    pub on: Option<String>,
    /// Have `area` list the faces.
    pub faces: bool,
    /// The most terms that a polynomial may multiply out to; 100,000 by default.
    pub max_terms: Option<u64>,
    /// The most operations that an integral may take, by an estimate made before any of them;
    /// 10^11 by default.
    pub max_work: Option<u64>,

    /// Lets another thread watch the work, or stop it.
    pub progress: Progress,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            format: None,
            max_expansion: None,
            check: true,
            repair: false,
            weld: None,
            clip: None,
            max_facets: None,
            exact: false,
            float: false,
            digits: None,
            method: Method::Auto,
            determinants: Determinants::Auto,
            scale: None,
            density: None,
            about: None,
            apex: None,
            coords: Coords::Cartesian,
            angle: Angle::Rad,
            on: None,
            faces: false,
            max_terms: None,
            max_work: None,
            progress: Progress::default(),
        }
    }
}

impl Options {
    /// Returns whether the caller asked for exact arithmetic.
    pub(crate) fn asks_exact(&self) -> bool {
        self.exact || self.digits.is_some()
    }

    /// Refuses values that are out of range or at odds, and those among `unused` that are set.
    /// Every job starts with this.
    pub(crate) fn validate(&self, job: &str, unused: &[&str]) -> Result<(), Error> {
        let given = [
            ("repair", self.repair),
            ("weld", self.weld.is_some()),
            ("clip", self.clip.is_some()),
            ("exact", self.exact),
            ("digits", self.digits.is_some()),
            ("scale", self.scale.is_some()),
            ("density", self.density.is_some()),
            ("about", self.about.is_some()),
            ("apex", self.apex.is_some() && job != "explain"),
            ("coords", self.coords != Coords::Cartesian),
            ("angle", self.angle != Angle::Rad),
            ("on", self.on.is_some()),
            ("faces", self.faces),
        ];
        if let Some((name, _)) = given
            .iter()
            .find(|(name, set)| *set && (unused.contains(name) || *name == "apex"))
        {
            return Err(Error::usage(format_args!(
                "{job} takes no --{name}; leave it out"
            )));
        }
        for (name, number) in [("scale", &self.scale), ("density", &self.density)] {
            if number.as_ref().is_some_and(|number| !number.is_positive()) {
                return Err(Error::usage(format_args!(
                    "--{name} must be a number above zero"
                )));
            }
        }
        if self
            .weld
            .is_some_and(|weld| !(weld.is_finite() && weld >= 0.0))
        {
            return Err(Error::usage("--weld must be a distance: zero or more"));
        }
        match self.digits {
            Some(0) => return Err(Error::usage("--digits must be 1 or more")),
            Some(digits) if digits > MAX_DIGITS => {
                let message = format!("--digits {digits} is past the limit of {MAX_DIGITS}");
                return Err(Error::new(ErrorCode::Limit, message));
            }
            _ => {}
        }
        if self.asks_exact() && self.float {
            return Err(Error::usage(
                "--float forbids the exact arithmetic that --exact and --digits need; drop one",
            ));
        }
        if self.asks_exact() && !cfg!(feature = "exact") {
            return Err(Error::needs_exact("--exact and --digits"));
        }
        Ok(())
    }
}
