//! Steady-state analysis, one bottom strongly connected component (BSCC) at a time.
//!
//! Long-run averages, also of chains that are periodic or have several closed classes.

use super::ChainSolver;
use super::reachability::OUTSIDE;
use crate::numeric::bounds::Bounds;
use crate::numeric::linear::{Rates, narrow, widen};
use crate::numeric::wide::Wide;

impl ChainSolver<'_> {
    /// The long-run average of a reward rate that is not negative, for at least the first `wanted` states.
    pub fn steady_state(&mut self, rates: &[f64], wanted: usize) -> Vec<Bounds> {
        let (size, classes) = (self.chain.len(), self.chain.bsccs());
        if self.qualitative {
            let mut earning = vec![false; size];
            classes.iter().flatten().for_each(|&state| earning[state as usize] = rates[state as usize] > 0.0);
            let possible = self.chain.can_reach(&vec![true; size], &earning);
            return possible.into_iter().map(|possible| Bounds::verdict(false, possible)).collect();
        }
        let mut places = vec![0; size];
        let average = |class: &[u32]| {
            let class = self.chain.numbered_for_sweeps(class, &mut places);
            let rewards: Vec<f64> = class.iter().map(|&state| rates[state as usize]).collect();
            self.solver.average(&self.chain.rates_among(&class, &places), &rewards)
        };
        let averages: Vec<_> = classes.iter().map(average).collect();
        if averages.iter().all(|average| *average == averages[0]) {
            return vec![narrow(averages[0]); wanted];
        }
        let (mut passing, mut values) = (vec![true; size], vec![[Wide::ZERO; 2]; size]);
        for (class, average) in classes.iter().zip(averages) {
            class
                .iter()
                .for_each(|&state| (passing[state as usize], values[state as usize]) = (false, average));
        }
        self.expected(&passing, |_| 0.0, values).into_iter().take(wanted).map(narrow).collect()
    }

    /// Each state's long-run probability from an even choice of initial state, if elimination needs at most
    /// `budget` multiplications for each class.
    pub fn stationary(&mut self, budget: u64) -> Option<Vec<Bounds>> {
        let classes = self.chain.bsccs();
        let classes: Vec<&[u32]> = classes.iter().collect();
        let (weights, inherited) =
            if classes.len() == 1 { (vec![Wide::ONE], 0.0) } else { self.absorption(&classes, budget)? };
        let (mut places, mut shares) = (vec![0; self.chain.len()], vec![Bounds::ZERO; self.chain.len()]);
        for (class, weight) in classes.into_iter().zip(weights) {
            class.iter().zip(0..).for_each(|(&state, place)| places[state as usize] = place);
            let (within, error) = self.solver.stationary(&self.chain.rates_among(class, &places), budget)?;
            for (&state, share) in class.iter().zip(within) {
                shares[state as usize] = narrow(widen([weight * share; 2], inherited + error)).at_most(1.0);
            }
        }
        Some(shares)
    }

    /// The probability of ending in each closed class, and a bound on the relative error.
    ///
    /// With each class shrunk to one state that leads back to the start, these are its stationary
    /// probabilities up to a factor. So one elimination serves any number of classes.
    fn absorption(&mut self, classes: &[&[u32]], budget: u64) -> Option<(Vec<Wide>, f64)> {
        let mut class_of = vec![None; self.chain.len()];
        for (index, class) in classes.iter().enumerate() {
            class.iter().for_each(|&state| class_of[state as usize] = Some(index));
        }
        let leader = |state: usize| class_of[state].map_or(state, |index| classes[index][0] as usize);
        let (mut places, mut seen) = (vec![OUTSIDE; self.chain.len()], vec![]);
        // Place 0 is the start, which leads to each initial state. The state `seen[i]` has place i + 1.
        let mut place = |state: usize, seen: &mut Vec<usize>| {
            let target = leader(state);
            if places[target] == OUTSIDE {
                seen.push(target);
                places[target] = seen.len() as u32;
            }
            places[target]
        };
        let mut rows: Vec<Vec<_>> =
            vec![(0..self.chain.initial).map(|state| (place(state, &mut seen), 1.0)).collect()];
        while let Some(&state) = seen.get(rows.len() - 1) {
            let steps = self.chain.row(state).map(|step| (place(step.target, &mut seen), step.rate));
            rows.push(if class_of[state].is_some() { vec![(0, 1.0)] } else { steps.collect() });
        }
        let (shares, error) = self.solver.stationary(&Rates::of_rows(&rows), budget)?;
        let share =
            |class: &&[u32]| shares.get(places[class[0] as usize] as usize).copied().unwrap_or(Wide::ZERO);
        let total: Wide = classes.iter().map(share).sum();
        Some((classes.iter().map(|class| share(class) / total).collect(), 2.0 * error))
    }
}
