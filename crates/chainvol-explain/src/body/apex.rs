//! Where the apex starts, and what the page needs to move it.

use chainvol_core::Chain;
use chainvol_exact::Rational;

use super::Worked;
use crate::lesson::Lesson;
use crate::numbers::{self, Notation, round_down, round_step};
use crate::sketch::{extent, longest_side};
use crate::terms::{determinant, offsets};

/// Returns the origin if it is near the body, and else a round point beside it. In a picture the origin
/// must also show the cancelling: some of the `facets` face it and some do not, and few are edge on.
pub(super) fn chosen(
    chain: &Chain<'_, Rational>,
    facets: &[Vec<u32>],
    extent: &[Vec<Rational>; 2],
) -> Vec<Rational> {
    let (n, size) = (chain.dimension(), longest_side(extent));
    let origin = vec![Rational::from(0); n];
    let shows_cancelling = || {
        let cones = facets
            .iter()
            .map(|facet| determinant(&offsets(chain, facet, &origin)));
        let signs = Vec::from_iter(
            cones
                .filter(|cone| !cone.is_zero())
                .map(|cone| cone.is_negative()),
        );
        signs.contains(&true) && signs.contains(&false) && 4 * signs.len() >= 3 * facets.len()
    };
    if (0..n).all(|k| extent[0][k] <= size && -&extent[1][k] <= size)
        && (n > 3 || shows_cancelling())
    {
        return origin;
    }
    let step = round_step(&(size / Rational::from(3)));
    let half = &step / Rational::from(2);
    (extent[0].iter())
        .map(|low| round_down(&(low - &half), &step))
        .collect()
}

fn list(entries: impl IntoIterator<Item = String>) -> String {
    format!("[{}]", Vec::from_iter(entries).join(","))
}

/// A fraction of any length would make the page of any size.
fn quoted(value: &Rational) -> String {
    match value.to_string() {
        exact if exact.len() <= 80 => format!("\"{exact}\""),
        _ => format!("\"{}\"", value.to_digits(40)),
    }
}

/// Gives the script the exact vertices of the facets that are worked, and the total if there are others.
pub(super) fn let_move(worked: &Worked<'_>, lesson: &mut Lesson) {
    let grid = round_step(&(longest_side(&extent(worked.chain)) / Rational::from(10)));
    if !(1e-60..1e60).contains(&grid.to_f64()) {
        return;
    }
    let mut used = worked.facets.concat();
    used.sort_unstable();
    used.dedup();
    let point = |point: &[Rational]| list(point.iter().map(quoted));
    let facet = |facet: &Vec<u32>| {
        list(
            facet
                .iter()
                .map(|vertex| used.partition_point(|other| other < vertex).to_string()),
        )
    };
    let is_whole = worked.left_out() == 0;
    lesson.reshapes =
        worked.chain.dimension() == 2 && is_whole && !worked.sketch.lettered.is_empty();
    let fields = [
        ("apex", point(&worked.apex)),
        (
            "points",
            list(
                used.iter()
                    .map(|&vertex| point(worked.chain.vertex(vertex))),
            ),
        ),
        ("facets", list(worked.facets.iter().map(facet))),
        (
            "total",
            if is_whole {
                "null".to_owned()
            } else {
                quoted(&worked.volume)
            },
        ),
        ("reshapes", lesson.reshapes.to_string()),
        ("grid", quoted(&grid)),
        ("unit", worked.frame.length(&grid).to_string()),
        (
            "fractions",
            (worked.notation == Notation::Fractions).to_string(),
        ),
        ("longest", numbers::LONGEST.to_string()),
        ("digits", numbers::DIGITS.to_string()),
    ];
    let fields = fields.map(|(name, value)| format!("\"{name}\":{value}"));
    lesson.moves = Some(format!("{{{}}}", fields.join(",")));
}
