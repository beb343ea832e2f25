//! A task with checkpoints on a chain: segments in a row, each of which starts in the state where the last ended.
//!
//! Going backwards from the end, a segment maps the values of the states after it to those before it. With few
//! up states that map is formed once and raised to a power; with many, it is applied to one vector at a time.

use super::pade::{Matrix, StepPlan};
use super::renewal::{LASTING, MarkovMachine, RepairTransforms};
use crate::analysis::restart::policy::Segments;
use crate::numeric::complex::{self, Complex, ONE, ZERO, real};

/// How to cross a segment at the first attempt and, if a recovery makes them longer, at later ones.
#[derive(Clone, Copy)]
struct SegmentPlan(StepPlan, Option<StepPlan>);

pub(super) struct SegmentSolver<'a> {
    markov: &'a MarkovMachine,
    segments: Segments,
    saved: SegmentPlan,
    last: SegmentPlan,
}

impl<'a> SegmentSolver<'a> {
    /// For every s with this real part, and times up to `horizon`.
    pub fn new(markov: &'a MarkovMachine, segments: Segments, s: f64, horizon: f64) -> Self {
        let plan = |length: f64| markov.work.plan(length, s, horizon);
        let both = |length: f64| {
            SegmentPlan(plan(length), (segments.recovery > 0.0).then(|| plan(length + segments.recovery)))
        };
        let last = both(segments.last);
        SegmentSolver {
            markov,
            segments,
            saved: if segments.count > 0 { both(segments.saved) } else { last },
            last,
        }
    }

    /// How many times dearer than a single task the segments are, and whether their map should be formed.
    pub fn price(markov: &MarkovMachine, count: u32) -> (f64, bool) {
        let (rows, width) = (markov.work.block.len() as f64, (markov.entries + 4) as f64);
        let powers = 8.0 * rows * rows * rows.min(count.into()) * libm::log2(f64::from(count + 2));
        let formed = 2.0 + rows / width + powers / markov.transform_cost();
        (formed.min(f64::from(count + 1)), formed < f64::from(count + 1))
    }

    /// The columns [w | z | values at the end] for each up row: of the first attempt, and of all the later ones.
    fn cross(&self, point: &RepairTransforms, plan: SegmentPlan, ends: &Matrix) -> (Matrix, Matrix) {
        let first = self.markov.cycle(point, plan.0, Some(ends));
        let again = plan.1.map(|plan| self.markov.cycle(point, plan, Some(ends)));
        let (mut later, converges) = self.markov.later(point.s, &first, again.as_ref().unwrap_or(&first));
        if point.s.im == 0.0 && !converges {
            later.values.fill(real(f64::NAN));
        }
        (first, later)
    }

    /// The map of a saved segment, which is `cross` for each end state.
    fn formed(&self, point: &RepairTransforms) -> Option<(Matrix, Matrix)> {
        let rows = self.markov.work.block.len();
        let identity = || Matrix::new(rows, rows, |row, column| real(f64::from(row == column)));
        Self::price(self.markov, self.segments.count).1.then(|| self.cross(point, self.saved, &identity()))
    }

    /// ∫e^(sx) P(X > x) dx at the origin, which is the mean.
    pub fn lasting(&self, point: &RepairTransforms) -> f64 {
        let (markov, rows) = (self.markov, self.markov.work.block.len());
        let step = |plan, after: &Matrix| {
            let (first, later) = self.cross(point, plan, after);
            Matrix::new(rows, 1, |row, _| {
                (LASTING..3).map(|at| first.row(row)[at] + later.row(row)[at]).sum()
            })
        };
        let last = step(self.last, &Matrix::new(rows, 1, |_, _| ZERO));
        let times = match self.formed(point) {
            Some((first, later)) => {
                let map = Matrix::new(rows, rows + 1, |row, column| {
                    let column = if column == rows { LASTING } else { 2 + column };
                    first.row(row)[column] + later.row(row)[column]
                });
                map.repeated(self.segments.count, last)
            }
            None => (0..self.segments.count).fold(last, |after, _| step(self.saved, &after)),
        };
        let time = |row: usize| times.row(row)[0];
        (markov.at_start(time) + point.wait()[0] + point.after_wait(time)).re
    }

    /// E[e^(s(X − delay)); the start is down, or an attempt fails]. The delay is the least time of the saved segments.
    pub fn restarted(&self, point: &RepairTransforms) -> Complex {
        let (markov, rows) = (self.markov, self.markov.work.block.len());
        let scale = complex::exp(-point.s * (self.segments.saved / markov.system.fastest()));
        // The first `rows` values are those of paths with no failure, and the others of paths with one or more.
        let step = |plan, scale: Complex, after: &Matrix| {
            let ends = Matrix::new(rows, 2, |row, column| after.values[column * rows + row]);
            let (first, later) = self.cross(point, plan, &ends);
            Matrix::new(2 * rows, 1, |row, _| match row.checked_sub(rows) {
                None => scale * first.row(row)[2],
                Some(row) => scale * (first.row(row)[3] + later.row(row)[2] + later.row(row)[3]),
            })
        };
        let end = |row: usize, _| real(f64::from(row < rows && markov.counts(row)));
        let last = step(self.last, ONE, &Matrix::new(2 * rows, 1, end));
        let values = match self.formed(point) {
            Some((first, later)) => {
                let map = Matrix::new(2 * rows, 2 * rows, |row, column| {
                    let [first, later] =
                        [&first, &later].map(|part| scale * part.row(row % rows)[2 + column % rows]);
                    match (row < rows, column < rows) {
                        (true, true) => first,
                        (true, false) => ZERO,
                        (false, true) => later,
                        (false, false) => first + later,
                    }
                });
                map.repeated(self.segments.count, last)
            }
            None => (0..self.segments.count).fold(last, |after, _| step(self.saved, scale, &after)),
        };
        let (clean, failed) = values.values.split_at(rows);
        markov.at_start(|row| failed[row]) + point.after_wait(|row| clean[row] + failed[row])
    }
}
