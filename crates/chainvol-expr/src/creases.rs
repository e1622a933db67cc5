//! Taking an expression apart at its `abs`, `min` and `max`, into pieces that are smooth.

use crate::expression::{Kind, Node};
use crate::operation::{Binary, Unary};
use crate::{Expression, Literal};

/// Which of several expressions counts: see [`Expression::outermost`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Extremum {
    /// The least, as for `||`.
    Min,
    /// The greatest, as for `&&`.
    Max,
}

/// An expression taken apart at one crease: see [`Expression::split`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Split {
    /// The crease is where this is zero. It has no crease of its own.
    pub switch: Expression,
    /// What the expression equals where the switch is at most zero.
    pub negative: Expression,
    /// What the expression equals where the switch is at least zero.
    pub positive: Expression,
}

impl Expression {
    /// If the expression is the least or the greatest of several, returns them. It sees through
    /// signs and through terms without creases: `1 - abs(x)` is the least of `1 - x` and `1 - -x`.
    #[doc(hidden)]
    pub fn outermost(&self) -> Option<(Extremum, Vec<Self>)> {
        let (path, crease, flipped) = self.path_to_crease()?;
        let mut nodes = self.nodes.clone();
        let span = nodes[crease].span;
        let (greatest, arguments) = match nodes[crease].kind {
            Kind::Binary(outer, ..) => {
                let (mut pending, mut arguments) = (vec![crease], Vec::new());
                while let Some(index) = pending.pop() {
                    match nodes[index].kind {
                        Kind::Binary(inner, a, b) if inner == outer => pending.extend([b, a]),
                        _ => arguments.push(index),
                    }
                }
                (outer == Binary::Max, arguments)
            }
            ref abs => {
                let a = abs.operands().next()?;
                nodes.push(Node {
                    kind: Kind::Unary(Unary::Neg, a),
                    span,
                });
                (true, vec![a, nodes.len() - 1])
            }
        };
        let rebuild = |argument: usize| {
            let (mut old, mut new) = (crease, argument);
            for &parent in path.iter().rev() {
                let kind = nodes[parent]
                    .kind
                    .map(|operand| if operand == old { new } else { operand });
                nodes.push(Node {
                    kind,
                    span: nodes[parent].span,
                });
                (old, new) = (parent, nodes.len() - 1);
            }
            Self::extract(&self.text, self.variables, &nodes, new)
        };
        let extremum = if greatest == flipped {
            Extremum::Min
        } else {
            Extremum::Max
        };
        Some((extremum, arguments.into_iter().map(rebuild).collect()))
    }

    /// Returns the expression with its sign changed.
    #[doc(hidden)]
    pub fn negated(&self) -> Self {
        let mut negated = self.clone();
        let (kind, span) = (Kind::Unary(Unary::Neg, self.nodes.len() - 1), self.span());
        negated.nodes.push(Node { kind, span });
        negated
    }

    /// Returns the expression continued past its domain: a root, a fractional power or a logarithm
    /// takes a negative argument as zero.
    #[doc(hidden)]
    pub fn continued(&self) -> Self {
        let (integers, span) = (self.integers(), self.span());
        let zero = Literal::new("0").expect("zero is within the limits");
        let mut nodes = vec![Node {
            kind: Kind::Number(zero),
            span,
        }];
        let mut at: Vec<usize> = Vec::with_capacity(self.nodes.len());
        for Node { kind, span } in &self.nodes {
            let limited = match *kind {
                Kind::Unary(Unary::Sqrt | Unary::Log, _) => true,
                Kind::Binary(Binary::Pow, _, exponent) => integers[exponent].is_none(),
                _ => false,
            };
            let (mut kind, span) = (kind.map(|operand| at[operand]), *span);
            if let (Kind::Unary(_, a) | Kind::Binary(_, a, _), true) = (&mut kind, limited) {
                let kind = Kind::Binary(Binary::Max, *a, 0);
                nodes.push(Node { kind, span });
                *a = nodes.len() - 1;
            }
            nodes.push(Node { kind, span });
            at.push(nodes.len() - 1);
        }
        Self::extract(&self.text, self.variables, &nodes, nodes.len() - 1)
    }

    /// Returns the nodes from the root down to a crease, the crease, and whether its sign is changed.
    fn path_to_crease(&self) -> Option<(Vec<usize>, usize, bool)> {
        let mut creased: Vec<bool> = Vec::with_capacity(self.nodes.len());
        for Node { kind, .. } in &self.nodes {
            creased.push(kind.is_crease() || kind.operands().any(|operand| creased[operand]));
        }
        let (mut path, mut at, mut flipped) = (Vec::new(), self.nodes.len() - 1, false);
        while !self.nodes[at].kind.is_crease() {
            path.push(at);
            let (next, flips) = match self.nodes[at].kind {
                Kind::Unary(Unary::Strict, a) => (a, false),
                Kind::Unary(Unary::Neg, a) => (a, true),
                Kind::Binary(Binary::Add | Binary::Sub, a, b) if !creased[b] => (a, false),
                Kind::Binary(sign @ (Binary::Add | Binary::Sub), a, b) if !creased[a] => {
                    (b, sign == Binary::Sub)
                }
                _ => return None,
            };
            (at, flipped) = (next, flipped != flips);
        }
        Some((path, at, flipped))
    }

    /// Removes one innermost `abs`, `min` or `max`, if there is any.
    #[doc(hidden)]
    pub fn split(&self) -> Option<Split> {
        let (index, [switch, negative, positive]) =
            self.nodes.iter().enumerate().find_map(|(index, node)| {
                let copy = |operand: usize| self.nodes[operand].kind.clone();
                let kinds = match node.kind {
                    Kind::Unary(Unary::Abs, a) => [copy(a), Kind::Unary(Unary::Neg, a), copy(a)],
                    Kind::Binary(Binary::Min, a, b) => {
                        [Kind::Binary(Binary::Sub, a, b), copy(a), copy(b)]
                    }
                    Kind::Binary(Binary::Max, a, b) => {
                        [Kind::Binary(Binary::Sub, a, b), copy(b), copy(a)]
                    }
                    _ => return None,
                };
                Some((index, kinds))
            })?;
        let mut nodes = self.nodes.clone();
        let mut with = |kind, root| {
            nodes[index].kind = kind;
            Self::extract(&self.text, self.variables, &nodes, root)
        };
        Some(Split {
            switch: with(switch, index),
            negative: with(negative, self.nodes.len() - 1),
            positive: with(positive, self.nodes.len() - 1),
        })
    }
}
