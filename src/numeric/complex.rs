//! Complex functions that give the same digits everywhere and survive very large and very small arguments.

use libm::{atan2, cos, hypot, log1p, sin, sincos};

pub(crate) type Complex = num_complex::Complex<f64>;

pub(crate) const ZERO: Complex = real(0.0);
pub(crate) const ONE: Complex = real(1.0);

pub(crate) const fn real(x: f64) -> Complex {
    Complex::new(x, 0.0)
}

pub(crate) fn abs(z: Complex) -> f64 {
    hypot(z.re, z.im)
}

/// Within a factor √2 of `abs`, and much cheaper.
pub(crate) fn size(z: Complex) -> f64 {
    z.re.abs() + z.im.abs()
}

/// 1/z by Smith's method. The operator `/` squares its divisor, and so fails below 1e-154.
pub(crate) fn inverse(z: Complex) -> Complex {
    if z.re.abs() >= z.im.abs() {
        let ratio = z.im / z.re;
        Complex::new(1.0, -ratio) / (z.re + z.im * ratio)
    } else {
        let ratio = z.re / z.im;
        Complex::new(ratio, -1.0) / (z.re * ratio + z.im)
    }
}

/// e^(i·angle).
pub(crate) fn turn(angle: f64) -> Complex {
    let (sine, cosine) = sincos(angle);
    Complex::new(cosine, sine)
}

pub(crate) fn exp(z: Complex) -> Complex {
    turn(z.im) * libm::exp(z.re)
}

/// (e^z − 1)/z, which is 1 at 0.
pub(crate) fn exp_ratio(z: Complex) -> Complex {
    if size(z) < 1e-10 {
        return ONE + z / 2.0;
    }
    let half = sin(z.im / 2.0);
    Complex::new(libm::expm1(z.re) * cos(z.im) - 2.0 * half * half, libm::exp(z.re) * sin(z.im)) * inverse(z)
}

/// ln(1 + z)/z, which is 1 at 0.
pub(crate) fn log_ratio(z: Complex) -> Complex {
    if size(z) < 1e-10 {
        return ONE - z / 2.0;
    }
    let modulus =
        if size(z) < 0.5 { log1p(2.0 * z.re + z.norm_sqr()) / 2.0 } else { libm::log(abs(ONE + z)) };
    Complex::new(modulus, atan2(z.im, 1.0 + z.re)) * inverse(z)
}

/// Adds `factor` times `from` to `to`.
#[inline]
pub(crate) fn add_multiple(to: &mut [Complex], factor: Complex, from: &[Complex]) {
    for (to, from) in to.iter_mut().zip(from) {
        *to += factor * from;
    }
}
