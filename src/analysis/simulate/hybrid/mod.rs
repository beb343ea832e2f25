//! Hybrid simulation, after Rozier and Sanders (DSN 2012): between rare events a model falls into independent
//! submodels, and those that nothing is watching are solved instead of simulated.

mod charts;
mod diagrams;
mod doubling;
mod explain;
mod graph;
mod mixing;
mod path;
mod pilot;
mod rarity;
mod sampler;
mod scenes;
mod solution;
mod split;
mod survey;
#[cfg(test)]
mod tests;
mod variables;

use super::SimulateSettings;
use super::estimation::{Chunk, Estimation};
use crate::analysis::{Analysis, Inputs};
use crate::error::{Error, Result};
use crate::model::{Kind, Model};
use crate::progress::Progress;
use crate::report::Report;
use rarity::Rarity;
use sampler::HybridSampler;
use serde::{Deserialize, Serialize};
use solution::Drawing;
use split::Decomposition;
use std::cell::OnceCell;
use std::sync::Arc;
use survey::Survey;

/// The estimation that all ways of drawing paths share, and beside it a survey for each property.
pub(crate) struct Hybrid {
    estimation: Estimation<HybridSampler>,
    survey: Survey,
}

#[derive(Serialize, Deserialize)]
pub(crate) enum Task {
    Paths(Chunk),
    Survey(usize),
}

type Paths = <Estimation<HybridSampler> as Analysis>::Output;

#[derive(Serialize, Deserialize)]
pub(crate) enum Output {
    Paths(Paths),
    Survey(String, Report),
}

impl Hybrid {
    pub fn new(inputs: Inputs, settings: &SimulateSettings) -> Result<Hybrid> {
        let own = settings.hybrid.clone().unwrap_or_default();
        let classify = |model: &Model| match model.kind {
            Kind::Ctmc => Rarity::new(model, &model.initial_state()?, &own).map(Arc::new),
            Kind::Dtmc => {
                Err(Error::new("hybrid simulation needs a CTMC: in a DTMC all modules share one clock")
                    .hint("use plain simulation"))
            }
        };
        let rarity = OnceCell::new();
        let estimation = Estimation::new(inputs, settings, |model, objective| {
            let rarity = rarity.get_or_init(|| classify(model)).clone()?;
            let decomposition =
                Decomposition::new(model.clone(), objective.clone(), rarity, model.initial_state()?);
            let drawing =
                Drawing { stationary: own.stationary, most_steps: settings.most_steps(objective.horizon()) };
            Ok(HybridSampler::new(decomposition, drawing))
        })?;
        // A fault in the settings is one of the study, and not of each property.
        rarity.into_inner().transpose()?;
        let survey = Survey {
            clustered: own.threshold.is_none(),
            drawn: inputs.charts,
            seed: inputs.sampling.seed()?,
            most_paths: inputs.sampling.runs.unwrap_or(u64::MAX),
        };
        Ok(Hybrid { estimation, survey })
    }
}

fn paths(done: &[Output]) -> Vec<Paths> {
    done.iter()
        .filter_map(|output| if let Output::Paths(paths) = output { Some(paths.clone()) } else { None })
        .collect()
}

impl Analysis for Hybrid {
    type Task = Task;
    type Output = Output;

    fn plan(&self, done: &[Output]) -> Result<Vec<Task>> {
        let chunks = self.estimation.plan(&paths(done))?.into_iter().map(Task::Paths);
        let surveys = if done.is_empty() { self.estimation.samplers().count() } else { 0 };
        Ok(chunks.chain((0..surveys).map(Task::Survey)).collect())
    }

    fn run(&self, task: &Task, progress: Progress) -> Result<Output> {
        match *task {
            Task::Paths(chunk) => self.estimation.run(&chunk, progress).map(Output::Paths),
            Task::Survey(index) => {
                let missing = || Error::new("a chunk of work does not belong to this job");
                let (name, sampler) = self.estimation.samplers().nth(index).ok_or_else(missing)?;
                progress.report("Splitting the model", None);
                Ok(Output::Survey(name.into(), self.survey.of(sampler)))
            }
        }
    }

    fn merge(&self, done: &[Output]) -> Result<Report> {
        let mut report = self.estimation.merge(&paths(done))?;
        let surveys = done.iter().filter_map(|output| match output {
            Output::Survey(name, survey) => Some((name.as_str(), survey)),
            Output::Paths(_) => None,
        });
        survey::gather(&surveys.collect::<Vec<_>>(), &mut report);
        Ok(report)
    }
}
