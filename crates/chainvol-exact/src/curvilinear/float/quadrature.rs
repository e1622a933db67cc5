//! Any integrand, by a Gauss rule whose order is chosen from a proven remainder.
//!
//! A term is a polynomial of degree `D` times a product of sines and cosines. By Bernstein's
//! inequality that product is within `w^(m+1) / (m+1)!` of its Taylor polynomial of degree `m`,
//! where `w` is the sum of frequency times half width over the angles. A rule with positive
//! weights that is exact to degree `D + m` errs by at most twice that, times the polynomial's size
//! and the simplex's volume. Products are never multiplied out, so `sin(phi)^5` stays accurate at
//! a pole.
//!
//! In three dimensions the first coordinate is integrated in closed form, from the middle of the
//! cell, which leaves a triangle for each facet. A sliver askew to the axes would make those
//! cancel, so it is cut into cones instead.

use chainvol_core::{Coordinate, IntegralOptions};
use chainvol_numeric::elementary::Direction;
use chainvol_numeric::gauss::{MOST_POINTS, Node, legendre};
use chainvol_numeric::rounding::UNIT;
use chainvol_numeric::{Ball, Total};

use super::super::Error;
use super::super::closed::ClosedForm;
use super::super::factor::Factor;
use super::cell::Cell;

// The longest rule is exact for every polynomial part, with its element and its collapse.
const _: () = assert!(chainvol_expr::MAX_DEGREE + 4 < 2 * MOST_POINTS);

/// The most points along each edge of a cone: 40^3 costs what 256^2 does on a triangle.
const MOST_CONE_POINTS: usize = 40;

/// An integrand, laid out for evaluation.
#[derive(Clone, Debug)]
pub(in crate::curvilinear) struct Program {
    /// Set when the integrand is this constant times a volume element.
    pub(super) constant: Option<Ball>,
    terms: Vec<Term>,
    /// The highest exponents on each axis.
    highest: [Factor; 3],
    /// Where each axis's powers, cosines and sines start in the table of a point's values.
    starts: [[usize; 3]; 3],
    table_length: usize,
    degree: usize,
    frequencies: [f64; 3],
}

#[derive(Clone, Debug)]
struct Term {
    coefficient: Ball,
    factors: [Factor; 3],
    /// The entries of the table that it is the product of.
    entries: Vec<usize>,
}

/// Upper limits over a cell's box.
pub(super) struct Sizes {
    /// Of the sum of the terms' absolute values.
    pub whole: f64,
    /// Of the same without sines and cosines.
    polynomial: f64,
}

fn exponents(factor: Factor) -> [usize; 3] {
    [factor.power, factor.cos, factor.sin].map(|exponent| exponent as usize)
}

/// `base^exponent` by plain products, whose roundings the slack of a radius covers.
fn power(base: f64, exponent: u32) -> f64 {
    (0..exponent).fold(1.0, |product, _| product * base)
}

impl Program {
    /// Lays out `terms`. `volume_element` is the one term that the volume kernel integrates.
    pub(in crate::curvilinear) fn new(
        terms: &[(ClosedForm, [Factor; 3])],
        volume_element: Option<[Factor; 3]>,
    ) -> Self {
        let most = |of: &dyn Fn(&[Factor; 3]) -> u32| {
            let values = terms.iter().map(|(_, factors)| of(factors));
            values.max().unwrap_or(0)
        };
        let highest = [0, 1, 2].map(|axis| Factor {
            power: most(&|factors| factors[axis].power),
            cos: most(&|factors| factors[axis].cos),
            sin: most(&|factors| factors[axis].sin),
        });
        let mut table_length = 0;
        let starts = highest.map(|factor| {
            exponents(factor).map(|exponent| {
                table_length += exponent + 1;
                table_length - exponent - 1
            })
        });
        let lay_out = |(coefficient, factors): &(ClosedForm, [Factor; 3])| {
            let pairs = starts.as_flattened().iter();
            let pairs = pairs.zip(factors.iter().copied().flat_map(exponents));
            // The first power stays even when it is the zeroth: an antiderivative takes its place.
            let needed = pairs.filter(|&(&start, exponent)| start == 0 || exponent > 0);
            Term {
                coefficient: Ball::rounded(coefficient.to_f64(), 1.0),
                factors: *factors,
                entries: needed.map(|(start, exponent)| start + exponent).collect(),
            }
        };
        let laid_out: Vec<Term> = terms.iter().map(lay_out).collect();
        Self {
            constant: match &laid_out[..] {
                [only] if Some(only.factors) == volume_element => Some(only.coefficient),
                _ => None,
            },
            terms: laid_out,
            highest,
            starts,
            table_length,
            degree: most(&|factors| factors.iter().map(|f| f.power).sum()) as usize,
            frequencies: [0, 1, 2].map(|axis| most(&|factors| factors[axis].frequency()).into()),
        }
    }

    pub(super) fn is_zero(&self) -> bool {
        self.terms.is_empty()
    }

    /// The sizes over the cell's box, grown by `margin` in the chain's units.
    pub(super) fn sizes<T: Coordinate>(&self, cell: &Cell<'_, T>, margin: f64) -> Sizes {
        let limits = [0, 1, 2].map(|axis| {
            let reach = (cell.reach[axis] + margin) * cell.scale[axis].size();
            let far = cell.middle[axis].abs() * cell.scale[axis].size() + reach;
            if self.frequencies[axis] == 0.0 {
                return [far, 1.0, 1.0];
            }
            let (sin, cos) = cell.direction(axis).sin_cos();
            let [cos, sin] = [cos, sin].map(|wave| (wave.size() + reach).min(1.0));
            [far, cos, sin]
        });
        let (mut whole, mut polynomial) = (0.0, 0.0);
        for term in &self.terms {
            let (mut size, mut waves) = (term.coefficient.size(), 1.0);
            for (factor, [far, cos, sin]) in term.factors.iter().zip(limits) {
                // Rounding up at each step keeps an underflow from hiding behind a later factor.
                size = (size * power(far, factor.power).max(f64::MIN_POSITIVE)).next_up();
                waves *= power(cos, factor.cos) * power(sin, factor.sin);
            }
            polynomial += size;
            whole += size * waves.max(f64::MIN_POSITIVE);
        }
        Sizes { whole, polynomial }
    }

    /// Returns the points along each edge, and the remainder as a share of `sizes.polynomial`,
    /// for a simplex of half widths `halves` and a polynomial part of `degree`.
    fn order(&self, halves: [f64; 3], degree: usize, sizes: &Sizes) -> (usize, f64) {
        let rate = self.frequencies[1] * halves[1] + self.frequencies[2] * halves[2];
        // Over a wide angle the mean of a product of sines is far below its largest value.
        let margin = if rate > 1.0 { 1e-6 } else { 1.0 };
        let enough = UNIT * margin * (sizes.whole / sizes.polynomial);
        // n points are exact to degree 2 n - 1.
        let (mut exact_to, mut remainder) = (degree, rate);
        while (remainder > enough || exact_to % 2 == 0) && exact_to + 1 < 2 * MOST_POINTS {
            exact_to += 1;
            remainder *= rate / (exact_to + 1 - degree) as f64;
        }
        // However coarse the rule, a product of sines and cosines is within 1 of zero.
        (
            exact_to.div_ceil(2),
            2.0 * remainder.min(1.0) + f64::MIN_POSITIVE,
        )
    }

    pub(super) fn quadrature<T: Coordinate>(
        &self,
        cell: &Cell<'_, T>,
        options: &IntegralOptions,
    ) -> Result<Ball, Error> {
        let sizes = self.sizes(cell, 0.0);
        let points = (cell.chain.facet_count() * MOST_POINTS * MOST_POINTS) as f64;
        if points * self.work_at_a_point() > options.max_work as f64 {
            Error::check_work(self.work(cell, &sizes), options)?;
        }
        let halves = [0, 1, 2].map(|axis| cell.reach[axis] * cell.scale[axis].size());
        let solid = cell.axes.len() == 3;
        let affordable =
            !solid || self.order(halves, self.degree + 2, &sizes).0 <= MOST_CONE_POINTS;
        let sliver = affordable && cell.is_sliver();
        let prisms = solid && !sliver;
        let [sum] = cell.sum(|facets| {
            let mut evaluator = Evaluator::new(self, cell, prisms);
            let mut total = Total::default();
            for facet in facets.chunks_exact(cell.axes.len()) {
                let mut corners = [[0.0; 3]; 4];
                let (weight, count) = if prisms {
                    if (1..3).any(|column| cell.is_level(facet[0], facet, column)) {
                        continue;
                    }
                    (cell.normal([facet[0], facet[1], facet[2]])[0], 3)
                } else if let Some(cone) = cell.cone(facet, sliver) {
                    corners[facet.len()] = cell.offset(cell.apex());
                    (cone, facet.len() + 1)
                } else {
                    continue;
                };
                for (corner, &vertex) in corners.iter_mut().zip(facet) {
                    *corner = cell.offset(vertex);
                }
                let height = if prisms { halves[0] } else { 1.0 };
                total.push(weight * evaluator.simplex(&corners[..count], &sizes, height));
            }
            [total.ball()]
        })?;
        Ok(sum * cell.unit_volume())
    }

    /// Roughly the multiplications that all facets take.
    fn work<T: Coordinate>(&self, cell: &Cell<'_, T>, sizes: &Sizes) -> f64 {
        let points = |facet: &[u32]| {
            let edge = cell.edge(facet[0], facet[1]);
            let mut halves = [0, 1, 2].map(|axis| cell.reach[axis] * cell.scale[axis].middle);
            if let Some(&third) = facet.get(2) {
                let other = cell.edge(facet[0], third);
                let longest = |axis: usize| edge[axis].abs().max(other[axis].abs());
                halves = [0, 1, 2].map(|axis| longest(axis) * cell.scale[axis].middle);
            }
            self.order(halves, self.degree + 2, sizes).0.pow(2) as f64
        };
        cell.chain.facets().map(points).sum::<f64>() * self.work_at_a_point()
    }

    fn work_at_a_point(&self) -> f64 {
        let products: usize = self.terms.iter().map(|term| term.entries.len()).sum();
        // A product of balls takes four multiplications.
        4.0 * (products + self.table_length) as f64
    }
}

struct Evaluator<'a> {
    program: &'a Program,
    /// The middle of the cell, in radians.
    middle: [Ball; 3],
    directions: [Direction; 3],
    /// Whether to evaluate the antiderivative along the first axis.
    prisms: bool,
    table: Vec<Ball>,
}

impl<'a> Evaluator<'a> {
    fn new<T: Coordinate>(program: &'a Program, cell: &Cell<'_, T>, prisms: bool) -> Self {
        Self {
            program,
            middle: [0, 1, 2].map(|axis| Ball::exact(cell.middle[axis]) * cell.scale[axis]),
            directions: [0, 1, 2].map(|axis| match program.highest[axis].frequency() {
                0 => Direction::default(),
                _ => cell.direction(axis),
            }),
            prisms,
            table: vec![Ball::exact(1.0); program.table_length],
        }
    }

    /// The integral in barycentric coordinates. An antiderivative is at most `height` times the
    /// integrand's size.
    fn simplex(&mut self, corners: &[[f64; 3]], sizes: &Sizes, height: f64) -> Ball {
        // A corner has 4 roundings, its share at most 5, their product 1, and the sum 3.
        let mut errors = [0.0; 3];
        let halves = [0, 1, 2].map(|axis| {
            let (low, high) = corners.iter().fold((f64::MAX, f64::MIN), |(low, high), c| {
                (low.min(c[axis]), high.max(c[axis]))
            });
            errors[axis] = Ball::rounded(high.max(-low), 13.0).radius;
            (high - low) / 2.0 + errors[axis]
        });
        // Collapsing a cube onto the simplex raises the degree by one less than its dimension.
        let degree = self.program.degree + usize::from(self.prisms) + corners.len() - 2;
        let (points, remainder) = self.program.order(halves, degree, sizes);
        let mut total = Total::default();
        let mut visit = |point: [f64; 3], weight: f64| {
            let offset = [0, 1, 2].map(|axis| Ball::new(point[axis], errors[axis]));
            // Three rule weights, three shares and the products of them all: 12 roundings.
            total.push(self.at(offset) * Ball::rounded(weight, 12.0));
        };
        // Long rules are dear to find, so neighbouring lengths share one.
        let rule = legendre(points.next_multiple_of(if points > 24 { 8 } else { 1 }));
        collapse(rule, corners, [0.0; 3], 1.0, 1.0, &mut visit);
        // The unit simplex measures at most a half.
        let lost = (remainder * sizes.polynomial).next_up() * height / 2.0;
        total.ball().widened(lost.next_up())
    }

    #[inline]
    fn at(&mut self, offset: [Ball; 3]) -> Ball {
        let program = self.program;
        for axis in 0..3 {
            let ([powers, cosines, sines], highest) = (program.starts[axis], program.highest[axis]);
            let position = self.middle[axis] + offset[axis];
            if axis == 0 && self.prisms {
                self.fill_antiderivatives(position, offset[0]);
            } else {
                self.fill_powers(powers, highest.power, position);
            }
            if highest.frequency() > 0 {
                let (sin, cos) = self.directions[axis].turned(offset[axis]).sin_cos();
                self.fill_powers(cosines, highest.cos, cos);
                self.fill_powers(sines, highest.sin, sin);
            }
        }
        let mut sum = Total::default();
        for term in &program.terms {
            let entries = term.entries.iter();
            sum.push(entries.fold(term.coefficient, |product, &at| product * self.table[at]));
        }
        sum.ball()
    }

    #[inline]
    fn fill_powers(&mut self, start: usize, highest: u32, base: Ball) {
        let mut before = None;
        for entry in &mut self.table[start + 1..][..highest as usize] {
            *entry = before.map_or(base, |before| before * base);
            before = Some(*entry);
        }
    }

    /// `(r^(a+1) - r0^(a+1)) / (a + 1)`, with the factor `r - r0` taken out so nothing cancels.
    #[inline]
    fn fill_antiderivatives(&mut self, position: Ball, offset: Ball) {
        let (mut difference, mut lower) = (offset, offset);
        self.table[0] = offset;
        for exponent in 1..=self.program.highest[0].power {
            lower = lower * self.middle[0];
            difference = difference * position + lower;
            let share = Ball::rounded(1.0 / f64::from(exponent + 1), 1.0);
            self.table[exponent as usize] = difference * share;
        }
    }
}

/// Visits the points of a product rule on a simplex. Each level gives the first corner a share of
/// what is `left`, and passes the rest to the opposite face.
fn collapse(
    nodes: &[Node],
    corners: &[[f64; 3]],
    point: [f64; 3],
    left: f64,
    weight: f64,
    visit: &mut impl FnMut([f64; 3], f64),
) {
    let towards = |point: [f64; 3], corner: usize, share: f64| {
        [0, 1, 2].map(|axis| point[axis] + share * corners[corner][axis])
    };
    for node in nodes {
        let (point, rest) = (towards(point, 0, left * node.at), left * node.rest);
        let weight = weight * left * node.weight;
        if corners.len() == 2 {
            visit(towards(point, 1, rest), weight);
        } else {
            collapse(nodes, &corners[1..], point, rest, weight, visit);
        }
    }
}
