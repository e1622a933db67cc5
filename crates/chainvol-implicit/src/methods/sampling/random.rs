//! Random numbers and rotations.

use super::frame::Matrix;

/// Steele, Lea and Flood's SplitMix64. Seeds are fixed, so results repeat.
pub(super) struct Random(u64);

impl Random {
    pub(super) fn new(seeds: &[usize]) -> Self {
        seeds.iter().fold(Self(0), |mut random, &seed| {
            Self(random.bits() ^ seed as u64)
        })
    }

    pub(super) fn bits(&mut self) -> u64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = (self.0 ^ self.0 >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let mixed = (mixed ^ mixed >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
        mixed ^ mixed >> 31
    }

    /// Returns a number strictly between 0 and 1.
    pub(super) fn uniform(&mut self) -> f64 {
        ((self.bits() >> 12) as f64 + 0.5) * f64::EPSILON
    }

    /// Returns a normal variable, by Box and Muller's method.
    pub(super) fn gaussian(&mut self) -> f64 {
        (-2.0 * self.uniform().ln()).sqrt() * (std::f64::consts::TAU * self.uniform()).cos()
    }

    /// Returns an orthogonal matrix, any as likely as any other: Gaussian columns, orthonormalised.
    pub(super) fn rotation(&mut self, n: usize) -> Matrix {
        let factors = Matrix::from_fn(n, n, |_, _| self.gaussian()).qr();
        factors.q() * Matrix::from_diagonal(&factors.r().diagonal().map(f64::signum))
    }
}
