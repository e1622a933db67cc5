//! The things that a diagnosis finds. Faces are numbered from 0, as in [`Faces`](crate::Faces).

use crate::Cancelled;
use crate::crossing::Stop;

/// Crossings are slight if they change the volume by no more than this share.
const SLIGHT: f64 = 1e-9;

/// Why some faces bound no body.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Fault {
    /// There are holes, the widest first.
    #[error(
        "the boundary is open: it has {} hole(s), the widest beside face {}; \
         fill them, or repair it",
        .0.len(), .0[0].face
    )]
    Open(Vec<Hole>),
    /// These patches face into the body. A whole shell does if it is inward and lies in no other.
    #[error(
        "the boundary is misoriented: {} patch(es) face inward, the first from face {}; \
         turn them round, or repair it",
        .0.len(), .0[0].face
    )]
    Misoriented(Vec<Patch>),
    /// The shell that this face belongs to has only one side.
    #[error("the shell of face {0} has only one side, so it bounds nothing; model it anew")]
    NonOrientable(usize),
    /// There is nothing but sheets, which bound nothing even when capped. This face is in one.
    #[error("face {0} is part of a sheet that bounds nothing; give the sheet a thickness")]
    Sheet(usize),
    /// The work was stopped through its [`Progress`](crate::Progress).
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
    /// The surface meets itself more often than this limit.
    #[error("the surface crosses or touches itself more than {0} times; raise the limit")]
    TooManyCrossings(u64),
}

impl From<Stop> for Fault {
    fn from(stop: Stop) -> Self {
        match stop {
            Stop::Limit(limit) | Stop::Crowded(limit) => Self::TooManyCrossings(limit),
            Stop::Cancelled(cancelled) => cancelled.into(),
        }
    }
}

/// A closed rim of ridges that have an odd number of facets. In 2D it is a gap between two ends.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Hole {
    /// The first face along the rim.
    pub face: usize,
    /// The number of ridges in the rim: its edges, in 3D.
    pub ridges: usize,
    /// The diagonal of the rim's bounding box.
    pub width: f64,
    /// The measure of a cap over it.
    pub area: f64,
    /// The mean of the rim's vertices.
    pub centre: Vec<f64>,
    /// Whether three or more facets meet along the whole rim. Then nothing is missing: a face is
    /// there twice, or a wall stands inside the body.
    pub surplus: bool,
    /// The coordinates of the rim, ridge after ridge, with `n - 1` points in each.
    pub corners: Vec<f64>,
}

/// Connected faces that point the wrong way.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Patch {
    /// Its first face.
    pub face: usize,
    /// All its faces, in rising order.
    pub members: Vec<usize>,
}

/// T-junctions and narrow gaps, which were closed.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Cracks {
    /// The first face along one.
    pub face: usize,
    /// The number of ridges that were unmatched and now are not.
    pub ridges: usize,
    /// Closing them moved no point of the surface further than this. Add it to
    /// [`SumOptions::uncertainty`](crate::SumOptions::uncertainty), and bounds cover the gaps.
    pub width: f64,
}

/// Why some points count twice, or negatively.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Overlap {
    /// These outward shells lie inside the body.
    Nested(Vec<Shell>),
    /// A 2D outline crosses itself or another.
    #[non_exhaustive]
    Crossing {
        /// Two edges that cross, or that border the part which counts wrongly.
        faces: [usize; 2],
        /// A point where they do.
        at: [f64; 2],
    },
}

/// How a surface in 3D passes through itself. The volumes are estimates.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Crossings {
    /// One for each two shells that cross, and for each that crosses itself. There is at least one.
    pub places: Vec<Crossing>,
    /// The volume by winding number.
    pub volume: f64,
    /// How much of that comes from counting points more than once.
    pub doubled: f64,
    /// How much it lacks because points count negatively.
    pub negative: f64,
}

impl Crossings {
    /// Returns whether they change the volume by at most 1e-9 of it.
    pub fn are_slight(&self) -> bool {
        self.doubled + self.negative <= SLIGHT * self.volume
    }
}

/// Where two shells cross, or one crosses itself.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Crossing {
    /// The first two faces that do.
    pub faces: [usize; 2],
    /// A point of the first of them, beside the part that counts wrongly.
    pub at: [f64; 3],
    /// The diagonal of that face's bounding box.
    pub width: f64,
    /// All the faces that do, in rising order.
    pub members: Vec<usize>,
}

/// A connected part of the boundary.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Shell {
    /// Its first face.
    pub face: usize,
    /// The number of its faces.
    pub faces: usize,
    /// The volume that it encloses, with any holes capped. It is never negative.
    pub volume: f64,
    /// The diagonal of its bounding box.
    pub width: f64,
    /// The centre of that box.
    pub centre: Vec<f64>,
    /// Whether it is the wall of a cavity.
    pub cavity: bool,
    /// Whether it has holes.
    pub open: bool,
}
