//! Paths and random streams. Nothing here builds the state space.

mod familiar;
mod moves;
mod objective;
mod random;
mod walker;

pub(crate) use familiar::Familiar;
pub(crate) use moves::{Moves, Row};
pub(crate) use objective::{Aim, Objective, Outcome, Path, Seen};
pub(crate) use random::{Draw, Random, stream};
pub(crate) use walker::Walker;
