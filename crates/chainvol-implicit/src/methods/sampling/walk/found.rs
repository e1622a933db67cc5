//! What one replica's roots add up to.

use serde::{Deserialize, Serialize};

use crate::methods::sampling::replicas::integrate;
use crate::methods::tile::Worker;
use crate::model::error::Result;
use crate::model::sums::Sums;

/// What a replica found.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Found {
    /// The sums of each family.
    pub(super) sums: Vec<Sums>,
    pub(super) roots: usize,
    /// The measure of all of those, with any that are trimmed away.
    pub(super) whole: f64,
    /// The measure that only the later seeds led to.
    pub(super) late: f64,
    /// The measure of the roots that were taken for others, as a sample of them suggests.
    pub(super) lost: f64,
    /// The share of the seeds near which the lattice is too coarse to follow the manifold.
    pub(super) unresolved: f64,
    /// The largest magnitude of the integrand.
    pub(super) largest: f64,
    pub(super) work: f64,
}

impl Found {
    pub(super) fn mass(&self) -> f64 {
        self.sums.iter().map(|sums| sums.moments.mass()).sum()
    }

    /// Adds those of a family's roots that are in the box, and meet the inequalities.
    pub(super) fn add(
        &mut self,
        worker: &Worker,
        family: usize,
        points: &[f64],
        weights: &[f64],
    ) -> Result<()> {
        let (bounds, sums) = (&worker.body.bounds, &mut self.sums[family]);
        let (n, mut kept, mut masses) = (bounds.dimension, Vec::new(), Vec::new());
        for (point, &weight) in points.chunks(n).zip(weights) {
            self.whole += weight;
            if (0..n).all(|axis| (bounds.lo[axis]..=bounds.hi[axis]).contains(&point[axis])) {
                kept.extend(point);
                masses.push(weight);
            } else {
                sums.cut += weight;
            }
        }
        let mut values = vec![0.0; masses.len()];
        if let Some(level) = worker.shape.level() {
            level.values(&kept, &mut values)?;
        }
        let roots = kept.chunks(n).zip(masses).zip(values);
        let inside = roots.filter_map(|(root, value)| (value <= 0.0).then_some(root));
        (inside.clone()).for_each(|(point, mass)| sums.moments.add_point(point, mass));
        self.largest = (self.largest).max(integrate(worker, inside, sums)?);
        Ok(())
    }
}
