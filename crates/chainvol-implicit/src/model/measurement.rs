//! The result of measuring an implicit body.

use std::fmt;

/// A value with an absolute error estimate that holds for each of its entries. The estimate is
/// not proven, but is tested never to be below the true error.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Estimated<T> {
    /// The computed value.
    pub value: T,
    /// How far an entry of the true value may be from it.
    pub estimate: f64,
}

impl<T> Estimated<T> {
    pub(crate) fn new(value: T, estimate: f64) -> Self {
        Self { value, estimate }
    }
}

/// How a result was computed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Method {
    /// Adaptive Gauss quadrature over height functions.
    #[non_exhaustive]
    Quadrature {
        /// The number of cells that the boundary crosses.
        cells: u64,
        /// The most Gauss points on one stretch of an axis.
        points: usize,
    },
    /// A sum over facets traced through a Kuhn triangulation.
    #[non_exhaustive]
    Facets {
        /// The number of cells along the longest side of the grid.
        cells: usize,
        /// The degree of the facets: 1 if they are flat.
        order: usize,
        /// The number of facets.
        facets: u64,
        /// How many determinants were factorised afresh.
        factorizations: u64,
        /// How many came from updating the one before.
        updates: u64,
    },
    /// A sum over where rays from a centre cross the boundary, in five or more dimensions.
    #[non_exhaustive]
    Rays {
        /// Roughly how many lines were cast. Each is two rays.
        lines: u64,
    },
    /// A weighted sum over where the lines of a lattice cross the boundary, for a part that rays
    /// would graze.
    #[non_exhaustive]
    GridLines {
        /// Roughly how many lines were cast.
        lines: u64,
    },
    /// A weighted count of Sobol points, for a body on which the other methods are slow.
    #[non_exhaustive]
    Points {
        /// How many points were tested.
        points: u64,
    },
    /// A weighted sum over where a lattice of flats meets a manifold, found by walking on it.
    #[non_exhaustive]
    Walk {
        /// How many points of the manifold were found.
        points: u64,
    },
}

impl Method {
    /// Returns the method's name as one word, for programs.
    pub fn name(&self) -> &'static str {
        match self {
            Self::Quadrature { .. } => "quadrature",
            Self::Facets { .. } => "facets",
            Self::Rays { .. } => "rays",
            Self::GridLines { .. } => "grid-lines",
            Self::Points { .. } => "points",
            Self::Walk { .. } => "walk",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Points { points } => write!(formatter, "{points} Sobol points"),
            Self::Walk { points } => write!(formatter, "a walk through {points} lattice points"),
            Self::Rays { lines } => write!(formatter, "cones on the rays of {lines} lines"),
            Self::GridLines { lines } => write!(formatter, "weighted prisms on {lines} grid lines"),
            Self::Quadrature { cells, points } => write!(
                formatter,
                "{points}-point quadrature over height functions in {cells} cells"
            ),
            Self::Facets {
                cells,
                order: 1,
                facets,
                ..
            } => {
                write!(formatter, "{facets} flat facets, {cells} cells a side")
            }
            Self::Facets {
                cells,
                order,
                facets,
                ..
            } => write!(
                formatter,
                "{facets} curved facets of order {order}, {cells} cells a side"
            ),
        }
    }
}

/// The measures of an implicit body or manifold, at density 1.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Measurement {
    /// The dimension of the space.
    pub dimension: usize,
    /// For a manifold, its own dimension.
    pub manifold_dimension: Option<usize>,
    /// The volume of a body; the length, area and so on of a manifold.
    pub volume: Estimated<f64>,
    /// The measure of a body's boundary, with the faces where the box closes it.
    pub surface: Option<Estimated<f64>>,
    /// The measure of a body's boundary without those faces.
    pub interface: Option<Estimated<f64>>,
    /// The centroid, unless the volume is within its estimate of zero.
    pub centroid: Option<Estimated<Vec<f64>>>,
    /// The inertia tensor about the centroid, row after row, when there is a centroid.
    pub inertia: Option<Estimated<Vec<f64>>>,
    /// The integral of [`Options::integrate`](crate::Options::integrate).
    pub integral: Option<Estimated<f64>>,
    /// How all this was computed.
    pub method: Method,
    /// The relative tolerance aimed at, if there was one.
    pub tolerance: Option<f64>,
    /// False if the estimate of the volume or of the integral misses the tolerance.
    pub tolerance_met: bool,
    /// Whether components may have been missed. Every estimate is then infinite.
    pub incomplete: bool,
    /// Whether the box closes the body, or ends the manifold. Merely touching it does not count.
    pub cut_by_box: bool,
    /// A point near which a manifold's equations have dependent gradients. The estimate allows
    /// for it.
    pub singular_point: Option<Vec<f64>>,
    /// Proven lower and upper limits on the volume, if they were asked for.
    pub enclosure: Option<[f64; 2]>,
    /// What else is proven, if a proof or digits were asked for.
    pub proven: Option<Proven>,
    /// The work done, in the units of [`Options::max_work`](crate::Options::max_work).
    pub work: u64,
}

impl Measurement {
    pub(crate) fn withdraw_estimates(&mut self) {
        let numbers = [&mut self.surface, &mut self.interface, &mut self.integral];
        for number in numbers.into_iter().flatten().chain([&mut self.volume]) {
            number.estimate = f64::INFINITY;
        }
        (self.centroid, self.inertia, self.tolerance_met) = (None, None, false);
    }
}

/// What is proven beside the [`enclosure`](Measurement::enclosure) of the volume. A quantity of which
/// nothing could be proven is absent.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Proven {
    /// Lower and upper limits on the surface.
    pub surface_enclosure: Option<[f64; 2]>,
    /// Lower and upper limits on the integral.
    pub integral_enclosure: Option<[f64; 2]>,
    /// The volume, to [`Options::digits`](crate::Options::digits) significant digits or as many as are
    /// proven. Where a tie cannot be ruled out, the last may be one off.
    pub volume_digits: Option<String>,
    /// The surface, likewise.
    pub surface_digits: Option<String>,
    /// The integral, likewise.
    pub integral_digits: Option<String>,
    /// A point near which the boundary could not be shown to be smooth, if that is why the proof
    /// falls short.
    pub obstacle: Option<Vec<f64>>,
}
