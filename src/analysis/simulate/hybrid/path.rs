//! Hybrid paths (Algorithm 2 of Rozier and Sanders): simulate Ξ_Sim up to a rare event, draw Ξ_Num, fire, split anew.
//!
//! A numerical submodel is drawn only when a rare event uses it or the new split changes it. Nothing has
//! looked at it until then, so one draw over the whole time has the same law as one at every rare event.

use super::graph::Graph;
use super::solution::{Drawing, Solutions};
use super::split::{Decomposition, Split, Splits, Submodel};
use super::variables::Variables;
use crate::error::Result;
use crate::model::{StateStore, Successors};
use crate::sim::{Draw, Path, Random, Seen};
use std::sync::Arc;

/// Past about this many bytes, states and splits are forgotten, so that memory does not grow with the horizon.
const MOST_BYTES: usize = 96 << 20;
const UNKNOWN: u32 = u32::MAX;

/// A state without its numerical variables, which do not change the rate of any move.
#[derive(Clone, Copy)]
struct Node {
    seen: Seen,
    /// Its moves, with `first` unknown until the state is first left.
    first: u32,
    count: u32,
    mean_stay: f64,
}

#[derive(Clone, Copy)]
struct Move {
    /// The probability of this move and those before it.
    cumulative: f64,
    reward: f64,
    /// Unknown until the move is first taken, and for ever if it involves a numerical submodel.
    target: u32,
    event: u32,
    /// Which of the event's transitions it is.
    outcome: u32,
}

/// The numerical submodels of the current split, and how far behind each is.
struct Backlog {
    solutions: Solutions,
    /// Each with the time since it was drawn, apart from `elapsed`. These are not differences of clock
    /// times, in which a short repair after a very long wait would vanish.
    waiting: Vec<(Arc<Submodel>, f64)>,
    elapsed: f64,
}

impl Backlog {
    fn age(&mut self) {
        self.waiting.iter_mut().for_each(|(_, time)| *time += self.elapsed);
        self.elapsed = 0.0;
    }

    /// Brings the chosen submodels up to date in `state`, and says whether there were any.
    fn draw(
        &mut self,
        chosen: impl Fn(&Arc<Submodel>) -> bool,
        state: &mut [u64],
        random: &mut Random,
    ) -> Result<bool> {
        if !self.waiting.iter().any(|(submodel, _)| chosen(submodel)) {
            return Ok(false);
        }
        self.age();
        for (submodel, time) in self.waiting.extract_if(.., |(submodel, _)| chosen(submodel)) {
            self.solutions.draw(&submodel, state, time, random)?;
        }
        Ok(true)
    }

    /// Takes on the submodels of a new split, and says whether any came or went.
    fn change(&mut self, split: &Split, state: &mut [u64], random: &mut Random) -> Result<bool> {
        let went = self.draw(|submodel| !split.numerical.contains(submodel), state, random)?;
        let came = self.waiting.len() < split.numerical.len();
        if came {
            self.age();
            for submodel in &split.numerical {
                if self.waiting.iter().all(|(old, _)| old != submodel) {
                    self.waiting.push((submodel.clone(), 0.0));
                }
            }
        }
        Ok(came || went)
    }
}

pub(crate) struct HybridPath {
    decomposition: Arc<Decomposition>,
    splits: Splits,
    backlog: Backlog,
    /// Holds the last known values of the numerical variables. They might not have changed since, so with the
    /// node's values they make a reachable state, in which any error is a true one.
    known: Vec<u64>,
    store: StateStore,
    nodes: Vec<Node>,
    node_splits: Vec<Arc<Split>>,
    moves: Vec<Move>,
    successors: Successors,
    at: usize,
    /// A copy of the node `at`.
    here: Node,
    fired: u32,
}

impl HybridPath {
    pub(super) fn new(decomposition: Arc<Decomposition>, drawing: Drawing) -> Result<HybridPath> {
        let Decomposition { model, objective, initial, .. } = &*decomposition;
        let mut splits = Splits::default();
        let split = splits.at_known(&decomposition, initial);
        let mut path = HybridPath {
            splits,
            backlog: Backlog {
                solutions: Solutions::new(model.clone(), drawing),
                waiting: vec![],
                elapsed: 0.0,
            },
            known: initial.clone(),
            store: StateStore::new(model.words),
            nodes: vec![],
            node_splits: vec![],
            moves: vec![],
            successors: Successors::default(),
            at: 0,
            here: Node { seen: objective.see(model, initial)?, first: UNKNOWN, count: 0, mean_stay: 0.0 },
            fired: 0,
            decomposition,
        };
        path.enter(split)?;
        Ok(path)
    }

    pub(super) fn split(&self) -> &Arc<Split> {
        &self.node_splits[self.at]
    }

    pub(super) fn first_split(&self) -> &Split {
        &self.node_splits[0]
    }

    /// The event of the last jump.
    pub(super) fn fired(&self) -> usize {
        self.fired as usize
    }

    pub(super) fn solutions(&mut self) -> &mut Solutions {
        &mut self.backlog.solutions
    }

    /// The whole state, with the numerical variables as they were last known.
    pub(super) fn state(&mut self) -> &[u64] {
        let (hidden, node) = (self.node_splits[self.at].hidden.words(), self.store.get(self.at));
        self.known
            .iter_mut()
            .zip(hidden)
            .zip(node)
            .for_each(|((word, hidden), node)| *word = *word & hidden | node);
        &self.known
    }

    /// Goes to the node of the state `known`.
    fn enter(&mut self, split: Arc<Split>) -> Result<()> {
        let mut key = self.known.clone();
        split.hidden.erase(&mut key);
        self.at = match self.store.find(&key) {
            Some(index) => index,
            None => {
                let seen = self.decomposition.objective.see(&self.decomposition.model, &self.known)?;
                self.nodes.push(Node { seen, first: UNKNOWN, count: 0, mean_stay: 0.0 });
                self.node_splits.push(split);
                self.store.insert(&key)
            }
        } as usize;
        self.here = self.nodes[self.at];
        Ok(())
    }

    pub(super) fn forget(&mut self) -> Result<()> {
        self.state();
        let (start, split) = (self.store.get(0).to_vec(), self.split().clone());
        self.splits = Splits::default();
        self.store.clear();
        self.store.insert(&start);
        self.moves.clear();
        self.nodes.truncate(1);
        self.node_splits.truncate(1);
        self.nodes[0].first = UNKNOWN;
        self.enter(split)
    }

    #[cold]
    fn expand(&mut self) -> Result<()> {
        self.state();
        let nodes = self.nodes.len() * (72 + 8 * self.known.len());
        if self.moves.len() * size_of::<Move>() + nodes + self.splits.bytes > MOST_BYTES {
            self.forget()?;
        }
        let (first, mut total, mut changes) = (self.moves.len(), 0.0, false);
        for active in &self.node_splits[self.at].active {
            self.successors.clear();
            self.decomposition.model.fire(active.event, &self.known, &mut self.successors)?;
            for ((target, rate, _), outcome) in self.successors.iter().zip(0..) {
                let (event, reward) = (active.event as u32, self.decomposition.reward(active, &self.known)?);
                total += rate;
                changes = changes || !active.needs.is_empty() || reward != 0.0 || target != self.known;
                self.moves.push(Move { cumulative: total, reward, target: UNKNOWN, event, outcome });
            }
        }
        self.moves[first..].iter_mut().for_each(|step| step.cumulative /= total);
        let (count, mean_stay) =
            (self.moves.len() - first, if changes { 1.0 / total } else { f64::INFINITY });
        self.here = Node { first: first as u32, count: count as u32, mean_stay, ..self.here };
        self.nodes[self.at] = self.here;
        Ok(())
    }

    /// Makes a move on the whole model, and remembers its target if no numerical submodel had a part in it.
    #[inline(never)]
    fn fire(&mut self, index: usize, random: &mut Random) -> Result<f64> {
        self.state();
        let (Move { event, outcome, .. }, mut split) = (self.moves[index], self.split().clone());
        let Self { decomposition, backlog, known, successors, .. } = self;
        let active = &split.active[split.active.partition_point(|active| active.event < event as usize)];
        let mut draw = |wanted: &Variables, state: &mut [u64]| {
            backlog.draw(|submodel| submodel.variables.meets(wanted), state, random)
        };
        let mut involved = draw(&active.needs, known)?;
        let reward = decomposition.reward(active, known)?;
        successors.clear();
        decomposition.model.fire(active.event, known, successors)?;
        if let Some((target, ..)) = successors.iter().nth(outcome as usize) {
            known.copy_from_slice(target);
        }
        if decomposition.rarity.is_rare(active.event) {
            split = self.splits.at(decomposition, known, |constants, state| {
                draw(constants, state).map(|drew| involved |= drew)
            })?;
            involved |= backlog.change(&split, known, random)?;
        }
        self.enter(split)?;
        if !involved {
            self.moves[index].target = self.at as u32;
        }
        Ok(reward)
    }
}

impl Path for HybridPath {
    fn restart(&mut self, _: &mut Random) -> Result<()> {
        let (waiting, submodels) = (&mut self.backlog.waiting, &self.node_splits[0].numerical);
        // Most short paths meet no rare event, and leave the list as it was.
        if waiting.iter().map(|(submodel, _)| submodel).eq(submodels) {
            waiting.iter_mut().for_each(|(_, time)| *time = 0.0);
        } else {
            *waiting = submodels.iter().map(|submodel| (submodel.clone(), 0.0)).collect();
        }
        self.known.copy_from_slice(&self.decomposition.initial);
        (self.at, self.here, self.backlog.elapsed) = (0, self.nodes[0], 0.0);
        Ok(())
    }

    #[inline]
    fn seen(&self) -> Seen {
        self.here.seen
    }

    #[inline(always)]
    fn stay(&mut self, random: &mut Random) -> Result<f64> {
        if self.here.first == UNKNOWN {
            self.expand()?;
        }
        let stay = self.here.mean_stay * random.exponential();
        self.backlog.elapsed += stay;
        Ok(stay)
    }

    #[inline(always)]
    fn jump(&mut self, random: &mut Random) -> Result<f64> {
        let first = self.here.first as usize;
        let moves = &self.moves[first..][..self.here.count as usize];
        let chosen = random.choice(moves, |step| step.cumulative);
        let Move { reward, target, event, .. } = moves[chosen];
        self.fired = event;
        if target == UNKNOWN {
            return self.fire(first + chosen, random);
        }
        (self.at, self.here) = (target as usize, self.nodes[target as usize]);
        Ok(reward)
    }

    fn is_trapped(&mut self, budget: usize) -> Result<bool> {
        self.state();
        let (Decomposition { model, objective, rarity, .. }, split) = (&*self.decomposition, self.split());
        // Whatever the numerical submodels have done since, they could still do from their last known states.
        let graph = Graph::holding(model, &split.constants, &self.known);
        if split
            .active
            .iter()
            .any(|active| rarity.is_rare(active.event) && graph.links(active.event).is_some())
        {
            return objective.is_trapped(model, &self.known, budget);
        }
        let events: Vec<usize> = split.active.iter().map(|active| active.event).collect();
        objective.is_trapped(&model.restricted(&events, &self.known), &self.known, budget)
    }
}
