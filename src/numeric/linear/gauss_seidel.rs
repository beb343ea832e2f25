//! Gauss-Seidel sweeps. Several vectors share a pass over the matrix, or go to threads of their own.

use super::blocks::Blocks;
use super::system::Rates;
use crate::numeric::codes::Codes;
use crate::numeric::simd::vectorized;
use crate::numeric::sparse::StepMatrix;
use crate::numeric::threads;
use crate::numeric::vector::{LANES, Lanes, Line, Vector, flushed};
use std::array::from_mut;

/// Keeping part of the old value stops a sweep from being periodic.
const KEPT: f64 = 1.0 / 32.0;
/// Waking a thread takes as long as sweeping this many entries.
const WORTH_A_THREAD: u64 = 1_000_000;

/// A rate from one state to a later one of the same group of rows, whose new value is not ready in time.
struct Late {
    source: u32,
    target: u32,
    rate: f64,
}

/// A vector after some sweeps.
pub(super) struct Swept {
    pub latest: Vector,
    /// The sum of what it was after each sweep, if that is wanted.
    pub total: Option<Vector>,
}

pub(super) struct GaussSeidel {
    /// If there are any, sweeps go by these and not state by state.
    blocks: Option<Blocks>,
    /// All rates but the late ones.
    matrix: StepMatrix,
    late: Vec<Late>,
    size: usize,
    /// For each state, `1 - KEPT` over its exit rate. Each group of rows has a code, which is a place in `scales`.
    codes: Vec<u32>,
    scales: Vec<Line>,
    longest_row: usize,
}

/// What `GaussSeidel` keeps beside its matrix, for the rows so far.
#[derive(Default)]
struct RowNotes {
    late: Vec<Late>,
    codes: Vec<u32>,
    scales: Codes<Line>,
    /// The scales of the group that is not yet complete.
    group: Line,
    longest_row: usize,
}

impl GaussSeidel {
    pub fn new(rates: &Rates, blocks: Option<Blocks>, leak: impl Fn(usize) -> f64 + Sync) -> Self {
        let size = rates.size;
        let (matrix, [mut notes, rest]) = StepMatrix::with_notes(size, |notes: &mut RowNotes, state, row| {
            rates.row(state, row);
            notes.longest_row = notes.longest_row.max(row.len());
            let exit = leak(state) + row.iter().map(|entry| entry.1).sum::<f64>();
            notes.group.0[state % LANES] = (1.0 - KEPT) / exit;
            if (state + 1).is_multiple_of(LANES) || state + 1 == size {
                notes.codes.push(notes.scales.code(std::mem::take(&mut notes.group)));
            }
            let later = (LANES - state % LANES) as u32;
            let is_late = |&(target, _): &(u32, f64)| target.wrapping_sub(state as u32) < later;
            if row.iter().any(is_late) {
                let found = row.extract_if(.., |entry| is_late(entry));
                notes.late.extend(found.map(|(target, rate)| Late { source: state as u32, target, rate }));
            }
        });
        let (mut scales, longest_row) = (notes.scales.values, notes.longest_row.max(rest.longest_row));
        notes.codes.extend(rest.codes.iter().map(|code| scales.len() as u32 + code));
        scales.extend(rest.scales.values);
        notes.late.extend(rest.late);
        GaussSeidel { blocks, matrix, late: notes.late, size, codes: notes.codes, scales, longest_row }
    }

    /// The first sweep, from `initial` in every state and with a right-hand side.
    pub fn start(&self, initial: f64, side: &dyn Fn(usize) -> f64) -> Swept {
        let size = self.size;
        let mut swept = Swept { latest: Vector::new(std::iter::repeat_n(initial, size)), total: None };
        if !self.pass_by_blocks(side, &mut swept) {
            let of_state = |state: usize| if state < size { side(state) } else { 0.0 };
            let side = |group: usize| std::array::from_fn(|lane| of_state(group * LANES + lane));
            vectorized(
                #[inline(always)]
                || self.pass(side, from_mut(&mut swept)),
            );
        }
        swept
    }

    /// Makes `count` sweeps of each vector, with no right-hand side.
    pub fn sweep(&self, vectors: &mut [Swept], count: u64) {
        let is_long = count * self.matrix.cost() as u64 >= WORTH_A_THREAD;
        let each = vectors.len().div_ceil(if is_long { threads::count() } else { 1 }).min(2);
        let sweep = |_, piece: &mut [Swept]| match <&mut [Swept; 2]>::try_from(&mut *piece) {
            Ok(pair) => (0..count).for_each(|_| self.sweep_once(pair)),
            Err(_) => (0..count).for_each(|_| self.sweep_once(from_mut(&mut piece[0]))),
        };
        match is_long {
            true => threads::in_pieces(vectors, each, sweep),
            false => vectors.chunks_mut(each).for_each(|piece| sweep(0, piece)),
        }
    }

    fn sweep_once<const N: usize>(&self, vectors: &mut [Swept; N]) {
        if !vectors.iter_mut().all(|swept| self.pass_by_blocks(&|_| 0.0, swept)) {
            vectorized(
                #[inline(always)]
                || self.pass(|_| [0.0; LANES], vectors),
            );
        }
    }

    /// Returns whether there are blocks.
    fn pass_by_blocks(&self, side: &dyn Fn(usize) -> f64, Swept { latest, total }: &mut Swept) -> bool {
        let Some(Blocks { plan, factors, .. }) = &self.blocks else { return false };
        plan.sweep(factors, side, KEPT, latest, &mut vec![0.0; self.size]);
        if let Some(total) = total {
            total.iter_mut().zip(latest.iter()).for_each(|(total, value)| *total += value);
        }
        true
    }

    /// States are numbered outwards from the initial one, and values flow back towards it.
    #[inline(always)]
    fn pass<const N: usize>(&self, side: impl Fn(usize) -> Lanes, vectors: &mut [Swept; N]) {
        let (mut late, scales, count) = (&self.late[..], &self.scales[..], self.codes.len());
        let mut vectors = vectors.each_mut().map(|Swept { latest, total }| {
            (
                &mut latest.padded_mut()[..count + 2],
                total.as_mut().map(|total| &mut total.groups_mut()[..count]),
            )
        });
        let (groups, codes) = (self.matrix.groups(), &self.codes[..]);
        for at in (0..count).rev() {
            let (group, code) = (groups(at), codes[at]);
            let (mut sums, scales) = ([side(at); N], &scales[code as usize].0);
            if cfg!(target_arch = "wasm32") {
                // There the sums of several vectors do not fit in the registers.
                for index in 0..N {
                    [sums[index]] = group.add_products([vectors[index].0], [sums[index]]);
                }
            } else {
                sums = group.add_products(std::array::from_fn(|index| &*vectors[index].0), sums);
            }
            for (index, (latest, _)) in vectors.iter_mut().enumerate() {
                let own = &mut latest[at + 1].0;
                for lane in 0..LANES {
                    sums[index][lane] = KEPT * own[lane] + scales[lane] * sums[index][lane];
                }
                *own = flushed(sums[index]);
            }
            while let [earlier @ .., step] = late
                && step.source as usize / LANES == at
            {
                let (source, target) = (step.source as usize % LANES, step.target as usize % LANES);
                for (latest, _) in &mut vectors {
                    let own = &mut latest[at + 1].0;
                    own[source] += scales[source] * (step.rate * own[target]);
                }
                late = earlier;
            }
            for (latest, total) in &mut vectors {
                if let Some(total) = total {
                    let (total, own) = (&mut total[at].0, latest[at + 1].0);
                    for lane in 0..LANES {
                        total[lane] += own[lane];
                    }
                }
            }
        }
    }

    /// An allowance for rounding in so many sweeps, and along the order of one.
    pub fn rounding(&self, sweeps: u64) -> f64 {
        let [each, all] = self.blocks.as_ref().map_or([0.0; 2], |blocks| blocks.rounding);
        2.0 * (sweeps as f64 * each + all)
            + (sweeps * (self.longest_row as u64 + 4) + self.size as u64) as f64 * 4.0 * f64::EPSILON
    }
}
