//! From the model and the settings to the process and the event that every method works on.

use super::event::TailEvent;
use super::lumping::lump;
use super::process::{RewardChain, RewardMove};
use super::truncated;
use super::twist::RateFunction;
use super::{Side, TailMethod, TailSettings};
use crate::error::{Error, Result};
use crate::explicit::{Chain, ChainCache, ChainSolver, Transition, seems_to_fit};
use crate::limits::{MAX_QUANTILES, MAX_TAIL_STATES, MAX_TAIL_TRANSITIONS};
use crate::model::{Expr, Kind, Model, Reads, Variable};
use crate::numeric::bounds::Bounds;
use crate::numeric::format::{count, digits};
use crate::progress::Progress;
use crate::report::Report;

/// Past this many states and transitions, the rate function is solved only for the method that needs it.
const RATE_FUNCTION_SIZE: usize = 200_000;

/// A model with more states than this is first cut down to what its reward depends on.
const WHOLE_STATES: usize = 50_000;

/// A question whose settings have been checked against the model.
pub(super) struct Problem {
    pub model: Model,
    reward: usize,
    pub time: f64,
    pub level: f64,
    pub sign: f64,
    /// Whether the probability of the level is wanted, and not only quantiles.
    pub has_event: bool,
    pub quantiles: Vec<f64>,
    pub method: Option<TailMethod>,
}

impl Problem {
    pub fn new(model: Model, settings: &TailSettings) -> Result<Self> {
        if model.kind == Kind::Dtmc && settings.method.is_some_and(|method| method != TailMethod::Exact) {
            return Err(Error::new("this method needs a ctmc, and the model is a dtmc")
                .hint("leave the choice of method open"));
        }
        let reward = model.reward(&settings.reward)?;
        let time = model.number(&settings.time, "the time")?;
        if !(time.is_finite() && time >= 0.0) {
            return Err(Error::new(format!("the time is {time}, but must be finite and not negative")));
        }
        if model.kind == Kind::Dtmc && time.fract() != 0.0 {
            return Err(Error::new(format!(
                "the time is {time}, but in a dtmc it must be a whole number of steps"
            )));
        }
        let quantiles = settings.quantiles.clone();
        if let Some(share) = quantiles.iter().find(|&&share| !(1e-100..1.0).contains(&share)) {
            return Err(Error::new(format!(
                "a quantile needs a probability from 1e-100 to below 1, not {share}"
            )));
        }
        if quantiles.len() > MAX_QUANTILES {
            return Err(Error::new(format!("at most {MAX_QUANTILES} quantiles can be asked for")));
        }
        let has_event = quantiles.is_empty() || !settings.threshold.trim().is_empty();
        let level = if has_event { model.number(&settings.threshold, "the threshold")? } else { 0.0 };
        if !level.is_finite() {
            return Err(Error::new(format!("the threshold is {level}, not a finite number")));
        }
        let sign = if settings.side == Side::AtLeast { 1.0 } else { -1.0 };
        Ok(Problem { model, reward, time, level, sign, has_event, quantiles, method: settings.method })
    }

    pub fn reward_name(&self) -> &str {
        Some(self.model.rewards[self.reward].name.as_str())
            .filter(|name| !name.is_empty())
            .unwrap_or("reward")
    }

    /// The name of the probability, such as `P(served >= 440)`.
    pub fn name(&self) -> String {
        format!(
            "P({} {} {})",
            self.reward_name(),
            if self.sign > 0.0 { ">=" } else { "<=" },
            digits(self.level, 15)
        )
    }
}

pub(super) struct BuiltProblem {
    /// The reward that counts as 1 in the processes and the target.
    pub unit: f64,
    pub target: TailEvent,
    /// With a state for each of the model's.
    pub full: RewardChain,
    pub lumped: Option<RewardChain>,
    /// The value of each variable in each state of `full`, if the rate function may be wanted.
    pub values: Option<Vec<Vec<i32>>>,
    /// The most chance of leaving the states that were explored.
    pub leaving: f64,
    chain: Chain,
    /// What each of its states earns on average in a unit of time.
    reward_rates: Vec<f64>,
    /// How the model was cut down.
    facts: Vec<(&'static str, String)>,
}

impl BuiltProblem {
    pub fn new(asked: &Problem, chains: Option<&ChainCache>, progress: Progress) -> Result<Self> {
        let Problem { model, reward, time, .. } = asked;
        let explore = |model: &Model, most: usize| {
            ChainCache::whole_chain(chains, model, (most, MAX_TAIL_TRANSITIONS), progress)
        };
        let small = explore(model, WHOLE_STATES)?;
        // A twist is told in terms of the model's own variables and events.
        let shrunk = (small.is_none() && asked.method != Some(TailMethod::Twisted))
            .then(|| model.shrink(&Reads { rewards: vec![*reward], ..Reads::default() }))
            .flatten();
        let model = shrunk.as_ref().map_or(model, |shrunk| &shrunk.model);
        let whole = match small {
            None if seems_to_fit(model, &Expr::FALSE, MAX_TAIL_STATES)? => explore(model, MAX_TAIL_STATES)?,
            small => small,
        };
        let (chain, leaving) = match whole {
            Some(chain) => (chain, 0.0),
            None => ChainCache::truncated_chain(chains, model, *time, || {
                truncated::explore(model, *time, progress)
            })?,
        };
        if chain.initial > 1 {
            return Err(Error::new(format!(
                "`tail` needs one initial state, and this model has {}",
                chain.initial
            )));
        }
        let mut full = RewardChain::new(*time);
        full.is_discrete = model.kind == Kind::Dtmc;
        for index in 0..if *time > 0.0 { chain.len() } else { 1 } {
            let state = chain.state(index);
            let step = |Transition { target, rate, event }| {
                Ok(RewardMove {
                    target: target as u32,
                    event: event as u32,
                    rate,
                    reward: model.event_reward(*reward, event, state)?,
                })
            };
            let moves = chain.row(index).filter(|_| *time > 0.0).map(step).collect::<Result<Vec<_>>>()?;
            let earning = model.state_reward(*reward, state)?;
            if full.is_discrete {
                let deadlock = moves.is_empty().then_some(RewardMove {
                    target: index as u32,
                    event: 0,
                    rate: 1.0,
                    reward: 0.0,
                });
                let moves = moves.into_iter().chain(deadlock);
                full.push(0.0, moves.map(|step| RewardMove { reward: earning + step.reward, ..step }));
            } else {
                full.push(earning, moves.into_iter());
            }
        }
        let unit = full.rescale();
        if !full.earnings.iter().all(|earning| (earning * time).abs() < 1e100) {
            return Err(Error::new("the state rewards over this time are too large to work with"));
        }
        let wanted = asked.method == Some(TailMethod::Twisted) || full.size() <= RATE_FUNCTION_SIZE;
        let values =
            (wanted && shrunk.is_none() && chain.outside.is_none() && !full.is_discrete).then(|| {
                let column = |variable: &Variable| {
                    (0..full.states()).map(|index| variable.field.get(chain.state(index))).collect()
                };
                model.variables.iter().map(column).collect()
            });
        let reward_rates = chain.reward_rates(model, *reward)?;
        let facts = shrunk.map_or(vec![], |shrunk| shrunk.facts);
        let target = TailEvent::new(&full, (asked.level / unit).clamp(-1e200, 1e200), asked.sign);
        Ok(BuiltProblem {
            unit,
            target,
            lumped: lump(&full),
            full,
            values,
            leaving,
            chain,
            reward_rates,
            facts,
        })
    }

    /// The smallest process that is known to give the reward's law.
    pub fn process(&self) -> &RewardChain {
        self.lumped.as_ref().unwrap_or(&self.full)
    }

    pub fn rate_function(&self, effort: usize) -> Option<RateFunction<'_>> {
        RateFunction::new(&self.full, self.values.as_ref()?, effort)
    }

    /// The expected reward in the model's own unit, as `check` finds it.
    pub fn mean(&self, progress: Progress) -> Result<Bounds> {
        let (mut solver, everywhere) =
            (ChainSolver::new(&self.chain, 1e-7, progress), vec![true; self.chain.len()]);
        let [gains, losses] = [1.0, -1.0].map(|sign: f64| {
            let rates: Vec<f64> = self.reward_rates.iter().map(|rate| (sign * rate).max(0.0)).collect();
            solver.accumulated(&everywhere, &rates, self.full.time, 1)
        });
        Ok(gains?[0] - losses?[0])
    }

    pub fn describe(&self, report: &mut Report) {
        let (states, moves) = (count(self.full.states() as u64), count(self.full.all_moves().len() as u64));
        let lumped = self.lumped.as_ref().map_or(String::new(), |lumped| {
            format!(", lumped into {} that the reward can tell apart", count(lumped.states() as u64))
        });
        self.facts.iter().for_each(|(label, text)| report.fact(*label, text));
        report.fact("Chain", format!("{moves} transitions between {states} states{lumped}"));
        report.warnings.extend(self.chain.warning.clone());
    }
}
