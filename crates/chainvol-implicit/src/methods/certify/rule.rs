//! How many Gauss points a stretch needs for a proven error.
//!
//! If `|g| <= M` in the Bernstein ellipse of parameter `ρ`, the rule of `q >= 2` points errs by at most
//! `(32/15) M ρ^(-2q) / (1 - ρ^-2)` times the stretch's length (L. N. Trefethen, SIAM Review 50, 2008).

use std::collections::BTreeMap;
use std::sync::Arc;

use chainvol_expr::Real;
use chainvol_numeric::elementary::log;
use chainvol_numeric::gauss::Node;
use chainvol_numeric::rounding::MARGIN;

use super::analytic::Reach;

/// The share of a radius that the ellipse uses. The rest is for the errors of a stretch's ends.
pub(super) const USED: f64 = 0.95;

/// A rule may always have this many points. Finding one costs the square of their number, so longer
/// ones are made only for many digits, and a stretch that needs more is cut into panels.
const LONG: usize = 128;

/// Equal panels, each with the same Gauss rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Order {
    pub points: usize,
    pub panels: usize,
}

impl Order {
    pub(super) const NONE: Self = Self {
        points: 0,
        panels: 1,
    };

    /// Returns the rule that is exact for a polynomial.
    pub(super) fn exact(degree: usize) -> Option<Self> {
        let points = degree / 2 + 1;
        (points <= LONG).then_some(Self { points, panels: 1 })
    }

    /// Returns a rule that errs by at most `e^allowed` times the length of the stretch.
    pub(super) fn proven(reach: &Reach, length: f64, allowed: f64, bits: u32) -> Self {
        let (longest, mut panels) = (longest(bits), 1);
        loop {
            let minor = (USED * reach.radius * panels as f64 / (0.5 * length)).min(1e100);
            let rho = (minor + (1.0 + minor * minor).sqrt()) / MARGIN;
            let size = 32.0 / 15.0 * reach.most.max(f64::MIN_POSITIVE) / (1.0 - 1.0 / (rho * rho));
            let points = (log(size).middle - allowed + 0.01) / (2.0 * log(rho).middle) * MARGIN;
            if points <= longest as f64 {
                let points = rounded_up((points.ceil() as usize).max(2), longest);
                return Self { points, panels };
            }
            panels += 1 + panels / 8;
        }
    }

    pub(super) fn len(self) -> usize {
        self.points * self.panels
    }
}

/// Returns the most points in a rule. At a point to five bits, panels cost 1.6 times what a rule of any
/// length would.
pub(super) fn longest(bits: u32) -> usize {
    LONG.max(bits as usize / 5)
}

/// Keeps the rules few: eight to an octave, and just one where they are long.
fn rounded_up(points: usize, longest: usize) -> usize {
    match points {
        ..=LONG => points.next_multiple_of(1 << points.ilog2().saturating_sub(3)),
        _ => longest >> (longest / points).ilog2(),
    }
}

/// The rules that a sweep has used.
pub(super) struct Rules<N>(BTreeMap<Order, Arc<[Node<N>]>>);

impl<N: Real> Rules<N> {
    pub(super) fn new() -> Self {
        Self(BTreeMap::from([(Order::NONE, Arc::from([]))]))
    }

    /// Returns a rule on `[0, 1]`, each of whose numbers is within four roundings.
    pub(super) fn get(&mut self, order: Order, bits: u32) -> Arc<[Node<N>]> {
        let build = || {
            let (rule, number) = (N::legendre(order.points, bits), |x: usize| {
                N::scaled(x as f64, 0, bits)
            });
            if order.panels == 1 {
                return rule;
            }
            let count = number(order.panels);
            let nodes =
                (0..order.panels).flat_map(|panel| rule.iter().map(move |node| (panel, node)));
            let placed = |(panel, node): (usize, &Node<N>)| Node {
                at: (number(panel) + &node.at) / &count,
                rest: (number(order.panels - 1 - panel) + &node.rest) / &count,
                weight: node.weight.clone() / &count,
            };
            nodes.map(placed).collect()
        };
        Arc::clone(self.0.entry(order).or_insert_with(build))
    }
}
