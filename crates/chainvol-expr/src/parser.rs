//! Tokens to expression nodes, by recursive descent. From the loosest binding to the tightest:
//! `||`, `&&`, comparisons, `+ -`, `* /` and juxtaposition, signs, `^` (to the right).

use crate::error::Span;
use crate::expression::{Kind, Node};
use crate::lexer::{Relation, Token, tokens};
use crate::names::Name;
use crate::operation::{Binary, Unary};
use crate::{ExprError, ExprErrorKind, Expression, Literal, Parameters, Variables};

mod calls;

/// How deep brackets, calls and exponents may nest.
const MAX_NESTING: usize = 256;

/// Conditions that all hold: nodes that equal zero, and nodes that are at most zero.
#[derive(Default)]
pub(crate) struct Conjunction {
    pub(crate) equations: Vec<usize>,
    pub(crate) inequalities: Vec<usize>,
}

/// A bracket may hold either, and only what is inside it tells which.
pub(crate) enum Parsed {
    Number(usize),
    Truth(Box<Conjunction>, Span),
}

type Result<T> = std::result::Result<T, Box<ExprError>>;

struct Parser<'a> {
    text: &'a str,
    tokens: Vec<(Token, Span)>,
    at: usize,
    nodes: Vec<Node>,
    depth: usize,
    /// Whether the innermost bracket is a `|`, so that the next one closes it.
    in_bars: bool,
}

impl Expression {
    /// Parses `text`.
    ///
    /// # Errors
    /// An [`ExprError`] if it is malformed, is a condition, or uses a name outside `variables`.
    pub fn parse(text: &str, variables: Variables) -> std::result::Result<Self, ExprError> {
        Self::parse_with(text, variables, &Parameters::default())
    }

    /// As [`parse`](Self::parse), with names for some constants.
    #[doc(hidden)]
    pub fn parse_with(
        text: &str,
        variables: Variables,
        parameters: &Parameters,
    ) -> std::result::Result<Self, ExprError> {
        match parse(text, variables, parameters)? {
            (nodes, Parsed::Number(root)) => {
                Ok(Self::extract(&text.into(), variables, &nodes, root))
            }
            (_, Parsed::Truth(_, span)) => Err(ExprError::syntax(
                text,
                span,
                "expected a value, but this is a condition",
                "leave out the comparison",
            )),
        }
    }
}

/// Parses the whole of `text`. Each node comes after its operands.
pub(crate) fn parse(
    text: &str,
    variables: Variables,
    parameters: &Parameters,
) -> std::result::Result<(Vec<Node>, Parsed), ExprError> {
    let mut parser = Parser {
        text,
        tokens: tokens(text, variables, parameters)?,
        at: 0,
        nodes: Vec::new(),
        depth: 0,
        in_bars: false,
    };
    let parsed = parser.whole().map_err(|error| *error)?;
    Ok((parser.nodes, parsed))
}

impl Parser<'_> {
    fn whole(&mut self) -> Result<Parsed> {
        self.check_spellings()?;
        let parsed = self.any()?;
        match self.peek() {
            Token::End => Ok(parsed),
            _ => Err(self.leftover()),
        }
    }

    /// Refuses `x2 + y^2`, where `x2` would be `y` but is more likely a mistyped power.
    fn check_spellings(&self) -> Result<()> {
        let mut first = std::collections::BTreeMap::new();
        let numbered = |span: Span| self.text[span.start..span.end].ends_with(char::is_numeric);
        for &(ref token, span) in &self.tokens {
            if let Token::Name(Name::Variable(index)) = token {
                let earlier = *first.entry(index).or_insert(span);
                if numbered(earlier) != numbered(span) {
                    let (a, b) = (earlier.quote(self.text), span.quote(self.text));
                    let message = format!("`{a}` and `{b}` are the same variable");
                    let help = "use either x y z w or x1..xn, and `^` for a power";
                    return Err(self.error(span, &message, help));
                }
            }
        }
        Ok(())
    }

    fn peek(&self) -> &Token {
        &self.tokens[self.at].0
    }

    fn here(&self) -> Span {
        self.tokens[self.at].1
    }

    fn previous(&self) -> Span {
        self.tokens[self.at.saturating_sub(1)].1
    }

    fn eat(&mut self, token: &Token) -> bool {
        let found = self.peek() == token;
        self.at += usize::from(found);
        found
    }

    fn error(&self, span: Span, message: &str, help: &str) -> Box<ExprError> {
        Box::new(ExprError::syntax(self.text, span, message, help))
    }

    fn node(&mut self, kind: Kind, span: Span) -> usize {
        self.nodes.push(Node { kind, span });
        self.nodes.len() - 1
    }

    fn unary(&mut self, operation: Unary, operand: usize, start: Span) -> usize {
        self.node(Kind::Unary(operation, operand), start.to(self.previous()))
    }

    fn binary(&mut self, operation: Binary, left: usize, right: usize) -> usize {
        let span = self.nodes[left].span.to(self.nodes[right].span);
        self.node(Kind::Binary(operation, left, right), span)
    }

    fn number(&self, parsed: Parsed) -> Result<usize> {
        match parsed {
            Parsed::Number(node) => Ok(node),
            Parsed::Truth(_, span) => Err(self.error(
                span,
                "a condition is not a number",
                "join conditions with `&&` or `||`",
            )),
        }
    }

    fn truth(&self, parsed: Parsed) -> Result<(Box<Conjunction>, Span)> {
        match parsed {
            Parsed::Truth(conjunction, span) => Ok((conjunction, span)),
            Parsed::Number(node) => {
                Err(Box::new(not_a_condition(self.text, self.nodes[node].span)))
            }
        }
    }

    fn at_double_bar(&self) -> bool {
        *self.peek() == Token::Bar
            && self.tokens[self.at + 1].0 == Token::Bar
            && self.tokens[self.at + 1].1.start == self.here().end
    }

    fn eat_or(&mut self) -> bool {
        if self.in_bars {
            return false;
        }
        self.at += usize::from(self.at_double_bar());
        self.eat(&Token::Bar) || self.eat(&Token::Name(Name::Or))
    }

    fn any(&mut self) -> Result<Parsed> {
        let mut left = self.all()?;
        while self.eat_or() {
            let (a, start) = self.alternative(left)?;
            let right = self.all()?;
            let (b, end) = self.alternative(right)?;
            let either = Conjunction {
                equations: Vec::new(),
                inequalities: vec![self.binary(Binary::Min, a, b)],
            };
            left = Parsed::Truth(Box::new(either), start.to(end));
        }
        Ok(left)
    }

    /// Returns one side of `||` as a single node that is at most zero.
    fn alternative(&mut self, parsed: Parsed) -> Result<(usize, Span)> {
        let (conjunction, span) = self.truth(parsed)?;
        let parts = conjunction.inequalities.into_iter();
        match parts.reduce(|a, b| self.binary(Binary::Max, a, b)) {
            Some(node) if conjunction.equations.is_empty() => Ok((node, span)),
            _ => Err(self.error(
                span,
                "an equation cannot be joined with `||`",
                "measure the pieces one at a time, or write `<=` for a solid body",
            )),
        }
    }

    fn all(&mut self) -> Result<Parsed> {
        let mut left = self.comparison()?;
        while self.eat(&Token::Name(Name::And)) {
            let (mut both, start) = self.truth(left)?;
            let right = self.comparison()?;
            let (more, end) = self.truth(right)?;
            both.equations.extend(more.equations);
            both.inequalities.extend(more.inequalities);
            left = Parsed::Truth(both, start.to(end));
        }
        Ok(left)
    }

    fn comparison(&mut self) -> Result<Parsed> {
        let start = self.here();
        let first = self.sum()?;
        if !matches!(self.peek(), Token::Relation(_)) {
            return Ok(first);
        }
        let mut left = self.number(first)?;
        let mut chain = Box::<Conjunction>::default();
        while let Token::Relation(relation) = *self.peek() {
            self.at += 1;
            let right = self.sum()?;
            let right = self.number(right)?;
            let mut difference = match relation {
                Relation::AtLeast | Relation::Greater => self.binary(Binary::Sub, right, left),
                _ => self.binary(Binary::Sub, left, right),
            };
            if matches!(relation, Relation::Less | Relation::Greater) {
                difference = self.unary(Unary::Strict, difference, self.nodes[left].span);
            }
            match relation {
                Relation::Equal => chain.equations.push(difference),
                _ => chain.inequalities.push(difference),
            }
            left = right;
        }
        Ok(Parsed::Truth(chain, start.to(self.previous())))
    }

    fn sum(&mut self) -> Result<Parsed> {
        let mut left = self.product()?;
        loop {
            let operation = match self.peek() {
                Token::Plus => Binary::Add,
                Token::Minus => Binary::Sub,
                _ => return Ok(left),
            };
            self.at += 1;
            let (a, b) = (self.number(left)?, self.product()?);
            left = Parsed::Number(self.binary(operation, a, self.number(b)?));
        }
    }

    fn product(&mut self) -> Result<Parsed> {
        let mut left = self.signed()?;
        let mut divisor = None;
        loop {
            let operation = if self.eat(&Token::Times) {
                Binary::Mul
            } else if self.eat(&Token::Over) {
                Binary::Div
            } else if matches!(left, Parsed::Number(_)) && self.at_factor() {
                self.check_juxtaposition(divisor)?;
                Binary::Mul
            } else {
                return Ok(left);
            };
            let (a, b) = (self.number(left)?, self.signed()?);
            let b = self.number(b)?;
            divisor = (operation == Binary::Div).then_some(b);
            left = Parsed::Number(self.binary(operation, a, b));
        }
    }

    /// Whether the next token starts a factor that multiplies without a `*`.
    fn at_factor(&self) -> bool {
        match self.peek() {
            Token::Name(name) => !matches!(name, Name::And | Name::Or),
            Token::Open(_) | Token::Root => true,
            Token::Bar => !self.in_bars && !self.at_double_bar(),
            _ => false,
        }
    }

    /// Refuses `1/2x`, which people mean both ways. `1/2 x` is half of `x`.
    fn check_juxtaposition(&self, divisor: Option<usize>) -> Result<()> {
        let Some(Node { kind, span }) = divisor.map(|node| &self.nodes[node]) else {
            return Ok(());
        };
        if matches!(kind, Kind::Number(_)) && span.end < self.here().start {
            return Ok(());
        }
        let message = format!(
            "it is unclear where the divisor after `{}` ends",
            span.quote(self.text)
        );
        let help = "write `a/(b*c)` to divide by both, or `a/b*c` to divide by the first";
        Err(self.error(span.to(self.here()), &message, help))
    }

    fn signed(&mut self) -> Result<Parsed> {
        let (start, mut negative) = (self.here(), false);
        while matches!(self.peek(), Token::Plus | Token::Minus) {
            negative ^= *self.peek() == Token::Minus;
            self.at += 1;
        }
        if self.depth > MAX_NESTING {
            let message = format!("the expression nests deeper than the limit of {MAX_NESTING}");
            let (kind, help) = (ExprErrorKind::Limit, "remove some brackets");
            return Err(ExprError::new(kind, self.text, start, &message, help).into());
        }
        self.depth += 1;
        let mut parsed = self.atom()?;
        if self.eat(&Token::Caret) {
            let (base, exponent) = (self.number(parsed)?, self.signed()?);
            parsed = Parsed::Number(self.binary(Binary::Pow, base, self.number(exponent)?));
        }
        self.depth -= 1;
        if negative {
            parsed = Parsed::Number(self.unary(Unary::Neg, self.number(parsed)?, start));
        }
        Ok(parsed)
    }

    fn atom(&mut self) -> Result<Parsed> {
        let (token, start) = self.tokens[self.at].clone();
        self.at += 1;
        let node = match token {
            Token::Number(literal) => self.node(Kind::Number(literal), start),
            Token::Name(Name::Variable(index)) => self.node(Kind::Variable(index), start),
            Token::Name(Name::Pi) => self.node(Kind::Pi, start),
            Token::Name(Name::E) => {
                let one = Literal::new("1").expect("1 is within the limits");
                let one = self.node(Kind::Number(one), start);
                self.unary(Unary::Exp, one, start)
            }
            Token::Name(name @ (Name::Unary(_) | Name::Binary(_) | Name::Derived(_))) => {
                self.call(name, start)?
            }
            Token::Root => {
                let operand = self.signed()?;
                self.unary(Unary::Sqrt, self.number(operand)?, start)
            }
            Token::Bar => {
                let inner = self.inside(true)?;
                if !self.eat(&Token::Bar) || matches!(inner, Parsed::Truth(..)) {
                    let help = "close `|x|` with a second bar, or write `||` for `or`";
                    return Err(self.error(start, "this `|` is not closed", help));
                }
                self.unary(Unary::Abs, self.number(inner)?, start)
            }
            Token::Open(closer) => {
                let inner = self.inside(false)?;
                self.close(closer, start)?;
                if let Parsed::Number(node) = inner {
                    self.nodes[node].span = start.to(self.previous());
                }
                return Ok(inner);
            }
            _ => {
                self.at -= 1;
                return Err(self.missing_operand());
            }
        };
        Ok(Parsed::Number(node))
    }

    fn inside(&mut self, in_bars: bool) -> Result<Parsed> {
        let outer = std::mem::replace(&mut self.in_bars, in_bars);
        let inner = self.any();
        self.in_bars = outer;
        inner
    }

    fn close(&mut self, closer: char, opener: Span) -> Result<()> {
        if self.eat(&Token::Close(closer)) {
            return Ok(());
        }
        if !matches!(self.peek(), Token::End | Token::Close(_)) {
            return Err(self.leftover());
        }
        let message = format!("this `{}` is not closed", opener.quote(self.text));
        Err(self.error(opener, &message, &format!("add the matching `{closer}`")))
    }

    fn missing_operand(&self) -> Box<ExprError> {
        let (found, before) = (
            self.here().quote(self.text),
            self.previous().quote(self.text),
        );
        let message = match (self.peek(), self.at) {
            (Token::End, 0) => "the expression is empty".to_owned(),
            (Token::End, _) => format!("the expression ends after `{before}`"),
            _ => format!("a value is missing before `{found}`"),
        };
        let help = match (before.as_str(), found.as_str()) {
            ("<" | ">", "=") => "write `<=` or `>=` without a space",
            _ => "add a number, a variable or a bracket here",
        };
        self.error(self.here(), &message, help)
    }

    /// Explains a token that follows a complete expression.
    fn leftover(&self) -> Box<ExprError> {
        let found = self.here().quote(self.text);
        let (message, help) = match self.peek() {
            Token::Close(_) => (
                format!("this `{found}` closes nothing"),
                "remove it, or open it earlier",
            ),
            Token::Comma => (
                "unexpected `,`".to_owned(),
                "write decimals with a point, as in 0.5, and join conditions with `&&`",
            ),
            _ => (
                format!("an operator is missing before `{found}`"),
                "write `*` for a product, `^` for a power, or `&&` between conditions",
            ),
        };
        self.error(self.here(), &message, help)
    }
}

pub(crate) fn not_a_condition(text: &str, span: Span) -> ExprError {
    let quoted = span.quote(text);
    let message = format!("`{quoted}` compares nothing");
    ExprError::syntax(
        text,
        span,
        &message,
        &format!("write a condition, such as `{quoted} <= 0`"),
    )
}
