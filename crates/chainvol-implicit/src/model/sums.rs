//! What each part of the box adds to a result, and the result made from the total.

use chainvol_numeric::Compensated;
use serde::{Deserialize, Serialize};

use super::body::Body;
use super::cell::{Cell, Set, members};
use super::measurement::{Estimated, Measurement, Method};
use super::moments::Moments;

/// A sum with the two parts of its error.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Doubt {
    /// The part that refining makes smaller.
    pub error: f64,
    /// The part that is due to rounding.
    pub noise: f64,
}

impl Doubt {
    pub(crate) fn total(self) -> f64 {
        self.error + self.noise
    }
}

/// The measures of part of a body, and their errors.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Sums {
    pub moments: Moments,
    pub surface: Compensated,
    /// The part of the surface that is on the box.
    pub faces: Compensated,
    pub integral: Compensated,
    /// The integral of the integrand's magnitude.
    pub magnitude: f64,
    /// How much of the body is surely on the faces of the box.
    pub cut: f64,
    /// For the volume, the surface and the integral.
    pub doubts: [Doubt; 3],
}

/// Indices of [`Sums::doubts`].
pub(crate) const VOLUME: usize = 0;
pub(crate) const SURFACE: usize = 1;
pub(crate) const INTEGRAL: usize = 2;

/// The integral's tolerance is relative to at least this share of the integral of its magnitude,
/// so that an integral that is zero by symmetry has a tolerance that can be met.
pub(crate) const CANCELLATION: f64 = 0.1;

impl Sums {
    pub(crate) fn about(origin: &[f64]) -> Self {
        Self {
            moments: Moments::about(origin),
            surface: Compensated::default(),
            faces: Compensated::default(),
            integral: Compensated::default(),
            magnitude: 0.0,
            cut: 0.0,
            doubts: Default::default(),
        }
    }

    pub(crate) fn merge(&mut self, other: Self) {
        self.moments.merge(other.moments);
        self.surface.add(other.surface.value());
        self.faces.add(other.faces.value());
        self.integral.add(other.integral.value());
        self.magnitude += other.magnitude;
        self.cut += other.cut;
        for (own, other) in self.doubts.iter_mut().zip(other.doubts) {
            own.error += other.error;
            own.noise += other.noise;
        }
    }

    /// Multiplies every sum by `factor`, but not the errors.
    pub(crate) fn scale(&mut self, factor: f64) {
        self.moments.scale(factor);
        for sum in [&mut self.surface, &mut self.faces, &mut self.integral] {
            *sum = (sum.value() * factor).into();
        }
        self.magnitude *= factor;
    }

    /// Adds the mirror images along some axes.
    pub(crate) fn unfold(&mut self, mirrors: Set) {
        for axis in members(mirrors) {
            self.moments.mirror(axis);
            self.merge(self.clone());
        }
    }

    /// Returns the sizes that the tolerances of the volume, surface and integral are relative to.
    pub(crate) fn scales(&self) -> [f64; 3] {
        let integral = self
            .integral
            .value()
            .abs()
            .max(CANCELLATION * self.magnitude);
        [self.moments.mass().abs(), self.surface.value(), integral]
    }

    /// Makes the result. Any mass that is wrong lies in `extent`, which limits what it does to the
    /// centroid and the inertia.
    pub(crate) fn finish(
        &self,
        body: &Body,
        extent: &Cell,
        integrated: bool,
        method: Method,
    ) -> Measurement {
        let (n, k) = (body.dimension(), body.equations());
        let [volume, surface, integral] = self.doubts.map(Doubt::total);
        let mass = self.moments.mass();
        let centroid = (mass > volume).then(|| self.moments.centroid());
        let arms = centroid.iter().flatten().enumerate();
        let arms =
            arms.map(|(axis, x)| (x - extent.lo[axis]).abs().max((x - extent.hi[axis]).abs()));
        let (arm, radius) = (arms.clone().fold(0.0, f64::max), arms.fold(0.0, f64::hypot));
        let reach = (0..n).map(|axis| extent.reach(axis)).fold(0.0, f64::max);
        let shift = (volume / (mass - volume) + 8.0 * f64::EPSILON) * arm + f64::EPSILON * reach;
        let turning = (volume + 16.0 * f64::EPSILON * mass) * radius * radius
            + (mass + volume) * n as f64 * shift * shift;
        Measurement {
            dimension: n,
            manifold_dimension: (k > 0).then_some(n - k),
            volume: Estimated::new(mass, volume),
            surface: (k == 0).then(|| Estimated::new(self.surface.value(), surface)),
            interface: (k == 0).then(|| {
                Estimated::new(
                    (self.surface.value() - self.faces.value()).max(0.0),
                    surface,
                )
            }),
            inertia: centroid
                .is_some()
                .then(|| Estimated::new(self.moments.inertia(), turning)),
            centroid: centroid.map(|centroid| Estimated::new(centroid, shift)),
            integral: integrated.then(|| Estimated::new(self.integral.value(), integral)),
            method,
            tolerance: None,
            tolerance_met: true,
            incomplete: false,
            cut_by_box: self.cut > 0.0,
            singular_point: None,
            enclosure: None,
            proven: None,
            work: 0,
        }
    }

    /// As [`Self::finish`], where the other moments are as far off as if a mass of `misplaced` were wrong.
    pub(crate) fn finish_misplaced(
        &self,
        misplaced: f64,
        body: &Body,
        extent: &Cell,
        integrated: bool,
        method: Method,
    ) -> Measurement {
        let (mut rougher, doubt) = (self.clone(), self.doubts[VOLUME]);
        rougher.doubts[VOLUME].error = doubt.error.max(misplaced);
        let mut found = rougher.finish(body, extent, integrated, method);
        found.volume.estimate = doubt.total();
        found
    }

    /// Returns the least tolerance that the volume and the integral are within.
    pub(crate) fn relative_doubt(&self) -> f64 {
        let doubts = [VOLUME, INTEGRAL].map(|at| self.doubts[at].total() / self.scales()[at]);
        doubts.into_iter().fold(0.0, f64::max)
    }

    /// Says whether the volume and the integral are within a relative tolerance.
    pub(crate) fn within(&self, tolerance: f64) -> bool {
        [VOLUME, INTEGRAL]
            .iter()
            .all(|&at| self.doubts[at].total() <= tolerance * self.scales()[at])
    }
}
