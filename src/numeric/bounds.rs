//! A number that is known to lie between two others.

use serde::{Deserialize, Serialize};
use std::ops::{Add, Mul, Neg, Sub};

/// Results below this are refused, as f64 cannot hold them to full precision.
pub(crate) const SMALLEST: f64 = 1e-300;

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Bounds {
    /// The best estimate.
    pub value: f64,
    pub lower: f64,
    pub upper: f64,
}

impl Bounds {
    pub const ZERO: Bounds = Bounds::exact(0.0);
    pub const ONE: Bounds = Bounds::exact(1.0);
    /// An undecided truth value, or a probability of which only its being positive is known.
    pub const UNIT: Bounds = Bounds { value: 0.5, lower: 0.0, upper: 1.0 };
    pub const ANY: Bounds = Bounds { value: 0.0, lower: f64::NEG_INFINITY, upper: f64::INFINITY };

    pub const fn exact(value: f64) -> Self {
        Bounds { value, lower: value, upper: value }
    }

    pub fn new(value: f64, lower: f64, upper: f64) -> Self {
        Bounds { value: value.max(lower).min(upper), lower, upper }
    }

    pub fn truth(holds: bool) -> Self {
        Bounds::exact(f64::from(holds))
    }

    /// A truth value from what is certain and what is possible.
    pub fn verdict(surely: bool, possibly: bool) -> Self {
        if surely == possibly { Bounds::truth(surely) } else { Bounds::UNIT }
    }

    pub fn is_exact(self) -> bool {
        self.lower == self.upper
    }

    /// The width as a share of the smaller magnitude, which is infinite if the bounds straddle 0.
    pub fn relative_width(self) -> f64 {
        match self.lower.max(-self.upper) {
            _ if self.is_exact() => 0.0,
            least if least > 0.0 => (self.upper - self.lower) / least,
            _ => f64::INFINITY,
        }
    }

    /// Whether the number is not known to be 0, yet too close to it to be given.
    pub fn is_below_range(self) -> bool {
        !self.is_exact() && self.upper.max(-self.lower) < SMALLEST
    }

    pub fn hull(self, other: Bounds) -> Self {
        Bounds { value: self.value, lower: self.lower.min(other.lower), upper: self.upper.max(other.upper) }
    }

    pub fn at_most(self, most: f64) -> Self {
        Bounds { value: self.value.min(most), lower: self.lower.min(most), upper: self.upper.min(most) }
    }

    /// For a number that is positive: allows for a relative error, and for anything lost to underflow.
    pub fn widened(self, relative: f64) -> Self {
        let lower = if self.lower < f64::MIN_POSITIVE { 0.0 } else { self.lower * (1.0 - relative).max(0.0) };
        Bounds::new(self.value, lower, (self.upper * (1.0 + relative)).max(f64::MIN_POSITIVE))
    }

    /// The image under a function that is monotone in each argument.
    pub fn corners(self, other: Bounds, f: impl Fn(f64, f64) -> f64) -> Self {
        let images = [self.lower, self.upper].map(|a| [f(a, other.lower), f(a, other.upper)]);
        let (images, value) = (images.as_flattened(), f(self.value, other.value));
        if images.iter().any(|image| image.is_nan()) {
            return Bounds { value, ..Bounds::ANY };
        }
        images.iter().fold(Bounds::exact(value), |hull, &image| hull.hull(Bounds::exact(image)))
    }

    /// A product or a quotient of numbers that may not be 0 must not be called exactly 0 by underflow.
    pub fn never_zero(self) -> Self {
        let tiny = f64::MIN_POSITIVE;
        match self {
            Bounds { lower, upper, .. } if upper.max(-lower) >= tiny || self.value.is_nan() => self,
            Bounds { lower, .. } if lower.is_sign_positive() => Bounds::new(self.value, 0.0, tiny),
            _ => Bounds::new(self.value, -tiny, tiny),
        }
    }
}

impl Add for Bounds {
    type Output = Bounds;

    fn add(self, other: Bounds) -> Bounds {
        Bounds {
            value: self.value + other.value,
            lower: self.lower + other.lower,
            upper: self.upper + other.upper,
        }
    }
}

impl Neg for Bounds {
    type Output = Bounds;

    fn neg(self) -> Bounds {
        Bounds { value: -self.value, lower: -self.upper, upper: -self.lower }
    }
}

impl Sub for Bounds {
    type Output = Bounds;

    fn sub(self, other: Bounds) -> Bounds {
        self + -other
    }
}

impl Mul for Bounds {
    type Output = Bounds;

    fn mul(self, other: Bounds) -> Bounds {
        let product = self.corners(other, |a, b| a * b);
        if self == Bounds::ZERO || other == Bounds::ZERO { product } else { product.never_zero() }
    }
}
