//! Takes some batches of paths from start to end, in one reverse pass over the reduced chain's vectors.

use super::memory::cache_bytes;
use super::path_batch::{BATCH_SIZE, PathBatch, Step};
use super::reduced_chain::Guide;
use super::reduced_solution::PoissonTerm;
use super::step_count::{Estimator, StepCountSampler};
use super::steps::StepCache;
use super::tally::{GuidedTally, SampleSize};
use crate::analysis::monte_carlo::Storage;
use crate::error::{Error, Result};
use crate::numeric::checkpointing::{PassCost, ReversePass};
use crate::numeric::threads;
use crate::numeric::vector::Vector;
use crate::progress::Progress;
use crate::sim::stream;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::{Mutex, OnceLock, PoisonError};

/// With no horizon, probes go on for at least this many steps, and traps are first looked for then.
const FIRST_PAUSE: u64 = 256;
/// A path's step takes about as long as this many multiplications.
pub(super) const STEP_WORK: f64 = 300.0;

/// The paths of one chunk.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct PathRequest {
    pub estimator: Estimator,
    pub terms: Vec<PoissonTerm>,
    pub storage: Storage,
    /// Their numbers, starting with the first of a batch.
    pub paths: Range<u64>,
    pub sample: SampleSize,
}

/// A guide, and what its chunks share.
pub(super) struct BatchSampler {
    pub guide: Guide,
    /// The vectors from 1 step upwards, if all are stored.
    table: OnceLock<Vec<Vector>>,
    caches: Mutex<Vec<StepCache>>,
}

/// The batches that one thread advances, each with the error that stopped it.
struct ThreadShare {
    cache: StepCache,
    batches: Vec<(PathBatch, Option<Error>)>,
}

impl ThreadShare {
    fn each(&mut self, weighted: bool, act: impl Fn(&mut PathBatch, &mut StepCache) -> Result<()>) {
        for (batch, error) in &mut self.batches {
            // Once the reduction is known to be unsound, paths without weights are of no more use.
            if error.is_none() && (weighted || batch.violations.first.is_none()) {
                *error = act(batch, &mut self.cache).err();
            } else {
                batch.cut();
            }
        }
    }
}

const STAGE: &str = "Steering paths";

impl BatchSampler {
    pub fn new(guide: Guide) -> BatchSampler {
        BatchSampler { guide, table: OnceLock::new(), caches: Mutex::default() }
    }

    /// Computes and keeps the vectors for up to `top` steps, unless that has been done.
    pub fn table(&self, top: u64, progress: Progress) -> &[Vector] {
        let Some(matrix) = &self.guide.matrix else { return &[] };
        self.table.get_or_init(|| {
            let mut reverse = ReversePass::new(matrix, &self.guide.first, Storage::All, top);
            let (meter, mut products) = (progress.meter("Storing the vectors"), 0.0);
            reverse.vector(top, || {
                products += 1.0;
                meter.add(matrix.cost() as f64, || Some(products / top as f64));
            });
            reverse.into_kept()
        })
    }

    /// A path with no horizon is cut off after `most_steps`.
    pub fn sample(
        &self,
        request: &PathRequest,
        seed: u64,
        most_steps: u64,
        progress: Progress,
    ) -> Result<GuidedTally> {
        let (guide, weighted) = (&self.guide, request.estimator == Estimator::Weighted);
        let step_counts = StepCountSampler::new(request.estimator, &request.terms, guide.start());
        let firsts: Vec<u64> = request.paths.clone().step_by(BATCH_SIZE as usize).collect();
        let batch = |&first: &u64| {
            // Weighted paths are drawn because of what the first paths met, so they must be new ones.
            let random = stream(
                seed,
                u64::from(request.sample.stage) << 56 | (2 * (first / BATCH_SIZE) + u64::from(weighted)),
            );
            (
                PathBatch::new(guide, &step_counts, first, BATCH_SIZE.min(request.paths.end - first), random),
                None,
            )
        };
        let share = |firsts: &[u64]| {
            let known = self.caches.lock().unwrap_or_else(PoisonError::into_inner).pop();
            let cache = known.unwrap_or_else(|| StepCache::new(guide, cache_bytes(threads::count())));
            ThreadShare { cache, batches: firsts.iter().map(batch).collect() }
        };
        // With all vectors stored, the chunks themselves are what runs side by side.
        let count = if request.storage == Storage::All { 1 } else { threads::count() };
        let mut shares: Vec<ThreadShare> = firsts.chunks(firsts.len().div_ceil(count)).map(share).collect();
        match guide.matrix {
            Some(_) => self.sample_bounded(request, &mut shares, progress),
            None => self.sample_unbounded(weighted, &mut shares, most_steps, progress),
        }
        let mut tally = GuidedTally::new(request.estimator, request.terms.len(), request.sample);
        for ThreadShare { cache, batches } in shares {
            self.caches.lock().unwrap_or_else(PoisonError::into_inner).push(cache);
            for (batch, error) in batches {
                // Only the first batch to go wrong is heard, as the later ones may be in another chunk.
                if !tally.is_void() {
                    error.map_or(Ok(()), Err)?;
                    tally.add(&batch);
                }
            }
        }
        Ok(tally)
    }

    fn sample_bounded(&self, request: &PathRequest, shares: &mut [ThreadShare], progress: Progress) {
        let (guide, weighted) = (&self.guide, request.estimator == Estimator::Weighted);
        let Some(matrix) = &guide.matrix else { return };
        let horizon = request.terms.last().map_or(0, |term| term.steps);
        let longest = batches(shares).map(PathBatch::longest).max().unwrap_or(0);
        let top = longest.saturating_sub(1);
        let table =
            (request.storage == Storage::All).then(|| self.table(horizon.saturating_sub(1), progress));
        let mut reverse = ReversePass::new(matrix, &guide.first, request.storage, top);

        let (product, stride) =
            (matrix.cost() as f64, (request.paths.end - request.paths.start) as f64 * STEP_WORK);
        let products = if table.is_some() { 0 } else { PassCost::of(request.storage, top).products };
        let whole = products as f64 * product + longest as f64 * stride;
        let (meter, mut done) = (progress.meter(STAGE), 0.0);
        let mut tick = |work: f64| {
            done += work;
            meter.add(work, || Some(done / whole));
        };
        for left in (1..=longest).rev() {
            let next: &[f64] = match table {
                _ if left == 1 => guide.last(),
                Some(table) => &table[left as usize - 2],
                None => reverse.vector(left - 1, || tick(product)),
            };
            let step = Step { left: Some(left), next, defence: weighted.then(|| defence(horizon)) };
            side_by_side(shares, |share| {
                share.each(weighted, |batch, cache| batch.advance(guide, cache, step))
            });
            tick(stride);
        }
    }

    fn sample_unbounded(
        &self,
        weighted: bool,
        shares: &mut [ThreadShare],
        most_steps: u64,
        progress: Progress,
    ) {
        let (guide, meter) = (&self.guide, progress.meter(STAGE));
        for taken in 0.. {
            let is_busy =
                |batch: &PathBatch| batch.has_paths() || (batch.has_probes() && taken < FIRST_PAUSE);
            let busy = batches(shares).filter(|batch| is_busy(batch)).count();
            if busy == 0 {
                break;
            }
            let step = Step { left: None, next: &guide.first, defence: weighted.then(|| defence(taken)) };
            let act = |batch: &mut PathBatch, cache: &mut StepCache| {
                if (taken >= FIRST_PAUSE && taken.is_power_of_two()) || taken == most_steps {
                    batch.drop_trapped(guide, (taken / 32).max(8) as usize)?;
                }
                if taken == most_steps {
                    batch.cut();
                }
                if is_busy(batch) { batch.advance(guide, cache, step) } else { Ok(()) }
            };
            side_by_side(shares, |share| share.each(weighted, act));
            meter.add((busy as u64 * BATCH_SIZE) as f64 * STEP_WORK / 4.0, || None);
        }
    }
}

fn batches(shares: &[ThreadShare]) -> impl Iterator<Item = &PathBatch> {
    shares.iter().flat_map(|share| &share.batches).map(|(batch, _)| batch)
}

/// Mixing in a share ε of the model's law adds about ε² a step to the relative variance.
fn defence(steps: u64) -> f64 {
    0.5 / (steps as f64 + 100.0).sqrt()
}

/// Threads share one reverse pass, where each chunk of its own would need the memory again.
fn side_by_side(shares: &mut [ThreadShare], act: impl Fn(&mut ThreadShare) + Send + Sync) {
    threads::in_pieces(shares, 1, |_, share| act(&mut share[0]));
}
