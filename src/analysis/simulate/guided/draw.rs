//! How many steps each path gets.

use super::bunch::Path;
use super::forecast::Term;
use super::guide::Place;
use crate::sim::{Draw, Random};
use serde::{Deserialize, Serialize};

/// The share of weighted paths whose number of steps is drawn without regard to the reduced model.
const UNSTEERED: f64 = 0.1;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Estimator {
    /// A path draws its term in proportion to the term's share, so all paths make one binomial.
    Pooled,
    /// The paths take the terms in turn, and each term is a binomial.
    PerStep,
    /// For a reduction that is not sound: each path carries its likelihood ratio.
    Weighted,
}

impl Estimator {
    /// The terms that get paths. Under a sound reduction, those that it holds impossible are 0.
    pub(super) fn terms(self, all: &[Term]) -> Vec<Term> {
        all.iter().copied().filter(|term| self == Estimator::Weighted || term.share() > 0.0).collect()
    }
}

/// The unit of the weights of weighted paths, which keeps their squares in range.
pub(super) fn weight_unit(terms: &[Term]) -> f64 {
    match terms.iter().map(Term::share).sum::<f64>() {
        0.0 => 1.0,
        total => total.max(1e-280),
    }
}

pub(super) struct Lottery {
    /// For each term, its steps and a path that is about to start on them.
    starts: Vec<(u64, Path)>,
    /// The running total of the terms' chances. It is empty if they are taken in turn.
    cumulative: Vec<f64>,
}

impl Lottery {
    pub fn new(estimator: Estimator, terms: &[Term], place: Place) -> Lottery {
        let (total, unit) = (terms.iter().map(Term::share).sum::<f64>(), weight_unit(terms));
        let weights: f64 = terms.iter().map(|term| term.weight).sum();
        let (mut starts, mut cumulative) = (Vec::new(), Vec::new());
        for (term, index) in terms.iter().zip(0..) {
            let chance = match estimator {
                Estimator::Weighted if total == 0.0 => term.weight / weights,
                Estimator::Weighted => {
                    (1.0 - UNSTEERED) * term.share() / total + UNSTEERED * term.weight / weights
                }
                _ => term.share() / total,
            };
            let weight = if estimator == Estimator::Weighted { term.weight / chance / unit } else { 1.0 };
            starts.push((term.steps, Path { term: index, weight, place, value: term.value }));
            if estimator != Estimator::PerStep {
                cumulative.push(cumulative.last().unwrap_or(&0.0) + chance);
            }
        }
        Lottery { starts, cumulative }
    }

    /// The start of the path with this number.
    pub fn draw(&self, number: u64, random: &mut Random) -> (u64, Path) {
        let Some((total, earlier)) = self.cumulative.split_last() else {
            return self.starts[(number % self.starts.len() as u64) as usize];
        };
        let level = random.uniform() * total;
        self.starts[earlier.partition_point(|&reached| reached <= level)]
    }
}
