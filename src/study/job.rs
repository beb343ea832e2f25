//! A study as work to be done. Chunks and their outputs travel as bytes, so that one door serves all analyses.

use super::sweep::Sweep;
use super::{Question, Study};
use crate::analysis::check::Check;
use crate::analysis::restart::Restart;
use crate::analysis::simulate::{self, SimulateMethod};
use crate::analysis::tail::Tail;
use crate::analysis::uncertainty::Uncertainty;
use crate::analysis::{Analysis, Inputs};
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::report::Report;
use serde::Serialize;
use serde::de::DeserializeOwned;
use std::sync::RwLock;

pub(crate) struct Job {
    study: Study,
    work: Box<dyn Work>,
}

/// An analysis with its types hidden, and the outputs that it has accepted.
trait Work: Send + Sync {
    fn plan(&self) -> Result<Vec<Vec<u8>>>;
    fn run(&self, task: &[u8], progress: Progress) -> Result<Vec<u8>>;
    fn accept(&self, output: &[u8]) -> Result<()>;
    fn report(&self) -> Result<Option<Report>>;
}

struct Running<A: Analysis> {
    analysis: A,
    done: RwLock<Vec<A::Output>>,
}

fn start<A: Analysis + 'static>(analysis: Result<A>) -> Result<Box<dyn Work>> {
    Ok(Box::new(Running { analysis: analysis?, done: RwLock::default() }))
}

fn analysis(study: &Study, charts: bool, copies: usize) -> Result<Box<dyn Work>> {
    study.sampling.validate()?;
    study.check_constant_names()?;
    if let Some(sweep) = Sweep::of(study, charts, copies).transpose() {
        return start(sweep);
    }
    let study = &study.with_numeric_laws();
    let inputs = Inputs {
        model: &study.model,
        constants: &study.constants,
        sampling: &study.sampling,
        charts,
        copies,
    };
    match &study.question {
        Question::Check(settings) => start(Check::new(inputs, settings)),
        Question::Simulate(settings) => match settings.method {
            SimulateMethod::Plain => start(simulate::plain(inputs, settings)),
            SimulateMethod::Guided => start(simulate::Guided::new(inputs, settings)),
            SimulateMethod::Hybrid => start(simulate::Hybrid::new(inputs, settings)),
        },
        Question::Tail(settings) => start(Tail::new(inputs, settings)),
        Question::Restart(settings) => start(Restart::new(inputs, settings)),
        Question::Uncertainty(settings) => start(Uncertainty::new(inputs, settings)),
    }
}

impl Job {
    /// `charts` is whether anyone will see them, and `copies` how many jobs of this study are in memory at once.
    pub fn new(study: &Study, charts: bool, copies: usize) -> Result<Job> {
        let work = analysis(study, charts, copies).map_err(|error| study.locate(error))?;
        Ok(Job { study: study.clone(), work })
    }

    /// The chunks of the next round, once all earlier outputs are accepted. With none, the job is done.
    pub fn plan(&self) -> Result<Vec<Vec<u8>>> {
        self.work.plan().map_err(|error| self.study.locate(error))
    }

    pub fn run(&self, task: &[u8], progress: Progress) -> Result<Vec<u8>> {
        self.work.run(task, progress).map_err(|error| self.study.locate(error))
    }

    /// Takes the outputs in the order in which their chunks were planned.
    pub fn accept(&self, output: &[u8]) -> Result<()> {
        self.work.accept(output)
    }

    /// The report from the outputs accepted so far, if there are any.
    pub fn report(&self) -> Result<Option<Report>> {
        let mut report = self.work.report().map_err(|error| self.study.locate(error))?;
        report
            .iter_mut()
            .flat_map(|report| &mut report.results)
            .for_each(|answer| self.study.locate_answer(answer));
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

fn encode(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes).expect("writing to memory cannot fail");
    bytes
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    ciborium::from_reader(bytes)
        .map_err(|error| Error::new(format!("a chunk of work does not belong to this job: {error}")))
}

const UNPOISONED: &str = "no thread panics while it holds the outputs";

impl<A: Analysis> Work for Running<A> {
    fn plan(&self) -> Result<Vec<Vec<u8>>> {
        Ok(self.analysis.plan(&self.done.read().expect(UNPOISONED))?.iter().map(encode).collect())
    }

    fn run(&self, task: &[u8], progress: Progress) -> Result<Vec<u8>> {
        Ok(encode(&self.analysis.run(&decode(task)?, progress)?))
    }

    fn accept(&self, output: &[u8]) -> Result<()> {
        decode(output).map(|output| self.done.write().expect(UNPOISONED).push(output))
    }

    fn report(&self) -> Result<Option<Report>> {
        let done = self.done.read().expect(UNPOISONED);
        (!done.is_empty()).then(|| self.analysis.merge(&done)).transpose()
    }
}
