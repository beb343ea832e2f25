//! Answers from the full chain, and the choice of whether to build it.

use super::charts::MAX_CHARTS;
use super::checker::Checker;
use super::problem::Check;
use super::settings::CheckMethod;
use crate::error::Result;
use crate::explicit::{Chain, ChainCache, Exploration, seems_to_fit};
use crate::limits::{MAX_AUTO_STATES, MAX_CHAIN_STATES, MAX_CHAIN_TRANSITIONS};
use crate::model::property::Ask;
use crate::model::{Expr, Model, Shrunk};
use crate::numeric::format::{count, digits};
use crate::progress::Progress;
use crate::report::{Answer, Report};
use serde::{Deserialize, Serialize};

/// A chain of up to this many states is built as it is written, with no thought of anything else.
const SMALL: usize = 50_000;

#[derive(Serialize, Deserialize)]
pub(crate) enum FullAttempt {
    Answered(Report),
    /// A short truncation was enough. There is a report on each property.
    Truncated(Vec<Report>),
    /// `may_fit` if the limits allow a larger attempt, and the chain seems to be within them.
    TooLarge {
        may_fit: bool,
    },
}

/// Builds a chain in attempts with rising limits, or takes it from a sweep's cache.
struct ChainBuilder<'a> {
    cache: Option<&'a ChainCache>,
    frontier: &'a Expr,
    /// The most states that the user allows.
    most: usize,
    /// The last attempt, if it met its limit. The next goes on from there if it has the same model.
    paused: Option<Exploration<'a>>,
    progress: Progress<'a>,
}

impl<'a> ChainBuilder<'a> {
    /// The inner error says that there are more states.
    fn with_chain(
        &mut self,
        model: &'a Model,
        states: usize,
        answer: impl FnOnce(&Chain) -> FullAttempt,
    ) -> Result<Result<FullAttempt>> {
        let transitions = if states >= self.most { MAX_CHAIN_TRANSITIONS } else { states.max(100_000) * 10 };
        let (limits, cache, frontier) = ((states.min(self.most), transitions), self.cache, self.frontier);
        let paused = self.paused.take().filter(|paused| std::ptr::eq(paused.model, model));
        let explore = || {
            let mut exploration = match paused {
                Some(paused) => paused,
                None => Exploration::new(model, &model.initial_states()?, frontier),
            };
            if let Err(too_large) = exploration.advance(limits, self.progress)? {
                self.paused = Some(exploration);
                return Ok(Err(too_large));
            }
            Ok(Ok(exploration.into_chain()))
        };
        match cache {
            Some(cache) => cache.with_chain(model, frontier, limits, explore, answer),
            None => Ok(explore()?.map(|chain| answer(&chain))),
        }
    }
}

impl Check {
    pub(super) fn attempt_in_full(&self, last_resort: bool, progress: Progress) -> Result<FullAttempt> {
        let faults: Option<Vec<Answer>> = self
            .properties
            .items
            .iter()
            .map(|item| Some(Answer::failed(&item.name, item.body.clone().err()?)))
            .collect();
        if let Some(results) = faults.filter(|_| self.distribution.is_none()) {
            return Ok(FullAttempt::Answered(Report { results, ..Report::default() }));
        }
        let frontier =
            if self.distribution.is_some() { Expr::FALSE } else { self.properties.frontier(self.model.kind) };
        let most = self.max_states.unwrap_or(MAX_CHAIN_STATES);
        let is_whole = frontier == Expr::FALSE;
        let mut builder =
            ChainBuilder { cache: self.chains.as_deref(), frontier: &frontier, most, paused: None, progress };
        let in_full = |shrunk: Option<&Shrunk>, chain: &Chain| {
            FullAttempt::Answered(self.answer_in_full(shrunk, chain, is_whole, progress))
        };
        let as_written = |chain: &Chain| {
            self.quick_truncation(Some(chain), progress)
                .map_or_else(|| in_full(None, chain), FullAttempt::Truncated)
        };
        if let Ok(answered) = builder.with_chain(&self.model, SMALL, as_written)? {
            return Ok(answered);
        }
        if !last_resort && let Some(reports) = self.quick_truncation(None, progress) {
            return Ok(FullAttempt::Truncated(reports));
        }
        let mut reads = self.properties.reads();
        self.distribution.iter().for_each(|wanted| wanted.add_reads(&mut reads));
        let shrunk = self.model.shrink(&reads);
        let model = shrunk.as_ref().map_or(&self.model, |shrunk| &shrunk.model);
        let mut answer_within =
            |states: usize| builder.with_chain(model, states, |chain| in_full(shrunk.as_ref(), chain));
        if self.method == CheckMethod::Full {
            return answer_within(most)?;
        }
        // Filters and whole distributions are better answered from all the states.
        let has_filter = self.properties.queries.iter().any(|query| matches!(query.ask, Ask::Filter { .. }));
        let may_fit = last_resort || seems_to_fit(model, &frontier, MAX_CHAIN_STATES)?;
        let states = match may_fit {
            false => SMALL,
            true if last_resort || has_filter || self.distribution.is_some() => most,
            true => MAX_AUTO_STATES,
        };
        Ok(answer_within(states)?.unwrap_or(FullAttempt::TooLarge { may_fit: may_fit && states < most }))
    }

    fn answer_in_full(
        &self,
        shrunk: Option<&Shrunk>,
        chain: &Chain,
        is_whole: bool,
        progress: Progress,
    ) -> Report {
        let model = shrunk.map_or(&self.model, |shrunk| &shrunk.model);
        let mut report = Report::default();
        shrunk.iter().flat_map(|shrunk| &shrunk.facts).for_each(|(label, text)| report.fact(*label, text));
        self.describe_chain(chain, is_whole, shrunk.is_none(), &mut report);
        let mut checker = Checker::new(model, &self.properties, chain, self.precision, progress);
        for property in &self.properties.items {
            let is_charted = self.charts && report.charts.len() < MAX_CHARTS;
            checker.set_charted(is_charted);
            let answer = match checker.check(property) {
                Ok(values) => self.answer(property, &values, &mut report),
                Err(error) => Answer::failed(&property.name, error),
            };
            if let (true, None, Ok(body)) = (is_charted, &answer.error, &property.body) {
                self.add_curves(property, &checker.time_curves(&body.expr), &mut report);
            }
            let facts = checker.values.transients.iter().filter_map(|transient| transient.fact(chain.kind));
            facts.take(2).for_each(|(label, text)| report.fact(label, text));
            report.results.push(answer);
        }
        checker.set_charted(false);
        if let Some(wanted) = &self.distribution {
            match wanted.shares(model, &mut checker.values) {
                Ok((shares, _)) => {
                    if shares
                        .iter()
                        .any(|(_, share)| share.relative_width() > self.precision && !share.is_below_range())
                    {
                        report.warn("Some of the distribution's bounds are wider than the precision that was asked for.");
                    }
                    wanted.add(model, chain, &shares, true, self.charts, &mut report);
                }
                Err(error) => report.results.push(Answer::failed("distribution", error)),
            }
        }
        let effort = checker.values.solver.effort;
        if effort.eliminated > 0 {
            report.fact(
                "Elimination",
                format!("{} states, without subtraction (GTH)", count(effort.eliminated as u64)),
            );
        }
        if effort.sweeps > 0 {
            report.fact(
                "Iteration",
                format!("{} Gauss-Seidel sweeps with two-sided bounds", count(effort.sweeps)),
            );
        }
        if effort.blocks > 0 {
            let blocks = count(effort.blocks as u64);
            report.fact(
                "Blocks",
                format!("{blocks} groups of states that the chain seldom leaves, each solved by elimination"),
            );
        }
        report.fact("Precision", format!("{}, relative to each result", digits(self.precision, 3)));
        report
    }
}
