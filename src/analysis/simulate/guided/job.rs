//! Guided sampling as rounds of chunks. For each property in turn: the forecast, the paths, the paths again
//! with weights if inequality (2) failed on the way, and plain paths to compare with.

use super::super::asked::{Threshold, asked};
use super::super::{SimulateSettings, Storage};
use super::account::{Account, Choices, News};
use super::flight::{Base, Order};
use super::forecast::Forecast;
use super::guide::{Guide, is_unreached};
use super::problem::{Problem, Reduction, Standing};
use super::summary::Summary;
use super::tally::Count;
use crate::analysis::{Analysis, Inputs};
use crate::error::{Error, Result, Source, Span};
use crate::model::Model;
use crate::model::property::{Properties, Property};
use crate::progress::Progress;
use crate::report::{Answer, Report};
use crate::sim::{Walker, stream};
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

pub(crate) struct Guided {
    targets: Vec<Target>,
    choices: Choices,
    seed: u64,
    /// For paths with no horizon.
    most_steps: u64,
    charts: bool,
    /// The guide in use and whose it is. There is one at a time, as it may fill the memory.
    base: Mutex<Option<(Attempt, Arc<Base>)>>,
}

struct Target {
    name: String,
    span: Span,
    problem: Result<(Arc<Problem>, Option<Threshold>)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Work {
    Forecast,
    Paths(Order),
    Plain { paths: Range<u64>, most_steps: u64 },
}

/// A property is tried again with a wide guide if a path's image is not in the reduced chain.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Attempt {
    target: usize,
    wide: bool,
}

type Output = (Attempt, Result<News>);

enum Knowledge<'a> {
    Nothing,
    Decided(bool),
    Sampled(Box<Account<'a>>),
}

impl Guided {
    pub fn new(inputs: Inputs, settings: &SimulateSettings) -> Result<Guided> {
        settings.validate()?;
        let guided = settings.guided.clone().unwrap_or_default();
        let model = Arc::new(Model::compile(inputs.model, Source::Model, inputs.constants)?);
        let properties = Properties::compile(&settings.properties, &model, inputs.constants)?;
        properties.require_some()?;
        let reduction = Arc::new(Reduction::new(model, &guided, inputs.constants)?);
        let in_reduced = Properties::compile(&settings.properties, &reduction.reduced, inputs.constants);
        let target = |(index, property): (usize, &Property)| Target {
            name: property.name.clone(),
            span: property.span,
            problem: asked(&properties, property).and_then(|(measure, threshold)| {
                Ok((Arc::new(Problem::new(&reduction, measure, &in_reduced, index)?), threshold))
            }),
        };
        let choices = Choices {
            scheme: guided.scheme,
            storage: guided.storage,
            runs: inputs.sampling.runs,
            width: settings.width,
            level: inputs.sampling.confidence,
            copies: inputs.copies.max(1),
        };
        Ok(Guided {
            targets: properties.items.iter().enumerate().map(target).collect(),
            choices,
            seed: inputs.sampling.seed()?,
            most_steps: settings.most_steps(f64::INFINITY),
            charts: inputs.charts,
            base: Mutex::default(),
        })
    }

    fn problem(&self, target: usize) -> Result<&(Arc<Problem>, Option<Threshold>)> {
        self.targets[target].problem.as_ref().map_err(Error::clone)
    }

    fn base(&self, attempt: Attempt, progress: Progress) -> Result<Arc<Base>> {
        let mut slot = self.base.lock().unwrap_or_else(PoisonError::into_inner);
        let base = match slot.take().filter(|(owner, _)| *owner == attempt) {
            Some((_, base)) => base,
            None => Arc::new(Base::new(Guide::new(
                self.problem(attempt.target)?.0.clone(),
                attempt.wide,
                progress,
            )?)),
        };
        *slot = Some((attempt, base.clone()));
        Ok(base)
    }

    fn work(&self, attempt: Attempt, work: &Work, progress: Progress) -> Result<News> {
        let (problem, _) = self.problem(attempt.target)?;
        match work {
            Work::Forecast => {
                let standing = problem.standing(&problem.start)?;
                if standing != Standing::Open || problem.horizon.is_zero() {
                    return Ok(News::Decided(standing == Standing::Won));
                }
                let base = self.base(attempt, progress)?;
                let forecast = Forecast::new(&base.guide, self.choices.storage, progress)?;
                // Threads share the table, so it is filled before they start. Workers each fill their own.
                let Choices { storage, copies, .. } = self.choices;
                if forecast.storage(storage, copies)? == Storage::All && copies == 1 {
                    base.table(forecast.horizon().saturating_sub(1), progress);
                }
                Ok(News::Forecast(Box::new(forecast)))
            }
            Work::Paths(order) => self
                .base(attempt, progress)?
                .fly(order, self.seed, self.most_steps, progress)
                .map(News::Paths),
            Work::Plain { paths, most_steps } => {
                progress.report("Drawing plain paths to compare with", None);
                let mut walker = Walker::new(problem.reduction.model.clone(), problem.objective.clone())?;
                let (mut random, mut count) = (stream(self.seed, 1 << 63 | paths.start), Count::default());
                for _ in paths.clone() {
                    let outcome = problem.objective.follow(&mut walker, &mut random, *most_steps)?;
                    count.add(Count { hits: outcome.value as u64, cut_off: outcome.cut_off.into() });
                }
                Ok(News::Plain(paths.end - paths.start, count))
            }
        }
    }

    /// The attempt that counts, and what it has shown.
    fn latest<'a>(&self, target: usize, done: &'a [Output]) -> (Attempt, Result<Knowledge<'a>>) {
        let [first, second] = [false, true].map(|wide| Attempt { target, wide });
        match self.knowledge(first, done) {
            Err(error) if is_unreached(&error) => (second, self.knowledge(second, done).or(Err(error))),
            known => (first, known),
        }
    }

    fn knowledge<'a>(&self, attempt: Attempt, done: &'a [Output]) -> Result<Knowledge<'a>> {
        let mut own = done.iter().filter(|(owner, _)| *owner == attempt).map(|(_, news)| news);
        Ok(match own.next() {
            Some(Err(error)) => return Err(error.clone()),
            Some(Ok(News::Decided(won))) => Knowledge::Decided(*won),
            Some(Ok(News::Forecast(forecast))) => {
                Knowledge::Sampled(Box::new(Account::new(forecast, own, self.choices)?))
            }
            _ => Knowledge::Nothing,
        })
    }

    fn next_work(&self, target: usize, done: &[Output]) -> Vec<(Attempt, Work)> {
        let (attempt, knowledge) = self.latest(target, done);
        let round = match knowledge {
            Ok(Knowledge::Nothing) => vec![Work::Forecast],
            Ok(Knowledge::Sampled(account)) => match account.orders() {
                orders if orders.is_empty() && self.charts => {
                    // A plain path may wander for ever, and the comparison must not outlast the answer.
                    let usual = account.tally.steps / account.tally.runs.max(1);
                    let most_steps = 1_000 + 20 * usual.max(account.forecast.horizon());
                    account.plain_paths().map(|paths| Work::Plain { paths, most_steps }).collect()
                }
                orders => orders.into_iter().map(Work::Paths).collect(),
            },
            Ok(Knowledge::Decided(_)) | Err(_) => vec![],
        };
        round.into_iter().map(|work| (attempt, work)).collect()
    }

    fn report_on(&self, target: usize, done: &[Output], report: &mut Report) -> Result<()> {
        let (name, (problem, threshold)) = (&self.targets[target].name, self.problem(target)?);
        let summary = Summary {
            name,
            problem,
            threshold: *threshold,
            choices: self.choices,
            among_others: self.targets.len() > 1,
            charts: self.charts,
        };
        match self.latest(target, done).1? {
            Knowledge::Nothing => Err(Error::new("no path has been drawn for it yet")),
            Knowledge::Decided(won) => summary.decided(won, report),
            Knowledge::Sampled(account) => summary.sampled(&account, report),
        }
    }
}

impl Analysis for Guided {
    type Task = (Attempt, Work);
    type Output = Output;

    fn plan(&self, done: &[Output]) -> Result<Vec<(Attempt, Work)>> {
        let current = done.last().map_or(0, |(attempt, _)| attempt.target);
        let mut rounds = (current..self.targets.len()).map(|target| self.next_work(target, done));
        Ok(rounds.find(|round| !round.is_empty()).unwrap_or_default())
    }

    fn run(&self, (attempt, work): &(Attempt, Work), progress: Progress) -> Result<Output> {
        Ok((*attempt, self.work(*attempt, work, progress)))
    }

    fn merge(&self, done: &[Output]) -> Result<Report> {
        let mut report = Report::default();
        for (index, Target { name, span, .. }) in self.targets.iter().enumerate() {
            if let Err(error) = self.report_on(index, done, &mut report) {
                report.results.push(Answer::failed(name, error.or_at(*span)));
            }
        }
        report.fact("Seed", self.seed.to_string());
        Ok(report)
    }
}
