//! The cones and the prisms of a polygon or a polyhedron, side by side.

use chainvol_exact::Rational;

use super::{CONE_COLUMNS, PRISM_COLUMNS, Worked, axis_name};
use crate::lesson::Lesson;
use crate::picture::{Mark, Panel, Point, Shape, arrowhead};

fn sign(term: &Rational) -> &'static str {
    match term {
        _ if term.is_zero() => "zero",
        _ if term.is_negative() => "minus",
        _ => "plus",
    }
}

pub(super) fn draw(worked: &Worked<'_>, lesson: &mut Lesson) {
    let n = worked.chain.dimension();
    let captions = match n {
        2 => [
            "area = ½ Σ det[P − O, Q − O]",
            "area = Σ signed width × mean height",
        ],
        _ => [
            "volume = ⅙ Σ det[P − O, Q − O, R − O]",
            "volume = Σ signed shadow × mean height",
        ],
    };
    for (is_cone, title, caption) in [
        (true, "Cone formula", captions[0]),
        (false, "Prism formula", captions[1]),
    ] {
        let mut panel = Panel {
            title: title.to_owned(),
            caption: caption.to_owned(),
            turns: n == 3,
            readout: if is_cone { CONE_COLUMNS } else { PRISM_COLUMNS }.to_vec(),
            ..Panel::default()
        };
        if n == 2 {
            polygon(worked, &mut panel, is_cone);
        } else {
            polyhedron(worked, &mut panel, is_cone);
        }
        annotate(worked, &mut panel, is_cone);
        lesson.panels.push(panel);
    }
    lesson.legend = vec![
        ("piece plus", "counts positive".to_owned()),
        ("piece minus", "counts negative".to_owned()),
    ];
    if (worked.terms.iter()).any(|terms| terms.cone.is_zero() || terms.prism.is_zero()) {
        lesson.legend.push(("zero", "zero".to_owned()));
    }
    lesson.legend.extend(
        worked
            .centroid
            .as_ref()
            .map(|_| ("centroid", "centroid".to_owned())),
    );
    lesson.legend.extend(
        worked
            .principal
            .as_ref()
            .map(|_| ("principal", "principal axes".to_owned())),
    );
    // A flat piece would show nothing.
    let mut terms = worked.terms.iter();
    let first = terms.position(|terms| !terms.cone.is_zero() && !terms.prism.is_zero());
    lesson.first_step = first.filter(|_| n == 3).unwrap_or(0);
}

fn polygon(worked: &Worked<'_>, panel: &mut Panel, is_cone: bool) {
    let (apex, marks) = (worked.frame.place(&worked.apex), &mut panel.marks);
    let foot = |point: Point| [point[0], apex[1], 0.0];
    marks.push(worked.sketch.outline("inside"));
    panel.net_at = Some(marks.len());
    let crowded = if worked.facets.len() > 30 {
        " crowded"
    } else {
        ""
    };
    let mut edges = Vec::new();
    for (step, (facet, terms)) in worked.facets.iter().zip(&worked.terms).enumerate() {
        let [a, b] = [0, 1].map(|k| worked.sketch.points[facet[k] as usize]);
        let piece = match is_cone {
            true => Mark::polygon(
                &format!("piece cone {}{crowded}", sign(&terms.cone)),
                &[apex, a, b],
            ),
            false => Mark::polygon(
                &format!("piece {}{crowded}", sign(&terms.prism)),
                &[a, b, foot(b), foot(a)],
            ),
        };
        marks.push(piece.at_step(step));
        edges.push(Mark::line("current", &[a, b]).at_step(step));
        if !worked.sketch.lettered.is_empty() {
            edges.push(arrowhead("arrow", a, b));
        }
    }
    if worked.left_out() > 0 {
        marks.push(worked.sketch.outline("whole").at_step(worked.facets.len()));
    }
    if !is_cone {
        marks.push(Mark::line(
            "level",
            &[[-1.05, apex[1], 0.0], [1.05, apex[1], 0.0]],
        ));
        marks.push(Mark::text(
            "tick start",
            level_name(worked),
            [-1.05, apex[1] - 0.06, 0.0],
        ));
    }
    marks.push(worked.sketch.outline("outline"));
    marks.append(&mut edges);
}

fn level_name(worked: &Worked<'_>) -> String {
    let n = worked.chain.dimension();
    format!(
        "{} = {}",
        axis_name(n - 1, n),
        worked.notation.short(&worked.apex[n - 1])
    )
}

fn polyhedron(worked: &Worked<'_>, panel: &mut Panel, is_cone: bool) {
    let apex = worked.frame.place(&worked.apex);
    let foot = |point: Point| [point[0], point[1], apex[2]];
    let style = if worked.sketch.drawn.len() > 400 {
        "face fine"
    } else {
        "face"
    };
    panel.solid = worked
        .sketch
        .drawn
        .iter()
        .map(|corners| Mark::polygon(style, corners))
        .collect();
    if worked.volume.is_negative() {
        panel
            .solid
            .iter_mut()
            .for_each(|face| face.paths[0].reverse());
    }
    if worked.sketch.drawn.len() <= 60 {
        panel.marks.push(Mark::new(
            Shape::Polygon,
            "wire",
            worked.sketch.drawn.clone(),
        ));
    }
    if !is_cone {
        let reach = |axis: usize, pick: fn(f64, f64) -> f64| {
            worked
                .sketch
                .drawn
                .iter()
                .flatten()
                .map(|point| point[axis])
                .fold(apex[axis], pick)
        };
        let ([left, right], [front, back]) = (
            [f64::min, f64::max].map(|pick| reach(0, pick)),
            [f64::min, f64::max].map(|pick| reach(1, pick)),
        );
        let corners = [[left, front], [right, front], [right, back], [left, back]]
            .map(|[x, y]| [x, y, apex[2]]);
        panel.marks.push(Mark::polygon("level", &corners));
        panel.marks.push(Mark::text(
            "tick",
            level_name(worked),
            [right, front, apex[2] - 0.08],
        ));
    }
    for (step, (facet, terms)) in worked.facets.iter().zip(&worked.terms).enumerate() {
        let [a, b, c] = [0, 1, 2].map(|k| worked.sketch.points[facet[k] as usize]);
        let sign = sign(if is_cone { &terms.cone } else { &terms.prism });
        let mut add = |mark: Mark| panel.marks.push(mark.at_step(step));
        for (from, to) in [(a, b), (b, c), (c, a)] {
            add(match is_cone {
                true => Mark::polygon(&format!("wall cone {sign}"), &[apex, from, to]),
                false => Mark::polygon(&format!("wall {sign}"), &[from, to, foot(to), foot(from)]),
            });
        }
        if !is_cone {
            add(Mark::polygon(&format!("wall {sign}"), &[a, b, c].map(foot)));
        }
        add(Mark::polygon(&format!("wall lid {sign}"), &[a, b, c]));
    }
}

/// Adds the principal axes, the letters, the centroid and the apex.
fn annotate(worked: &Worked<'_>, panel: &mut Panel, is_cone: bool) {
    let centroid = worked
        .centroid
        .as_ref()
        .map(|centroid| worked.frame.place(centroid));
    if let (Some(centroid), Some(principal)) = (centroid, &worked.principal) {
        for (number, axis) in (1..).zip(principal.axes.chunks(3)) {
            let along = |point: &Point| {
                (0..3)
                    .map(|k| (point[k] - centroid[k]) * axis[k])
                    .sum::<f64>()
            };
            let reach = worked
                .sketch
                .drawn
                .iter()
                .flatten()
                .map(along)
                .fold(0.0, f64::max)
                + 0.1;
            let at = |length: f64| [0, 1, 2].map(|k| centroid[k] + length * axis[k]);
            panel
                .marks
                .push(Mark::line("principal", &[centroid, at(reach)]));
            panel
                .marks
                .push(Mark::text("tick", format!("{number}"), at(reach + 0.06)));
        }
    }
    panel.marks.extend(worked.sketch.labels());
    panel
        .marks
        .extend(centroid.map(|centroid| Mark::dot("centroid", 5.0, centroid)));
    if is_cone {
        let apex = worked.frame.place(&worked.apex);
        panel.marks.push(Mark::dot("apex cone", 11.0, apex));
        panel.marks.push(Mark::text("apex-name cone", "O", apex));
    }
}
