//! The paths for one property: hybrid ones if the model decomposes at its initial state, and plain ones if not.

use super::decomposition::{Decomposition, Splits};
use super::explain::obstacle;
use super::path::HybridPath;
use super::pilot::Pilot;
use super::solution::DrawOptions;
use crate::analysis::monte_carlo::estimator::Sampler;
use crate::error::Result;
use crate::model::Successors;
use crate::numeric::format::count;
use crate::report::{Guarantee, Report};
use crate::sim::{Path, Random, Seen, Simulator, Steerable, stream};
use serde::{Deserialize, Serialize};
use std::mem::take;
use std::sync::{Arc, OnceLock};

pub(crate) struct HybridSampler {
    pub(super) decomposition: Arc<Decomposition>,
    pub(super) drawing: DrawOptions,
    /// Why the model does not decompose, if it does not.
    pub(super) obstacle: Option<String>,
    trial: Trial,
    pilot: OnceLock<Result<Pilot>>,
}

/// How hybrid paths are tried before they are used.
#[derive(Clone, Copy)]
pub(super) struct Trial {
    pub seed: u64,
    pub most_paths: u64,
    /// Whether plain paths take their place if they are no faster.
    pub may_fall_back: bool,
}

/// What a chunk records.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct ChunkRecord {
    /// The draws of numerical submodels, and the steps that were simulated to make them.
    draws: u64,
    steps: u64,
    is_no_faster: bool,
}

impl HybridSampler {
    pub(super) fn new(decomposition: Decomposition, drawing: DrawOptions, trial: Trial) -> Self {
        let split = Splits::default().at_known(&decomposition, &decomposition.initial);
        let obstacle = split.numerical.is_empty().then(|| obstacle(&decomposition, &split));
        HybridSampler {
            decomposition: Arc::new(decomposition),
            drawing,
            obstacle,
            trial,
            pilot: OnceLock::new(),
        }
    }

    /// Every worker draws the same pilot paths, and so makes the same choice.
    pub(super) fn pilot(&self) -> &Result<Pilot> {
        self.pilot.get_or_init(|| {
            let mut path = HybridPath::new(self.decomposition.clone(), self.drawing)?;
            let (mut random, Trial { most_paths, .. }) = (stream(self.trial.seed, u64::MAX), self.trial);
            Pilot::run(&self.decomposition, &mut path, &mut random, most_paths, self.drawing.most_steps)
        })
    }

    fn is_no_faster(&self) -> bool {
        self.obstacle.is_none() && self.pilot().as_ref().is_ok_and(Pilot::is_no_faster)
    }
}

pub(crate) enum Either {
    Plain(Box<Simulator>),
    Hybrid(Box<HybridPath>),
}

impl Sampler for HybridSampler {
    type Path = Either;
    type Notes = ChunkRecord;

    fn path(&self) -> Result<Either> {
        let Decomposition { model, objective, .. } = &*self.decomposition;
        Ok(match self.obstacle.is_some() || (self.trial.may_fall_back && self.is_no_faster()) {
            true => Either::Plain(Box::new(Simulator::new(model.clone(), objective.clone())?)),
            false => Either::Hybrid(Box::new(HybridPath::new(self.decomposition.clone(), self.drawing)?)),
        })
    }

    fn notes(&self, path: &mut Either) -> ChunkRecord {
        let (draws, steps) = match path {
            Either::Plain(_) => (0, 0),
            Either::Hybrid(path) => (take(&mut path.solutions().draws), take(&mut path.solutions().steps)),
        };
        ChunkRecord { draws, steps, is_no_faster: self.is_no_faster() }
    }

    fn describe(&self, name: &str, notes: &[&ChunkRecord], report: &mut Report) {
        if let Some(why) = &self.obstacle {
            report.warn(format!(
                "The model does not decompose for {name}, so it was simulated plainly: {why}."
            ));
            return report.fact("Method", "plain Monte Carlo, as the model does not decompose");
        }
        let is_no_faster = notes.iter().any(|chunk| chunk.is_no_faster);
        let slow = format!(
            "Hybrid paths are no faster than plain ones for {name}, as too few steps can be left out"
        );
        if is_no_faster && self.trial.may_fall_back {
            report.warn(format!("{slow}, so it was simulated plainly."));
            return report.fact("Method", "plain Monte Carlo, as hybrid paths are no faster");
        }
        let law = if self.drawing.stationary {
            "stationary law, which is an approximation"
        } else {
            "transient law"
        };
        report.fact("Method", format!("hybrid simulation, drawing each solved submodel from its {law}"));
        let (draws, steps) = notes.iter().fold((0, 0), |sum, one| (sum.0 + one.draws, sum.1 + one.steps));
        report.fact(
            "Draws of submodels",
            format!("{}, with {} steps of their own, for {name}", count(draws), count(steps)),
        );
        if let Some(answer) =
            report.results.last_mut().filter(|last| self.drawing.stationary && last.error.is_none())
        {
            (answer.guarantee, answer.confidence) = (Some(Guarantee::None), None);
            let note = "The stationary draw has a bias of unknown size, which no interval allows for.";
            answer.note = Some(answer.note.take().map_or(note.into(), |earlier| format!("{earlier} {note}")));
            report.warn(
                "The stationary draw is an approximation. It is biased when a rare event comes before a submodel has \
                 mixed; the default draw is not.",
            );
        } else if is_no_faster {
            report.warn(format!("{slow}. They were drawn all the same, because you named the rare events."));
        }
    }
}

macro_rules! either {
    ($self:ident.$($call:tt)*) => {
        match $self {
            Either::Plain(path) => path.$($call)*,
            Either::Hybrid(path) => path.$($call)*,
        }
    };
}

impl Path for Either {
    fn reset(&mut self, random: &mut Random) -> Result<()> {
        either!(self.reset(random))
    }

    #[inline(always)]
    fn seen(&self) -> Seen {
        either!(self.seen())
    }

    #[inline(always)]
    fn stay(&mut self, random: &mut Random) -> Result<f64> {
        either!(self.stay(random))
    }

    #[inline(always)]
    fn jump(&mut self, random: &mut Random) -> Result<f64> {
        either!(self.jump(random))
    }

    fn is_trapped(&mut self, budget: usize) -> Result<bool> {
        either!(self.is_trapped(budget))
    }
}

impl Steerable for Either {
    fn state(&mut self) -> &[u64] {
        either!(self.state())
    }

    fn moves(&mut self, out: &mut Successors) -> Result<()> {
        either!(self.moves(out))
    }

    fn take(&mut self, index: usize, random: &mut Random) -> Result<f64> {
        either!(self.take(index, random))
    }

    fn shorten(&mut self, time: f64) {
        either!(self.shorten(time));
    }
}
