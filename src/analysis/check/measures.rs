//! The values of `P`, `S`, `R` and `T`. A small value is never found as 1 minus a large one.

use super::checker::Checker;
use crate::error::Result;
use crate::explicit::{ChainSolver, Curve, complement, merge};
use crate::lang::syntax::Operator;
use crate::model::Kind;
use crate::model::property::{Accrual, Measure, Until};
use crate::numeric::bounds::Bounds;

fn indicator(set: &[bool]) -> Vec<Bounds> {
    set.iter().map(|&inside| Bounds::truth(inside)).collect()
}

/// Adds the probabilities that `second` computes to `first`, which `solver` has just computed, and their curves too.
fn plus<'a>(
    solver: &mut ChainSolver<'a>,
    first: Vec<Bounds>,
    second: impl FnOnce(&mut ChainSolver<'a>) -> Result<Vec<Bounds>>,
) -> Result<Vec<Bounds>> {
    let (curve, second) = (solver.curve.take(), second(solver)?);
    solver.curve = Curve::combined([(1.0, curve), (1.0, solver.curve.take())]);
    Ok(first.into_iter().zip(second).map(|(a, b)| (a + b).at_most(1.0)).collect())
}

impl Checker<'_> {
    pub(super) fn measure(&mut self, measure: &Measure, wanted: usize) -> Result<Vec<Bounds>> {
        let Measure::Reward(structure, accrual) = measure else {
            return self
                .both_ways(Bounds::hull, |checker, high| checker.probability(measure, false, high, wanted));
        };
        let chain = self.values.chain;
        let rates = match (structure, accrual) {
            (None, _) => vec![1.0; chain.len()],
            (Some(reward), Accrual::Instant(_)) => chain.state_rewards(self.model, *reward)?,
            (Some(reward), _) => chain.reward_rates(self.model, *reward)?,
        };
        let [most_gain, most_loss] = self.limits_outside(*structure, accrual, &rates);
        if most_loss == 0.0 && rates.iter().all(|&rate| rate >= 0.0) {
            return self.earned(accrual, rates, most_gain, wanted);
        }
        let [(gains, gained), (losses, lost)] =
            [(1.0, most_gain), (-1.0, most_loss)].map(|(sign, most): (f64, f64)| {
                let rates = rates.iter().map(|rate| (sign * rate).max(0.0)).collect();
                (self.earned(accrual, rates, most, wanted), (sign, self.values.curve.take()))
            });
        self.values.curve = Curve::combined([gained, lost]);
        // Never reaching the goal counts as infinite, whatever the rewards' signs.
        let never = |gain: Bounds| gain.lower == f64::INFINITY && !matches!(accrual, Accrual::Total);
        Ok(gains?
            .into_iter()
            .zip(losses?)
            .map(|(gain, loss)| if never(gain) { gain } else { gain - loss })
            .collect())
    }

    /// From now on, takes the variables outside a truncated chain to be at most twice as large as any inside.
    pub(super) fn assume_rewards_as_nearby(&mut self) {
        let (chain, unbounded) =
            (self.values.chain, self.model.variables.iter().filter(|variable| variable.unbounded));
        let sizes = unbounded.flat_map(|variable| {
            (0..chain.len()).map(|state| variable.field.get(chain.state(state)).unsigned_abs())
        });
        if let Some(beyond) = &mut self.beyond {
            beyond.ranges = beyond.ranges.cut_at(2.0 * f64::from(sizes.max().unwrap_or(0)) + 2.0);
            beyond.is_assumed = true;
        }
    }

    /// The most that a state outside a truncated chain gains and loses in a unit of time. `rates` are those inside.
    pub(super) fn limits_outside(
        &self,
        structure: Option<usize>,
        accrual: &Accrual,
        rates: &[f64],
    ) -> [f64; 2] {
        let (reward, beyond) = match (structure, &self.beyond) {
            _ if self.values.chain.outside.is_none() => return [0.0; 2],
            (None, _) => return [1.0, 0.0],
            (_, None) => return [f64::INFINITY; 2],
            (Some(reward), Some(beyond)) => (reward, beyond),
        };
        let limits =
            beyond.ranges.reward_limits(&beyond.model, reward, !matches!(accrual, Accrual::Instant(_)));
        let seen = || rates.iter().fold(0.0, |most, rate| rate.abs().max(most));
        limits.map(|limit| if beyond.is_assumed && limit.is_infinite() { 2.0 * seen() } else { limit })
    }

    /// The reward from `rates`, which are not negative. Outside a truncated chain the rate is from 0 to `most`.
    fn earned(
        &mut self,
        accrual: &Accrual,
        mut rates: Vec<f64>,
        most: f64,
        wanted: usize,
    ) -> Result<Vec<Bounds>> {
        let both = |checker: &mut Self, rates: &[f64]| {
            checker.both_ways(Bounds::hull, |checker, high| checker.reward(accrual, rates, high, wanted))
        };
        let Some(outside) = self.values.chain.outside else { return both(self, &rates) };
        rates[outside] = 0.0;
        let (low, mut only_outside) = (both(self, &rates)?, vec![0.0; rates.len()]);
        if most == 0.0 || matches!(accrual, Accrual::Reach(_) | Accrual::Step { .. }) {
            return Ok(low);
        }
        only_outside[outside] = 1.0;
        let inside = self.values.curve.take();
        self.values.qualitative = most.is_infinite();
        let times = self.reward(accrual, &only_outside, true, wanted);
        self.values.qualitative = false;
        let times = times?;
        self.values.curve = match times.iter().any(|time| time.upper > 0.0) {
            true => Curve::between(
                inside.clone(),
                Curve::combined([(1.0, inside), (most, self.values.curve.take())]),
            ),
            false => inside,
        };
        let add = |(low, time): (Bounds, Bounds)| match time.upper > 0.0 {
            true => Bounds { upper: (low.upper + most * time.upper).next_up(), ..low },
            false => low,
        };
        Ok(low.into_iter().zip(times).map(add).collect())
    }

    /// Computes with every undecided state taken the way that makes the value least, and, if there
    /// were any, the way that makes it greatest.
    fn both_ways(
        &mut self,
        join: fn(Bounds, Bounds) -> Bounds,
        compute: impl Fn(&mut Self, bool) -> Result<Vec<Bounds>>,
    ) -> Result<Vec<Bounds>> {
        self.doubtful = false;
        let low = compute(self, false)?;
        if !self.doubtful {
            return Ok(low);
        }
        let (curve, high) = (self.values.curve.take(), compute(self, true)?);
        self.values.curve = Curve::between(curve, self.values.curve.take());
        Ok(low.into_iter().zip(high).map(|(low, high)| join(low, high)).collect())
    }

    /// Compares a probability with 0 or 1, which needs no arithmetic. Other thresholds give None.
    pub(super) fn decide_from_graph(
        &mut self,
        measure: &Measure,
        relation: Operator,
        bound: f64,
        wanted: usize,
    ) -> Result<Option<Vec<Bounds>>> {
        if matches!(measure, Measure::Reward(..)) || (bound != 0.0 && bound != 1.0) {
            return Ok(None);
        }
        let holds = |value: f64| crate::model::combine(relation, Bounds::exact(value), Bounds::exact(bound));
        let (at_bound, elsewhere) = (holds(bound)?, holds(0.5)?);
        // A probability is 1 exactly if that of the opposite is 0.
        self.values.qualitative = true;
        let verdicts = self.both_ways(Bounds::hull, |checker, high| {
            let values = checker.probability(measure, bound == 1.0, high, wanted)?;
            Ok(values.iter().map(|value| if value.upper == 0.0 { at_bound } else { elsewhere }).collect())
        });
        self.values.qualitative = false;
        verdicts.map(Some)
    }

    /// The probability of a measure, or with `opposite` of its negation.
    fn probability(
        &mut self,
        measure: &Measure,
        opposite: bool,
        high: bool,
        wanted: usize,
    ) -> Result<Vec<Bounds>> {
        let mut values = match measure {
            Measure::Until(until) => self.until(until, until.negated != opposite, high, wanted)?,
            Measure::Next(states) | Measure::LongRun(states) => {
                let set = self.set(states, high != opposite)?;
                let set = if opposite { complement(&set) } else { set };
                match measure {
                    Measure::Next(_) => self.values.next(&indicator(&set), wanted),
                    _ => self.values.steady_state(
                        &set.iter().map(|&inside| f64::from(inside)).collect::<Vec<_>>(),
                        wanted,
                    ),
                }
            }
            Measure::Reward(..) => unreachable!("a reward is not a probability"),
        };
        values.truncate(wanted);
        Ok(values.into_iter().map(|value| value.at_most(1.0)).collect())
    }

    fn until(&mut self, until: &Until, negated: bool, high: bool, wanted: usize) -> Result<Vec<Bounds>> {
        let (window, size) = (until.window(self.model.kind)?, self.values.chain.len());
        let (hold, goal) = (self.set(&until.hold, high != negated)?, self.set(&until.goal, high != negated)?);
        let values = &mut self.values;
        let (length, needed) = (window.to - window.from, if window.late { size } else { wanted });
        let inside = if length == f64::INFINITY {
            values.until(&hold, &goal, negated, needed)
        } else if negated {
            let (waiting, failed) = (
                merge(&hold, &goal, |hold, goal| hold && !goal),
                merge(&hold, &goal, |hold, goal| !hold && !goal),
            );
            let fails = values.until_by(&waiting, &failed, length, needed)?;
            plus(values, fails, |values| values.at_horizon(&waiting, &indicator(&waiting), length, needed))?
        } else {
            values.until_by(&hold, &goal, length, needed)?
        };
        if !window.late {
            return Ok(inside);
        }
        // Before the window `hold` must hold throughout: in a DTMC, up to the step before it.
        let (lead, then) = match self.model.kind {
            Kind::Ctmc => (window.from, inside),
            Kind::Dtmc => (window.from - 1.0, values.next(&inside, size)),
        };
        let holds = values.at_horizon(&hold, &then, lead, wanted)?;
        if !negated {
            return Ok(holds);
        }
        plus(values, holds, |values| values.until_by(&hold, &complement(&hold), lead, wanted))
    }

    fn reward(&mut self, accrual: &Accrual, rates: &[f64], high: bool, wanted: usize) -> Result<Vec<Bounds>> {
        let (chain, everywhere) = (self.values.chain, vec![true; rates.len()]);
        let mut values = match accrual {
            Accrual::Cumulative(time) => {
                self.values.accumulated(&everywhere, rates, time.value(chain.kind)?, wanted)?
            }
            Accrual::Instant(time) => {
                let rewards: Vec<Bounds> = rates.iter().map(|&rate| Bounds::exact(rate)).collect();
                self.values.at_horizon(&everywhere, &rewards, time.value(chain.kind)?, wanted)?
            }
            Accrual::Total => self.values.total_reward(rates),
            Accrual::LongRun => self.values.steady_state(rates, wanted),
            Accrual::Reach(goal) => {
                let goal = self.set(goal, !high)?;
                self.values.reward_until(rates, &goal)
            }
            Accrual::Step { taken, formula } => {
                let fails = indicator(&complement(&self.set(formula, !high)?));
                let fails = if *taken { self.values.next(&fails, wanted) } else { fails };
                let earned = |state: usize| {
                    let exit = chain.row(state).map(|step| step.rate).reduce(|a, b| a + b).unwrap_or(1.0);
                    if fails[state].upper > 0.0 {
                        f64::INFINITY
                    } else {
                        f64::from(*taken) * rates[state] / exit
                    }
                };
                (0..wanted).map(earned).map(Bounds::exact).collect()
            }
        };
        values.truncate(wanted);
        Ok(values)
    }
}
