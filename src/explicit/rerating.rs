//! New rates for a chain whose model has changed its parameters.
//!
//! An event has the same rates in all states that enable the same commands and agree on the variables that its
//! rates read. So where parameters occur only in rates, one state of each such class stands for the others.

use super::{Chain, Transition};
use crate::error::Result;
use crate::model::{Expr, Model, Successors};
use crate::numeric::codes::Codes;
use rustc_hash::FxHashMap;
use std::ops::Range;

/// With more classes than this, there is little to share.
const MAX_CLASSES: usize = 100_000;

/// A chain that follows its model's parameters.
#[derive(Clone)]
pub(crate) struct Rerated {
    chain: Chain,
    /// Where the exploration stopped.
    stop: Expr,
    /// None if a parameter can change more than the rates, so that every state must be looked at.
    classes: Option<Vec<RateClass>>,
    successors: Successors,
}

/// One event in one state, and so in all that are like it.
#[derive(Clone)]
struct RateClass {
    state: usize,
    event: usize,
    /// Its transitions among the chain's. Their codes belong to this class alone.
    entries: Range<usize>,
    /// What its weights are divided by.
    choices: f64,
}

impl Rerated {
    /// For a chain that was explored up to `stop`.
    pub fn new(mut chain: Chain, model: &Model, stop: Expr) -> Result<Rerated> {
        let classes = if model.structure_varies() || model.is_lumped() {
            None
        } else {
            classify(&mut chain, model, &stop)?
        };
        Ok(Rerated { chain, stop, classes, successors: Successors::default() })
    }

    pub fn chain(&self) -> &Chain {
        &self.chain
    }

    /// Takes the rates of `model`. Returns false, leaving the chain unusable, if the states or the transitions
    /// are no longer the same.
    pub fn follow(&mut self, model: &Model, stop: &Expr) -> Result<bool> {
        if self.successors.warning().is_some() {
            self.successors = Successors::default();
        }
        let follows = self.take_rates(model, stop)?;
        self.chain.warning = self.successors.warning();
        Ok(follows)
    }

    fn take_rates(&mut self, model: &Model, stop: &Expr) -> Result<bool> {
        if *stop != self.stop {
            self.classes = None;
        }
        let Rerated { chain, classes, successors, .. } = self;
        let Some(classes) = classes else { return follow_each_state(chain, model, stop, successors) };
        for RateClass { state, event, entries, choices } in classes.iter() {
            successors.clear();
            model.fire(*event, chain.state(*state), successors)?;
            if !has_targets(chain, entries.clone(), successors) {
                return Ok(false);
            }
            for (&[_, code], (_, rate, _)) in
                chain.rows.entries[entries.clone()].iter().zip(successors.iter())
            {
                chain.codes[code as usize].0 = (rate / choices).to_bits();
            }
        }
        Ok(true)
    }
}

impl Chain {
    /// The same graph with a new positive rate for each transition of each state.
    pub fn with_rates(&self, rate: impl Fn(usize, Transition) -> f64) -> Chain {
        let (mut chain, mut codes) = (self.clone(), Codes::default());
        for state in 0..self.len() {
            for (entry, step) in chain.rows.entries[self.rows.range(state)].iter_mut().zip(self.row(state)) {
                entry[1] = codes.code((rate(state, step).to_bits(), step.event as u32));
            }
        }
        Chain { codes: codes.values, ..chain }
    }
}

fn has_targets(chain: &Chain, entries: Range<usize>, successors: &Successors) -> bool {
    let same = |(entry, (target, ..)): (&[u32; 2], (&[u64], f64, usize))| {
        chain.state(entry[0] as usize).iter().zip(target).all(|(a, b)| a == b)
    };
    entries.len() == successors.len() && chain.rows.entries[entries].iter().zip(successors.iter()).all(same)
}

fn follow_each_state(
    chain: &mut Chain,
    model: &Model,
    stop: &Expr,
    successors: &mut Successors,
) -> Result<bool> {
    if model.initial_varies() {
        return Ok(false);
    }
    let mut codes = Codes::default();
    for index in 0..chain.len() {
        let (state, entries) = (chain.state(index), chain.rows.range(index));
        if stop.holds(state).map_err(|error| model.in_state(error, state))? {
            successors.clear();
        } else {
            model.successors(state, successors)?;
        }
        if !has_targets(chain, entries.clone(), successors) {
            return Ok(false);
        }
        for (entry, (_, rate, event)) in chain.rows.entries[entries].iter_mut().zip(successors.iter()) {
            entry[1] = codes.code((rate.to_bits(), event as u32));
        }
    }
    chain.codes = codes.values;
    Ok(true)
}

/// Finds the classes, unless they are too many, and gives each its own codes.
fn classify(chain: &mut Chain, model: &Model, stop: &Expr) -> Result<Option<Vec<RateClass>>> {
    let masks: Vec<Vec<u64>> = (0..model.events.len()).map(|event| model.read_by_rates(event)).collect();
    let (mut classes, mut codes, mut known) = (vec![], vec![], FxHashMap::<Vec<u64>, u32>::default());
    let (mut successors, mut key, mut recoded) = (Successors::default(), vec![], chain.rows.entries.clone());
    for index in 0..chain.len() {
        let state = &chain.states[index * chain.words..][..chain.words];
        if stop.holds(state)? {
            continue;
        }
        if classes.len() > MAX_CLASSES {
            return Ok(None);
        }
        let choices = model.choices(state, &mut successors)?;
        let mut first = chain.rows.range(index).start;
        for (event, mask) in masks.iter().enumerate() {
            successors.clear();
            if model.interpret(event, state, &mut successors)? == 0.0 {
                continue;
            }
            let entries = first..first + successors.len();
            first = entries.end;
            key.clear();
            key.extend([event as u64, choices.to_bits()]);
            key.extend(successors.commands().iter().map(|&command| command as u64));
            // Where an update has the rate 0, another may take its place with the same target in some states only.
            let is_whole = successors.len() == model.most_outcomes(&successors);
            key.extend(state.iter().zip(mask).map(|(word, mask)| if is_whole { word & mask } else { *word }));
            key.push(is_whole.into());
            let code = known.get(&key).copied().unwrap_or_else(|| {
                let code = codes.len() as u32;
                codes.extend(
                    chain.rows.entries[entries.clone()].iter().map(|entry| chain.codes[entry[1] as usize]),
                );
                classes.push(RateClass { state: index, event, entries: entries.clone(), choices });
                known.insert(key.clone(), code);
                code
            });
            recoded[entries].iter_mut().zip(code..).for_each(|(entry, code)| entry[1] = code);
        }
    }
    (chain.codes, chain.rows.entries) = (codes, recoded);
    Ok(Some(classes))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Source;
    use crate::model::Given;
    use crate::progress::Progress;

    const MODELS: [&str; 5] = [
        "ctmc module a x:[0..5]; y:bool; [] x<5 -> p:(x'=x+1); [go] true -> x*p:(x'=max(x-1,0)) + 2:(y'=!y); endmodule
         module b z:[0..2]; [go] z<2 -> p+z:(z'=z+1); [go] z>0 -> 3:(z'=0); endmodule",
        "dtmc module a x:[0..4]; [] x<4 -> p:(x'=x+1) + 1-p:true; [] x>1 -> p/x:(x'=0) + 1-p/x:(x'=x-1); endmodule",
        // In the first state alone, both updates lead to the same place.
        "ctmc module a x:[0..3]; [] true -> max(0,0.5-p):(x'=min(x+1,3)) + max(0,p-0.5):(x'=1); endmodule",
        "ctmc module a x:[0..9]; [] x<10*p -> p:(x'=min(x+1,9)); [] x>0 -> 1:(x'=x-1); endmodule",
        "ctmc module a x:[0..9]; [] true -> p:(x'=p<0.5 ? min(x+1,9) : 0); endmodule",
    ];

    #[test]
    fn a_chain_that_follows_is_the_one_that_exploring_anew_gives() {
        let mut followed = 0;
        for (text, p) in MODELS.into_iter().flat_map(|text| [0.0, 0.33, 0.7, 1.0].map(|p| (text, p))) {
            let given = Given { constants: &Default::default(), parameters: &[("p".into(), 0.35)] };
            let mut model = Model::compile(&format!("const double p; {text}"), Source::Model, given).unwrap();
            let explore = |model: &Model| Chain::explore(model, &Expr::FALSE, 99, Progress::SILENT).unwrap();
            let mut rerated = Rerated::new(explore(&model), &model, Expr::FALSE).unwrap();
            model.set_parameters(&[p]);
            if rerated.follow(&model, &Expr::FALSE).unwrap() {
                let rows = |chain: &Chain| {
                    let row = |state| (chain.state(state), chain.row(state).collect::<Vec<_>>());
                    format!("{:?}", (0..chain.len()).map(row).collect::<Vec<_>>())
                };
                assert_eq!(rows(rerated.chain()), rows(&explore(&model)), "{text} at {p}");
                followed += 1;
            }
        }
        // All five follow to 0.33, the first two to 0.7, and the first to 1. The third also follows to 0.
        assert_eq!(followed, 9);
    }
}
