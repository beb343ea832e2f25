//! Learning a reduced chain by a weighted ensemble (Huber and Kim 1996).
//!
//! States with the same features form a cell. A population of weighted states takes every transition at once, and is
//! then thinned to a few states in each cell. So a cell is explored however unlikely it is, and its rates are the
//! means over the states that the model really brings there.

use super::neighbours::{Neighbours, StateStatus, UNKNOWN};
use super::problem::Quantity;
use super::reduced_chain::{Cell, ReducedChain};
use crate::error::Result;
use crate::limits::MAX_LEARNED_STATES;
use crate::model::StateStore;
use crate::progress::Progress;
use crate::sim::{Draw, Random};

/// The work that an ensemble aims at.
const WORK: f64 = 1e7;
const FEWEST_GENERATIONS: f64 = 200.0;
const MAX_PER_CELL: f64 = 24.0;
/// A feature is kept only if a quick search then finds no more cells than this.
const MAX_CELLS_FOUND: usize = MAX_LEARNED_STATES / 4;
/// That search expands this many states of each cell.
const SEARCHED_PER_CELL: u8 = 4;

/// An extended state, its cell, and its weight.
type Member = (Vec<u64>, u32, f64);

/// Cell 0 is where paths start. All of the recurrent set is in it.
fn first_members(near: &mut Neighbours) -> Result<Vec<Member>> {
    let mut members = vec![];
    if let Some(recurrent) = near.quantity.recurrent {
        near.cells.known.insert(&vec![i64::MIN as u64; near.cells.width()]);
        for state in &recurrent.states {
            members.push((near.sums.extend(state)?, 0, 1.0));
        }
    }
    let (state, place) = near.start()?;
    if near.is_open(place) {
        // Beside the recurrent set, the initial state only serves to find the traps on the way there.
        members.push((state, place.cell, if members.is_empty() { 1.0 } else { 1e-100 }));
    }
    Ok(members)
}

/// What a breadth-first search finds of a view's cells.
struct Extent {
    cells: StateStore,
    depth: usize,
    work_per_state: f64,
}

/// None if there are more than `most` cells.
fn search(quantity: &Quantity, view: &[usize], most: usize, work: &mut f64) -> Result<Option<Extent>> {
    let mut near = Neighbours::new(quantity, view);
    near.cells.room = most + 1;
    let (mut states, mut taken) = (StateStore::new(near.sums.words()), vec![0; most + 1]);
    first_members(&mut near)?.iter().for_each(|(state, ..)| _ = states.insert(state));
    let (mut next, mut depth, mut layer_end) = (0, 0, 0);
    while next < states.len() && near.cells.known.len() <= most {
        if next == layer_end {
            (depth, layer_end) = (depth + 1, states.len());
        }
        near.expand(states.get(next))?;
        for (index, step) in near.moves.iter().enumerate() {
            if let Some(taken) =
                taken.get_mut(step.place.cell as usize).filter(|taken| **taken < SEARCHED_PER_CELL)
            {
                let before = states.len();
                *taken += u8::from(states.insert(near.target(index)) as usize == before);
            }
        }
        next += 1;
    }
    *work += near.work;
    let extent = Extent { cells: near.cells.known, depth, work_per_state: near.work / next.max(1) as f64 };
    Ok(Some(extent).filter(|extent| extent.cells.len() <= most))
}

/// As many features as fit, without those that the others determine, and whether each cell is then one state.
fn fine_view(quantity: &Quantity, work: &mut f64) -> Result<(Vec<usize>, bool)> {
    let features = &quantity.features;
    let everything: Vec<usize> = (0..features.all.len()).collect();
    let (mut view, mut extent) = (vec![0], None);
    if let Some(found) = search(quantity, &everything, MAX_CELLS_FOUND, work)? {
        (view, extent) = (everything, Some(found));
    } else {
        for feature in 1..features.singles {
            view.push(feature);
            match search(quantity, &view, MAX_CELLS_FOUND, work)? {
                Some(found) => extent = Some(found),
                None => _ = view.pop(),
            }
            if *work > WORK {
                break;
            }
        }
    }
    let Some(Extent { cells, .. }) = extent else { return Ok((view, false)) };
    let tell_apart = |columns: &[usize]| {
        let mut keys = StateStore::new(columns.len());
        let key = |cell| columns.iter().map(|&column| cells.get(cell)[column]).collect::<Vec<_>>();
        (0..cells.len()).all(|cell| keys.insert(&key(cell)) as usize == cell)
    };
    let mut columns: Vec<usize> = (0..view.len()).collect();
    for column in (1..view.len()).rev() {
        columns.remove(column);
        if !tell_apart(&columns) {
            columns.insert(column, column);
        }
    }
    Ok((columns.into_iter().map(|column| view[column]).collect(), view.len() == features.all.len()))
}

/// The chain over the first feature alone, or over all that fit if `fine`. None if that adds nothing.
pub(super) fn learn_chain(
    quantity: &Quantity,
    fine: bool,
    random: &mut Random,
    progress: Progress,
) -> Result<Option<ReducedChain>> {
    let mut work = 0.0;
    let (view, is_exact) = if fine { fine_view(quantity, &mut work)? } else { (vec![0], false) };
    let extent = search(quantity, &view, MAX_LEARNED_STATES, &mut work)?;
    let Some(extent) = extent.filter(|_| !fine || view != [0]) else { return Ok(None) };
    let generations = if is_exact { 2.0 } else { FEWEST_GENERATIONS + 8.0 * extent.depth as f64 };
    let per_cell = WORK / (generations * extent.work_per_state * extent.cells.len() as f64);
    let per_cell = if is_exact { 1.0 } else { per_cell.clamp(2.0, MAX_PER_CELL).floor() };
    let mut ensemble = Ensemble::new(quantity, &view, per_cell)?;
    let meter = progress.meter("Learning a reduced chain");
    let (mut generation, mut last_growth) = (0.0, 0.0);
    while !ensemble.members.is_empty() && ensemble.near.work < 3.0 * WORK {
        let (cells, before) = (ensemble.cells.len(), ensemble.near.work);
        ensemble.advance(random)?;
        generation += 1.0;
        last_growth = if ensemble.cells.len() > cells { generation } else { last_growth };
        let has_spent = ensemble.near.work > WORK && generation > 1.5 * last_growth;
        if has_spent || generation > generations + last_growth {
            break;
        }
        meter.add(50.0 * (ensemble.near.work - before), || Some(ensemble.near.work / WORK));
    }
    Ok(Some(ensemble.into_chain(view, work)))
}

struct Ensemble<'a> {
    near: Neighbours<'a>,
    per_cell: f64,
    members: Vec<Member>,
    /// Sums over the states that were met, each weighted by the time spent in it.
    cells: Vec<Cell>,
    endings: [Option<Vec<u64>>; 2],
}

impl<'a> Ensemble<'a> {
    fn new(quantity: &'a Quantity, view: &[usize], per_cell: f64) -> Result<Self> {
        let mut near = Neighbours::new(quantity, view);
        near.cells.room = MAX_LEARNED_STATES;
        let members = first_members(&mut near)?;
        Ok(Ensemble { near, per_cell, members, cells: vec![], endings: [None, None] })
    }

    /// One generation.
    fn advance(&mut self, random: &mut Random) -> Result<()> {
        let quantity = self.near.quantity;
        let (mut children, mut states) = (Vec::<(u32, f64)>::new(), Vec::new());
        self.cells.resize(self.near.cells.known.len(), Cell::default());
        for (state, own, weight) in &self.members {
            self.near.expand(state)?;
            let near = &self.near;
            // A horizon is stood in for by ending paths at the rate that gives them the same mean length.
            let leaving = near.exit + 1.0 / quantity.horizon;
            let time = if leaving > 0.0 { weight / leaving } else { *weight };
            let cell = &mut self.cells[*own as usize];
            cell.time += time;
            cell.reward += time * near.reward;
            cell.last += time * near.earned(&quantity.last, state)?;
            cell.goal += if quantity.from > 0.0 && quantity.goal.holds(state)? { time } else { 0.0 };
            for (index, step) in near.moves.iter().enumerate() {
                let (flow, StateStatus { goal, cell: target, .. }) = (time * step.rate, step.place);
                if !near.is_open(step.place) {
                    *if goal { &mut cell.win } else { &mut cell.lose } += flow;
                    self.endings[usize::from(!goal)].get_or_insert_with(|| near.target(index).to_vec());
                } else if target == UNKNOWN {
                    cell.is_edge = true;
                } else if flow > 0.0 {
                    cell.add_rate(target, flow);
                    children.push((target, flow));
                    states.extend_from_slice(near.target(index));
                }
            }
        }
        self.thin(&children, &states, random);
        Ok(())
    }

    /// Systematic resampling within each cell.
    fn thin(&mut self, children: &[(u32, f64)], states: &[u64], random: &mut Random) {
        let mut totals = vec![0.0; self.near.cells.known.len()];
        children.iter().for_each(|&(cell, weight)| totals[cell as usize] += weight);
        let mut positions: Vec<f64> = totals.iter().map(|_| random.uniform()).collect();
        self.members.clear();
        for (&(cell, weight), state) in children.iter().zip(states.chunks_exact(self.near.sums.words())) {
            let (total, position) = (totals[cell as usize], &mut positions[cell as usize]);
            *position += weight / total * self.per_cell;
            let copies = position.floor();
            if copies > 0.0 {
                *position -= copies;
                self.members.push((state.to_vec(), cell, copies / self.per_cell * total));
            }
        }
    }

    fn into_chain(mut self, view: Vec<usize>, work: f64) -> ReducedChain {
        self.cells.resize(self.near.cells.known.len(), Cell::default());
        let is_met: Vec<bool> = self.cells.iter().map(|cell| cell.time > 0.0).collect();
        for (index, cell) in self.cells.iter_mut().enumerate() {
            cell.is_edge |= !is_met[index];
            cell.rates.retain(|&(target, _)| target as usize != index);
            let time = if is_met[index] { cell.time } else { 1.0 };
            let sums = [&mut cell.win, &mut cell.lose, &mut cell.reward, &mut cell.last, &mut cell.goal];
            sums.into_iter().chain(cell.rates.iter_mut().map(|(_, rate)| rate)).for_each(|sum| *sum /= time);
        }
        let work = work + self.near.work;
        ReducedChain {
            view,
            keys: self.near.cells.known.into_states(),
            cells: self.cells,
            endings: self.endings,
            work,
        }
    }
}
