//! The inputs that are given by what fills them: simplices and voxels.

use chainvol_core::Coordinate;
use chainvol_core::complex::{Complex, MASK_DIMENSIONS, Mask};
#[cfg(feature = "exact")]
use chainvol_exact::Rational;

use super::{Input, Kind};
use crate::{Error, ErrorCode, Number};

impl Input<'_> {
    /// Takes simplices of dimension `k`, from 1 to `dimension`, with `k + 1` indices each.
    /// [`area`](crate::area) and [`integrate`](crate::integrate) work on the simplices themselves.
    /// With `k = dimension` they are a mesh of cells, and so a body for every job.
    ///
    /// # Errors
    /// If `k` is out of range, there are no simplices, or as [`Chain::new`](crate::Chain::new).
    ///
    /// # Example
    /// ```
    /// let path = vec![0.0, 0.0, 0.0, 0.0, 1.0, 1.0, 1.0, 1.0];
    /// let segment = chainvol::Input::simplices(4, path, 1, vec![0, 1])?;
    /// assert_eq!(chainvol::area(segment, &Default::default())?.surface, 2.0);
    /// # Ok::<(), chainvol::Error>(())
    /// ```
    pub fn simplices(
        dimension: usize,
        coordinates: Vec<f64>,
        k: usize,
        indices: Vec<u32>,
    ) -> Result<Self, Error> {
        complex(dimension, coordinates, k, indices).map(|it| Self::new(Kind::Simplices(it)))
    }

    /// As [`Input::simplices`], with exact coordinates.
    ///
    /// # Errors
    /// As [`Input::simplices`].
    #[cfg(feature = "exact")]
    pub fn exact_simplices(
        dimension: usize,
        coordinates: Vec<Rational>,
        k: usize,
        indices: Vec<u32>,
    ) -> Result<Self, Error> {
        complex(dimension, coordinates, k, indices).map(|it| Self::new(Kind::ExactSimplices(it)))
    }

    /// Takes the voxels of a grid on 2 to 5 axes, of which the last runs fastest in `inside`.
    /// `spacing` is the size of a voxel along each axis, and `origin` the centre of the first.
    ///
    /// The volume, centroid and inertia are those of the voxels. The surface is that of the smooth
    /// body which they sample, by Crofton's formula, and has an estimate in place of a bound.
    ///
    /// # Errors
    /// If the arrays do not fit `shape`, or a spacing is not above zero.
    ///
    /// # Example
    /// ```
    /// let (spacing, origin) = ([0.5.into(), 3.0.into()], [0.0.into(), 0.0.into()]);
    /// let pair = chainvol::Input::voxels(&[1, 3], &[true, true, false], &spacing, &origin)?;
    /// assert_eq!(chainvol::measure(pair, &Default::default())?.volume, 3.0);
    /// # Ok::<(), chainvol::Error>(())
    /// ```
    pub fn voxels(
        shape: &[usize],
        inside: &[bool],
        spacing: &[Number],
        origin: &[Number],
    ) -> Result<Self, Error> {
        let count = shape
            .iter()
            .try_fold(1_usize, |count, &length| count.checked_mul(length));
        let (low, high) = MASK_DIMENSIONS.into_inner();
        let message = match shape.len() {
            n if !(low..=high).contains(&n) => format!("a mask has {low} to {high} axes, not {n}"),
            _ if count != Some(inside.len()) || inside.is_empty() => {
                format!(
                    "{} voxels make no mask of shape {shape:?}; check the shape",
                    inside.len()
                )
            }
            n if spacing.len() != n || origin.len() != n => {
                format!("the spacing and the origin must each have a number for all {n} axes")
            }
            _ if !spacing.iter().all(Number::is_positive) => {
                "the spacing must be above zero".into()
            }
            _ => {
                let grid = [spacing.to_vec(), origin.to_vec()];
                return Ok(Self::new(Kind::Voxels(Mask::new(shape, inside), grid)));
            }
        };
        Err(Error::usage(message))
    }
}

fn complex<T: Coordinate>(
    dimension: usize,
    coordinates: Vec<T>,
    k: usize,
    indices: Vec<u32>,
) -> Result<Complex<T>, Error> {
    if indices.is_empty() {
        return Err(Error::new(
            ErrorCode::Empty,
            "there are no simplices; give their indices",
        ));
    } else if !(1..=dimension).contains(&k) {
        let most = dimension.saturating_add(1);
        let message =
            format!("a simplex in {dimension}D has 2 to {most} vertices; check the indices");
        return Err(Error::new(ErrorCode::Unreadable, message));
    }
    Ok(Complex::of_simplices(dimension, coordinates, k, indices)?)
}
