//! Which points belong to a union.

/// Says from its winding number whether a point is inside.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Rule {
    /// Above zero: outward shells add, and inward ones cut.
    #[default]
    Positive,
    /// Any but zero.
    NonZero,
    /// Odd.
    EvenOdd,
}

impl Rule {
    /// Every rule.
    pub const ALL: &[Self] = &[Self::Positive, Self::NonZero, Self::EvenOdd];

    /// Returns the rule's name, which `parse` reads.
    pub fn name(self) -> &'static str {
        match self {
            Self::Positive => "positive",
            Self::NonZero => "nonzero",
            Self::EvenOdd => "even-odd",
        }
    }

    pub(crate) fn holds(self, winding: i32) -> bool {
        match self {
            Self::Positive => winding > 0,
            Self::NonZero => winding != 0,
            Self::EvenOdd => winding % 2 != 0,
        }
    }
}

crate::model::coords::by_name!(Rule);
