//! The exact law, by uniformization forwards in time with a grid of masses for each state.
//!
//! If all states earn alike, the grid is one strip, indexed by the count of what transitions have earned. Otherwise
//! it has a row for each such count, and the row holds the slots of `sericola` for what states have earned.
//!
//! Every number is a sum of products of non-negative terms, so both tails keep their relative accuracy. Masses
//! too small to matter are dropped from the ends of the strips and counted, which gives the upper bound.

use super::grid::Grid;
use super::strip::Strip;
use super::{Masses, RewardLaw, sericola};
use crate::analysis::reward_tail::cumulant::rounding;
use crate::analysis::reward_tail::event::TailEvent;
use crate::analysis::reward_tail::process::RewardChain;
use crate::error::{Error, Result};
use crate::limits::MAX_UNIFORMIZATION_STEPS;
use crate::numeric::fox_glynn::{Poisson, uniform_rate};
use crate::numeric::uniformization::Weights;
use crate::progress::Progress;

/// The most masses in all strips together.
const MAX_CELLS: usize = 16_000_000;
/// The relative width of the bounds, apart from rounding.
const PRECISION: f64 = 1e-10;
/// The least probability that a sweep can be asked to lose.
const MIN_LOSS: f64 = 1e-295;

/// A sweep is given up when it seems to need more than this many further multiplications.
#[derive(Clone, Copy)]
pub(in crate::analysis::reward_tail) struct Budget(pub f64);

fn refusal(reason: &str) -> Error {
    Error::new(format!("no exact method applies: {reason}"))
}

/// The law, accurate on the target and some way past it. `guess` is thought to be near its probability.
pub(in crate::analysis::reward_tail) fn solve(
    process: &RewardChain,
    target: &TailEvent,
    guess: f64,
    budget: Budget,
    progress: Progress,
) -> Result<RewardLaw> {
    if !process.is_whole() {
        return Err(refusal("the transition rewards are not whole multiples of one step"));
    }
    let mut loss = (guess * PRECISION * 1e-4).clamp(MIN_LOSS, 1e-18);
    loop {
        let law = sweep(process, loss, budget, progress).ok_or_else(|| {
            refusal("the states times the values of the reward are too many over this time")
        })?;
        let tail = law.tail(target.level, target.sign);
        if law.lost <= PRECISION * tail || loss == MIN_LOSS {
            return Ok(law);
        }
        loss = if tail > 0.0 { (tail * PRECISION).min(loss) * 1e-4 } else { loss * loss }.max(MIN_LOSS);
    }
}

/// For each state, the states that lead to it in one step, with the probability and the reward.
fn sources(process: &RewardChain, rate: f64) -> Vec<Vec<(usize, f64, i64)>> {
    let stays = process.exits.iter().enumerate().map(|(state, exit)| vec![(state, 1.0 - exit / rate, 0)]);
    let mut sources: Vec<_> =
        if process.is_discrete { vec![vec![]; process.states()] } else { stays.collect() };
    for state in 0..process.states() {
        for step in process.moves(state) {
            sources[step.target as usize].push((state, step.rate / rate, step.reward as i64));
        }
    }
    sources
}

/// One pass that aims to lose no more than `loss`. It gives up as soon as the budget is seen to fall short.
fn sweep(process: &RewardChain, loss: f64, mut budget: Budget, progress: Progress) -> Option<RewardLaw> {
    let rate = if process.is_discrete { 1.0 } else { uniform_rate(process.fastest()).max(f64::MIN_POSITIVE) };
    if rate * process.time * 16.0 * process.size() as f64 > budget.0
        || rate * process.time > MAX_UNIFORMIZATION_STEPS
    {
        return None;
    }
    let weights = match process.is_discrete {
        true => Weights::AtStep(process.time as u64),
        false => Weights::At(Poisson::new(rate * process.time)),
    };
    let (last, _, beyond) = weights.terms().find(|&(_, _, beyond)| beyond <= loss)?;
    let steps = last as usize;
    let least = (loss / (steps + 1) as f64 / process.states() as f64).max(1e-305);
    let sources = sources(process, rate);
    let mut levels = process.earnings.clone();
    levels.sort_by(f64::total_cmp);
    levels.dedup();
    let level_of = |state: usize| levels.partition_point(|&level| level < process.earnings[state]);
    let slotted = levels.len() > 1;
    let shift = |reward: i64| if slotted { [reward, 0] } else { [0, reward] };

    let mut grids = vec![Grid::default(); process.states()];
    grids[0].rows = vec![Strip { start: level_of(0) as i64, masses: vec![1.0] }];
    let (mut next, mut total, mut sum) = (grids.clone(), Grid::default(), Grid::default());
    let mut spare = Strip::default();
    let (mut lost, mut earlier, meter) = (beyond, 0.0, progress.meter("Computing the distribution"));
    for (n, (_, weight, _)) in (0..=steps).zip(weights.terms()) {
        let (mut room, mut work) = (MAX_CELLS, 0);
        if n > 0 {
            for (state, (grid, sources)) in next.iter_mut().zip(&sources).enumerate() {
                let parts =
                    sources.iter().map(|&(from, chance, reward)| (&grids[from], chance, shift(reward)));
                grid.gather(parts, room)?;
                let passes = sources.len() + if slotted { 8 } else { 1 };
                work += ((grid.masses() + 16 * grid.rows.len().max(1)) * passes) as u64;
                for strip in grid.rows.iter_mut().filter(|strip| slotted && !strip.masses.is_empty()) {
                    lost += sericola::add_stay(strip, n as i64, &levels, level_of(state), least, &mut spare);
                    std::mem::swap(strip, &mut spare);
                }
                lost += grid.trim(least);
                room = room.checked_sub(grid.cells())?;
            }
            std::mem::swap(&mut grids, &mut next);
        }
        for strip in total.rows.iter_mut().filter(|strip| slotted && !strip.masses.is_empty()) {
            *strip = sericola::refine(strip, n as i64);
        }

        if weight < least {
            lost += weight;
        } else {
            let parts = grids.iter().map(|grid| (grid, weight, [0; 2]));
            sum.gather(parts.chain([(&total, 1.0, [0; 2])]), MAX_CELLS)?;
            std::mem::swap(&mut total, &mut sum);
            lost += total.trim(least);
            work += total.cells() as u64 * if slotted { 40 } else { 2 };
        }
        // Work that is already done is a reason to go on.
        budget.0 += work as f64;
        let mut needed = work as f64 * (steps - n) as f64;
        if n.is_power_of_two() {
            // A grid that is still growing goes on doing so like the square root of the steps, in each direction.
            if work as f64 > 1.35 * earlier && work as f64 * n as f64 > 0.01 * budget.0 {
                let growth = (0.67 * (steps as f64 / n as f64).sqrt()).max(1.0);
                needed *= if slotted && process.largest_jump() > 0.0 { growth * growth } else { growth };
            }
            earlier = work as f64;
        }
        if needed > budget.0 {
            return None;
        }
        meter.add(work as f64, || Some(n as f64 / steps as f64));
    }
    levels.iter_mut().for_each(|level| *level *= process.time);
    // A path makes at most `steps` transitions, unless it is in the cut tail of the Poisson law. There, its mean
    // number of them is at most the Poisson mean more than `steps` + 1.
    let jumps = (steps + 1) as f64 + rate * process.time;
    let lost_size = levels[0].abs().max(levels[levels.len() - 1].abs()) + process.largest_jump() * jumps;
    let base = process.base();
    let shape = match slotted {
        true => Masses::Slots { base, levels, masses: total },
        false => Masses::Lattice { base, masses: total.rows.pop().unwrap_or_default() },
    };
    // What underflows inside a strip is not counted, and comes to less than this.
    Some(RewardLaw {
        shape,
        lost: lost + 1e-300,
        lost_size,
        rounding: rounding(steps * (1 + usize::from(slotted))),
        steps,
    })
}
