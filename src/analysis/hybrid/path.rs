//! Hybrid paths (Algorithm 2 of Rozier and Sanders): simulate the watched submodels up to a rare event,
//! draw the solved ones, fire the event, and split anew.
//!
//! A numerical submodel is drawn only when a rare event uses it or the new split changes it. Nothing has
//! looked at it until then, so one draw over the whole time has the same law as one at every rare event.

use super::decomposition::{Decomposition, Split, Splits, Submodel};
use super::dependency_graph::DependencyGraph;
use super::solution::{DrawOptions, Solutions};
use super::variables::Variables;
use crate::error::Result;
use crate::model::Successors;
use crate::sim::{CachedPath, Draw, Path, Random, Seen, Steerable};
use std::sync::Arc;

/// A move's event, and which of the event's transitions it is.
#[derive(Clone, Copy)]
struct MoveLabel {
    event: u32,
    outcome: u32,
}

/// The numerical submodels of the current split, and how far behind each is.
struct Backlog {
    solutions: Solutions,
    /// Each with the time since it was drawn, apart from `elapsed`. These are not differences of clock
    /// times, in which a short repair after a very long wait would vanish.
    waiting: Vec<(Arc<Submodel>, f64)>,
    elapsed: f64,
}

impl Backlog {
    fn age(&mut self) {
        self.waiting.iter_mut().for_each(|(_, time)| *time += self.elapsed);
        self.elapsed = 0.0;
    }

    /// Brings the chosen submodels up to date in `state`, and says whether there were any.
    fn draw(
        &mut self,
        chosen: impl Fn(&Arc<Submodel>) -> bool,
        state: &mut [u64],
        random: &mut Random,
    ) -> Result<bool> {
        if !self.waiting.iter().any(|(submodel, _)| chosen(submodel)) {
            return Ok(false);
        }
        self.age();
        for (submodel, time) in self.waiting.extract_if(.., |(submodel, _)| chosen(submodel)) {
            self.solutions.draw(&submodel, state, time, random)?;
        }
        Ok(true)
    }

    /// Takes on the submodels of a new split, and says whether any came or went.
    fn change(&mut self, split: &Split, state: &mut [u64], random: &mut Random) -> Result<bool> {
        let went = self.draw(|submodel| !split.numerical.contains(submodel), state, random)?;
        let came = self.waiting.len() < split.numerical.len();
        if came {
            self.age();
            for submodel in &split.numerical {
                if self.waiting.iter().all(|(old, _)| old != submodel) {
                    self.waiting.push((submodel.clone(), 0.0));
                }
            }
        }
        Ok(came || went)
    }
}

pub(crate) struct HybridPath {
    decomposition: Arc<Decomposition>,
    splits: Splits,
    backlog: Backlog,
    /// Holds the last known values of the numerical variables. They might not have changed since, so with the
    /// cached state's values they make a reachable state, in which any error is a true one.
    known: Vec<u64>,
    /// States without their numerical variables, which do not change the rate of any move, and the split at each.
    cache: CachedPath<MoveLabel>,
    splits_met: Vec<Arc<Split>>,
    successors: Successors,
    fired: u32,
}

impl HybridPath {
    pub(super) fn new(decomposition: Arc<Decomposition>, drawing: DrawOptions) -> Result<HybridPath> {
        let Decomposition { model, objective, initial, .. } = &*decomposition;
        let mut splits = Splits::default();
        let (split, mut start) = (splits.at_known(&decomposition, initial), initial.clone());
        split.hidden.erase(&mut start);
        Ok(HybridPath {
            splits,
            backlog: Backlog {
                solutions: Solutions::new(model.clone(), drawing),
                waiting: vec![],
                elapsed: 0.0,
            },
            known: initial.clone(),
            cache: CachedPath::new(&start, objective.see(model, initial)?),
            splits_met: vec![split],
            successors: Successors::default(),
            fired: 0,
            decomposition,
        })
    }

    pub(super) fn split(&self) -> &Arc<Split> {
        &self.splits_met[self.cache.at()]
    }

    pub(super) fn first_split(&self) -> &Split {
        &self.splits_met[0]
    }

    /// The event of the last jump.
    pub(super) fn fired(&self) -> usize {
        self.fired as usize
    }

    pub(super) fn solutions(&mut self) -> &mut Solutions {
        &mut self.backlog.solutions
    }

    /// Goes to the state `known`.
    fn enter(&mut self, split: Arc<Split>) -> Result<()> {
        let Decomposition { model, objective, .. } = &*self.decomposition;
        let mut key = self.known.clone();
        split.hidden.erase(&mut key);
        let see = || objective.see(model, &self.known).inspect(|_| self.splits_met.push(split));
        self.cache.enter(&key, see)
    }

    pub(super) fn forget(&mut self) {
        let split = self.split().clone();
        self.splits = Splits::default();
        self.cache.forget();
        self.splits_met.truncate(1);
        self.splits_met.resize(self.cache.at() + 1, split);
    }

    #[cold]
    fn expand(&mut self) -> Result<f64> {
        self.state();
        if self.cache.is_full(self.splits.bytes + size_of_val(&self.splits_met[..])) {
            self.forget();
        }
        let (mut moves, mut changes) = (vec![], false);
        for active in &self.splits_met[self.cache.at()].active {
            self.successors.clear();
            self.decomposition.model.fire(active.event, &self.known, &mut self.successors)?;
            for ((target, rate, _), outcome) in self.successors.iter().zip(0..) {
                let reward = self.decomposition.reward(active, &self.known)?;
                changes = changes || !active.needs.is_empty() || reward != 0.0 || target != self.known;
                moves.push((rate, reward, MoveLabel { event: active.event as u32, outcome }));
            }
        }
        Ok(self.cache.expand(
            moves.into_iter().map(|(rate, reward, label)| (rate, reward, label, &[][..])),
            |total| {
                if changes { 1.0 / total } else { f64::INFINITY }
            },
        ))
    }

    /// Makes a move on the whole model, and remembers its target if no numerical submodel had a part in it.
    #[inline(never)]
    fn fire(
        &mut self,
        index: usize,
        MoveLabel { event, outcome }: MoveLabel,
        random: &mut Random,
    ) -> Result<f64> {
        self.state();
        let mut split = self.split().clone();
        let Self { decomposition, backlog, known, successors, .. } = self;
        let active = &split.active[split.active.partition_point(|active| active.event < event as usize)];
        let mut draw = |wanted: &Variables, state: &mut [u64]| {
            backlog.draw(|submodel| submodel.variables.meets(wanted), state, random)
        };
        let mut involved = draw(&active.needs, known)?;
        let reward = decomposition.reward(active, known)?;
        successors.clear();
        decomposition.model.fire(active.event, known, successors)?;
        if let Some((target, ..)) = successors.iter().nth(outcome as usize) {
            known.copy_from_slice(target);
        }
        if decomposition.rarity.is_rare(active.event) {
            split = self.splits.at(decomposition, known, |constants, state| {
                draw(constants, state).map(|drew| involved |= drew)
            })?;
            involved |= backlog.change(&split, known, random)?;
        }
        self.enter(split)?;
        if !involved {
            self.cache.link(index);
        }
        Ok(reward)
    }
}

impl Path for HybridPath {
    fn reset(&mut self, _: &mut Random) -> Result<()> {
        let (waiting, submodels) = (&mut self.backlog.waiting, &self.splits_met[0].numerical);
        // Most short paths meet no rare event, and leave the list as it was.
        if waiting.iter().map(|(submodel, _)| submodel).eq(submodels) {
            waiting.iter_mut().for_each(|(_, time)| *time = 0.0);
        } else {
            *waiting = submodels.iter().map(|submodel| (submodel.clone(), 0.0)).collect();
        }
        self.known.copy_from_slice(&self.decomposition.initial);
        self.cache.reset();
        self.backlog.elapsed = 0.0;
        Ok(())
    }

    #[inline]
    fn seen(&self) -> Seen {
        self.cache.seen()
    }

    #[inline(always)]
    fn stay(&mut self, random: &mut Random) -> Result<f64> {
        let stay = self.cache.mean_stay().map_or_else(|| self.expand(), Ok)? * random.exponential();
        self.backlog.elapsed += stay;
        Ok(stay)
    }

    #[inline(always)]
    fn jump(&mut self, random: &mut Random) -> Result<f64> {
        let (step, unknown) = self.cache.jump(random);
        self.fired = step.label.event;
        unknown.map_or(Ok(step.reward), |index| self.fire(index, step.label, random))
    }

    fn is_trapped(&mut self, budget: usize) -> Result<bool> {
        self.state();
        let (Decomposition { model, objective, rarity, .. }, split) = (&*self.decomposition, self.split());
        // Whatever the numerical submodels have done since, they could still do from their last known states.
        let graph = DependencyGraph::holding(model, &split.constants, &self.known);
        if split
            .active
            .iter()
            .any(|active| rarity.is_rare(active.event) && graph.links(active.event).is_some())
        {
            return objective.is_trapped(model, &self.known, budget);
        }
        let events: Vec<usize> = split.active.iter().map(|active| active.event).collect();
        objective.is_trapped(&model.restricted(&events, &self.known), &self.known, budget)
    }
}

impl Steerable for HybridPath {
    /// The whole state, with the numerical variables as they were last known.
    fn state(&mut self) -> &[u64] {
        let (hidden, node) = (self.splits_met[self.cache.at()].hidden.words(), self.cache.state());
        self.known
            .iter_mut()
            .zip(hidden)
            .zip(node)
            .for_each(|((word, hidden), node)| *word = *word & hidden | node);
        &self.known
    }

    fn moves(&mut self, out: &mut Successors) -> Result<()> {
        self.state();
        out.clear();
        let mut events = self.split().active.iter();
        events.try_for_each(|active| self.decomposition.model.fire(active.event, &self.known, out).map(drop))
    }

    fn take(&mut self, index: usize, random: &mut Random) -> Result<f64> {
        let (step, unknown) = self.cache.take(index);
        self.fired = step.label.event;
        unknown.map_or(Ok(step.reward), |index| self.fire(index, step.label, random))
    }

    fn shorten(&mut self, time: f64) {
        self.backlog.elapsed = (self.backlog.elapsed - time).max(0.0);
    }
}
