//! Choosing the storage method and the number of workers by the memory that they take.

use super::reduced_solution::ReducedSolution;
use crate::analysis::monte_carlo::Storage;
use crate::error::{Error, Result};
use crate::numeric::checkpointing::{PassCost, STORAGES};
use crate::numeric::format::digits;
use crate::numeric::vector::Vector;

const IN_BROWSER: bool = cfg!(target_arch = "wasm32");
/// What the default may take in all, and in one worker.
const BUDGET: f64 = if IN_BROWSER { 2e9 } else { 3.7e9 };
const WORKER_BUDGET: f64 = if IN_BROWSER { 0.8e9 } else { BUDGET };
/// What one worker may take when the method is chosen for it.
const MOST: f64 = if IN_BROWSER { 3.5e9 } else { 16e9 };
/// What a worker's threads may remember of the full model, between them.
const CACHE_BYTES: usize = if IN_BROWSER { 48 << 20 } else { 128 << 20 };

pub(super) fn cache_bytes(threads: usize) -> usize {
    CACHE_BYTES / threads.max(2 - usize::from(IN_BROWSER))
}

pub(super) fn name(storage: Storage) -> &'static str {
    ["all", "sqrt", "log"][storage as usize]
}

pub(super) fn size(bytes: f64) -> String {
    let (unit, name) =
        [(1e9, "GB"), (1e6, "MB")].into_iter().find(|&(unit, _)| bytes >= unit).unwrap_or((1e3, "kB"));
    format!("{} {name}", digits(bytes / unit, 3))
}

impl ReducedSolution {
    pub(super) fn cost(&self, storage: Storage) -> PassCost {
        self.costs[storage as usize]
    }

    /// The bytes of the reduced chain and its vectors, in one worker.
    pub(super) fn memory(&self, storage: Storage) -> f64 {
        self.bytes + self.cost(storage).vectors as f64 * Vector::bytes(self.reduced_states as f64)
    }

    /// How many workers fit in memory together.
    pub(super) fn room(&self, storage: Storage) -> usize {
        (BUDGET / (self.memory(storage) + CACHE_BYTES as f64)) as usize
    }

    /// The method that was asked for, or the largest that fits in each of `copies` workers.
    pub(super) fn storage(&self, asked: Option<Storage>, copies: usize) -> Result<Storage> {
        let fits = |&storage: &Storage| self.memory(storage) <= WORKER_BUDGET && self.room(storage) >= copies;
        let storage = match asked {
            // With no horizon there is one vector.
            _ if self.product == 0.0 => Storage::All,
            Some(storage) => storage,
            None => STORAGES.into_iter().find(fits).unwrap_or(Storage::Log),
        };
        if self.memory(storage) > MOST {
            let message = format!(
                "the storage method `{}` would take at least {}, and the limit is {}",
                name(storage),
                size(self.memory(storage)),
                size(MOST)
            );
            let hint = match storage {
                Storage::Log => "reduce the model further",
                _ => "choose a method that keeps fewer vectors, or leave the choice open",
            };
            return Err(Error::new(message).hint(hint));
        }
        Ok(storage)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_is_the_largest_that_fits_in_every_worker() {
        let sized = |reduced_states| {
            let costs = STORAGES.map(|storage| PassCost::of(storage, 480));
            ReducedSolution {
                reduced_states,
                bytes: 100.0 * reduced_states as f64,
                product: 1.0,
                costs,
                ..ReducedSolution::default()
            }
        };
        assert_eq!(sized(300_000).storage(None, 1), Ok(Storage::All));
        assert_eq!(sized(300_000).storage(None, 4), Ok(Storage::Sqrt));
        assert_eq!(sized(9_000_000).storage(None, 1), Ok(Storage::Sqrt));
        assert_eq!(sized(9_000_000).storage(None, 2), Ok(Storage::Log));
        assert_eq!(sized(300_000).storage(Some(Storage::Log), 1), Ok(Storage::Log));
        let refusal = sized(9_000_000).storage(Some(Storage::All), 1).unwrap_err().to_string();
        assert!(refusal.contains("35.5 GB"), "{refusal}");
    }
}
