//! No `f64` result lies outside its bound of the exact one.
//!
//! `PROPTEST_CASES` sets the number of bodies. With `--nocapture`, the test prints how near each
//! kind of result came to its bound.

use std::cell::RefCell;
use std::collections::BTreeMap;

use chainvol_core::{
    Accumulator, Backend, Bounded, ClosedChain, Coordinate, Determinants, Faces, FloatRange,
    IntegralOptions, Measures, Method, Moments, Progress, SumOptions, Term,
};
use chainvol_exact::{ExactCoordinate, Rational, Surface};
use proptest::prelude::*;
use proptest::test_runner::TestRunner;

use crate::bodies::{Dice, Recipe, mapped, number, recipes, seeded};

/// An exact value, and two floats whose sum is within `2^-106` of it, which settle most checks.
struct Truth {
    exact: Rational,
    high: f64,
    low: f64,
}

impl Truth {
    fn new(exact: Rational) -> Self {
        let high = exact.to_f64();
        let low = Rational::from_float(high).map_or(f64::NAN, |high| (&exact - high).to_f64());
        Self { exact, high, low }
    }

    fn all(exact: Option<Vec<Rational>>) -> Option<Vec<Self>> {
        exact.map(|values| values.into_iter().map(Self::new).collect())
    }

    /// Returns the error as a share of the bound, or `None` if it is over the bound.
    fn ratio(&self, value: f64, bound: f64) -> Option<f64> {
        let rough = ((value - self.high) - self.low).abs() / bound;
        if rough < 0.999 && bound > f64::MIN_POSITIVE {
            return Some(rough);
        }
        let error = (Rational::from_float(value)? - &self.exact).abs();
        let bound = Rational::from_float(bound)?;
        (error <= bound).then(|| {
            if error.is_zero() {
                0.0
            } else {
                (error / bound).to_f64()
            }
        })
    }
}

struct Truths {
    volume: Truth,
    centroid: Option<Vec<Truth>>,
    inertia: Option<Vec<Truth>>,
    surface: Truth,
    integral: Truth,
}

impl Truths {
    fn of<T: ExactCoordinate>(body: &ClosedChain<'_, T>, terms: &[Term]) -> Self {
        let progress = Progress::default();
        let measures = chainvol_exact::measure(body, &SumOptions::default()).unwrap();
        let surface = Surface::of(&body.borrowed().into(), &progress).unwrap();
        // Forty digits are 10^24 times finer than any bound.
        let surface = surface
            .to_rational()
            .unwrap_or_else(|| number(&surface.to_digits(40, &progress).unwrap()));
        let exactly =
            |term: &Term| Term::new(Rational::from_f64(term.coefficient), term.exponents.clone());
        let terms: Vec<_> = terms.iter().map(exactly).collect();
        Self {
            volume: Truth::new(measures.volume),
            centroid: Truth::all(measures.centroid),
            inertia: Truth::all(measures.inertia),
            surface: Truth::new(surface),
            integral: Truth::new(
                chainvol_exact::integrate(body, &terms, &IntegralOptions::default()).unwrap(),
            ),
        }
    }
}

/// For each kind of result: how many had a finite bound, and the largest error over bound.
#[derive(Default)]
struct Tally(BTreeMap<(&'static str, &'static str), (u64, f64)>);

impl Tally {
    fn check<T>(
        &mut self,
        kind: (&'static str, &'static str),
        found: &Bounded<T>,
        values: &[f64],
        truths: &[Truth],
        options: &SumOptions,
    ) -> Result<(), TestCaseError> {
        if found.bound == f64::INFINITY {
            prop_assert_eq!(found.range, FloatRange::Overflow, "{:?}", kind);
            return Ok(());
        }
        prop_assert_eq!(values.len(), truths.len());
        let (count, most) = self.0.entry(kind).or_default();
        *count += 1;
        for (&value, truth) in values.iter().zip(truths) {
            let Some(ratio) = truth.ratio(value, found.bound) else {
                let (bound, exact) = (found.bound, truth.exact.to_digits(25));
                return Err(TestCaseError::fail(format!(
                    "{kind:?}: {value:e} is not within {bound:e} of {exact}, with {options:?}"
                )));
            };
            *most = most.max(ratio);
        }
        Ok(())
    }

    fn number(
        &mut self,
        kind: (&'static str, &'static str),
        found: &Bounded<f64>,
        truth: &Truth,
        options: &SumOptions,
    ) -> Result<(), TestCaseError> {
        self.check(
            kind,
            found,
            &[found.value],
            std::slice::from_ref(truth),
            options,
        )
    }

    fn measures(
        &mut self,
        path: &'static str,
        found: &Measures,
        truths: &Truths,
        options: &SumOptions,
    ) -> Result<(), TestCaseError> {
        self.number((path, "volume"), &found.volume, &truths.volume, options)?;
        for (name, found, truths) in [
            ("centroid", &found.centroid, &truths.centroid),
            ("inertia", &found.inertia, &truths.inertia),
        ] {
            if let Some(found) = found {
                prop_assert!(
                    truths.is_some(),
                    "{path}: a body of no volume has a {name}, with {options:?}"
                );
                self.check(
                    (path, name),
                    found,
                    &found.value,
                    truths.as_deref().unwrap_or_default(),
                    options,
                )?;
            }
        }
        Ok(())
    }
}

/// Streams the facets into two accumulators, by replacing one vertex wherever that gives the
/// next facet, and merges them.
fn streamed(body: &ClosedChain<'_>, options: &SumOptions) -> Measures {
    let apex = body.vertex(body.indices()[0]);
    let offsets = body
        .coordinates()
        .iter()
        .zip(apex.iter().cycle())
        .map(|(x, o)| (x - o).abs());
    let radius = offsets.fold(0.0, f64::max).min(f64::MAX);
    let facets: Vec<&[u32]> = body.facets().collect();
    let (front, back) = facets.split_at(facets.len() / 3);
    let [mut first, second] = [front, back].map(|facets| {
        let mut sum = Accumulator::new(apex, radius, options);
        let mut held = Vec::new();
        for &facet in facets {
            let gone: Vec<usize> = (0..held.len())
                .filter(|&k| !facet.contains(&held[k]))
                .collect();
            let come: Vec<u32> = facet
                .iter()
                .copied()
                .filter(|vertex| !held.contains(vertex))
                .collect();
            if let (&[position], &[vertex], false) =
                (&gone[..], &come[..], repeats(&held) || repeats(facet))
            {
                held[position] = vertex;
                let reverse = is_odd(&held) != is_odd(facet);
                sum.replace_vertex(position, body.vertex(held[position]), reverse);
                held.swap(0, usize::from(reverse));
            } else {
                held = facet.to_vec();
                sum.add_facet(
                    &facet
                        .iter()
                        .flat_map(|&v| body.vertex(v))
                        .copied()
                        .collect::<Vec<_>>(),
                );
            }
        }
        sum
    });
    first.merge(&second);
    first.finish()
}

fn repeats(facet: &[u32]) -> bool {
    (0..facet.len()).any(|k| facet[..k].contains(&facet[k]))
}

fn is_odd(order: &[u32]) -> bool {
    let inversions = |k: usize| {
        order[..k]
            .iter()
            .filter(|&&earlier| earlier > order[k])
            .count()
    };
    (0..order.len()).map(inversions).sum::<usize>() % 2 == 1
}

fn polynomial(n: usize, dice: &mut Dice) -> Vec<Term> {
    let term = |dice: &mut Dice| {
        let mut exponents = vec![0; n];
        (0..dice.below(2 + 20 / n)).for_each(|_| exponents[dice.below(n)] += 1);
        Term::new(dice.signed() * dice.power(-9, 9), exponents)
    };
    (0..=dice.below(3)).map(|_| term(dice)).collect()
}

/// Returns an uncertainty, and the truth for a body whose vertices are within it.
fn truths(body: &ClosedChain<'_>, terms: &[Term], dice: &mut Dice) -> (f64, Truths) {
    let n = body.dimension();
    match dice.below(8) {
        // The body as it was before its coordinates were rounded.
        0 => {
            let unrounded = mapped(body, |_, &x| {
                let gap = if x == 0.0 {
                    0.0
                } else {
                    x.abs() - x.abs().next_down()
                };
                Rational::from_f64(x)
                    + Rational::from_f64(gap) * Rational::from([-1, 1][dice.below(2)])
                        / Rational::from(2)
            });
            (body.rounding_uncertainty(), Truths::of(&unrounded, terms))
        }
        1 => {
            let size = body
                .vertex(0)
                .iter()
                .zip(body.vertex(1))
                .map(|(a, b)| (a / 2.0 - b / 2.0).abs());
            let step = size.fold(0.0, f64::max) * dice.power(-50, -5);
            let moved = mapped(body, |_, &x| {
                Rational::from_f64(x) + Rational::from_f64([-step, step][dice.below(2)])
            });
            (
                (step * (n as f64).sqrt().next_up()).next_up(),
                Truths::of(&moved, terms),
            )
        }
        _ => (0.0, Truths::of(body, terms)),
    }
}

fn check(recipe: Recipe, tally: &mut Tally) -> Result<(), TestCaseError> {
    let (body, dice) = (recipe.body(), &mut Dice(!recipe.seed));
    let terms = polynomial(recipe.dimension, dice);
    let (uncertainty, truths) = truths(&body, &terms, dice);
    let mut options = IntegralOptions::default();
    options.sum.uncertainty = uncertainty;
    options.sum.moments = [Moments::Volume, Moments::Centroid]
        // In 3D the volume alone has a kernel of its own.
        .get(dice.below(if body.dimension() == 3 { 3 } else { 8 }))
        .copied()
        .unwrap_or(Moments::Inertia);
    for backend in Backend::available() {
        options.sum.backend = backend;
        let integral = body.integrate(&terms, &options).unwrap();
        let options = &mut options.sum;
        tally.number(
            ("polynomial", "integral"),
            &integral,
            &truths.integral,
            options,
        )?;
        tally.number(
            ("faces", "surface"),
            &body.surface(options).unwrap(),
            &truths.surface,
            options,
        )?;
        (options.method, options.determinants) = (Method::Auto, Determinants::Auto);
        let (measures, surface) = Faces::from(body.borrowed())
            .measure_with_surface(options)
            .unwrap();
        tally.measures("together", &measures, &truths, options)?;
        tally.number(("together", "surface"), &surface, &truths.surface, options)?;
        for method in [Method::Cone, Method::Prism] {
            options.method = method;
            for (path, determinants) in [
                ("auto", Determinants::Auto),
                ("fresh", Determinants::Fresh),
                ("update", Determinants::Update),
            ] {
                options.determinants = determinants;
                tally.measures(path, &body.measure(options).unwrap(), &truths, options)?;
            }
            options.determinants = [Determinants::Fresh, Determinants::Update][dice.below(2)];
            tally.measures("accumulator", &streamed(&body, options), &truths, options)?;
        }
    }
    Ok(())
}

#[test]
fn every_float_result_is_within_its_bound() {
    let config = seeded(1000);
    let cases = config.cases;
    // The low dimensions have kernels of their own, and cost the least to check.
    let dimensions = prop_oneof![5 => 2..=3_usize, 4 => 4..=6_usize, 1 => 7..=12_usize];
    let tally = RefCell::new(Tally::default());
    let outcome = TestRunner::new(config).run(&recipes(dimensions), |recipe| {
        check(recipe, &mut tally.borrow_mut())
    });
    let tally = tally.into_inner().0;
    for ((path, name), (count, most)) in &tally {
        println!("{path:12} {name:9} {count:9} results, largest error/bound {most:.7}");
    }
    outcome.unwrap_or_else(|failure| panic!("{failure}"));
    assert_eq!(tally.len(), 18);
    assert!(
        tally
            .values()
            .all(|&(count, most)| count > u64::from(cases) / 2 && most > 0.0)
    );
}
