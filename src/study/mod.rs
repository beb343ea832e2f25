//! The saved document, its link, and running it as a job.

#[cfg_attr(not(target_arch = "wasm32"), allow(dead_code, reason = "only the page draws it"))]
pub(crate) mod chain_view;
mod constants;
mod document;
#[cfg_attr(not(target_arch = "wasm32"), allow(dead_code, reason = "only the page walks a path"))]
pub(crate) mod explore;
pub(crate) mod export;
mod job;
pub(crate) mod link;
mod locate;
#[cfg_attr(not(target_arch = "wasm32"), allow(dead_code, reason = "only the page has an editor"))]
mod outline;
pub(crate) mod ranges;
#[cfg(any(target_arch = "wasm32", test))]
pub(crate) mod sentences;
pub(crate) mod sweep;
mod warnings;

pub(crate) use document::Study;
pub(crate) use job::Job;

use crate::error::{Error, Result};

/// A seed from the system's source of randomness. It is short enough to read out.
pub(crate) fn fresh_seed() -> Result<String> {
    let seed =
        getrandom::u32().map_err(|error| Error::new(format!("no random seed could be had: {error}")))?;
    Ok(seed.to_string())
}
