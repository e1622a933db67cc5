//! Line plots as panels.

use crate::picture::{Mark, Panel, Point};

/// An axis: its name, and its ticks with their labels. The first and last are its ends.
pub(crate) struct Axis {
    pub(crate) name: String,
    pub(crate) ticks: Vec<(f64, String)>,
}

impl Axis {
    /// An axis of logarithms, from the power of ten below the values to the one above.
    pub(crate) fn decades(name: &str, logarithms: impl Iterator<Item = f64> + Clone) -> Self {
        let low = logarithms.clone().fold(f64::INFINITY, f64::min).floor() as i32;
        let high = (logarithms.fold(f64::NEG_INFINITY, f64::max).ceil() as i32).max(low + 1);
        let stride = (high - low + 7) / 8;
        let powers = (0..=(high - low + stride - 1) / stride)
            .rev()
            .map(|k| high - k * stride);
        let label = |power: i32| match power {
            -2..=3 => 10_f64.powi(power).to_string(),
            _ => format!("1e{power}"),
        };
        Self {
            name: name.to_owned(),
            ticks: powers
                .map(|power| (f64::from(power), label(power)))
                .collect(),
        }
    }

    fn share(&self, value: f64) -> f64 {
        let (low, high) = (self.ticks[0].0, self.ticks[self.ticks.len() - 1].0);
        (value - low) / (high - low)
    }
}

pub(crate) struct Plot {
    pub(crate) panel: Panel,
    axes: [Axis; 2],
}

const LEFT: f64 = -0.78;
const RIGHT: f64 = 1.0;
const BOTTOM: f64 = -0.82;
const TOP: f64 = 0.88;

impl Plot {
    pub(crate) fn new(panel: Panel, axes: [Axis; 2]) -> Self {
        let mut plot = Self { panel, axes };
        let ([across, up], mut marks) = (&plot.axes, Vec::new());
        for (value, label) in &across.ticks {
            let x = plot.point(*value, 0.0)[0];
            marks.push(Mark::line("grid", &[[x, BOTTOM, 0.0], [x, TOP, 0.0]]));
            marks.push(Mark::text("tick", label, [x, BOTTOM - 0.08, 0.0]));
        }
        for (value, label) in &up.ticks {
            let y = plot.point(0.0, *value)[1];
            marks.push(Mark::line("grid", &[[LEFT, y, 0.0], [RIGHT, y, 0.0]]));
            marks.push(Mark::text("tick end", label, [LEFT - 0.04, y, 0.0]));
        }
        marks.push(Mark::text("label", &across.name, [0.1, BOTTOM - 0.2, 0.0]));
        marks.push(Mark::text(
            "label start",
            &up.name,
            [-1.05, TOP + 0.13, 0.0],
        ));
        plot.panel.marks = marks;
        plot
    }

    pub(crate) fn point(&self, x: f64, y: f64) -> Point {
        let (x, y) = (self.axes[0].share(x), self.axes[1].share(y));
        [LEFT + x * (RIGHT - LEFT), BOTTOM + y * (TOP - BOTTOM), 0.0]
    }

    /// Draws a line through some values, in the style of a row. Returns that style.
    pub(crate) fn curve(&mut self, row: usize, values: &[[f64; 2]]) -> String {
        let style = format!("series series{row}");
        let points: Vec<_> = values.iter().map(|&[x, y]| self.point(x, y)).collect();
        let marks = &mut self.panel.marks;
        marks.push(Mark::line(&style, &points));
        if points.len() <= 16 {
            marks.extend(points.iter().map(|&point| Mark::dot("vertex", 2.5, point)));
        }
        style
    }

    /// Draws a series, and its key as the given row in one corner: the top left, or the bottom right.
    pub(crate) fn series(&mut self, row: usize, name: &str, values: &[[f64; 2]], key_on_top: bool) {
        let style = self.curve(row, values);
        let (x, y) = match key_on_top {
            true => (LEFT + 0.05, TOP - 0.09),
            false => (0.0, BOTTOM + 0.36),
        };
        let (y, marks) = (y - 0.1 * row as f64, &mut self.panel.marks);
        marks.push(Mark::line(&style, &[[x, y, 0.0], [x + 0.18, y, 0.0]]));
        marks.push(Mark::text("tick start", name, [x + 0.22, y, 0.0]));
    }
}
