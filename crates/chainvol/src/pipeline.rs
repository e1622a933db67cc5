//! What every job shares. Nothing here names a job.

pub(crate) mod body;
pub(crate) mod error;
pub(crate) mod input;
pub(crate) mod number;
pub(crate) mod options;
pub(crate) mod policy;
pub(crate) mod warning;
