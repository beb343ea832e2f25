//! The reachable states of a model and their transitions, built by breadth-first search.

use super::curve::Curve;
use super::stepping::Transient;
use crate::error::{Error, Result};
use crate::limits::{MAX_CHAIN_STATES, MAX_CHAIN_TRANSITIONS, MAX_CHAIN_WORDS};
use crate::model::{Expr, Kind, Model, StateStore, Successors};
use crate::numeric::codes::Codes;
use crate::numeric::format::count;
use crate::numeric::linear::Solver;
use crate::numeric::rows::SparseRows;
use crate::numeric::trace::Probes;
use crate::progress::Progress;
use std::sync::OnceLock;

/// Targets are looked up together once they fill this many words.
const BATCH: usize = 256;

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
    /// Does not go on from states where `stop` holds, and fails beyond `most` states or the general limits.
    pub fn explore(model: &Model, stop: &Expr, most: usize, progress: Progress) -> Result<Chain> {
        Chain::explore_from(model, &model.initial_states()?, stop, most, progress)
    }

    /// The same, with the packed states in `roots` as the initial ones.
    pub fn explore_from(
        model: &Model,
        roots: &[u64],
        stop: &Expr,
        most: usize,
        progress: Progress,
    ) -> Result<Chain> {
        Chain::explore_within(model, roots, stop, (most, MAX_CHAIN_TRANSITIONS), progress)?
    }

    /// The same, for at most these many states and transitions. The inner error says that there are more.
    pub fn explore_within(
        model: &Model,
        roots: &[u64],
        stop: &Expr,
        (most, most_transitions): (usize, usize),
        progress: Progress,
    ) -> Result<Result<Chain>> {
        let (words, mut store) = (model.words, StateStore::new(model.words));
        roots.chunks(words).for_each(|state| _ = store.insert(state));
        let (initial, most) = (store.len(), most.min(MAX_CHAIN_STATES).min(MAX_CHAIN_WORDS / words));
        let (mut rows, mut codes) = (SparseRows::default(), Codes::default());
        let (mut successors, mut deadlocks) = (Successors::default(), 0);
        // An event mostly has the rate that it had last time.
        let mut recent = vec![(0.0, 0); model.events.len()];
        let (mut targets, mut numbers, mut reported) = (vec![], vec![], 0);
        while rows.len() < store.len() {
            let first = rows.entries.len();
            targets.clear();
            while rows.len() < store.len() && targets.len() < BATCH {
                let state = store.get(rows.len());
                if !stop.holds(state).map_err(|error| model.in_state(error, state))? {
                    model.successors(state, &mut successors)?;
                    deadlocks += usize::from(successors.len() == 0);
                    targets.extend_from_slice(successors.targets());
                    rows.entries.extend(successors.rates().iter().map(|&(rate, event)| {
                        if recent[event].0 != rate {
                            recent[event] = (rate, codes.code((rate.to_bits(), event as u32)));
                        }
                        [0, recent[event].1]
                    }));
                }
                rows.push([]);
            }
            store.insert_all(&targets, &mut numbers);
            rows.entries[first..].iter_mut().zip(&numbers).for_each(|(entry, &target)| entry[0] = target);
            if store.len() > most || rows.entries.len() > most_transitions {
                let (most, what) =
                    if store.len() > most { (most, "states") } else { (most_transitions, "transitions") };
                return Ok(Err(too_large(model, &format!("{} {what}", count(most as u64)))));
            }
            if rows.len() >= reported + 50_000 {
                reported = rows.len();
                progress.report(&format!("Exploring: {} states", count(store.len() as u64)), None);
            }
        }
        rows.entries.shrink_to_fit();
        let (codes, warning) = (codes.values, successors.warning());
        let (kind, states, predecessors) = (model.kind, store.into_states(), OnceLock::new());
        Ok(Ok(Chain {
            kind,
            initial,
            words,
            states,
            rows,
            codes,
            deadlocks,
            outside: None,
            warning,
            predecessors,
        }))
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn transitions(&self) -> usize {
        self.rows.entries.len()
    }

    /// The packed state, for evaluating the model's expressions.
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
    pub fn exit_rate(&self, state: usize) -> f64 {
        self.row(state).filter(|step| step.target != state).fold(0.0, |sum, step| sum + step.rate)
    }

    /// The greatest exit rate of any state.
    pub fn fastest_rate(&self) -> f64 {
        (0..self.len()).map(|state| self.exit_rate(state)).fold(0.0, f64::max)
    }

    /// The states in which an expression without queries holds.
    pub fn satisfying(&self, model: &Model, expr: &Expr) -> Result<Set> {
        self.states
            .chunks(self.words)
            .map(|state| expr.holds(state).map_err(|error| model.in_state(error, state)))
            .collect()
    }

    /// Each state's own reward.
    pub fn state_rewards(&self, model: &Model, reward: usize) -> Result<Vec<f64>> {
        self.states.chunks(self.words).map(|state| model.state_reward(reward, state)).collect()
    }

    /// What each state earns on average in a unit of time or a step, counting its transitions' rewards.
    pub fn reward_rates(&self, model: &Model, reward: usize) -> Result<Vec<f64>> {
        let mut rates = self.state_rewards(model, reward)?;
        if model.rewards[reward].has_transition_rewards() {
            for (state, rate) in rates.iter_mut().enumerate() {
                for step in self.row(state) {
                    *rate += step.rate * model.event_reward(reward, step.event, self.state(state))?;
                }
                if !rate.is_finite() {
                    return Err(
                        model.in_state(Error::new("a rate times its reward is too large"), self.state(state))
                    );
                }
            }
        }
        Ok(rates)
    }
}

fn too_large(model: &Model, limit: &str) -> Error {
    let unbounded = model.variables.iter().find(|variable| variable.unbounded);
    let cause = unbounded.map_or(String::new(), |variable| format!("give `{}` a range, or ", variable.name));
    Error::new(format!("the chain has more than {limit}, which is too many to build")).hint(format!(
        "{cause}use `check` with the method `truncated`, or `simulate`, which needs no state space"
    ))
}
