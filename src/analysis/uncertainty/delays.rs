//! The actions of a CTMC that are given a delay with a law of its own, checked against the model.

use crate::analysis::numeric_law;
use crate::error::{Error, Result};
use crate::model::property::{Accrual, Ask, Measure, Properties};
use crate::model::{Expr, Kind, Model, Scope};
use crate::numeric::distributions::Law;

/// An action's delay at one point.
#[derive(Clone)]
pub(super) struct Delay {
    pub name: String,
    /// As `Event::action` numbers it.
    pub action: usize,
    pub law: Law,
}

impl Delay {
    /// `text` is a law or a number, and may use the uncertain constants, whose values are `point`.
    pub fn new(model: &Model, name: &str, text: &str, point: &[f64]) -> Result<Delay> {
        if model.kind != Kind::Ctmc {
            return Err(Error::new("a delay needs a ctmc, and the model is a dtmc"));
        }
        let is_law = |(name, _): (&str, &str)| {
            !name.is_empty() && name.chars().all(|c| c.is_alphabetic() || " _-".contains(c))
        };
        let text = if text.trim().split_once('(').is_some_and(is_law) {
            text.into()
        } else {
            format!("fixed({text})")
        };
        let text = numeric_law(&text, &mut Scope::clone(&model.scope), point).unwrap_or(text);
        let checked =
            |law: Law| match law.mean() {
                _ if law.support().0 < 0.0 => Err(Error::new(format!("`{text}` can be negative"))),
                0.0 => Err(Error::new("it must take some time")
                    .hint("for an action that is immediate, use a fast rate")),
                f64::INFINITY => {
                    Err(Error::new(format!("`{text}` has an infinite mean, so there is no long run")))
                }
                _ => Ok(law),
            };
        let law = Law::parse(&text)
            .and_then(checked)
            .map_err(|error| error.within(&format!("the delay of `{name}`")))?;
        Ok(Delay { name: name.into(), action: action(model, name)?, law })
    }
}

/// The number of the action with this name.
pub(super) fn action(model: &Model, name: &str) -> Result<usize> {
    let (name, events) = (name.trim(), model.events.iter().filter(|event| event.action > 0));
    events.clone().find(|event| event.name == name).map(|event| event.action).ok_or_else(|| {
        Error::new(format!("the model has no action `{name}`"))
            .hint("an action is the name in a command's brackets, as in `[serve]`")
            .suggest(name, events.map(|event| event.name.as_str()))
    })
}

/// Delays are solved for the long run alone, so a property that asks for anything else gets an error.
pub(super) fn keep_long_run(properties: &mut Properties) {
    let is_other = |part: &Expr| match *part {
        Expr::Query(query) => match &properties.queries[query].ask {
            Ask::Measure(Measure::LongRun(states), None) => states.has_query(),
            Ask::Measure(Measure::Reward(_, Accrual::LongRun), None) => false,
            _ => true,
        },
        _ => false,
    };
    for property in &mut properties.items {
        if property.body.as_ref().is_ok_and(|body| body.expr.contains(is_other)) {
            let error = Error::at(property.span, "a model with delays is solved only for the long run");
            property.body = Err(error.hint("ask for `S=? [...]` or `R=? [S]`, or for arithmetic on them"));
        }
    }
}
