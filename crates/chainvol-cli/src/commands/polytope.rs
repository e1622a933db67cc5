//! `chainvol polytope`.

use std::path::PathBuf;

use chainvol::chains::MAX_DIMENSION;
use chainvol::io::WriteOptions;
use chainvol::{Error, ImplicitOptions, Input, IntegralReport, Options, Report, Warning};
use serde_json::Value;

use super::measure::Flags;
use crate::flags::heading;
use crate::session::{self, Answer, Session};
use crate::text::counted;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Linear inequalities and equations, such as "x>=0 && y>=0 && x+2y<=1"
    #[arg(allow_hyphen_values = true)]
    condition: String,
    /// Also integrate this over the body
    #[arg(long, value_name = "F", allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["csv", "urdf", "scale"])]
    #[arg(help_heading = heading::QUANTITIES)]
    integrate: Option<String>,
    /// Write the boundary to this file: .off in any dimension; .stl, .obj or .ply in 3D
    #[arg(short, long, value_name = "OUT", help_heading = heading::OUTPUT)]
    output: Option<PathBuf>,
    /// Replace the file if it exists
    #[arg(long, requires = "output", help_heading = heading::OUTPUT)]
    force: bool,
    #[command(flatten)]
    flags: Flags,
}

pub(crate) fn run(args: Args, session: &mut Session) -> Result<(), Error> {
    let options = args.flags.options(session)?;
    let body = || Input::polytope(&args.condition);
    if let Some(path) = &args.output {
        session::spare(path, args.force)?;
    }
    let mut report = session.watch("measuring", || chainvol::measure(body()?, &options))?;
    let integral = integral(body, args.integrate.as_deref(), &options, session)?;
    if let Some(path) = &args.output {
        let mut how = for_any_job(&options);
        let (clip, _) = (how.clip.take(), how.digits.take());
        let boundary = session.watch("finding the boundary", || match clip {
            Some(clip) => chainvol::clip(body()?, &clip, &how),
            None => chainvol::repair(body()?, &how),
        })?;
        let mut how = WriteOptions::default();
        how.force = args.force;
        boundary.save(path, &how)?;
        let facets = counted(boundary.facets, "facet");
        report
            .notes
            .push(format!("wrote {facets} to {}", path.display()));
    }
    match integral {
        Some(integral) => session.answer(None, &Both { report, integral }),
        None => args.flags.show_one(report, session)?,
    }
    Ok(())
}

/// Serves `implicit --exact`.
pub(super) fn within(
    condition: &str,
    sides: Option<&str>,
    given: &ImplicitOptions,
    session: &mut Session,
) -> Result<(), Error> {
    let sides = sides.map(|sides| match given.dim {
        Some(dim) if !sides.contains(',') => vec![sides; dim.min(MAX_DIMENSION + 1)].join(","),
        _ => sides.to_owned(),
    });
    let body = || match &sides {
        Some(sides) => Input::polytope_within(condition, sides),
        None => Input::polytope(condition),
    };
    let mut options = Options::default();
    (options.exact, options.digits, options.only) = (true, given.digits, given.only);
    (options.max_work, options.progress) = (given.max_work, session.progress());
    let report = session.watch("measuring", || chainvol::measure(body()?, &options))?;
    match integral(body, given.integrate.as_deref(), &options, session)? {
        Some(integral) => session.answer(None, &Both { report, integral }),
        None => session.answer(None, &report),
    }
    Ok(())
}

fn integral(
    body: impl Fn() -> Result<Input<'static>, Error>,
    integrand: Option<&str>,
    options: &Options,
    session: &Session,
) -> Result<Option<IntegralReport>, Error> {
    let integrate = |text| chainvol::integrate(body()?, text, &for_any_job(options));
    session.watch("integrating", || integrand.map(integrate).transpose())
}

/// Leaves out what only `measure` takes.
fn for_any_job(options: &Options) -> Options {
    let mut shared = Options::default();
    (shared.exact, shared.digits, shared.float) = (options.exact, options.digits, options.float);
    (shared.max_work, shared.max_facets) = (options.max_work, options.max_facets);
    (shared.clip, shared.progress) = (options.clip.clone(), options.progress.clone());
    shared
}

/// The measures with an integral. In JSON they share one object, as those of `implicit` do.
struct Both {
    report: Report,
    integral: IntegralReport,
}

impl serde::Serialize for Both {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        fn merge(into: &mut Value, more: Value) {
            match (into, more) {
                (Value::Object(into), Value::Object(more)) => {
                    for (key, value) in more {
                        merge(into.entry(key).or_insert(Value::Null), value);
                    }
                }
                (Value::Array(into), Value::Array(mut more)) => {
                    more.retain(|item| !into.contains(item));
                    into.append(&mut more);
                }
                (into @ Value::Null, more) => *into = more,
                _ => {}
            }
        }
        let mut all = serde_json::json!(self.report);
        merge(&mut all, serde_json::json!(self.integral));
        all.serialize(serializer)
    }
}

impl Answer for Both {
    fn text(&self, name: &str) -> String {
        let mut table = super::measure::text::table(&self.report, name);
        super::integrate::add_rows(&mut table, &self.integral, "exact integral");
        table.to_string()
    }

    fn warnings(&self) -> &[Warning] {
        &self.report.warnings
    }
}
