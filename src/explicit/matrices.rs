//! Part of a chain as a matrix: its generator, or its uniformized steps.

use super::Chain;
use super::reachability::OUTSIDE;
use crate::model::Kind;
use crate::numeric::dense::compensated_sum;
use crate::numeric::fox_glynn::uniform_rate;
use crate::numeric::generator::Generator;
use crate::numeric::sparse::StepMatrix;
use crate::numeric::threads;
use std::borrow::Cow;

/// A chain restricted to some of its states and cut into steps of equal mean length.
pub(crate) struct Uniformized<'a> {
    /// The chain's state for each row of the matrix.
    pub states: Cow<'a, [u32]>,
    pub matrix: StepMatrix,
    pub rate: f64,
}

impl Chain {
    /// Transitions out of `within` are lost. A CTMC's `rate` must be at least every exit rate; if it is not
    /// given, it is a little above the largest. Rows are sources, or with `forwards` targets, in the chain's order.
    pub fn uniformize(&self, within: &[bool], rate: Option<f64>, forwards: bool) -> Uniformized<'static> {
        let states: Vec<u32> = (0..self.len() as u32).filter(|&state| within[state as usize]).collect();
        let rate = rate.filter(|_| self.kind == Kind::Ctmc).unwrap_or_else(|| self.step_rate(&states));
        self.in_steps(states.into(), rate, forwards)
    }

    /// The rate of uniformization for these states.
    pub(super) fn step_rate(&self, states: &[u32]) -> f64 {
        if self.kind == Kind::Dtmc {
            return 1.0;
        }
        let among =
            |states: &[u32]| states.iter().map(|&state| self.exit_rate(state as usize)).fold(0.0, f64::max);
        let (early, late) = states.split_at(states.len() / 2);
        let (early, late) = threads::both(late.len() > 10_000, || among(early), || among(late));
        let fastest = early.max(late);
        if fastest > 0.0 { uniform_rate(fastest) } else { 1.0 }
    }

    /// The rates among `states`, in their order. Transitions to other states leak.
    pub fn generator(&self, states: &[u32]) -> Generator {
        let (places, mut generator) = (self.places(states), Generator::default());
        for (&state, place) in states.iter().zip(0..) {
            let row = self.row(state as usize).map(|step| (places[step.target], step.rate));
            let leaks = row.clone().filter(|&(target, _)| target == OUTSIDE).map(|(_, rate)| rate);
            generator.leaks.push(compensated_sum(leaks));
            let is_discrete = self.kind == Kind::Dtmc;
            let deadlock = (is_discrete && row.len() == 0).then_some((place, 1.0));
            let kept = row.filter(|&(target, _)| target != OUTSIDE && (is_discrete || target != place));
            generator.rows.push(kept.chain(deadlock));
        }
        generator
    }

    fn places(&self, states: &[u32]) -> Vec<u32> {
        let mut places = vec![OUTSIDE; self.len()];
        states.iter().zip(0..).for_each(|(&state, place)| places[state as usize] = place);
        places
    }

    /// `given` with the states after the first in the order of their variables, if that makes products faster.
    /// It mostly does for a model of several modules.
    pub(super) fn rearranged<'a>(&self, given: Uniformized<'a>, forwards: bool) -> Uniformized<'a> {
        let mut states = given.states.to_vec();
        let backwards = |state: u32| self.state(state as usize).iter().rev();
        states[1..].sort_unstable_by(|&a, &b| backwards(a).cmp(backwards(b)));
        let sorted = self.in_steps(states.into(), given.rate, forwards);
        if sorted.matrix.fill() > given.matrix.fill() { sorted } else { given }
    }

    pub(super) fn in_steps<'a>(&self, states: Cow<'a, [u32]>, rate: f64, forwards: bool) -> Uniformized<'a> {
        let places = self.places(&states);
        let within = |state: usize| places[state] != OUTSIDE;
        let matrix = StepMatrix::new(states.len(), |row, entries| {
            let state = states[row] as usize;
            let (mut staying, mut leaving) = (0.0, 0.0);
            for step in self.row(state) {
                *(if step.target == state { &mut staying } else { &mut leaving }) += step.rate;
                if !forwards && step.target != state && within(step.target) {
                    entries.push((places[step.target], step.rate / rate));
                }
            }
            if forwards {
                let sources = self.predecessors(state).chunk_by(u32::eq).map(|same| same[0] as usize);
                for source in sources.filter(|&source| source != state && within(source)) {
                    entries.extend(
                        self.row(source)
                            .filter(|step| step.target == state)
                            .map(|step| (places[source], step.rate / rate)),
                    );
                }
            }
            let staying = match self.kind {
                Kind::Dtmc if leaving > 0.0 => staying,
                Kind::Dtmc => 1.0,
                Kind::Ctmc => (rate - leaving) / rate,
            };
            entries.extend((staying > 0.0).then_some((row as u32, staying)));
        });
        Uniformized { states, matrix, rate }
    }
}
