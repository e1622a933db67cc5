//! Ranks, kernels and inverses, a row at a time.

use crate::numbers::Ring;

/// What is known of some independent rows.
pub(crate) struct Basis<R> {
    /// Vectors that span what the rows send to zero. Each has an axis of its own, where it holds
    /// `size` and the others hold zero.
    pub(crate) kernel: Vec<(usize, Vec<R>)>,
    /// For each row, a vector that it sends to `size`, and the others to zero.
    pub(crate) inverse: Vec<Vec<R>>,
    /// The size of the rows' determinant, on the axes that are not the kernel's.
    pub(crate) size: R,
    is_negative: bool,
}

impl<R: Ring> Basis<R> {
    pub(crate) fn new(width: usize) -> Self {
        let unit = |axis| {
            (
                axis,
                (0..width).map(|k| R::from(i64::from(k == axis))).collect(),
            )
        };
        Self {
            kernel: (0..width).map(unit).collect(),
            inverse: Vec::new(),
            size: R::from(1),
            is_negative: false,
        }
    }

    /// Takes in a row, and returns whether it is independent of those before. It uses up the last
    /// axis that it can.
    pub(crate) fn absorb(&mut self, row: &[R]) -> bool {
        let mut values = self
            .kernel
            .iter()
            .map(|(_, vector)| R::dot(row, vector))
            .enumerate();
        let Some((at, mut value)) = values.rfind(|(_, value)| !value.is_zero()) else {
            return false;
        };
        let (_, mut pivot) = self.kernel.remove(at);
        self.is_negative ^= (at % 2 == 1) != value.sign().is_lt();
        if value.sign().is_lt() {
            value = value.negated();
            pivot.iter_mut().for_each(|x| *x = x.negated());
        }
        let others = self.kernel.iter_mut().map(|(_, vector)| vector);
        for vector in others.chain(&mut self.inverse) {
            let own = R::dot(row, vector);
            for (x, along) in vector.iter_mut().zip(&pivot) {
                *x = R::cross([x, &value], [&own, along], &self.size);
            }
        }
        self.inverse.push(pivot);
        self.size = value;
        true
    }

    /// Takes in rows until they have full rank, and returns the numbers of those that were used.
    pub(crate) fn absorb_all(
        &mut self,
        rows: impl IntoIterator<Item = impl AsRef<[R]>>,
    ) -> Vec<u32> {
        let wanted = self.kernel.len();
        let independent = (0..).zip(rows).filter(|(_, row)| self.absorb(row.as_ref()));
        independent.map(|(number, _)| number).take(wanted).collect()
    }

    /// Returns whether the determinant of a full set of rows is negative.
    pub(crate) fn is_negative(&self) -> bool {
        self.is_negative
    }
}

pub(crate) fn determinant<R: Ring>(rows: &[impl AsRef<[R]>]) -> R {
    let mut basis = Basis::new(rows.len());
    match (
        basis.absorb_all(rows).len() == rows.len(),
        basis.is_negative,
    ) {
        (false, _) => R::from(0),
        (true, false) => basis.size,
        (true, true) => basis.size.negated(),
    }
}
