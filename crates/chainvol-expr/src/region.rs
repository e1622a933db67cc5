//! Where a condition can hold: boxes that are proven to contain its points.

use crate::{Condition, Expression, Extremum, Interval, Tape};

/// The most boxes of directions tried at one radius: some milliseconds' worth.
const DIRECTIONS: usize = 1 << 14;
/// The radii tried, as powers of two. They crowd at the sizes that people type.
const RADII: [i32; 8] = [1, 3, 6, 10, 16, 24, 36, 60];

/// A condition, compiled for narrowing boxes.
#[derive(Clone, Debug)]
pub struct Region {
    dimension: usize,
    root: Part,
}

#[derive(Clone, Debug)]
enum Part {
    /// The value lies in the range.
    Test(Tape, Interval),
    All(Vec<Part>),
    Any(Vec<Part>),
}

impl Part {
    fn at_most_zero(expression: &Expression, dimension: usize) -> Self {
        let Some((extremum, parts)) = expression.outermost() else {
            let negative = Interval::new(f64::NEG_INFINITY, 0.0);
            return Self::Test(Tape::new(expression, dimension), negative);
        };
        let parts = parts.iter().map(|part| Self::at_most_zero(part, dimension));
        match extremum {
            Extremum::Min => Self::Any(parts.collect()),
            Extremum::Max => Self::All(parts.collect()),
        }
    }

    fn narrow(&self, sides: &mut [Interval]) -> Option<bool> {
        match self {
            Self::Test(tape, target) => tape.narrow(sides, *target),
            Self::All(parts) => {
                (parts.iter()).try_fold(true, |all, part| Some(part.narrow(sides)? && all))
            }
            Self::Any(parts) => {
                let (mut hull, mut own) = (Vec::<Interval>::new(), sides.to_vec());
                for part in parts {
                    own.copy_from_slice(sides);
                    match part.narrow(&mut own) {
                        Some(true) => return Some(true),
                        Some(false) if hull.is_empty() => hull.clone_from(&own),
                        Some(false) => hull.iter_mut().zip(&own).for_each(|(a, b)| *a = a.hull(*b)),
                        None => {}
                    }
                }
                sides.copy_from_slice(hull.get(..sides.len())?);
                Some(false)
            }
        }
    }

    fn fails_far(&self, directions: &[Interval], radius: f64) -> bool {
        let fails = |part: &Self| part.fails_far(directions, radius);
        match self {
            Self::Test(tape, target) => {
                let signs = tape.far_signs(directions, radius);
                signs.intersection(*target).is_none()
            }
            Self::All(parts) => parts.iter().any(fails),
            Self::Any(parts) => parts.iter().all(fails),
        }
    }
}

impl Region {
    /// Compiles a condition on `dimension` variables, which must be at least as many as it uses.
    pub fn new(condition: &Condition, dimension: usize) -> Self {
        let zero = |equation| Part::Test(Tape::new(equation, dimension), Interval::point(0.0));
        let sides = condition.inequalities().iter();
        let sides = sides.map(|side| Part::at_most_zero(side, dimension));
        let root = Part::All(
            sides
                .chain(condition.equations().iter().map(zero))
                .collect(),
        );
        Self { dimension, root }
    }

    /// Narrows `sides` to a box that holds all their points at which the condition holds. Returns
    /// `None` if there are none, and otherwise whether every point of the box as given is one.
    pub fn narrow(&self, sides: &mut [Interval]) -> Option<bool> {
        self.root.narrow(sides)
    }

    /// Returns a finite box outside which the condition is proven to fail, if one can be found.
    pub fn bounds(&self) -> Option<Vec<Interval>> {
        let mut sides = vec![Interval::ENTIRE; self.dimension];
        // A limit may pass along a chain of comparisons, one link a sweep.
        for _ in 0..=self.dimension {
            if self.narrow(&mut sides).is_none() {
                return Some(vec![Interval::new(-1.0, 1.0); self.dimension]);
            }
        }
        if sides.iter().all(|side| side.width().is_finite()) {
            return Some(sides);
        }
        let mut radii = RADII.into_iter().map(|power| 2f64.powi(power));
        let radius = radii.find(|&radius| self.ends_within(radius, &sides))?;
        let cube = Interval::new(-radius, radius);
        let within = |side: &Interval| side.intersection(cube).unwrap_or(cube);
        Some(sides.iter().map(within).collect())
    }

    /// Says whether the condition fails at all points of `known` that have a coordinate as large as
    /// `radius`. The directions to those are the faces of a cube, which are halved until it does.
    fn ends_within(&self, radius: f64, known: &[Interval]) -> bool {
        let reach = |side: &Interval| {
            let scaled = side.hull(Interval::point(0.0)) / radius;
            Interval::new(scaled.lo.max(-1.0), scaled.hi.min(1.0))
        };
        let cube: Vec<Interval> = known.iter().map(reach).collect();
        let mut pending = Vec::new();
        for (axis, end) in (0..self.dimension).flat_map(|axis| [(axis, -1.0), (axis, 1.0)]) {
            if cube[axis].contains(end) {
                let mut face = cube.clone();
                face[axis] = Interval::point(end);
                pending.push(face);
            }
        }
        for _ in 0..DIRECTIONS {
            let Some(mut face) = pending.pop() else {
                return true;
            };
            if !self.root.fails_far(&face, radius) {
                let wider = |a: &usize, b: &usize| face[*a].width().total_cmp(&face[*b].width());
                let axis = (0..self.dimension).max_by(wider).unwrap_or(0);
                let (side, mut other) = (face[axis], face.clone());
                // Directions this close together that still cannot be ruled out never will be.
                if side.width() < 1e-9 {
                    return false;
                }
                (face[axis].hi, other[axis].lo) = (side.mid(), side.mid());
                pending.extend([face, other]);
            }
        }
        false
    }
}
