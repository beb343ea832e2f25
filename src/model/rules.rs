//! Events in compiled form, which give the transitions of `Model::interpret` in the same order, but faster.
//!
//! A rule is one combination of commands, with its constant rates multiplied out, and with assignments such as
//! `x'=3` and `x'=x+1` done on the packed bits.

use super::expr::Field;
use super::guard_index::GuardIndex;
use std::ops::Range;
use std::sync::OnceLock;

/// A model's rules, compiled when they are first needed. A copy starts without them, as it may be changed.
#[derive(Default)]
pub(super) struct LazyRules(pub OnceLock<Rules>);

impl Clone for LazyRules {
    fn clone(&self) -> Self {
        LazyRules::default()
    }
}

pub(super) struct Rules {
    /// In the order of their events.
    pub all: Vec<FiringRule>,
    pub of_event: Vec<Range<usize>>,
    /// One for every 64 rules.
    pub indices: Vec<GuardIndex>,
}

pub(super) struct FiringRule {
    pub event: usize,
    /// Its commands. The index decides the guards of all but the first `undecided`.
    pub commands: Vec<usize>,
    pub undecided: usize,
    /// None if it is left to the interpreter.
    pub outcomes: Option<Vec<RuleOutcome>>,
}

#[derive(Clone, Default)]
pub(super) struct RuleOutcome {
    /// The product of the first weights, as far as they are constant.
    pub rate: f64,
    pub edits: Vec<Edit>,
    /// The updates whose weights, and those whose assignments, must be evaluated: a command, and an index in it.
    pub factors: Vec<(usize, usize)>,
    pub evaluated: Vec<(usize, usize)>,
}

/// Sets a variable's stored value to `(old & keep) + add`.
#[derive(Clone, Copy)]
pub(super) struct Edit {
    pub field: Field,
    pub keep: u32,
    pub add: i64,
}
