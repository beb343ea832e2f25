//! Unbounded reachability and expected rewards, after the graph precomputations Prob0 and Prob1.
//!
//! Values with no time bound: probabilities of reaching states, and rewards on the way.
//!
//! Here and in the files beside it, a value has upper bound 0 exactly when it is 0.

use super::{Chain, ChainSolver, complement, merge};
use crate::numeric::bounds::Bounds;
use crate::numeric::linear::{Enclosure, Rates, narrow, widen};
use crate::numeric::wide::Wide;

pub(super) const OUTSIDE: u32 = u32::MAX;

impl ChainSolver<'_> {
    /// The probability of reaching `goal` through `hold`, or with `negated` of not doing so.
    pub fn until(&mut self, hold: &[bool], goal: &[bool], negated: bool) -> Vec<Bounds> {
        let through = merge(hold, goal, |hold, goal| hold && !goal);
        let may_succeed = self.chain.can_reach(&through, goal);
        let may_fail = self.chain.can_reach(&through, &complement(&may_succeed));
        let (possible, avoidable) = if negated { (may_fail, may_succeed) } else { (may_succeed, may_fail) };
        if self.qualitative {
            return possible
                .iter()
                .zip(&avoidable)
                .map(|(&possible, &avoidable)| Bounds::verdict(!avoidable, possible))
                .collect();
        }
        let ends =
            avoidable.iter().map(|&avoidable| [if avoidable { Wide::ZERO } else { Wide::ONE }; 2]).collect();
        let values = self.expected(&merge(&possible, &avoidable, |a, b| a && b), |_| 0.0, ends);
        values.into_iter().map(|value| narrow(value).at_most(1.0)).collect()
    }

    /// The reward until `goal`, which is infinite where `goal` may never come. No reward rate is negative.
    pub fn reward_until(&mut self, rates: &[f64], goal: &[bool]) -> Vec<Bounds> {
        let before = complement(goal);
        let may_fail = self.chain.can_reach(&before, &complement(&self.chain.can_reach(&before, goal)));
        self.reward_within(
            &merge(&before, &may_fail, |before, may_fail| before && !may_fail),
            &may_fail,
            rates,
        )
    }

    /// The reward over all time. No reward rate is negative.
    pub fn total_reward(&mut self, rates: &[f64]) -> Vec<Bounds> {
        let (mut passing, mut earning) = (vec![true; rates.len()], vec![false; rates.len()]);
        for state in self.chain.bsccs().iter().flatten().map(|&state| state as usize) {
            (passing[state], earning[state]) = (false, rates[state] > 0.0);
        }
        let infinite = self.chain.can_reach(&vec![true; rates.len()], &earning);
        self.reward_within(
            &merge(&passing, &infinite, |passing, infinite| passing && !infinite),
            &infinite,
            rates,
        )
    }

    fn reward_within(&mut self, within: &[bool], infinite: &[bool], rates: &[f64]) -> Vec<Bounds> {
        let values = self.expected(within, |state| rates[state], vec![[Wide::ZERO; 2]; rates.len()]);
        let bounds = |(value, &infinite)| if infinite { Bounds::exact(f64::INFINITY) } else { narrow(value) };
        values.into_iter().zip(infinite).map(bounds).collect()
    }

    /// Fills in `values` for the states `within`, which are left sooner or later: the reward earned until
    /// then, plus the value of the state reached. Components are solved one at a time, last first.
    pub(super) fn expected(
        &mut self,
        within: &[bool],
        rate: impl Fn(usize) -> f64,
        mut values: Vec<Enclosure>,
    ) -> Vec<Enclosure> {
        let chain = self.chain;
        let mut places = vec![OUTSIDE; chain.len()];
        for component in chain.components(within).iter() {
            component.iter().zip(0..).for_each(|(&state, place)| places[state as usize] = place);
            let way_out = |&state: &u32| {
                let (mut leak, mut gain) = (0.0, [Wide::from(rate(state as usize)); 2]);
                for step in chain.row(state as usize).filter(|step| places[step.target] == OUTSIDE) {
                    leak += step.rate;
                    gain = [0, 1].map(|side| gain[side] + Wide::from(step.rate) * values[step.target][side]);
                }
                (leak, widen(gain, (chain.row(state as usize).len() + 2) as f64 * f64::EPSILON))
            };
            if let [state] = component {
                let (leak, gain) = way_out(state);
                values[*state as usize] = gain.map(|gain| gain / leak.into());
            } else {
                let (leaks, gains): (Vec<f64>, Vec<Enclosure>) = component.iter().map(way_out).unzip();
                let solved = match gains.iter().any(|gain| gain[1] > Wide::ZERO) {
                    true => self.solver.absorb(&chain.rates_among(component, &places), &leaks, &gains),
                    false => gains,
                };
                component.iter().zip(solved).for_each(|(&state, value)| values[state as usize] = value);
            }
            component.iter().for_each(|&state| places[state as usize] = OUTSIDE);
        }
        values
    }
}

impl Chain {
    /// The rates among `states`, where `places` numbers them and marks all others as outside.
    pub(super) fn rates_among<'a>(&'a self, states: &'a [u32], places: &'a [u32]) -> Rates<'a> {
        Rates::new(states.len(), move |state, row| {
            row.extend(self.row(states[state] as usize).map(|step| (places[step.target], step.rate)));
            if row.iter().any(|&(place, _)| place == OUTSIDE) {
                row.retain(|&(place, _)| place != OUTSIDE);
            }
        })
    }
}
