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

/// `value` of each number below `size`, or the first error.
pub(crate) fn tabulate<T: Clone + Default + Send, E: Send>(
    size: usize,
    value: impl Fn(usize) -> Result<T, E> + Sync,
) -> Result<Vec<T>, E> {
    let fill = |first: usize, values: &mut [T]| {
        for (index, slot) in (first..).zip(values) {
            *slot = value(index)?;
        }
        Ok(())
    };
    let mut values = vec![T::default(); size];
    let (early, late) = values.split_at_mut(size / 2);
    let (first, second) = both(size > 20_000, || fill(0, early), || fill(size / 2, late));
    first.and(second).map(|()| values)
}

/// Calls `act` with each piece of `items` and its number, on any thread and in any order.
pub(crate) fn in_pieces<T: Send>(items: &mut [T], size: usize, act: impl Fn(usize, &mut [T]) + Send + Sync) {
    #[cfg(not(target_arch = "wasm32"))]
    if items.len() > size && count() > 1 {
        return items.par_chunks_mut(size).enumerate().for_each(|(index, piece)| act(index, piece));
    }
    items.chunks_mut(size).enumerate().for_each(|(index, piece)| act(index, piece));
}
