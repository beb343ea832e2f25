//! `tail`: the probability that the reward accumulated by a time is at least, or at most, a level. This is the
//! performability distribution of a Markov reward model.

mod charts;
mod cumulant;
mod estimate;
mod event;
mod inversion;
mod job;
mod law;
mod lumping;
mod paths;
mod preliminaries;
mod prepare;
mod problem;
mod process;
mod quantiles;
mod report;
mod sampling;
mod sampling_method;
mod settings;
mod shortfall;
mod support;
mod tilted;
mod tilted_powers;
mod truncated;
mod twist;

pub(crate) use settings::*;

pub(crate) use job::Tail;
