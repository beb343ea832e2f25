//! Vectors that are laid out for products with a sparse matrix, eight entries at a time.

use super::codes::Hashed;
use super::hash_index::hash;
use super::simd::vectorized;
use std::ops::{Deref, DerefMut};

pub(super) const LANES: usize = 8;
/// A number for each row of a group.
pub(super) type Lanes = [f64; LANES];

/// Callers scale their vectors up by 2 to this power, so that what a product flushes is below 1e-450 of them.
pub(crate) const VECTOR_EXPONENT: i32 = 600;
/// Smaller products become 0, because subnormal numbers are very slow.
pub(crate) const FLUSHED: f64 = f64::from_bits((1023 - 900) << 52);

/// Lanes that fill one line of the processor's cache, and so are read at once.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub(super) struct Line(pub Lanes);

impl PartialEq for Line {
    #[inline(always)]
    fn eq(&self, other: &Line) -> bool {
        (0..LANES).fold(0, |differ, lane| differ | (self.0[lane].to_bits() ^ other.0[lane].to_bits())) == 0
    }
}

impl Hashed for Line {
    /// Unlike a hash of one lane after another, this takes them side by side.
    #[inline(always)]
    fn hashed(&self) -> u64 {
        let turned = |lane: usize| self.0[lane].to_bits().rotate_left(7 * lane as u32 + 19);
        hash([(0..LANES).map(turned).fold(0, u64::wrapping_add)])
    }
}

/// A vector with a margin of zeros at each end, over which a stripe may hang.
#[derive(Clone)]
pub(crate) struct Vector {
    size: usize,
    padded: Vec<Line>,
}

impl Vector {
    pub fn zeros(size: usize) -> Self {
        Vector { size, padded: vec![Line::default(); size.div_ceil(LANES) + 2] }
    }

    pub fn new(values: impl ExactSizeIterator<Item = f64>) -> Self {
        let mut vector = Vector::zeros(values.len());
        vector.iter_mut().zip(values).for_each(|(entry, value)| *entry = value);
        vector
    }

    /// The memory that a vector of this size takes.
    pub fn bytes(size: f64) -> f64 {
        8.0 * size + (3 * size_of::<Lanes>() + size_of::<Vector>()) as f64
    }

    /// `pair` makes two numbers of each entry and that of `other`. This gives the least of the first, and the greatest
    /// of the second and 0. It passes over NaN, which is what 0/0 gives.
    #[inline(always)]
    pub(super) fn extremes(&self, other: &Vector, pair: impl Fn(f64, f64) -> [f64; 2]) -> (f64, f64) {
        let ((groups, rest), (others, other_rest)) = (self.as_chunks::<LANES>(), other.as_chunks::<LANES>());
        let (least, most) = vectorized(
            #[inline(always)]
            || {
                let (mut least, mut most) = ([f64::INFINITY; LANES], [0.0; LANES]);
                for (own, other) in groups.iter().zip(others) {
                    for lane in 0..LANES {
                        let [low, high] = pair(own[lane], other[lane]);
                        least[lane] = if low < least[lane] { low } else { least[lane] };
                        most[lane] = if high > most[lane] { high } else { most[lane] };
                    }
                }
                std::hint::black_box((least, most))
            },
        );
        let rest = rest.iter().zip(other_rest).map(|(&own, &other)| pair(own, other));
        (least.into_iter().zip(most).map(|(low, high)| [low, high]).chain(rest))
            .fold((f64::INFINITY, 0.0), |(least, most), [low, high]| (least.min(low), most.max(high)))
    }

    /// Its entries by group, between the two margins.
    #[inline(always)]
    pub(super) fn padded(&self) -> &[Line] {
        &self.padded
    }

    #[inline(always)]
    pub(super) fn padded_mut(&mut self) -> &mut [Line] {
        &mut self.padded
    }

    /// Its entries by group. The last group is filled up with zeros, which must stay so.
    #[inline(always)]
    fn groups(&self) -> &[Line] {
        &self.padded[1..self.padded.len() - 1]
    }

    #[inline(always)]
    pub(super) fn groups_mut(&mut self) -> &mut [Line] {
        let end = self.padded.len() - 1;
        &mut self.padded[1..end]
    }
}

impl Deref for Vector {
    type Target = [f64];

    #[inline]
    fn deref(&self) -> &[f64] {
        // SAFETY: a line is `LANES` numbers with no gaps, and the groups hold at least `size` numbers.
        unsafe { std::slice::from_raw_parts(self.groups().as_ptr().cast(), self.size) }
    }
}

impl DerefMut for Vector {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f64] {
        // SAFETY: as above.
        unsafe { std::slice::from_raw_parts_mut(self.groups_mut().as_mut_ptr().cast(), self.size) }
    }
}

#[inline(always)]
pub(super) fn flushed(mut lanes: Lanes) -> Lanes {
    for x in &mut lanes {
        *x = if *x < FLUSHED { 0.0 } else { *x };
    }
    lanes
}
