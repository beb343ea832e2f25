//! One steered path: importance sampling by an approximate Doob h-transform (L'Ecuyer and Tuffin 2011).
//!
//! Each transition's rate is multiplied by the guide's value of its target, over that of its source. With the true
//! values every path would have the same weight. A reward is one more way for a path to end, so that a path is
//! worth its final weight whatever is asked.

use super::correction::{CorrectionBasis, Knots, add_scaled};
use super::fitting::SEGMENT;
use super::neighbours::{Neighbours, StateStatus, UNKNOWN};
use super::problem::Quantity;
use super::reduced_chain::{LOG_ZERO, ValueTable};
use crate::error::Result;
use crate::sim::{Draw, Random};
use libm::{exp, log};

/// At its nth step a path ignores the guide with the chance `DEFENCE / (n + 10)`, and takes any transition. So
/// every way to the goal keeps a chance (Hesterberg's defensive mixture, 1995).
const DEFENCE: f64 = 0.04;
/// A path leaves a state at most this many times as fast as a perfect guide would have it.
const MAX_SPEED_UP: f64 = 3.0;
/// A larger residual says only that the reduced chain does not know the state.
const MAX_RESIDUAL: f64 = 8.0;
const NOTHING: f64 = f64::NEG_INFINITY;

#[derive(Clone)]
pub(super) struct SteeredPath {
    /// An extended state.
    pub state: Vec<u64>,
    /// Its cell is the last known one.
    place: StateStatus,
    pub time: f64,
    pub slab: usize,
    pub steps: u64,
    /// The logarithm of its likelihood ratio.
    pub log_weight: f64,
}

pub(super) enum PathEnd {
    /// The logarithm of what the path is worth.
    Worth(f64),
    CutOff,
}

impl PathEnd {
    pub fn is_hit(&self) -> bool {
        matches!(self, PathEnd::Worth(worth) if *worth > NOTHING)
    }
}

/// One transition, as the guide sees it.
#[derive(Clone, Copy, Default)]
struct Choice {
    log_value: f64,
    /// In proportion to its chance under the guide alone.
    share: f64,
    /// The knots' shares in its correction, which are all 0 where the path ends.
    knots: Knots,
}

impl Choice {
    #[inline]
    fn corrected(log_value: f64, knots: Knots, sums: &Knots) -> Choice {
        Choice { log_value: log_value + dot(&knots, sums), share: 0.0, knots }
    }
}

pub(super) struct Steering<'a> {
    pub near: Neighbours<'a>,
    quantity: &'a Quantity<'a>,
    table: &'a ValueTable,
    pub basis: CorrectionBasis,
    /// Empty if there is no correction.
    coefficients: Vec<Knots>,
    /// The score of the path so far. Empty if it is not wanted.
    pub score: Vec<Knots>,
    /// Without a time bound, the sum of the Bellman residuals so far. The score is then minus its derivatives.
    residual: f64,
    pub segments: Vec<(Option<f64>, Vec<f32>)>,
    /// One for each move, and a last one for taking the reward.
    choices: Vec<Choice>,
    /// The state's own corrected value, and its knots.
    here: Choice,
}

#[inline]
fn dot(one: &Knots, other: &Knots) -> f64 {
    let pair = |knot: usize| one[knot] * other[knot] + one[knot + 4] * other[knot + 4];
    (pair(0) + pair(2)) + (pair(1) + pair(3))
}

impl<'a> Steering<'a> {
    pub fn new(quantity: &'a Quantity, table: &'a ValueTable, coefficients: &[f64]) -> Self {
        let mut near = Neighbours::new(quantity, &table.view);
        table.keys.chunks_exact(table.view.len()).for_each(|key| _ = near.cells.known.insert(key));
        let basis = CorrectionBasis::new(quantity);
        let coefficients = basis.unpack(coefficients);
        Steering {
            near,
            quantity,
            table,
            basis,
            coefficients,
            score: vec![],
            residual: 0.0,
            segments: vec![],
            choices: vec![],
            here: Choice::default(),
        }
    }

    pub fn start(&mut self) -> Result<SteeredPath> {
        let (state, place) = self.near.start()?;
        Ok(SteeredPath { place, ..SteeredPath::in_recurrent_set(state) })
    }

    /// The guide's value of a walk's state, and the correction's sum for each knot.
    fn guide_at(&self, walk: &SteeredPath, time: Knots) -> (Choice, Knots) {
        let mut sums = Knots::default();
        if !self.coefficients.is_empty() {
            self.basis.each_value(&walk.state, |term, value| {
                add_scaled(&mut sums, value, &self.coefficients[term])
            });
        }
        let log_value = self.table.log_value(walk.slab, walk.place.cell);
        (Choice::corrected(log_value, self.knots(log_value, time), &sums), sums)
    }

    /// The knots' shares where the reduced chain has this value.
    #[inline]
    fn knots(&self, log_value: f64, time: Knots) -> Knots {
        let progress = (log_value - self.table.start) / (self.table.top - self.table.start).max(1.0);
        self.basis.at_progress(time, progress)
    }

    fn time_knots(&self, walk: &SteeredPath) -> Knots {
        match self.quantity.is_timed() {
            true => self.basis.at_time(self.table.middle(walk.slab) / self.quantity.horizon),
            false => self.basis.at_time(0.0),
        }
    }

    /// The logarithm of what the guide expects the walk to be worth in the end.
    pub fn expected_worth(&self, walk: &SteeredPath) -> f64 {
        walk.log_weight
            + match self.near.is_open(walk.place) {
                true => self.guide_at(walk, self.time_knots(walk)).0.log_value,
                false => 0.0,
            }
    }

    /// Fills `choices` for a move at the time `then`, and returns the logarithm of the sum of rates times values.
    /// The shares add up to 1, unless the path has nowhere to go.
    fn weigh(&mut self, walk: &SteeredPath, then: f64) -> f64 {
        let time = self.time_knots(walk);
        let (here, sums) = self.guide_at(walk, time);
        let near = &self.near;
        let is_plain = self.coefficients.is_empty() && self.score.is_empty();
        let ending = |log_value| Choice { log_value, ..Choice::default() };
        let mut choices = std::mem::take(&mut self.choices);
        choices.clear();
        // Most moves stay in their cell, or go to the same other cell as the move before.
        let mut known = [(walk.place.cell, here.knots); 2];
        for (index, step) in near.moves.iter().enumerate() {
            let StateStatus { goal, hold, cell } = step.place;
            let choice = if goal && then >= self.quantity.from {
                ending(0.0)
            } else if !hold {
                ending(NOTHING)
            } else {
                let cell = if cell == UNKNOWN { walk.place.cell } else { cell };
                let (log_value, mut sums) = (self.table.log_value(walk.slab, cell), sums);
                if !self.coefficients.is_empty() {
                    let add = |term: usize, change| add_scaled(&mut sums, change, &self.coefficients[term]);
                    self.basis.each_change(&walk.state, near.target(index), near.changed(step), add);
                }
                if is_plain {
                    ending(log_value)
                } else {
                    let known = &mut known[usize::from(cell != walk.place.cell)];
                    if known.0 != cell {
                        *known = (cell, self.knots(log_value, time));
                    }
                    Choice::corrected(log_value, known.1, &sums)
                }
            };
            choices.push(Choice { share: step.rate, ..choice });
        }
        choices.push(Choice {
            share: 1.0,
            ..ending(if near.reward > 0.0 { log(near.reward) } else { NOTHING })
        });
        self.near.work += if is_plain { 0.3 } else { 0.8 } * choices.len() as f64;

        let top = choices.iter().fold(NOTHING, |top, choice| top.max(choice.log_value));
        let (mut total, mut last) = (0.0, (top, 1.0));
        for choice in &mut choices {
            if choice.log_value != last.0 {
                last = (choice.log_value, exp(choice.log_value - top));
            }
            choice.share *= last.1;
            total += choice.share;
        }
        choices.iter_mut().for_each(|choice| choice.share /= total);
        (self.choices, self.here) = (choices, here);
        top + log(total)
    }

    /// The logarithm of what the guide expects of a walk's next jump, as it leaves the recurrent set.
    pub fn expected_next(&mut self, walk: &SteeredPath) -> Result<f64> {
        self.near.expand(&walk.state)?;
        Ok(self.weigh(walk, 0.0) - log(self.near.exit))
    }

    /// Takes one jump, or goes to the end of the slab of time.
    pub fn step(&mut self, walk: &mut SteeredPath, random: &mut Random) -> Result<Option<PathEnd>> {
        let quantity = self.quantity;
        if walk.place.goal && walk.time >= quantity.from {
            return Ok(Some(PathEnd::Worth(walk.log_weight)));
        } else if !walk.place.hold {
            return Ok(Some(PathEnd::Worth(NOTHING)));
        } else if walk.time >= quantity.horizon {
            return Ok(Some(PathEnd::Worth(
                walk.log_weight + log(self.near.earned(&quantity.last, &walk.state)?),
            )));
        } else if walk.steps >= quantity.problem.most_steps {
            return Ok(Some(PathEnd::CutOff));
        }
        self.near.expand(&walk.state)?;
        let then = walk.time + f64::from(quantity.is_timed() && !quantity.has_clock());
        while then > self.table.ends[walk.slab] {
            walk.slab += 1;
        }
        let log_total = self.weigh(walk, then);
        let defence = DEFENCE / (walk.steps as f64 + 10.0);
        let (chosen, chance) = if quantity.has_clock() {
            let (rate, defence) = self.leaving_rate(walk, log_total, defence);
            let (stay, left) = (random.exponential() / rate, self.table.ends[walk.slab] - walk.time);
            walk.log_weight += (rate - self.near.exit) * stay.min(left);
            if stay >= left {
                self.add_to_score(walk, None, rate * left, defence);
                walk.time = self.table.ends[walk.slab];
                walk.slab = (walk.slab + 1).min(self.table.ends.len() - 1);
                return Ok(None);
            }
            let (chosen, chance) = self.choose(defence, random);
            self.add_to_score(walk, Some((chosen, chance)), rate * stay, defence);
            walk.time += stay;
            (chosen, chance * rate)
        } else if log_total == NOTHING {
            return Ok(Some(PathEnd::Worth(NOTHING)));
        } else if self.near.moves.is_empty() {
            return Ok(Some(PathEnd::CutOff));
        } else {
            let (chosen, chance) = self.choose(defence, random);
            if quantity.is_timed() {
                self.add_to_score(walk, Some((chosen, chance)), 1.0, defence);
            } else if !self.score.is_empty() && walk.steps > 0 {
                self.add_residual(walk, log_total);
            }
            walk.time = then;
            (chosen, chance * self.near.exit)
        };
        walk.steps += 1;
        let Some(step) = self.near.moves.get(chosen) else {
            return Ok(Some(PathEnd::Worth(walk.log_weight + log(self.near.reward) - log(chance))));
        };
        walk.log_weight += log(step.rate / chance);
        walk.state.copy_from_slice(self.near.target(chosen));
        walk.place = StateStatus {
            cell: if step.place.cell == UNKNOWN { walk.place.cell } else { step.place.cell },
            ..step.place
        };
        Ok(self.roulette(walk, random))
    }

    /// The rate at which the walk leaves its state, and the share of that which ignores the guide.
    fn leaving_rate(&self, walk: &SteeredPath, log_total: f64, defence: f64) -> (f64, f64) {
        if log_total == NOTHING {
            return (0.0, 0.0);
        }
        let (table, cell) = (self.table, walk.place.cell);
        let later = (walk.slab + 1).min(table.ends.len() - 1).max(1);
        let decay = match table.ends.len() {
            1 => 1.0 / self.quantity.horizon,
            _ => {
                (table.log_value(later - 1, cell) - table.log_value(later, cell))
                    / (table.middle(later) - table.middle(later - 1))
            }
        };
        let fastest = MAX_SPEED_UP * (self.near.exit + decay.max(0.0) + 1.0 / self.quantity.horizon);
        let guided = exp(log_total - self.here.log_value).min(fastest);
        let unguided = defence * (guided + 10.0 / self.quantity.horizon);
        (guided + unguided, unguided / (guided + unguided))
    }

    fn live_choices(&self) -> f64 {
        self.choices.iter().filter(|choice| choice.log_value > NOTHING).count() as f64
    }

    /// A choice, and the chance that it had.
    fn choose(&self, defence: f64, random: &mut Random) -> (usize, f64) {
        let (even, mut left, mut chosen) = (defence / self.live_choices(), random.uniform(), (0, 0.0));
        for (index, choice) in
            self.choices.iter().enumerate().filter(|(_, choice)| choice.log_value > NOTHING)
        {
            chosen = (index, (1.0 - defence) * choice.share + even);
            left -= chosen.1;
            if left < 0.0 {
                break;
            }
        }
        chosen
    }

    /// Adds what was chosen, less what was expected of so many `jumps`.
    fn add_to_score(&mut self, walk: &SteeredPath, chosen: Option<(usize, f64)>, jumps: f64, defence: f64) {
        if self.score.is_empty() || jumps == 0.0 {
            return;
        }
        let (near, score) = (&self.near, &mut self.score);
        let guided = |index: usize| (1.0 - defence) * self.choices[index].share;
        let taken = chosen.map_or(0.0, |(index, chance)| guided(index) / chance);
        let expected =
            if self.quantity.has_clock() || chosen.is_none() { jumps } else { taken / (1.0 - defence) };
        let (mut dense, mut total) = (Knots::default(), 0.0);
        for (index, choice) in self.choices.iter().enumerate() {
            let innovation = if chosen.is_some_and(|(chosen, _)| chosen == index) { taken } else { 0.0 }
                - expected * guided(index);
            total += innovation;
            if let Some(step) = near.moves.get(index).filter(|_| innovation != 0.0) {
                add_scaled(&mut dense, innovation, &choice.knots);
                let add = |term: usize, change: f64| {
                    add_scaled(&mut score[term], innovation * change, &choice.knots)
                };
                self.basis.each_change(&walk.state, near.target(index), near.changed(step), add);
            }
        }
        add_scaled(&mut dense, -total, &self.here.knots);
        self.basis.each_value(&walk.state, |term, value| add_scaled(&mut score[term], value, &dense));
        self.near.work += 0.5 * self.choices.len() as f64;
    }

    fn add_residual(&mut self, walk: &SteeredPath, log_total: f64) {
        let residual = log_total - log(self.near.exit) - self.here.log_value;
        self.residual += residual.clamp(-MAX_RESIDUAL, MAX_RESIDUAL);
        self.add_to_score(walk, None, 1.0, 0.0);
        if walk.steps.is_multiple_of(SEGMENT) {
            self.end_segment();
        }
    }

    pub fn end_segment(&mut self) {
        let residual = (!self.quantity.is_timed()).then(|| std::mem::take(&mut self.residual));
        self.segments.push((residual, self.basis.pack(&mut self.score)));
    }

    /// Russian roulette, for a long path without a horizon that is far worse off than at its start.
    fn roulette(&self, walk: &mut SteeredPath, random: &mut Random) -> Option<PathEnd> {
        let is_due = walk.steps >= 256 && walk.steps.is_power_of_two() && !self.quantity.is_timed();
        if is_due && self.table.log_value(0, walk.place.cell) <= (self.table.start - 7.0).max(LOG_ZERO) {
            if random.uniform() > 0.25 {
                return Some(PathEnd::Worth(NOTHING));
            }
            walk.log_weight += log(4.0);
        }
        None
    }
}

impl SteeredPath {
    pub fn weighted(self, log_factor: f64) -> SteeredPath {
        SteeredPath { log_weight: self.log_weight + log_factor, ..self }
    }

    /// A walk that is about to leave this extended state, whether or not paths end there.
    pub fn in_recurrent_set(state: Vec<u64>) -> SteeredPath {
        SteeredPath {
            state,
            place: StateStatus { goal: false, hold: true, cell: 0 },
            time: 0.0,
            slab: 0,
            steps: 0,
            log_weight: 0.0,
        }
    }
}
