//! An expression compiled to straight-line code, with constants folded and repeats shared.
//! - `points`: values and gradients, many points at a time.
//! - `families`: the least of many tapes, each at a few points.
//! - `boxes`: intervals for the value and the gradient over a box.
//! - `planes`: two parallel planes round the graph over a box.
//! - `narrow`: the part of a box where the value can be in a range. `far`: its sign far away.
//! - `undefined`: the cause of a NaN.

use std::collections::HashMap;

use crate::error::Span;
use crate::expression::Kind;
use crate::operation::{Binary, Unary};
use crate::{Expression, Interval};

pub(crate) mod boxes;
mod families;
mod far;
mod features;
mod narrow;
mod planes;
pub(crate) mod points;
mod undefined;

pub use families::Families;
pub use features::Features;
pub use undefined::Undefined;

/// One step. It writes the register of its own index, and reads earlier ones.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Step {
    Variable(usize),
    /// An index into the tape's constants.
    Constant(usize),
    Unary(Unary, usize),
    Binary(Binary, usize, usize),
    Power(usize, i32),
}

impl Step {
    #[inline]
    pub(crate) fn operands(self) -> impl Iterator<Item = usize> {
        let (operands, count) = match self {
            Self::Variable(_) | Self::Constant(_) => ([0, 0], 0),
            Self::Unary(_, a) | Self::Power(a, _) => ([a, a], 1),
            Self::Binary(_, a, b) => ([a, b], 2),
        };
        operands.into_iter().take(count)
    }
}

/// A constant as floating-point evaluation sees it, and where its exact value lies.
#[derive(Clone, Copy, Debug)]
struct Constant {
    value: f64,
    exact: Interval,
}

/// An expression compiled for evaluation. Threads can share one, and no call allocates once a
/// thread's scratch space has grown.
///
/// Every method panics if a slice's length does not suit the dimension.
///
/// ```
/// use chainvol_expr::{Expression, Tape, Variables};
///
/// let tape = Tape::new(&Expression::parse("x y^2", Variables::ANY)?, 2);
/// let mut gradient = [0.0; 2];
/// assert_eq!(tape.gradient(&[2.0, 3.0], &mut gradient), 18.0);
/// assert_eq!(gradient, [9.0, 12.0]);
/// # Ok::<(), chainvol_expr::ExprError>(())
/// ```
#[derive(Clone, Debug)]
pub struct Tape {
    dimension: usize,
    /// The variables come first, in order.
    steps: Vec<Step>,
    spans: Vec<Span>,
    constants: Vec<Constant>,
    result: usize,
}

/// What an expression can be over a box.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Image {
    /// Contains the exact result at every point of the box where there is one.
    pub values: Interval,
    /// True if no operation leaves its domain in the box. A pole, as of `1/x` or `log(x)` at 0,
    /// makes `values` unbounded instead.
    pub defined: bool,
}

/// A node's place while compiling. A constant gets a register only if a step reads it.
#[derive(Clone, Copy)]
enum Operand {
    Register(usize),
    Constant(Constant),
}

struct Compiler {
    tape: Tape,
    steps: HashMap<Step, usize>,
    constants: HashMap<[u64; 3], usize>,
    span: Span,
}

impl Compiler {
    fn emit(&mut self, step: Step) -> usize {
        *self.steps.entry(step).or_insert_with(|| {
            self.tape.steps.push(step);
            self.tape.spans.push(self.span);
            self.tape.steps.len() - 1
        })
    }

    fn register(&mut self, operand: Operand) -> usize {
        let constant = match operand {
            Operand::Register(register) => return register,
            Operand::Constant(constant) => constant,
        };
        let key = [constant.value, constant.exact.lo, constant.exact.hi].map(f64::to_bits);
        let index = *self.constants.entry(key).or_insert_with(|| {
            self.tape.constants.push(constant);
            self.tape.constants.len() - 1
        });
        self.emit(Step::Constant(index))
    }

    /// Folds or emits `step(a, b)`. A step of one operand is given it twice.
    fn apply(&mut self, step: impl Fn(usize, usize) -> Step, a: Operand, b: Operand) -> Operand {
        if let (Operand::Constant(a), Operand::Constant(b)) = (a, b) {
            let value = points::apply(step(0, 1), &[a.value, b.value]);
            let image = boxes::apply(step(0, 1), &[a.exact, b.exact]);
            if image.defined && !value.is_nan() {
                return Operand::Constant(Constant {
                    value,
                    exact: image.values,
                });
            }
        }
        let step = match step(self.register(a), self.register(b)) {
            Step::Binary(Binary::Mul, a, b) if a == b => Step::Power(a, 2),
            step => step,
        };
        Operand::Register(self.emit(step))
    }

    fn power(&mut self, base: Operand, exponent: Operand, integer: Option<i128>) -> Operand {
        let point = match exponent {
            Operand::Constant(Constant { exact, .. }) if exact.lo == exact.hi => exact.lo,
            _ => f64::NAN,
        };
        match integer.map_or(point, |integer| integer as f64) {
            0.5 => self.apply(|a, _| Step::Unary(Unary::Sqrt, a), base, base),
            1.0 => base,
            power if power.fract() == 0.0 && power.abs() < 1e9 => {
                self.apply(|a, _| Step::Power(a, power as i32), base, base)
            }
            _ => self.apply(|a, b| Step::Binary(Binary::Pow, a, b), base, exponent),
        }
    }
}

impl Tape {
    /// Compiles `expression` as a function of `dimension` variables.
    ///
    /// # Panics
    /// If `dimension` is below [`Expression::dimension`].
    pub fn new(expression: &Expression, dimension: usize) -> Self {
        assert!(
            expression.dimension() <= dimension,
            "the expression has more variables than that"
        );
        let span = expression.span();
        let mut compiler = Compiler {
            tape: Self {
                dimension,
                steps: (0..dimension).map(Step::Variable).collect(),
                spans: vec![span; dimension],
                constants: Vec::new(),
                result: 0,
            },
            steps: HashMap::new(),
            constants: HashMap::new(),
            span,
        };
        let integers = expression.integers();
        let constant = |value, exact| Operand::Constant(Constant { value, exact });
        let mut operands: Vec<Operand> = Vec::with_capacity(expression.nodes.len());
        for node in &expression.nodes {
            compiler.span = node.span;
            operands.push(match node.kind {
                Kind::Number(ref literal) => constant(literal.to_f64(), literal.to_interval()),
                Kind::Pi => constant(std::f64::consts::PI, Interval::PI),
                Kind::Variable(index) => Operand::Register(index),
                Kind::Unary(operation, a) => {
                    compiler.apply(|a, _| Step::Unary(operation, a), operands[a], operands[a])
                }
                Kind::Binary(Binary::Pow, a, b) => {
                    compiler.power(operands[a], operands[b], integers[b])
                }
                Kind::Binary(operation, a, b) => compiler.apply(
                    |a, b| Step::Binary(operation, a, b),
                    operands[a],
                    operands[b],
                ),
            });
        }
        compiler.tape.result = compiler.register(operands[operands.len() - 1]);
        compiler.tape
    }

    /// Returns the number of steps, by which the time of an evaluation goes.
    #[doc(hidden)]
    pub fn length(&self) -> usize {
        self.steps.len()
    }

    /// Returns the number of variables.
    pub fn dimension(&self) -> usize {
        self.dimension
    }
}
