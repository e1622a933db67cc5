//! `chainvol explain`.

use std::path::{Path, PathBuf};

use chainvol::io;
use chainvol::{
    Error, ErrorCode, Explanation, Implicit, ImplicitOptions, Number, Options, Warning,
};

use crate::cells;
use crate::flags::{self, heading};
use crate::session::{self, Answer, Session};
use crate::table::Table;

/// The cells along each axis of a grid, as for a condition.
const CELLS: usize = 8;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// A polygon, a mesh or a chain; - is standard input
    #[arg(required_unless_present = "implicit")]
    file: Option<PathBuf>,
    /// Write a page (.html) or a still figure (.svg) in place of the table
    #[arg(short, long, value_name = "PAGE.html|PICTURE.svg")]
    #[arg(help_heading = heading::OUTPUT)]
    output: Option<PathBuf>,
    /// Replace the output file if it exists
    #[arg(long, help_heading = heading::OUTPUT)]
    force: bool,
    /// The apex of the cones, and the level of the prisms [default: the origin, if it is near]
    #[arg(long, value_name = "X,Y,..")]
    #[arg(value_delimiter = ',', allow_hyphen_values = true)]
    #[arg(help_heading = heading::METHOD)]
    apex: Option<Vec<Number>>,
    /// With --implicit, the degree of the curved facets [default: 2]
    #[arg(long, value_name = "P", conflicts_with = "file")]
    #[arg(help_heading = heading::METHOD)]
    order: Option<usize>,
    /// The box that holds the region; with FILE, that of a grid to shade by its fractions
    #[arg(long = "box", value_name = "LO:HI[,LO:HI]", allow_hyphen_values = true)]
    #[arg(conflicts_with = "apex", help_heading = heading::GRID)]
    sides: Option<String>,
    /// Cells along each axis [default: 8]
    #[arg(long, value_name = "N", requires = "sides")]
    #[arg(help_heading = heading::GRID)]
    cells: Option<usize>,
    #[command(flatten)]
    arithmetic: flags::Arithmetic,
    /// Explain a region of the plane, such as "x^2 + y^2 <= 1", in place of FILE
    #[arg(long, value_name = "CONDITION", allow_hyphen_values = true)]
    #[arg(requires = "sides")]
    #[arg(conflicts_with_all = ["file", "apex", "Read", "Body", "Arithmetic"])]
    #[arg(help_heading = heading::BODY)]
    implicit: Option<String>,
    #[command(flatten)]
    body: flags::Body,
    #[command(flatten)]
    read: flags::Read,
}

#[derive(serde::Serialize)]
struct Explained {
    #[serde(flatten)]
    explanation: Explanation,
    #[serde(skip_serializing_if = "Option::is_none")]
    output: Option<String>,
}

impl Answer for Explained {
    fn text(&self, name: &str) -> String {
        match &self.output {
            Some(output) => {
                Table::new(name, &format!("wrote {}", crate::text::safe(output))).to_string()
            }
            None => self.explanation.text(),
        }
    }

    fn warnings(&self) -> &[Warning] {
        &self.explanation.warnings
    }
}

/// Returns what the output's name asks for.
fn renderer(path: &Path, force: bool) -> Result<fn(&Explanation) -> String, Error> {
    session::spare(path, force)?;
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    match extension.to_str() {
        Some("html" | "htm") => Ok(Explanation::html),
        Some("svg") => Ok(Explanation::svg),
        _ => Err(Error::new(
            ErrorCode::Usage,
            "the output's name must end in .html for a page or .svg for a figure",
        )),
    }
}

pub(crate) fn run(args: Args, session: &mut Session) -> Result<(), Error> {
    let render = args
        .output
        .as_deref()
        .map(|path| renderer(path, args.force))
        .transpose()?;
    let job = || -> Result<Explained, Error> {
        let explanation = explanation(&args, session)?;
        if let Some((path, render)) = args.output.as_ref().zip(render) {
            let text = render(&explanation);
            io::save_with(path, args.force, |out| Ok(out.write_all(text.as_bytes())?))?;
        }
        let output = args
            .output
            .as_ref()
            .map(|path| path.to_string_lossy().into_owned());
        Ok(Explained {
            explanation,
            output,
        })
    };
    match job() {
        Ok(explained) => session.answer(args.file.as_deref(), &explained),
        Err(error) => session.refuse(args.file.as_deref(), &error),
    }
    Ok(())
}

fn explanation(args: &Args, session: &Session) -> Result<Explanation, Error> {
    if let (Some(condition), Some(bounds)) = (&args.implicit, &args.sides) {
        let mut options = ImplicitOptions::default();
        (options.cells, options.order, options.progress) =
            (args.cells, args.order, session.progress());
        let mut bounds = Implicit::box_of(bounds)?;
        if let [side] = bounds[..] {
            bounds.push(side);
        }
        let body = Implicit::new(condition, &bounds, &options)?;
        return Ok(session
            .watch("explaining", || body.explain())?
            .titled(condition));
    }
    let mut options = Options::default();
    args.read.apply(&mut options);
    args.body.apply(&mut options);
    args.arithmetic.apply(&mut options);
    (options.apex, options.progress) = (args.apex.clone(), session.progress());
    let file = args.file.as_deref().unwrap_or(Path::new("-"));
    let explanation = session.watch("explaining", || match &args.sides {
        Some(sides) => {
            let (input, count) = (session::input(file), args.cells.unwrap_or(CELLS));
            let grid = cells::uniform(sides, &[count], &options, || Ok(2))?;
            chainvol::grid(input, &grid, &options)?.explain()
        }
        None => chainvol::explain(session::input(file), &options),
    })?;
    // A page may be published, so it leaves out the folder.
    Ok(explanation.titled(&file.file_name().unwrap_or_default().to_string_lossy()))
}
