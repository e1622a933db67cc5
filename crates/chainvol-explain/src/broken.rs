//! The lesson of a surface that bounds nothing: where it is at fault, and why that matters.

use chainvol_core::{Crossings, Diagnosis, Faces, Fault};

use crate::lesson::{Lesson, Table, printable};
use crate::numbers::{counted, rounded, tuple};
use crate::picture::{Mark, Panel, Point, Shape, arrowhead};
use crate::sketch::{Frame, Sketch, edges, extent, longest_side, thin};

/// The faults that are shown, and the simplices that are drawn of them all.
const MAX_FAULTS: usize = 40;
const MAX_DRAWN: usize = 2400;

/// One fault: its row in the table, and its simplices as indices into `points`.
struct Finding {
    row: Vec<String>,
    style: &'static str,
    points: Option<Vec<Point>>,
    indices: Vec<u32>,
    width: usize,
}

impl Lesson {
    /// Shows the holes and flipped patches of a diagnosis on the faces that it was made from.
    /// `place` says where a face stands in its file.
    pub fn of_fault(
        faces: &Faces<'_>,
        diagnosis: &Diagnosis,
        place: &dyn Fn(usize) -> String,
    ) -> Self {
        let (chain, n) = (faces.chain(), faces.chain().dimension());
        let extent = extent(chain);
        let frame = Frame::new(&extent, chain, &[]);
        let sketch = Sketch::new(chain, &frame);
        let grain = 10_f64.powf(longest_side(&extent).log10().floor() - 3.0);
        let position = |point: &[f64]| {
            tuple(
                point
                    .iter()
                    .map(|x| rounded((x / grain).round() * grain, 12)),
            )
        };
        let holes = diagnosis.holes.iter().map(|hole| {
            let kind = if hole.surplus {
                "extra face"
            } else if n == 2 {
                "gap"
            } else {
                "hole"
            };
            let size = format!(
                "{} across, at {}",
                rounded(hole.width, 3),
                position(&hole.centre)
            );
            let points: Vec<_> = hole
                .corners
                .chunks(n)
                .map(|corner| frame.place(corner))
                .collect();
            Finding {
                row: vec![
                    kind.to_owned(),
                    format!("beside {}", printable(&place(hole.face))),
                    size,
                ],
                style: "rim",
                indices: (0..points.len() as u32).collect(),
                points: Some(points),
                width: n - 1,
            }
        });
        let patch = |kind: &str, members: &[usize]| {
            let size = counted(members.len(), if n == 2 { "edge" } else { "face" });
            let row = vec![kind.to_owned(), printable(&place(members[0])), size];
            Finding::of_faces(faces, members, row)
        };
        let patches = diagnosis
            .flipped
            .iter()
            .map(|flipped| patch("flipped", &flipped.members));
        // Each kind gets its share, so that many holes do not hide a flipped patch.
        let hole_room = MAX_FAULTS - diagnosis.flipped.len().min(MAX_FAULTS / 2);
        let mut findings: Vec<_> = holes
            .take(hole_room)
            .chain(patches)
            .take(MAX_FAULTS)
            .collect();
        let mut lesson = introduce(diagnosis, findings.len());
        if let Some(Fault::NonOrientable(face)) = diagnosis.fault {
            findings.push(patch("one-sided shell", &[face]));
        }
        lesson.remarks.extend(sketch.remark(chain.facet_count()));

        let mut panel = backdrop(&sketch, n);
        for (step, finding) in findings.iter().enumerate() {
            let marks = highlight(finding, &sketch, MAX_DRAWN / findings.len());
            panel
                .marks
                .extend(marks.into_iter().map(|mark| mark.at_step(step)));
            let [kind, place, size] = [0, 1, 2].map(|k| &finding.row[k]);
            lesson.steps.push(format!(
                "{} of {}: {kind} ({place}): {size}",
                step + 1,
                findings.len()
            ));
        }
        lesson.panels.push(panel);
        for (style, meaning) in [
            ("rim", "the rim of a hole"),
            ("flipped", "faces the wrong way"),
        ] {
            if findings.iter().any(|finding| finding.style == style) {
                lesson.legend.push((style, meaning.to_owned()));
            }
        }
        lesson.tables.push(Table {
            id: "faults",
            title: "Faults".to_owned(),
            columns: vec!["fault", "place", "size"],
            words: 3,
            rows: findings.into_iter().map(|finding| finding.row).collect(),
            stepped: true,
            in_text: true,
            ..Table::default()
        });
        lesson
    }

    /// Adds a picture of the faces that cross, to the lesson of a body in 3D.
    #[doc(hidden)]
    pub fn add_crossings(&mut self, faces: &Faces<'_>, crossings: &Crossings) {
        let chain = faces.chain();
        let sketch = Sketch::new(chain, &Frame::new(&extent(chain), chain, &[]));
        let mut panel = backdrop(&sketch, 3);
        panel.title = "Where it crosses".to_owned();
        let shown = &crossings.places[..crossings.places.len().min(MAX_FAULTS)];
        for place in shown {
            let finding = Finding::of_faces(faces, &place.members, Vec::new());
            panel
                .marks
                .extend(highlight(&finding, &sketch, MAX_DRAWN / shown.len()));
        }
        self.panels.push(panel);
        self.legend
            .push(("flipped", "crosses another face".to_owned()));
    }
}

impl Finding {
    fn of_faces(faces: &Faces<'_>, members: &[usize], row: Vec<String>) -> Self {
        let (chain, n) = (faces.chain(), faces.chain().dimension());
        let facets = members.iter().flat_map(|&face| faces.facets_of(face));
        Self {
            row,
            style: "flipped",
            points: None,
            indices: facets
                .flat_map(|facet| &chain.indices()[facet * n..][..n])
                .copied()
                .collect(),
            width: n,
        }
    }
}

/// Draws a surface, for marks to show through.
fn backdrop(sketch: &Sketch, n: usize) -> Panel {
    let mut panel = Panel {
        title: "The surface as given".to_owned(),
        caption: if n > 3 {
            "projected to a plane"
        } else {
            "faults show through"
        }
        .to_owned(),
        turns: n == 3,
        ..Panel::default()
    };
    let style = if sketch.drawn.len() > 400 {
        "face fine"
    } else {
        "face"
    };
    match n {
        3 => {
            panel.solid = sketch
                .drawn
                .iter()
                .map(|corners| Mark::polygon(style, corners))
                .collect()
        }
        _ => panel.marks.push(Mark::new(
            Shape::Line,
            if n == 2 { "outline" } else { "grid" },
            sketch.drawn.clone(),
        )),
    }
    if n == 2 && sketch.drawn.len() <= 100 {
        panel.marks.extend(
            sketch
                .drawn
                .iter()
                .map(|edge| arrowhead("arrow", edge[0], edge[1])),
        );
    }
    panel
}

fn introduce(diagnosis: &Diagnosis, shown: usize) -> Lesson {
    let (heading, introduction) = match diagnosis.fault {
        Some(Fault::Misoriented(_)) => (
            "The facets disagree about the inside",
            "Each facet's cone counts positive or negative by the way the facet faces. A flipped \
             facet counts with the wrong sign, so the parts outside the body no longer cancel, and \
             the sum is not the volume. Repairing turns such facets round.",
        ),
        Some(Fault::NonOrientable(_)) => (
            "The surface has only one side",
            "As on a Möbius strip, a walk over this surface can come back upside down. However \
             its facets are turned, two neighbours disagree, so it has no inside and no volume.",
        ),
        _ => (
            "The boundary is not closed",
            "The cones from an apex cancel outside a body only if its boundary is closed. With a \
             hole, the sum lacks the cone over the hole, so it changes when the apex moves and is \
             not a volume. Repairing caps the holes.",
        ),
    };
    let mut lesson = Lesson {
        kind: "broken",
        heading: heading.to_owned(),
        introduction: introduction.to_owned(),
        ..Lesson::default()
    };
    let (holes, patches) = (diagnosis.holes.len(), diagnosis.flipped.len());
    lesson.add_fact("holes", holes.to_string());
    lesson.add_fact("flipped patches", patches.to_string());
    if shown < holes + patches {
        lesson.remarks.push(format!(
            "Only {shown} of the {} faults are shown.",
            holes + patches
        ));
    }
    lesson
}

fn highlight(finding: &Finding, sketch: &Sketch, most: usize) -> Vec<Mark> {
    let points = finding.points.as_ref().unwrap_or(&sketch.points);
    let (style, indices) = (finding.style, &finding.indices[..]);

    let mut marks: Vec<_> = match finding.width {
        1 => points
            .iter()
            .take(most)
            .map(|&point| Mark::dot(style, 7.0, point))
            .collect(),
        2 => vec![Mark::new(
            Shape::Line,
            style,
            thin(points, indices, 2, most).0,
        )],
        3 if style == "flipped" => {
            let triangles = thin(points, indices, 3, most).0;
            triangles
                .iter()
                .map(|corners| Mark::polygon(style, corners))
                .collect()
        }
        width => {
            let lines = edges(points, indices, width).0.into_iter().take(most);
            vec![Mark::new(Shape::Line, style, lines.collect())]
        }
    };
    // A fault too small to see gets a ring round it.
    if let Some(&first) = indices.first() {
        let centre = points[first as usize];
        let is_near =
            |&index: &u32| (0..3).all(|k| (points[index as usize][k] - centre[k]).abs() < 0.06);
        marks.extend(
            indices
                .iter()
                .all(is_near)
                .then(|| Mark::dot(&format!("{style} ring"), 16.0, centre)),
        );
    }
    marks
}
