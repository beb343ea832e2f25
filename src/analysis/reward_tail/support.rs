//! The least and the greatest reward that any path can earn, from the graph alone.

use super::process::{RewardChain, RewardMove};
use serde::{Deserialize, Serialize};
use std::collections::VecDeque;

/// One end of the range of the reward.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct RangeEnd {
    /// No path goes past it. It is infinite where a cycle earns, or where the search gave up.
    pub at: f64,
    /// Whether it has a probability of its own, and is not just approached.
    pub attained: bool,
}

/// The upper end for `sign` 1, and the lower end for -1.
///
/// A path may make its transitions at any speed, so the best one spends all its time in its best state.
pub(super) fn end(process: &RewardChain, sign: f64) -> RangeEnd {
    let unbounded = RangeEnd { at: sign * f64::INFINITY, attained: false };
    let mut start = vec![f64::NEG_INFINITY; process.states()];
    start[0] = 0.0;
    let Some(before) = longest(process, sign, start.clone(), |_| true) else { return unbounded };
    let stays =
        before.iter().zip(&process.earnings).map(|(sum, earning)| sum + sign * earning * process.time);
    let Some(after) = longest(process, sign, stays.collect(), |_| true) else { return unbounded };
    let greatest = |sums: Vec<f64>| sums.into_iter().fold(f64::NEG_INFINITY, f64::max);
    let at = greatest(after);
    // Only a path whose rate of earning never changes has a total that is not spread over an interval.
    let first = process.earnings[0];
    start[0] = sign * first * process.time;
    let steady = longest(process, sign, start, |step| process.earnings[step.target as usize] == first);
    RangeEnd { at: sign * at, attained: steady.is_some_and(|sums| greatest(sums) >= at - 1e-12 * at.abs()) }
}

/// The greatest sum of signed transition rewards into each state, by Bellman and Ford's method.
fn longest(
    process: &RewardChain,
    sign: f64,
    mut sums: Vec<f64>,
    allowed: impl Fn(&RewardMove) -> bool,
) -> Option<Vec<f64>> {
    let mut queued: Vec<bool> = sums.iter().map(|sum| sum.is_finite()).collect();
    let mut queue: Vec<usize> = (0..sums.len()).filter(|&state| queued[state]).collect();
    queue.sort_by(|&a, &b| sums[b].total_cmp(&sums[a]));
    let mut queue = VecDeque::from(queue);
    let mut effort = 30 * process.size() + 200_000;
    while let Some(state) = queue.pop_front() {
        queued[state] = false;
        effort = effort.checked_sub(1 + process.moves(state).len())?;
        for step in process.moves(state).iter().filter(|step| allowed(step)) {
            let (target, sum) = (step.target as usize, sums[state] + sign * step.reward);
            if sum > sums[target] {
                sums[target] = sum;
                if !std::mem::replace(&mut queued[target], true) {
                    // Going on at once along moves that earn nothing spreads the best sum in one pass.
                    if step.reward == 0.0 { queue.push_front(target) } else { queue.push_back(target) }
                }
            }
        }
    }
    Some(sums)
}
