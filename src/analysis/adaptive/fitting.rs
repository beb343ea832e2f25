//! One step in fitting the correction's coefficients, by ridge regression on pilot paths.
//!
//! With a time bound it is a natural-gradient step of the cross-entropy method (Rubinstein 1997): the paths' weights
//! are regressed on their scores, the derivatives of their log-likelihoods.
//!
//! Without one it is a Gauss-Newton step on the Bellman residual (Baird 1995), the logarithm of a state's mean next
//! value over its own. A path's log-weight is the sum of these. Each segment of a long path is an observation, so
//! that far fewer paths are needed.

use crate::numeric::linear::solve_definite;
use libm::exp;
use serde::{Deserialize, Serialize};

/// The steps in a segment.
pub(super) const SEGMENT: u64 = 128;
/// One step may change a path's log-weight by about this much.
const LONGEST_STEP: f64 = 3.0;
/// The weight that draws a term's later knots towards 0. Otherwise a chance error could keep paths away from the very
/// states that would correct it.
const SHRINKAGE: f64 = 30.0;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct ScoredPath {
    pub log_weight: f64,
    /// The score, or for each segment the sum of its residuals and minus the derivatives of that.
    pub segments: Vec<(Option<f64>, Vec<f32>)>,
}

/// The paths' weights with a mean of 1, raised to a power below 1 if a few of them would otherwise decide everything,
/// and that power.
fn tempered(log_weights: &[f64]) -> (Vec<f64>, f64) {
    let top = log_weights.iter().copied().fold(f64::NEG_INFINITY, f64::max);
    let hits = log_weights.iter().filter(|weight| weight.is_finite()).count() as f64;
    let mut power = 1.0;
    loop {
        let weights: Vec<f64> = log_weights.iter().map(|weight| exp(power * (weight - top))).collect();
        let (sum, squares) = weights.iter().fold((0.0, 0.0), |(sum, squares), w| (sum + w, squares + w * w));
        if sum * sum >= 0.4 * hits * squares || power < 0.01 {
            return (weights.iter().map(|weight| weight * weights.len() as f64 / sum).collect(), power);
        }
        power *= 0.8;
    }
}

/// The normal equations of a least-squares fit.
#[derive(Clone)]
struct NormalEquations {
    /// Only the upper triangle is filled.
    products: Vec<Vec<f64>>,
    moments: Vec<f64>,
}

impl NormalEquations {
    fn add(&mut self, score: &[f64], response: f64) {
        for (row, &own) in score.iter().enumerate().filter(|(_, own)| **own != 0.0) {
            self.products[row][row..]
                .iter_mut()
                .zip(&score[row..])
                .for_each(|(sum, other)| *sum += own * other);
            self.moments[row] += own * response;
        }
    }

    /// Ridge regression (Hoerl and Kennard 1970). A term's first knot is held back least, so that few paths can
    /// find what is true all along them. The fixed penalty holds back a term that few paths have moved.
    fn solve(mut self, ridge: f64, knots: usize) -> Vec<f64> {
        for (at, row) in self.products.iter_mut().enumerate() {
            row[at] += ridge * if at % knots == 0 { 0.1 } else { 1.0 } * row[at] + 2.0;
        }
        solve_definite(self.products, self.moments)
    }
}

/// The change of the coefficients that evens out the weights of these paths. A quarter of the observations is at
/// first held out, to choose the ridge.
pub(super) fn improvement(paths: &[ScoredPath], coefficients: &[f64], knots: usize) -> Vec<f64> {
    let size = coefficients.len();
    let log_weights: Vec<f64> = paths.iter().map(|path| path.log_weight).collect();
    if !log_weights.iter().any(|weight| weight.is_finite()) {
        return vec![0.0; size];
    }
    let ((weights, power), mut rows) = (tempered(&log_weights), Vec::<(Vec<f64>, f64)>::new());
    let is_bellman = paths.iter().flat_map(|path| &path.segments).any(|(residual, _)| residual.is_some());
    let ridges = if is_bellman { [1e-5, 2e-4, 4e-3, 0.08, 1.5] } else { [0.01, 0.06, 0.3, 1.5, 8.0] };
    for (path, weight) in paths.iter().zip(weights) {
        for (residual, derivatives) in &path.segments {
            let (scale, response) = match residual {
                Some(residual) => (libm::pow(weight, 0.75), *residual),
                None => (1.0, (weight - 1.0) / power),
            };
            rows.push((
                derivatives.iter().map(|&number| scale * f64::from(number)).collect(),
                scale * response,
            ));
        }
    }
    let (held_out, rest) = rows.split_at(rows.len() / 4);
    let predicted = |step: &[f64], score: &[f64]| step.iter().zip(score).map(|(a, b)| a * b).sum::<f64>();
    let mut regression = NormalEquations { products: vec![vec![0.0; size]; size], moments: vec![0.0; size] };
    for at in (0..size).filter(|at| is_bellman && at % knots != 0) {
        (regression.products[at][at], regression.moments[at]) = (SHRINKAGE, -SHRINKAGE * coefficients[at]);
    }
    rest.iter().for_each(|(score, response)| regression.add(score, *response));
    let misfit = |ridge: f64| {
        let step = regression.clone().solve(ridge, knots);
        let residuals = held_out.iter().map(|(score, response)| response - predicted(&step, score));
        (residuals.map(|residual| residual * residual).sum::<f64>(), ridge)
    };
    let best = ridges.map(misfit).into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
    held_out.iter().for_each(|(score, response)| regression.add(score, *response));
    let step = regression.solve(best.map_or(1.0, |(_, ridge)| ridge), knots);
    let squares: f64 =
        rows.iter().map(|(score, _)| predicted(&step, score)).map(|change| change * change).sum();
    let scale = (LONGEST_STEP / (squares / paths.len() as f64).sqrt()).min(1.0);
    step.into_iter().map(|change| if change.is_finite() { change * scale } else { 0.0 }).collect()
}
