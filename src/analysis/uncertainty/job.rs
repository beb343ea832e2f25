//! The job: a survey, then a sample and a first rule, then one finer rule a round until the fits settle.

use super::evidence::{Evidence, Output, Task};
use super::fit::Fits;
use super::markov::Markov;
use super::range::{Range, typical};
use super::request::Request;
use super::response::{Response, Solved};
use super::summary::Findings;
use super::{UncertaintySettings, answers, charts, tables};
use crate::analysis::{Analysis, Inputs};
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::report::Report;
use crate::sim::stream;

pub(crate) struct Uncertainty<R> {
    request: Request,
    response: R,
    fits: Fits,
}

impl Uncertainty<Markov> {
    pub fn new(inputs: Inputs, settings: &UncertaintySettings) -> Result<Self> {
        let request = Request::new(settings, inputs.sampling, inputs.charts)?;
        let markov = Markov::new(inputs, settings, &request.parameters)?;
        Ok(Uncertainty::of(request, markov))
    }
}

impl<R: Response> Uncertainty<R> {
    pub(super) fn of(request: Request, response: R) -> Self {
        Uncertainty { fits: Fits::new(request.ladder.rungs.len()), request, response }
    }

    fn with_range<T>(&self, progress: Progress, act: impl FnOnce(Range) -> T) -> T {
        act(Range {
            parameters: &self.request.parameters,
            admits: &|point| self.response.admits(point, progress),
        })
    }

    /// Solves at points that the answer cannot do without.
    fn solve(&self, points: &[f64], progress: Progress) -> Result<Solved> {
        let parameters = &self.request.parameters;
        self.response.solve(points, progress).map_err(|(row, error): (usize, Error)| {
            let point = &points[row * parameters.len()..][..parameters.len()];
            self.with_range(progress, |range| range.blame(&typical(parameters), point, error))
        })
    }
}

impl<R: Response> Analysis for Uncertainty<R> {
    type Task = Task;
    type Output = Output;

    fn plan(&self, done: &[Output]) -> Result<Vec<Task>> {
        let Some(evidence) = Evidence::new(&self.request, done) else { return Ok(vec![Task::Survey]) };
        match self.fits.climb(&evidence) {
            None => evidence.first_round(),
            Some(climb) if climb.stop.is_none() => Ok(evidence.round(climb.rung + 1)),
            Some(_) => Ok(vec![]),
        }
    }

    fn run(&self, task: &Task, progress: Progress) -> Result<Output> {
        let Request { parameters, ladder, seed, .. } = &self.request;
        match *task {
            Task::Survey => {
                self.with_range(progress, |range| range.check())?;
                self.response.survey(progress).map(Output::Survey)
            }
            Task::Sample { chunk, runs } => {
                let mut random = stream(*seed, chunk);
                let laws = (0..runs).flat_map(|_| parameters).map(|parameter| &parameter.law);
                let points: Vec<f64> = laws.map(|law| law.sample(&mut random)).collect();
                let tell = |_: &str, done| progress.report("Solving at random points", done);
                Ok(Output::Sample { solved: self.solve(&points, Progress(&tell))?, points })
            }
            Task::Nodes { rung, ref nodes } => {
                let points = ladder.nodes(parameters, rung, nodes.clone());
                let stage =
                    format!("Solving at the nodes of degree {}", ladder.rungs[rung.max(ladder.first)].degree);
                let tell = |_: &str, done| progress.report(&stage, done);
                if ladder.parts(ladder.first).contains(&rung) {
                    return Ok(Output::Nodes { rung, solved: self.solve(&points, Progress(&tell))? });
                }
                let solved = self.response.solve(&points, Progress(&tell));
                Ok(solved.map_or(Output::OutOfRange { rung }, |solved| Output::Nodes { rung, solved }))
            }
        }
    }

    fn merge(&self, done: &[Output]) -> Result<Report> {
        let mut report = Report::default();
        let Some(evidence) = Evidence::new(&self.request, done) else { return Ok(report) };
        let findings = Findings::new(&evidence, self.fits.climb(&evidence));
        answers::add(&mut report, &findings);
        report.tables = tables::all(&findings, &report.results);
        if self.request.charts {
            report.charts = charts::all(findings);
        }
        Ok(report)
    }
}
