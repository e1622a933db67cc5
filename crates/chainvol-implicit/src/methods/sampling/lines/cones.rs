//! A polynomial's integral over the cones from a centre to patches of the boundary.

use chainvol_numeric::gauss::{MOST_POINTS, legendre};

use super::tally::{Tally, merge_sizes};
use crate::level::Integrand;
use crate::model::error::Result;

/// Integrates the polynomial over cones, by a Gauss rule along each that is exact for it.
pub(super) struct Cones<'a> {
    integrand: &'a Integrand<'a>,
    centre: &'a [f64],
    rule: Vec<(f64, f64)>,
    points: Vec<f64>,
    fluxes: Vec<f64>,
    pub evaluations: f64,
}

impl<'a> Cones<'a> {
    pub(super) fn new(integrand: &'a Integrand<'a>, centre: &'a [f64]) -> Self {
        let n = centre.len();
        let rule = legendre((integrand.rough_degree() + n).div_ceil(2).min(MOST_POINTS));
        let rule = rule
            .iter()
            .map(|node| (node.at, node.weight * node.at.powi(n as i32 - 1)))
            .collect();
        Self {
            integrand,
            centre,
            rule,
            points: Vec::new(),
            fluxes: Vec::new(),
            evaluations: 0.0,
        }
    }

    pub(super) fn add(&mut self, point: &[f64], flux: f64, tally: &mut Tally) -> Result<()> {
        for (s, _) in &self.rule {
            self.points
                .extend(point.iter().zip(self.centre).map(|(x, c)| c + s * (x - c)));
        }
        self.fluxes.push(flux);
        if self.fluxes.len() == 256 {
            self.flush(tally)
        } else {
            Ok(())
        }
    }

    pub(super) fn flush(&mut self, tally: &mut Tally) -> Result<()> {
        let values = self.integrand.values(&self.points, self.centre.len())?;
        self.evaluations += values.len() as f64;
        for (values, flux) in values.chunks(self.rule.len()).zip(self.fluxes.drain(..)) {
            let terms = values
                .iter()
                .zip(&self.rule)
                .map(|(value, (_, weight))| value * weight);
            let size: f64 = terms.clone().map(f64::abs).sum();
            tally.sums.integral.add(flux * terms.sum::<f64>());
            tally.sums.magnitude += flux * size;
            merge_sizes(&mut tally.sizes[2], [flux.abs() * size; 2]);
        }
        self.points.clear();
        Ok(())
    }
}
