//! The options of the jobs that take an [`Input`](crate::Input), named as the flags are.

use chainvol_core::flags::{
    ABOUT, ANGLE, APEX, CLIP, COORDS, DENSITY, DIGITS, EXACT, FACES, FLOAT, Flag, MASS, ON, ONLY,
    REPAIR, SCALE, SURFACE, TOLERANCE, UNION, WELD,
};
use chainvol_core::{Angle, Coords, Determinants, IntegralOptions, Method, Only, Progress, Rule};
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
    /// The most bytes that packed data, instances, or cells cut into simplices may expand to.
    /// By default that is 64 MiB plus 100 times the input, and at most 1 GiB.
    pub max_expansion: Option<u64>,

    /// Take the convex hull of the vertices, whether or not there are faces, and whatever they are.
    pub hull: bool,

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
    /// Count once each point whose winding number passes this rule, in 2D and 3D. By default a
    /// point counts as often as the surface winds round it.
    pub union: Option<Rule>,
    /// Do not look for surfaces that cross, in 3D.
    pub skip_crossings: bool,
    /// The most pairs of facets that may meet, and cuts that they may make in each other. By
    /// default it is a million, and 20 for each facet.
    pub max_crossings: Option<u64>,

    /// Compute exactly, and report fractions.
    pub exact: bool,
    /// Stay in `f64` even where the result is poorly known.
    pub float: bool,
    /// Compute exactly, and report this many correct significant digits.
    pub digits: Option<usize>,
    /// Have `measure` leave the other quantities out.
    pub only: Option<Only>,
    /// The formula to sum.
    pub method: Method,
    /// How the `f64` sum finds its determinants.
    pub determinants: Determinants,

    /// Multiply every length by this before measuring.
    pub scale: Option<Number>,
    /// Unless [`scale`](Self::scale) is set, turn the unit that a file declares into metres.
    #[doc(hidden)]
    pub metres: bool,
    /// The mass of a unit of volume, after scaling; 1 by default.
    pub density: Option<Number>,
    /// The mass of the whole body, which sets the density.
    pub mass: Option<Number>,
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
    /// Have `integrate` go over the boundary, which then need not close.
    pub surface: bool,
    /// The relative error to reach for an integrand that is no polynomial: by default 1e-9 up to
    /// 3D, and looser above.
    pub tolerance: Option<f64>,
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
            hull: false,
            only: None,
            check: true,
            repair: false,
            weld: None,
            clip: None,
            max_facets: None,
            union: None,
            skip_crossings: false,
            max_crossings: None,
            exact: false,
            float: false,
            digits: None,
            method: Method::Auto,
            determinants: Determinants::Auto,
            scale: None,
            metres: false,
            density: None,
            mass: None,
            about: None,
            apex: None,
            coords: Coords::Cartesian,
            angle: Angle::Rad,
            on: None,
            faces: false,
            surface: false,
            tolerance: None,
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

    pub(crate) fn repairs(&self) -> bool {
        self.repair || self.weld.is_some()
    }

    /// Lists the options that are set and can change an answer. The pattern names every field, so
    /// that a new one cannot be forgotten.
    fn given(&self) -> impl Iterator<Item = Flag> {
        let Self {
            repair,
            weld,
            clip,
            union,
            exact,
            digits,
            scale,
            metres,
            density,
            mass,
            about,
            apex,
            coords,
            angle,
            on,
            faces,
            surface,
            tolerance,
            only,
            // This chooses the source, and every job takes any.
            hull: _,
            // These steer or limit the work, so every job takes them.
            format: _,
            max_expansion: _,
            check: _,
            max_facets: _,
            skip_crossings: _,
            max_crossings: _,
            float: _,
            method: _,
            determinants: _,
            max_terms: _,
            max_work: _,
            progress: _,
        } = self;
        let options = [
            (REPAIR, *repair),
            (WELD, weld.is_some()),
            (CLIP, clip.is_some()),
            (UNION, union.is_some()),
            (EXACT, *exact),
            (DIGITS, digits.is_some()),
            (SCALE, scale.is_some() || *metres),
            (DENSITY, density.is_some()),
            (MASS, mass.is_some()),
            (ABOUT, about.is_some()),
            (APEX, apex.is_some()),
            (COORDS, *coords != Coords::Cartesian),
            (ANGLE, *angle != Angle::Rad),
            (ON, on.is_some()),
            (FACES, *faces),
            (SURFACE, *surface),
            (TOLERANCE, tolerance.is_some()),
            (ONLY, only.is_some()),
        ];
        options
            .into_iter()
            .filter_map(|(flag, is_set)| is_set.then_some(flag))
    }

    /// Refuses any option but those that the job has `used`, and values that are out of range or at
    /// odds. Every job starts with this.
    pub(crate) fn validate(&self, job: &str, used: &[Flag]) -> Result<(), Error> {
        if let Some(flag) = self.given().find(|flag| !used.contains(flag)) {
            return Err(Error::usage(format_args!(
                "{job} takes no {flag}; leave it out"
            )));
        }
        for (flag, number) in [
            (SCALE, &self.scale),
            (DENSITY, &self.density),
            (MASS, &self.mass),
        ] {
            if number.as_ref().is_some_and(|number| !number.is_positive()) {
                return Err(Error::usage(format_args!(
                    "{flag} must be a number above zero"
                )));
            }
        }
        if self.mass.is_some() && self.density.is_some() {
            return Err(Error::usage(format!(
                "{MASS} sets the density; drop it or {DENSITY}"
            )));
        }
        if self
            .weld
            .is_some_and(|weld| !(weld.is_finite() && weld >= 0.0))
        {
            return Err(Error::usage(format!(
                "{WELD} must be a distance: zero or more"
            )));
        }
        if self
            .tolerance
            .is_some_and(|share| !(share > 0.0 && share < 1.0))
        {
            let message = format!("{TOLERANCE} is a relative error between 0 and 1, such as 1e-9");
            return Err(Error::usage(message));
        }
        match self.digits {
            Some(0) => return Err(Error::usage(format!("{DIGITS} must be 1 or more"))),
            Some(digits) if digits > MAX_DIGITS => {
                let message = format!("{DIGITS} {digits} is past the limit of {MAX_DIGITS}");
                return Err(Error::new(ErrorCode::Limit, message));
            }
            _ => {}
        }
        if self.asks_exact() && self.float {
            return Err(Error::usage(format!(
                "{FLOAT} forbids the exact arithmetic that {EXACT} and {DIGITS} need; drop one"
            )));
        }
        if self.asks_exact() && !cfg!(feature = "exact") {
            return Err(Error::needs_exact(&format!("{EXACT} and {DIGITS}")));
        }
        Ok(())
    }

    /// Returns whether vertices are Cartesian points, with no coordinate held fixed.
    pub(crate) fn is_plain(&self) -> Result<bool, Error> {
        if self.coords == Coords::Cartesian && self.angle != Angle::Rad {
            return Err(Error::usage(format!(
                "Cartesian coordinates have no angles; add {COORDS} cylindrical or {COORDS} \
                 spherical, or leave out {ANGLE}"
            )));
        }
        Ok(self.coords == Coords::Cartesian && self.on.is_none())
    }

    /// Returns the axis that `on` holds fixed, and the text of its value.
    pub(crate) fn fixed(&self) -> Result<Option<(usize, &str)>, Error> {
        let Some(on) = &self.on else {
            return Ok(None);
        };
        let axes = self.coords.axes();
        let Some((name, value)) = on.split_once('=') else {
            let message = format!("{ON} takes a name and a value, such as {}=2", axes[0]);
            return Err(Error::usage(message).pointing_at(on, 0..on.len()));
        };
        let spelled = match name.trim() {
            "θ" => "theta",
            "φ" | "ϕ" => "phi",
            other => other,
        };
        let Some(axis) = axes.iter().position(|axis| *axis == spelled) else {
            let (coords, axes) = (self.coords, axes.join(", "));
            let message =
                format!("{ON} fixes a {coords} coordinate ({axes}); for others, set {COORDS}");
            return Err(Error::usage(message).pointing_at(on, 0..name.len()));
        };
        Ok(Some((axis, value)))
    }

    pub(crate) fn term_limit(&self) -> usize {
        let fitted = |limit| usize::try_from(limit).unwrap_or(usize::MAX);
        self.max_terms.map_or(chainvol_expr::MAX_TERMS, fitted)
    }

    /// Returns the options of the sums, for vertices that may be off by `uncertainty`.
    pub(crate) fn for_integrals(&self, uncertainty: f64) -> IntegralOptions {
        let mut options = IntegralOptions::default();
        options.max_work = self.max_work.unwrap_or(options.max_work);
        options.sum.method = self.method;
        options.sum.uncertainty = uncertainty;
        options.sum.progress = self.progress.clone();
        options
    }
}

/// Refuses vertices of `found` coordinates, where `coords` leaves `expected` free.
pub(crate) fn wrong_dimension(coords: Coords, found: usize, expected: usize) -> Error {
    let [first, _, last] = coords.axes();
    let remedy = match (found, expected) {
        (2, _) => format!(
            "say which surface the polygon lies on, such as {ON} {first}=1 or {ON} {last}=1"
        ),
        (_, 2) => format!("{ON} takes a polygon in the 2 free ones, so leave it out"),
        _ => format!("{coords} ones are 3, so leave out {COORDS}"),
    };
    Error::usage(format_args!(
        "the vertices have {found} coordinates; {remedy}"
    ))
}
