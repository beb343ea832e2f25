//! What a study answers with: results, warnings, charts, tables and an account of the method.

pub(crate) mod chart;
mod csv;
pub(crate) mod draw;
pub(crate) mod states;
pub(crate) mod truncation;

use crate::error::{Diagnostic, Error};
use chart::Chart;
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub(crate) struct Report {
    pub version: u32,
    pub results: Vec<Answer>,
    pub warnings: Vec<String>,
    /// How it was computed.
    pub facts: Vec<Fact>,
    pub tables: Vec<Table>,
    pub charts: Vec<Chart>,
}

impl Default for Report {
    fn default() -> Self {
        Report {
            version: 1,
            results: vec![],
            warnings: vec![],
            facts: vec![],
            tables: vec![],
            charts: vec![],
        }
    }
}

impl Report {
    pub fn warn(&mut self, warning: impl Into<String>) {
        let warning = warning.into();
        if !self.warnings.contains(&warning) {
            self.warnings.push(warning);
        }
    }

    pub fn fact(&mut self, label: impl Into<String>, text: impl Into<String>) {
        let fact = Fact { label: label.into(), text: text.into() };
        if !self.facts.contains(&fact) {
            self.facts.push(fact);
        }
    }
}

/// One line of the account of how a report was computed.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub(crate) struct Fact {
    pub label: String,
    pub text: String,
}

/// What `lower` and `upper` claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "lowercase")]
pub(crate) enum Guarantee {
    /// The true value lies between them, up to floating-point rounding.
    Bounded,
    /// They cover it with at least the stated probability, at this sample size.
    Confidence,
    /// A central-limit interval, which can mislead.
    Asymptotic,
    /// An estimate or an approximation, with no such claim.
    None,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "lowercase")]
pub(crate) enum Scale {
    Linear,
    Log,
}

/// A result's value. JSON has no infinity, so that is written as the text `inf` or `-inf`.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(untagged)]
pub(crate) enum Value {
    Bool(bool),
    Number(f64),
    Text(String),
}

impl Value {
    pub fn as_number(&self) -> Option<f64> {
        match self {
            Value::Number(x) => Some(*x),
            Value::Text(text) if text == "inf" => Some(f64::INFINITY),
            Value::Text(text) if text == "-inf" => Some(f64::NEG_INFINITY),
            _ => None,
        }
    }
}

impl From<f64> for Value {
    fn from(x: f64) -> Self {
        // Adding 0 turns -0 into 0.
        if x.is_finite() { Value::Number(x + 0.0) } else { Value::Text(x.to_string()) }
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Value::Text(text)
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Value::Text(text.into())
    }
}

/// One entry of `results`: a value with its guarantee, or the reason why there is none.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub(crate) struct Answer {
    pub name: String,
    /// The output that this result describes, where a study has several.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub of: Option<String>,
    /// The point of a sweep that this result belongs to, as in `N=3,rate=0.5`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub at: Option<String>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub value: Option<Value>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub lower: Option<Value>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub upper: Option<Value>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub guarantee: Option<Guarantee>,
    /// The stated probability of a `confidence` or `asymptotic` interval.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub confidence: Option<f64>,
    /// Whether a Sobol' index shares out the variance of the output or that of its logarithm.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub scale: Option<Scale>,
    /// A sentence on what the value means or what its guarantee rests on.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub note: Option<String>,
    /// A supporting figure, which is shown smaller than the answers to the question itself.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub minor: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error: Option<String>,
    /// `error` as data, with its places.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub diagnostics: Vec<Diagnostic>,
}

impl Answer {
    /// A number with no claim about its accuracy. NaN becomes an error.
    pub fn estimate(name: impl Into<String>, value: f64) -> Self {
        if value.is_nan() {
            return Answer::failed(name, Error::new("the result is not a number"));
        }
        let (value, guarantee) = (Some(value.into()), Some(Guarantee::None));
        Answer { name: name.into(), value, guarantee, ..Answer::default() }
    }

    pub fn bounded(name: impl Into<String>, value: f64, lower: f64, upper: f64) -> Self {
        Answer::estimate(name, value).between(lower, upper, Guarantee::Bounded)
    }

    /// A sampled value. `guarantee` is `Confidence` or `Asymptotic`, at probability `level`.
    pub fn sampled(
        name: impl Into<String>,
        value: f64,
        (lower, upper): (f64, f64),
        guarantee: Guarantee,
        level: f64,
    ) -> Self {
        Answer { confidence: Some(level), ..Answer::estimate(name, value).between(lower, upper, guarantee) }
    }

    pub fn verdict(name: impl Into<String>, holds: bool, guarantee: Guarantee) -> Self {
        let (value, guarantee) = (Some(Value::Bool(holds)), Some(guarantee));
        Answer { name: name.into(), value, guarantee, ..Answer::default() }
    }

    pub fn failed(name: impl Into<String>, error: Error) -> Self {
        let text = Some(error.to_string());
        Answer { name: name.into(), error: text, diagnostics: error.diagnostics, ..Answer::default() }
    }

    fn between(self, lower: f64, upper: f64, guarantee: Guarantee) -> Self {
        if self.error.is_some() || lower.is_nan() || upper.is_nan() {
            return self;
        }
        Answer { lower: Some(lower.into()), upper: Some(upper.into()), guarantee: Some(guarantee), ..self }
    }

    pub fn of(self, output: impl Into<String>) -> Self {
        Answer { of: Some(output.into()), ..self }
    }

    pub fn note(self, note: impl Into<String>) -> Self {
        Answer { note: Some(note.into()), ..self }
    }

    pub fn minor(self) -> Self {
        Answer { minor: true, ..self }
    }

    pub fn number(&self) -> Option<f64> {
        self.value.as_ref()?.as_number()
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub(crate) struct Table {
    pub title: String,
    pub columns: Vec<String>,
    pub rows: Vec<Vec<Value>>,
    /// For look-up only: the page folds it away, and a terminal just names it.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub minor: bool,
}

impl Table {
    pub fn new(title: impl Into<String>, columns: &[&str]) -> Self {
        Table {
            title: title.into(),
            columns: columns.iter().map(|&c| c.into()).collect(),
            rows: vec![],
            minor: false,
        }
    }
}
