//! How doubt about a model's constants spreads to its answers, by polynomial chaos.
//!
//! `job` solves a `ResponseFunction` at random points and at the nodes of ever finer rules. `projection` expands each
//! output on a rule, and `refinement` says when to stop. `reading` takes the statistics from the expansions, each with
//! its error. Where one is in doubt, `schedule` plans `sampling` on the function itself. `statistics` and `sensitivity`
//! choose between the two, for `report`, `tables` and `charts`.

mod chaos;
mod charts;
mod delays;
mod evidence;
mod fit;
mod frozen;
mod job;
mod markov;
mod outputs;
mod packed;
mod problem;
mod projection;
mod range;
mod reading;
mod refinement;
mod regenerative;
mod report;
mod response;
mod sampling;
mod schedule;
mod sensitivity;
mod settings;
mod solves;
mod stationary;
mod statistics;
mod tables;
#[cfg(test)]
mod tests;
mod texts;
mod truncated;

pub(crate) use job::Uncertainty;
pub(crate) use settings::*;
