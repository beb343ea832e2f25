//! A guess at the size of a state space, without building it. It chooses a method, and no answer depends on it.
//!
//! The estimate is capture and recapture (Lincoln and Petersen): if two independent samples of a and b states
//! share c, there are about ab/c states. Random walks favour some states, so it errs on the small side.

use crate::error::Result;
use crate::limits::MAX_CHAIN_STATES;
use crate::model::{Expr, Field, Model, StateStore, Successors};
use crate::sim::{Draw, Random, stream};

const WALKS: usize = 4;
const STEPS: usize = 6_000;
/// How far an `int` variable is driven before it is asked whether it has an end.
const FAR: u32 = 20_000;

/// Whether there seem to be at most `limit` states that can be reached without going on from one where `stop` holds.
pub(crate) fn seems_to_fit(model: &Model, stop: &Expr, limit: usize) -> Result<bool> {
    let values = |field: Field| f64::from(field.width) + 1.0;
    let most: f64 = model.variables.iter().map(|variable| values(variable.field)).product();
    if most <= (limit as f64).max(1e6) {
        return Ok(most <= limit as f64);
    }
    let start = model.initial_states()?[..model.words].to_vec();
    let mut walker = Walker { model, stop, random: stream(1, 0), successors: Successors::default() };
    for variable in model.variables.iter().filter(|variable| variable.unbounded).take(16) {
        if walker.has_no_end(&start, variable.field)? {
            return Ok(false);
        }
    }
    let mut samples = [0, 1].map(|_| StateStore::new(model.words));
    for walk in 0..2 * WALKS {
        let mut state = start.clone();
        for _ in 0..STEPS {
            if !walker.step(&mut state, |_| 0.0)? {
                state.clone_from(&start);
            }
            samples[walk % 2].insert(&state);
        }
    }
    let [first, second] = &samples;
    let shared = (0..first.len()).filter(|&state| second.find(first.get(state)).is_some()).count();
    Ok(first.len() as f64 * second.len() as f64 / shared as f64 <= limit as f64)
}

struct Walker<'a> {
    model: &'a Model,
    stop: &'a Expr,
    random: Random,
    successors: Successors,
}

impl Walker<'_> {
    /// Whether an `int` variable can be driven far from `start`, and nothing is in sight that would stop it.
    fn has_no_end(&mut self, start: &[u64], field: Field) -> Result<bool> {
        let distance = |state: &[u64]| field.get(state).abs_diff(field.get(start));
        let (mut state, mut furthest, mut stalled) = (start.to_vec(), 0, 0);
        while furthest < FAR {
            if stalled == 2_000 || !self.step(&mut state, |target| f64::from(distance(target)))? {
                return Ok(false);
            }
            stalled = if distance(&state) > furthest { 0 } else { stalled + 1 };
            furthest = furthest.max(distance(&state));
        }
        let is_drained =
            |other: Field| other.get(start).unsigned_abs() > other.get(&state).unsigned_abs() + FAR / 10;
        if self.model.variables.iter().any(|variable| is_drained(variable.field)) {
            return Ok(false);
        }
        // Further out than any chain that is built, it must still be able to go on, with no stop on the way.
        let (mut far, rises) = (state.clone(), field.get(&state) > field.get(start));
        let leap = if rises { MAX_CHAIN_STATES as i32 } else { -(MAX_CHAIN_STATES as i32) };
        field.set_raw(&mut far, field.raw(&state).saturating_add_signed(leap));
        let (low, high) = if rises { (&state, &far) } else { (&far, &state) };
        if self.model.enclose_between(self.stop, low, high).upper > 0.0 {
            return Ok(false);
        }
        let reached = distance(&far);
        for _ in 0..100 {
            // The model need not make sense there.
            if self.step(&mut far, |target| f64::from(distance(target))).is_err() || distance(&far) > reached
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
    /// Moves to a random one of the successors with the best score, whatever their rates. False if there is none.
    fn step(&mut self, state: &mut Vec<u64>, score: impl Fn(&[u64]) -> f64) -> Result<bool> {
        self.model.successors(state, &mut self.successors)?;
        let mut best = (-1.0, None);
        for (target, ..) in self.successors.iter().filter(|(target, ..)| target != state) {
            let rank = score(target) + self.random.uniform();
            if rank > best.0 && self.stop.holds(target) == Ok(false) {
                best = (rank, Some(target));
            }
        }
        Ok(best.1.map(|target| state.copy_from_slice(target)).is_some())
    }
}
