//! A hash table with separate chaining, over items that its owner keeps in a list and numbers from 0.
//!
//! A large one takes 8 to 12 bytes an item. Items that were added lately are compared first.

const NONE: u32 = 0;
/// Below this many buckets, at most a quarter are in use.
const ROOMY: usize = 1 << 18;

/// Fibonacci hashing (Knuth, section 6.4). It spreads evenly spaced words, as packed states are, more evenly than
/// chance would. The top bits are the good ones.
#[inline(always)]
pub(crate) fn hash(words: impl IntoIterator<Item = u64>) -> u64 {
    words.into_iter().fold(0, |hash, word| (hash ^ (hash >> 32) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15))
}

/// Both lists hold item numbers plus 1.
#[derive(Clone)]
pub(crate) struct HashIndex {
    /// The latest item of each bucket.
    heads: Vec<u32>,
    /// For each item, the one before it in its bucket.
    earlier: Vec<u32>,
}

impl Default for HashIndex {
    fn default() -> Self {
        HashIndex { heads: vec![NONE; 32], earlier: vec![] }
    }
}

impl HashIndex {
    #[inline]
    pub fn len(&self) -> usize {
        self.earlier.len()
    }

    pub fn clear(&mut self) {
        self.heads.fill(NONE);
        self.earlier.clear();
    }

    #[inline(always)]
    fn bucket(&self, hash: u64) -> usize {
        (((hash >> 32) * self.heads.len() as u64) >> 32) as usize
    }

    /// Reads the buckets of these hashes, which lets the processor fetch them from memory side by side.
    #[inline]
    pub fn prefetch(&self, hashes: impl Iterator<Item = u64>) {
        std::hint::black_box(hashes.fold(0, |all, hash| all | self.heads[self.bucket(hash)]));
    }

    #[inline(always)]
    pub fn find(&self, hash: u64, is_sought: impl Fn(usize) -> bool) -> Option<u32> {
        let mut link = self.heads[self.bucket(hash)];
        while link != NONE && !is_sought(link as usize - 1) {
            link = self.earlier[link as usize - 1];
        }
        link.checked_sub(1)
    }

    /// Adds the next item, and returns its number. `hash_of` gives the hash of an earlier one.
    #[inline(always)]
    pub fn push(&mut self, hash: u64, hash_of: impl Fn(usize) -> u64) -> u32 {
        // While it is small, empty buckets cost nothing and make searches shorter.
        if self.len() >= if self.heads.len() < ROOMY { self.heads.len() / 4 } else { self.heads.len() } {
            self.grow(hash_of);
        }
        let (bucket, item) = (self.bucket(hash), self.len() as u32);
        self.earlier.push(std::mem::replace(&mut self.heads[bucket], item + 1));
        item
    }

    #[cold]
    #[inline(never)]
    fn grow(&mut self, hash_of: impl Fn(usize) -> u64) {
        let buckets = 2 * self.heads.len();
        self.heads.clear();
        self.heads.resize(buckets, NONE);
        for item in 0..self.len() {
            let bucket = self.bucket(hash_of(item));
            self.earlier[item] = std::mem::replace(&mut self.heads[bucket], item as u32 + 1);
        }
    }
}
