//! The reduced chain, and the value that it gives to each state of the full model.

use super::nearest_states::NearestStates;
use super::problem::{Horizon, PathStatus, Problem};
use super::uniformization_rate::shared_rate;
use crate::error::{Cause, Error, Result};
use crate::explicit::{Chain, ChainSolver};
use crate::limits::MAX_CHAIN_STATES;
use crate::model::{Kind, Model, StateStore};
use crate::numeric::format::number;
use crate::numeric::sparse::StepMatrix;
use crate::numeric::vector::{FLUSHED, VECTOR_EXPONENT, Vector};
use crate::progress::Progress;
use libm::scalbn;
use std::sync::Arc;

/// The probability 1, on the scale of the vectors.
pub(super) const CERTAIN: f64 = f64::from_bits((1023 + VECTOR_EXPONENT as u64) << 52);

/// A share of the result that each end of an interval gives up, to pay for all rounding.
pub(super) const SLACK: f64 = 1e-6;

const MAX_WIDE_WORDS: f64 = 2e6;

/// Where a state's value is in a vector. The full model alone says which of its states are decided.
#[derive(Clone, Copy, Debug, Default, PartialEq, Hash)]
pub(super) struct ValueIndex(u32);

impl ValueIndex {
    pub const WON: ValueIndex = ValueIndex(u32::MAX);
    pub const LOST: ValueIndex = ValueIndex(u32::MAX - 1);

    #[inline]
    pub fn value(self, vector: &[f64]) -> f64 {
        vector.get(self.0 as usize).copied().unwrap_or(if self == ValueIndex::WON { CERTAIN } else { 0.0 })
    }
}

pub(super) struct Guide {
    pub problem: Arc<Problem>,
    pub explored: NearestStates,
    /// The uniformization rate. It is 1 in a DTMC, and where there is no horizon.
    pub rate: f64,
    /// The values with no step left, or with no horizon the only values.
    pub first: Vector,
    /// Where the goal is to be avoided, a path that is undecided with no step left has won, whatever its image.
    survival: Option<Vector>,
    /// Adds a step to the values.
    pub matrix: Option<StepMatrix>,
    index: StateStore,
    /// The relative and the absolute error of a value, that the soundness check allows.
    tolerance: (f64, f64),
}

impl Guide {
    /// The initial state must be undecided. A `wide` guide has every state that the reduced variables allow.
    pub fn new(problem: Arc<Problem>, wide: bool, progress: Progress) -> Result<Guide> {
        progress.report("Building the reduced chain", None);
        let explored = NearestStates::new(&problem)?;
        let (reduced, objective) = (&problem.reduction.reduced, &problem.reduced_objective);
        // The map may lead to states that the reduced chain does not reach by itself.
        let mut roots = vec![0; explored.reached * reduced.words];
        for (index, root) in roots.chunks_mut(reduced.words).enumerate() {
            problem.reduction.image(explored.states.get(index), root)?;
        }
        if wide {
            roots.extend(every_state(reduced)?);
        }
        let stop = objective.goal.clone().or(objective.hold.clone().negation());
        let chain =
            Chain::explore_from(reduced, &roots, &stop, MAX_CHAIN_STATES, progress).map_err(|error| {
                match error.diagnostics.iter().any(|fault| fault.span.is_some()) {
                    true => error,
                    false => error.within("in the reduced model").hint("reduce it further"),
                }
            })?;
        let goal = chain.satisfying(reduced, &objective.goal)?;
        let (rate, first, matrix, tolerance);
        if problem.horizon == Horizon::Unbounded {
            (rate, matrix) = (1.0, None);
            (first, tolerance) =
                solve(&chain, &chain.satisfying(reduced, &objective.hold)?, &goal, progress)?;
        } else {
            let fastest = chain.fastest_rate();
            rate = if chain.kind == Kind::Ctmc { shared_rate(&problem, &explored, fastest) } else { 1.0 };
            if !rate.is_finite() {
                return Err(Error::new("the model's rates have no bound that its variables' ranges show")
                    .hint("put a limit on the rate that can grow, as in `min(rate, 100)`"));
            }
            let step = chain.uniformize(&vec![true; chain.len()], Some(rate), false).matrix;
            first =
                Vector::new(goal.iter().map(|&there| if there != problem.avoiding { CERTAIN } else { 0.0 }));
            tolerance = ((4.0 * step.rounding()).max(1e-12), 2.0 * FLUSHED);
            matrix = Some(step);
        }
        let mut index = StateStore::new(reduced.words);
        (0..chain.len()).for_each(|state| _ = index.insert(chain.state(state)));
        let survival = problem.avoiding.then(|| Vector::new(goal.iter().map(|_| CERTAIN)));
        Ok(Guide { problem, explored, rate, first, survival, matrix, index, tolerance })
    }

    /// The values after a path's last step.
    pub fn last(&self) -> &[f64] {
        self.survival.as_ref().unwrap_or(&self.first)
    }

    /// Whether a `wide` guide can be made.
    pub fn can_widen(&self) -> bool {
        let reduced = &self.problem.reduction.reduced;
        valuations(reduced) * reduced.words as f64 <= MAX_WIDE_WORDS
    }

    pub fn states(&self) -> usize {
        self.index.len()
    }

    /// About how much memory it takes, without the stored vectors.
    pub fn bytes(&self) -> f64 {
        let words = self.problem.reduction.reduced.words;
        let matrix = self.matrix.as_ref().map_or(0, StepMatrix::bytes);
        matrix as f64 + 8.0 * self.states() as f64 * (words + 3) as f64
    }

    /// The place of the initial state, whose image is the first root.
    pub fn start(&self) -> ValueIndex {
        ValueIndex(0)
    }

    /// `image` is room for a reduced state.
    #[inline]
    pub fn place(&self, state: &[u64], image: &mut [u64]) -> Result<ValueIndex> {
        match self.problem.status(state)? {
            PathStatus::Won => Ok(ValueIndex::WON),
            PathStatus::Lost => Ok(ValueIndex::LOST),
            PathStatus::Open => {
                self.problem.reduction.image(state, image)?;
                self.index.find(image).map(ValueIndex).ok_or_else(|| self.unreached(state, image))
            }
        }
    }

    #[cold]
    fn unreached(&self, state: &[u64], image: &[u64]) -> Error {
        let image = self.problem.reduction.reduced.describe(image);
        let error = Error::new(format!("the map leads to ({image}), which the reduced model never reaches"))
            .caused_by(Cause::UnreachedImage)
            .hint("correct the map, or give the reduced model a way to that state");
        self.problem.model().in_state(error, state)
    }

    /// Whether the reduction is unsound here: whether `expected`, the mean value after a step, is above the state's own.
    #[inline]
    pub fn is_exceeded(&self, own: f64, expected: f64) -> bool {
        expected > own + own * self.tolerance.0 + self.tolerance.1
    }
}

/// How many states the ranges of the variables allow.
pub(super) fn valuations(model: &Model) -> f64 {
    model.variables.iter().map(|variable| f64::from(variable.field.width) + 1.0).product()
}

fn every_state(model: &Model) -> Result<Vec<u64>> {
    if valuations(model) * model.words as f64 > MAX_WIDE_WORDS {
        return Err(Error::new("the reduced model's variables allow too many states to list"));
    }
    let mut states = vec![0; model.words];
    for field in model.variables.iter().map(|variable| variable.field) {
        let size = states.len();
        for raw in 1..=field.width {
            states.extend_from_within(..size);
            states
                .rchunks_mut(model.words)
                .take(size / model.words)
                .for_each(|state| field.set_raw(state, raw));
        }
    }
    Ok(states)
}

/// The scaled probabilities of ever reaching the goal, and their tolerance.
fn solve(chain: &Chain, hold: &[bool], goal: &[bool], progress: Progress) -> Result<(Vector, (f64, f64))> {
    /// Smaller values are near enough to underflow to have lost digits.
    const LEAST: f64 = 1e-306;
    let values = ChainSolver::new(chain, 1e-9, progress).until(hold, goal, false, chain.len());
    let sizable = values.iter().filter(|bounds| bounds.upper > LEAST);
    let width = sizable.map(|bounds| bounds.relative_width()).fold(0.0, f64::max);
    if width > SLACK {
        return Err(Error::new(format!(
            "the reduced chain could be solved only to a relative error of {}, too roughly to guide by",
            number(width)
        ))
        .hint("reduce it further, or give the property a time bound"));
    }
    let scaled = Vector::new(values.iter().map(|bounds| scalbn(bounds.value, VECTOR_EXPONENT)));
    Ok((scaled, (2.0 * width + 1e-12, scalbn(2.0 * LEAST, VECTOR_EXPONENT))))
}
