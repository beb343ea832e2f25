//! The long run of a Markov regenerative process, by its embedded chain (Choi, Kulkarni and Trivedi 1994).
//!
//! A delayed action draws a time when it becomes enabled, and happens when that time is up, unless it is disabled
//! first. The other transitions go on meanwhile. With at most one delay running, the future depends on the state
//! alone whenever a delay starts or none runs. Those moments form the embedded chain, and uniformization follows
//! the process from each to the next.
//!
//! The result is an ordinary CTMC. In each state, it gives the delayed action the rate at which that happens in the
//! long run. So it has the same balance equations, and the same long-run probabilities and rewards.

use super::delays::Delay;
use crate::error::{Error, Result};
use crate::explicit::{Chain, ChainSolver, Transition};
use crate::limits::{MAX_DELAY_STEPS, MAX_DELAY_WORK};
use crate::model::Model;
use crate::numeric::distributions::{CountChances, Law};
use crate::numeric::format::count;
use crate::numeric::linear::Rates;
use crate::numeric::rows::SparseRows;
use crate::numeric::wide::Wide;
use crate::progress::Progress;

/// The relative error that a result may have from the sums and the quadrature.
pub(super) const ACCURACY: f64 = 1e-10;
/// A sum ends when its rest can change no state's share by more than this part of it.
const REST: f64 = 1e-13;
const NEGLIGIBLE: f64 = 1e-295;
/// The work that is counted for each `Stay`, which limits their memory.
const STAY_WORK: f64 = 200.0;
/// Roughly that of the quadrature for the chance of one number of steps.
const COUNT_WORK: f64 = 2000.0;

/// The last counts of steps that were worked out for each delay, with its law and the rate of the steps.
#[derive(Default)]
pub(super) struct StepCounts(Vec<(Law, f64, Vec<CountChances>)>);

/// What happens in one state between two moments of the embedded chain.
#[derive(Clone, Copy)]
struct Stay {
    state: usize,
    /// The mean time that is spent there.
    time: f64,
    /// The chance that the delay ends there.
    ending: f64,
}

pub(super) struct Regenerative<'a> {
    model: &'a Model,
    chain: &'a Chain,
    delays: &'a [Delay],
    /// For each state, the delay that runs in it, and the sum of that action's rates in the model.
    running: Vec<Option<(usize, f64)>>,
    /// For each state, the rate of leaving it by other actions.
    exits: Vec<f64>,
    /// Roughly the arithmetic operations so far.
    pub work: f64,
}

impl<'a> Regenerative<'a> {
    pub fn new(model: &'a Model, chain: &'a Chain, delays: &'a [Delay]) -> Result<Self> {
        let (running, exits) = (vec![None; chain.len()], vec![0.0; chain.len()]);
        let mut process = Regenerative { model, chain, delays, running, exits, work: 0.0 };
        for state in 0..chain.len() {
            for step in chain.row(state) {
                let Some(delay) = process.delay_of(step) else {
                    process.exits[state] += if step.target == state { 0.0 } else { step.rate };
                    continue;
                };
                let (first, sum) = process.running[state].get_or_insert((delay, 0.0));
                *sum += step.rate;
                if *first != delay {
                    let [one, other] = [*first, delay].map(|delay| &delays[delay].name);
                    let error = Error::new(format!(
                        "the delayed actions `{one}` and `{other}` are both enabled, and only one delay can run at a time"
                    ));
                    let error = error.hint("write one of them as a few exponential stages in the model");
                    return Err(model.in_state(error, chain.state(state)));
                }
            }
        }
        Ok(process)
    }

    /// A warning for each action whose rate in the model depends on the state, which its delay does not.
    pub fn warnings(&self) -> impl Iterator<Item = String> {
        self.delays.iter().enumerate().filter_map(|(index, Delay { name, .. })| {
            let mut rates = self.running.iter().flatten().filter(|own| own.0 == index).map(|own| own.1);
            let Some(first) = rates.next() else {
                return Some(format!("The action `{name}` is never enabled, so its delay has no effect."));
            };
            rates.any(|rate| (rate - first).abs() > 1e-9 * first).then(|| {
                format!("The rate of `{name}` differs from state to state, but its delay has one law in all of them.")
            })
        })
    }

    fn delay_of(&self, step: Transition) -> Option<usize> {
        self.delays.iter().position(|delay| delay.action == self.model.events[step.event].action)
    }

    fn delay_in(&self, state: usize) -> Option<usize> {
        self.running[state].map(|own| own.0)
    }

    /// Whether a delay runs on through this transition.
    fn continues(&self, state: usize, step: Transition) -> bool {
        let delay = self.delay_in(state);
        delay.is_some() && delay == self.delay_in(step.target) && self.delay_of(step).is_none()
    }

    /// The CTMC with the same long run.
    pub fn equivalent_chain(&mut self, counts: &mut StepCounts, progress: Progress) -> Result<Chain> {
        let (chain, classes) = (self.chain, self.chain.bsccs());
        if classes.len() > 1 {
            return Err(Error::new(format!(
                "delays need a chain with one closed class of states, and this one has {}",
                count(classes.len() as u64)
            ))
            .hint("let every state lead back to the start, as by a repair"));
        }
        // The states of the embedded chain, and the place of each among them.
        let (mut starts, mut places) = (vec![], vec![None; chain.len()]);
        for state in classes[0].iter().map(|&state| state as usize) {
            for step in chain.row(state).filter(|&step| !self.continues(state, step)) {
                places[step.target].get_or_insert_with(|| {
                    starts.push(step.target);
                    starts.len() as u32 - 1
                });
            }
        }
        let stays = self.stays(&starts, counts)?;
        let mut rows = SparseRows::default();
        for stays in stays.iter() {
            let flows = stays.iter().flat_map(|stay| self.flows(stay));
            rows.push(
                flows.filter_map(|(target, flow)| Some((places[target]?, flow)).filter(|_| flow > 0.0)),
            );
        }
        let shares = if starts.len() > 1 { self.solve(&rows, progress)? } else { vec![Wide::ONE] };
        let mut totals = vec![[Wide::ZERO; 2]; chain.len()];
        for (stays, share) in stays.iter().zip(shares) {
            for stay in stays {
                totals[stay.state][0] += share * Wide::from(stay.ending);
                totals[stay.state][1] += share * Wide::from(stay.time);
            }
        }
        Ok(chain.with_rates(|state, step| match (self.delay_of(step), self.running[state], totals[state]) {
            (Some(_), Some((_, sum)), [endings, time]) if time != Wide::ZERO => {
                ((endings / time).narrow() * (step.rate / sum)).clamp(1e-300, 1e300)
            }
            // In a state that the long run does not visit, any rate will do.
            _ => step.rate,
        }))
    }

    /// The next states of the embedded chain, each with the mean number of moves to it out of this stay.
    fn flows(&self, stay: &Stay) -> impl Iterator<Item = (usize, f64)> {
        let ends = self.chain.row(stay.state).filter(|&step| !self.continues(stay.state, step));
        ends.map(|step| match (self.delay_of(step), self.running[stay.state]) {
            (Some(_), Some((_, sum))) => (step.target, stay.ending.max(NEGLIGIBLE) * (step.rate / sum)),
            _ => (step.target, stay.time * step.rate),
        })
    }

    /// The stationary distribution of the embedded chain.
    fn solve(&mut self, rows: &SparseRows<(u32, f64)>, progress: Progress) -> Result<Vec<Wide>> {
        if rows.components(&vec![true; rows.len()], 0..rows.len(), |_, entry| Some(entry.0)).len() > 1 {
            return Err(Error::new("with these delays, some states are reached with a chance below 1e-300"));
        }
        self.work += 30.0 * rows.entries.len() as f64;
        let rates = Rates::new(rows.len(), |state, row| row.extend(&rows[state]));
        let found =
            ChainSolver::new(self.chain, ACCURACY, progress).solver.stationary(&rates, MAX_DELAY_WORK as u64);
        found.map(|found| found.0).ok_or_else(too_much_work)
    }

    /// The stays that follow each start. Where no delay runs, a unit of time stands for a stay of any length.
    fn stays(&mut self, starts: &[usize], counts: &mut StepCounts) -> Result<SparseRows<Stay>> {
        counts.0.resize(self.delays.len(), (Law::Fixed(0.0), 0.0, vec![]));
        for (index, (delay, known)) in self.delays.iter().zip(&mut counts.0).enumerate() {
            let states = (0..self.chain.len()).filter(|&state| self.delay_in(state) == Some(index));
            let fastest = states.map(|state| self.exits[state]).fold(0.0, f64::max);
            let rate = if fastest > 0.0 { fastest } else { 1.0 / delay.law.mean() };
            if (&known.0, known.1) != (&delay.law, rate) {
                *known = (delay.law.clone(), rate, vec![]);
            }
        }
        let (mut stays, mut places) = (SparseRows::default(), vec![None; self.chain.len()]);
        for &state in starts {
            let own = match self.delay_in(state) {
                Some(delay) => self.follow(state, delay, &mut counts.0[delay], &mut places)?,
                None => vec![Stay { state, time: 1.0, ending: 0.0 }],
            };
            own.iter().for_each(|stay| places[stay.state] = None);
            stays.push(own);
        }
        Ok(stays)
    }

    /// Follows one delay from its start, by steps of uniformization at `rate`. `places` says where each state is among
    /// the stays.
    fn follow(
        &mut self,
        start: usize,
        delay: usize,
        (law, rate, counts): &mut (Law, f64, Vec<CountChances>),
        places: &mut [Option<u32>],
    ) -> Result<Vec<Stay>> {
        let (name, rate) = (&self.delays[delay].name, *rate);
        let mut stays = vec![Stay { state: start, time: 0.0, ending: 0.0 }];
        places[start] = Some(0);
        // The stays in which the process may be after the steps so far, each with its chance.
        let (mut now, mut next, mut reached) = (vec![(0, 1.0)], vec![0.0], vec![]);
        for steps in 0..MAX_DELAY_STEPS {
            if steps == counts.len() {
                *counts =
                    law.mixed_poisson(rate, (4 * steps).clamp(64, MAX_DELAY_STEPS)).ok_or_else(|| {
                        Error::new(format!("the delay of `{name}` has too heavy a tail to be integrated"))
                    })?;
                self.work += COUNT_WORK * counts.len() as f64;
            }
            let (CountChances { exactly, more, later }, known) = (counts[steps], stays.len());
            for (place, chance) in now.drain(..) {
                let stay: &mut Stay = &mut stays[place];
                (stay.ending, stay.time) = (stay.ending + exactly * chance, stay.time + more * chance / rate);
                let state = stay.state;
                let moves =
                    self.chain.row(state).filter(|&step| step.target != state && self.continues(state, step));
                let moves =
                    moves.map(|step| (step.target, step.rate)).chain([(state, rate - self.exits[state])]);
                for (target, flow) in moves.map(|(target, own)| (target, chance * (own / rate))) {
                    if flow < NEGLIGIBLE {
                        continue;
                    }
                    let place = *places[target].get_or_insert_with(|| {
                        stays.push(Stay { state: target, time: 0.0, ending: 0.0 });
                        next.push(0.0);
                        stays.len() as u32 - 1
                    }) as usize;
                    if next[place] == 0.0 {
                        reached.push(place);
                    }
                    next[place] += flow;
                }
                self.work += 4.0 * (1 + self.chain.row(state).len()) as f64;
            }
            now.extend(reached.drain(..).map(|place| (place, std::mem::take(&mut next[place]))));
            self.work += STAY_WORK * (stays.len() - known) as f64;
            if self.work > MAX_DELAY_WORK {
                return Err(too_much_work());
            }
            // Stopping takes the process to stay where it is, which is wrong only as far as it can still move.
            let moving: f64 =
                now.iter().filter(|own| self.exits[stays[own.0].state] > 0.0).map(|own| own.1).sum();
            let is_settled = |stay: &Stay| {
                moving * more <= (REST * stay.ending).max(NEGLIGIBLE)
                    && moving * later <= (REST * stay.time * rate).max(NEGLIGIBLE)
            };
            if stays.iter().rev().all(is_settled) {
                for (place, chance) in now {
                    stays[place].ending += more * chance;
                    stays[place].time += later * chance / rate;
                }
                return Ok(stays);
            }
        }
        Err(Error::new(format!(
            "more than {} other transitions can happen within one delay of `{name}`, which is too many to follow",
            count(MAX_DELAY_STEPS as u64)
        ))
        .hint("give the delay a law with a shorter tail, or leave out the fastest transitions"))
    }
}

fn too_much_work() -> Error {
    Error::new(format!("following the delays takes more than {} operations", count(MAX_DELAY_WORK as u64)))
        .hint(
            "give the variables narrower ranges, or write the delay as a few exponential stages in the model",
        )
}
