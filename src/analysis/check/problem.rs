//! A `check` question with its model and properties compiled.

use super::distribution::Distribution;
use super::settings::{CheckMethod, CheckSettings};
use super::truncated::Budget;
use crate::analysis::Inputs;
use crate::error::{Error, Result, Source};
use crate::explicit::ChainCache;
use crate::limits::MAX_CHAIN_STATES;
use crate::model::Model;
use crate::model::property::Properties;
use crate::numeric::format::{count, number};
use std::sync::Arc;

pub(crate) struct Check {
    pub(super) model: Model,
    pub(super) properties: Properties,
    pub(super) precision: f64,
    pub(super) distribution: Option<Distribution>,
    pub(super) charts: bool,
    pub(super) method: CheckMethod,
    pub(super) max_states: Option<usize>,
    /// The property file.
    pub(super) text: String,
    pub(super) chains: Option<Arc<ChainCache>>,
}

impl Check {
    pub fn new(inputs: Inputs, settings: &CheckSettings) -> Result<Check> {
        let precision = settings.precision.unwrap_or(1e-6);
        if !(1e-16..1.0).contains(&precision) {
            return Err(Error::new(format!(
                "the precision must be from 1e-16 to below 1, and this is {}",
                number(precision)
            )));
        }
        if settings.max_states.is_some_and(|most| !(1..=MAX_CHAIN_STATES as u64).contains(&most)) {
            return Err(Error::new(format!(
                "the most states to explore must be from 1 to {}",
                count(MAX_CHAIN_STATES as u64)
            )));
        }
        let model = Model::compile(inputs.model, Source::Model, inputs.constants)?;
        let properties = Properties::compile(&settings.properties, &model, inputs.constants)?;
        let model = model.with_rewards_of(&properties);
        let distribution = settings
            .distribution
            .as_ref()
            .map(|settings| Distribution::new(&model.with_constants_of(&properties), settings))
            .transpose()?;
        if distribution.is_none() {
            properties.require_some()?;
        }
        Ok(Check {
            model,
            properties,
            precision,
            distribution,
            charts: inputs.charts,
            method: settings.method.unwrap_or_default(),
            max_states: settings.max_states.map(|most| most as usize),
            text: settings.properties.clone(),
            chains: inputs.chains.cloned(),
        })
    }

    pub(super) fn budget(&self) -> Budget {
        self.max_states.map_or(Budget::DEFAULT, Budget::of_states)
    }

    /// A property file with only these properties. If they need its declarations, it is the whole file.
    pub(super) fn text_of(&self, items: &[usize]) -> String {
        let texts: Vec<&str> = items.iter().map(|&item| self.properties.items[item].text.as_str()).collect();
        let alone = Properties::compile(&texts.join("; "), &self.model, &std::collections::BTreeMap::new());
        let compiles = alone.is_ok_and(|alone| alone.items.iter().all(|item| item.body.is_ok()));
        if compiles { texts.join("; ") } else { self.text.clone() }
    }
}
