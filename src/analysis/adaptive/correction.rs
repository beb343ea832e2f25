//! A fitted correction to the logarithm of the reduced chain's value, for what its cells leave out.
//!
//! It is a sum of simple functions of single variables, with coefficients that vary with the progress towards the
//! goal and with time. The terms of a variable are the variable itself, and the same cut off at each of `CAPS`.

use super::problem::Quantity;
use crate::model::Field;

/// One number for each knot: one that always counts in full, then those of progress, and then those of time.
pub(super) type Knots = [f64; 8];
const MAX_COEFFICIENTS: usize = 400;
/// The values at which a variable's terms level off. A queue that is empty or short behaves unlike a long one.
const CAPS: [i32; 3] = [1, 3, 8];

#[inline]
pub(super) fn add_scaled(sum: &mut Knots, scale: f64, more: &Knots) {
    for knot in 0..sum.len() {
        sum[knot] += scale * more[knot];
    }
}

/// Its terms add up to a piecewise linear function. Paths work with the slopes of its pieces, of which a move
/// mostly needs one.
struct Pieces {
    field: Field,
    start: i32,
    /// The row of the first piece, and their number.
    first: usize,
    count: usize,
    /// Where each piece but the last ends.
    ends: [i32; CAPS.len()],
}

impl Pieces {
    /// Gives the row of each piece on the way between two values, and how far the way goes in it.
    #[inline]
    fn each_between(&self, from: i32, to: i32, visit: &mut impl FnMut(usize, f64)) {
        let (mut low, high, sign) = if from < to { (from, to, 1.0) } else { (to, from, -1.0) };
        let mut piece = self.ends.iter().map(|&end| usize::from(end <= low)).sum::<usize>();
        while low < high && piece < self.count {
            let end = self.ends.get(piece).map_or(high, |&end| end.min(high));
            visit(self.first + piece, sign * (f64::from(end) - f64::from(low)));
            (low, piece) = (end, piece + 1);
        }
    }
}

/// There is a row of coefficients for each term. After them comes one more term, which is always 1.
pub(super) struct CorrectionBasis {
    terms: usize,
    of_variable: Vec<Pieces>,
    progress_knots: usize,
    time_knots: usize,
}

impl CorrectionBasis {
    pub fn new(quantity: &Quantity) -> CorrectionBasis {
        let (variables, start) = (&quantity.problem.model.variables, &quantity.problem.start);
        let with = |caps: usize, progress_knots: usize, time_knots: usize| {
            let time_knots = if quantity.is_timed() { time_knots } else { 0 };
            let mut basis = CorrectionBasis { terms: 0, of_variable: vec![], progress_knots, time_knots };
            for variable in variables {
                let (field, first) = (variable.field, basis.terms);
                let caps = CAPS[..caps].iter().filter(|&&cap| (cap as u32) < field.width);
                let (zero, mut ends) =
                    (if variable.unbounded { 0 } else { field.low }, [i32::MAX; CAPS.len()]);
                ends.iter_mut().zip(caps.clone()).for_each(|(end, cap)| *end = zero + cap);
                let count = if first < MAX_COEFFICIENTS { caps.count() + 1 } else { 0 };
                basis.terms += count;
                basis.of_variable.push(Pieces { field, start: field.get(start), first, count, ends });
            }
            basis
        };
        let richest_first = [(3, 7, 0), (3, 4, 3), (2, 3, 2), (1, 2, 1), (1, 0, 1)];
        let richest_first = richest_first.into_iter().skip(usize::from(quantity.is_timed()));
        let mut bases = richest_first.map(|(caps, progress, time)| with(caps, progress, time));
        bases.find(|basis| basis.size() <= MAX_COEFFICIENTS).unwrap_or_else(|| with(0, 0, 0))
    }

    pub fn knots(&self) -> usize {
        1 + self.progress_knots + self.time_knots
    }

    /// The number of coefficients.
    pub fn size(&self) -> usize {
        self.rows() * self.knots()
    }

    pub fn rows(&self) -> usize {
        self.terms + 1
    }

    /// The slopes of the pieces. Each is the sum of the coefficients of the terms that have not yet levelled off.
    pub fn unpack(&self, coefficients: &[f64]) -> Vec<Knots> {
        let row = |row: &[f64]| std::array::from_fn(|knot| row.get(knot).copied().unwrap_or(0.0));
        let mut rows: Vec<Knots> = coefficients.chunks_exact(self.knots()).map(row).collect();
        for at in self.later_pieces().rev().filter(|_| !coefficients.is_empty()) {
            let later = rows[at];
            add_scaled(&mut rows[at - 1], 1.0, &later);
        }
        rows
    }

    /// Turns derivatives by the slopes into derivatives by the coefficients, and leaves zeros in their place.
    pub fn pack(&self, rows: &mut [Knots]) -> Vec<f32> {
        for at in self.later_pieces() {
            let earlier = rows[at - 1];
            add_scaled(&mut rows[at], 1.0, &earlier);
        }
        let numbers = rows.iter_mut().flat_map(|row| std::mem::take(row).into_iter().take(self.knots()));
        numbers.map(|number| number as f32).collect()
    }

    /// The rows of the pieces that are not their variable's first.
    fn later_pieces(&self) -> impl DoubleEndedIterator<Item = usize> {
        self.of_variable.iter().flat_map(|pieces| pieces.first + 1..pieces.first + pieces.count)
    }

    /// The knots' shares at this share of the horizon, without those of progress.
    pub fn at_time(&self, time: f64) -> Knots {
        let mut shares = Knots::default();
        shares[0] = 1.0;
        for knot in 1..=self.time_knots {
            shares[self.progress_knots + knot] =
                (1.0 - (time * self.time_knots as f64 - knot as f64).abs()).max(0.0);
        }
        shares
    }

    /// Adds the shares of the knots of progress, which goes from 0 to 1.
    #[inline]
    pub fn at_progress(&self, mut shares: Knots, progress: f64) -> Knots {
        if self.progress_knots > 0 {
            let at = 1.0 + progress.clamp(0.0, 1.0 - 1e-9) * (self.progress_knots - 1) as f64;
            let knot = at as u32;
            shares[knot as usize + 1] = at - f64::from(knot);
            shares[knot as usize] = 1.0 - shares[knot as usize + 1];
        }
        shares
    }

    /// Gives the rows that count in a state, and how much.
    #[inline]
    pub fn each_value(&self, state: &[u64], mut visit: impl FnMut(usize, f64)) {
        for pieces in &self.of_variable {
            pieces.each_between(pieces.start, pieces.field.get(state), &mut visit);
        }
        visit(self.terms, 1.0);
    }

    /// Gives the rows whose count a move changes, and the change.
    #[inline]
    pub fn each_change(
        &self,
        before: &[u64],
        after: &[u64],
        changed: &[u32],
        mut visit: impl FnMut(usize, f64),
    ) {
        for pieces in changed.iter().map(|&variable| &self.of_variable[variable as usize]) {
            pieces.each_between(pieces.field.get(before), pieces.field.get(after), &mut visit);
        }
    }
}
