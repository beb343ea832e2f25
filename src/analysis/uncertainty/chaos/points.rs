//! The values of expansions at many points.

use super::{Expansion, Parameter};
use crate::numeric::simd::vectorized;

/// Few enough points for their sums to stay in the registers, and for all terms to stay in the cache.
const BLOCK: usize = 16;

pub(crate) struct Points<'a> {
    parameters: &'a [Parameter],
    /// By parameter, then by point.
    scores: Vec<Vec<f64>>,
}

impl<'a> Points<'a> {
    /// `values` has a row of the parameters' values for each point.
    pub fn new(parameters: &'a [Parameter], values: &[f64]) -> Self {
        Points::with(parameters, |i| {
            let basis = parameters[i].basis(0);
            values.iter().skip(i).step_by(parameters.len()).map(|&x| basis.score(x)).collect()
        })
    }

    /// `scores(i)` gives the score of parameter i at each point.
    pub(super) fn with(parameters: &'a [Parameter], scores: impl Fn(usize) -> Vec<f64>) -> Self {
        Points { parameters, scores: (0..parameters.len()).map(scores).collect() }
    }

    pub fn count(&self) -> usize {
        self.scores[0].len()
    }

    /// The values of each expansion. Terms below `negligible` times its deviation are left out.
    pub fn evaluate(&self, expansions: &[&Expansion], negligible: f64) -> Vec<Vec<f64>> {
        let kept = |expansion: &&Expansion| {
            let least = negligible * expansion.deviation();
            let terms = expansion.coefficients.iter().copied().enumerate().skip(1);
            terms.filter(|(_, coefficient)| coefficient.abs() > least).collect::<Vec<_>>()
        };
        let kept: Vec<_> = expansions.iter().map(kept).collect();
        // A basis of lower degree is the beginning of one of higher degree.
        let Some(terms) = expansions.iter().map(|e| &e.terms).max_by_key(|terms| terms.degree) else {
            return vec![];
        };
        let mut needed = vec![false; terms.indices.len()];
        kept.iter().flatten().for_each(|&(term, _)| needed[term] = true);
        for term in (1..needed.len()).rev() {
            needed[terms.factors[term].0] |= needed[term];
        }
        let needed: Vec<usize> = (1..needed.len()).filter(|&term| needed[term]).collect();
        let room = |parameter: &Parameter| vec![[0.0; BLOCK]; parameter.most_degree.min(terms.degree) + 1];
        let mut polynomials: Vec<_> = self.parameters.iter().map(room).collect();
        let mut products = vec![[1.0; BLOCK]; terms.indices.len()];
        let mut values: Vec<_> = expansions.iter().map(|_| Vec::with_capacity(self.count())).collect();
        vectorized(
            #[inline(always)]
            || {
                for start in (0..self.count()).step_by(BLOCK) {
                    let size = BLOCK.min(self.count() - start);
                    for ((parameter, scores), polynomials) in
                        self.parameters.iter().zip(&self.scores).zip(&mut polynomials)
                    {
                        let mut block = [0.0; BLOCK];
                        block[..size].copy_from_slice(&scores[start..start + size]);
                        parameter.basis(terms.degree).recurrence.evaluate_many(&block, polynomials);
                    }
                    for &term in &needed {
                        let (rest, last) = terms.factors[term];
                        let factors = &polynomials[last][usize::from(terms.indices[term][last])];
                        let rest = &products[rest];
                        products[term] = std::array::from_fn(|point| rest[point] * factors[point]);
                    }
                    for ((values, kept), expansion) in values.iter_mut().zip(&kept).zip(expansions) {
                        values.extend_from_slice(&combine(kept, &products, expansion.mean())[..size]);
                    }
                }
            },
        );
        values
    }
}

#[inline(always)]
fn combine(terms: &[(usize, f64)], products: &[[f64; BLOCK]], mean: f64) -> [f64; BLOCK] {
    let mut sums = [0.0; BLOCK];
    for &(term, coefficient) in terms {
        let products = &products[term];
        for point in 0..BLOCK {
            sums[point] += coefficient * products[point];
        }
    }
    sums.map(|sum| sum + mean)
}
