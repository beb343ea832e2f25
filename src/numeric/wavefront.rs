//! Several products in one pass over a matrix that does not fit in the processor's cache.
//!
//! A row mostly reads rows that are near it. So the second product can start as soon as the first is a little way
//! ahead, and the third behind the second, while the rows that they all work on are still in the cache. Every sum
//! is the one that separate products would make.

use super::sparse::{BLOCK, StepMatrix};
use super::threads;
use super::vector::Vector;
use std::ops::Range;

/// More products at once would spread over more rows than a cache holds.
pub(crate) const MAX_STEPS: usize = 8;

impl StepMatrix {
    /// Multiplies `x` by the matrix `steps` times, and leaves the vector before the last in `previous`.
    /// `visit(step, rows, vector)` is told of each part of each product, counting from 1, when it is ready.
    /// It hears of any one row in the order of the steps.
    pub fn advance(
        &self,
        x: &mut Vector,
        previous: &mut Vector,
        steps: usize,
        visit: impl FnMut(usize, Range<usize>, &[f64]),
    ) {
        // Threads need more work between one meeting and the next.
        let stride = if threads::count() == 1 { 2 } else { 16.max(2 * threads::count()) };
        self.advance_by(stride, x, previous, steps, visit);
    }

    /// The same, with the first step taking `stride` blocks at a time.
    fn advance_by(
        &self,
        stride: usize,
        x: &mut Vector,
        previous: &mut Vector,
        steps: usize,
        mut visit: impl FnMut(usize, Range<usize>, &[f64]),
    ) {
        let (blocks, size) = (self.neighbours().len(), x.len());
        // How many blocks of each step are done. Even steps are in `x`, and odd ones in `previous`.
        let mut done = [0; MAX_STEPS + 1];
        while done[steps] < blocks {
            for step in 1..=steps {
                let from = done[step];
                done[step] = match step {
                    1 if blocks <= 4 * stride => blocks,
                    1 => blocks.min(from + stride),
                    // The step before must be past what a block reads, and past all that read what it overwrites.
                    _ => self.neighbours().partition_point(|&last| (last as usize) < done[step - 1]),
                };
                if done[step] > from {
                    let (source, target) =
                        if step % 2 == 1 { (&*x, &mut *previous) } else { (&*previous, &mut *x) };
                    self.multiply_blocks(from..done[step], source, target);
                    visit(step, from * BLOCK..size.min(done[step] * BLOCK), target);
                }
            }
        }
        if steps % 2 == 1 {
            std::mem::swap(x, previous);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use rand::{RngExt, SeedableRng, rngs::Xoshiro256PlusPlus};

    #[test]
    fn it_gives_the_bits_of_separate_products() {
        let size = 14 * BLOCK + 3;
        for (seed, (behind, ahead)) in
            [(1, 1), (3 * BLOCK, 9), (9, 2 * BLOCK), (size, 9)].into_iter().enumerate()
        {
            let mut random = Xoshiro256PlusPlus::seed_from_u64(seed as u64);
            let weights: Vec<f64> =
                (0..3 * size).map(|_| f64::from(random.random_range(0..4)) / 7.0).collect();
            let matrix = StepMatrix::new(size, |row, entries| {
                let columns = [row.saturating_sub(behind), row, (row + ahead).min(size - 1)];
                entries.extend((0..3).map(|at| (columns[at] as u32, weights[3 * row + at])));
            });
            let mut expected = vec![Vector::new((0..size).map(|_| random.random()))];
            for step in 0..MAX_STEPS {
                let mut next = Vector::zeros(size);
                matrix.multiply(&expected[step], &mut next);
                expected.push(next);
            }
            for steps in [1, 2, 5, MAX_STEPS] {
                let (mut x, mut previous, mut heard) =
                    (expected[0].clone(), Vector::zeros(size), vec![0; size]);
                matrix.advance_by(2, &mut x, &mut previous, steps, |step, rows, vector| {
                    assert!(vector[rows.clone()] == expected[step][rows.clone()]);
                    rows.for_each(|row| assert_eq!(std::mem::replace(&mut heard[row], step), step - 1));
                });
                assert!(*x == *expected[steps] && *previous == *expected[steps - 1]);
                assert!(heard.iter().all(|&last| last == steps));
            }
        }
    }
}
