//! Exercises: a study with tasks whose answers the engine computes, and the sheets that students hand in.
//!
//! Nothing here runs a study. Whoever asks for a mark lends a `Run`, so that the page and `tailrace grade`
//! reach their verdicts by the same code.

mod arithmetic;
mod assignment;
pub(crate) mod class;
#[cfg(not(target_arch = "wasm32"))]
pub(crate) mod course;
mod document;
pub(crate) mod grade;
pub(crate) mod hand_in;
mod marking;
mod names;
pub(crate) mod numeral;
mod paper;
mod parts;
mod sheet;
#[cfg(any(target_arch = "wasm32", test))]
mod solving;
#[cfg(test)]
mod tests;

pub(crate) use assignment::Assignment;
pub(crate) use document::Exercise;
pub(crate) use paper::Paper;
pub(crate) use sheet::{Response, Sheet};

use crate::error::Result;
use crate::report::Answer;
use crate::study::Study;

/// Gives the results of a study. It is asked for the same study many times, so it should remember them.
pub(crate) type Run<'a> = &'a dyn Fn(&Study) -> Result<Vec<Answer>>;
