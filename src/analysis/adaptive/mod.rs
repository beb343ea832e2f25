//! Adaptive importance sampling: rare events from a model and a property alone.
//!
//! A property comes down to a few quantities (`problem`), each the mean worth of a path. A guide guesses that worth
//! from any state, and paths are steered by it (`steering`). The guide is a reduced chain over features of the
//! model (`features`, `survey`, `reduced_chain`), with a correction that is fitted to pilot paths (`correction`, `fitting`).
//! `schedule` decides what to learn and draw next.

mod batch;
mod bounds;
mod charts;
mod condition;
mod correction;
mod export;
mod features;
mod fitting;
mod job;
mod neighbours;
mod plain_pilot;
mod problem;
mod property_run;
mod reduced_chain;
mod report;
mod schedule;
mod steering;
mod sums;
mod tally;
mod task;
mod text;
mod weighted_ensemble;

pub(crate) use job::Adaptive;
