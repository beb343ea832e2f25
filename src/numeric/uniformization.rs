//! Uniformization (Jensen 1953; Grassmann 1977), also called randomization.
//!
//! Sums Σ wₙ Aⁿb with bounds, cut off relative to the result. For a DTMC this is plain stepping.
//!
//! Nothing here is negative, so nothing cancels. Two bounds hold for the terms that are left out:
//! - No later vector is larger than the current one, in the maximum norm (or the sum, going forwards).
//! - If the last step multiplied every entry by between `lo` and `hi`, so does each later step
//!   (Collatz and Wielandt). Once the chain has mixed, this settles the rest of a long horizon at once.

use super::bounds::{Bounds, SMALLEST};
use super::fox_glynn::{Poisson, WEIGHT_EXPONENT, WEIGHT_SCALE};
use super::simd::vectorized;
use super::sparse::StepMatrix;
use super::trace::{Probes, StepTracer, Trace};
use super::vector::{VECTOR_EXPONENT, Vector};
use super::wavefront::MAX_STEPS;
use crate::error::Error;
use crate::progress::Progress;
use libm::{exp, expm1, frexp, log, scalbn};
use std::ops::Range;

/// What the Poisson window and the flushing leave out, in scaled units: 1e-330 of the largest entry of b.
const LEFT_OUT: f64 = 1e-59;

#[derive(Clone, Debug)]
pub(crate) enum Weights {
    /// wₙ = P(N = n): the value at the horizon.
    At(Poisson),
    /// wₙ = P(N > n): the total before the horizon.
    Before(Poisson),
    /// The same for a horizon of exactly this many steps.
    AtStep(u64),
    BeforeStep(u64),
}

impl Weights {
    /// The scaled weights: one value up to a first count, then a list, then 0.
    fn parts(&self) -> (f64, u64, &[f64]) {
        match self {
            Weights::At(poisson) => (0.0, poisson.first, &poisson.scaled),
            Weights::Before(poisson) => (WEIGHT_SCALE, poisson.first, &poisson.scaled_tails),
            Weights::AtStep(steps) => (0.0, *steps, &[WEIGHT_SCALE]),
            Weights::BeforeStep(steps) => (WEIGHT_SCALE, *steps, &[]),
        }
    }

    fn scaled(&self, n: u64) -> f64 {
        let (flat, first, list) = self.parts();
        if n < first { flat } else { list.get((n - first) as usize).copied().unwrap_or(0.0) }
    }

    /// Each number of steps n with its weight and the total weight of all later ones, up to the last weight. It
    /// serves the sums whose terms are not single vectors, and so cannot use `PoissonSum`.
    pub fn terms(&self) -> impl Iterator<Item = (u64, f64, f64)> {
        let (_, first, list) = self.parts();
        (0..first + list.len() as u64).map(move |n| match self {
            Weights::At(poisson) => (n, poisson.weight(n), poisson.tail(n)),
            Weights::AtStep(steps) => (n, f64::from(n == *steps), f64::from(n < *steps)),
            _ => (n, self.scaled(n) / WEIGHT_SCALE, self.remainder(n, 1.0) / WEIGHT_SCALE),
        })
    }

    pub fn mean(&self) -> f64 {
        match self {
            Weights::At(poisson) | Weights::Before(poisson) => poisson.mean,
            Weights::AtStep(steps) | Weights::BeforeStep(steps) => *steps as f64,
        }
    }

    /// Σ w(n+k) ratioᵏ over k ≥ 1, scaled. It is infinite once a power passes 1e30, which no bound could use.
    fn remainder(&self, n: u64, ratio: f64) -> f64 {
        const LIFT: f64 = 1e60;
        if ratio == 0.0 || !ratio.is_finite() {
            return ratio;
        }
        let (flat, first, list) = self.parts();
        let (gap, growth) = (first.saturating_sub(n + 1) as f64, log(ratio));
        let list = &list[((n + 1).saturating_sub(first) as usize).min(list.len())..];
        if (gap + list.len() as f64) * growth > 69.0 {
            return f64::INFINITY;
        }
        let powers = if ratio == 1.0 { gap } else { ratio * expm1(gap * growth) / (ratio - 1.0) };
        let (mut power, mut sum) = (exp(gap * growth + log(LIFT)), 0.0);
        for weight in list {
            power *= ratio;
            // The terms are log-concave. Once they have fallen this far, all the rest is lost in rounding.
            if power < 1e-290 || weight * power < 1e-24 * sum {
                break;
            }
            sum += weight * power;
        }
        flat * powers + sum / LIFT
    }
}

pub(crate) struct PoissonSum<'a> {
    pub matrix: &'a StepMatrix,
    pub weights: &'a Weights,
    /// The entries of the sum that are needed, in ascending order, or None for all.
    pub wanted: Option<&'a [u32]>,
    /// The relative width to reach. With 0, every term is taken.
    pub precision: f64,
    /// Multiplies the sum. It is applied to the scaled terms, where it cannot underflow.
    pub factor: f64,
    /// Whether the columns, and not the rows, sum to at most 1.
    pub forwards: bool,
    /// What to keep in `Sum::trace`.
    pub traced: &'a Probes,
    /// The multiplications after which it gives up.
    pub budget: f64,
    pub progress: Progress<'a>,
}

pub(crate) struct Sum {
    /// For each wanted entry. An upper bound is never 0: the caller knows the true zeros from the graph.
    pub values: Vec<Bounds>,
    pub steps: u64,
    /// Pairs of n and the probes' values for a horizon of n steps: every n at first, then fewer.
    pub trace: Trace,
}

/// What the last step showed of all later ones.
#[derive(Clone, Copy)]
struct Outlook {
    norm: f64,
    /// The least factor, the latest of the first wanted entry, and the greatest.
    ratios: [f64; 3],
}

impl PoissonSum<'_> {
    pub fn sum(&self, mut x: Vector) -> Option<Sum> {
        let lift = VECTOR_EXPONENT - frexp(x.iter().copied().fold(0.0, f64::max)).1;
        let (factor, exponent) = frexp(self.factor);
        let shift = lift - exponent;
        x.iter_mut().for_each(|entry| *entry = scalbn(*entry, lift) * factor);
        let (flat, first, list) = self.weights.parts();
        let (end, mean) = (first + list.len() as u64, self.weights.mean());
        let mut previous = Vector::zeros(x.len());
        let mut sums = vec![0.0; self.wanted.map_or(x.len(), <[u32]>::len)];
        let mut outlook = Outlook { norm: self.norm(&x), ratios: [0.0, 1.0, f64::INFINITY] };
        let mut trace = StepTracer::new(self.traced, flat > 0.0, shift);
        let (cost, floor) =
            (self.matrix.cost() as f64 + 30.0, scalbn(SMALLEST / 4.0, shift + WEIGHT_EXPONENT));
        let (mut n, mut next_look, mut next_test) = (0, 4, mean as u64);
        let meter = self.progress.meter("Stepping through time");
        // A large matrix is faster when it takes several steps at once.
        let between_tests =
            (1 + (mean.sqrt() / 16.0) as u64).max(if cost > 1e6 { MAX_STEPS as u64 } else { 1 });
        self.add_term(0, 0..x.len(), &x, &mut sums, &mut trace);
        loop {
            trace.complete(n);
            let is_last = n + 1 >= end;
            if is_last || (self.precision > 0.0 && (n == next_look || n == next_test)) {
                if n == next_look {
                    outlook = self.look(&previous, &x);
                    next_look += 8 + n / 64 * 8;
                }
                if n == next_test {
                    next_test += between_tests;
                }
                // The ratios of an earlier step still hold, as they hold for all steps after it.
                let [least, _, most] = outlook.ratios;
                outlook.ratios[1] = (x[self.place(0)] / previous[self.place(0)]).max(least).min(most);
                let rest = outlook.ratios.map(|ratio| self.weights.remainder(n, ratio));
                let most = outlook.norm * self.weights.remainder(n, 1.0);
                let bounds = |index: usize| {
                    let (sum, term) = (sums[index], x[self.place(index)]);
                    let [lower, value, upper] =
                        rest.map(|rest| sum + if rest.is_finite() { most.min(term * rest) } else { most });
                    Bounds::new(
                        if rest[1].is_finite() { value } else { sum },
                        if rest[0].is_finite() { lower } else { sum },
                        upper,
                    )
                };
                let settled = |bounds: Bounds| {
                    bounds.upper - bounds.lower <= self.precision * bounds.lower
                        || bounds.upper < floor.max(LEFT_OUT)
                };
                if is_last || (0..sums.len()).all(|index| settled(bounds(index))) {
                    // A ratio's rounding is raised to the power of the steps that it stands for.
                    let rounding =
                        (end + 2) as f64 * self.matrix.rounding() + if is_last { 0.0 } else { 2e-13 };
                    let unscaled = |index| {
                        let Bounds { value, lower, upper } = bounds(index);
                        let [value, lower, upper] = [value, lower - LEFT_OUT, upper + LEFT_OUT]
                            .map(|x| scalbn(x, -shift - WEIGHT_EXPONENT));
                        Bounds { value, lower, upper }.widened(rounding)
                    };
                    trace.extend(end, [&previous, &x], [least, outlook.ratios[2]], outlook.norm);
                    return Some(Sum {
                        values: (0..sums.len()).map(unscaled).collect(),
                        steps: n,
                        trace: trace.points,
                    });
                }
            }
            if n as f64 * cost > self.budget {
                return None;
            }
            let stops = [next_look, next_test, end - 1].into_iter().filter(|&stop| stop > n);
            let steps = stops.fold(MAX_STEPS as u64, |steps, stop| steps.min(stop - n));
            self.matrix.advance(&mut x, &mut previous, steps as usize, |step, rows, x| {
                self.add_term(n + step as u64, rows, x, &mut sums, &mut trace);
            });
            n += steps;
            meter.add(steps as f64 * cost, || Some(n as f64 / (mean + 6.0 * mean.sqrt())));
        }
    }

    /// Adds some rows of the vector after `n` steps to the sums.
    fn add_term(&self, n: u64, rows: Range<usize>, x: &[f64], sums: &mut [f64], trace: &mut StepTracer) {
        trace.add(n, rows.clone(), x);
        let weight = self.weights.scaled(n);
        match self.wanted {
            _ if weight == 0.0 => {}
            None => vectorized(
                #[inline(always)]
                || {
                    for (sum, term) in sums[rows.clone()].iter_mut().zip(&x[rows]) {
                        *sum += weight * term;
                    }
                },
            ),
            Some(wanted) => {
                let [from, to] =
                    [rows.start, rows.end].map(|row| wanted.partition_point(|&at| (at as usize) < row));
                (from..to).for_each(|index| sums[index] += weight * x[wanted[index] as usize]);
            }
        }
    }

    fn place(&self, index: usize) -> usize {
        self.wanted.map_or(index, |wanted| wanted[index] as usize)
    }

    fn norm(&self, x: &Vector) -> f64 {
        if self.forwards {
            x.iter().sum()
        } else {
            x.extremes(
                x,
                #[inline(always)]
                |entry, _| [entry; 2],
            )
            .1
        }
    }

    fn look(&self, previous: &Vector, x: &Vector) -> Outlook {
        let (least, most) = x.extremes(
            previous,
            #[inline(always)]
            |now, before| [now / before; 2],
        );
        Outlook { norm: self.norm(x), ratios: [least.min(most), most, most] }
    }
}

pub(crate) fn too_long(steps: f64) -> Error {
    Error::new(format!("this horizon needs about {steps:.1e} steps, which is too many for a chain of this size"))
        .hint("shorten it, ask for the long run with `S`, or use `simulate`, whose `hybrid` method suits rates far apart")
}
