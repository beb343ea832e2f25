//! The stationary law of a middle-sized chain, and a time after which every state provably leads to it.
//!
//! Two sparse iterations of the uniformized chain give the proof for all states at once. One bounds the
//! probability of not having reached a hub state after m steps, and the other the distance from the
//! stationary law n steps after the hub. With both below ε, no two states' laws differ by more than 4ε after m + n
//! steps, and that bound multiplies with each repetition.

use super::squaring::{SETTLED, running_shares};
use crate::explicit::{Chain, ChainSolver};
use crate::numeric::sparse::StepMatrix;
use crate::numeric::vector::Vector;
use crate::progress::Progress;

/// In multiplications, for the stationary law and for each iteration.
const MAX_WORK: u64 = 500_000_000;
const EPSILON: f64 = 1.0 / 128.0;

pub(super) struct Mixing {
    /// The stationary law, as running sums.
    pub law: Vec<f64>,
    /// From this time on, the transient law is within `SETTLED` of it. Infinite if that could not be proved.
    pub time: f64,
}

impl Mixing {
    /// None if the chain has several closed classes, or if its stationary law would take too long.
    pub fn new(chain: &Chain) -> Option<Mixing> {
        if chain.bsccs().iter().count() > 1 {
            return None;
        }
        let law = ChainSolver::new(chain, SETTLED, Progress::SILENT).stationary(MAX_WORK)?;
        let law: Vec<f64> = law.iter().map(|share| share.value).collect();
        let time = settling_time(chain, &law).unwrap_or(f64::INFINITY);
        Some(Mixing { law: running_shares(&law).collect(), time })
    }
}

fn settling_time(chain: &Chain, law: &[f64]) -> Option<f64> {
    let hub = (0..law.len()).max_by(|&a, &b| law[a].total_cmp(&law[b]))?;
    let forwards = chain.uniformize(&vec![true; law.len()], None, true);
    let elsewhere: Vec<bool> = (0..law.len()).map(|state| state != hub).collect();
    let backwards = chain.uniformize(&elsewhere, Some(forwards.rate), false);
    let to_hub = steps_until(&backwards.matrix, vec![1.0; law.len() - 1], |missed| {
        missed.iter().copied().fold(0.0, f64::max)
    })?;
    let from_hub =
        steps_until(&forwards.matrix, elsewhere.iter().map(|&away| f64::from(!away)).collect(), |shares| {
            shares.iter().zip(law).map(|(a, b)| (a - b).abs()).sum::<f64>() / 2.0
        })?;
    let steps = (to_hub + from_hub) * (libm::log(SETTLED / 2.0) / libm::log(4.0 * EPSILON)).ceil();
    // By Chernoff's bound, a Poisson count with this mean falls short of `steps` with probability below 1e-12.
    Some((steps + 8.0 * steps.sqrt() + 60.0) / forwards.rate)
}

/// A number of steps after which `distance` is below ε.
fn steps_until(matrix: &StepMatrix, start: Vec<f64>, distance: impl Fn(&[f64]) -> f64) -> Option<f64> {
    let (mut next, mut x) = (Vector::zeros(start.len()), Vector::new(start.into_iter()));
    for step in 0..MAX_WORK / matrix.cost() as u64 {
        if step % 16 == 0 && distance(&x) < EPSILON {
            return Some(step as f64);
        }
        matrix.multiply(&x, &mut next);
        std::mem::swap(&mut x, &mut next);
    }
    None
}
