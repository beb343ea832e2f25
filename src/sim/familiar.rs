//! The states that paths have met, and a path's place among them. Each state's moves are worked out once, so that
//! a step through familiar states is a draw and a few loads. What is remembered never changes a path.

use super::{Moves, Random, Row, Seen};
use crate::error::Result;
use crate::model::StateStore;

/// Past about this many bytes everything is forgotten, so that memory does not grow with the paths.
const MOST_BYTES: usize = 96 << 20;
const UNKNOWN: u32 = u32::MAX;

#[derive(Clone, Copy)]
struct Node {
    seen: Seen,
    /// Empty until the state is first left, when `mean_stay` becomes positive.
    row: Row,
    mean_stay: f64,
}

#[derive(Clone, Copy)]
pub(crate) struct Move<M> {
    pub reward: f64,
    pub label: M,
    target: u32,
}

/// `M` is what a kind of path keeps of each move. The first state is the one that paths start in.
pub(crate) struct Familiar<M> {
    store: StateStore,
    nodes: Vec<Node>,
    moves: Moves<Move<M>>,
    at: usize,
    /// A copy of the node `at`.
    here: Node,
}

impl Node {
    fn new(seen: Seen) -> Node {
        Node { seen, row: Row::default(), mean_stay: 0.0 }
    }
}

impl<M: Copy> Familiar<M> {
    pub fn new(start: &[u64], seen: Seen) -> Self {
        let (mut store, here) = (StateStore::new(start.len()), Node::new(seen));
        store.insert(start);
        Familiar { store, nodes: vec![here], moves: Moves::default(), at: 0, here }
    }

    /// The number of the current state. States are numbered as they are met.
    pub fn at(&self) -> usize {
        self.at
    }

    pub fn state(&self) -> &[u64] {
        self.store.get(self.at)
    }

    #[inline(always)]
    pub fn seen(&self) -> Seen {
        self.here.seen
    }

    #[inline(always)]
    pub fn restart(&mut self) {
        (self.at, self.here) = (0, self.nodes[0]);
    }

    /// Goes to any state. `see` is called if it is new.
    pub fn enter(&mut self, state: &[u64], see: impl FnOnce() -> Result<Seen>) -> Result<()> {
        self.at = match self.store.find(state) {
            Some(known) => known,
            None => {
                self.nodes.push(Node::new(see()?));
                self.store.insert(state)
            }
        } as usize;
        self.here = self.nodes[self.at];
        Ok(())
    }

    /// The mean stay in the current state, once `expand` has been told its moves.
    #[inline(always)]
    pub fn mean_stay(&self) -> Option<f64> {
        (self.here.mean_stay > 0.0).then_some(self.here.mean_stay)
    }

    /// Takes the rate, the reward and the label of each move from the current state. `mean_stay` is given the
    /// total rate, and its answer is returned.
    pub fn expand(&mut self, moves: &[(f64, f64, M)], mean_stay: impl FnOnce(f64) -> f64) -> f64 {
        let moves =
            moves.iter().map(|&(rate, reward, label)| (rate, Move { reward, label, target: UNKNOWN }));
        let (row, total) = self.moves.add_row(moves);
        self.here = Node { row, mean_stay: mean_stay(total).max(f64::MIN_POSITIVE), ..self.here };
        self.nodes[self.at] = self.here;
        self.here.mean_stay
    }

    /// Draws a move, and makes it if it is known where it leads. If not, the path stays where it is, and the
    /// move's index is returned too: the caller enters the target, and may then `link` the move.
    #[inline(always)]
    pub fn jump(&mut self, random: &mut Random) -> (Move<M>, Option<usize>) {
        let index = self.moves.draw(self.here.row, random);
        let step = self.moves[index];
        if step.target == UNKNOWN {
            return (step, Some(index));
        }
        (self.at, self.here) = (step.target as usize, self.nodes[step.target as usize]);
        (step, None)
    }

    /// Remembers that a move always leads to the current state.
    pub fn link(&mut self, index: usize) {
        self.moves[index].target = self.at as u32;
    }

    /// About how much memory it takes.
    pub fn bytes(&self) -> usize {
        self.moves.bytes() + self.nodes.len() * (56 + size_of_val(self.state()))
    }

    /// Whether it is time to forget, with this many bytes that the caller keeps beside it.
    pub fn is_full(&self, beside: usize) -> bool {
        self.bytes() + beside > MOST_BYTES
    }

    /// Forgets all moves, and all states but the first and the current one.
    pub fn forget(&mut self) {
        let [start, state] = [0, self.at].map(|index| self.store.get(index).to_vec());
        (self.nodes[0], self.here) = (Node::new(self.nodes[0].seen), Node::new(self.here.seen));
        self.store.clear();
        self.moves.clear();
        self.store.insert(&start);
        self.at = self.store.insert(&state) as usize;
        self.nodes.truncate(1);
        self.nodes.resize(self.at + 1, self.here);
    }
}
