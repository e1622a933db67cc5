//! The operations that an expression is made of.

/// An operation on one number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names are the functions'")]
pub enum Unary {
    Neg,
    /// The identity, except that zero becomes positive: `a < 0` is `Strict(a) <= 0`.
    Strict,
    Sqrt,
    Abs,
    Exp,
    Log,
    Sin,
    Cos,
    Tan,
    Tanh,
    /// The real cube root, of either sign.
    Cbrt,
}

impl Unary {
    pub(crate) const FUNCTIONS: [Self; 9] = [
        Self::Sqrt,
        Self::Abs,
        Self::Exp,
        Self::Log,
        Self::Sin,
        Self::Cos,
        Self::Tan,
        Self::Tanh,
        Self::Cbrt,
    ];

    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Neg => "-",
            Self::Strict => "<",
            Self::Sqrt => "sqrt",
            Self::Abs => "abs",
            Self::Exp => "exp",
            Self::Log => "log",
            Self::Sin => "sin",
            Self::Cos => "cos",
            Self::Tan => "tan",
            Self::Tanh => "tanh",
            Self::Cbrt => "cbrt",
        }
    }
}

/// An operation on two numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[allow(missing_docs, reason = "the names are the functions'")]
pub enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Min,
    Max,
    /// The angle of the point `(b, a)`, above `-π` and up to `π`. That of the origin is zero.
    Atan2,
}
