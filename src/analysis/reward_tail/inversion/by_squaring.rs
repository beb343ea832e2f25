//! The generating function of a small chain, by scaling and squaring exp(tA) (Moler and Van Loan 1978).
//!
//! A slow state's row sums to nearly 1, and rounding in that sum would double with each squaring. So the sums
//! less 1 are computed apart, by a recurrence that never adds the 1, and each row is rescaled to agree.
//! That cannot help a row whose sum a large tilt has made large, and what such a row loses counts as noise.

use super::tilted_rates::{TiltedRates, TransformValue};
use crate::analysis::reward_tail::process::RewardChain;
use crate::numeric::complex::{Complex, ONE, ZERO, add_multiple, inverse, size};
use crate::numeric::dense::add_product;
use libm::{exp, frexp, log2, scalbn};
use std::f64::consts::LN_2;

/// Terms of the Taylor series, for a matrix of norm at most 1/2.
const TERMS: u32 = 17;
/// Smaller entries become 0, so that no product is subnormal.
const FLUSHED: f64 = 1e-150;

/// The work of one value, in the multiplications of a dense product.
pub(super) fn cost(process: &RewardChain) -> f64 {
    let (states, squarings) = (process.states() as f64, log2(process.fastest() * process.time + 1.0) + 3.0);
    squarings * (4.0 * states * states * (states + 25.0) + 2000.0) + 200.0 * states * process.size() as f64
}

/// With some `extra` squarings from a shorter time, it is the same with other rounding errors.
pub(super) fn sample(rates: &TiltedRates, extra: i32) -> TransformValue {
    let (states, time) = (rates.process.states(), rates.process.time);
    let norm = |state| rates.row(state).fold(size(rates.diagonal[state]), |sum, (_, gain)| sum + size(gain));
    let squarings = (frexp((0..states).map(norm).fold(0.0, f64::max) * time).1 + 1).max(0) + extra;
    let (mut matrix, mut excess) = taylor(rates, scalbn(time, -squarings));
    // The matrix is in units of 2 to this power. The sums less 1 serve only while it is 0.
    let (mut exponent, mut lost) = (0.0, 0.0);
    for left in (1..=squarings).rev() {
        for state in (0..states).filter(|&state| exponent != 0.0 || size(excess[state]) >= 0.5) {
            // A diagonal entry near 1 holds few digits of its rate. A rate times the time matters up to about 1,000.
            let gap = size(matrix[state * (states + 1)] * exp(exponent * LN_2) - ONE);
            if gap < 1e-3 {
                lost = (f64::EPSILON * scalbn(1.0, left).min(1e3 / gap)).max(lost);
            }
        }
        if exponent == 0.0 {
            for (row, &excess) in
                matrix.chunks_mut(states).zip(&excess).filter(|(_, excess)| size(**excess) < 0.5)
            {
                let factor = (ONE + excess) * inverse(row.iter().sum());
                row.iter_mut().for_each(|entry| *entry *= factor);
            }
            let onward = |row: &[Complex]| row.iter().zip(&excess).map(|(a, b)| a * b).sum::<Complex>();
            excess = matrix.chunks(states).zip(&excess).map(|(row, own)| own + onward(row)).collect();
        }
        (matrix, exponent) = (squared(&matrix, states), 2.0 * exponent);
        let largest = matrix.iter().map(|&entry| size(entry)).fold(0.0, f64::max);
        if exponent != 0.0 || !(1e-10..1e10).contains(&largest) {
            let shift = frexp(largest).1;
            matrix.iter_mut().for_each(|entry| *entry *= scalbn(1.0, -shift));
            exponent += f64::from(shift);
        }
    }
    let (whole, log_scale) = (matrix[..states].iter().sum::<Complex>(), exponent * LN_2);
    let less_one = if exponent == 0.0 { excess[0] } else { whole - exp(-log_scale) };
    let values = [whole, less_one];
    let noise =
        |value| if lost < 0.01 { (1e-14 + lost) * size(value) + 1e10 * FLUSHED } else { f64::INFINITY };
    TransformValue { log_scale, values, rough: values, noise: values.map(noise) }
}

/// exp(`time` A), and its row sums less 1.
fn taylor(rates: &TiltedRates, time: f64) -> (Vec<Complex>, Vec<Complex>) {
    let states = rates.process.states();
    // One more column carries the sums.
    let (mut sum, width) = (vec![ZERO; states * (states + 1)], states + 1);
    for term in (1..=TERMS + 1).rev() {
        let (mut next, factor) = (vec![ZERO; sum.len()], time / f64::from(term));
        for (state, row) in next.chunks_mut(width).enumerate() {
            for (target, gain) in rates.row(state).chain([(state, rates.diagonal[state])]) {
                add_multiple(row, gain * factor, &sum[target * width..][..width]);
            }
            row[state] += 1.0;
            row[states] += rates.sums[state].0 * factor;
        }
        sum = next;
    }
    let rows = || sum.chunks(width);
    (rows().flat_map(|row| &row[..states]).copied().collect(), rows().map(|row| row[states]).collect())
}

/// As a product of real matrices of twice the size.
fn squared(matrix: &[Complex], states: usize) -> Vec<Complex> {
    let flushed = |part: f64| if part.abs() < FLUSHED { 0.0 } else { part };
    let parts: Vec<f64> = matrix.iter().flat_map(|entry| [entry.re, entry.im].map(flushed)).collect();
    let turned: Vec<f64> = parts.chunks(2).flat_map(|entry| [-entry[1], entry[0]]).collect();
    let (width, mut square) = (2 * states, vec![0.0; parts.len()]);
    let right = |inner: usize, column: usize| [&parts, &turned][inner % 2][inner / 2 * width + column];
    add_product((&mut square, width), [states, width, width], |row, inner| parts[row * width + inner], right);
    square.chunks(2).map(|entry| Complex::new(entry[0], entry[1])).collect()
}
