//! What an input holds once it is read: faces, or simplices too low to bound anything. Cells and
//! voxels become faces here.

use std::sync::Arc;

use chainvol_core::complex::{Complex, Flaws, Mask};
use chainvol_core::flags::MAX_FACETS;
use chainvol_core::{Bounded, Chain, Coordinate, Faces, Rounding};
use chainvol_io::internal::{Found, Object};
use chainvol_io::{Places, Unit};

use super::scalar::Scalar;
use super::wording::{counted, listed};
use crate::{Error, ErrorCode, Number, Options, Warning, WarningCode};

pub(crate) const SMOOTH_SURFACE: &str =
    "the surface is that of the smooth body which the voxels sample, by Crofton's formula";

/// An input as read, before the input policy has looked at it.
#[derive(Debug)]
pub(crate) struct Loaded<'a, T: Coordinate> {
    /// There is at least one facet.
    pub(crate) faces: Faces<'a, T>,
    pub(crate) places: Places,
    /// The worst that became of any coordinate.
    pub(crate) rounding: Rounding,
    /// False if the input does not say which way faces point.
    pub(crate) oriented: bool,
    /// True for faces that were made here, and so need no check.
    pub(crate) is_sound: bool,
    pub(crate) notes: Vec<String>,
    pub(crate) origin: Origin,
}

/// What is known of faces from the way that they were made.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin {
    /// How far a vertex that was computed may be from its true place, beyond one rounding.
    pub(crate) drift: f64,
    pub(crate) unit: Option<Unit>,
    pub(crate) warnings: Vec<Warning>,
    /// Whether they were given as simplices, which are themselves what to integrate over.
    pub(crate) is_manifold: bool,
    /// The simplices that fill the body, if it was given by them.
    pub(crate) cells: Option<Arc<[u32]>>,
    /// The surface of the body that voxels sample, with an estimate in place of the bound.
    pub(crate) smooth_surface: Option<Bounded<f64>>,
}

impl Origin {
    pub(crate) fn in_unit(unit: Option<Unit>) -> Self {
        Self {
            unit,
            ..Self::default()
        }
    }
}

/// Simplices of dimension `n - 2` or less.
#[derive(Debug)]
pub(crate) struct Simplices<T> {
    pub(crate) complex: Complex<T>,
    pub(crate) places: Places,
    pub(crate) rounding: Rounding,
    pub(crate) notes: Vec<String>,
}

pub(crate) enum Contents<'a, T: Coordinate> {
    Faces(Loaded<'a, T>),
    Simplices(Simplices<T>),
}

impl<'a, T: Scalar> Loaded<'a, T> {
    pub(crate) fn new(faces: Faces<'a, T>, rounding: Rounding) -> Self {
        Self {
            faces,
            places: Places::default(),
            rounding,
            oriented: true,
            is_sound: false,
            notes: Vec::new(),
            origin: Origin::default(),
        }
    }

    /// Returns how far any vertex may be from the place that the input gave it.
    pub(crate) fn uncertainty(&self) -> f64 {
        match T::uncertainty(self.faces.chain(), self.rounding) {
            rounding if self.origin.drift == 0.0 => rounding,
            rounding => (rounding + self.origin.drift).next_up(),
        }
    }

    fn of_cells(cells: Complex<T>, rounding: Rounding, oriented: bool) -> Result<Self, Error> {
        let count = cells.cells.len();
        let solid = cells.into_solid();
        if solid.faces.face_count() == 0 {
            let message = "the cells fill nothing; check the step that made them";
            return Err(Error::new(ErrorCode::Empty, message));
        }
        let mut loaded = Self::new(solid.faces, rounding);
        loaded.places = Places::of_cells(solid.owners);
        loaded.notes = cell_notes(&solid.flaws, count);
        loaded.origin = Origin {
            drift: solid.uncertainty,
            warnings: cell_warnings(&solid.flaws, oriented),
            cells: solid.simplices.map(Arc::from),
            ..Origin::default()
        };
        Ok(loaded)
    }

    /// Takes a mask with the size of a voxel and the centre of the first.
    pub(crate) fn of_voxels(
        mask: &Mask,
        [spacing, origin]: [&[Number]; 2],
        options: &Options,
    ) -> Result<Self, Error> {
        let limit = options
            .max_facets
            .unwrap_or((1 << 26) / mask.dimension() as u64);
        match mask.facet_count() {
            0 => {
                let message = "no voxel is inside; any value but zero marks one that is";
                return Err(Error::new(ErrorCode::Empty, message));
            }
            count if count > limit => {
                let message = format!(
                    "the voxels have {count} facets, past the limit of {limit}; raise {MAX_FACETS}"
                );
                return Err(Error::new(ErrorCode::Limit, message));
            }
            _ => {}
        }
        let all = |numbers: &[Number]| -> Result<Vec<T>, Error> {
            numbers.iter().map(|number| Ok(number.to()?.0)).collect()
        };
        let (spacing, origin) = (all(spacing)?, all(origin)?);
        let (chain, drift) = mask.boundary(&spacing, &origin);
        if !chain.coordinates().iter().all(T::is_finite) {
            return Err(Error::past_f64(
                "the voxels reach past floating point; scale them down",
            ));
        }
        let mut loaded = Self::new(chain.into(), Rounding::Exact);
        loaded.is_sound = true;
        loaded.origin = Origin {
            drift,
            smooth_surface: Some(mask.surface(&T::to_f64s(&spacing))),
            ..Origin::default()
        };
        Ok(loaded)
    }
}

impl<T: Scalar> Contents<'static, T> {
    /// Takes simplices or cells of any dimension. Unless `oriented`, none is called inverted.
    pub(crate) fn of_cells(
        complex: Complex<T>,
        rounding: Rounding,
        oriented: bool,
    ) -> Result<Self, Error> {
        Ok(match complex.dimension - complex.rank {
            0 => Self::Faces(Loaded::of_cells(complex, rounding, oriented)?),
            1 => {
                let chain = Chain::new(complex.dimension, complex.coordinates, complex.corners)?;
                let mut loaded = Loaded::new(chain.into(), rounding);
                (loaded.oriented, loaded.origin.is_manifold) = (oriented, true);
                Self::Faces(loaded)
            }
            _ => Self::Simplices(Simplices {
                complex,
                places: Places::default(),
                rounding,
                notes: Vec::new(),
            }),
        })
    }

    pub(crate) fn of_file(
        found: Found<T>,
        oriented: bool,
        options: &Options,
    ) -> Result<Self, Error> {
        let (oriented, mut notes) = (oriented && found.oriented, found.notes);
        let unit = found.unit.as_ref();
        notes.extend(unit.map(|unit| format!("the file's lengths are in {}", unit.name)));
        let mut loaded = match found.object {
            Object::Faces(faces) => Loaded {
                places: found.places,
                oriented,
                ..Loaded::new(faces, found.rounding)
            },
            Object::Mask(mask) => {
                let [ones, zeros] = [1.0, 0.0].map(|x| vec![Number::from(x); mask.dimension()]);
                Loaded::of_voxels(&mask, [&ones, &zeros], options)?
            }
            Object::Cells(cells) => match Self::of_cells(cells, found.rounding, oriented)? {
                Self::Faces(loaded) => loaded,
                Self::Simplices(simplices) => {
                    return Ok(Self::Simplices(Simplices {
                        places: found.places,
                        notes,
                        ..simplices
                    }));
                }
            },
        };
        loaded.notes.splice(..0, notes);
        loaded.origin.drift += found.uncertainty;
        loaded.origin.unit = found.unit;
        Ok(Self::Faces(loaded))
    }
}

impl<'a, T: Scalar> Contents<'a, T> {
    /// Refuses simplices that are not facets.
    pub(crate) fn into_faces(self) -> Result<Loaded<'a, T>, Error> {
        match self {
            Self::Faces(loaded) => Ok(loaded),
            Self::Simplices(Simplices { complex, .. }) => {
                let message = format!(
                    "these are {}-simplices in {}D, which bound no body; `area` gives their \
                     measure, and `integrate` their integrals",
                    complex.rank, complex.dimension
                );
                Err(Error::new(ErrorCode::Open, message))
            }
        }
    }
}

/// Returns `2 cells (cell 3, cell 8)`.
fn named(cells: &[usize]) -> String {
    let list = listed(cells, ", ", |cell| format!("cell {}", cell + 1));
    format!("{} ({list}, counting from 1)", counted(cells.len(), "cell"))
}

fn cell_notes(flaws: &Flaws, count: usize) -> Vec<String> {
    let mut notes = vec![format!(
        "the facets are the boundary of {}",
        counted(count, "cell")
    )];
    if !flaws.repeated.is_empty() {
        let cells = named(&flaws.repeated);
        notes.push(format!("left out, as repeating an earlier one: {cells}"));
    }
    if !flaws.warped.is_empty() {
        notes.push(format!(
            "the boundary is warped at {}. Each such side counts as four triangles about its \
             middle, which keeps the volume of the trilinear cell, but not its other measures",
            named(&flaws.warped)
        ));
    }
    notes
}

fn cell_warnings(flaws: &Flaws, oriented: bool) -> Vec<Warning> {
    let mut warnings = Vec::new();
    if !flaws.folded.is_empty() {
        let message = format!(
            "inverted, and folded over the neighbours: {}. Such a cell counts as negative, so the \
             measures are those of what the boundary encloses",
            named(&flaws.folded)
        );
        warnings.push(Warning::new(WarningCode::Inverted, message));
    }
    let is_sound = |cell: &usize| flaws.folded.binary_search(cell).is_err();
    let reversed: Vec<usize> = flaws.inverted.iter().copied().filter(is_sound).collect();
    if oriented && !reversed.is_empty() {
        let message = format!(
            "inverted by the order of the corners: {}. Such a cell counts as positive",
            named(&reversed)
        );
        warnings.push(Warning::new(WarningCode::Inverted, message));
    }
    warnings.extend(flaws.unjoined.map(|cell| {
        let message = format!(
            "cell {} touches or overlaps another without sharing a side, as at a hanging node. \
             Every cell counts in full, and the surface includes the walls between such cells",
            cell + 1
        );
        Warning::new(WarningCode::Overlap, message)
    }));
    warnings
}

/// Tells whether faces that are all quadrilaterals would be one sound mesh of tetrahedra.
pub(crate) fn are_tetrahedra<T: Coordinate>(faces: &Faces<'_, T>) -> bool {
    let (chain, count) = (faces.chain(), faces.face_count());
    if chain.dimension() != 3 || (0..count).any(|face| faces.facets_of(face).len() != 2) {
        return false;
    }
    let fans = chain.indices().as_chunks::<6>().0.iter();
    let cells = fans.map(|fan| [fan[0], fan[1], fan[2], fan[5]]);
    // Quadrilaterals share edges, but tetrahedra share triangles. The first one tells which it is.
    let mut others = cells.clone();
    let first = others.next().unwrap_or_default();
    if !others.any(|other| other.iter().filter(|v| first.contains(v)).count() == 3) {
        return false;
    }
    let corners = cells.flatten().collect();
    Complex::of_simplices(3, chain.coordinates().to_vec(), 3, corners).is_ok_and(|cells| {
        let solid = cells.into_solid();
        solid.flaws.folded.is_empty() && solid.faces.face_count() <= 2 * count + 2
    })
}
