//! Transient analysis of the reduced chain by uniformization, before any path is drawn: which step counts matter,
//! what each is worth at most, and whether the reduction is sound where that can be checked.

use super::problem::Horizon;
use super::reduced_chain::Guide;
use super::soundness::{SoundnessCheck, Violations};
use crate::analysis::monte_carlo::Storage;
use crate::error::{Error, Result};
use crate::limits::{MAX_GUIDED_STEPS, MAX_GUIDED_WORK};
use crate::numeric::bounds::SMALLEST;
use crate::numeric::checkpointing::{PassCost, STORAGES};
use crate::numeric::format::number;
use crate::numeric::fox_glynn::Poisson;
use crate::numeric::sparse::StepMatrix;
use crate::numeric::uniformization::Weights;
use crate::numeric::vector::{VECTOR_EXPONENT, Vector};
use crate::progress::Progress;
use libm::scalbn;
use serde::{Deserialize, Serialize};

/// Each end of the Poisson sum is cut where it leaves out this share of the reduced chain's result.
pub(super) const TRUNCATION: f64 = 1e-8;

/// One number of steps that the horizon may hold.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct PoissonTerm {
    pub steps: u64,
    /// The probability of that number.
    pub weight: f64,
    /// The scaled reduced value of the initial state with that many steps left.
    pub value: f64,
}

impl PoissonTerm {
    /// Its part of the reduced chain's result.
    pub(super) fn share(&self) -> f64 {
        scalbn(self.weight * self.value, -VECTOR_EXPONENT)
    }
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct ReducedSolution {
    /// In ascending order. With no horizon there is one, of 0 steps.
    pub terms: Vec<PoissonTerm>,
    /// What fewer steps may add, as a share of the result, and what any other number may add.
    pub before: f64,
    pub beyond: f64,
    /// Pairs of a number of steps and the reduced chain's probability within it.
    pub trace: Vec<(f64, f64)>,
    pub rate: f64,
    pub reduced_states: u64,
    /// The memory without the vectors, and the multiplications in one product.
    pub bytes: f64,
    pub product: f64,
    /// For each storage method.
    pub costs: [PassCost; 3],
    pub checked: u64,
    pub everywhere: bool,
    pub violations: Violations,
    pub warning: Option<String>,
}

impl ReducedSolution {
    /// `storage` is the method that the user asked for.
    pub(super) fn new(
        guide: &Guide,
        storage: Option<Storage>,
        progress: Progress,
    ) -> Result<ReducedSolution> {
        let mut solution = ReducedSolution {
            rate: guide.rate,
            reduced_states: guide.states() as u64,
            bytes: guide.bytes(),
            warning: guide.explored.warning.clone(),
            ..ReducedSolution::default()
        };
        let soundness = match &guide.matrix {
            Some(matrix) => solution.solve_by_steps(guide, matrix, storage, progress)?,
            None => {
                let soundness = SoundnessCheck::new(guide, 1.0, progress)?;
                solution.terms.push(PoissonTerm {
                    steps: 0,
                    weight: 1.0,
                    value: guide.start().value(&guide.first),
                });
                soundness
            }
        };
        (solution.checked, solution.everywhere) = (soundness.states as u64, soundness.everywhere);
        solution.violations = soundness.violations;
        let is_proved_zero = solution.everywhere
            && matches!(solution.terms[..], [PoissonTerm { value: 0.0, weight: 1.0, .. }]);
        if solution.violations.first.is_none() && solution.total() < SMALLEST && !is_proved_zero {
            return Err(Error::new(
                "the reduced model's probability is 0, or below 1e-300, so it cannot guide the paths",
            )
            .hint("check that the reduced model can reach the goal in time; `check` tells 0 from tiny"));
        }
        Ok(solution)
    }

    /// The reduced chain's result, which bounds the model's if the reduction is sound.
    pub(super) fn total(&self) -> f64 {
        self.terms.iter().map(PoissonTerm::share).sum()
    }

    pub(super) fn horizon(&self) -> u64 {
        self.terms.last().map_or(0, |term| term.steps)
    }

    /// Goes up through the vectors once, keeping only the initial state's values.
    fn solve_by_steps<'a>(
        &mut self,
        guide: &'a Guide,
        matrix: &StepMatrix,
        storage: Option<Storage>,
        progress: Progress,
    ) -> Result<SoundnessCheck<'a>> {
        let (mean, is_timed) = match guide.problem.horizon {
            Horizon::Time(time) => (guide.rate * time, true),
            Horizon::Steps(steps) => (steps as f64, false),
            Horizon::Unbounded => (f64::INFINITY, false),
        };
        self.product = matrix.cost() as f64;
        if mean > MAX_GUIDED_STEPS || mean * self.product > MAX_GUIDED_WORK {
            return Err(too_long(mean, is_timed.then_some(guide.rate)));
        }
        // The horizon is at least the mean, so some refusals need not wait for the pass.
        self.costs = STORAGES.map(|storage| PassCost::of(storage, (mean as u64).saturating_sub(1)));
        self.storage(storage, 1)?;
        let weights = if is_timed { Weights::At(Poisson::new(mean)) } else { Weights::AtStep(mean as u64) };
        let likely = if is_timed { mean + 9.0 * mean.sqrt() + 10.0 } else { mean };
        let mut soundness = SoundnessCheck::new(guide, likely, progress)?;
        let (mut now, mut next) = (guide.first.clone(), Vector::zeros(guide.first.len()));
        let (mut total, meter) = (0.0, progress.meter("Solving the reduced chain"));
        let avoiding = guide.problem.avoiding;
        for (steps, weight, tail) in weights.terms() {
            let value = guide.start().value(if steps == 0 { guide.last() } else { &now });
            if self.trace.last().is_none_or(|&(last, _)| steps >= last as u64 + 1 + last as u64 / 4096) {
                self.trace.push((steps as f64, scalbn(value, -VECTOR_EXPONENT)));
            }
            // More steps never make the goal less likely, so the first terms are small if their weights are. Where it is
            // to be avoided they may be the largest, and it is the later ones that are at most `value`.
            if self.terms.is_empty() && self.before + weight <= if avoiding { 0.0 } else { TRUNCATION } {
                self.before += weight;
            } else {
                self.terms.push(PoissonTerm { steps, weight, value });
                total += self.terms[self.terms.len() - 1].share();
            }
            let later = if avoiding { PoissonTerm { steps, weight: tail, value }.share() } else { tail };
            if later <= TRUNCATION * total.max(SMALLEST) {
                self.beyond = later;
                break;
            }
            std::mem::swap(&mut now, &mut next);
            matrix.multiply(&next, &mut now);
            soundness.check(&now, if steps == 0 { guide.last() } else { &next }, steps + 1);
            meter.add(self.product + soundness.work(), || Some(steps as f64 / likely));
        }
        if avoiding {
            let is_negligible = |term: &&PoissonTerm| {
                let is_small = self.beyond + term.share() < 2.0 * TRUNCATION * total;
                self.beyond += if is_small { term.share() } else { 0.0 };
                is_small
            };
            let negligible = self.terms.iter().take_while(is_negligible).count();
            self.terms.drain(..negligible);
        }
        self.costs = STORAGES.map(|storage| PassCost::of(storage, self.horizon().saturating_sub(1)));
        Ok(soundness)
    }
}

fn too_long(steps: f64, rate: Option<f64>) -> Error {
    let cause = rate.map_or(String::new(), |rate| {
        format!(" at the rate {}, which bounds the exit rates of both models", number(rate))
    });
    Error::new(format!("this horizon takes about {steps:.1e} steps{cause}; that is too many to guide")).hint(
        "the limits are a million steps, and 5e11 for the steps times the reduced chain's transitions: \
         shorten the horizon, or narrow the ranges of the variables that the rates depend on",
    )
}
