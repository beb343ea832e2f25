//! The alternating Markov renewal model of a chain, and its transforms.
//!
//! A cycle is an attempt and, if it fails, the repair after it. From each up state at which one can start,
//! w(s) = E[e^(sτ); success], z(s) = ∫e^(sx) P(the cycle lasts beyond x) dx, and K(s) holds
//! E[e^(s·cycle); the next attempt starts in j]. Then E[e^(sX)] = (I − K)⁻¹w and
//! ∫e^(sx) P(X > x) dx = (I − K)⁻¹z. The rows of I − K sum to w − sz, which is how nothing cancels.

use super::block::Block;
use super::first_attempt::FirstAttempt;
use super::pade::{AttemptSolver, Matrix, StepPlan};
use super::repairs::Repairs;
use crate::analysis::restart::stay::StayTransforms;
use crate::analysis::restart::system::UpDownChain;
use crate::analysis::restart::times::Truncated;
use crate::error::{Error, Result};
use crate::limits::{MAX_RESTART_ENTRY_STATES, MAX_RESTART_STATES};
use crate::numeric::complex::{Complex, ONE, ZERO, add_multiple, real, size};
use crate::numeric::format::count;
use crate::numeric::laplace::Line;
use crate::numeric::linear::complex_lu::{FillPattern, RowSums};
use crate::progress::Progress;
use std::sync::OnceLock;

/// The columns of a cycle's matrix. K follows them.
pub(super) const SUCCESS: usize = 0;
pub(super) const LASTING: usize = 1;

pub(super) struct MarkovMachine {
    pub system: UpDownChain,
    /// The up states, led by the `entries` that a repair leads to.
    pub work: AttemptSolver,
    pub entries: usize,
    dense: FillPattern,
    pub repairs: Repairs,
    /// The held sets of up states, with their numbers. Each is left only by a failure.
    pub held_up: Vec<(usize, Block)>,
    pub can_stall: bool,
    pub strands: OnceLock<Option<Vec<MarkovMachine>>>,
    /// In a strand: the states in which success counts.
    pub counted: Option<Vec<bool>>,
    /// The first attempt for as long as it keeps its first speed, and after it has changed speed.
    pub steady: Option<FirstAttempt>,
    pub changing: Option<FirstAttempt>,
}

/// One s, with the transforms of the repairs there, as `Repairs::transforms` gives them.
pub(super) struct RepairTransforms {
    pub s: Complex,
    pub failures: Matrix,
}

impl RepairTransforms {
    /// The transforms of the wait for the first attempt, where the start is down.
    pub fn wait(&self) -> &[Complex] {
        self.failures.last_row()
    }

    /// E[e^(s·wait)·value(the row where it ends); the start is down].
    pub fn after_wait(&self, value: impl Fn(usize) -> Complex) -> Complex {
        self.repaired(self.failures.rows() - 1, value)
    }

    fn repaired(&self, row: usize, value: impl Fn(usize) -> Complex) -> Complex {
        let weights = self.failures.row(row)[1..].iter().enumerate();
        weights.filter(|pair| *pair.1 != ZERO).map(|(entry, weight)| weight * value(entry)).sum()
    }
}

impl MarkovMachine {
    /// Multiplications in one value of a transform. A tail takes some hundreds of values.
    const MAX_COST: f64 = 5e9;
    pub const BELOW_ZERO: f64 = -1e-250;

    pub fn new(system: UpDownChain, progress: Progress) -> Result<Self> {
        let entered = system.entered();
        let mut up = system.select(|state| system.up[state]);
        up.sort_by_key(|&state| !entered[state]);
        let entries = up.iter().filter(|&&state| entered[state]).count();
        for (found, most, what) in [
            (system.states(), MAX_RESTART_STATES, "states"),
            (entries, MAX_RESTART_ENTRY_STATES, "up states that a repair leads to"),
        ] {
            if found > most {
                let (found, most) = (count(found as u64), count(most as u64));
                return Err(Error::new(format!("the model has {found} {what}, and the limit is {most}")));
            }
        }
        let held_up = held_up(&system)?;
        let crowded = |side: &str| {
            Error::new(format!(
                "the model's {side} states are too many and too closely linked to be solved in good time"
            ))
        };
        progress.report("Ordering the states", None);
        let block = Block::within(&system, up).ok_or_else(|| crowded("up"))?;
        let watched =
            (0..entries).chain(system.starts.iter().filter_map(|start| block.rows[start.0])).collect();
        let work = AttemptSolver::new(&system, block, watched);
        if work.cost(2 + entries) > Self::MAX_COST {
            return Err(crowded("up"));
        }
        let repairs = Repairs::new(&system, &work.block, entries, progress);
        let repairs = repairs.filter(|own| own.cost() <= Self::MAX_COST).ok_or_else(|| crowded("down"))?;
        let dense =
            FillPattern::new(entries, (0..entries).flat_map(|row| (0..row).map(move |column| (row, column))));
        let [steady, changing] = FirstAttempt::steady_and_changing(&system);
        let (can_stall, (strands, counted)) = (system.stalled.contains(&true), Default::default());
        Ok(MarkovMachine {
            can_stall,
            strands,
            counted,
            system,
            work,
            entries,
            dense,
            repairs,
            held_up,
            steady,
            changing,
        })
    }

    /// Roughly the multiplications in one value of a transform.
    pub fn transform_cost(&self) -> f64 {
        self.work.cost(2 + self.entries) + self.repairs.cost() + 3000.0 * self.system.stays.len() as f64
    }

    /// The s at which probabilities are read. A stay without end has no transform at 0 itself.
    pub fn origin(&self) -> Complex {
        real(if self.can_stall { Self::BELOW_ZERO } else { 0.0 })
    }

    /// No transform converges beyond this: the decay rate of a stay in down or in idle states. Stays that are cut
    /// off at a finite horizon set no such limit.
    pub fn divergence(&self, horizon: f64) -> f64 {
        let stays = self.system.stays_on(false).filter(|_| horizon.is_infinite());
        stays.map(|stay| stay.ceiling()).fold(self.repairs.ceiling.min(self.work.idle_decay), f64::min)
    }

    /// The points of a line, where stays in held sets that are longer than `cut` may count as endless.
    pub fn points<'a>(&'a self, line: &'a Line, cut: f64) -> impl Iterator<Item = RepairTransforms> + 'a {
        let stays: Vec<_> = self
            .system
            .stays
            .iter()
            .map(|(stay, state)| (!self.system.up[*state]).then(|| stay.along(line, cut)))
            .collect();
        line.points().enumerate().map(move |(index, s)| {
            let own =
                |stay: &Option<Vec<_>>| stay.as_ref().map_or(StayTransforms::NONE, |along| along[index]);
            self.point_with(s, &stays.iter().map(own).collect::<Vec<_>>())
        })
    }

    pub fn point_with(&self, s: Complex, stays: &[StayTransforms]) -> RepairTransforms {
        RepairTransforms { s, failures: self.repairs.transforms(&self.system, &self.work.block, s, stays) }
    }

    pub fn point(&self, s: Complex) -> RepairTransforms {
        self.points(&Line::point(s), f64::INFINITY).next().expect("the line has one point")
    }

    /// The mean of a value of each up row, over the starts that are up.
    pub fn at_start(&self, value: impl Fn(usize) -> Complex) -> Complex {
        let starts = self.system.starts.iter();
        starts.filter_map(|&(state, chance)| Some(value(self.work.block.rows[state]?) * chance)).sum()
    }

    /// Whether success in an up row counts, as it always does outside a strand.
    pub fn counts(&self, row: usize) -> bool {
        self.counted.as_ref().is_none_or(|counted| counted[self.work.block.states[row]])
    }

    /// In a strand, the `ends` that give the chance of a success that counts.
    pub fn counted_ends(&self) -> Option<Matrix> {
        let ends = || Matrix::new(self.work.block.len(), 1, |row, _| real(self.counts(row).into()));
        self.counted.is_some().then(ends)
    }

    /// [w | z | K], with a row for each entry and a last one for the start. With `ends`, there is a row for every
    /// up state, and before K a column like w for each column of `ends`, which weights the state at success.
    pub fn cycle(&self, point: &RepairTransforms, plan: StepPlan, ends: Option<&Matrix>) -> Matrix {
        let (rows, known) = (self.work.block.len(), 2 + ends.map_or(0, |ends| ends.width));
        let width = known + self.entries;
        let repair = |row: usize, column: usize| match column.checked_sub(known) {
            Some(entry) => point.failures.row(row)[1 + entry],
            None if column == LASTING => point.failures.row(row)[0],
            None => ZERO,
        };
        let sources =
            Matrix::new(rows, width, |row, column| repair(row, column) + f64::from(column == LASTING));
        let success = Matrix::new(rows, width, |row, column| match ends {
            Some(ends) if (2..known).contains(&column) => ends.row(row)[column - 2],
            _ => real(f64::from(column == SUCCESS)),
        });
        let mut cycle = self.work.attempt(point.s, plan, success, &sources);
        for (set, block) in &self.held_up {
            // The attempt is one stay, which ends in a failure wherever the chain would have left the set.
            let row = |own: usize| self.work.block.rows[block.states[own]].expect("the set is up");
            let mut after = Matrix::new(block.len(), width, |own, column| repair(row(own), column));
            block.factor(|_| ZERO).solve(&mut after.values, width);
            let time = plan.length / self.work.speeds[row(0)];
            let stay = Truncated::new(&self.system.stays[*set].0.time, time).along(&Line::point(point.s))[0];
            for own in 0..block.len() {
                let values = cycle.row_mut(row(own));
                values.iter_mut().zip(after.row(own)).for_each(|(value, after)| *value = stay.ended * after);
                (values[SUCCESS], values[LASTING]) = (stay.cut_off, values[LASTING] + stay.lasting);
            }
        }
        let start: Vec<_> = (0..width)
            .map(|column| self.at_start(|row| cycle.row(row)[column]) + repair(rows, column))
            .collect();
        cycle.values.truncate(width * if ends.is_some() { rows } else { self.entries });
        cycle.values.extend(start);
        cycle
    }

    /// What all later cycles add to the columns before K, for each row of a `first` cycle: its K times (I − K)⁻¹
    /// times those columns of the cycles that come `again`. Also whether that sum converges, if s is real.
    pub fn later(&self, s: Complex, first: &Matrix, again: &Matrix) -> (Matrix, bool) {
        let known = first.width - self.entries;
        let factors = self.dense.factor(|row, gains| {
            let (columns, kernel) = again.row(row).split_at(known);
            gains.copy_from_slice(kernel);
            let (success, lasting) = (columns[SUCCESS], s * columns[LASTING]);
            RowSums { diagonal: ONE, sum: success - lasting, sum_size: size(success) + size(lasting) }
        });
        let mut totals = Matrix::new(self.entries, known, |row, column| again.row(row)[column]);
        factors.solve(&mut totals.values, known);
        let mut later = Matrix::new(first.rows(), known, |_, _| ZERO);
        for row in 0..first.rows() {
            for (entry, &weight) in first.row(row)[known..].iter().enumerate().filter(|pair| *pair.1 != ZERO)
            {
                add_multiple(later.row_mut(row), weight, totals.row(entry));
            }
        }
        (later, factors.converges() && s.re < self.divergence(0.0))
    }

    /// K·w + K²·w + … from the start, one cycle at a time, if that is cheaper than forming K. It is at high
    /// frequencies, where K is small, when there are many entries.
    pub fn few_cycles(&self, point: &RepairTransforms, plan: StepPlan) -> Option<Complex> {
        let (s, rows) = (point.s, self.work.block.len());
        let affordable = self.work.price(s, plan, 2 + self.entries).0 / self.work.price(s, plan, 1).0;
        if affordable < 6.0 || self.counted.is_some() || !self.held_up.is_empty() {
            return None;
        }
        let filled = |value: Complex| Matrix::new(rows, 1, |_, _| value);
        let largest = |values: &Matrix| {
            values.values[..self.entries].iter().fold(0.0, |most, &value| size(value).max(most))
        };
        let mut values = self.work.attempt(s, plan, filled(ONE), &filled(ZERO));
        let (mut sum, mut share) = (ZERO, 1.0);
        for left in (0..affordable as u32).rev() {
            let failing = Matrix::new(rows, 1, |row, _| point.repaired(row, |entry| values.values[entry]));
            let next = self.work.attempt(s, plan, filled(ZERO), &failing);
            let term = self.at_start(|row| next.values[row]) + point.after_wait(|entry| values.values[entry]);
            let ratio = largest(&next) / largest(&values);
            (sum, share, values) = (sum + term, share * ratio, next);
            if share < 1e-14 && size(term) <= 1e-13 * size(sum) {
                return Some(sum);
            }
            if !(share * libm::pow(ratio, left.into())).lt(&1e-14) {
                break;
            }
        }
        None
    }

    /// The columns before K, summed over all cycles.
    pub fn whole(&self, s: Complex, cycle: &Matrix) -> (Matrix, bool) {
        let (later, converges) = self.later(s, cycle, cycle);
        let sum = |row: usize, column: usize| cycle.row(row)[column] + later.row(row)[column];
        (Matrix::new(later.rows(), later.width, sum), converges)
    }

    /// A cycle's matrix at a point near the real axis.
    pub fn cycle_at(&self, length: f64, point: &RepairTransforms) -> Matrix {
        self.cycle(point, self.work.plan(length, point.s.re, 0.0), None)
    }
}

/// The held sets of up states, or why the held sets do not make an alternating Markov renewal process.
fn held_up(system: &UpDownChain) -> Result<Vec<(usize, Block)>> {
    let refuse = |message: &str| Err(Error::new(message));
    let law = |state: usize| system.held[state].map(|set| &system.stays[set].0.time.law);
    if system.starts.iter().any(|start| law(start.0).is_some_and(|law| law.atoms().is_some())) {
        return refuse("the task starts in a set whose holding time has no density");
    }
    for from in system.select(|state| system.up[state]) {
        if system.moves[from].iter().any(|&(to, _)| system.up[to] && system.held[to] != system.held[from]) {
            return refuse("the model moves between up states that have a holding time and other up states");
        }
        if law(from).is_some_and(|law| law.support().1.is_finite() || system.speeds[from] == 0.0) {
            return refuse("a set of up states has a holding time with an upper limit, or the speed 0");
        }
    }
    let sets = (0..system.stays.len()).filter(|&set| system.up[system.stays[set].1]);
    Ok(sets.map(|set| (set, Block::of(system, |state| system.held[state] == Some(set)))).collect())
}
