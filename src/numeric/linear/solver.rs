//! Linear systems of one strongly connected set of states, solved with bounds and with no subtraction.
//!
//! Elimination is exact but may fill in; iteration is lean but may mix slowly. Neither can be foreseen, so
//! they take turns with growing budgets until one finishes. Once plain sweeps have proved slow, they go by blocks
//! if the chain is nearly decomposable.

use super::blocks::Blocks;
use super::gth_dense::Dense;
use super::gth_sparse::Elimination;
use super::interval_iteration::{AbsorptionIteration, AverageIteration};
use super::system::{Enclosure, Iteration, Rates, SWEPT_FOR_ONE, widen};
use super::whole::Eliminated;
use crate::limits::MAX_FRONT_WORK;
use crate::numeric::wide::Wide;
use crate::progress::Progress;

/// A dense product makes this many multiplications in the time that `Elimination` takes for one.
const DENSE_FOR_ONE: f64 = 24.0;

/// How a system was solved.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Effort {
    pub eliminated: usize,
    pub sweeps: u64,
    /// The blocks that sweeps went by, each of which was eliminated.
    pub blocks: usize,
    /// Whether a limit ended the work before it reached its precision.
    pub gave_up: bool,
}

pub(crate) struct Solver<'a> {
    pub precision: f64,
    pub progress: Progress<'a>,
    pub effort: Effort,
}

enum Winner<I> {
    Elimination(Elimination),
    Fronts(Box<Eliminated>),
    Iteration(I),
}

impl Solver<'_> {
    /// Solves `x[i] (leaks[i] + Σ rate) = gains[i] + Σ rate x[j]`, where some state leaks.
    pub fn absorb(&mut self, rates: &Rates, leaks: &[f64], gains: &[Enclosure]) -> Vec<Enclosure> {
        let eliminate = || Elimination::new(rates, Some((leaks, gains)));
        match self.race(
            rates,
            |state| leaks[state],
            eliminate,
            |blocks| AbsorptionIteration::new(rates, leaks, gains, blocks),
        ) {
            Winner::Fronts(done) => done.absorbed(gains),
            Winner::Elimination(done) => done.absorbed(),
            Winner::Iteration(done) => done.result(),
        }
    }

    /// The long-run average of rewards that are not negative, in a closed class.
    pub fn average(&mut self, rates: &Rates, rewards: &[f64]) -> Enclosure {
        if rewards.iter().all(|&reward| reward == rewards[0]) {
            return [rewards[0].into(); 2];
        }
        let (shares, error) = match self.densely(rates) {
            Some(found) => found,
            None => match self.race(
                rates,
                |_| 0.0,
                || Elimination::new(rates, None),
                |blocks| AverageIteration::new(rates, rewards, blocks),
            ) {
                Winner::Fronts(done) => done.stationary(),
                Winner::Elimination(done) => done.stationary(),
                Winner::Iteration(done) => return done.result(),
            },
        };
        widen([shares.iter().zip(rewards).map(|(&share, &reward)| share * reward.into()).sum(); 2], error)
    }

    /// The stationary distribution of a closed class and a bound on each entry's relative error,
    /// if elimination needs at most `budget` multiplications.
    pub fn stationary(&mut self, rates: &Rates, budget: u64) -> Option<(Vec<Wide>, f64)> {
        if let Some(found) = self.densely(rates) {
            return Some(found);
        }
        let mut elimination = rates.is_thin().then(|| Elimination::new(rates, None));
        let brief = budget.min(6_000_000 + 30 * rates.cost());
        if elimination.as_mut().and_then(|started| started.advance(brief, self.progress)) != Some(true) {
            if let Some(done) = self.in_fronts(rates, |_| 0.0, budget) {
                return Some(done.stationary());
            }
            let rest = elimination.get_or_insert_with(|| Elimination::new(rates, None));
            rest.advance(budget, self.progress)?.then_some(())?;
        }
        self.effort.eliminated += rates.size;
        Some(elimination?.stationary())
    }

    /// `budget` is in the multiplications of `Elimination`.
    fn in_fronts(&mut self, rates: &Rates, leak: impl Fn(usize) -> f64, budget: u64) -> Option<Eliminated> {
        let most = (budget as f64 * DENSE_FOR_ONE).min(MAX_FRONT_WORK);
        let done = Eliminated::new(&rates.stored(), leak, most, self.progress)?;
        self.effort.eliminated += rates.size;
        Some(done)
    }

    fn densely(&mut self, rates: &Rates) -> Option<(Vec<Wide>, f64)> {
        let mut dense = (2..=Dense::MAX_STATES).contains(&rates.size).then(|| Dense::new(rates.size))?;
        let (mut all, mut row) = (Vec::with_capacity(rates.entries), vec![]);
        for source in 0..rates.size {
            rates.row(source, &mut row);
            all.extend(row.iter().map(|&(target, rate)| (source, target as usize, rate)));
        }
        let (shares, error) = dense.stationary(all.into_iter())?;
        self.effort.eliminated += rates.size;
        Some((shares.iter().map(|&share| share.into()).collect(), error))
    }

    fn race<I: Iteration>(
        &mut self,
        rates: &Rates,
        leak: impl Fn(usize) -> f64,
        eliminate: impl Fn() -> Elimination,
        iterate: impl Fn(Option<Blocks>) -> I,
    ) -> Winner<I> {
        // `cost` is that of a sweep, and `spent` that of all of them.
        let (mut cost, mut eliminates) = (rates.cost(), rates.is_thin());
        let most = (10_000 * cost).max(40_000_000_000);
        let (mut elimination, mut can_eliminate, mut iteration) = (None, true, None);
        let (mut sweeps, mut spent, mut tried_fronts, mut tried_blocks) = (0, 0, 0, false);
        // With many transitions for each state, a chain fills in quickly, and often mixes within a few sweeps.
        if eliminates && rates.size > Dense::MAX_STATES && cost > 7 * rates.size as u64 {
            let mut current = iterate(None);
            if self.iterate(&mut current, &mut sweeps, 100, cost) {
                self.effort.sweeps += sweeps;
                return Winner::Iteration(current);
            }
            iteration = Some(current);
        }
        loop {
            let turn = (spent.max(1_024 * rates.cost()) / cost).max(16);
            let budget = (turn * cost / SWEPT_FOR_ONE).max(6_000_000);
            // Ordering the states is dear too, so each try has a far larger budget than the last.
            let allowed = if spent >= most { u64::MAX } else { 2 * budget };
            let can_grow = (tried_fronts as f64) < MAX_FRONT_WORK / DENSE_FOR_ONE;
            if eliminates && spent > 0 && allowed / 4 >= tried_fronts && can_grow {
                if let Some(done) = self.in_fronts(rates, &leak, allowed) {
                    return Winner::Fronts(Box::new(done));
                }
                tried_fronts = allowed;
                if !std::mem::replace(&mut tried_blocks, true)
                    && let Some(blocks) = Blocks::new(&rates.stored(), &leak, self.progress)
                {
                    self.effort.sweeps += std::mem::take(&mut sweeps);
                    self.effort.blocks += blocks.plan.blocks.len();
                    cost = blocks.plan.sweep_cost() as u64;
                    (iteration, eliminates) = (Some(iterate(Some(blocks))), false);
                    continue;
                }
            }
            // State by state, it also suits chains whose transitions mostly go one way, which fronts do not see.
            if eliminates && can_eliminate {
                let mut current = elimination.take().unwrap_or_else(&eliminate);
                match current.advance(budget, self.progress) {
                    Some(true) => {
                        self.effort.eliminated += rates.size;
                        return Winner::Elimination(current);
                    }
                    Some(false) => elimination = Some(current),
                    None => can_eliminate = false,
                }
            }
            let mut current = iteration.take().unwrap_or_else(|| iterate(None));
            let (before, until) = (sweeps, sweeps + turn.min(most.saturating_sub(spent).div_ceil(cost)));
            let done = self.iterate(&mut current, &mut sweeps, until.saturating_sub(turn / 4), cost);
            let earlier = current.width();
            let done = done || self.iterate(&mut current, &mut sweeps, until, cost);
            if done || (spent >= most && !can_eliminate) {
                self.effort.sweeps += sweeps;
                self.effort.gave_up |= !done;
                return Winner::Iteration(current);
            }
            spent += (sweeps - before) * cost;
            // If it would finish within three more turns at its latest pace, it goes on alone.
            let width = current.width();
            let is_near = width * libm::pow(width / earlier, 12.0) < self.precision && spent < most;
            (iteration, eliminates) = (Some(current), !is_near);
        }
    }

    /// Sweeps until there have been about `until` in all, and returns whether the iteration is done.
    fn iterate(&self, iteration: &mut impl Iteration, sweeps: &mut u64, until: u64, cost: u64) -> bool {
        let meter = self.progress.meter("Narrowing the bounds");
        while *sweeps < until {
            let count = 6 + *sweeps / 32;
            *sweeps += count;
            if iteration.sweep(count, self.precision) {
                return true;
            }
            meter.add((count * cost) as f64, || None);
        }
        false
    }
}
