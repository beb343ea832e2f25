//! Sparse matrices, laid out for fast products with a vector.
//!
//! Neighbouring states of a model mostly move in the same ways, to targets that are neighbours too. So rows are
//! taken eight at a time, and their entries are stored as stripes: short diagonals, each of which multiplies eight
//! consecutive numbers of the vector. Stripes with the same weights share them. Each sum has one fixed order, with
//! any instructions and on any number of threads.

use super::codes::{Codes, Hashed};
use super::hash_index::hash;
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

/// Lanes that fill one line of the processor's cache, and so are read at once.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Line(pub Lanes);

impl PartialEq for Line {
    #[inline(always)]
    fn eq(&self, other: &Line) -> bool {
        (0..LANES).fold(0, |differ, lane| differ | (self.0[lane].to_bits() ^ other.0[lane].to_bits())) == 0
    }
}

impl Hashed for Line {
    /// Unlike a hash of one lane after another, this takes them side by side.
    #[inline(always)]
    fn hashed(&self) -> u64 {
        let turned = |lane: usize| self.0[lane].to_bits().rotate_left(7 * lane as u32 + 19);
        hash([(0..LANES).map(turned).fold(0, u64::wrapping_add)])
    }
}

/// A vector with a margin of zeros at each end, over which a stripe may hang.
#[derive(Clone)]
pub(crate) struct Vector {
    size: usize,
    padded: Vec<Line>,
}

impl Vector {
    pub fn zeros(size: usize) -> Self {
        Vector { size, padded: vec![Line::default(); size.div_ceil(LANES) + 2] }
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

    /// `pair` makes two numbers of each entry and that of `other`. This gives the least of the first, and the greatest
    /// of the second and 0. It passes over NaN, which is what 0/0 gives.
    #[inline(always)]
    pub(super) fn extremes(&self, other: &Vector, pair: impl Fn(f64, f64) -> [f64; 2]) -> (f64, f64) {
        let ((groups, rest), (others, other_rest)) = (self.as_chunks::<LANES>(), other.as_chunks::<LANES>());
        let (least, most) = vectorized(
            #[inline(always)]
            || {
                let (mut least, mut most) = ([f64::INFINITY; LANES], [0.0; LANES]);
                for (own, other) in groups.iter().zip(others) {
                    for lane in 0..LANES {
                        let [low, high] = pair(own[lane], other[lane]);
                        least[lane] = if low < least[lane] { low } else { least[lane] };
                        most[lane] = if high > most[lane] { high } else { most[lane] };
                    }
                }
                std::hint::black_box((least, most))
            },
        );
        let rest = rest.iter().zip(other_rest).map(|(&own, &other)| pair(own, other));
        (least.into_iter().zip(most).map(|(low, high)| [low, high]).chain(rest))
            .fold((f64::INFINITY, 0.0), |(least, most), [low, high]| (least.min(low), most.max(high)))
    }

    /// Its entries by group, between the two margins.
    #[inline(always)]
    pub(super) fn padded(&self) -> &[Line] {
        &self.padded
    }

    #[inline(always)]
    pub(super) fn padded_mut(&mut self) -> &mut [Line] {
        &mut self.padded
    }

    /// Its entries by group. The last group is filled up with zeros, which must stay so.
    #[inline(always)]
    fn groups(&self) -> &[Line] {
        &self.padded[1..self.padded.len() - 1]
    }

    #[inline(always)]
    pub(super) fn groups_mut(&mut self) -> &mut [Line] {
        let end = self.padded.len() - 1;
        &mut self.padded[1..end]
    }
}

impl Deref for Vector {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        // SAFETY: a line is `LANES` numbers with no gaps, and the groups hold at least `size` numbers.
        unsafe { std::slice::from_raw_parts(self.groups().as_ptr().cast(), self.size) }
    }
}

impl DerefMut for Vector {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        // SAFETY: as above.
        unsafe { std::slice::from_raw_parts_mut(self.groups_mut().as_mut_ptr().cast(), self.size) }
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
    weights: Vec<Line>,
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
                stripes.push(Stripe { start, code: codes.code(Line(weights)) });
            }
            starts.push(stripes.len() as u32);
        }
        (1..neighbours.len())
            .for_each(|block| neighbours[block] = neighbours[block].max(neighbours[block - 1]));
        stripes.shrink_to_fit();
        StepMatrix { size, starts, stripes, weights: codes.values, neighbours, entries, longest_row }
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
        if self.starts[end] - self.starts[first] < 30_000 {
            return self.multiply_groups(first, x, groups);
        }
        threads::in_pieces(groups, GROUPS, |index, groups| {
            self.multiply_groups(first + index * GROUPS, x, groups)
        });
    }

    fn multiply_groups(&self, first: usize, x: &Vector, y: &mut [Line]) {
        vectorized(
            #[inline(always)]
            || {
                let x = x.padded();
                for (group, y) in self.groups(first..first + y.len()).zip(y) {
                    let [sums] = group.add_products([x], [[0.0; LANES]]);
                    y.0 = flushed(sums);
                }
            },
        );
    }

    /// Some of its groups of rows, by their numbers.
    #[inline(always)]
    pub(super) fn groups(
        &self,
        numbers: Range<usize>,
    ) -> impl DoubleEndedIterator<Item = Group<'_>> + ExactSizeIterator {
        let (stripes, weights, lines) = (&self.stripes[..], &self.weights[..], self.starts.len() + 1);
        let (starts, ends) = (&self.starts[numbers.clone()], &self.starts[1..][numbers]);
        starts.iter().zip(ends).map(move |(&start, &end)| {
            // SAFETY: `starts` ascends, and ends with the number of stripes.
            let stripes = unsafe { stripes.get_unchecked(start as usize..end as usize) };
            Group { stripes, weights, lines }
        })
    }
}

/// `LANES` rows of a matrix.
#[derive(Clone, Copy)]
pub(super) struct Group<'a> {
    stripes: &'a [Stripe],
    weights: &'a [Line],
    /// The length of a padded vector.
    lines: usize,
}

impl Group<'_> {
    /// Adds its products with each of some padded vectors to `sums`.
    #[inline(always)]
    pub fn add_products<const N: usize>(self, vectors: [&[Line]; N], mut sums: [Lanes; N]) -> [Lanes; N] {
        assert!(vectors.iter().all(|vector| vector.len() == self.lines));
        for stripe in self.stripes {
            // SAFETY: each code is an index that `Codes` gave for `weights`.
            let weights = unsafe { &self.weights.get_unchecked(stripe.code as usize).0 };
            for index in 0..N {
                let padded = vectors[index].as_ptr().cast::<f64>();
                // SAFETY: `new` checked that a stripe starts before `size + LANES`, and a padded vector of this
                // length has at least `size + 2 * LANES` numbers.
                let x = unsafe { &*padded.add(stripe.start as usize).cast::<Lanes>() };
                for lane in 0..LANES {
                    sums[index][lane] += weights[lane] * x[lane];
                }
            }
        }
        sums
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
            prop_assert!(y.padded.iter().flat_map(|line| line.0).skip(LANES + size).all(|margin| margin == 0.0));
        }
    }
}
