//! What is kept of a sample of weights, and the signs that its mean can be trusted.

use libm::{exp, log};
use serde::{Deserialize, Serialize};

const POWERS: [f64; 5] = [0.25, 1.0, 2.0, 3.0, 4.0];

/// Sums of powers of weights. They are kept relative to the largest weight, so that none underflows.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct WeightSums {
    pub count: u64,
    /// How many are not 0.
    pub hits: u64,
    log_largest: f64,
    sums: [f64; 5],
}

impl WeightSums {
    pub fn add(&mut self, log_weight: f64) {
        let hits = u64::from(log_weight > f64::NEG_INFINITY);
        self.merge(&WeightSums { count: 1, hits, log_largest: log_weight, sums: [1.0; 5] });
    }

    pub fn merge(&mut self, other: &WeightSums) {
        if self.hits == 0 && other.hits > 0 {
            (self.log_largest, self.sums) = (other.log_largest, other.sums);
        } else if other.hits > 0 {
            let (larger, smaller) =
                if other.log_largest > self.log_largest { (*other, *self) } else { (*self, *other) };
            let gap = smaller.log_largest - larger.log_largest;
            self.sums = std::array::from_fn(|at| larger.sums[at] + smaller.sums[at] * exp(POWERS[at] * gap));
            self.log_largest = larger.log_largest;
        }
        (self.count, self.hits) = (self.count + other.count, self.hits + other.hits);
    }

    pub fn log_sum(&self) -> f64 {
        if self.hits == 0 { f64::NEG_INFINITY } else { self.log_largest + log(self.sums[1]) }
    }

    pub fn mean(&self) -> f64 {
        exp(self.log_sum() - log(self.count.max(1) as f64))
    }

    /// Kish's effective sample size: how many equal weights would be as good.
    pub fn effective(&self) -> f64 {
        if self.hits == 0 { 0.0 } else { self.sums[1] * self.sums[1] / self.sums[2] }
    }

    /// The standard error of the mean, as a share of it. It allows for two weights that are 0 and were not drawn.
    pub fn relative_error(&self) -> f64 {
        let count = self.count as f64;
        let variance = (count / self.effective() - 1.0).max(0.0) / (count - 1.0);
        if self.count < 2 || self.hits == 0 {
            f64::INFINITY
        } else {
            (variance + 2.0 / (count * count)).sqrt()
        }
    }

    /// How far above the mean an interval of `z` standard errors should be centred, as a share of the mean (Johnson
    /// 1978). A sample that lacks the rare large weights has both too low a mean and too low a spread.
    pub fn skew_correction(&self, z: f64) -> f64 {
        let [_, first, second, third, _] = self.sums;
        let mean = first / self.count as f64;
        let (squares, cubes) =
            (second - mean * first, third - 3.0 * mean * second + 2.0 * mean * mean * first);
        let skewness = if squares > 1e-9 * second { cubes / (squares * squares.sqrt()) } else { 0.0 };
        (skewness * (2.0 * z * z + 1.0) / 6.0).clamp(0.0, z / 2.0) * self.relative_error()
    }

    /// The largest weight's share of the sum.
    pub fn largest_share(&self) -> f64 {
        1.0 / self.sums[1]
    }

    /// The relative variance of the sum of squares. Above 0.1, the standard error rests on a few weights.
    pub fn variance_of_variance(&self) -> f64 {
        self.sums[4] / (self.sums[2] * self.sums[2])
    }

    /// The logarithm of the mean of order 1/4. It lies below that of the true mean and rises to it as the weights
    /// even out, so it ranks guides that are too poor for their variances to be known.
    pub fn quality(&self) -> f64 {
        if self.hits == 0 {
            f64::NEG_INFINITY
        } else {
            self.log_largest + log(self.sums[0] / self.count as f64) / POWERS[0]
        }
    }
}

#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub(super) struct WeightedSample {
    /// The estimates of batches, which are independent.
    pub batches: WeightSums,
    /// The weights of single paths. There are none if paths were resampled.
    pub single: WeightSums,
    /// What the guide still expected of the paths that were cut off.
    pub cut_off: WeightSums,
    pub paths: u64,
    pub steps: u64,
    pub work: f64,
}

impl WeightedSample {
    pub fn merge(&mut self, other: &WeightedSample) {
        self.batches.merge(&other.batches);
        self.single.merge(&other.single);
        self.cut_off.merge(&other.cut_off);
        (self.paths, self.steps, self.work) =
            (self.paths + other.paths, self.steps + other.steps, self.work + other.work);
    }

    /// What a pilot run is judged by. It may have too few batches to show their spread.
    pub fn for_judging(&self) -> &WeightSums {
        if self.single.count > 0 && self.batches.count < 100 { &self.single } else { &self.batches }
    }

    /// What the paths that were cut off may have added to the mean.
    pub fn lost(&self) -> f64 {
        exp(self.cut_off.log_sum() - log(self.paths.max(1) as f64))
    }

    pub fn has_lost_much(&self) -> bool {
        self.lost() > 0.01 * self.batches.mean()
    }

    /// A value that the truth is all but sure to exceed: four standard errors down, or by Markov's inequality.
    pub fn floor(&self) -> f64 {
        let weights = &self.batches;
        let by_spread = if weights.count >= 16 { 1.0 - 4.0 * weights.relative_error() } else { 0.0 };
        weights.mean() * by_spread.max(1e-3)
    }

    /// Whether `other` shows that this sample has missed part of the answer. Weighted samples err on the low side.
    pub fn falls_short_of(&self, other: &WeightedSample) -> bool {
        self.is_below(other.floor())
    }

    pub fn is_below(&self, value: f64) -> bool {
        let error = if self.batches.hits == 0 { 0.0 } else { self.batches.relative_error() };
        self.batches.mean() * (1.0 + 3.0 * error) < value
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn weights_far_below_the_range_of_their_squares_keep_their_spread() {
        let (mut left, mut right) = (WeightSums::default(), WeightSums::default());
        [0.0, 1e-250, 3e-250].iter().for_each(|&weight| left.add(log(weight)));
        [4e-250, 2e-250].iter().for_each(|&weight| right.add(log(weight)));
        left.merge(&right);
        assert!((left.mean() / 2e-250 - 1.0).abs() < 1e-12);
        assert!((left.effective() - 100.0 / 30.0).abs() < 1e-12);
        assert!((left.largest_share() - 0.4).abs() < 1e-12);
    }

    /// With 90 zeros and 10 ones, the skewness of the mean is (1 - 2p) / sqrt(n p (1 - p)) = 4/15.
    #[test]
    fn an_interval_moves_towards_the_long_tail() {
        let mut weights = WeightSums::default();
        (0..100).for_each(|at| weights.add(log(f64::from(at < 10))));
        assert!((weights.skew_correction(2.0) / weights.relative_error() - 0.4).abs() < 1e-12);
    }
}
