//! Unbounded reachability and expected rewards, one strongly connected component at a time.
//!
//! A component whose exits all have the same value takes that value with no arithmetic. That gives the exact 0s and
//! 1s of the graph precomputations Prob0 and Prob1.
//!
//! Here and in the files beside it, a value has upper bound 0 exactly when it is 0.

use super::{ChainSolver, Transition, complement, merge};
use crate::numeric::bounds::Bounds;
use crate::numeric::linear::{Enclosure, narrow, widen};
use crate::numeric::wide::Wide;

pub(super) const OUTSIDE: u32 = u32::MAX;

impl ChainSolver<'_> {
    /// The probability of reaching `goal` through `hold`, or with `negated` of not doing so, in the first `wanted` states.
    pub fn until(&mut self, hold: &[bool], goal: &[bool], negated: bool, wanted: usize) -> Vec<Bounds> {
        let through = merge(hold, goal, |hold, goal| hold && !goal);
        if self.qualitative {
            let may_succeed = self.chain.can_reach(&through, goal);
            let may_fail = self.chain.can_reach(&through, &complement(&may_succeed));
            let (possible, avoidable) =
                if negated { (may_fail, may_succeed) } else { (may_succeed, may_fail) };
            return (0..wanted).map(|state| Bounds::verdict(!avoidable[state], possible[state])).collect();
        }
        let ends = goal.iter().map(|&there| [if there == negated { Wide::ZERO } else { Wide::ONE }; 2]);
        let values = self.expected(&through, |_| 0.0, ends.collect());
        values.into_iter().take(wanted).map(|value| narrow(value).at_most(1.0)).collect()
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

    /// Fills in `values` for the states `within`: the reward earned until they are left, plus the value of the state
    /// reached. Components are solved one at a time, last first. One that cannot be left keeps its values.
    pub(super) fn expected(
        &mut self,
        within: &[bool],
        rate: impl Fn(usize) -> f64,
        mut values: Vec<Enclosure>,
    ) -> Vec<Enclosure> {
        let (chain, mut places) = (self.chain, vec![]);
        // From the last state backwards, the search mostly stays shallow and in the cache.
        let (roots, target) = ((0..chain.len()).rev(), |_, entry: &[u32; 2]| Some(entry[0]));
        chain.rows.visit_components(within, roots, target, |component| {
            if let [state] = *component {
                let state = state as usize;
                let exits = chain.row(state).filter(|step| step.target != state);
                values[state] = match common_value(exits.clone(), &values).filter(|_| rate(state) == 0.0) {
                    Some(value) => value.unwrap_or(values[state]),
                    None => {
                        let (leak, gain) = way_out(rate(state), exits, &values);
                        gain.map(|gain| gain / leak.into())
                    }
                };
            } else {
                places.resize(chain.len(), OUTSIDE);
                self.solve_component(component, &mut places, &rate, &mut values);
            }
        });
        values
    }

    /// `places` marks every state as outside, before and after.
    fn solve_component(
        &mut self,
        component: &[u32],
        places: &mut [u32],
        rate: &dyn Fn(usize) -> f64,
        values: &mut [Enclosure],
    ) {
        let chain = self.chain;
        component.iter().zip(0..).for_each(|(&state, place)| places[state as usize] = place);
        let steps = component.iter().flat_map(|&state| chain.row(state as usize));
        let earns = || component.iter().any(|&state| rate(state as usize) > 0.0);
        match common_value(steps.filter(|step| places[step.target] == OUTSIDE), values).filter(|_| !earns()) {
            Some(None) => {}
            Some(Some(value)) => component.iter().for_each(|&state| values[state as usize] = value),
            None => {
                let states = chain.numbered_for_sweeps(component, places);
                let way_out = |&state: &u32| {
                    let exits = chain.row(state as usize).filter(|step| places[step.target] == OUTSIDE);
                    way_out(rate(state as usize), exits, values)
                };
                let (leaks, gains): (Vec<f64>, Vec<Enclosure>) = states.iter().map(way_out).unzip();
                let solved = self.solver.absorb(&chain.rates_among(&states, places), &leaks, &gains);
                states.iter().zip(solved).for_each(|(&state, value)| values[state as usize] = value);
            }
        }
        component.iter().for_each(|&state| places[state as usize] = OUTSIDE);
    }
}

/// The value that all these transitions lead to, if they agree. Within that, None if there are none.
#[inline(always)]
fn common_value(
    mut exits: impl Iterator<Item = Transition>,
    values: &[Enclosure],
) -> Option<Option<Enclosure>> {
    let first = exits.next().map(|step| values[step.target]);
    exits.all(|step| Some(values[step.target]) == first).then_some(first)
}

/// The total rate of these transitions, and `reward` plus the sum of each rate times its target's value.
#[inline(always)]
fn way_out(reward: f64, exits: impl Iterator<Item = Transition>, values: &[Enclosure]) -> (f64, Enclosure) {
    let (mut leak, mut gain, mut terms) = (0.0, [Wide::from(reward); 2], 0.0);
    for step in exits {
        let (rate, [lower, upper]) = (Wide::from(step.rate), values[step.target]);
        (leak, gain, terms) =
            (leak + step.rate, [gain[0] + rate * lower, gain[1] + rate * upper], terms + 1.0);
    }
    (leak, widen(gain, (terms + 2.0) * f64::EPSILON))
}
