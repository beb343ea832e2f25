//! A set of packed states that numbers them in the order in which they came.

/// Open addressing with linear probing. A slot holds part of the state's hash above its number plus 1,
/// so that most mismatches are seen without loading the state.
#[derive(Clone)]
pub(crate) struct StateStore {
    words: usize,
    count: usize,
    states: Vec<u64>,
    slots: Vec<u64>,
}

#[inline]
fn hash(state: &[u64]) -> u32 {
    let mix = |hash: u64, &word: &u64| {
        let product = (hash ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        product ^ (product >> 32)
    };
    (state.iter().fold(0, mix).wrapping_mul(0xd6e8_feb8_6659_fd93) >> 32) as u32
}

impl StateStore {
    pub fn new(words: usize) -> Self {
        StateStore { words, count: 0, states: vec![], slots: vec![0; 64] }
    }

    pub fn len(&self) -> usize {
        self.count
    }

    #[inline]
    pub fn get(&self, index: usize) -> &[u64] {
        &self.states[index * self.words..][..self.words]
    }

    pub fn clear(&mut self) {
        self.count = 0;
        self.states.clear();
        self.slots.fill(0);
    }

    /// The words of all states, in order.
    pub fn into_states(self) -> Vec<u64> {
        self.states
    }

    /// The top bits choose the slot, so growing the table reads and writes it in order.
    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> 32) as usize
    }

    /// The state's number, or the free slot where it belongs.
    #[inline(always)]
    fn probe(&self, state: &[u64], hash: u32) -> Result<u32, usize> {
        let mut at = self.home(hash);
        loop {
            let slot = self.slots[at];
            if slot == 0 {
                return Err(at);
            }
            let index = slot as u32 - 1;
            let known = || &self.states[index as usize * state.len()..][..state.len()];
            if (slot >> 32) as u32 == hash && known().iter().zip(state).all(|(a, b)| a == b) {
                return Ok(index);
            }
            at = (at + 1) & (self.slots.len() - 1);
        }
    }

    #[inline]
    pub fn find(&self, state: &[u64]) -> Option<u32> {
        self.probe(state, hash(state)).ok()
    }

    /// The state's number, which is the old `len` if the state is new.
    #[inline]
    pub fn insert(&mut self, state: &[u64]) -> u32 {
        self.insert_hashed(state, hash(state))
    }

    /// Inserts the packed `states` in turn, and gives their numbers. Their slots are first all read, which lets the
    /// processor fetch them from memory side by side.
    pub fn insert_all(&mut self, states: &[u64], numbers: &mut Vec<u32>) {
        numbers.clear();
        match self.words {
            1 => numbers.extend(states.iter().map(|&word| hash(&[word]))),
            words => numbers.extend(states.chunks_exact(words).map(hash)),
        }
        std::hint::black_box(numbers.iter().fold(0, |all, &hash| all | self.slots[self.home(hash)]));
        match self.words {
            1 => states.iter().zip(numbers).for_each(|(&word, at)| *at = self.insert_hashed(&[word], *at)),
            words => states
                .chunks_exact(words)
                .zip(numbers)
                .for_each(|(state, at)| *at = self.insert_hashed(state, *at)),
        }
    }

    #[inline(always)]
    fn insert_hashed(&mut self, state: &[u64], hash: u32) -> u32 {
        self.probe(state, hash).unwrap_or_else(|free| {
            self.states.extend_from_slice(state);
            self.count += 1;
            self.slots[free] = u64::from(hash) << 32 | self.count as u64;
            if self.count > self.slots.len() / 8 * 5 {
                self.grow();
            }
            self.count as u32 - 1
        })
    }

    #[cold]
    fn grow(&mut self) {
        let larger = vec![0; self.slots.len() * 2];
        for slot in std::mem::replace(&mut self.slots, larger).into_iter().filter(|&slot| slot != 0) {
            let mut at = self.home((slot >> 32) as u32);
            while self.slots[at] != 0 {
                at = (at + 1) & (self.slots.len() - 1);
            }
            self.slots[at] = slot;
        }
    }
}
