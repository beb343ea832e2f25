//! The results and warnings of an `uncertainty` report, and the account of its method.

use super::chaos::Moments;
use super::fit::{Fit, Outcome, Stop, targets};
use super::request::Request;
use super::summary::{Described, Findings, Summary};
use crate::error::Error;
use crate::numeric::format::{count, digits};
use crate::report::{Answer, Guarantee, Report, Scale};

pub(super) const MOMENTS: [&str; 4] = ["mean", "variance", "skewness", "kurtosis"];
/// The doubt at which a moment draws a warning, and that at which it is not given.
const DOUBTFUL: f64 = 0.01;
const UNKNOWN: f64 = 0.3;

pub(super) fn add(report: &mut Report, findings: &Findings) {
    for summary in &findings.summaries {
        let answers = results(findings.request, summary);
        report.results.extend(answers.into_iter().map(|answer| answer.of(summary.name)));
    }
    findings.evidence.survey.warnings.iter().for_each(|warning| report.warn(warning));
    if let Some((_, Some(stop))) = findings.reached {
        warn(report, findings, stop);
    }
    account(report, findings);
}

/// The mean, variance, skewness and kurtosis, or why one of them cannot be given.
pub(super) fn moments(moments: &Moments) -> [Result<f64, &'static str>; 4] {
    let Moments { mean, deviation, skewness, kurtosis, doubt } = *moments;
    let values = [mean, deviation * deviation, skewness, kurtosis];
    // Each moment is measured from the lower ones, and is no surer than they are.
    let doubt = [0, 1, 2, 3].map(|k| doubt[..=k].iter().copied().fold(0.0, f64::max));
    [0, 1, 2, 3].map(|k| match values[k] {
        _ if k > 1 && deviation == 0.0 => Err("undefined, because the output has no variance"),
        _ if k == 1 && deviation > 0.0 && deviation.is_finite() && !values[k].is_normal() => {
            Err("out of the range of numbers; see the deviation")
        }
        value if !value.is_finite() || doubt[k] > UNKNOWN => {
            Err("unknown, because it rests on tails that were not reached")
        }
        value => Ok(value),
    })
}

/// A statistic that does not exist is no failure of the study, and is marked as minor.
fn answer(name: impl Into<String>, value: Result<f64, &str>) -> Answer {
    match value {
        Ok(value) => Answer::estimate(name, value),
        Err(reason) => Answer::failed(name, Error::new(reason)).minor(),
    }
}

fn results(request: &Request, summary: &Summary) -> Vec<Answer> {
    const FLAT: &str = "undefined, because the output has no variance";
    const POOR: &str = "unknown, because the expansion does not describe the output";
    let described = summary.described.as_ref();
    let (values, reason, flat) = match (summary.outcome, described) {
        (None, _) => return sampled(request, summary),
        (Some(Outcome::Failed(error)), _) => return vec![Answer::failed("mean", error.clone())],
        (Some(&Outcome::Flat(value)), _) => ([Ok(value), Ok(0.0), Err(FLAT), Err(FLAT)], FLAT, Some(value)),
        (_, Some(described)) => (moments(&described.moments), POOR, None),
        // The rule's own mean needs no polynomials.
        (Some(Outcome::Fitted(fit)), None) => {
            let mean = Some(fit.expansion.mean()).filter(|_| fit.scale == Scale::Linear);
            ([mean.ok_or(POOR), Err(POOR), Err(POOR), Err(POOR)], POOR, None)
        }
    };
    let mut answers: Vec<_> =
        MOMENTS.into_iter().zip(values).map(|(name, value)| answer(name, value)).collect();
    // Without a mean, though, the question is not answered.
    answers[0].minor = false;
    let deviation = match described.map(|described| described.moments) {
        Some(moments) if moments.doubt[1] <= UNKNOWN => Ok(moments.deviation),
        _ => values[1],
    };
    answers.push(answer("deviation", deviation));
    for (k, level) in request.quantiles.iter().enumerate() {
        let value = described.map(|described| described.quantiles[k]).or(flat);
        answers.push(answer(format!("quantile({level})"), value.ok_or(reason)));
    }
    let scale = summary.fit().map(|fit| fit.scale);
    let mut index = |kind: &str, set: &[usize], value: &dyn Fn(&Described) -> f64| {
        let name = format!("{kind}({})", request.names(set.iter().copied(), ","));
        answers.push(Answer { scale, ..answer(name, described.map(value).ok_or(reason)) });
    };
    (0..request.parameters.len()).for_each(|i| index("first", &[i], &|described| described.sobol.of(&[i])));
    (0..request.parameters.len()).for_each(|i| index("total", &[i], &|described| described.sobol.total(i)));
    for set in &request.interactions {
        index(if set.len() == 2 { "second" } else { "interaction" }, set, &|described| {
            described.sobol.of(set)
        });
    }
    if let Some(frozen) = described.and_then(|described| described.frozen.as_ref()) {
        let note = format!("Frozen: {}.", frozen_names(request, &frozen.parameters));
        let values = MOMENTS.into_iter().zip(moments(&frozen.moments));
        answers.extend(values.map(|(name, value)| answer(format!("frozen({name})"), value).note(&note)));
    }
    answers.extend(
        summary.fit().map(|fit| Answer { scale, ..Answer::estimate("residual", fit.residual).minor() }),
    );
    answers.extend(sampled(request, summary));
    answers
}

pub(super) fn frozen_names(request: &Request, parameters: &[usize]) -> String {
    if parameters.is_empty() { "none".into() } else { request.names(parameters.iter().copied(), ", ") }
}

fn sampled(request: &Request, summary: &Summary) -> Vec<Answer> {
    let Some((Moments { mean, .. }, half)) = summary.sampled(request.confidence) else { return vec![] };
    let interval = (mean - half, mean + half);
    vec![Answer::sampled("sampled(mean)", mean, interval, Guarantee::Asymptotic, request.confidence).minor()]
}

/// The names of the outputs that meet a test, if any do.
fn those(findings: &Findings, test: impl Fn(&Summary) -> bool) -> Option<String> {
    let names: Vec<_> =
        findings.summaries.iter().filter(|s| test(s)).map(|s| format!("`{}`", s.name)).collect();
    match names.len() {
        0 => None,
        1..=4 => Some(names.join(", ")),
        all => Some(format!("{} and {} more", names[..3].join(", "), count(all as u64 - 3))),
    }
}

fn fitted(findings: &Findings, test: impl Fn(&Fit) -> bool) -> Option<String> {
    those(findings, |summary| summary.fit().is_some_and(&test))
}

fn worst(findings: &Findings, measure: impl Fn(&Fit) -> f64) -> f64 {
    findings.summaries.iter().filter_map(Summary::fit).map(measure).fold(0.0, f64::max)
}

fn warn(report: &mut Report, findings: &Findings, stop: Stop) {
    let acceptable = targets(findings.evidence).1;
    if let Some(names) = fitted(findings, |fit| fit.residual > acceptable) {
        let advice = match stop {
            _ if !findings.request.automatic => {
                "Raise the degree, or leave the degree and the points to be chosen."
            }
            Stop::OutOfRange => {
                "A finer rule would reach values at which the model is not valid: use bounded laws."
            }
            _ => {
                "The output may have a jump, a kink or a pole within the laws. Narrow them, or give a higher degree."
            }
        };
        report.warn(format!(
            "The expansion has not converged for {names}: at points that were not used in the fit, its error is \
             up to {}% of the standard deviation. {advice}",
            digits(100.0 * worst(findings, |fit| fit.residual), 2)
        ));
    }
    if let Some(names) = fitted(findings, |fit| fit.noise > acceptable && fit.noise.is_finite()) {
        report.warn(format!(
            "The variation of {names} is so slight that rounding or the solver's error may show in the indices. \
             For a probability near 1, ask for its complement."
        ));
    }
    if let Some(names) = those(findings, |s| matches!(s.outcome, Some(Outcome::Flat(_)))) {
        report.warn(format!(
            "There is no variance beyond the solver's accuracy in {names}, so the indices are undefined."
        ));
    }
    for (k, moment) in MOMENTS.iter().enumerate() {
        let doubtful = |described: &Described| {
            described.moments.doubt[k] >= DOUBTFUL && moments(&described.moments)[k].is_ok()
        };
        if let Some(names) = those(findings, |summary| summary.described.as_ref().is_some_and(doubtful)) {
            report.warn(format!("The {moment} of {names} has not settled, and may be off by 1% or more."));
        }
    }
    // A sample seldom falls this far short, and is this far over only if the expansion has missed something.
    let disagrees = |summary: &Summary| {
        let both = summary.described.as_ref().zip(summary.sampled(findings.request.confidence));
        both.is_some_and(|(Described { moments, .. }, (sampled, _))| {
            let error = moments.deviation.max(sampled.deviation) / (findings.runs as f64).sqrt();
            (moments.mean - sampled.mean).abs() > 6.0 * error
        })
    };
    if let Some(names) = those(findings, disagrees) {
        report.warn(format!(
            "Monte Carlo on the model itself disagrees with the expansion's mean for {names}."
        ));
    }
}

fn account(report: &mut Report, findings: &Findings) {
    let Request { parameters, ladder, seed, .. } = findings.request;
    for parameter in parameters {
        report.fact(format!("Law of {}", parameter.name), parameter.law.describe());
    }
    let size = &findings.evidence.survey.size;
    report.fact(
        "State space",
        match findings.rebuilt {
            0 => format!("{size}, built once; only the rates change"),
            times => format!(
                "{size}; built anew for {} solves, where a parameter changed its structure",
                count(times)
            ),
        },
    );
    let Some((top, stop)) = findings.reached else { return };
    let rung = &ladder.rungs[top];
    let rule = match ladder.sparse {
        true => "a sparse grid of Gauss rules".into(),
        false => format!("{} Gauss points for each parameter", rung.points),
    };
    let (terms, nodes) = (count(rung.terms as u64), count(ladder.solves(top) as u64));
    report.fact(
        "Expansion",
        format!("total degree {}, {terms} terms, projected on {rule}: {nodes} solves", rung.degree),
    );
    if let Some(stop) = stop.filter(|_| findings.request.automatic) {
        report.fact(
            "Degree",
            match stop {
                Stop::Settled => "raised until every output converged",
                Stop::Budget => "raised as far as the limit on solves allows",
                Stop::OutOfRange => "raised as far as the model's valid values allow",
            },
        );
    }
    if let Some(names) =
        fitted(findings, |fit| fit.rung < top && fit.residual > targets(findings.evidence).0.max(fit.noise))
    {
        report.fact("Coarser rule", format!("kept for {names}, where it tested better"));
    }
    if fitted(findings, |_| true).is_some() {
        let residual = digits(worst(findings, |fit| fit.residual), 2);
        report.fact(
            "Error estimate",
            format!("at most {residual} of the standard deviation, at points not used in the fit"),
        );
    }
    report.fact("Scale", match fitted(findings, |fit| fit.scale == Scale::Log) {
        Some(names) => format!("logarithmic for {names}: the indices and coefficients are those of log₁₀ of the output; the moments and quantiles are those of the output itself"),
        None => "linear: the indices share out the variance of each output itself".into(),
    });
    report.fact(
        "Monte Carlo",
        format!("{} solves of the model itself, with seed {seed}", count(findings.runs as u64)),
    );
}
