//! The rates of a linear system, and the two-sided bounds in which its solution is given.

use super::fronts::RateRows;
use crate::numeric::bounds::Bounds;
use crate::numeric::wide::Wide;

/// A sweep passes this many entries in the time that elimination takes for one multiplication.
pub(super) const SWEPT_FOR_ONE: u64 = 6;

/// Adds a state's targets and rates to a list. A target may occur more than once.
type Fill<'a> = dyn Fn(usize, &mut Vec<(u32, f64)>) + Sync + 'a;

/// The rates between states. They are read from wherever they are, as each method keeps them in its own way.
pub(crate) struct Rates<'a> {
    pub(super) size: usize,
    pub(super) entries: usize,
    fill: Box<Fill<'a>>,
}

impl<'a> Rates<'a> {
    pub fn new(size: usize, fill: impl Fn(usize, &mut Vec<(u32, f64)>) + Sync + 'a) -> Self {
        let (mut rates, mut row) = (Rates::counted(size, 0, fill), vec![]);
        for state in 0..size {
            rates.row(state, &mut row);
            rates.entries += row.len();
        }
        rates
    }

    /// The same for a caller that knows how many rates there are between different states.
    pub fn counted(
        size: usize,
        entries: usize,
        fill: impl Fn(usize, &mut Vec<(u32, f64)>) + Sync + 'a,
    ) -> Self {
        Rates { size, entries, fill: Box::new(fill) }
    }

    pub fn of_rows(rows: &'a [Vec<(u32, f64)>]) -> Self {
        Rates::new(rows.len(), |state, row| row.extend(&rows[state]))
    }

    /// Replaces the contents of `row`. A rate to the row's own state changes no answer, and is dropped.
    pub(super) fn row(&self, state: usize, row: &mut Vec<(u32, f64)>) {
        row.clear();
        (self.fill)(state, row);
        if row.iter().any(|&(target, _)| target as usize == state) {
            row.retain(|&(target, _)| target as usize != state);
        }
    }

    pub(super) fn stored(&self) -> RateRows {
        let (mut rows, mut row) = (RateRows::default(), vec![]);
        for state in 0..self.size {
            self.row(state, &mut row);
            rows.push(row.iter().copied());
        }
        rows
    }

    /// Small and chain-like systems hardly fill in. For the others even setting up elimination is dear.
    pub(super) fn is_thin(&self) -> bool {
        self.size <= 3_000 || self.cost() * 10 <= self.size as u64 * 32
    }

    pub(super) fn cost(&self) -> u64 {
        (self.entries + self.size) as u64
    }
}

/// A lower and an upper bound.
pub(crate) type Enclosure = [Wide; 2];

#[inline]
pub(crate) fn widen([lower, upper]: Enclosure, relative: f64) -> Enclosure {
    [lower * Wide::from((1.0 - relative).max(0.0)), upper * Wide::from(1.0 + relative)]
}

pub(crate) fn narrow([lower, upper]: Enclosure) -> Bounds {
    if upper == Wide::ZERO || (lower == upper && lower.narrow().is_normal()) {
        return Bounds::exact(upper.narrow());
    }
    let value = if upper == Wide::INFINITY { lower } else { (lower + upper) * Wide::from(0.5) };
    Bounds::new(value.narrow(), lower.narrow().min(f64::MAX), upper.narrow()).widened(0.0)
}

pub(super) trait Iteration {
    /// Returns whether the precision is reached, or is as near as rounding allows.
    fn sweep(&mut self, count: u64, precision: f64) -> bool;

    /// The greatest relative width of its bounds.
    fn width(&self) -> f64;
}
