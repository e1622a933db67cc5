//! Cutting a closed chain by half-spaces.
//!
//! Each facet keeps its part inside the half-space. The ridges that this leaves on the plane are
//! joined to one of their vertices, and that cone is the cap. Its facets overlap with opposite
//! signs wherever the section is concave or has holes, so no section is ever triangulated.

mod cells;
mod cut;
mod slack;

pub use slack::Slack;

use crate::{Cancelled, Chain, ClosedChain, ClosedFaces, Coordinate, Faces, Progress};

/// By default one cut may add facets with this many indices in all: 256 MiB of them.
const MAX_INDICES: u64 = 1 << 26;

/// Up to this many planes leave few enough pieces that the facets can be cut as they are.
const FEW_PLANES: usize = 2;

/// A facet in `n` dimensions has about `2^n` faces, most of them shared. So many take a gigabyte or two.
const MAX_FACES: f64 = (1 << 26) as f64;

/// The points `x` with `normal . x <= offset`.
#[derive(Clone, Debug, PartialEq)]
pub struct HalfSpace<T: Coordinate = f64> {
    normal: Vec<T>,
    offset: T,
    normal_uncertainty: f64,
    offset_uncertainty: f64,
}

impl<T: Coordinate> HalfSpace<T> {
    /// Makes a half-space. The normal points away from what is kept, and has any length.
    pub fn new(normal: impl Into<Vec<T>>, offset: T) -> Self {
        Self {
            normal: normal.into(),
            offset,
            normal_uncertainty: 0.0,
            offset_uncertainty: 0.0,
        }
    }

    /// Says how far each entry of the normal, and the offset, may be from its true value.
    #[must_use]
    pub fn with_uncertainty(mut self, normal: f64, offset: f64) -> Self {
        (self.normal_uncertainty, self.offset_uncertainty) = (normal.abs(), offset.abs());
        self
    }
}

/// Options of [`ClosedChain::clip`].
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ClipOptions {
    /// How far any vertex may be from its true place. The [`Slack`] covers every such body.
    pub uncertainty: f64,
    /// The most facets that one cut may make. By default it is `2^26` over the dimension.
    pub max_facets: Option<u64>,
    /// Can cancel the work.
    pub progress: Progress,
}

/// Why a body was not clipped.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum ClipError {
    /// This half-space, counted from 0, has a normal of another dimension than the body's.
    #[error("half-space {0} has another dimension than the body; give it one entry for each axis")]
    Dimension(usize),
    /// This half-space, counted from 0, gives a vertex a height that is NaN or infinite.
    #[error("half-space {0} is not finite, or too large for floating point; scale it down")]
    NotFinite(usize),
    /// A cut would make too many facets. One facet can fall into `2^n` or so.
    #[error("the cut would make {facets:.3e} facets, past the limit of {limit}; raise the limit")]
    #[non_exhaustive]
    TooLarge {
        /// How many it would make.
        facets: f64,
        /// The limit.
        limit: u64,
    },
    /// The work was stopped through its [`Progress`].
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// The part of a body inside some half-spaces. It may be empty.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Clipped<T: Coordinate = f64> {
    faces: ClosedFaces<'static, T>,
    /// How far it may be from the true part, or `None` in exact arithmetic.
    pub slack: Option<Slack>,
}

impl<T: Coordinate> Clipped<T> {
    /// Returns the part as a closed chain.
    pub fn body(&self) -> ClosedChain<'_, T> {
        self.faces.body()
    }

    /// Returns its faces: what is left of the body's, and then each cap as one face, so that
    /// their surface counts it once.
    pub fn into_faces(self) -> Faces<'static, T> {
        self.faces.into_faces()
    }

    /// Returns them, still marked as closed.
    pub fn into_closed(self) -> ClosedFaces<'static, T> {
        self.faces
    }
}

impl<T: Coordinate> ClosedChain<'_, T> {
    /// Returns the part of the body that is inside all the half-spaces. The body need not be
    /// convex, and a plane may pass through vertices or along faces.
    ///
    /// # Errors
    /// [`ClipError`] for a half-space that does not suit the body, or a cut past the limit.
    ///
    /// # Accuracy
    /// With exact coordinates the part is exact. In `f64`, [`Slack::widen`] makes the bounds of
    /// its measures cover the cut.
    ///
    /// # Example
    /// ```
    /// use chainvol_core::{ClipOptions, HalfSpace, shapes};
    /// let below = HalfSpace::new([1.0, 1.0, 1.0], 1.0);
    /// let corner = shapes::cube(3)?.clip(&[below], &ClipOptions::default())?;
    /// assert!((corner.body().volume().value - 1.0 / 6.0).abs() < 1e-15);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub fn clip(
        &self,
        half_spaces: &[HalfSpace<T>],
        options: &ClipOptions,
    ) -> Result<Clipped<T>, ClipError> {
        Faces::from(self.borrowed()).clip_assuming_closed(half_spaces, options)
    }
}

impl<T: Coordinate> Faces<'_, T> {
    /// As [`ClosedChain::clip`], for faces that are known to be closed. What is left of a polygon
    /// stays one face.
    ///
    /// # Errors
    /// As [`ClosedChain::clip`].
    pub fn clip_assuming_closed(
        &self,
        half_spaces: &[HalfSpace<T>],
        options: &ClipOptions,
    ) -> Result<Clipped<T>, ClipError> {
        let n = self.chain().dimension();
        let limit = options.max_facets.unwrap_or(MAX_INDICES / n as u64);
        if let Some(number) = half_spaces.iter().position(|it| it.normal.len() != n) {
            return Err(ClipError::Dimension(number));
        }
        // Edges do not compound, and listing every face of a facet costs as much as several cuts.
        let compounds = n > 2 && half_spaces.len() > FEW_PLANES.max(n / 2);
        let faces = self.chain().facet_count() as f64 * 2_f64.powi(n as i32);
        if T::EXACT && compounds && faces <= MAX_FACES {
            return self.clip_as_cells(half_spaces, limit, &options.progress);
        }
        let mut ledger = (!T::EXACT).then(|| slack::Ledger::open(&floats(self.chain()), options));
        let mut current: Option<Faces<'static, T>> = None;
        for (number, half_space) in half_spaces.iter().enumerate() {
            options.progress.advance(0)?;
            let faces = current.as_ref().unwrap_or(self);
            let points = faces.chain().coordinates().chunks_exact(n);
            let mut heights: Vec<T> = points.map(half_space.height()).collect();
            if !heights.iter().all(T::is_finite) {
                return Err(ClipError::NotFinite(number));
            }
            if let Some(ledger) = &mut ledger {
                let plane = half_space.to_f64();
                let noise =
                    ledger.before_cut(&floats(faces.chain()), &plane, &T::to_f64s(&heights));
                // A vertex that rounding alone may have taken off the plane goes back onto it.
                for height in heights.iter_mut().filter(|h| h.to_f64().abs() <= noise) {
                    *height = T::from_f64(0.0);
                }
            }
            let part = cut::below(faces, &heights, limit, &options.progress)?;
            if let Some(ledger) = &mut ledger {
                ledger.after_cut(&floats(part.chain()));
            }
            current = Some(part);
        }
        let copy = || {
            let (chain, starts) = self.clone().into_groups();
            Faces::from_groups(chain.into_owned(), starts)
        };
        Ok(Clipped {
            faces: current.unwrap_or_else(copy).assume_closed(),
            slack: ledger.map(slack::Ledger::close),
        })
    }

    fn clip_as_cells(
        &self,
        half_spaces: &[HalfSpace<T>],
        limit: u64,
        progress: &Progress,
    ) -> Result<Clipped<T>, ClipError> {
        progress.begin(half_spaces.len() as u64);
        let mut cells = cells::Cells::of(self, progress)?;
        let before = cells.size();
        for half_space in half_spaces {
            progress.advance(1)?;
            cells.cut(half_space);
            check_limit(cells.size().saturating_sub(before) as f64, limit)?;
        }
        Ok(Clipped {
            faces: cells.into_faces(limit)?.assume_closed(),
            slack: None,
        })
    }
}

fn check_limit(facets: f64, limit: u64) -> Result<(), ClipError> {
    match facets > limit as f64 {
        true => Err(ClipError::TooLarge { facets, limit }),
        false => Ok(()),
    }
}

fn floats<'c, T: Coordinate>(chain: &'c Chain<'_, T>) -> Chain<'c> {
    Chain::from_valid(
        chain.dimension(),
        T::to_f64s(chain.coordinates()),
        chain.indices(),
    )
}

impl<T: Coordinate> HalfSpace<T> {
    /// Returns the function `normal . x - offset`, which is negative inside.
    fn height(&self) -> impl Fn(&[T]) -> T {
        let zero = T::from_f64(0.0);
        let terms: Vec<_> = self
            .normal
            .iter()
            .enumerate()
            .filter(|(_, a)| **a != zero)
            .collect();
        // `0 <= 0` holds everywhere, and has no plane.
        let is_always = terms.is_empty() && self.offset == zero;
        let start = if is_always {
            T::from_f64(-1.0)
        } else {
            zero.minus(&self.offset)
        };
        move |x| {
            terms
                .iter()
                .fold(start.clone(), |sum, &(k, a)| sum.plus(&a.times(&x[k])))
        }
    }

    fn to_f64(&self) -> HalfSpace {
        HalfSpace::new(T::to_f64s(&self.normal), self.offset.to_f64())
            .with_uncertainty(self.normal_uncertainty, self.offset_uncertainty)
    }
}

#[cfg(test)]
mod tests;
