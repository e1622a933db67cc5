//! Signed cones: a term for each vertex, after Lawrence (Math. Comp. 57, 1991).
//!
//! Let a vertex `v` have the edges `e_j`, of determinant `1/D`, and let `c` be a linear function that
//! is constant on no edge. Then `n! V` is the sum of `c(v)^n / (D prod(-c(e_j)))`. Differentiating
//! Brion's form of it by `c` gives the moments, and by an inequality's constant that facet's area.
//!
//! The vertices come from Avis and Fukuda's reverse search (1992), which keeps no list of them:
//! each has one parent, along the edge of lowest label on which `c` falls.

use std::collections::HashSet;

use rayon::prelude::*;
use rug::Integer;

use super::choice::CROWDED;
use super::request::{Request, Sums};
use crate::linear::{Dictionary, Region};
use crate::numbers::{Ring, product};
use crate::work::Result;

/// The search is split into this many subtrees, whatever the number of threads.
const TASKS: usize = 64;

/// The bits in the first try's coefficients of `c`. An edge is level with a chance of about one in
/// so many, and then the next try has twice the bits.
const FIRST_BITS: u32 = 22;

/// A walk that watches for crowding makes this many operations before it judges.
const PATIENCE: usize = 20_000_000;

struct Walk<'a, R> {
    request: &'a Request<'a, R>,
    /// The length of each label's normal.
    lengths: Vec<R>,
    factorials: Vec<R>,
    is_watching: bool,
}

enum Stop {
    LevelEdge,
    Crowded,
}

type Outcome<T> = Result<std::result::Result<T, Stop>>;

/// Sums the cones. If it `is_watching`, it gives up with `None` where the vertices are so degenerate
/// that each falls into many.
pub(crate) fn sum<R: Ring>(
    region: &Region<R>,
    request: &Request<'_, R>,
    is_watching: bool,
) -> Result<Option<Sums>> {
    let coordinates = if request.top_degree() > 0 {
        &request.chart.lift[1..]
    } else {
        &[]
    };
    let mut root = Dictionary::new(&region.rows, coordinates);
    region.corner.iter().for_each(|&row| root.tighten(row));
    let labels = root.relabel();
    let rows = labels.iter().filter(|_| request.surface.is_some());
    let lengths: Vec<Integer> = rows
        .map(|&row| request.length(&region.rows[row as usize]))
        .collect();
    let shortest = lengths
        .iter()
        .map(Integer::significant_bits)
        .min()
        .unwrap_or(0);
    let walk = Walk {
        request,
        lengths: lengths.into_iter().map(R::from).collect(),
        factorials: (0..request.monomials.count())
            .map(|at| request.factorials(at))
            .collect(),
        is_watching,
    };
    let mut bits = FIRST_BITS;
    loop {
        let mut start = root.clone();
        start.aim((0..root.columns.len()).map(|column| weight(column, bits).into()));
        match walk.from(start)? {
            Ok(sums) => return Ok(Some(sums.with_shortest(shortest))),
            Err(Stop::Crowded) => return Ok(None),
            Err(Stop::LevelEdge) => bits *= 2,
        }
    }
}

/// Returns a positive number without pattern: the first binary places of the root of a prime.
fn weight(column: usize, bits: u32) -> Integer {
    let prime = (0..=column).fold(Integer::new(), |prime, _| prime.next_prime());
    (prime << (4 * bits)).sqrt().keep_bits(bits) + 1
}

impl<R: Ring> Walk<'_, R> {
    fn from(&self, root: Dictionary<R>) -> Outcome<Sums> {
        let (mut sums, mut frontier) = (
            self.request.sums(),
            std::collections::VecDeque::from([root]),
        );
        while frontier.len() < TASKS
            && let Some(vertex) = frontier.pop_front()
        {
            if let Err(stop) = self.visit(&vertex, &mut sums, |child| frontier.push_back(child))? {
                return Ok(Err(stop));
            }
        }
        if frontier.is_empty() {
            return Ok(Ok(sums));
        }
        // An error, or a reason to stop, in one task ends the others. Either ends up outermost.
        let task = |top| match self.subtree(top) {
            Ok(outcome) => outcome.map_err(Ok),
            Err(error) => Err(Err(error)),
        };
        match frontier
            .into_par_iter()
            .with_max_len(1)
            .map(task)
            .collect::<std::result::Result<Vec<_>, _>>()
        {
            Ok(parts) => Ok(Ok(parts.into_iter().fold(sums, Sums::merged))),
            Err(reason) => reason.map(Err),
        }
    }

    fn subtree(&self, top: Dictionary<R>) -> Outcome<Sums> {
        let (mut sums, mut stack) = (self.request.sums(), vec![top]);
        let (mut vertices, mut spent) = (HashSet::new(), 0);
        while let Some(vertex) = stack.pop() {
            if let Err(stop) = self.visit(&vertex, &mut sums, |child| stack.push(child))? {
                return Ok(Err(stop));
            }
            if self.is_watching {
                let height = vertex.objective()[0].rough() / vertex.size.rough();
                vertices.insert((height as f32).to_bits());
                spent += vertex.pivot_cost();
                if spent > PATIENCE && sums.terms as usize > CROWDED * vertices.len() {
                    return Ok(Err(Stop::Crowded));
                }
            }
        }
        Ok(Ok(sums))
    }

    fn visit(
        &self,
        vertex: &Dictionary<R>,
        sums: &mut Sums,
        mut found: impl FnMut(Dictionary<R>),
    ) -> Outcome<()> {
        let rates = vertex.objective();
        if rates[1..].iter().any(R::is_zero) {
            return Ok(Err(Stop::LevelEdge));
        }
        let cost = self.add_term(vertex, sums);
        self.request.meter.charge(cost + 2 * vertex.pivot_cost())?;
        for column in (1..rates.len()).filter(|&column| rates[column].sign().is_gt()) {
            let row = vertex.blocking(column).expect("the region is bounded");
            // At the far end, would `c` fall along an edge of a lower label than the one back?
            let (slack, label) = (vertex.row(row), vertex.rows[row]);
            let falls = |j: usize| {
                R::compare([&rates[j], &slack[column]], [&rates[column], &slack[j]]).is_gt()
            };
            if !(1..)
                .zip(&vertex.columns)
                .any(|(j, &other)| other < label && falls(j))
            {
                found(vertex.pivoted(row, column));
            }
        }
        Ok(Ok(()))
    }

    /// Adds a vertex's term, and returns about how many operations that took.
    fn add_term(&self, vertex: &Dictionary<R>, sums: &mut Sums) -> usize {
        let (request, n) = (self.request, vertex.columns.len());
        let (height, rates) = (&vertex.objective()[0], &vertex.objective()[1..]);
        let falls: Vec<R> = rates.iter().map(R::negated).collect();
        let all = product(&falls);
        let below = all.times(&vertex.size);
        let power = height.pow(n - 1);
        if request.surface.is_some() {
            let mut weighted = R::from(0);
            for (fall, &label) in falls.iter().zip(&vertex.columns) {
                weighted.add_product(fall, &self.lengths[label as usize]);
            }
            sums.surface
                .push([weighted.times(&power)].into_iter(), below.clone());
        }
        sums.denominators.push(&vertex.size);

        let power = power.times(height);
        if request.top_degree() == 0 {
            request.add(sums, |_| power.clone(), below.clone(), &below);
        } else {
            let above = self.moments(vertex, &falls, &all);
            request.add(sums, |at| above[at].times(&power), below.clone(), &below);
        }
        request.term_cost(&below)
    }

    /// Returns the numerators of the moments, but for the factor `c(v)^n`. With `H` the series of
    /// the points `e_j / -c(e_j)`, the moment `a` is the sum over its divisors `b` of
    /// `a!/(a - b)! H[b] c(v)^(n + |b|) v^(a - b) / (n + |b|)!`.
    fn moments(&self, vertex: &Dictionary<R>, falls: &[R], all: &R) -> Vec<R> {
        let (request, n) = (self.request, falls.len());
        let column = |j: usize, scale: R| -> Vec<R> {
            let coordinates = vertex.passengers().take(request.chart.lift.len() - 1);
            coordinates.map(|row| row[j].times(&scale)).collect()
        };
        let mut series =
            request.series((1..).zip(falls).map(|(j, fall)| column(j, all.over(fall))));

        // Scale by `(n + top)!`, so that all is whole.
        let (top, height) = (request.top_degree(), &vertex.objective()[0]);
        let rising = |degree: usize| {
            R::from(
                (n + degree + 1..=n + top)
                    .map(Integer::from)
                    .product::<Integer>(),
            )
        };
        let weights: Vec<R> = (0..=top)
            .map(|degree| height.pow(degree).times(&rising(degree)))
            .collect();
        for (at, entry) in series.iter_mut().enumerate() {
            *entry = entry.times(&weights[request.degree(at)].times(&self.factorials[at]));
        }
        let place = column(0, all.clone());
        for &(at, link) in &request.shifts {
            let (earlier, later) = series.split_at_mut(at);
            later[0].add_product(&place[link.axis as usize], &earlier[link.lower as usize]);
        }
        let divisors: Vec<R> = (0..=top).map(rising).collect();
        series
            .iter()
            .enumerate()
            .map(|(at, entry)| entry.over(&divisors[request.degree(at)]))
            .collect()
    }
}
