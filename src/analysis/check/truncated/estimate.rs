//! Estimates of the values that lost probability alone cannot bound, since what happens outside may last for any time
//! or earn any reward. The bounds given here are estimated errors, and prove nothing.
//!
//! With no time bound, paths that leave are put back into one state: the augmented truncation of Gibson and Seneta (1987).

use super::search::{Search, USEFUL_WIDTH};
use crate::analysis::check::checker::Checker;
use crate::error::Result;
use crate::explicit::{ChainSolver, Curve, Set, complement};
use crate::model::property::{Accrual, Measure};
use crate::numeric::bounds::Bounds;

/// An excursion outside is taken to last this many stays of the state that it starts from.
const EXCURSION: f64 = 20.0;

pub(super) struct Estimate {
    /// In each initial state, with the error that this round alone suggests.
    pub values: Vec<Bounds>,
    pub lost: f64,
    pub work: f64,
    /// If the checker traces, and there is a time bound.
    pub curve: Option<Curve>,
}

impl Estimate {
    /// The values with their change since the round before added to their error, if they are then worth anything.
    pub fn judged(&self, earlier: Option<&[Bounds]>) -> Option<Vec<Bounds>> {
        let judge = |(value, earlier): (&Bounds, &Bounds)| {
            let judged = spread(*value, (value.value - earlier.value).abs());
            (value.value != 0.0 && value.value.is_finite() && judged.relative_width() <= USEFUL_WIDTH)
                .then_some(judged)
        };
        self.values.iter().zip(earlier?).map(judge).collect()
    }
}

/// The bounds with the middle for a value, as the truth may lie anywhere between them.
pub(super) fn centred(bounds: Bounds) -> Bounds {
    let middle = bounds.lower.midpoint(bounds.upper);
    if middle.is_finite() { Bounds { value: middle, ..bounds } } else { bounds }
}

fn spread(bounds: Bounds, error: f64) -> Bounds {
    Bounds { lower: bounds.lower - error, upper: bounds.upper + error, ..bounds }
}

/// Where the chain keeps returning to.
pub(super) struct Home {
    pub state: usize,
    /// The estimated share of the long run that is spent outside the region.
    pub away: f64,
    /// The estimated relative error from paths that never get there, and from the region's being too small.
    pub doubt: f64,
}

/// The state in which most time is spent, unless paths from it can be absorbed. Then they do not keep returning.
pub(super) fn home(search: &Search, values: &mut ChainSolver) -> Option<Home> {
    let (chain, times) = (search.chain(), &search.occupancy.times);
    let state = (0..chain.len()).max_by(|&a, &b| times[a].total_cmp(&times[b]))?;
    let everywhere = vec![true; chain.len()];
    let only = |one: usize| (0..chain.len()).map(|state| state == one).collect::<Set>();
    let mut ends = complement(&chain.can_reach(&everywhere, &only(chain.outside?)));
    if chain.can_reach(&everywhere, &ends)[state] {
        return None;
    }
    ends[state] = true;
    let astray = match ends[..chain.initial].contains(&false) {
        true => values
            .until(&everywhere, &ends, true, chain.initial)
            .iter()
            .fold(0.0, |most, lost| lost.value.max(most)),
        false => 0.0,
    };
    let away = EXCURSION * search.time_average(|state| chain.leak_rate(state) / chain.exit_rate(state));
    Some(Home { state, away: away.max(astray).min(1.0), doubt: search.fresh() })
}

/// An estimate of a measure, if it is one for which more states would not close the `proved` bounds.
pub(super) fn of(
    search: &Search,
    mut checker: Checker,
    measure: &Measure,
    proved: &[Bounds],
) -> Result<Option<Estimate>> {
    let (chain, before, lost) = (search.chain(), checker.work(), search.occupancy.lost);
    let is_open = proved.iter().any(|bounds| bounds.upper - bounds.lower == f64::INFINITY);
    if chain.outside.is_none() {
        return Ok(None);
    }
    let (target, lost, absolute, relative) = match measure {
        Measure::Reward(_, Accrual::Cumulative(_) | Accrual::Instant(_)) if is_open => {
            checker.assume_rewards_as_nearby();
            let values = checker.measure(measure, chain.initial)?.into_iter().map(centred).collect();
            return Ok(Some(Estimate {
                values,
                lost,
                work: checker.work() - before,
                curve: checker.values.curve,
            }));
        }
        Measure::Reward(_, Accrual::Reach(goal)) if !goal.has_query() => (0, lost, 0.0, 2.0 * lost),
        Measure::Reward(_, Accrual::Total) => (0, lost, 0.0, 2.0 * lost),
        Measure::LongRun(states) if states.has_query() => return Ok(None),
        Measure::LongRun(_) | Measure::Reward(_, Accrual::LongRun) => {
            let Some(home) = home(search, &mut checker.values) else { return Ok(None) };
            let most = match measure {
                Measure::Reward(Some(reward), _) => {
                    let rates = chain.reward_rates(checker.model, *reward)?;
                    checker.assume_rewards_as_nearby();
                    checker.limits_outside(Some(*reward), &Accrual::LongRun, &rates).into_iter().sum()
                }
                _ => 1.0,
            };
            (home.state, home.away, home.away * most, home.doubt)
        }
        _ => return Ok(None),
    };
    let closed = chain.redirected(target);
    let mut other = checker.on(&closed);
    let values = other.measure(measure, chain.initial)?;
    let values =
        values.into_iter().map(|value| spread(value, absolute + relative * value.value.abs())).collect();
    Ok(Some(Estimate { values, lost, work: checker.work() - before + other.work(), curve: None }))
}
