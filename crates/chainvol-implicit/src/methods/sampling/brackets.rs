//! Closing in on a root, or on the bottom of a dip, along one line.

/// Newton's method stops at a step this short, in units of the body's radius.
const SHORT_STEP: f64 = 1e-8;
/// Bisection stops at a bracket this short.
const SHORT_BRACKET: f64 = 1e-12;

/// Values that differ by as much as the slope gives over this length do so by a jump, not by rounding.
const JUMP: f64 = 1e-3;

/// A place on a line, and the level function there.
#[derive(Clone, Copy)]
pub(super) struct Sample {
    pub t: f64,
    pub value: f64,
}

impl Sample {
    pub(super) fn inside(self) -> bool {
        self.value <= 0.0
    }
}

/// Two samples on either side of the boundary, and Newton's method between them.
#[derive(Clone, Copy)]
pub(super) struct Bracket {
    pub line: usize,
    pub ends: [Sample; 2],
    pub guess: f64,
    last_step: f64,
    /// Where its caster keeps the latest gradient that was of use.
    pub gradient: Option<usize>,
}

impl Bracket {
    /// The first guess is the root of the parabola through the ends and a third sample.
    pub(super) fn new(line: usize, [a, b]: [Sample; 2], third: Sample) -> Self {
        let slope = (b.value - a.value) / (b.t - a.t);
        let bend = ((third.value - b.value) / (third.t - b.t) - slope) / (third.t - a.t);
        let at_a = slope - bend * (b.t - a.t);
        let root = (at_a * at_a - 4.0 * bend * a.value).sqrt().copysign(slope);
        let guess = a.t - 2.0 * a.value / (at_a + root);
        let guess = if a.t <= guess && guess <= b.t {
            guess
        } else {
            0.5 * (a.t + b.t)
        };
        Self {
            line,
            ends: [a, b],
            guess,
            last_step: b.t - a.t,
            gradient: None,
        }
    }

    /// Says whether it has closed on a jump, where the function's slope is not that of the boundary.
    pub(super) fn is_jump(&self, slope: f64) -> bool {
        let [a, b] = self.ends;
        self.is_short() && slope.is_normal() && (b.value - a.value).abs() > JUMP * slope.abs()
    }

    fn is_short(&self) -> bool {
        let [a, b] = self.ends;
        b.t - a.t <= SHORT_BRACKET * (1.0 + a.t.abs())
    }

    /// Takes the value and slope at the guess, and moves the guess. Returns true if it is final.
    pub(super) fn improve(&mut self, value: f64, slope: f64) -> bool {
        let here = Sample {
            t: self.guess,
            value,
        };
        self.ends[usize::from(here.inside() == self.ends[1].inside())] = here;
        let [a, b] = self.ends;
        let (step, next) = ((value / slope).abs(), here.t - value / slope);
        let faces_out = slope.is_finite() && (slope > 0.0) == a.inside();
        if faces_out && a.t <= next && next <= b.t && step <= 0.5 * self.last_step {
            let settled = step < SHORT_STEP.min(0.01 * self.last_step).max(SHORT_BRACKET);
            (self.guess, self.last_step) = (next, step);
            return settled;
        }
        (self.guess, self.last_step) = (0.5 * (a.t + b.t), b.t - a.t);
        self.is_short()
    }
}

/// Three samples of one sign, with the middle one nearest to zero.
pub(super) struct Dip {
    pub line: usize,
    pub samples: [Sample; 3],
}

impl Dip {
    /// Returns where to look next, unless the dip cannot reach zero. A convex dip stays above the
    /// extension of either side; twice that fall is allowed for.
    pub(super) fn probe(&self) -> Option<f64> {
        let [a, m, b] = self.samples;
        let (left, right, depth) = (m.t - a.t, b.t - m.t, m.value.abs());
        let falls = [
            (b.value.abs() - depth) * left / right,
            (a.value.abs() - depth) * right / left,
        ];
        let open =
            2.0 * falls[0].max(falls[1]) > depth && b.t - a.t > SHORT_STEP * (1.0 + m.t.abs());
        // The golden section of the longer side.
        open.then_some(if left > right {
            m.t - 0.382 * left
        } else {
            m.t + 0.382 * right
        })
    }
}
