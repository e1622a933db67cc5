//! The walk from facet to facet, and the factors that follow it.

use chainvol_core::{Chain, Lu};
use chainvol_exact::Rational;

use super::factors::{Board, MAX_SHOWN};
use super::{CONE_COLUMNS, Worked};
use crate::lesson::{Lesson, Table};
use crate::numbers::round_step;
use crate::picture::{Mark, Panel, Shape};
use crate::plot::{Axis, Plot};
use crate::terms::offsets;

/// The steps of a walk above 3D, and how many facets are searched for them.
const MAX_STEPS: usize = 48;
const SEARCHED: usize = 4096;

/// Returns the place in `facet` of the one vertex that `next` lacks, and the vertex that replaces
/// it, if they share a ridge.
fn exchange(facet: &[u32], next: &[u32]) -> Option<(usize, u32)> {
    let mut leaving = (0..facet.len()).filter(|&k| !next.contains(&facet[k]));
    let mut entering = next.iter().filter(|vertex| !facet.contains(vertex));
    let found = (leaving.next()?, *entering.next()?);
    (leaving.next().is_none() && entering.next().is_none()).then_some(found)
}

/// Returns the first facets of a walk that goes to a neighbour whenever it can.
pub(crate) fn order(chain: &Chain<'_, Rational>) -> Vec<Vec<u32>> {
    let mut waiting: Vec<&[u32]> = chain.facets().take(SEARCHED).collect();
    let mut walk: Vec<Vec<u32>> = Vec::new();
    while walk.len() < MAX_STEPS && !waiting.is_empty() {
        let beside = |last: &Vec<u32>| {
            waiting
                .iter()
                .position(|next| exchange(last, next).is_some())
        };
        let next = walk.last().and_then(beside).unwrap_or(0);
        walk.push(waiting.remove(next).to_vec());
    }
    walk
}

/// Allgower and Schmidt's counts of operations: for a factorisation, and for an update.
fn costs(n: usize) -> [f64; 2] {
    let n = n as f64;
    [n * n * n / 3.0, 2.6 * n * n]
}

/// Adds the factors and the table of the walk, and above 3D its pictures.
pub(crate) fn add(worked: &Worked<'_>, lesson: &mut Lesson) {
    let (n, sketch) = (worked.chain.dimension(), &worked.sketch);
    let [fresh, update] = costs(n);
    let floats = |vertices: &[u32]| -> Vec<f64> {
        offsets(worked.chain, vertices, &worked.apex)
            .iter()
            .flatten()
            .map(Rational::to_f64)
            .collect()
    };
    let (mut state, mut board) = (None::<(Vec<u32>, Lu)>, Board::default());
    let (mut rows, mut spent, mut exchanges) = (Vec::new(), vec![0.0], Vec::new());
    for (step, facet) in worked.facets.iter().enumerate() {
        let found = state
            .as_ref()
            .and_then(|(columns, _)| exchange(columns, facet));
        let (change, (columns, lu)) = match (found, state.take()) {
            (Some((place, entering)), Some((mut columns, mut lu))) => {
                let leaving = std::mem::replace(&mut columns[place], entering);
                lu.replace_column(place, &floats(&[entering]));
                exchanges.push((step, leaving, entering));
                (
                    format!(
                        "{} replaces {}: update",
                        sketch.name(entering),
                        sketch.name(leaving)
                    ),
                    (columns, lu),
                )
            }
            _ => {
                let why = if step == 0 { "start" } else { "jump" };
                (
                    format!("{why}: factorise afresh"),
                    (facet.clone(), Lu::new(n, &floats(facet))),
                )
            }
        };
        spent.push(spent[step] + if found.is_some() { update } else { fresh });
        if n > 3 {
            lesson.steps[step] += &format!(" ({change})");
        }
        let counts =
            [spent[step + 1], (step + 1) as f64 * fresh].map(|count| format!("{count:.0}"));
        rows.push(
            [sketch.facet_name(facet), change]
                .into_iter()
                .chain(counts)
                .collect(),
        );
        let names = Vec::from_iter(columns.iter().map(|&vertex| sketch.name(vertex)));
        let entering = found.map(|(place, _)| place);
        (lesson.factors).push(board.lay_out(&lu, &floats(&columns), &names, entering));
        state = Some((columns, lu));
    }
    let verdict = match fresh > update {
        true => format!("so here updating is {:.1} times cheaper", fresh / update),
        false => "so updating pays only from 8 dimensions".to_owned(),
    };
    let table = Table {
        id: "walk",
        title: "Operations so far".to_owned(),
        introduction: format!(
            "Factorising costs about n³/3 = {fresh:.0} operations, and updating about \
             2.6 n² = {update:.0}, {verdict}."
        ),
        columns: vec!["facet", "change", "updating", "all afresh"],
        words: 2,
        rows,
        stepped: true,
        in_text: n > 3,
    };
    lesson.tables.insert(1, table);
    if n > MAX_SHOWN {
        let remark = "Only the first and last rows and columns of each matrix are shown.";
        lesson.remarks.push(remark.to_owned());
    }
    if n > 3 {
        lesson.first_step = exchanges.first().map_or(0, |exchange| exchange.0);
        lesson.panels = vec![projection(worked, &exchanges), cost_plot(n, &spent)];
        lesson.legend = vec![
            ("facet", "the facet's edges".to_owned()),
            ("entering", "the vertex that enters".to_owned()),
            ("leaving", "the vertex that leaves".to_owned()),
        ];
    }
}

fn projection(worked: &Worked<'_>, exchanges: &[(usize, u32, u32)]) -> Panel {
    let sketch = &worked.sketch;
    let mut marks = vec![Mark::new(Shape::Line, "grid", sketch.drawn.clone())];
    for (step, facet) in worked.facets.iter().enumerate() {
        let corners = sketch.corners(&facet[..facet.len().min(16)]);
        let pairs = (0..corners.len()).flat_map(|a| (0..a).map(move |b| (a, b)));
        let edges = pairs.map(|(a, b)| vec![corners[a], corners[b]]).collect();
        marks.push(Mark::new(Shape::Line, "facet", edges).at_step(step));
    }
    for &(step, leaving, entering) in exchanges {
        marks.push(Mark::dot("leaving", 8.0, sketch.points[leaving as usize]).at_step(step));
        marks.push(Mark::dot("entering", 8.0, sketch.points[entering as usize]).at_step(step));
    }
    marks.extend(sketch.labels());
    Panel {
        title: "The walk".to_owned(),
        caption: "the body's edges, projected to a plane".to_owned(),
        marks,
        readout: CONE_COLUMNS.to_vec(),
        ..Panel::default()
    }
}

fn cost_plot(n: usize, spent: &[f64]) -> Panel {
    let (steps, fresh) = (spent.len() - 1, costs(n)[0]);
    let axis = |name: &str, most: f64| {
        let stride = round_step(&Rational::from(most as u64 / 3 + 1)).to_f64();
        let ticks = (0..=(most / stride).ceil() as u32).map(|k| f64::from(k) * stride);
        Axis {
            name: name.to_owned(),
            ticks: ticks.map(|tick| (tick, tick.to_string())).collect(),
        }
    };
    let panel = Panel {
        title: "The cost".to_owned(),
        caption: "n³/3 to factorise, 2.6 n² to update".to_owned(),
        readout: vec![(1, 2), (1, 3)],
        ..Panel::default()
    };
    let most = spent[steps].max(steps as f64 * fresh);
    let mut plot = Plot::new(
        panel,
        [
            axis("facets", steps as f64),
            axis("operations so far", most),
        ],
    );
    let updating: Vec<_> = (0..=steps).map(|step| [step as f64, spent[step]]).collect();
    plot.series(0, "updating", &updating, true);
    plot.series(
        1,
        "all afresh",
        &[[0.0, 0.0], [steps as f64, steps as f64 * fresh]],
        true,
    );
    for (step, &[x, y]) in updating[1..].iter().enumerate() {
        let point = plot.point(x, y);
        plot.panel
            .marks
            .push(Mark::dot("entering", 5.0, point).at_step(step));
    }
    plot.panel
}
