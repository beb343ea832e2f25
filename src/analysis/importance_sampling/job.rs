//! Guided sampling as rounds of chunks. For each property in turn: the reduced solution, the paths, the paths again
//! with weights if the soundness check failed on the way, and plain paths to compare with.

use super::batch_sampler::{BatchSampler, PathRequest};
use super::problem::{PathStatus, Problem, Reduction};
use super::reduced_chain::Guide;
use super::reduced_solution::ReducedSolution;
use super::report::ReportBuilder;
use super::schedule::{ChunkResult, GuidedOptions, PathSchedule};
use super::tally::Count;
use crate::analysis::monte_carlo::problem::Formula;
use crate::analysis::monte_carlo::{SimulateSettings, Storage};
use crate::analysis::{Analysis, Inputs};
use crate::error::{Cause, Error, Result, Source, Span};
use crate::model::Model;
use crate::model::property::{Properties, Property};
use crate::numeric::sample_size::Precision;
use crate::progress::Progress;
use crate::report::{Answer, Report};
use crate::sim::{Simulator, stream};
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

pub(crate) struct Guided {
    targets: Vec<GuidedProperty>,
    choices: GuidedOptions,
    seed: u64,
    /// For paths with no horizon.
    most_steps: u64,
    charts: bool,
    /// The guide in use and whose it is. There is one at a time, as it may fill the memory.
    sampler: Mutex<Option<(Try, Arc<BatchSampler>)>>,
}

struct GuidedProperty {
    name: String,
    span: Span,
    problems: Result<Problems>,
}

struct Problems {
    formula: Formula,
    reaching: Arc<Problem>,
    avoiding: Option<Arc<Problem>>,
}

/// Paths are steered to satisfy a property such as `G` if the reduced model gives it less than this.
const RARE: f64 = 0.01;
/// With this many misses, paths that are steered to break it estimate it well enough.
const ENOUGH_MISSES: u64 = 30;

#[derive(Serialize, Deserialize)]
pub(crate) enum Stage {
    ReducedSolution,
    Paths(PathRequest),
    Plain { paths: Range<u64>, most_steps: u64 },
}

/// A property is tried again with a wide guide if a path's image is not in the reduced chain.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Try {
    target: usize,
    wide: bool,
    avoiding: bool,
}

type Output = (Try, Result<ChunkResult>);

enum PropertyState<'a> {
    Nothing,
    Decided(bool),
    Sampled(Box<PathSchedule<'a>>),
}

impl Guided {
    pub fn new(inputs: Inputs, settings: &SimulateSettings) -> Result<Guided> {
        settings.validate()?;
        let guided = settings.guided.clone().unwrap_or_default();
        let model = Model::compile(inputs.model, Source::Model, inputs.constants)?;
        let properties = Properties::compile(&settings.properties, &model, inputs.constants)?;
        let model = Arc::new(model.with_rewards_of(&properties));
        properties.require_some()?;
        let reduction = Arc::new(Reduction::new(model, &guided, inputs.constants)?);
        let in_reduced = Properties::compile(&settings.properties, &reduction.reduced, inputs.constants);
        let problems = |index: usize, property: &Property| {
            let formula = Formula::new(&properties, property, &reduction.model.initial_state()?)?;
            let [query] = &formula.queries[..] else {
                return Err(Error::new("guided sampling answers one `P` in each property")
                    .hint("ask for each by itself"));
            };
            let reaching = Problem::new(&reduction, &query.measure, &in_reduced, index)?;
            Ok(Problems {
                avoiding: reaching.avoidance().map(Arc::new),
                reaching: Arc::new(reaching),
                formula,
            })
        };
        let target = |(index, property): (usize, &Property)| GuidedProperty {
            name: property.name.clone(),
            span: property.span,
            problems: problems(index, property),
        };
        let choices = GuidedOptions {
            scheme: guided.scheme,
            storage: guided.storage,
            runs: inputs.sampling.runs,
            precision: Precision::asked(settings.width, settings.relative_error),
            level: inputs.sampling.confidence,
            copies: inputs.copies.max(1),
        };
        Ok(Guided {
            targets: properties.items.iter().enumerate().map(target).collect(),
            choices,
            seed: inputs.sampling.seed()?,
            most_steps: settings.most_steps(f64::INFINITY),
            charts: inputs.charts,
            sampler: Mutex::default(),
        })
    }

    fn problem(&self, attempt: Try) -> Result<(&Arc<Problem>, &Formula)> {
        let Problems { formula, reaching, avoiding } =
            self.targets[attempt.target].problems.as_ref().map_err(Error::clone)?;
        Ok((avoiding.as_ref().filter(|_| attempt.avoiding).unwrap_or(reaching), formula))
    }

    fn sampler(&self, attempt: Try, progress: Progress) -> Result<Arc<BatchSampler>> {
        let mut slot = self.sampler.lock().unwrap_or_else(PoisonError::into_inner);
        let sampler = match slot.take().filter(|(owner, _)| *owner == attempt) {
            Some((_, sampler)) => sampler,
            None => Arc::new(BatchSampler::new(Guide::new(
                self.problem(attempt)?.0.clone(),
                attempt.wide,
                progress,
            )?)),
        };
        *slot = Some((attempt, sampler.clone()));
        Ok(sampler)
    }

    fn work(&self, attempt: Try, work: &Stage, progress: Progress) -> Result<ChunkResult> {
        let (problem, _) = self.problem(attempt)?;
        match work {
            Stage::ReducedSolution => {
                let status = problem.status(&problem.start)?;
                if status != PathStatus::Open || problem.horizon.is_zero() {
                    return Ok(ChunkResult::Decided(status == PathStatus::Won));
                }
                let sampler = self.sampler(attempt, progress)?;
                let solution = ReducedSolution::new(&sampler.guide, self.choices.storage, progress)?;
                // Threads share the table, so it is filled before they start. Workers each fill their own.
                let GuidedOptions { storage, copies, .. } = self.choices;
                if solution.storage(storage, copies)? == Storage::All && copies == 1 {
                    sampler.table(solution.horizon().saturating_sub(1), progress);
                }
                Ok(ChunkResult::ReducedSolution(Box::new(solution)))
            }
            Stage::Paths(request) => self
                .sampler(attempt, progress)?
                .sample(request, self.seed, self.most_steps, progress)
                .map(|tally| ChunkResult::Paths(Box::new(tally))),
            Stage::Plain { paths, most_steps } => {
                progress.report("Drawing plain paths to compare with", None);
                let mut walker = Simulator::new(problem.reduction.model.clone(), problem.objective.clone())?;
                let (mut random, mut count) = (stream(self.seed, 1 << 63 | paths.start), Count::default());
                for _ in paths.clone() {
                    let outcome = problem.objective.follow(&mut walker, &mut random, *most_steps)?;
                    count.add(Count { hits: outcome.value as u64, cut_off: outcome.cut_off.into() });
                }
                Ok(ChunkResult::Plain(paths.end - paths.start, count))
            }
        }
    }

    /// The attempt that counts, and what it has shown.
    fn latest<'a>(&self, target: usize, done: &'a [Output]) -> (Try, Result<PropertyState<'a>>) {
        let reaching = self.widest(target, false, done);
        let can_avoid =
            self.targets[target].problems.as_ref().is_ok_and(|problems| problems.avoiding.is_some());
        let is_sound = |schedule: &PathSchedule| schedule.violations.first.is_none();
        let (schedule, avoiding) = match &reaching.1 {
            Ok(PropertyState::Sampled(schedule)) if can_avoid && 1.0 - schedule.solution.total() < RARE => {
                (schedule, self.widest(target, true, done))
            }
            _ => return reaching,
        };
        // A reduction that was made for reaching the goal may be unsound for avoiding it, and still serve.
        let serves = is_sound(schedule)
            && (schedule.tally.runs < schedule.tally.sample.runs || schedule.misses >= ENOUGH_MISSES);
        match &avoiding.1 {
            Ok(PropertyState::Sampled(other)) if serves && !is_sound(other) => reaching,
            Err(_) if is_sound(schedule) => reaching,
            _ => avoiding,
        }
    }

    fn widest<'a>(
        &self,
        target: usize,
        avoiding: bool,
        done: &'a [Output],
    ) -> (Try, Result<PropertyState<'a>>) {
        let [first, second] = [false, true].map(|wide| Try { target, wide, avoiding });
        match self.state_of(first, done) {
            Err(error) if error.is_caused_by(Cause::UnreachedImage) => {
                (second, self.state_of(second, done).or(Err(error)))
            }
            known => (first, known),
        }
    }

    fn state_of<'a>(&self, attempt: Try, done: &'a [Output]) -> Result<PropertyState<'a>> {
        let mut own = done.iter().filter(|(owner, _)| *owner == attempt).map(|(_, result)| result);
        Ok(match own.next() {
            Some(Err(error)) => return Err(error.clone()),
            Some(Ok(ChunkResult::Decided(won))) => PropertyState::Decided(*won),
            Some(Ok(ChunkResult::ReducedSolution(solution))) => {
                PropertyState::Sampled(Box::new(PathSchedule::new(solution, own, self.choices)?))
            }
            _ => PropertyState::Nothing,
        })
    }

    fn next_work(&self, target: usize, done: &[Output]) -> Vec<(Try, Stage)> {
        let (attempt, state_of) = self.latest(target, done);
        let aimed = |estimate| {
            self.problem(attempt)
                .map_or(estimate, |(problem, formula)| formula.width_due_to(0, &[problem.answer(estimate)]))
        };
        let round = match state_of {
            Ok(PropertyState::Nothing) => vec![Stage::ReducedSolution],
            Ok(PropertyState::Sampled(schedule)) => match schedule.requests(aimed) {
                requests if requests.is_empty() && self.charts => {
                    // A plain path may wander for ever, and the comparison must not outlast the answer.
                    let usual = schedule.tally.steps / schedule.tally.runs.max(1);
                    let most_steps = 1_000 + 20 * usual.max(schedule.solution.horizon());
                    schedule.plain_paths().map(|paths| Stage::Plain { paths, most_steps }).collect()
                }
                requests => requests.into_iter().map(Stage::Paths).collect(),
            },
            Ok(PropertyState::Decided(_)) | Err(_) => vec![],
        };
        round.into_iter().map(|work| (attempt, work)).collect()
    }

    fn report_on(&self, target: usize, done: &[Output], report: &mut Report) -> Result<()> {
        let (attempt, state) = self.latest(target, done);
        let (name, (problem, formula)) = (&self.targets[target].name, self.problem(attempt)?);
        let summary = ReportBuilder {
            name,
            problem,
            formula,
            choices: self.choices,
            among_others: self.targets.len() > 1,
            charts: self.charts,
        };
        match state? {
            PropertyState::Nothing => Err(Error::new("no path has been drawn for it yet")),
            PropertyState::Decided(won) => summary.decided(won, report),
            PropertyState::Sampled(schedule) => summary.sampled(&schedule, report),
        }
    }
}

impl Analysis for Guided {
    type Task = (Try, Stage);
    type Output = Output;

    fn plan(&self, done: &[Output]) -> Result<Vec<(Try, Stage)>> {
        let current = done.last().map_or(0, |(attempt, _)| attempt.target);
        let mut rounds = (current..self.targets.len()).map(|target| self.next_work(target, done));
        Ok(rounds.find(|round| !round.is_empty()).unwrap_or_default())
    }

    fn run(&self, (attempt, work): &(Try, Stage), progress: Progress) -> Result<Output> {
        Ok((*attempt, self.work(*attempt, work, progress)))
    }

    fn merge(&self, done: &[Output]) -> Result<Report> {
        let mut report = Report::default();
        for (index, GuidedProperty { name, span, .. }) in self.targets.iter().enumerate() {
            if let Err(error) = self.report_on(index, done, &mut report) {
                report.results.push(Answer::failed(name, error.or_at(*span)));
            }
        }
        report.fact("Seed", self.seed.to_string());
        Ok(report)
    }
}
