//! Chains that are kept from one point of a sweep to the next, where only rates or times change.
//!
//! A kept chain is used only if it is the very chain that exploring anew would give. So no digit depends on
//! which points a worker has solved before.

use super::chain::Chain;
use super::rerating::Rerated;
use crate::error::Result;
use crate::model::{Expr, Model};
use std::sync::Mutex;

/// It holds at most one chain for each thread that uses it.
#[derive(Default)]
pub(crate) struct ChainCache(Mutex<Vec<KeptChain>>);

struct KeptChain {
    /// The model whose rates the chain has.
    model: Model,
    /// Where the exploration stopped.
    stop: Expr,
    /// The most states and transitions that the exploration was allowed.
    limits: (usize, usize),
    stored: Stored,
}

/// Preparing a chain for new rates takes as long as building it, so that waits until a rate changes.
enum Stored {
    AsBuilt(Box<Chain>),
    Rerated(Box<Rerated>),
}

impl KeptChain {
    fn chain(&self) -> &Chain {
        match &self.stored {
            Stored::AsBuilt(chain) => chain,
            Stored::Rerated(rerated) => rerated.chain(),
        }
    }

    /// The chain of `model`, if that has the same states and transitions. A fault is left for exploring to report.
    fn follow(self, model: &Model, stop: &Expr) -> Option<KeptChain> {
        if *stop != self.stop || !model.differs_only_in_rates(&self.model) {
            return None;
        }
        // Which parts are lumped can depend on the properties too.
        if model.has_rates_of(&self.model) && !model.is_lumped() {
            return Some(self);
        }
        let mut rerated = match self.stored {
            Stored::AsBuilt(chain) => Box::new(Rerated::new(*chain, &self.model, stop.clone()).ok()?),
            Stored::Rerated(rerated) => rerated,
        };
        let follows = rerated.follow(model, stop).ok()?;
        follows.then(|| KeptChain { model: model.clone(), stored: Stored::Rerated(rerated), ..self })
    }
}

impl ChainCache {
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
        // A small attempt comes before a large one at every point, and must leave the large one's chain alone.
        let taken = self.0.lock().ok().and_then(|mut all| {
            let index = all.iter().position(|kept| kept.limits <= limits)?;
            Some(all.swap_remove(index))
        });
        let kept = match taken.filter(|kept| kept.limits == limits).and_then(|kept| kept.follow(model, stop))
        {
            Some(kept) => kept,
            None => match explore()? {
                Ok(chain) => KeptChain {
                    model: model.clone(),
                    stop: stop.clone(),
                    limits,
                    stored: Stored::AsBuilt(chain.into()),
                },
                Err(too_large) => return Ok(Err(too_large)),
            },
        };
        let solved = solve(kept.chain());
        if let Ok(mut all) = self.0.lock() {
            all.push(kept);
        }
        Ok(Ok(solved))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::error::Source;
    use crate::progress::Progress;
    use std::collections::BTreeMap;

    /// The values of `p` for which the chain had to be built. Each chain is compared with a new one.
    fn built(text: &str, values: &[&'static str]) -> Vec<&'static str> {
        let (cache, mut built) = (ChainCache::default(), vec![]);
        for &value in values {
            let constants = BTreeMap::from([("p".to_string(), value.to_string())]);
            let model =
                Model::compile(&format!("const double p; {text}"), Source::Model, &constants).unwrap();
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
}
