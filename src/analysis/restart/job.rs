//! A `restart` question as chunks, and how each is run.

use super::charts;
use super::compare::{compare, saved_mean};
use super::output::{Done, Output, Start};
use super::plan::{self, Chunk};
use super::policy::{Checkpoints, Policy};
use super::problem::Problem;
use super::quantiles;
use super::report;
use super::sampling::{Estimand, LATE, PLAIN, RunSampler, RunTally};
use super::settings::RestartSettings;
use super::setup::Setup;
use super::summary::Overall;
use super::task::MIN_RATE;
use super::tilted::Tilted;
use super::total::TotalTime;
use crate::analysis::{Analysis, Inputs};
use crate::error::{Result, Source};
use crate::explicit::ChainCache;
use crate::model::Model;
use crate::numeric::laplace::Estimate;
use crate::progress::Progress;
use crate::report::Report;
use crate::report::chart::{Chart, Mark, Series};
use crate::sim::stream;
use std::cell::Cell;
use std::sync::{Arc, OnceLock};

pub(crate) struct Restart {
    model: Model,
    problem: Problem,
    seed: u64,
    charts: bool,
    chains: Option<Arc<ChainCache>>,
    setup: OnceLock<Result<Setup>>,
    /// The sampler for each of the question's times.
    tilts: Vec<OnceLock<Tilted>>,
}

impl Restart {
    pub fn new(inputs: Inputs, settings: &RestartSettings) -> Result<Self> {
        let model = Model::compile(inputs.model, Source::Model, inputs.constants)?;
        let problem = Problem::new(&model, settings, inputs.sampling)?;
        Ok(Restart {
            tilts: problem.times.iter().map(|_| OnceLock::new()).collect(),
            model,
            problem,
            seed: inputs.sampling.seed()?,
            charts: inputs.charts,
            chains: inputs.chains.cloned(),
            setup: OnceLock::new(),
        })
    }

    fn start(&self, setup: &Setup) -> Start {
        let (mut facts, machine) = (setup.account.clone(), setup.machine());
        match &machine {
            Ok(_) => facts.fact(
                "Curve",
                "Fourier inversion of the generating function, on a line through its saddle point",
            ),
            Err(error) => {
                facts.warn(format!("Only simulated results are given: {}.", error.diagnostics[0].message))
            }
        }
        let (machine, length) = (machine.ok(), &self.problem.length);
        let saved =
            |saving| machine.is_some_and(|machine| machine.computes(Policy::Checkpoints(saving), 0.0));
        let early = machine.filter(|_| length.variance() == 0.0 && setup.truncation.is_none());
        Start {
            facts,
            solved: machine.is_some(),
            is_large: setup.is_large,
            has_variance: self.problem.has_light_tails() && !setup.can_stall,
            can_tilt: machine.is_some_and(|machine| machine.can_tilt()),
            saved_tail: self.problem.saving.is_some_and(saved),
            saved_mean: machine.is_some_and(|machine| machine.averages_checkpoints()),
            mean: early
                .map(|machine| machine.task(length.mean()).mean())
                .filter(|mean| mean * MIN_RATE < 1.0),
        }
    }

    fn policies(
        &self,
        sampler: &RunSampler,
        horizon: f64,
        checkpoints: Option<Checkpoints>,
    ) -> Option<Chart> {
        let mut policies = vec![("restart".to_string(), Policy::Restart), ("resume".into(), Policy::Resume)];
        if self.problem.length.variance() > 0.0 {
            policies.push(("replace".into(), Policy::Replace));
        }
        let checkpoints = checkpoints.filter(|saving| saving.count > 0);
        policies.extend(checkpoints.map(|saving| (saving.describe(), Policy::Checkpoints(saving))));
        let series = |(name, policy): &(String, _)| {
            sampler.plain_series(name, Mark::Line, *policy, horizon, stream(self.seed, 2))
        };
        let series: Vec<_> = policies.iter().map(series).filter(|series| series.points.len() > 1).collect();
        (series.len() > 1).then(|| charts::policies(series))
    }
}

/// P(X > x) if it can be computed. Its error includes the chance of leaving a truncated chain.
fn tail(setup: &Setup, total: TotalTime, x: f64) -> Option<Estimate> {
    // Of a continuous law, only the lengths that can be done by x are looked at.
    let feasible = || total.machine.breakpoints(Policy::Restart, x)[0];
    let longest = total.longest().min(total.length.atoms().map_or_else(feasible, |_| f64::INFINITY));
    let lost =
        || Estimate { value: 0.0, error: setup.truncation.as_ref().map_or(0.0, |part| part.escape(total)) };
    total.machine.computes(total.policy, longest).then(|| total.tail(x) + lost())
}

fn drawn(charts: impl IntoIterator<Item = Chart>) -> Report {
    Report { charts: charts.into_iter().collect(), ..Report::default() }
}

impl Analysis for Restart {
    type Task = Chunk;
    type Output = Output;

    fn plan(&self, done: &[Output]) -> Result<Vec<Chunk>> {
        Ok(plan::next_round(&self.problem, self.charts, Done(done)))
    }

    fn run(&self, chunk: &Chunk, progress: Progress) -> Result<Output> {
        let problem = &self.problem;
        let setup =
            self.setup.get_or_init(|| Setup::new(&self.model, problem, self.chains.as_deref(), progress));
        let setup = setup.as_ref().map_err(Clone::clone)?;
        progress.report(chunk.stage(), None);
        let (meter, share) = (progress.meter(chunk.stage()), Cell::new(None));
        let cost = setup.machine().map_or(0.0, |machine| machine.cost(Policy::Restart) + 3000.0);
        let (tick, tell) = (|| meter.add(cost, || share.get()), |done| share.set(Some(done)));
        let under = |policy| {
            setup.machine().map(|machine| TotalTime { machine, length: &problem.length, policy, tick: &tick })
        };
        let total = under(Policy::Restart);
        let sampler = RunSampler { process: setup.process(), problem, level: problem.level };
        let tally = |target: Estimand, index: u64, runs: Option<u64>, unit: f64| -> Result<RunTally> {
            let tilted = match target {
                Estimand::Tilted(time) => {
                    let total = total.clone()?;
                    Some(self.tilts[time].get_or_init(|| Tilted::new(total, problem.times[time].1 * LATE)))
                }
                _ => None,
            };
            Ok(sampler.tally(target, tilted, stream(self.seed, target.stream() + index), runs, unit))
        };
        let escape = |total| setup.truncation.as_ref().map_or(0.0, |part| part.escape(total));
        Ok(match *chunk {
            Chunk::Start => Output::Start(self.start(setup)),
            Chunk::Overall => {
                let summarise = |total| Overall::new(total, &setup.heavy, &problem.holdings);
                let summary = |total| match &setup.truncation {
                    Some(part) => summarise(total)
                        .confirmed_by(&summarise(TotalTime { machine: &part.coarse, ..total })),
                    None => summarise(total),
                };
                Output::Overall(total.ok().map(summary).map(Box::new))
            }
            Chunk::Tail(policy, time) => Output::Tail(
                policy,
                time,
                under(policy).ok().and_then(|total| tail(setup, total, problem.times[time].1)),
            ),
            Chunk::Pilot(target) => Output::Pilot(target, tally(target, 0, None, 1.0)?),
            Chunk::Runs { target, stage, index, runs, unit } => {
                Output::Runs { target, stage, tally: tally(target, index, Some(runs), unit)? }
            }
            Chunk::SavedMean(saving, ref summary) => Output::Saved(Report {
                results: vec![saved_mean(total?, &summary.growth, saving)],
                ..Report::default()
            }),
            Chunk::Quantiles(policy, ref summary) => {
                let total = under(policy)?;
                let found = quantiles::report(
                    total,
                    summary,
                    &problem.quantiles,
                    !setup.is_large,
                    escape(total),
                    tell,
                );
                if policy == Policy::Restart { Output::Unsaved(found) } else { Output::Saved(found) }
            }
            Chunk::Compare(ref summary) => {
                Output::Compared(compare(total?, &summary.growth, problem.costs, self.charts))
            }
            Chunk::Curve(ref summary) => {
                let reach = problem.times.iter().fold(0.0, |last, time| time.1.max(last));
                let (total, floor) = (total.clone()?, 100.0 * escape(total?));
                let mut points = charts::curve(total, summary, reach, tell);
                points.retain(|point| point.1 >= floor);
                let asymptote = charts::asymptote(summary, &problem.holdings, &points);
                Output::Curve(
                    [Series::new("P(X > x)", Mark::Line, points)].into_iter().chain(asymptote).collect(),
                )
            }
            Chunk::SavedCurve(saving, ref summary) => Output::Saved(drawn(charts::saved(
                under(Policy::Checkpoints(saving))?,
                saving,
                summary,
                tell,
            ))),
            Chunk::Decays(ref summary) => Output::Unsaved(drawn(
                total
                    .ok()
                    .filter(|_| setup.truncation.is_none())
                    .and_then(|total| charts::decays(total, summary)),
            )),
            Chunk::Pictures => {
                let timeline = charts::timeline(sampler.process, &problem.length, stream(self.seed, 0));
                Output::Part(drawn(timeline.into_iter().chain(setup.diagram.clone())))
            }
            Chunk::PlainPoints { horizon } => Output::Points(sampler.plain_series(
                PLAIN,
                Mark::Points,
                Policy::Restart,
                horizon,
                stream(self.seed, 1),
            )),
            Chunk::TiltedPoint { index, point } => {
                let tilted = total.map(|total| Tilted::new(total, point.0 * LATE))?;
                Output::Points(sampler.tilted_series(&tilted, point, stream(self.seed, 3 + index)))
            }
            Chunk::Policies { horizon, checkpoints } => {
                Output::Part(drawn(self.policies(&sampler, horizon, checkpoints)))
            }
        })
    }

    fn merge(&self, done: &[Output]) -> Result<Report> {
        Ok(report::report(&self.problem, Done(done)))
    }
}
