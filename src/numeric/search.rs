//! Searches along a line: for a boundary, a root, a minimum or a pole.

use super::complex::{Complex, abs};
use libm::log2;

/// The least number in (from, to] at which a test turns true and stays so, or `to` if it never does.
/// It bisects the floating-point numbers themselves, so it takes at most 64 steps on any range.
pub(crate) fn first_true(from: f64, to: f64, test: impl Fn(f64) -> bool) -> f64 {
    // Flipping the magnitude bits of negative numbers makes the integers' order that of the floats.
    let flip = |bits: i64| if bits < 0 { bits ^ i64::MAX } else { bits };
    let number = |key: i64| f64::from_bits(flip(key) as u64);
    let (mut low, mut high) = (flip(from.to_bits() as i64), flip(to.to_bits() as i64));
    while low < high && low.abs_diff(high) > 1 {
        let middle = low.midpoint(high);
        if test(number(middle)) { high = middle } else { low = middle }
    }
    number(high)
}

/// Where a function falls through 0, between a point and value above 0 and a later pair that is not.
///
/// This is the Illinois method, with bisection whenever it stalls or a value is not finite. It returns
/// the upper end of the last bracket, so a jump is found as well as a root.
pub(crate) fn crossing(
    mut f: impl FnMut(f64) -> f64,
    (mut low, mut above): (f64, f64),
    (mut high, mut below): (f64, f64),
    tolerance: f64,
) -> f64 {
    let (mut last_rose, mut widths) = (None, [f64::INFINITY; 3]);
    loop {
        let (width, close) = (high - low, tolerance * low.abs().max(high.abs()));
        let share = above / (above - below);
        let trusted = below.is_finite() && share.is_finite() && width < widths[0] / 2.0;
        widths = [widths[1], widths[2], width];
        let x = if trusted {
            (low + share * width).max(low + close / 2.0).min(high - close / 2.0)
        } else {
            low + width / 2.0
        };
        if width <= close || !(low < x && x < high) {
            return high;
        }
        let value = f(x);
        let rose = value > 0.0;
        let damping = if last_rose.replace(rose) == Some(rose) { 0.5 } else { 1.0 };
        if rose {
            (low, above, below) = (x, value, below * damping);
        } else {
            (high, below, above) = (x, value, above * damping);
        }
    }
}

/// The best point and value that a golden-section search of (low, high) finds, down to `width`.
/// The function has one minimum, and may be infinite or NaN to the right of it.
pub(crate) fn minimum(mut f: impl FnMut(f64) -> f64, mut low: f64, mut high: f64, width: f64) -> (f64, f64) {
    const SHORT: f64 = 0.381_966_011_250_105_1;
    let mut at = |x: f64| (x, f(x).min(f64::INFINITY));
    let (mut left, mut right) = (at(low + SHORT * (high - low)), at(high - SHORT * (high - low)));
    while high - low > width && left.0 < right.0 {
        if right.1 < left.1 {
            (low, left) = (left.0, right);
            right = at(high - SHORT * (high - low));
        } else {
            (high, right) = (right.0, left);
            left = at(low + SHORT * (high - low));
        }
    }
    if right.1 < left.1 { right } else { left }
}

/// A function that is close to `coefficient`/(at − s)^`order` near `at`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pole {
    pub order: u32,
    pub coefficient: f64,
    /// An estimate of the coefficient's relative error.
    pub error: f64,
}

/// The pole at `at` > 0 of a function that is real on the real line, if it can be told from its neighbours.
///
/// A step off the real line moves the next term of the series, and the error in `at`, into the
/// imaginary part. The real part is then right to second order, as a step twice as long shows.
pub(crate) fn pole(f: impl Fn(Complex) -> Complex, at: f64) -> Option<Pole> {
    let mut best: Option<Pole> = None;
    for share in [1e-5, 1e-7, 1e-9, 1e-11, 1e-3] {
        let step = share * at;
        let (near, far) = (f(Complex::new(at, step)), f(Complex::new(at, 2.0 * step)));
        let slope = log2(abs(near) / abs(far));
        let order = slope.round().clamp(1.0, 200.0) as u32;
        let limit = |value: Complex, step: f64| {
            (0..order).fold(value, |product, _| product * Complex::new(0.0, -step)).re
        };
        let coefficient = limit(near, step);
        let error = (limit(far, 2.0 * step) / coefficient - 1.0).abs() + 1e-15 / share;
        if coefficient > 0.0 && error < best.map_or(1e-3, |pole| pole.error) {
            best = Some(Pole { order, coefficient, error });
        }
        if best.is_some_and(|pole| pole.error < 1e-8) {
            break;
        }
    }
    best
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::numeric::complex::{inverse, real};

    #[test]
    fn roots_jumps_and_minima_are_found() {
        let root = crossing(|x| 2.0 - x * x, (0.0, 2.0), (9.0, -79.0), 1e-15);
        assert!((root / 2f64.sqrt() - 1.0).abs() < 1e-14);
        let jump = crossing(|x| if x < 0.3 { 1.0 } else { f64::NAN }, (0.0, 1.0), (1.0, f64::NAN), 1e-12);
        assert!((jump / 0.3 - 1.0).abs() < 1e-11);
        let (best, _) = minimum(|x| if x < 3.0 { (x - 2.0) * (x - 2.0) } else { f64::NAN }, 0.0, 100.0, 1e-4);
        assert!((best - 2.0).abs() < 1e-4);
    }

    #[test]
    fn a_pole_has_its_order_and_coefficient() {
        let gap = |s: Complex| inverse(real(2.0) - s);
        let found = pole(|s| gap(s) * gap(s) * 3.0 + gap(s) * 5.0 + s, 2.0).unwrap();
        assert!(found.order == 2 && (found.coefficient / 3.0 - 1.0).abs() < 1e-8, "{found:?}");
        assert!(pole(gap, 1.0).is_none());
    }
}
