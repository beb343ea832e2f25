//! The job: the list of outputs, then a sample and a first rule, then one finer rule a round until the fits settle,
//! and then sampling for whatever they leave in doubt.

use super::chaos::{Moments, Points, SparseExpansion};
use super::fit::distance;
use super::markov::ChainResponse;
use super::problem::Problem;
use super::range::{AdmissibleRange, far_ends, typical};
use super::reading::{Reading, read};
use super::refinement::Fits;
use super::response::{ResponseFunction, SolvedPoints};
use super::sampling::{Aim, Mixture, Search};
use super::solves::{Chunk, Design, Draws, Observations, Output, Solves};
use super::statistics::ReportBuilder;
use super::texts::Texts;
use super::{UncertaintySettings, charts, report, tables};
use crate::analysis::{Analysis, Inputs};
use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::report::Report;
use crate::sim::stream;
use std::ops::Range;
use std::sync::OnceLock;

pub(crate) struct Uncertainty<R> {
    problem: Problem,
    response: R,
    fits: Fits,
    /// Those of each level, kept like its fits.
    readings: Vec<OnceLock<Vec<Option<Reading>>>>,
}

impl Uncertainty<ChainResponse> {
    pub fn new(inputs: Inputs, settings: &UncertaintySettings) -> Result<Self> {
        let texts = Texts::new(inputs, settings)?;
        let problem = Problem::new(settings, &texts.integers(), inputs.sampling, inputs.charts)?;
        let markov = ChainResponse::new(texts, &problem.parameters)?;
        Ok(Uncertainty::of(problem, markov))
    }
}

/// What becomes of a point that the function does not admit, or at which an output has no value.
#[derive(Clone, Copy, PartialEq)]
enum InvalidPoints {
    /// The first settles the matter.
    Count,
    /// The point is far in the tails, and just has no value.
    Pass,
}

impl<R: ResponseFunction> Uncertainty<R> {
    pub(super) fn of(problem: Problem, response: R) -> Self {
        let levels = problem.sequence.levels.len();
        Uncertainty {
            fits: Fits::new(levels),
            readings: (0..levels).map(|_| OnceLock::new()).collect(),
            problem,
            response,
        }
    }

    fn builder<'a>(&'a self, solves: &'a Solves<'a>) -> ReportBuilder<'a> {
        let found = self.fits.refine(solves).map(|refine| {
            let readings = self.readings[refine.level].get_or_init(|| read(solves, &refine));
            (refine, &readings[..])
        });
        ReportBuilder::new(solves, found)
    }

    fn with_range<T>(&self, progress: Progress, act: impl FnOnce(AdmissibleRange) -> T) -> T {
        act(AdmissibleRange {
            parameters: &self.problem.parameters,
            admits: &|point| self.response.admits(point, progress),
        })
    }

    /// `points` has a row for each point. An error comes with the number of its row.
    fn solve(
        &self,
        points: &[f64],
        faults: InvalidPoints,
        stage: &str,
        progress: Progress,
    ) -> Result<SolvedPoints, (usize, Error)> {
        let (mut solved, mut solver) = self.response.solver(progress).map_err(|error| (0, error))?;
        let (rows, meter) = (points.chunks_exact(self.problem.parameters.len()), progress.meter(stage));
        let outputs = solved.failures.len();
        solved.values.reserve(rows.len() * outputs);
        for (row, point) in rows.clone().enumerate() {
            let (done, before) = (Some(row as f64 / rows.len() as f64), solved.work);
            let outcome = solver(point, &mut solved, Progress(&|_, _| progress.report(stage, done)));
            if faults == InvalidPoints::Pass {
                solved.pass_over_faults((row + 1) * outputs);
            } else {
                outcome.map_err(|error| (row, error))?;
            }
            meter.add(solved.work - before, || done);
        }
        Ok(solved)
    }

    /// The same, with an error that names the law at fault.
    fn solve_or_blame(
        &self,
        points: &[f64],
        faults: InvalidPoints,
        stage: &str,
        progress: Progress,
    ) -> Result<SolvedPoints> {
        let parameters = &self.problem.parameters;
        self.solve(points, faults, stage, progress).map_err(|(row, error)| {
            let point = &points[row * parameters.len()..][..parameters.len()];
            self.with_range(progress, |range| range.blame(&typical(parameters), point, error))
        })
    }

    fn search(&self, aims: &[Aim], budget: f64, cost: f64, progress: Progress) -> Result<Mixture> {
        const STAGE: &str = "Looking for the tails that matter";
        let parameters = &self.problem.parameters;
        let mixture = Mixture::plain(parameters.len(), cost);
        if budget < Search::least_budget(parameters.len()) {
            return Ok(mixture);
        }
        let ((blank, mut solver), meter) = (self.response.solver(progress)?, progress.meter(STAGE));
        let mut solve = |point: &[f64]| {
            let mut solved = blank.clone();
            _ = solver(point, &mut solved, Progress(&|_, _| progress.report(STAGE, None)));
            solved.pass_over_faults(blank.failures.len());
            meter.add(solved.work, || None);
            (solved.values, solved.work)
        };
        Ok(Search { parameters, solve: &mut solve, budget, mixture }.run(aims, self.problem.seed))
    }

    fn draw(
        &self,
        design: Design,
        mixture: &Mixture,
        indices: Range<usize>,
        progress: Progress,
    ) -> Result<Draws> {
        let parameters = &self.problem.parameters;
        let scores: Vec<f64> = indices.flat_map(|index| mixture.draw(self.problem.seed, index)).collect();
        let rows = scores.chunks(parameters.len());
        let mut points: Vec<f64> = rows.clone().flat_map(|row| mixture.point(parameters, row)).collect();
        if let Design::Frozen(set) = design {
            for (i, parameter) in parameters.iter().enumerate().filter(|(i, _)| set >> i & 1 == 1) {
                let centre = parameter.centre();
                points.iter_mut().skip(i).step_by(parameters.len()).for_each(|value| *value = centre);
            }
        }
        let solved =
            self.solve_or_blame(&points, InvalidPoints::Pass, "Solving at quasi-random points", progress)?;
        Ok(Draws { weights: rows.map(|row| mixture.weight(row)).collect(), scores, pairs: vec![], solved })
    }

    fn solve_pairs(&self, mixture: &Mixture, unsolved: &Draws, progress: Progress) -> Result<Draws> {
        let parameters = &self.problem.parameters;
        let points: Vec<f64> =
            unsolved.scores.chunks(parameters.len()).flat_map(|row| mixture.point(parameters, row)).collect();
        let solved =
            self.solve_or_blame(&points, InvalidPoints::Pass, "Solving for the total indices", progress)?;
        Ok(Draws { solved, ..unsolved.clone() })
    }

    /// Choosing among many terms flatters the leave-one-out error, so the error at other points counts too.
    fn regress(
        &self,
        fitted: &Observations,
        weights: &[f64],
        tested: &Observations,
        progress: Progress,
    ) -> SparseExpansion {
        let parameters = &self.problem.parameters;
        let mut sparse = SparseExpansion::fit(parameters, &fitted.points, &fitted.values, weights, progress);
        let expansion = sparse.expansion();
        let predicted = Points::new(parameters, &tested.points).evaluate(&[&expansion], 0.0).remove(0);
        let deviation = Moments::of_sample(&tested.values).deviation.max(expansion.deviation());
        sparse.residual = sparse.residual.max(distance(&tested.values, &predicted) / deviation);
        sparse
    }
}

impl<R: ResponseFunction> Analysis for Uncertainty<R> {
    type Task = Chunk;
    type Output = Output;

    fn plan(&self, done: &[Output]) -> Result<Vec<Chunk>> {
        let Some(solves) = Solves::new(&self.problem, done) else { return Ok(vec![Chunk::OutputList]) };
        match self.fits.refine(&solves) {
            None => solves.first_round(),
            Some(refine) if refine.stop.is_none() => Ok(solves.round(refine.level + 1)),
            Some(_) => {
                let builder = self.builder(&solves);
                Ok(builder.next_round().map_or(vec![], |round| builder.chunks(round)))
            }
        }
    }

    fn run(&self, task: &Chunk, progress: Progress) -> Result<Output> {
        let Problem { parameters, sequence, seed, .. } = &self.problem;
        match *task {
            Chunk::OutputList => {
                self.with_range(progress, |range| range.check())?;
                self.response.list_outputs(progress).map(Output::OutputList)
            }
            Chunk::Sample { chunk, runs } => {
                let mut random = stream(*seed, chunk);
                let laws = (0..runs).flat_map(|_| parameters).map(|parameter| &parameter.law);
                let points: Vec<f64> = laws.map(|law| law.sample(&mut random)).collect();
                let solved =
                    self.solve_or_blame(&points, InvalidPoints::Count, "Solving at random points", progress)?;
                Ok(Output::Sample { solved, points })
            }
            Chunk::Nodes { level, ref nodes } => {
                let points = sequence.nodes(parameters, level, nodes.clone());
                let stage = format!(
                    "Solving at the nodes of degree {}",
                    sequence.levels[level.max(sequence.first)].degree
                );
                if sequence.parts(sequence.first).contains(&level) {
                    return Ok(Output::Nodes {
                        level,
                        solved: self.solve_or_blame(&points, InvalidPoints::Count, &stage, progress)?,
                    });
                }
                let solved = self.solve(&points, InvalidPoints::Count, &stage, progress);
                Ok(solved.map_or(Output::OutOfRange { level }, |solved| Output::Nodes { level, solved }))
            }
            Chunk::Ends => {
                let points = far_ends(parameters).concat();
                self.solve_or_blame(&points, InvalidPoints::Pass, "Solving at the ends of the laws", progress)
                    .map(Output::Ends)
            }
            Chunk::Search { ref aims, budget, cost } => {
                self.search(aims, budget, cost, progress).map(Output::Mixture)
            }
            Chunk::Draw { design, ref mixture, ref points } => {
                Ok(Output::Drawn(design, self.draw(design, mixture, points.clone(), progress)?))
            }
            Chunk::Pairs { ref mixture, ref unsolved } => {
                Ok(Output::Drawn(Design::Pairs, self.solve_pairs(mixture, unsolved, progress)?))
            }
            Chunk::Regress { output, ref fitted, ref weights, ref tested } => {
                Ok(Output::Sparse(output, self.regress(fitted, weights, tested, progress)))
            }
        }
    }

    fn merge(&self, done: &[Output]) -> Result<Report> {
        let mut report = Report::default();
        let Some(solves) = Solves::new(&self.problem, done) else { return Ok(report) };
        let builder = self.builder(&solves);
        report::add(&mut report, &builder);
        report.tables = tables::all(&builder);
        if self.problem.charts {
            report.charts = charts::all(builder);
        }
        Ok(report)
    }
}
