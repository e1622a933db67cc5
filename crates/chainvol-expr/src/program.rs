//! A smooth expression with its derivatives, as one straight-line program.
//!
//! Unlike a [`Tape`](crate::Tape), a program keeps its numbers as they were written, and its
//! derivatives are steps like any other. So an arithmetic need only give the values of steps.
//! - `functions`: the derivative of each operation, and its bound at complex arguments.
//! - `orders`: the steps that some outputs need, for `boxes` and `lanes` to do.
//! - `boxes`: quick intervals over several real boxes at once.
//! - `complex`: enclosures on a complex neighbourhood of a box, and bounds on rounding.
//! - `lanes`: values, and zeros along lines, at many points at once, in `f64`.
//! - `real`: values in any number type.

use std::collections::HashMap;

use crate::expression::Kind;
use crate::operation::{Binary, Unary};
use crate::tape::{self, Step, points};
use crate::{Expression, Interval, Literal};

mod boxes;
mod complex;
mod functions;
mod lanes;
mod orders;
mod real;

use orders::Order;

pub use complex::{Neighbourhood, Roughness};
pub use lanes::Zeros;
pub use real::{Evaluator, Real};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
enum Number {
    Written(Literal),
    Whole(i32),
    Pi,
}

/// Some smooth functions of the same variables, compiled together.
#[derive(Clone, Debug)]
pub struct Program {
    dimension: usize,
    /// The variables come first, in order.
    steps: Vec<Step>,
    numbers: Vec<Number>,
    /// For each register, the variables that it depends on, as bits.
    reads: Vec<u64>,
    /// For each register that depends on none, its value in `f64` and where its exact value lies.
    values: Vec<f64>,
    ranges: Vec<Interval>,
    outputs: Vec<usize>,
    /// The registers that depend on no variable.
    constants: Vec<usize>,
    /// The steps that depend on one, as far as the first output needs them, and all of them.
    for_value: Vec<Order>,
    for_all: Vec<Order>,
    /// Whether the program is right: no step has a crease, and every constant has a value.
    smooth: bool,
    /// For each axis, how to find zeros along it. Only a program with a gradient has these.
    lines: Vec<lanes::Line>,
}

/// A register, or `None` for a derivative that is zero.
type Slope = Option<usize>;

struct Builder {
    program: Program,
    registers: HashMap<Step, usize>,
}

impl Builder {
    fn new(dimension: usize) -> Self {
        let program = Program {
            dimension,
            steps: (0..dimension).map(Step::Variable).collect(),
            numbers: Vec::new(),
            reads: (0..dimension).map(|axis| 1 << axis).collect(),
            values: vec![f64::NAN; dimension],
            ranges: vec![Interval::ENTIRE; dimension],
            outputs: Vec::new(),
            constants: Vec::new(),
            for_value: Vec::new(),
            for_all: Vec::new(),
            smooth: true,
            lines: Vec::new(),
        };
        let registers = HashMap::new();
        Self { program, registers }
    }

    fn emit(&mut self, step: Step) -> usize {
        if let Some(&known) = self.registers.get(&step) {
            return known;
        }
        let program = &mut self.program;
        let reads = (step.operands()).fold(0, |all, operand| all | program.reads[operand]);
        let (value, range) = match step {
            Step::Constant(index) => match &program.numbers[index] {
                Number::Written(literal) => (literal.to_f64(), literal.to_interval()),
                &Number::Whole(whole) => (whole.into(), Interval::point(whole.into())),
                Number::Pi => (std::f64::consts::PI, Interval::PI),
            },
            _ if reads == 0 => {
                let image = tape::boxes::apply(step, &program.ranges);
                program.smooth &= image.defined;
                (points::apply(step, &program.values), image.values)
            }
            _ => (f64::NAN, Interval::ENTIRE),
        };
        (program.constants).extend((reads == 0).then_some(program.steps.len()));
        program.steps.push(step);
        program.reads.push(reads);
        program.values.push(value);
        program.ranges.push(range);
        self.registers.insert(step, program.steps.len() - 1);
        program.steps.len() - 1
    }

    fn number(&mut self, number: Number) -> usize {
        let numbers = &mut self.program.numbers;
        let known = numbers.iter().position(|other| *other == number);
        let index = known.unwrap_or_else(|| {
            numbers.push(number);
            numbers.len() - 1
        });
        self.emit(Step::Constant(index))
    }

    fn whole(&mut self, whole: i32) -> usize {
        self.number(Number::Whole(whole))
    }

    fn unary(&mut self, operation: Unary, a: usize) -> usize {
        self.emit(Step::Unary(operation, a))
    }

    fn binary(&mut self, operation: Binary, a: usize, b: usize) -> usize {
        let is_one = |register: usize| self.program.ranges[register] == Interval::point(1.0);
        let is_minus_one = |register: usize| self.program.ranges[register] == Interval::point(-1.0);
        match operation {
            Binary::Mul | Binary::Div if is_one(b) => a,
            Binary::Mul if is_one(a) => b,
            Binary::Mul if is_minus_one(a) => self.unary(Unary::Neg, b),
            Binary::Mul if is_minus_one(b) => self.unary(Unary::Neg, a),
            Binary::Mul if a == b => self.power(a, 2),
            _ => self.emit(Step::Binary(operation, a, b)),
        }
    }

    fn power(&mut self, base: usize, power: i32) -> usize {
        match power {
            0 => self.whole(1),
            1 => base,
            _ => self.emit(Step::Power(base, power)),
        }
    }

    fn sum(&mut self, a: Slope, b: Slope) -> Slope {
        match (a, b) {
            (Some(a), Some(b)) => Some(self.binary(Binary::Add, a, b)),
            _ => a.or(b),
        }
    }

    fn difference(&mut self, a: Slope, b: Slope) -> Slope {
        match (a, b) {
            (Some(a), Some(b)) => Some(self.binary(Binary::Sub, a, b)),
            (None, Some(b)) => Some(self.unary(Unary::Neg, b)),
            (a, None) => a,
        }
    }

    fn product(&mut self, a: Slope, b: Slope) -> Slope {
        Some(self.binary(Binary::Mul, a?, b?))
    }

    /// Adds the steps of an expression, and returns the register of its value.
    fn expression(&mut self, expression: &Expression) -> usize {
        let integers = expression.integers();
        let mut at: Vec<usize> = Vec::with_capacity(expression.nodes.len());
        for node in &expression.nodes {
            let register = match node.kind {
                Kind::Number(ref literal) => self.number(Number::Written(literal.clone())),
                Kind::Pi => self.number(Number::Pi),
                Kind::Variable(axis) => axis,
                Kind::Unary(operation, a) => self.unary(operation, at[a]),
                Kind::Binary(Binary::Pow, a, b) => {
                    let Interval { lo, hi } = self.program.ranges[at[b]];
                    let point = if lo == hi { lo } else { f64::NAN };
                    match integers[b].map_or(point, |integer| integer as f64) {
                        0.5 => self.unary(Unary::Sqrt, at[a]),
                        p if p.fract() == 0.0 && p.abs() < 1e9 => self.power(at[a], p as i32),
                        _ => self.binary(Binary::Pow, at[a], at[b]),
                    }
                }
                Kind::Binary(operation, a, b) => self.binary(operation, at[a], at[b]),
            };
            self.program.smooth &= !node.kind.is_crease() || self.program.reads[register] == 0;
            at.push(register);
        }
        at[at.len() - 1]
    }

    /// Adds the steps of a register's derivatives, by one sweep backward.
    fn gradient(&mut self, result: usize) -> Vec<Slope> {
        let n = self.program.dimension;
        let mut seeds = vec![None; n.max(result + 1)];
        seeds[result] = Some(self.whole(1));
        for register in (n..=result).rev() {
            let Some(seed) = seeds[register] else {
                continue;
            };
            for (which, operand) in self.program.steps[register].operands().enumerate() {
                if self.program.reads[operand] != 0 {
                    let partial = self.partial(register, which);
                    let change = self.binary(Binary::Mul, seed, partial);
                    seeds[operand] = self.sum(seeds[operand], Some(change));
                }
            }
        }
        seeds.truncate(n);
        seeds
    }

    /// Expands along the first row the determinant of the columns in the set `columns`.
    fn determinant(&mut self, rows: &[Vec<Slope>], columns: u32) -> Slope {
        let Some((first, rest)) = rows.split_first() else {
            return Some(self.whole(1));
        };
        let mut total = None;
        for (place, column) in chainvol_numeric::permutation::ones(columns).enumerate() {
            let minor = first[column].and_then(|_| self.determinant(rest, columns ^ 1 << column));
            let term = self.product(first[column], minor);
            total = match place % 2 {
                0 => self.sum(total, term),
                _ => self.difference(total, term),
            };
        }
        total
    }

    fn finish(mut self, outputs: impl IntoIterator<Item = Slope>) -> Option<Program> {
        let outputs = outputs.into_iter();
        let outputs = outputs.map(|output| output.unwrap_or_else(|| self.whole(0)));
        self.program.outputs = outputs.collect();
        let mut program = self.program;
        program.for_value = program.orders(&program.outputs[..1]);
        program.for_all = program.orders(&Vec::from_iter(0..program.steps.len()));
        program.smooth.then_some(program)
    }
}

impl Program {
    /// Compiles an expression, unless it has a crease. The one output is its value.
    pub fn new(expression: &Expression, dimension: usize) -> Option<Self> {
        let mut builder = Builder::new(dimension);
        let value = builder.expression(expression);
        builder.finish([Some(value)])
    }

    /// As [`new`](Self::new), with an output for each partial derivative after that for the value.
    pub fn with_gradient(expression: &Expression, dimension: usize) -> Option<Self> {
        let mut builder = Builder::new(dimension);
        let value = builder.expression(expression);
        if !builder.program.smooth {
            return None;
        }
        let gradient = builder.gradient(value);
        let mut program = builder.finish([Some(value)].into_iter().chain(gradient))?;
        program.lines = (0..dimension).map(|axis| program.line(axis)).collect();
        Some(program)
    }

    /// Compiles the measure of the common zeros of `equations` over a unit of their shadow, where they
    /// are a graph along the axes in the set `solved`. By the formula of Cauchy and Binet, it is the
    /// length of the vector of all minors of the Jacobian, over the minor on those axes.
    pub fn density(equations: &[&Expression], solved: u32, dimension: usize) -> Option<Self> {
        let mut builder = Builder::new(dimension);
        let values = Vec::from_iter(equations.iter().map(|each| builder.expression(each)));
        if !builder.program.smooth {
            return None;
        }
        let rows = Vec::from_iter(values.into_iter().map(|value| builder.gradient(value)));
        let own = builder.determinant(&rows, solved)?;
        let mut squares = builder.whole(1);
        let alike = |axes: &u32| axes.count_ones() == solved.count_ones() && *axes != solved;
        for axes in (0..1 << dimension).filter(alike) {
            if let Some(minor) = builder.determinant(&rows, axes) {
                let ratio = builder.binary(Binary::Div, minor, own);
                let square = builder.power(ratio, 2);
                squares = builder.binary(Binary::Add, squares, square);
            }
        }
        let density = builder.unary(Unary::Sqrt, squares);
        builder.finish([Some(density)])
    }

    /// Returns the time that the first output takes in many digits, counted in multiplications.
    pub fn cost(&self) -> f64 {
        /// MPFR's elementary functions take 30 to 100, and more with more digits.
        const FUNCTION: f64 = 60.0;
        let steps = self.steps[..=self.outputs[0]].iter().zip(&self.reads);
        let each = steps.map(|(step, &reads)| match *step {
            Step::Variable(_) => 0.0,
            _ if reads == 0 => 0.0,
            Step::Power(_, power) => f64::from(power.unsigned_abs()).log2().max(1.0),
            Step::Binary(Binary::Div, ..) | Step::Unary(Unary::Sqrt, _) => 2.0,
            _ if real::roundings(*step, 0.0) > 0.0 => FUNCTION,
            _ => 1.0,
        });
        each.sum()
    }

    /// Returns the degree of the first output as it is written, if that is as a polynomial.
    pub fn degree(&self) -> Option<usize> {
        let mut degrees: Vec<usize> = Vec::with_capacity(self.outputs[0] + 1);
        for (step, &reads) in self.steps[..=self.outputs[0]].iter().zip(&self.reads) {
            degrees.push(match *step {
                _ if reads == 0 => 0,
                Step::Variable(_) => 1,
                Step::Unary(Unary::Neg | Unary::Strict, a) => degrees[a],
                Step::Binary(Binary::Add | Binary::Sub, a, b) => degrees[a].max(degrees[b]),
                Step::Binary(Binary::Mul, a, b) => degrees[a].checked_add(degrees[b])?,
                Step::Binary(Binary::Div, a, b) if degrees[b] == 0 => degrees[a],
                Step::Power(a, power) => degrees[a].checked_mul(power.try_into().ok()?)?,
                _ => return None,
            });
        }
        degrees.pop()
    }
}
