//! What a study stores of an `uncertainty` question.

use crate::analysis::Settings;
use crate::error::Source;
use crate::report::Scale;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(default, deny_unknown_fields, rename_all = "camelCase")]
pub(crate) struct UncertaintySettings {
    pub vary: Vec<Uncertain>,
    /// The text of a property file, whose numeric properties are the outputs.
    pub properties: String,
    /// Make each state's stationary probability an output.
    pub stationary: bool,
    /// With `stationary`: the variables whose distribution is wanted, if not all.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub variables: Vec<String>,
    /// With `stationary`: the actions just after which the state is seen, instead of at a random time.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub seen_after: Vec<String>,
    /// For each of some actions, a law for the time that it takes, instead of the model's exponential one.
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    #[cfg_attr(target_arch = "wasm32", tsify(type = "Record<string, string>"))]
    pub delays: BTreeMap<String, String>,
    /// The total degree of the expansion. If not given, it rises until the fit converges.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub degree: Option<u32>,
    /// Gauss points for each parameter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub points: Option<u32>,
    /// The scale on which the outputs are expanded. If not given, it is chosen for each.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub scale: Option<Scale>,
    /// The highest order of the Sobol' indices: 2 if not given.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub order: Option<u32>,
    /// The levels of the quantiles: 0.05, 0.5 and 0.95 if none is given.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub quantiles: Vec<f64>,
    /// Limits, for the chance that each output is above each of them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub above: Vec<f64>,
    /// Limits, for the chance that each output is below each of them.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub below: Vec<f64>,
    /// Also describe the outputs with these parameters held at their means.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub freeze: Vec<String>,
    /// Freeze as well, for each output, the parameters whose total index is below this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub freeze_below: Option<f64>,
}

/// A constant and its law, as in `uniform(0.2,0.8)`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Uncertain {
    pub name: String,
    pub law: String,
    /// Its own number of Gauss points.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub points: Option<u32>,
}

impl Settings for UncertaintySettings {
    fn text(&self, source: Source) -> Option<&str> {
        (source == Source::Properties).then_some(&self.properties)
    }

    fn varied_constants(&self) -> Vec<(&str, &str)> {
        self.vary.iter().map(|uncertain| (uncertain.name.as_str(), uncertain.law.as_str())).collect()
    }
}

impl UncertaintySettings {
    /// The probability laws, whose arguments may use the constants.
    pub fn laws(&mut self) -> Vec<&mut String> {
        self.vary.iter_mut().map(|uncertain| &mut uncertain.law).collect()
    }
}
