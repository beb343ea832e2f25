//! The model and the properties as they were written, which are compiled once for each value of the uncertain `int`s.

use super::UncertaintySettings;
use super::chaos::Parameter;
use super::delays::{Delay, keep_long_run};
use super::range::{describe, typical};
use crate::analysis::Inputs;
use crate::error::{Error, Result, Source};
use crate::lang::syntax::{Constant, Kind, ModelText};
use crate::lang::{parse_model, parse_properties};
use crate::model::property::{Accrual, Ask, Measure, Properties, Property, Query};
use crate::model::{Given, Model, Type};
use std::collections::BTreeMap;

pub(super) struct Texts {
    model: ModelText,
    pub settings: UncertaintySettings,
    /// The constants of the model and the properties.
    declared: Vec<Constant>,
    /// Their values as typed.
    given: BTreeMap<String, String>,
    /// Each parameter's name, and whether it is whole.
    parameters: Vec<(String, bool)>,
    pub typical: Vec<f64>,
    /// For each query, whether its times are valid at the typical point.
    timely: Vec<bool>,
}

#[derive(Clone)]
pub(super) struct Compiled {
    pub model: Model,
    pub properties: Properties,
    /// What was dropped from the model or lumped in it.
    pub facts: Vec<(&'static str, String)>,
}

impl Texts {
    pub fn new(inputs: Inputs, settings: &UncertaintySettings) -> Result<Self> {
        let (model, file) =
            (parse_model(inputs.model, Source::Model)?, parse_properties(&settings.properties)?);
        let declared = [&model.constants[..], &file.constants].concat();
        if !(settings.stationary || settings.variables.is_empty() && settings.seen_after.is_empty()) {
            return Err(Error::new(
                "`variables` and `seenAfter` describe the stationary distribution, which is not asked for",
            )
            .hint("ask for `stationary` too"));
        }
        Ok(Texts {
            model,
            settings: settings.clone(),
            declared,
            given: inputs.constants.clone(),
            parameters: vec![],
            typical: vec![],
            timely: vec![],
        })
    }

    pub fn integers(&self) -> Vec<&str> {
        self.declared
            .iter()
            .filter(|constant| constant.kind == Type::Int)
            .map(|constant| &constant.name.text[..])
            .collect()
    }

    /// Makes these constants the parameters, and compiles the texts at their typical point.
    pub fn vary(&mut self, parameters: &[Parameter]) -> Result<Compiled> {
        self.parameters =
            parameters.iter().map(|parameter| (parameter.name.clone(), parameter.is_whole)).collect();
        self.typical = typical(parameters);
        let compiled = self.compile(&self.typical)?;
        self.timely = compiled
            .properties
            .queries
            .iter()
            .map(|query| times(query, compiled.model.kind).is_ok())
            .collect();
        Ok(compiled)
    }

    /// The values of the whole parameters at a point.
    pub fn wholes(&self, point: &[f64]) -> Vec<f64> {
        self.parameters.iter().zip(point).filter(|(kind, _)| kind.1).map(|(_, value)| value.round()).collect()
    }

    pub fn describe(&self, point: &[f64]) -> String {
        describe(self.parameters.iter().map(|kind| &kind.0[..]).zip(point.iter().copied()))
    }

    /// A time that is wrong at the typical point too is the fault of its property alone, and passes.
    pub fn check_times(&self, properties: &Properties, kind: Kind) -> Result<()> {
        let each = properties.queries.iter().zip(&self.timely);
        each.filter(|pair| *pair.1).try_for_each(|(query, _)| times(query, kind))
    }

    /// The real parameters can take other values afterwards. The whole ones cannot, since they may set a range.
    pub fn compile(&self, point: &[f64]) -> Result<Compiled> {
        let known = || self.declared.iter().map(|constant| &constant.name.text[..]);
        let (mut constants, mut real) = (self.given.clone(), vec![]);
        for ((name, is_whole), &value) in self.parameters.iter().zip(point) {
            if !known().any(|constant| constant == name) {
                let error = Error::new(format!("a law is given for `{name}`, but there is no such constant"));
                return Err(error.suggest(name, known()));
            }
            if *is_whole {
                constants.insert(name.clone(), format!("{}", value.round() + 0.0));
            }
            // An `int` keeps its place in the list, under a name that no constant has.
            real.push((if *is_whole { String::new() } else { name.clone() }, value));
        }
        let given = Given { constants: &constants, parameters: &real };
        let model = Model::from_syntax(&self.model, given)?;
        let mut properties = Properties::compile(&self.settings.properties, &model, given)?;
        if properties.items.is_empty() && !self.settings.stationary {
            return Err(Error::new("there is no output to study")
                .hint("give a numeric property, or ask for the stationary distribution"));
        }
        for property in properties.items.iter_mut() {
            if property.body.as_ref().is_ok_and(|body| body.kind == Type::Bool) {
                let error =
                    Error::at(property.span, "this is true or false, and only a number has a variance");
                property.body = Err(error.hint("ask for the value with `=?`"));
            }
        }
        if !self.settings.delays.is_empty() {
            keep_long_run(&mut properties);
        }
        Ok(Compiled { model: model.with_rewards_of(&properties), properties, facts: vec![] })
    }

    pub fn delays(&self, model: &Model, point: &[f64]) -> Result<Vec<Delay>> {
        self.settings.delays.iter().map(|(action, law)| Delay::new(model, action, law, point)).collect()
    }

    /// Whether every state counts, so that the chain can be neither shrunk nor truncated.
    pub fn needs_whole_chain(&self) -> bool {
        self.settings.stationary || !self.settings.delays.is_empty()
    }

    /// The same without what the outputs do not depend on.
    pub fn shrink(&self, whole: Compiled) -> Compiled {
        match (!self.needs_whole_chain()).then(|| whole.model.shrink(&whole.properties.reads())).flatten() {
            Some(shrunk) => Compiled { model: shrunk.model, facts: shrunk.facts, ..whole },
            None => whole,
        }
    }
}

impl Compiled {
    /// The properties' names, with a number for one that is repeated.
    pub fn names(&self) -> Vec<String> {
        let items = &self.properties.items;
        let name = |(place, Property { name, .. }): (usize, &Property)| {
            let repeats = items[..place].iter().filter(|other| other.name == *name).count();
            if repeats == 0 { name.clone() } else { format!("{name} ({})", repeats + 1) }
        };
        items.iter().enumerate().map(name).collect()
    }
}

fn times(query: &Query, kind: Kind) -> Result<()> {
    match &query.ask {
        Ask::Measure(Measure::Until(until), _) => until.window(kind).map(drop),
        Ask::Measure(Measure::Reward(_, Accrual::Cumulative(time) | Accrual::Instant(time)), _) => {
            time.value(kind).map(drop)
        }
        _ => Ok(()),
    }
}
