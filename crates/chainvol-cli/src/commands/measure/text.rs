//! A body's measures as a table.

use chainvol::{Principal, Report, Warning, Written};

use crate::figures::{self};
use crate::session::Answer;
use crate::table::Table;

/// The most entries that fit side by side. Past this dimension matrices are left to the JSON.
pub(crate) const MOST_COLUMNS: usize = 4;
/// Axes have no bound, and turn quickly where two moments are close, so they get few decimals.
const AXIS_PLACE: i32 = -6;

impl Answer for Report {
    fn text(&self, name: &str) -> String {
        table(self, name).to_string()
    }

    fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

pub(crate) fn table(report: &Report, name: &str) -> Table {
    let (n, bound) = (report.dimension, &report.bound);
    let mut table = Table::of_facets(name, report.facets, n);
    let [volume, surface] = match report.manifold_dimension.unwrap_or(n) {
        1 => ["length", "ends"],
        2 => ["area", "perimeter"],
        _ => ["volume", "surface"],
    };
    let written = |table: &mut Table, prefix: &str, values: &Written, add: Add| {
        let mut scalar = |label: &str, value: &String| {
            add(
                table,
                &format!("{prefix}{label}"),
                std::slice::from_ref(value),
                1,
            );
        };
        scalar(volume, &values.volume);
        values
            .surface
            .iter()
            .for_each(|value| scalar(surface, value));
        if values.mass != values.volume {
            scalar("mass", &values.mass);
        }
        if let (Some(centroid), Some(inertia)) = (&values.centroid, &values.inertia) {
            add(
                table,
                &format!("{prefix}centroid"),
                centroid,
                n.min(MOST_COLUMNS),
            );
            let (label, entries) = shown_inertia(inertia);
            add(
                table,
                &format!("{prefix}{label}"),
                &entries,
                n.min(MOST_COLUMNS),
            );
        }
    };

    if let Some(digits) = &report.digits {
        written(&mut table, "", digits, Table::digits);
    } else {
        table.number(volume, report.volume, bound.volume);
        if !bound.surface.is_nan() {
            let margin = report.estimate.map_or(bound.surface, |of| of.surface);
            table.number(surface, report.surface, margin);
        }
        if report.mass != report.volume {
            table.number("mass", report.mass, bound.mass);
        }
        if let Some((centroid, bound)) = report.centroid.as_ref().zip(bound.centroid) {
            table.numbers("centroid", centroid, n.min(MOST_COLUMNS), bound);
        }
        if let Some((inertia, bound)) = report.inertia.as_ref().zip(bound.inertia) {
            let (label, entries) = shown_inertia(inertia);
            table.numbers(label, &entries, n.min(MOST_COLUMNS), bound);
        }
    }
    if let Some((principal, bound)) = report.principal.as_ref().zip(bound.principal) {
        add_principal(&mut table, principal, bound);
    }
    if let Some(exact) = &report.exact {
        written(&mut table, "exact ", exact, Table::exact);
    }
    if let Some(own) = report.manifold_dimension {
        table.notes(&[format!(
            "the body spans {own} of the {n} dimensions, and is measured in those"
        )]);
    }
    table.notes(&report.notes);
    if n > MOST_COLUMNS && report.inertia.is_some() {
        table.notes(&["--json has the whole inertia tensor, and its axes".to_owned()]);
    }
    table
}

type Add = fn(&mut Table, &str, &[String], usize);

pub(crate) fn shown_inertia<T: Clone>(rows: &[Vec<T>]) -> (&'static str, Vec<T>) {
    if rows.len() <= MOST_COLUMNS {
        return ("inertia", rows.concat());
    }
    let diagonal = rows.iter().enumerate().map(|(at, row)| row[at].clone());
    ("inertia diagonal", diagonal.collect())
}

fn add_principal(table: &mut Table, principal: &Principal, bound: f64) {
    let n = principal.moments.len();
    if n > MOST_COLUMNS {
        return;
    }
    table.numbers("principal", &principal.moments, n, bound);
    let axes = principal.axes.iter().flatten();
    let axes: Vec<_> = axes.map(|&x| figures::rounded(x, AXIS_PLACE)).collect();
    table.grid("axes", &axes, n, "");
}
