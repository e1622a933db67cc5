//! MPFR's numbers, with their memory kept for the next when they are dropped.

use std::cell::RefCell;
use std::ops::{Deref, DerefMut};

use rug::{Assign, Float};

/// The most dropped numbers that a thread keeps: those of a sweep's batch, in four dimensions.
const MOST_SPARES: usize = 4096;
/// Above this precision, arithmetic takes so much longer than allocation that none is kept.
const MOST_SPARE_BITS: u32 = 512;

thread_local! {
    /// Dropped numbers, whose memory serves again. Allocating took a fifth of the time at 128 bits.
    static SPARES: RefCell<Vec<Float>> = const { RefCell::new(Vec::new()) };
}

/// A float that joins the spares when it is dropped. Only then is it absent.
#[derive(Debug, PartialEq, PartialOrd)]
pub(crate) struct Recycled(Option<Float>);

impl Recycled {
    #[inline]
    pub(crate) fn with_value<T>(bits: u32, value: T) -> Self
    where
        Float: Assign<T>,
    {
        let spare = SPARES
            .with_borrow_mut(Vec::pop)
            .filter(|spare| spare.prec() == bits);
        let mut own = spare.unwrap_or_else(|| Float::new(bits));
        own.assign(value);
        Self(Some(own))
    }
}

impl Drop for Recycled {
    #[inline]
    fn drop(&mut self) {
        let own = self.0.take().filter(|own| own.prec() <= MOST_SPARE_BITS);
        // A thread that is ending has no spares, and the number is freed.
        _ = SPARES.try_with(|spares| {
            let mut spares = spares.borrow_mut();
            if let Some(own) = own.filter(|_| spares.len() < MOST_SPARES) {
                spares.push(own);
            }
        });
    }
}

impl Deref for Recycled {
    type Target = Float;

    #[inline]
    fn deref(&self) -> &Float {
        self.0.as_ref().expect("it has not been dropped")
    }
}

impl DerefMut for Recycled {
    #[inline]
    fn deref_mut(&mut self) -> &mut Float {
        self.0.as_mut().expect("it has not been dropped")
    }
}
