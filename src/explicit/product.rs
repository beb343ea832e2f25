//! The probability of an LTL formula as that of reaching a goal, by the subset construction on its tableau.
//!
//! A state of the product is a state of the chain, with those of its nodes that would make the formula true after
//! the path so far. By Lévy's zero-one law these sooner or later become all its nodes, or none. The product keeps
//! the chain's own rates, so its bounds are as tight as those of any other until.

use super::tableau::{Tableau, check_size};
use super::{Chain, ChainSolver, Set, merge};
use crate::error::Result;
use crate::numeric::bounds::Bounds;
use crate::numeric::rows::SparseRows;
use rustc_hash::FxHashMap;

pub(crate) struct Product {
    /// It starts with one state for each of the states that were wanted. A row matches that of the original.
    chain: Chain,
    /// The state of the original chain in each.
    origins: Vec<usize>,
    /// Where the formula is sure to hold, and where it is sure to fail.
    holds: Set,
    fails: Set,
}

impl Tableau<'_> {
    /// The product for one part, from the first `wanted` states. It ends where the part fails, and unless it
    /// `goes_on`, also where it holds.
    pub fn product(&self, part: usize, wanted: usize, goes_on: bool) -> Result<Product> {
        let nodes_of = |state: usize| {
            let first = |state: usize| self.states.partition_point(|&other| (other as usize) < state) as u32;
            first(state)..first(state + 1)
        };
        let start =
            |state| (state, nodes_of(state).filter(|&node| self.truths[part][node as usize]).collect());
        let mut found: Vec<(usize, Vec<u32>)> = (0..wanted).map(start).collect();
        let mut numbers: FxHashMap<_, u32> = found.iter().cloned().zip(0..).collect();
        let (mut rows, mut holds, mut fails, mut stored) = (SparseRows::default(), vec![], vec![], 0);
        while let Some((state, nodes)) =
            found.get_mut(rows.len()).map(|(state, nodes)| (*state, std::mem::take(nodes)))
        {
            let is_sure = nodes.len() == nodes_of(state).len();
            holds.push(is_sure);
            fails.push(nodes.is_empty());
            let is_open = !nodes.is_empty() && (goes_on || !is_sure);
            let mut next: Vec<u32> =
                nodes.iter().flat_map(|&node| self.targets(node as usize)).map(|to| to as u32).collect();
            next.sort_unstable();
            next.dedup();
            rows.push(self.chain.endless_row(state).filter(|_| is_open).map(|[target, code]| {
                let range = nodes_of(target as usize);
                let [from, to] = [range.start, range.end].map(|end| next.partition_point(|&node| node < end));
                let number =
                    numbers.entry((target as usize, next[from..to].to_vec())).or_insert_with_key(|key| {
                        // Memory goes to the sets of nodes too.
                        stored += 4 + key.1.len();
                        found.push(key.clone());
                        found.len() as u32 - 1
                    });
                [*number, code]
            }));
            check_size(rows.entries.len().max(stored))?;
        }
        let origins = found.into_iter().map(|(state, _)| state).collect();
        Ok(Product { chain: self.chain.with_rows(rows, wanted), origins, holds, fails })
    }
}

impl ChainSolver<'_> {
    /// Solves on the product as this solver would, and adds the work to its account.
    fn on<T>(&mut self, product: &Product, solve: impl FnOnce(&mut ChainSolver) -> T) -> T {
        let mut inner = ChainSolver::new(&product.chain, 0.0, self.solver.progress);
        (inner.solver.precision, inner.solver.effort) = (self.solver.precision, self.solver.effort);
        inner.qualitative = self.qualitative;
        let values = solve(&mut inner);
        self.solver.effort = inner.solver.effort;
        values
    }

    /// The probability of the formula in each state of its product.
    pub fn accepted(&mut self, product: &Product) -> Vec<Bounds> {
        self.on(product, |inner| {
            inner.until(&vec![true; product.holds.len()], &product.holds, false, product.holds.len())
        })
    }

    /// The reward until `goal`, counted only on the paths that satisfy the formula, of which `chances` has the
    /// probabilities. `earned` gives a state's own reward, or with an event that of a transition. None is negative.
    pub fn reward_if_accepted(
        &mut self,
        product: &Product,
        chances: &[Bounds],
        goal: &[bool],
        earned: impl Fn(usize, Option<usize>) -> Result<f64>,
    ) -> Result<Vec<Bounds>> {
        let mut rates = Vec::new();
        for (state, &origin) in product.origins.iter().enumerate() {
            let mut rate = Bounds::exact(earned(origin, None)?) * chances[state];
            for step in product.chain.row(state).take(self.chain.row(origin).len()) {
                rate = rate
                    + Bounds::exact(step.rate * earned(origin, Some(step.event))?) * chances[step.target];
            }
            rates.push(rate);
        }
        let reached: Set = product.origins.iter().map(|&origin| goal[origin]).collect();
        let ends = merge(&reached, &product.fails, |reached, fails| reached || fails);
        let [least, most] = [|rate: &Bounds| rate.lower, |rate: &Bounds| rate.upper].map(|side| {
            self.on(product, |inner| inner.reward_until(&rates.iter().map(side).collect::<Vec<_>>(), &ends))
        });
        Ok(least
            .into_iter()
            .zip(most)
            .map(|(least, most)| Bounds::new(least.value.midpoint(most.value), least.lower, most.upper))
            .collect())
    }
}
