//! A folder for each method, the protocol by which all of them run, and the list of questions.
//!
//! In each folder, imports run one way: `settings` (what the user wrote), `problem` (checked and compiled), a file
//! for each algorithm, `charts`, `report`, and `job`. The four methods of `simulate` share the settings in
//! `monte_carlo`.

mod adaptive;
pub(crate) mod check;
mod hybrid;
mod importance_sampling;
mod law_arguments;
pub(crate) mod monte_carlo;
mod protocol;
mod question;
pub(crate) mod restart;
pub(crate) mod reward_tail;
pub(crate) mod uncertainty;

pub(crate) use law_arguments::numeric_law;
pub(crate) use protocol::{Analysis, AnyAnalysis, Inputs, Sampling, Settings, start};
pub(crate) use question::Question;
