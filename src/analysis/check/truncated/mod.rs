//! Answers from part of a chain. The explored region grows in rounds, and all that leaves it is counted both ways:
//! against the property for the lower bound, and for it for the upper.

mod distribution;
mod estimate;
mod property;
mod query;
mod search;

pub(super) use distribution::TruncatedDistribution;
pub(crate) use property::Truncation;
pub(crate) use query::horizon;
pub(crate) use search::{Budget, Ending, Search, USEFUL_WIDTH};
