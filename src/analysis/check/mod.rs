//! Exact answers with bounds, from the explicit state space.

mod charts;
mod checker;
mod distribution;
mod measures;
mod settings;

pub(crate) use checker::Checker;
pub(crate) use settings::*;

use super::{Analysis, Inputs};
use crate::chain::{Chain, MOST_STATES};
use crate::error::{Error, Result, Source};
use crate::model::property::{Ask, Filter, Properties, Property};
use crate::model::{Expr, Kind, Model, Type};
use crate::numeric::bounds::Bounds;
use crate::numeric::format::{count, digits, number, several};
use crate::progress::Progress;
use crate::report::{Answer, Guarantee, Report};
use distribution::Distribution;

pub(crate) struct Check {
    model: Model,
    properties: Properties,
    precision: f64,
    distribution: Option<Distribution>,
    charts: bool,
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
        let model = Model::compile(inputs.model, Source::Model, inputs.constants)?;
        let properties = Properties::compile(&settings.properties, &model, inputs.constants)?;
        let distribution =
            settings.distribution.as_ref().map(|settings| Distribution::new(&model, settings)).transpose()?;
        if distribution.is_none() {
            properties.require_some()?;
        }
        Ok(Check { model, properties, precision, distribution, charts: inputs.charts })
    }

    fn answer(&self, property: &Property, values: &[Bounds], report: &mut Report) -> Answer {
        let (name, first) = (&property.name, values[0]);
        let all = values.iter().copied().fold(first, Bounds::hull);
        let mut notes: Vec<String> =
            (property.text != *name).then(|| property.text.clone()).into_iter().collect();
        let differ = values.iter().any(|value| value.lower > first.upper || value.upper < first.lower);
        let answer = if property.body.as_ref().is_ok_and(|body| body.kind == Type::Bool) {
            if !differ && !all.is_exact() {
                return Answer::failed(
                    name,
                    Error::at(property.span, "this cannot be decided in every initial state"),
                );
            }
            notes.extend(differ.then(|| "It holds in some initial states but not in all.".into()));
            Answer::verdict(name, all.lower == 1.0, Guarantee::Bounded)
        } else {
            let is_range = |query: &crate::model::property::Query| {
                matches!(query.ask, Ask::Filter { kind: Filter::Range, .. })
                    && (property.span.start..property.span.end).contains(&query.span.start)
            };
            if differ {
                report.warn(format!(
                    "{name} differs between the {} initial states: the value is that of the first, \
                     and the bounds hold for all. A filter over \"init\" gives the least or the greatest.",
                    count(values.len() as u64)
                ));
            } else if self.properties.queries.iter().any(is_range) {
                notes.push(
                    "The bounds hold for every state of the range, and the value is that of the first."
                        .into(),
                );
            } else if first.relative_width() > self.precision {
                report.warn(format!(
                    "The bounds on {name} hold, but are wider than the precision {} that was asked for.",
                    number(self.precision)
                ));
            }
            Answer::bounded(name, first.value, all.lower, all.upper)
        };
        if notes.is_empty() { answer } else { answer.note(notes.join(" ")) }
    }

    fn describe_chain(&self, chain: &Chain, whole: bool, report: &mut Report) {
        let kind = if chain.kind == Kind::Ctmc { "CTMC" } else { "DTMC" };
        let part = if whole { "" } else { ", as far as the properties look" };
        report.fact(
            "Chain",
            format!(
                "{kind} with {} and {}{part}",
                several(chain.len(), "state"),
                several(chain.transitions(), "transition")
            ),
        );
        if chain.deadlocks > 0 {
            report.fact(
                "Deadlocks",
                format!("{}, where the chain stays for ever", count(chain.deadlocks as u64)),
            );
        }
        report.warnings.extend(chain.warning.clone());
    }
}

impl Analysis for Check {
    type Task = ();
    type Output = Report;

    fn plan(&self, done: &[Report]) -> Result<Vec<()>> {
        Ok(vec![(); usize::from(done.is_empty())])
    }

    fn run(&self, (): &(), progress: Progress) -> Result<Report> {
        let mut report = Report::default();
        let faults: Option<Vec<Answer>> = self
            .properties
            .items
            .iter()
            .map(|item| Some(Answer::failed(&item.name, item.body.clone().err()?)))
            .collect();
        if let Some(results) = faults.filter(|_| self.distribution.is_none()) {
            return Ok(Report { results, ..report });
        }
        let frontier =
            if self.distribution.is_some() { Expr::FALSE } else { self.properties.frontier(self.model.kind) };
        let chain = Chain::explore(&self.model, &frontier, MOST_STATES, progress)?;
        self.describe_chain(&chain, frontier == Expr::FALSE, &mut report);
        let mut checker = Checker::new(&self.model, &self.properties, &chain, self.precision, progress);
        checker.values.traced = self.charts;
        for property in &self.properties.items {
            let answer = match checker.check(property) {
                Ok(values) => self.answer(property, &values, &mut report),
                Err(error) => Answer::failed(&property.name, error),
            };
            if let (Some((measure, _)), [transient], None) =
                (self.properties.measure(property), &checker.values.transients[..], &answer.error)
            {
                charts::add(&self.model, property, measure, transient, self.precision, &mut report);
            }
            for transient in checker.values.transients.iter().filter(|_| chain.kind == Kind::Ctmc).take(2) {
                let (rate, mean) = (number(transient.rate), number(transient.rate * transient.horizon));
                report.fact(
                    "Uniformization",
                    format!("rate λ = {rate}, λt = {mean}, {} steps", count(transient.steps)),
                );
            }
            report.results.push(answer);
        }
        if let Some(Err(error)) = self
            .distribution
            .as_ref()
            .map(|wanted| wanted.add(&self.model, &mut checker.values, self.charts, &mut report))
        {
            report.results.push(Answer::failed("distribution", error));
        }
        let effort = checker.values.solver.effort;
        if effort.eliminated > 0 {
            report.fact(
                "Elimination",
                format!("{} states, without subtraction (GTH)", count(effort.eliminated as u64)),
            );
        }
        if effort.sweeps > 0 {
            report.fact(
                "Iteration",
                format!("{} Gauss-Seidel sweeps with two-sided bounds", count(effort.sweeps)),
            );
        }
        report.fact("Precision", format!("{}, relative to each result", digits(self.precision, 3)));
        Ok(report)
    }

    fn merge(&self, done: &[Report]) -> Result<Report> {
        Ok(done[0].clone())
    }
}
