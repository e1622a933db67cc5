//! What is asked of a method, and the sums that gather its terms.

use chainvol_core::{Coordinate, Link, Monomials, Series};
use rug::Integer;

use crate::linear::Chart;
use crate::numbers::{Denominators, Ring, Total};
use crate::work::{Error, Meter, Result};
use crate::{Method, Real, Surd};

/// Forming an exact sum takes about this many operations for each bit of its terms' denominators.
const WORK_PER_BIT: u64 = 50;

/// How well the moments are to be known.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Precision {
    /// To about this many binary places. Short fractions come out exact all the same.
    Bits(u32),
    /// Exactly.
    Exact,
}

/// Integrals over a body, each of which says how well it is known.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Integrals {
    /// The moments that were asked for, but for the factor `sqrt(stretch)`.
    pub moments: Vec<Real>,
    /// It is 1, unless the body lies in a slanted subspace.
    pub stretch: Surd,
    /// The measure of the boundary, if it was asked for.
    pub surface: Option<Real>,
    /// The method that was used, unless the body is empty.
    pub method: Option<Method>,
    /// The number of inequalities, or of simplices in the boundary, that the method worked from.
    pub facets: usize,
    /// The number of simplices, faces or cones.
    pub terms: u64,
}

impl Integrals {
    /// Gives every moment one value, and any surface the value 0.
    pub(crate) fn alike(value: i32, count: usize, has_surface: bool) -> Self {
        Self {
            moments: vec![Surd::from(value).into(); count],
            stretch: 1.into(),
            surface: has_surface.then(|| Surd::default().into()),
            method: None,
            facets: 0,
            terms: 0,
        }
    }
}

pub(crate) struct Request<'a, R> {
    pub(crate) chart: &'a Chart<R>,
    /// The wanted monomials and their divisors.
    pub(crate) monomials: Monomials,
    /// The steps `series[at] += point[axis] * series[lower]` that turn the moments about a point
    /// into those about the origin: Pascal's triangle, an axis at a time.
    pub(crate) shifts: Vec<(usize, Link)>,
    /// The positions of the wanted monomials: in the caller's order, and by degree.
    pub(crate) wanted: Vec<usize>,
    by_degree: Vec<Vec<usize>>,
    /// The binary places of the moments of each degree, and of the surface.
    bits: Vec<u32>,
    pub(crate) surface: Option<u32>,
    pub(crate) meter: &'a Meter<'a>,
}

impl<R: Ring> Series for Request<'_, R> {
    type Number = R;

    fn add_products(&self, sum: &mut R, links: &[Link], point: &[R], earlier: &[R]) {
        for link in links {
            sum.add_product(&point[link.axis as usize], &earlier[link.lower as usize]);
        }
    }
}

/// The terms so far. A moment's are scaled by `(dimension + degree)!` and by the chart's scale to
/// the degree, and the surface's by `(dimension - 1)!` and as [`Request::length`] is.
pub(crate) struct Sums {
    moments: Vec<Total>,
    pub(crate) surface: Total,
    /// The fewest bits in any [`Request::length`] that went into the surface.
    pub(crate) shortest: u32,
    pub(crate) denominators: Denominators,
    pub(crate) terms: u64,
}

impl Sums {
    pub(crate) fn with_shortest(self, shortest: u32) -> Self {
        Self { shortest, ..self }
    }

    pub(crate) fn merged(mut self, other: Self) -> Self {
        self.moments
            .iter_mut()
            .zip(other.moments)
            .for_each(|(sum, part)| sum.merge(part));
        self.surface.merge(other.surface);
        self.shortest = self.shortest.min(other.shortest);
        self.denominators.merge(other.denominators);
        self.terms += other.terms;
        self
    }
}

fn factorial(n: usize) -> Integer {
    Integer::factorial(n as u32).into()
}

impl<'a, R: Ring> Request<'a, R> {
    pub(crate) fn new(
        chart: &'a Chart<R>,
        wanted: &[Vec<u32>],
        (bits, surface): (u32, Option<u32>),
        meter: &'a Meter<'a>,
    ) -> Result<Self> {
        // A monomial takes a thousand operations and more for each term.
        let limit = meter.options.max_work;
        let monomials =
            Monomials::dividing(chart.lift.len() - 1, wanted.to_vec(), limit / 10_000 + 1000);
        let monomials = monomials.ok_or(Error::Work(limit))?;
        let wanted: Vec<usize> = wanted
            .iter()
            .filter_map(|powers| monomials.position(powers))
            .collect();
        let mut passes = Vec::new();
        for at in 0..monomials.count() {
            for &link in monomials.links(at) {
                let power = monomials.exponents(at)[link.axis as usize];
                passes.extend((0..power).map(|pass| (pass, at, link)));
            }
        }
        passes.sort_by_key(|&(pass, at, link)| (link.axis, pass, std::cmp::Reverse(at)));
        let shifts = passes.into_iter().map(|(_, at, link)| (at, link)).collect();
        let mut request = Self {
            chart,
            monomials,
            shifts,
            wanted,
            by_degree: Vec::new(),
            bits: Vec::new(),
            surface,
            meter,
        };
        let levels = request.degree(request.monomials.count() - 1) + 1;
        let of_degree = |degree| {
            request
                .wanted
                .iter()
                .copied()
                .filter(|&at| request.degree(at) == degree)
                .collect()
        };
        request.by_degree = (0..levels).map(of_degree).collect();
        request.bits = vec![bits; levels];
        Ok(request)
    }

    pub(crate) fn degree(&self, position: usize) -> usize {
        self.monomials.exponents(position).iter().sum::<u32>() as usize
    }

    pub(crate) fn top_degree(&self) -> usize {
        self.by_degree.len() - 1
    }

    /// Returns the product of the factorials of a monomial's exponents.
    pub(crate) fn factorials(&self, position: usize) -> R {
        let powers = self.monomials.exponents(position).iter();
        powers
            .map(|&power| factorial(power as usize))
            .product::<Integer>()
            .into()
    }

    /// Returns the series of the product of `1 / (1 - <t, point>)`, a coefficient a monomial.
    pub(crate) fn series(&self, points: impl Iterator<Item = Vec<R>>) -> Vec<R> {
        let mut series = vec![R::from(0); self.monomials.count()];
        series[0] = R::from(1);
        if series.len() > 1 {
            points.for_each(|point| self.monomials.include(self, &mut series, &point));
        }
        series
    }

    /// Returns about how many operations a term takes, if its numbers are like this one.
    pub(crate) fn term_cost(&self, typical: &R) -> usize {
        let (n, count) = (self.chart.dimension(), self.monomials.count());
        let division = self.wanted.len() * (200 + self.bits[0].min(1 << 20) as usize / 8);
        (n + 4) * count * (self.top_degree() + 1) * typical.cost() + division
    }

    /// Returns the length of a row's normal, in units of `2^-bits` of the surface's precision, to
    /// within 2 of those units.
    pub(crate) fn length(&self, row: &[R]) -> Integer {
        let bits = self.surface.unwrap_or(0);
        match self.chart.squared_length(row) {
            square if square.conjugate().is_none() => (square.into_parts().0 << (2 * bits)).sqrt(),
            square => {
                let size = square
                    .to_surd()
                    .approximate(64)
                    .get_exp()
                    .unwrap_or(0)
                    .max(0) as u32;
                let root = square.to_surd().approximate(size + bits + 64).sqrt() << bits;
                root.to_integer().unwrap_or_default()
            }
        }
    }

    pub(crate) fn sums(&self) -> Sums {
        let total = |(members, &bits): (&Vec<usize>, _)| Total::new(members.len(), bits);
        Sums {
            moments: self.by_degree.iter().zip(&self.bits).map(total).collect(),
            surface: Total::new(1, 0),
            shortest: u32::MAX,
            denominators: Denominators::default(),
            terms: 0,
        }
    }

    /// Adds a term, in which a monomial has the numerator `above(position)` and the denominator
    /// `below * step^degree`.
    pub(crate) fn add(&self, sums: &mut Sums, above: impl Fn(usize) -> R, mut below: R, step: &R) {
        for (degree, (total, members)) in sums.moments.iter_mut().zip(&self.by_degree).enumerate() {
            if degree > 0 {
                below = below.times(step);
            }
            if !members.is_empty() {
                total.push(members.iter().map(|&at| above(at)), below.clone());
            }
        }
        sums.terms += 1;
    }

    /// Returns the integrals from the sums that `sum` makes. If they are to be exact, the first sums
    /// show how many bits that takes, and it may be called again.
    pub(crate) fn finish(
        mut self,
        first: Sums,
        (method, is_exact): (Method, bool),
        sum: impl FnOnce(&Self) -> Result<Sums>,
    ) -> Result<Integrals> {
        let (n, mut sums) = (self.chart.dimension(), first);
        let limit = self.meter.options.max_work;
        let (mut multiples, mut work) = (Vec::new(), 0);
        for (degree, total) in sums.moments.iter().enumerate() {
            let cost = total.length * self.by_degree[degree].len() as u64 * WORK_PER_BIT;
            let most = match is_exact && work + cost <= limit {
                true => u64::from(u32::MAX / 2),
                false => self.bits[degree].into(),
            };
            let multiple = sums.denominators.multiple(n, degree, most);
            let bits = multiple
                .as_ref()
                .map(|it| Total::bits_for(it.significant_bits().into()) as u32);
            match bits {
                None if is_exact && cost > 0 => {
                    let digits = sums.denominators.bits(self.top_degree()) * 3 / 10;
                    return Err(Error::Length { digits, limit });
                }
                Some(bits) if is_exact && bits > self.bits[degree] => {
                    (self.bits[degree], work) = (bits, work + cost.max(1));
                }
                _ => {}
            }
            multiples.push(multiple);
        }
        let surface = self.surface.take().map(|bits| {
            let total = std::mem::replace(&mut sums.surface, Total::new(1, 0));
            let scale =
                Surd::of(factorial(n - 1) << bits).times(&self.chart.scale().pow(n - 1).to_surd());
            let scaled = total
                .finish(None)
                .remove(0)
                .times(&Surd::of(1).over(&scale).into());
            // No facet's true weight is negative, so the lengths' relative error carries over.
            scaled.loosened(sums.shortest.saturating_sub(4))
        });
        if work > 0 {
            sums = sum(&self)?;
        }
        let mut values = vec![None; self.monomials.count()];
        for (degree, (total, multiple)) in sums.moments.into_iter().zip(multiples).enumerate() {
            let scale = R::from(factorial(n + degree)).times(&self.chart.scale().pow(degree));
            let factor = Real::from(R::from(1).ratio(&scale));
            for (&at, sum) in self.by_degree[degree]
                .iter()
                .zip(total.finish(multiple.as_ref()))
            {
                values[at] = Some(sum.times(&factor));
            }
        }
        Ok(Integrals {
            moments: self
                .wanted
                .iter()
                .filter_map(|&at| values[at].clone())
                .collect(),
            stretch: self.chart.stretch(),
            surface,
            method: Some(method),
            facets: 0,
            terms: sums.terms,
        })
    }
}
