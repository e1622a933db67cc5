//! From exact moments to a centroid and an inertia.

use chainvol_exact::{Form, Rational};

/// Returns the centroid and the row-major inertia of a measure that is not zero, from the
/// integrals of `1`, of each `x_i`, and of each `x_i x_j` in the order of [`products`].
pub(crate) fn central(dimension: usize, moments: &[Form]) -> (Vec<Form>, Vec<Form>) {
    let (first, second) = moments[1..].split_at(dimension);
    let centroid: Vec<Form> = first.iter().map(|sum| sum.over(&moments[0])).collect();
    let about = |i: usize, j: usize| {
        // A coordinate that is a fraction keeps the result a plain sum.
        let (k, l) = if centroid[i].to_rational().is_some() {
            (i, j)
        } else {
            (j, i)
        };
        second[i + j * (j + 1) / 2].minus(&centroid[k].times(&first[l]))
    };
    let zero = Form::from(Rational::from(0));
    let entry = |at: usize| match (at / dimension, at % dimension) {
        (i, j) if i == j => {
            let others = (0..dimension).filter(|&k| k != i);
            others.fold(zero.clone(), |sum, k| sum.plus(&about(k, k)))
        }
        (i, j) => zero.minus(&about(i.min(j), i.max(j))),
    };
    let inertia = (0..dimension * dimension).map(entry).collect();
    (centroid, inertia)
}

/// Lists the axes of each product of at most two coordinates.
pub(crate) fn products(dimension: usize) -> Vec<Vec<usize>> {
    let pairs = (0..dimension).flat_map(|j| (0..=j).map(move |i| vec![i, j]));
    let singles = (0..dimension).map(|axis| vec![axis]);
    [Vec::new()]
        .into_iter()
        .chain(singles)
        .chain(pairs)
        .collect()
}
