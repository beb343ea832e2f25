//! The rates of a chain that may leak, and a question about its values over a horizon.

use super::bounds::Bounds;
use super::rows::SparseRows;
use super::trace::Trace;

#[derive(Default)]
pub(crate) struct Generator {
    /// Each state's targets and rates. In discrete time they are probabilities, and include that of staying.
    pub rows: SparseRows<(u32, f64)>,
    /// Each state's rate of leaving these states for good.
    pub leaks: Vec<f64>,
}

impl Generator {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn exit_rate(&self, state: usize) -> f64 {
        self.rows[state].iter().fold(self.leaks[state], |sum, &(_, rate)| sum + rate)
    }

    pub fn fastest(&self) -> f64 {
        (0..self.len()).map(|state| self.exit_rate(state)).fold(0.0, f64::max)
    }

    pub fn longest_row(&self) -> usize {
        self.rows.iter().map(<[_]>::len).max().unwrap_or(0)
    }
}

/// What a vector of numbers that are not negative stands for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Reading {
    /// Each state's value at the horizon. The result is its expectation from each state.
    AtEnd,
    /// Each state's rate of reward. The result is the expected total from each state.
    Accumulated,
    /// Each state's probability at the start. The result is that at the horizon.
    Forwards,
}

/// Values at a horizon.
pub(crate) struct Solution {
    /// For each state. No upper bound is 0: the caller knows the true zeros from the graph.
    pub values: Vec<Bounds>,
    /// Times up to the horizon, each with the values of the probes that were asked for.
    pub curve: Trace,
}
