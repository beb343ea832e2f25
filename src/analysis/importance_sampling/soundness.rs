//! The soundness check of a reduction (inequality (2) of Barbot, Haddad and Picaronny), before any path is drawn.
//!
//! A reduction is sound if a step of the full model never raises the mean of the reduced value. Then the reduced
//! value bounds the true one, and every hit has the same weight.

use super::directed_search::far_states;
use super::reduced_chain::{Guide, ValueIndex, valuations};
use super::steps::{GuidedMove, StepCache, expected};
use crate::error::{Cause, Result};
use crate::limits::MAX_CHAIN_STATES;
use crate::model::StateStore;
use crate::numeric::format::{count, digits};
use crate::numeric::rows::SparseRows;
use crate::numeric::vector::VECTOR_EXPONENT;
use crate::progress::Progress;
use libm::scalbn;
use rustc_hash::{FxHashMap, FxHasher};
use serde::{Deserialize, Serialize};
use std::hash::{Hash, Hasher};

/// The most multiplications to spend on a whole chain. On any other, those for its nearest states and for far ones.
const WHOLE_WORK: f64 = 4e9;
const NEAR_WORK: f64 = 1e7;
const FAR_WORK: f64 = 1e9;
/// The most moves that are kept for checking.
const MAX_MOVES: usize = 20_000_000;

/// A state in which the reduction is unsound.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Violation {
    state: String,
    steps_left: Option<u64>,
    own: f64,
    expected: f64,
}

impl Violation {
    pub(super) fn new(
        guide: &Guide,
        state: &[u64],
        steps_left: Option<u64>,
        own: f64,
        expected: f64,
    ) -> Self {
        Violation { state: guide.problem.model().describe(state), steps_left, own, expected }
    }

    /// How many times too low the state's value is.
    fn factor(&self) -> f64 {
        self.expected / self.own
    }

    pub(super) fn describe(&self) -> String {
        let left = self.steps_left.map_or(String::new(), |steps| {
            format!(" with {} step{} left", count(steps), if steps == 1 { "" } else { "s" })
        });
        let shown = |value: f64, significant| digits(scalbn(value, -VECTOR_EXPONENT), significant);
        let enough = (4..16).find(|&n| shown(self.own, n) != shown(self.expected, n)).unwrap_or(16);
        format!(
            "it understates the chance of the goal in state ({}){left}: the reduced model gives it {}, and {} on average \
             after one step of the model",
            self.state,
            shown(self.own, enough),
            shown(self.expected, enough)
        )
    }
}

/// What is known against a reduction.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Violations {
    pub first: Option<Violation>,
    /// The first in a state that the reduced model holds to be hopeless, which steered paths shun.
    pub blind: Option<Violation>,
    /// The one whose value is the most times too low.
    pub worst: Option<Violation>,
}

impl Violations {
    /// Whether a violation with these values would be news.
    pub(super) fn lacks(&self, own: f64, expected: f64) -> bool {
        self.first.is_none() || expected / own > self.worst_factor()
    }

    pub(super) fn worst_factor(&self) -> f64 {
        self.worst.as_ref().map_or(1.0, Violation::factor)
    }

    pub(super) fn add(&mut self, violation: Violation) {
        if violation.own == 0.0 {
            self.blind.get_or_insert_with(|| violation.clone());
        }
        if violation.factor() > self.worst_factor() {
            self.worst = Some(violation.clone());
        }
        self.first.get_or_insert(violation);
    }

    pub(super) fn merge(&mut self, later: &Violations) {
        later
            .first
            .iter()
            .chain(&later.blind)
            .chain(&later.worst)
            .for_each(|violation| self.add(violation.clone()));
    }
}

/// The steps from the states that are checked. States with the same image and the same moves between images count once.
pub(super) struct SoundnessCheck<'a> {
    guide: &'a Guide,
    cache: StepCache,
    /// For each step, its moves, its own value, and the first state that has it.
    rows: SparseRows<GuidedMove>,
    places: Vec<ValueIndex>,
    examples: Vec<u64>,
    known: FxHashMap<u64, u32>,
    /// How many states are checked, and whether those are all.
    pub states: usize,
    pub everywhere: bool,
    pub violations: Violations,
}

impl<'a> SoundnessCheck<'a> {
    /// Takes as many states as can be checked for about this many steps.
    pub fn new(guide: &'a Guide, steps: f64, progress: Progress) -> Result<Self> {
        let empty = || {
            let (rows, places, examples, known, violations) = Default::default();
            let cache = StepCache::new(guide, 1 << 16);
            SoundnessCheck {
                guide,
                cache,
                rows,
                places,
                examples,
                known,
                states: 0,
                everywhere: false,
                violations,
            }
        };
        let mut check = empty();
        if guide.explored.is_complete() || valuations(guide.problem.model()) <= MAX_CHAIN_STATES as f64 {
            check.everywhere = check.add_all(steps, progress)?;
        }
        if !check.everywhere {
            if !guide.explored.is_complete() {
                check = empty();
            }
            progress.report("Searching for states in which the reduction fails", None);
            let (near, far, mut checked) =
                (&guide.explored, far_states(&guide.problem)?, StateStore::new(guide.problem.model().words));
            let counted = check.states;
            for (states, size, budget) in
                [(&near.states, near.expanded, NEAR_WORK), (&far, far.len(), FAR_WORK)]
            {
                let limit = check.work() + budget / steps;
                for state in (0..size).map(|index| states.get(index)) {
                    if check.work() < limit && checked.find(state).is_none() && check.add(state, |_| ())? {
                        checked.insert(state);
                    }
                }
            }
            check.states = counted.max(checked.len());
        }
        Ok(check)
    }

    /// The multiplications in one check.
    pub fn work(&self) -> f64 {
        (self.rows.entries.len() + self.rows.len()) as f64
    }

    /// Adds every reachable state by breadth-first search, and says whether that could be done.
    fn add_all(&mut self, steps: f64, progress: Progress) -> Result<bool> {
        let (mut states, mut state) = (StateStore::new(self.guide.problem.model().words), vec![]);
        states.insert(&self.guide.problem.start);
        while self.states < states.len() {
            states.get(self.states).clone_into(&mut state);
            let is_affordable = self.work() * steps < WHOLE_WORK && self.rows.entries.len() < MAX_MOVES;
            if !(is_affordable && self.add(&state, |target| _ = states.insert(target))?) {
                return Ok(false);
            }
            self.states += 1;
            if self.states.is_multiple_of(50_000) {
                progress
                    .report(&format!("Checking the reduction: {} states", count(self.states as u64)), None);
            }
        }
        Ok(true)
    }

    /// Adds an undecided state, and tells `follow` its undecided successors. It fails to if no guide has their images.
    fn add(&mut self, state: &[u64], mut follow: impl FnMut(&[u64])) -> Result<bool> {
        let guide = self.guide;
        let (place, row) = match self.cache.placed_row(guide, state) {
            Err(error) if error.is_caused_by(Cause::UnreachedImage) && !guide.can_widen() => {
                return Ok(false);
            }
            found => found?,
        };
        let undecided = row.moves.iter().enumerate().filter(|(_, step)| step.place != ValueIndex::WON);
        undecided.for_each(|(index, _)| follow(row.target(index)));
        if guide.matrix.is_none() {
            // With no horizon there is only one check, so nothing need be kept.
            let (own, expected) = (place.value(&guide.first), expected(row.moves, &guide.first));
            if guide.is_exceeded(own, expected) && self.violations.lacks(own, expected) {
                self.violations.add(Violation::new(guide, state, None, own, expected));
            }
            return Ok(true);
        }
        let mut hash = FxHasher::default();
        place.hash(&mut hash);
        row.moves.iter().for_each(|step| (step.probability.to_bits(), step.place).hash(&mut hash));
        let alike = *self.known.entry(hash.finish()).or_insert(self.rows.len() as u32) as usize;
        if alike == self.rows.len() || self.places[alike] != place || self.rows[alike] != *row.moves {
            self.rows.push(row.moves.iter().copied());
            self.places.push(place);
            self.examples.extend_from_slice(state);
        }
        Ok(true)
    }

    /// `now` has the values with `steps_left` steps left, and `next` those with one fewer.
    pub fn check(&mut self, now: &[f64], next: &[f64], steps_left: u64) {
        if self.violations.blind.is_some() {
            return;
        }
        let states = self.examples.chunks(self.guide.problem.model().words);
        for ((moves, place), state) in self.rows.iter().zip(&self.places).zip(states) {
            let (own, expected) = (place.value(now), expected(moves, next));
            if self.guide.is_exceeded(own, expected) && self.violations.lacks(own, expected) {
                self.violations.add(Violation::new(self.guide, state, Some(steps_left), own, expected));
            }
        }
    }
}
