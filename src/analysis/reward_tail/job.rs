//! `tail` as a job.
//!
//! The first chunk builds the chain and either answers exactly or finds a change of measure. Sampled answers then
//! take chunks of paths, beside one chunk for the supporting figures and the charts.

use super::estimate::TailEstimator;
use super::preliminaries::Preliminaries;
use super::prepare::Prepared;
use super::prepare::ReportBuilder;
use super::problem::{BuiltProblem, Problem};
use super::report::SupportingFigures;
use super::sampling::{Method, Plan, TailSampler, WeightTally};
use super::{TailSettings, charts, prepare, quantiles, truncated};
use crate::analysis::{Analysis, Inputs};
use crate::error::{Result, Source};
use crate::explicit::ChainCache;
use crate::model::Model;
use crate::progress::Progress;
use crate::report::Report;
use crate::report::chart::{Figure, Mark, Series};
use crate::sim;
use serde::{Deserialize, Serialize};
use std::sync::{Arc, OnceLock};

const DEFAULT_RUNS: u64 = 10_000;
/// Longer jobs have larger chunks, not more of them.
const MAX_CHUNKS: u64 = 2000;

pub(crate) struct Tail {
    asked: Problem,
    runs: Option<u64>,
    seed: u64,
    confidence: f64,
    charts: bool,
    chains: Option<Arc<ChainCache>>,
    problem: OnceLock<Result<BuiltProblem>>,
    sampler: OnceLock<TailSampler>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Chunk(Stage);

#[derive(Serialize, Deserialize)]
enum Stage {
    Prepare,
    SupportingFigures(Box<Preliminaries>, Method),
    Sample { plan: Plan, stream: u64, runs: u64 },
}

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Output {
    prepared: Option<Box<Prepared>>,
    figures: Option<Box<SupportingFigures>>,
    tallies: Vec<WeightTally>,
}

impl Tail {
    pub fn new(inputs: Inputs, settings: &TailSettings) -> Result<Self> {
        Ok(Tail {
            asked: Problem::new(Model::compile(inputs.model, Source::Model, inputs.constants)?, settings)?,
            runs: inputs.sampling.runs,
            seed: inputs.sampling.seed()?,
            confidence: inputs.sampling.confidence,
            charts: inputs.charts,
            chains: inputs.chains.cloned(),
            problem: OnceLock::new(),
            sampler: OnceLock::new(),
        })
    }
}

impl Analysis for Tail {
    type Task = Chunk;
    type Output = Output;

    fn plan(&self, done: &[Output]) -> Result<Vec<Chunk>> {
        let (basis, plan) = match done {
            [] => return Ok(vec![Chunk(Stage::Prepare)]),
            [Output { prepared: Some(prepared), .. }] => (&prepared.basis, &prepared.plan),
            _ => return Ok(vec![]),
        };
        let Some(plan) = plan else { return Ok(vec![]) };
        let all = self.runs.unwrap_or(DEFAULT_RUNS);
        let size = plan.chunk.max(all.div_ceil(MAX_CHUNKS));
        let sample = |index: u64| Stage::Sample {
            plan: plan.clone(),
            stream: index + 1,
            runs: size.min(all - index * size),
        };
        let figures = Stage::SupportingFigures(Box::new(basis.clone()), plan.method.clone());
        Ok([figures].into_iter().chain((0..all.div_ceil(size)).map(sample)).map(Chunk).collect())
    }

    fn run(&self, Chunk(work): &Chunk, progress: Progress) -> Result<Output> {
        let asked = &self.asked;
        let problem = self
            .problem
            .get_or_init(|| BuiltProblem::new(asked, self.chains.as_deref(), progress))
            .as_ref()
            .map_err(Clone::clone)?;
        let figures = |basis, method, solution| {
            let builder = ReportBuilder { asked, problem, basis, method, progress };
            Some(Box::new(builder.figures(solution, self.charts, &mut sim::stream(self.seed, 0))))
        };
        Ok(match work {
            Stage::Prepare => {
                let random = &mut sim::stream(self.seed, 0);
                let (mut prepared, solution) =
                    prepare::prepare(asked, problem, self.runs.is_some(), random, progress);
                let is_refused = prepared.report.results.iter().any(|answer| answer.error.is_some());
                quantiles::add_asked(asked, problem, &mut prepared.report, progress);
                let basis = &prepared.basis;
                let figures = if is_refused || !asked.has_event {
                    let mean = ReportBuilder { asked, problem, basis, method: None, progress }.mean();
                    prepared.report.results.push(mean.minor());
                    None
                } else {
                    prepared.plan.is_none().then(|| figures(basis, None, solution)).flatten()
                };
                Output { prepared: Some(Box::new(prepared)), figures, ..Output::default() }
            }
            Stage::SupportingFigures(basis, method) => {
                Output { figures: figures(basis, Some(method), None), ..Output::default() }
            }
            Stage::Sample { plan, stream, runs } => {
                let sampler = self.sampler.get_or_init(|| TailSampler::new(problem, &plan.method, progress));
                let tallies = sampler.tally(problem, plan, *runs, &mut sim::stream(self.seed, *stream))?;
                Output { tallies, ..Output::default() }
            }
        })
    }

    fn merge(&self, done: &[Output]) -> Result<Report> {
        let Some(prepared) = &done[0].prepared else { return Ok(Report::default()) };
        let mut report = self.gather(prepared, done);
        if prepared.leaving > 0.0 {
            truncated::qualify(&mut report, &self.asked.name(), prepared.leaving);
        }
        Ok(report)
    }
}

impl Tail {
    fn gather(&self, prepared: &Prepared, done: &[Output]) -> Report {
        let figures = done.iter().find_map(|output| output.figures.as_ref());
        let mut report = prepared.report.clone();
        if let Some(figures) = figures {
            report.results.extend_from_slice(&figures.report.results);
            report.charts.clone_from(&figures.report.charts);
        }
        let Some(plan) = &prepared.plan else { return report };
        let mut tallies = vec![WeightTally::default(); plan.targets.len()];
        for output in done {
            tallies.iter_mut().zip(&output.tallies).for_each(|(sum, tally)| sum.merge(tally));
        }
        // Supporting figures alone would pass for the answer, which comes first.
        if tallies[0].weights.count == 0 {
            return Report::default();
        }
        let estimator = TailEstimator { plan, basis: &prepared.basis, confidence: self.confidence };
        estimator.report(
            self.asked.name(),
            &tallies[0],
            figures.and_then(|figures| figures.log_square),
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
        report
    }
}
