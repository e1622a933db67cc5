//! Comparisons joined by `&&` and `||`, as functions whose sign decides them.

use crate::expression::Kind;
use crate::operation::Binary;
use crate::parser::{Parsed, not_a_condition, parse};
use crate::{
    Coefficient, ExprError, ExprErrorKind, Expression, MAX_TERMS, Parameters, Polynomial, Variables,
};

/// A set of points: where each of some expressions is zero and each of some others is at most zero.
///
/// `a <= b` becomes `a - b`, `||` becomes `min`, and an `&&` inside it becomes `max`.
///
/// ```
/// use chainvol_expr::{Condition, Variables};
///
/// let arc = Condition::parse("x^2 + y^2 = 1 && 0 <= x <= y", Variables::ANY)?;
/// assert_eq!((arc.equations().len(), arc.inequalities().len(), arc.dimension()), (1, 2, 2));
/// # Ok::<(), chainvol_expr::ExprError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Condition {
    /// The equations, then the inequalities. Never empty.
    parts: Vec<Expression>,
    equations: usize,
}

impl Condition {
    /// Parses `text`.
    ///
    /// # Errors
    /// An [`ExprError`] if it is malformed, compares nothing, or uses a name outside `variables`.
    pub fn parse(text: &str, variables: Variables) -> Result<Self, ExprError> {
        Self::parse_with(text, variables, &Parameters::default())
    }

    /// As [`parse`](Self::parse), with names for some constants.
    #[doc(hidden)]
    pub fn parse_with(
        text: &str,
        variables: Variables,
        parameters: &Parameters,
    ) -> Result<Self, ExprError> {
        match parse(text, variables, parameters)? {
            (nodes, Parsed::Number(root)) => Err(not_a_condition(text, nodes[root].span)),
            (nodes, Parsed::Truth(all, _)) => {
                let text = text.into();
                let roots = all.equations.iter().chain(&all.inequalities);
                let extract = |&root| Expression::extract(&text, variables, &nodes, root);
                Ok(Self {
                    parts: roots.map(extract).collect(),
                    equations: all.equations.len(),
                })
            }
        }
    }

    /// Writes `x`, `y` and `z` in terms of the cylindrical or spherical variables that it was parsed in.
    #[doc(hidden)]
    #[must_use]
    pub fn in_own_coordinates(mut self) -> Self {
        self.parts = self
            .parts
            .iter()
            .map(Expression::in_own_coordinates)
            .collect();
        self
    }

    /// Returns the text that was parsed.
    pub fn text(&self) -> &str {
        self.parts[0].text()
    }

    /// Returns one more than the highest index of a variable that is used.
    pub fn dimension(&self) -> usize {
        self.parts
            .iter()
            .map(Expression::dimension)
            .fold(0, usize::max)
    }

    /// Returns the expressions that must be zero.
    pub fn equations(&self) -> &[Expression] {
        &self.parts[..self.equations]
    }

    /// Returns the expressions that must be at most zero.
    pub fn inequalities(&self) -> &[Expression] {
        &self.parts[self.equations..]
    }

    /// Returns one expression that is at most zero just where all the inequalities hold, if
    /// there are any.
    #[doc(hidden)]
    pub fn level(&self) -> Option<Expression> {
        self.inequalities().iter().cloned().reduce(Expression::max)
    }

    /// Returns polynomials of degree at most one, all of which are at most zero just where the
    /// condition holds.
    ///
    /// # Errors
    /// An [`ExprError`] if the condition is anything but linear inequalities joined by `&&`.
    #[doc(hidden)]
    pub fn half_spaces<C: Coefficient>(&self) -> Result<Vec<Polynomial<C>>, ExprError> {
        self.linear(false)
    }

    /// As [`Condition::half_spaces`], after polynomials that are zero where the equations hold.
    #[doc(hidden)]
    pub fn planes<C: Coefficient>(&self) -> Result<Vec<Polynomial<C>>, ExprError> {
        self.linear(true)
    }

    fn linear<C: Coefficient>(
        &self,
        takes_equations: bool,
    ) -> Result<Vec<Polynomial<C>>, ExprError> {
        let half_space = |(index, part): (usize, &Expression)| {
            let refuse = |message, help| {
                let kind = ExprErrorKind::NotPolynomial;
                Err(ExprError::new(
                    kind,
                    part.text(),
                    part.span(),
                    message,
                    help,
                ))
            };
            if index < self.equations && !takes_equations {
                return refuse(
                    "an equation keeps no volume",
                    "write `<=` or `>=` to keep one side",
                );
            }
            if let Kind::Binary(Binary::Min, ..) = part.nodes[part.nodes.len() - 1].kind {
                let help =
                    "join half-spaces with `&&`, and measure the parts of a union one by one";
                return refuse("`||` does not give a convex region", help);
            }
            match part.polynomial(MAX_TERMS)? {
                plane if plane.degree() <= 1 => Ok(plane),
                _ => refuse(
                    "this is not a half-space",
                    "use a linear condition, such as `x + 2y <= 1`",
                ),
            }
        };
        self.parts.iter().enumerate().map(half_space).collect()
    }
}
