//! Events in compiled form, which give the transitions of `Model::interpret` in the same order, but faster.
//!
//! A rule is one combination of commands, with its constant rates multiplied out, and with assignments such as
//! `x'=3` and `x'=x+1` done on the packed bits.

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
    pub commands: Vec<usize>,
    /// The conditions that the index does not decide: a command, and an index in `Expr::conjuncts` of its guard.
    pub undecided: Vec<(usize, usize)>,
    /// None if it is left to the interpreter.
    pub outcomes: Option<Vec<RuleOutcome>>,
}

#[derive(Clone, Default)]
pub(super) struct RuleOutcome {
    /// The product of the first weights, as far as they are constant.
    pub rate: f64,
    pub edits: Vec<Edit>,
    /// The weights that must be evaluated: a command, and one of its updates.
    pub factors: Vec<(usize, usize)>,
    /// The assignments that must be: a command, an update, and an index in that.
    pub evaluated: Vec<[usize; 3]>,
}

/// Changes a word of a state to `(old & keep) + add`, modulo 2^64. That sets any number of variables to constants,
/// and adds a constant to one more. That one stays in range if its bits, `tested`, are from `least` to `least + more`.
#[derive(Clone, Copy)]
pub(super) struct Edit {
    pub word: usize,
    pub keep: u64,
    pub add: u64,
    pub tested: u64,
    pub least: u64,
    pub more: u64,
}
