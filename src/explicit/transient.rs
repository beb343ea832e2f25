//! Transient analysis (Baier, Haverkort, Hermanns and Katoen 2003).
//!
//! Values over a finite horizon: a time in a CTMC, or a number of steps in a DTMC.
//!
//! `wanted` is how many of the first states the caller needs values for.

use super::horizon::HorizonSum;
use super::{Chain, ChainSolver, Curve, Set, merge};
use crate::error::Result;
use crate::model::Kind;
use crate::numeric::bounds::Bounds;
use crate::numeric::generator::Reading;
use std::ops::Range;

impl Chain {
    /// Whether `steps` steps of a DTMC from these values are free of rounding, as they are with fair coins.
    pub(super) fn is_exact(&self, steps: f64, values: impl Iterator<Item = f64>) -> bool {
        fn binary_places(mut numbers: impl Iterator<Item = f64>) -> Option<f64> {
            let places = |x: f64| (1..=46).find(|&places| x <= 1.0 && libm::scalbn(x, places).fract() == 0.0);
            numbers.try_fold(1.0, |most: f64, x| Some(most.max(places(x)?.into())))
        }
        let rates = self.codes.iter().map(|&(rate, _)| f64::from_bits(rate));
        let needed = || Some(binary_places(rates)? * steps + binary_places(values)?);
        self.kind == Kind::Dtmc && steps <= 46.0 && needed().is_some_and(|places| places <= 46.0)
    }

    /// The states of a DTMC with a path of exactly `steps` steps to `end`, all within `within`.
    /// With `forwards`, those at the end of such a path from `end`.
    fn at_distance(&self, within: &[bool], end: Set, steps: u64, forwards: bool) -> Set {
        let step = |set: &Set| -> Set {
            let linked = |state: usize| match forwards {
                true => self.predecessors(state).iter().any(|&source| set[source as usize]),
                false => self.row(state).any(|step| set[step.target]),
            };
            (0..self.len())
                .map(|state| within[state] && (linked(state) || (set[state] && self.row(state).len() == 0)))
                .collect()
        };
        // The sets repeat sooner or later, which Brent's method notices.
        let (mut set, mut saved, mut saved_at, mut left) = (end.clone(), end, steps, steps);
        while left > 0 {
            (set, left) = (step(&set), left - 1);
            if set == saved {
                left %= saved_at - left;
                (saved_at, saved) = (left, set.clone());
            } else if (steps - left).is_power_of_two() {
                (saved, saved_at) = (set.clone(), left);
            }
        }
        set
    }
}

impl ChainSolver<'_> {
    /// The probability of reaching `goal` through `hold` by the horizon.
    pub fn until_by(
        &mut self,
        hold: &[bool],
        goal: &[bool],
        horizon: f64,
        wanted: usize,
    ) -> Result<Vec<Bounds>> {
        let through = merge(hold, goal, |hold, goal| hold && !goal);
        // The first passage is the total flow into the goal, as a reward is the total of its rate.
        let mut flows = vec![0.0; goal.len()];
        for state in (0..goal.len()).filter(|&state| through[state]) {
            self.chain.row(state).filter(|step| goal[step.target]).for_each(|step| flows[state] += step.rate);
        }
        let values = self.accumulated(&through, &flows, horizon, wanted)?;
        self.curve.iter_mut().for_each(|curve| curve.raise(&self.traced.read(|state| goal[state].into())));
        Ok(values
            .into_iter()
            .zip(goal)
            .map(|(value, &there)| if there { Bounds::ONE } else { value.at_most(1.0) })
            .collect())
    }

    /// The total of `rates`, which are not negative, until the horizon or until `within` is left.
    pub fn accumulated(
        &mut self,
        within: &[bool],
        rates: &[f64],
        horizon: f64,
        wanted: usize,
    ) -> Result<Vec<Bounds>> {
        let earning: Set =
            rates.iter().zip(within).map(|(&rate, &inside)| inside && rate > 0.0 && horizon > 0.0).collect();
        let relevant = self.chain.can_reach(within, &earning);
        let soon = (self.chain.kind == Kind::Dtmc)
            .then(|| self.chain.can_reach_within(within, &earning, (horizon - 1.0) as u64));
        let positive = soon.as_ref().unwrap_or(&relevant);
        self.sum(
            &HorizonSum { within: &relevant, positive, reading: Reading::Accumulated, horizon, wanted },
            rates,
        )
    }

    /// The expected value at the horizon, counting 0 for paths that have left `within`. No value is negative.
    pub fn at_horizon(
        &mut self,
        within: &[bool],
        values: &[Bounds],
        horizon: f64,
        wanted: usize,
    ) -> Result<Vec<Bounds>> {
        let kept =
            || values.iter().zip(within).map(|(&value, &inside)| if inside { value } else { Bounds::ZERO });
        if horizon == 0.0 {
            self.curve = None;
            return Ok(kept().take(wanted).collect());
        }
        let ends: Set = kept().map(|value| value.upper > 0.0).collect();
        let relevant = self.chain.can_reach(within, &ends);
        let timely = (self.chain.kind == Kind::Dtmc)
            .then(|| self.chain.at_distance(within, ends, horizon as u64, false));
        let sought = HorizonSum {
            within: &relevant,
            positive: timely.as_ref().unwrap_or(&relevant),
            reading: Reading::AtEnd,
            horizon,
            wanted,
        };
        let side = |pick: fn(Bounds) -> f64| kept().map(pick).collect::<Vec<f64>>();
        let spread = kept().map(Bounds::relative_width).fold(0.0, f64::max);
        if spread > 2.0 * self.solver.precision {
            let (lower, curve) = (self.sum(&sought, &side(|value| value.lower))?, self.curve.take());
            let upper = self.sum(&sought, &side(|value| value.upper))?;
            self.curve = Curve::between(curve, self.curve.take());
            return Ok(lower
                .into_iter()
                .zip(upper)
                .map(|(a, b)| Bounds::new(a.value.midpoint(b.value), a.lower, b.upper))
                .collect());
        }
        let sums = self.sum(&sought, &side(|value| value.value))?.into_iter();
        Ok(sums.map(|sum| if sum.upper > 0.0 && spread > 0.0 { sum.widened(spread) } else { sum }).collect())
    }

    /// The probability of each state at the horizon, if the chain starts evenly among the states of `starts`.
    pub fn distribution(&mut self, starts: Range<usize>, horizon: f64) -> Result<Vec<Bounds>> {
        let (chain, everywhere) = (self.chain, vec![true; self.chain.len()]);
        let mut reached: Set = (0..chain.len()).map(|state| starts.contains(&state)).collect();
        let point: Vec<f64> = reached.iter().map(|&there| f64::from(there) / starts.len() as f64).collect();
        if horizon == 0.0 {
            return Ok(point.into_iter().map(Bounds::exact).collect());
        }
        if chain.kind == Kind::Dtmc {
            reached = chain.at_distance(&everywhere, reached, horizon as u64, true);
        } else {
            let mut open: Vec<usize> = starts.collect();
            while let Some(state) = open.pop() {
                open.extend(
                    chain
                        .row(state)
                        .map(|step| step.target)
                        .filter(|&target| !std::mem::replace(&mut reached[target], true)),
                );
            }
        }
        let sought = HorizonSum {
            within: &everywhere,
            positive: &reached,
            reading: Reading::Forwards,
            horizon,
            wanted: chain.len(),
        };
        Ok(self.sum(&sought, &point)?.into_iter().map(|share| share.at_most(1.0)).collect())
    }

    /// The expected value after one transition. A deadlock stays where it is. No value is negative.
    pub fn next(&self, values: &[Bounds], wanted: usize) -> Vec<Bounds> {
        let exact = self.chain.is_exact(1.0, values.iter().flat_map(|value| [value.lower, value.upper]));
        let expectation = |state: usize| {
            let row = self.chain.row(state);
            let first = row.clone().next().map_or(values[state], |step| values[step.target]);
            if row.clone().all(|step| values[step.target] == first) {
                return first;
            }
            let total = row.clone().fold(0.0, |sum, step| sum + step.rate);
            let sum = row
                .clone()
                .fold(Bounds::ZERO, |sum, step| sum + Bounds::exact(step.rate / total) * values[step.target]);
            if exact { sum } else { sum.widened((row.len() + 2) as f64 * f64::EPSILON) }
        };
        (0..wanted).map(expectation).collect()
    }
}
