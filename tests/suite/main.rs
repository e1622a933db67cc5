//! Tests across the crates, a module a topic. `support` has what they share.

mod polytopes;
mod support;

mod claims;
mod clipping;
mod command_line;
mod conditions;
mod contract;
mod corpus;
mod diagnosis;
mod explain;
mod figures;
mod grid_jobs;
mod grids;
mod help;
mod implicit;
mod integrals;
#[cfg(target_os = "linux")]
mod limits;
mod manual;
mod measure;
mod repairs;
mod simplices;
mod unions;
