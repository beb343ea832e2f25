//! Estimates from sampled paths, with confidence intervals.

mod asked;
mod estimation;
mod guided;
mod hybrid;
mod plain;
mod schedule;
mod settings;
mod tally;

pub(crate) use guided::{Guided, check_reduction};
pub(crate) use hybrid::Hybrid;
pub(crate) use plain::plain;
pub(crate) use settings::*;
