//! A set of packed states that numbers them in the order in which they came.

use crate::numeric::hash_index::{HashIndex, hash};

#[derive(Clone)]
pub(crate) struct StateStore {
    words: usize,
    states: Vec<u64>,
    index: HashIndex,
}

#[inline(always)]
fn hash_of(state: &[u64]) -> u64 {
    hash(state.iter().copied())
}

impl StateStore {
    pub fn new(words: usize) -> Self {
        StateStore { words, states: vec![], index: HashIndex::default() }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.index.len()
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[u64] {
        &self.states[index * self.words..][..self.words]
    }

    /// The words of the states from this one on.
    pub fn starting_at(&self, first: usize) -> &[u64] {
        &self.states[first * self.words..]
    }

    pub fn clear(&mut self) {
        self.states.clear();
        self.index.clear();
    }

    /// The words of all states, in order.
    pub fn into_states(self) -> Vec<u64> {
        self.states
    }

    #[inline(always)]
    pub fn find(&self, state: &[u64]) -> Option<u32> {
        let known = |index: usize| &self.states[index * state.len()..][..state.len()];
        self.index.find(hash_of(state), |index| known(index).iter().zip(state).all(|(a, b)| a == b))
    }

    /// The state's number, which is the old `len` if the state is new.
    #[inline(always)]
    pub fn insert(&mut self, state: &[u64]) -> u32 {
        self.find(state).unwrap_or_else(|| {
            self.states.extend_from_slice(state);
            self.index.push(hash_of(state), |index| hash_of(&self.states[index * self.words..][..self.words]))
        })
    }

    /// Inserts the packed `states` in turn, and gives their numbers. This is faster than one at a time.
    pub fn insert_all(&mut self, states: &[u64], numbers: &mut Vec<u32>) {
        numbers.clear();
        for piece in states.chunks(256 * self.words) {
            // With a length that is known when compiling, most models' states need no loops.
            if self.words == 1 {
                self.index.prefetch(piece.iter().map(|&word| hash([word])));
                numbers.extend(piece.iter().map(|&word| self.insert(&[word])));
            } else {
                self.index.prefetch(piece.chunks_exact(self.words).map(hash_of));
                numbers.extend(piece.chunks_exact(self.words).map(|state| self.insert(state)));
            }
        }
    }
}
