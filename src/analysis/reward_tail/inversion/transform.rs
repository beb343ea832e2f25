//! The generating function of the reward by the cheaper of two methods, within a budget.

use super::by_resolvent::Resolvent;
use super::by_squaring;
use super::tilted_rates::{TiltedRates, TransformPoint, TransformValue};
use crate::analysis::reward_tail::process::RewardChain;
use crate::numeric::complex::size;
use crate::progress::{Meter, Progress};
use std::cell::Cell;

/// A tail takes about this many values of the function.
pub(super) const USUAL_VALUES: f64 = 200.0;

pub(super) struct Transform<'a> {
    pub process: &'a RewardChain,
    /// With none, it squares.
    resolvent: Option<Resolvent>,
    /// The work of one value.
    pub cost: f64,
    pub budget: Cell<f64>,
    pub values: Cell<u64>,
    meter: Meter<'a>,
}

impl<'a> Transform<'a> {
    /// None if the budget would not pay for one tail.
    pub fn new(process: &'a RewardChain, budget: f64, progress: Progress<'a>) -> Option<Self> {
        let (most, squaring) = (budget / USUAL_VALUES / 1.5, by_squaring::cost(process));
        // Squaring serves every level, and tells the steps that transitions' rewards leave in the distribution.
        let squares = squaring <= if process.largest_jump() > 0.0 { most } else { most.min(2e7) };
        let resolvent = if squares { None } else { Resolvent::new(process, most.min(squaring)) };
        let cost = resolvent.as_ref().map_or(squaring, Resolvent::cost);
        let (budget, meter) = (Cell::new(budget), progress.meter("Inverting the Laplace transform"));
        (cost <= most).then_some(Transform { process, resolvent, cost, budget, values: Cell::new(0), meter })
    }

    /// Whether a value serves every level, and not only the one that it was asked for.
    pub fn squares(&self) -> bool {
        self.resolvent.is_none()
    }

    /// How many more values the budget allows.
    pub fn affordable(&self) -> f64 {
        self.budget.get() / self.cost
    }

    /// None once the budget is spent.
    pub fn at(&self, point: TransformPoint, level: f64) -> Option<TransformValue> {
        self.pay()?;
        Some(match &self.resolvent {
            Some(resolvent) => resolvent.sample(self.process, point, level),
            None => by_squaring::sample(&TiltedRates::new(self.process, point), 0),
        })
    }

    /// The same, with its noise measured by computing it again in another way.
    pub fn checked(&self, point: TransformPoint, level: f64) -> Option<TransformValue> {
        let mut sample = self.at(point, level)?;
        if self.squares() {
            self.pay()?;
            let again = by_squaring::sample(&TiltedRates::new(self.process, point), 1);
            let factor = libm::exp(again.log_scale - sample.log_scale);
            (0..2).for_each(|form| {
                sample.noise[form] += 5.0 * size(again.values[form] * factor - sample.values[form])
            });
        }
        Some(sample)
    }

    fn pay(&self) -> Option<()> {
        (self.affordable() >= 1.0).then(|| {
            self.budget.set(self.budget.get() - self.cost);
            self.values.set(self.values.get() + 1);
            self.meter.add(self.cost / 4.0, || None);
        })
    }
}
