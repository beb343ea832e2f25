//! The results and warnings of an `uncertainty` report, and the account of its method.

use super::fit::{Fit, FitOutcome};
use super::problem::Problem;
use super::reading::SETTLED;
use super::refinement::{Stop, targets};
use super::sampling::{Estimate, Outcome, Withheld};
use super::solves::{Design, Draws};
use super::statistics::{OutputStatistics, ReportBuilder, frozen_names, with_variance};
use crate::error::Error;
use crate::numeric::format::{count, digits, several};
use crate::report::{Answer, Guarantee, Report, Scale};

pub(super) const MOMENTS: [&str; 4] = ["mean", "variance", "skewness", "kurtosis"];

pub(super) fn add(report: &mut Report, builder: &ReportBuilder) {
    let stop = builder.reached.and_then(|(_, stop)| stop).filter(|_| builder.next_round().is_none());
    for summary in &builder.summaries {
        let mut answers = results(builder.problem, summary);
        // What is not known yet may still become so.
        answers.retain(|answer| stop.is_some() || summary.described.is_none() || answer.error.is_none());
        report.results.extend(answers.into_iter().map(|answer| answer.of(summary.name)));
    }
    builder.solves.listed.warnings.iter().for_each(|warning| report.warn(warning));
    if stop.is_some() {
        warn(report, builder);
    }
    account(report, builder);
}

/// The moments, the deviation, the quantiles and the chances of an output, by name.
pub(super) fn figures(problem: &Problem, summary: &OutputStatistics) -> Vec<(String, Outcome)> {
    let (moments, quantiles, chances) = match (summary.outcome, &summary.described) {
        (_, Some(described)) => (described.moments, described.quantiles.clone(), described.chances.clone()),
        (Some(&FitOutcome::Flat(value)), _) => {
            let chances =
                problem.limits.iter().map(|limit| Ok(Estimate::exact(limit.is_passed_by(value).into())));
            (
                Estimate::flat(value),
                vec![Ok(Estimate::exact(value)); problem.quantiles.len()],
                chances.collect(),
            )
        }
        _ => return vec![],
    };
    let levels = problem.quantiles.iter().map(|level| format!("quantile({level})"));
    let limits = problem.limits.iter().map(|limit| {
        format!("{}({})", if limit.is_above { "above" } else { "below" }, digits(limit.value, 15))
    });
    let named = MOMENTS.into_iter().zip(with_variance(moments)).chain([("deviation", moments[1])]);
    named
        .map(|(name, value)| (name.into(), value))
        .chain(levels.zip(quantiles))
        .chain(limits.zip(chances))
        .collect()
}

fn results(problem: &Problem, summary: &OutputStatistics) -> Vec<Answer> {
    // A statistic that does not exist is no failure of the study, and is marked as minor.
    let answer = |name: String, outcome: Outcome| match outcome {
        Ok(Estimate { value, interval: Some(interval), .. }) => {
            Answer::sampled(name, value, interval, Guarantee::Asymptotic, problem.confidence)
        }
        Ok(estimate) => Answer::estimate(name, estimate.value),
        Err(why) => Answer::failed(name, Error::new(why.reason())).minor(),
    };
    match summary.outcome {
        None => return sampled(problem, summary).into_iter().collect(),
        Some(FitOutcome::Failed(error)) => return vec![Answer::failed("mean", error.clone())],
        Some(_) => {}
    }
    let mut answers: Vec<_> =
        figures(problem, summary).into_iter().map(|(name, value)| answer(name, value)).collect();
    // Without a mean, though, the question is not answered.
    answers[0].minor = false;
    let (described, scale) = (summary.described.as_ref(), summary.fit().map(|fit| fit.scale));
    let sensitivity = described.map(|described| &described.sensitivity).ok_or(Withheld::NoVariance);
    let mut index = |kind: &str, set: &[usize], value: Outcome| {
        let name = format!("{kind}({})", problem.names(set.iter().copied(), ","));
        answers.push(Answer { scale, ..answer(name, value) });
    };
    (0..problem.parameters.len())
        .for_each(|i| index("first", &[i], sensitivity.and_then(|found| found.first[i])));
    (0..problem.parameters.len())
        .for_each(|i| index("total", &[i], sensitivity.and_then(|found| found.total[i])));
    for set in &problem.interactions {
        let kind = if set.len() == 2 { "second" } else { "interaction" };
        index(kind, set, sensitivity.and_then(|found| found.interaction(set)));
    }
    if let Some(frozen) = described.and_then(|described| described.frozen.as_ref()) {
        let note = format!("Frozen: {}.", frozen_names(problem, &frozen.parameters));
        let values = MOMENTS.into_iter().zip(with_variance(frozen.moments));
        answers.extend(values.map(|(name, value)| answer(format!("frozen({name})"), value).note(&note)));
    }
    answers.extend(
        sensitivity.map(|found| Answer { scale, ..Answer::estimate("residual", found.residual).minor() }),
    );
    answers.extend(sampled(problem, summary));
    answers
}

fn sampled(problem: &Problem, summary: &OutputStatistics) -> Option<Answer> {
    const NAME: &str = "sampled(mean)";
    let described = summary.described.as_ref();
    let (mean, note) =
        match (summary.sampled(problem.confidence), described.and_then(|output| output.weighted_mean)) {
            (Some((moments, half)), _) => {
                let mean = Estimate {
                    interval: Some((moments.mean - half, moments.mean + half)),
                    ..Estimate::exact(moments.mean)
                };
                let range = described.map(|output| output.fit.range([].into_iter()));
                (range.map_or(mean, |range| mean.within(range.least, range.most)), None)
            }
            (None, Some(mean)) => {
                (mean, Some("From the quasi-random points, as the output is too skewed for the plain ones."))
            }
            (None, None) => {
                let reason = format!(
                    "not given, because the output is too skewed for an interval from {}",
                    several(summary.sample.len(), "plain run")
                );
                return described.map(|_| Answer::failed(NAME, Error::new(reason)).minor());
            }
        };
    let answer = Answer::sampled(NAME, mean.value, mean.interval?, Guarantee::Asymptotic, problem.confidence);
    Some(Answer { note: note.map(String::from), ..answer.minor() })
}

/// The names of the outputs that meet a test, if any do.
fn those(builder: &ReportBuilder, test: impl Fn(&OutputStatistics) -> bool) -> Option<String> {
    let names: Vec<_> =
        builder.summaries.iter().filter(|s| test(s)).map(|s| format!("`{}`", s.name)).collect();
    match names.len() {
        0 => None,
        1..=4 => Some(names.join(", ")),
        all => Some(format!("{} and {} more", names[..3].join(", "), count(all as u64 - 3))),
    }
}

fn fitted(builder: &ReportBuilder, test: impl Fn(&Fit) -> bool) -> Option<String> {
    those(builder, |summary| summary.fit().is_some_and(&test))
}

/// The greatest residual of the expansions that are reported.
fn worst(builder: &ReportBuilder) -> f64 {
    builder.described().map(|(_, described)| described.sensitivity.residual).fold(0.0, f64::max)
}

fn warn(report: &mut Report, builder: &ReportBuilder) {
    let acceptable = targets(builder.solves).1;
    if let Some(names) = fitted(builder, |fit| !builder.problem.automatic && fit.residual > acceptable) {
        report.warn(format!(
            "The expansion has not converged for {names}: at points that were not used in the fit, its error is \
             up to {}% of the standard deviation. Raise the degree, or leave the degree and the points to be chosen.",
            digits(100.0 * worst(builder), 2)
        ));
    }
    if let Some(names) = fitted(builder, |fit| fit.noise > acceptable && fit.noise.is_finite()) {
        report.warn(format!(
            "The variation of {names} is so slight that rounding or the solver's error may show in the indices. \
             For a probability near 1, ask for its complement."
        ));
    }
    if let Some(names) = those(builder, |s| matches!(s.outcome, Some(FitOutcome::Flat(_)))) {
        report.warn(format!(
            "There is no variance beyond the solver's accuracy in {names}, so the indices are undefined."
        ));
    }
    let is_rough =
        |outcome: &Outcome| outcome.is_ok_and(|found| found.interval.is_none() && found.doubt > SETTLED);
    for (k, moment) in MOMENTS.iter().enumerate() {
        if let Some(names) =
            those(builder, |s| s.described.as_ref().is_some_and(|output| is_rough(&output.moments[k])))
        {
            report.warn(format!("The {moment} of {names} has not settled, and may be off by 1% to 15%."));
        }
    }
    let lacks = |summary: &OutputStatistics| {
        summary.described.as_ref().is_some_and(|output| {
            let quantiles = &output.quantiles[..builder.problem.quantiles.len()];
            let all = [&output.moments[..2], quantiles, &output.chances, &output.sensitivity.total];
            all.into_iter().flatten().any(Result::is_err)
        })
    };
    if let Some(names) = those(builder, lacks) {
        report.warn(format!("Some statistics of {names} are withheld. Each says why."));
    }
}

fn account(report: &mut Report, builder: &ReportBuilder) {
    let Problem { parameters, sequence, seed, .. } = builder.problem;
    for parameter in parameters {
        report.fact(format!("Law of {}", parameter.name), parameter.law.describe());
    }
    let size = &builder.solves.listed.size;
    report.fact(
        "State space",
        match builder.evidence.plain.rebuilt
            + builder.reached.map_or(0, |(level, _)| builder.solves.rebuilt(level))
        {
            _ if builder.solves.listed.is_truncated => size.clone(),
            0 => format!("{size}, built once; only the rates change"),
            times => format!(
                "{size}; built anew for {} solves, where a parameter changed its structure",
                count(times)
            ),
        },
    );
    builder.solves.listed.facts.iter().for_each(|(label, text)| report.fact(label, text));
    let Some((top, stop)) = builder.reached else { return };
    let level = &sequence.levels[top];
    let rule = match sequence.sparse {
        true => "a sparse grid of Gauss rules".into(),
        false if parameters.iter().all(|parameter| parameter.points(level.points) == level.points) => {
            format!("{} Gauss points for each parameter", level.points)
        }
        false => {
            let each: Vec<_> =
                parameters.iter().map(|parameter| parameter.points(level.points).to_string()).collect();
            format!("{} Gauss points", each.join(" × "))
        }
    };
    let (terms, nodes) = (count(level.terms as u64), count(sequence.solves(top) as u64));
    report.fact(
        "Expansion",
        format!("total degree {}, {terms} terms, projected on {rule}: {nodes} solves", level.degree),
    );
    if let Some(stop) = stop.filter(|_| builder.problem.automatic) {
        report.fact(
            "Degree",
            match stop {
                Stop::Settled => "raised until every output converged",
                Stop::Budget => "raised as far as the limits on the degree and on solves allow",
                Stop::Slow => "raised no further, because the grid converges too slowly",
                Stop::OutOfRange => "raised as far as the model's valid values allow",
            },
        );
    }
    if let Some(names) =
        fitted(builder, |fit| fit.level < top && fit.residual > targets(builder.solves).0.max(fit.noise))
    {
        report.fact("Coarser rule", format!("kept for {names}, where it tested better"));
    }
    let sparse =
        || builder.described().map(|(_, output)| &output.sensitivity).filter(|found| found.is_sparse);
    if let Some(names) =
        those(builder, |s| s.described.as_ref().is_some_and(|output| output.sensitivity.is_sparse))
    {
        let terms =
            sparse().map(|found| found.expansion.sizes().filter(|term| term.1 > 0.0).count() + 1).max();
        let terms = several(terms.unwrap_or(0), "term");
        report.fact(
            "Sparse expansion",
            format!("takes its place for {names}: up to {terms}, chosen by least-angle regression"),
        );
    }
    if fitted(builder, |_| true).is_some() {
        let residual = digits(worst(builder), 2);
        report.fact(
            "Error estimate",
            format!("at most {residual} of the standard deviation, at points not used in the fit"),
        );
    }
    let scales = [(Scale::Log, "logarithmic", "the output"), (Scale::Logit, "logit", "its odds, p/(1 − p)")]
        .map(|(scale, word, what)| {
            let names = fitted(builder, |fit| fit.scale == scale)?;
            Some(format!("{word} for {names}: the indices and coefficients are those of log₁₀ of {what}; "))
        });
    report.fact(
        "Scale",
        match scales.into_iter().flatten().collect::<String>() {
            scales if scales.is_empty() => {
                "linear: the indices share out the variance of each output itself".into()
            }
            scales => scales + "the moments and quantiles are those of the output itself",
        },
    );
    let runs = count(builder.evidence.runs() as u64);
    report.fact("Monte Carlo", format!("{runs} solves of the model itself, with seed {seed}"));
    quasi_monte_carlo(report, builder);
}

fn quasi_monte_carlo(report: &mut Report, builder: &ReportBuilder) {
    let evidence = &builder.evidence;
    let Some(mixture) = evidence.mixture.filter(|_| !evidence.draws.is_empty()) else { return };
    let solves = |(design, draws): &(Design, Draws)| {
        let purpose = match *design {
            Design::WHOLE => "for the statistics that the expansion left in doubt",
            Design::Pairs => "for total indices",
            Design::Frozen(_) => "with parameters frozen",
        };
        format!("{} {purpose}", count(draws.len() as u64))
    };
    let tails = match mixture.centres() {
        0 => String::new(),
        places => format!(", weighted to favour {} in the laws' tails", several(places, "place")),
    };
    let each: Vec<_> = evidence.draws.iter().map(solves).collect();
    report.fact(
        "Quasi-Monte Carlo",
        format!(
            "solves of the model itself at scrambled Sobol points{tails}: {}. A result with an interval comes from these",
            each.join(", ")
        ),
    );
}
