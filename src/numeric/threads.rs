//! Work on several threads within one chunk. A browser's worker has one.

#[cfg(not(target_arch = "wasm32"))]
use rayon::prelude::*;

pub(crate) fn count() -> usize {
    #[cfg(not(target_arch = "wasm32"))]
    return rayon::current_num_threads();
    #[cfg(target_arch = "wasm32")]
    1
}

/// Does two things, side by side if they are long enough to be `worth` waking a thread.
pub(crate) fn both<A: Send, B: Send>(
    worth: bool,
    first: impl FnOnce() -> A + Send,
    second: impl FnOnce() -> B + Send,
) -> (A, B) {
    #[cfg(not(target_arch = "wasm32"))]
    if worth && count() > 1 {
        return rayon::join(first, second);
    }
    let _ = worth;
    (first(), second())
}

/// Calls `act` with each piece of `items` and its number, on any thread and in any order.
pub(crate) fn in_pieces<T: Send>(items: &mut [T], size: usize, act: impl Fn(usize, &mut [T]) + Send + Sync) {
    #[cfg(not(target_arch = "wasm32"))]
    if items.len() > size && count() > 1 {
        return items.par_chunks_mut(size).enumerate().for_each(|(index, piece)| act(index, piece));
    }
    items.chunks_mut(size).enumerate().for_each(|(index, piece)| act(index, piece));
}
