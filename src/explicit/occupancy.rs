//! Occupancy: the expected time in each state of a truncated chain, which shows where probability leaves it.
//!
//! Over a horizon it comes from forward uniformization, with bounds. Otherwise it is estimated as the stationary
//! distribution of the chain that starts again whenever a path ends, and nothing that is claimed may rest on it.

use super::reachability::OUTSIDE;
use super::{Chain, Curve, Set, Stepping, Transient};
use crate::model::Kind;
use crate::numeric::bounds::Bounds;
use crate::numeric::fox_glynn::Poisson;
use crate::numeric::linear::{Rates, Solver};
use crate::numeric::rows::SparseRows;
use crate::numeric::trace::Probes;
use crate::numeric::uniformization::{PoissonSum, Weights};
use crate::numeric::vector::Vector;
use crate::progress::Progress;
use std::sync::OnceLock;

/// A horizon of more steps than this is left to the solvers for stiff chains.
const MAX_STEPS: f64 = 1e5;
const MAX_SWEEPS: u32 = 200;

#[derive(Default)]
pub(crate) struct Occupancy {
    /// For each state, up to a common factor.
    pub times: Vec<f64>,
    /// The times themselves with their bounds, from the initial states taken as equally likely. Empty if there are none.
    pub proved: Vec<Bounds>,
    /// About how likely a path is to leave the explored states.
    pub lost: f64,
    /// The multiplications that it took.
    pub work: f64,
    /// The flow into a goal by each time, if that was asked for and `proved` is known. Its upper side counts the outside too.
    pub arrivals: Option<Curve>,
}

impl Chain {
    /// The rate at which a state leads out of the explored states.
    pub fn leak_rate(&self, state: usize) -> f64 {
        self.row(state)
            .filter(|step| Some(step.target) == self.outside)
            .fold(0.0, |sum, step| sum + step.rate)
    }

    /// The same chain with every transition out of the explored states turned to `target`.
    pub fn redirected(&self, target: usize) -> Chain {
        let size = self.outside.unwrap_or(self.len());
        let turned = |&[to, code]: &[u32; 2]| [if to as usize == size { target as u32 } else { to }, code];
        Chain {
            rows: (0..size).map(|state| self.rows[state].iter().map(turned)).collect(),
            states: self.states[..size * self.words].to_vec(),
            codes: self.codes.clone(),
            outside: None,
            warning: None,
            predecessors: OnceLock::new(),
            ..*self
        }
    }

    /// The expected number of transitions into `targets`, from the bounds on the time in each state.
    pub fn flow_into(&self, targets: &[bool], times: &[Bounds]) -> Bounds {
        let (mut total, mut terms) = (Bounds::ZERO, 2.0);
        for (state, &time) in times.iter().enumerate() {
            for step in self.row(state).filter(|step| targets[step.target]) {
                (total, terms) = (total + time * Bounds::exact(step.rate), terms + 1.0);
            }
        }
        if total == Bounds::ZERO { total } else { total.widened(terms * f64::EPSILON) }
    }

    /// The time in each state until `horizon`, which may be infinite. `guess` is where an iteration starts.
    /// With a `goal`, the flow into it is traced.
    pub fn occupancy(
        &self,
        horizon: f64,
        guess: &[f64],
        goal: Option<&[bool]>,
        precision: f64,
        progress: Progress,
    ) -> Occupancy {
        let outside: Set = (0..self.len()).map(|state| Some(state) == self.outside).collect();
        let fastest = match self.kind {
            Kind::Ctmc => self.fastest_rate(),
            Kind::Dtmc => 1.0,
        };
        if horizon == 0.0 || self.outside.is_none() {
            return Occupancy { times: vec![0.0; self.len()], ..Occupancy::default() };
        }
        if fastest * horizon > MAX_STEPS {
            let mut live = self.can_reach(&vec![true; self.len()], &outside);
            live[self.len() - 1] = false;
            return self.restarted(&live, 1.0 / horizon, guess, progress);
        }
        let moving: Set = (0..self.len()).map(|state| self.row(state).len() > 0).collect();
        let steps = self.uniformize(&moving, None, true);
        let weights = match self.kind {
            Kind::Ctmc => Weights::Before(Poisson::new(steps.rate * horizon)),
            Kind::Dtmc => Weights::BeforeStep(horizon as u64),
        };
        let flows = goal.into_iter().flat_map(|goal| {
            [false, true].map(|is_upper| {
                let counts = |target: usize| if outside[target] { is_upper } else { goal[target] };
                let rate =
                    |state| self.row(state).filter(|step| counts(step.target)).map(|step| step.rate).sum();
                (0..self.len()).map(|state| (state, rate(state))).filter(|&(_, rate)| rate > 0.0).collect()
            })
        });
        let series = PoissonSum {
            matrix: &steps.matrix,
            weights: &weights,
            wanted: None,
            precision,
            factor: 1.0 / steps.rate / self.initial as f64,
            forwards: true,
            traced: &Probes::new(flows).among(&steps.states),
            budget: f64::INFINITY,
            progress,
        };
        let start = steps.states.iter().map(|&state| f64::from((state as usize) < self.initial));
        let sum = series.sum(Vector::new(start)).expect("a sum with no budget does not give up");
        let mut proved = vec![Bounds::ZERO; self.len()];
        steps.states.iter().zip(sum.values).for_each(|(&state, time)| proved[state as usize] = time);
        Occupancy {
            times: proved.iter().map(|time| time.value).collect(),
            lost: self.flow_into(&outside, &proved).value.min(1.0),
            work: sum.steps as f64 * steps.matrix.cost() as f64,
            proved,
            arrivals: Curve::from_sides(Transient {
                method: Stepping::Uniformization,
                horizon,
                rate: steps.rate,
                steps: sum.steps,
                trace: sum.trace,
            }),
        }
    }

    /// A path ends when it leaves the `live` states, and also at the rate `ending`.
    fn restarted(&self, live: &[bool], ending: f64, guess: &[f64], progress: Progress) -> Occupancy {
        let states: Vec<usize> = (0..self.len()).filter(|&state| live[state]).collect();
        let mut places = vec![OUTSIDE; self.len()];
        states.iter().zip(0..).for_each(|(&state, place)| places[state] = place);
        // One more state, through which every path starts again.
        let hub = states.len() as u32;
        let fill = |place: usize, row: &mut Vec<(u32, f64)>| match states.get(place) {
            Some(&state) => {
                let away = self.row(state).filter(|step| step.target != state);
                row.extend(away.map(|step| (places[step.target].min(hub), step.rate)));
                row.extend((ending > 0.0).then_some((hub, ending)));
            }
            None => row.extend(
                places[..self.initial].iter().filter(|&&place| place < hub).map(|&place| (place, 1.0)),
            ),
        };
        let (size, cost) = (states.len() + 1, self.transitions() as f64);
        let eliminate = || {
            let mut solver = Solver { precision: 1e-3, progress, effort: Default::default() };
            let (shares, _) = solver.stationary(&Rates::new(size, fill), 100_000_000 + 20 * cost as u64)?;
            Some(shares.iter().map(|share| share.narrow()).collect::<Vec<f64>>())
        };
        // Small and chain-like systems hardly fill in, and may mix slowly.
        let eliminated = (size <= 2_000 || cost <= 2.2 * size as f64).then(eliminate).flatten();
        let (shares, passes) = eliminated.map(|shares| (shares, 200)).unwrap_or_else(|| {
            let start = states.iter().map(|&state| guess[state]).chain([0.0]).collect();
            let (shares, sweeps) = sweep(start, &fill, progress);
            let is_slow = sweeps == MAX_SWEEPS && size <= 50_000 && cost <= 6.0 * size as f64;
            (is_slow.then(eliminate).flatten().unwrap_or(shares), 4 * sweeps)
        });
        let mut times = vec![0.0; self.len()];
        states.iter().zip(shares).for_each(|(&state, share)| times[state] = share);
        let flow =
            |rate: &dyn Fn(usize) -> f64| states.iter().map(|&state| times[state] * rate(state)).sum::<f64>();
        let ended = |state| {
            ending + self.row(state).filter(|step| !live[step.target]).map(|step| step.rate).sum::<f64>()
        };
        let lost = flow(&|state| self.leak_rate(state)) / flow(&ended).max(f64::MIN_POSITIVE);
        Occupancy { times, proved: vec![], lost, work: f64::from(passes) * cost, arrivals: None }
    }
}

/// Gauss-Seidel sweeps towards a stationary distribution, in which each state passes on the flow that has reached it.
/// Returns the distribution and the number of sweeps.
fn sweep(
    mut shares: Vec<f64>,
    fill: &impl Fn(usize, &mut Vec<(u32, f64)>),
    progress: Progress,
) -> (Vec<f64>, u32) {
    /// Holding back part of the flow stops a sweep from being periodic.
    const KEPT: f64 = 1.0 / 16.0;
    let (mut rows, mut exits) = (SparseRows::default(), vec![]);
    for state in 0..shares.len() {
        fill(state, &mut rows.entries);
        rows.push([]);
        exits.push(rows[state].iter().map(|entry| entry.1).sum::<f64>());
    }
    // At the start of a sweep, a state holds what the states after it have sent.
    let mut waiting = vec![0.0; shares.len()];
    for (state, row) in rows.iter().enumerate() {
        for &(target, rate) in row.iter().filter(|entry| (entry.0 as usize) < state) {
            waiting[target as usize] += shares[state] * rate;
        }
    }
    waiting[0] += f64::MIN_POSITIVE;
    let total: f64 = waiting.iter().sum();
    waiting.iter_mut().for_each(|flow| *flow /= total);
    let (meter, mut sweeps, mut settled) = (progress.meter("Finding where the probability is"), 0, false);
    while !settled && sweeps < MAX_SWEEPS {
        (sweeps, settled) = (sweeps + 1, true);
        for (state, row) in rows.iter().enumerate() {
            let share =
                if waiting[state] < 1e-280 { 0.0 } else { (1.0 - KEPT) * waiting[state] / exits[state] };
            settled &= (share - shares[state]).abs() <= 3e-3 * share;
            (shares[state], waiting[state]) = (share, if share > 0.0 { KEPT * waiting[state] } else { 0.0 });
            row.iter().for_each(|&(target, rate)| waiting[target as usize] += share * rate);
        }
        meter.add(3.0 * rows.entries.len() as f64, || None);
    }
    (shares, sweeps)
}
