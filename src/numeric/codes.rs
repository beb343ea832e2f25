//! A table of distinct values. Models have few distinct rates, so a matrix entry needs only a short code.

use super::hash_index::{HashIndex, hash};

/// Past this many values there is little to share, and each new one is simply added.
const MAX_SHARED: usize = 1 << 16;

pub(crate) trait Hashed: Copy + PartialEq {
    fn hashed(&self) -> u64;
}

/// The bits of a rate, and its event.
impl Hashed for (u64, u32) {
    #[inline]
    fn hashed(&self) -> u64 {
        hash([self.0, self.1.into()])
    }
}

#[derive(Clone)]
pub(crate) struct Codes<T> {
    pub values: Vec<T>,
    index: HashIndex,
}

impl<T> Default for Codes<T> {
    fn default() -> Self {
        Codes { values: vec![], index: HashIndex::default() }
    }
}

impl<T: Hashed> Codes<T> {
    #[inline(always)]
    pub fn code(&mut self, value: T) -> u32 {
        let hash = value.hashed();
        self.index.find(hash, |code| self.values[code] == value).unwrap_or_else(|| {
            if self.values.len() < MAX_SHARED {
                self.index.push(hash, |code| self.values[code].hashed());
            }
            self.values.push(value);
            self.values.len() as u32 - 1
        })
    }
}

#[cfg(test)]
mod tests {
    use super::Codes;

    #[test]
    fn a_value_keeps_its_code() {
        let mut codes = Codes::default();
        for value in (0..1_000_u32).chain(0..1_000) {
            assert_eq!(codes.code((f64::from(value / 3).to_bits(), value % 3)), value);
        }
    }
}
