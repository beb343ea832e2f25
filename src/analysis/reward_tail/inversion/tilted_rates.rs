//! The tilted generator A(z), for which E exp(zY) is the first entry of exp(tA)·1, and the value of that function.
//!
//! Here and in the files beside it, Y is the reward less that of a path that stays where it starts.

use crate::analysis::reward_tail::process::RewardChain;
use crate::numeric::complex::{Complex, ZERO, exp, exp_ratio, real, size};

/// Where the generating function is taken.
#[derive(Clone, Copy)]
pub(super) enum TransformPoint {
    /// z for the rewards of states, and z for those of transitions.
    At(Complex, Complex),
    /// The chance that a path never earns anything but what its first state does.
    Quiet,
}

impl TransformPoint {
    pub fn at(z: Complex) -> TransformPoint {
        TransformPoint::At(z, z)
    }
}

/// The generating function M at a point. Each pair holds M, and then M − 1 computed without cancellation.
#[derive(Clone, Copy)]
pub(super) struct TransformValue {
    /// The logarithm of the unit of all the rest.
    pub log_scale: f64,
    pub values: [Complex; 2],
    /// The same by a less accurate formula.
    pub rough: [Complex; 2],
    /// The likely size of their rounding errors.
    pub noise: [f64; 2],
}

pub(super) struct TiltedRates<'a> {
    pub process: &'a RewardChain,
    /// For each move.
    gains: Vec<Complex>,
    pub diagonal: Vec<Complex>,
    /// Each row's sum, in which the plain rates have cancelled exactly, and the size of what is left of its terms.
    pub sums: Vec<(Complex, f64)>,
}

impl<'a> TiltedRates<'a> {
    pub fn new(process: &'a RewardChain, point: TransformPoint) -> Self {
        let mut tilted = TiltedRates { process, gains: vec![], diagonal: vec![], sums: vec![] };
        for state in 0..process.states() {
            let own = match point {
                TransformPoint::At(z, _) => z * (process.earnings[state] - process.earnings[0]),
                TransformPoint::Quiet => ZERO,
            };
            let mut sum = (own, size(own));
            for step in process.moves(state) {
                let (gain, change) = match point {
                    TransformPoint::At(_, z) if step.reward != 0.0 => {
                        let power = z * step.reward;
                        (exp(power), exp_ratio(power) * power)
                    }
                    TransformPoint::Quiet if !process.is_quiet(step) => (ZERO, real(-1.0)),
                    _ => (real(1.0), ZERO),
                };
                tilted.gains.push(gain * step.rate);
                sum = (sum.0 + change * step.rate, sum.1 + size(change) * step.rate);
            }
            tilted.diagonal.push(own - process.exits[state]);
            tilted.sums.push(sum);
        }
        tilted
    }

    /// The targets and the tilted rates of a state's moves.
    pub fn row(&self, state: usize) -> impl Iterator<Item = (usize, Complex)> {
        let targets = self.process.moves(state).iter().map(|step| step.target as usize);
        targets.zip(self.gains[self.process.row(state)].iter().copied())
    }
}

/// Falls smoothly from 1 at 0 to 0 at 1.
pub(super) fn filter(share: f64) -> f64 {
    libm::erfc(10.0 * (share - 0.5)) / 2.0
}
