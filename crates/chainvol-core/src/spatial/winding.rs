//! Winding numbers, by counting the facets that a line pierces.
//!
//! A line that would meet a ridge is moved aside: by an infinitesimal along the first axis, by a
//! far smaller one along the second, and so on (Edelsbrunner and Mücke's simulation of simplicity).
//! Every facet sees the same line, so none is missed or counted twice.

use super::box_tree::BoxTree;
use super::orientation::orientation;
use crate::{Chain, Coordinate};

/// Returns 1 if the line through `point` along `axis` pierces a facet that faces along the axis,
/// -1 if the facet faces against it, and 0 if the line misses.
pub fn pierce<T: Coordinate>(corners: &[&[T]], point: &[T], axis: usize) -> i32 {
    let n = point.len();
    let across = || (0..n).filter(|&k| k != axis);
    let above = |k: usize| corners.iter().filter(|corner| corner[k] > point[k]).count();
    if across().any(|k| above(k) % n == 0) {
        return 0;
    }
    let mut shadows = Vec::with_capacity(n * n);
    for point in corners.iter().chain([&point]) {
        shadows.extend(across().map(|k| point[k].clone()));
    }
    let (shadows, spot) = shadows.split_at(n * (n - 1));
    let mut simplex: Vec<&[T]> = shadows.chunks(n - 1).collect();
    let mut side = |corner: usize| {
        let own = std::mem::replace(&mut simplex[corner], spot);
        // The determinant is affine in the spot, so any step along an axis shows its slope. Some
        // corner lies further along each.
        let stepped = |k: usize| {
            let further = shadows.chunks(n - 1).find(|shadow| shadow[k] > spot[k]);
            let (mut moved, mut simplex) = (spot.to_vec(), simplex.clone());
            moved[k] = further.unwrap_or(spot)[k].clone();
            simplex[corner] = &moved;
            orientation(&simplex)
        };
        let mut signs = std::iter::once(orientation(&simplex)).chain((0..n - 1).map(stepped));
        let sign = signs.find(|&sign| sign != 0).unwrap_or(0);
        simplex[corner] = own;
        sign
    };
    let sign = side(0);
    if sign == 0 || (1..n).any(|corner| side(corner) != sign) {
        return 0;
    }
    sign * [1, -1][axis % 2]
}

/// A closed chain, made ready for many points.
pub struct Winding<'a> {
    chain: Chain<'a>,
    tree: BoxTree,
}

impl<'a> Winding<'a> {
    /// Files the facets of a closed chain.
    pub fn new(chain: &'a Chain<'_>) -> Self {
        let (n, facets) = (chain.dimension(), 0..chain.facet_count() as u32);
        let facet = |facet: u32| &chain.indices()[facet as usize * n..][..n];
        let tree = BoxTree::new(n, facets, |f| facet(f).iter().map(|&v| chain.vertex(v)));
        let chain = chain.borrowed();
        Self { chain, tree }
    }

    /// Returns the winding number at a point, exactly. A point on the boundary counts as just past
    /// it along the first axis.
    pub fn at(&self, point: &[f64]) -> i32 {
        let n = point.len();
        let near = |low: &[f64], high: &[f64]| {
            point[0] < high[0] && (1..n).all(|k| low[k] <= point[k] && point[k] < high[k])
        };
        let (mut winding, mut simplex) = (0, vec![point]);
        self.tree.for_each(near, |facet| {
            let facet = &self.chain.indices()[facet as usize * n..][..n];
            simplex.truncate(1);
            simplex.extend(facet.iter().map(|&vertex| self.chain.vertex(vertex)));
            let facing = pierce(&simplex[1..], point, 0);
            if facing != 0 && orientation(&simplex) == facing {
                winding += facing;
            }
        });
        winding
    }
}

#[cfg(test)]
mod tests {
    use itertools::Itertools;

    use super::Winding;
    use crate::shapes;

    #[test]
    fn lines_through_ridges_and_corners_count_once() {
        for n in 2..5 {
            let cube = shapes::cube(n).unwrap();
            let winding = Winding::new(&cube);
            for point in (0..n)
                .map(|_| [-0.5, 0.0, 0.5, 1.0])
                .multi_cartesian_product()
            {
                let is_inside = point.iter().all(|x| (0.0..1.0).contains(x));
                assert_eq!(winding.at(&point), i32::from(is_inside), "{point:?}");
            }
        }
    }
}
