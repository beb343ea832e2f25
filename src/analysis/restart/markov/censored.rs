//! The chain watched only while it is up (a censored chain), which gives long-run rates and the mean of resuming.
//!
//! A failure leads straight to the state that its repair would end in, and the repair's mean time is charged to
//! the state that failed.

use super::block::Block;
use super::pade::{AttemptSolver, Matrix};
use super::renewal::{MarkovMachine, RepairTransforms};
use crate::analysis::restart::system::UpDownChain;
use crate::numeric::complex::{Complex, ZERO, real};

/// ε(εI − Q)⁻¹ is the limit of the chain, to all digits.
const EPSILON: f64 = 1e-250;

/// Its rows are those of the machine's up states.
pub(super) struct Censored {
    work: AttemptSolver,
    pub repairs: RepairTransforms,
}

impl Censored {
    /// None if it fills too many entries.
    pub fn new(markov: &MarkovMachine) -> Option<Self> {
        let (system, up, repairs) = (&markov.system, &markov.work.block, markov.point(real(-EPSILON)));
        let row = |(row, &state): (usize, &usize)| {
            let inner = system.moves[state].iter().filter_map(|&(to, rate)| Some((up.rows[to]?, rate)));
            let repaired = repairs.failures.row(row)[1..].iter().map(|rate| rate.re).enumerate();
            inner.chain(repaired).filter(move |&(to, rate)| to != row && rate > 0.0)
        };
        let speeds = markov.work.speeds.clone();
        let moves = up.states.iter().enumerate().map(row).collect();
        let chain = UpDownChain::plain(moves, vec![true; up.len()], speeds, vec![]);
        let block = Block::within(&chain, (0..up.len()).collect())?;
        Some(Censored { work: AttemptSolver::new(&chain, block, markov.work.watched.clone()), repairs })
    }

    /// The real time that passes for each unit of time in a row.
    pub fn time(&self, row: usize) -> f64 {
        1.0 + self.repairs.failures.row(row)[0].re
    }

    /// Lends out a function from a rate in each up state to its long-run mean from each row, over all real time.
    pub fn long_run<T>(&self, user: impl FnOnce(&dyn Fn(Vec<Complex>) -> Vec<Complex>) -> T) -> T {
        let limit = self.work.block.factor(|row| real(-EPSILON * self.time(row)));
        user(&|mut values| {
            // Scaled first, so that neither tiny nor huge values leave the range.
            let scale = values.iter().fold(f64::MIN_POSITIVE, |most, value| value.l1_norm().max(most));
            values.iter_mut().for_each(|value| *value /= scale);
            limit.solve(&mut values, 1);
            values.iter().map(|value| value * EPSILON * scale).collect()
        })
    }

    /// The mean of a value of each row, at the first moment when the machine is up.
    pub fn when_first_up(&self, markov: &MarkovMachine, values: &[Complex]) -> f64 {
        (markov.at_start(|row| values[row]) + self.repairs.after_wait(|row| values[row])).re
    }

    /// The mean time of a task that loses no work, on a machine that never stalls.
    pub fn resumed(&self, markov: &MarkovMachine, length: f64) -> f64 {
        let rows = self.work.block.len();
        let (ends, times) =
            (Matrix::new(rows, 1, |_, _| ZERO), Matrix::new(rows, 1, |row, _| real(self.time(row))));
        let totals = self.work.attempt(ZERO, self.work.plan(length, 0.0, 0.0), ends, &times);
        self.repairs.wait()[0].re + self.when_first_up(markov, &totals.values)
    }
}
