//! The accumulator, against the cross-polytope's closed forms.

use chainvol_numeric::rounding::factorial;

use super::{assert_number, assert_within, every_path};
use crate::{Accumulator, Determinants, SumOptions, shapes};

#[test]
fn a_stream_of_replacements_gives_the_body() {
    for (n, options) in every_path().flat_map(|o| [2, 3, 9].map(|n| (n, o.clone()))) {
        let mut sums = Accumulator::new(&vec![0.125; n], 1.0, &options);
        let mut facet: Vec<Vec<f64>> = (0..n)
            .map(|k| (0..n).map(|i| f64::from(i == k)).collect())
            .collect();
        sums.add_facet(&facet.concat());
        for step in 1_u32..1 << n {
            let axis = step.trailing_zeros() as usize;
            let position = facet.iter().position(|vertex| vertex[axis] != 0.0).unwrap();
            facet[position][axis] *= -1.0;
            sums.replace_vertex(position, &facet[position], true);
            facet.swap(0, 1);
        }
        let found = sums.finish();
        assert_number(found.volume, f64::from(1 << n) / factorial(n).0, 1);
        assert!(found.volume.bound < 1e-12 * found.volume.value);
        assert_within(&found.centroid.unwrap(), &vec![0.0; n], 0.0);
        if options.determinants == Determinants::Update {
            assert_eq!(found.work.factorizations + found.work.updates, 1 << n);
            assert!(found.work.factorizations <= 1 + (1 << n) / 100);
        }
    }
}

#[test]
fn parts_merge_into_the_whole() {
    let cube = shapes::cube(6).unwrap();
    for options in every_path() {
        let options = SumOptions {
            uncertainty: 1e-9,
            ..options
        };
        let mut parts = [0, 1].map(|_| Accumulator::new(&[0.25; 6], 1.0, &options));
        for (k, facet) in cube.facets().enumerate() {
            let vertices: Vec<f64> = facet
                .iter()
                .flat_map(|&v| cube.vertex(v))
                .copied()
                .collect();
            parts[usize::from(k >= 501)].add_facet(&vertices);
        }
        let [mut whole, rest] = parts;
        whole.merge(&rest);
        let found = whole.finish();
        assert!((found.volume.value - 1.0).abs() < 1e-14);
        // Twelve unit sides, each of which may move by the uncertainty.
        assert!((12e-9..13e-9).contains(&found.volume.bound));
        assert_within(&found.centroid.unwrap(), &[0.5; 6], 0.0);
    }
}

#[test]
fn a_coordinate_that_is_not_finite_leaves_no_bound() {
    for (bad, options) in
        every_path().flat_map(|o| [f64::NAN, f64::INFINITY].map(|x| (x, o.clone())))
    {
        let mut sums = Accumulator::new(&[0.0; 2], 1.0, &options);
        sums.add_facet(&[1.0, 0.0, 0.0, bad]);
        assert_eq!(sums.finish().volume.bound, f64::INFINITY);
    }
}
