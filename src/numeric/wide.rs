//! Numbers that are not negative, with the digits of an f64 and a far wider range.
//! Elimination passes through probabilities such as 2^-5000 on its way to ordinary answers.

use std::ops::{Add, AddAssign, Div, Mul};

const STRIDE: i32 = 400;
const UP: f64 = f64::from_bits((1023 + 400) << 52);
const DOWN: f64 = f64::from_bits((1023 - 400) << 52);
const LEAST: f64 = f64::from_bits((1023 - 200) << 52);
const MOST: f64 = f64::from_bits((1023 + 200) << 52);

/// `digits` times 2^(400 `block`), with `digits` within 2^±200. Ordinary numbers all have block 0.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
#[repr(C, packed(4))]
pub(crate) struct Wide {
    block: i32,
    digits: f64,
}

impl Wide {
    pub const ZERO: Wide = Wide { block: -1 << 29, digits: 0.0 };
    pub const ONE: Wide = Wide { block: 0, digits: 1.0 };
    pub const INFINITY: Wide = Wide { block: 1 << 29, digits: f64::INFINITY };

    #[inline]
    fn new(digits: f64, block: i32) -> Wide {
        match digits {
            LEAST..MOST => Wide { block, digits },
            0.0 => Wide::ZERO,
            _ => Wide::rescaled(digits, block),
        }
    }

    fn rescaled(digits: f64, block: i32) -> Wide {
        match digits {
            _ if digits == f64::INFINITY => Wide::INFINITY,
            _ if digits >= MOST => Wide::new(digits * DOWN, block + 1),
            _ if digits > 0.0 => Wide::new(digits * UP, block - 1),
            // 0 times infinity counts as 0, as it does for expectations.
            _ => Wide::ZERO,
        }
    }

    /// The nearest f64, which may be 0 or infinite.
    #[inline]
    pub fn narrow(self) -> f64 {
        if self.block == 0 {
            self.digits
        } else {
            libm::scalbn(self.digits, self.block.clamp(-9, 9) * STRIDE)
        }
    }

    pub fn max(self, other: Wide) -> Wide {
        if other > self { other } else { self }
    }
}

impl From<f64> for Wide {
    #[inline]
    fn from(x: f64) -> Wide {
        Wide::new(x, 0)
    }
}

impl Add for Wide {
    type Output = Wide;

    #[inline]
    fn add(self, other: Wide) -> Wide {
        match self.block - other.block {
            0 => Wide::new(self.digits + other.digits, self.block),
            1 => Wide::new(self.digits + other.digits * DOWN, self.block),
            -1 => Wide::new(self.digits * DOWN + other.digits, other.block),
            2.. => self,
            _ => other,
        }
    }
}

impl AddAssign for Wide {
    #[inline]
    fn add_assign(&mut self, other: Wide) {
        *self = *self + other;
    }
}

impl Mul for Wide {
    type Output = Wide;

    #[inline]
    fn mul(self, other: Wide) -> Wide {
        Wide::new(self.digits * other.digits, self.block + other.block)
    }
}

impl Div for Wide {
    type Output = Wide;

    #[inline]
    fn div(self, other: Wide) -> Wide {
        Wide::new(self.digits / other.digits, self.block - other.block)
    }
}

impl std::iter::Sum for Wide {
    fn sum<I: Iterator<Item = Wide>>(terms: I) -> Wide {
        terms.fold(Wide::ZERO, Add::add)
    }
}

#[cfg(test)]
mod tests {
    use super::Wide;

    #[test]
    fn products_come_back_from_far_outside_the_range_of_f64() {
        let tiny = (0..100).fold(Wide::ONE, |product, _| product * Wide::from(1e-250));
        assert_eq!(tiny.narrow(), 0.0);
        assert!(Wide::ZERO < tiny && tiny < Wide::ONE);
        let third = tiny / (tiny + tiny * Wide::from(2.0) + Wide::ZERO);
        assert!((third.narrow() * 3.0 - 1.0).abs() < 1e-15);
        assert_eq!((Wide::ONE / tiny).narrow(), f64::INFINITY);
    }
}
