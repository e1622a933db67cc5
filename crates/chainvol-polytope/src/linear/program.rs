//! What some inequalities describe: nothing, an unbounded region, or a body in some subspace.

use super::chart::Chart;
use super::dictionary::Dictionary;
use crate::numbers::{Ring, make_primitive};
use crate::work::{Error, Meter, Result};

/// Inequalities on a chart that bound a body of the chart's dimension.
pub(crate) struct Region<R> {
    pub(crate) rows: Vec<Vec<R>>,
    /// Some rows that meet in a vertex.
    pub(crate) corner: Vec<u32>,
}

pub(crate) enum Interior<R> {
    Empty,
    /// These rows are zero on the whole region.
    Flat(Vec<u32>),
    /// No row is zero at this point.
    Point(Vec<R>),
}

/// Finds the largest `t`, up to 1, such that every row is at least `t` somewhere.
pub(crate) fn interior<R: Ring>(
    dimension: usize,
    rows: &[Vec<R>],
    meter: &Meter<'_>,
) -> Result<Interior<R>> {
    let unit = |axis: usize, width: usize| {
        let entries = (0..width).map(|k| R::from(i64::from(k == axis)));
        entries.collect::<Vec<R>>()
    };
    if rows.iter().all(|row| row[0].sign().is_gt()) {
        return Ok(Interior::Point(unit(0, dimension + 1)));
    }
    let one = R::from(1);
    let constants = rows.iter().map(|row| &row[0]).chain([&one]);
    let least = constants
        .min_by(|a, b| R::compare([a, &one], [b, &one]))
        .unwrap_or(&one);
    // The last axis is `t - least`, so that all rows hold at the origin.
    let lowered = |row: &Vec<R>| {
        let mut row = row.clone();
        row[0].add_product(least, &R::from(-1));
        row.push(R::from(-1));
        row
    };
    let all: Vec<_> = rows
        .iter()
        .chain([&unit(0, dimension + 1)])
        .map(lowered)
        .collect();
    let mut passengers: Vec<_> = (0..dimension + 2)
        .map(|axis| unit(axis, dimension + 2))
        .collect();
    passengers[dimension + 1][0] = least.clone();

    let mut table = Dictionary::new(&all, &passengers);
    table.settle(meter)?;
    let labels = table.relabel();
    table.maximise(meter)?;
    let best = table.objective();
    Ok(if best[0].sign().is_lt() {
        Interior::Empty
    } else if best[0].is_zero() {
        let binding = table
            .columns
            .iter()
            .zip(&best[1..])
            .filter(|(_, rate)| !rate.is_zero());
        Interior::Flat(binding.map(|(&label, _)| labels[label as usize]).collect())
    } else {
        Interior::Point(
            table
                .passengers()
                .take(dimension + 1)
                .map(|row| row[0].clone())
                .collect(),
        )
    })
}

/// Returns the region of some rows on a chart, given a point at which all are positive.
pub(crate) fn region<R: Ring>(
    chart: &Chart<R>,
    rows: Vec<Vec<R>>,
    inside: &[R],
    meter: &Meter<'_>,
) -> Result<Region<R>> {
    // Move the origin inside. That changes no rate, so a corner is still one, and so is a ray.
    let moved = |row: &Vec<R>| [&[R::dot(row, inside)], &row[1..]].concat();
    let moved: Vec<_> = rows.iter().map(moved).collect();
    let mut table = Dictionary::new(&moved, &chart.lift);
    table.settle(meter)?;
    let labels = table.relabel();
    // The slacks at a vertex have a sum that grows along every ray.
    table.aim(vec![R::from(1); chart.dimension()]);
    let line = table.axes().next();
    if let Some(column) = line.map_or_else(|| table.maximise(meter), |line| Ok(Some(line)))? {
        let coordinates = table.passengers().take(chart.lift.len()).skip(1);
        let mut direction: Vec<R> = coordinates.map(|row| row[column].clone()).collect();
        make_primitive(&mut direction);
        return Err(Error::Unbounded(direction.iter().map(R::to_surd).collect()));
    }
    let corner = table
        .columns
        .iter()
        .map(|&label| labels[label as usize])
        .collect();
    Ok(Region { rows, corner })
}
