//! From the measures of a body as read to those that were asked for.
//!
//! In `n` dimensions, at scale `s` and density `ρ`: the volume gains `s^n`, the centroid `s` and
//! the inertia `ρ s^(n+2)`. About a point at `d` from the centroid, the inertia of a mass `m`
//! gains `m (|d|² I − d dᵀ)`.

use chainvol_core::flags::ABOUT;

use super::report::{Written, rows};
use crate::pipeline::value::Value;
use crate::{Error, Number, Options};

/// The measures that `--scale`, `--density`, `--mass` and `--about` act on.
pub(super) struct MassProperties<V> {
    pub(super) volume: V,
    pub(super) mass: V,
    /// The centroid, and the row-major inertia.
    pub(super) moments: Option<(Vec<V>, Vec<V>)>,
}

impl<V: Value> MassProperties<V> {
    /// Applies the options to a positive volume, and to the moments at unit density.
    pub(super) fn new(
        dimension: usize,
        volume: V,
        moments: Option<(Vec<V>, Vec<V>)>,
        options: &Options,
    ) -> Result<Self, Error> {
        Self::in_subspace([dimension; 2], volume, moments, options)
    }

    /// As [`MassProperties::new`], for a body whose `own` dimension is less than the space's.
    pub(super) fn in_subspace(
        [dimension, own]: [usize; 2],
        volume: V,
        mut moments: Option<(Vec<V>, Vec<V>)>,
        options: &Options,
    ) -> Result<Self, Error> {
        let scale = options.scale.as_ref().map(V::of).transpose()?;
        let density = options.density.as_ref().map(V::of).transpose()?;
        let about = options
            .about
            .as_ref()
            .map(|about| point::<V>(dimension, about))
            .transpose()?;
        let given = options.mass.as_ref().map(V::of).transpose()?;
        let scale = scale.as_ref();

        let volume = volume.scaled(scale, own);
        // Only a body with a volume has moments.
        let density = match &given {
            Some(mass) if moments.is_some() => Some(mass.divide(&volume)),
            _ => density,
        };
        let density = density.as_ref();
        let mass = given.unwrap_or_else(|| volume.clone().scaled(density, 1));
        if let Some((centroid, inertia)) = &mut moments {
            for entry in centroid.iter_mut() {
                *entry = entry.clone().scaled(scale, 1);
            }
            for entry in inertia.iter_mut() {
                *entry = entry.clone().scaled(scale, own + 2).scaled(density, 1);
            }
            if let Some(about) = about {
                let arm: Vec<_> = centroid
                    .iter()
                    .zip(&about)
                    .map(|(c, p)| c.subtract(p))
                    .collect();
                add_point_mass(inertia, &mass, &arm);
            }
        }
        Ok(Self {
            volume,
            mass,
            moments,
        })
    }
}

impl<V> MassProperties<V> {
    /// Writes them out, unless `write` fails for one.
    pub(super) fn written(&self, write: impl Fn(&V) -> Option<String>) -> Option<Written> {
        let all = |entries: &[V]| entries.iter().map(&write).collect::<Option<Vec<_>>>();
        let (centroid, inertia) = match &self.moments {
            Some((centroid, inertia)) => (
                Some(all(centroid)?),
                Some(rows(centroid.len(), &all(inertia)?)),
            ),
            None => (None, None),
        };
        Some(Written {
            volume: write(&self.volume)?,
            surface: None,
            mass: write(&self.mass)?,
            centroid,
            inertia,
        })
    }
}

fn point<V: Value>(dimension: usize, about: &[Number]) -> Result<Vec<V>, Error> {
    if about.len() != dimension {
        return Err(Error::usage(format_args!(
            "{ABOUT} gives {} coordinates, but the body has {dimension}; give one for each axis",
            about.len()
        )));
    }
    about.iter().map(V::of).collect()
}

fn add_point_mass<V: Value>(inertia: &mut [V], mass: &V, arm: &[V]) {
    let dimension = arm.len();
    for row in 0..dimension {
        for column in 0..dimension {
            // In this order, whichever side of the diagonal, so that the matrix stays symmetric.
            let term = |i: usize, j: usize| mass.multiply(&arm[i.min(j)]).multiply(&arm[i.max(j)]);
            if row != column {
                let (across, diagonal) = (row * dimension + column, row * (dimension + 1));
                inertia[across] = inertia[across].subtract(&term(row, column));
                inertia[diagonal] = inertia[diagonal].add(&term(column, column));
            }
        }
    }
}
