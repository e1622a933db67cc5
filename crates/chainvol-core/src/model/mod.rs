//! Chains, the numbers that they hold, and what all work on them shares.

pub(crate) mod bounded;
pub(crate) mod chain;
pub(crate) mod chunks;
pub(crate) mod closed_faces;
pub(crate) mod coordinate;
pub(crate) mod coords;
pub(crate) mod faces;
pub mod flags;
pub(crate) mod lent;
pub(crate) mod numeral;
pub(crate) mod only;
pub(crate) mod progress;
pub(crate) mod rounding;
