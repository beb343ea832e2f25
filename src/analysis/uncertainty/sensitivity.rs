//! An output's Sobol' indices: from the better of its expansions, or from solves of the function itself.

use super::chaos::{Expansion, Sobol};
use super::evidence::Evidence;
use super::fit::Fit;
use super::reading::{Candidate, SETTLED};
use super::sampling::{Estimate, INDEX_SIZE, Outcome, ValueRange, Withheld, first_order, totals};
use super::solves::{Design, Draws};
use crate::report::Scale;

/// Up to this residual, an expansion leaves at most 4% of the variance unexplained, and gives the interactions.
const DESCRIBES: f64 = 0.2;

pub(super) struct Sensitivity {
    /// On the scale of the output's fit.
    pub expansion: Expansion,
    pub residual: f64,
    /// Whether the expansion comes from least-angle regression, and not from a rule.
    pub is_sparse: bool,
    /// `None` unless the expansion describes the output.
    pub sobol: Option<Sobol>,
    pub first: Vec<Outcome>,
    pub total: Vec<Outcome>,
    /// Whether the expansion's indices need no second opinion.
    pub is_settled: bool,
    /// Whether more solves could give one, as they cannot if the variance is unknown.
    pub is_open: bool,
}

impl Sensitivity {
    /// `deviation` is that of the output itself.
    pub fn new(evidence: &Evidence, output: usize, fit: &Fit, deviation: Outcome) -> Self {
        let size = evidence.problem.parameters.len();
        let sparse = evidence.solves.sparse_expansion(output);
        let sparse = sparse.filter(|sparse| sparse.residual < fit.residual || !fit.holds_at_ends);
        let (expansion, residual) = sparse.map_or_else(
            || (fit.expansion.clone(), fit.residual),
            |sparse| (sparse.expansion(), sparse.residual),
        );
        // On the linear scale much of the variance may lie in tails that no test point reached.
        let has_variance =
            |found: Estimate| (expansion.deviation() - found.value).abs() <= 0.03 * found.value + found.error;
        let is_whole = fit.scale != Scale::Linear || deviation.is_ok_and(has_variance);
        let sobol =
            (is_whole && residual <= DESCRIBES && expansion.deviation() > 0.0).then(|| expansion.sobol());
        // What least squares leaves out is orthogonal to what it keeps, and so moves the indices less.
        let error = if sparse.is_some() { residual * (residual + 0.1) } else { residual };
        let is_checked = sparse.is_some() || fit.holds_at_ends;
        let is_settled = sobol.is_some() && is_checked && error <= SETTLED;
        let candidates = |index: fn(&Sobol, usize) -> f64| {
            let estimate =
                |i| sobol.as_ref().map(|sobol| Estimate::computed(index(sobol, i), error, INDEX_SIZE));
            let candidate =
                |i| estimate(i).map_or(Candidate::Missing, |own| Candidate::new(own, is_checked, is_settled));
            (0..size).map(candidate).collect::<Vec<_>>()
        };
        let (first, total) = (candidates(|sobol, i| sobol.of(&[i])), candidates(Sobol::total));
        let sampled =
            if is_settled { Err(Withheld::Imprecise) } else { sampled(evidence, output, fit.scale) };
        let choose = |candidates: Vec<Candidate>, kind: usize| -> Vec<Outcome> {
            let other = |i: usize| sampled.as_ref().map_err(|&why| why).and_then(|kinds| kinds[kind][i]);
            candidates.into_iter().enumerate().map(|(i, own)| own.or(other(i))).collect()
        };
        let (mut first, total) = (choose(first, 0), choose(total, 1));
        for (first, total) in
            first.iter_mut().flatten().zip(&total).filter(|_| total.iter().all(Result::is_ok))
        {
            if let Some(total) = total.ok().filter(|total| total.value < first.value) {
                first.value = total.value;
                first.interval = first.interval.map(|(lower, upper)| (lower.min(total.value), upper));
            }
        }
        let is_open = sampled.is_ok() && evidence.problem.varying() > 1;
        Sensitivity {
            expansion,
            residual,
            is_sparse: sparse.is_some(),
            sobol,
            first,
            total,
            is_settled,
            is_open,
        }
    }

    /// The share of the variance that exactly these parameters cause together.
    pub fn interaction(&self, set: &[usize]) -> Outcome {
        self.sobol.as_ref().map(|sobol| Estimate::exact(sobol.of(set))).ok_or(Withheld::NoExpansion)
    }
}

/// An output on a scale, in deviations from its mean in a sample.
pub(super) struct Standardised {
    scale: Scale,
    mean: f64,
    deviation: f64,
}

impl Standardised {
    pub fn new(evidence: &Evidence, draws: &Draws, output: usize, scale: Scale) -> Result<Self, Withheld> {
        let sample = evidence.weighted(draws, output, scale, ValueRange::new((-1.0, 1.0), 0.0))?;
        let (mean, deviation) = (sample.mean(), sample.moments()[1]?.value);
        if deviation == 0.0 { Err(Withheld::Imprecise) } else { Ok(Standardised { scale, mean, deviation }) }
    }

    pub fn of(&self, value: f64) -> f64 {
        (self.scale.of(value) - self.mean) / self.deviation
    }
}

/// The first-order and the total indices from the quasi-Monte Carlo samples.
fn sampled(evidence: &Evidence, output: usize, scale: Scale) -> Result<[Vec<Outcome>; 2], Withheld> {
    let (parameters, confidence) = (&evidence.problem.parameters, evidence.problem.confidence);
    let draws = evidence.drawn(Design::WHOLE).ok_or(Withheld::Imprecise)?;
    let standard = Standardised::new(evidence, draws, output, scale)?;
    let solved: Vec<f64> = draws.solved.column(output).map(|value| standard.of(value)).collect();
    let values: Vec<f64> = solved.iter().map(|&value| if value.is_finite() { value } else { 0.0 }).collect();
    let first = first_order(&values, &draws.weights, &draws.scores, confidence);
    if evidence.problem.varying() == 1 {
        // The one parameter causes all the variance, unless that is rounding, which no bin's mean would follow.
        if !first.iter().flatten().any(|index| index.value > 0.5) {
            return Err(Withheld::NoVariance);
        }
        let whole: Vec<_> =
            parameters.iter().map(|p| Ok(Estimate::exact(f64::from(p.most_degree > 0)))).collect();
        return Ok([whole.clone(), whole]);
    }
    let Some(pairs) = evidence.drawn(Design::Pairs) else {
        return Ok([first, vec![Err(Withheld::Imprecise); parameters.len()]]);
    };
    let solves = pairs.pairs.iter().zip(pairs.solved.column(output)).zip(&pairs.weights);
    let solves = solves.map(|((&pair, value), &weight)| (pair, standard.of(value), weight));
    Ok([first, totals(parameters.len(), (&solved, &draws.weights), solves, confidence)])
}
