//! The pieces of work that can run anywhere, and what each gives back.

use super::batch::{Batches, plain_cycles};
use super::bounds::Proved;
use super::fitting::ScoredPath;
use super::plain_pilot::{PlainWalk, plain, plain_pilot};
use super::problem::{Formulation, Problem, Quantity, Role};
use super::reduced_chain::{ReducedChain, ValueTable};
use super::steering::{SteeredPath, Steering};
use super::tally::WeightedSample;
use super::weighted_ensemble::learn_chain;
use crate::error::Result;
use crate::progress::Progress;
use crate::sim::{Draw, Random};
use serde::{Deserialize, Serialize};

/// The work that one task aims at.
pub(super) const CHUNK_WORK: f64 = 4e6;
/// How many paths of each kind are shown, and the most steps of each.
const SHOWN_PATHS: usize = 3;
const SHOWN_STEPS: usize = 20_000;

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct Guide {
    pub table: ValueTable,
    /// Those of the correction, if there is one.
    pub coefficients: Vec<f64>,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) struct DrawRequest {
    /// Without one, the paths are plain.
    pub guide: Option<Guide>,
    pub resampled: bool,
    pub stride: u64,
    pub batches: u64,
    /// A pilot run stops early once it has done this much work.
    pub work: f64,
    pub scored: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(super) enum TaskKind {
    Prove,
    PlainPilot,
    Learn { fine: bool },
    Draw { trial: usize, request: DrawRequest },
    Show(Guide),
}

/// The first feature along some paths, against time or steps.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct ExamplePaths {
    pub plain: Vec<Vec<(f64, f64)>>,
    pub steered: Vec<Vec<(f64, f64)>>,
}

#[derive(Serialize, Deserialize)]
pub(super) enum TaskResult {
    Proved(Option<Proved>),
    Formulated(Formulation, Option<WeightedSample>),
    Learned(Option<(ReducedChain, ValueTable)>),
    Drawn { trial: usize, sample: WeightedSample, scores: Vec<ScoredPath>, warning: Option<String> },
    ExamplePaths(ExamplePaths),
}

impl TaskKind {
    pub fn run(
        &self,
        problem: &Problem,
        formulation: &Formulation,
        role: Role,
        random: &mut Random,
        progress: Progress,
    ) -> Result<TaskResult> {
        let quantity = || problem.quantity(formulation, role);
        Ok(match self {
            TaskKind::Prove => TaskResult::Proved(Proved::find(
                &problem.written.0,
                &problem.written.1,
                problem.item,
                progress,
            )),
            TaskKind::PlainPilot => plain_pilot(problem, random, progress)
                .map(|(formulation, sample)| TaskResult::Formulated(formulation, sample))?,
            TaskKind::Learn { fine } => {
                let quantity = quantity();
                let chain = learn_chain(&quantity, *fine, random, progress)?;
                let solved = |chain: ReducedChain| chain.solve(&quantity).map(|table| (chain, table));
                TaskResult::Learned(chain.map(solved).transpose()?)
            }
            TaskKind::Draw { trial, request: DrawRequest { guide: None, batches, work, .. } } => {
                let sample = match formulation.recurrent.as_ref().filter(|_| role.is_cycle()) {
                    Some(recurrent) => plain_cycles(&quantity(), recurrent, *batches, *work, random)?,
                    None => plain(problem, *batches, *work, problem.most_steps, random)?
                        [usize::from(formulation.opposite)],
                };
                TaskResult::Drawn { trial: *trial, sample, scores: vec![], warning: None }
            }
            TaskKind::Draw { trial, request: request @ DrawRequest { guide: Some(guide), .. } } => {
                let quantity = quantity();
                let mut batches = guide.batches(&quantity, random)?;
                batches.stride = request.stride;
                if request.scored {
                    batches.steering.score = vec![Default::default(); batches.steering.basis.rows()];
                }
                let meter = progress.meter(if request.work.is_finite() {
                    "Trying a guide"
                } else {
                    "Drawing steered paths"
                });
                // After a few paths have been cut off, the rest would only take long to show the same.
                while batches.sample.batches.count < request.batches
                    && batches.sample.work < request.work
                    && batches.sample.cut_off.count < 8
                {
                    let before = batches.sample.work;
                    batches.draw(request.resampled, random)?;
                    meter.add(50.0 * (batches.sample.work - before), || {
                        Some(batches.sample.batches.count as f64 / request.batches as f64)
                    });
                }
                let warning = batches.steering.near.warning();
                TaskResult::Drawn { trial: *trial, sample: batches.sample, scores: batches.scores, warning }
            }
            TaskKind::Show(guide) => TaskResult::ExamplePaths(guide.show(&quantity(), random)?),
        })
    }
}

impl Guide {
    fn batches<'a>(&'a self, quantity: &'a Quantity, random: &mut Random) -> Result<Batches<'a>> {
        Batches::new(
            quantity,
            Steering::new(quantity, &self.table, &self.coefficients),
            12.0 * CHUNK_WORK,
            random,
        )
    }

    fn show(&self, quantity: &Quantity, random: &mut Random) -> Result<ExamplePaths> {
        let (mut batches, mut shown) = (self.batches(quantity, random)?, ExamplePaths::default());
        let height = |state: &[u64]| quantity.features.all[0].value.value(state).unwrap_or(f64::NAN);
        let point = |walk: &SteeredPath| {
            (if quantity.is_timed() { walk.time } else { walk.steps as f64 }, height(&walk.state))
        };
        for mut walk in batches.starts(8 * SHOWN_PATHS, random)? {
            let mut points = vec![point(&walk)];
            while points.len() < SHOWN_STEPS && shown.steered.len() < SHOWN_PATHS {
                match batches.steering.step(&mut walk, random)? {
                    None => points.push(point(&walk)),
                    Some(end) => {
                        shown.steered.extend(end.is_hit().then_some(points));
                        break;
                    }
                }
            }
        }
        // A plain path is followed for as long as the steered ones took, even after it has lost.
        let longest = shown.steered.iter().flatten().fold(1.0, |longest: f64, point| longest.max(point.0));
        let until = if quantity.is_timed() { quantity.horizon } else { longest };
        for _ in 0..SHOWN_PATHS {
            let first = quantity.recurrent.map_or(&quantity.problem.start, |recurrent| &recurrent.states[0]);
            let (mut walk, mut now, mut points) = (PlainWalk::new(quantity.problem, first), 0.0, vec![]);
            while now <= until && points.len() < SHOWN_STEPS {
                points.push((now, height(&walk.state)));
                let mean = walk.jump(random).unwrap_or(f64::INFINITY);
                now += match (quantity.has_clock(), quantity.is_timed()) {
                    (true, _) => mean * random.exponential(),
                    (false, true) => {
                        (random.exponential() / -libm::log1p(-1.0 / mean.max(1.0))).ceil().max(1.0)
                    }
                    (false, false) => 1.0,
                };
            }
            points.extend((now > until).then(|| (until, points[points.len() - 1].1)));
            shown.plain.push(points);
        }
        Ok(shown)
    }
}
