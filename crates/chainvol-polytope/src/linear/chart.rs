//! Coordinates on the subspace that a body spans.
//!
//! Some of the space's axes serve as the chart's, and the equations give the others. A body is
//! measured in its shadow on those axes. One square root then turns that into its true measure.

use chainvol_core::Coordinate;

use super::basis::Basis;
use crate::Surd;
use crate::numbers::{Ring, make_primitive};

pub(crate) struct Chart<R> {
    /// The entries of a homogeneous point that are kept. The first is 0.
    axes: Vec<usize>,
    /// Each entry of a point of the space, as a row on the chart. The first is `(scale, 0, ..)`.
    pub(crate) lift: Vec<Vec<R>>,
    /// The adjugate of the Gram matrix of the lift, unless the chart is the whole space.
    adjugate: Option<Vec<Vec<R>>>,
    gram: R,
}

impl<R: Ring> Chart<R> {
    /// Returns `None` if the equations have no solution.
    pub(crate) fn new(dimension: usize, equations: &[Vec<R>]) -> Option<Self> {
        let mut solved = Basis::new(dimension + 1);
        solved.absorb_all(equations);
        let (axes, columns): (Vec<_>, Vec<_>) = solved.kernel.into_iter().unzip();
        if axes.first() != Some(&0) {
            return None;
        }
        let mut entries: Vec<R> = (0..=dimension)
            .flat_map(|i| columns.iter().map(move |column| column[i].clone()))
            .collect();
        make_primitive(&mut entries);
        let lift: Vec<Vec<R>> = entries.chunks(axes.len()).map(<[R]>::to_vec).collect();
        let mut gram = Basis::new(axes.len() - 1);
        let is_slanted = axes.len() <= dimension;
        if is_slanted {
            let column = |j: usize| lift.iter().map(|row| row[j].clone()).collect::<Vec<R>>();
            let columns: Vec<_> = (1..axes.len()).map(column).collect();
            let products = |a: &Vec<R>| columns.iter().map(|b| R::dot(a, b)).collect::<Vec<R>>();
            gram.absorb_all(columns.iter().map(products));
        }
        Some(Self {
            axes,
            lift,
            adjugate: is_slanted.then_some(gram.inverse),
            gram: gram.size,
        })
    }

    pub(crate) fn whole_space(dimension: usize) -> Self {
        Self::new(dimension, &[]).expect("no equations can fail")
    }

    pub(crate) fn dimension(&self) -> usize {
        self.axes.len() - 1
    }

    pub(crate) fn is_whole_space(&self) -> bool {
        self.adjugate.is_none()
    }

    /// The integer by which lifting multiplies a point.
    pub(crate) fn scale(&self) -> &R {
        &self.lift[0][0]
    }

    pub(crate) fn project(&self, point: &[R]) -> Vec<R> {
        self.axes.iter().map(|&axis| point[axis].clone()).collect()
    }

    /// Returns the coordinates in the space, times the scale and the point's own first entry.
    pub(crate) fn lifted(&self, point: &[R]) -> Vec<R> {
        self.lift[1..]
            .iter()
            .map(|row| R::dot(row, point))
            .collect()
    }

    /// Returns a row of the space as a row on the chart.
    pub(crate) fn restrict(&self, row: &[R]) -> Vec<R> {
        let mut restricted = vec![R::from(0); self.axes.len()];
        for (weight, along) in row.iter().zip(&self.lift) {
            restricted
                .iter_mut()
                .zip(along)
                .for_each(|(sum, x)| sum.add_product(weight, x));
        }
        make_primitive(&mut restricted);
        restricted
    }

    /// Returns the square of a body's measure over its shadow's.
    pub(crate) fn stretch(&self) -> Surd {
        let scale = self.scale().pow(2 * self.dimension());
        self.gram.to_surd().over(&scale.to_surd())
    }

    /// Returns the square of a facet's area over the rate at which the shadow's volume grows with
    /// the row's constant, times the scale to the power `2 (dimension - 1)`.
    pub(crate) fn squared_length(&self, row: &[R]) -> R {
        let normal = &row[1..];
        match &self.adjugate {
            None => R::dot(normal, normal),
            Some(rows) => R::dot(
                normal,
                &rows
                    .iter()
                    .map(|row| R::dot(row, normal))
                    .collect::<Vec<_>>(),
            ),
        }
    }
}
