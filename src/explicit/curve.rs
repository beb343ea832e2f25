//! The values of some probes for every horizon up to the one that was solved, read from the steps of that solution.

use super::stepping::{Stepping, Transient};
use crate::model::Kind;
use crate::numeric::fox_glynn::Poisson;

const POINTS: u32 = 100;
/// A DTMC's curve has a point for every step, up to this many.
const EVERY_STEP: f64 = 500.0;

/// For each probe, a constant plus sums over one horizon that each have a weight.
///
/// It has a lower and an upper side. They differ where states were counted both ways, as those outside a
/// truncated chain are.
#[derive(Clone)]
pub(crate) struct Curve {
    pub horizon: f64,
    constants: Vec<[f64; 2]>,
    sums: Vec<([f64; 2], Transient)>,
    /// For each probe, an error that the solver may have made at any time after 0, however small the value then is.
    noise: Vec<f64>,
}

/// A horizon, with the lower and the upper side of each probe's value.
pub(crate) type CurvePoint = (f64, Vec<[f64; 2]>);

/// The sides of a number that is multiplied by `by`.
fn scaled(by: f64, [lower, upper]: [f64; 2]) -> [f64; 2] {
    if by < 0.0 { [by * upper, by * lower] } else { [by * lower, by * upper] }
}

impl Curve {
    /// That of one sum, or with none 0 throughout. There is a `noise` for each probe.
    pub(super) fn new(horizon: f64, sum: Option<Transient>, noise: Vec<f64>) -> Curve {
        let sums = sum.into_iter().map(|sum| ([1.0; 2], sum)).collect();
        Curve { horizon, constants: vec![[0.0; 2]; noise.len()], sums, noise }
    }

    /// That of one probe, from a sum that has traced its lower and its upper side.
    pub(super) fn from_sides(sum: Transient) -> Option<Curve> {
        let [lower, upper] = [0, 1].map(|side| {
            let trace = sum.trace.iter().map(|(steps, sides)| (*steps, vec![sides[side]])).collect();
            (!sum.trace.is_empty())
                .then(|| Curve::new(sum.horizon, Some(Transient { trace, ..sum }), vec![0.0]))
        });
        Curve::between(lower, upper)
    }

    /// Adds a constant for each probe.
    pub(super) fn raise(&mut self, by: &[f64]) {
        self.constants.iter_mut().zip(by).for_each(|(sides, by)| *sides = sides.map(|side| side + by));
    }

    /// 1 minus the curve.
    pub fn complement(self) -> Curve {
        let mut curve = self.mapped(|sides| scaled(-1.0, sides));
        curve.raise(&vec![1.0; curve.noise.len()]);
        curve
    }

    fn mapped(mut self, map: impl Fn([f64; 2]) -> [f64; 2]) -> Curve {
        let weights = self.sums.iter_mut().map(|(weights, _)| weights);
        weights.chain(&mut self.constants).for_each(|sides| *sides = map(*sides));
        self.sums.retain(|(weights, _)| *weights != [0.0; 2]);
        self.noise
            .iter_mut()
            .for_each(|noise| *noise *= map([1.0; 2]).into_iter().fold(0.0, |a, b| b.abs().max(a)));
        self
    }

    fn plus(mut self, other: Curve) -> Curve {
        for (own, other) in self.constants.iter_mut().zip(other.constants) {
            *own = [own[0] + other[0], own[1] + other[1]];
        }
        self.noise.iter_mut().zip(other.noise).for_each(|(own, other)| *own += other);
        self.sums.extend(other.sums);
        self
    }

    /// The weighted sum of two curves over the same horizon, if both are known.
    pub fn combined([(a, first), (b, second)]: [(f64, Option<Curve>); 2]) -> Option<Curve> {
        Some(first?.mapped(|sides| scaled(a, sides)).plus(second?.mapped(|sides| scaled(b, sides))))
    }

    /// The lower side of one curve with the upper side of another.
    pub fn between(low: Option<Curve>, high: Option<Curve>) -> Option<Curve> {
        Some(low?.mapped(|[lower, _]| [lower, 0.0]).plus(high?.mapped(|[_, upper]| [0.0, upper])))
    }

    /// The one sum that its lower side consists of, if it has one probe and is no more than that.
    pub fn only_sum(&self) -> Option<&Transient> {
        let mut lower = self.sums.iter().filter(|(weights, _)| weights[0] != 0.0);
        match (lower.next(), lower.next(), &self.constants[..]) {
            (Some(([1.0, _], sum)), None, [[0.0, _]]) => Some(sum),
            _ => None,
        }
    }

    /// Some hundred horizons. Where a sum knows only some horizons, they are among those.
    pub fn points(&self, kind: Kind) -> Vec<CurvePoint> {
        let sums = || self.sums.iter().map(|(_, sum)| sum);
        let count =
            if kind == Kind::Dtmc && self.horizon <= EVERY_STEP { self.horizon as u32 } else { POINTS };
        let even = (0..=count).map(|index| self.horizon * f64::from(index) / f64::from(count));
        // The finer of two such lists contains the coarser.
        let listed = sums().filter(|sum| sum.method != Stepping::Uniformization);
        let mut times: Vec<f64> = match listed.min_by_key(|sum| sum.trace.len()) {
            Some(sum) => sum.trace.iter().map(|point| point.0).collect(),
            None if kind == Kind::Ctmc => even.collect(),
            None => even
                .map(f64::round)
                .map(|steps| sums().next().map_or(steps, |sum| sum.trace[sum.last_kept(steps)].0))
                .collect(),
        };
        times.dedup();
        // A periodic chain's values cannot be bridged between the steps that were kept.
        times.retain(|&time| {
            sums()
                .map(|sum| sum.trace[sum.last_kept(time)].0)
                .all(|kept| kept == time || (kind == Kind::Ctmc && kept < time))
        });
        times.into_iter().map(|time| (time, self.at(kind, time))).collect()
    }

    fn at(&self, kind: Kind, time: f64) -> Vec<[f64; 2]> {
        let mut all = self.constants.clone();
        for (weights, sum) in &self.sums {
            for (sides, value) in all.iter_mut().zip(sum.at(kind, time)) {
                *sides = [0, 1].map(|side| sides[side] + weights[side] * value);
            }
        }
        for (sides, noise) in all.iter_mut().zip(&self.noise).filter(|_| time > 0.0) {
            *sides = [sides[0] - noise, sides[1] + noise];
        }
        all
    }
}

impl Transient {
    /// The index of the last point of the trace that is not beyond `x`, or else of the first.
    fn last_kept(&self, x: f64) -> usize {
        self.trace.partition_point(|point| point.0 <= x).saturating_sub(1)
    }

    /// Adds a multiple of the trace at `x` to `sums`. Beyond 4,096 steps it has gaps, which are bridged by straight lines.
    fn add_traced(&self, x: f64, weight: f64, sums: &mut [f64]) {
        let mut add = |weight: f64, values: &[f64]| {
            sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += weight * value);
        };
        match &self.trace[self.last_kept(x)..] {
            [(from, low), (to, high), ..] if x > *from => {
                add(weight * ((to - x) / (to - from)), low);
                add(weight * ((x - from) / (to - from)), high);
            }
            rest => add(weight, &rest[0].1),
        }
    }

    /// The first probe's trace at `x`.
    pub fn traced(&self, x: f64) -> f64 {
        let mut value = [0.0];
        self.add_traced(x, 1.0, &mut value);
        value[0]
    }

    fn at(&self, kind: Kind, time: f64) -> Vec<f64> {
        let (mut values, mean) = (vec![0.0; self.trace[0].1.len()], self.rate * time);
        if kind == Kind::Dtmc || self.method != Stepping::Uniformization {
            self.add_traced(time, 1.0, &mut values);
        } else if mean > 1e6 {
            // So far out, the number of steps varies by less than the trace resolves.
            self.add_traced(mean, 1.0, &mut values);
        } else {
            let poisson = Poisson::new(mean);
            (poisson.first..=poisson.last())
                .for_each(|n| self.add_traced(n as f64, poisson.weight(n), &mut values));
        }
        values
    }
}
