//! One property's answer, and the account of how it was found.

use super::charts;
use super::export::guided_study;
use super::problem::{Problem, Quantity, Role};
use super::property_run::{Options, PropertyRun};
use super::schedule::{MethodRun, PathSource, Schedule};
use super::text::short_text;
use crate::analysis::monte_carlo::report::judge;
use crate::error::Result;
use crate::numeric::bounds::Bounds;
use crate::numeric::format::{count, digits, several};
use crate::report::{Answer, Guarantee, NextStep, Report, Table};
use crate::sim::Aim;

pub(super) struct ReportBuilder<'a> {
    pub name: &'a str,
    pub problem: &'a Problem,
    pub run: &'a PropertyRun,
    pub options: Options,
    /// Whether it is the study's only property.
    pub is_alone: bool,
}

fn percent(share: f64) -> String {
    format!("{}%", digits(100.0 * share, 2))
}

fn role_name(role: Role) -> &'static str {
    match role {
        Role::Whole => "the property",
        Role::CycleReward => "what a cycle earns",
        Role::CycleTime => "the time of a cycle",
        Role::CycleHit => "the chance of the goal in a cycle",
        Role::ApproachReward => "what is earned on the way to the usual states",
        Role::ApproachArrival => "the chance of reaching the usual states",
    }
}

fn method_name(schedule: &Schedule, method: &PathSource) -> String {
    let Some(chain) = method.chain else { return "plain paths".into() };
    let mut name = format!("a reduced chain of {}", several(schedule.chains[chain].0.cells.len(), "state"));
    if method.rounds > 0 {
        name += &format!(", corrected in {}", several(method.rounds as usize, "round"));
    }
    name + if method.resampled { ", with resampling" } else { "" }
}

impl ReportBuilder<'_> {
    /// Where sampling fails and truncation does not, the answer is truncation's.
    pub fn answer(&self, level: f64, report: &mut Report) -> Result<Answer> {
        let ReportBuilder { name, problem, run, options, .. } = *self;
        let sampled = run.interval(problem, options);
        let Some(proved) = run.proved.filter(|_| run.is_over()) else {
            return self.sampled(sampled?, level, report);
        };
        match (sampled.and_then(|interval| proved.vet(interval)), proved.as_answer(options.relative_error)) {
            (Ok(interval), _) => self.sampled(interval, level, report),
            (Err(why), Some(bounds)) => {
                let why = &why.diagnostics()[0].message;
                report.warn(format!("{name} was answered by truncation, as sampling gave no answer: {why}."));
                judge(name, bounds, Guarantee::Bounded, level, problem.threshold)
            }
            (Err(why), None) if proved.lower > 0.0 && problem.threshold.is_none() => {
                Ok(Answer::only_bounds(name, proved.lower, proved.upper, why))
            }
            (Err(why), None) => Err(why),
        }
    }

    fn sampled(&self, interval: Bounds, level: f64, report: &mut Report) -> Result<Answer> {
        let ReportBuilder { name, problem, run, options, .. } = *self;
        let (rare, error) = run.estimate(problem)?;
        // Of an event and its opposite, the error is measured against the less likely.
        let is_likely = run.formulation.opposite && rare > 0.5;
        let reached = options.z * error * if is_likely { rare / interval.value } else { 1.0 };
        if reached > options.relative_error && run.is_over() {
            let hint = if is_likely { "" } else { " A larger `--runs` lets it go on." };
            report.warn(format!(
                "The interval for {name} has not reached ±{}.{hint}",
                percent(options.relative_error)
            ));
        }
        let answer = judge(name, interval, Guarantee::Asymptotic, level, problem.threshold)?;
        Ok(match run.formulation.opposite && problem.threshold.is_none() {
            true => {
                answer.note(format!("It is 1 minus {} ± {}.", digits(rare, 4), percent(options.z * error)))
            }
            false => answer,
        })
    }

    fn fact(&self, report: &mut Report, label: &str, text: String) {
        report.fact(label, if self.is_alone { text } else { format!("{text} (for {})", self.name) });
    }

    pub fn describe(&self, report: &mut Report) {
        report.fact("Method", "adaptive importance sampling, with a guide that was learned from the model");
        self.problem.facts.iter().for_each(|(label, text)| self.fact(report, label, text.clone()));
        if let Some(proved) = self.run.proved {
            self.fact(report, "Proved bounds", format!("{}, from a short truncation", proved.describe()));
        }
        let Some(schedule) = self.run.schedules.first() else { return };
        self.run
            .schedules
            .iter()
            .filter_map(|schedule| schedule.warning.clone())
            .for_each(|warning| report.warn(warning));
        self.describe_cycles(report);
        report.tables.push(self.pilots());
        let Some(answer) = schedule.answer().filter(|answer| answer.sample.paths > 0) else { return };
        let quantity = self.problem.quantity(&self.run.formulation, schedule.role);
        self.describe_guide(&quantity, schedule, &answer.method, report);
        self.describe_sample(answer, report);
        if let Some(chain) = answer.method.chain.filter(|_| self.run.is_over()) {
            let (whole, properties) = &*self.problem.written;
            let study = guided_study(
                whole,
                &properties.items[self.problem.item].text,
                &quantity,
                &schedule.chains[chain].0,
            );
            let whose = if self.is_alone { String::new() } else { format!(" of {}", self.name) };
            report.next.extend(study.map(|study| NextStep { label: study.label + &whose, ..study }));
        }
        if self.options.charts {
            let chain = answer.method.chain.map(|chain| (chain, &schedule.chains[chain]));
            let charts = [
                schedule.shown.as_ref().map(|shown| charts::paths(&quantity, shown)),
                chain.map(|(_, (chain, table))| charts::guide(&quantity, chain, table)),
                chain.and_then(|(chain, _)| charts::learning(schedule, chain)),
                schedule.verdict().is_ok().then(|| charts::convergence(schedule, self.options.z)),
            ];
            report.charts.extend(charts.into_iter().flatten().map(|chart| chart.variant(self.name)));
        }
    }

    fn describe_cycles(&self, report: &mut Report) {
        let Some(recurrent) = &self.run.formulation.recurrent else { return };
        let place = match recurrent.memory {
            0 if self.problem.model.variables.len() > 8 => "the most usual state".into(),
            0 => format!("the state ({})", self.problem.model.describe(&recurrent.states[0])),
            steps => format!(
                "a set of usual states, in which a plain path forgets its past within about {} steps",
                count(steps)
            ),
        };
        let formula = match self.problem.objective.aim {
            Aim::Cycle => "what a cycle earns, over the time that it takes",
            _ => "what a cycle earns, over the chance that it meets the goal",
        };
        let text = format!(
            "from and to {place}. The chain is there for {} of the time. The answer is {formula}",
            percent(recurrent.share)
        );
        self.fact(report, "Cycles", text);
    }

    fn describe_guide(
        &self,
        quantity: &Quantity,
        schedule: &Schedule,
        method: &PathSource,
        report: &mut Report,
    ) {
        let Some(chain) = method.chain else {
            return self.fact(report, "Guide", "none, as plain paths did best".into());
        };
        let view = &schedule.chains[chain].0.view;
        let names = view.iter().take(6).map(|&feature| {
            format!("`{}`", short_text(&self.problem.model, &quantity.features.all[feature].value))
        });
        let more = if view.len() > 6 { format!(" and {} more", view.len() - 6) } else { String::new() };
        self.fact(report, "Guide", method_name(schedule, method));
        self.fact(
            report,
            "Features",
            format!("the reduced chain keeps {}{more}", names.collect::<Vec<_>>().join(", ")),
        );
    }

    fn describe_sample(&self, answer: &MethodRun, report: &mut Report) {
        let (sample, weights) = (&answer.sample, &answer.sample.batches);
        let pilots: u64 =
            self.run.schedules.iter().flat_map(Schedule::pilots).map(|pilot| pilot.sample.paths).sum();
        let text = format!(
            "{} fresh ones, with {} steps in all, after {} in pilot runs",
            count(sample.paths),
            count(sample.steps),
            count(pilots)
        );
        self.fact(report, "Paths", text);
        if answer.method.chain.is_none() || weights.hits == 0 {
            return;
        }
        let unit = if weights.count == sample.paths { "paths" } else { "batches" };
        let text = format!(
            "{} {unit} are worth {} of equal weight, and the largest has {} of the sum",
            count(weights.count),
            count(weights.effective() as u64),
            percent(weights.largest_share())
        );
        self.fact(report, "Weights", text);
        let is_chance = self.problem.objective.is_probability() || self.run.role(0) == Role::CycleHit;
        if is_chance && weights.mean() < 0.01 && self.run.estimate(self.problem).is_ok() {
            let needed = (1.0 - weights.mean())
                / weights.mean()
                / (weights.relative_error() * weights.relative_error());
            let unit = if self.run.formulation.recurrent.is_some() { "cycles" } else { "paths" };
            let times = digits(needed / (sample.paths + pilots) as f64, 2);
            self.fact(
                report,
                "Work saved",
                format!(
                    "plain simulation would need about {} {unit} for this precision, {times} times as many",
                    digits(needed, 2)
                ),
            );
        }
    }

    fn pilots(&self) -> Table {
        let title = if self.is_alone { "Pilot runs".into() } else { format!("Pilot runs for {}", self.name) };
        let mut table =
            Table { minor: true, ..Table::new(title, &["Of", "Guide", "Paths", "Effective", "Estimate"]) };
        for schedule in &self.run.schedules {
            for MethodRun { method, sample, .. } in
                schedule.pilots().iter().filter(|pilot| pilot.sample.paths > 0)
            {
                let (effective, mean) = (sample.for_judging().effective().round(), sample.batches.mean());
                let names = [role_name(schedule.role).into(), method_name(schedule, method).into()];
                table.rows.push(
                    names.into_iter().chain([sample.paths as f64, effective, mean].map(Into::into)).collect(),
                );
            }
        }
        table
    }
}
