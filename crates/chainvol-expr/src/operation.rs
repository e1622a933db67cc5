//! The operations that an expression is made of.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Unary {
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
}

impl Unary {
    pub(crate) const FUNCTIONS: [Self; 8] = [
        Self::Sqrt,
        Self::Abs,
        Self::Exp,
        Self::Log,
        Self::Sin,
        Self::Cos,
        Self::Tan,
        Self::Tanh,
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
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Binary {
    Add,
    Sub,
    Mul,
    Div,
    Pow,
    Min,
    Max,
}
