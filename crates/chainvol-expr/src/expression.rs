//! The parsed form of an expression: a flat list of nodes, so that no walk of it recurses.

use std::collections::BTreeMap;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use crate::error::Span;
use crate::operation::{Binary, Unary};
use crate::{Literal, Variables};

/// Operands are indices of earlier nodes.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Kind {
    Number(Literal),
    Pi,
    Variable(usize),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
}

impl Kind {
    /// Returns the same operation on renumbered operands.
    pub(crate) fn map(&self, mut renumber: impl FnMut(usize) -> usize) -> Self {
        match *self {
            Self::Unary(operation, a) => Self::Unary(operation, renumber(a)),
            Self::Binary(operation, a, b) => Self::Binary(operation, renumber(a), renumber(b)),
            _ => self.clone(),
        }
    }

    pub(crate) fn is_crease(&self) -> bool {
        matches!(
            self,
            Self::Unary(Unary::Abs, _) | Self::Binary(Binary::Min | Binary::Max, ..)
        )
    }

    pub(crate) fn operands(&self) -> impl Iterator<Item = usize> + use<> {
        let operands = match *self {
            Self::Unary(_, a) => [Some(a), None],
            Self::Binary(_, a, b) => [Some(a), Some(b)],
            _ => [None, None],
        };
        operands.into_iter().flatten()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    pub(crate) kind: Kind,
    pub(crate) span: Span,
}

/// A real-valued expression, such as `x^2 + 2y`. A [`Tape`](crate::Tape) evaluates it.
///
/// ```
/// use chainvol_expr::{Expression, Variables};
///
/// assert_eq!(Expression::parse("x² + 2z", Variables::ANY)?.dimension(), 3);
/// let fault = Expression::parse("x² + 2z", Variables::Cartesian(2)).unwrap_err();
/// assert_eq!(&fault.text()[fault.span()], "z");
/// # Ok::<(), chainvol_expr::ExprError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Expression {
    pub(crate) text: Arc<str>,
    pub(crate) variables: Variables,
    /// Each node follows its operands, and the last is the whole expression.
    pub(crate) nodes: Vec<Node>,
}

/// Two expressions are equal if they were written with the same operations, wherever in the text.
impl PartialEq for Expression {
    fn eq(&self, other: &Self) -> bool {
        let kinds = self.nodes.iter().map(|node| &node.kind);
        kinds.eq(other.nodes.iter().map(|node| &node.kind))
    }
}

impl Eq for Expression {}

impl Hash for Expression {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.nodes.iter().for_each(|node| node.kind.hash(state));
    }
}

impl Expression {
    /// Returns the text that this expression, or the condition that it is part of, came from.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Returns one more than the highest index of a variable that is used.
    pub fn dimension(&self) -> usize {
        let needed = |node: &Node| match node.kind {
            Kind::Variable(index) => index + 1,
            _ => 0,
        };
        self.nodes.iter().map(needed).max().unwrap_or(0)
    }

    /// Says whether a `<` or `>` went into it.
    #[doc(hidden)]
    pub fn is_strict(&self) -> bool {
        self.nodes
            .iter()
            .any(|node| matches!(node.kind, Kind::Unary(Unary::Strict, _)))
    }

    /// Copies out the nodes that `root` depends on, left operands first.
    pub(crate) fn extract(
        text: &Arc<str>,
        variables: Variables,
        all: &[Node],
        root: usize,
    ) -> Self {
        let (mut pending, mut nodes) = (vec![root], Vec::new());
        let mut renumbered = BTreeMap::new();
        while let Some(&index) = pending.last() {
            let Node { kind, span } = &all[index];
            if let Some(operand) = kind
                .operands()
                .find(|operand| !renumbered.contains_key(operand))
            {
                pending.push(operand);
                continue;
            }
            let kind = kind.map(|operand| renumbered[&operand]);
            renumbered.insert(index, nodes.len());
            nodes.push(Node { kind, span: *span });
            pending.pop();
        }
        Self {
            text: Arc::clone(text),
            variables,
            nodes,
        }
    }

    /// Writes the Cartesian variables of a curvilinear system in terms of its own three.
    pub(crate) fn in_own_coordinates(&self) -> Self {
        let (mut nodes, mut places) = (Vec::<Node>::new(), Vec::new());
        for Node { kind, span } in &self.nodes {
            let mut push = |kind: Kind| {
                nodes.push(Node { kind, span: *span });
                nodes.len() - 1
            };
            let factors: &[(Unary, usize)] = match (self.variables, kind) {
                (Variables::Cylindrical, Kind::Variable(3)) => &[(Unary::Cos, 1)],
                (Variables::Cylindrical, Kind::Variable(4)) => &[(Unary::Sin, 1)],
                (Variables::Spherical, Kind::Variable(3)) => &[(Unary::Sin, 2), (Unary::Cos, 1)],
                (Variables::Spherical, Kind::Variable(4)) => &[(Unary::Sin, 2), (Unary::Sin, 1)],
                (Variables::Spherical, Kind::Variable(5)) => &[(Unary::Cos, 2)],
                _ => {
                    places.push(push(kind.map(|operand| places[operand])));
                    continue;
                }
            };
            let radius = push(Kind::Variable(0));
            places.push(factors.iter().fold(radius, |product, &(wave, axis)| {
                let angle = push(Kind::Variable(axis));
                let factor = push(Kind::Unary(wave, angle));
                push(Kind::Binary(Binary::Mul, product, factor))
            }));
        }
        Self {
            nodes,
            text: Arc::clone(&self.text),
            variables: self.variables,
        }
    }

    /// Returns the greater of two expressions from the same text.
    pub(crate) fn max(mut self, other: Self) -> Self {
        let offset = self.nodes.len();
        let span = self.span().to(other.span());
        self.nodes.extend(other.nodes.iter().map(|node| Node {
            kind: node.kind.map(|operand| operand + offset),
            span: node.span,
        }));
        let kind = Kind::Binary(Binary::Max, offset - 1, self.nodes.len() - 1);
        self.nodes.push(Node { kind, span });
        self
    }

    pub(crate) fn span(&self) -> Span {
        self.nodes[self.nodes.len() - 1].span
    }

    /// Returns each node's exact value, where that is a constant integer of modest size.
    pub(crate) fn integers(&self) -> Vec<Option<i128>> {
        let mut fractions: Vec<Option<(i128, i128)>> = Vec::with_capacity(self.nodes.len());
        for node in &self.nodes {
            fractions.push(fraction(&node.kind, &fractions).and_then(reduce));
        }
        let whole = |fraction: Option<(i128, i128)>| fraction.filter(|f| f.1 == 1).map(|f| f.0);
        fractions.into_iter().map(whole).collect()
    }
}

fn fraction(kind: &Kind, earlier: &[Option<(i128, i128)>]) -> Option<(i128, i128)> {
    let (operation, (a, b), (c, d)) = match *kind {
        Kind::Number(ref literal) => return literal.to_fraction(),
        Kind::Unary(Unary::Neg, operand) => (Binary::Sub, (0, 1), earlier[operand]?),
        Kind::Binary(operation, left, right) => (operation, earlier[left]?, earlier[right]?),
        _ => return None,
    };
    let (ad, bc, bd) = (a.checked_mul(d), b.checked_mul(c), b.checked_mul(d));
    match operation {
        Binary::Add => Some((ad?.checked_add(bc?)?, bd?)),
        Binary::Sub => Some((ad?.checked_sub(bc?)?, bd?)),
        Binary::Mul => Some((a.checked_mul(c)?, bd?)),
        Binary::Div => Some((ad?, bc?)),
        Binary::Pow if d == 1 => {
            let power = u32::try_from(c.unsigned_abs()).ok()?;
            let (top, bottom) = (a.checked_pow(power)?, b.checked_pow(power)?);
            Some(if c < 0 { (bottom, top) } else { (top, bottom) })
        }
        _ => None,
    }
}

/// Returns the fraction in lowest terms, with a positive denominator.
fn reduce((top, bottom): (i128, i128)) -> Option<(i128, i128)> {
    let (mut a, mut b) = (top.checked_abs()?, bottom.checked_abs()?);
    while b != 0 {
        (a, b) = (b, a % b);
    }
    let divisor = a * bottom.signum();
    Some((top.checked_div(divisor)?, bottom / divisor))
}
