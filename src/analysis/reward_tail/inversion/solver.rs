//! Finds a tail or a mean excess from the series that are at hand, or makes another.

use super::envelope::{Envelope, Quantity, Wanted};
use super::series::InversionSeries;
use super::tilted_rates::TransformPoint;
use super::transform::{Transform, USUAL_VALUES};
use crate::analysis::reward_tail::process::RewardChain;
use crate::analysis::reward_tail::support::RangeEnd;
use crate::numeric::complex::{Complex, size};
use crate::numeric::laplace::Estimate;
use crate::progress::Progress;
use libm::exp;

/// More terms than this are seldom worth their time.
const MAX_TERMS: usize = 30_000;
const HURRIED_TERMS: usize = 800;

pub(in crate::analysis::reward_tail) struct Inversion<'a> {
    pub(super) transform: Transform<'a>,
    pub(super) envelope: Envelope,
    series: Vec<InversionSeries>,
    most_terms: usize,
    /// If it could be told from the square of the mean.
    pub variance: Option<f64>,
}

impl<'a> Inversion<'a> {
    /// `budget` is in the multiplications of a dense product. None if the chain is too large for it.
    pub fn new(
        process: &'a RewardChain,
        ends: [RangeEnd; 2],
        budget: f64,
        progress: Progress<'a>,
    ) -> Option<Self> {
        let transform = (!process.is_discrete).then(|| Transform::new(process, budget, progress))??;
        // At a tiny imaginary z, the two parts of M − 1 give the first two moments (Squire and Trapp 1998).
        let spread =
            process.earnings.iter().map(|earning| (earning - process.earnings[0]).abs()).fold(0.0, f64::max);
        let frequency = 1e-8
            / ((spread + process.fastest() * process.largest_jump()) * process.time + process.largest_jump());
        let sample = transform.at(TransformPoint::at(Complex::new(0.0, frequency)), 0.0)?;
        let excess = sample.values[1];
        let (mean, square) = (excess.im / frequency, -2.0 * excess.re / frequency / frequency);
        let variance = square - mean * mean;
        let deviation =
            Some(variance.max(1e-14 * square).sqrt()).filter(|deviation| deviation.is_normal())?;
        let error = (sample.noise[1] + 2.0 * size(excess - sample.rough[1])) / frequency + 1e-12 * mean.abs();
        let range = ends.map(|end| end.at - process.base());
        let envelope = Envelope::new(range, Estimate { value: mean, error }, deviation);
        let variance =
            (variance > if transform.squares() { 1e-9 } else { 1e-5 } * square).then_some(variance);
        Some(Inversion { transform, envelope, series: vec![], most_terms: MAX_TERMS, variance })
    }

    /// The work of a usual tail.
    pub fn cost(&self) -> f64 {
        USUAL_VALUES * self.transform.cost
    }

    /// From now on, it serves figures that are not worth waiting for.
    pub fn hurry(&mut self, budget: f64) {
        self.transform.budget.set(budget);
        self.most_terms = HURRIED_TERMS;
    }

    pub fn describe(&self) -> String {
        let how = if self.transform.squares() { "squaring a matrix" } else { "a sparse factorization" };
        format!(
            "Laplace inversion after tilting, from {} values of E exp(zY), each by {how}",
            self.transform.values.get()
        )
    }

    /// The logarithm of Chernoff's bound on a tail that has been asked for.
    pub fn log_bound(&self, level: f64, sign: f64) -> f64 {
        let level = level - self.transform.process.base();
        self.envelope.log_bound(Wanted { quantity: Quantity::Tail, level, sign })
    }

    /// The probability of at least `level` for `sign` 1, or at most `level` for -1, if possible within a relative
    /// `tolerance`. None if the budget ran out first.
    pub fn tail(&mut self, level: f64, sign: f64, tolerance: f64) -> Option<Estimate> {
        let (process, lattice) = (self.transform.process, self.transform.process.is_lattice());
        let level = level - process.base();
        // Only quiet paths end there, unless a transition can win back what another has lost.
        let can_return = process.all_moves().iter().any(|step| sign * step.reward > 0.0);
        if level == 0.0 && self.envelope.range[usize::from(sign > 0.0)] == 0.0 && !can_return {
            return Some(self.quiet()?[0]);
        }
        // Half way between two values of a lattice, it does not matter whether the level counts.
        let level = if lattice { sign * ((sign * level - 1e-6).ceil() - 0.5) } else { level };
        self.find(Wanted { quantity: Quantity::Tail, level, sign }, tolerance)
    }

    /// The mean of how far the reward goes past `level` towards `sign`, counting 0 where it stops short. If the
    /// reward is on a lattice, so must the level be.
    pub fn excess(&mut self, level: f64, sign: f64, tolerance: f64) -> Option<Estimate> {
        let (process, Envelope { range, mean, mean_error, .. }) = (self.transform.process, &self.envelope);
        let level =
            if process.is_lattice() { (level - process.base()).round() } else { level - process.base() };
        if sign * (level - range[usize::from(sign > 0.0)]) >= 0.0 {
            return Some(Estimate { value: 0.0, error: 0.0 });
        }
        if sign * (level - range[usize::from(sign < 0.0)]) <= 0.0 {
            return Some(Estimate { value: sign * (mean - level), error: *mean_error });
        }
        self.find(Wanted { quantity: Quantity::Excess, level, sign }, tolerance)
    }

    fn find(&mut self, wanted: Wanted, tolerance: f64) -> Option<Estimate> {
        let (level, lattice) = (wanted.level, self.transform.process.is_lattice());
        let mut best = Estimate { value: 0.0, error: f64::INFINITY };
        let serves = |series: &&InversionSeries| self.transform.squares() || series.level == level;
        for series in self.series.iter().rev().filter(serves) {
            let found = series.read(&self.transform, &self.envelope, wanted).tail;
            if found.error <= tolerance * found.value {
                return Some(found);
            }
            best = if found.error < best.error { found } else { best };
        }
        self.envelope.cover(&self.transform, level)?;
        let chernoff = exp(self.envelope.log_bound(wanted));
        if chernoff < best.error {
            best = Estimate { value: 0.0, error: chernoff };
        }
        for _ in 0..5 {
            // Chernoff's bound is seldom within a factor of 100 of a tail.
            let guess = if best.value > best.error { best.value } else { 1e-3 * (best.value + best.error) };
            let Some(contour) =
                self.envelope.contour(wanted, guess.max(1e-305), tolerance, lattice).filter(|_| guess > 0.0)
            else {
                break;
            };
            let same = |series: &InversionSeries| {
                series.contour == contour && (self.transform.squares() || series.level == level)
            };
            let known = self.series.iter().position(same).map(|at| self.series.remove(at));
            let Some(mut series) = known.or_else(|| InversionSeries::new(&self.transform, contour, level))
            else {
                break;
            };
            let found = series.refine((&self.transform, &self.envelope), wanted, tolerance, self.most_terms);
            self.series.push(series);
            let has_improved = found.error < 0.5 * best.error;
            best = if found.error < best.error { found } else { best };
            if best.error <= tolerance * best.value
                || !has_improved
                || best.value > guess.max(best.error) * 0.5
            {
                break;
            }
        }
        Some(best)
    }

    /// The chance that a path earns just what its first state does, and the chance that it does not.
    pub(super) fn quiet(&self) -> Option<[Estimate; 2]> {
        let sample = self.transform.checked(TransformPoint::Quiet, 0.0)?;
        let [whole, less_one] = [0, 1].map(|form| {
            let error = sample.noise[form] + 2.0 * size(sample.values[form] - sample.rough[form]);
            let [value, error] = [sample.values[form].re.abs(), error].map(|x| x * exp(sample.log_scale));
            Estimate { value, error }
        });
        Some([
            whole,
            if whole.value < 0.5 { Estimate { value: 1.0 - whole.value, ..whole } } else { less_one },
        ])
    }
}
