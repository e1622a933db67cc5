//! `chainvol shape`.

use std::path::{Path, PathBuf};

use chainvol::io::{self, Encoding, WriteOptions};
use chainvol::shapes::{MAX_FACETS, Shape};
use chainvol::{Error, ErrorCode, Faces, Format, Warning};

use crate::flags::{self, heading};
use crate::session::{Answer, Session};
use crate::table::Table;
use crate::text::{counted, safe};

/// In 3D, 1,280 triangles.
const DEFAULT_LEVEL: u32 = 3;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The body
    #[arg(ignore_case = true)]
    shape: Kind,
    /// The dimension, from 2 to 64
    #[arg(long, value_name = "N", default_value_t = 3)]
    #[arg(help_heading = heading::BODY)]
    dim: usize,
    /// For a sphere, how many times to halve the edges [default: 3 up to 4D, then 1]
    #[arg(long, value_name = "L", help_heading = heading::BODY)]
    level: Option<u32>,
    /// The file to write: .off in any dimension; .stl, .obj or .ply in 3D
    #[arg(short, long, value_name = "FILE", default_value = "-")]
    #[arg(help_heading = heading::OUTPUT)]
    output: PathBuf,
    /// The output's format [default: told from its name; off on standard output]
    #[arg(long, value_name = "F", value_parser = flags::output_format())]
    #[arg(ignore_case = true, help_heading = heading::OUTPUT)]
    format: Option<Format>,
    /// Replace the file if it exists
    #[arg(long, help_heading = heading::OUTPUT)]
    force: bool,
    /// Refuse a shape of more facets than this
    #[arg(long, value_name = "N", value_parser = flags::count)]
    #[arg(default_value_t = MAX_FACETS, help_heading = heading::LIMITS)]
    max_facets: u64,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Kind {
    /// The unit cube [0, 1]^n
    Cube,
    /// The cross-polytope: the hull of the points 1 and -1 on each axis
    Cross,
    /// The hull of the origin and the point 1 on each axis
    Simplex,
    /// A polytope inscribed in the unit sphere
    Sphere,
}

#[derive(serde::Serialize)]
struct Saved {
    output: String,
    dimension: usize,
    facets: usize,
}

impl Answer for Saved {
    fn text(&self, _: &str) -> String {
        let summary = format!(
            "wrote {} in {}D",
            counted(self.facets, "facet"),
            self.dimension
        );
        Table::new(&safe(&self.output), &summary).to_string()
    }

    fn warnings(&self) -> &[Warning] {
        &[]
    }
}

pub(crate) fn run(args: Args, session: &mut Session) -> Result<(), Error> {
    let usage = |message| Error::new(ErrorCode::Usage, message);
    let shape = match (args.shape, args.level) {
        (Kind::Sphere, Some(level)) => Shape::Sphere(level),
        (Kind::Sphere, None) => Shape::Sphere(if args.dim <= 4 { DEFAULT_LEVEL } else { 1 }),
        (_, Some(_)) => return Err(usage("only a sphere has a --level; leave it out")),
        (Kind::Cube, None) => Shape::Cube,
        (Kind::Cross, None) => Shape::CrossPolytope,
        (Kind::Simplex, None) => Shape::Simplex,
    };
    let built = session.watch("shape", || shape.build(args.dim, args.max_facets));
    let faces = Faces::from(built?.into_chain());
    let format = args.format.or(Format::of_path(&args.output));
    let encoding = if format == Some(Format::Stl) {
        Encoding::Binary
    } else {
        Encoding::Auto
    };

    if args.output == Path::new("-") {
        if session.is_json() {
            return Err(usage(
                "the shape and --json cannot share standard output; give -o FILE",
            ));
        }
        let format = format.unwrap_or(Format::Off);
        return session.print_file(|out| io::write(out, &faces, format, encoding));
    }
    let mut how = WriteOptions::default();
    (how.format, how.encoding, how.force) = (format, encoding, args.force);
    let saved = Saved {
        output: args.output.to_string_lossy().into_owned(),
        dimension: args.dim,
        facets: faces.chain().facet_count(),
    };
    session.watch("writing", || io::save(&args.output, &faces, &how))?;
    session.answer(None, &saved);
    Ok(())
}
