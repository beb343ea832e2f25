//! The reachable states of a model and their transitions.

use super::curve::Curve;
use super::stepping::Transient;
use crate::error::{Error, Result};
use crate::model::{Expr, Kind, Model};
use crate::numeric::linear::Solver;
use crate::numeric::rows::SparseRows;
use crate::numeric::threads;
use crate::numeric::trace::Probes;
use crate::progress::Progress;
use std::sync::OnceLock;

/// A set of states, as a flag for each.
pub(crate) type Set = Vec<bool>;

/// The reachable states, in breadth-first order, and their transitions as the model gives them: those with
/// the same target are not merged, self-loops are kept, and a deadlock has none.
#[derive(Clone)]
pub(crate) struct Chain {
    pub kind: Kind,
    /// The first this many states are the initial ones.
    pub initial: usize,
    pub(super) words: usize,
    pub(super) states: Vec<u64>,
    /// Each transition's target, and the code of its rate and event.
    pub(super) rows: SparseRows<[u32; 2]>,
    /// The bits of each code's rate, and its event.
    pub(super) codes: Vec<(u64, u32)>,
    /// The explored states that have no transitions.
    pub deadlocks: usize,
    /// In a truncated chain, the last state. It stands for all that were not explored, and has no transitions.
    /// Its variables mean nothing.
    pub outside: Option<usize>,
    /// What users should know of how their model was read.
    pub warning: Option<String>,
    pub(super) predecessors: OnceLock<SparseRows<u32>>,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Transition {
    pub target: usize,
    /// A probability in a DTMC. It is positive.
    pub rate: f64,
    /// An index into `Model::events`.
    pub event: usize,
}

/// Computes values of a chain's states, and keeps an account of how.
pub(crate) struct ChainSolver<'a> {
    pub chain: &'a Chain,
    pub solver: Solver<'a>,
    /// Only tell the values that are 0 from the others, which the graph can do.
    pub qualitative: bool,
    /// The states whose values are traced in each computation over a horizon. They must be among those wanted.
    pub traced: Probes,
    /// The multiplications after which such a computation fails, if that is below the general limits.
    pub max_work: f64,
    pub transients: Vec<Transient>,
    /// If anything is `traced`, that of the last value over a horizon, where it is known.
    pub curve: Option<Curve>,
}

impl<'a> ChainSolver<'a> {
    /// `precision` is the relative width that bounds should reach.
    pub fn new(chain: &'a Chain, precision: f64, progress: Progress<'a>) -> Self {
        let solver = Solver { precision: precision / 4.0, progress, effort: Default::default() };
        ChainSolver {
            chain,
            solver,
            qualitative: false,
            traced: Probes::default(),
            max_work: f64::INFINITY,
            transients: vec![],
            curve: None,
        }
    }
}

impl Chain {
    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn transitions(&self) -> usize {
        self.rows.entries.len()
    }

    /// The packed state, for evaluating the model's expressions.
    #[inline]
    pub fn state(&self, index: usize) -> &[u64] {
        &self.states[index * self.words..][..self.words]
    }

    #[inline]
    pub fn row(&self, state: usize) -> impl ExactSizeIterator<Item = Transition> + Clone {
        self.rows[state].iter().map(|&[target, code]| {
            let (rate, event) = self.codes[code as usize];
            Transition { target: target as usize, rate: f64::from_bits(rate), event: event as usize }
        })
    }

    /// The states in the order of their variables' values.
    pub fn in_order(&self, model: &Model) -> Vec<usize> {
        let values = |&state: &usize| {
            model.variables.iter().map(|variable| variable.field.get(self.state(state))).collect::<Vec<_>>()
        };
        let mut states: Vec<usize> = (0..self.len()).collect();
        states.sort_by_cached_key(values);
        states
    }

    /// The total rate to other states.
    #[inline]
    pub fn exit_rate(&self, state: usize) -> f64 {
        self.row(state).filter(|step| step.target != state).fold(0.0, |sum, step| sum + step.rate)
    }

    /// The greatest exit rate of any state.
    pub fn fastest_rate(&self) -> f64 {
        (0..self.len()).map(|state| self.exit_rate(state)).fold(0.0, f64::max)
    }

    /// The states in which an expression without queries holds.
    pub fn satisfying(&self, model: &Model, expr: &Expr) -> Result<Set> {
        if let Expr::Number(value) = *expr {
            return Ok(vec![value != 0.0; self.len()]);
        }
        threads::tabulate(self.len(), |index| {
            expr.holds(self.state(index)).map_err(|error| model.in_state(error, self.state(index)))
        })
    }

    /// Each state's own reward.
    pub fn state_rewards(&self, model: &Model, reward: usize) -> Result<Vec<f64>> {
        threads::tabulate(self.len(), |index| model.state_reward(reward, self.state(index)))
    }

    /// What each state earns on average in a unit of time or a step, counting its transitions' rewards.
    pub fn reward_rates(&self, model: &Model, reward: usize) -> Result<Vec<f64>> {
        let rewards = &model.rewards[reward];
        if !rewards.has_transition_rewards() {
            return self.state_rewards(model, reward);
        }
        let earns: Vec<bool> =
            model.events.iter().map(|event| !rewards.transitions[event.action].is_empty()).collect();
        threads::tabulate(self.len(), |index| {
            let (state, mut rate) = (self.state(index), model.state_reward(reward, self.state(index))?);
            for step in self.row(index).filter(|step| earns[step.event]) {
                rate += step.rate * model.event_reward(reward, step.event, state)?;
            }
            match rate.is_finite() {
                true => Ok(rate),
                false => Err(model.in_state(Error::new("a rate times its reward is too large"), state)),
            }
        })
    }
}
