//! An expansion's coefficients: its values, its Sobol' indices, and what is left when parameters freeze.

use super::terms::{Terms, involved, total};
use super::{Parameter, length};
use std::collections::BTreeMap;
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Expansion {
    pub terms: Arc<Terms>,
    pub coefficients: Vec<f64>,
}

impl Expansion {
    pub fn mean(&self) -> f64 {
        self.coefficients[0]
    }

    pub fn deviation(&self) -> f64 {
        length(self.coefficients[1..].iter().copied())
    }

    /// The total degree and the magnitude of each term but the constant.
    pub fn sizes(&self) -> impl Iterator<Item = (usize, f64)> + '_ {
        self.terms.indices.iter().zip(&self.coefficients).skip(1).map(|(index, c)| (total(index), c.abs()))
    }

    /// The deviation of the part of each total degree, from 1 up.
    pub fn deviation_by_degree(&self) -> Vec<f64> {
        let terms: Vec<_> = self.sizes().collect();
        terms.chunk_by(|a, b| a.0 == b.0).map(|part| length(part.iter().map(|term| term.1))).collect()
    }

    /// The same, with each coefficient replaced by what `change` makes of it and of its term's degrees.
    pub(super) fn map(&self, change: impl Fn(&[u8], f64) -> f64) -> Expansion {
        let pairs = self.terms.indices.iter().zip(&self.coefficients);
        Expansion {
            terms: self.terms.clone(),
            coefficients: pairs.map(|(index, &c)| change(index, c)).collect(),
        }
    }

    /// The expansion of the output when the parameters in the set `frozen` are held at their centres.
    pub fn freeze(&self, parameters: &[Parameter], frozen: u64) -> Expansion {
        let centres: Vec<f64> = parameters.iter().map(Parameter::centre).collect();
        let centre = Points::new(parameters, self.terms.degree, &centres);
        let mut coefficients = vec![0.0; self.coefficients.len()];
        for (index, &coefficient) in self.terms.indices.iter().zip(&self.coefficients) {
            let (mut rest, mut factor) = (index.clone(), 1.0);
            for i in (0..parameters.len()).filter(|i| frozen >> i & 1 == 1) {
                factor *= centre.column(i, std::mem::take(&mut rest[i]))[0];
            }
            if let Some(term) = self.terms.position(&rest) {
                coefficients[term] += factor * coefficient;
            }
        }
        Expansion { terms: self.terms.clone(), coefficients }
    }

    /// The expansion must have some variance.
    pub fn sobol(&self) -> Sobol {
        let deviation = self.deviation();
        let mut shares = BTreeMap::new();
        for (index, coefficient) in self.terms.indices.iter().zip(&self.coefficients).skip(1) {
            *shares.entry(involved(index)).or_insert(0.0) +=
                (coefficient / deviation) * (coefficient / deviation);
        }
        Sobol(shares)
    }
}

/// The share of the variance that belongs to each set of parameters and to no smaller one.
pub(crate) struct Sobol(BTreeMap<u64, f64>);

impl Sobol {
    /// The index of exactly these parameters: of first order for one, of second order for two, and so on.
    pub fn of(&self, parameters: &[usize]) -> f64 {
        let set: u64 = parameters.iter().map(|i| 1 << i).sum();
        self.0.get(&set).map_or(0.0, |share| share.min(1.0))
    }

    pub fn total(&self, parameter: usize) -> f64 {
        let shares = self.0.iter().filter(|&(set, _)| set >> parameter & 1 == 1);
        shares.map(|(_, share)| share).sum::<f64>().min(1.0)
    }
}

/// Points at which to evaluate expansions, held as the values of each parameter's polynomials there.
pub(crate) struct Points {
    pub count: usize,
    degree: usize,
    /// By parameter, then by degree, then by point.
    table: Vec<f64>,
}

impl Points {
    /// `values` has a row of the parameters' values for each point.
    pub fn new(parameters: &[Parameter], degree: usize, values: &[f64]) -> Self {
        let width = parameters.len();
        Points::with(width, degree, values.len() / width, |i, point, polynomials| {
            parameters[i].polynomials(values[point * width + i], polynomials);
        })
    }

    /// `fill(parameter, point, polynomials)` gives one parameter's polynomials at one point.
    pub(super) fn with(
        parameters: usize,
        degree: usize,
        count: usize,
        mut fill: impl FnMut(usize, usize, &mut [f64]),
    ) -> Self {
        let mut table = vec![0.0; parameters * (degree + 1) * count];
        for (i, columns) in table.chunks_exact_mut((degree + 1) * count).enumerate() {
            let mut polynomials = vec![0.0; degree + 1];
            for point in 0..count {
                fill(i, point, &mut polynomials);
                polynomials.iter().enumerate().for_each(|(k, &value)| columns[k * count + point] = value);
            }
        }
        Points { count, degree, table }
    }

    fn column(&self, parameter: usize, degree: u8) -> &[f64] {
        &self.table[(parameter * (self.degree + 1) + usize::from(degree)) * self.count..][..self.count]
    }

    /// The values of each expansion. Terms below `negligible` times its deviation are left out.
    pub fn evaluate(&self, expansions: &[&Expansion], negligible: f64) -> Vec<Vec<f64>> {
        // Enough points to fill the vector units, and few enough for all terms to stay in the cache.
        const BLOCK: usize = 32;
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
        let mut products = vec![[1.0; BLOCK]; terms.indices.len()];
        let mut values: Vec<_> = expansions.iter().map(|_| Vec::with_capacity(self.count)).collect();
        for start in (0..self.count).step_by(BLOCK) {
            for &term in &needed {
                let (rest, last) = terms.factors[term];
                let mut product = products[rest];
                let column = &self.column(last, terms.indices[term][last])[start..];
                product.iter_mut().zip(column).for_each(|(product, factor)| *product *= factor);
                products[term] = product;
            }
            for ((values, kept), expansion) in values.iter_mut().zip(&kept).zip(expansions) {
                let mut sums = [0.0; BLOCK];
                for &(term, coefficient) in kept {
                    sums.iter_mut()
                        .zip(&products[term])
                        .for_each(|(sum, product)| *sum += coefficient * product);
                }
                values.extend(sums[..BLOCK.min(self.count - start)].iter().map(|sum| sum + expansion.mean()));
            }
        }
        values
    }
}
