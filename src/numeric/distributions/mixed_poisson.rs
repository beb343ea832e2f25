//! Mixed Poisson laws (Grandell 1997): the number N of events of a Poisson process within a random time.
//!
//! A gamma time gives the negative binomial law. Any other is replaced by a list of times with weights, from Gauss
//! rules in its normal score. Tiny probabilities keep their digits.

use super::Law;
use super::distribution::normal_score;
use crate::numeric::quadrature::Quadrature;
use crate::numeric::special::{beta_kernel, beta_tails, gamma_kernel, gamma_tails, normal_density};

/// Beyond this normal score there is a probability of less than 1e-299.
const MAX_SCORE: i32 = 37;
/// The most relative error in the mean time that the Gauss rules may leave.
const TOLERANCE: f64 = 1e-10;

/// What is known of N at a count k.
#[derive(Clone, Copy, Default)]
pub(crate) struct CountChances {
    /// P(N = k).
    pub exactly: f64,
    /// P(N > k).
    pub more: f64,
    /// The sum of P(N > j) over all j > k.
    pub later: f64,
}

impl Law {
    /// For the first `counts` counts of events at this rate, within a time of this law. The law must never be negative,
    /// and must have a finite mean. None if its tail is too heavy to be integrated.
    pub fn mixed_poisson(&self, rate: f64, counts: usize) -> Option<Vec<CountChances>> {
        let (mut all, size) = (vec![CountChances::default(); counts], counts as f64);
        // P(N ≥ counts), and the mean of N − counts where that is positive.
        let (mut more, mut later) = (0.0, 0.0);
        let gamma = match *self {
            Law::Exponential { rate } => Some((1.0, rate)),
            Law::Gamma { shape, rate } => Some((shape, rate)),
            _ => None,
        };
        if let Some((shape, own)) = gamma {
            let (event, end) = (rate / (rate + own), own / (rate + own));
            for (count, chances) in (0..).map(f64::from).zip(&mut all) {
                chances.exactly = beta_kernel(count + 1.0, shape, event, end) / (event * (count + shape));
            }
            let at_least = |count: f64, shape: f64| beta_tails(count, shape, event, end).0;
            more = at_least(size, shape);
            later = rate * self.mean() * at_least(size, shape + 1.0) - size * at_least(size + 1.0, shape);
        } else {
            let times = self.atoms().unwrap_or_else(|| self.times_for_counts(rate, size));
            let mean: f64 = times.iter().map(|(time, weight)| time * weight).sum();
            ((mean / self.mean() - 1.0).abs() <= TOLERANCE && (rate * mean).is_finite()).then_some(())?;
            for (time, weight) in times {
                let events = (rate * time).min(f64::MAX);
                add_poisson(&mut all, events, weight);
                let at_least = |count: f64| weight * gamma_tails(count, events).0;
                more += at_least(size);
                later += events * at_least(size) - size * at_least(size + 1.0);
            }
        }
        later = later.max(0.0);
        for chances in all.iter_mut().rev() {
            (chances.more, chances.later) = (more, later);
            (more, later) = (more + chances.exactly, later + more);
        }
        Some(all)
    }

    /// Times and weights, dense enough to follow the Poisson probabilities of the first `counts` counts.
    fn times_for_counts(&self, rate: f64, counts: f64) -> Vec<(f64, f64)> {
        let mut edges: Vec<f64> = (-MAX_SCORE..=MAX_SCORE).map(f64::from).collect();
        if let Law::Triangular { mode, .. } = *self {
            let (below, above) = self.tails(mode);
            edges.extend((below > 0.0 && above > 0.0).then(|| normal_score(below, above)));
            edges.sort_by(f64::total_cmp);
        }
        let (rule, mut times) = (Quadrature::legendre(16), vec![]);
        let mut panels: Vec<[f64; 2]> = edges.windows(2).map(|pair| [pair[0], pair[1]]).collect();
        while let Some([from, to]) = panels.pop() {
            let [low, high] = [from, to].map(|score| rate * self.at_normal_score(score));
            // A Poisson probability is a bump of width 1/2 in the square root of the mean, and a power near 0.
            let is_wide = high.sqrt() - low.sqrt() > 1.5 || (high > 8.0 * low && high > 1e-9);
            if is_wide && low.sqrt() < counts.sqrt() + 8.0 && to - from > 1e-9 {
                panels.extend([[from, from.midpoint(to)], [from.midpoint(to), to]]);
            } else {
                let node = |(score, weight)| (self.at_normal_score(score), weight * normal_density(score));
                times.extend(rule.over(from, to).map(node));
            }
        }
        times
    }
}

/// Adds `weight` times the Poisson probabilities with this mean, outwards from the greatest of them.
fn add_poisson(all: &mut [CountChances], mean: f64, weight: f64) {
    let mode = (mean as usize).min(all.len() - 1);
    let peak =
        weight * if mode == 0 { libm::exp(-mean) } else { gamma_kernel(mode as f64 + 1.0, mean) / mean };
    let (mut count, mut chance) = (mode, peak);
    while count < all.len() && chance >= f64::MIN_POSITIVE {
        all[count].exactly += chance;
        count += 1;
        chance *= mean / count as f64;
    }
    (count, chance) = (mode, peak);
    while count > 0 && chance >= f64::MIN_POSITIVE {
        chance *= count as f64 / mean;
        count -= 1;
        all[count].exactly += chance;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_law_gives_the_first_two_moments_of_its_count() {
        let laws = [
            "2.5",
            "discrete(0:1,4:2)",
            "gamma(0.3,2)",
            "uniform(0,9)",
            "loguniform(1e-6,20)",
            "lognormal(1,0.5)",
            "beta(0.5,0.2,0,7)",
            "triangular(1,2,8)",
            "truncnormal(1,2,0,inf)",
            "weibull(0.7,1)",
            "pareto(9,1)",
        ];
        for text in laws {
            let law = Law::parse(text).unwrap();
            let (all, mean) = (law.mixed_poisson(3.0, 2000).unwrap(), 3.0 * law.mean());
            let pairs: f64 = all.iter().map(|chances| 2.0 * chances.later).sum();
            let found = [all[0].exactly + all[0].more, all[0].more + all[0].later, pairs];
            for (found, expected) in found.into_iter().zip([1.0, mean, mean * mean + 9.0 * law.variance()]) {
                assert!((found / expected - 1.0).abs() < 1e-11, "{text}: {found} is not {expected}");
            }
        }
    }

    #[test]
    fn an_exponential_time_gives_a_geometric_count_far_out() {
        for law in [Law::Weibull { shape: 1.0, scale: 0.5 }, Law::Exponential { rate: 2.0 }] {
            let all = law.mixed_poisson(1.0, 300).unwrap();
            for count in [0, 1, 40, 299] {
                let CountChances { exactly, more, later } = all[count];
                for found in [exactly / 2.0, more, later * 2.0] {
                    assert!(
                        (found * libm::pow(3.0, count as f64 + 1.0) - 1.0).abs() < 1e-10,
                        "{law:?} {count}"
                    );
                }
            }
        }
    }
}
