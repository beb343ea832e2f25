//! One property, and the quantities that it comes down to.

use super::condition::Condition;
use super::features::Features;
use crate::analysis::monte_carlo::problem::{Threshold, asked};
use crate::error::{Error, Result};
use crate::model::property::{Measure, Properties};
use crate::model::{Expr, Kind, Model};
use crate::sim::{Aim, Objective};
use serde::{Deserialize, Serialize};
use std::sync::Arc;

pub(super) struct Problem {
    /// The study's model and properties, and which of those this is.
    pub written: Arc<(Model, Properties)>,
    pub item: usize,
    /// The model after slicing and lumping.
    pub model: Arc<Model>,
    pub objective: Objective,
    pub threshold: Option<Threshold>,
    /// Whether it asks for a long-run probability, and not for a long-run reward.
    pub is_share: bool,
    pub start: Vec<u64>,
    /// A path is cut off after this many steps.
    pub most_steps: u64,
    /// The work of finding one state's transitions, beyond one unit for each.
    pub state_work: f64,
    /// What slicing dropped and symmetry lumped.
    pub facts: Vec<(&'static str, String)>,
}

/// The states in which the chain spends most of its time, as a range for each of `Problem::statistics`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct RecurrentSet {
    pub ranges: Vec<(f64, f64)>,
    /// States of the recurrent set that a long plain path passed through, after it had settled.
    pub states: Vec<Vec<u64>>,
    /// A plain path forgets where it was within this many steps. It is 0 if the recurrent set is one state.
    pub memory: u64,
    /// The share of that path's time that was spent in the recurrent set.
    pub share: f64,
}

/// How a property is taken apart, which is decided by a plain pilot run.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Formulation {
    /// Whether the opposite event is the rarer, so that the answer is 1 minus what is estimated.
    pub opposite: bool,
    /// If there is one, paths are cut into excursions from it.
    pub recurrent: Option<RecurrentSet>,
}

/// A step in the recurrent set, with the excursion that it may begin, is called a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(super) enum Role {
    /// The property itself, or its opposite.
    Whole,
    /// What a cycle earns.
    CycleReward,
    /// How long a cycle takes.
    CycleTime,
    /// The chance that a cycle meets the goal.
    CycleHit,
    /// What is earned before the first visit to the recurrent set.
    ApproachReward,
    /// The chance of reaching the recurrent set before the goal.
    ApproachArrival,
}

impl Role {
    pub fn is_cycle(self) -> bool {
        matches!(self, Role::CycleReward | Role::CycleTime | Role::CycleHit)
    }
}

/// What a path earns in a state.
#[derive(Clone, Debug)]
pub(super) enum Earning {
    Nothing,
    /// 1 wherever this holds.
    Where(Expr),
    Reward(usize),
}

/// The mean worth of a path that is won at `goal`, and otherwise ends where `hold` fails or at the horizon.
pub(super) struct Quantity<'a> {
    pub problem: &'a Problem,
    pub goal: Expr,
    pub hold: Expr,
    /// The goal counts from this time on.
    pub from: f64,
    pub horizon: f64,
    /// For each unit of time.
    pub running: Earning,
    /// Once, at the horizon.
    pub last: Earning,
    /// Paths start here, as in the long run, and not in the initial state.
    pub recurrent: Option<&'a RecurrentSet>,
    /// Whether the quantity means nothing unless every path ends.
    pub must_end: bool,
    pub features: Features,
}

impl Problem {
    pub fn new(written: &Arc<(Model, Properties)>, item: usize, most_steps: u64) -> Result<Self> {
        let (whole, properties) = &**written;
        let (measure, threshold) = asked(properties, &properties.items[item])?;
        let (model, facts) = match whole.shrink(&properties.reads_of([&properties.items[item]])) {
            Some(shrunk) => (Arc::new(shrunk.model), shrunk.facts),
            None => (Arc::new(whole.clone()), vec![]),
        };
        let objective = Objective::new(&model, measure)?;
        let refused = match objective.aim {
            Aim::Next => Some("`X`"),
            Aim::Until { window, .. } if window.from > 0.0 && window.to == f64::INFINITY => {
                Some("a lower time bound without an upper one")
            }
            _ => None,
        };
        if let Some(what) = refused {
            return Err(Error::new(format!("adaptive sampling does not take {what}"))
                .hint("use `check`, or the plain method"));
        }
        let mut terms = 0.0;
        for command in &model.commands {
            let weights = command.updates.iter().map(|update| &update.weight);
            weights.chain([&command.guard]).for_each(|expr| expr.walk(0, &mut |_, _| terms += 1.0));
        }
        let (start, is_share) = (model.initial_state()?, matches!(measure, Measure::LongRun(_)));
        Ok(Problem {
            written: written.clone(),
            item,
            model,
            objective,
            threshold,
            is_share,
            start,
            most_steps,
            state_work: 2.0 + terms / 12.0,
            facts,
        })
    }

    pub fn is_continuous(&self) -> bool {
        self.model.kind == Kind::Ctmc
    }

    pub fn is_probability(&self) -> bool {
        self.is_share || self.objective.is_probability()
    }

    /// What ends a path that runs until the goal.
    pub fn end(&self) -> Expr {
        if self.objective.aim == Aim::Reach { self.objective.goal.clone() } else { Expr::FALSE }
    }

    /// The states that make the property worth something, and all else that says how much.
    fn interest(&self, opposite: bool) -> (Expr, Vec<&Expr>) {
        let Objective { aim, hold, goal, reward } = &self.objective;
        let (mut states, mut amounts) = (Expr::FALSE, vec![]);
        if let Some(reward) = reward.map(|reward| &self.model.rewards[reward]) {
            for item in &reward.states {
                states = states.or(item.guard.clone());
                amounts.extend([&item.guard, &item.amount]);
            }
            for event in &self.model.events {
                let guard = |&command: &usize| self.model.commands[command].guard.clone();
                let enabled = |part: &Vec<usize>| part.iter().map(guard).fold(Expr::FALSE, Expr::or);
                for item in &reward.transitions[event.action] {
                    states = states.or(event.parts.iter().map(enabled).fold(item.guard.clone(), Expr::and));
                    amounts.extend([&item.guard, &item.amount]);
                }
            }
        }
        match aim {
            Aim::Cycle if self.is_share => {
                (if opposite { hold.clone().negation() } else { hold.clone() }, amounts)
            }
            Aim::Until { .. } | Aim::Reach => (goal.clone(), amounts),
            _ => (states, amounts),
        }
    }

    /// The numbers that describe the recurrent set: the variables, and then the other values that the goal compares.
    pub fn statistics(&self) -> Vec<Expr> {
        let mut statistics: Vec<Expr> =
            self.model.variables.iter().map(|variable| Expr::Variable(variable.field)).collect();
        for atom in Condition::new(&self.interest(false).0, true, &self.model, &self.start).atoms() {
            if !statistics.contains(&atom.value) {
                statistics.push(atom.value.clone());
            }
        }
        statistics
    }

    /// Holds in the states of the recurrent set.
    pub fn within(&self, ranges: &[(f64, f64)]) -> Expr {
        use crate::lang::syntax::Operator::{AtLeast, AtMost};
        let test = |(statistic, &(low, high)): (Expr, &(f64, f64))| match statistic {
            Expr::Variable(field) => Expr::between(field, low, high),
            _ => Expr::binary(AtLeast, statistic.clone(), Expr::Number(low)).and(Expr::binary(
                AtMost,
                statistic,
                Expr::Number(high),
            )),
        };
        self.statistics().into_iter().zip(ranges).rev().map(test).fold(self.end().negation(), Expr::and)
    }

    /// The quantities that the answer is made of. The rarest comes first.
    pub fn roles(&self, formulation: &Formulation) -> Result<Vec<Role>> {
        Ok(match &formulation.recurrent {
            None => vec![Role::Whole],
            Some(_) if self.objective.aim == Aim::Cycle => vec![Role::CycleReward, Role::CycleTime],
            Some(recurrent) if self.within(&recurrent.ranges).holds(&self.start)? => {
                vec![Role::CycleHit, Role::CycleReward]
            }
            Some(_) => vec![Role::CycleHit, Role::CycleReward, Role::ApproachReward, Role::ApproachArrival],
        })
    }

    pub fn quantity<'a>(&'a self, formulation: &'a Formulation, role: Role) -> Quantity<'a> {
        let (objective, (interest, amounts)) = (&self.objective, self.interest(formulation.opposite));
        let earned = match objective.reward {
            Some(reward) => Earning::Reward(reward),
            None => Earning::Where(if self.is_share { interest.clone() } else { Expr::TRUE }),
        };
        let in_recurrent_set =
            formulation.recurrent.as_ref().map_or(Expr::FALSE, |recurrent| self.within(&recurrent.ranges));
        let own_hold = if objective.aim == Aim::Cycle { &Expr::TRUE } else { &objective.hold };
        let mut quantity = Quantity {
            problem: self,
            goal: Expr::FALSE,
            hold: self.end().negation().and(in_recurrent_set.clone().negation()),
            from: 0.0,
            horizon: objective.horizon(),
            running: Earning::Nothing,
            last: Earning::Nothing,
            recurrent: formulation.recurrent.as_ref().filter(|_| role.is_cycle()),
            must_end: matches!(objective.aim, Aim::Reach | Aim::Cycle),
            features: Features::new(&self.model, &self.start, &interest, own_hold, &amounts),
        };
        match (role, objective.aim) {
            (Role::Whole, Aim::Until { negated, .. }) if negated != formulation.opposite => {
                // The path must stay clear of the goal, until the horizon or until `hold` fails.
                quantity.hold = objective.goal.clone().negation();
                quantity.goal = objective.hold.clone().negation().and(quantity.hold.clone());
                quantity.last = Earning::Where(Expr::TRUE);
            }
            (Role::Whole, Aim::Until { window, .. }) => {
                (quantity.goal, quantity.hold) = (objective.goal.clone(), objective.hold.clone());
                quantity.from = window.from;
            }
            (Role::Whole, Aim::Instant(_)) => quantity.last = earned,
            (Role::CycleTime, _) => quantity.running = Earning::Where(Expr::TRUE),
            (Role::CycleHit, _) => quantity.goal = self.end(),
            (Role::ApproachArrival, _) => quantity.goal = in_recurrent_set,
            _ => quantity.running = earned,
        }
        quantity
    }
}

impl Quantity<'_> {
    pub fn is_timed(&self) -> bool {
        self.horizon < f64::INFINITY
    }

    /// Whether a path draws the time that it stays in each state. Without a horizon, only the jumps matter.
    pub fn has_clock(&self) -> bool {
        self.is_timed() && self.problem.is_continuous()
    }
}
