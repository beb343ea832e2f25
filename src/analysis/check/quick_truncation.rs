//! A short try at truncation before a chain is solved in full. Within a time bound, most of a chain is often so
//! unlikely that a few thousand states give the same answer.

use super::problem::Check;
use super::settings::CheckMethod;
use super::truncated::{Budget, Search, Truncation, horizon};
use crate::explicit::Chain;
use crate::model::Kind;
use crate::model::property::Ask;
use crate::progress::Progress;
use crate::report::Report;

const BUDGET: Budget = Budget { states: 20_000, transitions: 400_000, work: 1e9, patience: f64::INFINITY };
/// The try goes on beyond this many states, or this much work, only if the trend shows that it will succeed.
const FIRST_STATES: usize = 3_000;
const FIRST_WORK: f64 = 5e7;
/// A chain that has been built is worth the try if uniformization would take this many multiplications.
const SLOW: f64 = 5e8;
/// Beyond this many steps of uniformization, the solvers for stiff chains are faster.
const STIFF: f64 = 1e5;

impl Check {
    /// A report on each property, if all reach their precision. `built` is the full chain, if that is at hand.
    pub(super) fn quick_truncation(&self, built: Option<&Chain>, progress: Progress) -> Option<Vec<Report>> {
        let is_free =
            self.method == CheckMethod::Auto && self.max_states.is_none() && self.distribution.is_none();
        let horizons = self.properties.queries.iter().enumerate().map(|(index, query)| match query.ask {
            // With a threshold, the bounds would stop too early to give the value and its curve.
            Ask::Measure(_, None) => {
                horizon(&self.properties, index, self.model.kind).ok().filter(|time| time.is_finite())
            }
            _ => None,
        });
        let horizon =
            horizons.collect::<Option<Vec<f64>>>()?.into_iter().reduce(f64::max).filter(|_| is_free)?;
        let steps = |chain: &Chain| match chain.kind {
            Kind::Ctmc => horizon * chain.fastest_rate(),
            Kind::Dtmc => horizon,
        };
        let is_slow = |chain: &Chain| (SLOW / chain.transitions() as f64..STIFF).contains(&steps(chain));
        if built.is_some_and(|chain| !is_slow(chain)) {
            return None;
        }
        let budget = Budget { states: built.map_or(BUDGET.states, |chain| chain.len() / 4), ..BUDGET };
        let is_promising = |search: &Search| {
            let is_early = search.states() < FIRST_STATES && search.spent() < FIRST_WORK;
            steps(search.chain()) < STIFF && (is_early || search.may_reach(self.precision))
        };
        let answer = |item: usize| {
            let mut found = Truncation::new(&self.model, &self.properties, item, self.precision, budget)
                .ok()?
                .charted(self.charts);
            loop {
                found.advance(progress).ok()?;
                if found.is_precise() {
                    return Some(found);
                } else if found.ending.is_some() || !found.searches().all(is_promising) {
                    return None;
                }
            }
        };
        let all: Vec<Truncation> = (0..self.properties.items.len()).map(answer).collect::<Option<_>>()?;
        Some(all.iter().map(|found| self.truncated_report(found, progress)).collect())
    }
}
