//! A lesson as a page, as a still figure, and as text. The templates escape all that they are given.

use std::fmt::Write;

use askama::Template;

use crate::lesson::{Lesson, Table};
use crate::picture::{Mark, Panel, Shape, VIEW};

/// The marks that a figure shows for one step only. It shows the others for every step at once.
const OF_ONE_STEP: [&str; 7] = [
    "wall", "facet", "entering", "leaving", "alone", "current", "whole",
];
/// The width of a panel, and of a letter of the legend.
const PANEL: usize = 400;
const LETTER: usize = 8;

/// A mark as an SVG element.
struct Element<'a> {
    shape: &'a Shape,
    class: String,
    step: Option<usize>,
    /// The points before projection, if the script may move them.
    points: Option<String>,
    path: String,
    position: [String; 2],
}

#[derive(Template)]
#[template(path = "marks.svg", escape = "html")]
struct Marks<'a> {
    elements: Vec<Element<'a>>,
}

/// A panel's layers, from the back.
struct Layers<'a> {
    panel: &'a Panel,
    solid: Marks<'a>,
    under: Marks<'a>,
    over: Marks<'a>,
}

/// A swatch and its meaning, and how far to the right it stands in a figure.
struct Key<'a> {
    style: &'a str,
    meaning: &'a str,
    is_line: bool,
    is_dot: bool,
    offset: usize,
}

#[derive(Template)]
#[template(path = "page.html")]
struct Page<'a> {
    lesson: &'a Lesson,
    panels: Vec<Layers<'a>>,
    keys: Vec<Key<'a>>,
    turns: bool,
    cancels: bool,
    view: [i32; 2],
    hint: String,
    figure_style: &'a str,
    page_style: &'a str,
    script: &'a str,
}

#[derive(Template)]
#[template(path = "figure.svg", escape = "html")]
struct Figure<'a> {
    lesson: &'a Lesson,
    panels: Vec<Layers<'a>>,
    keys: Vec<Key<'a>>,
    width: usize,
    height: usize,
    footer: Vec<String>,
    figure_style: &'a str,
}

const FIGURE_STYLE: &str = include_str!("../templates/figure.css");
const SCRIPT: &str = concat!(
    include_str!("../templates/script/drawing.js"),
    include_str!("../templates/script/labels.js"),
    include_str!("../templates/script/solid.js"),
    include_str!("../templates/script/stepping.js"),
    include_str!("../templates/script/fractions.js"),
    include_str!("../templates/script/moving.js"),
    include_str!("../templates/script/start.js"),
);

impl Lesson {
    /// Returns one HTML page that needs no other file and no network.
    pub fn html(&self) -> String {
        Page {
            lesson: self,
            panels: self.layers(false),
            keys: self.keys(),
            turns: self.panels.iter().any(|panel| panel.turns),
            cancels: self.panels.iter().any(|panel| panel.net_at.is_some()),
            view: VIEW,
            hint: self.hint(),
            figure_style: FIGURE_STYLE,
            page_style: include_str!("../templates/page.css"),
            script: SCRIPT,
        }
        .to_string()
    }

    /// Returns the still figure, as SVG.
    pub fn svg(&self) -> String {
        let width = PANEL * self.panels.len().max(1) + if self.panels.len() == 1 { 200 } else { 0 };
        let facts = self
            .facts
            .iter()
            .filter(|fact| !fact.name.starts_with("axis"));
        let facts: Vec<_> = facts
            .map(|fact| format!("{}: {}", fact.name, fact.value))
            .collect();
        let mut footer = wrapped(&facts.join(";  "), width / 7);
        let is_one_step = matches!(self.kind, "polyhedron" | "walk");
        if is_one_step {
            footer.splice(..0, wrapped(&self.steps[self.first_step], width / 7));
        }
        // What the steps leave out does not concern a figure of one step.
        let remarks = self
            .remarks
            .iter()
            .filter(|remark| !(is_one_step && remark.starts_with("Only the first")));
        footer.extend(remarks.flat_map(|remark| wrapped(remark, width / 7)));
        let figure = Figure {
            lesson: self,
            panels: self.layers(true),
            keys: self.keys(),
            width,
            height: 510 + 20 * footer.len(),
            footer,
            figure_style: FIGURE_STYLE,
        };
        figure.to_string() + "\n"
    }

    /// Returns the worked tables and the results, for a terminal.
    pub fn text(&self) -> String {
        let mut text = match &self.title[..] {
            "" => format!("{}\n", self.heading),
            title => format!(
                "{title}: {}{}\n",
                self.heading[..1].to_lowercase(),
                &self.heading[1..]
            ),
        };
        let paragraph = |words: &str| wrapped(words, 96).join("\n") + "\n";
        if self.total.is_none() {
            text += &format!("\n{}", paragraph(&self.introduction));
        }
        // The vertices come before the tables that use their names.
        let (vertices, others): (Vec<_>, Vec<_>) =
            self.tables.iter().partition(|table| table.id == "vertices");
        for table in vertices
            .into_iter()
            .chain(others)
            .filter(|table| table.in_text)
        {
            text.push('\n');
            text.extend(
                table
                    .introduction
                    .split("  ")
                    .filter(|part| !part.is_empty())
                    .map(paragraph),
            );
            text += &table.text();
        }
        text.push('\n');
        let width = self
            .facts
            .iter()
            .map(|fact| fact.name.len())
            .max()
            .unwrap_or(0);
        for fact in &self.facts {
            // Writing to a string cannot fail.
            let _ = writeln!(text, "{:width$}  {}", fact.name, fact.value);
        }
        text.extend(self.remarks.iter().map(|remark| paragraph(remark)));
        text
    }

    /// Says what can be done on the page.
    fn hint(&self) -> String {
        let turns = self.panels.iter().any(|panel| panel.turns);
        let drags = match (turns, self.moves.is_some(), self.reshapes) {
            (true, true, _) => "Drag the body to turn it, and O to move it. ",
            (true, false, _) => "Drag the body to turn it. ",
            (false, true, true) => "Drag O or any vertex. ",
            (false, true, false) => "Drag O. ",
            (false, false, _) => "",
        };
        format!("{drags}The keys ← and → step.")
    }

    fn layers(&self, still: bool) -> Vec<Layers<'_>> {
        let is_of_one_step = |mark: &Mark| OF_ONE_STEP.iter().any(|class| mark.has(class));
        let is_shown = |mark: &&Mark| {
            !still
                || !is_of_one_step(mark)
                || (mark.step == Some(self.first_step) && self.kind != "polygon")
        };
        let mut layers = Vec::new();
        for panel in &self.panels {
            let element = |mark, extra: &str| element(panel, mark, extra, still);
            let plain = |marks| Marks {
                elements: <[Mark]>::iter(marks)
                    .filter(is_shown)
                    .map(|mark| {
                        element(
                            mark,
                            if is_of_one_step(mark) && !still {
                                "single"
                            } else {
                                ""
                            },
                        )
                    })
                    .collect(),
            };
            let (under, over) = panel.marks.split_at(panel.net_at.unwrap_or(0));
            layers.push(Layers {
                panel,
                solid: Marks {
                    elements: panel
                        .shaded()
                        .iter()
                        .map(|(mark, shade)| element(mark, shade))
                        .collect(),
                },
                under: plain(under),
                over: plain(over),
            });
        }
        layers
    }

    fn keys(&self) -> Vec<Key<'_>> {
        let mut next = 0;
        let keys = self.legend.iter().map(|(style, meaning)| Key {
            style,
            meaning,
            is_line: [
                "zero",
                "principal",
                "facet",
                "rim",
                "exact",
                "flat",
                "curved",
            ]
            .contains(style),
            is_dot: ["centroid", "entering", "leaving"].contains(style),
            offset: {
                let offset = next;
                next += 44 + LETTER * meaning.len();
                offset
            },
        });
        keys.collect()
    }
}

fn element<'a>(panel: &Panel, mark: &'a Mark, extra: &str, still: bool) -> Element<'a> {
    let first = mark.paths.iter().flatten().next();
    let kind = if mark.shape == Shape::Line {
        " line"
    } else {
        ""
    };
    Element {
        shape: &mark.shape,
        class: format!("{}{kind} {extra}", mark.style)
            .trim_end()
            .to_owned(),
        step: mark.step.filter(|_| !still),
        points: (!still && (panel.turns || mark.has("cone"))).then(|| mark.points()),
        path: panel.path(mark),
        position: panel.position(first.copied().unwrap_or_default()),
    }
}

fn wrapped(text: &str, width: usize) -> Vec<String> {
    let mut lines: Vec<String> = Vec::new();
    for word in text.split_whitespace() {
        match lines.last_mut() {
            Some(line) if line.chars().count() + word.chars().count() < width => {
                *line += &format!(" {word}")
            }
            _ => lines.push(word.to_owned()),
        }
    }
    lines
}

impl Table {
    fn text(&self) -> String {
        let heading: Vec<String> = self
            .columns
            .iter()
            .map(|&column| column.to_owned())
            .collect();
        let rows = || std::iter::once(&heading).chain(&self.rows);
        let width = |k: usize| rows().map(|row| row[k].chars().count()).max().unwrap_or(0);
        let widths: Vec<_> = (0..heading.len()).map(width).collect();
        let line = |row: &Vec<String>| {
            let cells = row
                .iter()
                .zip(&widths)
                .enumerate()
                .map(|(k, (cell, &width))| match k < self.words {
                    true => format!("  {cell:<width$}"),
                    false => format!("  {cell:>width$}"),
                });
            cells.collect::<String>().trim_end().to_owned() + "\n"
        };
        rows().map(line).collect()
    }
}
