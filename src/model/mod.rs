//! The compiled model: packed states, successors, labels and rewards, and the properties asked of it.
//!
//! A state is a slice of `Model::words` 64-bit words.

mod compile;
mod compile_rules;
mod compiled;
mod compose;
mod enclose;
mod exact;
mod expr;
mod fire;
pub(crate) mod fraction;
mod guard_index;
mod initial;
pub(crate) mod ltl;
mod map;
mod operators;
mod parameters;
mod paths;
pub(crate) mod property;
mod query;
mod rules;
mod scope;
mod shrink;
mod simplify;
mod store;
mod successors;
mod symmetry;
mod typed;

pub(crate) use crate::lang::syntax::{Kind, Type};
pub(crate) use enclose::combine;
pub(crate) use expr::{Expr, Field};
pub(crate) use map::StateMap;
pub(crate) use query::RewardItem;
pub(crate) use scope::{Given, Scope};
pub(crate) use shrink::{Reads, Shrunk};
pub(crate) use store::StateStore;
pub(crate) use successors::Successors;
pub(crate) use typed::Typed;

pub(crate) use compiled::{Assignment, Command, Event, Model, Reward, Update, Variable};
