//! Estimates each property from independent paths, however they are drawn.

use super::SimulateSettings;
use super::estimator::{Estimator, Found, Phase, Sampler, Work};
use super::findings::Findings;
use super::problem::Formula;
use super::sample::Sample;
use super::schedule::Schedule;
use crate::analysis::{Analysis, Inputs};
use crate::error::{Error, Result, Source, Span};
use crate::model::Model;
use crate::model::property::{Properties, Property};
use crate::numeric::bounds::Bounds;
use crate::progress::Progress;
use crate::report::{Answer, NextStep, Report};
use crate::sim::{Objective, stream};
use serde::{Deserialize, Serialize};
use std::sync::{Arc, Mutex, PoisonError};

pub(crate) struct Estimation<S: Sampler> {
    properties: Vec<SampledProperty<S>>,
    /// The property file.
    text: String,
    schedule: Schedule,
    seed: u64,
    charts: bool,
    warning: Option<String>,
    /// Paths that are not in use, each with its query.
    idle: Mutex<Vec<(QueryIndex, S::Path)>>,
}

struct SampledProperty<S> {
    name: String,
    span: Span,
    /// With an estimator for each query.
    formula: Result<(Formula, Vec<Estimator<S>>)>,
}

/// A property, and one of its queries.
type QueryIndex = (usize, usize);

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct PathChunk {
    query: QueryIndex,
    phase: Phase,
    /// Counts the query's chunks of paths.
    index: u64,
    work: Work,
}

type Output<S> = (QueryIndex, Phase, Result<Found<<S as Sampler>::Notes>>);

impl<S: Sampler> Estimation<S> {
    pub fn new(
        inputs: Inputs,
        settings: &SimulateSettings,
        sampler: impl Fn(&Arc<Model>, &Objective) -> Result<S>,
    ) -> Result<Self> {
        settings.validate()?;
        let model = Model::compile(inputs.model, Source::Model, inputs.constants)?;
        let properties = Properties::compile(&settings.properties, &model, inputs.constants)?;
        let model = Arc::new(model.with_rewards_of(&properties));
        properties.require_some()?;
        let start = model.initial_state()?;
        let prepare = |property: &Property| {
            let formula = Formula::new(&properties, property, &start)?;
            let estimators = formula.queries.iter().map(|query| {
                let name =
                    if formula.is_single() { &property.name } else { query.span.of(&settings.properties) };
                Estimator::new(name, &model, &query.measure, settings, &sampler)
            });
            estimators.collect::<Result<_>>().map(|estimators| (formula, estimators))
        };
        let sampled = |property: &Property| SampledProperty {
            name: property.name.clone(),
            span: property.span,
            formula: prepare(property),
        };
        Ok(Estimation {
            properties: properties.items.iter().map(sampled).collect(),
            text: settings.properties.clone(),
            schedule: Schedule::new(inputs.sampling, settings),
            seed: inputs.sampling.seed()?,
            charts: inputs.charts,
            warning: model.warning(),
            idle: Mutex::default(),
        })
    }

    /// The name and the sampler of each query that can be simulated.
    pub fn samplers(&self) -> impl Iterator<Item = (&str, &S)> {
        let estimators =
            self.properties.iter().flat_map(|property| &property.formula).flat_map(|(_, all)| all);
        estimators.map(|estimator| (estimator.name.as_str(), &estimator.sampler))
    }

    fn formula(&self, property: usize) -> Result<&(Formula, Vec<Estimator<S>>)> {
        self.properties[property].formula.as_ref().map_err(Error::clone)
    }

    fn work(&self, chunk: &PathChunk, progress: Progress) -> Result<Found<S::Notes>> {
        let &PathChunk { query: (property, query), phase, index, .. } = chunk;
        let estimator = &self.formula(property)?.1[query];
        let idle = || self.idle.lock().unwrap_or_else(PoisonError::into_inner);
        let kept = {
            let mut idle = idle();
            // Dropping another query's path keeps their number down to that of the threads.
            idle.iter()
                .rposition(|(owner, _)| *owner == chunk.query)
                .map(|at| idle.swap_remove(at).1)
                .or_else(|| idle.pop().and(None))
        };
        let mut path = kept.map_or_else(|| estimator.sampler.path(), Ok)?;
        // Each query has its own streams, and those for tests are apart from those of its sample.
        let key = (property as u64) << 40 | (query as u64) << 54 | index;
        let (mut random, mut for_tests) = (stream(self.seed, key), stream(self.seed, key | 1 << 39));
        let found = match &chunk.work {
            Work::Paths(_) if index == 0 && !estimator.returns_often(&mut path, &mut for_tests)? => {
                Found::NoReturn
            }
            Work::Paths(runs) => estimator.draw(&mut path, &mut random, phase, *runs, progress)?,
            Work::Probes { runs, budget, usual } => {
                let probes = estimator.probe(&mut path, &mut for_tests, phase, (*runs, *budget), usual);
                estimator.sampler.notes(&mut path);
                Found::Probes(probes)
            }
        };
        idle().push((chunk.query, path));
        Ok(found)
    }

    fn samples<'a>(&'a self, property: usize, done: &'a [Output<S>]) -> Result<Vec<Sample<'a, S>>> {
        let sample = |(query, estimator)| {
            let own = done.iter().filter(move |(owner, ..)| *owner == (property, query));
            Sample::new(estimator, own.map(|(_, phase, found)| (*phase, found)))
        };
        self.formula(property)?.1.iter().enumerate().map(sample).collect()
    }

    fn next_chunks(&self, property: usize, done: &[Output<S>]) -> Result<Vec<PathChunk>> {
        let (formula, samples) = (&self.formula(property)?.0, self.samples(property, done)?);
        let estimate =
            |sample: &Sample<S>| sample.estimate(self.schedule.level(sample.phase.stage, samples.len()));
        let estimates = samples.iter().map(estimate).collect::<Result<Vec<_>>>()?;
        let all: Option<Vec<Bounds>> =
            estimates.iter().map(|estimate| Some(estimate.as_ref()?.bounds())).collect();
        let mut chunks = vec![];
        for (query, (sample, estimate)) in samples.iter().zip(estimates).enumerate() {
            let aimed = all.as_ref().map(|all| formula.width_due_to(query, all));
            let (phase, round) = self.schedule.next(sample, estimate, aimed)?;
            let mut index = sample.chunks;
            for work in round {
                let is_counted = matches!(work, Work::Paths(_));
                chunks.push(PathChunk { query: (property, query), phase, index, work });
                index += u64::from(is_counted);
            }
        }
        Ok(chunks)
    }
}

impl<S: Sampler> Analysis for Estimation<S> {
    type Task = PathChunk;
    type Output = Output<S>;

    fn plan(&self, done: &[Output<S>]) -> Result<Vec<PathChunk>> {
        // A property that has failed gets a first chunk too, so that there is always something to report.
        let empty = |property| PathChunk {
            query: (property, 0),
            phase: Phase::default(),
            index: 0,
            work: Work::Paths(0),
        };
        let round = |property| {
            self.next_chunks(property, done)
                .unwrap_or_else(|_| Vec::from_iter(done.is_empty().then(|| empty(property))))
        };
        Ok((0..self.properties.len()).flat_map(round).collect())
    }

    fn run(&self, chunk: &PathChunk, progress: Progress) -> Result<Output<S>> {
        Ok((chunk.query, chunk.phase, self.work(chunk, progress)))
    }

    fn merge(&self, done: &[Output<S>]) -> Result<Report> {
        let mut report = Report { warnings: self.warning.iter().cloned().collect(), ..Report::default() };
        let (among_others, mut has_rare_event) = (self.samplers().nth(1).is_some(), false);
        for (index, SampledProperty { name, span, .. }) in self.properties.iter().enumerate() {
            let reported = self.samples(index, done).and_then(|samples| {
                let (formula, schedule) = (&self.formula(index)?.0, self.schedule);
                Findings { name, span: *span, formula, schedule, among_others, charts: self.charts }
                    .add(&samples, &mut report)
            });
            match reported {
                Ok(is_rare) => has_rare_event |= is_rare,
                Err(error) => report.results.push(Answer::failed(name, error.or_at(*span))),
            }
        }
        report.next.extend(has_rare_event.then(|| NextStep::adaptive(&self.text, false)));
        report.fact("Seed", self.seed.to_string());
        Ok(report)
    }
}
