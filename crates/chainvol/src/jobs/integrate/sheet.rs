//! A polynomial over simplices of any dimension `k`, in `f64` with a proven bound.
//!
//! Over a simplex, `x^a` has the mean `k! a! / (|a| + k)! [t^a] Π 1 / (1 - <t, corner>)`.

use chainvol_core::{Bounded, Link, Monomials, Series, Term, Workload};
use chainvol_expr::Interval;
use chainvol_numeric::{Ball, Total};

use crate::pipeline::sheet::Sheet;
use crate::{Error, Options};

struct Balls;

impl Series for Balls {
    type Number = Ball;

    fn add_products(&self, sum: &mut Ball, links: &[Link], point: &[Ball], earlier: &[Ball]) {
        for link in links {
            *sum = *sum + point[link.axis as usize] * earlier[link.lower as usize];
        }
    }
}

pub(super) fn integral(
    sheet: &Sheet<'_, f64>,
    terms: &[Term<Interval>],
    options: &Options,
) -> Result<Bounded<f64>, Error> {
    let (n, k, ruler) = (sheet.dimension, sheet.rank, sheet.ruler());
    let wanted: Vec<_> = terms.iter().map(|term| term.exponents.clone()).collect();
    let workload = Workload::of(n, sheet.record.facets, &wanted, &options.for_integrals(0.0))?;
    let monomials = workload.within_limit(|most| Monomials::dividing(n, wanted, most))?;
    let prepared = |term: &Term<Interval>| {
        let above = term.exponents.iter().flat_map(|&power| 1..=power);
        let factor = above.zip(k + 1..).fold(term.coefficient, |all, (a, b)| {
            all * f64::from(a) / b as f64
        });
        let position = monomials
            .position(&term.exponents)
            .expect("every term was asked for");
        (position, Ball::new(factor.mid(), factor.radius()))
    };
    let terms: Vec<(usize, Ball)> = terms.iter().map(prepared).collect();
    let parts = sheet.tally(
        &ruler,
        &options.progress,
        Total::default,
        |total, corners, measure| {
            let mut series = vec![Ball::default(); monomials.count() + n];
            let (series, point) = series.split_at_mut(monomials.count());
            series[0] = Ball::exact(1.0);
            for &corner in corners {
                let given = point.iter_mut().zip(sheet.vertex(corner));
                given.for_each(|(ball, &x)| *ball = Ball::new(x, sheet.uncertainty));
                monomials.include(&Balls, series, point);
            }
            terms
                .iter()
                .for_each(|&(at, factor)| total.push(measure * (factor * series[at])));
        },
    )?;
    let mut total = Total::default();
    parts.into_iter().for_each(|part| total.push(part.ball()));
    let total = ruler.restored(total.ball(), k);
    Ok(Bounded::new(total.middle, total.bound()))
}
