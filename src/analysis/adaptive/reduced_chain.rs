//! A learned chain over cells, and the worth of a path from each of them.
//!
//! The values only steer, so they need the right orders of magnitude and no bounds. With a time bound they come from
//! the implicit Euler method, whose cost hardly grows with stiffness.

use super::problem::Quantity;
use crate::error::{Error, Result};
use crate::numeric::linear::{Rates, Solver, narrow};
use crate::numeric::rows::SparseRows;
use crate::progress::Progress;
use libm::{exp, log};
use serde::{Deserialize, Serialize};

/// The logarithm that stands for a value of 0.
pub(super) const LOG_ZERO: f64 = -800.0;
/// A horizon is cut into at least this many slabs of time.
const SLABS: f64 = 48.0;
/// Towards a deadline, each slab leaves this share of the time that was left.
const SHRINKING: f64 = 0.8;
const EULER_STEPS_PER_SLAB: usize = 8;
/// The most multiplications for one solution.
const WORK: f64 = 5e8;

/// The means over a cell's states.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(super) struct Cell {
    /// The time that the ensemble spent here.
    pub time: f64,
    pub rates: Vec<(u32, f64)>,
    /// The rates of ending a path in the goal, and outside it.
    pub win: f64,
    pub lose: f64,
    pub reward: f64,
    /// What is earned here at the horizon.
    pub last: f64,
    /// The share of its states that are goals, where a goal does not count at once.
    pub goal: f64,
    /// Whether the ensemble did not follow all that leaves it.
    pub is_edge: bool,
}

impl Cell {
    pub fn add_rate(&mut self, target: u32, rate: f64) {
        match self.rates.iter_mut().find(|(known, _)| *known == target) {
            Some((_, sum)) => *sum += rate,
            None => self.rates.push((target, rate)),
        }
    }

    fn exit(&self) -> f64 {
        self.rates.iter().fold(self.win + self.lose, |sum, (_, rate)| sum + rate)
    }

    /// The rate at which worth flows in, if the cells have these values.
    fn inflow(&self, values: &[f64], counts_goal: bool) -> f64 {
        let own = self.reward + if counts_goal { self.win } else { 0.0 };
        self.rates.iter().fold(own, |sum, &(target, rate)| sum + rate * values[target as usize])
    }
}

/// Paths start in cell 0.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ReducedChain {
    /// The indices of its features.
    pub view: Vec<usize>,
    /// Their values in each cell, one cell after another.
    pub keys: Vec<u64>,
    pub cells: Vec<Cell>,
    /// A state in which a path is won, and one in which it is lost.
    pub endings: [Option<Vec<u64>>; 2],
    /// What it took to learn.
    pub work: f64,
}

/// The logarithm of each cell's value, in each slab of time.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct ValueTable {
    pub view: Vec<usize>,
    pub keys: Vec<u64>,
    /// When each slab ends. Without a horizon there is one, which never does.
    pub ends: Vec<f64>,
    logs: Vec<f32>,
    /// The greatest logarithm, and that of the start.
    pub top: f64,
    pub start: f64,
}

impl ValueTable {
    #[inline]
    pub fn log_value(&self, slab: usize, cell: u32) -> f64 {
        f64::from(self.logs[cell as usize * self.ends.len() + slab])
    }

    pub fn middle(&self, slab: usize) -> f64 {
        (slab.checked_sub(1).map_or(0.0, |before| self.ends[before]) + self.ends[slab]) / 2.0
    }
}

impl ReducedChain {
    pub fn solve(&self, quantity: &Quantity) -> Result<ValueTable> {
        let (ends, slabs) = match quantity.is_timed() {
            true => self.over_time(quantity),
            false => (vec![f64::INFINITY], vec![self.for_ever(quantity)?]),
        };
        let of_cell = |cell: usize| slabs.iter().map(move |values| log(values[cell]).max(LOG_ZERO) as f32);
        let logs: Vec<f32> = (0..self.cells.len()).flat_map(of_cell).collect();
        let top = logs.iter().fold(LOG_ZERO, |top, &value| top.max(value.into()));
        let start = logs.first().map_or(0.0, |&value| value.into());
        Ok(ValueTable { view: self.view.clone(), keys: self.keys.clone(), ends, logs, top, start })
    }

    /// The share of the value that is earned beyond the cells that are entered at least `often` times for each start.
    /// It is for a quantity without a horizon.
    pub fn rare_share(&self, table: &ValueTable, often: f64) -> f64 {
        let entries = |cell: &Cell| cell.time * cell.exit();
        let value = |cell: u32| exp(table.log_value(0, cell));
        let is_common = |cell: &Cell| entries(cell) >= often * entries(&self.cells[0]);
        let mut rare = 0.0;
        for (source, cell) in (0..).zip(&self.cells).filter(|(_, cell)| is_common(cell)) {
            for &(target, rate) in cell.rates.iter().filter(|step| !is_common(&self.cells[step.0 as usize])) {
                // Cell 0 stands for the starts, to which no path comes back.
                let back = if source == 0 { 0.0 } else { value(source) };
                rare += cell.time * rate * (value(target) - back).max(0.0);
            }
        }
        rare / (entries(&self.cells[0]) * value(0))
    }

    /// Whether each cell leads to one that is `wanted`.
    fn reaching(&self, wanted: impl Fn(&Cell) -> bool) -> Vec<bool> {
        let rows: SparseRows<(u32, f64)> = self.cells.iter().map(|cell| cell.rates.iter().copied()).collect();
        let sources = rows.transposed(|&(target, _)| target as usize);
        let mut reaches: Vec<bool> = self.cells.iter().map(wanted).collect();
        let mut stack: Vec<usize> = (0..reaches.len()).filter(|&cell| reaches[cell]).collect();
        while let Some(cell) = stack.pop() {
            let new = sources[cell].iter().map(|&source| source as usize);
            stack.extend(new.filter(|&source| !std::mem::replace(&mut reaches[source], true)));
        }
        reaches
    }

    fn for_ever(&self, quantity: &Quantity) -> Result<Vec<f64>> {
        let ends = |cell: &Cell| cell.win + cell.lose > 0.0;
        let (can_end, can_earn) = (self.reaching(ends), self.reaching(|cell| cell.reward > 0.0));
        let may_end = self.reaching(|cell| ends(cell) || cell.is_edge);
        if quantity.must_end && may_end.contains(&false) {
            return Err(Error::new(
                "the chain seems able to get into states that it never leaves, so that some paths never end",
            )
            .hint("a mean time is then infinite, and the long run depends on the path: use `check`"));
        }
        // A cell from which nothing more can happen ends a path, too.
        let is_last = |cell: usize| !can_end[cell] && !can_earn[cell];
        let finishing = ReducedChain {
            cells: (0..)
                .zip(&self.cells)
                .map(|(at, cell)| Cell { is_edge: is_last(at) || cell.is_edge, ..cell.clone() })
                .collect(),
            ..self.clone()
        };
        if finishing.reaching(|cell| ends(cell) || cell.is_edge).contains(&false) {
            return Err(Error::new(
                "the chain seems able to earn rewards for ever, so that their total is infinite",
            )
            .hint("use `check`"));
        }
        let leak = |cell: &Cell| match cell.is_edge && !ends(cell) {
            true if cell.rates.is_empty() => 1.0,
            true => 1e-3 * cell.exit(),
            false => cell.win + cell.lose,
        };
        let leaks: Vec<f64> = finishing.cells.iter().map(leak).collect();
        let gains: Vec<_> = self.cells.iter().map(|cell| [(cell.win + cell.reward).into(); 2]).collect();
        let rates = Rates::new(self.cells.len(), |cell, row| row.extend(&self.cells[cell].rates));
        let mut solver = Solver { precision: 1e-3, progress: Progress::SILENT, effort: Default::default() };
        let values = if self.cells.is_empty() { vec![] } else { solver.absorb(&rates, &leaks, &gains) };
        Ok(values.into_iter().map(|value| narrow(value).value).collect())
    }

    /// The slabs' ends, and the values in each slab. They are found backwards from the horizon.
    fn over_time(&self, quantity: &Quantity) -> (Vec<f64>, Vec<Vec<f64>>) {
        let exits: Vec<f64> = self.cells.iter().map(Cell::exit).collect();
        let (fastest, is_continuous) = (exits.iter().copied().fold(0.0, f64::max), quantity.has_clock());
        let entries = self.cells.iter().map(|cell| cell.rates.len() + 2).sum::<usize>() as f64;
        let mut values: Vec<f64> =
            self.cells.iter().map(|cell| if cell.goal > 0.5 { 1.0 } else { cell.last }).collect();
        let (mut ends, mut slabs) = (vec![], vec![]);
        for (from, to, counts_goal) in [(quantity.from, quantity.horizon, true), (0.0, quantity.from, false)]
        {
            let shortest = if is_continuous { (0.02 / fastest).clamp(1e-9 * to, 1e-3 * to) } else { 1.0 };
            let mut stepper = Stepper {
                chain: self,
                exits: &exits,
                counts_goal,
                slope: vec![0.0; exits.len()],
                sweeps: WORK / entries / 1000.0,
            };
            let mut end = to;
            while end > from {
                let length = ((to - end) * (1.0 - SHRINKING))
                    .min((to - from) / SLABS)
                    .max(shortest.min((to - from) / SLABS));
                let length = if is_continuous { length } else { length.floor().max(1.0) };
                let begin =
                    if end - 1.01 * length > from && end - length < end { end - length } else { from };
                ends.push(end);
                if is_continuous || (end - begin) * entries > WORK / SLABS {
                    stepper.implicit(&mut values, (end - begin) / 2.0);
                    slabs.push(values.clone());
                    stepper.implicit(&mut values, (end - begin) / 2.0);
                } else {
                    slabs.push(stepper.whole_steps(&mut values, (end - begin) as u64));
                }
                end = begin;
            }
        }
        if ends.is_empty() {
            return (vec![0.0], vec![values]);
        }
        ends.reverse();
        slabs.reverse();
        (ends, slabs)
    }
}

/// Takes values backwards in time.
struct Stepper<'a> {
    chain: &'a ReducedChain,
    exits: &'a [f64],
    counts_goal: bool,
    /// How fast each value grew in the last step.
    slope: Vec<f64>,
    /// The most Gauss-Seidel sweeps for one step.
    sweeps: f64,
}

impl Stepper<'_> {
    fn is_won(&self, cell: &Cell) -> bool {
        self.counts_goal && cell.goal > 0.5
    }

    fn implicit(&mut self, values: &mut [f64], time: f64) {
        let steps = EULER_STEPS_PER_SLAB / 2;
        let (rate, cells) = (steps as f64 / time, &self.chain.cells);
        for _ in 0..steps {
            let before = values.to_vec();
            values
                .iter_mut()
                .zip(&self.slope)
                .for_each(|(value, slope)| *value = (*value + slope / rate).max(*value / 2.0));
            for sweep in 0..self.sweeps.max(4.0) as usize {
                let mut has_moved = false;
                for at in 0..cells.len() {
                    let at = if sweep % 2 == 0 { cells.len() - 1 - at } else { at };
                    if !self.is_won(&cells[at]) {
                        let value = (rate * before[at] + cells[at].inflow(values, self.counts_goal))
                            / (rate + self.exits[at]);
                        has_moved |= (value - values[at]).abs() > 1e-5 * value;
                        values[at] = value;
                    }
                }
                if !has_moved {
                    break;
                }
            }
            self.slope = values.iter().zip(&before).map(|(after, before)| (after - before) * rate).collect();
        }
    }

    /// Takes the steps of a DTMC, and returns the mean of the values before each.
    fn whole_steps(&self, values: &mut Vec<f64>, steps: u64) -> Vec<f64> {
        let mut mean = vec![0.0; values.len()];
        for _ in 0..steps {
            mean.iter_mut().zip(&*values).for_each(|(mean, value)| *mean += value / steps as f64);
            let next = |(at, cell): (usize, &Cell)| match self.is_won(cell) {
                true => 1.0,
                false => cell.inflow(values, self.counts_goal) + (1.0 - self.exits[at]).max(0.0) * values[at],
            };
            *values = self.chain.cells.iter().enumerate().map(next).collect();
        }
        mean
    }
}
