//! Sparse matrices, laid out for fast products with a vector.
//!
//! Neighbouring states of a model mostly move in the same ways, to targets that are neighbours too. So rows are
//! taken eight at a time, and their entries are stored as stripes: short diagonals, each of which multiplies eight
//! consecutive numbers of the vector. Stripes with the same weights share them. Each sum has one fixed order, with
//! any instructions and on any number of threads.

use super::codes::Codes;
use super::simd::vectorized;
use super::threads;
use std::ops::{Deref, DerefMut, Range};

pub(super) const LANES: usize = 8;
/// A number for each row of a group.
pub(super) type Lanes = [f64; LANES];
/// The rows that one thread takes at a time.
pub(super) const BLOCK: usize = 1024 * LANES;

/// Callers scale their vectors up by 2 to this power, so that what a product flushes is below 1e-450 of them.
pub(crate) const VECTOR_EXPONENT: i32 = 600;
/// Smaller products become 0, because subnormal numbers are very slow.
pub(crate) const FLUSHED: f64 = f64::from_bits((1023 - 900) << 52);

/// A vector with a margin of zeros at each end, over which a stripe may hang.
#[derive(Clone)]
pub(crate) struct Vector {
    size: usize,
    padded: Vec<Lanes>,
}

impl Vector {
    pub fn zeros(size: usize) -> Self {
        Vector { size, padded: vec![[0.0; LANES]; size.div_ceil(LANES) + 2] }
    }

    pub fn new(values: impl ExactSizeIterator<Item = f64>) -> Self {
        let mut vector = Vector::zeros(values.len());
        vector.iter_mut().zip(values).for_each(|(entry, value)| *entry = value);
        vector
    }

    /// The memory that a vector of this size takes.
    pub fn bytes(size: f64) -> f64 {
        8.0 * size + (3 * size_of::<Lanes>() + size_of::<Vector>()) as f64
    }

    /// Its entries by group. The last group is filled up with zeros, which must stay so.
    #[inline(always)]
    pub(super) fn groups(&self) -> &[Lanes] {
        &self.padded[1..self.padded.len() - 1]
    }

    #[inline(always)]
    pub(super) fn groups_mut(&mut self) -> &mut [Lanes] {
        let end = self.padded.len() - 1;
        &mut self.padded[1..end]
    }
}

impl Deref for Vector {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        &self.padded.as_flattened()[LANES..][..self.size]
    }
}

impl DerefMut for Vector {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        &mut self.padded.as_flattened_mut()[LANES..][..self.size]
    }
}

#[derive(Clone, Copy)]
struct Stripe {
    /// Where its first column is in a padded vector.
    start: u32,
    code: u32,
}

/// A square matrix with no negative entries.
#[derive(Clone)]
pub(crate) struct StepMatrix {
    size: usize,
    /// Where each group of rows starts in `stripes`.
    starts: Vec<u32>,
    stripes: Vec<Stripe>,
    weights: Vec<Lanes>,
    neighbours: Vec<u32>,
    entries: usize,
    longest_row: usize,
}

impl StepMatrix {
    /// `fill(row, entries)` adds the row's columns and weights to `entries`. A column may occur more than once.
    pub fn new(size: usize, mut fill: impl FnMut(usize, &mut Vec<(u32, f64)>)) -> Self {
        let (mut starts, mut stripes, mut codes) = (vec![0], Vec::new(), Codes::default());
        let (mut row, mut entries, mut longest_row) = (Vec::new(), 0, 0);
        // The stripes of the current group, and for each start its place among them.
        let (mut open, mut places) = (Vec::<(u32, Lanes)>::new(), vec![u32::MAX; size + LANES]);
        let mut neighbours: Vec<u32> = (0..size.div_ceil(BLOCK) as u32).collect();
        for first in (0..size).step_by(LANES) {
            for lane in 0..LANES.min(size - first) {
                row.clear();
                fill(first + lane, &mut row);
                (entries, longest_row) = (entries + row.len(), longest_row.max(row.len()));
                for &(column, weight) in &row {
                    assert!((column as usize) < size, "a column is outside the matrix");
                    let start = column + (LANES - lane) as u32;
                    let place = &mut places[start as usize];
                    if *place == u32::MAX {
                        *place = open.len() as u32;
                        open.push((start, [0.0; LANES]));
                    }
                    open[*place as usize].1[lane] += weight;
                }
            }
            for (start, weights) in open.drain(..) {
                places[start as usize] = u32::MAX;
                for column in [(start as usize).saturating_sub(LANES), (start as usize - 1).min(size - 1)] {
                    let (low, high) = (first.min(column) / BLOCK, first.max(column) / BLOCK);
                    neighbours[low] = neighbours[low].max(high as u32);
                }
                stripes.push(Stripe { start, code: codes.code(weights.map(f64::to_bits)) });
            }
            starts.push(stripes.len() as u32);
        }
        (1..neighbours.len())
            .for_each(|block| neighbours[block] = neighbours[block].max(neighbours[block - 1]));
        stripes.shrink_to_fit();
        let weights = codes.values.into_iter().map(|bits| bits.map(f64::from_bits)).collect();
        StepMatrix { size, starts, stripes, weights, neighbours, entries, longest_row }
    }

    /// The multiplications that one product needs.
    pub fn cost(&self) -> usize {
        self.entries.max(1)
    }

    /// The share of the stripes' places that hold an entry. A product takes time for the empty ones too.
    pub fn fill(&self) -> f64 {
        self.entries as f64 / (self.stripes.len() * LANES) as f64
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.starts[..]) + size_of_val(&self.stripes[..]) + size_of_val(&self.weights[..])
    }

    /// A bound on the relative error that one product adds, counting that of the weights.
    pub fn rounding(&self) -> f64 {
        (self.longest_row + 2) as f64 * f64::EPSILON
    }

    /// For each block of rows, the last block that it or an earlier one reads or is read by.
    pub(super) fn neighbours(&self) -> &[u32] {
        &self.neighbours
    }

    /// Sets `y` to this matrix times `x`, which must be finite and not negative.
    pub fn multiply(&self, x: &Vector, y: &mut Vector) {
        self.multiply_blocks(0..self.neighbours.len(), x, y);
    }

    pub(super) fn multiply_blocks(&self, blocks: Range<usize>, x: &Vector, y: &mut Vector) {
        const GROUPS: usize = BLOCK / LANES;
        assert!(y.size == self.size);
        let (first, end) = (blocks.start * GROUPS, (blocks.end * GROUPS).min(self.starts.len() - 1));
        let groups = &mut y.groups_mut()[first..end];
        // Waking a thread takes as long as the product of a small matrix.
        if self.stripes.len() < 50_000 {
            return self.multiply_groups(first, x, groups);
        }
        threads::in_pieces(groups, GROUPS, |index, groups| {
            self.multiply_groups(first + index * GROUPS, x, groups)
        });
    }

    fn multiply_groups(&self, first: usize, x: &Vector, y: &mut [Lanes]) {
        vectorized(
            #[inline(always)]
            || {
                for (group, y) in (first..).zip(y) {
                    let mut sums = [[0.0; LANES]];
                    self.add_products(group, [x], &mut sums);
                    *y = flushed(sums[0]);
                }
            },
        );
    }

    /// Adds the products of one group of rows with each of some vectors to `sums`.
    #[inline(always)]
    pub(super) fn add_products<const N: usize>(
        &self,
        group: usize,
        vectors: [&Vector; N],
        sums: &mut [Lanes; N],
    ) {
        assert!(vectors.iter().all(|vector| vector.size == self.size));
        for stripe in &self.stripes[self.starts[group] as usize..self.starts[group + 1] as usize] {
            // SAFETY: each code is an index that `Codes` gave for `weights`.
            let weights = unsafe { self.weights.get_unchecked(stripe.code as usize) };
            for index in 0..N {
                let padded = vectors[index].padded.as_ptr().cast::<f64>();
                // SAFETY: `new` checked that a stripe starts before `size + LANES`, and a padded vector of this
                // size has at least `size + 2 * LANES` numbers.
                let x = unsafe { &*padded.add(stripe.start as usize).cast::<Lanes>() };
                for lane in 0..LANES {
                    sums[index][lane] += weights[lane] * x[lane];
                }
            }
        }
    }
}

#[inline(always)]
pub(super) fn flushed(mut lanes: Lanes) -> Lanes {
    for x in &mut lanes {
        *x = if *x < FLUSHED { 0.0 } else { *x };
    }
    lanes
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

        /// Small whole numbers make every sum exact, in any order.
        #[test]
        fn a_product_is_the_sum_over_each_rows_entries(
            rows in prop::collection::vec((0..9_u8, prop::collection::vec((0..99_u32, 0..4_u8), 0..6)), 0..40)
        ) {
            let size = rows.len();
            let row = |row: usize| rows[row].1.iter().map(|&(column, weight)| (column % size as u32, f64::from(weight)));
            let matrix = StepMatrix::new(size, |index, entries| entries.extend(row(index)));
            let (x, mut y) = (Vector::new(rows.iter().map(|row| f64::from(row.0))), Vector::zeros(size));
            matrix.multiply(&x, &mut y);
            let expected = (0..size).map(|index| row(index).map(|(column, weight)| weight * x[column as usize]).sum());
            prop_assert_eq!(y.to_vec(), expected.collect::<Vec<f64>>());
            prop_assert!(y.padded.as_flattened()[LANES + size..].iter().all(|&margin| margin == 0.0));
        }
    }
}
