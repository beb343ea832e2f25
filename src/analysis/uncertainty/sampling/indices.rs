//! First-order Sobol' indices from solves of the function itself, with intervals.
//!
//! They come from the conditional means in narrow bins of each score (Plischke, Borgonovo and Smith 2013).

use super::estimate::{jackknife, student, sum_without};
use super::{Estimate, Outcome, REPLICATES};
use crate::numeric::special::normal_mass;

/// The bins cover the scores from minus this to this.
const EXTENT: f64 = 8.0;
/// An index is a share already, so its error is measured against this instead of its value.
pub(crate) const INDEX_SIZE: f64 = 0.6;

/// `values` have mean 0 and variance 1 under `weights`, and `scores` has a row for each.
pub(crate) fn first_order(values: &[f64], weights: &[f64], scores: &[f64], confidence: f64) -> Vec<Outcome> {
    let (parameters, student) = (scores.len() / values.len(), student(confidence));
    let bins = (2 * values.len().isqrt()).next_power_of_two().clamp(32, 512);
    let (mut masses, mut squares) = ([0.0; REPLICATES], [0.0; REPLICATES]);
    for (index, (value, weight)) in values.iter().zip(weights).enumerate() {
        masses[index % REPLICATES] += weight;
        squares[index % REPLICATES] += weight * value * value;
    }
    let index = |i: usize| {
        let mut sums = vec![[0.0; REPLICATES]; bins];
        for (index, z) in scores.iter().skip(i).step_by(parameters).enumerate() {
            let bin = (((z / EXTENT + 1.0) / 2.0 * bins as f64) as usize).min(bins - 1);
            sums[bin][index % REPLICATES] += weights[index] * values[index];
        }
        let merged: Vec<_> =
            sums.chunks(2).map(|two| std::array::from_fn(|r| two[0][r] + two[1][r])).collect();
        let share = |sums: &[[f64; REPLICATES]], left_out: usize| {
            between_bins(sums, left_out) / sum_without(&masses, left_out) / sum_without(&squares, left_out)
        };
        // What varies within a bin is lost. Bins of twice the width lose at least twice as much.
        let (value, rough) = (share(&sums, REPLICATES), share(&merged, REPLICATES));
        let errors = (jackknife(|left_out| share(&sums, left_out)), (value - rough).abs());
        Estimate::sampled(value, errors, INDEX_SIZE, student).within(0.0, 1.0).if_precise()
    };
    (0..parameters).map(index).collect()
}

/// The sum of each bin's squared sum over its probability. A square is estimated by the products of different
/// replicates, which the noise does not inflate.
fn between_bins(bins: &[[f64; REPLICATES]], left_out: usize) -> f64 {
    let (width, count) =
        (2.0 * EXTENT / bins.len() as f64, (REPLICATES - usize::from(left_out < REPLICATES)) as f64);
    let term = |(bin, sums): (usize, &[f64; REPLICATES])| {
        let (mut earlier, mut products) = (0.0, 0.0);
        for (_, sum) in sums.iter().enumerate().filter(|&(replicate, _)| replicate != left_out) {
            products += 2.0 * earlier * sum;
            earlier += sum;
        }
        if products == 0.0 { 0.0 } else { products / normal_mass(bin as f64 * width - EXTENT, width) }
    };
    bins.iter().enumerate().map(term).sum::<f64>() * count / (count - 1.0)
}
