//! The rounds in which a region grows: how large the next should be, and whether it is worth the work.

use crate::error::Result;
use crate::explicit::{Chain, Occupancy, Region};
use crate::limits::{
    MAX_CHAIN_TRANSITIONS, MAX_TRUNCATED_STATES, MAX_TRUNCATED_TRANSITIONS, MAX_TRUNCATION_WORK,
};
use crate::model::{Expr, Kind, Model, Reads, Shrunk};
use crate::numeric::bounds::Bounds;
use crate::progress::Progress;
use libm::{exp, log, pow};

/// Bounds that are further apart than this share of the value have no one value that can stand for them.
pub(crate) const USEFUL_WIDTH: f64 = 0.1;
const FIRST_SIZE: usize = 100;

/// What a truncation may use. Work is in multiplications, or in what takes as long: about a nanosecond each.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Budget {
    pub states: usize,
    pub transitions: usize,
    pub work: f64,
    /// After this much work, a trend that leads nowhere ends the search.
    pub patience: f64,
}

impl Budget {
    pub const DEFAULT: Budget = Budget {
        states: MAX_TRUNCATED_STATES,
        transitions: MAX_TRUNCATED_TRANSITIONS,
        work: MAX_TRUNCATION_WORK,
        patience: MAX_TRUNCATION_WORK / 30.0,
    };

    /// This many states, however long they take.
    pub fn of_states(states: usize) -> Budget {
        Budget { states, transitions: MAX_CHAIN_TRANSITIONS, work: f64::INFINITY, patience: f64::INFINITY }
    }
}

/// The smallest model that is known to give the same answer.
pub(super) fn shrunk(model: &Model, reads: &Reads) -> Shrunk {
    model.shrink(reads).unwrap_or_else(|| Shrunk { model: model.clone(), facts: vec![] })
}

/// Why a search has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Ending {
    /// It reached its precision, or more states would change nothing.
    Settled,
    OutOfStates,
    OutOfWork,
    /// The trend shows that the budget would not be enough.
    Hopeless,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Round {
    pub states: usize,
    pub proved: Bounds,
    /// The relative width of the proved bounds, or of the estimate if that is less.
    pub width: f64,
    /// How much the states outside matter, from 0 to 1: mostly the probability of reaching them.
    pub lost: f64,
    /// The share of the time that is spent in the states that this round added.
    pub fresh: f64,
    fastest: f64,
    pub work: f64,
}

pub(crate) struct Search {
    region: Region,
    budget: Budget,
    /// How long paths matter for. It may be infinite.
    pub horizon: f64,
    /// The latest round's, once there has been one.
    pub chain: Option<Chain>,
    pub occupancy: Occupancy,
    pub rounds: Vec<Round>,
}

impl Search {
    pub(super) fn new(model: &Model, ends: Vec<Expr>, horizon: f64, budget: Budget) -> Result<Search> {
        let mut region = Region::new(model, ends, budget.transitions)?;
        region.take_first_step(model, budget.states)?;
        Ok(Search { region, budget, horizon, chain: None, occupancy: Occupancy::default(), rounds: vec![] })
    }

    pub fn chain(&self) -> &Chain {
        self.chain.as_ref().expect("a round has been run")
    }

    pub fn states(&self) -> usize {
        self.region.explored()
    }

    /// Grows the region by a factor, and finds where the probability is in it. The flow into a `goal` is traced.
    pub(super) fn grow(
        &mut self,
        model: &Model,
        factor: f64,
        goal: Option<&Expr>,
        precision: f64,
        progress: Progress,
    ) -> Result<()> {
        (self.chain, self.occupancy) = (None, Occupancy::default());
        let size = ((self.states() as f64 * factor) as usize).max(FIRST_SIZE).min(self.budget.states);
        self.region.grow(model, size, self.horizon, progress)?;
        let chain = self.chain.insert(self.region.chain(model));
        let goal = goal.and_then(|goal| chain.satisfying(model, goal).ok());
        self.occupancy =
            chain.occupancy(self.horizon, &self.region.times(), goal.as_deref(), precision, progress);
        self.region.set_times(&self.occupancy.times);
        Ok(())
    }

    /// The average of a quantity over the time that paths spend in the region.
    pub(super) fn time_average(&self, quantity: impl Fn(usize) -> f64) -> f64 {
        let times = self.occupancy.times.iter().enumerate().filter(|(_, time)| **time > 0.0);
        let total: f64 = self.occupancy.times.iter().sum();
        times.map(|(state, time)| time / total * quantity(state)).sum()
    }

    pub(super) fn fresh(&self) -> f64 {
        self.time_average(|state| f64::from(self.region.is_new(state)))
    }

    /// Ends a round. `solving` is the work that it took beyond `grow`.
    pub(super) fn record(&mut self, model: &Model, proved: Bounds, width: f64, lost: f64, solving: f64) {
        let (chain, states) = (self.chain(), self.states());
        let building =
            80.0 * chain.transitions() as f64 + (300.0 + 10.0 * model.commands.len() as f64) * states as f64;
        let fastest = chain.fastest_rate();
        let work = building + self.occupancy.work + solving;
        self.rounds.push(Round { states, proved, width, lost, fresh: self.fresh(), fastest, work });
    }

    /// How the last rounds' `lost` would go on if the region grew by a factor. -log(lost) is taken to grow as a
    /// power of the size, as it does on a lattice.
    fn foreseen(&self, factor: f64) -> f64 {
        let [.., before, _, last] = self.rounds[..] else { return 1.0 };
        let depth = |round: Round| -log(round.lost.clamp(1e-300, 1.0 - 1e-9));
        let power = log(depth(last) / depth(before)) / log(last.states as f64 / before.states as f64);
        exp(-depth(last) * pow(factor, power.max(0.0)))
    }

    /// The work of all rounds so far.
    pub fn spent(&self) -> f64 {
        self.rounds.iter().map(|round| round.work).sum()
    }

    /// Whether the trend reaches this relative width within the budget of states.
    pub fn may_reach(&self, precision: f64) -> bool {
        self.rounds.last().is_some_and(|last| {
            let lost = self.foreseen(self.budget.states as f64 / last.states as f64);
            last.width <= precision || lost * last.width.min(1.0) <= precision * last.lost
        })
    }

    /// The factor by which to grow towards a relative width, or why not to.
    pub(super) fn next(&self, model: &Model, precision: f64, least: f64) -> Result<f64, Ending> {
        let Some(last) = self.rounds.last() else { return Ok(1.0) };
        // Rounding is all that is left of a width that no longer follows the lost probability down.
        let is_at_floor = matches!(self.rounds[..], [.., before, _]
            if last.width < 1e-10 && last.width > 0.5 * before.width && last.lost < 0.01 * before.lost);
        if self.chain().outside.is_none() || last.lost < 1e-300 || is_at_floor {
            return Err(Ending::Settled);
        }
        let room = (self.budget.states as f64 / last.states as f64).min(1.0 / self.region.fullness(model));
        if room <= 1.0 {
            return Err(Ending::OutOfStates);
        }
        // Work grows faster than the region where rates grow with it.
        let power = match self.rounds[..] {
            [.., before, _] => log(last.work / before.work) / log(last.states as f64 / before.states as f64),
            _ => 1.0,
        };
        let spent = self.spent();
        let time = pow((self.budget.work - spent).max(0.0) / last.work, 1.0 / power.clamp(1.1, 3.0));
        if time < 1.2 {
            return Err(Ending::OutOfWork);
        }
        let explodes = self.horizon.is_finite()
            && self.diagnosis(model.kind).is_some()
            && last.fastest * self.horizon > 1e6;
        if (explodes && self.budget.patience.is_finite())
            || (spent > self.budget.patience && self.is_hopeless(room.min(time)))
        {
            return Err(Ending::Hopeless);
        }
        let is_enough = |factor: &f64| self.foreseen(*factor) / last.lost * last.width < precision / 3.0;
        // A last round that is a little larger is better than two.
        let factor = [1.2, 1.35, 1.5, 1.75, 2.0, 2.3, 2.6].into_iter().find(is_enough).unwrap_or(2.0);
        Ok(factor.max(least).min(time))
    }

    /// Whether the width would still be useless, or hardly less, after growing by the most that the budget allows.
    fn is_hopeless(&self, factor: f64) -> bool {
        let [.., before, _, last] = self.rounds[..] else { return false };
        let gain = self.foreseen(factor) / last.lost;
        if last.width <= USEFUL_WIDTH {
            return gain > 0.3;
        }
        // A lower bound that is still rising is given the benefit of the doubt.
        let rise = (last.proved.lower / before.proved.lower).max(1.0);
        if last.width.is_finite() && rise.is_finite() {
            last.width * gain / rise > 10.0 * USEFUL_WIDTH
        } else {
            gain > 1e-8
        }
    }

    /// What the last rounds suggest about the chain, if they show probability running off.
    pub fn diagnosis(&self, kind: Kind) -> Option<&'static str> {
        let [.., first, second, last] = self.rounds[..] else { return None };
        if last.states < 3 * first.states || last.states < 400 {
            return None;
        }
        let is_stuck = last.lost > 0.5 * first.lost;
        if self.horizon.is_finite() {
            // A chain that only needs more states takes ever longer to cross them.
            let explodes =
                kind == Kind::Ctmc && is_stuck && last.fresh < 0.01 && last.fastest > 3.0 * first.fastest;
            return explodes.then_some(
                "The chain seems to explode: to make infinitely many transitions in a finite time.",
            );
        }
        (last.states >= 1000 && [first, second, last].iter().all(|round| round.fresh > 0.1) && last.lost > 1e-3 * first.lost).then_some(
            "The chain seems not to be positive recurrent: however far it is explored, it spends its time further out.",
        )
    }
}
