//! A study as work to be done. Chunks and their outputs travel as bytes, so that one door serves all analyses.

use super::Study;
use super::sweep::{Solve, Sweep};
use super::warnings::sentence;
use crate::analysis::{AnyAnalysis, Inputs, start};
use crate::error::{Error, Result};
use crate::explicit::ChainCache;
use crate::progress::Progress;
use crate::report::Report;
use std::sync::Arc;

pub(crate) struct Job {
    study: Study,
    analysis: Box<dyn AnyAnalysis>,
    /// About how the study's texts were read.
    warnings: Vec<String>,
}

fn analysis_of(
    study: &Study,
    charts: bool,
    copies: usize,
    chains: Option<&Arc<ChainCache>>,
) -> Result<Box<dyn AnyAnalysis>> {
    study.sampling.validate()?;
    study.check_constant_names()?;
    let solve: Solve = |point, copies, chains, progress| {
        Job::without_warnings(point, false, copies, Some(chains))?.finish(progress)
    };
    if let Some(sweep) = Sweep::of(study, charts, copies, solve).transpose() {
        return start(sweep);
    }
    let study = &study.with_numeric_laws();
    let inputs = Inputs {
        model: &study.model,
        constants: &study.constants,
        sampling: &study.sampling,
        charts,
        copies,
        chains,
    };
    study.question.start(inputs)
}

impl Job {
    /// `charts` is whether anyone will see them, and `copies` how many jobs of this study are in memory at once.
    pub fn new(study: &Study, charts: bool, copies: usize) -> Result<Job> {
        let job = Job::without_warnings(study, charts, copies, None)?;
        Ok(Job { warnings: study.warnings().iter().map(sentence).collect(), ..job })
    }

    /// For a point of a sweep, which has the warnings of the whole.
    fn without_warnings(
        study: &Study,
        charts: bool,
        copies: usize,
        chains: Option<&Arc<ChainCache>>,
    ) -> Result<Job> {
        let analysis = analysis_of(study, charts, copies, chains).map_err(|error| study.locate(error))?;
        Ok(Job { study: study.clone(), analysis, warnings: vec![] })
    }

    /// The chunks of the next round, once all earlier outputs are accepted. With none, the job is done.
    pub fn plan(&self) -> Result<Vec<Vec<u8>>> {
        self.analysis.plan().map_err(|error| self.study.locate(error))
    }

    pub fn run(&self, task: &[u8], progress: Progress) -> Result<Vec<u8>> {
        self.analysis.run(task, progress).map_err(|error| self.study.locate(error))
    }

    /// Takes the outputs in the order in which their chunks were planned.
    pub fn accept(&self, output: &[u8]) -> Result<()> {
        self.analysis.accept(output)
    }

    /// The report from the outputs accepted so far, if there are any.
    pub fn report(&self) -> Result<Option<Report>> {
        let mut report = self.analysis.report().map_err(|error| self.study.locate(error))?;
        if let Some(report) = &mut report {
            report.results.iter_mut().for_each(|answer| self.study.locate_answer(answer));
            report.warnings.splice(0..0, self.warnings.iter().cloned());
        }
        Ok(report)
    }

    /// Does all the work on this thread.
    pub fn finish(&self, progress: Progress) -> Result<Report> {
        loop {
            let tasks = self.plan()?;
            if tasks.is_empty() {
                return self.report()?.ok_or_else(|| Error::new("the study asks nothing"));
            }
            for task in tasks {
                self.accept(&self.run(&task, progress)?)?;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn the_second_point_of_a_sweep_gives_new_rates_to_the_chain_of_the_first() {
        let model = "ctmc const double r; module m up : bool init true; [] up -> r:(up'=false); [] !up -> 2:(up'=true);
            endmodule label \"up\" = up; rewards \"down\" !up : 1; endrewards";
        for question in [
            json!({"kind": "check", "properties": "S=? [up]"}),
            json!({"kind": "tail", "reward": "down", "time": "3", "threshold": "1"}),
            json!({"kind": "restart", "length": "1"}),
        ] {
            let chains = Arc::default();
            let rerated = ["1", "0.5"].map(|rate| {
                let study =
                    json!({"version": 1, "model": model, "constants": {"r": rate}, "question": question});
                let job =
                    Job::without_warnings(&serde_json::from_value(study).unwrap(), false, 1, Some(&chains));
                job.unwrap().finish(Progress::SILENT).unwrap();
                chains.rerated()
            });
            assert_eq!(rerated, [0, 1], "{question}");
        }
    }
}
