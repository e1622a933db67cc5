//! Whether an expression keeps its value when a coordinate changes sign.

use crate::Expression;
use crate::expression::Kind;
use crate::operation::{Binary, Unary};

#[derive(Clone, Copy, PartialEq)]
enum Parity {
    Even,
    Odd,
    Neither,
}

use Parity::{Even, Neither, Odd};

fn of_unary(operation: Unary, a: Parity) -> Parity {
    match (operation, a) {
        (Unary::Neg | Unary::Sin | Unary::Tan | Unary::Tanh | Unary::Cbrt, _) => a,
        (_, Even) | (Unary::Cos, Odd) => Even,
        _ => Neither,
    }
}

/// `whole` is the second operand's value, if that is a whole number.
fn of_binary(operation: Binary, a: Parity, b: Parity, whole: Option<i128>) -> Parity {
    match (operation, a, b, whole) {
        (_, Even, Even, _) | (Binary::Mul | Binary::Div, Odd, Odd, _) => Even,
        (Binary::Mul | Binary::Div, Even, Odd, _)
        | (Binary::Mul | Binary::Div, Odd, Even, _)
        | (Binary::Add | Binary::Sub, Odd, Odd, _) => Odd,
        (Binary::Pow, Odd, _, Some(power)) => [Even, Odd][(power & 1) as usize],
        _ => Neither,
    }
}

impl Expression {
    /// Says whether the way that this is written shows it to be an even function of a coordinate, in each
    /// of its smooth branches. `abs(x)` is not: its branches can make a wall of the mirror.
    #[doc(hidden)]
    pub fn is_even_in(&self, axis: usize) -> bool {
        let integers = self.integers();
        let mut found: Vec<Parity> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            found.push(match node.kind {
                Kind::Variable(own) if own == axis => Odd,
                Kind::Variable(_) | Kind::Number(_) | Kind::Pi => Even,
                Kind::Unary(operation, a) => of_unary(operation, found[a]),
                Kind::Binary(operation, a, b) => {
                    of_binary(operation, found[a], found[b], integers[b])
                }
            });
        }
        found.pop() == Some(Even)
    }
}

#[cfg(test)]
mod tests {
    use crate::{Expression, Tape, Variables};

    #[test]
    fn what_is_called_even_has_equal_values_on_both_sides() {
        let even = [
            "x^2 + y",
            "(x^3 - x y)^2 + cos(2x)",
            "sin(x)/x",
            "exp(-x^-2) tanh(x) cbrt(x)",
            "max(abs(x^2 - 1), y)",
            "atan2(y, x^4)",
            "y",
        ];
        let others = [
            "x",
            "(x - 1)^2",
            "abs(x + y)",
            "exp(x)",
            "x^2 sin(x)",
            "max(x, x^3)^2",
            "atan2(y, x)",
            "2^x",
            "x^2/(x + 1)",
        ];
        for text in even.into_iter().chain(others) {
            let expression = Expression::parse(text, Variables::ANY).unwrap();
            let [left, right] = [-0.7, 0.7].map(|x| Tape::new(&expression, 2).value(&[x, 0.3]));
            assert_eq!(expression.is_even_in(0), even.contains(&text), "{text}");
            assert_eq!((left - right).abs() < 1e-14, even.contains(&text), "{text}");
        }
    }
}
