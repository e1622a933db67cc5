//! `chainvol implicit`.

mod sweep;

use std::path::{Path, PathBuf};

use chainvol::io;
use chainvol::{Error, ErrorCode, Format, Implicit, ImplicitOptions, ImplicitReport, Warning};

use super::measure::text::{MOST_COLUMNS, shown_inertia};
use crate::figures;
use crate::flags::{self, heading};
use crate::session::{Answer, Session};
use crate::table::Table;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Inequalities for a body, such as "x^2+y^2 <= 1 && y >= 0"; equations for a manifold; or a .npy file of samples
    #[arg(allow_hyphen_values = true)]
    condition: String,
    /// The box to look in: one side for every axis, or a side for each [default: one that the condition proves]
    #[arg(long = "box", value_name = "LO:HI[,LO:HI..]")]
    #[arg(allow_hyphen_values = true, help_heading = heading::BODY)]
    sides: Option<String>,
    /// The dimension [default: told from the box or the variables]
    #[arg(long, value_name = "N", help_heading = heading::BODY)]
    dim: Option<usize>,
    /// Give a parameter a value, or sweep it through COUNT values
    #[arg(long, value_name = "NAME=VALUE|NAME=LO:HI:COUNT")]
    #[arg(value_parser = setting, help_heading = heading::BODY)]
    set: Vec<(String, String)>,
    /// Also integrate this expression over the body or manifold
    #[arg(long, value_name = "F", allow_hyphen_values = true)]
    #[arg(help_heading = heading::QUANTITIES)]
    integrate: Option<String>,
    #[command(flatten)]
    quantities: flags::Quantities,
    /// The relative error to reach [default: 1e-9 up to 3D, looser above and with --certify]
    #[arg(long, value_name = "T", allow_hyphen_values = true)]
    #[arg(help_heading = heading::ACCURACY)]
    tolerance: Option<f64>,
    /// Prove lower and upper limits on the measures; --tolerance is then their relative gap
    #[arg(long, help_heading = heading::ACCURACY)]
    certify: bool,
    /// Prove N significant digits of the volume, the surface and the integral
    #[arg(long, value_name = "N", help_heading = heading::ACCURACY)]
    digits: Option<usize>,
    /// Give the true values, for a linear condition, as `polytope` does
    #[arg(long)]
    #[arg(conflicts_with_all = ["tolerance", "certify", "set", "csv", "cells", "order", "output"])]
    #[arg(help_heading = heading::ACCURACY)]
    exact: bool,
    /// Trace facets on a grid of N cells a side
    #[arg(long, value_name = "N", help_heading = heading::METHOD)]
    cells: Option<usize>,
    /// Trace facets of degree P; 1 is flat
    #[arg(long, value_name = "P", help_heading = heading::METHOD)]
    order: Option<usize>,
    /// Print comma-separated values, a row for each value of a sweep
    #[arg(long, conflicts_with = "json", help_heading = heading::OUTPUT)]
    csv: bool,
    /// Write flat facets to this file: .off in any dimension; .stl, .obj or .ply in 3D. A sweep writes a plot, as .svg
    #[arg(short, long, value_name = "CHAIN", help_heading = heading::OUTPUT)]
    output: Option<PathBuf>,
    /// The output's format [default: told from its name, or else off]
    #[arg(long, value_name = "F", value_parser = flags::output_format())]
    #[arg(ignore_case = true, requires = "output")]
    #[arg(help_heading = heading::OUTPUT)]
    format: Option<Format>,
    /// Replace the file if it exists
    #[arg(long, help_heading = heading::OUTPUT)]
    force: bool,
    /// Stop after about this many evaluations of the condition [default: 1e9; 1e10 with --digits]
    #[arg(long, value_name = "N", value_parser = flags::count)]
    #[arg(help_heading = heading::LIMITS)]
    max_work: Option<u64>,
    /// Stop after about this long, with the best answer so far; it may vary from run to run
    #[arg(long, value_name = "SECONDS", allow_hyphen_values = true)]
    #[arg(help_heading = heading::LIMITS)]
    max_time: Option<f64>,
}

/// Takes a condition, or the name of a `.npy` file of samples, which may deserve a warning.
fn body_of(
    condition: &str,
    sides: Option<&str>,
    options: &ImplicitOptions,
) -> Result<(Implicit<'static>, Option<Warning>), Error> {
    if Format::of_path(condition) != Some(Format::Npy) {
        return Ok((Implicit::written(condition, sides, options)?, None));
    }
    let missing = || {
        Error::new(
            ErrorCode::Usage,
            "samples do not tell their box; give --box",
        )
    };
    let sides = Implicit::box_of(sides.ok_or_else(missing)?)?;
    let (shape, values) =
        io::internal::read_samples(&io::Source::file(condition)?, &Default::default())?;
    let (caveat, sides) = (
        Warning::of_mask(&values),
        sides.repeat(if sides.len() == 1 { shape.len() } else { 1 }),
    );
    let body = chainvol::implicit::Body::from_samples(values, &shape, &sides)?;
    Ok((Implicit::of(body, options)?, caveat))
}

fn setting(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text
        .split_once('=')
        .ok_or("write it as in a=0.5, or as in t=0:1:11")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

pub(crate) fn run(args: Args, session: &mut Session) -> Result<(), Error> {
    let mut options = ImplicitOptions::default();
    options.dim = args.dim;
    options.tolerance = args.tolerance;
    options.cells = args.cells;
    options.order = args.order;
    options.certify = args.certify;
    options.digits = args.digits;
    options.only = args.quantities.only;
    options.integrate = args.integrate.clone();
    options.set = args.set.clone();
    options.max_time = args.max_time;
    options.max_work = args.max_work;
    options.progress = session.progress();
    if args.exact {
        #[cfg(feature = "exact")]
        return super::polytope::within(&args.condition, args.sides.as_deref(), &options, session);
        #[cfg(not(feature = "exact"))]
        return Err(Error::new(
            ErrorCode::Usage,
            "this build has no exact arithmetic; build it with the feature `exact`",
        ));
    }
    if args.csv || args.set.iter().any(|(_, value)| value.contains(':')) {
        return sweep::run(&args, &options, session);
    }
    let (body, caveat) = body_of(&args.condition, args.sides.as_deref(), &options)?;
    let Some(path) = &args.output else {
        let mut report = session.watch("measuring", || body.measure())?;
        report.warnings.extend(caveat);
        session.answer(None, &report);
        return Ok(());
    };

    let format = args.format.or(Format::of_path(path)).unwrap_or(Format::Off);
    let to_stdout = path == Path::new("-");
    let proves = args.certify || args.digits.is_some();
    if to_stdout && (session.is_json() || proves || options.integrate.is_some()) {
        let message = "the facets and a report cannot share standard output; give -o FILE";
        return Err(Error::new(ErrorCode::Usage, message));
    }
    crate::session::spare(path, args.force)?;
    let trace = session.watch("tracing", || body.chain())?;
    if to_stdout {
        let mut bytes = Vec::new();
        Implicit::write(&trace, format, &mut bytes)?;
        session.print(bytes);
        return Ok(());
    }
    let mut report = session.watch("measuring", || body.measure())?;
    let save = || io::save_with(path, args.force, |out| Implicit::write(&trace, format, out));
    session.watch("writing", save)?;
    let facets = trace.indices.len() / trace.width;
    let mut note = format!("wrote {facets} flat facets to {}", path.display());
    if !report.is_of(&trace) {
        note += &format!(
            "; for their own measures, give --cells {} --order 1",
            trace.cells
        );
    }
    report.notes.push(note);
    report.warnings.extend(caveat);
    session.answer(None, &report);
    Ok(())
}

/// Writes an enclosure with a few more digits than its ends share, each end rounded outward.
fn outward([lower, upper]: [f64; 2]) -> String {
    let place = (upper - lower).log10().floor() - 1.0;
    let unit = 10f64.powf(place);
    if !(unit.is_normal() && unit > 1e-14 * upper.max(-lower)) {
        // The shortest decimal of a float is nearer to it than its neighbours are.
        let widen = |end: f64, step: fn(f64) -> f64| {
            if end.fract() == 0.0 && end.abs() < 1e15 {
                end
            } else {
                step(end)
            }
        };
        return format!(
            "[{:?}, {:?}]",
            widen(lower, f64::next_down),
            widen(upper, f64::next_up)
        );
    }
    let floor = if lower < 0.0 { f64::NEG_INFINITY } else { 0.0 };
    let ends = [(lower - 0.6 * unit).max(floor), upper + 0.6 * unit];
    let [lower, upper] = ends.map(|end| figures::rounded(end, place as i32));
    format!("[{lower}, {upper}]")
}

/// Says in words what is known of a value that has no sure digit.
fn unknown(value: f64, estimate: f64) -> Option<String> {
    // Two digits, never rounded down.
    let most = 1.05 * (value.abs() + estimate);
    match estimate {
        f64::INFINITY => Some("no digit is known".to_owned()),
        _ if estimate > 0.5 * value.abs() => {
            Some(format!("no digit is known; its size is below {most:.1e}"))
        }
        _ => None,
    }
}

/// Writes a value with the digits that its estimate supports.
fn shown(value: f64, estimate: f64) -> String {
    let figures = figures::supported(&[value], estimate, figures::ALL_DIGITS);
    let known = || {
        format!("{} {}", figures.cells[0], figures.margin)
            .trim_end()
            .to_owned()
    };
    unknown(value, estimate)
        .filter(|_| value != 0.0 || estimate.is_infinite())
        .unwrap_or_else(known)
}

/// Returns what kind of set a report is of, and what its measure and that of its boundary are called.
fn labels(report: &ImplicitReport) -> (String, [&'static str; 2]) {
    match (report.manifold_dimension, report.dimension) {
        (None, 2) => ("body".to_owned(), ["area", "perimeter"]),
        (None, _) => ("body".to_owned(), ["volume", "surface"]),
        (Some(1), _) => ("curve".to_owned(), ["length", ""]),
        (Some(2), _) => ("surface".to_owned(), ["area", ""]),
        (Some(own), _) => (format!("{own}-manifold"), ["volume", ""]),
    }
}

/// Adds values that share an estimate. Rounding to what the estimate supports would hide a traced
/// chain's own measures, and leave nothing of a rough volume, so those keep more digits.
fn add(
    table: &mut Table,
    label: &str,
    values: &[f64],
    columns: usize,
    estimate: f64,
    traced: bool,
) {
    const ROUGH_DIGITS: i32 = 6;
    // An integral or an interface that is zero is known to many places, though it has no first digit.
    if let [value] = values
        && !traced
        && (!matches!(label, "integral" | "interface") || estimate.is_infinite())
        && let Some(words) = unknown(*value, estimate)
    {
        return table.row(label, words);
    }
    let largest = values.iter().fold(0.0, |most, x| x.abs().max(most));
    let digits = match values {
        [_] if traced => figures::ALL_DIGITS,
        [_] if (0.01..0.5).contains(&(estimate / largest)) => 2,
        _ if traced && (1e-6..1e6).contains(&(estimate / largest)) => ROUGH_DIGITS,
        _ => return table.numbers(label, values, columns, estimate),
    };
    let cells = figures::supported(values, 0.0, digits).cells;
    // Rounding to two digits counts too.
    let estimate = estimate
        + if digits == 2 {
            0.05 * 10f64.powf(largest.log10().floor())
        } else {
            0.0
        };
    // Two digits, never rounded down.
    table.grid(
        label,
        &cells,
        columns,
        &format!("± {:.1e}", 1.05 * estimate),
    );
}

impl Answer for ImplicitReport {
    fn text(&self, _: &str) -> String {
        let (n, estimate) = (self.dimension, &self.estimate);
        let (kind, [measure, boundary]) = labels(self);
        let mut table = Table::new(
            "",
            &format!("implicit {kind} in {n}D; each ± is an estimate"),
        );
        let (traced, columns) = (self.facets.is_some(), n.min(MOST_COLUMNS));
        let digits = self.digits.as_ref();
        let scalars = [
            (
                measure,
                Some((self.volume, estimate.volume)),
                self.enclosure,
                digits.map(|all| &all.volume),
            ),
            (
                boundary,
                self.surface.zip(estimate.surface),
                self.surface_enclosure,
                digits.map(|all| &all.surface),
            ),
            (
                "integral",
                self.integral.zip(estimate.integral),
                self.integral_enclosure,
                digits.map(|all| &all.integral),
            ),
        ];
        for (label, found, enclosure, digits) in scalars {
            let Some((value, estimate)) = found else {
                continue;
            };
            if let Some(Some(digits)) = digits {
                table.row(label, format_args!("{digits}, proven"));
                continue;
            }
            add(&mut table, label, &[value], 1, estimate, traced);
            if let Some(enclosure) = enclosure {
                table.row("enclosure", format_args!("{}, proven", outward(enclosure)));
            }
        }
        if let Some((part, estimate)) = self
            .interface
            .zip(estimate.interface)
            .filter(|_| self.cut_by_box)
        {
            add(&mut table, "interface", &[part], 1, estimate, traced);
        }
        if let Some((centroid, estimate)) = self.centroid.as_ref().zip(estimate.centroid) {
            add(&mut table, "centroid", centroid, columns, estimate, traced);
        }
        if let Some((inertia, estimate)) = self.inertia.as_ref().zip(estimate.inertia) {
            let (label, entries) = shown_inertia(inertia);
            add(&mut table, label, &entries, columns, estimate, traced);
        }
        if let Some(tolerance) = self.tolerance {
            table.row("tolerance", format_args!("{tolerance:e}"));
        }
        table.row("method", &self.refinement);
        table.notes(&self.notes);
        table.to_string()
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

#[cfg(test)]
mod tests {
    use super::outward;

    #[test]
    fn an_enclosure_is_printed_no_narrower_than_it_is() {
        assert_eq!(outward([1.234_549, 1.236_751]), "[1.2345, 1.2368]");
        assert_eq!(outward([1.234_551, 1.236_849]), "[1.2345, 1.2369]");
        assert_eq!(outward([0.0, 0.0]), "[0.0, 0.0]");
        assert_eq!(
            outward([0.1, 0.1]),
            "[0.09999999999999999, 0.10000000000000002]"
        );
    }
}
