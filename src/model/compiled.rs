//! A compiled model: its variables, commands, events and rewards.

use super::expr::{Expr, Field};
use super::query::RewardItem;
use super::rules::LazyRules;
use super::scope::Scope;
use super::symmetry::Symmetry;
use super::typed::{Typed, require};
use crate::error::{Error, Result, Span};
use crate::lang::parse_expression;
use crate::lang::syntax::{Kind, Type};
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Model {
    pub kind: Kind,
    /// The globals, then each module's variables.
    pub variables: Vec<Variable>,
    pub words: usize,
    pub commands: Vec<Command>,
    pub events: Vec<Event>,
    pub rewards: Vec<Reward>,
    /// Holds in the initial states.
    pub(super) initial: (Expr, Span),
    /// Clone it to compile more expressions over the model's names.
    pub scope: Arc<Scope>,
    /// The interchangeable parts, if `shrink` has lumped any.
    pub(super) symmetry: Option<Arc<Symmetry>>,
    pub(super) rules: LazyRules,
}

#[derive(Clone, Debug)]
pub(crate) struct Variable {
    pub name: String,
    /// None for a global.
    pub module: Option<String>,
    pub kind: Type,
    pub field: Field,
    /// Declared as `int`, with no range.
    pub unbounded: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Command {
    pub guard: Expr,
    pub updates: Vec<Update>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Update {
    /// A rate or a probability.
    pub weight: Expr,
    pub assignments: Vec<Assignment>,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) struct Assignment {
    pub variable: usize,
    pub field: Field,
    pub value: Expr,
    pub span: Span,
}

/// A command without an action, or one way for modules to move together on an action.
#[derive(Clone, Debug)]
pub(crate) struct Event {
    /// The action, or the module and the command's number in it, as in `pump#2`.
    pub name: String,
    /// Numbers the actions from 1. It is 0 where there is none.
    pub action: usize,
    /// For each module that takes part, the commands with which it can. One of each must be enabled.
    pub parts: Vec<Vec<usize>>,
}

#[derive(Clone, Debug)]
pub(crate) struct Reward {
    /// Empty if the structure has no name.
    pub name: String,
    pub states: Vec<RewardItem>,
    /// By action, as `Event::action` numbers them.
    pub transitions: Vec<Vec<RewardItem>>,
}

impl Reward {
    pub fn has_transition_rewards(&self) -> bool {
        self.transitions.iter().any(|items| !items.is_empty())
    }
}

impl Model {
    /// Whether a state stands for all that mirror it. If so, only `successors` gives the transitions,
    /// and `fire` and `choices` must not be used.
    pub fn is_lumped(&self) -> bool {
        self.symmetry.is_some()
    }

    /// A state as people write it, such as `n=5,broken=true`.
    pub fn describe(&self, state: &[u64]) -> String {
        let value = |variable: &Variable| match (variable.kind, variable.field.get(state)) {
            (Type::Bool, value) => format!("{}={}", variable.name, value != 0),
            (_, value) => format!("{}={value}", variable.name),
        };
        self.variables.iter().map(value).collect::<Vec<_>>().join(",")
    }

    /// Says in which state an error arose.
    pub fn in_state(&self, error: Error, state: &[u64]) -> Error {
        error.within(&format!("in state ({})", self.describe(state)))
    }

    /// The reward for a step or a unit of time in `state`.
    pub fn state_reward(&self, reward: usize, state: &[u64]) -> Result<f64> {
        self.total(&self.rewards[reward].states, state)
    }

    /// The reward for leaving `state` by `event`.
    pub fn event_reward(&self, reward: usize, event: usize, state: &[u64]) -> Result<f64> {
        self.total(&self.rewards[reward].transitions[self.events[event].action], state)
    }

    fn total(&self, items: &[RewardItem], state: &[u64]) -> Result<f64> {
        let mut total = 0.0;
        for item in items {
            let failed = |error: Error| self.in_state(error.or_at(item.span), state);
            if item.guard.holds(state).map_err(failed)? {
                total += item.amount.value(state).map_err(failed)?;
                if !total.is_finite() {
                    return Err(failed(Error::new(format!("this reward is {total}, not a finite number"))));
                }
            }
        }
        Ok(total)
    }

    /// The index of the reward structure with this name, or with this number from 1.
    pub fn reward(&self, name: &str) -> Result<usize> {
        let name = name.trim().trim_matches('"');
        let by_number = name.parse().ok().filter(|number| (1..=self.rewards.len()).contains(number));
        self.scope.reward_named(name).or_else(|error| by_number.map(|number: usize| number - 1).ok_or(error))
    }

    pub fn label(&self, name: &str) -> Result<Expr> {
        self.expression(&format!("\"{}\"", name.trim().trim_matches('"')), Type::Bool).map(|typed| typed.expr)
    }

    /// Compiles a short setting over the model's names. Its type is `wanted`, or `Int` where `Double` is.
    pub fn expression(&self, text: &str, wanted: Type) -> Result<Typed> {
        let term = parse_expression(text)?;
        let typed = Scope::clone(&self.scope).compile(&term, &[])?;
        require(typed.kind, wanted, term.span).map(|()| typed.into())
    }

    /// The value of a short setting that may use the model's constants. `what` names it in errors.
    pub fn number(&self, text: &str, what: &str) -> Result<f64> {
        let fixed = |term| Scope::clone(&self.scope).fixed(&term, Type::Double, &[], "it")?.value(&[]);
        parse_expression(text).and_then(fixed).map_err(|error| error.within(what))
    }
}
