//! A search for far states in which a reduction may be unsound, by serialised iterated width (Lipovetzky and Geffner 2012).
//!
//! A reduction that forgets a way to fail is wrong only where paths are never steered. So this goes there on purpose:
//! towards each alternative of the goal, and to both ends of each variable and from there to the goal. Each advance is a
//! breadth-first search that keeps only the states in which some variable has a new value.

use super::problem::{PathStatus, Problem};
use crate::error::Result;
use crate::lang::syntax::{Operator, Unary};
use crate::model::{Expr, StateStore, Successors, combine};
use crate::numeric::bounds::Bounds;
use rustc_hash::FxHashSet;

/// The most states to expand in all, and for one advance.
const MAX_EXPANDED: usize = 100_000;
const MAX_PLATEAU: usize = 1_000;
const MAX_ALTERNATIVES: usize = 256;

/// Conditions that must all have the given truth value.
type Alternative<'a> = Vec<(&'a Expr, bool)>;

/// The undecided states that the search came through. All are reachable.
pub(super) fn far_states(problem: &Problem) -> Result<StateStore> {
    let (model, objective) = (problem.model(), &problem.objective);
    let ways = if problem.avoiding {
        alternatives(&objective.hold, false)
    } else {
        alternatives(&objective.goal, true)
    };
    let from_way = |way: &Alternative, state: &[u64]| {
        way.iter().map(|&(test, wanted)| distance(test, wanted, state)).sum()
    };
    let from_goal = |state: &[u64]| ways.iter().map(|way| from_way(way, state)).fold(f64::INFINITY, f64::min);
    let mut search =
        DirectedSearch { problem, found: StateStore::new(model.words), successors: Successors::default() };
    for way in &ways {
        search.descend(&problem.start, |state| from_way(way, state), MAX_EXPANDED / 2 / ways.len())?;
    }
    let budget = MAX_EXPANDED / 8 / model.variables.len().max(1);
    for field in model.variables.iter().map(|variable| variable.field) {
        for sign in [-1.0, 1.0] {
            let end = search.descend(&problem.start, |state| sign * f64::from(field.get(state)), budget)?;
            if end != problem.start {
                search.descend(&end, from_goal, budget)?;
            }
        }
    }
    Ok(search.found)
}

struct DirectedSearch<'a> {
    problem: &'a Problem,
    found: StateStore,
    successors: Successors,
}

impl DirectedSearch<'_> {
    /// Lowers `score` again and again, and returns the last state. It expands at most `budget` states.
    fn descend(
        &mut self,
        start: &[u64],
        score: impl Fn(&[u64]) -> f64,
        mut budget: usize,
    ) -> Result<Vec<u64>> {
        let mut best = start.to_vec();
        while let Some(better) = self.advance(&best, &score, &mut budget)? {
            best = better;
        }
        Ok(best)
    }

    fn advance(
        &mut self,
        start: &[u64],
        score: impl Fn(&[u64]) -> f64,
        budget: &mut usize,
    ) -> Result<Option<Vec<u64>>> {
        let (model, least) = (self.problem.model(), score(start));
        let (mut queue, mut seen) = (vec![start.to_vec()], FxHashSet::default());
        for at in 0..MAX_PLATEAU.min(*budget) {
            let Some(state) = queue.get(at).cloned() else { break };
            *budget -= 1;
            self.found.insert(&state);
            model.successors(&state, &mut self.successors)?;
            for (target, ..) in self.successors.iter() {
                if self.problem.status(target)? != PathStatus::Open {
                    continue;
                }
                if score(target) < least {
                    return Ok(Some(target.to_vec()));
                }
                let fields = model.variables.iter().map(|variable| variable.field).enumerate();
                let changed = fields.filter(|(_, field)| field.raw(target) != field.raw(&state));
                if changed.filter(|(index, field)| seen.insert((*index, field.raw(target)))).count() > 0 {
                    queue.push(target.to_vec());
                }
            }
        }
        Ok(None)
    }
}

/// The disjunctive normal form, as far as it is not too long.
fn alternatives(test: &Expr, wanted: bool) -> Vec<Alternative<'_>> {
    match (test, wanted) {
        (Expr::Unary(Unary::Not, inner), _) => alternatives(inner, !wanted),
        (Expr::Any(parts), true) | (Expr::All(parts), false) => {
            parts.iter().flat_map(|part| alternatives(part, wanted)).take(MAX_ALTERNATIVES).collect()
        }
        (Expr::All(parts), true) | (Expr::Any(parts), false) => {
            parts.iter().fold(vec![vec![]], |all, part| {
                let own = alternatives(part, wanted);
                let own =
                    if all.len() * own.len() > MAX_ALTERNATIVES { vec![vec![(part, wanted)]] } else { own };
                all.iter()
                    .flat_map(|first| own.iter().map(move |second| [&first[..], second].concat()))
                    .collect()
            })
        }
        _ => vec![vec![(test, wanted)]],
    }
}

/// How far a state is from giving a test the wanted value: the branch distance of Korel (1990).
fn distance(test: &Expr, wanted: bool, state: &[u64]) -> f64 {
    if test.holds(state).is_ok_and(|holds| holds == wanted) {
        return 0.0;
    }
    let gap = match (test, wanted) {
        (Expr::Unary(Unary::Not, inner), _) => return distance(inner, !wanted, state),
        (Expr::All(parts), true) | (Expr::Any(parts), false) => {
            return parts.iter().map(|part| distance(part, wanted, state)).sum();
        }
        (Expr::Any(parts), true) | (Expr::All(parts), false) => {
            return parts.iter().map(|part| distance(part, wanted, state)).fold(f64::INFINITY, f64::min);
        }
        (Expr::Within { field, first, more }, _) => {
            let raw = field.raw(state);
            let outside =
                |end: u32, is_last: bool| if wanted || !is_last { raw.abs_diff(end) } else { u32::MAX };
            f64::from(outside(*first, *first == 0).min(outside(first + more, first + more == field.width)))
        }
        // The fields do not overlap, so the difference of their bits falls as the highest wrong one gets nearer.
        (Expr::Matches(pattern), true) => {
            ((state[pattern.word as usize] & pattern.mask).abs_diff(pattern.bits)
                >> pattern.mask.trailing_zeros()) as f64
        }
        (Expr::Fold(first, rest), _) => {
            sides(first, rest, state).map_or(0.0, |(left, right)| (left - right).abs())
        }
        _ => 0.0,
    };
    1.0 + gap
}

/// The two operands of the last operator, which in a test is a comparison.
fn sides(first: &Expr, rest: &[(Operator, Expr)], state: &[u64]) -> Option<(f64, f64)> {
    let ((_, right), left) = rest.split_last()?;
    let value = |expr: &Expr| expr.value(state).ok().map(Bounds::exact);
    let left = left
        .iter()
        .try_fold(value(first)?, |left, (operator, next)| combine(*operator, left, value(next)?).ok())?;
    Some((left.value, value(right)?.value))
}
