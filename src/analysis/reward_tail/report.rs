//! What is reported beside the probability: the moments, the quantiles, the two exponential estimates and the charts.

use super::charts::Charts;
use super::cumulant::{self, Cumulant};
use super::inversion::Inversion;
use super::law::{self, Budget, RewardLaw};
use super::paths::TwistedRates;
use super::preliminaries::Preliminaries;
use super::prepare::{ReportBuilder, Solution};
use super::problem::BuiltProblem;
use super::quantiles;
use super::sampling::Method;
use super::sampling_method::plain_sample;
use crate::numeric::bounds::SMALLEST;
use crate::report::{Answer, Report};
use crate::sim::Random;
use serde::{Deserialize, Serialize};

/// The work that the exact law may take when it serves only the quantiles and the charts.
const ASIDE: Budget = Budget(3e8);
/// The same for inversion, in the multiplications of a dense product. Failing both, they come from plain paths.
const INVERTED_ASIDE: f64 = 2e9;

#[derive(Serialize, Deserialize)]
pub(super) struct SupportingFigures {
    pub report: Report,
    /// For a constant twist, a bound on the logarithm of its weights' second moment, if one was looked for.
    pub log_square: Option<f64>,
}

impl ReportBuilder<'_> {
    pub fn figures(
        &self,
        solution: Option<Solution>,
        charts: bool,
        random: &mut Random,
    ) -> SupportingFigures {
        let Preliminaries { unit, target, moments, .. } = *self.basis;
        let (law, inversion) = match solution {
            Some(Solution::Exact(law)) => (Some(law), None),
            Some(Solution::Inverted(inversion)) => (self.cheap_law(), Some(inversion)),
            None => (self.cheap_law(), None),
        };
        let mut results = vec![];
        if let Some(moments) = moments {
            let (mean, variance) = (moments.mean * unit, moments.variance * unit * unit);
            let signed = self.basis.ends[0].at < 0.0 && self.basis.ends[1].at > 0.0;
            // Rewards of both signs cancel, so their rounding is not relative to the mean.
            let size = mean.abs() + if signed { (variance * (moments.steps + 1) as f64).sqrt() } else { 0.0 };
            let (off, square_off) =
                (moments.rounding() * size, moments.rounding() * (variance + mean * mean));
            results.push(Answer::bounded("mean", mean, mean - off, mean + off));
            let lower = if square_off.is_finite() { (variance - square_off).max(0.0) } else { 0.0 };
            results.push(Answer::bounded("variance", variance, lower, variance + square_off));
        } else {
            results.push(self.mean());
            let variance = inversion.as_ref().and_then(|inversion| inversion.variance);
            results.extend(variance.map(|variance| Answer::estimate("variance", variance * unit * unit)));
        }
        let shares = quantiles::USUAL.into_iter().filter(|share| !self.asked.quantiles.contains(share));
        let mut inversion =
            inversion.filter(|inversion| law.is_none() && 5.0 * inversion.cost() <= INVERTED_ASIDE);
        if let Some(inversion) = &mut inversion {
            inversion.hurry(INVERTED_ASIDE);
            results.extend(
                shares
                    .clone()
                    .filter_map(|share| quantiles::by_inversion(inversion, share, unit).map(|found| found.0)),
            );
        }
        let has_quantiles = inversion.is_some();
        let law =
            law.or_else(|| inversion.filter(|_| charts).and_then(|mut inversion| self.table(&mut inversion)));
        let law = law
            .or_else(|| (charts || !has_quantiles).then(|| plain_sample(self.problem.process(), random))?);
        if let (Some(law), false) = (&law, has_quantiles) {
            results.extend(shares.map(|share| quantiles::of_law(law, share, unit)));
        }
        if self.basis.saddle.is_some() {
            let bound = libm::exp(self.basis.log_bound()).max(SMALLEST);
            let note = "Chernoff's bound, which the probability cannot exceed";
            results.push(Answer::bounded("chernoff", bound, 0.0, bound).note(note));
        }
        let rate_function = self.problem.rate_function(100_000).filter(|_| self.problem.full.time > 0.0);
        let twist = match self.method {
            Some(Method::Twisted(twist)) => Some(twist.clone()),
            _ if self.basis.certainty().is_some() => None,
            _ => rate_function.as_ref().and_then(|function| function.towards(&target)),
        };
        if let Some(twist) = twist {
            let note = "the long-run approximation of large deviations, which is not a bound";
            results.push(Answer::estimate("exp(-tI)", libm::exp(-twist.cost)).note(note));
        }
        let mut report =
            Report { results: results.into_iter().map(Answer::minor).collect(), ..Report::default() };
        if let (true, Some(law)) = (charts, &law) {
            self.progress.report("Drawing the charts", None);
            report.charts = Charts::new(self, law).all(rate_function.as_ref(), random);
        }
        SupportingFigures { report, log_square: self.log_square() }
    }

    fn cheap_law(&self) -> Option<RewardLaw> {
        let (process, guess) = (self.problem.process(), libm::exp(self.basis.log_bound()));
        // A level that is out of reach must not set the accuracy.
        let mut target = self.basis.target;
        if self.basis.certainty().is_some() || guess < SMALLEST {
            target.level = -target.sign * f64::INFINITY;
        }
        law::solve(process, &target, if guess < SMALLEST { 1.0 } else { guess }, ASIDE, self.progress).ok()
    }

    /// The mean as `check` finds it, which needs no cumulants.
    pub fn mean(&self) -> Answer {
        match self.problem.mean(self.progress) {
            Ok(mean) => Answer::bounded("mean", mean.value, mean.lower, mean.upper),
            Err(error) => Answer::failed("mean", error),
        }
    }

    fn table(&self, inversion: &mut Inversion) -> Option<RewardLaw> {
        let target = self.basis.target;
        inversion.hurry(INVERTED_ASIDE);
        let floor = (1e-4 * inversion.tail(target.level, target.sign, 1e-3)?.value).clamp(1e-100, 1e-9);
        (!self.problem.process().is_lattice()).then(|| inversion.table(floor))?.map(RewardLaw::of_table)
    }

    fn log_square(&self) -> Option<f64> {
        let (Some(Method::Twisted(twist)), BuiltProblem { full, values, .. }) = (self.method, self.problem)
        else {
            return None;
        };
        let near = self.basis.saddle.filter(|_| full.work() < 1e8)?;
        let near = Cumulant { steps: near.steps.max((full.fastest() * full.time) as usize), ..near };
        let squared = TwistedRates::new(full, &twist.log_factors(full, values.as_ref()?)).squared(full);
        let bound = cumulant::log_weight_bound(
            &squared,
            &self.basis.target,
            twist.vector[0],
            &near,
            self.basis.is_edge(),
        );
        Some(bound.unwrap_or(f64::INFINITY))
    }
}
