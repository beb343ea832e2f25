//! The list of questions, and the analysis that answers each.

use super::check::{CheckJob, CheckSettings};
use super::monte_carlo::{self, SimulateMethod, SimulateSettings};
use super::protocol::{AnyAnalysis, Inputs, Settings, start};
use super::restart::{Restart, RestartSettings};
use super::reward_tail::{Tail, TailSettings};
use super::uncertainty::{Uncertainty, UncertaintySettings};
use super::{adaptive, hybrid, importance_sampling};
use crate::error::{Error, Result};
use crate::model::Model;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(tag = "kind", rename_all = "lowercase")]
pub(crate) enum Question {
    Check(CheckSettings),
    Simulate(SimulateSettings),
    Tail(TailSettings),
    Restart(RestartSettings),
    Uncertainty(UncertaintySettings),
}

impl Question {
    pub fn settings(&self) -> &dyn Settings {
        match self {
            Question::Check(settings) => settings,
            Question::Simulate(settings) => settings,
            Question::Tail(settings) => settings,
            Question::Restart(settings) => settings,
            Question::Uncertainty(settings) => settings,
        }
    }

    pub fn laws(&mut self) -> Vec<&mut String> {
        match self {
            Question::Restart(settings) => settings.laws(),
            Question::Uncertainty(settings) => settings.laws(),
            _ => vec![],
        }
    }

    pub fn start(&self, inputs: Inputs) -> Result<Box<dyn AnyAnalysis>> {
        match self {
            Question::Check(settings) => start(CheckJob::new(inputs, settings)),
            // The linker drops all that follows from the page's small first module.
            _ if !cfg!(feature = "all-methods") => Err(Error::new("this build of Tailrace lacks the method")
                .hint("enable the feature `all-methods`")),
            Question::Simulate(settings) if settings.method == SimulateMethod::Plain => {
                start(monte_carlo::plain(inputs, settings))
            }
            Question::Simulate(settings) if settings.method == SimulateMethod::Guided => {
                start(importance_sampling::Guided::new(inputs, settings))
            }
            Question::Simulate(settings) if settings.method == SimulateMethod::Adaptive => {
                start(adaptive::Adaptive::new(inputs, settings))
            }
            Question::Simulate(settings) => start(hybrid::Hybrid::new(inputs, settings)),
            Question::Tail(settings) => start(Tail::new(inputs, settings)),
            Question::Restart(settings) => start(Restart::new(inputs, settings)),
            Question::Uncertainty(settings) => start(Uncertainty::new(inputs, settings)),
        }
    }

    /// The faults that show without a run, apart from those of the model and the properties.
    pub fn check(&self, model: &Model, constants: &BTreeMap<String, String>) -> Result<()> {
        match self {
            Question::Simulate(settings) if cfg!(feature = "all-methods") => {
                importance_sampling::check_reduction(settings, model, constants)
            }
            _ => Ok(()),
        }
    }
}
