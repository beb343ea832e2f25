//! What a study stores of an `uncertainty` question.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(default, deny_unknown_fields)]
pub(crate) struct UncertaintySettings {
    pub vary: Vec<Uncertain>,
    /// The text of a property file, whose numeric properties are the outputs.
    pub properties: String,
    /// Make each state's stationary probability an output.
    pub stationary: bool,
    /// The total degree of the expansion. If not given, it rises until the fit converges.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub degree: Option<u32>,
    /// Gauss points for each parameter.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub points: Option<u32>,
}

/// A constant and its law, as in `uniform(0.2,0.8)`.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Uncertain {
    pub name: String,
    pub law: String,
}
