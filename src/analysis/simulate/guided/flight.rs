//! Takes some bunches of paths from start to end, through one descent of the vectors.

use super::super::Storage;
use super::atlas::Atlas;
use super::bunch::{BUNCH, Bunch, Step};
use super::draw::{Estimator, Lottery};
use super::forecast::Term;
use super::guide::Guide;
use super::memory::atlas_bytes;
use super::storage::{Cost, Descent};
use super::tally::Tally;
use crate::error::{Error, Result};
use crate::numeric::sparse::Vector;
use crate::numeric::threads;
use crate::progress::Progress;
use crate::sim::stream;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::{Mutex, OnceLock, PoisonError};

/// With no horizon, scouts go on for at least this many steps, and traps are first looked for then.
const FIRST_PAUSE: u64 = 256;
/// A path's step takes about as long as this many multiplications.
pub(super) const STEP_WORK: f64 = 300.0;

/// The paths of one chunk.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Order {
    pub estimator: Estimator,
    pub terms: Vec<Term>,
    pub storage: Storage,
    /// Their numbers, starting with the first of a bunch.
    pub paths: Range<u64>,
}

/// A guide, and what its chunks share.
pub(super) struct Base {
    pub guide: Guide,
    /// The vectors from 1 step upwards, if all are stored.
    table: OnceLock<Vec<Vector>>,
    atlases: Mutex<Vec<Atlas>>,
}

/// The bunches that one thread advances, each with the error that stopped it.
struct Lane {
    atlas: Atlas,
    bunches: Vec<(Bunch, Option<Error>)>,
}

impl Lane {
    fn each(&mut self, weighted: bool, act: impl Fn(&mut Bunch, &mut Atlas) -> Result<()>) {
        for (bunch, error) in &mut self.bunches {
            // Once (2) has failed, paths without weights are of no more use.
            if error.is_none() && (weighted || bunch.findings.first.is_none()) {
                *error = act(bunch, &mut self.atlas).err();
            } else {
                bunch.cut();
            }
        }
    }
}

const STAGE: &str = "Steering paths";

impl Base {
    pub fn new(guide: Guide) -> Base {
        Base { guide, table: OnceLock::new(), atlases: Mutex::default() }
    }

    /// Computes and keeps the vectors for up to `top` steps, unless that has been done.
    pub fn table(&self, top: u64, progress: Progress) -> &[Vector] {
        let Some(matrix) = &self.guide.matrix else { return &[] };
        self.table.get_or_init(|| {
            let mut descent = Descent::new(matrix, &self.guide.first, Storage::All, top);
            let (meter, mut products) = (progress.meter("Storing the vectors"), 0.0);
            descent.vector(top, || {
                products += 1.0;
                meter.add(matrix.cost() as f64, || Some(products / top as f64));
            });
            descent.into_kept()
        })
    }

    /// A path with no horizon is cut off after `most_steps`.
    pub fn fly(&self, order: &Order, seed: u64, most_steps: u64, progress: Progress) -> Result<Tally> {
        let (guide, weighted) = (&self.guide, order.estimator == Estimator::Weighted);
        let lottery = Lottery::new(order.estimator, &order.terms, guide.start());
        let firsts: Vec<u64> = order.paths.clone().step_by(BUNCH as usize).collect();
        let bunch = |&first: &u64| {
            // Weighted paths are drawn because of what the first paths met, so they must be new ones.
            let random = stream(seed, 2 * (first / BUNCH) + u64::from(weighted));
            (Bunch::new(guide, &lottery, first, BUNCH.min(order.paths.end - first), random), None)
        };
        let lane = |firsts: &[u64]| {
            let known = self.atlases.lock().unwrap_or_else(PoisonError::into_inner).pop();
            let atlas = known.unwrap_or_else(|| Atlas::new(guide, atlas_bytes(threads::count())));
            Lane { atlas, bunches: firsts.iter().map(bunch).collect() }
        };
        // With all vectors stored, the chunks themselves are what runs side by side.
        let count = if order.storage == Storage::All { 1 } else { threads::count() };
        let mut lanes: Vec<Lane> = firsts.chunks(firsts.len().div_ceil(count)).map(lane).collect();
        match guide.matrix {
            Some(_) => self.descend(order, &mut lanes, progress),
            None => self.wander(weighted, &mut lanes, most_steps, progress),
        }
        let mut tally = Tally::new(order.estimator, order.terms.len());
        for Lane { atlas, bunches } in lanes {
            self.atlases.lock().unwrap_or_else(PoisonError::into_inner).push(atlas);
            for (bunch, error) in bunches {
                // Only the first bunch to go wrong is heard, as the later ones may be in another chunk.
                if !tally.is_void() {
                    error.map_or(Ok(()), Err)?;
                    tally.add(&bunch);
                }
            }
        }
        Ok(tally)
    }

    fn descend(&self, order: &Order, lanes: &mut [Lane], progress: Progress) {
        let (guide, weighted) = (&self.guide, order.estimator == Estimator::Weighted);
        let Some(matrix) = &guide.matrix else { return };
        let horizon = order.terms.last().map_or(0, |term| term.steps);
        let longest = bunches(lanes).map(Bunch::longest).max().unwrap_or(0);
        let top = longest.saturating_sub(1);
        let table = (order.storage == Storage::All).then(|| self.table(horizon.saturating_sub(1), progress));
        let mut descent = Descent::new(matrix, &guide.first, order.storage, top);

        let (product, stride) =
            (matrix.cost() as f64, (order.paths.end - order.paths.start) as f64 * STEP_WORK);
        let products = if table.is_some() { 0 } else { Cost::of(order.storage, top).products };
        let whole = products as f64 * product + longest as f64 * stride;
        let (meter, mut done) = (progress.meter(STAGE), 0.0);
        let mut tick = |work: f64| {
            done += work;
            meter.add(work, || Some(done / whole));
        };
        for left in (1..=longest).rev() {
            let next: &[f64] = match table {
                Some(table) => (left as usize).checked_sub(2).map_or(&guide.first, |at| &table[at]),
                None => descent.vector(left - 1, || tick(product)),
            };
            let step = Step { left: Some(left), next, defence: weighted.then(|| defence(horizon)) };
            side_by_side(lanes, |lane| lane.each(weighted, |bunch, atlas| bunch.advance(guide, atlas, step)));
            tick(stride);
        }
    }

    fn wander(&self, weighted: bool, lanes: &mut [Lane], most_steps: u64, progress: Progress) {
        let (guide, meter) = (&self.guide, progress.meter(STAGE));
        for taken in 0.. {
            let is_busy = |bunch: &Bunch| bunch.has_paths() || (bunch.has_scouts() && taken < FIRST_PAUSE);
            let busy = bunches(lanes).filter(|bunch| is_busy(bunch)).count();
            if busy == 0 {
                break;
            }
            let step = Step { left: None, next: &guide.first, defence: weighted.then(|| defence(taken)) };
            let act = |bunch: &mut Bunch, atlas: &mut Atlas| {
                if (taken >= FIRST_PAUSE && taken.is_power_of_two()) || taken == most_steps {
                    bunch.drop_trapped(guide, (taken / 32).max(8) as usize)?;
                }
                if taken == most_steps {
                    bunch.cut();
                }
                if is_busy(bunch) { bunch.advance(guide, atlas, step) } else { Ok(()) }
            };
            side_by_side(lanes, |lane| lane.each(weighted, act));
            meter.add((busy as u64 * BUNCH) as f64 * STEP_WORK / 4.0, || None);
        }
    }
}

fn bunches(lanes: &[Lane]) -> impl Iterator<Item = &Bunch> {
    lanes.iter().flat_map(|lane| &lane.bunches).map(|(bunch, _)| bunch)
}

/// Mixing in a share ε of the model's law adds about ε² a step to the relative variance.
fn defence(steps: u64) -> f64 {
    0.5 / (steps as f64 + 100.0).sqrt()
}

/// Threads share one descent, where each chunk of its own would need the memory again.
fn side_by_side(lanes: &mut [Lane], act: impl Fn(&mut Lane) + Send + Sync) {
    threads::in_pieces(lanes, 1, |_, lane| act(&mut lane[0]));
}
