//! The Fourier series of a tail along one contour (Abate and Whitt 1992), under a smooth filter.
//!
//! Dividing each term by z once more integrates the tail, which gives the mean excess over a level.
//!
//! Unlike `numeric::laplace`, its period follows the spread of the reward and not its size, and the reward may be negative.

use super::envelope::{Contour, Envelope, Quantity, SeriesForm, Wanted};
use super::tilted_rates::{TransformPoint, TransformValue, filter};
use super::transform::Transform;
use crate::numeric::complex::{Complex, ONE, ZERO, abs, exp, exp_ratio, inverse, real, size, turn};
use crate::numeric::laplace::Estimate;
use std::f64::consts::TAU;

const FIRST_TERMS: usize = 48;

pub(super) struct InversionSeries {
    pub contour: Contour,
    /// The level that it was made for.
    pub level: f64,
    /// The value at θ itself, whose scale is that of all the terms.
    first: TransformValue,
    terms: Vec<TransformValue>,
    /// How large a fine staircase may hide between the frequencies that are summed, in the same scale.
    hidden: Option<f64>,
}

/// A tail or an excess, and how much of its error more terms would remove.
#[derive(Clone, Copy)]
pub(super) struct InvertedTail {
    pub tail: Estimate,
    truncation: f64,
    staircase: f64,
}

impl InversionSeries {
    pub fn new(transform: &Transform, contour: Contour, level: f64) -> Option<InversionSeries> {
        let first = transform.checked(TransformPoint::at(real(contour.theta)), level)?;
        let mut series = InversionSeries { contour, level, first, terms: vec![], hidden: None };
        series.extend(transform, FIRST_TERMS)?;
        Some(series)
    }

    fn point(&self, index: usize) -> Complex {
        Complex::new(self.contour.theta, TAU * index as f64 / self.contour.period)
    }

    /// On a lattice the series ends, with the frequency π.
    fn whole_length(&self, transform: &Transform) -> Option<usize> {
        (transform.process.is_lattice() && transform.squares())
            .then(|| (self.contour.period / 2.0).ceil() as usize)
    }

    /// The terms that show the steps which the rewards of transitions leave in the distribution.
    fn resolving_length(&self, transform: &Transform) -> f64 {
        let process = transform.process;
        let finest = if process.is_whole() { 1.0 } else { process.least_jump() / 30.0 };
        match self.whole_length(transform) {
            Some(length) => length as f64,
            None if transform.squares() => 3.0 * self.contour.period / finest,
            None => f64::INFINITY,
        }
    }

    fn extend(&mut self, transform: &Transform, count: usize) -> Option<()> {
        let (process, is_lattice) = (transform.process, transform.process.is_lattice());
        for index in self.terms.len()..count.min(self.whole_length(transform).unwrap_or(count)) {
            let z = self.point(index);
            let sample =
                if index == 0 { self.first } else { transform.at(TransformPoint::at(z), self.level)? };
            let weight =
                integrator(z, is_lattice) * (if index == 0 { 1.0 } else { 2.0 } / self.contour.period);
            let factor = weight * libm::exp(sample.log_scale - self.first.log_scale);
            // A value that has decayed to nothing leaves just the 1 that was taken away.
            let has_decayed = transform.squares() && sample.log_scale < -100.0;
            let one = -weight * libm::exp(-self.first.log_scale);
            let scaled = |values: [Complex; 2]| {
                [values[0] * factor, if has_decayed { one } else { values[1] * factor }]
            };
            let (values, phase) = (scaled(sample.values), 1e-15 * size(z) * self.level.abs());
            let noise = |form: usize| {
                let own = if has_decayed { 0.0 } else { sample.noise[form] * size(factor) };
                own.max(self.first.noise[form] * size(weight)) + phase * size(values[form])
            };
            self.terms.push(TransformValue {
                log_scale: 0.0,
                values,
                rough: scaled(sample.rough),
                noise: [0, 1].map(noise),
            });
        }
        if process.largest_jump() > 0.0 && transform.squares() && !process.is_steady() {
            // The rewards of states blur the staircase, as far as their own generating function has decayed.
            let frequency = (0.4 * self.point(self.terms.len()).im).max(TAU / process.widest_step());
            let point =
                TransformPoint::At(Complex::new(self.contour.theta, frequency), real(self.contour.theta));
            let blurred = transform.at(point, self.level)?;
            self.hidden = Some(size(blurred.values[0]) * libm::exp(blurred.log_scale - self.first.log_scale));
        }
        Some(())
    }

    /// Adds terms until the error is within a share `tolerance` of the tail, or more would not help.
    pub fn refine(
        &mut self,
        (transform, envelope): (&Transform, &Envelope),
        wanted: Wanted,
        tolerance: f64,
        most_terms: usize,
    ) -> Estimate {
        loop {
            let InvertedTail { tail, truncation, staircase } = self.read(transform, envelope, wanted);
            let (count, resolving) = (self.terms.len(), self.resolving_length(transform));
            let most = (most_terms as f64).min(count as f64 + transform.affordable() - 2.0);
            let removable = truncation + if resolving <= most { staircase } else { 0.0 };
            let next = (count + count / 2).min(most as usize);
            let helps = tail.error > tolerance * tail.value
                && removable > 0.3 * tolerance * tail.value
                && (removable > 0.1 * (tail.error - staircase));
            if !helps || next <= count || self.extend(transform, next).is_none() || self.terms.len() == count
            {
                return tail;
            }
        }
    }

    /// The quantity, in the form with the smaller error.
    pub fn read(&self, transform: &Transform, envelope: &Envelope, wanted: Wanted) -> InvertedTail {
        let Wanted { quantity, level, sign } = wanted;
        let (is_excess, widest_step) = (quantity == Quantity::Excess, transform.process.widest_step());
        let is_lattice = transform.process.is_lattice();
        let (count, theta) = (self.terms.len(), self.contour.theta);
        let is_whole = self.whole_length(transform) == Some(count);
        // For each form: the sum, that of fewer terms, the rough one, and the density.
        let (mut sums, mut noise) = ([[ZERO; 4]; 2], [0.0; 2]);
        for (index, term) in self.terms.iter().enumerate() {
            let (z, share) = (self.point(index), index as f64 / count as f64);
            let [all, fewer] = if is_whole { [1.0; 2] } else { [share, share / 0.7].map(filter) };
            let phase = turn(-z.im * level);
            let factor = if is_excess { integrator(z, is_lattice) } else { ONE };
            for form in 0..2 {
                let (value, rough) = (term.values[form] * phase, term.rough[form] * phase);
                let (own, rough) = (value * factor, rough * factor);
                let parts = [own * all, own * fewer, rough * all, value * z * all];
                sums[form].iter_mut().zip(parts).for_each(|(sum, part)| *sum += part);
                noise[form] +=
                    term.noise[form] * size(factor) * all + 1e-12 * size(own) * f64::from(!is_whole) / 10.0;
            }
        }
        let scale = libm::exp(self.first.log_scale - theta * level);
        let reading = |form: SeriesForm| {
            let ([sum, fewer, rough, density], side) = (sums[form as usize], form.side(theta, level));
            // The imaginary part shows a jump at the level itself, which the real part passes in the middle.
            let truncation = 4.0 * abs(sum - fewer) * scale;
            let (own, own_error) = match quantity {
                Quantity::Tail => (side * sum.re * scale, 0.0),
                Quantity::Excess if side == theta.signum() => (sum.re * scale, 0.0),
                Quantity::Excess => (sum.re * scale + side * envelope.mean, envelope.mean_error),
            };
            let is_resolved =
                transform.process.largest_jump() == 0.0 || count as f64 >= self.resolving_length(transform);
            let step = density.re.abs() * widest_step;
            let height = if is_resolved { 0.0 } else { scale * step.min(self.hidden.unwrap_or(step)) };
            let staircase = if is_excess { height * widest_step } else { height };
            let rest =
                own_error + truncation + staircase + scale * (noise[form as usize] + 2.0 * abs(sum - rough));
            let error = rest + envelope.aliasing(self.contour, form, wanted, 2.0 * own.abs() + rest);
            let (value, error) = match quantity {
                _ if side == sign => (own, error),
                Quantity::Tail => (1.0 - own, error + f64::EPSILON),
                Quantity::Excess => (
                    own + sign * (envelope.mean - level),
                    error + envelope.mean_error + 4.0 * f64::EPSILON * level.abs(),
                ),
            };
            let tail = match value.is_finite() && error.is_finite() {
                true if is_excess => Estimate { value: value.max(0.0), error },
                true => Estimate { value: value.clamp(0.0, 1.0), error },
                false => Estimate { value: 0.0, error: f64::INFINITY },
            };
            InvertedTail { tail, truncation, staircase }
        };
        let [whole, less_one] = SeriesForm::BOTH.map(reading);
        // A form whose other errors are small is worth more terms, even while its series is far from its end.
        let lasting = |reading: InvertedTail| reading.tail.error - 0.99 * reading.truncation;
        if lasting(less_one) < lasting(whole) || !whole.tail.error.is_finite() { less_one } else { whole }
    }
}

/// The factor of a term that integrates over the levels, or on a lattice sums over them.
fn integrator(z: Complex, is_lattice: bool) -> Complex {
    inverse(if is_lattice { z * exp_ratio(z) * exp(-z / 2.0) } else { z })
}
