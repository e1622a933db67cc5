//! Cartesian areas in exact arithmetic, each rounded once.

use chainvol_core::{Bounded, Chain, Faces, Progress, Term};
use chainvol_exact::{Form, Rational, Surface};
use chainvol_expr::Interval;
use rayon::prelude::*;

use super::faces::{FaceReport, FaceWritten, direction};
use super::faces_of;
use super::report::{AreaReport, OfShell, OfSurface};
use super::shell::shell;
use crate::pipeline::entries::{joined, rows};
use crate::pipeline::moments::{central, products};
use crate::pipeline::rounding::{digits_wanted, nearest, nearest_to_surface, nearest_to_value};
use crate::{Error, Input, Options};

/// Past so many facets, a shell's centroid and inertia stay in `f64`. Exact ones take about 0.1 ms
/// a facet, fifty times what the area does, and their closed forms are as long as the file.
const FEW_FACETS: usize = 20_000;

pub(super) fn area(input: &Input<'_>, options: &Options) -> Result<AreaReport, Error> {
    let (contents, progress) = (input.surface::<Rational>(options)?, &options.progress);
    let (sheet, whole) = (contents.sheet()?, faces_of(&contents, options)?);
    let (n, is_small) = (sheet.dimension, sheet.record.facets <= FEW_FACETS);
    let monomial = |axes: &Vec<usize>| {
        let powers = (0..n).map(|axis| axes.iter().filter(|&&it| it == axis).count() as u32);
        vec![Term::new(Rational::from(1), powers.collect::<Vec<_>>())]
    };
    let wanted = products(if is_small { n } else { 0 });
    let integrals = || sheet.integrals(&wanted.iter().map(monomial).collect::<Vec<_>>(), options);
    let sums = if is_small || whole.is_none() {
        integrals()?
    } else {
        Vec::new()
    };
    let mut report;
    if let Some(faces) = whole {
        let sum = Surface::of(faces, progress)?;
        report = AreaReport::new(&sheet, nearest_to_surface(&sum, progress)?);
        report.write(
            options,
            || sum.to_string(),
            |count| Ok(sum.to_digits(count, progress)?),
        )?;
    } else {
        report = AreaReport::new(&sheet, nearest_to_value(&sums[0]));
        report.write(
            options,
            || sums[0].to_string(),
            |count| Ok(sums[0].to_digits(count)),
        )?;
    }
    if !is_small {
        let rough = input.surface::<f64>(options);
        if let Some(contents) = rough
            .map(Some)
            .or_else(|it| it.blames_f64().then_some(None).ok_or(it))?
        {
            report.set_moments(shell(&contents.sheet()?, progress)?.1);
        }
        let note =
            format!("past {FEW_FACETS} facets, the centroid and inertia are not found exactly");
        report.notes.extend(options.asks_exact().then_some(note));
    } else if !sums[0].is_zero() {
        report.set_exact_moments(central(n, &sums), options);
    }
    if !options.asks_exact() {
        report
            .notes
            .push("floating point was not enough, so the areas were found exactly".to_owned());
    }
    report.faces = whole
        .filter(|_| options.faces)
        .map(|all| faces(all, options))
        .transpose()?;
    Ok(report)
}

impl AreaReport {
    fn set_exact_moments(
        &mut self,
        (centroid, inertia): (Vec<Form>, Vec<Form>),
        options: &Options,
    ) {
        let rounded = [&centroid, &inertia].map(|all| joined(all.iter().map(nearest_to_value)));
        self.set_moments(Some(rounded).filter(|all| all.iter().all(|it| it.bound.is_finite())));
        let written = |write: &dyn Fn(&Form) -> String| OfShell {
            centroid: centroid.iter().map(write).collect(),
            inertia: rows(
                self.dimension,
                &inertia.iter().map(write).collect::<Vec<_>>(),
            ),
        };
        self.shell_exact = options.exact.then(|| written(&Form::to_string));
        self.shell_digits = options
            .digits
            .map(|count| written(&|it| it.to_digits(count)));
    }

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
