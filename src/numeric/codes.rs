//! A table of distinct values. Models have few distinct rates, so a matrix entry needs only a short code.

use rustc_hash::FxHashMap;
use std::hash::Hash;

/// Past this many values there is little to share, and each new one is simply added.
const MOST_SHARED: usize = 1 << 16;
/// So few are found faster by looking at each.
const FEW: usize = 8;

#[derive(Clone, Default)]
pub(crate) struct Codes<T> {
    pub values: Vec<T>,
    codes: FxHashMap<T, u32>,
}

impl<T: Copy + Eq + Hash> Codes<T> {
    pub fn clear(&mut self) {
        self.values.clear();
        self.codes.clear();
    }

    #[inline]
    pub fn code(&mut self, value: T) -> u32 {
        let next = self.values.len();
        let known = match next {
            0..=FEW => self.values.iter().position(|other| *other == value).map(|code| code as u32),
            _ => self.codes.get(&value).copied(),
        };
        known.unwrap_or_else(|| {
            self.values.push(value);
            if (FEW..MOST_SHARED).contains(&next) {
                self.codes.extend(self.values.iter().copied().zip(0..).skip(self.codes.len()));
            }
            next as u32
        })
    }
}
