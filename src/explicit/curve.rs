//! The first state's value for every horizon up to the one that was solved, read from the steps of that solution.

use super::stepping::{Stepping, Transient};
use crate::model::Kind;
use crate::numeric::fox_glynn::Poisson;

const POINTS: u32 = 100;

/// A constant, plus sums over one horizon that each have a weight.
#[derive(Clone)]
pub(crate) struct Curve {
    pub horizon: f64,
    pub(super) constant: f64,
    pub(super) sums: Vec<(f64, Transient)>,
}

impl Curve {
    /// The weighted sum of two curves over the same horizon, if both are known.
    pub fn combined([(a, first), (b, second)]: [(f64, Option<Curve>); 2]) -> Option<Curve> {
        let (first, second) = (first?, second?);
        let scaled = |by: f64, sums: Vec<(f64, Transient)>| {
            sums.into_iter().map(move |(weight, sum)| (by * weight, sum))
        };
        Some(Curve {
            horizon: first.horizon,
            constant: a * first.constant + b * second.constant,
            sums: scaled(a, first.sums).chain(scaled(b, second.sums)).collect(),
        })
    }

    /// The one sum that it consists of, if it is no more than that.
    pub fn only_sum(&self) -> Option<&Transient> {
        match &self.sums[..] {
            [(1.0, sum)] if self.constant == 0.0 => Some(sum),
            _ => None,
        }
    }

    /// About a hundred horizons, each with its value. Where a sum knows only some horizons, they are among those.
    pub fn points(&self, kind: Kind) -> Vec<(f64, f64)> {
        let sums = || self.sums.iter().map(|(_, sum)| sum);
        let even = (0..=POINTS).map(|index| self.horizon * f64::from(index) / f64::from(POINTS));
        let mut times: Vec<f64> = match sums().find(|sum| sum.method != Stepping::Uniformization) {
            Some(sum) => sum.trace.iter().map(|&(time, _)| time).collect(),
            None if kind == Kind::Ctmc => even.collect(),
            // A periodic chain's values cannot be bridged between the steps that were kept.
            None => even
                .map(f64::round)
                .map(|steps| sums().next().map_or(steps, |sum| sum.trace[sum.last_kept(steps)].0))
                .collect(),
        };
        times.dedup();
        times.retain(|&time| sums().all(|sum| sum.trace[0].0 <= time));
        let value = |time: f64| {
            self.sums.iter().fold(self.constant, |total, (weight, sum)| total + weight * sum.at(kind, time))
        };
        times.into_iter().map(|time| (time, value(time))).collect()
    }
}

impl Transient {
    /// The index of the last point of the trace that is not beyond `x`, or else of the first.
    fn last_kept(&self, x: f64) -> usize {
        self.trace.partition_point(|&(kept, _)| kept <= x).saturating_sub(1)
    }

    /// The trace at `x`. Beyond 4,096 steps it has gaps, which are bridged by straight lines.
    pub fn traced(&self, x: f64) -> f64 {
        match self.trace[self.last_kept(x)..] {
            [(from, low), (to, high), ..] if x > from => low + (high - low) * ((x - from) / (to - from)),
            ref rest => rest[0].1,
        }
    }

    fn at(&self, kind: Kind, time: f64) -> f64 {
        if kind == Kind::Dtmc || self.method != Stepping::Uniformization {
            return self.traced(time);
        }
        let mean = self.rate * time;
        // So far out, the number of steps varies by less than the trace resolves.
        if mean > 1e6 {
            return self.traced(mean);
        }
        let poisson = Poisson::new(mean);
        (poisson.first..=poisson.last()).map(|n| poisson.weight(n) * self.traced(n as f64)).sum()
    }
}
