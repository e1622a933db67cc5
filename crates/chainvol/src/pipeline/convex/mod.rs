//! Convex bodies that come without faces: as inequalities, or as points.
//! - This file holds such an input, and finds its boundary for any job that wants one.
//! - `rough` has those whose numbers no exact type holds.

pub(crate) mod rough;

use std::borrow::Cow;
use std::sync::OnceLock;

use chainvol_core::flags::{DIGITS, ONLY};
use chainvol_core::{Chain, Coordinate, Rounding};
use chainvol_expr::{Coefficient, Condition, Variables};
use chainvol_io::internal::{self as io, ConvexKind};
use chainvol_polytope::{self as polytope, Exact, Polytope, Rows, Surd};

use super::half_spaces::linear_rows;
use super::scalar::Scalar;
use crate::{Error, ErrorCode, Options};
use rough::Rough;

#[derive(Debug)]
pub(crate) struct Convex {
    pub(crate) dimension: usize,
    pub(crate) given: Given,
    /// Whether it is measured in the subspace that it spans. A cloud of points is not: it is flat.
    pub(crate) has_own_dimension: bool,
    pub(crate) notes: Vec<String>,
    pub(crate) unit: Option<chainvol_io::Unit>,
    hull: OnceLock<Result<Option<Hull>, Error>>,
}

#[derive(Debug)]
pub(crate) enum Given {
    Rows(Rows),
    RoughRows(Box<Rough>),
    Points(Points),
}

/// Floats that nothing has rounded take a twelfth of the room, and their hull is quicker.
#[derive(Debug)]
pub(crate) enum Points {
    Floats(Vec<f64>),
    Exact(Vec<Surd>),
}

#[derive(Debug)]
struct Hull {
    vertices: Points,
    indices: Vec<u32>,
}

impl Points {
    pub(crate) fn to_surds(&self) -> Cow<'_, [Surd]> {
        match self {
            Self::Floats(floats) => floats.iter().map(Exact::to_surd).collect(),
            Self::Exact(surds) => Cow::Borrowed(surds),
        }
    }

    pub(crate) fn roots(&self) -> [Option<u64>; 2] {
        match self {
            Self::Floats(_) => [None; 2],
            Self::Exact(surds) => Surd::roots(surds),
        }
    }
}

impl Convex {
    fn new(dimension: usize, given: Given, has_own_dimension: bool) -> Self {
        let (notes, unit, hull) = Default::default();
        Self {
            dimension,
            given,
            has_own_dimension,
            notes,
            unit,
            hull,
        }
    }

    pub(crate) fn of_points(dimension: usize, points: Points) -> Self {
        Self::new(dimension, Given::Points(points), false)
    }

    pub(crate) fn of_rows(rows: Rows) -> Self {
        Self::new(rows.dimension, Given::Rows(rows), true)
    }

    pub(crate) fn of_condition(text: &str) -> Result<Self, Error> {
        let dimension = Condition::parse(text, Variables::ANY)?.dimension();
        if dimension == 0 {
            return Err(Error::usage(
                "the condition has no variable; use x, y, z, w or x1, x2 and so on",
            ));
        }
        let condition = Condition::parse(text, Variables::Cartesian(dimension))?;
        let mut rows = Rows::new(dimension);
        let exact = linear_rows::<Surd>(&condition.planes()?, dimension, |entry, pi| {
            (pi == 0).then(|| entry.clone())
        });
        match exact {
            Some(all) if Surd::roots(all.iter().flatten())[1].is_none() => rows.inequalities = all,
            _ => {
                let rough = Rough::of_condition(&condition, dimension, exact.as_deref())?;
                return Ok(Self::new(
                    dimension,
                    Given::RoughRows(Box::new(rough)),
                    false,
                ));
            }
        }
        rows.equations = rows
            .inequalities
            .drain(..condition.equations().len())
            .collect();
        Ok(Self::of_rows(rows))
    }

    pub(crate) fn of_file(read: io::Convex<Surd>) -> Result<Self, Error> {
        let n = read.dimension;
        let mut convex = match &read.kind {
            ConvexKind::Points => Self::of_points(n, Points::Exact(read.entries)),
            ConvexKind::Inequalities { linear } => {
                let mut rows = Rows::new(n);
                for (at, row) in read.entries.chunks(n + 1).enumerate() {
                    let list = if linear.contains(&at) {
                        &mut rows.equations
                    } else {
                        &mut rows.inequalities
                    };
                    list.push(row.to_vec());
                }
                match Rough::of_roots(&rows)? {
                    Some(rough) => Self::new(n, Given::RoughRows(Box::new(rough)), false),
                    None => Self::of_rows(rows),
                }
            }
            ConvexKind::Generators { linear } => Self::new(
                n,
                Given::Points(weighted_points(n, read.entries, linear)?),
                true,
            ),
        };
        (convex.notes, convex.unit) = (read.notes, read.unit);
        Ok(convex)
    }

    /// Returns the number of rows that were given.
    pub(crate) fn count(&self) -> usize {
        match &self.given {
            Given::Rows(rows) => rows.inequalities.len() + rows.equations.len(),
            Given::RoughRows(rough) => rough.rows.inequalities.len(),
            Given::Points(_) => 0,
        }
    }

    fn hull(&self, options: &Options) -> Result<Option<&Hull>, Error> {
        let (n, how) = (self.dimension, for_polytopes(options));
        let find = || match &self.given {
            _ if n < 2 => Ok(None),
            Given::Points(Points::Floats(floats)) => Hull::of(n, floats, Points::Floats, &how),
            Given::Points(Points::Exact(surds)) => Hull::of(n, surds, Points::Exact, &how),
            Given::Rows(rows) => Hull::of(
                n,
                &Polytope::of_rows(rows, &[], &how)?.points(&how)?,
                Points::Exact,
                &how,
            ),
            Given::RoughRows(rough) => Err(rough.refusal.clone()),
        };
        let hull = self.hull.get_or_init(find).as_ref();
        hull.map(Option::as_ref).map_err(Error::clone)
    }

    pub(crate) fn has_interior(&self, options: &Options) -> Result<bool, Error> {
        Ok(self.hull(options)?.is_some())
    }

    /// Returns the boundary, which is closed and faces outward.
    pub(crate) fn boundary<T: Scalar>(
        &self,
        options: &Options,
    ) -> Result<(Chain<'static, T>, Rounding), Error> {
        let Some(Hull { vertices, indices }) = self.hull(options)? else {
            let message = format!(
                "the body is empty or flat in {}D, so it has no boundary of facets; it can be measured and integrated over",
                self.dimension
            );
            return Err(Error::new(ErrorCode::Empty, message));
        };
        let (coordinates, rounding) = match vertices {
            Points::Floats(floats) => (
                floats.iter().map(|&x| T::from_f64(x)).collect(),
                Rounding::Exact,
            ),
            Points::Exact(surds) => T::from_surds(surds)?,
        };
        Ok((
            Chain::new(self.dimension, coordinates, indices.clone())?,
            rounding,
        ))
    }
}

impl Hull {
    fn of<T: Exact>(
        n: usize,
        points: &[T],
        hold: fn(Vec<T>) -> Points,
        how: &polytope::Options,
    ) -> Result<Option<Self>, Error> {
        let Some(indices) = polytope::hull(n, points, how)? else {
            return Ok(None);
        };
        let chain = Chain::new(n, points, indices)?.without_unused_vertices();
        let (vertices, indices) = (hold(chain.coordinates().to_vec()), chain.indices().to_vec());
        Ok(Some(Self { vertices, indices }))
    }
}

/// Reads cddlib's generators. A ray makes the body unbounded.
fn weighted_points(n: usize, mut entries: Vec<Surd>, linear: &[usize]) -> Result<Points, Error> {
    let (mut coordinates, one) = (Vec::with_capacity(entries.len()), Surd::one());
    for (at, row) in entries.chunks_mut(n + 1).enumerate() {
        let (weight, point) = row.split_first_mut().expect("no chunk is empty");
        if weight.is_zero() && point.iter().all(Surd::is_zero) {
            continue;
        } else if weight.is_zero() {
            return Err(polytope::Error::Unbounded(point.to_vec()).into());
        } else if *weight < Surd::default() || linear.contains(&at) {
            let message = format!(
                "row {} is no point; a point's row starts with 1, and is not in `linearity`",
                at + 1
            );
            return Err(Error::new(ErrorCode::Unreadable, message));
        }
        let is_plain = *weight == one;
        let divided = |x: &mut Surd| {
            if is_plain {
                std::mem::take(x)
            } else {
                x.over(weight)
            }
        };
        coordinates.extend(point.iter_mut().map(divided));
    }
    Ok(Points::Exact(coordinates))
}

pub(crate) fn for_polytopes(options: &Options) -> polytope::Options {
    let mut how = polytope::Options::default();
    how.max_work = options.max_work.unwrap_or(how.max_work);
    how.max_facets = options.max_facets;
    how.progress = options.progress.clone();
    how
}

impl From<polytope::Error> for Error {
    fn from(error: polytope::Error) -> Self {
        use polytope::Error as Cause;
        match error {
            Cause::Unbounded(_) => Self::new(ErrorCode::Unbounded, error),
            Cause::Cancelled(cancelled) => cancelled.into(),
            Cause::TwoRoots(..) => Self::usage(error).irrational(),
            Cause::Length { .. } => Self::new(
                ErrorCode::Limit,
                format_args!("{error}, or ask for {DIGITS}, or for {ONLY} volume"),
            ),
            _ => Self::new(ErrorCode::Limit, error),
        }
    }
}
