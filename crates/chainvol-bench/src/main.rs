//! Times chainvol beside a rival, on one thread, after checking that both give the same answer.
//! - [`rows`]: the comparisons, a file for each kind of work.
//! - [`race`]: how two sides are timed.
//! - [`dimensions`]: the cost of updated and fresh determinants as the dimension grows.

mod bodies;
mod by_gmp;
mod cell_by_cell;
mod dimensions;
mod race;
mod rivals;
mod rows;

use std::io::Write;
use std::process::ExitCode;

use clap::Parser;

/// Times chainvol beside its rivals and prints the ratios.
#[derive(Parser)]
struct Args {
    /// Run only the rows whose names start with one of these.
    names: Vec<String>,
    /// Print a JSON object a row: name, ours_ns, rival_ns, ratio, worst_ratio, worst_body.
    #[arg(long)]
    json: bool,
    /// Also run the further rows.
    #[arg(long)]
    all: bool,
    /// Instead, print the cost a facet of each way to the determinants, by dimension, as CSV.
    #[arg(long, conflicts_with_all = ["names", "json", "all"])]
    dimensions: bool,
}

fn main() -> ExitCode {
    let args = Args::parse();
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .expect("one thread");
    match pool.install(|| {
        if args.dimensions {
            dimensions::print()
        } else {
            print_rows(&args)
        }
    }) {
        Ok(()) => ExitCode::SUCCESS,
        Err(message) => {
            eprintln!("error: {message}");
            ExitCode::FAILURE
        }
    }
}

fn print_rows(args: &Args) -> Result<(), String> {
    let chosen = |row: &rows::Row| match &args.names[..] {
        [] => row.main || args.all,
        names => names.iter().any(|name| row.name.starts_with(name)),
    };
    let rows: Vec<_> = rows::all().filter(chosen).collect();
    if rows.is_empty() {
        let names: Vec<_> = rows::all().map(|row| row.name).collect();
        return Err(format!(
            "no row has such a name; they are {}",
            names.join(", ")
        ));
    }
    if !args.json {
        say(format!(
            "{:<22}{:>12}{:>14}{:>10}  {:<16}rival",
            "row", "ours ns", "rival ns", "ratio", "worst"
        ))?;
    }
    for row in rows {
        let times = (row.run)().map_err(|cause| format!("{}: {cause}", row.name))?;
        let (ours, rival, ratio) = (times.ours_ns, times.rival_ns, times.ratio());
        say(if args.json {
            let (worst_ratio, worst_body) = times.worst.unzip();
            serde_json::json!({
                "name": row.name, "ours_ns": ours, "rival_ns": rival, "ratio": ratio,
                "worst_ratio": worst_ratio, "worst_body": worst_body,
            })
            .to_string()
        } else {
            let worst = times
                .worst
                .map(|(ratio, body)| format!("{ratio:.2} {body}"));
            format!(
                "{:<22}{ours:>12.2}{rival:>14.2}{ratio:>10.2}  {:<16}{}",
                row.name,
                worst.unwrap_or_default(),
                row.rival
            )
        })?;
    }
    Ok(())
}

fn say(line: String) -> Result<(), String> {
    writeln!(std::io::stdout(), "{line}").map_err(|error| error.to_string())
}
