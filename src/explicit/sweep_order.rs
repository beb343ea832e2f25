//! A strongly connected set of states as a linear system, in an order that suits Gauss-Seidel sweeps.
//!
//! A sweep goes from the last state to the first, and carries a value along a whole path if each step of the path
//! leads to a later state. Breadth-first order does not suit a repairable system, whose likely steps lead back
//! towards the start. So each state may instead be put before its likeliest successor.

use super::Chain;
use super::reachability::OUTSIDE;
use crate::numeric::linear::Rates;
use std::borrow::Cow;

/// Fewer states are mostly solved by elimination.
const LEAST_STATES: usize = 3_000;
/// An order is judged by about this many states.
const SAMPLE: usize = 1_000;

impl Chain {
    /// `states` in a good order. It numbers them in `places`, which must mark their other successors as outside.
    pub(super) fn numbered_for_sweeps<'a>(&self, states: &'a [u32], places: &mut [u32]) -> Cow<'a, [u32]> {
        states.iter().zip(0..).for_each(|(&state, place)| places[state as usize] = place);
        if states.len() < LEAST_STATES {
            return states.into();
        }
        // A new order makes a sweep slower, so it must be much better. It cannot be if this one is good.
        let stale = self.stale_share(states, places, |source, target| target < source);
        if stale < 0.2 {
            return states.into();
        }
        let heights = self.heights(states, places);
        let is_earlier = |source: usize, target: usize| (heights[source], target) < (heights[target], source);
        if self.stale_share(states, places, is_earlier) > stale / 2.0 {
            return states.into();
        }
        // Counting sort, with the greatest height first.
        let mut ends = vec![0; heights.iter().max().map_or(0, |&most| most as usize + 1)];
        heights.iter().for_each(|&height| ends[height as usize] += 1);
        (1..ends.len()).rev().for_each(|height| ends[height - 1] += ends[height]);
        let mut sorted = vec![0; states.len()];
        for (&state, height) in states.iter().zip(heights).rev() {
            ends[height as usize] -= 1;
            places[state as usize] = ends[height as usize];
            sorted[ends[height as usize] as usize] = state;
        }
        sorted.into()
    }

    /// About how likely a step is to lead to an earlier state, whose value is still that of the sweep before.
    fn stale_share(&self, states: &[u32], places: &[u32], is_earlier: impl Fn(usize, usize) -> bool) -> f64 {
        let share = |source: usize| {
            let row = self.row(states[source] as usize).map(|step| (places[step.target], step.rate));
            let stale = row.filter(|&(target, _)| target != OUTSIDE && is_earlier(source, target as usize));
            stale.map(|(_, rate)| rate).sum::<f64>() / self.exit_rate(states[source] as usize)
        };
        let sample = (0..states.len()).step_by((states.len() / SAMPLE) | 1);
        sample.clone().map(share).sum::<f64>() / sample.len() as f64
    }

    /// For each place, how many likeliest steps lead from it to the end of a cycle of them.
    fn heights(&self, states: &[u32], places: &[u32]) -> Vec<u32> {
        const UNSEEN: u32 = u32::MAX;
        let likeliest = |(&state, place): (&u32, u32)| {
            let row = self.row(state as usize).map(|step| (places[step.target], step.rate));
            let away = row.filter(|&(target, _)| target != OUTSIDE && target != place);
            away.fold((place, 0.0), |best, step| if step.1 > best.1 { step } else { best }).0
        };
        let next: Vec<u32> = states.iter().zip(0..).map(likeliest).collect();
        let (mut heights, mut path) = (vec![UNSEEN; states.len()], vec![]);
        for mut place in 0..states.len() {
            while heights[place] == UNSEEN {
                heights[place] = 0;
                path.push(place as u32);
                place = next[place] as usize;
            }
            let end = heights[place];
            path.drain(..).rev().zip(end + 1..).for_each(|(place, height)| heights[place as usize] = height);
        }
        heights
    }

    /// The rates among `states`, where `places` numbers them and marks all others as outside.
    pub(super) fn rates_among<'a>(&'a self, states: &'a [u32], places: &'a [u32]) -> Rates<'a> {
        let entries = |&state: &u32| {
            let targets = self.rows[state as usize].iter().map(|entry| entry[0]);
            targets.filter(|&target| target != state && places[target as usize] != OUTSIDE).count()
        };
        Rates::counted(states.len(), states.iter().map(entries).sum(), move |state, row| {
            row.extend(self.row(states[state] as usize).map(|step| (places[step.target], step.rate)));
            if row.iter().any(|&(place, _)| place == OUTSIDE) {
                row.retain(|&(place, _)| place != OUTSIDE);
            }
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Source;
    use crate::explicit::ChainSolver;
    use crate::model::{Expr, Model};
    use crate::progress::Progress;

    #[test]
    fn a_repairable_system_takes_fewer_sweeps_than_in_breadth_first_order() {
        // Three independent pools, each with one crew: the failed parts have a geometric law.
        let pool = |at| {
            format!(
                "module m{at} x{at} : [0..29]; [] x{at}<29 -> 0.1:(x{at}'=x{at}+1); [] x{at}>0 -> 1:(x{at}'=x{at}-1); endmodule "
            )
        };
        let text = format!("ctmc {}", (0..3).map(pool).collect::<String>());
        let model = Model::compile(&text, Source::Model, &Default::default()).unwrap();
        let chain = Chain::explore(&model, &Expr::FALSE, usize::MAX, Progress::SILENT).unwrap();
        let (states, mut places): (Vec<u32>, _) = ((0..27_000).collect(), vec![OUTSIDE; 27_000]);
        let ordered = chain.numbered_for_sweeps(&states, &mut places);
        assert!(ordered.iter().zip(0..).all(|(&state, place)| places[state as usize] == place));

        let worn = |state: usize| f64::from(model.variables[0].field.get(chain.state(state)) == 20);
        let rewards: Vec<f64> = (0..27_000).map(worn).collect();
        let mut solver = ChainSolver::new(&chain, 1e-6, Progress::SILENT);
        let share = solver.steady_state(&rewards, 1)[0];
        assert!(
            share.lower <= 0.9e-20 && 0.9e-20 <= share.upper && share.relative_width() < 1e-6,
            "{share:?}"
        );
        let (sweeps, mut plain) =
            (solver.solver.effort.sweeps, ChainSolver::new(&chain, 1e-6, Progress::SILENT).solver);
        plain.average(&chain.rates_among(&states, &states), &rewards);
        assert!(0 < sweeps && 4 * sweeps < 3 * plain.effort.sweeps, "{sweeps} against {:?}", plain.effort);
    }
}
