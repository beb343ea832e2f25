//! Symmetry reduction at work: one sorted state stands for all that differ by an exchange of like parts
//! (Kwiatkowska, Norman and Parker, "Symmetry reduction for probabilistic model checking", 2006).
//! `shrink` finds the parts.

use super::expr::Field;
use std::cmp::Ordering;

/// Parts of a model that can be exchanged in any way without changing the model or the question.
#[derive(Clone, Debug)]
pub(super) struct Family {
    /// Each part's variables, in matching order.
    pub members: Vec<Vec<Field>>,
    /// For each part but the last, the pairs of events that trade places when it does with the next part.
    pub exchanged: Vec<Vec<(usize, usize)>>,
}

/// The families of a model. One that lies within the parts of another comes before it.
#[derive(Clone, Debug)]
pub(super) struct Symmetry {
    pub families: Vec<Family>,
}

fn compare(one: &[Field], other: &[Field], state: &[u64]) -> Ordering {
    one.iter().map(|field| field.raw(state)).cmp(other.iter().map(|field| field.raw(state)))
}

/// Insertion sort, greatest first, as a step changes few parts of a sorted state.
fn sort<Member: AsRef<[Field]>>(members: &[Member], state: &mut [u64]) {
    for next in 1..members.len() {
        for at in (1..=next).rev() {
            let (before, here) = (members[at - 1].as_ref(), members[at].as_ref());
            if compare(before, here, state).is_ge() {
                break;
            }
            for (one, other) in before.iter().zip(here) {
                let (first, second) = (one.raw(state), other.raw(state));
                one.set_raw(state, second);
                other.set_raw(state, first);
            }
        }
    }
}

impl Symmetry {
    /// Turns a state into the one that stands for it.
    pub fn sort(&self, state: &mut [u64]) {
        self.families.iter().for_each(|family| sort(&family.members, state));
    }

    /// The same for several states, but leaving in place each part that has a bit in `pending`.
    pub fn sort_settled(&self, states: &mut [u64], pending: &[u64]) {
        let is_settled = |field: &Field| pending[field.word as usize] & field.bits() == 0;
        for family in &self.families {
            let settled: Vec<_> = family.members.iter().filter(|part| part.iter().all(is_settled)).collect();
            states.chunks_exact_mut(pending.len()).for_each(|state| sort(&settled, state));
        }
    }

    /// Sets `counts` to the number of events that each of `events` stands for in `state`, which is 0 if
    /// another stands for it. Events are alike if they trade places with parts that have the same values.
    pub fn count_events(&self, state: &[u64], events: usize, counts: &mut Vec<usize>) {
        counts.clear();
        let are_alike = |parts: &[Vec<Field>]| compare(&parts[0], &parts[1], state).is_eq();
        if !self.families.iter().any(|family| family.members.windows(2).any(are_alike)) {
            return counts.resize(events, 1);
        }
        // At first this is a union-find forest, in which each event points to itself or to an earlier one.
        counts.extend(0..events);
        let root = |links: &mut [usize], mut event: usize| {
            while links[event] != event {
                links[event] = links[links[event]];
                event = links[event];
            }
            event
        };
        for family in &self.families {
            for (parts, pairs) in family.members.windows(2).zip(&family.exchanged) {
                if are_alike(parts) {
                    for &(one, other) in pairs {
                        let (one, other) = (root(counts, one), root(counts, other));
                        counts[one.max(other)] = one.min(other);
                    }
                }
            }
        }
        for event in 0..events {
            counts[event] = counts[counts[event]];
        }
        for event in 0..events {
            let first = std::mem::take(&mut counts[event]);
            counts[first] += 1;
        }
    }
}
