//! A bitmap index of guards (bit-vector packet classification, Lakshman and Stiliadis 1998).
//!
//! Neighbouring variables are grouped into keys of at most 8 bits. For each key, a table says which of 64 guards each
//! value allows. The guards that may hold in a state are those that all tables allow.

use super::expr::{Expr, Field, Pattern};

const KEY_BITS: u32 = 8;
/// A larger condition takes too long to evaluate for every value of a key.
const MAX_TERMS: usize = 64;

/// The groups of variables, each as one field.
pub(super) fn keys(variables: impl Iterator<Item = Field>) -> Vec<Field> {
    let mut keys: Vec<Field> = vec![];
    for field in variables {
        let end = field.shift + field.mask.count_ones();
        match keys.last_mut() {
            _ if field.mask == 0 || field.mask >> KEY_BITS != 0 => {}
            Some(key) if key.word == field.word && (key.shift + 1..=key.shift + KEY_BITS).contains(&end) => {
                key.mask |= (1 << (end - key.shift)) - 1
            }
            _ => keys.push(field),
        }
    }
    keys
}

/// For up to 64 guards, each of which has a bit.
#[derive(Default)]
pub(super) struct GuardIndex {
    all: u64,
    tables: Vec<(Field, Vec<u64>)>,
}

impl GuardIndex {
    /// The guards that may hold.
    #[inline]
    pub fn candidates(&self, state: &[u64]) -> u64 {
        self.tables.iter().fold(self.all, |bits, (key, table)| bits & table[key.raw(state) as usize])
    }

    /// Makes `condition` part of the guard `bit`, and returns whether it is sure to hold where that is a candidate.
    /// `state` is all zeros, before and after.
    pub fn require(&mut self, bit: usize, condition: &Expr, keys: &[Field], state: &mut [u64]) -> bool {
        self.all |= 1 << bit;
        match *condition {
            Expr::Number(value) => value != 0.0,
            Expr::Matches(Pattern { word, mut mask, bits }) => {
                for &key in keys.iter().filter(|key| key.word == word) {
                    let (tested, wanted) = ((mask & key.bits()) >> key.shift, bits >> key.shift);
                    if tested != 0 {
                        self.restrict(bit, key, |value| (u64::from(value) ^ wanted) & tested == 0);
                    }
                    mask &= !key.bits();
                }
                mask == 0
            }
            _ => {
                let Some(key) = only_key(condition, keys) else { return false };
                let mut is_defined = true;
                self.restrict(bit, key, |value| {
                    key.set_raw(state, value);
                    condition.holds(state).inspect_err(|_| is_defined = false).unwrap_or(true)
                });
                key.set_raw(state, 0);
                is_defined
            }
        }
    }

    fn restrict(&mut self, bit: usize, key: Field, mut allows: impl FnMut(u32) -> bool) {
        let at = self.tables.iter().position(|(known, _)| *known == key).unwrap_or(self.tables.len());
        if at == self.tables.len() {
            self.tables.push((key, vec![u64::MAX; key.mask as usize + 1]));
        }
        for (value, bits) in (0..).zip(&mut self.tables[at].1) {
            *bits &= !(u64::from(!allows(value)) << bit);
        }
    }
}

/// The key that holds all the variables of a small condition, if there is one and nothing else can change it.
fn only_key(condition: &Expr, keys: &[Field]) -> Option<Field> {
    let (mut read, mut terms) = (vec![], 0);
    condition.walk(0, &mut |part, _| {
        terms += if matches!(part, Expr::Parameter { .. }) { MAX_TERMS } else { 1 };
        read.extend(part.own_bits());
    });
    let covers = |key: &&Field| read.iter().all(|&(word, bits)| word == key.word && bits & !key.bits() == 0);
    keys.iter().find(covers).filter(|_| terms < MAX_TERMS).copied()
}
