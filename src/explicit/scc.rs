//! Graph algorithms on a chain: reachability, strongly connected components (Tarjan 1972), and the bottom ones (BSCCs).

use super::{Chain, Set};
use crate::numeric::rows::SparseRows;
use std::borrow::Cow;

/// Strongly connected components, each with its states in ascending order. Each comes after all that it can reach.
pub(crate) type Components = SparseRows<u32>;

impl Chain {
    /// The source of each transition into `state`, in ascending order.
    pub fn predecessors(&self, state: usize) -> &[u32] {
        &self.predecessors.get_or_init(|| self.transposed())[state]
    }

    fn transposed(&self) -> SparseRows<u32> {
        self.rows.transposed(|entry| entry[0] as usize)
    }

    /// The states with a path to `goal` whose earlier states are all in `through`.
    pub fn can_reach(&self, through: &[bool], goal: &[bool]) -> Set {
        // A few passes back and forth settle most chains, and spare them the lists of predecessors.
        let (mut found, size) = (goal.to_vec(), self.len());
        let is_near_start = !goal[size / 2..].contains(&true);
        for pass in 0..4 {
            let (mut open, mut added, ascends) = (0, 0, (pass % 2 == 0) == is_near_start);
            for state in (0..size).map(|at| if ascends { at } else { size - 1 - at }) {
                if through[state] && !found[state] {
                    found[state] = self.rows[state].iter().any(|entry| found[entry[0] as usize]);
                    *(if found[state] { &mut added } else { &mut open }) += 1;
                }
            }
            if open == 0 || added == 0 {
                return found;
            } else if added < open / 8 {
                break;
            }
        }
        self.can_reach_within(through, &found, u64::MAX)
    }

    /// The same, in at most `steps` transitions.
    pub fn can_reach_within(&self, through: &[bool], goal: &[bool], steps: u64) -> Set {
        // They are not kept, as they would add to the memory of the solver that comes next.
        let predecessors =
            self.predecessors.get().map_or_else(|| Cow::Owned(self.transposed()), Cow::Borrowed);
        let mut found = goal.to_vec();
        let mut layer: Vec<u32> = (0..self.len() as u32).filter(|&state| goal[state as usize]).collect();
        for _ in 0..steps {
            if layer.is_empty() {
                break;
            }
            for state in std::mem::take(&mut layer) {
                for &source in &predecessors[state as usize] {
                    if !found[source as usize] && through[source as usize] {
                        found[source as usize] = true;
                        layer.push(source);
                    }
                }
            }
        }
        found
    }

    /// The components of the graph on the states `within`.
    pub fn components(&self, within: &[bool]) -> Components {
        self.rows.components(within, 0..self.len(), |_, entry| Some(entry[0]))
    }

    /// Whether there is one initial state and every state can get back to it.
    pub fn is_irreducible(&self) -> bool {
        let start: Set = (0..self.len()).map(|state| state == 0).collect();
        self.initial == 1 && !self.can_reach(&vec![true; self.len()], &start).contains(&false)
    }

    /// The bottom strongly connected components, which cannot be left. A deadlock is one.
    pub fn bsccs(&self) -> Components {
        let mut closed = Components::default();
        if self.is_irreducible() {
            closed.push(0..self.len() as u32);
            return closed;
        }
        let mut earlier = vec![false; self.len()];
        for component in self.components(&vec![true; self.len()]).iter() {
            if !component
                .iter()
                .flat_map(|&state| &self.rows[state as usize])
                .any(|entry| earlier[entry[0] as usize])
            {
                closed.push(component.iter().copied());
            }
            component.iter().for_each(|&state| earlier[state as usize] = true);
        }
        closed
    }
}

/// The set whose flags are `combine` of those of two others.
pub(crate) fn merge(a: &[bool], b: &[bool], combine: impl Fn(bool, bool) -> bool) -> Set {
    a.iter().zip(b).map(|(&a, &b)| combine(a, b)).collect()
}

pub(crate) fn complement(set: &[bool]) -> Set {
    set.iter().map(|inside| !inside).collect()
}
