//! The chunks of an `uncertainty` job, and what the finished ones add up to.

use super::request::Request;
use super::response::{Solved, Survey};
use crate::error::{Error, Result};
use crate::numeric::format::count;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The solved values that may be held at once: when asked for, and when the job decides.
const MOST_VALUES: (f64, f64) = (2e7, 4e6);
/// The degree stops rising before the solves pass this many, or this many operations in all.
const MOST_SOLVES: f64 = 50_000.0;
const MOST_WORK: f64 = 4e9;
const CHUNK_WORK: f64 = 2e6;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Task {
    /// Checks the laws against the model, and finds the outputs.
    Survey,
    /// Solves at random points.
    Sample {
        chunk: u64,
        runs: usize,
    },
    Nodes {
        rung: usize,
        nodes: Range<usize>,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Output {
    Survey(Survey),
    Sample {
        #[serde(with = "super::packed")]
        points: Vec<f64>,
        solved: Solved,
    },
    Nodes {
        rung: usize,
        solved: Solved,
    },
    /// The outer nodes of a rule that is not essential lie where the model is not valid.
    OutOfRange {
        rung: usize,
    },
}

pub(super) struct Evidence<'a> {
    pub request: &'a Request,
    pub survey: &'a Survey,
    done: &'a [Output],
}

impl<'a> Evidence<'a> {
    pub fn new(request: &'a Request, done: &'a [Output]) -> Option<Self> {
        let Output::Survey(survey) = done.first()? else { return None };
        Some(Evidence { request, survey, done })
    }

    pub fn outputs(&self) -> usize {
        self.survey.outputs.len()
    }

    /// The solves that the job may spend of its own accord, at this cost for each.
    fn budget(&self, cost: f64) -> f64 {
        MOST_SOLVES.min(MOST_WORK / cost).min(MOST_VALUES.1 / self.outputs() as f64)
    }

    /// Whether the rule above `rung` is within the budget. Outer nodes can cost far more than the typical
    /// point, as when a rate in a time-bounded property is lognormal.
    pub fn affords_next(&self, rung: usize) -> bool {
        let ladder = &self.request.ladder;
        let work: f64 = self.on(ladder.parts(rung)).map(|solved| solved.work).sum();
        let cost = self.survey.cost.max(work / ladder.solves(rung));
        rung + 1 < ladder.rungs.len() && ladder.solves(rung + 1) <= self.budget(cost)
    }

    pub fn runs(&self) -> usize {
        self.request
            .runs
            .map_or((self.budget(self.survey.cost) / 4.0).clamp(50.0, 1000.0), |runs| runs as f64)
            as usize
    }

    /// The sample and the first rule, after which there is something to report.
    pub fn first_round(&self) -> Result<Vec<Task>> {
        let ladder = &self.request.ladder;
        let width = self.outputs() + self.request.parameters.len();
        let values = self.runs() as f64 * width as f64 + ladder.solves(ladder.first) * self.outputs() as f64;
        if values > MOST_VALUES.0 {
            return Err(Error::new(format!(
                "{} runs and {} nodes give more values than the limit of {}",
                count(self.runs() as u64),
                count(ladder.solves(ladder.first) as u64),
                count(MOST_VALUES.0 as u64)
            ))
            .hint("ask for fewer runs, fewer outputs or a lower degree"));
        }
        let sample =
            self.chunks(self.runs()).zip(0..).map(|(runs, chunk)| Task::Sample { chunk, runs: runs.len() });
        let from = if self.request.charts { 0 } else { ladder.parts(ladder.first).start };
        Ok(sample.chain((from..=ladder.first).flat_map(|rung| self.round(rung))).collect())
    }

    pub fn round(&self, rung: usize) -> Vec<Task> {
        self.chunks(self.request.ladder.rungs[rung].nodes as usize)
            .map(|nodes| Task::Nodes { rung, nodes })
            .collect()
    }

    fn chunks(&self, solves: usize) -> impl Iterator<Item = Range<usize>> + use<> {
        // Each chunk starts from a copy of the chain, which a few solves must pay for.
        let size = (CHUNK_WORK / self.survey.cost).clamp(4.0, 2048.0) as usize;
        (0..solves).step_by(size).map(move |start| start..solves.min(start + size))
    }

    /// The random points so far, and the outputs there.
    pub fn sample(&self) -> (Vec<f64>, Solved) {
        let (mut all_points, mut all) = (vec![], Solved::new(self.outputs()));
        for output in self.done {
            if let Output::Sample { points, solved } = output {
                all_points.extend_from_slice(points);
                all.append(solved);
            }
        }
        (all_points, all)
    }

    fn on(&self, rungs: Range<usize>) -> impl Iterator<Item = &'a Solved> + use<'a> {
        self.done.iter().filter_map(move |output| match output {
            Output::Nodes { rung, solved } if rungs.contains(rung) => Some(solved),
            _ => None,
        })
    }

    /// The outputs at all the nodes of the rule on `rung`.
    pub fn nodes(&self, rung: usize) -> Solved {
        let mut all = Solved::new(self.outputs());
        self.on(self.request.ladder.parts(rung)).for_each(|solved| all.append(solved));
        all
    }

    /// The nodes of the rule on `rung` that needed a state space of their own.
    pub fn rebuilt(&self, rung: usize) -> u64 {
        self.on(self.request.ladder.parts(rung)).map(|solved| solved.rebuilt).sum()
    }

    pub fn is_solved(&self, rung: usize) -> bool {
        let ladder = &self.request.ladder;
        let values: usize = self.on(ladder.parts(rung)).map(|solved| solved.values.len()).sum();
        values == ladder.solves(rung) as usize * self.outputs()
    }

    pub fn is_out_of_range(&self, wanted: usize) -> bool {
        self.done.iter().any(|output| matches!(output, Output::OutOfRange { rung } if *rung == wanted))
    }
}
