//! A batch of steered paths, which gives one unbiased estimate.
//!
//! Its paths may be resampled as they go, as in sequential Monte Carlo (Del Moral 2004): those that have come to
//! matter more are split, and others are dropped. That mends a guide whose small errors add up along a path.

use super::fitting::ScoredPath;
use super::neighbours::Neighbours;
use super::plain_pilot::PlainWalk;
use super::problem::{Quantity, RecurrentSet};
use super::steering::{PathEnd, SteeredPath, Steering};
use super::tally::{WeightSums, WeightedSample};
use crate::error::Result;
use crate::model::Expr;
use crate::sim::{Draw, Random};
use libm::{exp, log};

/// A batch of cycles takes its starts from a stretch of plain path that is this many times as long as its memory.
const STRETCH: u64 = 8;
const MAX_STRIDE: u64 = 64;
/// The share of the starts that are chosen without the guide.
const UNGUIDED_STARTS: f64 = 0.1;

/// How many paths a batch starts with.
pub(super) fn batch_size(recurrent: Option<&RecurrentSet>, resampled: bool) -> u64 {
    match resampled {
        true => 64,
        false if recurrent.is_some_and(|recurrent| recurrent.memory > 0) => 16,
        false => 1,
    }
}

/// The stride at which finding a batch's starts takes about as many steps as its paths, if they are like those of
/// `sample`. The starts that matter most are the rarest, so a short stretch of plain path would often have none.
pub(super) fn stride(memory: u64, sample: &WeightedSample) -> u64 {
    (sample.steps / (sample.batches.count * STRETCH * memory).max(1)).clamp(1, MAX_STRIDE)
}

/// A plain path from the recurrent set that has gone on until it has forgotten its start.
fn long_path<'a>(
    quantity: &'a Quantity,
    recurrent: &RecurrentSet,
    random: &mut Random,
) -> Result<(PlainWalk<'a>, Expr)> {
    let first = &recurrent.states[(random.uniform() * recurrent.states.len() as f64) as usize];
    let mut walk = PlainWalk::new(quantity.problem, first);
    (0..STRETCH * recurrent.memory).try_for_each(|_| walk.jump(random).map(drop))?;
    Ok((walk, quantity.problem.within(&recurrent.ranges)))
}

/// What plain cycles earn: for each step, by batch means, or for each cycle if the recurrent set is one state.
pub(super) fn plain_cycles(
    quantity: &Quantity,
    recurrent: &RecurrentSet,
    batches: u64,
    work: f64,
    random: &mut Random,
) -> Result<WeightedSample> {
    let (mut walk, within) = long_path(quantity, recurrent, random)?;
    let (mut near, mut sample, mut is_in_cycle) =
        (Neighbours::new(quantity, &[0]), WeightedSample::default(), true);
    while sample.batches.count < batches && sample.work < work && sample.cut_off.count == 0 {
        let (mut earned, mut steps) = (0.0, 0);
        while steps < (STRETCH * recurrent.memory).max(1)
            || (recurrent.memory == 0 && !within.holds(&walk.state)?)
        {
            if recurrent.memory == 0 && steps == quantity.problem.most_steps {
                sample.cut_off.add(f64::MAX);
                break;
            }
            near.expand(&near.sums.extend(&walk.state)?)?;
            is_in_cycle = is_in_cycle || within.holds(&walk.state)?;
            earned += f64::from(is_in_cycle) * near.reward * walk.jump(random)?;
            (is_in_cycle, steps) = (is_in_cycle && !walk.has_ended, steps + 1);
        }
        sample.batches.add(log(earned / (STRETCH * recurrent.memory).max(1) as f64));
        (sample.paths, sample.steps, sample.work) =
            (sample.paths + 1, sample.steps + steps, near.work + walk.work);
    }
    Ok(sample)
}

pub(super) struct Batches<'a> {
    pub steering: Steering<'a>,
    quantity: &'a Quantity<'a>,
    /// A long plain path, and the states of the recurrent set.
    long_path: Option<(PlainWalk<'a>, Expr)>,
    /// Starts are taken from one in so many of its steps, on average.
    pub stride: u64,
    /// Every path is cut off once this much work is done.
    most_work: f64,
    pub sample: WeightedSample,
    /// Empty unless `steering` keeps a score.
    pub scores: Vec<ScoredPath>,
}

/// Systematic resampling: `count` indices, each drawn in proportion to its share. The shares add up to 1.
fn resample(shares: &[f64], count: usize, random: &mut Random) -> Vec<usize> {
    let (mut position, mut chosen) = (random.uniform(), Vec::with_capacity(count));
    for (index, share) in shares.iter().enumerate() {
        position += share * count as f64;
        chosen.extend(std::iter::repeat_n(index, position as usize));
        position = position.fract();
    }
    chosen
}

fn total(logs: &[f64]) -> WeightSums {
    let mut total = WeightSums::default();
    logs.iter().for_each(|&log| total.add(log));
    total
}

impl<'a> Batches<'a> {
    pub fn new(
        quantity: &'a Quantity,
        steering: Steering<'a>,
        most_work: f64,
        random: &mut Random,
    ) -> Result<Self> {
        let long_path =
            quantity.recurrent.map(|recurrent| long_path(quantity, recurrent, random)).transpose()?;
        Ok(Batches {
            steering,
            quantity,
            long_path,
            stride: 1,
            most_work,
            sample: WeightedSample::default(),
            scores: vec![],
        })
    }

    /// Walks whose mean worth estimates the quantity. For cycles, that is the worth for each step of the long run.
    pub fn starts(&mut self, count: usize, random: &mut Random) -> Result<Vec<SteeredPath>> {
        let (Some(recurrent), Some((long_path, within))) = (self.quantity.recurrent, &mut self.long_path)
        else {
            return Ok(vec![self.steering.start()?; count]);
        };
        if recurrent.memory == 0 {
            return Ok(vec![
                SteeredPath::in_recurrent_set(self.steering.near.sums.extend(&long_path.state)?);
                count
            ]);
        }
        let (steps, mut walks, mut expectations) = (STRETCH * recurrent.memory, vec![], vec![]);
        for _ in 0..steps {
            // A fixed gap would see only some of the states of a periodic chain.
            let gap = 1 + (random.uniform() * (2 * self.stride - 1) as f64) as u64;
            (0..gap).try_for_each(|_| long_path.jump(random).map(drop))?;
            if within.holds(&long_path.state)? {
                let walk = SteeredPath::in_recurrent_set(self.steering.near.sums.extend(&long_path.state)?);
                let expected_next = self.steering.expected_next(&walk)?;
                if expected_next > f64::NEG_INFINITY {
                    walks.push(walk);
                    expectations.push(expected_next);
                }
            }
        }
        self.steering.near.work += std::mem::take(&mut long_path.work);
        let (sum, even) = (total(&expectations).log_sum(), UNGUIDED_STARTS / walks.len() as f64);
        let shares: Vec<f64> = expectations
            .iter()
            .map(|expected_next| (1.0 - UNGUIDED_STARTS) * exp(expected_next - sum) + even)
            .collect();
        let weighted = |at: usize| walks[at].clone().weighted(-log(shares[at] * steps as f64));
        Ok(resample(&shares, count, random).into_iter().map(weighted).collect())
    }

    /// The logarithm of the walk's worth if it ends before it is `paused`.
    fn advance(
        &mut self,
        walk: &mut SteeredPath,
        paused: impl Fn(&SteeredPath) -> bool,
        random: &mut Random,
    ) -> Result<Option<f64>> {
        let (before, mut end) = (walk.steps, None);
        while end.is_none() && !paused(walk) {
            let is_spent = self.steering.near.work > self.most_work;
            end = if is_spent { Some(PathEnd::CutOff) } else { self.steering.step(walk, random)? };
        }
        self.sample.steps += walk.steps - before;
        Ok(end.map(|end| match end {
            PathEnd::Worth(worth) => worth,
            PathEnd::CutOff => {
                self.sample.cut_off.add(self.steering.expected_worth(walk));
                f64::NEG_INFINITY
            }
        }))
    }

    pub fn draw(&mut self, resampled: bool, random: &mut Random) -> Result<()> {
        let size = batch_size(self.quantity.recurrent, resampled);
        let walks = self.starts(size as usize, random)?;
        let worth = if resampled {
            self.together(walks, size as f64, random)?
        } else {
            self.one_by_one(walks, random)?
        };
        self.sample.batches.add(worth.log_sum() - log(size as f64));
        self.sample.paths += size;
        self.steering.near.work += size as f64;
        self.sample.work = self.steering.near.work;
        Ok(())
    }

    fn one_by_one(&mut self, walks: Vec<SteeredPath>, random: &mut Random) -> Result<WeightSums> {
        let mut worths = WeightSums::default();
        for mut walk in walks {
            let worth = self.advance(&mut walk, |_| false, random)?.unwrap_or(f64::NEG_INFINITY);
            worths.add(worth);
            if !self.steering.score.is_empty() {
                self.steering.end_segment();
                let segments = std::mem::take(&mut self.steering.segments);
                self.scores.push(ScoredPath { log_weight: worth, segments });
            }
        }
        self.sample.single.merge(&worths);
        Ok(worths)
    }

    fn together(
        &mut self,
        mut walks: Vec<SteeredPath>,
        size: f64,
        random: &mut Random,
    ) -> Result<WeightSums> {
        let (mut worths, mut pause, has_clock) = (WeightSums::default(), 0, self.quantity.has_clock());
        while !walks.is_empty() {
            pause += if has_clock { 1 } else { 2 + pause / 32 };
            let mut going = Vec::with_capacity(walks.len());
            for mut walk in walks {
                let paused =
                    |walk: &SteeredPath| pause <= if has_clock { walk.slab as u64 } else { walk.steps };
                match self.advance(&mut walk, paused, random)? {
                    Some(worth) => worths.add(worth),
                    None => going.push(walk),
                }
            }
            let expectations: Vec<f64> =
                going.iter().map(|walk| self.steering.expected_worth(walk)).collect();
            let all = total(&expectations);
            // As the sum comes in, fewer paths are kept for what remains.
            let wanted = (size / (1.0 + exp(worths.log_sum() - all.log_sum()))).ceil().max(1.0);
            walks = going;
            if all.hits > 0 && all.effective() < wanted / 2.0 {
                let shares: Vec<f64> =
                    expectations.iter().map(|expected_worth| exp(expected_worth - all.log_sum())).collect();
                let weighted = |at: usize| walks[at].clone().weighted(-log(shares[at] * wanted));
                walks = resample(&shares, wanted as usize, random).into_iter().map(weighted).collect();
            }
        }
        Ok(worths)
    }
}
