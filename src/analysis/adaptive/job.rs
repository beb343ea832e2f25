//! Runs every property's sampling, round by round.

use super::problem::{Formulation, Problem, Role};
use super::property_run::{Options, PropertyRun};
use super::report::ReportBuilder;
use super::task::{TaskKind, TaskResult};
use crate::analysis::monte_carlo::SimulateSettings;

use crate::analysis::{Analysis, Inputs};
use crate::error::{Error, Result, Source, Span};
use crate::limits::MAX_ADAPTIVE_STEPS;
use crate::model::Model;
use crate::model::property::{Properties, Property};
use crate::numeric::special::normal_quantile;
use crate::progress::Progress;
use crate::report::{Answer, Report};
use crate::sim::stream;
use serde::{Deserialize, Serialize};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const USUAL_RELATIVE_ERROR: f64 = 0.1;

struct NamedProblem {
    name: String,
    span: Span,
    problem: Result<Problem>,
}

pub(crate) struct Adaptive {
    targets: Vec<NamedProblem>,
    options: Options,
    confidence: f64,
    seed: u64,
    warning: Option<String>,
    /// Where each property stands after so many outputs. It only saves going through them again.
    state: Mutex<(usize, Vec<PropertyRun>)>,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Task {
    target: usize,
    schedule: usize,
    /// Counts the target's tasks.
    index: u64,
    formulation: Formulation,
    role: Role,
    work: TaskKind,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Output {
    target: usize,
    schedule: usize,
    finding: Result<TaskResult>,
}

impl Adaptive {
    pub fn new(inputs: Inputs, settings: &SimulateSettings) -> Result<Adaptive> {
        settings.validate()?;
        if settings.width.is_some() {
            return Err(Error::new("adaptive sampling takes a relative error, and no width")
                .hint("write `--relative-error 0.1` for ±10%"));
        }
        let model = Model::compile(inputs.model, Source::Model, inputs.constants)?;
        let properties = Properties::compile(&settings.properties, &model, inputs.constants)?;
        let model = model.with_rewards_of(&properties);
        properties.require_some()?;
        model.initial_state()?;
        let (warning, written) = (model.warning(), Arc::new((model, properties)));
        let target = |(item, property): (usize, &Property)| NamedProblem {
            name: property.name.clone(),
            span: property.span,
            problem: Problem::new(&written, item, settings.max_steps.unwrap_or(MAX_ADAPTIVE_STEPS)),
        };
        let targets: Vec<_> = written.1.items.iter().enumerate().map(target).collect();
        let confidence = inputs.sampling.confidence;
        let options = Options {
            relative_error: settings.relative_error.unwrap_or(USUAL_RELATIVE_ERROR),
            z: -normal_quantile((1.0 - confidence) / 2.0),
            most_paths: inputs.sampling.runs,
            charts: inputs.charts,
        };
        let state = Mutex::new((0, targets.iter().map(|_| PropertyRun::new()).collect()));
        Ok(Adaptive { targets, options, confidence, seed: inputs.sampling.seed()?, warning, state })
    }

    fn problem(&self, target: usize) -> Result<&Problem> {
        self.targets[target].problem.as_ref().map_err(Error::clone)
    }

    fn after(&self, done: &[Output]) -> MutexGuard<'_, (usize, Vec<PropertyRun>)> {
        let mut state = self.state.lock().unwrap_or_else(PoisonError::into_inner);
        for Output { target, schedule, finding } in &done[state.0..] {
            state.1[*target].accept(self.problem(*target), self.options, *schedule, finding);
        }
        state.0 = done.len();
        state
    }
}

impl Analysis for Adaptive {
    type Task = Task;
    type Output = Output;

    fn plan(&self, done: &[Output]) -> Result<Vec<Task>> {
        let mut tasks = vec![];
        for (target, run) in self.after(done).1.iter().enumerate() {
            for ((schedule, work), index) in run.planned.iter().cloned().zip(run.received..) {
                tasks.push(Task {
                    target,
                    schedule,
                    index,
                    formulation: run.formulation.clone(),
                    role: run.role(schedule),
                    work,
                });
            }
        }
        Ok(tasks)
    }

    fn run(&self, task: &Task, progress: Progress) -> Result<Output> {
        let mut random = stream(self.seed, (task.target as u64) << 40 | task.index);
        let run = |problem| task.work.run(problem, &task.formulation, task.role, &mut random, progress);
        Ok(Output {
            target: task.target,
            schedule: task.schedule,
            finding: self.problem(task.target).and_then(run),
        })
    }

    fn merge(&self, done: &[Output]) -> Result<Report> {
        let mut report = Report { warnings: self.warning.iter().cloned().collect(), ..Report::default() };
        for (NamedProblem { name, span, problem }, run) in self.targets.iter().zip(&self.after(done).1) {
            let answer = problem.as_ref().map_err(Error::clone).and_then(|problem| {
                let builder = ReportBuilder {
                    name,
                    problem,
                    run,
                    options: self.options,
                    is_alone: self.targets.len() == 1,
                };
                builder.describe(&mut report);
                builder.answer(self.confidence, &mut report)
            });
            report.results.push(answer.unwrap_or_else(|error| Answer::failed(name, error.or_at(*span))));
        }
        report.fact("Seed", self.seed.to_string());
        Ok(report)
    }
}
