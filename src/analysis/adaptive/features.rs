//! The numbers that a reduced chain may keep of a state: the distance to the goal, the values that the goal
//! compares, and then whatever drives those, found by following the commands backwards as a program slice does.

use super::condition::{Atom, Condition, fold, is_whole, split};
use crate::lang::syntax::Operator;
use crate::model::{Expr, Model};

/// The most features that are tried one by one.
const MAX_SINGLES: usize = 40;
/// Values this far beyond a threshold are still told apart.
const BEYOND: f64 = 8.0;
/// So are values this far on the other side of the initial state, and further if the threshold is far.
const BEHIND: f64 = 50.0;

/// A whole number, of which all values below `low` count as one, and so do all above `high`.
#[derive(Clone, Debug)]
pub(super) struct Feature {
    pub value: Expr,
    pub low: f64,
    pub high: f64,
}

pub(super) struct Features {
    /// The first says how near the goal is. Those from `singles` on are the model's variables.
    pub all: Vec<Feature>,
    pub singles: usize,
}

struct Finder<'a> {
    model: &'a Model,
    start: &'a [u64],
    found: Vec<Feature>,
}

impl Features {
    /// `goal` is what makes a path worth something, `hold` what keeps it going, and `amounts` what it can earn.
    pub fn new(model: &Model, start: &[u64], goal: &Expr, hold: &Expr, amounts: &[&Expr]) -> Features {
        let mut finder = Finder { model, start, found: vec![] };
        finder.add_goal(&Condition::new(goal, true, model, start));
        amounts
            .iter()
            .flat_map(|amount| finder.within(amount))
            .collect::<Vec<_>>()
            .into_iter()
            .for_each(|feature| finder.add(feature));
        finder.within(hold).into_iter().for_each(|feature| finder.add(feature));
        let mut known = vec![0; model.words];
        amounts.iter().copied().chain([goal, hold]).for_each(|expr| expr.mark_read(&mut known));
        finder.add_causes(known);

        let mut all = finder.found;
        if all.is_empty() {
            all.push(Feature { value: Expr::Number(0.0), low: 0.0, high: 0.0 });
        }
        let singles = all.len();
        all.extend(model.variables.iter().map(|variable| Feature {
            value: Expr::Variable(variable.field),
            low: f64::from(variable.field.low),
            high: f64::from(variable.field.high()),
        }));
        Features { all, singles }
    }
}

impl Finder<'_> {
    fn add(&mut self, feature: Feature) {
        let is_full = self.found.len() >= MAX_SINGLES;
        match self.found.iter_mut().find(|known| known.value == feature.value) {
            Some(known) => {
                (known.low, known.high) = (known.low.min(feature.low), known.high.max(feature.high))
            }
            None if feature.value.is_constant() || is_full => {}
            None => self.found.push(feature),
        }
    }

    fn first_value(&self, value: &Expr) -> f64 {
        value.value(self.start).ok().filter(|first| first.is_finite()).unwrap_or(0.0)
    }

    fn of_atom(&self, Atom { value, low, high }: &Atom) -> Feature {
        let first = self.first_value(value);
        let ends = || [*low, *high].into_iter().filter(|end| end.is_finite());
        let (least, most) = (ends().fold(first, f64::min), ends().fold(first, f64::max));
        let margin = |end: f64| if end == first { BEHIND + most - least } else { BEYOND };
        Feature { value: value.clone(), low: least - margin(least), high: most + margin(most) }
    }

    fn of_distance(&self, value: Expr) -> Feature {
        Feature { low: 0.0, high: 2.0 * self.first_value(&value) + BEHIND, value }
    }

    fn of_condition(&self, condition: &Condition) -> Feature {
        match condition {
            Condition::Atom(atom) => self.of_atom(atom),
            _ => self.of_distance(condition.distance()),
        }
    }

    /// From coarse to fine: the whole goal, its parts, and its atoms.
    fn add_goal(&mut self, goal: &Condition) {
        self.add(self.of_condition(goal));
        if let Condition::Any(ways) = goal
            && ways.len() > 2
        {
            self.add(self.of_distance(fold(Operator::Plus, ways.iter().map(Condition::distance))));
        }
        if let Condition::All(parts) | Condition::Any(parts) = goal {
            parts.iter().for_each(|part| self.add(self.of_condition(part)));
        }
        goal.atoms().into_iter().for_each(|atom| self.add(self.of_atom(atom)));
    }

    /// The conditions, sums and variables that make up an expression.
    fn within(&self, expr: &Expr) -> Vec<Feature> {
        let is_sum = |rest: &[(Operator, Expr)]| rest.iter().all(|(operator, _)| *operator == Operator::Plus);
        let is_test =
            |operator| (Operator::Equal as u8..=Operator::AtLeast as u8).contains(&(operator as u8));
        let of_test = || {
            let condition = Condition::new(expr, true, self.model, self.start);
            let atoms = condition.atoms();
            let whole = (atoms.len() > 2).then(|| self.of_condition(&condition));
            whole.into_iter().chain(atoms.into_iter().map(|atom| self.of_atom(atom))).collect()
        };
        let of_number = || {
            let first = self.first_value(expr);
            vec![Feature { value: expr.clone(), low: first - 2.0 * BEHIND, high: first + 2.0 * BEHIND }]
        };
        match expr {
            _ if expr.is_constant() => vec![],
            Expr::Variable(_) => of_number(),
            Expr::Fold(_, rest) if is_sum(rest) && is_whole(expr) => of_number(),
            Expr::Fold(..) => match split(expr) {
                Some((_, operator, _)) if is_test(operator) => of_test(),
                Some((left, _, right)) => [self.within(&left), self.within(right)].concat(),
                None => vec![],
            },
            Expr::Unary(_, operand) => self.within(operand),
            Expr::Cases(cases, last) => {
                let parts = cases.iter().flat_map(|(test, value)| [test, value]).chain([&**last]);
                parts.flat_map(|part| self.within(part)).collect()
            }
            _ => of_test(),
        }
    }

    /// Adds what is read by the commands that change the `known` bits, then what changes that, and so on. At each
    /// remove, what more commands read comes first.
    fn add_causes(&mut self, mut known: Vec<u64>) {
        let model = self.model;
        let mut is_seen = vec![false; model.events.len()];
        while self.found.len() < MAX_SINGLES {
            let mut causes: Vec<(Feature, usize)> = vec![];
            let mut read = known.clone();
            for (event, is_seen) in model.events.iter().zip(&mut is_seen).filter(|(_, is_seen)| !**is_seen) {
                let commands = || event.parts.iter().flatten().map(|&command| &model.commands[command]);
                let updates = || commands().flat_map(|command| &command.updates);
                let assigned: Vec<&Expr> = updates()
                    .flat_map(|update| &update.assignments)
                    .filter(|assignment| known[assignment.field.word as usize] & assignment.field.bits() != 0)
                    .map(|assignment| &assignment.value)
                    .collect();
                if assigned.is_empty() {
                    continue;
                }
                *is_seen = true;
                let guards = commands().map(|command| &command.guard);
                for expr in guards.chain(updates().map(|update| &update.weight)).chain(assigned) {
                    expr.mark_read(&mut read);
                    if reads_beyond(expr, &known) {
                        self.within(expr).into_iter().for_each(|cause| tally(&mut causes, cause, &known));
                    }
                }
            }
            if read == known {
                return;
            }
            causes.sort_by_key(|(_, commands)| std::cmp::Reverse(*commands));
            causes.into_iter().for_each(|(cause, _)| self.add(cause));
            known = read;
        }
    }
}

fn reads_beyond(expr: &Expr, known: &[u64]) -> bool {
    let mut bits = known.to_vec();
    expr.mark_read(&mut bits);
    bits != known
}

fn tally(causes: &mut Vec<(Feature, usize)>, cause: Feature, known: &[u64]) {
    match causes.iter().position(|(other, _)| other.value == cause.value) {
        Some(at) => {
            let (other, commands) = &mut causes[at];
            (other.low, other.high) = (other.low.min(cause.low), other.high.max(cause.high));
            *commands += 1;
        }
        None if causes.len() < 10 * MAX_SINGLES && reads_beyond(&cause.value, known) => {
            causes.push((cause, 1))
        }
        None => {}
    }
}
