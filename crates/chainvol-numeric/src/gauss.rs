//! Quadrature rules on `[0, 1]`, found in twice the precision of `f64` and rounded once.

use std::f64::consts::PI;
use std::sync::OnceLock;

use crate::{Compensated, two_sum};

/// The most points in a rule. It integrates a polynomial of the highest degree that an expression
/// may have, with as much again for sines and cosines.
pub const MOST_POINTS: usize = 256;

/// How far the end nodes of [`near_lobatto`] lie from the ends of `[-1, 1]`. A kink nearer than
/// this to an end goes unseen, and costs about its square.
const END_GAP: f64 = 1e-7;

/// One point of a rule. Each field has one rounding.
#[derive(Clone, Copy, Debug)]
pub struct Node<N = f64> {
    /// Its place.
    pub at: N,
    /// `1 - at`, which is accurate also near 1.
    pub rest: N,
    /// Its weight.
    pub weight: N,
}

/// The points of a rule, in rising order.
pub type Rule = &'static [Node];

type Table = [OnceLock<Vec<Node>>; MOST_POINTS + 1];

/// Returns the Gauss-Legendre rule, exact to degree `2 * points - 1`.
pub fn legendre(points: usize) -> Rule {
    static RULES: Table = [const { OnceLock::new() }; _];
    let guess = |i: usize| (i as f64 + 0.75) / (points as f64 + 0.5);
    RULES[points].get_or_init(|| rule(points, 0.0, guess))
}

/// Returns the Lobatto rule of at least 3 points, exact to degree `2 * points - 3`.
pub fn lobatto(points: usize) -> Rule {
    static RULES: Table = [const { OnceLock::new() }; _];
    RULES[points].get_or_init(|| ended(points, 0.0))
}

/// As [`lobatto`], with nodes all but on the ends. It sees what hides between the last Gauss node
/// and the end, and errs to the other side, so the difference of the two rules does not cancel.
pub fn near_lobatto(points: usize) -> Rule {
    static RULES: Table = [const { OnceLock::new() }; _];
    RULES[points].get_or_init(|| ended(points, END_GAP))
}

fn ended(points: usize, gap: f64) -> Vec<Node> {
    let end = polynomials(&recurrence(points), (1.0 - gap).into());
    let mix = end[points].0.high / end[points - 2].0.high;
    rule(points, mix, |i| match i {
        0 => 0.0,
        _ => (i as f64 + 0.25) / (points as f64 - 0.5),
    })
}

/// Finds the roots of `P(points) - mix * P(points - 2)`, of which root `i` is near `-cos(π guess(i))`.
fn rule(points: usize, mix: f64, guess: impl Fn(usize) -> f64) -> Vec<Node> {
    let recurrence = &recurrence(points);
    let half = (0..points.div_ceil(2)).map(|i| node(recurrence, mix, -(PI * guess(i)).cos()));
    let mut nodes: Vec<Node> = half.collect();
    for i in (0..points / 2).rev() {
        let Node { at, rest, weight } = nodes[i];
        let (at, rest) = (rest, at);
        nodes.push(Node { at, rest, weight });
    }
    nodes
}

/// Newton's method, and then the weight by the Christoffel sum, whose last term carries the changed
/// recurrence coefficient.
fn node(recurrence: &[[Compensated; 2]], mix: f64, guess: f64) -> Node {
    /// After a step this short, its square is far below a rounding of the nearest that a node comes
    /// to an end.
    const LAST_STEP: f64 = 1e-15;
    let points = recurrence.len();
    let mut x = Compensated::from(rough_root(recurrence, mix, guess));
    let (p, step) = loop {
        let p = polynomials(recurrence, x);
        let (top, lower) = (p[points], p[points.saturating_sub(2)]);
        let step = plus(top.0, times(lower.0, -mix)).high / (top.1 - mix * lower.1);
        x.add(-step);
        if step.abs() < LAST_STEP {
            break (p, step);
        }
    };
    let term = |k: usize| {
        let value = plus(p[k].0, -step * p[k].1);
        times(times(value, value), (2 * k + 1) as f64)
    };
    let stretch = 1.0 + mix * points as f64 / (points - 1).max(1) as f64;
    let last = over(term(points - 1), stretch);
    let sum = (0..points - 1).map(term).fold(last, plus);
    Node {
        at: plus(x, 1.0).high / 2.0,
        rest: -plus(x, -1.0).high / 2.0,
        weight: over(1.0.into(), sum).high,
    }
}

/// Returns `a` and `b` in `P(k + 1) = a x P(k) + b P(k - 1)`, for each `k` below a degree.
fn recurrence(degree: usize) -> Vec<[Compensated; 2]> {
    let pair = |k: f64| [2.0 * k + 1.0, -k].map(|factor| over(factor.into(), k + 1.0));
    (0..degree).map(|k| pair(k as f64)).collect()
}

/// Does the first steps of Newton's method in plain `f64`, where they cost a tenth.
fn rough_root(recurrence: &[[Compensated; 2]], mix: f64, mut x: f64) -> f64 {
    for _ in 0..4 {
        // The last three polynomials, each with its derivative.
        let mut p = [(0.0, 0.0), (0.0, 0.0), (1.0, 0.0)];
        for (k, [a, b]) in recurrence.iter().enumerate() {
            let value = a.high * x * p[2].0 + b.high * p[1].0;
            p = [p[1], p[2], (value, p[1].1 + (2 * k + 1) as f64 * p[2].0)];
        }
        let step = (p[2].0 - mix * p[0].0) / (p[2].1 - mix * p[0].1);
        x -= step;
        if step.abs() < 1e-9 {
            break;
        }
    }
    x
}

/// Returns the Legendre polynomials at `x` as far as the recurrence goes, each with its rounded derivative.
fn polynomials(recurrence: &[[Compensated; 2]], x: Compensated) -> Vec<(Compensated, f64)> {
    let mut p = Vec::with_capacity(recurrence.len() + 1);
    p.extend([(1.0.into(), 0.0), (x, 1.0)]);
    for (k, &[a, b]) in recurrence.iter().enumerate().skip(1) {
        let value = plus(times(times(x, a), p[k].0), times(p[k - 1].0, b));
        p.push((value, p[k - 1].1 + (2 * k + 1) as f64 * p[k].0.high));
    }
    p
}

fn plus(mut a: Compensated, b: impl Into<Compensated>) -> Compensated {
    a.merge(b.into());
    a
}

fn times(a: Compensated, b: impl Into<Compensated>) -> Compensated {
    let b = b.into();
    let product = a.high * b.high;
    let lost = a.high.mul_add(b.high, -product) + (a.high * b.low + a.low * b.high);
    let (high, low) = two_sum(product, lost);
    Compensated { high, low }
}

fn over(a: Compensated, b: impl Into<Compensated>) -> Compensated {
    let b = b.into();
    let first = a.high / b.high;
    plus(first.into(), plus(a, times(b, -first)).high / b.high)
}

#[cfg(test)]
mod tests {
    use rug::Float;

    use super::*;
    use crate::rounding::{MARGIN, UNIT};

    #[test]
    fn rules_integrate_powers_up_to_their_degree() {
        for points in 3..=40 {
            let rules = [legendre(points - 1), lobatto(points), near_lobatto(points)];
            for rule in rules {
                assert!(rule.is_sorted_by(|a, b| a.at < b.at));
                for power in 0..=2 * points as i32 - 3 {
                    let sum: f64 = rule.iter().map(|n| n.weight * n.at.powi(power)).sum();
                    let error = (sum - 1.0 / f64::from(power + 1)).abs();
                    assert!(error < 2e-15, "{points} points, x^{power}: {error:e}");
                }
            }
        }
    }

    #[test]
    fn legendre_rules_are_rounded_once() {
        for points in (1..=40).chain([64, 136, MOST_POINTS]) {
            assert!(legendre(points).is_sorted_by(|a, b| a.at < b.at));
            for node in legendre(points) {
                let (mut x, mut weight) = (Float::with_val(200, node.at) * 2u32 - 1u32, None);
                for _ in 0..3 {
                    let (mut before, mut value) = (Float::with_val(200, 1), x.clone());
                    for n in 1..points {
                        before = (x.clone() * &value * (2 * n + 1) - before * n) / (n + 1);
                        std::mem::swap(&mut before, &mut value);
                    }
                    let gap = 1u32 - x.clone().square();
                    let slope = (before - x.clone() * &value) * points / &gap;
                    x -= value / &slope;
                    weight = Some((gap * slope.square()).recip());
                }
                let at = (x + 1u32) / 2u32;
                let truths = [at.clone(), 1u32 - at, weight.unwrap()];
                for (truth, found) in truths.into_iter().zip([node.at, node.rest, node.weight]) {
                    assert!((truth - found).abs() <= UNIT * MARGIN * found, "{points}");
                }
            }
        }
    }
}
