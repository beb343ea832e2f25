//! The matrix of one step of a chain, laid out for fast products with a vector.
//!
//! Rows are stored four at a time and padded to the same length, so that four sums proceed at once and
//! there is a quarter as many loop exits to mispredict. Each sum has one fixed order, on any number of threads.

use super::codes::Codes;

const LANES: usize = 4;

/// Smaller products become 0, because subnormal numbers are very slow. Callers scale their vectors up.
pub(crate) const FLUSHED: f64 = f64::from_bits((1023 - 900) << 52);

#[derive(Clone, Copy)]
struct Entry {
    column: u32,
    code: u32,
}

/// A square matrix with no negative entries.
#[derive(Clone)]
pub(crate) struct StepMatrix {
    size: usize,
    diagonal: Vec<f64>,
    /// Where each group of rows starts in `entries`.
    starts: Vec<u32>,
    entries: Vec<[Entry; LANES]>,
    weights: Vec<f64>,
    longest_row: usize,
}

impl StepMatrix {
    /// `fill(row, entries)` adds the row's columns and weights to `entries`, and returns its diagonal.
    /// A column may occur more than once.
    pub fn new(size: usize, mut fill: impl FnMut(usize, &mut Vec<(u32, f64)>) -> f64) -> Self {
        let (mut diagonal, mut starts, mut entries) = (Vec::with_capacity(size), vec![0], Vec::new());
        let (mut codes, mut row, mut longest_row) = (Codes::default(), Vec::new(), 0);
        let padding = Entry { column: 0, code: codes.code(0) };
        for group in (0..size).step_by(LANES) {
            let start = entries.len();
            for lane in 0..LANES.min(size - group) {
                row.clear();
                diagonal.push(fill(group + lane, &mut row));
                longest_row = longest_row.max(row.len());
                if start + row.len() > entries.len() {
                    entries.resize(start + row.len(), [padding; LANES]);
                }
                for (slot, &(column, weight)) in entries[start..].iter_mut().zip(&row) {
                    assert!((column as usize) < size, "a column is outside the matrix");
                    slot[lane] = Entry { column, code: codes.code(weight.to_bits()) };
                }
            }
            starts.push(entries.len() as u32);
        }
        entries.shrink_to_fit();
        let weights = codes.values.into_iter().map(f64::from_bits).collect();
        StepMatrix { size, diagonal, starts, entries, weights, longest_row }
    }

    /// The multiplications in one product.
    pub fn cost(&self) -> usize {
        self.entries.len() * LANES + self.size
    }

    /// A bound on the relative error that one product adds, counting that of the weights.
    pub fn rounding(&self) -> f64 {
        (self.longest_row + 3) as f64 * f64::EPSILON
    }

    /// Sets `y` to this matrix times `x`, which must be finite and not negative.
    pub fn multiply(&self, x: &[f64], y: &mut [f64]) {
        assert!(x.len() == self.size && y.len() == self.size);
        #[cfg(not(target_arch = "wasm32"))]
        if self.cost() > 400_000 && rayon::current_num_threads() > 1 {
            use rayon::prelude::*;
            const ROWS: usize = 1024 * LANES;
            return y
                .par_chunks_mut(ROWS)
                .enumerate()
                .for_each(|(index, rows)| self.multiply_rows(index * ROWS, x, rows));
        }
        self.multiply_rows(0, x, y);
    }

    fn multiply_rows(&self, first: usize, x: &[f64], y: &mut [f64]) {
        let (whole, rest) = y.as_chunks_mut::<LANES>();
        let (own, own_rest) = x[first..][..whole.len() * LANES + rest.len()].as_chunks::<LANES>();
        let diagonal = self.diagonal[first..].as_chunks::<LANES>().0;
        let mut ranges = self.starts[first / LANES..].windows(2);
        for (((y, own), diagonal), range) in whole.iter_mut().zip(own).zip(diagonal).zip(&mut ranges) {
            *y = self.add_rows(std::array::from_fn(|lane| diagonal[lane] * own[lane]), range, x);
        }
        if let Some(range) = ranges.next().filter(|_| !rest.is_empty()) {
            let diagonal = &self.diagonal[self.size - rest.len()..];
            let sums = std::array::from_fn(|lane| own_rest.get(lane).map_or(0.0, |own| diagonal[lane] * own));
            rest.copy_from_slice(&self.add_rows(sums, range, x)[..own_rest.len()]);
        }
    }

    #[inline(always)]
    fn add_rows(&self, mut sums: [f64; LANES], range: &[u32], x: &[f64]) -> [f64; LANES] {
        for entries in &self.entries[range[0] as usize..range[1] as usize] {
            for (sum, entry) in sums.iter_mut().zip(entries) {
                // SAFETY: `new` checked each column against `size`, which `multiply` checked is the length of
                // `x`, and each code is an index that `Codes` gave for `weights`.
                *sum += unsafe {
                    self.weights.get_unchecked(entry.code as usize) * x.get_unchecked(entry.column as usize)
                };
            }
        }
        sums.map(|sum| if sum < FLUSHED { 0.0 } else { sum })
    }
}
