//! Sparse matrices, laid out for fast products with a vector.
//!
//! Neighbouring states of a model mostly move in the same ways, to targets that are neighbours too. So rows are
//! taken eight at a time, and their entries are stored as stripes: short diagonals, each of which multiplies eight
//! consecutive numbers of the vector. Stripes with the same weights share them. Each sum has one fixed order, with
//! any instructions and on any number of threads.

use super::codes::Codes;
use super::simd::vectorized;
use super::threads;
use super::vector::{LANES, Lanes, Line, Vector, flushed};
use std::ops::Range;

/// The rows that one thread takes at a time.
pub(super) const BLOCK: usize = 1024 * LANES;

/// Two numbers in one word, as a product is bound by the number of its reads. The low half is where the stripe's first
/// column is in a padded vector, and the high half is the code of its weights.
#[derive(Clone, Copy)]
struct Stripe(u64);

impl Stripe {
    fn new(start: u32, code: u32) -> Stripe {
        Stripe(u64::from(code) << 32 | u64::from(start))
    }

    #[inline(always)]
    fn parts(self) -> (u32, u32) {
        (self.0 as u32, (self.0 >> 32) as u32)
    }
}

/// Columns with their weights.
type Row = Vec<(u32, f64)>;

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
    pub fn new(size: usize, fill: impl Fn(usize, &mut Row) + Sync) -> Self {
        StepMatrix::with_notes(size, |(), row, entries| fill(row, entries)).0
    }

    /// The same for a `fill` that also takes notes. A large matrix is built in two halves, each with its own notes.
    pub(super) fn with_notes<Notes: Default + Send>(
        size: usize,
        fill: impl Fn(&mut Notes, usize, &mut Row) + Sync,
    ) -> (Self, [Notes; 2]) {
        let part = |rows: Range<usize>| {
            let mut notes = Notes::default();
            (StepMatrix::part(size, rows, &mut |row, entries| fill(&mut notes, row, entries)), notes)
        };
        let middle = if size < 2 * BLOCK { size } else { (size / 2).next_multiple_of(LANES) };
        let ((mut matrix, early), (rest, late)) =
            threads::both(middle < size, || part(0..middle), || part(middle..size));
        matrix.append(rest);
        (matrix, [early, late])
    }

    /// Only these rows, which start with a group.
    fn part(size: usize, rows: Range<usize>, fill: &mut dyn FnMut(usize, &mut Row)) -> Self {
        let (mut starts, mut stripes, mut codes) = (vec![0], Vec::new(), Codes::default());
        let (mut row, mut entries, mut longest_row) = (Vec::new(), 0, 0);
        // The stripes of the current group. For each start, `ends` has the number of stripes up to its latest.
        let (mut open, mut ends) = (Vec::<(u32, Lanes)>::new(), vec![0_u32; size + LANES]);
        let mut neighbours: Vec<u32> = (0..size.div_ceil(BLOCK) as u32).collect();
        for first in rows.step_by(LANES) {
            let (before, mut used) = (stripes.len() as u32, 0);
            for lane in 0..LANES.min(size - first) {
                row.clear();
                fill(first + lane, &mut row);
                (entries, longest_row) = (entries + row.len(), longest_row.max(row.len()));
                open.resize(open.len().max(used as usize + row.len()), Default::default());
                for &(column, weight) in &row {
                    assert!((column as usize) < size, "a column is outside the matrix");
                    let start = column + (LANES - lane) as u32;
                    let end = &mut ends[start as usize];
                    // No processor could foresee a branch on this.
                    let is_new = *end <= before;
                    used += u32::from(is_new);
                    *end = std::hint::select_unpredictable(is_new, before + used, *end);
                    let stripe = &mut open[(*end - before - 1) as usize];
                    (stripe.0, stripe.1[lane]) = (start, stripe.1[lane] + weight);
                }
            }
            for (start, weights) in open[..used as usize].iter_mut().map(std::mem::take) {
                for column in [(start as usize).saturating_sub(LANES), (start as usize - 1).min(size - 1)] {
                    let (low, high) = (first.min(column) / BLOCK, first.max(column) / BLOCK);
                    if neighbours[low] < high as u32 {
                        neighbours[low] = high as u32;
                    }
                }
                stripes.push(Stripe::new(start, codes.code(Line(weights))));
            }
            starts.push(stripes.len() as u32);
        }
        StepMatrix { size, starts, stripes, weights: codes.values, neighbours, entries, longest_row }
    }

    /// Completes a first part with the other.
    fn append(&mut self, rest: StepMatrix) {
        let (before, codes) = (self.stripes.len() as u32, self.weights.len() as u32);
        self.weights.extend(rest.weights);
        self.starts.extend(rest.starts[1..].iter().map(|start| before + start));
        self.stripes.reserve_exact(rest.stripes.len());
        let parts = rest.stripes.iter().map(|stripe| stripe.parts());
        self.stripes.extend(parts.map(|(start, code)| Stripe::new(start, codes + code)));
        self.stripes.shrink_to_fit();
        let mut furthest = 0;
        for (own, other) in self.neighbours.iter_mut().zip(rest.neighbours) {
            furthest = furthest.max(other).max(*own);
            *own = furthest;
        }
        (self.entries, self.longest_row) =
            (self.entries + rest.entries, self.longest_row.max(rest.longest_row));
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
        assert!(y.len() == self.size);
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
                let (x, group) = (x.padded(), self.groups());
                for (number, y) in (first..).zip(y) {
                    let [sums] = group(number).add_products([x], [[0.0; LANES]]);
                    y.0 = flushed(sums);
                }
            },
        );
    }

    /// Gives each group of rows, by its number.
    #[inline(always)]
    pub(super) fn groups<'a>(&'a self) -> impl Fn(usize) -> Group<'a> {
        let (starts, stripes, weights) = (&self.starts[..], &self.stripes[..], &self.weights[..]);
        #[inline(always)]
        move |number: usize| {
            assert!(number < starts.len() - 1);
            // SAFETY: `starts` ascends, and ends with the number of stripes.
            let stripes =
                unsafe { stripes.get_unchecked(starts[number] as usize..starts[number + 1] as usize) };
            Group { stripes, weights, lines: starts.len() + 1 }
        }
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
            let (start, code) = stripe.parts();
            // SAFETY: each code is an index that `Codes` gave for `weights`.
            let weights = unsafe { &self.weights.get_unchecked(code as usize).0 };
            for index in 0..N {
                let padded = vectors[index].as_ptr().cast::<f64>();
                // SAFETY: `new` checked that a stripe starts before `size + LANES`, and a padded vector of this
                // length has at least `size + 2 * LANES` numbers.
                let x = unsafe { &*padded.add(start as usize).cast::<Lanes>() };
                for lane in 0..LANES {
                    sums[index][lane] += weights[lane] * x[lane];
                }
            }
        }
        sums
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    #[test]
    fn a_matrix_that_is_built_in_halves_is_whole() {
        let size = 3 * BLOCK + 5;
        let row = |row: usize| {
            [row, row / 2, (7 * row + 3) % size].map(|column| (column as u32, (row % 11) as f64))
        };
        let matrix = StepMatrix::new(size, |index, entries| entries.extend(row(index)));
        let (x, mut y) = (Vector::new((0..size).map(|index| index as f64)), Vector::zeros(size));
        matrix.multiply(&x, &mut y);
        let expected =
            |index| row(index).iter().map(|&(column, weight)| weight * f64::from(column)).sum::<f64>();
        assert!(y.iter().copied().eq((0..size).map(expected)));
        assert_eq!(matrix.cost(), 3 * size);
    }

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
            prop_assert!(y.padded().iter().flat_map(|line| line.0).skip(LANES + size).all(|margin| margin == 0.0));
        }
    }
}
