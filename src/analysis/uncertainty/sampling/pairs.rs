//! Total Sobol' indices from pairs of points that differ in one parameter (Jansen 1999), by importance resampling.
//!
//! The total variance of a parameter is half the mean square of the change when it alone is drawn afresh. Most of
//! that comes from the few points where the output is far from its mean, and the weighted sample has found those
//! already. So the first point of each pair is chosen from that sample, and only the second is solved.
//!
//! Either point of a pair could have been the first. Each takes a share of the pair in proportion to its `emphasis`,
//! as in the balance heuristic of Veach and Guibas (1995), so a rare large change cannot swamp the sum.

use super::estimate::{jackknife, student, sum_without};
use super::mixture::sobol_point;
use super::{Estimate, INDEX_SIZE, Outcome, REPLICATES, Withheld};
use crate::numeric::special::normal_quantile;
use serde::{Deserialize, Serialize};

/// How much a point counts when the output there is this many deviations from its mean.
pub(crate) fn emphasis(value: f64) -> f64 {
    if value.is_finite() { 0.3 + value * value } else { 0.3 }
}

/// Four pairs for each replicate are the fewest that give an interval.
pub(crate) const FEWEST_PAIRS: usize = 4 * REPLICATES;

/// Where a pair comes from.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Pair {
    /// Its first point, among those of the sample.
    pub base: usize,
    /// The parameter that is drawn afresh.
    pub parameter: usize,
}

/// About `count` pairs, each with the scores of its second point and its weight. The sample has a row of `scores`,
/// a weight and an emphasis for each point.
pub(crate) fn choose_pairs(
    seed: u64,
    (scores, weights): (&[f64], &[f64]),
    emphases: &[f64],
    count: usize,
) -> Vec<(Pair, Vec<f64>, f64)> {
    let size = scores.len() / weights.len();
    // A parameter matters as far as the emphasis changes the law of its score. Those that matter get more pairs.
    let change = |i: usize| {
        let each = || scores.iter().skip(i).step_by(size).zip(weights).zip(emphases);
        let moment = |power: fn(f64) -> f64| each().map(|((&z, w), e)| power(z) * w * e).sum::<f64>().abs();
        moment(|z| z) + moment(|z| (z * z - 1.0) / 2.0) + f64::MIN_POSITIVE
    };
    let changes: Vec<f64> = (0..size).map(change).collect();
    let (all_changes, mut pairs) = (changes.iter().sum::<f64>(), vec![]);
    for (parameter, change) in changes.into_iter().enumerate() {
        let score = |point: usize| scores[point * size + parameter];
        // A fresh score differs from z by 1 + z² in the mean square.
        let need = |point: usize| emphases[point] * (1.0 + score(point) * score(point));
        // Each replicate's points in the order of the score, which spreads the choices over it, with cumulative chances.
        let lines: [Vec<(usize, f64)>; REPLICATES] = std::array::from_fn(|replicate| {
            let mut points: Vec<usize> = (replicate..weights.len()).step_by(REPLICATES).collect();
            points.sort_by(|&a, &b| score(a).total_cmp(&score(b)));
            let cumulate = |sum: &mut f64, point: usize| {
                *sum += weights[point] * need(point);
                Some((point, *sum))
            };
            points.into_iter().scan(0.0, cumulate).collect()
        });
        let share = 0.25 / size as f64 + 0.75 * change / all_changes;
        for index in 0..((share * count as f64) as usize).next_multiple_of(REPLICATES).max(FEWEST_PAIRS) {
            let (line, uniform) =
                (&lines[index % REPLICATES], sobol_point(seed, 1 + parameter as u64, index));
            let sum = line[line.len() - 1].1;
            let chosen = uniform(0) * sum;
            let base = line[line.partition_point(|point| point.1 < chosen).min(line.len() - 1)].0;
            let mut second = scores[base * size..][..size].to_vec();
            second[parameter] = normal_quantile(uniform(1));
            pairs.push((Pair { base, parameter }, second, sum / need(base)));
        }
    }
    pairs
}

/// The total indices. The sample has `values` and `weights`, and each pair has the value at its second point and its
/// weight. All values are in deviations from the mean, and NaN where there is none.
pub(crate) fn totals(
    parameters: usize,
    (values, weights): (&[f64], &[f64]),
    pairs: impl Iterator<Item = (Pair, f64, f64)>,
    confidence: f64,
) -> Vec<Outcome> {
    let finite = |term: f64| if term.is_finite() { term } else { 0.0 };
    let (mut squares, mut largest, student) = ([0.0; REPLICATES], 0.0, student(confidence));
    for (point, (value, weight)) in values.iter().zip(weights).enumerate() {
        squares[point % REPLICATES] += finite(weight * value * value);
        largest = finite(weight * value * value).max(largest);
    }
    // A small index may come from a place that the sample hardly met. One more point there could count this much.
    let least_spread = largest / sum_without(&squares, REPLICATES) / 2.0;
    // For each parameter and replicate, the sum of the terms and their number.
    let mut sums = vec![[(0.0, 0); REPLICATES]; parameters];
    for (Pair { base, parameter }, second, weight) in pairs {
        let (first, (sum, count)) = (values[base], &mut sums[parameter][base % REPLICATES]);
        let share = emphasis(first) / (emphasis(first) + emphasis(second));
        *sum += finite(weight * share * (first - second) * (first - second));
        *count += 1;
    }
    let total = |sums: [(f64, usize); REPLICATES]| {
        if sums.iter().any(|own| own.1 < FEWEST_PAIRS / REPLICATES) {
            return Err(Withheld::Imprecise);
        }
        let means = sums.map(|(sum, count)| sum / count as f64);
        let without = |left_out| sum_without(&means, left_out) / sum_without(&squares, left_out);
        let spread = jackknife(without).max(least_spread);
        Estimate::sampled(without(REPLICATES), (spread, 0.0), INDEX_SIZE, student)
            .within(0.0, 1.0)
            .if_precise()
    };
    sums.into_iter().map(total).collect()
}
