//! Strongly connected components (Tarjan 1972), without recursion.

use super::rows::SparseRows;

impl<T> SparseRows<T> {
    /// The components of the graph on the rows `within`, in which `target(row, entry)` is where an entry leads,
    /// if it counts. Each has its rows in ascending order, and comes after all that it can reach.
    /// Otherwise they follow `roots`, which lists every row.
    pub fn components(
        &self,
        within: &[bool],
        roots: impl Iterator<Item = usize>,
        target: impl Fn(usize, &T) -> Option<u32>,
    ) -> SparseRows<u32> {
        let mut components = SparseRows::default();
        self.visit_components(within, roots, target, |rows| components.push(rows.iter().copied()));
        components
    }

    /// The same, telling `visit` of each as it is found.
    pub fn visit_components(
        &self,
        within: &[bool],
        roots: impl Iterator<Item = usize>,
        target: impl Fn(usize, &T) -> Option<u32>,
        mut visit: impl FnMut(&[u32]),
    ) {
        const DONE: u32 = u32::MAX;
        // For each row: 0 until it is seen, then the lowest stack position that it is known to reach, from 1.
        let mut low: Vec<u32> = within.iter().map(|&inside| if inside { 0 } else { DONE }).collect();
        // The rows whose search is suspended, each with the entry that it goes on from.
        let (mut stack, mut calls) = (Vec::<u32>::new(), Vec::<(u32, u32)>::new());
        for root in roots {
            if low[root] != 0 {
                continue;
            }
            let (mut row, mut next) = (root, self.range(root).start);
            'search: loop {
                if low[row] == 0 {
                    stack.push(row as u32);
                    low[row] = stack.len() as u32;
                }
                let mut lowest = low[row];
                for (at, entry) in (next..).zip(&self.entries[next..self.range(row).end]) {
                    let target = target(row, entry).map_or(row, |target| target as usize);
                    if low[target] == 0 {
                        low[row] = lowest;
                        calls.push((row as u32, at as u32));
                        (row, next) = (target, self.range(target).start);
                        continue 'search;
                    }
                    lowest = lowest.min(low[target]);
                }
                low[row] = lowest;
                let bottom = lowest as usize - 1;
                if stack[bottom] as usize == row {
                    let members = &mut stack[bottom..];
                    if members.len() > 16 + low.len() / 8 {
                        // So many are put in order faster by looking at every row.
                        let found = (0..).zip(&low).filter(|&(_, low)| (lowest..DONE).contains(low));
                        members.iter_mut().zip(found).for_each(|(member, (row, _))| *member = row);
                        calls.shrink_to_fit();
                    } else if members.len() > 1 {
                        members.sort_unstable();
                    }
                    members.iter().for_each(|&member| low[member as usize] = DONE);
                    visit(members);
                    stack.truncate(bottom);
                }
                let Some((caller, at)) = calls.pop() else { break };
                (row, next) = (caller as usize, at as usize);
            }
        }
    }
}
