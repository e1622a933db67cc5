//! The public face of a body, which hides the ring that it is held in.

use chainvol_core::{Chain, ClosedFaces};

use crate::body::{Body, most_facets};
use crate::convexity::{homogeneous, plane, supporting_planes};
use crate::faces::{Filtered, Hull, Simplices};
use crate::linear::{Basis, Chart};
use crate::methods::simplices::Boundary;
use crate::numbers::{Quadratic, Ring, Whole, cleared};
use crate::work::{Error, Meter, Result};
use crate::{Exact, Integrals, Options, Precision, Surd};

/// Linear conditions. A row `(b, a)` stands for `b + a.x`, and has one entry more than the dimension.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Rows {
    /// The dimension of the space.
    pub dimension: usize,
    /// The rows that must not be negative.
    pub inequalities: Vec<Vec<Surd>>,
    /// The rows that must be zero.
    pub equations: Vec<Vec<Surd>>,
}

impl Rows {
    /// Makes the whole space.
    pub fn new(dimension: usize) -> Self {
        Self {
            dimension,
            inequalities: Vec::new(),
            equations: Vec::new(),
        }
    }

    /// Returns the planes of a closed chain that faces outward, if they show it to be convex. It may
    /// still cover their boundary more than once.
    ///
    /// # Errors
    /// If the work is past its limit.
    pub fn of_convex<T: Exact>(chain: &Chain<'_, T>, options: &Options) -> Result<Option<Self>> {
        let rows = supporting_planes::<T, Quadratic>(chain, &Meter::new(options))?;
        Ok(rows.map(|rows| Self {
            inequalities: surds(&rows),
            ..Self::new(chain.dimension())
        }))
    }
}

/// A bounded convex body, in the subspace that it spans.
#[derive(Default)]
pub struct Polytope(Held);

#[derive(Default)]
enum Held {
    /// Nothing, or one point.
    #[default]
    Empty,
    Rational(Box<Body<Whole>>),
    WithRoot(Box<Body<Quadratic>>),
}

/// Makes a polytope from an expression for an optional body, in the ring that its numbers need.
macro_rules! hold {
    ($numbers:expr, $body:expr) => {
        Ok(Polytope(match Surd::roots($numbers) {
            [Some(first), Some(second)] => return Err(Error::TwoRoots(first, second)),
            [Some(_), None] => $body.map_or(Held::Empty, |body| Held::WithRoot(Box::new(body))),
            [None, _] => $body.map_or(Held::Empty, |body| Held::Rational(Box::new(body))),
        }))
    };
}

/// Evaluates one expression on the body, whichever its ring, or another if there is none.
macro_rules! with_body {
    ($polytope:expr, $body:ident => $expression:expr, $empty:expr) => {
        match &$polytope.0 {
            Held::Empty => $empty,
            Held::Rational($body) => $expression,
            Held::WithRoot($body) => $expression,
        }
    };
}

fn whole<R: Ring>(rows: &[Vec<Surd>]) -> Vec<Vec<R>> {
    rows.iter().map(|row| cleared(row.iter())).collect()
}

fn surds<R: Ring>(rows: &[Vec<R>]) -> Vec<Vec<Surd>> {
    rows.iter()
        .map(|row| row.iter().map(R::to_surd).collect())
        .collect()
}

impl Polytope {
    /// Makes the body where some rows hold, and keeps its part where no row of `cuts` is negative.
    /// Unlike the rows, cuts do not lower the dimension: if they leave no interior it is empty.
    ///
    /// # Errors
    /// If it is unbounded, holds two different roots, or is past the limit on work.
    pub fn of_rows(rows: &Rows, cuts: &[Vec<Surd>], options: &Options) -> Result<Self> {
        let (all, meter) = (
            [&rows.inequalities[..], &rows.equations, cuts],
            Meter::new(options),
        );
        hold!(
            all.into_iter().flatten().flatten(),
            Body::of_rows(rows.dimension, all.map(whole), &meter)?
        )
    }

    /// Makes the convex hull of some points, given one coordinate after another, and cuts it.
    ///
    /// # Errors
    /// As [`Polytope::of_rows`].
    pub fn of_points(
        dimension: usize,
        coordinates: &[Surd],
        cuts: &[Vec<Surd>],
        options: &Options,
    ) -> Result<Self> {
        let meter = Meter::new(options);
        hold!(coordinates.iter().chain(cuts.iter().flatten()), {
            let points: Vec<_> = homogeneous(dimension, coordinates).collect();
            Body::of_points(dimension, &points, &whole(cuts), &meter)?
        })
    }

    /// Takes any closed faces, convex or not, for the sake of their roots. The moments keep the sign
    /// of the volume.
    ///
    /// # Errors
    /// If they hold two different roots.
    pub fn of_faces(faces: &ClosedFaces<'_, Surd>) -> Result<Self> {
        let (chain, n) = (faces.chain(), faces.chain().dimension());
        hold!(
            chain.coordinates(),
            Chart::new(n, &[]).map(|chart| {
                let points: Vec<_> = homogeneous(n, chain.coordinates()).collect();
                let planes = chain.facets().map(|facet| plane(&points, facet)).collect();
                let simplices = Simplices {
                    indices: chain.indices().to_vec(),
                    planes,
                };
                let faces = (0..faces.face_count())
                    .map(|face| faces.facets_of(face))
                    .collect();
                Body::of_boundary(chart, points, Boundary { simplices, faces })
            })
        )
    }

    /// Returns the dimension of the subspace that it spans, or `None` if it is empty or a point.
    pub fn dimension(&self) -> Option<usize> {
        with_body!(self, body => Some(body.chart.dimension()), None)
    }

    /// Integrates monomials, each given by its exponents, and finds the surface to so many binary
    /// places if that is asked for. It runs on the current `rayon` pool.
    ///
    /// # Errors
    /// If the work is past its limit.
    pub fn integrals(
        &self,
        monomials: &[Vec<u32>],
        surface: Option<u32>,
        precision: Precision,
        options: &Options,
    ) -> Result<Integrals> {
        let meter = Meter::new(options);
        let found = with_body!(
            self,
            body => body.integrals(monomials, surface, precision, &meter)?,
            Integrals::alike(0, monomials.len(), surface.is_some())
        );
        let facets = with_body!(self, body => body.facet_count(), 0);
        Ok(Integrals { facets, ..found })
    }

    /// Returns its vertices, one coordinate after another, with any other points that were given.
    ///
    /// # Errors
    /// If the work is past its limit.
    pub fn points(&self, options: &Options) -> Result<Vec<Surd>> {
        with_body!(self, body => body.coordinates(&Meter::new(options)), Ok(Vec::new()))
    }

    /// Returns its inequalities, which are on the axes of its shadow if it spans a subspace.
    ///
    /// # Errors
    /// If the work is past its limit.
    pub fn inequalities(&self, options: &Options) -> Result<Vec<Vec<Surd>>> {
        with_body!(self, body => Ok(surds(&body.region(&Meter::new(options))?.rows)), Ok(Vec::new()))
    }
}

/// Returns the facets of the convex hull of some points in 2D or more, facing outward, or `None` if
/// the points lie in one hyperplane.
///
/// # Errors
/// If they hold two different roots, or the work or the number of facets is past its limit.
pub fn hull<T: Exact>(
    dimension: usize,
    coordinates: &[T],
    options: &Options,
) -> Result<Option<Vec<u32>>> {
    let (meter, count) = (Meter::new(options), coordinates.len() / dimension);
    let roots = coordinates.iter().filter_map(T::as_surd);
    if let [Some(first), Some(second)] = Surd::roots(roots) {
        return Err(Error::TwoRoots(first, second));
    }
    let mut simplex = Basis::<Quadratic>::new(dimension + 1);
    let first = simplex.absorb_all(homogeneous(dimension, coordinates));
    if !simplex.kernel.is_empty() {
        return Ok(None);
    }
    let most = most_facets(dimension, &meter);
    let indices = if dimension <= 3 {
        let planes = Filtered::new(dimension, coordinates);
        let hull = Hull::of(
            &planes,
            count,
            (&first, simplex.is_negative()),
            most,
            &meter,
        )?;
        hull.map(|hull| hull.indices)
    } else {
        let surds: Vec<Surd> = coordinates.iter().map(T::to_surd).collect();
        let polytope = Polytope::of_points(dimension, &surds, &[], options)?;
        with_body!(polytope, body => body.boundary(most, &meter)?.map(|it| it.simplices.indices.clone()), None)
    };
    indices.map(Some).ok_or(Error::Facets(most as u64))
}
