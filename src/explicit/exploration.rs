//! Building a chain by breadth-first search.
//!
//! States go in batches through two stages: their successors are computed, and those are then numbered. Natively,
//! one thread computes a batch while another numbers the one before. The batches are the same on any number of threads.

use super::Chain;
use crate::error::{Error, Result};
use crate::limits::{MAX_CHAIN_STATES, MAX_CHAIN_TRANSITIONS, MAX_CHAIN_WORDS};
use crate::model::{Expr, Model, StateStore, Successors};
use crate::numeric::codes::Codes;
use crate::numeric::format::count;
use crate::numeric::rows::SparseRows;
use crate::numeric::threads;
use crate::progress::Progress;
use std::sync::OnceLock;

/// A batch is full when its sources, or their targets, have this many words.
const SOURCE_WORDS: usize = 4096;
const TARGET_WORDS: usize = 16_384;
/// Waking a thread takes as long as numbering this many targets.
const WORTH_A_THREAD: usize = 1_000;

/// The transitions out of some consecutive states.
#[derive(Default)]
#[repr(align(128))]
struct Batch {
    successors: Successors,
    /// Where each state's transitions end.
    ends: Vec<u32>,
    deadlocks: usize,
}

impl Batch {
    /// Takes as many of the packed `sources` as fit.
    fn fill(&mut self, model: &Model, stop: &Expr, sources: &[u64]) -> Result<()> {
        self.successors.clear();
        self.ends.clear();
        for state in sources.chunks_exact(model.words) {
            if !stop.holds(state).map_err(|error| model.in_state(error, state))? {
                let before = self.successors.len();
                model.add_successors(state, &mut self.successors)?;
                self.deadlocks += usize::from(self.successors.len() == before);
            }
            self.ends.push(self.successors.len() as u32);
            if self.successors.targets().len() >= TARGET_WORDS {
                break;
            }
        }
        Ok(())
    }
}

/// The states that have been seen, and the rows so far.
#[repr(align(128))]
struct Numbered {
    store: StateStore,
    rows: SparseRows<[u32; 2]>,
    codes: Codes<(u64, u32)>,
    /// The last rate of each event with its code, as an event mostly has that rate again.
    recent: Vec<(f64, u32)>,
    targets: Vec<u32>,
}

impl Numbered {
    fn add(&mut self, batch: &Batch) {
        self.store.insert_all(batch.successors.targets(), &mut self.targets);
        let entries = self.targets.iter().zip(batch.successors.rates()).map(|(&target, &(rate, event))| {
            let recent = &mut self.recent[event];
            if recent.0 != rate {
                *recent = (rate, self.codes.code((rate.to_bits(), event as u32)));
            }
            [target, recent.1]
        });
        self.rows.push_many(entries, &batch.ends);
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
        let recent = vec![(0.0, 0); model.events.len()];
        let mut done =
            Numbered { store, rows: SparseRows::default(), codes: Codes::default(), recent, targets: vec![] };
        let (mut ready, mut next) = (&mut Batch::default(), &mut Batch::default());
        let (mut sources, mut reported, source_words) = (vec![], 0, SOURCE_WORDS.next_multiple_of(words));
        while done.rows.len() < done.store.len() {
            let waiting = done.store.starting_at(done.rows.len() + ready.ends.len());
            waiting[..waiting.len().min(source_words)].clone_into(&mut sources);
            let is_large = ready.successors.len() >= WORTH_A_THREAD && sources.len() >= 64;
            let (filled, ()) =
                threads::both(is_large, || next.fill(model, stop, &sources), || done.add(ready));
            let (states, transitions) = (done.store.len(), done.rows.entries.len());
            if states > most || transitions > most_transitions {
                let (most, what) =
                    if states > most { (most, "states") } else { (most_transitions, "transitions") };
                return Ok(Err(too_large(model, &format!("{} {what}", count(most as u64)))));
            }
            filled?;
            next.successors.inherit_warning(&ready.successors);
            (ready, next) = (next, ready);
            if done.rows.len() >= reported + 50_000 {
                reported = done.rows.len();
                progress.report(&format!("Exploring: {} states", count(states as u64)), None);
            }
        }
        done.rows.entries.shrink_to_fit();
        Ok(Ok(Chain {
            kind: model.kind,
            initial,
            words,
            states: done.store.into_states(),
            rows: done.rows,
            codes: done.codes.values,
            deadlocks: ready.deadlocks + next.deadlocks,
            outside: None,
            warning: ready.successors.warning(),
            predecessors: OnceLock::new(),
        }))
    }
}

fn too_large(model: &Model, limit: &str) -> Error {
    let unbounded = model.variables.iter().find(|variable| variable.unbounded);
    let cause = unbounded.map_or(String::new(), |variable| format!("give `{}` a range, or ", variable.name));
    Error::new(format!("the chain has more than {limit}, which is too many to build")).hint(format!(
        "{cause}use `check` with the method `truncated`, or `simulate`, which needs no state space"
    ))
}
