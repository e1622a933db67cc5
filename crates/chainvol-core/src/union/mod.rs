//! The region where the winding number passes a rule, in 2D and 3D.
//!
//! It is bounded by the pieces of the arrangement that have the rule true on one side only, which
//! `boundary` collects. They are not joined into a mesh, as a sum of cones needs none; `rounding`
//! says what that costs in floats.

mod boundary;
mod options;
mod rounding;

use crate::crossing::{Allowance, Flatness, Prepared};
use crate::{Chain, ClosedFaces, Coordinate, Faces, Fault, Slack};
use boundary::Boundary;
pub use options::UnionOptions;

/// The boundary of a union. It closes as a set of points, though not by its indices.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Union<T: Coordinate> {
    /// They face inward if the body is inside out.
    pub faces: ClosedFaces<'static, T>,
    /// How far it may be from the true union, if at all.
    pub slack: Option<Slack>,
    /// About how much volume has a negative winding number, if the rule leaves that out and it is
    /// over 1e-9 of the rest.
    pub left_out: f64,
}

impl<T: Coordinate> ClosedFaces<'_, T> {
    /// Returns the union in the faces' own number type.
    ///
    /// # Errors
    /// [`Fault::TooManyCrossings`], or [`Fault::Cancelled`].
    ///
    /// # Panics
    /// From 4D on.
    #[doc(hidden)]
    pub fn union(&self, options: &UnionOptions) -> Result<Union<T>, Fault> {
        if !T::EXACT {
            return self.rounded_to(options);
        }
        let prepared = Prepared::new(self.chain());
        let boundary = self.choose(&prepared, false, options)?;
        let mut coordinates = self.chain().coordinates().to_vec();
        options.progress.begin(boundary.added.len() as u64);
        for &(host, corner) in &boundary.added {
            options.progress.advance(1)?;
            let position = prepared.position(host, corner.point);
            coordinates.extend(position.into_iter().take(boundary.dimension));
        }
        Ok(Union::of(boundary, coordinates, None))
    }

    /// As [`ClosedFaces::union`], with every decision made for the faces as they are, and only
    /// the result rounded to floats, which `R` holds. The coordinates must be within their range.
    ///
    /// # Errors
    /// As [`ClosedFaces::union`].
    #[doc(hidden)]
    pub fn rounded_to<R: Coordinate>(&self, options: &UnionOptions) -> Result<Union<R>, Fault> {
        let boundary = self.choose(&Prepared::new(self.chain()), true, options)?;
        let (n, floats) = (boundary.dimension, T::to_f64s(self.chain().coordinates()));
        let given = Chain::from_valid(n, &floats[..], self.chain().indices());
        let slack = rounding::slack(&boundary, &given, options);
        let added = boundary
            .added
            .iter()
            .flat_map(|added| &added.1.position[..n]);
        let coordinates = floats
            .iter()
            .chain(added)
            .map(|&x| R::from_f64(x))
            .collect();
        Ok(Union::of(boundary, coordinates, slack))
    }

    fn choose(
        &self,
        prepared: &Prepared<'_, T>,
        is_rounded: bool,
        options: &UnionOptions,
    ) -> Result<Boundary, Fault> {
        let (n, facets) = (self.chain().dimension(), self.chain().facet_count());
        assert!(n <= 3, "a union beyond 3D");
        let allowance = Allowance::new(options.max_crossings, facets, &options.progress);
        let searched = prepared.search(self.starts(), Flatness::Exact, &allowance)?;
        let arrangement = searched.arrange(&allowance)?;
        let starts = if n == 3 && !self.are_simplices() {
            self.starts()
        } else {
            &[]
        };
        let mut boundary = Boundary::of(&arrangement, n, starts, options)?;
        if is_rounded {
            rounding::account(&mut boundary, &arrangement, &options.progress)?;
        }
        Ok(boundary)
    }
}

impl<T: Coordinate> Union<T> {
    fn of(boundary: Boundary, coordinates: Vec<T>, slack: Option<Slack>) -> Self {
        let chain = Chain::from_valid(boundary.dimension, coordinates, boundary.indices);
        Self {
            faces: Faces::from_groups(chain, boundary.starts).assume_closed(),
            slack,
            left_out: boundary.left_out,
        }
    }
}
