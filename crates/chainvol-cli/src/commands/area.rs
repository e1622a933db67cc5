//! `chainvol area`.

use std::path::PathBuf;

use chainvol::{AreaReport, Error, FaceReport, Options, Warning};
use serde::Serialize;

use super::measure::text::{MOST_COLUMNS, shown_inertia};
use crate::figures::{ENTRY_DIGITS, supported};
use crate::flags::{self, heading};
use crate::session::{Answer, Session};
use crate::table::{ESTIMATED, Table};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Surfaces or simplices of any dimension, open or closed; - is standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// List each face's area, unit normal and projected areas
    #[arg(long, help_heading = heading::QUANTITIES)]
    faces: bool,
    #[command(flatten)]
    arithmetic: flags::Arithmetic,
    #[command(flatten)]
    frame: flags::Frame,
    #[command(flatten)]
    read: flags::Read,
}

pub(crate) fn run(args: Args, session: &mut Session) -> Result<(), Error> {
    let mut options = Options::default();
    args.frame.apply(&mut options);
    args.read.apply(&mut options);
    args.arithmetic.apply(&mut options);
    options.faces = args.faces;
    options.progress = session.progress();
    session.each(&args.files, |input| {
        let report = chainvol::area(input, &options)?;
        let is_length = report.dimension == 2 && options.on.is_none();
        Ok(Area { report, is_length })
    });
    Ok(())
}

#[derive(Serialize)]
struct Area {
    #[serde(flatten)]
    report: AreaReport,
    #[serde(skip)]
    is_length: bool,
}

impl Answer for Area {
    fn text(&self, name: &str) -> String {
        let report = &self.report;
        let mut table = Table::of_simplices(
            name,
            report.facets,
            Some(report.manifold_dimension),
            report.dimension,
        );
        let label = if self.is_length {
            "perimeter"
        } else if report.manifold_dimension == 1 {
            "length"
        } else {
            "surface"
        };
        let margin = report
            .bound
            .or(report.estimate)
            .map_or(0.0, |of| of.surface);
        match &report.digits {
            Some(digits) => table.row(label, &digits.surface),
            None => table.number(label, report.surface, margin),
        }
        if let Some(exact) = &report.exact {
            table.exact("exact", std::slice::from_ref(&exact.surface), 1);
        }
        add_shell(&mut table, report);
        table.notes(&report.notes);
        if report.estimate.is_some() {
            table.notes(&[ESTIMATED.to_owned()]);
        }
        match &report.faces {
            Some(faces) => format!("{table}\n{}", face_table(faces, report.dimension)),
            None => table.to_string(),
        }
    }

    fn warnings(&self) -> &[Warning] {
        &self.report.warnings
    }
}

/// Adds the centroid and inertia of the surface as a thin shell.
fn add_shell(table: &mut Table, report: &AreaReport) {
    let columns = report.dimension.min(MOST_COLUMNS);
    if let Some(digits) = &report.shell_digits {
        let (label, entries) = shown_inertia(&digits.inertia);
        table.digits("centroid", &digits.centroid, columns);
        table.digits(label, &entries, columns);
    } else if let (Some(centroid), Some(inertia), Some(bound)) =
        (&report.centroid, &report.inertia, &report.shell_bound)
    {
        let (label, entries) = shown_inertia(inertia);
        table.numbers("centroid", centroid, columns, bound.centroid);
        table.numbers(label, &entries, columns, bound.inertia);
    }
}

/// A row a face, numbered from 1, with the digits that its bounds support.
fn face_table(faces: &[FaceReport], dimension: usize) -> String {
    let heading =
        |name: &str| std::iter::once(name.to_owned()).chain(vec![String::new(); dimension - 1]);
    let size = if dimension == 2 { "length" } else { "area" };
    let mut cells = vec!["face".to_owned(), size.to_owned()];
    cells.extend(heading("normal").chain(heading("projected")));
    for (number, face) in (1u64..).zip(faces) {
        let shown = |values: &[f64], bound: f64| supported(values, bound, ENTRY_DIGITS).cells;
        let margin = face
            .bound
            .area
            .or(face.estimate.map(|estimate| estimate.area));
        let (area, projected) = match face.exact.as_ref().or(face.digits.as_ref()) {
            Some(written) => (vec![written.area.clone()], written.projected.clone()),
            None => (
                shown(&[face.area], margin.unwrap_or(0.0)),
                shown(&face.projected, face.bound.projected),
            ),
        };
        let normal = match face.normal.as_ref().zip(face.bound.normal) {
            Some((normal, bound)) => shown(normal, bound),
            None => vec!["-".to_owned(); dimension],
        };
        cells.push(number.to_string());
        cells.extend([area, normal, projected].concat());
    }
    let mut table = Table::new("", "");
    table.grid("", &cells, 2 + 2 * dimension, "");
    table.to_string()
}
