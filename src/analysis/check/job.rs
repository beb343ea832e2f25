//! `check` as a job. The full chain is one chunk. If it is too large, each round of each property's truncation is a
//! chunk of its own, so that the bounds so far can be shown and kept.

use super::charts::MAX_CHARTS;
use super::full::FullAttempt;
use super::problem::Check;
use super::settings::{CheckMethod, CheckSettings};
use super::truncated::{TruncatedDistribution, Truncation};
use crate::analysis::{Analysis, Inputs};
use crate::error::{Error, Result};
use crate::numeric::format::{digits, digits_down, digits_up};
use crate::progress::Progress;
use crate::report::{Answer, NextStep, Report};
use serde::{Deserialize, Serialize};
use std::sync::Mutex;

pub(crate) struct CheckJob {
    check: Check,
    /// The truncation that this copy ran last, with its item and the rounds that it has had.
    latest: Mutex<Option<(usize, usize, Underway)>>,
}

enum Underway {
    Property(Box<Truncation>),
    Distribution(Box<TruncatedDistribution>),
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) enum Task {
    /// With `last_resort`, as large a chain as can be built.
    Full { last_resort: bool },
    /// An item is a property, or after them all the distribution.
    Round { item: usize, round: usize },
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Output {
    Full(FullAttempt),
    Round(RoundReport),
}

/// The report on one item after one round.
#[derive(Serialize, Deserialize)]
pub(crate) struct RoundReport {
    item: usize,
    round: usize,
    report: Report,
    is_last: bool,
    /// Whether its bounds are proved and as close as was asked.
    is_precise: bool,
    /// Whether it has ended without a value, for want of states.
    is_out_of_reach: bool,
}

impl CheckJob {
    pub fn new(inputs: Inputs, settings: &CheckSettings) -> Result<CheckJob> {
        Ok(CheckJob { check: Check::new(inputs, settings)?, latest: Mutex::default() })
    }

    fn items(&self) -> usize {
        self.check.properties.items.len() + usize::from(self.check.distribution.is_some())
    }

    fn name(&self, item: usize) -> &str {
        self.check.properties.items.get(item).map_or("distribution", |property| &property.name)
    }

    fn start(&self, item: usize) -> Result<Underway> {
        let Check { model, properties, precision, distribution, .. } = &self.check;
        let budget = self.check.budget();
        Ok(match distribution.as_ref().filter(|_| item == properties.items.len()) {
            Some(wanted) => {
                Underway::Distribution(TruncatedDistribution::new(model, wanted, *precision, budget)?.into())
            }
            None => Underway::Property(
                Truncation::new(model, properties, item, *precision, budget)?
                    .charted(self.check.charts)
                    .into(),
            ),
        })
    }

    /// A copy that has not run the earlier rounds runs them first, and so gets the same digits.
    fn round(&self, item: usize, round: usize, progress: Progress) -> Result<RoundReport> {
        let latest = self.latest.lock().ok().and_then(|mut latest| latest.take());
        let (done, mut underway) = match latest.filter(|latest| latest.0 == item && latest.1 <= round) {
            Some((_, done, underway)) => (done, underway),
            None => (0, self.start(item)?),
        };
        for _ in done..=round {
            match &mut underway {
                Underway::Distribution(found) => found.advance(progress)?,
                Underway::Property(truncation) => {
                    let so_far = truncation.proved.first().map_or(String::new(), |bounds| {
                        format!(
                            "Between {} and {}. ",
                            digits_down(bounds.lower, 4),
                            digits_up(bounds.upper, 4)
                        )
                    });
                    truncation.advance(Progress(&|stage, done| {
                        progress.report(&format!("{so_far}{stage}"), done)
                    }))?;
                }
            }
        }
        let (report, is_last, is_precise) = match &underway {
            Underway::Property(found) => {
                (self.check.truncated_report(found, progress), found.ending.is_some(), found.is_precise())
            }
            Underway::Distribution(found) => (
                self.check.distribution_report(found),
                found.ending.is_some(),
                found.search.chain().outside.is_none(),
            ),
        };
        // Sampling would follow a chain that runs off for ever.
        let runs_off = matches!(&underway, Underway::Property(found) if found.diagnosis().is_some());
        let is_bare = |answer: &Answer| answer.value.is_none() && answer.lower.is_some();
        let is_out_of_reach = is_last && !runs_off && report.results.iter().any(is_bare);
        if let (Ok(mut latest), false) = (self.latest.lock(), is_last) {
            *latest = Some((item, round + 1, underway));
        }
        Ok(RoundReport { item, round, report, is_last, is_precise, is_out_of_reach })
    }

    /// The latest part of each item that has been started.
    fn parts(done: &[Output]) -> Vec<&RoundReport> {
        let mut parts: Vec<&RoundReport> = vec![];
        for output in done {
            if let Output::Round(part) = output {
                parts.truncate(part.item);
                parts.push(part);
            }
        }
        parts
    }
}

impl Analysis for CheckJob {
    type Task = Task;
    type Output = Output;

    fn plan(&self, done: &[Output]) -> Result<Vec<Task>> {
        let may_fit = matches!(done.first(), Some(Output::Full(FullAttempt::TooLarge { may_fit: true })));
        let task = match done {
            [] if self.check.method != CheckMethod::Truncated => Some(Task::Full { last_resort: false }),
            [] | [Output::Full(FullAttempt::TooLarge { .. })] => Some(Task::Round { item: 0, round: 0 }),
            [.., Output::Full(_)] => None,
            [.., Output::Round(part)] if !part.is_last => {
                Some(Task::Round { item: part.item, round: part.round + 1 })
            }
            [.., Output::Round(part)] if part.item + 1 < self.items() => {
                Some(Task::Round { item: part.item + 1, round: 0 })
            }
            _ => (may_fit && CheckJob::parts(done).iter().any(|part| !part.is_precise))
                .then_some(Task::Full { last_resort: true }),
        };
        Ok(task.into_iter().collect())
    }

    fn run(&self, task: &Task, progress: Progress) -> Result<Output> {
        Ok(match *task {
            Task::Full { last_resort } => Output::Full(self.check.attempt_in_full(last_resort, progress)?),
            Task::Round { item, round } => {
                Output::Round(self.round(item, round, progress).unwrap_or_else(|error| {
                    let report =
                        Report { results: vec![Answer::failed(self.name(item), error)], ..Report::default() };
                    let is_faulty =
                        self.check.properties.items.get(item).is_some_and(|item| item.body.is_err());
                    RoundReport {
                        item,
                        round,
                        report,
                        is_last: true,
                        is_precise: is_faulty,
                        is_out_of_reach: false,
                    }
                }))
            }
        })
    }

    fn merge(&self, done: &[Output]) -> Result<Report> {
        let (mut report, parts) = (Report::default(), CheckJob::parts(done));
        let reports: Vec<&Report> = match done.last() {
            Some(Output::Full(FullAttempt::Answered(report))) => return Ok(report.clone()),
            Some(Output::Full(FullAttempt::Truncated(reports))) => reports.iter().collect(),
            _ => parts.iter().map(|part| &part.report).collect(),
        };
        report.fact("Method", "adaptive truncation: only the likeliest states are explored");
        for part in &reports {
            report.results.extend(part.results.iter().cloned());
            report.tables.extend(part.tables.iter().cloned());
            report
                .charts
                .extend(part.charts.iter().take(MAX_CHARTS.saturating_sub(report.charts.len())).cloned());
            part.warnings.iter().for_each(|warning| report.warn(warning));
            part.facts.iter().for_each(|fact| report.fact(&fact.label, &fact.text));
        }
        let waiting = (reports.len()..self.items())
            .map(|item| Answer::failed(self.name(item), Error::new("its turn has not come yet")));
        report.results.extend(waiting);
        report.fact("Precision", format!("{}, relative to each result", digits(self.check.precision, 3)));
        let unanswered: Vec<usize> =
            parts.iter().filter(|part| part.is_out_of_reach).map(|part| part.item).collect();
        if !unanswered.is_empty() {
            report
                .next
                .push(NextStep::adaptive(&self.check.text_of(&unanswered), unanswered.len() == self.items()));
        }
        Ok(report)
    }
}
