//! Cartesian areas in exact arithmetic, each rounded once.

use chainvol_core::{Bounded, Chain, Faces, Progress};
use chainvol_exact::{Rational, Surface};
use chainvol_expr::Interval;
use rayon::prelude::*;

use super::faces::{FaceReport, FaceWritten, direction};
use super::report::{AreaReport, OfSurface};
use crate::pipeline::rounding::{digits_wanted, nearest, nearest_to_surface};
use crate::{Error, Input, Options};

pub(super) fn area(input: &Input<'_>, options: &Options) -> Result<AreaReport, Error> {
    let (loaded, progress) = (
        crate::pipeline::policy::surface::<Rational>(input, options)?,
        &options.progress,
    );
    let surface = Surface::of(&loaded.faces, progress)?;
    let mut report = AreaReport::new(&loaded, nearest_to_surface(&surface, progress)?);
    report.write(
        options,
        || surface.to_string(),
        |count| Ok(surface.to_digits(count, progress)?),
    )?;
    if !options.asks_exact() {
        report
            .notes
            .push("floating point was not enough, so the areas were found exactly".to_owned());
    }
    report.faces = options
        .faces
        .then(|| faces(&loaded.faces, options))
        .transpose()?;
    Ok(report)
}

impl AreaReport {
    /// Adds the text that the options ask for, or that a value out of range needs.
    pub(super) fn write(
        &mut self,
        options: &Options,
        exact: impl FnOnce() -> String,
        digits: impl FnOnce(usize) -> Result<String, Error>,
    ) -> Result<(), Error> {
        let rounded = Bounded::new(self.surface, self.bound.map_or(0.0, |bound| bound.surface));
        let count = digits_wanted("surface", rounded, options, &mut self.warnings);
        self.digits = count
            .map(digits)
            .transpose()?
            .map(|surface| OfSurface { surface });
        self.exact = options.exact.then(|| OfSurface { surface: exact() });
        Ok(())
    }
}

pub(super) fn faces(
    faces: &Faces<'_, Rational>,
    options: &Options,
) -> Result<Vec<FaceReport>, Error> {
    options.progress.begin(faces.face_count() as u64);
    let report = |face| {
        options.progress.advance(1)?;
        one_face(faces, face, options)
    };
    (0..faces.face_count())
        .into_par_iter()
        .map(report)
        .collect()
}

fn one_face(
    faces: &Faces<'_, Rational>,
    face: usize,
    options: &Options,
) -> Result<FaceReport, Error> {
    let (chain, facets, progress) = (faces.chain(), faces.facets_of(face), Progress::default());
    let n = chain.dimension();
    let corners = &chain.indices()[n * facets.start..n * facets.end];
    let coordinates: Vec<Rational> = corners
        .iter()
        .flat_map(|&v| chain.vertex(v))
        .cloned()
        .collect();
    let alone = Chain::new(
        n,
        coordinates,
        (0..corners.len() as u32).collect::<Vec<_>>(),
    )?;
    let area = Surface::of(&Faces::from_groups(alone, vec![0, facets.len()]), &progress)?;

    let shadows = chainvol_exact::vector_area(faces, face);
    let largest = shadows
        .iter()
        .map(Rational::abs)
        .max()
        .filter(|largest| !largest.is_zero());
    let normal = largest.and_then(|largest| {
        let enclosed = |shadow: &Rational| {
            let Bounded { value, bound, .. } = nearest(&(shadow / &largest));
            Interval::new(-bound, bound) + value
        };
        direction(&shadows.iter().map(enclosed).collect::<Vec<_>>()).1
    });
    let each = || shadows.iter().map(nearest);
    let bound = each().map(|shadow| shadow.bound).fold(0.0, f64::max);
    let projected = Bounded::new(each().map(|shadow| shadow.value).collect(), bound);

    let mut report = FaceReport::new(nearest_to_surface(&area, &progress)?, normal, projected);
    report.exact = options.exact.then(|| FaceWritten {
        area: area.to_string(),
        projected: shadows.iter().map(Rational::to_string).collect(),
    });
    if let Some(count) = options.digits {
        report.digits = Some(FaceWritten {
            area: area.to_digits(count, &progress)?,
            projected: shadows
                .iter()
                .map(|shadow| shadow.to_digits(count))
                .collect(),
        });
    }
    Ok(report)
}
