//! What an editor needs to know of a study while it is being typed.

use super::Study;
use super::sweep::first_point;
use crate::error::{Diagnostic, Faults, Result, Source};
use crate::lang::syntax::ModelText;
use crate::lang::{is_line_end, parse_expression, parse_model};
use crate::model::property::Properties;
use crate::model::{Given, Kind, Model, Type};
use serde::Serialize;
use std::collections::BTreeSet;

/// The names that a study declares and the faults that show without running it.
#[derive(Debug, Default, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub(crate) struct Outline {
    pub diagnostics: Vec<Diagnostic>,
    /// What is read in a way that may not be meant. These do not stop a run.
    pub warnings: Vec<Diagnostic>,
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
    /// The number that it stands for in this study, if it has one. In a sweep, that of the first point.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub value: Option<f64>,
    /// The comment at the end of its line.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub comment: Option<String>,
}

impl Study {
    pub fn outline(&self) -> Outline {
        let mut outline = Outline { constants: self.declared_constants(), ..Outline::default() };
        outline.warnings = self.warnings().into_iter().flat_map(|warning| warning.diagnostics).collect();
        if let Ok(text) = parse_model(&self.model, Source::Model) {
            outline.name_parts(&text);
        }
        if let Err(error) = self.faults(&mut outline) {
            outline.diagnostics = self.locate(error).diagnostics;
        }
        outline
    }

    fn faults(&self, outline: &mut Outline) -> Result<()> {
        let (mut constants, mut parameters) = (first_point(self)?, vec![]);
        // A constant with a law needs no value. An `int` may set a range, so it takes the first value of its law.
        for (name, law) in self.question.settings().varied_constants() {
            if outline.constants.iter().any(|constant| constant.name == name && constant.kind == "int") {
                let first =
                    law.split(['(', ':', ')']).map(str::trim).find(|part| part.parse::<i32>().is_ok());
                constants.extend(first.map(|value| (name.into(), value.into())));
            } else {
                parameters.push((name.to_string(), 1.0));
            }
        }
        let given = Given { constants: &constants, parameters: &parameters };
        let model = Model::compile(&self.model, Source::Model, given)?;
        outline.variables = model.variables.iter().map(|variable| variable.name.clone()).collect();
        let mut faults = Faults::default();
        let properties = self
            .text(Source::Properties)
            .and_then(|text| faults.keep(Properties::compile(text, &model, given)));
        for property in properties.into_iter().flat_map(|properties| properties.items) {
            faults.keep(property.body);
        }
        faults.keep(self.question.check(&model, &constants));
        faults.check()
    }

    /// The constants of those of the study's texts that can be read.
    fn declared_constants(&self) -> Vec<ConstantOutline> {
        let (mut all, mut seen) = (Vec::new(), BTreeSet::new());
        let mut scope =
            first_point(self).and_then(|constants| Study { constants, ..self.clone() }.constant_scope()).ok();
        let mut value = |name: &str| {
            scope.as_mut()?.typed(&parse_expression(name).ok()?, Type::Double).ok()?.value(&[]).ok()
        };
        for (text, constants) in self.constants_by_text() {
            for constant in
                constants.into_iter().flatten().filter(|constant| seen.insert(constant.name.text.clone()))
            {
                let rest = text[constant.span.end as usize..].trim_start_matches([' ', '\t']);
                let comment = rest.strip_prefix("//").and_then(|rest| rest.split(is_line_end).next());
                all.push(ConstantOutline {
                    kind: constant.kind.keyword().into(),
                    value: value(&constant.name.text).filter(|value| value.is_finite()),
                    definition: constant.definition.map(|term| term.span.of(text).into()),
                    comment: comment
                        .map(|comment| comment.trim().to_string())
                        .filter(|comment| !comment.is_empty()),
                    name: constant.name.text,
                });
            }
        }
        all
    }
}

impl Outline {
    /// Lists the names as they are written, which works even while the model has faults.
    fn name_parts(&mut self, text: &ModelText) {
        self.kind = if text.kind == Some(Kind::Dtmc) { "dtmc" } else { "ctmc" }.into();
        let variables = text.globals.iter().chain(text.modules.iter().flat_map(|module| &module.variables));
        self.variables = variables.map(|variable| variable.name.text.clone()).collect();
        self.formulas = text.formulas.iter().map(|formula| formula.name.text.clone()).collect();
        self.labels = text.labels.iter().map(|label| label.name.text.clone()).collect();
        self.rewards =
            text.rewards.iter().filter_map(|rewards| Some(rewards.name.as_ref()?.text.clone())).collect();
        let commands = text.modules.iter().flat_map(|module| &module.commands);
        let actions: BTreeSet<String> =
            commands.filter_map(|command| Some(command.action.as_ref()?.text.clone())).collect();
        self.actions = actions.into_iter().collect();
    }
}
