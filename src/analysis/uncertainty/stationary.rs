//! The outputs of a stationary distribution: which states each one sums, and at which moments they are seen.

use super::UncertaintySettings;
use super::delays::action;
use crate::error::{Error, Result};
use crate::explicit::Chain;
use crate::limits::MAX_STATIONARY_OUTPUTS;
use crate::model::Model;
use crate::numeric::bounds::Bounds;
use crate::numeric::format::count;
use rustc_hash::FxHashMap;

#[derive(Default)]
pub(super) struct StateOutputs {
    /// In the order of the variables' values. One more output follows them, for all other states.
    pub names: Vec<String>,
    /// The output of each state of the chain that they were listed for.
    pub places: Vec<usize>,
    /// The same by name, for a chain whose states are others or are packed in another way.
    named: FxHashMap<String, usize>,
    /// The variables that tell the outputs apart.
    variables: Vec<usize>,
    /// The actions just after which the state is seen. With none, it is seen at a random time.
    actions: Vec<usize>,
}

impl StateOutputs {
    pub fn new(model: &Model, chain: &Chain, settings: &UncertaintySettings) -> Result<Self> {
        let known = || model.variables.iter().map(|variable| variable.name.as_str());
        let variable = |name: &String| {
            known().position(|known| known == name.trim()).ok_or_else(|| {
                Error::new(format!("the model has no variable `{}`", name.trim()))
                    .suggest(name.trim(), known())
            })
        };
        let kept = settings.variables.iter().map(variable).collect::<Result<Vec<_>>>()?;
        let mut outputs = StateOutputs {
            variables: (0..model.variables.len())
                .filter(|index| kept.is_empty() || kept.contains(index))
                .collect(),
            actions: settings.seen_after.iter().map(|name| action(model, name)).collect::<Result<_>>()?,
            ..StateOutputs::default()
        };
        let mut seen: Vec<usize> = match outputs.actions[..] {
            [] => (0..chain.len()).collect(),
            _ => outputs.sightings(model, chain).map(|(_, target, _)| target).collect(),
        };
        let values = |&state: &usize| -> Vec<_> {
            outputs
                .variables
                .iter()
                .map(|&index| model.variables[index].field.get(chain.state(state)))
                .collect()
        };
        seen.sort_by_cached_key(values);
        seen.dedup_by_key(|state| values(state));
        if seen.len() > MAX_STATIONARY_OUTPUTS {
            return Err(Error::new(format!(
                "the distribution has {} states, and at most {} can each be an output",
                count(seen.len() as u64),
                count(MAX_STATIONARY_OUTPUTS as u64)
            ))
            .hint("name the variables that matter, or ask for single probabilities, as in `S=? [n=0]`"));
        }
        outputs.names = seen.iter().map(|&state| outputs.name(model, chain.state(state))).collect();
        outputs.named = outputs.names.iter().cloned().zip(0..).collect();
        outputs.places = outputs.places_in(model, chain);
        Ok(outputs)
    }

    /// Whether each output is the long-run probability of one state.
    pub fn are_states(&self) -> bool {
        self.actions.is_empty() && self.names.len() == self.places.len()
    }

    fn name(&self, model: &Model, state: &[u64]) -> String {
        let whole = model.describe(state);
        let parts = whole.split(',').enumerate().filter(|(index, _)| self.variables.contains(index));
        parts.map(|(_, part)| part).collect::<Vec<_>>().join(",")
    }

    /// The output of each state of any chain.
    pub fn places_in(&self, model: &Model, chain: &Chain) -> Vec<usize> {
        let place = |state| self.named.get(&self.name(model, chain.state(state))).copied();
        (0..chain.len()).map(|state| place(state).unwrap_or(self.names.len())).collect()
    }

    /// The source, the target and the rate of each transition after which the state is seen.
    fn sightings(&self, model: &Model, chain: &Chain) -> impl Iterator<Item = (usize, usize, f64)> {
        (0..chain.len()).flat_map(move |state| {
            let steps =
                chain.row(state).filter(|step| self.actions.contains(&model.events[step.event].action));
            steps.map(move |step| (state, step.target, step.rate))
        })
    }

    /// The outputs' values, from the long-run probabilities of a chain's states and their `places`.
    pub fn values(
        &self,
        model: &Model,
        chain: &Chain,
        places: &[usize],
        shares: &[Bounds],
    ) -> Result<Vec<Bounds>> {
        let mut sums = vec![Bounds::ZERO; self.names.len() + 1];
        if self.actions.is_empty() {
            places.iter().zip(shares).for_each(|(&place, &share)| sums[place] = sums[place] + share);
            return Ok(sums);
        }
        for (source, target, rate) in self.sightings(model, chain) {
            sums[places[target]] = sums[places[target]] + shares[source] * Bounds::exact(rate);
        }
        let total = sums.iter().fold(Bounds::ZERO, |total, &sum| total + sum);
        if total.lower <= 0.0 {
            return Err(Error::new(
                "in the long run, the actions after which the state is seen do not happen",
            ));
        }
        Ok(sums.into_iter().map(|sum| sum.corners(total, |part, all| part / all).at_most(1.0)).collect())
    }
}
