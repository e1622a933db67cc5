//! Following a line through the sheets of a piece.

use crate::level::{Logic, Piece, Sheet};
use crate::model::cell::{Set, members};

/// With up to this many sheets, the logic is looked up in a table.
const TABULATED: usize = 4;

/// What a line meets.
pub(super) enum Met {
    /// A stretch inside the piece, from one place to another.
    Span(f64, f64),
    /// The body's boundary on a sheet, and whether the line leaves the body there.
    Boundary(usize, bool),
}

/// A logic that needs no following.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Join {
    Intersection,
    Union,
}

impl Join {
    /// Returns how all the sheets of a piece are joined, if it is in one way and no two may coincide.
    pub(super) fn of(piece: &Piece, axis: usize) -> Option<Self> {
        let sides = piece.sheets.len() - piece.seams;
        let are_all = |parts: &[Logic]| parts.iter().cloned().eq((0..sides).map(Logic::Test));
        let join = match &piece.logic {
            Logic::Always(true) if sides == 0 => Self::Intersection,
            Logic::Test(_) if sides == 1 => Self::Intersection,
            Logic::All(parts) if are_all(parts) => Self::Intersection,
            Logic::Any(parts) if are_all(parts) && piece.seams == 0 => Self::Union,
            _ => return None,
        };
        crease_shifts(piece, axis)
            .all(|shift| shift.is_some())
            .then_some(join)
    }
}

/// Follows lines along one axis.
pub(super) struct Passage<'a> {
    piece: &'a Piece<'a>,
    ends: [f64; 2],
    /// Sheets that are this close coincide. They are crossed in one step, so that no surface lies between them.
    together: f64,
    /// A bit for each set of passed sheets: whether the piece has the points where just those are.
    table: Option<u32>,
    events: Vec<(f64, usize)>,
}

/// Returns, for each two sheets of a piece, how far rounding can move the place where they meet: the
/// error of their heights along an axis, over the difference of their tilts. It is `None` if they may be
/// parallel. Others are within rounding of each other only near a cusp, where their surface is real.
pub(super) fn crease_shifts(piece: &Piece, axis: usize) -> impl Iterator<Item = Option<f64>> {
    let shift = move |a: &Sheet, b: &Sheet| {
        a.level.formula().and(b.level.formula())?;
        let (a, b) = (&a.enclosure, &b.enclosure);
        let minor = |k: usize| (a.slope[k] * b.slope[axis] - b.slope[k] * a.slope[axis]).least();
        let apart = members(piece.cell.free_axes())
            .map(minor)
            .fold(0.0, f64::max);
        let blur = a.blur * b.slope[axis].magnitude() + b.blur * a.slope[axis].magnitude();
        (apart > 0.0).then(|| blur / apart)
    };
    let sheets = piece.sheets.iter().enumerate();
    sheets.flat_map(move |(index, a)| piece.sheets[..index].iter().map(move |b| shift(a, b)))
}

impl<'a> Passage<'a> {
    pub(super) fn new(piece: &'a Piece<'a>, axis: usize) -> Self {
        let (cell, sheets) = (&piece.cell, piece.sheets.len());
        let bit = |passed: Set| u32::from(piece.contains(passed)) << passed;
        let may_coincide = crease_shifts(piece, axis).any(|shift| shift.is_none());
        Self {
            piece,
            ends: [cell.lo[axis], cell.hi[axis]],
            together: f64::from(may_coincide) * 16.0 * f64::EPSILON * cell.reach(axis),
            table: (sheets <= TABULATED).then(|| (0..1 << sheets).map(bit).sum()),
            events: Vec::with_capacity(sheets),
        }
    }

    #[inline]
    fn contains(&self, passed: Set) -> bool {
        match self.table {
            Some(table) => table >> passed & 1 == 1,
            None => self.piece.contains(passed),
        }
    }

    /// Says whether the body ends between two sets of passed sheets, and not just the piece.
    #[inline]
    pub(super) fn is_boundary(&self, before: Set, after: Set) -> bool {
        let logic = &self.piece.logic;
        self.contains(before) != self.contains(after)
            && (self.piece.seams == 0 || logic.holds(before) != logic.holds(after))
    }

    /// Takes each sheet's value at the line's low end and the place where it crosses, or NaN.
    #[inline]
    pub(super) fn follow(
        &mut self,
        sheets: impl Iterator<Item = (f64, f64)>,
        mut meet: impl FnMut(Met),
    ) {
        let mut passed: Set = 0;
        self.events.clear();
        for (sheet, (low, at)) in sheets.enumerate() {
            passed |= Set::from(low <= 0.0) << sheet;
            if !at.is_nan() {
                self.events.push((at, sheet));
                let mut place = self.events.len() - 1;
                while place > 0 && self.events[place - 1].0 > at {
                    self.events.swap(place - 1, place);
                    place -= 1;
                }
            }
        }
        let [mut from, end] = self.ends;
        for group in self.events.chunk_by(|a, b| b.0 - a.0 <= self.together) {
            let (to, first) = group[0];
            if to > from && self.contains(passed) {
                meet(Met::Span(from, to));
            }
            let after = group
                .iter()
                .fold(passed, |passed, event| passed ^ 1 << event.1);
            if self.is_boundary(passed, after) {
                meet(Met::Boundary(first, self.contains(passed)));
            }
            (from, passed) = (to, after);
        }
        if end > from && self.contains(passed) {
            meet(Met::Span(from, end));
        }
    }
}
