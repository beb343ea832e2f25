//! `tail` on a chain that is too large to build, by finite state projection (Munsky and Khammash 2006).
//!
//! Only the states that matter are explored. A path that stays among them earns what it would in the whole
//! chain, so a probability is wrong by at most the chance of leaving them within the time.

use crate::error::{Error, Result};
use crate::explicit::{Chain, ChainSolver, Region};
use crate::limits::{MAX_TAIL_TRANSITIONS, MAX_TRUNCATED_TAIL_STATES};
use crate::model::Model;
use crate::numeric::format::{count, digits};
use crate::progress::Progress;
use crate::report::{Answer, Guarantee, Report, Value};

/// Beyond each number of states, this chance of leaving is small enough.
const ENOUGH: [(usize, f64); 3] = [(0, 1e-30), (1000, 1e-16), (16_000, 1e-10)];
/// The multiplications after which the search ends.
const MAX_WORK: f64 = 5e9;
/// The share of a probability that the chance of leaving may be.
pub(super) const SHARE: f64 = 1e-3;

/// Some states of the model, and a bound on the chance of leaving them by `time`.
pub(super) fn explore(model: &Model, time: f64, progress: Progress) -> Result<(Chain, f64)> {
    let (mut region, mut size, mut work) = (Region::new(model, vec![], MAX_TAIL_TRANSITIONS)?, 32, 0.0);
    loop {
        region.grow(model, size, time, progress)?;
        let chain = region.chain(model);
        let occupancy = chain.occupancy(time, &region.times(), None, 1e-3, progress);
        region.set_times(&occupancy.times);
        work += occupancy.work;
        let is_last = 2 * size > MAX_TRUNCATED_TAIL_STATES || region.explored() < size || work > MAX_WORK;
        let enough = ENOUGH.iter().rfind(|enough| size >= enough.0).map_or(0.0, |enough| enough.1);
        let enough = if is_last { 1e-6 } else { enough };
        // Over a long time the estimate is that for a random horizon, which is far too high.
        if occupancy.lost <= enough || (occupancy.proved.is_empty() && occupancy.lost < 1e-3) {
            let outside: Vec<bool> = (0..chain.len()).map(|state| Some(state) == chain.outside).collect();
            let leaving = ChainSolver::new(&chain, 0.1, progress).until_by(
                &vec![true; chain.len()],
                &outside,
                time,
                1,
            )?;
            if leaving[0].upper <= enough {
                return Ok((chain, leaving[0].upper));
            }
        }
        if is_last {
            return Err(Error::new(format!(
                "the chain is too large for `tail`: a path leaves its {} likeliest states within this time with a chance of about {}",
                count(region.explored() as u64),
                digits(occupancy.lost, 2)
            ))
            .hint("shorten the time, or give the variables narrower ranges"));
        }
        size *= 2;
    }
}

/// Allows for the chance of `leaving` in a report on the explored states. `probability` names the main result.
pub(super) fn qualify(report: &mut Report, probability: &str, leaving: f64) {
    let chance = digits(leaving, 2);
    report.fact(
        "Truncation",
        format!("a path leaves the explored states within the time with a chance of at most {chance}"),
    );
    report.results.retain(|answer| answer.name != "chernoff" && answer.name != "log10");
    for answer in report.results.iter_mut().filter(|answer| answer.error.is_none()) {
        let Some(value) = answer.number() else { continue };
        let [lower, upper] =
            [&answer.lower, &answer.upper].map(|end| end.as_ref().and_then(Value::as_number));
        if answer.name != probability {
            // Nothing bounds what the paths that leave would earn.
            (answer.lower, answer.upper, answer.guarantee) = (None, None, Some(Guarantee::None));
        } else if leaving > SHARE * value {
            let why =
                format!("this is too small to tell from {chance}, the chance of leaving the explored states");
            let why = Error::new(why).hint("give the variables ranges, so that the whole chain can be built");
            *answer = match upper.filter(|_| answer.guarantee == Some(Guarantee::Bounded)) {
                Some(upper) => Answer::only_bounds(probability, 0.0, (upper + leaving).min(1.0), why),
                None => Answer::failed(probability, why),
            };
        } else if value == 1.0 && lower == Some(1.0) {
            *answer = Answer::bounded(probability, 1.0, (1.0 - leaving).next_down(), 1.0);
        } else {
            answer.lower = lower.map(|lower| (lower - leaving).max(0.0).into());
            answer.upper = upper.map(|upper| (upper + leaving).min(1.0).into());
        }
    }
}
