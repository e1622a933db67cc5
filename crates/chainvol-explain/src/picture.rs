//! Panels of marks, and their projection to the page.
//!
//! A panel shows the square from -1 to 1, or in 3D the unit ball. `templates/script` projects
//! in the same way when a panel is turned.

use std::f64::consts::FRAC_PI_2;
use std::fmt::Write;

pub(crate) type Point = [f64; 3];

/// Half the side of a panel, and the length of one unit in it.
const HALF: f64 = 200.0;
const UNIT: f64 = 180.0;

#[derive(Clone, Debug, Default)]
pub(crate) struct Panel {
    pub(crate) title: String,
    /// What the panel shows, in words or as a formula.
    pub(crate) caption: String,
    /// Whether it is in 3D.
    pub(crate) turns: bool,
    /// Opaque faces, which are drawn from the back.
    pub(crate) solid: Vec<Mark>,
    pub(crate) marks: Vec<Mark>,
    /// How many marks lie under the place where overlapping pieces are drawn cancelled, if any is.
    pub(crate) net_at: Option<usize>,
    /// The tables and columns whose entries for the current step stand large under the panel.
    pub(crate) readout: Vec<(usize, usize)>,
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Shape {
    Line,
    Polygon,
    Dot(f64),
    Text(String),
}

#[derive(Clone, Debug)]
pub(crate) struct Mark {
    pub(crate) shape: Shape,
    pub(crate) paths: Vec<Vec<Point>>,
    /// Classes of `templates/figure.css`.
    pub(crate) style: String,
    pub(crate) step: Option<usize>,
}

impl Mark {
    pub(crate) fn new(shape: Shape, style: &str, paths: Vec<Vec<Point>>) -> Self {
        Self {
            shape,
            paths,
            style: style.to_owned(),
            step: None,
        }
    }

    pub(crate) fn line(style: &str, points: &[Point]) -> Self {
        Self::new(Shape::Line, style, vec![points.to_vec()])
    }

    pub(crate) fn polygon(style: &str, points: &[Point]) -> Self {
        Self::new(Shape::Polygon, style, vec![points.to_vec()])
    }

    pub(crate) fn dot(style: &str, radius: f64, point: Point) -> Self {
        Self::new(Shape::Dot(radius), style, vec![vec![point]])
    }

    pub(crate) fn text(style: &str, text: impl Into<String>, point: Point) -> Self {
        Self::new(Shape::Text(text.into()), style, vec![vec![point]])
    }

    pub(crate) fn at_step(mut self, step: usize) -> Self {
        self.step = Some(step);
        self
    }

    pub(crate) fn has(&self, class: &str) -> bool {
        self.style.split(' ').any(|word| word == class)
    }

    /// Returns the points for the script: paths between semicolons, numbers between blanks.
    pub(crate) fn points(&self) -> String {
        let path = |path: &Vec<Point>| {
            let numbers = path.as_flattened().iter().map(|&x| decimal(x, 4));
            numbers.collect::<Vec<_>>().join(" ")
        };
        self.paths.iter().map(path).collect::<Vec<_>>().join(";")
    }
}

fn decimal(value: f64, places: i32) -> String {
    let scale = 10_f64.powi(places);
    ((value.clamp(-1e6, 1e6) * scale).round() / scale + 0.0).to_string()
}

/// The turn about the vertical axis and the tilt, in degrees, at which 3D panels open.
pub(crate) const VIEW: [i32; 2] = [-30, 20];

impl Panel {
    /// Returns how far a point is to the right, up, and toward the viewer.
    fn view(&self, [x, y, z]: Point) -> Point {
        let [turn, tilt] = match self.turns {
            true => VIEW.map(|angle| f64::from(angle).to_radians()),
            false => [0.0, FRAC_PI_2],
        };
        let away = x * turn.sin() + y * turn.cos();
        [
            x * turn.cos() - y * turn.sin(),
            away * tilt.sin() + z * tilt.cos(),
            z * tilt.sin() - away * tilt.cos(),
        ]
    }

    pub(crate) fn position(&self, point: Point) -> [String; 2] {
        let [right, up, _] = self.view(point);
        [HALF + UNIT * right, HALF - UNIT * up].map(|x| decimal(x, 1))
    }

    pub(crate) fn path(&self, mark: &Mark) -> String {
        let mut text = String::new();
        for path in &mark.paths {
            for (index, &point) in path.iter().enumerate() {
                let [x, y] = self.position(point);
                // Writing to a string cannot fail.
                let _ = write!(text, "{}{x} {y}", if index == 0 { 'M' } else { 'L' });
            }
            text.extend((mark.shape == Shape::Polygon).then_some('Z'));
        }
        text
    }

    /// Returns the solid's faces from the back, each with the class of its shade.
    pub(crate) fn shaded(&self) -> Vec<(&Mark, String)> {
        let paint = |mark: &Mark| {
            let [a, b, c] = [0, 1, 2].map(|k| self.view(mark.paths[0][k]));
            let normal = [(1, 2), (2, 0), (0, 1)]
                .map(|(j, k)| (b[j] - a[j]) * (c[k] - a[k]) - (b[k] - a[k]) * (c[j] - a[j]));
            let length = normal[0].hypot(normal[1]).hypot(normal[2]);
            let light = (0.3 * normal[0] + 0.6 * normal[1] + 0.74 * normal[2]).abs() / length;
            // Among large faces of like depth, one that looks away is the hidden one.
            let setback = if normal[2] < 0.0 { length.sqrt() } else { 0.0 };
            // Rounded, so that the order does not hang on the last bit of a sine.
            let depth = ((a[2] + b[2] + c[2] - setback) * 1e6).round() as i64;
            (depth, ((light * 5.0) as usize).min(4))
        };
        let mut faces: Vec<_> = self.solid.iter().map(|mark| (mark, paint(mark))).collect();
        faces.sort_by_key(|&(_, (depth, _))| depth);
        let styled = |(mark, (_, shade))| (mark, format!("shade{shade}"));
        faces.into_iter().map(styled).collect()
    }
}

/// Returns the point `share` of the way from `from` to `to`.
pub(crate) fn between(from: Point, to: Point, share: f64) -> Point {
    [0, 1, 2].map(|k| from[k] + share * (to[k] - from[k]))
}

/// Returns the head of an arrow in the plane, halfway along a segment.
pub(crate) fn arrowhead(style: &str, from: Point, to: Point) -> Mark {
    let ([x, y, _], length) = (
        between(from, to, 0.5),
        (to[0] - from[0]).hypot(to[1] - from[1]),
    );
    let scale = (0.035 / length).min(0.3);
    let [dx, dy] = [0, 1].map(|k| (to[k] - from[k]) * scale);
    let corners = [(1.0, 0.0), (-0.8, 0.65), (-0.8, -0.65)];
    Mark::polygon(
        style,
        &corners.map(|(a, b)| [x + a * dx - b * dy, y + a * dy + b * dx, 0.0]),
    )
}
