//! Block Gauss-Seidel for nearly decomposable chains (Courtois 1977; Stewart 1994, chapter 6).
//!
//! A chain may jump a million times within a group of states before it leaves, and a plain sweep follows just one
//! of those jumps. Here each such group is a block that is eliminated, so one sweep takes the chain out of it.

use super::fronts::{Fronts, RateRows};
use super::gth_frontal::Factors;
use crate::limits::MAX_FRONT_ENTRIES;
use crate::numeric::rows::SparseRows;
use crate::progress::Progress;

/// The components that are left by the rates above a share `weak` of their state's total.
fn groups(rows: &RateRows, weak: f64) -> SparseRows<u32> {
    let least: Vec<f64> = rows.iter().map(|row| weak * row.iter().map(|step| step.1).sum::<f64>()).collect();
    // States are numbered outwards from the initial one, and values flow back towards it.
    rows.components(&vec![true; rows.len()], (0..rows.len()).rev(), |state, &(target, rate)| {
        (rate >= least[state]).then_some(target)
    })
}

impl Fronts {
    /// With a block for each strongly connected component, so that one sweep solves the whole system.
    pub fn of_components(rows: &RateRows, most_work: f64) -> Option<Fronts> {
        Fronts::new(rows, &groups(rows, 0.0), most_work).filter(|plan| plan.entries <= MAX_FRONT_ENTRIES)
    }

    /// With the largest blocks, held together by strong rates, that keep a sweep cheap. There are at least two.
    pub fn of_strong_groups(rows: &RateRows) -> Option<Fronts> {
        let size = (rows.entries.len() + rows.len()) as f64;
        let mut best: Option<Fronts> = None;
        for weak in [0.9, 0.2, 0.03, 3e-3, 3e-4, 1e-5, 1e-7, 1e-9, 1e-12] {
            let blocks = groups(rows, weak);
            if best.as_ref().is_some_and(|best| best.blocks.len() == blocks.len()) {
                continue;
            }
            let is_cheap = |plan: &Fronts| plan.entries as f64 <= (60.0 * size).min(MAX_FRONT_ENTRIES as f64);
            match (blocks.len() > 1)
                .then(|| Fronts::new(rows, &blocks, 2e4 * size))
                .flatten()
                .filter(is_cheap)
            {
                Some(plan) => best = Some(plan),
                None => break,
            }
        }
        best
    }

    /// The work of one sweep, in the multiplications of a sparse product.
    pub fn sweep_cost(&self) -> f64 {
        2.0 * (self.entries + self.outside.entries.len()) as f64 + 40.0 * self.states.len() as f64
    }

    /// Gives each block in turn the solution of its own equations, with the values of the others as they then are.
    /// A share `kept` of the old value stays. `room` has a number for each state.
    pub fn sweep(
        &self,
        factors: &Factors<f64>,
        gain: impl Fn(usize) -> f64,
        kept: f64,
        x: &mut [f64],
        room: &mut [f64],
    ) {
        for (fronts, places) in &self.blocks {
            for place in places.clone() {
                let own = gain(self.states[place] as usize);
                room[place] = self.outside[place]
                    .iter()
                    .fold(own, |sum, &(target, rate)| sum + rate * x[target as usize]);
            }
            factors.solve(self, fronts.clone(), room);
            for place in places.clone() {
                let value = &mut x[self.states[place] as usize];
                let new = kept * *value + (1.0 - kept) * room[place];
                *value = if new.abs() < crate::numeric::vector::FLUSHED { 0.0 } else { new };
            }
        }
    }
}

/// The blocks of one strongly connected set, eliminated without underflow.
pub(super) struct Blocks {
    pub plan: Fronts,
    pub factors: Factors<f64>,
    /// The relative error of the solution of the worst block, and of all of them together.
    pub rounding: [f64; 2],
}

impl Blocks {
    /// None unless some block holds the chain for more jumps than a sweep by blocks is dearer than a plain one.
    pub fn new(rows: &RateRows, leak: impl Fn(usize) -> f64, progress: Progress) -> Option<Blocks> {
        let plan = Fronts::of_strong_groups(rows)?;
        let factors = Factors::new(&plan, leak, true, progress)?;
        let exit = |&state: &u32| rows[state as usize].iter().map(|step| step.1).sum();
        let mut jumps: Vec<f64> = plan.states.iter().map(exit).collect();
        factors.solve(&plan, 0..plan.pivots.len(), &mut jumps);
        let dearer = plan.sweep_cost() / rows.entries.len() as f64;
        let errors = plan.blocks.iter().map(|block| plan.rounding(block.clone()));
        let rounding = [errors.clone().fold(0.0, f64::max), errors.sum()];
        jumps.iter().any(|&jumps| jumps > 10.0 * dearer).then_some(Blocks { plan, factors, rounding })
    }
}
