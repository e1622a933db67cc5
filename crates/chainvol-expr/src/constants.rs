//! Telling a polynomial from other expressions, and one with irrational coefficients from both.

use crate::expression::Kind;
use crate::operation::{Binary, Unary};
use crate::{Expression, Interval, Tape};

/// An exponent past this is taken to be meant as a whole number, however it is written.
const VAST: f64 = 1e6;

/// What kind of function an expression is, by the way that it is written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Family {
    /// A polynomial whose coefficients are fractions times powers of pi.
    Rational,
    /// A polynomial with other constants, such as `sqrt(3)`.
    Polynomial,
    /// Anything else.
    General,
}

impl Expression {
    /// Returns for each node whether it is free of variables.
    pub(crate) fn constants(&self) -> Vec<bool> {
        let mut constants: Vec<bool> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            let is_variable = matches!(node.kind, Kind::Variable(_));
            constants.push(!is_variable && node.kind.operands().all(|operand| constants[operand]));
        }
        constants
    }

    /// Encloses a node that is free of variables, if it has a value.
    pub(crate) fn constant(&self, node: usize) -> Option<Interval> {
        let part = Self::extract(&self.text, self.variables, &self.nodes, node);
        let image = Tape::new(&part, 0).interval(&[]);
        (image.defined && image.values.magnitude().is_finite()).then_some(image.values)
    }

    /// Says whether a node is a constant far too large for the exponent of a polynomial.
    pub(crate) fn is_vast(&self, node: usize) -> bool {
        let part = Self::extract(&self.text, self.variables, &self.nodes, node);
        part.dimension() == 0 && Tape::new(&part, 0).value(&[]).abs() > VAST
    }

    /// Returns the kind of function that this is.
    #[doc(hidden)]
    pub fn family(&self) -> Family {
        let (constants, integers) = (self.constants(), self.integers());
        // Each node's family, and whether it has pi, and pi in a sum: no fraction divides by that.
        let mut found: Vec<(Family, [bool; 2])> = Vec::with_capacity(self.nodes.len());
        for (node, &is_constant) in self.nodes.iter().zip(&constants) {
            let operands = || node.kind.operands().map(|operand| found[operand]);
            let has_pi = node.kind == Kind::Pi || operands().any(|it| it.1[0]);
            let is_sum = matches!(node.kind, Kind::Binary(Binary::Add | Binary::Sub, ..));
            let is_mixed = has_pi && is_sum || operands().any(|it| it.1[1]);
            let dividing = |by: usize| match (constants[by], found[by].1[1]) {
                (false, _) => Family::General,
                (true, true) => Family::Polynomial,
                (true, false) => Family::Rational,
            };
            let own = match node.kind {
                Kind::Number(_) | Kind::Pi | Kind::Variable(_) => Family::Rational,
                Kind::Unary(Unary::Neg | Unary::Strict, _) => Family::Rational,
                Kind::Binary(Binary::Add | Binary::Sub | Binary::Mul, ..) => Family::Rational,
                Kind::Binary(Binary::Div, _, by) => dividing(by),
                Kind::Binary(Binary::Pow, base, power) => match integers[power] {
                    Some(0..) => Family::Rational,
                    Some(_) => dividing(base),
                    None if is_constant => Family::Polynomial,
                    // Multiplying it out will name the limit that it is past.
                    None if constants[power] && self.is_vast(power) => Family::Rational,
                    None => Family::General,
                },
                _ if is_constant => Family::Polynomial,
                _ => Family::General,
            };
            found.push((
                operands().fold(own, |worst, it| worst.max(it.0)),
                [has_pi, is_mixed],
            ));
        }
        found.last().map_or(Family::Rational, |root| root.0)
    }
}
