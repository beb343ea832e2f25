//! The report on one property or distribution that was found by truncation, after any round.

use super::checker::usable;
use super::problem::Check;
use super::region_charts;
use super::truncated::{Ending, Search, TruncatedDistribution, Truncation, USEFUL_WIDTH};
use crate::error::Error;
use crate::model::{Model, Type};
use crate::numeric::bounds::Bounds;
use crate::numeric::format::{count, digits, digits_down, digits_up, number, several};
use crate::progress::Progress;
use crate::report::{Answer, Guarantee, Report};

/// How many variables' ranges the facts list.
const MAX_LISTED: usize = 8;

/// Why the bounds are no closer than they are.
fn reason(ending: Option<Ending>, states: usize, diagnosis: Option<&str>) -> Error {
    let states = count(states as u64);
    let why = Error::new(match ending {
        None => format!("the bounds are still far apart after {states} states"),
        Some(Ending::Settled) => "more states would bring the bounds no closer".into(),
        Some(Ending::OutOfStates) => {
            format!("the bounds are still far apart at the budget of {states} states")
        }
        Some(Ending::OutOfWork) => {
            format!("the bounds are still far apart after {states} states, and more would take minutes")
        }
        Some(Ending::Hopeless) => {
            format!("after {states} states, the bounds close too slowly for truncation to reach an answer")
        }
    });
    match diagnosis {
        _ if ending.is_none_or(|ending| ending == Ending::Settled) => why,
        Some(diagnosis) => why.hint(diagnosis),
        None => why.hint("a larger `--max-states` explores further, and `simulate` needs no state space"),
    }
}

/// What is proved beside an estimate.
fn proof(bounds: Bounds) -> String {
    let (lower, upper) = (digits_down(bounds.lower, 7), digits_up(bounds.upper, 7));
    match (bounds.lower.is_finite() && bounds.lower != 0.0, bounds.upper.is_finite() && bounds.upper != 1.0) {
        (true, true) => format!("It is proved to lie between {lower} and {upper}."),
        (true, false) => format!("It is proved to be at least {lower}."),
        (false, true) => format!("It is proved to be at most {upper}."),
        (false, false) => "No bound is proved.".into(),
    }
}

fn describe(model: &Model, name: &str, search: &Search, report: &mut Report) {
    let chain = search.chain();
    let size =
        format!("{} and {}", several(search.states(), "state"), several(chain.transitions(), "transition"));
    report.warnings.extend(chain.warning.clone());
    if chain.outside.is_none() {
        return report.fact("Explored", format!("for {name}, {size}; no other state can change the answer"));
    }
    report.fact("Explored", format!("for {name}, {size}, in {}", several(search.rounds.len(), "round")));
    let cut = region_charts::extents(model, chain).into_iter().filter(|(variable, least, most)| {
        (*least, *most) != (variable.field.low, variable.field.high()) && least != most
    });
    let cut: Vec<String> =
        cut.map(|(variable, least, most)| format!("{} from {least} to {most}", variable.name)).collect();
    let ranges = match cut.len() {
        0 => String::new(),
        1..=MAX_LISTED => format!(" The explored ones have {}.", cut.join(", ")),
        _ => format!(" The explored ones have {}, and so on.", cut[..MAX_LISTED].join(", ")),
    };
    let lost = search.rounds.last().map_or(1.0, |round| round.lost);
    let lost = if lost < 1e-300 { "below 1e-300".into() } else { format!("about {}", digits(lost, 2)) };
    report.fact("Cut", format!("the other states, whose probability is {lost}.{ranges}"));
}

impl Check {
    pub(super) fn truncated_report(&self, truncation: &Truncation, progress: Progress) -> Report {
        let (mut report, property) = (Report::default(), truncation.property());
        let answer = self.truncated_answer(truncation, &mut report);
        truncation.facts.iter().for_each(|(label, text)| report.fact(*label, text));
        for search in truncation.searches() {
            describe(&truncation.model, &property.name, search, &mut report);
            if self.charts {
                region_charts::add(&truncation.model, &property.name, search, &mut report);
            }
        }
        if self.charts && truncation.ending.is_some() && answer.error.is_none() {
            self.add_curves(property, &truncation.time_curves(progress), &mut report);
        }
        report.results.push(answer);
        report
    }

    fn truncated_answer(&self, truncation: &Truncation, report: &mut Report) -> Answer {
        let (property, proved) = (truncation.property(), &truncation.proved);
        let (name, kind) = (&property.name, property.body.as_ref().map_or(Type::Double, |body| body.kind));
        let is_useful = |values: &[Bounds]| {
            let most = if kind == Type::Bool { 0.0 } else { USEFUL_WIDTH.max(self.precision) };
            values.iter().all(|value| value.relative_width() <= most)
        };
        let all = proved.iter().copied().fold(proved[0], Bounds::hull);
        if let Some(estimate) =
            truncation.estimate.as_ref().filter(|values| is_useful(values) && !truncation.is_precise())
        {
            return self.estimated(name, kind, estimate, all, report);
        }
        let has_rest = truncation.searches().any(|search| search.chain().outside.is_some());
        if is_useful(proved) || !has_rest || proved[0].is_below_range() {
            return match usable(proved[0], kind, None) {
                Ok(()) => self.answer(property, proved, report),
                Err(error) => Answer::failed(name, error.or_at(property.span)),
            };
        }
        let why = reason(
            truncation.ending,
            truncation.searches().map(Search::states).sum(),
            truncation.diagnosis(),
        );
        if kind != Type::Bool {
            return Answer::only_bounds(name, all.lower, all.upper, why);
        }
        let compared =
            truncation.searches().filter_map(|search| search.rounds.last()).map(|round| round.proved);
        let known: Vec<String> = compared
            .map(|bounds| format!("[{}, {}]", digits_down(bounds.lower, 7), digits_up(bounds.upper, 7)))
            .collect();
        Answer::failed(
            name,
            why.within(&format!("this cannot be decided from the bounds {}", known.join(" and "))),
        )
    }

    fn estimated(
        &self,
        name: &str,
        kind: Type,
        values: &[Bounds],
        proved: Bounds,
        report: &mut Report,
    ) -> Answer {
        const BASIS: &str =
            "An estimate from the explored states: nothing is proved of what the chain does beyond them.";
        if kind == Type::Bool {
            let holds = values.iter().all(|value| *value == Bounds::ONE);
            return Answer::verdict(name, holds, Guarantee::None).note(BASIS);
        }
        let first = values[0];
        if values.iter().any(|value| value.lower > first.upper || value.upper < first.lower) {
            report
                .warn(format!("{name} differs between the initial states: the value is that of the first."));
        }
        if first.relative_width() > self.precision {
            report.warn(format!(
                "The estimate of {name} has not reached the precision {}.",
                number(self.precision)
            ));
        }
        let error = digits_up(first.relative_width().max(f64::EPSILON) / 2.0, 1);
        Answer::estimate(name, first.value)
            .note(format!("{BASIS} Its relative error is about {error}. {}", proof(proved)))
    }

    pub(super) fn distribution_report(&self, found: &TruncatedDistribution) -> Report {
        let (mut report, model) = (Report::default(), &found.model);
        found.facts.iter().for_each(|(label, text)| report.fact(*label, text));
        describe(model, "the distribution", &found.search, &mut report);
        if found.shares.is_empty() {
            let why = reason(found.ending, found.search.states(), found.search.diagnosis(model.kind));
            report.results.push(Answer::failed("distribution", why));
            return report;
        }
        if found.ending != Some(Ending::Settled) {
            report.warn("Some of the distribution's probabilities are less precise than was asked for.");
        }
        if !found.is_proved {
            report.warn("The long-run distribution is an estimate from the explored states, with no bounds.");
        }
        found.wanted.add(
            model,
            found.search.chain(),
            &found.shares,
            found.is_proved,
            self.charts,
            &mut report,
        );
        if found.rest.upper > 0.0 {
            let (claim, rest) =
                (if found.is_proved { "at most" } else { "about" }, digits_up(found.rest.upper, 2));
            report.fact(
                "Other values",
                format!("those that the table leaves out have a probability of {claim} {rest} together"),
            );
        }
        if self.charts {
            region_charts::add_region(model, "distribution", &found.search, &mut report);
        }
        report
    }
}
