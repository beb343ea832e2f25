//! The chunks of an `uncertainty` job, and what the finished ones add up to.

use super::chaos::SparseExpansion;
use super::problem::Problem;
use super::response::{OutputList, SolvedPoints};
use super::sampling::{Aim, Mixture, Pair};
use crate::error::{Error, Result};
use crate::numeric::format::count;
use serde::{Deserialize, Serialize};
use std::ops::Range;

/// The solved values that may be held at once: when asked for, and when the job decides.
const MAX_VALUES: (f64, f64) = (2e7, 4e6);
/// The degree stops rising before the solves pass this many, or this many operations in all.
const MAX_SOLVES: f64 = 50_000.0;
const MAX_WORK: f64 = 4e9;
/// The same for each quasi-Monte Carlo sample, and the least size of one.
const MAX_DRAWS: f64 = 65_536.0;
pub(super) const FEWEST_DRAWS: usize = 128;
const CHUNK_WORK: f64 = 2e6;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Chunk {
    /// Checks the laws against the model, and finds the outputs.
    OutputList,
    /// Solves at random points.
    Sample {
        chunk: u64,
        runs: usize,
    },
    Nodes {
        level: usize,
        nodes: Range<usize>,
    },
    /// Solves at the far ends of each law.
    Ends,
    /// Finds the mixture to draw from, in at most so many solves of this cost.
    Search {
        aims: Vec<Aim>,
        budget: f64,
        cost: f64,
    },
    Draw {
        design: Design,
        mixture: Mixture,
        points: Range<usize>,
    },
    /// Solves at the second points of some pairs.
    Pairs {
        mixture: Mixture,
        unsolved: Draws,
    },
    /// Fits a sparse expansion to some points, and tests it at others.
    Regress {
        output: usize,
        fitted: Observations,
        #[serde(with = "super::packed")]
        weights: Vec<f64>,
        tested: Observations,
    },
}

/// A quasi-Monte Carlo sample.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Design {
    /// With a set of parameters frozen, which has a bit for each.
    Frozen(u64),
    /// Each point differs in one parameter from a point of the whole sample.
    Pairs,
}

impl Design {
    pub const WHOLE: Design = Design::Frozen(0);
}

/// A row of the parameters' values for each value of an output.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(crate) struct Observations {
    #[serde(with = "super::packed")]
    pub points: Vec<f64>,
    #[serde(with = "super::packed")]
    pub values: Vec<f64>,
}

/// Weighted points, each with a row of normal scores and one of outputs.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Draws {
    #[serde(with = "super::packed")]
    pub scores: Vec<f64>,
    #[serde(with = "super::packed")]
    pub weights: Vec<f64>,
    /// If they are the second points of pairs, where each comes from.
    pub pairs: Vec<Pair>,
    pub solved: SolvedPoints,
}

impl Draws {
    pub fn new(outputs: usize) -> Self {
        Draws { scores: vec![], weights: vec![], pairs: vec![], solved: SolvedPoints::new(outputs) }
    }

    pub fn len(&self) -> usize {
        self.weights.len()
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) enum Output {
    OutputList(OutputList),
    Sample {
        #[serde(with = "super::packed")]
        points: Vec<f64>,
        solved: SolvedPoints,
    },
    Nodes {
        level: usize,
        solved: SolvedPoints,
    },
    /// The outer nodes of a rule that is not essential lie where the model is not valid.
    OutOfRange {
        level: usize,
    },
    Ends(SolvedPoints),
    Mixture(Mixture),
    Drawn(Design, Draws),
    Sparse(usize, SparseExpansion),
}

pub(super) struct Solves<'a> {
    pub problem: &'a Problem,
    pub listed: &'a OutputList,
    done: &'a [Output],
}

impl<'a> Solves<'a> {
    pub fn new(problem: &'a Problem, done: &'a [Output]) -> Option<Self> {
        let Output::OutputList(listed) = done.first()? else { return None };
        Some(Solves { problem, listed, done })
    }

    pub fn outputs(&self) -> usize {
        self.listed.outputs.len()
    }

    /// The solves that the job may spend of its own accord, at this cost for each.
    fn budget(&self, cost: f64) -> f64 {
        MAX_SOLVES.min(MAX_WORK / cost).min(MAX_VALUES.1 / self.outputs() as f64)
    }

    /// Whether the rule above `level` is within the budget, going by the cost of the rule on `solved`. Outer nodes
    /// can cost far more than the typical point, as when a rate in a time-bounded property is lognormal.
    pub fn affords_above(&self, solved: usize, level: usize) -> bool {
        let sequence = &self.problem.sequence;
        let work: f64 = self.on(sequence.parts(solved)).map(|solved| solved.work).sum();
        let cost = self.listed.cost.max(work / sequence.solves(solved));
        level + 1 < sequence.levels.len() && sequence.solves(level + 1) <= self.budget(cost)
    }

    /// Whether the rule above `level` would take only a small part of the budget.
    pub fn is_cheap_above(&self, level: usize) -> bool {
        self.problem.sequence.solves(level + 1) <= self.budget(self.listed.cost) / 16.0
    }

    /// The solves of one quasi-Monte Carlo sample, at this cost for each. Asking for more runs raises it.
    pub fn most_draws(&self, cost: f64) -> usize {
        // Many parameters have many tails to cover, and many indices to share the pairs.
        let work = MAX_WORK * (self.problem.parameters.len() as f64 / 8.0).clamp(1.0, 2.5);
        let usual = MAX_DRAWS.min(work / cost).min(MAX_VALUES.1 / self.outputs() as f64);
        let asked = self.problem.runs.map_or(0.0, |runs| 4.0 * runs as f64);
        let room = MAX_VALUES.0 / (self.outputs() + self.problem.parameters.len()) as f64;
        (usual.max(asked.min(room).min(16.0 * MAX_DRAWS)) as usize).max(FEWEST_DRAWS)
    }

    pub fn runs(&self) -> usize {
        self.problem
            .runs
            .map_or((self.budget(self.listed.cost) / 4.0).clamp(50.0, 1000.0), |runs| runs as f64)
            as usize
    }

    /// The sample and the first rule, after which there is something to report.
    pub fn first_round(&self) -> Result<Vec<Chunk>> {
        let sequence = &self.problem.sequence;
        let width = self.outputs() + self.problem.parameters.len();
        let values =
            self.runs() as f64 * width as f64 + sequence.solves(sequence.first) * self.outputs() as f64;
        if values > MAX_VALUES.0 {
            return Err(Error::new(format!(
                "{} runs and {} nodes give more values than the limit of {}",
                count(self.runs() as u64),
                count(sequence.solves(sequence.first) as u64),
                count(MAX_VALUES.0 as u64)
            ))
            .hint("ask for fewer runs, fewer outputs or a lower degree"));
        }
        // A solve at a far end may cost as much as a thousand others.
        let ends = (self.listed.cost <= MAX_WORK / 1e4).then_some(Chunk::Ends);
        let sample = self
            .chunks(0..self.runs(), self.listed.cost)
            .zip(0..)
            .map(|(runs, chunk)| Chunk::Sample { chunk, runs: runs.len() });
        let from = if self.problem.charts { 0 } else { sequence.parts(sequence.first).start };
        Ok(sample.chain(ends).chain((from..=sequence.first).flat_map(|level| self.round(level))).collect())
    }

    pub fn round(&self, level: usize) -> Vec<Chunk> {
        self.chunks(0..self.problem.sequence.levels[level].nodes as usize, self.listed.cost)
            .map(|nodes| Chunk::Nodes { level, nodes })
            .collect()
    }

    pub fn chunks(&self, points: Range<usize>, cost: f64) -> impl Iterator<Item = Range<usize>> + use<> {
        // Each chunk starts from a copy of the chain, which a few solves must pay for.
        let (size, end) = ((CHUNK_WORK / cost).clamp(4.0, 2048.0) as usize, points.end);
        points.step_by(size).map(move |start| start..end.min(start + size))
    }

    pub fn ends(&self) -> Option<&'a SolvedPoints> {
        self.done
            .iter()
            .find_map(|output| if let Output::Ends(solved) = output { Some(solved) } else { None })
    }

    pub fn mixture(&self) -> Option<&'a Mixture> {
        self.done
            .iter()
            .find_map(|output| if let Output::Mixture(mixture) = output { Some(mixture) } else { None })
    }

    pub fn sparse_expansion(&self, wanted: usize) -> Option<&'a SparseExpansion> {
        self.done.iter().find_map(|output| match output {
            Output::Sparse(output, expansion) if *output == wanted => Some(expansion),
            _ => None,
        })
    }

    /// Each quasi-Monte Carlo sample so far.
    pub fn draws(&self) -> Vec<(Design, Draws)> {
        let mut all: Vec<(Design, Draws)> = vec![];
        for output in self.done {
            let Output::Drawn(design, next) = output else { continue };
            let place = all.iter().position(|pair| pair.0 == *design).unwrap_or_else(|| {
                all.push((*design, Draws::new(self.outputs())));
                all.len() - 1
            });
            let draws = &mut all[place].1;
            draws.scores.extend_from_slice(&next.scores);
            draws.weights.extend_from_slice(&next.weights);
            draws.pairs.extend_from_slice(&next.pairs);
            draws.solved.append(&next.solved);
        }
        all
    }

    /// The random points so far, and the outputs there.
    pub fn sample(&self) -> (Vec<f64>, SolvedPoints) {
        let (mut all_points, mut all) = (vec![], SolvedPoints::new(self.outputs()));
        for output in self.done {
            if let Output::Sample { points, solved } = output {
                all_points.extend_from_slice(points);
                all.append(solved);
            }
        }
        (all_points, all)
    }

    fn on(&self, levels: Range<usize>) -> impl Iterator<Item = &'a SolvedPoints> + use<'a> {
        self.done.iter().filter_map(move |output| match output {
            Output::Nodes { level, solved } if levels.contains(level) => Some(solved),
            _ => None,
        })
    }

    /// The outputs at all the nodes of the rule on `level`.
    pub fn nodes(&self, level: usize) -> SolvedPoints {
        let mut all = SolvedPoints::new(self.outputs());
        self.on(self.problem.sequence.parts(level)).for_each(|solved| all.append(solved));
        all
    }

    /// The nodes of the rule on `level` that needed a state space of their own.
    pub fn rebuilt(&self, level: usize) -> u64 {
        self.on(self.problem.sequence.parts(level)).map(|solved| solved.rebuilt).sum()
    }

    pub fn is_solved(&self, level: usize) -> bool {
        let sequence = &self.problem.sequence;
        let values: usize = self.on(sequence.parts(level)).map(|solved| solved.values.len()).sum();
        values == sequence.solves(level) as usize * self.outputs()
    }

    pub fn is_out_of_range(&self, wanted: usize) -> bool {
        self.done.iter().any(|output| matches!(output, Output::OutOfRange { level } if *level == wanted))
    }
}
