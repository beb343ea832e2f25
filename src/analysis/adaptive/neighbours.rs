//! The transitions out of a state, with what a guide needs to know of each target.

use super::features::Feature;
use super::problem::{Earning, Quantity};
use super::sums::Sums;
use crate::error::{Error, Result};
use crate::model::{Expr, Model, StateStore, Successors};
use crate::sim::Aim;
use std::ops::Range;

/// The cell of a state whose features the reduced chain has not met.
pub(super) const UNKNOWN: u32 = u32::MAX;
/// The most states whose cells are remembered.
const REMEMBERED: usize = 200_000;

/// Where a state stands.
#[derive(Clone, Copy, Debug)]
pub(super) struct StateStatus {
    pub goal: bool,
    pub hold: bool,
    /// The state of the reduced chain. It is not looked for where every path ends.
    pub cell: u32,
}

pub(super) struct Move {
    /// A rate or a probability.
    pub rate: f64,
    pub place: StateStatus,
    changed: Range<usize>,
}

/// Finds the cell of an extended state.
pub(super) struct Cells {
    features: Vec<Feature>,
    /// The features' values in each cell.
    pub known: StateStore,
    /// New cells are added until there are this many.
    pub room: usize,
    /// The words and bits that the features read, the patterns of them that have been met, and the cell of each.
    mask: Vec<(usize, u64)>,
    met: StateStore,
    cells: Vec<u32>,
    key: Vec<u64>,
}

impl Cells {
    pub fn width(&self) -> usize {
        self.features.len()
    }

    fn find(&mut self, state: &[u64]) -> u32 {
        if self.met.len() == REMEMBERED {
            self.met.clear();
            self.cells.clear();
        }
        self.key.clear();
        self.key.extend(self.mask.iter().map(|&(word, bits)| state[word] & bits));
        let index = self.met.insert(&self.key) as usize;
        if index == self.cells.len() {
            // A feature may be undefined where the model never evaluates it.
            let value = |feature: &Feature| {
                feature.value.value(state).unwrap_or(0.0).clamp(feature.low, feature.high)
            };
            self.key.clear();
            self.key.extend(self.features.iter().map(|feature| value(feature) as i64 as u64));
            let has_room = self.known.len() < self.room;
            let cell = if has_room { Some(self.known.insert(&self.key)) } else { self.known.find(&self.key) };
            self.cells.push(cell.unwrap_or(UNKNOWN));
        }
        self.cells[index]
    }

    #[inline]
    fn are_alike(&self, one: &[u64], other: &[u64]) -> bool {
        self.mask.iter().all(|&(word, bits)| (one[word] ^ other[word]) & bits == 0)
    }
}

/// All states here are extended, as `Sums` describes.
pub(super) struct Neighbours<'a> {
    pub quantity: &'a Quantity<'a>,
    model: &'a Model,
    pub sums: Sums,
    goal: Expr,
    hold: Expr,
    pub cells: Cells,
    successors: Successors,
    /// The state whose moves these are.
    state: Vec<u64>,
    pub moves: Vec<Move>,
    targets: Vec<u64>,
    changed: Vec<u32>,
    /// The sum of the moves' rates.
    pub exit: f64,
    /// What the state earns in a unit of time, with the mean of its transition rewards.
    pub reward: f64,
    /// Counts the transitions that have been looked at, and what takes as long.
    pub work: f64,
}

impl<'a> Neighbours<'a> {
    /// `view` has the indices of the features that make up a cell.
    pub fn new(quantity: &'a Quantity<'a>, view: &[usize]) -> Self {
        let model = &*quantity.problem.model;
        let mut sums = Sums::new(model);
        let (goal, hold) = (sums.shorten(&quantity.goal), sums.shorten(&quantity.hold));
        let features = view.iter().map(|&index| &quantity.features.all[index]);
        let features: Vec<_> =
            features.map(|feature| Feature { value: sums.shorten(&feature.value), ..*feature }).collect();
        let mut mask = vec![0; sums.words()];
        features.iter().for_each(|feature| feature.value.mark_read(&mut mask));
        let mask: Vec<_> = mask.into_iter().enumerate().filter(|&(_, bits)| bits != 0).collect();
        let (known, met) = (StateStore::new(view.len()), StateStore::new(mask.len()));
        let cells = Cells { features, known, room: 0, mask, met, cells: vec![], key: vec![] };
        let (successors, state, moves, targets, changed) = Default::default();
        Neighbours {
            quantity,
            model,
            sums,
            goal,
            hold,
            cells,
            successors,
            state,
            moves,
            targets,
            changed,
            exit: 0.0,
            reward: 0.0,
            work: 0.0,
        }
    }

    #[inline]
    fn status(&self, state: &[u64]) -> Result<StateStatus> {
        let holds = |expr: &Expr| expr.holds(state).map_err(|error| self.model.in_state(error, state));
        Ok(StateStatus { goal: holds(&self.goal)?, hold: holds(&self.hold)?, cell: UNKNOWN })
    }

    /// Whether some path goes on from there.
    #[inline]
    pub fn is_open(&self, place: StateStatus) -> bool {
        place.hold && !(place.goal && self.quantity.from == 0.0)
    }

    /// The initial state, and where it stands at time 0.
    pub fn start(&mut self) -> Result<(Vec<u64>, StateStatus)> {
        let problem = self.quantity.problem;
        let state = self.sums.extend(&problem.start)?;
        let mut place = self.status(&state)?;
        // A goal that only counts after time 0 must be held until then.
        place.goal &=
            place.hold || !matches!(problem.objective.aim, Aim::Until { window, .. } if window.late);
        if self.is_open(place) {
            place.cell = self.cells.find(&state);
        }
        Ok((state, place))
    }

    #[inline]
    pub fn target(&self, index: usize) -> &[u64] {
        &self.targets[index * self.state.len()..][..self.state.len()]
    }

    /// The variables that a move changes.
    #[inline]
    pub fn changed(&self, step: &Move) -> &[u32] {
        &self.changed[step.changed.clone()]
    }

    pub fn earned(&self, earning: &Earning, state: &[u64]) -> Result<f64> {
        match earning {
            Earning::Nothing => Ok(0.0),
            Earning::Where(states) => states.value(state).map_err(|error| self.model.in_state(error, state)),
            Earning::Reward(reward) => self.unless_negative(self.model.state_reward(*reward, state)?, state),
        }
    }

    fn unless_negative(&self, reward: f64, state: &[u64]) -> Result<f64> {
        let error = || {
            Error::new("adaptive sampling takes no negative reward").hint("use `check`, or the plain method")
        };
        if reward >= 0.0 { Ok(reward) } else { Err(self.model.in_state(error(), state)) }
    }

    /// Finds the moves out of `state`. One back to the same state is kept only where steps are counted.
    pub fn expand(&mut self, state: &[u64]) -> Result<()> {
        if self.state == state {
            return Ok(());
        }
        let (quantity, words) = (self.quantity, self.model.words);
        let (own, mut successors) = (&state[..words], std::mem::take(&mut self.successors));
        self.model.successors(own, &mut successors)?;
        self.state.clear();
        self.moves.clear();

        self.changed.clear();
        (self.exit, self.reward) = (0.0, self.earned(&quantity.running, own)?);
        self.work += quantity.problem.state_work + successors.len() as f64;
        let counts_steps = quantity.is_timed() && !quantity.has_clock();
        let mut own_cell = None;
        if let Earning::Reward(reward) = quantity.running {
            for (_, rate, event) in successors.iter() {
                self.reward +=
                    rate * self.unless_negative(self.model.event_reward(reward, event, own)?, own)?;
            }
        }
        self.targets.resize(self.targets.len().max((successors.len() + 1) * state.len()), 0);
        let deadlock = (counts_steps && successors.len() == 0).then_some((own, 1.0, 0));
        for (target, rate, _) in successors.iter().chain(deadlock) {
            let (at, first) = (self.moves.len() * state.len(), self.changed.len());
            let extended = &mut self.targets[at..at + state.len()];
            for (word, slot) in extended.iter_mut().enumerate() {
                *slot = if word < words { target[word] } else { state[word] };
            }
            self.sums.update(state, extended, &mut self.changed)?;
            if self.changed.len() == first && !counts_steps {
                continue;
            }
            let target = &self.targets[at..at + state.len()];
            let mut place = self.status(target)?;
            if self.is_open(place) {
                place.cell = match self.cells.are_alike(state, target) {
                    true => *own_cell.get_or_insert_with(|| self.cells.find(state)),
                    false => self.cells.find(target),
                };
            }
            self.exit += rate;
            self.moves.push(Move { rate, place, changed: first..self.changed.len() });
        }
        self.successors = successors;
        self.state.extend(state);
        Ok(())
    }

    /// Says so if any probabilities were rescaled.
    pub fn warning(&self) -> Option<String> {
        self.successors.warning()
    }
}
