//! Calls of functions. Those that others express without loss are written out as those, so that
//! every number type has them, with their gradients and enclosures.

use std::collections::HashMap;

use chainvol_numeric::permutation::ones;

use super::{Parser, Result};
use crate::Literal;
use crate::error::Span;
use crate::expression::Kind;
use crate::lexer::{PARAMETER, Token};
use crate::names::{Derived, Name};
use crate::operation::{Binary, Unary};

/// The most rows of a determinant. Its minors double in number with each.
const MAX_ROWS: usize = 8;

impl Parser<'_> {
    pub(super) fn call(&mut self, function: Name, start: Span) -> Result<usize> {
        let name = start.quote(self.text);
        if !matches!(*self.peek(), Token::Open(closer) if closer != PARAMETER) {
            let help = match self.peek() {
                Token::Caret => format!("write the power last: `{name}(x)^2`"),
                _ => format!("write `{name}(x)`"),
            };
            return Err(self.error(start, &format!("`{name}` needs brackets"), &help));
        }
        if function == Name::Derived(Derived::Det) {
            return self.determinant(start);
        }
        let arguments = self.list(Self::entry)?;
        let span = start.to(self.previous());
        let (needs, example) = match (function, &arguments[..]) {
            (Name::Unary(operation), &[only]) => return Ok(self.unary(operation, only, start)),
            (Name::Binary(Binary::Pow), [_] | [_, _, _, ..]) => ("two arguments", "x, 2"),
            (Name::Binary(Binary::Atan2), [_] | [_, _, _, ..]) => ("two arguments", "y, x"),
            (Name::Binary(operation), [first, rest @ ..]) if !rest.is_empty() => {
                let join = |a, &b| self.node(Kind::Binary(operation, a, b), span);
                return Ok(rest.iter().fold(*first, join));
            }
            (Name::Derived(Derived::Hypot), [_, _, ..]) => return Ok(self.hypot(&arguments, span)),
            (Name::Binary(_) | Name::Derived(Derived::Hypot), _) => {
                ("two or more arguments", "x, y")
            }
            (Name::Derived(function), &[only]) => return Ok(self.derive(function, only, span)),
            _ => ("one argument", "0.5"),
        };
        let help = format!("write it as in `{name}({example})`");
        Err(self.error(span, &format!("`{name}` takes {needs}"), &help))
    }

    /// Reads items between brackets, with commas between them.
    fn list<T>(&mut self, item: fn(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        let (opener, mut items) = (self.here(), Vec::new());
        let Token::Open(closer) = *self.peek() else {
            let help = "write it as in `det([x, y], [z, w])`";
            return Err(self.error(opener, "a row of a matrix needs brackets", help));
        };
        while items.is_empty() || *self.peek() == Token::Comma {
            self.at += 1;
            items.push(item(self)?);
        }
        self.close(closer, opener)?;
        Ok(items)
    }

    fn entry(&mut self) -> Result<usize> {
        let entry = self.inside(false)?;
        self.number(entry)
    }

    fn whole_number(&mut self, digits: &str, span: Span) -> usize {
        let literal = Literal::new(digits).expect("a digit is within the limits");
        self.node(Kind::Number(literal), span)
    }

    fn hypot(&mut self, sides: &[usize], span: Span) -> usize {
        let (two, mut sum) = (self.whole_number("2", span), None);
        for &side in sides {
            let square = self.node(Kind::Binary(Binary::Pow, side, two), span);
            let add = |sum| self.node(Kind::Binary(Binary::Add, sum, square), span);
            sum = Some(sum.map_or(square, add));
        }
        self.unary(Unary::Sqrt, sum.unwrap_or(two), span)
    }

    fn derive(&mut self, function: Derived, x: usize, span: Span) -> usize {
        let [one, two] = ["1", "2"].map(|digit| self.whole_number(digit, span));
        let mut node = |kind| self.node(kind, span);
        match function {
            Derived::Asin | Derived::Acos => {
                let square = node(Kind::Binary(Binary::Pow, x, two));
                let rest = node(Kind::Binary(Binary::Sub, one, square));
                let leg = node(Kind::Unary(Unary::Sqrt, rest));
                if function == Derived::Asin {
                    return node(Kind::Binary(Binary::Atan2, x, leg));
                }
                node(Kind::Binary(Binary::Atan2, leg, x))
            }
            Derived::Sinh | Derived::Cosh => {
                let opposite = node(Kind::Unary(Unary::Neg, x));
                let [up, down] = [x, opposite].map(|x| node(Kind::Unary(Unary::Exp, x)));
                let sum = node(Kind::Binary(Binary::Add, up, down));
                let cosh = node(Kind::Binary(Binary::Div, sum, two));
                if function == Derived::Cosh {
                    return cosh;
                }
                // The difference of the exponentials would cancel near zero.
                let tanh = node(Kind::Unary(Unary::Tanh, x));
                node(Kind::Binary(Binary::Mul, tanh, cosh))
            }
            _ => node(Kind::Binary(Binary::Atan2, x, one)),
        }
    }

    /// Reads `det([a, b], [c, d])` or `det([[a, b], [c, d]])`.
    fn determinant(&mut self, start: Span) -> Result<usize> {
        let ahead = |by: usize| self.tokens.get(self.at + by).map(|(token, _)| token);
        let is_nested = matches!(ahead(1), Some(Token::Open(']' | '}'))) && ahead(1) == ahead(2);
        let rows = match is_nested {
            true => self
                .list(|own| own.list(|own| own.list(Self::entry)))?
                .concat(),
            false => self.list(|own| own.list(Self::entry))?,
        };
        let span = start.to(self.previous());
        if rows.len() > MAX_ROWS || rows.iter().any(|row| row.len() != rows.len()) {
            let message = format!("`det` takes a square matrix of at most {MAX_ROWS} rows");
            return Err(self.error(span, &message, "write it as in `det([x, y], [z, w])`"));
        }
        Ok(self.minor(&rows, (1 << rows.len()) - 1, &mut HashMap::new(), span))
    }

    /// Expands the determinant of the last rows, on a set of columns, along the first of those rows.
    fn minor(
        &mut self,
        rows: &[Vec<usize>],
        columns: u32,
        known: &mut HashMap<u32, usize>,
        span: Span,
    ) -> usize {
        if let Some(&minor) = known.get(&columns) {
            return minor;
        }
        let mut sum = 0;
        for (place, column) in ones(columns).enumerate() {
            let mut term = rows[0][column];
            if rows.len() > 1 {
                let rest = self.minor(&rows[1..], columns ^ 1 << column, known, span);
                term = self.node(Kind::Binary(Binary::Mul, term, rest), span);
            }
            let sign = [Binary::Add, Binary::Sub][place % 2];
            sum = match place {
                0 => term,
                _ => self.node(Kind::Binary(sign, sum, term), span),
            };
        }
        known.insert(columns, sum);
        sum
    }
}
