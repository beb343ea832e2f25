//! A batch of paths that take each step together, so that one vector of values serves them all.
//! A batch has its own random stream, and does the same whichever other batches go with it.

use super::reduced_chain::{Guide, SLACK, ValueIndex};
use super::soundness::{Violation, Violations};
use super::step_count::{GuidedPath, StepCountSampler};
use super::steps::{GuidedMove, GuidedRow, StepCache, expected};
use crate::error::Result;
use crate::model::StateStore;
use crate::numeric::confidence::Moments;
use crate::sim::{Draw, Random};

pub(super) const BATCH_SIZE: u64 = 250;
/// How many probes of a batch go on after their first step.
const MAX_PROBES: usize = 32;

/// One step of all paths.
#[derive(Clone, Copy)]
pub(super) struct Step<'a> {
    /// Counting this one, if there is a horizon.
    pub left: Option<u64>,
    /// The values after it.
    pub next: &'a [f64],
    /// How often a move is drawn as the model would draw it, for a reduction that is known to be unsound.
    pub defence: Option<f64>,
}

pub(super) struct PathBatch {
    random: Random,
    words: usize,
    /// The paths that have yet to start, with their numbers of steps. The longest is last.
    waiting: Vec<(u64, GuidedPath)>,
    paths: Vec<GuidedPath>,
    states: Vec<u64>,
    /// Steering never enters a state of value 0, where the reduction must be sound too. So a probe goes to each one beside
    /// a path, and some of them go on unsteered. They count for nothing in the estimate.
    probes: ProbedStates,
    next_probes: ProbedStates,
    pub size: u64,
    /// The terms of the paths that reached the goal, and of those that were cut off.
    pub hits: Vec<u32>,
    pub cut_off: Vec<u32>,
    hit_weights: Moments,
    pub heaviest: f64,
    pub steps: u64,
    pub violations: Violations,
}

struct ProbedStates {
    states: StateStore,
    places: Vec<ValueIndex>,
}

impl ProbedStates {
    fn add(&mut self, state: &[u64], place: ValueIndex) {
        if self.states.insert(state) as usize == self.places.len() {
            self.places.push(place);
        }
    }
}

impl PathBatch {
    /// The paths numbered from `first`.
    pub fn new(
        guide: &Guide,
        step_counts: &StepCountSampler,
        first: u64,
        size: u64,
        mut random: Random,
    ) -> PathBatch {
        let mut waiting: Vec<_> =
            (first..first + size).map(|number| step_counts.draw(number, &mut random)).collect();
        waiting.sort_by_key(|&(steps, _)| steps);
        let words = guide.problem.model().words;
        let [probes, next_probes] =
            [(); 2].map(|()| ProbedStates { states: StateStore::new(words), places: vec![] });
        let (paths, states, cut_off, violations) = Default::default();
        let (mut hits, mut hit_weights) = (vec![], Moments::default());
        // A path with no step at all avoids the goal.
        for (_, path) in waiting.extract_if(.., |(steps, _)| guide.problem.avoiding && *steps == 0) {
            hits.push(path.term);
            hit_weights.add(path.weight);
        }
        PathBatch {
            random,
            words,
            waiting,
            paths,
            states,
            probes,
            next_probes,
            size,
            hits,
            cut_off,
            hit_weights,
            heaviest: 0.0,
            steps: 0,
            violations,
        }
    }

    /// The most steps that a path has yet to start on.
    pub fn longest(&self) -> u64 {
        self.waiting.last().map_or(0, |&(steps, _)| steps)
    }

    pub fn has_paths(&self) -> bool {
        !(self.waiting.is_empty() && self.paths.is_empty())
    }

    pub fn has_probes(&self) -> bool {
        !self.probes.places.is_empty()
    }

    /// The weights of all its paths, which are 0 for those that missed.
    pub fn weights(&self) -> Moments {
        let mut all = Moments { count: self.size - self.hit_weights.count, ..Moments::default() };
        all.merge(self.hit_weights);
        all
    }

    pub fn advance(&mut self, guide: &Guide, cache: &mut StepCache, step: Step) -> Result<()> {
        while let Some((_, path)) =
            self.waiting.pop_if(|(steps, _)| step.left.is_none_or(|left| left == *steps))
        {
            self.paths.push(path);
            self.states.extend_from_slice(&guide.problem.start);
        }
        self.advance_probes(guide, cache, step)?;
        self.steps += self.paths.len() as u64;
        let (words, mut kept) = (self.words, 0);
        for index in 0..self.paths.len() {
            let (mut path, state) = (self.paths[index], &self.states[index * words..][..words]);
            let row = cache.row(guide, state, path.place)?;
            let mut expected = 0.0;
            for (at, &GuidedMove { probability, place }) in row.moves.iter().enumerate() {
                let value = place.value(step.next);
                expected += probability * value;
                if value == 0.0 {
                    self.next_probes.add(row.target(at), place);
                }
            }
            if guide.is_exceeded(path.value, expected) && self.violations.lacks(path.value, expected) {
                self.violations.add(Violation::new(guide, state, step.left, path.value, expected));
            }
            let Some(chosen) = steer(&mut path, row, expected, step, self.random.uniform()) else { continue };
            path.place = row.moves[chosen].place;
            path.value = path.place.value(step.next);
            if step.defence.is_none() && path.weight > 1.0 + SLACK {
                // Rounding has added up to more than the interval allows for.
                self.cut_off.push(path.term);
            } else if path.place == ValueIndex::WON || (guide.problem.avoiding && step.left == Some(1)) {
                self.hits.push(path.term);
                self.hit_weights.add(path.weight);
                self.heaviest = self.heaviest.max(path.weight);
            } else {
                self.paths[kept] = path;
                self.states[kept * words..][..words].copy_from_slice(row.target(chosen));
                kept += 1;
            }
        }
        self.keep(kept);
        std::mem::swap(&mut self.probes, &mut self.next_probes);
        Ok(())
    }

    fn advance_probes(&mut self, guide: &Guide, cache: &mut StepCache, step: Step) -> Result<()> {
        if !self.next_probes.places.is_empty() {
            self.next_probes.states.clear();
            self.next_probes.places.clear();
        }
        for (index, &place) in self.probes.places.iter().enumerate() {
            let state = self.probes.states.get(index);
            let row = cache.row(guide, state, place)?;
            let expected = expected(row.moves, step.next);
            if guide.is_exceeded(0.0, expected) && self.violations.lacks(0.0, expected) {
                self.violations.add(Violation::new(guide, state, step.left, 0.0, expected));
            }
            let goes_on = expected == 0.0
                && self.random.uniform() * self.probes.places.len() as f64 <= MAX_PROBES as f64;
            if goes_on {
                let level =
                    self.random.uniform() * row.moves.iter().map(|step| step.probability).sum::<f64>();
                if let Some(chosen) = row.choose(level, |step| step.probability) {
                    self.next_probes.add(row.target(chosen), row.moves[chosen].place);
                }
            }
        }
        Ok(())
    }

    /// Ends the paths from which a search of `budget` states shows that the goal cannot be reached.
    pub fn drop_trapped(&mut self, guide: &Guide, budget: usize) -> Result<()> {
        let (problem, words, mut kept) = (&guide.problem, self.words, 0);
        for index in 0..self.paths.len() {
            let state = index * words..(index + 1) * words;
            if !problem.objective.is_trapped(problem.model(), &self.states[state.clone()], budget)? {
                self.paths[kept] = self.paths[index];
                self.states.copy_within(state, kept * words);
                kept += 1;
            }
        }
        self.keep(kept);
        Ok(())
    }

    /// Gives up on the paths that are still going.
    pub fn cut(&mut self) {
        self.cut_off.extend(self.paths.iter().map(|path| path.term));
        self.keep(0);
    }

    fn keep(&mut self, paths: usize) {
        self.paths.truncate(paths);
        self.states.truncate(paths * self.words);
    }
}

/// Chooses a move by the uniform draw `u` and updates the path's weight, or ends the path as a miss.
#[inline]
fn steer(path: &mut GuidedPath, row: GuidedRow, expected: f64, step: Step, u: f64) -> Option<usize> {
    let Some(defence) = step.defence else {
        // Each move in proportion to its value, and what is left of the state's own value
        // is the chance of a miss. The weight grows only by rounding.
        let whole = path.value.max(expected);
        path.weight *= whole / path.value;
        return row.choose(u * whole, |next| next.probability * next.place.value(step.next));
    };
    // Some of the model's own law is mixed in, so that no way to the goal is ruled out.
    let open: f64 = row.moves.iter().map(|next| next.probability).sum();
    // Where the reduced model sees no hope, it is no guide at all.
    let steered = path.value > 0.0 && expected > 0.0;
    // With no horizon such paths could wander for ever, so a few are ended at each step and the rest weigh more.
    let survival = if step.left.is_none() { 1.0 - 8.0 * defence * defence } else { 1.0 };
    let boost = |next: GuidedMove| match steered {
        false => survival / open,
        true => (1.0 - defence) * next.place.value(step.next) / expected + defence / open,
    };
    let chosen = row.choose(u, |next| next.probability * boost(next))?;
    path.weight /= boost(row.moves[chosen]);
    Some(chosen)
}
