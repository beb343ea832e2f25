//! Checkpointing for a reverse pass (Griewank 1992; Barbot, Haddad and Picaronny 2012).
//!
//! The vectors of values are computed from 0 steps upwards, and paths need them from the horizon downwards.
//! The three storage methods differ in which vectors they keep on the way up, and so in how often they
//! compute one again. A vector has the same bits however often it is computed.

use crate::numeric::sparse::StepMatrix;
use crate::numeric::vector::Vector;
use crate::numeric::wavefront::MAX_STEPS;
use serde::{Deserialize, Serialize};

/// Which vectors are kept: all, about the square root of their number, or about its logarithm.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Storage {
    #[default]
    All,
    Sqrt,
    Log,
}

pub(crate) const STORAGES: [Storage; 3] = [Storage::All, Storage::Sqrt, Storage::Log];

/// How far to go from the last vector kept to the next one to keep, when `held` are kept and the one that
/// is wanted is `distance` further. `top` is the highest that the reverse pass needs.
fn stride(storage: Storage, top: u64, held: usize, distance: u64) -> u64 {
    match storage {
        Storage::All => 1,
        // Each block is one shorter than the last, as one more vector is kept below it.
        // So √(2u) vectors are enough, where equal blocks take 2√u.
        Storage::Sqrt => {
            let block = ((2 * top + 2).isqrt() + 2).saturating_sub(held as u64).max(1);
            if block <= distance { block } else { 1 }
        }
        Storage::Log => 1 << distance.ilog2(),
    }
}

/// Gives the vectors in descending order.
pub(crate) struct ReversePass<'a> {
    matrix: &'a StepMatrix,
    first: &'a Vector,
    storage: Storage,
    top: u64,
    /// Step counts above 0, ascending, with their vectors.
    kept: Vec<(u64, Vector)>,
    spare: Vec<Vector>,
}

impl<'a> ReversePass<'a> {
    pub fn new(matrix: &'a StepMatrix, first: &'a Vector, storage: Storage, top: u64) -> Self {
        ReversePass { matrix, first, storage, top, kept: vec![], spare: vec![] }
    }

    /// The values with `steps` steps left, which must be no more than last time. `tick` hears of each product.
    pub fn vector(&mut self, steps: u64, mut tick: impl FnMut()) -> &[f64] {
        while let Some((_, vector)) = self.kept.pop_if(|(at, _)| *at > steps) {
            self.spare.push(vector);
        }
        while self.last().0 < steps {
            let at = self.last().0;
            let stride = stride(self.storage, self.top, self.kept.len() + 1, steps - at);
            let mut vector = self.buffer();
            self.matrix.multiply(self.last().1, &mut vector);
            tick();
            for done in (1..stride).step_by(MAX_STEPS) {
                let (mut room, steps) = (self.buffer(), MAX_STEPS.min((stride - done) as usize));
                self.matrix.advance(&mut vector, &mut room, steps, |_, _, _| {});
                self.spare.push(room);
                (0..steps).for_each(|_| tick());
            }
            self.kept.push((at + stride, vector));
        }
        self.last().1
    }

    /// The vectors that are kept, from 1 step upwards.
    pub fn into_kept(self) -> Vec<Vector> {
        self.kept.into_iter().map(|(_, vector)| vector).collect()
    }

    fn last(&self) -> (u64, &Vector) {
        self.kept.last().map_or((0, self.first), |(at, vector)| (*at, vector))
    }

    fn buffer(&mut self) -> Vector {
        self.spare.pop().unwrap_or_else(|| Vector::zeros(self.first.len()))
    }
}

/// What one whole reverse pass takes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct PassCost {
    /// The most vectors in memory at once.
    pub vectors: u64,
    pub products: u64,
}

impl PassCost {
    pub(crate) fn of(storage: Storage, top: u64) -> PassCost {
        let (mut kept, mut cost) = (vec![0], PassCost { vectors: 1, products: 0 });
        for steps in (0..=top).rev() {
            kept.pop_if(|at| *at > steps);
            while let Some(&at) = kept.last().filter(|&&at| at < steps) {
                let stride = stride(storage, top, kept.len(), steps - at);
                kept.push(at + stride);
                cost.vectors = cost.vectors.max(kept.len() as u64 + u64::from(stride > 1));
                cost.products += stride;
            }
        }
        cost
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_method_gives_each_vector_at_its_stated_cost() {
        // The first entry counts the steps.
        let matrix = StepMatrix::new(2, |row, entries| {
            entries.extend((row as u32..2).map(|column| (column, 1.0)));
        });
        let first = Vector::new([0.0, 1.0].into_iter());
        for (storage, top) in STORAGES.into_iter().flat_map(|storage| (0..600).map(move |top| (storage, top)))
        {
            let (mut reverse, mut products) = (ReversePass::new(&matrix, &first, storage, top), 0);
            for steps in (0..=top).rev() {
                assert_eq!(reverse.vector(steps, || products += 1)[0], steps as f64);
            }
            let (vectors, u) = (1 + reverse.spare.len() as u64, top as f64 + 1.0);
            assert_eq!(PassCost::of(storage, top), PassCost { vectors, products }, "{storage:?} {top}");
            let (most_vectors, most_products) = match storage {
                Storage::All => (u, u),
                Storage::Sqrt => ((2.0 * u).sqrt() + 2.0, 2.0 * u),
                Storage::Log => (libm::log2(u) + 2.0, u * (libm::log2(u) / 2.0 + 1.0)),
            };
            assert!(vectors as f64 <= most_vectors && products as f64 <= most_products, "{storage:?} {top}");
        }
    }
}
