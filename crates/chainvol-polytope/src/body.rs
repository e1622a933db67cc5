//! A convex body over one ring: what is known of it, and the way from there to a method.

use std::sync::OnceLock;

use crate::faces::{Cofactors, Hull, Ray, Set, extreme_rays};
use crate::linear::{Basis, Chart, Interior, Region, interior, region};
use crate::methods::choice::{FEW_TERMS, choose, most_terms};
use crate::methods::descent::{self, Incidence};
use crate::methods::simplices::{self, Boundary};
use crate::methods::{Request, cones};
use crate::numbers::Ring;
use crate::product;
use crate::work::{Meter, Result};
use crate::{Integrals, Method, Precision, Surd};

/// The binary places of a first pass towards exact sums. They settle most lattice bodies.
const FIRST_BITS: u32 = 256;

/// A body with an interior on its chart, of one dimension or more. Whatever was not given is found
/// when a method needs it.
pub(crate) struct Body<R> {
    pub(crate) chart: Chart<R>,
    region: OnceLock<Region<R>>,
    points: OnceLock<Vec<Vec<R>>>,
    boundary: OnceLock<Boundary<R>>,
    /// The method that served before, for a second question.
    method: OnceLock<Method>,
}

impl<R: Ring> Body<R> {
    fn on(chart: Chart<R>) -> Self {
        let (region, points, boundary, method) = Default::default();
        Self {
            chart,
            region,
            points,
            boundary,
            method,
        }
    }

    /// Returns `None` for an empty body or a point. Equations that the rows imply join those that
    /// are stated, but `cuts` that leave no interior leave nothing.
    pub(crate) fn of_rows(
        dimension: usize,
        [mut rows, mut equations, cuts]: [Vec<Vec<R>>; 3],
        meter: &Meter<'_>,
    ) -> Result<Option<Self>> {
        loop {
            let Some(chart) =
                Chart::new(dimension, &equations).filter(|chart| chart.dimension() > 0)
            else {
                return Ok(None);
            };
            rows.retain(|row| !chart.restrict(row).iter().all(R::is_zero));
            let own: Vec<_> = rows.iter().map(|row| chart.restrict(row)).collect();
            match interior(chart.dimension(), &own, meter)? {
                Interior::Empty => return Ok(None),
                Interior::Flat(tight) => {
                    equations.extend(tight.iter().map(|&at| rows[at as usize].clone()))
                }
                Interior::Point(inside) if cuts.is_empty() => {
                    return Self::around(chart, own, &inside, meter).map(Some);
                }
                Interior::Point(_) => return Self::cut(chart, own, &cuts, meter),
            }
        }
    }

    fn cut(
        chart: Chart<R>,
        mut rows: Vec<Vec<R>>,
        cuts: &[Vec<R>],
        meter: &Meter<'_>,
    ) -> Result<Option<Self>> {
        rows.extend(cuts.iter().map(|row| chart.restrict(row)));
        rows.retain(|row| !row.iter().all(R::is_zero));
        match interior(chart.dimension(), &rows, meter)? {
            Interior::Point(inside) => Self::around(chart, rows, &inside, meter).map(Some),
            _ => Ok(None),
        }
    }

    /// Takes rows that are all positive at a point.
    fn around(
        chart: Chart<R>,
        mut rows: Vec<Vec<R>>,
        inside: &[R],
        meter: &Meter<'_>,
    ) -> Result<Self> {
        rows.retain(|row| !row[1..].iter().all(R::is_zero));
        let region = region(&chart, rows, inside, meter)?.into();
        Ok(Self {
            region,
            ..Self::on(chart)
        })
    }

    pub(crate) fn of_points(
        dimension: usize,
        points: &[Vec<R>],
        cuts: &[Vec<R>],
        meter: &Meter<'_>,
    ) -> Result<Option<Self>> {
        let mut span = Basis::new(dimension + 1);
        span.absorb_all(points);
        let equations: Vec<_> = span.kernel.into_iter().map(|(_, row)| row).collect();
        let Some(chart) = Chart::new(dimension, &equations).filter(|chart| chart.dimension() > 0)
        else {
            return Ok(None);
        };
        let points: Vec<_> = points.iter().map(|point| chart.project(point)).collect();
        if cuts.is_empty() {
            return Ok(Some(Self {
                points: points.into(),
                ..Self::on(chart)
            }));
        }
        Self::cut(
            chart,
            vectors(extreme_rays(&points, usize::MAX, meter)?),
            cuts,
            meter,
        )
    }

    /// Takes a closed boundary, convex or not, which only triangulation can measure.
    pub(crate) fn of_boundary(chart: Chart<R>, points: Vec<Vec<R>>, boundary: Boundary<R>) -> Self {
        let (points, boundary, method) =
            (points.into(), boundary.into(), Method::Triangulation.into());
        Self {
            points,
            boundary,
            method,
            ..Self::on(chart)
        }
    }

    /// Returns the vertices, and any other points that were given.
    pub(crate) fn points(&self, meter: &Meter<'_>) -> Result<&[Vec<R>]> {
        if self.points.get().is_none() {
            let rays = extreme_rays(&self.region(meter)?.rows, usize::MAX, meter)?;
            self.points.get_or_init(|| vectors(rays));
        }
        Ok(self.points.get().map_or(&[], Vec::as_slice))
    }

    pub(crate) fn region(&self, meter: &Meter<'_>) -> Result<&Region<R>> {
        let region = self.region_within(usize::MAX, meter)?;
        Ok(region.expect("no limit was set"))
    }

    fn region_within(&self, most: usize, meter: &Meter<'_>) -> Result<Option<&Region<R>>> {
        if let (None, Some(points)) = (self.region.get(), self.points.get())
            && let rays @ Some(_) = extreme_rays(points, most, meter)?
        {
            // Some vertex is the first in the order of the coordinates, and any basis at it will do.
            let rows = vectors(rays);
            let is_before = |a: &&Vec<R>, b: &&Vec<R>| {
                let mut orders = (1..a.len()).map(|k| R::compare([&a[k], &b[0]], [&b[k], &a[0]]));
                orders
                    .find(|order| order.is_ne())
                    .unwrap_or(std::cmp::Ordering::Equal)
            };
            let vertex = points.iter().min_by(is_before).expect("a body has points");
            let tight: Vec<u32> = (0..)
                .zip(&rows)
                .filter(|(_, row)| R::dot(row, vertex).is_zero())
                .map(|(at, _)| at)
                .collect();
            let chosen = Basis::new(vertex.len() - 1)
                .absorb_all(tight.iter().map(|&at| &rows[at as usize][1..]));
            let corner = chosen.into_iter().map(|at| tight[at as usize]).collect();
            self.region.get_or_init(|| Region { rows, corner });
        }
        Ok(self.region.get())
    }

    /// Returns the boundary as simplices, unless there are over `most`.
    pub(crate) fn boundary(&self, most: usize, meter: &Meter<'_>) -> Result<Option<&Boundary<R>>> {
        if self.boundary.get().is_none() {
            let (points, mut simplex) =
                (self.points(meter)?, Basis::new(self.chart.dimension() + 1));
            let first = simplex.absorb_all(points);
            let planes = Cofactors {
                points,
                simplex: &simplex,
            };
            if let Some(simplices) = Hull::of(
                &planes,
                points.len(),
                (&first, simplex.is_negative()),
                most,
                meter,
            )? {
                let faces = (0..simplices.planes.len()).map(|at| at..at + 1).collect();
                self.boundary.get_or_init(|| Boundary { simplices, faces });
            }
        }
        Ok(self.boundary.get())
    }

    /// Returns the points on each row.
    fn incidence(&self, meter: &Meter<'_>) -> Result<Vec<Set>> {
        let points = self.points(meter)?;
        let on_row = |row: &Vec<R>| {
            meter.charge(points.len() * row.len() * points[0][0].cost())?;
            Ok(Set::of(
                points.len(),
                (0..points.len()).filter(|&at| R::dot(row, &points[at]).is_zero()),
            ))
        };
        self.region(meter)?.rows.iter().map(on_row).collect()
    }

    /// Chooses a method for a body that was given by its points, or whose cones were too many.
    fn choose(&self, meter: &Meter<'_>) -> Result<Method> {
        let (n, vertices) = (self.chart.dimension(), self.points(meter)?.len());
        if n > 1 && (n <= 3 || most_terms(vertices, n) <= FEW_TERMS) {
            return Ok(Method::Triangulation);
        }
        // Points in general position have many facets, each a simplex. Listing those as such is
        // quicker than comparing every pair of them.
        if self.region_within(2 * vertices + n, meter)?.is_none()
            && self.boundary(most_facets(n, meter), meter)?.is_some()
        {
            return Ok(Method::Triangulation);
        }
        let counts = self
            .incidence(meter)?
            .into_iter()
            .map(|on_row| on_row.len());
        let facets: Vec<usize> = counts.filter(|&count| count >= n).collect();
        let excess =
            |count: usize| (facets.iter().sum::<usize>() as f64 / count as f64 - n as f64).max(0.0);
        Ok(choose(
            n,
            [vertices, facets.len()],
            [excess(facets.len()), excess(vertices)],
        ))
    }

    /// Returns the bodies that it is the product of, if its inequalities are known and show that.
    fn factors(&self) -> Vec<(Vec<usize>, Self)> {
        let region = self.region.get().filter(|_| self.chart.is_whole_space());
        let body = |(axes, region): (Vec<usize>, Region<R>)| {
            let (chart, region) = (Chart::whole_space(axes.len()), region.into());
            (
                axes,
                Self {
                    region,
                    ..Self::on(chart)
                },
            )
        };
        let factors = region.into_iter().flat_map(product::factors);
        factors.map(body).collect()
    }

    pub(crate) fn integrals(
        &self,
        wanted: &[Vec<u32>],
        surface: Option<u32>,
        precision: Precision,
        meter: &Meter<'_>,
    ) -> Result<Integrals> {
        let (n, is_exact) = (self.chart.dimension(), precision == Precision::Exact);
        let forced = meter.options.method.filter(|_| n > 1);
        if self.region.get().is_none() && self.method.get().or(forced.as_ref()).is_none() {
            let method = self.choose(meter)?;
            self.method.get_or_init(|| method);
        }
        if let (None, factors @ [_, ..]) = (forced, &self.factors()[..]) {
            let measure =
                |factor: &Self, own: &[_]| factor.integrals(own, surface, precision, meter);
            return product::integrals(factors, wanted, measure);
        }
        let bits = match precision {
            Precision::Bits(bits) => bits,
            Precision::Exact => FIRST_BITS,
        };
        let request = Request::new(&self.chart, wanted, (bits, surface), meter)?;
        let by_cones = |request: &Request<'_, R>| {
            let sums = cones::sum(self.region(meter)?, request, false)?;
            Ok(sums.expect("the walk does not give up"))
        };
        let method = match self.method.get().copied().or(forced) {
            Some(method) => method,
            None => {
                // The vertices cannot be counted without a walk over them, so the walk is tried first.
                if let (Some(region), None) = (self.region.get(), self.points.get())
                    && let Some(sums) = cones::sum(
                        region,
                        &request,
                        most_terms(region.rows.len(), n) > FEW_TERMS,
                    )?
                {
                    return request.finish(sums, (Method::SignedCones, is_exact), by_cones);
                }
                let method = self.choose(meter)?;
                *self.method.get_or_init(|| method)
            }
        };
        let boundary = match method {
            Method::Triangulation => self.boundary(most_facets(n, meter), meter)?,
            _ => None,
        };
        if let Some(boundary) = boundary {
            let sum =
                |request: &Request<'_, R>| simplices::sum(self.points(meter)?, boundary, request);
            let sums = sum(&request)?;
            request.finish(sums, (method, is_exact), sum)
        } else if method == Method::SignedCones {
            let sums = by_cones(&request)?;
            request.finish(sums, (method, is_exact), by_cones)
        } else {
            let (points, rows) = (self.points(meter)?, &self.region(meter)?.rows);
            descent::integrals(
                &Incidence {
                    points,
                    rows,
                    on_row: &self.incidence(meter)?,
                },
                &request,
            )
        }
    }

    /// Returns the number of inequalities or, if those were never needed, of simplices.
    pub(crate) fn facet_count(&self) -> usize {
        let simplices = || {
            self.boundary
                .get()
                .map_or(0, |it| it.simplices.planes.len())
        };
        self.region
            .get()
            .map_or_else(simplices, |region| region.rows.len())
    }

    /// Returns the points in the space, one coordinate after another.
    pub(crate) fn coordinates(&self, meter: &Meter<'_>) -> Result<Vec<Surd>> {
        let point = |point: &Vec<R>| {
            let weight = point[0].times(self.chart.scale());
            self.chart
                .lifted(point)
                .into_iter()
                .map(move |x| x.ratio(&weight))
        };
        Ok(self.points(meter)?.iter().flat_map(point).collect())
    }
}

/// Each simplex holds a plane of `n` long numbers, so this is about a gigabyte.
pub(crate) fn most_facets(n: usize, meter: &Meter<'_>) -> usize {
    let given = meter
        .options
        .max_facets
        .map(|most| usize::try_from(most).unwrap_or(usize::MAX));
    given.unwrap_or((1 << 26) / (n * n))
}

fn vectors<R>(rays: Option<Vec<Ray<R>>>) -> Vec<Vec<R>> {
    rays.into_iter().flatten().map(|ray| ray.vector).collect()
}
