//! The transitions out of a state.

use super::expr::Fault;
use super::symmetry::Symmetry;
use super::{Assignment, Command, Expr, Kind, Model, StateStore, Update};
use crate::error::{Error, Result};
use crate::limits::MAX_SUCCESSORS;
use crate::numeric::format::digits;
use std::ops::RangeInclusive;

/// Probabilities may miss 1 by this much, as in PRISM, so that three times 0.333333 is accepted.
const SUM_TOLERANCE: f64 = 1e-5;
/// A sum that is nearer than this is off by rounding alone.
pub(super) const ROUNDING: f64 = 1e-14;
pub(super) const RATES: RangeInclusive<f64> = 1e-300..=1e300;
/// A weight below this may be nothing but the rounding error of a difference.
const SMALL: f64 = 1e-11;

/// A reusable list of transitions. Several may have the same target, and a deadlock has none.
#[derive(Clone, Default)]
pub(crate) struct Successors {
    /// The rate or probability of each, which is positive, and its event.
    moves: Vec<(f64, usize)>,
    targets: Vec<u64>,
    words: usize,
    /// The sum of the first command whose probabilities were close enough to 1 to be rescaled to it.
    rescaled: Option<f64>,
    /// The enabled commands of an event, and where each part's end.
    enabled: Vec<usize>,
    part_ends: Vec<usize>,
    /// The updates of one part: their weights, and the bits that each flips.
    weights: Vec<f64>,
    flips: Vec<u64>,
    /// In a lumped model, how many events each one stands for.
    counts: Vec<usize>,
}

fn rescaling(sum: f64) -> String {
    format!("A command's probabilities sum to {}. They were scaled to sum to 1.", digits(sum, 15))
}

impl Successors {
    pub fn len(&self) -> usize {
        self.moves.len()
    }

    /// Each transition's target, rate and event.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = (&[u64], f64, usize)> {
        self.targets
            .chunks_exact(self.words.max(1))
            .zip(&self.moves)
            .map(|(target, &(rate, event))| (target, rate, event))
    }

    /// Each transition's rate and event.
    #[inline]
    pub fn rates(&self) -> &[(f64, usize)] {
        &self.moves
    }

    /// The packed targets, one after another.
    #[inline]
    pub fn targets(&self) -> &[u64] {
        &self.targets
    }

    /// The commands that were enabled for the last event that was interpreted.
    pub fn commands(&self) -> &[usize] {
        &self.enabled
    }

    /// Says so if any probabilities have been rescaled since this list was made.
    pub fn warning(&self) -> Option<String> {
        self.rescaled.map(rescaling)
    }

    /// Makes the warning that of an `earlier` list, if that has one.
    pub fn inherit_warning(&mut self, earlier: &Successors) {
        self.rescaled = earlier.rescaled.or(self.rescaled);
    }

    pub fn clear(&mut self) {
        self.moves.clear();
        self.targets.clear();
    }

    pub(super) fn truncate(&mut self, length: usize) {
        self.moves.truncate(length);
        self.targets.truncate(length * self.words);
    }

    /// Adds a transition to `state`, and returns its target to be changed.
    #[inline(always)]
    pub(super) fn push(&mut self, rate: f64, event: usize, state: &[u64]) -> &mut [u64] {
        let at = self.targets.len();
        self.words = state.len();
        self.moves.push((rate, event));
        match *state {
            [word] => self.targets.push(word),
            _ => self.targets.extend_from_slice(state),
        }
        &mut self.targets[at..]
    }

    /// Adds up those of one event's transitions, from `first` on, that have the same target.
    fn merge(&mut self, first: usize) {
        if self.moves.len() < first + 2 {
            return;
        }
        let (mut store, words) = (StateStore::new(self.words), self.words);
        for old in first..self.moves.len() {
            let new = first + store.insert(&self.targets[old * words..][..words]) as usize;
            let rate = std::mem::take(&mut self.moves[old].0);
            self.moves[new].0 += rate;
        }
        self.moves.truncate(first + store.len());
        self.targets.truncate(first * words);
        self.targets.extend(store.into_states());
    }

    /// Replaces the transitions from `first` on by their combinations with the updates of one more part.
    fn multiply(&mut self, first: usize) {
        let (words, end) = (self.words, self.moves.len());
        for (index, &weight) in self.weights.iter().enumerate().rev() {
            for old in first..end {
                // The first update is applied last, in place.
                let at = if index == 0 { old } else { self.moves.len() };
                if index > 0 {
                    self.moves.push(self.moves[old]);
                    self.targets.extend_from_within(old * words..(old + 1) * words);
                }
                self.moves[at].0 *= weight;
                for word in 0..words {
                    self.targets[at * words + word] ^= self.flips[index * words + word];
                }
            }
        }
        if self.weights.is_empty() {
            self.truncate(first);
        }
    }
}

impl Model {
    /// The warning of `Successors`, as far as it can be foreseen from probabilities that are constant.
    pub fn warning(&self) -> Option<String> {
        let constant =
            |update: &Update| if let Expr::Number(weight) = update.weight { Some(weight) } else { None };
        let mut sums = self
            .commands
            .iter()
            .filter_map(|command| command.updates.iter().map(constant).sum::<Option<f64>>());
        sums.find(|sum| self.kind == Kind::Dtmc && (ROUNDING..=SUM_TOLERANCE).contains(&(sum - 1.0).abs()))
            .map(rescaling)
    }

    /// Replaces the contents of `out` by the transitions out of `state`.
    pub fn successors(&self, state: &[u64], out: &mut Successors) -> Result<()> {
        out.clear();
        self.add_successors(state, out)
    }

    /// Adds those transitions to the ones that `out` has.
    #[inline(always)]
    pub fn add_successors(&self, state: &[u64], out: &mut Successors) -> Result<()> {
        let first = out.len();
        let choices = match (&self.symmetry, state) {
            // With a length that is known when compiling, most models' states need no loops.
            (None, &[word]) => self.add_choices(&[word], out)?,
            (None, _) => self.add_choices(state, out)?,
            (Some(symmetry), _) => self.lumped_choices(symmetry, state, out)?,
        };
        if choices > 1.0 {
            out.moves[first..].iter_mut().for_each(|(probability, _)| *probability /= choices);
        }
        Ok(())
    }

    /// Fires every event into `out`, and returns what the weights must be divided by: 1 in a CTMC, and in a
    /// DTMC the number of enabled commands, among which it chooses evenly.
    #[inline]
    pub fn choices(&self, state: &[u64], out: &mut Successors) -> Result<f64> {
        out.clear();
        self.add_choices(state, out)
    }

    #[inline(always)]
    fn add_choices(&self, state: &[u64], out: &mut Successors) -> Result<f64> {
        let mut choices = 0.0;
        self.fire_all(state, out, |_| true, |_, _, enabled, _| choices += enabled)?;
        Ok(if self.kind == Kind::Dtmc { choices } else { 1.0 })
    }

    /// The same, firing only one of each set of like events, and sorting the targets.
    fn lumped_choices(&self, symmetry: &Symmetry, state: &[u64], out: &mut Successors) -> Result<f64> {
        let (mut counts, mut choices) = (std::mem::take(&mut out.counts), 0.0);
        symmetry.count_events(state, self.events.len(), &mut counts);
        let lump = |event: usize, first: usize, enabled: f64, out: &mut Successors| {
            let count = counts[event] as f64;
            choices += count * enabled;
            out.moves[first..].iter_mut().for_each(|(rate, _)| *rate *= count);
            let targets = out.targets[first * self.words..].chunks_exact_mut(self.words);
            targets.for_each(|target| symmetry.sort(target));
            out.merge(first);
        };
        self.fire_all(state, out, |event| counts[event] > 0, lump)?;
        out.counts = counts;
        Ok(if self.kind == Kind::Dtmc { choices } else { 1.0 })
    }

    /// Lumps an event's outcomes so far, from `first` on, while the enabled commands from `next` on are still
    /// to be applied. Otherwise n like modules that move together would have 2^n outcomes.
    fn lump_early(&self, symmetry: &Symmetry, first: usize, next: usize, out: &mut Successors) {
        let mut pending = vec![0; self.words];
        let updates = out.enabled[next..].iter().flat_map(|&command| &self.commands[command].updates);
        for Assignment { field, .. } in updates.flat_map(|update| &update.assignments) {
            pending[field.word as usize] |= field.bits();
        }
        symmetry.sort_settled(&mut out.targets[first * self.words..], &pending);
        out.merge(first);
    }

    /// Does what `fire` does, straight from the commands.
    #[inline(never)]
    pub fn interpret(&self, event: usize, state: &[u64], out: &mut Successors) -> Result<f64> {
        out.enabled.clear();
        out.part_ends.clear();
        for part in &self.events[event].parts {
            let before = out.enabled.len();
            for &index in part {
                let (command, mut fault) = (&self.commands[index], None);
                if command.guard.truth(state, &mut fault) {
                    out.enabled.push(index);
                }
                if let Some(why) = fault {
                    return Err(self.in_state(Error::at(command.span, why), state));
                }
            }
            if out.enabled.len() == before {
                return Ok(0.0);
            }
            out.part_ends.push(out.enabled.len());
        }
        self.combine(event, state, out).map_err(|error| self.in_state(error, state))
    }

    /// How many transitions the last event that was interpreted would have, if none of its updates had the rate 0.
    pub fn most_outcomes(&self, out: &Successors) -> usize {
        let updates =
            |commands: &[usize]| commands.iter().map(|&index| self.commands[index].updates.len()).sum();
        let starts = [0].into_iter().chain(out.part_ends.iter().copied());
        starts
            .zip(&out.part_ends)
            .map(|(start, &end)| updates(&out.enabled[start..end]))
            .fold(1, usize::saturating_mul)
    }

    fn combine(&self, event: usize, state: &[u64], out: &mut Successors) -> Result<f64> {
        let first = out.moves.len();
        out.push(1.0, event, state);
        let (mut choices, mut start) = (1.0, 0);
        let span = self.commands[out.enabled[0]].span;
        for part in 0..out.part_ends.len() {
            let end = out.part_ends[part];
            let command = &self.commands[out.enabled[start]];
            if let ([update], true) = (&command.updates[..], end == start + 1 && out.moves.len() == first + 1)
            {
                // Most parts have one update, which can be applied in place.
                let weight = self.weight(update, state)?;
                if weight > 0.0 && (self.kind == Kind::Ctmc || weight == 1.0) {
                    out.moves[first].0 *= weight;
                    self.flip(update, state, &mut out.targets[first * self.words..])?;
                    start = end;
                    continue;
                }
            }
            out.weights.clear();
            out.flips.clear();
            for index in start..end {
                self.evaluate(&self.commands[out.enabled[index]], state, out)?;
            }
            if (out.moves.len() - first).saturating_mul(out.weights.len() * self.words) > MAX_SUCCESSORS {
                return Err(Error::at(span, "this event has more than 4 million outcomes"));
            }
            out.multiply(first);
            if let Some(symmetry) = self.symmetry.as_ref().filter(|_| part > 0 && end < out.enabled.len()) {
                self.lump_early(symmetry, first, end, out);
            }
            choices *= (end - start) as f64;
            start = end;
        }
        if out.moves[first..].iter().any(|(rate, _)| !RATES.contains(rate)) {
            return Err(Error::at(
                span,
                "the rate or probability of this transition is outside the range from 1e-300 to 1e300",
            ));
        }
        Ok(choices)
    }

    /// Adds the command's updates that can happen to those of the current part.
    fn evaluate(&self, command: &Command, state: &[u64], out: &mut Successors) -> Result<()> {
        let first = out.weights.len();
        for update in &command.updates {
            let weight = self.weight(update, state)?;
            if weight > 0.0 {
                let at = out.flips.len();
                out.weights.push(weight);
                out.flips.resize(at + self.words, 0);
                self.flip(update, state, &mut out.flips[at..])?;
            }
        }
        if self.kind == Kind::Dtmc {
            let sum = out.weights[first..].iter().fold(0.0, |sum, weight| sum + weight);
            if (sum - 1.0).abs() > SUM_TOLERANCE {
                return Err(Error::at(
                    command.span,
                    format!("the probabilities of this command sum to {}, not 1", digits(sum, 9)),
                )
                .hint("if they are rates, the model's type should be `ctmc`"));
            }
            if (sum - 1.0).abs() >= ROUNDING {
                out.rescaled.get_or_insert(sum);
                out.weights[first..].iter_mut().for_each(|weight| *weight /= sum);
            }
        }
        Ok(())
    }

    #[inline(always)]
    pub(super) fn weight(&self, update: &Update, state: &[u64]) -> Result<f64> {
        let mut fault = None;
        let weight = update.weight.number(state, &mut fault);
        if fault.is_none() && ((SMALL..f64::INFINITY).contains(&weight) || weight == 0.0) {
            Ok(weight)
        } else {
            self.odd_weight(update, weight, fault, state)
        }
    }

    #[cold]
    fn odd_weight(&self, update: &Update, weight: f64, fault: Fault, state: &[u64]) -> Result<f64> {
        let weight = self.scope.fractions.without_residue(&update.weight, weight, state);
        let what = if self.kind == Kind::Ctmc { "rate" } else { "probability" };
        let message = match fault {
            Some(why) => why.into(),
            None if (0.0..f64::INFINITY).contains(&weight) => return Ok(weight),
            // Where p and q are not known exactly, `1-p-q` can round to just below 0.
            None if self.kind == Kind::Dtmc && (-4e-16..0.0).contains(&weight) => return Ok(0.0),
            None if weight.is_nan() => format!("this {what} is not a number (NaN), as 0/0 is"),
            None if weight < 0.0 => format!("this {what} is negative: {}", digits(weight, 9)),
            None => format!("this {what} is infinite"),
        };
        Err(Error::at(update.span, message))
    }

    /// Flips in `bits` each bit that the update changes in `state`.
    #[inline(always)]
    fn flip(&self, update: &Update, state: &[u64], bits: &mut [u64]) -> Result<()> {
        update.assignments.iter().try_for_each(|assignment| self.assign(assignment, state, bits))
    }

    /// The same for one of its assignments.
    #[inline(always)]
    pub(super) fn assign(&self, assignment: &Assignment, state: &[u64], bits: &mut [u64]) -> Result<()> {
        let (field, mut fault) = (assignment.field, None);
        let value = assignment.value.number(state, &mut fault);
        let raw = field.encode(value).filter(|_| fault.is_none());
        let raw = raw.ok_or_else(|| self.bad_assignment(assignment, value, fault))?;
        bits[field.word as usize] ^= u64::from(raw ^ field.raw(state)) << field.shift;
        Ok(())
    }

    #[cold]
    fn bad_assignment(&self, assignment: &Assignment, value: f64, fault: Fault) -> Error {
        if let Some(why) = fault {
            return Error::at(assignment.span, why);
        }
        let (name, field) = (&self.variables[assignment.variable].name, assignment.field);
        let message = format!(
            "this update sets `{name}` to {}, outside its range {}..{}",
            digits(value, 15),
            field.low,
            field.high()
        );
        Error::at(assignment.span, message).hint("tighten the command's guard, or widen the range")
    }
}
