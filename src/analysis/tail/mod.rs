//! `tail`: the probability that the reward accumulated by a time is at least, or at most, a level.
//!
//! The first chunk builds the chain and either answers exactly or finds a change of measure. Sampled answers then
//! take chunks of paths, beside one chunk for the supporting figures and the charts.

mod charts;
mod cumulant;
mod estimate;
mod law;
mod lumping;
mod paths;
mod powers;
mod prepare;
mod problem;
mod process;
mod sampling;
mod settings;
mod support;
mod survey;
mod target;
mod tilted;
mod twist;

pub(crate) use settings::*;

use super::{Analysis, Inputs};
use crate::error::{Error, Result, Source};
use crate::model::Model;
use crate::progress::Progress;
use crate::report::chart::{Figure, Mark, Series};
use crate::report::{Answer, Report};
use crate::sim;
use estimate::Estimator;
use prepare::{Basis, Prepared};
use problem::{Asked, Problem};
use sampling::{Method, Plan, Sampler, Tally};
use serde::{Deserialize, Serialize};
use std::sync::OnceLock;
use survey::{Survey, Surveyor};

const DEFAULT_RUNS: u64 = 10_000;
/// Longer jobs have larger chunks, not more of them.
const MOST_CHUNKS: u64 = 2000;

pub(crate) struct Tail {
    asked: Asked,
    runs: Option<u64>,
    seed: u64,
    confidence: f64,
    charts: bool,
    problem: OnceLock<Result<Problem>>,
    sampler: OnceLock<Sampler>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Task(Work);

#[derive(Serialize, Deserialize)]
enum Work {
    Prepare,
    Survey(Box<Basis>, Method),
    Sample { plan: Plan, stream: u64, runs: u64 },
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Output {
    prepared: Option<Box<Prepared>>,
    /// Why the method could not be prepared.
    refusal: Option<Error>,
    survey: Option<Box<Survey>>,
    tallies: Vec<Tally>,
}

impl Tail {
    pub fn new(inputs: Inputs, settings: &TailSettings) -> Result<Self> {
        Ok(Tail {
            asked: Asked::new(Model::compile(inputs.model, Source::Model, inputs.constants)?, settings)?,
            runs: inputs.sampling.runs,
            seed: inputs.sampling.seed()?,
            confidence: inputs.sampling.confidence,
            charts: inputs.charts,
            problem: OnceLock::new(),
            sampler: OnceLock::new(),
        })
    }
}

impl Analysis for Tail {
    type Task = Task;
    type Output = Output;

    fn plan(&self, done: &[Output]) -> Result<Vec<Task>> {
        let (basis, plan) = match done {
            [] => return Ok(vec![Task(Work::Prepare)]),
            [Output { prepared: Some(prepared), .. }] => (&prepared.basis, &prepared.plan),
            _ => return Ok(vec![]),
        };
        let Some(plan) = plan else { return Ok(vec![]) };
        let all = self.runs.unwrap_or(DEFAULT_RUNS);
        let size = plan.chunk.max(all.div_ceil(MOST_CHUNKS));
        let sample = |index: u64| Work::Sample {
            plan: plan.clone(),
            stream: index + 1,
            runs: size.min(all - index * size),
        };
        let survey = Work::Survey(Box::new(basis.clone()), plan.method.clone());
        Ok([survey].into_iter().chain((0..all.div_ceil(size)).map(sample)).map(Task).collect())
    }

    fn run(&self, Task(work): &Task, progress: Progress) -> Result<Output> {
        let asked = &self.asked;
        let problem =
            self.problem.get_or_init(|| Problem::new(asked, progress)).as_ref().map_err(Clone::clone)?;
        let survey = |basis, method, law| {
            let surveyor = Surveyor { asked, problem, basis, method, progress };
            Some(Box::new(surveyor.survey(law, self.charts, &mut sim::stream(self.seed, 0))))
        };
        Ok(match work {
            Work::Prepare => {
                let (prepared, law) = match prepare::prepare(asked, problem, self.runs.is_some(), progress) {
                    Ok(found) => found,
                    Err(error) => return Ok(Output { refusal: Some(error), ..Output::default() }),
                };
                let survey = if prepared.plan.is_none() { survey(&prepared.basis, None, law) } else { None };
                Output { prepared: Some(Box::new(prepared)), survey, ..Output::default() }
            }
            Work::Survey(basis, method) => {
                Output { survey: survey(basis, Some(method), None), ..Output::default() }
            }
            Work::Sample { plan, stream, runs } => {
                let sampler = self.sampler.get_or_init(|| Sampler::new(problem, &plan.method, progress));
                let tallies = sampler.tally(problem, plan, *runs, &mut sim::stream(self.seed, *stream))?;
                Output { tallies, ..Output::default() }
            }
        })
    }

    fn merge(&self, done: &[Output]) -> Result<Report> {
        let Some(prepared) = &done[0].prepared else {
            let refused =
                done[0].refusal.iter().map(|error| Answer::failed(self.asked.name(), error.clone()));
            return Ok(Report { results: refused.collect(), ..Report::default() });
        };
        let survey = done.iter().find_map(|output| output.survey.as_ref());
        let mut report = prepared.report.clone();
        if let Some(survey) = survey {
            report.results.extend_from_slice(&survey.report.results);
            report.charts.clone_from(&survey.report.charts);
        }
        let Some(plan) = &prepared.plan else { return Ok(report) };
        let mut tallies = vec![Tally::default(); plan.targets.len()];
        for output in done {
            tallies.iter_mut().zip(&output.tallies).for_each(|(sum, tally)| sum.merge(tally));
        }
        // Supporting figures alone would pass for the answer, which comes first.
        if tallies[0].weights.count == 0 {
            return Ok(Report::default());
        }
        let estimator = Estimator { plan, basis: &prepared.basis, confidence: self.confidence };
        estimator.report(
            self.asked.name(),
            &tallies[0],
            survey.and_then(|survey| survey.log_square),
            &mut report,
        );
        let tails = report.charts.iter_mut().find(|chart| chart.id == charts::TAILS);
        if let Some(Figure::Plot { series, .. }) = tails.map(|chart| &mut chart.figure) {
            let rows =
                plan.targets.iter().zip(&tallies).enumerate().filter_map(|(index, (target, tally))| {
                    let [value, lower, upper] = estimator.logs(target, tally).map(libm::exp);
                    // An estimate that says next to nothing would stretch the axis over hundreds of decades.
                    let lower = if lower > 1e-3 * value { lower } else { 0.0 };
                    (lower > 0.0 || index == 0 && value > 0.0).then_some([
                        target.level * prepared.basis.unit,
                        value,
                        lower,
                        upper,
                    ])
                });
            series.push(Series::with_spread("Estimates, with intervals", Mark::Points, rows));
        }
        Ok(report)
    }
}
