//! A `restart` question as chunks: first the figures, then what builds on them, then runs for the charts.

use super::compare::{Comparison, compare};
use super::question::Question;
use super::sampling::{LATE, PLAIN, Sampler, Tally, Target};
use super::settings::{RestartMethod, RestartSettings};
use super::setup::Setup;
use super::summary::Summary;
use super::tilted::Tilted;
use super::total::Total;
use super::walk::Policy;
use super::{answers, charts};
use crate::analysis::{Analysis, Inputs};
use crate::error::{Result, Source};
use crate::model::Model;
use crate::numeric::inversion::Estimate;
use crate::progress::Progress;
use crate::report::Report;
use crate::report::chart::{Mark, Series};
use crate::sim::stream;
use serde::{Deserialize, Serialize};
use std::cell::Cell;
use std::sync::OnceLock;

pub(crate) struct Restart {
    model: Model,
    pub(super) question: Question,
    pub(super) method: RestartMethod,
    pub(super) runs: u64,
    pub(super) level: f64,
    seed: u64,
    charts: bool,
    setup: OnceLock<Result<Setup>>,
    /// The sampler for each of the question's times.
    tilts: Vec<OnceLock<Tilted>>,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Chunk {
    Summary,
    Tail(usize),
    Pilot(Target),
    Runs { target: Target, index: u64, runs: u64, unit: f64 },
    Quantiles(Summary),
    Compare(Summary),
    Curve(Summary),
    Decays(Summary),
    Pictures,
    PlainPoints { horizon: f64 },
    TiltedPoint { index: u64, point: (f64, f64) },
    Policies { horizon: f64, checkpoints: Option<u32> },
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Output {
    /// The facts, and the summary unless the model is too large for anything but plain runs.
    Summary(Report, Option<Box<Summary>>),
    Tail(usize, Option<Estimate>),
    Pilot(Target, Tally),
    Runs(Target, Tally),
    Compared(Comparison),
    /// The curve, and its asymptote if it has one.
    Curve(Vec<Series>),
    Points(Series),
    Part(Report),
}

impl Restart {
    pub fn new(inputs: Inputs, settings: &RestartSettings) -> Result<Self> {
        let model = Model::compile(inputs.model, Source::Model, inputs.constants)?;
        let question = Question::new(&model, settings)?;
        let usual = if settings.method == RestartMethod::Plain { 100_000 } else { 10_000 };
        Ok(Restart {
            tilts: question.times.iter().map(|_| OnceLock::new()).collect(),
            model,
            question,
            method: settings.method,
            runs: inputs.sampling.runs.unwrap_or(usual),
            level: inputs.sampling.confidence,
            seed: inputs.sampling.seed()?,
            charts: inputs.charts,
            setup: OnceLock::new(),
        })
    }

    fn first_round(&self) -> Vec<Chunk> {
        let times = 0..self.question.times.len();
        let targets = match self.method {
            RestartMethod::Exact => vec![],
            RestartMethod::Tilted => times.clone().map(Target::Tilted).collect(),
            RestartMethod::Plain if times.is_empty() => vec![],
            RestartMethod::Plain => vec![Target::Tails],
        };
        [Chunk::Summary]
            .into_iter()
            .chain(times.map(Chunk::Tail))
            .chain(targets.into_iter().map(Chunk::Pilot))
            .collect()
    }

    fn second_round(&self, summary: Option<&Summary>, done: &[Output]) -> Vec<Chunk> {
        let mut chunks = vec![];
        if let Some(summary) = summary {
            let drawn = [Chunk::Curve as fn(_) -> _, Chunk::Decays].into_iter().filter(|_| self.charts);
            chunks.extend(
                [Chunk::Quantiles, Chunk::Compare]
                    .into_iter()
                    .chain(drawn)
                    .map(|chunk: fn(_) -> _| chunk(summary.clone())),
            );
        }
        // The mean takes whole runs, so it is sampled only if there is nothing else to sample or no other way.
        let wanted =
            summary.is_none_or(|summary| self.question.times.is_empty() && summary.finite_moments == 2);
        chunks.extend((self.method == RestartMethod::Plain && wanted).then_some(Chunk::Pilot(Target::Mean)));
        chunks.extend(self.charts.then_some(Chunk::Pictures));
        chunks.extend(self.runs_after(done, |target| target != Target::Mean));
        chunks
    }

    fn third_round(&self, done: &[Output]) -> Vec<Chunk> {
        let mut chunks = self.runs_after(done, |target| target == Target::Mean);
        if self.charts {
            let curve = done.iter().find_map(|output| {
                if let Output::Curve(series) = output { Some(&series[0].points[..]) } else { None }
            });
            let checkpoints = done
                .iter()
                .find_map(|output| if let Output::Compared(found) = output { found.count } else { None });
            let end = |curve: &[(f64, f64)]| {
                curve.iter().find(|point| point.1 < 1e-4).or(curve.last()).map(|point| point.0)
            };
            let horizon = curve.and_then(end).unwrap_or(f64::INFINITY);
            let points = charts::spread(curve.unwrap_or_default()).into_iter().zip(0..);
            chunks.extend([Chunk::PlainPoints { horizon }, Chunk::Policies { horizon, checkpoints }]);
            chunks.extend(points.map(|(point, index)| Chunk::TiltedPoint { index, point }));
        }
        chunks
    }

    /// The chunks of runs for the pilots that pass the test.
    fn runs_after(&self, done: &[Output], wanted: impl Fn(Target) -> bool) -> Vec<Chunk> {
        let mut chunks = vec![];
        for output in done {
            if let &Output::Pilot(target, ref pilot) = output
                && wanted(target)
            {
                let exact =
                    if let Target::Tilted(index) = target { answers::exact(done, index) } else { None };
                let unit = exact.map(|exact| exact.value).filter(|value| value.is_normal()).unwrap_or(1.0);
                let sizes = pilot.chunks(self.runs).unwrap_or_default().into_iter().zip(1..);
                chunks.extend(sizes.map(|(runs, index)| Chunk::Runs { target, index, runs, unit }));
            }
        }
        chunks
    }

    fn policies(&self, sampler: &Sampler, horizon: f64, checkpoints: Option<u32>) -> Report {
        let mut policies = vec![("restart".to_string(), Policy::Restart), ("resume".into(), Policy::Resume)];
        if self.question.length.variance() > 0.0 {
            policies.push(("replace".into(), Policy::Replace));
        }
        if let (Some(count @ 1..), Some(given)) = (checkpoints, self.question.checkpoints) {
            let name = format!("{count} checkpoint{}", if count == 1 { "" } else { "s" });
            policies.push((name, Policy::Checkpoints { count, cost: given.cost }));
        }
        let series = |(name, policy): &(String, _)| {
            sampler.plain_series(name, Mark::Line, *policy, horizon, stream(self.seed, 2))
        };
        let series: Vec<_> = policies.iter().map(series).filter(|series| series.points.len() > 1).collect();
        Report {
            charts: (series.len() > 1).then(|| charts::policies(series)).into_iter().collect(),
            ..Report::default()
        }
    }
}

impl Chunk {
    fn stage(&self) -> &'static str {
        match self {
            Chunk::Summary => "Finding the decay rate",
            Chunk::Tail(_) => "Inverting the transform",
            Chunk::Quantiles(_) => "Finding quantiles",
            Chunk::Compare(_) => "Comparing ways to recover",
            Chunk::Curve(_) | Chunk::Decays(_) | Chunk::Pictures => "Computing the charts",
            _ => "Simulating",
        }
    }
}

impl Analysis for Restart {
    type Task = Chunk;
    type Output = Output;

    fn plan(&self, done: &[Output]) -> Result<Vec<Chunk>> {
        let first = self.first_round();
        let Some(Output::Summary(_, summary)) = done.first() else { return Ok(first) };
        let second = self.second_round(summary.as_deref(), &done[..first.len()]);
        Ok(match done.len() - first.len() {
            0 => second,
            later if later == second.len() => self.third_round(done),
            _ => vec![],
        })
    }

    fn run(&self, chunk: &Chunk, progress: Progress) -> Result<Output> {
        let setup = self
            .setup
            .get_or_init(|| Setup::new(&self.model, &self.question, progress))
            .as_ref()
            .map_err(Clone::clone)?;
        progress.report(chunk.stage(), None);
        let (meter, share) = (progress.meter(chunk.stage()), Cell::new(None));
        let cost = setup.machine().map_or(0.0, |machine| machine.cost() + 3000.0);
        let tick = || meter.add(cost, || share.get());
        let total =
            setup.machine().map(|machine| Total { machine, length: &self.question.length, tick: &tick });
        let sampler = Sampler { process: setup.process(), question: &self.question, level: self.level };
        let tally = |target: Target, index: u64, runs: Option<u64>, unit: f64| -> Result<Tally> {
            let tilted = match (target, &total) {
                (Target::Tilted(time), Ok(total)) => Some(
                    self.tilts[time].get_or_init(|| Tilted::new(*total, self.question.times[time].1 * LATE)),
                ),
                (Target::Tilted(_), Err(error)) => return Err(error.clone()),
                _ => None,
            };
            Ok(sampler.tally(target, tilted, stream(self.seed, target.stream() + index), runs, unit))
        };
        let charts = |charts: Vec<_>| Output::Part(Report { charts, ..Report::default() });
        Ok(match *chunk {
            Chunk::Summary => {
                let mut facts = setup.account.clone();
                match total {
                    Ok(total) => Output::Summary(facts, Some(Box::new(Summary::new(total)))),
                    Err(error) if self.method == RestartMethod::Plain => {
                        facts.warn(format!(
                            "Only simulated results are given: {}.",
                            error.diagnostics[0].message
                        ));
                        Output::Summary(facts, None)
                    }
                    Err(error) => return Err(error),
                }
            }
            Chunk::Tail(index) => {
                Output::Tail(index, total.ok().map(|total| total.tail(self.question.times[index].1)))
            }
            Chunk::Pilot(target) => Output::Pilot(target, tally(target, 0, None, 1.0)?),
            Chunk::Runs { target, index, runs, unit } => {
                Output::Runs(target, tally(target, index, Some(runs), unit)?)
            }
            Chunk::Quantiles(ref summary) => {
                Output::Part(answers::quantiles(total?, summary, |done| share.set(Some(done))))
            }
            Chunk::Compare(ref summary) => {
                Output::Compared(compare(total?, summary, self.question.checkpoints, self.charts))
            }
            Chunk::Curve(ref summary) => {
                let reach = self.question.times.iter().fold(0.0, |last, time| time.1.max(last));
                let points = charts::curve(total?, summary, reach, |done| share.set(Some(done)));
                let asymptote = charts::asymptote(summary, self.question.repair.as_ref(), &points);
                Output::Curve(
                    [Series::new("P(X > x)", Mark::Line, points)].into_iter().chain(asymptote).collect(),
                )
            }
            Chunk::Decays(ref summary) => charts(charts::decays(total?, summary).into_iter().collect()),
            Chunk::Pictures => {
                let timeline = charts::timeline(sampler.process, &self.question.length, stream(self.seed, 0));
                charts(timeline.into_iter().chain(setup.diagram.clone()).collect())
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
                Output::Part(self.policies(&sampler, horizon, checkpoints))
            }
        })
    }

    fn merge(&self, done: &[Output]) -> Result<Report> {
        Ok(answers::report(self, done))
    }
}
