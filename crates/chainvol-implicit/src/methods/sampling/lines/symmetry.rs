//! Finding axes in which a body is round, however it is turned, stretched or written.
//!
//! A field `A u + b` that is tangent to the boundary everywhere moves the body into itself. That is
//! a linear condition on `A` and `b` at each crossing. The ellipsoids that all such fields keep have
//! equal radii in any axes that the fields turn into one another, so two of them show those axes.

use nalgebra::DVector;

use crate::methods::sampling::frame::{Frame, Matrix, map};
use crate::methods::sampling::random::Random;
use crate::model::cell::Point;

/// The crossings that are tested, for each unknown.
const TESTS: usize = 12;
/// A relative residual below this is zero. Normals are good to about 1e-8.
const ZERO: f64 = 1e-6;

/// Coordinates in which turning the last `round` axes leaves the body as it is.
pub(super) struct Symmetry {
    basis: Frame,
    pub round: usize,
}

/// Returns orthonormal columns that span the null space of `M`, given `MᵀM`.
fn null_space(gram: Matrix) -> Option<Matrix> {
    let eigen = gram.try_symmetric_eigen(f64::EPSILON, 10_000)?;
    let limit = ZERO * ZERO * eigen.eigenvalues.amax();
    let null: Vec<_> = (0..eigen.eigenvalues.len())
        .filter(|&at| eigen.eigenvalues[at] <= limit)
        .collect();
    (!null.is_empty()).then(|| eigen.eigenvectors.select_columns(&null))
}

/// Returns the fields that are tangent at the crossings, each as a column that holds `A` and then `b`.
fn tangent_fields<'a>(
    frame: &Frame,
    crossings: impl ExactSizeIterator<Item = (&'a Point, &'a Point)>,
) -> Option<Matrix> {
    let n = frame.dimension();
    let (unknowns, to_frame) = (n * (n + 1), frame.axes.transpose() / frame.axes.amax());
    let (stride, mut rows) = (1 + crossings.len() / (TESTS * unknowns), Vec::new());
    for (point, normal) in crossings.step_by(stride) {
        let normal = map(Point::default(), &to_frame, &normal[..n]);
        let length = normal.iter().copied().fold(f64::MIN_POSITIVE, f64::hypot);
        for factor in frame.locate(point).into_iter().take(n).chain([1.0]) {
            rows.extend(normal[..n].iter().map(|along| factor * (along / length)));
        }
    }
    let rows = Matrix::from_column_slice(unknowns, rows.len() / unknowns, &rows);
    null_space(&rows * rows.transpose()).filter(|fields| fields.ncols() <= n * (n - 1) / 2)
}

impl Symmetry {
    /// Looks for the most axes in which points of the boundary and their normals are round.
    pub(super) fn find<'a>(
        frame: &Frame,
        crossings: impl ExactSizeIterator<Item = (&'a Point, &'a Point)>,
    ) -> Option<Self> {
        let (n, fields) = (frame.dimension(), tangent_fields(frame, crossings)?);
        let identity = Matrix::identity(n, n);
        // The centre is where every field vanishes. An ellipsoid `S` is kept if `A S + S Aᵀ = 0`.
        let (mut moved, mut offset) = (&identity * (ZERO * ZERO * 1e3), DVector::zeros(n));
        let mut strained = Matrix::zeros(n * n, n * n);
        for field in fields.as_slice().chunks(n * (n + 1)) {
            let turn = Matrix::from_column_slice(n, n, &field[..n * n]);
            moved += turn.tr_mul(&turn);
            offset -= turn.tr_mul(&DVector::from_column_slice(&field[n * n..]));
            let strain = identity.kronecker(&turn) + turn.kronecker(&identity);
            strained += strain.transpose() * strain;
        }
        let (centre, kept) = (moved.cholesky()?.solve(&offset), null_space(strained)?);
        let nearest_kept = |matrix: Matrix| {
            let entries = &kept * kept.tr_mul(&DVector::from_column_slice(matrix.as_slice()));
            let matrix = Matrix::from_column_slice(n, n, entries.as_slice());
            matrix.transpose() + matrix
        };
        let root = nearest_kept(identity).cholesky()?.unpack();
        let (inverse, mut random) = (root.clone().try_inverse()?, Random::new(&[]));
        let other = &inverse
            * nearest_kept(Matrix::from_fn(n, n, |_, _| random.gaussian()))
            * inverse.transpose();
        let eigen = other.try_symmetric_eigen(f64::EPSILON, 10_000)?;
        let alike =
            |a: usize, b: usize| (eigen.eigenvalues[a] - eigen.eigenvalues[b]).abs() < 10.0 * ZERO;
        let (count, model) = (0..n)
            .map(|a| ((0..n).filter(|&b| alike(a, b)).count(), a))
            .max()?;
        let mut order: Vec<usize> = (0..n).collect();
        order.sort_by_key(|&axis| alike(axis, model));
        let axes = &frame.axes * root * eigen.eigenvectors.select_columns(&order);
        let basis = Frame::new(map(frame.centre, &frame.axes, centre.as_slice()), axes)?;
        // A lattice needs a section of two dimensions at least.
        (count > 1).then_some(Self {
            basis,
            round: count.min(n - 1),
        })
    }

    /// Returns axes for the ellipsoid that shares the symmetry and is most like that on `axes`. The
    /// round ones come last.
    pub(super) fn rounded(&self, axes: &Matrix) -> Option<Matrix> {
        let (n, local) = (axes.nrows(), &self.basis.inverse * axes);
        let (square, first) = (&local * local.transpose(), n - self.round);
        let mean = (first..n).map(|axis| square[(axis, axis)]).sum::<f64>() / self.round as f64;
        let square = Matrix::from_fn(n, n, |row, column| match row.max(column) < first {
            true => square[(row, column)],
            false => mean * f64::from(row == column),
        });
        Some(&self.basis.axes * square.cholesky()?.unpack())
    }

    /// Returns the frame that shares the symmetry and is most like `frame`.
    pub(super) fn frame(&self, frame: &Frame) -> Option<Frame> {
        let place = self.basis.locate(&frame.centre);
        let centre = map(
            self.basis.centre,
            &self.basis.axes,
            &place[..frame.dimension() - self.round],
        );
        Frame::new(centre, self.rounded(&frame.axes)?)
    }
}
