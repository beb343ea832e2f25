//! One step of the full model from any state, with the place of each successor's value.
//! Steps are worked out once and remembered. What is remembered never changes a path.

use super::guide::{Guide, Place};
use super::problem::Horizon;
use crate::error::Result;
use crate::model::{Kind, StateStore, Successors};

#[derive(Clone, Copy)]
pub(super) struct Move {
    pub probability: f64,
    pub place: Place,
}

/// The moves from a state that do not lose the path at once.
#[derive(Clone, Copy)]
pub(super) struct Row<'a> {
    pub moves: &'a [Move],
    targets: &'a [u64],
    words: usize,
}

impl<'a> Row<'a> {
    #[inline]
    pub fn target(self, index: usize) -> &'a [u64] {
        &self.targets[index * self.words..][..self.words]
    }

    /// The left side of inequality (2): the mean value after the step.
    #[inline]
    pub fn expected(self, vector: &[f64]) -> f64 {
        self.moves.iter().fold(0.0, |sum, step| sum + step.probability * step.place.value(vector))
    }

    /// The first move at which the running total of `share` passes `level`.
    #[inline]
    pub fn choose(self, level: f64, share: impl Fn(Move) -> f64) -> Option<usize> {
        let mut total = 0.0;
        self.moves.iter().position(|&step| {
            total += share(step);
            total > level
        })
    }
}

pub(super) struct Atlas {
    store: StateStore,
    /// Each state's own place, and where its moves end.
    nodes: Vec<(Place, u32)>,
    moves: Vec<Move>,
    targets: Vec<u64>,
    words: usize,
    /// Past about this many bytes everything is forgotten.
    most_bytes: usize,
    successors: Successors,
    image: Vec<u64>,
}

impl Atlas {
    pub fn new(guide: &Guide, most_bytes: usize) -> Atlas {
        let (words, image) = (guide.problem.model().words, vec![0; guide.problem.reduction.reduced.words]);
        let (nodes, moves, targets, successors) = Default::default();
        Atlas { store: StateStore::new(words), nodes, moves, targets, words, most_bytes, successors, image }
    }

    /// The step from an undecided state whose place is known.
    #[inline]
    pub fn row(&mut self, guide: &Guide, state: &[u64], place: Place) -> Result<Row<'_>> {
        let node = match self.store.find(state) {
            Some(node) => node as usize,
            None => self.expand(guide, state, place)?,
        };
        Ok(self.node(node).1)
    }

    /// The place and the step of the state that was remembered at this turn.
    #[inline]
    pub fn node(&self, node: usize) -> (Place, Row<'_>) {
        let (start, (place, end)) = (self.first_move(node), self.nodes[node]);
        let (moves, targets) = (&self.moves[start..end as usize], &self.targets[start * self.words..]);
        (place, Row { moves, targets, words: self.words })
    }

    #[inline]
    fn first_move(&self, node: usize) -> usize {
        node.checked_sub(1).map_or(0, |before| self.nodes[before].1 as usize)
    }

    fn expand(&mut self, guide: &Guide, state: &[u64], place: Place) -> Result<usize> {
        let bytes = self.moves.len() * (size_of::<Move>() + 8 * self.words)
            + self.nodes.len() * (32 + 8 * self.words);
        if bytes > self.most_bytes {
            self.store.clear();
            self.nodes.clear();
        }
        // This also drops the moves of a state that failed half way.
        let first = self.first_move(self.nodes.len());
        self.moves.truncate(first);
        self.targets.truncate(first * self.words);

        let model = guide.problem.model();
        model.successors(state, &mut self.successors)?;
        let (mut staying, mut leaving) = (0.0, 0.0);
        for (target, rate, _) in self.successors.iter() {
            if target == state {
                staying += rate;
                continue;
            }
            leaving += rate;
            let place = guide.place(target, &mut self.image)?;
            if place != Place::LOST {
                self.moves.push(Move { probability: rate, place });
                self.targets.extend_from_slice(target);
            }
        }
        // With no horizon it does not matter how long a path stays.
        let (total, staying) = match (guide.problem.horizon, model.kind) {
            (Horizon::Unbounded, _) => (leaving, 0.0),
            (_, Kind::Dtmc) => (1.0, if leaving > 0.0 { staying } else { 1.0 }),
            (_, Kind::Ctmc) => (guide.rate, (guide.rate - leaving) / guide.rate),
        };
        self.moves[first..].iter_mut().for_each(|step| step.probability /= total);
        if staying > 0.0 {
            self.moves.push(Move { probability: staying, place });
            self.targets.extend_from_slice(state);
        }
        self.nodes.push((place, self.moves.len() as u32));
        Ok(self.store.insert(state) as usize)
    }
}
