//! Scaling and squaring of the transition matrix (Moler and Van Loan 1978), without subtraction.
//!
//! The matrix for a short time h comes from uniformization, and each squaring doubles the time. So the cost
//! follows the cube of the number of states, but only the logarithm of the number of steps.
//!
//! Each row is rescaled to sum to 1, with one more state for what leaks. Rounding then turns one Markov chain into
//! another, whose probabilities differ by factors within e^±δ. Over m steps these factors mostly cancel: by
//! Hoeffding's lemma the likelihood ratio L of a path has E[Lʳ] ≤ exp(r(r − 1)mδ²/2). By Hölder's inequality, a
//! quantity between 0 and 1 with mean p then has √ln(1/p) moved by at most δ√(m/2). These moves add up over the
//! squarings, so the relative error grows with the square root of the steps, and not with the steps.

use super::bounds::Bounds;
use super::dense::{add_product, compensated_sum, roundings};
use super::fox_glynn::uniform_rate;
use super::generator::{Generator, Reading, Solution};
use super::trace::Probes;
use crate::progress::Progress;
use libm::{exp, expm1, frexp, log, log2, scalbn};

/// Probabilities are stored times this, and those below `FLUSHED` become 0, so that no product is subnormal.
const SCALE: f64 = f64::from_bits((1023 + 505) << 52);
const FLUSHED: f64 = f64::from_bits((1023 - 511) << 52);
/// The relative error of one operation.
const ROUNDING: f64 = 0.51 * f64::EPSILON;
/// The first matrix stands for at most this many steps of uniformization, on average.
const FIRST_STEPS: f64 = 4.0;
/// The horizon is cut into a multiple of this many equal parts, whose ends give a curve.
const PARTS: f64 = 100.0;

/// The probabilities of going from each state to each other in some time. The last state stands for having leaked.
pub(crate) struct TransitionMatrix {
    size: usize,
    scaled: Vec<f64>,
    /// The δ of the operation that made it.
    error: f64,
}

impl TransitionMatrix {
    /// That of a CTMC over a `time` of a few steps, accurate enough to be taken up to `uses` times in a row.
    pub fn over(chain: &Generator, time: f64, uses: f64) -> Self {
        let (size, steps) = (chain.len() + 1, ShortTime::new(chain, time, uses));
        let (mut scaled, mut next) = (vec![0.0; size * size], vec![0.0; size * size]);
        // Horner's rule for Σ (mean Aⁿ)/n!, shrunk so that no sum passes the scale.
        let (one, mut lost) = (SCALE * exp(-steps.mean), 0.0);
        for term in (1..=steps.terms + 1).rev() {
            let factor = steps.mean / f64::from(term);
            for (state, sums) in next.chunks_mut(size).take(chain.len()).enumerate() {
                sums.fill(0.0);
                for (target, share) in steps.row(state) {
                    let onward = &scaled[target * size..][..size];
                    sums.iter_mut().zip(onward).for_each(|(sum, entry)| *sum += share * entry);
                }
                sums[size - 1] += chain.leaks[state] / steps.rate * lost;
                sums.iter_mut().for_each(|sum| *sum = if *sum < 1e-200 { 0.0 } else { *sum * factor });
                sums[state] += one;
            }
            lost = one + factor * lost;
            std::mem::swap(&mut scaled, &mut next);
        }
        TransitionMatrix::normalised(size, scaled, steps.error())
    }

    /// That of one step of a DTMC.
    fn of_step(chain: &Generator) -> Self {
        let size = chain.len() + 1;
        let mut scaled = vec![0.0; size * size];
        for ((row, entries), leak) in scaled.chunks_mut(size).zip(chain.rows.iter()).zip(&chain.leaks) {
            entries.iter().for_each(|&(target, share)| row[target as usize] += share * SCALE);
            row[size - 1] = leak * SCALE;
        }
        TransitionMatrix::normalised(size, scaled, (chain.longest_row() + 2) as f64 * ROUNDING)
    }

    fn normalised(size: usize, mut scaled: Vec<f64>, error: f64) -> Self {
        scaled[size * size - 1] = SCALE;
        for row in scaled.chunks_mut(size) {
            let total = compensated_sum(row.iter().copied()) / SCALE;
            let least = FLUSHED * total;
            row.iter_mut().for_each(|entry| *entry = if *entry < least { 0.0 } else { *entry / total });
        }
        TransitionMatrix { size, scaled, error: error + ROUNDING }
    }

    /// The matrix for twice the time.
    pub fn squared(&self) -> Self {
        let (size, mut square) = (self.size, vec![0.0; self.scaled.len()]);
        let entry = |row: usize, column: usize| self.scaled[row * size + column];
        add_product((&mut square, size), [size; 3], entry, entry);
        // A stored row sums to 1 within three roundings.
        TransitionMatrix::normalised(size, square, (roundings(size) + 3.0) * ROUNDING)
    }

    /// The probabilities of going from `state` to each state of the chain.
    pub fn row(&self, state: usize) -> impl Iterator<Item = f64> {
        self.scaled[state * self.size..][..self.size - 1].iter().map(|entry| entry / SCALE)
    }

    /// `gain` plus the product with `x`. No entry of either is above the scale.
    fn apply(&self, x: &[f64], gain: &[f64], forwards: bool) -> Vec<f64> {
        let (rows, mut sums) = (self.scaled.chunks(self.size), vec![0.0; x.len()]);
        if forwards {
            for (row, share) in rows.zip(x) {
                sums.iter_mut().zip(row).for_each(|(sum, entry)| *sum += share * entry);
            }
        } else {
            for (sum, row) in sums.iter_mut().zip(rows) {
                *sum = row.iter().zip(x).map(|(entry, value)| entry * value).sum();
            }
        }
        sums.iter().zip(gain).map(|(sum, gain)| flushed(sum / SCALE + gain)).collect()
    }
}

fn flushed(x: f64) -> f64 {
    if x < FLUSHED { 0.0 } else { x }
}

/// Uniformization over a time of a few steps.
struct ShortTime<'a> {
    chain: &'a Generator,
    rate: f64,
    mean: f64,
    staying: Vec<f64>,
    /// Paths with more steps than this are left out.
    terms: u32,
}

impl<'a> ShortTime<'a> {
    fn new(chain: &'a Generator, time: f64, uses: f64) -> Self {
        let rate = uniform_rate(chain.fastest()).max(f64::MIN_POSITIVE);
        let staying = |state: usize| {
            let leaving = chain.rows[state].iter().map(|&(_, rate)| -rate);
            compensated_sum(leaving.chain([-chain.leaks[state], rate])) / rate
        };
        // However many steps the whole horizon has, short of a chance of 1e-330, they fall evenly into its
        // parts. So the paths that crowd one part are the same small share of those to any end.
        let mean = rate * time;
        let most = mean + 40.0 * (mean / uses).sqrt() + 800.0 / uses;
        let (mut terms, mut crowded) = (0, uses * most);
        while crowded > ROUNDING / 4.0 {
            terms += 1;
            crowded *= most / f64::from(terms + 1);
        }
        ShortTime { chain, rate, mean, staying: (0..chain.len()).map(staying).collect(), terms }
    }

    fn row(&self, state: usize) -> impl Iterator<Item = (usize, f64)> {
        let moves = self.chain.rows[state].iter().map(|&(target, rate)| (target as usize, rate / self.rate));
        moves.chain([(state, self.staying[state])])
    }

    fn error(&self) -> f64 {
        f64::from(self.terms + 1) * (self.chain.longest_row() + 10) as f64 * ROUNDING
    }

    /// Each state's expected value at the end of the time, or with `averaged` its mean over the time.
    fn expected(&self, values: &[f64], averaged: bool) -> Vec<f64> {
        // These are P(N = n), or else P(N > n)/mean.
        let mut weights = vec![exp(-self.mean)];
        for n in 1..self.terms + 40 {
            weights.push(weights[n as usize - 1] * self.mean / f64::from(n + u32::from(averaged)));
        }
        if averaged {
            (1..weights.len()).rev().for_each(|n| weights[n - 1] += weights[n]);
        }
        weights[..=self.terms as usize].iter().rev().fold(vec![0.0; values.len()], |later, weight| {
            let onward = |state| self.row(state).map(|(target, share)| share * later[target]).sum::<f64>();
            (0..values.len()).map(|state| weight * values[state] + onward(state)).collect()
        })
    }
}

/// The results for a `time` of a few steps, and the relative error that they leave in those for `parts` times as long.
pub(super) fn short_start(
    chain: &Generator,
    values: &[f64],
    reading: Reading,
    time: f64,
    parts: f64,
) -> (Vec<f64>, f64) {
    let (steps, accumulates) = (ShortTime::new(chain, time, parts), reading == Reading::Accumulated);
    let results = steps.expected(values, accumulates).into_iter();
    (results.map(|result| if accumulates { result * time } else { result }).collect(), 2.0 * steps.error())
}

/// A horizon, and how it is to be reached: by squaring, and then by products with a vector.
pub(crate) struct Squaring {
    horizon: f64,
    discrete: bool,
    /// How often the first matrix fits into the horizon.
    uses: f64,
    pub squarings: u32,
    /// The predicted work, in the multiplications of a sparse product.
    pub cost: f64,
}

impl Squaring {
    /// For a chain with this many states and transitions. `rate` is that of uniformization, or None for a DTMC.
    pub fn plan(states: usize, transitions: usize, rate: Option<f64>, horizon: f64) -> Self {
        let doublings = |rate: f64| log2(rate * horizon / (FIRST_STEPS * PARTS)).ceil().max(0.0);
        let uses = rate.map_or(horizon, |rate| scalbn(PARTS, doublings(rate) as i32));
        let size = states as f64 + 1.0;
        // A squaring takes as long as about size/8 products with a vector.
        let squarings = log2(uses / (size / 8.0).max(PARTS)).floor().max(0.0);
        let products = scalbn(uses, -(squarings as i32));
        let first =
            if rate.is_some() { 20.0 * (transitions as f64 + 3.0 * size) * (size + 20.0) } else { 0.0 };
        let cost = first + (squarings * (size / 4.0 + 10.0) + 2.0 * products) * (size * size + 40.0);
        Squaring { horizon, discrete: rate.is_none(), uses, squarings: squarings as u32, cost }
    }

    pub fn solve(
        &self,
        chain: &Generator,
        (values, reading): (&[f64], Reading),
        traced: &Probes,
        progress: Progress,
    ) -> Solution {
        let (size, forwards) = (values.len(), reading == Reading::Forwards);
        // The vectors are in units in which no path is worth more than the scale.
        let exponent = frexp(values.iter().copied().fold(0.0, f64::max)).1;
        let values: Vec<f64> = values.iter().map(|&value| scalbn(value, 505 - exponent)).collect();
        let mut span = self.horizon / self.uses;
        let mut matrix = match self.discrete {
            true => TransitionMatrix::of_step(chain),
            false => TransitionMatrix::over(chain, span, self.uses),
        };
        let (mut x, mut gain, unit) = if reading == Reading::Accumulated {
            let mean = if self.discrete {
                values
            } else {
                ShortTime::new(chain, span, self.uses).expected(&values, true)
            };
            (vec![0.0; size], mean, self.horizon)
        } else {
            (values, vec![0.0; size], 1.0)
        };
        // `gain` is the mean over the span, and `part` the share of the horizon that the span is.
        let part = |gain: &[f64], span: f64| {
            gain.iter().map(|mean| mean * (span / self.horizon)).collect::<Vec<_>>()
        };
        let mut errors = Errors { direct: 2.0 * matrix.error, drift: 0.0, flushed: 0.0 };
        let (mut left, mut time, meter) = (self.uses, 0.0, progress.meter("Squaring the transition matrix"));
        for done in 0..self.squarings {
            errors.add(&matrix, left, 2.0);
            if left % 2.0 == 1.0 {
                (x, time) = (matrix.apply(&x, &part(&gain, span), forwards), time + span);
            }
            gain = matrix.apply(&gain, &gain, false).iter().map(|total| total / 2.0).collect();
            (matrix, span, left) = (matrix.squared(), 2.0 * span, (left / 2.0).floor());
            meter.add((size * size) as f64 * size as f64 / 4.0, || {
                Some(f64::from(done + 1) / f64::from(self.squarings))
            });
        }
        errors.add(&matrix, left, left);
        let (gain, unscaled) = (part(&gain, span), |x: f64| scalbn(x * unit, exponent - 505));
        let mut curve = vec![(time, traced.read(|state| unscaled(x[state])))];
        for done in 1..=left as u32 {
            x = matrix.apply(&x, &gain, forwards);
            curve.push((
                self.horizon.min(time + f64::from(done) * span),
                traced.read(|state| unscaled(x[state])),
            ));
        }
        let bounds = |&x: &f64| {
            let [lower, upper] = errors.around(x).map(unscaled);
            Bounds::new(unscaled(x), lower, upper).widened(2.0 * ROUNDING)
        };
        Solution { values: x.iter().map(bounds).collect(), curve }
    }
}

/// What rounding may have done so far.
struct Errors {
    /// The relative error of the products with vectors.
    direct: f64,
    /// How far √ln(1/p) may have moved.
    drift: f64,
    /// The probability that became 0, scaled.
    flushed: f64,
}

impl Errors {
    /// Counts a matrix that stands for `uses` parts of the horizon, and some `products` of it with a vector.
    fn add(&mut self, matrix: &TransitionMatrix, uses: f64, products: f64) {
        self.direct += products * (matrix.size + 8) as f64 * ROUNDING;
        self.drift += matrix.error * (uses / 2.0).sqrt();
        self.flushed += 2.0 * FLUSHED * matrix.size as f64 * (uses + products);
    }

    /// The bounds on a scaled result.
    fn around(&self, x: f64) -> [f64; 2] {
        let growth = |x: f64| {
            let depth = (log(2.0 * SCALE) - log(x.max(FLUSHED))).sqrt();
            1.0 + expm1(self.direct + self.drift * (2.0 * depth + self.drift))
        };
        let flushed = self.flushed * growth(0.0);
        let lower = if x > flushed { (x - flushed) / growth(x - flushed) } else { 0.0 };
        [lower, ((x + flushed) * growth(x)).min(SCALE * (1.0 + 4.0 * ROUNDING))]
    }
}
