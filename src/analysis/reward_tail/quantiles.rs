//! Quantiles of the reward: the usual five beside a probability, and those that are asked for.

use super::TailMethod;
use super::event::TailEvent;
use super::inversion::Inversion;
use super::law::{self, Budget, RewardLaw};
use super::preliminaries::Preliminaries;
use super::prepare::{ASKED, CHOSEN};
use super::problem::{BuiltProblem, Problem};
use super::shortfall::Shortfall;
use super::truncated::SHARE;
use crate::error::Error;
use crate::limits::MAX_INVERSION_WORK;
use crate::numeric::format::{count, digits};
use crate::progress::Progress;
use crate::report::{Answer, Report};

pub(super) const USUAL: [f64; 5] = [0.01, 0.1, 0.5, 0.9, 0.99];

fn name(share: f64) -> String {
    format!("quantile({share})")
}

/// The smaller of the two tails that meet at a quantile, and its side.
pub(super) fn nearer_tail(share: f64) -> (f64, f64) {
    if share <= 0.5 {
        return (share, -1.0);
    }
    // Subtracting in decimal keeps the digits of the tail that was meant, as with 0.999999999999.
    let text = share.to_string();
    let decimals = text.trim_start_matches("0.");
    let whole = 10_u64.pow(decimals.len() as u32);
    (decimals.parse::<u64>().map_or(1.0 - share, |part| (whole - part) as f64 / whole as f64), 1.0)
}

pub(super) fn of_law(law: &RewardLaw, share: f64, unit: f64) -> Answer {
    if let Some(paths) = law.paths() {
        let level = law.level_with_tail(share, -1.0) * unit;
        return Answer::estimate(name(share), level)
            .note(format!("from {} plain paths", count(paths as u64)));
    }
    let (tail, sign) = nearer_tail(share);
    let [value, one, other] = [tail, tail * (1.0 - law.rounding) - law.lost, tail * (1.0 + law.rounding)]
        .map(|tail| law.level_with_tail(tail, sign) * unit);
    Answer::bounded(name(share), value, one.min(other), one.max(other))
}

/// The answer, and the level and its error in the chain's own units.
pub(super) fn by_inversion(inversion: &mut Inversion, share: f64, unit: f64) -> Option<(Answer, (f64, f64))> {
    let (tail, sign) = nearer_tail(share);
    let (level, error) = inversion.level_with_tail(tail, sign, true)?;
    Some((inverted(name(share), level * unit, error * unit), (level, error)))
}

/// Adds the quantiles that were asked for, each with the mean beyond it. They are computed, and never sampled.
pub(super) fn add_asked(asked: &Problem, problem: &BuiltProblem, report: &mut Report, progress: Progress) {
    let (shares, process, unit) = (&asked.quantiles, problem.process(), problem.unit);
    let Some(least) = shares.iter().map(|&share| nearer_tail(share).0).reduce(f64::min) else { return };
    if problem.leaving > SHARE * least {
        let why = Error::new(
            "the chance of leaving the explored states is too large for the smallest of these tails",
        );
        return report.results.extend(shares.iter().map(|&share| Answer::failed(name(share), why.clone())));
    }
    let ends = Preliminaries::new(problem).ends;
    let exact = |budget: Budget| {
        let everything = TailEvent { level: f64::NEG_INFINITY, sign: 1.0 };
        let mut found = None;
        // A mean that comes from outcomes far rarer than its quantile needs a sweep that drops less.
        for rarest in [least, 1e-30 * least, 1e-300] {
            let Ok(law) = law::solve(process, &everything, rarest, budget, progress) else { break };
            let mean = |&share: &f64| Shortfall::of_law(&law, ends, nearer_tail(share));
            let means: Vec<_> = shares.iter().map(mean).collect();
            let is_precise = means.iter().all(|mean| mean.as_ref().is_some_and(Shortfall::is_precise));
            let answers =
                shares.iter().zip(means).map(|(&share, mean)| (Some(of_law(&law, share, unit)), mean));
            found =
                Some((answers.collect::<Vec<_>>(), "the exact distribution, by uniformization".to_string()));
            if is_precise {
                break;
            }
        }
        found
    };
    let invert = || {
        let mut inversion = Inversion::new(process, ends, MAX_INVERSION_WORK, progress)?;
        // The quantiles come first, in case the budget runs out.
        let quantiles: Vec<_> =
            shares.iter().map(|&share| by_inversion(&mut inversion, share, unit)).collect();
        let with_mean = |(&share, quantile): (&f64, Option<(Answer, _)>)| {
            let (answer, level) = quantile.unzip();
            (
                answer,
                level.and_then(|level| Shortfall::by_inversion(&mut inversion, nearer_tail(share), level)),
            )
        };
        Some((shares.iter().zip(quantiles).map(with_mean).collect::<Vec<_>>(), inversion.describe()))
    };
    let first = match asked.method {
        Some(TailMethod::Inversion) => None,
        Some(TailMethod::Exact) => exact(ASKED),
        _ => exact(CHOSEN),
    };
    let found = first.or_else(|| match invert() {
        Some(found) if found.0.iter().all(|(_, mean)| mean.is_some()) => Some(found),
        partial if asked.method == Some(TailMethod::Exact) => partial,
        partial => exact(ASKED).or(partial),
    });
    let (answers, method) = found.unzip();
    for (&share, (quantile, mean)) in shares.iter().zip(answers.unwrap_or(vec![(None, None); shares.len()])) {
        let why = |what: &str| {
            Error::new(format!(
                "the exact distribution is out of reach, and Laplace inversion does not settle on this {what}"
            ))
        };
        let Some(quantile) = quantile else {
            let why = why("quantile").hint("ask for the probability of a level instead");
            report.results.push(Answer::failed(name(share), why));
            continue;
        };
        let (tail, sign) = nearer_tail(share);
        let name = format!("shortfall({share})");
        let mean = match mean {
            Some(Shortfall::Bounded { value, lower, upper, .. }) => {
                Answer::bounded(name, value * unit, lower * unit, upper * unit)
            }
            Some(Shortfall::Inverted(mean)) => inverted(name, mean.value * unit, mean.error * unit),
            None => Answer::failed(name, why("mean")).minor(),
        };
        let side = if sign > 0.0 { "highest" } else { "lowest" };
        let title = format!("Mean of the {side} {}% of outcomes", digits(100.0 * tail, 12));
        report.results.extend([quantile, mean.titled(title)]);
    }
    method.into_iter().for_each(|method| report.fact("Quantiles", method));
}

fn inverted(name: String, value: f64, error: f64) -> Answer {
    let error = if error > 0.0 {
        format!(", with an estimated error of {}", digits(error, 1))
    } else {
        String::new()
    };
    Answer::estimate(name, value).note(format!("by numerical inversion{error}"))
}
