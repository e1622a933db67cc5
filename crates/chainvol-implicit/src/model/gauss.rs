//! Quadrature rules on `[0, 1]`.

use std::f64::consts::PI;
use std::sync::OnceLock;

/// The most points in a rule: enough for a polynomial of degree 256 over a cone in 12 dimensions.
pub(crate) const MAX_POINTS: usize = 136;

/// How far the end nodes of [`near_lobatto`] lie from the ends of `[-1, 1]`. A kink nearer than
/// this to an end goes unseen, and costs about its square.
const END_GAP: f64 = 1e-7;

/// Pairs of a node and its weight.
pub(crate) type Rule = &'static [(f64, f64)];

type Table = [OnceLock<Vec<(f64, f64)>>; MAX_POINTS + 1];

/// The Gauss-Legendre rule, exact to degree `2 * points - 1`.
pub(crate) fn legendre(points: usize) -> Rule {
    static RULES: Table = [const { OnceLock::new() }; MAX_POINTS + 1];
    RULES[points].get_or_init(|| {
        let guess = |i: usize| -(PI * (i as f64 + 0.75) / (points as f64 + 0.5)).cos();
        (0..points).map(|i| node(points, 0.0, guess(i))).collect()
    })
}

/// A rule of at least 3 points, exact to degree `2 * points - 3`, with nodes all but on the ends.
/// It sees what hides between the last Gauss node and the end, and errs to the other side, so the
/// difference of the two rules does not cancel.
pub(crate) fn near_lobatto(points: usize) -> Rule {
    static RULES: Table = [const { OnceLock::new() }; MAX_POINTS + 1];
    RULES[points].get_or_init(|| {
        let end = polynomials(points, 1.0 - END_GAP);
        let mix = end[points].0 / end[points - 2].0;
        let guess = |i: usize| match i {
            0 => -1.0,
            _ if i == points - 1 => 1.0,
            _ => -(PI * (i as f64 + 0.25) / (points as f64 - 0.5)).cos(),
        };
        (0..points).map(|i| node(points, mix, guess(i))).collect()
    })
}

/// Finds the root of `P(points) - mix * P(points - 2)` near `x`, and its weight by the
/// Christoffel sum, whose last term carries the changed recurrence coefficient.
fn node(points: usize, mix: f64, mut x: f64) -> (f64, f64) {
    for _ in 0..12 {
        let p = polynomials(points, x);
        let (top, lower) = (p[points], p[points.saturating_sub(2)]);
        x -= (top.0 - mix * lower.0) / (top.1 - mix * lower.1);
    }
    let p = polynomials(points, x);
    let term = |k: usize| (2 * k + 1) as f64 * p[k].0 * p[k].0;
    let stretch = 1.0 + mix * points as f64 / (points - 1).max(1) as f64;
    let sum = (0..points - 1).map(term).sum::<f64>() + term(points - 1) / stretch;
    (0.5 + 0.5 * x, 1.0 / sum)
}

/// Returns the Legendre polynomials up to `degree` at `x`, each with its derivative.
fn polynomials(degree: usize, x: f64) -> Vec<(f64, f64)> {
    let mut p = vec![(1.0, 0.0), (x, 1.0)];
    for k in 1..degree {
        let (odd, order) = ((2 * k + 1) as f64, k as f64);
        let value = (odd * x * p[k].0 - order * p[k - 1].0) / (order + 1.0);
        p.push((value, p[k - 1].1 + odd * p[k].0));
    }
    p
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_exact(rule: Rule, degree: usize) {
        for power in 0..=degree as i32 {
            let sum: f64 = rule.iter().map(|(x, weight)| weight * x.powi(power)).sum();
            let error = (sum - 1.0 / f64::from(power + 1)).abs();
            assert!(error < 2e-15, "{} points, x^{power}: {error:e}", rule.len());
        }
    }

    #[test]
    fn rules_integrate_powers_up_to_their_degree() {
        for points in (1..=24).chain([MAX_POINTS]) {
            assert_exact(legendre(points), 2 * points - 1);
        }
        for points in 3..=24 {
            assert_exact(near_lobatto(points), 2 * points - 3);
        }
    }
}
