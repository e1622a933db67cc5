//! What to sum, how, and what comes back.

use crate::{Backend, Bounded, Progress};

/// Which of the two Allgower–Schmidt formulas to sum.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Whichever is faster: prisms for the volume alone in 3D, and otherwise cones.
    #[default]
    Auto,
    /// Cones from one apex over the facets.
    Cone,
    /// Prisms between the facets and a plane across the last axis.
    Prism,
}

/// How to get each facet's determinant.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Determinants {
    /// Whatever is fastest for the dimension and the order of the facets: fresh determinants
    /// in few dimensions, and in many an elimination whose stages neighbouring facets share.
    #[default]
    Auto,
    /// Factorise every matrix, several at a time.
    Fresh,
    /// Update the factors from one facet to the next.
    Update,
}

/// How far up the moments to go. Each level includes those before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Moments {
    /// Volume alone.
    Volume,
    /// Volume and centroid.
    Centroid,
    /// Volume, centroid and inertia.
    #[default]
    Inertia,
}

/// Options for a sum over facets. Start from the default and set fields.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct SumOptions {
    /// The formula.
    pub method: Method,
    /// How its determinants are found.
    pub determinants: Determinants,
    /// Which results are wanted.
    pub moments: Moments,
    /// How far any vertex may be from its true place. The bounds cover every such body.
    pub uncertainty: f64,
    /// The instruction set.
    pub backend: Backend,
    /// Counts facets, and can stop the sum.
    pub progress: Progress,
}

/// What a sum cost. A facet counts once for each time that its determinant is found.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Work {
    /// Determinants found afresh.
    pub factorizations: u64,
    /// Determinants found from a neighbouring facet's factors, updated or shared.
    pub updates: u64,
}

impl std::ops::AddAssign for Work {
    fn add_assign(&mut self, other: Self) {
        self.factorizations += other.factorizations;
        self.updates += other.updates;
    }
}

/// A body's measures at unit density. Volume and inertia are negative if it is inside out.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measures {
    /// The signed volume; in 2D, the area.
    pub volume: Bounded<f64>,
    /// The centre of mass. `None` if not asked for, or if the volume cannot be told from zero.
    pub centroid: Option<Bounded<Vec<f64>>>,
    /// `trace(C) I - C` row by row, where `C` holds the second moments about the centroid.
    /// `None` as for the centroid.
    pub inertia: Option<Bounded<Vec<f64>>>,
    /// What it cost.
    pub work: Work,
}

/// The uncertainty as a distance. NaN says nothing of the vertices, so it is infinite.
pub(crate) fn uncertainty(options: &SumOptions) -> f64 {
    if options.uncertainty.is_nan() {
        f64::INFINITY
    } else {
        options.uncertainty.abs()
    }
}
