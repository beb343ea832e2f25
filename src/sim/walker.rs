//! Plain paths.

use super::{Draw, Familiar, Objective, Path, Random, Seen};
use crate::error::Result;
use crate::model::{Kind, Model, Successors};
use std::sync::Arc;

pub(crate) struct Walker {
    model: Arc<Model>,
    objective: Objective,
    familiar: Familiar<()>,
    /// The packed target of each move.
    targets: Vec<u64>,
    successors: Successors,
    moves: Vec<(f64, f64, ())>,
    timed: bool,
}

impl Walker {
    pub fn new(model: Arc<Model>, objective: Objective) -> Result<Walker> {
        let (initial, timed) = (model.initial_state()?, model.kind == Kind::Ctmc);
        let familiar = Familiar::new(&initial, objective.see(&model, &initial)?);
        let (targets, successors, moves) = Default::default();
        Ok(Walker { model, objective, familiar, targets, successors, moves, timed })
    }

    /// The packed state that the path is in.
    pub fn state(&self) -> &[u64] {
        self.familiar.state()
    }

    /// Moves the path to any state.
    pub fn place(&mut self, state: &[u64]) -> Result<()> {
        self.familiar.enter(state, || self.objective.see(&self.model, state))
    }

    /// About how much memory the remembered states take.
    pub fn bytes(&self) -> usize {
        self.familiar.bytes() + size_of_val(&self.targets[..])
    }

    #[cold]
    fn expand(&mut self) -> Result<f64> {
        if self.familiar.is_full(size_of_val(&self.targets[..])) {
            self.familiar.forget();
            self.targets.clear();
        }
        let (state, mut changes) = (self.familiar.state(), false);
        self.model.successors(state, &mut self.successors)?;
        self.moves.clear();
        for (target, rate, event) in self.successors.iter() {
            let reward = self.objective.event_reward(&self.model, event, state)?;
            changes = changes || reward != 0.0 || target != state;
            self.moves.push((rate, reward, ()));
        }
        self.targets.extend(self.successors.iter().flat_map(|(target, ..)| target));
        Ok(self.familiar.expand(&self.moves, |total| match (changes, self.timed) {
            (false, _) => f64::INFINITY,
            (true, true) => 1.0 / total,
            (true, false) => 1.0,
        }))
    }

    #[cold]
    fn discover(&mut self, index: usize) -> Result<()> {
        let state = &self.targets[index * self.model.words..][..self.model.words];
        self.familiar.enter(state, || self.objective.see(&self.model, state))?;
        self.familiar.link(index);
        Ok(())
    }
}

impl Path for Walker {
    #[inline]
    fn restart(&mut self, _: &mut Random) -> Result<()> {
        self.familiar.restart();
        Ok(())
    }

    #[inline]
    fn seen(&self) -> Seen {
        self.familiar.seen()
    }

    #[inline(always)]
    fn stay(&mut self, random: &mut Random) -> Result<f64> {
        let mean = self.familiar.mean_stay().map_or_else(|| self.expand(), Ok)?;
        Ok(if self.timed { mean * random.exponential() } else { mean })
    }

    #[inline(always)]
    fn jump(&mut self, random: &mut Random) -> Result<f64> {
        let (step, unknown) = self.familiar.jump(random);
        if let Some(index) = unknown {
            self.discover(index)?;
        }
        Ok(step.reward)
    }

    fn is_trapped(&mut self, budget: usize) -> Result<bool> {
        self.objective.is_trapped(&self.model, self.state(), budget)
    }
}
