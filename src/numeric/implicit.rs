//! Implicit time steps of high order with one real pole (Nørsett 1974), and a proved bound on their error.
//!
//! The values obey u′ = Qu + r. Within a step from u = x, let g₀ = Qx + r, zₙ = (μ − Q)⁻¹gₙ and gₙ₊₁ = gₙ − μzₙ. The
//! curve x + Σ zₙ(Lₙ − Lₙ₊₁)(μs), with m Laguerre polynomials, misses the equation by just gₘLₘ(μs), and by what the
//! linear solves leave. Once the fast changes have died out, the steps can keep doubling.
//!
//! That defect acts like an extra reward, so the error is at most its expected total. It is split in three:
//! - a small multiple of x, which adds the same multiple of the result;
//! - a small constant, which adds no more than itself for each unit of time;
//! - the rest, whose largest value in each state is weighted by a bound on the time spent there.

use super::bounds::Bounds;
use super::generator::{Generator, Reading, Solution};
use super::laguerre::laguerre;
use super::linear::{Fronts, Shifted};
use super::squaring::short_start;
use super::trace::Probes;
use crate::progress::Progress;
use libm::{frexp, log2, scalbn};
use std::cell::Cell;

/// μ times the length of a step, and the most that a Laguerre polynomial can be within it.
const REACH: f64 = 4.0;
const LARGEST: f64 = 7.39;
/// The numbers of terms m for which Lₘ(REACH) is near 0, so that a step damps what is too fast for it.
const ORDERS: [usize; 5] = [14, 20, 28, 37, 47];
/// The horizon is at least this many steps.
const FEWEST_STEPS: f64 = 8.0;
/// The time spent in a state is bounded through this many exponential stages.
const STAGES: u32 = 24;
const CURVE_POINTS: u32 = 100;

pub(crate) struct Implicit<'a> {
    chain: &'a Generator,
    traced: &'a Probes,
    horizon: f64,
    plan: Fronts,
    is_direct: bool,
    /// The predicted work and that done so far, in the multiplications of a sparse product.
    pub cost: f64,
    pub work: Cell<f64>,
    pub steps: Cell<u32>,
}

/// The errors that one step may make: a share of each value, and a constant.
#[derive(Clone, Copy)]
struct Allowance {
    relative: f64,
    absolute: f64,
}

struct ImplicitStep {
    end: Vec<f64>,
    /// For each state, bounds on the defect, on the change within the step, and on the rounding of `end`.
    defect: Vec<f64>,
    swing: Vec<f64>,
    /// Each zₙ as the probes read it.
    terms: Vec<Vec<f64>>,
}

impl<'a> Implicit<'a> {
    fn doublings(steps: f64) -> f64 {
        log2(steps / 24.0).ceil().max(4.0)
    }

    /// No chain of this size costs less, where uniformization would take this many steps.
    pub fn least_cost(states: usize, transitions: usize, steps: f64) -> f64 {
        50.0 * (Implicit::doublings(steps) + 4.0) * (5.0 * transitions as f64 + 70.0 * states as f64)
    }

    /// None if it is foreseen to cost more than `most`.
    pub fn plan(chain: &'a Generator, traced: &'a Probes, horizon: f64, most: f64) -> Option<Self> {
        let doublings = Implicit::doublings(chain.fastest() * horizon) + 4.0;
        let planned = |plan: Fronts, is_direct: bool| {
            let sweeps = if is_direct { 50.0 } else { 300.0 };
            let cost = doublings * (plan.work + sweeps * (plan.sweep_cost() + chain.product_cost()));
            Implicit {
                chain,
                traced,
                horizon,
                plan,
                is_direct,
                cost,
                work: Cell::new(0.0),
                steps: Cell::new(0),
            }
        };
        let size = (chain.rows.entries.len() + chain.len()) as f64;
        let direct = Fronts::of_components(&chain.rows, (most / doublings).min(2e4 * size))
            .map(|plan| planned(plan, true));
        let is_cheap =
            direct.as_ref().is_some_and(|direct| direct.cost < doublings * 600.0 * chain.product_cost());
        let iterative = (!is_cheap)
            .then(|| Fronts::of_strong_groups(&chain.rows))
            .flatten()
            .map(|plan| planned(plan, false));
        direct
            .into_iter()
            .chain(iterative)
            .min_by(|a, b| a.cost.total_cmp(&b.cost))
            .filter(|best| best.cost <= most)
    }

    /// Each state's result, aiming at a relative `precision` in those that are `needed`. None after `budget` work.
    pub fn solve(
        &self,
        (values, reading): (&[f64], Reading),
        needed: &[usize],
        precision: f64,
        budget: f64,
        progress: Progress,
    ) -> Option<Solution> {
        let unit = values.iter().copied().fold(0.0, f64::max)
            * if reading == Reading::Accumulated { self.horizon } else { 1.0 };
        // No path is worth more than 1 in the new unit.
        let exponent = frexp(unit).1;
        let values: Vec<f64> = values.iter().map(|&value| scalbn(value, -exponent)).collect();
        let relative = (precision / 300.0).clamp(3e-12, 1e-6);
        let mut allowed = Allowance { relative, absolute: 1e-15 * relative };
        let mut found = self.run(&values, reading, allowed, budget, progress)?;
        // The constant must be small beside the results, which only a first pass can tell.
        for _ in 0..3 {
            let least = needed.iter().map(|&state| found.values[state].lower).fold(1.0, f64::min);
            if allowed.absolute <= relative * least {
                break;
            }
            allowed.absolute =
                (0.1 * relative * if least > 0.0 { least } else { 1e-30 * allowed.absolute }).max(1e-140);
            let Some(finer) = self.run(&values, reading, allowed, budget, progress) else { break };
            found = finer;
        }
        for value in &mut found.values {
            let [middle, lower, upper] = [value.value, value.lower, value.upper].map(|x| scalbn(x, exponent));
            *value = Bounds::new(middle, lower, upper).widened(0.0);
        }
        found.curve.iter_mut().flat_map(|point| &mut point.1).for_each(|x| *x = scalbn(x.max(0.0), exponent));
        Some(found)
    }

    fn shifted(&self, shift: f64) -> Shifted<'_> {
        Shifted::new(self.chain, (&self.plan, self.is_direct), shift, &self.work, Progress::SILENT)
    }

    fn run(
        &self,
        values: &[f64],
        reading: Reading,
        allowed: Allowance,
        budget: f64,
        progress: Progress,
    ) -> Option<Solution> {
        let (size, doublings) = (values.len(), Implicit::doublings(self.chain.fastest() * self.horizon));
        // Times are shares of the horizon with few binary digits, and so are exact.
        let mut time = scalbn(1.0, -(doublings as i32));
        let (mut x, start_error) = short_start(self.chain, values, reading, time * self.horizon, 1.0 / time);
        let rates = if reading == Reading::Accumulated { values } else { &vec![0.0; size] };
        let mut length = time / 2.0;
        let mut solver = self.shifted(REACH / (length * self.horizon));
        let start = |state: usize| if reading == Reading::Accumulated { 0.0 } else { values[state] };
        let mut curve = vec![(0.0, self.traced.read(start))];
        // Each state's largest value at any time and in the last steps, and the largest rest of its defect.
        let (mut peaks, mut rest) = (vec![[0.0_f64; 2]; size], vec![0.0_f64; size]);
        let (mut steps, mut absolute, mut patience) = (0.0, 0.0, 0);
        while time < 1.0 {
            progress.report("Taking implicit steps", Some((1.0 + log2(time) / doublings).max(0.0)));
            if self.work.get() > budget || time + length / 2.0 == time {
                return None;
            }
            let span = length * self.horizon;
            if solver.shift != REACH / span {
                solver = self.shifted(REACH / span);
            }
            let Some(step) = self.step(&solver, &x, rates, allowed) else {
                (length, patience) = (length / 2.0, 3);
                continue;
            };
            let mut jump: f64 = 0.0;
            for state in 0..size {
                let covered = (allowed.relative * x[state] + allowed.absolute) / span;
                rest[state] = rest[state].max(step.defect[state] - covered);
                let peak = x[state].abs() + step.swing[state];
                let late = if time + length > 1.0 - 1.0 / FEWEST_STEPS { peak } else { 0.0 };
                peaks[state] = [peaks[state][0].max(peak), peaks[state][1].max(late)];
                let rounding = f64::EPSILON * (x[state].abs() + 60.0 * step.swing[state]);
                jump = jump.max(rounding - allowed.relative * step.end[state]);
            }
            (steps, absolute) = (steps + 1.0, absolute + allowed.absolute + jump);
            let shares =
                (curve.len() as u32..=CURVE_POINTS).map(|point| f64::from(point) / f64::from(CURVE_POINTS));
            for share in shares.take_while(|&share| share <= time + length) {
                let weights = differences(REACH * ((share - time) / length).max(0.0));
                let mut sums = self.traced.read(|state| x[state]);
                for (weight, z) in weights.zip(&step.terms) {
                    sums.iter_mut().zip(z).for_each(|(sum, z)| *sum += weight * z);
                }
                curve.push((share * self.horizon, sums));
            }
            (time, x, patience) = (time + length, step.end, patience.max(1) - 1);
            let is_easy = step.terms.len() <= ORDERS[2] && patience == 0 && time >= 4.0 * length;
            if is_easy && time % (2.0 * length) == 0.0 && 2.0 * length * FEWEST_STEPS <= 1.0 {
                length *= 2.0;
            }
            self.steps.set(self.steps.get() + 1);
        }
        let weighted = self.total_bound(&rest, allowed.absolute);
        // The defect and the rounding of each step both count, and the error itself is carried along with the values.
        let share = 2.0 * steps * allowed.relative;
        let bounds = |state: usize| {
            let fixed = weighted[state] + absolute;
            let ever = (fixed + share * peaks[state][0]) / (1.0 - 2.0 * share);
            let error = fixed + share * (peaks[state][1] + 2.0 * ever);
            Bounds::new(x[state], (x[state] - error).max(0.0), (x[state] + error).min(1.0))
                .widened(start_error)
        };
        let is_sound = share < 0.1 && x.iter().chain(&weighted).all(|value| value.is_finite());
        is_sound.then(|| Solution { values: (0..size).map(bounds).collect(), curve })
    }

    /// None if the step is too long for the highest order.
    fn step(&self, solver: &Shifted, x: &[f64], rates: &[f64], allowed: Allowance) -> Option<ImplicitStep> {
        let (size, mu, chain) = (x.len(), solver.shift, self.chain);
        let mut step = ImplicitStep {
            end: vec![0.0; size],
            defect: vec![0.0; size],
            swing: vec![0.0; size],
            terms: vec![],
        };
        let (mut g, mut small, mut solved) = (vec![0.0; size], vec![0.0; size], vec![0.0; size]);
        for state in 0..size {
            let ((change, terms), row) = (chain.change(state, x), &chain.rows[state]);
            g[state] = change + rates[state];
            step.defect[state] = (row.len() + 4) as f64 * f64::EPSILON * (terms + rates[state]);
            // The rounding of x itself shows in g, and no number of terms removes it.
            let flows = row.iter().map(|&(target, rate)| rate * (x[target as usize].abs() + x[state].abs()));
            let noise = f64::EPSILON
                * flows.fold(rates[state] + chain.leaks[state] * x[state].abs(), |sum, flow| sum + flow);
            let own = (allowed.relative * x[state].abs() + allowed.absolute) * mu / REACH / LARGEST;
            (small[state], solved[state]) = (own / 2.0 + 8.0 * noise, own / 100.0 + noise / 4.0);
        }
        for weight in differences(REACH).take(ORDERS[ORDERS.len() - 1]) {
            let (z, missed) = solver.solve(&g, &solved);
            step.terms.push(self.traced.read(|state| z[state]));
            for state in 0..size {
                // Rounding in the new g counts as a part of what the solve missed.
                let rounding = f64::EPSILON * (g[state].abs() + mu * z[state].abs());
                g[state] -= mu * z[state];
                step.end[state] += weight * z[state];
                step.defect[state] += 2.0 * LARGEST * (missed[state] + rounding);
                step.swing[state] += 2.0 * LARGEST * z[state].abs();
            }
            if ORDERS.contains(&step.terms.len()) && g.iter().zip(&small).all(|(g, small)| g.abs() <= *small)
            {
                step.defect.iter_mut().zip(&g).for_each(|(defect, g)| *defect += LARGEST * g.abs());
                step.end.iter_mut().zip(x).for_each(|(end, start)| *end += start);
                return Some(step);
            }
        }
        None
    }

    /// For each state, no less than the expected total of `rates` over the horizon, nor much above `floor` if that is 0.
    ///
    /// It is twice the total until a random time, a sum of exponential stages that mostly outlasts the horizon.
    fn total_bound(&self, rates: &[f64], floor: f64) -> Vec<f64> {
        let solver = self.shifted(f64::from(STAGES) / self.horizon);
        let (mut rates, mut totals) = (rates.to_vec(), vec![0.0; rates.len()]);
        for left in (1..=STAGES + 1).rev() {
            // A right-hand side that is larger by more than the residual gives a solution that is too large.
            let extra: Vec<f64> =
                rates.iter().map(|rate| 0.01 * rate + 0.01 * floor / self.horizon).collect();
            let (z, missed) =
                solver.solve(&rates.iter().zip(&extra).map(|(a, b)| a + b).collect::<Vec<_>>(), &extra);
            let short = missed.iter().zip(&extra).map(|(missed, extra)| missed - extra).fold(0.0, f64::max);
            for ((total, rate), z) in totals.iter_mut().zip(&mut rates).zip(z) {
                *total += 2.0 * (z.abs() + f64::from(left) * short / solver.shift);
                *rate = solver.shift * z.abs();
            }
        }
        totals
    }
}

/// Lₙ(x) − Lₙ₊₁(x) for each n.
fn differences(x: f64) -> impl Iterator<Item = f64> {
    laguerre(x).zip(laguerre(x).skip(1)).map(|(this, next)| this - next)
}
