//! A body whose integrals come straight from `chainvol-polytope`, with no sum over its facets in
//! floating point: a convex one, or one whose vertices hold a square root.

use chainvol_polytope::{self as polytope, Integrals, Polytope, Precision, Rows, Surd};

use super::body::{Body, Record};
use super::contents::Origin;
use super::convex::rough::{self, Doubt};
use super::convex::{Convex, Given, for_polytopes};
use super::half_spaces::{cuts, may_have_many_planes};
use crate::{Error, Input, Options, Warning, WarningCode};

/// A mesh of more facets than this is not searched for convexity, which takes their square.
const FEW_FACETS: usize = 5_000;

/// The binary places that a first try has beyond those that are wanted.
const SPARE_BITS: u32 = 128;

pub(crate) struct Solid {
    polytope: Polytope,
    doubt: Option<Doubt>,
    /// Whether it counts as having no volume, though it spans a subspace.
    is_flat: bool,
    record: Record,
}

/// Answers from the input's solid, if it has one and `direct` takes it, and otherwise by `usual`.
pub(crate) fn or_else<R>(
    input: &Input<'_>,
    options: &Options,
    direct: impl Fn(&Solid) -> Result<Option<R>, Error>,
    usual: impl FnOnce() -> Result<R, Error>,
) -> Result<R, Error> {
    if let Some(solid) = Solid::of(input, options)?
        && let Some(answer) = direct(&solid)?
    {
        return Ok(answer);
    }
    usual().or_else(|error| {
        if !error.is_irrational() {
            return Err(error);
        }
        // A clash of roots must show before any sign is asked of them.
        let (loaded, mut all) = (input.load::<Surd>(options)?, Vec::new());
        all.extend(
            cuts(loaded.faces.chain().dimension(), options)?
                .into_iter()
                .flatten()
                .flatten(),
        );
        if let [Some(first), Some(second)] =
            Surd::roots(all.iter().chain(loaded.faces.chain().coordinates()))
        {
            return Err(polytope::Error::TwoRoots(first, second).into());
        }
        let body = Body::of_loaded(loaded, options)?;
        direct(&Solid::new(
            Polytope::of_faces(body.exact_faces())?,
            body.record,
        ))?
        .ok_or(error)
    })
}

impl Solid {
    fn new(polytope: Polytope, record: Record) -> Self {
        Self {
            polytope,
            doubt: None,
            is_flat: false,
            record,
        }
    }

    fn of(input: &Input<'_>, options: &Options) -> Result<Option<Self>, Error> {
        match input.convex(options)? {
            // Many points in 2D or 3D are quickest as a mesh.
            Some(
                convex @ Convex {
                    given: Given::Points(points),
                    dimension: ..=3,
                    ..
                },
            ) if points.roots() == [None; 2] && convex.has_interior(options)? => {}
            Some(convex) => {
                // A cut with a root of its own can still be made in floating point.
                let may_round = options.clip.is_some() && !options.asks_exact();
                return match Self::of_convex(convex, options) {
                    Err(error) if error.is_irrational() && may_round => Ok(None),
                    outcome => outcome,
                };
            }
            None => {}
        }
        Self::of_convex_mesh(input, options)
    }

    fn of_convex(convex: &Convex, options: &Options) -> Result<Option<Self>, Error> {
        let (n, how) = (convex.dimension, for_polytopes(options));
        let Some(cuts) = cuts(n, options)? else {
            return Ok(None);
        };
        let rounded = |refusal: &Error| match options.asks_exact() || !cuts.is_empty() {
            true => Err(refusal.clone()),
            false => Ok(()),
        };
        let exact = |polytope| (polytope, None);
        let doubtful = |(polytope, doubt)| (polytope, Some(doubt));
        let (polytope, doubt) = match &convex.given {
            Given::Rows(rows) => exact(Polytope::of_rows(rows, &cuts, &how)?),
            Given::RoughRows(rough) => rounded(&rough.refusal)
                .and_then(|()| rough.measured(&how))
                .map(doubtful)?,
            Given::Points(points) => match points.roots() {
                [Some(first), Some(second)] => {
                    let refusal = polytope::Error::TwoRoots(first, second).into();
                    rounded(&refusal)?;
                    doubtful(rough::hull(n, &points.to_surds(), refusal, &how)?)
                }
                _ => exact(Polytope::of_points(n, &points.to_surds(), &cuts, &how)?),
            },
        };
        let record = Record {
            dimension: n,
            facets: convex.count(),
            warnings: Vec::new(),
            notes: convex.notes.clone(),
            origin: Origin::in_unit(convex.unit.clone()),
        };
        let is_flat = !convex.has_own_dimension && polytope.dimension() != Some(n);
        Ok(Some(Self {
            polytope,
            doubt,
            is_flat,
            record,
        }))
    }

    /// Cutting a mesh by one plane after another makes ever more pieces, but a convex one is only
    /// some more inequalities.
    fn of_convex_mesh(input: &Input<'_>, options: &Options) -> Result<Option<Self>, Error> {
        if !options.clip.as_deref().is_some_and(may_have_many_planes) || !options.is_plain()? {
            return Ok(None);
        }
        let (mut whole, how) = (options.clone(), for_polytopes(options));
        whole.clip = None;
        if input
            .load::<f64>(options)
            .is_ok_and(|loaded| loaded.faces.chain().facet_count() > FEW_FACETS)
        {
            return Ok(None);
        }
        // Whatever is wrong with the body, the usual way will say it.
        let Ok(body) = Body::<chainvol_exact::Rational>::of(input, &whole) else {
            return Ok(None);
        };
        let (n, closed) = (body.record.dimension, body.exact_faces().body());
        let (Some(cuts), Some(rows)) = (cuts(n, options)?, Rows::of_convex(&closed, &how)?) else {
            return Ok(None);
        };
        let volume = chainvol_exact::volume(&closed);
        if volume.is_zero() {
            return Ok(None);
        }
        let once = Polytope::of_rows(&rows, &[], &how)?.integrals(
            &[vec![0; n]],
            None,
            Precision::Exact,
            &how,
        )?;
        if !once.moments[0]
            .minus(&polytope::Exact::to_surd(&volume).into())
            .is_zero()
        {
            return Ok(None);
        }
        Ok(Some(Self::new(
            Polytope::of_rows(&rows, &cuts, &how)?,
            body.record.clone(),
        )))
    }

    pub(crate) fn dimension(&self) -> usize {
        self.record.dimension
    }

    /// Points have no facets until they are measured.
    pub(crate) fn record(&self, found: &Integrals) -> Record {
        let facets = Some(self.record.facets)
            .filter(|&read| read > 0)
            .unwrap_or(found.facets);
        Record {
            facets,
            ..self.record.clone()
        }
    }

    /// Returns the dimension that it is measured in.
    pub(crate) fn own_dimension(&self) -> usize {
        let own = self.polytope.dimension().filter(|_| !self.is_flat);
        own.unwrap_or(self.record.dimension)
    }

    /// Returns the warning for a body of no volume.
    pub(crate) fn flat_warning(&self) -> Warning {
        let message = match self.polytope.dimension() {
            Some(own) if self.is_flat => format!(
                "the points span only {own} of {} dimensions, so the volume is zero; as an .ext file they are measured in their own",
                self.record.dimension
            ),
            Some(_) => "the volume is exactly zero".to_owned(),
            None => "the body is empty or a single point, so the volume is zero".to_owned(),
        };
        Warning::new(WarningCode::Flat, message)
    }

    /// Integrates some monomials, the first of which is 1, ever more precisely until `finish` can make
    /// an answer of them. It is told how many bits its results should have, or 0 if these are the best
    /// there will be.
    pub(crate) fn refine<R>(
        &self,
        monomials: &[Vec<u32>],
        with_surface: bool,
        options: &Options,
        mut finish: impl FnMut(Integrals, u32) -> Result<Option<R>, Error>,
    ) -> Result<R, Error> {
        let digits = options.digits.unwrap_or(0) as f64;
        let wanted = f64::MANTISSA_DIGITS.max((digits * std::f64::consts::LOG2_10) as u32) + 8;
        let (how, empty) = (for_polytopes(options), Polytope::default());
        let polytope = if self.is_flat { &empty } else { &self.polytope };
        let (mut bits, mut failures) = (wanted + SPARE_BITS, 0);
        loop {
            // A value that more bits do not settle is likely to be zero, or on a tie.
            let is_exact = options.exact || failures == 2;
            let precision = if is_exact {
                Precision::Exact
            } else {
                Precision::Bits(bits)
            };
            let mut found =
                polytope.integrals(monomials, with_surface.then_some(bits), precision, &how)?;
            let sizes = found.moments[..1].iter().chain(&found.surface);
            bits = bits.saturating_mul(4);
            if sizes.clone().all(|size| size.is_within(size, wanted + 8)) {
                self.doubt
                    .iter()
                    .for_each(|doubt| doubt.widen(monomials, &mut found));
                let is_last = is_exact || self.doubt.is_some();
                match finish(found, if is_last { 0 } else { wanted })? {
                    Some(answer) => return Ok(answer),
                    None if is_last => {
                        return Err(Error::past_f64(
                            "rounding the input leaves the body's size in doubt; write its numbers as decimals",
                        ));
                    }
                    None => failures += 1,
                }
            }
        }
    }
}
