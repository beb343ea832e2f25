//! Linear systems of one strongly connected set of states, solved with bounds and with no subtraction.
//!
//! Elimination is exact but may fill in; iteration is lean but may mix slowly. Neither can be foreseen, so
//! they take turns with growing budgets until one finishes.

mod dense;
mod eliminate;
mod iterate;
#[cfg(test)]
mod tests;

pub(crate) use dense::Dense;

use super::bounds::Bounds;
use super::wide::Wide;
use crate::progress::Progress;
use eliminate::Elimination;
use iterate::{Absorption, Average};

/// The rates between different states, by row. A column may occur more than once in a row.
#[derive(Clone, Debug)]
pub(crate) struct Rates {
    starts: Vec<u32>,
    columns: Vec<u32>,
    rates: Vec<f64>,
}

impl Rates {
    pub fn with_capacity(rows: usize, entries: usize) -> Self {
        let mut starts = Vec::with_capacity(rows + 1);
        starts.push(0);
        Rates { starts, columns: Vec::with_capacity(entries), rates: Vec::with_capacity(entries) }
    }

    /// Adds to the current row. A rate to the row's own state changes no answer, and is dropped.
    #[inline]
    pub fn push(&mut self, column: u32, rate: f64) {
        if column as usize != self.size() {
            self.columns.push(column);
            self.rates.push(rate);
        }
    }

    pub fn end_row(&mut self) {
        self.starts.push(self.columns.len() as u32);
    }

    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    fn row(&self, state: usize) -> impl Iterator<Item = (u32, f64)> {
        let range = self.starts[state] as usize..self.starts[state + 1] as usize;
        self.columns[range.clone()].iter().copied().zip(self.rates[range].iter().copied())
    }

    fn cost(&self) -> u64 {
        (self.columns.len() + self.size()) as u64
    }
}

/// A lower and an upper bound.
pub(crate) type Enclosure = [Wide; 2];

pub(crate) fn widen([lower, upper]: Enclosure, relative: f64) -> Enclosure {
    [lower * Wide::from((1.0 - relative).max(0.0)), upper * Wide::from(1.0 + relative)]
}

pub(crate) fn narrow([lower, upper]: Enclosure) -> Bounds {
    if upper == Wide::ZERO || (lower == upper && lower.narrow().is_normal()) {
        return Bounds::exact(upper.narrow());
    }
    let value = if upper == Wide::INFINITY { lower } else { (lower + upper) * Wide::from(0.5) };
    Bounds::new(value.narrow(), lower.narrow().min(f64::MAX), upper.narrow()).widened(0.0)
}

/// How a system was solved.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Effort {
    pub eliminated: usize,
    pub sweeps: u64,
    /// Whether a limit ended the work before it reached its precision.
    pub gave_up: bool,
}

trait Iteration {
    /// Returns whether the precision is reached, or is as near as rounding allows.
    fn sweep(&mut self, count: u64, precision: f64) -> bool;
}

pub(crate) struct Solver<'a> {
    pub precision: f64,
    pub progress: Progress<'a>,
    pub effort: Effort,
}

enum Winner<I> {
    Elimination(Elimination),
    Iteration(I),
}

impl Solver<'_> {
    /// Solves `x[i] (leaks[i] + Σ rate) = gains[i] + Σ rate x[j]`, where some state leaks.
    pub fn absorb(&mut self, rates: &Rates, leaks: &[f64], gains: &[Enclosure]) -> Vec<Enclosure> {
        let eliminate = || Elimination::new(rates, Some((leaks, gains)));
        match self.race(rates, eliminate, || Absorption::new(rates, leaks, gains)) {
            Winner::Elimination(done) => done.absorbed(),
            Winner::Iteration(done) => done.result(),
        }
    }

    /// The long-run average of rewards that are not negative, in a closed class.
    pub fn average(&mut self, rates: &Rates, rewards: &[f64]) -> Enclosure {
        if rewards.iter().all(|&reward| reward == rewards[0]) {
            return [rewards[0].into(); 2];
        }
        match self.race(rates, || Elimination::new(rates, None), || Average::new(rates, rewards)) {
            Winner::Elimination(done) => {
                let (shares, error) = done.stationary();
                widen(
                    [shares.iter().zip(rewards).map(|(&share, &reward)| share * reward.into()).sum(); 2],
                    error,
                )
            }
            Winner::Iteration(done) => done.result(),
        }
    }

    /// The stationary distribution of a closed class and a bound on each entry's relative error,
    /// if elimination needs at most `budget` multiplications.
    pub fn stationary(&mut self, rates: &Rates, budget: u64) -> Option<(Vec<Wide>, f64)> {
        let mut elimination = Elimination::new(rates, None);
        let finished = elimination.advance(budget, self.progress)?;
        self.effort.eliminated += if finished { rates.size() } else { 0 };
        finished.then(|| elimination.stationary())
    }

    fn race<I: Iteration>(
        &mut self,
        rates: &Rates,
        eliminate: impl Fn() -> Elimination,
        iterate: impl Fn() -> I,
    ) -> Winner<I> {
        let cost = rates.cost();
        let most_sweeps = (20_000_000_000 / cost).max(5_000);
        // Small and chain-like systems hardly fill in. For the others even setting up elimination is dear.
        let mut eliminates = rates.size() <= 3_000 || cost * 10 <= rates.size() as u64 * 32;
        let (mut elimination, mut can_eliminate, mut iteration) = (None, true, None);
        let (mut sweeps, mut turn) = (0, 1_024);
        loop {
            if eliminates && can_eliminate {
                let mut current = elimination.take().unwrap_or_else(&eliminate);
                match current.advance((turn * cost / 8).max(2_000_000), self.progress) {
                    Some(true) => {
                        self.effort.eliminated += rates.size();
                        return Winner::Elimination(current);
                    }
                    Some(false) => elimination = Some(current),
                    None => can_eliminate = false,
                }
            }
            let mut current = iteration.take().unwrap_or_else(&iterate);
            let (mut done, until) = (false, sweeps + turn);
            while !done && sweeps < until.min(most_sweeps) {
                let count = 4 + sweeps / 32;
                done = current.sweep(count, self.precision);
                sweeps += count;
                if count * cost > 1_000_000 {
                    self.progress.report("Narrowing the bounds", None);
                }
            }
            if done || (sweeps >= most_sweeps && !can_eliminate) {
                self.effort.sweeps += sweeps;
                self.effort.gave_up |= !done;
                return Winner::Iteration(current);
            }
            (iteration, eliminates, turn) = (Some(current), true, turn * 2);
        }
    }
}
