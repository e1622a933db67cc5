//! The lesson of an implicit region in the plane: tracing it, curving its facets, and convergence.

use std::collections::HashMap;

use chainvol_core::Progress;
use chainvol_implicit::{Body, ImplicitError, Measurement, Options, Step, measure, steps};

use crate::lesson::{Lesson, Table};
use crate::numbers::{counted, rounded, tuple};
use crate::picture::{Mark, Panel, Point, Shape, arrowhead};
use crate::plot::{Axis, Plot};

/// The finest grid that is drawn, and the most steps that are worked one by one.
const MAX_CELLS: usize = 128;
const MAX_STEPS: usize = 300;
/// The most facets that are drawn at all.
const MAX_DRAWN: usize = 4000;
/// The grids of the convergence plot.
const GRIDS: [usize; 6] = [8, 16, 32, 64, 128, 256];
/// Facets of this degree are drawn as the true boundary.
const TRUE_ORDER: usize = 6;

/// How to explain an implicit region.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct GridOptions {
    /// The cells along each axis, at most 128. By default it is 8, or more if those find nothing.
    pub cells: Option<usize>,
    /// The degree of the curved facets. By default it is 2.
    pub order: Option<usize>,
    /// Can cancel the measuring.
    pub progress: Progress,
}

struct Traced<'a> {
    body: &'a Body<'a>,
    bounds: [(f64, f64); 2],
    cells: usize,
    order: usize,
    progress: &'a Progress,
    walk: Vec<Step>,
    /// The same walk, close to the true boundary.
    fine: Vec<Step>,
    /// The boundary on a fine grid, which also finds its corners.
    boundary: Vec<Step>,
    reference: Measurement,
}

impl Lesson {
    /// Traces a plane region or curve, and plots how the error falls as the cells shrink.
    ///
    /// # Errors
    /// [`ImplicitError`] if the body is not in two dimensions, or cannot be traced.
    pub fn of_implicit(body: &Body<'_>, options: &GridOptions) -> Result<Self, ImplicitError> {
        let invalid = |message: &str| ImplicitError::Invalid(message.into());
        let [across, up] = body.bounds()[..] else {
            return Err(invalid(
                "a condition can be explained only in 2 dimensions; fix the other variables",
            ));
        };
        let (mut cells, order) = (options.cells.unwrap_or(8), options.order.unwrap_or(2));
        if cells > MAX_CELLS {
            return Err(ImplicitError::Limit(format!(
                "{cells} cells are past the limit of {MAX_CELLS} that can be drawn"
            )));
        }
        let mut walk = steps(body, cells, order, 9)?;
        while walk.is_empty() && options.cells.is_none() && cells < MAX_CELLS {
            cells *= 2;
            walk = steps(body, cells, order, 9)?;
        }
        if walk.is_empty() {
            return Err(invalid(
                "the grid finds no boundary to draw; check the condition, or shrink the box",
            ));
        }
        let mut how = Options::default();
        (how.tolerance, how.progress) = (Some(1e-13), options.progress.clone());
        how.max_work = how.max_work.min(200_000_000);
        let (fine, route) = (steps(body, cells, TRUE_ORDER, 9)?, route(&walk));
        let routed = |steps: &[Step]| {
            route
                .iter()
                .filter_map(|&k| steps.get(k).cloned())
                .collect()
        };
        let traced = Traced {
            body,
            bounds: [across, up],
            cells,
            order,
            progress: &options.progress,
            walk: routed(&walk),
            fine: routed(&fine),
            boundary: steps(body, MAX_CELLS, 2, 2)?,
            reference: measure(body, &how)?,
        };
        let mut lesson = Lesson {
            kind: "implicit",
            heading: format!(
                "The {} of an implicit {}",
                traced.noun(),
                if traced.is_curve() { "curve" } else { "region" }
            ),
            introduction:
                "A grid is cut into triangles. Where the function changes sign in one, its \
                       linear interpolant is zero along a flat facet. The walk leaves by the side \
                       where that facet ends, and pivots into the triangle beyond. Moving a few \
                       points of each facet onto the true boundary curves it, and the error then \
                       falls with a higher power of the cell size."
                    .to_owned(),
            panels: vec![traced.overview(), traced.close_up()],
            legend: vec![
                ("cell", "triangles visited".to_owned()),
                ("exact", "true boundary".to_owned()),
                ("flat", "flat facets".to_owned()),
                ("curved", format!("curved, degree {order}")),
            ],
            ..Lesson::default()
        };
        traced.tabulate(&mut lesson)?;
        traced.converge(&mut lesson)?;
        Ok(lesson)
    }
}

/// Returns the steps' numbers in an order where each facet starts at the end of the one before.
fn route(walk: &[Step]) -> Vec<usize> {
    let key = |point: [f64; 2]| point.map(|x| (x + 0.0).to_bits());
    let mut leaving = HashMap::<_, Vec<usize>>::new();
    for (k, step) in walk.iter().enumerate() {
        leaving.entry(key(step.flat[0])).or_default().push(k);
    }
    let mut route = Vec::new();
    for step in walk {
        let mut at = step.flat[0];
        while let Some(next) = leaving.get_mut(&key(at)).and_then(Vec::pop) {
            route.push(next);
            at = walk[next].flat[1];
        }
    }
    route
}

/// The map from a rectangle to a panel, which keeps its proportions.
fn fit(bounds: [(f64, f64); 2], reach: f64) -> impl Fn([f64; 2]) -> Point {
    let half = bounds.map(|(low, high)| (high - low) / 2.0);
    let scale = reach / half[0].max(half[1]);
    move |[x, y]| {
        [
            (x - bounds[0].0 - half[0]) * scale,
            (y - bounds[1].0 - half[1]) * scale,
            0.0,
        ]
    }
}

impl Traced<'_> {
    fn is_curve(&self) -> bool {
        self.reference.manifold_dimension.is_some()
    }

    fn noun(&self) -> &'static str {
        if self.is_curve() { "length" } else { "area" }
    }

    fn on_grid(&self, cells: usize, order: usize) -> Result<f64, ImplicitError> {
        let mut how = Options::default();
        (how.cells, how.order, how.progress) = (Some(cells), Some(order), self.progress.clone());
        Ok(measure(self.body, &how)?.volume.value)
    }

    fn overview(&self) -> Panel {
        let (place, cells) = (fit(self.bounds, 0.98), self.cells);
        let node = |i: usize, j: usize| {
            let along =
                |k: usize, (low, high): (f64, f64)| low + (high - low) * k as f64 / cells as f64;
            place([along(i, self.bounds[0]), along(j, self.bounds[1])])
        };
        let lines = (0..=cells).flat_map(|k| {
            let diagonal = cells - k;
            [
                [(k, 0), (k, cells)],
                [(0, k), (cells, k)],
                [(k, 0), (cells, diagonal)],
                [(0, k), (diagonal, cells)],
            ]
        });
        let lines = lines
            .map(|ends| ends.map(|(i, j)| node(i, j)).to_vec())
            .collect();
        let worked = || self.walk.iter().take(MAX_STEPS).enumerate();
        let mut marks: Vec<_> = worked()
            .map(|(k, step)| Mark::polygon("cell", &step.triangle.map(&place)).at_step(k))
            .collect();
        marks.push(Mark::new(Shape::Line, "grid", lines));

        let curve = |step: &Step| step.curved.iter().map(|&point| place(point)).collect();
        marks.push(Mark::new(
            Shape::Line,
            "exact",
            self.boundary
                .iter()
                .take(4 * MAX_DRAWN)
                .map(curve)
                .collect(),
        ));
        marks.extend(
            worked().map(|(k, step)| Mark::line("flat", &step.flat.map(&place)).at_step(k)),
        );
        let rest = self
            .walk
            .iter()
            .take(MAX_DRAWN)
            .skip(MAX_STEPS)
            .map(|step| step.flat.map(&place).to_vec());
        if self.walk.len() > MAX_STEPS {
            marks.push(Mark::new(Shape::Line, "flat", rest.collect()).at_step(MAX_STEPS));
        }
        Panel {
            title: "The pivoting path".to_owned(),
            caption: format!(
                "{cells} × {cells} cells, {}",
                counted(self.walk.len(), "facet")
            ),
            marks,
            readout: vec![(0, 2), (0, 3)],
            ..Panel::default()
        }
    }

    fn close_up(&self) -> Panel {
        let mut marks = Vec::new();
        for (k, (step, fine)) in self.walk.iter().zip(&self.fine).take(MAX_STEPS).enumerate() {
            let points = || step.triangle.iter().chain(&fine.curved).chain(&step.curved);
            let range = |axis| {
                points().fold((f64::MAX, f64::MIN), |(low, high), p: &[f64; 2]| {
                    (low.min(p[axis]), high.max(p[axis]))
                })
            };
            let place = fit([range(0), range(1)], 0.85);
            let path =
                |points: &[[f64; 2]]| points.iter().map(|&point| place(point)).collect::<Vec<_>>();
            let [from, to] = step.flat.map(&place);
            let parts = [
                Mark::polygon("cell alone", &step.triangle.map(&place)),
                Mark::line("exact alone", &path(&fine.curved)),
                Mark::line("flat alone", &[from, to]),
                arrowhead("arrow alone", from, to),
                Mark::line("curved alone", &path(&step.curved)),
            ];
            marks.extend(parts.map(|mark| mark.at_step(k)));
        }
        Panel {
            title: "Flat against curved".to_owned(),
            caption: "one triangle, enlarged".to_owned(),
            marks,
            ..Panel::default()
        }
    }

    fn tabulate(&self, lesson: &mut Lesson) -> Result<(), ImplicitError> {
        let centre = self.bounds.map(|(low, high)| (low + high) / 2.0);
        let size = (self.bounds[0].1 - self.bounds[0].0).max(self.bounds[1].1 - self.bounds[1].0);
        let grain = 10_f64.powf(size.log10().floor() - 4.0);
        let point = |point: [f64; 2]| {
            tuple(
                point
                    .into_iter()
                    .map(|x| rounded((x / grain).round() * grain, 14)),
            )
        };
        let term = |step: &Step| {
            let [a, b] = step
                .flat
                .map(|end| [end[0] - centre[0], end[1] - centre[1]]);
            match self.is_curve() {
                true => (b[0] - a[0]).hypot(b[1] - a[1]),
                false => (a[0] * b[1] - a[1] * b[0]) / 2.0,
            }
        };
        let (mut sum, mut rows, count) = (0.0, Vec::new(), self.walk.len());
        for (k, step) in self.walk.iter().take(MAX_STEPS).enumerate() {
            sum += term(step);
            let [from, to] = step.flat.map(point);
            lesson
                .steps
                .push(format!("facet {} of {count}: {from} → {to}", k + 1));
            rows.push(vec![from, to, rounded(term(step), 5), rounded(sum, 10)]);
        }
        if count > MAX_STEPS {
            let (rest, others) = (
                self.walk[MAX_STEPS..].iter().map(term).sum::<f64>(),
                count - MAX_STEPS,
            );
            lesson
                .steps
                .push(format!("the other {others} facets, all at once"));
            rows.push(vec![
                format!("{others} more"),
                String::new(),
                rounded(rest, 7),
                rounded(sum + rest, 10),
            ]);
            lesson.remarks.push(format!(
                "Only the first {MAX_STEPS} of {count} facets are worked one by one, and {} are drawn.",
                count.min(MAX_DRAWN)
            ));
        }
        // The close-up opens where a flat facet misses the boundary by a typical margin.
        let length = |step: &Step| {
            (step.flat[1][0] - step.flat[0][0]).hypot(step.flat[1][1] - step.flat[0][1])
        };
        let longest = self.walk.iter().map(length).fold(0.0, f64::max);
        lesson.first_step = self
            .walk
            .iter()
            .take(MAX_STEPS)
            .position(|step| length(step) > 0.8 * longest)
            .unwrap_or(0);
        lesson.tables.push(Table {
            id: "terms",
            title: "The flat facets".to_owned(),
            introduction: match self.is_curve() {
                true => "Each term is a facet's length.".to_owned(),
                false => format!(
                    "Each term is the signed triangle between a facet and {}.",
                    point(centre)
                ),
            },
            columns: vec!["from", "to", "term", "sum"],
            words: 2,
            rows,
            stepped: true,
            in_text: true,
        });
        let (flat, volume) = (self.on_grid(self.cells, 1)?, &self.reference.volume);
        lesson.total = Some(flat);
        lesson.add_fact("with flat facets", rounded(flat, 10));
        lesson.add_fact(
            "with curved facets",
            rounded(self.on_grid(self.cells, self.order)?, 10),
        );
        let digits = (volume.value / volume.estimate).log10().clamp(2.0, 12.0) as usize;
        lesson.add_fact(self.noun(), rounded(volume.value, digits.max(2)));
        if self.reference.cut_by_box {
            lesson
                .remarks
                .push("It reaches past the box, which cuts it off.".to_owned());
        }
        Ok(())
    }

    /// Adds the error on each grid, for flat facets and for two or three degrees of curved ones.
    fn converge(&self, lesson: &mut Lesson) -> Result<(), ImplicitError> {
        let volume = &self.reference.volume;
        // Errors below this are the reference's own, or rounding.
        let floor = (10.0 * volume.estimate).max(1e-13 * volume.value);
        let size = |cells: usize| (self.bounds[0].1 - self.bounds[0].0) / cells as f64;
        let mut orders = vec![1, 2, 4];
        orders.extend(Some(self.order).filter(|order| !orders.contains(order)));
        orders.sort_unstable();
        let mut rows: Vec<_> = GRIDS
            .iter()
            .map(|&cells| vec![cells.to_string(), rounded(size(cells), 4)])
            .collect();
        rows.push(vec!["slope".to_owned(), String::new()]);
        let mut series = Vec::new();
        for &order in &orders {
            let mut points = Vec::new();
            for (row, cells) in rows.iter_mut().zip(GRIDS) {
                let error = (self.on_grid(cells, order)? - volume.value).abs();
                row.push(if error > floor {
                    format!("{error:.1e}")
                } else {
                    "–".to_owned()
                });
                points.extend((error > floor).then(|| [size(cells).log10(), error.log10()]));
            }
            let slope = slope(&points);
            if order == 4 && slope.is_some_and(|slope| slope < 3.0) {
                lesson.remarks.push("Curved facets gain no order here. That happens at corners, which no smooth facet can follow.".to_owned());
            }
            let slope = slope.map_or("–".to_owned(), |slope| format!("{slope:.1}"));
            rows[GRIDS.len()].push(slope.clone());
            let name = if order == 1 {
                "flat".to_owned()
            } else {
                format!("degree {order}")
            };
            series.push((
                if points.len() > 1 {
                    format!("{name}: slope {slope}")
                } else {
                    format!("{name}: no error")
                },
                points,
            ));
        }
        const DEGREES: [&str; 10] = [
            "flat",
            "degree 2",
            "degree 3",
            "degree 4",
            "degree 5",
            "degree 6",
            "degree 7",
            "degree 8",
            "degree 9",
            "degree 10",
        ];
        lesson.tables.push(Table {
            id: "errors",
            title: "Errors".to_owned(),
            introduction: "A slope p means that the error falls as the cell size to the power p. \
                           A dash is an error too small to measure."
                .to_owned(),
            columns: ["cells", "size"]
                .into_iter()
                .chain(orders.iter().map(|order| DEGREES[order - 1]))
                .collect(),
            rows,
            in_text: true,
            ..Table::default()
        });
        let errors = series
            .iter()
            .flat_map(|(_, points)| points)
            .map(|point| point[1]);
        if errors.clone().next().is_none() {
            lesson.remarks.push(
                "Flat facets fit this boundary exactly, so there is no error to plot.".to_owned(),
            );
            return Ok(());
        }
        let sizes = Axis::decades("cell size", GRIDS.iter().map(|&cells| size(cells).log10()));
        let panel = Panel {
            title: "Convergence".to_owned(),
            caption: "both axes are logarithmic".to_owned(),
            ..Panel::default()
        };
        // The key needs room under the lowest line.
        let [least, most] =
            [f64::min, f64::max].map(|pick| errors.clone().reduce(pick).unwrap_or(0.0));
        let room = least - 0.3 * (most - least);
        let mut plot = Plot::new(panel, [sizes, Axis::decades("error", errors.chain([room]))]);
        for (row, (name, points)) in series.iter().enumerate() {
            plot.series(row, name, points, false);
        }
        lesson.panels.push(plot.panel);
        Ok(())
    }
}

/// Fits a line by least squares, without the coarsest grid if there are two others.
fn slope(points: &[[f64; 2]]) -> Option<f64> {
    let points = &points[usize::from(points.len() > 2)..];
    let [x, y] =
        [0, 1].map(|k| points.iter().map(|point| point[k]).sum::<f64>() / points.len() as f64);
    let spread: f64 = points.iter().map(|point| (point[0] - x).powi(2)).sum();
    (points.len() > 1).then(|| {
        points
            .iter()
            .map(|point| (point[0] - x) * (point[1] - y))
            .sum::<f64>()
            / spread
    })
}
