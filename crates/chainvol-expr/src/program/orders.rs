//! The steps that some registers need, in the order in which they are done.

use super::Program;
use crate::operation::Unary;
use crate::tape::Step;

/// A step, and the register that it writes.
#[derive(Clone, Copy, Debug)]
pub(super) struct Order {
    pub step: Step,
    pub register: usize,
    /// A sine and a cosine of one angle cost no more than either, so one order does both. This is the
    /// other's register, or a spare one.
    twin: usize,
}

impl Order {
    /// Returns the registers of the angle, and of its sine and its cosine, if this gives those.
    #[inline(always)]
    pub(super) fn waves(&self) -> Option<(usize, [usize; 2])> {
        match self.step {
            Step::Unary(Unary::Sin, angle) => Some((angle, [self.register, self.twin])),
            Step::Unary(Unary::Cos, angle) => Some((angle, [self.twin, self.register])),
            _ => None,
        }
    }
}

impl Program {
    /// Returns the number of registers, the spare one included.
    pub(super) fn registers(&self) -> usize {
        self.steps.len() + 1
    }

    /// Lists the steps that depend on a variable, as far as the `wanted` registers need them.
    pub(super) fn orders(&self, wanted: &[usize]) -> Vec<Order> {
        let spare = self.steps.len();
        let mut needed = vec![false; spare];
        wanted.iter().for_each(|&register| needed[register] = true);
        for register in (0..spare).rev() {
            for operand in self.steps[register].operands() {
                needed[operand] |= needed[register];
            }
        }
        // For each angle, the place of the order that does its waves.
        let (mut orders, mut places) = (Vec::<Order>::new(), vec![None::<usize>; spare]);
        for register in (self.dimension..spare).filter(|&at| needed[at] && self.reads[at] != 0) {
            let (step, twin) = (self.steps[register], spare);
            if let Step::Unary(Unary::Sin | Unary::Cos, angle) = step
                && let Some(place) = places[angle].replace(orders.len())
            {
                orders[place].twin = register;
                continue;
            }
            orders.push(Order {
                step,
                register,
                twin,
            });
        }
        orders
    }
}
