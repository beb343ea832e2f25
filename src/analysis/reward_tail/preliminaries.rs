//! What is known of the reward before its tail is computed: its range, its moments and Chernoff's bound.

use super::cumulant::{self, Cumulant};
use super::event::TailEvent;
use super::problem::BuiltProblem;
use super::process::{PathSet, RewardChain};
use super::support::{self, RangeEnd};
use crate::progress::Progress;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Preliminaries {
    pub unit: f64,
    pub target: TailEvent,
    /// The lower and the upper end of its range.
    pub ends: [RangeEnd; 2],
    pub moments: Option<Cumulant>,
    /// The tilt of Chernoff's bound. Its theta is 0 if the mean is in the event.
    pub saddle: Option<Cumulant>,
    /// The paths over which `saddle` is taken.
    pub paths: PathSet,
}

impl Preliminaries {
    pub fn new(problem: &BuiltProblem) -> Self {
        let ends = [-1.0, 1.0].map(|sign| support::end(problem.process(), sign));
        Preliminaries {
            unit: problem.unit,
            target: problem.target,
            ends,
            moments: None,
            saddle: None,
            paths: PathSet::All,
        }
    }

    pub fn find_saddle(&mut self, process: &RewardChain, progress: Progress) {
        let Some(moments) = self.moments else { return };
        let search =
            |process, start| cumulant::saddle(process, &self.target, start, self.is_edge(), progress);
        // Only steady paths reach the very end of the range. They are the limit of a tilt that grows without bound.
        let at_end = self.target.touches(self.end(self.target.sign).at) && !process.is_steady();
        let steady = process.only(if at_end { PathSet::Steady } else { PathSet::All });
        let near = Cumulant { mean: self.target.level, ..moments };
        (self.saddle, self.paths) = match steady
            .as_ref()
            .and_then(|steady| Some((steady, cumulant::at(steady, 0.0, &near, progress)?)))
        {
            Some((steady, start)) => (Some(search(steady, start)), PathSet::Steady),
            None => (Some(search(process, moments)), PathSet::All),
        };
    }

    pub fn end(&self, sign: f64) -> RangeEnd {
        self.ends[usize::from(sign > 0.0)]
    }

    /// 0 or 1, if the range of the reward settles the question.
    pub fn certainty(&self) -> Option<f64> {
        let TailEvent { level, sign } = self.target;
        let far = self.end(sign);
        // A sum of rewards that lie on no lattice has more rounding in it than one product.
        let past = sign * (level - far.at) > 1e-11 * level.abs();
        match past || !far.attained && (self.target.touches(far.at) || !self.target.holds(far.at)) {
            true => Some(0.0),
            false => self.target.holds(self.end(-sign).at).then_some(1.0),
        }
    }

    pub fn is_edge(&self) -> bool {
        self.target.sign * (self.end(self.target.sign).at - self.target.level)
            <= 1e-11 * self.target.level.abs()
    }

    /// The logarithm of a true upper bound on the probability.
    pub fn log_bound(&self) -> f64 {
        let bound = |saddle: Cumulant| saddle.log_bound(self.target.level) + saddle.rounding();
        self.saddle.map_or(0.0, bound).min(0.0)
    }
}
