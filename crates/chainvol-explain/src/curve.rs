//! A measure against a parameter.

use crate::lesson::{Lesson, printable};
use crate::picture::Panel;
use crate::plot::{Axis, Plot};

/// Returns an axis with about five ticks at round numbers, round all the values.
fn axis(name: &str, values: impl Iterator<Item = f64> + Clone) -> Axis {
    let [low, high] = [f64::min, f64::max].map(|pick| values.clone().reduce(pick).unwrap_or(0.0));
    let span = (high - low).max(1e-9 * low.abs()).max(1e-290);
    let power = (span / 5.0).log10().floor();
    let fits = |units: &f64| 6.0 * units * 10f64.powf(power) >= span;
    let units = [1.0, 2.0, 5.0].into_iter().find(fits).unwrap_or(10.0);
    let step = units * 10f64.powf(power);
    let first = (low / step).floor() as i64;
    let tick = |count: i64| {
        // Read from its digits, so that it prints as short as it is.
        let value: f64 = format!("{}e{power}", count * units as i64)
            .parse()
            .unwrap_or(0.0);
        (
            value,
            format!("{value:?}").trim_end_matches(".0").to_owned(),
        )
    };
    Axis {
        name: printable(name),
        ticks: (first..=((high / step).ceil() as i64).max(first + 1))
            .map(tick)
            .collect(),
    }
}

impl Lesson {
    /// Plots each named series of points in a panel of its own, against `parameter`.
    #[doc(hidden)]
    pub fn of_curves(parameter: &str, series: &[(&str, Vec<[f64; 2]>)]) -> Self {
        let panel = |(name, points): &(&str, Vec<[f64; 2]>)| {
            let along = |at: usize| points.iter().map(move |point| point[at]);
            let mut plot = Plot::new(
                Panel::default(),
                [axis(parameter, along(0)), axis(name, along(1))],
            );
            plot.curve(0, points);
            plot.panel
        };
        Self {
            kind: "implicit",
            heading: format!("A sweep of {}", printable(parameter)),
            panels: series.iter().map(panel).collect(),
            ..Self::default()
        }
    }
}
