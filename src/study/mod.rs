//! The saved document, its link, and running it as a job.

mod document;
mod outline;

pub(crate) use document::{Question, Study};
