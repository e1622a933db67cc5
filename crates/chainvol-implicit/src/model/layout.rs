//! Where each sample of a grid is stored, and which are its neighbours.

/// The shape of an array of samples, whose last axis varies fastest.
pub(super) struct Layout {
    pub stored: Vec<usize>,
    /// Along a periodic axis, the first sample follows the last.
    pub periodic: Vec<bool>,
    strides: Vec<usize>,
}

impl Layout {
    pub(super) fn new(stored: &[usize], periodic: Vec<bool>) -> Self {
        let stride = |axis: usize| stored[axis + 1..].iter().product();
        Self {
            stored: stored.to_vec(),
            periodic,
            strides: (0..stored.len()).map(stride).collect(),
        }
    }

    pub(super) fn along(&self, at: usize, axis: usize) -> usize {
        at / self.strides[axis] % self.stored[axis]
    }

    pub(super) fn index(&self, at: usize) -> Vec<usize> {
        (0..self.stored.len())
            .map(|axis| self.along(at, axis))
            .collect()
    }

    /// Returns the place of the sample so many steps along an axis, if there is one.
    pub(super) fn moved(&self, at: usize, axis: usize, steps: isize) -> Option<usize> {
        let (from, count) = (self.along(at, axis), self.stored[axis] as isize);
        let to = from as isize + steps;
        let to = if self.periodic[axis] {
            to.rem_euclid(count)
        } else {
            to
        };
        (0..count)
            .contains(&to)
            .then(|| at - from * self.strides[axis] + to as usize * self.strides[axis])
    }
}
