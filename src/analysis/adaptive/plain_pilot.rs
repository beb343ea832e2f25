//! Plain paths, which show how a property is best taken apart.
//!
//! A long run, or the time to a rare goal, is cut into cycles through a recurrent set of usual states (the A-cycles
//! of Nicola, Shahabuddin, Heidelberger and Glynn 1993). If it is one state, they are the cycles of regenerative
//! simulation.

use super::problem::{Formulation, Problem, RecurrentSet};
use super::tally::WeightedSample;
use crate::error::{Error, Result};
use crate::model::{Expr, Successors};
use crate::numeric::confidence::Moments;
use crate::numeric::format::count;
use crate::progress::Progress;
use crate::sim::{Aim, Draw, Random, Simulator};
use libm::log;

const PILOT_WORK: f64 = 2e6;
const PILOT_PATHS: u64 = 2000;
/// A goal is not rare if plain paths reach it in this many steps on average.
const SHORT_PATH: u64 = 5000;
/// The most work for finding the recurrent set.
const SETTLING_WORK: f64 = 1e8;
/// About this many states of a long path are kept.
const KEPT: u64 = 1 << 14;
const BATCHES: usize = 32;

/// A path of the model's own jumps, without those that change nothing.
pub(super) struct PlainWalk<'a> {
    problem: &'a Problem,
    end: Expr,
    pub state: Vec<u64>,
    successors: Successors,
    pub work: f64,
    /// Whether the last jump met the goal.
    pub has_ended: bool,
}

impl<'a> PlainWalk<'a> {
    pub fn new(problem: &'a Problem, state: &[u64]) -> Self {
        PlainWalk {
            problem,
            end: problem.end(),
            state: state.to_vec(),
            successors: Successors::default(),
            work: 0.0,
            has_ended: false,
        }
    }

    /// Returns the mean time in the state that it leaves. From the goal of a mean time, it starts afresh.
    pub fn jump(&mut self, random: &mut Random) -> Result<f64> {
        let model = &self.problem.model;
        model.successors(&self.state, &mut self.successors)?;
        self.work += self.problem.state_work + 0.5 * self.successors.len() as f64;
        let moves = || self.successors.iter().filter(|(target, ..)| target.iter().ne(&self.state));
        let exit: f64 = moves().map(|(_, rate, _)| rate).sum();
        let mut left = exit * random.uniform();
        let chosen = moves().find(|(_, rate, _)| {
            left -= rate;
            left < 0.0
        });
        let Some((target, ..)) = chosen.or_else(|| moves().last()) else {
            let error =
                Error::new("a path stays here for ever, so it cannot be cut into cycles").hint("use `check`");
            return Err(model.in_state(error, &self.state));
        };
        self.has_ended = self.end.holds(target).map_err(|error| model.in_state(error, target))?;
        self.state.copy_from_slice(if self.has_ended { &self.problem.start } else { target });
        Ok(1.0 / exit)
    }
}

/// Plain paths for the property and for its opposite, up to the first that is cut off.
pub(super) fn plain(
    problem: &Problem,
    paths: u64,
    work: f64,
    most_steps: u64,
    random: &mut Random,
) -> Result<[WeightedSample; 2]> {
    let mut path = Simulator::new(problem.model.clone(), problem.objective.clone())?;
    let step_work = problem.state_work + problem.model.events.len() as f64 / 4.0;
    let [mut sample, mut opposite] = [WeightedSample::default(); 2];
    while sample.paths < paths && (sample.work < work || sample.paths < 8) && sample.cut_off.count == 0 {
        let outcome = problem.objective.follow(&mut path, random, most_steps)?;
        if outcome.value == f64::INFINITY {
            return Err(Error::new("a path was drawn whose value is infinite, so the mean is infinite too"));
        }
        for (sample, value) in [(&mut sample, outcome.value), (&mut opposite, 1.0 - outcome.value)] {
            if outcome.cut_off || value < 0.0 {
                sample.cut_off.add(f64::MAX);
            }
            sample.batches.add(log(value.max(0.0)));
            (sample.paths, sample.steps) = (sample.paths + 1, sample.steps + outcome.steps);
            sample.work += 1.0 + step_work * outcome.steps as f64;
        }
    }
    Ok([sample, opposite])
}

/// The formulation, and a plain pilot run if plain paths can answer.
pub(super) fn plain_pilot(
    problem: &Problem,
    random: &mut Random,
    progress: Progress,
) -> Result<(Formulation, Option<WeightedSample>)> {
    let aim = problem.objective.aim;
    if aim == Aim::Cycle {
        return Ok((find_recurrent_set(problem, random, progress)?, None));
    }
    let most_steps = problem.most_steps.min(20 * SHORT_PATH);
    let [sample, opposite] = plain(problem, PILOT_PATHS, PILOT_WORK, most_steps, random)?;
    let has_ended = sample.cut_off.count == 0;
    if aim == Aim::Reach && !(has_ended && sample.steps <= SHORT_PATH * sample.paths) {
        match find_recurrent_set(problem, random, progress) {
            Err(_) if has_ended => {}
            formulation => return Ok((formulation?, None)),
        }
    }
    let is_opposite = match aim {
        Aim::Until { window, negated } => {
            negated && (window.late || window.to == f64::INFINITY || sample.batches.mean() > 0.5)
        }
        _ => false,
    };
    let sample = if is_opposite { opposite } else { sample };
    Ok((Formulation { opposite: is_opposite, recurrent: None }, has_ended.then_some(sample)))
}

/// Follows one path for longer and longer, until it has been seen to forget its past many times over.
fn find_recurrent_set(problem: &Problem, random: &mut Random, progress: Progress) -> Result<Formulation> {
    let (mut walk, mut steps) = (PlainWalk::new(problem, &problem.start), KEPT);
    let (meter, statistics) = (progress.meter("Finding the usual states"), problem.statistics());
    loop {
        let mut kept: Vec<(Vec<u64>, f64)> = vec![];
        for step in 0..steps + steps / 4 {
            let is_kept = step >= steps / 4 && random.uniform() * (steps as f64) < KEPT as f64;
            let state = is_kept.then(|| walk.state.clone());
            let time = walk.jump(random)?;
            kept.extend(state.map(|state| (state, time)));
            meter.add(50.0 * problem.state_work, || None);
        }
        let share_of = |states: &Expr| {
            let inside = kept.iter().filter(|(state, _)| states.holds(state).unwrap_or(false));
            inside.map(|(_, time)| time).sum::<f64>() / kept.iter().map(|(_, time)| time).sum::<f64>()
        };
        // By the union bound, the recurrent set keeps at least three tenths of the time.
        let variables = problem.model.variables.len();
        let tail = |at: usize| {
            if at < variables { 0.15 / variables as f64 } else { 0.2 / (statistics.len() - variables) as f64 }
        };
        let ranges: Vec<_> = statistics
            .iter()
            .enumerate()
            .map(|(at, statistic)| usual_range(statistic, &kept, tail(at)))
            .collect();
        let within = problem.within(&ranges);
        let visits: Vec<&[u64]> = kept
            .iter()
            .map(|(state, _)| &state[..])
            .filter(|state| within.holds(state).unwrap_or(false))
            .collect();
        let memory =
            statistics.iter().map(|statistic| correlation_time(statistic, &visits)).fold(1.0, f64::max);
        if 6.0 * memory * BATCHES as f64 <= visits.len() as f64 {
            let is_one_state = ranges[..variables].iter().all(|(low, high)| low == high);
            let memory =
                if is_one_state { 0 } else { (memory * steps as f64 / visits.len() as f64).ceil() as u64 };
            let states = visits.iter().step_by(visits.len() / 64).map(|state| state.to_vec()).collect();
            let opposite = problem.is_share && share_of(&problem.objective.hold) > 0.5;
            return Ok(Formulation {
                opposite,
                recurrent: Some(RecurrentSet { ranges, states, memory, share: share_of(&within) }),
            });
        }
        if 4.0 * walk.work > SETTLING_WORK {
            return Err(Error::new(format!("a path of {} steps did not settle into a set of usual states", count(steps)))
                .hint("the chain may drift for ever, or change very slowly: use `check`, or give the property a time bound"));
        }
        steps *= 4;
    }
}

/// The values that remain when those that take the share `tail` of the time are left off each end.
fn usual_range(statistic: &Expr, kept: &[(Vec<u64>, f64)], tail: f64) -> (f64, f64) {
    let mut values: Vec<(f64, f64)> =
        kept.iter().map(|(state, time)| (statistic.value(state).unwrap_or(0.0), *time)).collect();
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    let total: f64 = values.iter().map(|(_, time)| time).sum();
    let quantile = |share: f64| {
        let mut left = share * total;
        let found = values.iter().find(|(_, time)| {
            left -= time;
            left < 0.0
        });
        found.map_or(0.0, |(value, _)| *value)
    };
    (quantile(tail), quantile(1.0 - tail))
}

/// How many successive values are worth one independent value, by batch means.
fn correlation_time(statistic: &Expr, states: &[&[u64]]) -> f64 {
    let (mut all, mut means, size) =
        (Moments::default(), Moments::default(), (states.len() / BATCHES).max(1));
    for states in states.chunks_exact(size) {
        let mut batch = Moments::default();
        states.iter().for_each(|state| batch.add(statistic.value(state).unwrap_or(0.0)));
        all.merge(batch);
        means.add(batch.mean);
    }
    if all.squares > 0.0 { size as f64 * means.variance() / all.variance() } else { 0.0 }
}
