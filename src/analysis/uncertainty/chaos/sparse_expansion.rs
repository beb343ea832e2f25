//! A sparse expansion whose basis adapts to the function (Blatman and Sudret 2011; Jakeman, Eldred and Sargsyan 2015).
//!
//! It is fitted to weighted points by least-angle regression. The terms next to the chosen ones are then offered as
//! well, for as long as the leave-one-out error falls.

use super::lars::{Regression, dot, least_angle};
use super::terms::{Terms, count};
use super::{Expansion, Parameter, largest};
use crate::progress::Progress;
use serde::{Deserialize, Serialize};
use std::collections::BTreeSet;
use std::sync::Arc;

/// The highest degree in one parameter.
const MAX_DEGREE: usize = 12;
/// The new terms that are offered at a time.
const OFFERED: usize = 300;
const MAX_ROUNDS: usize = 7;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct SparseExpansion {
    /// Each term's degrees and its coefficient.
    pub terms: Vec<(Vec<u8>, f64)>,
    /// The root of the leave-one-out error, as a share of the deviation.
    pub residual: f64,
}

impl SparseExpansion {
    /// `points` has a row of the parameters' values for each of `values`.
    pub fn fit(
        parameters: &[Parameter],
        points: &[f64],
        values: &[f64],
        weights: &[f64],
        progress: Progress,
    ) -> Self {
        let design = DesignMatrix::new(parameters, points, weights);
        let unit = largest(values.iter().map(|value| value - values[0])).max(f64::MIN_POSITIVE);
        let scaled: Vec<f64> =
            values.iter().zip(&design.roots).map(|(y, root)| (y - values[0]) / unit * root).collect();
        let most: Vec<_> = parameters.iter().map(|parameter| parameter.most_degree).collect();
        let is_small = |&degree: &usize| count(&most, degree, |_| 1.0).iter().sum::<f64>() <= OFFERED as f64;
        let mut basis = Terms::new(parameters, (2..=8).take_while(is_small).last().unwrap_or(1)).indices;
        let mut best = SparseExpansion { terms: vec![], residual: f64::INFINITY };
        for round in 0..MAX_ROUNDS {
            progress.report("Fitting a sparse expansion", Some(round as f64 / MAX_ROUNDS as f64));
            let columns: Vec<_> = basis.iter().map(|index| design.column(index)).collect();
            let Regression { terms, residuals, error } = least_angle(&columns, &scaled, values.len() / 7);
            let gain = error.sqrt() / best.residual;
            if gain < 1.0 {
                let terms = terms.iter().map(|&(column, c)| (basis[column].clone(), unit * c)).collect();
                best = SparseExpansion { terms, residual: error.sqrt() };
            }
            if gain > 0.95 || best.residual < 1e-6 {
                break;
            }
            basis = best.terms.iter().map(|term| term.0.clone()).collect();
            basis.extend(design.best_neighbours(&basis, &residuals));
        }
        best.terms[0].1 += values[0];
        best
    }

    pub fn expansion(&self) -> Expansion {
        let terms = Terms::containing(self.terms.iter().map(|term| &term.0[..]));
        let mut coefficients = vec![0.0; terms.indices.len()];
        for (index, coefficient) in &self.terms {
            terms.position(index).into_iter().for_each(|term| coefficients[term] = *coefficient);
        }
        Expansion { terms: Arc::new(terms), coefficients }
    }
}

struct DesignMatrix {
    /// The square roots of the weights.
    roots: Vec<f64>,
    /// By parameter, then by degree, then by point.
    polynomials: Vec<Vec<Vec<f64>>>,
}

impl DesignMatrix {
    fn new(parameters: &[Parameter], points: &[f64], weights: &[f64]) -> Self {
        let tabulate = |(i, parameter): (usize, &Parameter)| {
            let (basis, mut row) =
                (parameter.basis(MAX_DEGREE), vec![0.0; parameter.most_degree.min(MAX_DEGREE) + 1]);
            let mut table = vec![vec![]; row.len()];
            for &x in points.iter().skip(i).step_by(parameters.len()) {
                basis.recurrence.evaluate(basis.score(x), &mut row);
                table.iter_mut().zip(&row).for_each(|(column, &value)| column.push(value));
            }
            table
        };
        let roots = weights.iter().map(|weight| weight.sqrt()).collect();
        DesignMatrix { roots, polynomials: parameters.iter().enumerate().map(tabulate).collect() }
    }

    fn column(&self, index: &[u8]) -> Vec<f64> {
        let mut column = self.roots.clone();
        for (table, &degree) in self.polynomials.iter().zip(index).filter(|&(_, &degree)| degree > 0) {
            column.iter_mut().zip(&table[usize::from(degree)]).for_each(|(x, factor)| *x *= factor);
        }
        column
    }

    /// Of the terms that are one or two degrees above a chosen one in some parameter, those most like the residuals.
    /// The step of two passes over the odd terms that a symmetric function lacks.
    fn best_neighbours(&self, chosen: &[Vec<u8>], residuals: &[f64]) -> Vec<Vec<u8>> {
        let mut neighbours = BTreeSet::new();
        for (index, (i, table)) in
            chosen.iter().flat_map(|index| self.polynomials.iter().enumerate().map(move |p| (index, p)))
        {
            for degree in (index[i] + 1..=index[i] + 2).filter(|&degree| usize::from(degree) < table.len()) {
                neighbours.insert([&index[..i], &[degree], &index[i + 1..]].concat());
            }
        }
        chosen.iter().for_each(|index| _ = neighbours.remove(index));
        let likeness = |index: Vec<u8>| {
            let column = self.column(&index);
            (dot(&column, residuals).abs() / dot(&column, &column).sqrt(), index)
        };
        let mut ranked: Vec<_> = neighbours.into_iter().map(likeness).filter(|pair| pair.0 > 0.0).collect();
        ranked.sort_by(|a, b| b.0.total_cmp(&a.0));
        ranked.into_iter().take(OFFERED).map(|pair| pair.1).collect()
    }
}
