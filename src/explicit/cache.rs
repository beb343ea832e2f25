//! Chains that are kept from one point of a sweep to the next, where only rates or times change.
//!
//! A kept chain is used only if it is the very chain that exploring anew would give. So no digit depends on
//! which points a worker has solved before.

use super::chain::Chain;
use super::rerating::Rerated;
use crate::error::{Error, Result};
use crate::model::{Expr, Model};
use crate::progress::Progress;
use std::sync::Mutex;

/// A question makes a few attempts at each point, such as a small one before a large one. The cache holds at most
/// one outcome of each attempt, for each thread that uses it.
#[derive(Default)]
pub(crate) struct ChainCache(Mutex<Vec<Kept>>);

struct Kept {
    /// The model whose rates the chain has.
    model: Model,
    extent: Extent,
    outcome: Outcome,
}

/// How far an exploration goes.
#[derive(Clone, PartialEq)]
enum Extent {
    /// To the states where `stop` holds, with at most these many states and transitions.
    Whole { stop: Expr, limits: (usize, usize) },
    /// To the states that are likeliest within this time.
    Likeliest { time: f64 },
}

/// Preparing a chain for new rates takes as long as building it, so that waits until a rate changes.
enum Outcome {
    AsBuilt(Box<Chain>),
    Rerated(Box<Rerated>),
    TooLarge(Error),
    /// With a bound on the chance of leaving it.
    Truncated(Box<Chain>, f64),
}

/// Tells a question's attempts apart: by their limits, and by whether the model has been shrunk.
fn attempt(model: &Model, extent: &Extent) -> (Option<(usize, usize)>, usize, bool) {
    let limits = if let Extent::Whole { limits, .. } = extent { Some(*limits) } else { None };
    (limits, model.variables.len(), model.is_lumped())
}

impl Outcome {
    fn chain(&self) -> Result<&Chain> {
        match self {
            Outcome::AsBuilt(chain) | Outcome::Truncated(chain, _) => Ok(chain),
            Outcome::Rerated(rerated) => Ok(rerated.chain()),
            Outcome::TooLarge(error) => Err(error.clone()),
        }
    }
}

impl Kept {
    /// The outcome for `model`, if that has the same states and transitions. A fault is left for exploring to report.
    fn follow(self, model: &Model, extent: &Extent) -> Option<Outcome> {
        if *extent != self.extent || !model.differs_only_in_rates(&self.model) {
            return None;
        }
        // Which parts are lumped can depend on the properties too.
        if model.has_rates_of(&self.model) && !model.is_lumped() {
            return Some(self.outcome);
        }
        // Other rates make other states likeliest, and one of 0 can make a chain small.
        let Extent::Whole { stop, .. } = extent else { return None };
        let mut rerated = match self.outcome {
            Outcome::AsBuilt(chain) => Box::new(Rerated::new(*chain, &self.model, stop.clone()).ok()?),
            Outcome::Rerated(rerated) => rerated,
            Outcome::TooLarge(_) | Outcome::Truncated(..) => return None,
        };
        rerated.follow(model, stop).ok()?.then_some(Outcome::Rerated(rerated))
    }
}

impl ChainCache {
    /// Gives `read` a kept outcome, or else that of `explore`, and keeps it.
    fn with_outcome<T>(
        &self,
        model: &Model,
        extent: Extent,
        explore: impl FnOnce() -> Result<Outcome>,
        read: impl FnOnce(&Outcome) -> T,
    ) -> Result<T> {
        let outcome = self.take(model, &extent).map_or_else(explore, Ok)?;
        let found = read(&outcome);
        self.keep(Kept { model: model.clone(), extent, outcome });
        Ok(found)
    }

    fn take(&self, model: &Model, extent: &Extent) -> Option<Outcome> {
        let mut all = self.0.lock().ok()?;
        let index =
            all.iter().position(|kept| attempt(&kept.model, &kept.extent) == attempt(model, extent))?;
        let kept = all.swap_remove(index);
        drop(all);
        kept.follow(model, extent)
    }

    fn keep(&self, kept: Kept) {
        if let Ok(mut all) = self.0.lock() {
            all.push(kept);
        }
    }

    /// Gives `solve` the chain of `model` up to `stop`: a kept one, or else the one that `explore` builds within
    /// `limits`. The inner error is that of `explore`, and says that the chain is too large.
    pub fn with_chain<T>(
        &self,
        model: &Model,
        stop: &Expr,
        limits: (usize, usize),
        explore: impl FnOnce() -> Result<Result<Chain>>,
        solve: impl FnOnce(&Chain) -> T,
    ) -> Result<Result<T>> {
        let explore =
            || Ok(explore()?.map_or_else(Outcome::TooLarge, |chain| Outcome::AsBuilt(chain.into())));
        self.with_outcome(model, Extent::Whole { stop: stop.clone(), limits }, explore, |outcome| {
            outcome.chain().map(solve)
        })
    }

    /// All the reachable states, unless they or their transitions are beyond the `limits`.
    pub fn whole_chain(
        cache: Option<&Self>,
        model: &Model,
        limits: (usize, usize),
        progress: Progress,
    ) -> Result<Option<Chain>> {
        let explore =
            || Chain::explore_within(model, &model.initial_states()?, &Expr::FALSE, limits, progress);
        Ok(match cache {
            Some(cache) => cache.with_chain(model, &Expr::FALSE, limits, explore, Chain::clone)?.ok(),
            None => explore()?.ok(),
        })
    }

    /// A truncated chain with the chance of leaving it, from an `explore` that depends on the rates and the `time` alone.
    pub fn truncated_chain(
        cache: Option<&Self>,
        model: &Model,
        time: f64,
        explore: impl FnOnce() -> Result<(Chain, f64)>,
    ) -> Result<(Chain, f64)> {
        let Some(cache) = cache else { return explore() };
        let explore = || explore().map(|(chain, leaving)| Outcome::Truncated(chain.into(), leaving));
        cache.with_outcome(model, Extent::Likeliest { time }, explore, |outcome| {
            let Outcome::Truncated(chain, leaving) = outcome else {
                unreachable!("only a truncation has this extent")
            };
            (Chain::clone(chain), *leaving)
        })
    }

    /// How many of the kept chains have taken new rates.
    #[cfg(test)]
    pub fn rerated(&self) -> usize {
        self.0.lock().unwrap().iter().filter(|kept| matches!(kept.outcome, Outcome::Rerated(_))).count()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Source;
    use std::collections::BTreeMap;

    fn compiled(text: &str, p: &str) -> Model {
        let constants = BTreeMap::from([("p".to_string(), p.to_string())]);
        Model::compile(&format!("const double p; {text}"), Source::Model, &constants).unwrap()
    }

    /// The values of `p` for which the chain had to be built. Each chain is compared with a new one.
    fn built(text: &str, values: &[&'static str]) -> Vec<&'static str> {
        let (cache, mut built) = (ChainCache::default(), vec![]);
        for &value in values {
            let model = compiled(text, value);
            let explore = || Chain::explore(&model, &Expr::FALSE, 99, Progress::SILENT);
            let written = |chain: &Chain| {
                let row = |state| (chain.state(state), chain.row(state).collect::<Vec<_>>());
                format!("{:?}", ((0..chain.len()).map(row).collect::<Vec<_>>(), &chain.warning))
            };
            let counted = || {
                built.push(value);
                Ok(explore())
            };
            let found = cache.with_chain(&model, &Expr::FALSE, (99, 999), counted, written);
            assert_eq!(found.unwrap().unwrap(), written(&explore().unwrap()), "{text} at {value}");
        }
        built
    }

    #[test]
    fn a_chain_is_built_again_only_when_more_than_its_rates_change() {
        let queue = |up: &str| format!("ctmc module m x:[0..5]; [] {up}; [] x>0 -> x:(x'=x-1); endmodule");
        let values = ["1", "2", "2", "0.5", "0", "3", "4"];
        assert_eq!(built(&queue("x<5 -> 1:(x'=x+1)"), &values), ["1"]);
        assert_eq!(built(&queue("x<5 -> p*(x+1):(x'=x+1)"), &values), ["1", "0", "3"]);
        assert_eq!(built(&queue("x<5 -> (p>3 ? x+1 : p+1):(x'=x+1)"), &values), ["1", "4"]);
        assert_eq!(built(&queue("x<p -> 1:(x'=x+1)"), &["1", "2", "2", "3"]), ["1", "2", "3"]);
        assert_eq!(built(&queue("x<2 -> 1:(x'=x+floor(p))"), &["1", "1.5", "2"]), ["1", "2"]);
        let rounded = "dtmc module m x:bool; [] true -> p:(x'=!x) + 0.5:true; endmodule";
        assert_eq!(built(rounded, &["0.5", "0.500001", "0.499999", "0.5"]), ["0.5"]);
    }

    #[test]
    fn a_chain_that_is_too_large_is_tried_again_only_with_other_rates() {
        let (cache, mut tried) = (ChainCache::default(), vec![]);
        for (value, size) in [("1", None), ("1", None), ("2", None), ("0", Some(1)), ("2", None), ("2", None)]
        {
            let model = compiled("ctmc module m x:int; [] true -> p:(x'=x+1); endmodule", value);
            let explore = || {
                tried.push(value);
                Ok(Chain::explore(&model, &Expr::FALSE, 99, Progress::SILENT))
            };
            assert_eq!(
                cache.with_chain(&model, &Expr::FALSE, (99, 999), explore, Chain::len).unwrap().ok(),
                size
            );
        }
        assert_eq!(tried, ["1", "2", "0", "2"]);
    }

    #[test]
    fn a_truncated_chain_is_kept_while_its_rates_and_its_time_stay() {
        let (cache, mut explored) = (ChainCache::default(), vec![]);
        for (value, time) in [("1", 5.0), ("1", 5.0), ("2", 5.0), ("2", 6.0), ("2", 6.0)] {
            let model = compiled("ctmc module m x:bool; [] true -> p:(x'=!x); endmodule", value);
            let explore = || {
                explored.push((value, time));
                Ok((Chain::explore(&model, &Expr::FALSE, 99, Progress::SILENT)?, time))
            };
            let (chain, leaving) = ChainCache::truncated_chain(Some(&cache), &model, time, explore).unwrap();
            assert_eq!((chain.exit_rate(0), leaving), (value.parse().unwrap(), time));
        }
        assert_eq!(explored, [("1", 5.0), ("2", 5.0), ("2", 6.0)]);
    }
}
