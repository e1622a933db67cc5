//! Sums over random sets of points or lines, whose mean is the true value for any body.
//! - `points`: points in and round the body. It needs no smoothness, and no count of components.
//! - `lines`: where lines cross the boundary, for smooth bodies in five or more dimensions.
//! - `walk`: where a lattice of flats meets a manifold.
//!
//! They share `random` numbers, `sobol` points, a proven `cover` of the body, `frame`s, the
//! `crossings` of lines with their `brackets`, and `replicas`: the estimate from independent sums.

mod brackets;
mod cover;
mod crossings;
mod frame;
mod random;
mod replicas;
mod sobol;

pub(crate) mod lines;
pub(crate) mod points;
pub(crate) mod walk;

use crate::methods::pace::{Course, Standing};
use crate::methods::tile::Dispatcher;
use crate::model::error::Result;
use crate::model::measurement::Measurement;

pub(crate) use cover::Cover;

/// A method that works in turns, while another waits.
pub(crate) trait Rival {
    /// Returns what is known of its convergence before its first turn.
    fn course(&self) -> Course;

    /// Returns all the work that it has done.
    fn spent(&self) -> f64;

    /// Makes an answer that takes about `work`, unless it can do no better on this body.
    fn advance(&mut self, dispatcher: &mut Dispatcher, work: f64) -> Result<Option<Standing>>;

    /// Returns its answer, if it has one. Its work is that which this call adds.
    fn finish(&mut self, dispatcher: &mut Dispatcher) -> Result<Option<Measurement>>;
}
