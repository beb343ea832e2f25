//! Plain paths. Each state's transitions are worked out once and remembered, so that a step through
//! familiar states is a draw and a few loads. What is remembered never changes a path.

use super::{Draw, Objective, Path, Random, Seen};
use crate::error::Result;
use crate::model::{Kind, Model, StateStore, Successors};
use std::sync::Arc;

/// Past about this many bytes everything is forgotten, so that memory does not grow with the paths.
const MOST_BYTES: usize = 96 << 20;
const UNKNOWN: u32 = u32::MAX;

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
    /// Unknown until the move is first taken.
    target: u32,
}

pub(crate) struct Walker {
    model: Arc<Model>,
    objective: Objective,
    initial: Vec<u64>,
    store: StateStore,
    nodes: Vec<Node>,
    moves: Vec<Move>,
    /// The packed target of each move.
    targets: Vec<u64>,
    successors: Successors,
    timed: bool,
    at: usize,
    /// A copy of the node `at`.
    here: Node,
}

impl Walker {
    pub fn new(model: Arc<Model>, objective: Objective) -> Result<Walker> {
        let (initial, store, timed) =
            (model.initial_state()?, StateStore::new(model.words), model.kind == Kind::Ctmc);
        let here = Node { seen: objective.see(&model, &initial)?, first: UNKNOWN, count: 0, mean_stay: 0.0 };
        let (nodes, moves, targets, successors) = (vec![here], vec![], vec![], Successors::default());
        let mut walker = Walker {
            model,
            objective,
            initial,
            store,
            nodes,
            moves,
            targets,
            successors,
            timed,
            at: 0,
            here,
        };
        walker.store.insert(&walker.initial);
        Ok(walker)
    }

    /// The packed state that the path is in.
    pub fn state(&self) -> &[u64] {
        self.store.get(self.at)
    }

    /// Moves the path to any state.
    pub fn place(&mut self, state: &[u64]) -> Result<()> {
        let seen = self.objective.see(&self.model, state)?;
        self.at = self.store.insert(state) as usize;
        self.nodes.resize(self.store.len(), Node { seen, first: UNKNOWN, count: 0, mean_stay: 0.0 });
        self.here = self.nodes[self.at];
        Ok(())
    }

    /// About how much memory the remembered states take.
    pub fn bytes(&self) -> usize {
        self.moves.len() * size_of::<Move>() + self.targets.len() * 8 + self.nodes.len() * 64
    }

    fn forget(&mut self) {
        let state = self.state().to_vec();
        self.store.clear();
        self.moves.clear();
        self.targets.clear();
        self.nodes.truncate(1);
        self.nodes[0].first = UNKNOWN;
        self.store.insert(&self.initial);
        self.at = self.store.insert(&state) as usize;
        self.nodes.resize(self.at + 1, self.here);
    }

    #[cold]
    fn expand(&mut self) -> Result<()> {
        if self.bytes() > MOST_BYTES {
            self.forget();
        }
        let (state, first) = (self.store.get(self.at), self.moves.len());
        self.model.successors(state, &mut self.successors)?;
        let (mut total, mut changes) = (0.0, false);
        for (target, rate, event) in self.successors.iter() {
            let reward = self
                .objective
                .reward
                .map_or(Ok(0.0), |reward| self.model.event_reward(reward, event, state))?;
            total += rate;
            changes = changes || reward != 0.0 || target != state;
            self.moves.push(Move { cumulative: total, reward, target: UNKNOWN });
            self.targets.extend(target.iter().copied());
        }
        self.moves[first..].iter_mut().for_each(|step| step.cumulative /= total);
        let mean_stay = match (changes, self.timed) {
            (false, _) => f64::INFINITY,
            (true, true) => 1.0 / total,
            (true, false) => 1.0,
        };
        self.here = Node { first: first as u32, count: self.successors.len() as u32, mean_stay, ..self.here };
        self.nodes[self.at] = self.here;
        Ok(())
    }

    #[cold]
    fn discover(&mut self, index: usize) -> Result<u32> {
        let state = &self.targets[index * self.model.words..][..self.model.words];
        let target = match self.store.find(state) {
            Some(known) => known,
            None => {
                let seen = self.objective.see(&self.model, state)?;
                self.nodes.push(Node { seen, first: UNKNOWN, count: 0, mean_stay: 0.0 });
                self.store.insert(state)
            }
        };
        self.moves[index].target = target;
        Ok(target)
    }
}

impl Path for Walker {
    #[inline]
    fn restart(&mut self, _: &mut Random) -> Result<()> {
        (self.at, self.here) = (0, self.nodes[0]);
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
        Ok(if self.timed { self.here.mean_stay * random.exponential() } else { self.here.mean_stay })
    }

    #[inline(always)]
    fn jump(&mut self, random: &mut Random) -> Result<f64> {
        let first = self.here.first as usize;
        let moves = &self.moves[first..][..self.here.count as usize];
        let chosen = random.choice(moves, |step| step.cumulative);
        let Move { reward, target, .. } = moves[chosen];
        self.at = if target == UNKNOWN { self.discover(first + chosen)? } else { target } as usize;
        self.here = self.nodes[self.at];
        Ok(reward)
    }

    fn is_trapped(&mut self, budget: usize) -> Result<bool> {
        self.objective.is_trapped(&self.model, self.state(), budget)
    }
}
