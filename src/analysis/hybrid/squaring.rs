//! Draws from the transient law of a small chain, from any state and after any time, by `numeric::squaring`.
//!
//! It keeps the transition matrices for the times h, 2h, 4h and so on, each the square of the one before. By the
//! Markov property, a draw for time t is one draw for each binary digit of t/h. Nothing is ever subtracted,
//! so stiff chains lose no accuracy.

use crate::error::{Error, Result};
use crate::explicit::Chain;
use crate::numeric::squaring::TransitionMatrix;
use crate::sim::{Draw, Random};
use libm::{frexp, scalbn};

/// The limit law stands in for the transient law only when they are proved to be within this total variation.
pub(super) const SETTLED: f64 = 2e-12;
const MAX_LEVELS: usize = 400;
const MAX_ENTRIES: usize = 8 << 20;

pub(super) struct Squaring {
    size: usize,
    /// h, a power of two in which the busiest state is left a few times.
    unit: f64,
    /// Each matrix, with running sums along its rows.
    levels: Vec<Vec<f64>>,
    /// The last matrix as it is.
    last: TransitionMatrix,
    /// For each state of a closed class, the first state of that class.
    leaders: Vec<Option<usize>>,
    /// Whether the last matrix stands for all later ones.
    settled: bool,
}

impl Squaring {
    pub fn new(chain: &Chain) -> Result<Squaring> {
        let size = chain.len();
        let fastest = chain.fastest_rate();
        let unit = scalbn(4.0, -frexp(fastest).1);
        let generator = chain.generator(&(0..size as u32).collect::<Vec<_>>());
        let last = TransitionMatrix::over(&generator, unit, scalbn(1.0, MAX_LEVELS as i32));
        let mut leaders = vec![None; size];
        for class in chain.bsccs().iter() {
            class.iter().for_each(|&state| leaders[state as usize] = Some(class[0] as usize));
        }
        let mut squaring = Squaring { size, unit, levels: vec![], last, leaders, settled: false };
        squaring.keep_last();
        Ok(squaring)
    }

    pub fn bytes(&self) -> usize {
        (self.levels.len() + 1) * self.size * self.size * 8
    }

    /// Draws the state after all but a short remainder of `time`, and returns both. The time may be infinite.
    pub fn advance(&mut self, mut state: usize, mut time: f64, random: &mut Random) -> Result<(usize, f64)> {
        while time >= self.unit {
            while !self.settled && time >= self.span(self.levels.len()) {
                self.square()?;
            }
            let top = self.levels.len() - 1;
            let level = (0..=top).rfind(|&level| self.span(level) <= time).unwrap_or(0);
            state = random.choice(&self.levels[level][state * self.size..][..self.size], |&share| share);
            // Taking away a number's leading binary digit is exact.
            time = if self.settled && level == top { 0.0 } else { time - self.span(level) };
        }
        Ok((state, time))
    }

    fn span(&self, level: usize) -> f64 {
        scalbn(self.unit, level as i32)
    }

    fn square(&mut self) -> Result<()> {
        if self.levels.len() >= MAX_LEVELS.min(MAX_ENTRIES / (self.size * self.size)) {
            let steps = self.levels.len() * 3 / 10;
            return Err(Error::new(format!("it has not settled after 1e{steps} of its own steps"))
                .hint("make its slowest events rare"));
        }
        // A path needs one span to reach a closed class, and another to mix in it.
        self.settled = (0..self.size).all(|state| self.distance(state) <= SETTLED / 4.0);
        self.last = self.last.squared();
        self.keep_last();
        Ok(())
    }

    fn keep_last(&mut self) {
        let rows: Vec<f64> = (0..self.size).flat_map(|state| self.last.row(state)).collect();
        self.levels.push(rows.chunks(self.size).flat_map(running_shares).collect());
    }

    /// Under the last matrix, how far a state of a closed class is from the others, or how likely any other
    /// state is to be outside those classes still.
    fn distance(&self, state: usize) -> f64 {
        let row = |state: usize| self.last.row(state);
        match self.leaders[state] {
            Some(leader) => row(state).zip(row(leader)).map(|(a, b)| (a - b).abs()).sum::<f64>() / 2.0,
            None => {
                row(state).zip(&self.leaders).filter(|(_, leader)| leader.is_none()).map(|(a, _)| a).sum()
            }
        }
    }
}

/// The running sums of some weights as shares of their total, so that the last is exactly 1.
pub(super) fn running_shares(weights: &[f64]) -> impl Iterator<Item = f64> {
    let (total, mut sum) = (weights.iter().sum::<f64>(), 0.0);
    weights.iter().map(move |weight| {
        sum += weight;
        sum / total
    })
}
