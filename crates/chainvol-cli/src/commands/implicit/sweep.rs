//! The reports of a sweep: a table, comma-separated values, JSON lines or a plot.

use std::path::Path;

use chainvol::{Error, ErrorCode, Implicit, ImplicitOptions, ImplicitReport};

use super::{labels, shown};
use crate::session::Session;
use crate::text;

/// A name, and a value with its estimate.
type Quantity = (&'static str, Option<(f64, f64)>);

fn quantities(report: &ImplicitReport) -> [Quantity; 4] {
    let estimate = &report.estimate;
    [
        ("volume", Some((report.volume, estimate.volume))),
        ("surface", report.surface.zip(estimate.surface)),
        ("interface", report.interface.zip(estimate.interface)),
        ("integral", report.integral.zip(estimate.integral)),
    ]
}

/// Returns the quantities that are worth a column for a person, each with its label.
fn columns(reports: &[ImplicitReport]) -> Vec<(usize, &'static str)> {
    let Some(first) = reports.first() else {
        return Vec::new();
    };
    let is_cut = reports.iter().any(|report| report.cut_by_box);
    let (_, [measure, surface]) = labels(first);
    let all = [measure, surface, "interface", "integral"]
        .into_iter()
        .enumerate();
    all.filter(|&(at, label)| quantities(first)[at].1.is_some() && (is_cut || label != "interface"))
        .collect()
}

fn table(names: &[&str], reports: &[ImplicitReport]) -> String {
    let columns = columns(reports);
    let heads = names
        .iter()
        .copied()
        .chain(columns.iter().map(|column| column.1));
    let mut rows = vec![Vec::from_iter(heads.map(text::safe))];
    for report in reports {
        let value = |name: &&str| {
            crate::figures::supported(&[report.set[*name]], 0.0, 12)
                .cells
                .concat()
        };
        let cell = |&(at, _): &(usize, &str)| {
            let (value, estimate) = quantities(report)[at].1.unwrap_or_default();
            shown(value, estimate)
        };
        rows.push(
            names
                .iter()
                .map(value)
                .chain(columns.iter().map(cell))
                .collect(),
        );
    }
    let width = |at: usize| {
        rows.iter()
            .map(|row| row[at].chars().count())
            .fold(0, usize::max)
    };
    let widths = Vec::from_iter((0..rows[0].len()).map(width));
    let line = |row: &Vec<String>| {
        let cells = row
            .iter()
            .zip(&widths)
            .map(|(cell, width)| format!("{cell:width$}  "));
        cells.collect::<String>().trim_end().to_owned() + "\n"
    };
    rows.iter().map(line).collect()
}

/// A parameter's name is a word, so no cell needs quotes.
fn csv(names: &[&str], reports: &[ImplicitReport]) -> String {
    let number = |value: Option<f64>| {
        value
            .filter(|x| x.is_finite())
            .map_or(String::new(), |x| format!("{x:?}"))
    };
    let mut lines = Vec::new();
    for report in reports {
        let mut cells = Vec::from_iter(
            names
                .iter()
                .map(|name| (name.to_string(), number(Some(report.set[*name])))),
        );
        for (name, found) in quantities(report) {
            cells.push((name.to_owned(), number(found.map(|found| found.0))));
            cells.push((
                format!("estimate_{name}"),
                number(found.map(|found| found.1)),
            ));
        }
        let codes = Vec::from_iter(report.warnings.iter().map(|warning| warning.code.as_str()));
        cells.push(("warnings".to_owned(), codes.join(" ")));
        let (heads, cells): (Vec<_>, Vec<_>) = cells.into_iter().unzip();
        lines.extend(lines.is_empty().then(|| heads.join(",") + "\n"));
        lines.push(cells.join(",") + "\n");
    }
    lines.concat()
}

#[cfg(feature = "exact")]
fn plot(condition: &str, name: &str, reports: &[ImplicitReport]) -> Result<String, Error> {
    let series = |(at, label): (usize, &'static str)| {
        let point = |report: &ImplicitReport| {
            let (value, estimate) = quantities(report)[at].1?;
            estimate.is_finite().then_some([report.set[name], value])
        };
        (label, reports.iter().filter_map(point).collect())
    };
    let series = Vec::from_iter(columns(reports).into_iter().map(series));
    let mut figure = chainvol::Lesson::of_curves(name, &series);
    figure.set_title(condition);
    Ok(figure.svg())
}

#[cfg(not(feature = "exact"))]
fn plot(_: &str, _: &str, _: &[ImplicitReport]) -> Result<String, Error> {
    let message = "this build draws no pictures; plot the output of --csv";
    Err(Error::new(ErrorCode::Usage, message))
}

/// Measures for each value of the options' ranges. One that fails stops no other.
pub(super) fn run(
    args: &super::Args,
    options: &ImplicitOptions,
    session: &mut Session,
) -> Result<(), Error> {
    let ranges = options.set.iter().filter(|(_, value)| value.contains(':'));
    let swept = Vec::from_iter(ranges.map(|(name, _)| name.as_str()));
    if let Some(path) = &args.output {
        let is_svg = path
            .extension()
            .is_some_and(|end| end.eq_ignore_ascii_case("svg"));
        if !is_svg || swept.len() != 1 || args.format.is_some() {
            let message = "with a sweep or --csv, -o is a plot against one parameter; give one range and FILE.svg, or leave -o out";
            return Err(Error::new(ErrorCode::Usage, message));
        }
        crate::session::spare(path, args.force)?;
    }
    let mut reports = Vec::new();
    for options in options.sweep()? {
        let place = Vec::from_iter(
            options
                .set
                .iter()
                .map(|(name, value)| format!("{name}={value}")),
        )
        .join(" ");
        let place = Some(Path::new(&place)).filter(|_| !swept.is_empty());
        let body = Implicit::written(&args.condition, args.sides.as_deref(), &options);
        match body.and_then(|body| session.watch("measuring", || body.measure())) {
            // The other values would repeat a mistake in the text.
            Err(error)
                if error.code() == ErrorCode::Cancelled
                    || (error.spot().is_some() && error.code() == ErrorCode::Usage) =>
            {
                return Err(error);
            }
            Err(error) => session.refuse(place, &error),
            Ok(report) => {
                match session.is_json() {
                    true => session.answer(None, &report),
                    false => session.warn(place, &report.warnings),
                }
                reports.push(report);
            }
        }
    }
    if reports.is_empty() {
        return Ok(());
    }
    if args.csv {
        let names = Vec::from_iter(options.set.iter().map(|(name, _)| name.as_str()));
        session.print(csv(&names, &reports));
    } else if !session.is_json() {
        session.print(table(&swept, &reports));
    }
    if let Some(path) = &args.output {
        let figure = plot(&args.condition, swept[0], &reports)?;
        chainvol::io::save_with(
            path,
            args.force,
            |out| Ok(out.write_all(figure.as_bytes())?),
        )?;
    }
    Ok(())
}
