//! State rewards as a mixture of order statistics, after Sericola's recursion for occupation times.
//!
//! Given n uniformized steps, the reward is either t times one of the distinct earnings, or lies between two
//! neighbouring ones like the k-th smallest of n uniform variables. Slot h (n + 1) holds the mass of level h
//! itself, and slot h (n + 1) + k that of the k-th smallest between levels h and h + 1. Sericola's coefficients
//! are the partial sums of these masses. The masses obey a recursion of their own, with no subtraction, so one
//! sweep gives both tails to full relative accuracy.

use super::strip::Strip;

/// Turns the slots of n - 1 steps into those of n, for paths whose new stay earns at level `own`.
///
/// The stay pulls the reward towards its own level: each slot's mass is carried that way, and a fixed share of
/// what is carried is left in each slot on the way. Returns the mass that was dropped for being below `least`.
#[inline(never)] // So that a browser optimises it while the sweep runs.
pub(super) fn add_stay(old: &Strip, n: i64, levels: &[f64], own: usize, least: f64, new: &mut Strip) -> f64 {
    let (home, earning) = (own as i64 * n, levels[own]);
    new.masses.clear();
    let mut lost = 0.0;
    if old.start < home {
        new.start = old.start + old.start / n + 1;
        let (mut place, mut carried) = (old.start, 0.0);
        'up: for gap in (old.start / n) as usize..own {
            let span = earning - levels[gap];
            let (left, kept) = ((levels[gap + 1] - levels[gap]) / span, (earning - levels[gap + 1]) / span);
            if place > old.start {
                new.masses.push(0.0);
            }
            while place < (gap as i64 + 1) * n {
                if place >= old.end() && carried < least {
                    break 'up;
                }
                carried += old.get(place);
                new.masses.push(left * carried);
                (place, carried) = (place + 1, kept * carried);
            }
        }
        lost += carried;
    } else {
        new.start = home + own as i64;
    }
    if (old.start..old.end()).contains(&home) {
        new.masses.push(old.get(home));
    }
    let top = old.end() - 1;
    if top > home {
        let below = new.masses.len();
        let (mut place, mut carried) = (top, 0.0);
        'down: for gap in (own..=((top - 1) / n) as usize).rev() {
            let span = levels[gap + 1] - earning;
            let (left, kept) = ((levels[gap + 1] - levels[gap]) / span, (levels[gap] - earning) / span);
            if place < top {
                new.masses.push(0.0);
            }
            while place > gap as i64 * n {
                if place < old.start && carried < least {
                    break 'down;
                }
                carried += old.get(place);
                new.masses.push(left * carried);
                (place, carried) = (place - 1, kept * carried);
            }
        }
        lost += carried;
        new.masses[below..].reverse();
        new.start = top + (top - 1) / n + 1 - new.masses.len() as i64;
    }
    lost
}

/// The same law in the slots of n steps, from those of n - 1: one more uniform variable falls below the k-th
/// smallest with probability k / n.
#[inline(never)]
pub(super) fn refine(old: &Strip, n: i64) -> Strip {
    let mut new = Strip { start: old.start + old.start / n, masses: vec![] };
    new.masses.resize((old.end() + old.end() / n + 1 - new.start) as usize, 0.0);
    for (place, mass) in old.iter() {
        let (index, rank) = ((place + place / n - new.start) as usize, place % n);
        new.masses[index] += mass * ((n - rank) as f64 / n as f64);
        new.masses[index + 1] += mass * (rank as f64 / n as f64);
    }
    new
}

/// The probability that the reward is at least `total` for `sign` 1, or at most `total` for -1. `levels` are the
/// distinct earnings times t.
pub(super) fn tail(slots: &Strip, n: i64, levels: &[f64], total: f64, sign: f64) -> f64 {
    let above = levels.partition_point(|&level| level < total);
    let beyond = |edge: i64| slots.iter().filter(move |&(place, _)| sign * (place - edge) as f64 >= 0.0);
    if above == 0 || above == levels.len() || levels[above] == total {
        let outside = i64::from(above == 0 && levels[0] > total);
        return beyond(above as i64 * (n + 1) - outside).map(|(_, mass)| mass).sum();
    }
    // The k-th smallest exceeds the total if fewer than k of the n fall below it.
    let below = binomial(n, total - levels[above - 1], levels[above] - total);
    let floor = (above as i64 - 1) * (n + 1);
    let (mut sum, mut chance) = (0.0, 0.0);
    if sign > 0.0 {
        for (count, mass) in below.iter() {
            chance += mass;
            sum += chance * slots.get(floor + count + 1);
        }
        sum + beyond(floor + below.end() + 1).map(|(_, mass)| mass).sum::<f64>()
    } else {
        for (count, mass) in below.iter().rev() {
            chance += mass;
            sum += chance * slots.get(floor + count);
        }
        sum + beyond(floor + below.start - 1).map(|(_, mass)| mass).sum::<f64>()
    }
}

/// The mean of how far the reward goes past `total` towards `sign`, counting 0 where it stops short.
///
/// The k-th smallest of n uniform variables has the mean k / (n + 1). It passes x by the mean of (k − B) / (n + 1)
/// where that is positive, with B binomial on n + 1 trials of chance x.
pub(super) fn excess(slots: &Strip, n: i64, levels: &[f64], total: f64, sign: f64) -> f64 {
    // The gap between two levels that has the total strictly inside it.
    let inside = levels.windows(2).position(|gap| gap[0] < total && total < gap[1]);
    let whole_slot = |(place, mass): (i64, f64)| {
        let (gap, rank) = ((place / (n + 1)) as usize, place % (n + 1));
        let past = |level: f64| (sign * (level - total)).max(0.0);
        let far = if rank > 0 { rank as f64 * past(levels[gap + 1]) } else { 0.0 };
        if Some(gap) == inside { 0.0 } else { mass * ((n + 1 - rank) as f64 * past(levels[gap]) + far) }
    };
    let mut sum: f64 = slots.iter().filter(|slot| slot.1 > 0.0).map(whole_slot).sum();
    if let Some(gap) = inside {
        let below = binomial(n + 1, total - levels[gap], levels[gap + 1] - total);
        let (mut chance, mut past) = (0.0, 0.0);
        for step in 0..=n + 1 {
            let rank = if sign > 0.0 { step } else { n + 1 - step };
            if rank <= n {
                sum += past * (levels[gap + 1] - levels[gap]) * slots.get(gap as i64 * (n + 1) + rank);
            }
            chance += below.get(rank);
            past += chance;
        }
    }
    sum / (n + 1) as f64
}

/// The binomial law of n trials at odds of `success` to `failure`, as far as doubles reach.
fn binomial(n: i64, success: f64, failure: f64) -> Strip {
    let mode = (((n + 1) as f64 * success / (success + failure)) as i64).min(n);
    let side = |trials: std::ops::Range<i64>, odds: f64| {
        let masses = trials.scan(1.0, move |mass, count| {
            *mass *= odds * (n - count) as f64 / (count + 1) as f64;
            Some(*mass)
        });
        masses.take_while(|&mass| mass >= f64::MIN_POSITIVE).collect::<Vec<f64>>()
    };
    let mut masses = side(n - mode..n, failure / success);
    let start = mode - masses.len() as i64;
    masses.reverse();
    masses.push(1.0);
    masses.extend(side(mode..n, success / failure));
    let sum: f64 = masses.iter().sum();
    Strip { start, masses: masses.into_iter().map(|mass| mass / sum).collect() }
}
