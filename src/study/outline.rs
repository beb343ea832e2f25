//! What an editor needs to know of a study while it is being typed.

use crate::error::Diagnostic;
use serde::Serialize;

/// The names that a study declares and the faults that show without running it.
#[derive(Debug, Default, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub(crate) struct Outline {
    pub diagnostics: Vec<Diagnostic>,
    /// `ctmc` or `dtmc`; empty if the model cannot be read.
    pub kind: String,
    /// Those of the model, the properties and the reduced model.
    pub constants: Vec<ConstantOutline>,
    pub variables: Vec<String>,
    pub formulas: Vec<String>,
    pub labels: Vec<String>,
    pub rewards: Vec<String>,
    pub actions: Vec<String>,
}

#[derive(Debug, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub(crate) struct ConstantOutline {
    pub name: String,
    /// `int`, `double` or `bool`.
    pub kind: String,
    /// The definition as written. An open constant has none.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub definition: Option<String>,
    /// The comment at the end of its line.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub comment: Option<String>,
}
