//! Expected shortfall, or the mean beyond a quantile, by the formula of Rockafellar and Uryasev (2002).
//!
//! The mean of the highest share α of outcomes is the least value of c + E max(Y − c, 0) / α, which is taken where c
//! is the quantile. The lowest share mirrors it. If the quantile has no probability of its own, this is the
//! conditional tail expectation.

use super::inversion::Inversion;
use super::law::RewardLaw;
use super::support::RangeEnd;
use crate::numeric::laplace::Estimate;

/// The relative width that bounds should reach.
const PRECISION: f64 = 1e-7;
/// The greatest relative error with which a result is given.
const WORST: f64 = 1e-2;

/// In the chain's own units.
#[derive(Clone, Copy)]
pub(super) enum Shortfall {
    /// `size` is that of the two terms of the formula, which may cancel.
    Bounded {
        value: f64,
        lower: f64,
        upper: f64,
        size: f64,
    },
    Inverted(Estimate),
}

impl Shortfall {
    /// For the share `tail` of outcomes towards `sign`. None if what the law has lost leaves it in doubt.
    pub fn of_law(law: &RewardLaw, ends: [RangeEnd; 2], (tail, sign): (f64, f64)) -> Option<Self> {
        let (rounding, end) = (law.rounding, ends[usize::from(sign > 0.0)].at);
        let [outer, level, inner] =
            [1.0 - rounding, 1.0, 1.0 + rounding].map(|factor| law.level_with_tail(tail * factor, sign));
        let past = law.excess(level, sign)? / tail;
        let (value, size) = (level + sign * past, level.abs() + past);
        // Any level gives an outer bound, once the lost paths are allowed to go as far as they can.
        let furthest = (law.lost_size + level.abs()).min(sign * (end - level)).max(0.0);
        let far = value + sign * (rounding * size + law.lost * furthest / tail);
        // Without those paths, and with every mass rounded down, the formula is least at the inner level.
        let least = inner + sign * law.excess(inner, sign)? / (tail * (1.0 + rounding));
        let near = least - sign * rounding * (size + 2.0 * (outer - inner).abs());
        let (lower, upper) = (near.min(far).min(value), near.max(far).max(value));
        (upper - lower <= WORST * size).then_some(Shortfall::Bounded { value, lower, upper, size })
    }

    /// The same from the quantile and its error, as inversion found them.
    pub fn by_inversion(
        inversion: &mut Inversion,
        (tail, sign): (f64, f64),
        quantile: (f64, f64),
    ) -> Option<Self> {
        let mean = inversion.shortfall(tail, sign, quantile)?;
        (mean.error <= WORST * mean.value.abs()).then_some(Shortfall::Inverted(mean))
    }

    pub fn is_precise(&self) -> bool {
        matches!(*self, Shortfall::Bounded { lower, upper, size, .. } if upper - lower <= PRECISION * size)
    }
}
