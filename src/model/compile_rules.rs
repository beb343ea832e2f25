//! From events to rules.

use super::expr::Expr;
use super::guard_index::{GuardIndex, keys};
use super::rules::{Edit, FiringRule, RuleOutcome, Rules};
use super::successors::ROUNDING;
use super::{Assignment, Event, Kind, Model};
use crate::lang::syntax::Operator;

/// An event is not multiplied out into more commands or outcomes than this, beyond those that were written.
const MAX_GROWTH: usize = 256;

impl Edit {
    fn new(&Assignment { field, ref value, .. }: &Assignment) -> Option<Edit> {
        let unchanged =
            Edit { word: field.word as usize, keep: u64::MAX, add: 0, tested: 0, least: 0, more: 0 };
        let step = match value {
            Expr::Number(value) => {
                let add = u64::from(field.encode(*value)?) << field.shift;
                return Some(Edit { keep: !field.bits(), add, ..unchanged });
            }
            Expr::Fold(first, rest) if **first == Expr::Variable(field) => match rest[..] {
                [(Operator::Plus, Expr::Number(step))] => step,
                [(Operator::Minus, Expr::Number(step))] => -step,
                _ => return None,
            },
            _ => return None,
        };
        let step = (step.fract() == 0.0 && step.abs() <= f64::from(field.width)).then_some(step as i64)?;
        let [add, least, more] =
            [step, (-step).max(0), i64::from(field.width) - step.abs()].map(|x| (x as u64) << field.shift);
        Some(Edit { add, tested: field.bits(), least, more, ..unchanged })
    }

    /// Adds this edit to some of other variables, as part of one of them if it can be.
    fn join(self, edits: &mut Vec<Edit>) {
        match edits
            .iter_mut()
            .find(|other| other.word == self.word && (self.tested == 0 || other.tested == 0))
        {
            Some(other) => {
                let (keep, add) = (self.keep & other.keep, self.add.wrapping_add(other.add));
                *other = Edit { keep, add, ..if self.tested == 0 { *other } else { self } };
            }
            None => edits.push(self),
        }
    }
}

/// The ways to take one command from each part. With too many there is one empty list.
fn combinations(Event { parts, .. }: &Event) -> Vec<Vec<usize>> {
    let size = parts.iter().map(Vec::len).fold(parts.len(), usize::saturating_mul);
    if size > MAX_GROWTH + parts.iter().map(Vec::len).sum::<usize>() {
        return vec![vec![]];
    }
    let mut all = vec![vec![]];
    for part in parts {
        let ways = all.len();
        all = vec![all; part.len()].concat();
        all.iter_mut().enumerate().for_each(|(at, commands)| commands.push(part[at / ways]));
    }
    all
}

impl Model {
    #[inline]
    pub(super) fn rules(&self) -> &Rules {
        self.rules.0.get_or_init(|| self.compile_rules())
    }

    fn compile_rules(&self) -> Rules {
        let (keys, mut zeros) =
            (keys(self.variables.iter().map(|variable| variable.field)), vec![0; self.words]);
        let mut rules = Rules { all: vec![], of_event: vec![], indices: vec![] };
        for (event, combinations) in self.events.iter().map(combinations).enumerate() {
            rules.of_event.push(rules.all.len()..rules.all.len() + combinations.len());
            for commands in combinations {
                let (block, bit) = (rules.all.len() / 64, rules.all.len() % 64);
                rules.indices.resize_with(block + 1, GuardIndex::default);
                let outcomes = self.outcomes(&commands, &zeros).filter(|_| !commands.is_empty());
                let mut require = |guard| rules.indices[block].require(bit, guard, &keys, &mut zeros);
                require(&Expr::TRUE);
                let mut undecided = vec![];
                for &command in &commands {
                    let parts = self.commands[command].guard.conjuncts().iter().enumerate();
                    undecided.extend(parts.filter(|(_, part)| !require(part)).map(|(at, _)| (command, at)));
                }
                rules.all.push(FiringRule { event, commands, undecided, outcomes });
            }
        }
        rules
    }

    fn outcomes(&self, commands: &[usize], any_state: &[u64]) -> Option<Vec<RuleOutcome>> {
        let mut outcomes = vec![RuleOutcome { rate: 1.0, ..RuleOutcome::default() }];
        for &command in commands {
            let (updates, mut live) = (&self.commands[command].updates, vec![]);
            for (index, update) in updates.iter().enumerate() {
                let is_constant = matches!(update.weight, Expr::Number(_));
                let weight = if is_constant { Some(self.weight(update, any_state).ok()?) } else { None };
                live.extend((weight != Some(0.0)).then_some((index, weight)));
            }
            let sum = live.iter().map(|&(_, weight)| weight).sum::<Option<f64>>();
            let is_normal = self.kind == Kind::Ctmc || sum.is_some_and(|sum| (sum - 1.0).abs() < ROUNDING);
            if !is_normal || outcomes.len() * live.len() > MAX_GROWTH + live.len() {
                return None;
            }
            // The interpreter takes the first update, and then the others from the last.
            live.get_mut(1..)?.reverse();
            let before = std::mem::take(&mut outcomes);
            for (index, weight) in live {
                for mut outcome in before.iter().cloned() {
                    match weight {
                        Some(weight) if outcome.factors.is_empty() || weight == 1.0 => outcome.rate *= weight,
                        _ => outcome.factors.push((command, index)),
                    }
                    for (at, assignment) in updates[index].assignments.iter().enumerate() {
                        match Edit::new(assignment) {
                            Some(edit) => edit.join(&mut outcome.edits),
                            None => outcome.evaluated.push([command, index, at]),
                        }
                    }
                    outcomes.push(outcome);
                }
            }
        }
        Some(outcomes)
    }
}
