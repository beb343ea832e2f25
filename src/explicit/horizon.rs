//! Chooses how to reach a horizon, by predicted cost: uniformization, squaring or implicit steps.

use super::matrices::Uniformized;
use super::{ChainSolver, Curve, Stepping, Transient};
use crate::error::Result;
use crate::limits::{
    MAX_CURVE_WORK, MAX_IMPLICIT_WORK, MAX_SQUARING_STATES, MAX_UNIFORMIZATION_STEPS, MAX_UNIFORMIZATION_WORK,
};
use crate::model::Kind;
use crate::numeric::bounds::{Bounds, SMALLEST};
use crate::numeric::fox_glynn::Poisson;
use crate::numeric::generator::{Reading, Solution};
use crate::numeric::implicit::Implicit;
use crate::numeric::squaring::Squaring;
use crate::numeric::uniformization::{PoissonSum, Weights, too_long};
use crate::numeric::vector::Vector;

/// Uniformization that needs fewer multiplications than this is too quick to be worth replacing.
const QUICK: f64 = 3e5;
/// The same for either of the methods that implicit steps could replace.
const BRIEF: f64 = 3e8;
/// Bounds that are only too wide are worth this much more work by another method.
const SECOND_OPINION: f64 = 3e10;
/// Beyond this many steps, rounding leaves no useful bound.
const MAX_STIFF_STEPS: f64 = 1e24;

/// What to sum over a horizon.
pub(super) struct HorizonSum<'a> {
    /// The states that the sum runs over.
    pub within: &'a [bool],
    /// Those whose value is not 0.
    pub positive: &'a [bool],
    pub reading: Reading,
    pub horizon: f64,
    pub wanted: usize,
}

impl HorizonSum<'_> {
    fn needs(&self, state: u32) -> bool {
        (state as usize) < self.wanted && self.positive[state as usize]
    }
}

/// The states that were needed, with their values.
type Found = Vec<(u32, Bounds)>;

impl ChainSolver<'_> {
    pub(super) fn sum(&mut self, sought: &HorizonSum, values: &[f64]) -> Result<Vec<Bounds>> {
        let positive = &sought.positive[..sought.wanted];
        let mut results: Vec<Bounds> =
            positive.iter().map(|&positive| Bounds::verdict(false, positive)).collect();
        let is_solved = !self.qualitative && positive.contains(&true);
        if is_solved {
            self.cheapest(sought, values)?
                .into_iter()
                .for_each(|(state, value)| results[state as usize] = value);
        }
        let is_traced = !self.traced.is_empty() && !self.qualitative && sought.reading != Reading::Forwards;
        self.curve = is_traced.then(|| self.curve_of(sought, values, &results, is_solved)).flatten();
        Ok(results)
    }

    /// That of the sum that has just given these `results`.
    fn curve_of(
        &mut self,
        sought: &HorizonSum,
        values: &[f64],
        results: &[Bounds],
        is_solved: bool,
    ) -> Option<Curve> {
        let is_read = is_solved && self.traced.entries().any(|state| sought.within[state]);
        let taken = self.transients.last_mut().filter(|_| is_read);
        let mut sum = taken.map(|last| Transient { trace: std::mem::take(&mut last.trace), ..*last });
        let method = sum.as_ref().map_or(Stepping::Uniformization, |sum| sum.method);
        // A value that ends as 0 or below the range may be large before, and uniformization does not wait for it.
        let fades = |state: usize| sought.within[state] && results[state].upper < SMALLEST;
        if sought.reading == Reading::AtEnd
            && method == Stepping::Uniformization
            && self.traced.entries().any(fades)
        {
            sum = Some(self.trace_only(sought, values)?);
        }
        let is_implicit = matches!(method, Stepping::Implicit { .. });
        let noise =
            |state: usize| if is_implicit { results[state].upper - results[state].lower } else { 0.0 };
        Some(Curve::new(sought.horizon, sum, self.traced.read(noise)))
    }

    /// Takes every step to the horizon, or squares, for the sake of the trace alone.
    fn trace_only(&self, sought: &HorizonSum, values: &[f64]) -> Option<Transient> {
        let mut aside = ChainSolver::new(self.chain, 0.0, self.solver.progress);
        (aside.traced, aside.max_work) = (self.traced.clone(), MAX_CURVE_WORK);
        aside.cheapest(&HorizonSum { positive: sought.within, ..*sought }, values).ok()?;
        aside.transients.pop()
    }

    fn cheapest(&mut self, sought: &HorizonSum, values: &[f64]) -> Result<Found> {
        let chain = self.chain;
        let states: Vec<u32> =
            (0..chain.len() as u32).filter(|&state| sought.within[state as usize]).collect();
        let transitions: usize = states.iter().map(|&state| chain.row(state as usize).len()).sum();
        let rate = chain.step_rate(&states);
        let steps = rate * sought.horizon;
        let stepping = steps * (transitions + states.len() + 30) as f64;
        let stepping = if steps > MAX_UNIFORMIZATION_STEPS { f64::INFINITY } else { stepping };
        let is_continuous = chain.kind == Kind::Ctmc;
        if steps > MAX_STIFF_STEPS {
            return Err(too_long(steps));
        }
        let squaring = (states.len() <= MAX_SQUARING_STATES)
            .then(|| Squaring::plan(states.len(), transitions, is_continuous.then_some(rate), sought.horizon))
            .filter(|squaring| stepping > squaring.cost.max(QUICK) && squaring.cost <= self.max_work);
        let other = squaring.as_ref().map_or(stepping, |squaring| squaring.cost);
        let least = Implicit::least_cost(states.len(), transitions, steps);
        // With a precision of 0, uniformization takes every step.
        let may_stop_early = self.solver.precision > 0.0;
        let may_be_implicit = may_stop_early
            && is_continuous
            && sought.reading != Reading::Forwards
            && other > BRIEF.max(3.0 * least);
        if !may_stop_early && other > self.max_work {
            return Err(too_long(steps));
        }
        let budget = if stepping > MAX_UNIFORMIZATION_WORK { 4e9 } else { f64::INFINITY };
        let last_resort = |solver: &mut Self| solver.by_uniformization(sought, values, &states, rate, budget);
        if squaring.is_none() && !may_be_implicit {
            return last_resort(self).ok_or_else(|| too_long(steps));
        }
        // A chain that mixes quickly lets uniformization stop early, which only trying can tell.
        let trial = if may_be_implicit { least / 2.0 } else { other / 4.0 };
        if may_stop_early
            && trial > 2e4 * steps.sqrt()
            && let Some(found) = self.by_uniformization(sought, values, &states, rate, trial)
        {
            if self.is_precise(&found) {
                return Ok(found);
            }
            self.transients.pop();
        }

        let (generator, progress) = (chain.generator(&states), self.solver.progress);
        let given: Vec<f64> = states.iter().map(|&state| values[state as usize]).collect();
        let needed: Vec<usize> = (0..states.len()).filter(|&row| sought.needs(states[row])).collect();
        let record = |solver: &mut Self, method: Stepping, work: f64, solution: Solution| -> Found {
            let (steps, trace) = ((work / (transitions + 1) as f64) as u64, solution.curve);
            solver.transients.push(Transient { method, horizon: sought.horizon, rate, steps, trace });
            needed.iter().map(|&row| (states[row], solution.values[row])).collect()
        };
        let (most, traced) = (other.min(MAX_IMPLICIT_WORK).min(self.max_work), self.traced.among(&states));
        if let Some(implicit) =
            may_be_implicit.then(|| Implicit::plan(&generator, &traced, sought.horizon, most / 2.0)).flatten()
            && let Some(solution) =
                implicit.solve((&given, sought.reading), &needed, self.solver.precision, most, progress)
        {
            let found = record(
                self,
                Stepping::Implicit { steps: implicit.steps.get() },
                implicit.work.get(),
                solution,
            );
            let widest = found.iter().map(|(_, value)| value.relative_width()).fold(0.0, f64::max);
            if self.is_precise(&found)
                || other > if widest < 1e-3 { SECOND_OPINION } else { MAX_UNIFORMIZATION_WORK }
            {
                self.solver.effort.gave_up |= !self.is_precise(&found);
                return Ok(found);
            }
            self.transients.pop();
        }
        let Some(squaring) = squaring else { return last_resort(self).ok_or_else(|| too_long(steps)) };
        let solution = squaring.solve(&generator, (&given, sought.reading), &traced, progress);
        let found =
            record(self, Stepping::Squaring { squarings: squaring.squarings }, squaring.cost, solution);
        // Its bounds are as narrow as they can be, so a dear one is not worth repeating.
        self.solver.effort.gave_up |= squaring.cost > BRIEF && !self.is_precise(&found);
        Ok(found)
    }

    fn is_precise(&self, found: &Found) -> bool {
        found
            .iter()
            .all(|(_, value)| value.relative_width() <= 4.0 * self.solver.precision || value.is_below_range())
    }

    /// Gives up after `budget` multiplications.
    fn by_uniformization(
        &mut self,
        sought: &HorizonSum,
        values: &[f64],
        states: &[u32],
        rate: f64,
        budget: f64,
    ) -> Option<Found> {
        let (horizon, mean) = (sought.horizon, rate * sought.horizon);
        let (cumulative, forwards) =
            (sought.reading == Reading::Accumulated, sought.reading == Reading::Forwards);
        let weights = match (self.chain.kind, cumulative) {
            _ if mean > MAX_UNIFORMIZATION_STEPS => return None,
            (Kind::Ctmc, true) => Weights::Before(Poisson::new(mean)),
            (Kind::Ctmc, false) => Weights::At(Poisson::new(mean)),
            (Kind::Dtmc, true) => Weights::BeforeStep(horizon as u64),
            (Kind::Dtmc, false) => Weights::AtStep(horizon as u64),
        };
        let mut steps = self.chain.in_steps(states.into(), rate, forwards);
        // Trying another order takes as long as some hundreds of steps.
        if mean * (0.9 - steps.matrix.fill()) > 250.0 {
            steps = self.chain.rearranged(steps, forwards);
        }
        let Uniformized { states, matrix, .. } = steps;
        let rows: Vec<u32> =
            (0..states.len() as u32).filter(|&row| sought.needs(states[row as usize])).collect();
        let exact = self.chain.is_exact(horizon, values.iter().copied());
        let series = PoissonSum {
            matrix: &matrix,
            weights: &weights,
            wanted: (rows.len() < states.len()).then_some(&rows),
            precision: if exact { 0.0 } else { self.solver.precision },
            // A step lasts 1/rate on average.
            factor: if cumulative { 1.0 / rate } else { 1.0 },
            forwards,
            traced: &self.traced.among(&states),
            budget: budget.min(self.max_work),
            progress: self.solver.progress,
        };
        let sum = series.sum(Vector::new(states.iter().map(|&state| values[state as usize])))?;
        self.transients.push(Transient {
            method: Stepping::Uniformization,
            horizon,
            rate,
            steps: sum.steps,
            trace: sum.trace,
        });
        let value = |value: Bounds| if exact { Bounds::exact(value.value) } else { value };
        Some(rows.iter().map(|&row| states[row as usize]).zip(sum.values.into_iter().map(value)).collect())
    }
}
