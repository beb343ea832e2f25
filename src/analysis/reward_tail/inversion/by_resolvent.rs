//! The generating function of a larger chain, by a Laguerre series in time (Weeks 1966) on one sparse factorization.
//!
//! With R = μ(μ − A)⁻¹, exp(tA) is the sum of Lₙ(μt) R(1 − R)ⁿ. A smooth filter ends the series, which averages the
//! result over times near t. That is harmless for the tail at a level that moves in proportion to the time, as
//! this tail changes smoothly. So each series serves one level only.

use super::tilted_rates::{TiltedRates, TransformPoint, TransformValue, filter};
use crate::analysis::reward_tail::process::RewardChain;
use crate::numeric::complex::{Complex, ONE, ZERO, inverse, real, size, turn};
use crate::numeric::laguerre::laguerre;
use crate::numeric::linear::complex_lu::{Factors, FillPattern, RowSums};
use libm::{asinh, sinh};
use std::cell::Cell;

/// μt. Rounding errors grow as e to half of this, and the terms that are needed as its inverse.
const SCALE: f64 = 8.0;
const TERMS: usize = 360;
const ROUGH_TERMS: usize = 270;
/// A complex multiplication in a sparse matrix takes as long as this many real ones in a dense product.
const SPARSE: f64 = 12.0;

pub(super) struct Resolvent {
    pattern: FillPattern,
    /// Each term's weight in the series and in the rough one.
    weights: Vec<[f64; 2]>,
    /// The last real part of z, and the rate of growth of the generating function there.
    growth: Cell<(f64, f64)>,
}

impl Resolvent {
    /// None if one value would take more than `most` work.
    pub fn new(process: &RewardChain, most: f64) -> Option<Resolvent> {
        if (2 * TERMS * process.size()) as f64 * SPARSE > most {
            return None;
        }
        let edges = (0..process.states())
            .flat_map(|state| process.moves(state).iter().map(move |step| (state, step.target as usize)));
        let pattern = FillPattern::within(process.states(), edges, most / SPARSE / 4.0)?;
        let weight = |(n, value): (usize, f64)| {
            [TERMS, ROUGH_TERMS].map(|terms| value * filter((n as f64 / terms as f64).sqrt()))
        };
        let weights = laguerre(SCALE).take(TERMS).enumerate().map(weight).collect();
        Some(Resolvent { pattern, weights, growth: Cell::new((f64::NAN, 0.0)) })
            .filter(|found| found.cost() <= most)
    }

    /// The work of one value, in the multiplications of a dense product.
    pub fn cost(&self) -> f64 {
        SPARSE * (2.0 * self.pattern.work() + 2.0 * TERMS as f64 * self.pattern.entries() as f64)
    }

    /// shift − A.
    fn factor(&self, rates: &TiltedRates, shift: Complex) -> Factors<'_> {
        self.pattern.factor(|state, gains| {
            rates.row(state).for_each(|(target, gain)| gains[target] += gain);
            let (sum, sum_size) = rates.sums[state];
            RowSums {
                diagonal: shift - rates.diagonal[state],
                sum: shift - sum,
                sum_size: size(shift) + sum_size,
            }
        })
    }

    /// A little above the largest eigenvalue of a real A, which lies among its row sums.
    fn growth(&self, rates: &TiltedRates) -> f64 {
        let (time, sums) = (rates.process.time, rates.sums.iter().map(|sum| sum.0.re));
        let mut low = sums.clone().fold(f64::INFINITY, f64::min) * time;
        let mut high = sums.fold(f64::NEG_INFINITY, f64::max) * time;
        while high - low > (1e-13 * high.abs()).max(0.5) {
            let far = high - low > 0.5 * high.abs();
            let middle = if far { sinh(asinh(low).midpoint(asinh(high))) } else { low.midpoint(high) };
            *if self.factor(rates, real(middle / time)).converges() { &mut high } else { &mut low } = middle;
        }
        high / time
    }

    /// The value that serves the tail at `level`.
    pub fn sample(&self, process: &RewardChain, point: TransformPoint, level: f64) -> TransformValue {
        let (rates, time) = (TiltedRates::new(process, point), process.time);
        let (growth, frequency) = match point {
            TransformPoint::Quiet => (self.growth(&rates), 0.0),
            TransformPoint::At(z, _) => {
                if self.growth.get().0 != z.re {
                    self.growth
                        .set((z.re, self.growth(&TiltedRates::new(process, TransformPoint::at(real(z.re))))));
                }
                (self.growth.get().1, z.im * level / time)
            }
        };
        // M − 1 does not decay, so it is left out where M soon does.
        let lasts = growth * time > -3.0;
        let (growth, mu) = (if lasts { growth.max(0.0) } else { growth }, SCALE / time);
        let shift = Complex::new(mu + growth, frequency);
        let factors = self.factor(&rates, shift);
        // M − 1 accumulates the row sums, which one more state of value `source` feeds in.
        let (mut x, mut source) = ([ONE, ZERO].repeat(process.states()), if lasts { ONE } else { ZERO });
        let (mut y, mut sums, mut sizes) = (x.clone(), [[ZERO; 2]; 2], [0.0; 2]);
        for weights in &self.weights {
            let fed = if lasts { source * mu * inverse(shift) } else { ZERO };
            for ((y, x), (sum, _)) in y.chunks_mut(2).zip(x.chunks(2)).zip(&rates.sums) {
                (y[0], y[1]) = (x[0] * mu, x[1] * mu + sum * fed);
            }
            factors.solve(&mut y, 2);
            x.iter_mut().zip(&y).for_each(|(x, y)| *x = if size(*x - y) < 1e-200 { ZERO } else { *x - y });
            source = if size(source) < 1e-200 { ZERO } else { source - fed };
            for form in 0..2 {
                (0..2).for_each(|kind| sums[kind][form] += y[form] * weights[kind]);
                sizes[form] += size(y[form]) * weights[0].abs();
            }
        }
        let [values, rough] = sums.map(|forms| forms.map(|value| value * turn(frequency * time)));
        let noise = [1e-14 * sizes[0] + 1e-190, if lasts { 1e-14 * sizes[1] } else { f64::INFINITY }];
        TransformValue { log_scale: growth * time, values, rough, noise }
    }
}
