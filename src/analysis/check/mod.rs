//! Numerical probabilistic model checking of CSL and PCTL (Baier, Haverkort, Hermanns and Katoen 2003), with sound
//! bounds, on the explicit state space.

mod charts;
mod checker;
mod curves;
mod distribution;
mod full;
mod job;
mod lines;
mod measures;
mod paths;
mod problem;
mod quick_truncation;
mod ranges;
mod region_charts;
mod report;
mod settings;
mod starts;
mod ties;
mod truncated;
mod truncated_report;

pub(crate) use checker::Checker;
pub(crate) use settings::*;

pub(crate) use job::CheckJob;
pub(crate) use truncated::{Budget, Truncation};
