//! Tailrace answers "how unlikely is it?" for Markov models written in the PRISM language.
//!
//! The library runs studies, the JSON documents that the page, links and the command line share.

mod analysis;
mod chain;
mod error;
mod lang;
mod model;
mod numeric;
mod progress;
mod report;
mod sim;
mod study;
#[cfg(target_arch = "wasm32")]
mod wasm;
