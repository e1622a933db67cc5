//! Sums of many fractions.
//!
//! A sum is found in fixed point, to a chosen number of bits. If some multiple of its denominator
//! is known, enough bits give it exactly, and the far longer product of the terms' denominators is
//! never formed.

use rug::ops::Pow;
use rug::{Integer, Rational as Fraction};

use super::real::Real;
use super::ring::{Ring, product};
use super::surd::Surd;
use super::whole::Whole;

/// Up to this precision it is quickest to divide out each term alone.
const FEW_BITS: u32 = 2048;

/// Several sums whose terms share their denominators.
pub(crate) struct Total {
    bits: u32,
    /// The parts `a` and `b` of each sum, times `2^bits`.
    fixed: Vec<Integer>,
    radicand: u64,
    /// The most units by which each part is off.
    roundings: u64,
    /// The length of all the denominators, by which the cost of more bits goes.
    pub(crate) length: u64,
    /// Exact sums of terms, each much shorter than the one before. Adding them in a balanced tree
    /// until they are as long as the precision takes the place of many long divisions.
    pending: Vec<(Vec<Integer>, Integer)>,
}

impl Total {
    pub(crate) fn new(count: usize, bits: u32) -> Self {
        let fixed = vec![Integer::new(); 2 * count];
        Self {
            bits,
            fixed,
            radicand: 0,
            roundings: 0,
            length: 0,
            pending: Vec::new(),
        }
    }

    pub(crate) fn push<R: Ring>(&mut self, numerators: impl Iterator<Item = R>, denominator: R) {
        let conjugate = denominator.conjugate();
        let freed = |x: R| {
            conjugate
                .as_ref()
                .map(|it| x.times(it))
                .unwrap_or(x)
                .into_parts()
        };
        let below = freed(denominator).0;
        let mut above = Vec::with_capacity(self.fixed.len());
        for (a, b, radicand) in numerators.map(freed) {
            above.extend([a, b]);
            self.radicand = self.radicand.max(radicand);
        }
        self.length += u64::from(below.significant_bits());
        self.add(above, below);
    }

    fn add(&mut self, mut above: Vec<Integer>, mut below: Integer) {
        while let Some((earlier, theirs)) = self.pending.last()
            && theirs.significant_bits() <= below.significant_bits() * 3 / 2
        {
            let is_shared = *theirs == below;
            for (sum, term) in above.iter_mut().zip(earlier) {
                if is_shared {
                    *sum += term;
                } else {
                    *sum *= theirs;
                    *sum += term * &below;
                }
            }
            if !is_shared {
                below *= theirs;
            }
            self.pending.pop();
        }
        if self.bits <= FEW_BITS || below.significant_bits() > self.bits {
            self.divide_out(above, &below);
        } else {
            self.pending.push((above, below));
        }
    }

    fn divide_out(&mut self, above: Vec<Integer>, below: &Integer) {
        for (sum, term) in self
            .fixed
            .iter_mut()
            .zip(above)
            .filter(|pair| !pair.1.is_zero())
        {
            *sum += (term << self.bits) / below;
        }
        self.roundings += 1;
    }

    pub(crate) fn merge(&mut self, other: Self) {
        self.fixed
            .iter_mut()
            .zip(other.fixed)
            .for_each(|(sum, part)| *sum += part);
        self.radicand = self.radicand.max(other.radicand);
        self.roundings += other.roundings;
        self.length += other.length;
        for (above, below) in other.pending {
            self.add(above, below);
        }
    }

    /// Returns the precision at which a sum can be told from the others over this many bits.
    pub(crate) fn bits_for(denominator_bits: u64) -> u64 {
        // There are fewer than 2^62 roundings.
        denominator_bits + 64
    }

    /// Returns the sums. They are exact if multiplying by `denominator` makes them whole, and the
    /// precision is enough for it.
    pub(crate) fn finish(mut self, denominator: Option<&Integer>) -> Vec<Real> {
        for (above, below) in std::mem::take(&mut self.pending) {
            self.divide_out(above, &below);
        }
        let is_enough =
            |it: &&Integer| Self::bits_for(it.significant_bits().into()) <= u64::from(self.bits);
        let denominator = denominator.filter(is_enough);
        let fraction = |fixed: &Integer| match denominator {
            Some(below) => {
                let twice = Integer::from(fixed * below) >> (self.bits - 1);
                Fraction::from(((twice + 1) >> 1, below))
            }
            None => Fraction::from(fixed) >> self.bits,
        };
        let units = Integer::from(self.roundings) * (self.radicand.isqrt() + 2);
        let sum = |parts: &[Integer]| {
            let middle = Surd::new(fraction(&parts[0]), fraction(&parts[1]), self.radicand);
            match denominator {
                Some(_) => middle.into(),
                None => Real::new(middle, Real::radius_of(&units, self.bits)),
            }
        };
        self.fixed.chunks(2).map(sum).collect()
    }
}

/// For each vertex of a body, an integer that makes its coordinates whole.
#[derive(Default)]
pub(crate) struct Denominators(Vec<Integer>);

impl Denominators {
    pub(crate) fn push<R: Ring>(&mut self, below: &R) {
        if *below != R::from(1) {
            let whole = below
                .conjugate()
                .map_or_else(|| below.clone(), |it| it.times(below));
            self.0.push(whole.into_parts().0.abs());
        }
    }

    pub(crate) fn merge(&mut self, other: Self) {
        self.0.extend(other.0);
    }

    /// Returns how long [`Denominators::multiple`] can be.
    pub(crate) fn bits(&self, degree: usize) -> u64 {
        let each = self
            .0
            .iter()
            .map(|below| u64::from(below.significant_bits()));
        each.sum::<u64>() * (degree as u64 + 1)
    }

    /// Returns a number of at most `most` bits, if it finds one, that makes whole a moment of this
    /// degree times `(dimension + degree)!`.
    ///
    /// The least common multiple to the power `dimension + degree` does, since it scales the body
    /// onto the lattice. So does the product to the power `1 + degree`: as a function of the body's
    /// data, a moment has no pole of a higher order at any vertex.
    pub(crate) fn multiple(&self, dimension: usize, degree: usize, most: u64) -> Option<Integer> {
        let (by_product, power) = (self.bits(degree), (dimension + degree) as u32);
        let fits = |least: &Integer| {
            u64::from(least.significant_bits()) * u64::from(power) <= most.min(by_product)
        };
        let lcm = |least: Integer, below| Some(least.lcm(below)).filter(fits);
        match self.0.iter().try_fold(Integer::from(1), lcm) {
            Some(least) => Some(least.pow(power)),
            None => (by_product <= most).then(|| {
                let all: Vec<Whole> = self.0.iter().cloned().map(Whole::from).collect();
                product(&all).pow(degree + 1).into_parts().0
            }),
        }
    }
}
