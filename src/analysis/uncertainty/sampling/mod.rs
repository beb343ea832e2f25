//! Randomised quasi-Monte Carlo on the function itself, with importance sampling for its tails.
//!
//! Each parameter is drawn through its *normal score*: the standard normal value of the same rank. `search` finds
//! the scores from which the moments come, `mixture` draws around them, and `sample`, `indices` and `pairs` estimate from
//! the weighted solves. Nothing here knows of Markov models.

mod estimate;
mod indices;
mod mixture;
mod pairs;
mod sample;
mod search;

pub(super) use estimate::{Estimate, MAX_DOUBT, Outcome, ValueRange, Withheld};
pub(super) use indices::{INDEX_SIZE, first_order};
pub(super) use mixture::{Mixture, REPLICATES};
pub(super) use pairs::{FEWEST_PAIRS, Pair, choose_pairs, emphasis, totals};
pub(super) use sample::Sample;
pub(super) use search::{Aim, Search, Target};
