//! The whole distribution of the reward, computed or sampled, and its tails and quantiles.

mod grid;
mod sericola;
mod strip;
mod uniformization;

pub(super) use uniformization::{Budget, solve};

use grid::Grid;
use strip::Strip;

pub(super) struct RewardLaw {
    shape: Masses,
    /// The probability that is in no mass of the shape, and so may belong to any event.
    pub lost: f64,
    /// The lost paths add no more than `lost` times this to the mean size of the reward.
    pub lost_size: f64,
    /// An allowance for rounding, as a relative error.
    pub rounding: f64,
    pub steps: usize,
}

enum Masses {
    /// Masses at `base` plus a whole number.
    Lattice { base: f64, masses: Strip },
    /// For each whole reward from transitions, a row of the slots of `steps` steps between these totals of the
    /// rewards of states. Of those, only `base` has a mass of its own.
    Slots { base: f64, levels: Vec<f64>, masses: Grid },
    /// Totals in order.
    Sample(Vec<f64>),
    /// Levels in order, each with the chance of at most and of at least it. It is good enough to draw.
    Table(Vec<[f64; 3]>),
}

impl RewardLaw {
    pub fn of_sample(mut totals: Vec<f64>) -> RewardLaw {
        totals.sort_by(f64::total_cmp);
        RewardLaw { shape: Masses::Sample(totals), lost: 0.0, lost_size: 0.0, rounding: 0.0, steps: 0 }
    }

    pub fn of_table(rows: Vec<[f64; 3]>) -> RewardLaw {
        RewardLaw { shape: Masses::Table(rows), lost: 0.0, lost_size: 0.0, rounding: 0.0, steps: 0 }
    }

    /// Where it comes from, as a chart's legend says it.
    pub fn source(&self) -> &'static str {
        match self.shape {
            Masses::Sample(_) => "Plain paths",
            Masses::Table(_) => "By inversion",
            _ => "Exact",
        }
    }

    /// The number of paths, if it was sampled.
    pub fn paths(&self) -> Option<usize> {
        if let Masses::Sample(totals) = &self.shape { Some(totals.len()) } else { None }
    }

    /// The probability of at least `level` for `sign` 1, or at most `level` for -1, as a sum of its own terms.
    pub fn tail(&self, level: f64, sign: f64) -> f64 {
        let beyond = |total: f64| if sign > 0.0 { total >= level } else { total <= level };
        let sum = match &self.shape {
            Masses::Lattice { base, masses } => {
                masses.iter().filter(|&(count, _)| beyond(base + count as f64)).map(|(_, mass)| mass).sum()
            }
            Masses::Slots { base, levels, masses } => (masses.iter())
                .map(|(count, slots)| {
                    sericola::tail(
                        slots,
                        self.steps as i64,
                        levels,
                        left_to_states(level, count, *base),
                        sign,
                    )
                })
                .sum(),
            Masses::Sample(totals) => {
                totals.iter().filter(|&&total| beyond(total)).count() as f64 / totals.len() as f64
            }
            Masses::Table(rows) => {
                let (next, column) =
                    (rows.partition_point(|row| row[0] < level), 1 + usize::from(sign > 0.0));
                match (rows.get(next.wrapping_sub(1)), rows.get(next)) {
                    (_, Some(high)) if high[0] == level => high[column],
                    (Some(low), Some(high)) => {
                        // The smaller tail is nearly straight on a log scale.
                        let smaller = 1 + usize::from(low[2] < high[1]);
                        let (from, to, share) =
                            (low[smaller], high[smaller], (level - low[0]) / (high[0] - low[0]));
                        let tail = if from * to > 0.0 {
                            from * libm::pow(to / from, share)
                        } else {
                            from + (to - from) * share
                        };
                        if smaller == column { tail } else { 1.0 - tail }
                    }
                    (low, _) => f64::from(low.is_some() == (sign < 0.0)),
                }
            }
        };
        // An empty sum is -0.
        f64::min(sum + 0.0, 1.0)
    }

    /// The mean of how far the reward goes past `level` towards `sign`, counting 0 where it stops short. None if
    /// the law is not the exact one.
    pub fn excess(&self, level: f64, sign: f64) -> Option<f64> {
        match &self.shape {
            Masses::Lattice { base, masses } => {
                let past = |count: i64| (sign * (base + count as f64 - level)).max(0.0);
                Some(masses.iter().map(|(count, mass)| past(count) * mass).sum())
            }
            Masses::Slots { base, levels, masses } => {
                let row = |(count, slots)| {
                    sericola::excess(
                        slots,
                        self.steps as i64,
                        levels,
                        left_to_states(level, count, *base),
                        sign,
                    )
                };
                Some(masses.iter().map(row).sum())
            }
            Masses::Sample(_) | Masses::Table(_) => None,
        }
    }

    /// The tail, and bounds on it.
    pub fn bounded_tail(&self, level: f64, sign: f64) -> [f64; 3] {
        let tail = self.tail(level, sign);
        [tail, tail * (1.0 - self.rounding), (tail * (1.0 + self.rounding) + self.lost).min(1.0)]
    }

    /// The furthest level towards `sign` whose tail is at least `probability`. With -1, that is a quantile.
    pub fn level_with_tail(&self, probability: f64, sign: f64) -> f64 {
        // Doubles in order are consecutive integers, so bisection ends exactly on a value with its own mass.
        let double = |rank: i64| f64::from_bits(rank.unsigned_abs()).copysign(rank as f64) * sign;
        let (mut inside, mut outside) = (-(1e300_f64.to_bits() as i64), 1e300_f64.to_bits() as i64);
        while inside + 1 < outside {
            let middle = inside.midpoint(outside);
            *if self.tail(double(middle), sign) >= probability { &mut inside } else { &mut outside } = middle;
        }
        double(inside) + 0.0
    }

    /// The probability of a total above `low` and at most `high`, from the side on which no digits cancel.
    pub fn between(&self, low: f64, high: f64) -> f64 {
        let below = self.tail(high, -1.0);
        let above = self.tail(low.next_up(), 1.0);
        let mass =
            if below < above { below - self.tail(low, -1.0) } else { above - self.tail(high.next_up(), 1.0) };
        mass.max(0.0)
    }
}

/// `level` less what transitions have earned. Rounding must not carry it across `base`, which has a mass of its own.
fn left_to_states(level: f64, count: i64, base: f64) -> f64 {
    let (left, atom) = (level - count as f64, base + count as f64);
    match level {
        _ if level > atom => left.max(base.next_up()),
        _ if level < atom => left.min(base.next_down()),
        _ => base,
    }
}
