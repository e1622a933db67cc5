//! Teaching pages, figures and worked tables.

use chainvol_core::flags::{APEX, CLIP, EXACT, REPAIR, UNION, WELD};
use chainvol_core::{Chain, CheckOptions, ClosedFaces, Coordinate, Faces, Fault, Rounding};
use chainvol_exact::Rational;
use chainvol_explain::{BodyOptions, GridOptions, Lesson, Shaded};
use serde::Serialize;

use crate::pipeline::body::{Body, Record};
use crate::pipeline::ladder::from_the_top;
use crate::pipeline::policy::check_options;
use crate::pipeline::scalar::Scalar;
use crate::pipeline::wording::Wording;
use crate::{Error, ErrorCode, GridReport, Implicit, Input, Options, Warning};

/// A worked example, as a page to step through, a still figure, or a table.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Explanation {
    /// `polygon`, `polyhedron`, `walk`, `broken`, `implicit` or `grid`.
    pub kind: &'static str,
    /// The size of the sum that it works through: a body's volume, or what an implicit body's
    /// flat facets give. A broken surface has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub sum: Option<f64>,
    /// Caveats on the input. The page, the figure and the table state them too.
    pub warnings: Vec<Warning>,
    #[serde(skip)]
    lesson: Lesson,
}

impl Explanation {
    fn new(mut lesson: Lesson, warnings: Vec<Warning>) -> Self {
        for warning in &warnings {
            lesson.add_remark(&format!("Warning: {}.", warning.message));
        }
        Self {
            kind: lesson.kind(),
            sum: lesson.total().map(f64::abs),
            warnings,
            lesson,
        }
    }

    /// Names the body, for the headings. Whatever the name holds, it stays text.
    #[must_use]
    pub fn titled(mut self, title: &str) -> Self {
        self.lesson.set_title(title);
        self
    }

    /// Returns one HTML page that needs no other file and no network.
    pub fn html(&self) -> String {
        self.lesson.html()
    }

    /// Returns the still figure, as SVG.
    pub fn svg(&self) -> String {
        self.lesson.svg()
    }

    /// Returns the worked tables, for a terminal.
    pub fn text(&self) -> String {
        self.lesson.text()
    }
}

/// Works through the cone and prism formulas for a body, facet by facet and exactly. For a surface
/// that [`measure`](crate::measure) refuses, it shows the holes and flipped facets instead.
/// Faces that cross get a picture of their own.
///
/// # Errors
/// If the input cannot be read, or [`Options::apex`] does not fit it.
///
/// # Example
/// ```
/// use chainvol::{Input, Options};
/// let plot = Input::bytes("plot.wkt", b"POLYGON ((1 1, 5 1, 1 4, 1 1))");
/// let explanation = chainvol::explain(plot, &Options::default())?.titled("Plot 7");
/// assert_eq!(explanation.sum, Some(6.0));
/// assert!(explanation.html().contains("Plot 7"));
/// # Ok::<(), chainvol::Error>(())
/// ```
pub fn explain<'a>(input: impl Into<Input<'a>>, options: &Options) -> Result<Explanation, Error> {
    explain_input(&input.into(), options)
}

fn explain_input(input: &Input<'_>, options: &Options) -> Result<Explanation, Error> {
    options.validate("explain", &[REPAIR, WELD, CLIP, UNION, EXACT, APEX])?;
    let exactly = || {
        let body = Body::<Rational>::of(input, options)?;
        of_body(body.exact_faces(), false, body.record.clone(), options)
    };
    let in_floats = || {
        let (faces, record) = Body::<f64>::of(input, options)?.into_unbounded();
        let (chain, starts) = faces.into_groups();
        let fractions = Faces::from_groups(Rational::from_floats(&chain)?, starts).assume_closed();
        of_body(&fractions, true, record, options)
    };
    let outcome = from_the_top(options, exactly, in_floats);
    match outcome.as_ref().map_err(Error::code) {
        Err(ErrorCode::Open | ErrorCode::Misoriented | ErrorCode::NonOrientable) => {
            // What only exact arithmetic can find wrong cannot be drawn.
            of_fault(input, options).ok().flatten().map_or(outcome, Ok)
        }
        _ => outcome,
    }
}

fn of_body(
    faces: &ClosedFaces<'_, Rational>,
    rounded: bool,
    record: Record,
    options: &Options,
) -> Result<Explanation, Error> {
    let body = &faces.body();
    if body.facet_count() == 0 {
        return Err(Error::new(
            ErrorCode::Empty,
            "nothing is left of the body to explain",
        ));
    }
    let mut how = BodyOptions::default();
    (how.rounded, how.progress) = (rounded, options.progress.clone());
    if let Some(apex) = &options.apex {
        if apex.len() != body.dimension() {
            let (given, n) = (apex.len(), body.dimension());
            return Err(Error::usage(format_args!(
                "{APEX} has {given} coordinates, but the body is in {n}D"
            )));
        }
        let exact = |(value, _): (Rational, Rounding)| value;
        how.apex = Some(
            apex.iter()
                .map(|number| number.to().map(exact))
                .collect::<Result<_, _>>()?,
        );
    }
    let mut lesson = Lesson::of_body(body, &how)?;
    let has_remarks = !(record.warnings.is_empty() && record.notes.is_empty());
    if body.dimension() == 3 && has_remarks && options.union.is_none() && !options.skip_crossings {
        draw_crossings(faces, &mut lesson, options)?;
    }
    record
        .notes
        .iter()
        .for_each(|note| lesson.add_remark(&format!("Note: {note}.")));
    Ok(Explanation::new(lesson, record.warnings))
}

/// Searches the body again, since a repair or a cut may have changed its faces.
fn draw_crossings(
    faces: &Faces<'_, Rational>,
    lesson: &mut Lesson,
    options: &Options,
) -> Result<(), Error> {
    let (chain, starts) = faces.clone().into_groups();
    let Ok(floats) = Chain::new(3, Rational::to_f64s(chain.coordinates()), chain.indices()) else {
        return Ok(());
    };
    let mut how = CheckOptions::default();
    (how.max_crossings, how.progress) = (options.max_crossings, options.progress.clone());
    match Faces::from_groups(floats, starts).check(&how) {
        Ok(mut checked) => {
            if let Some(crossings) = checked.crossings.take() {
                lesson.add_crossings(&checked.into_faces(), &crossings);
            }
        }
        Err(Fault::Cancelled(cancelled)) => return Err(cancelled.into()),
        Err(_) => {}
    }
    Ok(())
}

fn of_fault(input: &Input<'_>, options: &Options) -> Result<Option<Explanation>, Error> {
    let loaded = input.load::<f64>(options)?;
    let found = loaded.faces.diagnose(&check_options(&loaded, options))?;
    let words = Wording::new(&loaded.places, &loaded.faces);
    let lesson = || Lesson::of_fault(&loaded.faces, &found, &|face| words.place(face));
    Ok(found
        .fault
        .is_some()
        .then(|| Explanation::new(lesson(), Vec::new())))
}

impl Implicit<'_> {
    /// Shows how a region or curve in the plane is traced, on the grid and with the degree that its
    /// options give, and plots how the error falls as the cells shrink.
    ///
    /// # Errors
    /// If the body is not in two dimensions, or cannot be traced.
    pub fn explain(&self) -> Result<Explanation, Error> {
        let mut how = GridOptions::default();
        (how.cells, how.order) = (self.options.cells, self.options.order);
        how.progress = self.options.progress.clone();
        let lesson = Lesson::of_implicit(self.body(), &how).map_err(|error| self.refusal(error))?;
        Ok(Explanation::new(lesson, Vec::new()))
    }
}

impl GridReport {
    /// Draws a grid in the plane, with each cell shaded by its fraction.
    ///
    /// # Errors
    /// If the grid is not in two dimensions, or has more than 128 cells along an axis.
    pub fn explain(&self) -> Result<Explanation, Error> {
        /// Finer cells than these are under three pixels wide.
        const MOST_DRAWN: usize = 128;
        let [across, up] = &self.edges[..] else {
            return Err(Error::usage(
                "only a grid in 2 dimensions can be drawn; for one in 3, write a .vtk file",
            ));
        };
        if let Some(count) = self.shape.iter().find(|&&count| count > MOST_DRAWN) {
            let message = format!(
                "{count} cells are past the limit of {MOST_DRAWN} that can be drawn; use fewer"
            );
            return Err(Error::new(ErrorCode::Limit, message));
        }
        let lesson = Lesson::of_grid(&Shaded {
            edges: [across, up],
            areas: &self.volume,
            fractions: &self.fraction,
            total: self.total,
            outline: &self.outline,
        });
        Ok(Explanation::new(lesson, self.warnings.clone()))
    }
}
