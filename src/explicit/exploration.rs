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
const WORTH_A_THREAD: usize = 200;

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

/// A search that can go on after it has met a limit.
pub(crate) struct Exploration<'a> {
    pub model: &'a Model,
    stop: &'a Expr,
    initial: usize,
    done: Numbered,
    /// The batch that waits to be numbered, and room for the next.
    batches: [Box<Batch>; 2],
    /// What was wrong with a state of the waiting batch.
    fault: Option<Error>,
}

impl<'a> Exploration<'a> {
    /// It starts from the packed states in `roots`, and does not go on from states where `stop` holds.
    pub fn new(model: &'a Model, roots: &[u64], stop: &'a Expr) -> Self {
        let mut store = StateStore::new(model.words);
        roots.chunks(model.words).for_each(|state| _ = store.insert(state));
        let (initial, recent) = (store.len(), vec![(0.0, 0); model.events.len()]);
        let done =
            Numbered { store, rows: SparseRows::default(), codes: Codes::default(), recent, targets: vec![] };
        Exploration { model, stop, initial, done, batches: Default::default(), fault: None }
    }

    /// Explores to the end. The inner error says that there are more states or transitions than these.
    pub fn advance(
        &mut self,
        (states, transitions): (usize, usize),
        progress: Progress,
    ) -> Result<Result<()>> {
        let Exploration { model, stop, done, batches: [ready, next], fault, .. } = self;
        let states = states.min(MAX_CHAIN_STATES).min(MAX_CHAIN_WORDS / model.words);
        let (mut sources, mut reported) = (vec![], done.rows.len());
        let source_words = SOURCE_WORDS.next_multiple_of(model.words);
        loop {
            if done.store.len() > states {
                return Ok(Err(too_large(model, states, "states")));
            } else if done.rows.entries.len() > transitions {
                return Ok(Err(too_large(model, transitions, "transitions")));
            } else if let Some(error) = fault {
                return Err(error.clone());
            } else if done.rows.len() == done.store.len() {
                return Ok(Ok(()));
            }
            let waiting = done.store.starting_at(done.rows.len() + ready.ends.len());
            waiting[..waiting.len().min(source_words)].clone_into(&mut sources);
            let is_large = ready.successors.len() >= WORTH_A_THREAD && sources.len() >= 64;
            *fault = threads::both(is_large, || next.fill(model, stop, &sources), || done.add(ready)).0.err();
            next.successors.inherit_warning(&ready.successors);
            std::mem::swap(ready, next);
            if done.rows.len() >= reported + 50_000 {
                reported = done.rows.len();
                progress.report(&format!("Exploring: {} states", count(done.store.len() as u64)), None);
            }
        }
    }

    /// Once it has reached the end.
    pub fn into_chain(self) -> Chain {
        let Exploration { model, initial, done: Numbered { store, mut rows, codes, .. }, batches, .. } = self;
        rows.entries.shrink_to_fit();
        Chain {
            kind: model.kind,
            initial,
            words: model.words,
            states: store.into_states(),
            rows,
            codes: codes.values,
            deadlocks: batches.iter().map(|batch| batch.deadlocks).sum(),
            outside: None,
            warning: batches[0].successors.warning(),
            predecessors: OnceLock::new(),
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
        limits: (usize, usize),
        progress: Progress,
    ) -> Result<Result<Chain>> {
        let mut exploration = Exploration::new(model, roots, stop);
        Ok(exploration.advance(limits, progress)?.map(|()| exploration.into_chain()))
    }
}

fn too_large(model: &Model, most: usize, what: &str) -> Error {
    let limit = format!("{} {what}", count(most as u64));
    let unbounded = model.variables.iter().find(|variable| variable.unbounded);
    let cause = unbounded.map_or(String::new(), |variable| format!("give `{}` a range, or ", variable.name));
    Error::new(format!("the chain has more than {limit}, which is too many to build")).hint(format!(
        "{cause}use `check` with the method `truncated`, or `simulate`, which needs no state space"
    ))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Source;
    use std::collections::HashMap;

    /// With a pause on the way.
    fn explore(model: &Model, threads: usize) -> Result<Chain> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| {
            let mut exploration = Exploration::new(model, &model.initial_states()?, &Expr::FALSE);
            assert!(exploration.advance((100 * threads, usize::MAX), Progress::SILENT)?.is_err());
            exploration.advance((usize::MAX, usize::MAX), Progress::SILENT)??;
            Ok(exploration.into_chain())
        })
    }

    /// Five counters, whose layers are wider than a batch. `last` is one more command.
    fn counters(range: &str, last: &str) -> Model {
        let module = |at| {
            format!("module m{at} x{at} : {range}; [] x{at}<7 -> 0.5:(x{at}'=x{at}+1) + 0.5:(x{at}'=0);")
        };
        let modules: Vec<String> = (0..5).map(module).collect();
        let text = format!("dtmc {} {last} endmodule", modules.join(" endmodule "));
        Model::compile(&text, Source::Model, &Default::default()).unwrap()
    }

    #[test]
    fn it_gives_the_chain_of_a_plain_search_on_any_number_of_threads() {
        // The second range needs several words for a state.
        for range in ["[0..7]", "[0..1000000000]"] {
            let model = counters(range, "[] x0+x1+x2+x3+x4=20 -> 0.999999:true;");
            let mut states = vec![model.initial_state().unwrap()];
            let (mut numbers, mut rows) = (HashMap::from([(states[0].clone(), 0)]), vec![]);
            while let Some(state) = states.get(rows.len()).cloned() {
                let (mut successors, mut row) = (Successors::default(), vec![]);
                model.successors(&state, &mut successors).unwrap();
                for (target, rate, event) in successors.iter() {
                    let number = *numbers.entry(target.to_vec()).or_insert_with(|| {
                        states.push(target.to_vec());
                        states.len() - 1
                    });
                    row.push((number, rate, event));
                }
                rows.push(row);
            }
            for threads in [1, 3] {
                let chain = explore(&model, threads).unwrap();
                assert_eq!((chain.len(), chain.deadlocks), (8_usize.pow(5), 1));
                assert!(chain.states == states.concat());
                let row = |state| chain.row(state).map(|step| (step.target, step.rate, step.event));
                assert!(
                    rows.iter().enumerate().all(|(state, expected)| row(state).eq(expected.iter().copied()))
                );
                assert!(chain.warning.unwrap().contains("0.999999"));
            }
        }
    }

    #[test]
    fn an_error_is_that_of_the_first_faulty_state() {
        let model = counters("[0..7]", "[] x0+x1+x2+x3+x4=17 -> (x4'=8+x4);");
        for threads in [1, 3] {
            let error = explore(&model, threads).err().unwrap();
            assert!(error.to_string().contains("x0=7,x1=7,x2=3,x3=0,x4=0"), "{error}");
        }
    }
}
