//! Implicit bodies and manifolds against closed forms.

mod accuracy;
#[cfg(feature = "exact")]
mod digits;
mod enclosures;
mod facets;
mod families;
mod hidden;
mod high_dimensions;
mod honesty;
mod inputs;
mod manifolds;
mod sampled;
mod seeded;
mod support;
