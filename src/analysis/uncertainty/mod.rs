//! How doubt about a model's constants spreads to its answers, by polynomial chaos.
//!
//! `job` solves a `Response` at random points and at the nodes of ever finer rules, and `fit` expands each
//! output on them. `summary` reads the statistics off the expansions, for `answers`, `tables` and `charts`.

mod answers;
mod chaos;
mod charts;
mod evidence;
mod fit;
mod job;
mod markov;
mod packed;
mod range;
mod request;
mod response;
mod settings;
mod summary;
mod tables;
#[cfg(test)]
mod tests;

pub(crate) use job::Uncertainty;
pub(crate) use settings::*;
