//! The lesson of a body on a grid in the plane: each cell shaded by its fraction.

use crate::lesson::{Lesson, Table};
use crate::numbers::counted;
use crate::picture::{Mark, Panel, Point, Shape};
use crate::sketch::thin;

/// The steps of shade between empty and whole, each a class of `templates/figure.css`.
const SHADES: usize = 8;
/// A cell's fraction is written in it if the cell is this large in the panel.
const ROOM_FOR_TEXT: [f64; 2] = [0.17, 0.09];
/// The most cut cells that are listed, and the most edges of an outline that are drawn.
const MAX_STEPS: usize = 300;
const MAX_DRAWN: usize = 4000;

/// A body's share of each cell of a grid in the plane, with the second axis running fastest.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Shaded<'a> {
    pub edges: [&'a [f64]; 2],
    pub areas: &'a [f64],
    pub fractions: &'a [f64],
    pub total: f64,
    /// The ends of the body's edges, if it has any.
    pub outline: &'a [f64],
}

impl Shaded<'_> {
    fn place(&self, point: [f64; 2]) -> Point {
        let ends = self.edges.map(|edges| [edges[0], edges[edges.len() - 1]]);
        let size = ends
            .iter()
            .fold(0.0, |most, [low, high]| f64::max(most, high - low));
        let [x, y] = [0, 1].map(|k| (point[k] - (ends[k][0] + ends[k][1]) / 2.0) * 1.9 / size);
        [x, y, 0.0]
    }

    fn indices(&self, cell: usize) -> [usize; 2] {
        let rows = self.edges[1].len() - 1;
        [cell / rows, cell % rows]
    }

    fn corners(&self, cell: usize) -> Vec<Point> {
        let [i, j] = self.indices(cell);
        let corner = |(a, b)| self.place([self.edges[0][i + a], self.edges[1][j + b]]);
        [(0, 0), (1, 0), (1, 1), (0, 1)].map(corner).to_vec()
    }

    fn panel(&self, cut: &[usize]) -> Panel {
        let mut shades = vec![Vec::new(); SHADES + 1];
        for (cell, &fraction) in self
            .fractions
            .iter()
            .enumerate()
            .filter(|(_, it)| **it > 0.0)
        {
            let shade = ((fraction * SHADES as f64) as usize).min(SHADES);
            shades[shade].push(self.corners(cell));
        }
        let shade =
            |(shade, cells)| Mark::new(Shape::Polygon, &format!("share share{shade}"), cells);
        let mut marks: Vec<_> = shades.into_iter().enumerate().map(shade).collect();
        let [xs, ys] = self.edges;
        let across = |&y: &f64| {
            [xs[0], xs[xs.len() - 1]]
                .map(|x| self.place([x, y]))
                .to_vec()
        };
        let upright = |&x: &f64| {
            [ys[0], ys[ys.len() - 1]]
                .map(|y| self.place([x, y]))
                .to_vec()
        };
        let lines = ys.iter().map(across).chain(xs.iter().map(upright));
        marks.push(Mark::new(Shape::Line, "grid", lines.collect()));
        let ends: Vec<_> = self
            .outline
            .as_chunks()
            .0
            .iter()
            .map(|&end| self.place(end))
            .collect();
        let (edges, _) = thin(
            &ends,
            &(0..ends.len() as u32).collect::<Vec<_>>(),
            2,
            MAX_DRAWN,
        );
        marks.push(Mark::new(Shape::Line, "outline", edges));
        for (step, &cell) in cut.iter().enumerate() {
            let corners = self.corners(cell);
            let (low, high) = (corners[0], corners[2]);
            if (0..2).all(|k| high[k] - low[k] >= ROOM_FOR_TEXT[k]) {
                let middle = [0, 1, 2].map(|k| (low[k] + high[k]) / 2.0);
                marks.push(Mark::text(
                    "tick",
                    format!("{:.2}", self.fractions[cell]),
                    middle,
                ));
            }
            marks.push(Mark::polygon("chosen", &corners).at_step(step));
        }
        Panel {
            title: "Fractions".to_owned(),
            caption: "the body's area in a cell, over the cell's".to_owned(),
            marks,
            ..Panel::default()
        }
    }
}

impl Lesson {
    /// Shades each cell of a grid by the fraction of it that a body fills, and lists the cut cells.
    #[doc(hidden)]
    pub fn of_grid(grid: &Shaded<'_>) -> Self {
        let is_cut = |&cell: &usize| grid.fractions[cell] != 0.0 && grid.fractions[cell] != 1.0;
        let cut: Vec<usize> = (0..grid.fractions.len()).filter(is_cut).collect();
        let listed = &cut[..cut.len().min(MAX_STEPS)];
        let row = |&cell: &usize| {
            let [i, j] = grid.indices(cell);
            vec![
                format!("({i}, {j})"),
                format!("{:.6}", grid.fractions[cell]),
                format!("{:.6e}", grid.areas[cell]),
            ]
        };
        let rows: Vec<_> = listed.iter().map(row).collect();
        let caption = |row: &Vec<String>| format!("The body fills {} of cell {}.", row[1], row[0]);
        let mut lesson = Self {
            kind: "grid",
            heading: "A body on a grid".to_owned(),
            introduction: "A cell that the boundary does not enter is whole or empty. In a cut cell the \
                           area is that under the boundary, down to the cell's floor, plus the cell's \
                           height times the signed width of all the boundary above it."
                .to_owned(),
            panels: vec![grid.panel(listed)],
            legend: vec![("share share8", "whole".to_owned()), ("share share4", "half".to_owned())],
            steps: rows.iter().map(caption).collect(),
            total: Some(grid.total),
            ..Self::default()
        };
        if listed.len() < cut.len() {
            lesson.add_remark(&format!("Only the first {MAX_STEPS} cut cells are listed."));
        }
        lesson.tables.extend((!rows.is_empty()).then(|| Table {
            id: "cells",
            title: "The cut cells".to_owned(),
            columns: vec!["cell", "fraction", "area"],
            words: 1,
            rows,
            stepped: true,
            in_text: true,
            ..Table::default()
        }));
        let whole = grid.fractions.iter().filter(|&&it| it == 1.0).count();
        lesson.add_fact("whole", counted(whole, "cell"));
        lesson.add_fact("cut", counted(cut.len(), "cell"));
        lesson.add_fact("area", crate::numbers::rounded(grid.total, 12));
        lesson
    }
}
