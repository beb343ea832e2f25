//! One property by truncation: its queries are refined side by side until the whole is precise enough.

use super::query::TruncatedQuery;
use super::search::{Budget, Ending, Search, shrunk};
use crate::analysis::check::checker::queries_in;
use crate::analysis::check::curves::TimeCurve;
use crate::analysis::check::ranges::{Beyond, Ranges};
use crate::analysis::check::starts::Starts;
use crate::error::{Error, Result};
use crate::limits::MAX_CURVE_WORK;
use crate::model::property::{Ask, Properties, Property};
use crate::model::{Expr, Model, Shrunk};
use crate::numeric::bounds::Bounds;
use crate::progress::Progress;
use std::sync::Arc;

/// An estimate with no time bound is not accepted from fewer states, in case the chain has a second mode further out.
const TRUSTED_STATES: usize = 10_000;
const FINEST_PRECISION: f64 = 1e-13;
/// The relative width at the time bound, of a number that is found only for its curve.
const CURVE_PRECISION: f64 = 1e-5;

pub(crate) struct Truncation {
    /// The model after slicing and lumping, and what they did.
    pub model: Model,
    pub facts: Vec<(&'static str, String)>,
    pub properties: Properties,
    item: usize,
    expr: Expr,
    precision: f64,
    budget: Budget,
    beyond: Beyond,
    queries: Vec<TruncatedQuery>,
    /// The factor by which each query's region is to grow next, if at all.
    plan: Vec<Option<f64>>,
    /// The property's value in each initial state. The bounds hold after every round, but the value means
    /// something only when they are close.
    pub proved: Vec<Bounds>,
    /// A closer value with an estimated error, for a property that lost probability cannot bound.
    pub estimate: Option<Vec<Bounds>>,
    /// None while another round is due.
    pub ending: Option<Ending>,
}

impl Truncation {
    /// For the property `properties.items[item]`, to a relative width of `precision`.
    pub fn new(
        model: &Model,
        properties: &Properties,
        item: usize,
        precision: f64,
        budget: Budget,
    ) -> Result<Self> {
        let expr = properties.items[item].body.clone()?.expr;
        let reads = properties.reads_of([&properties.items[item]]);
        let ranges = if reads.rewards.is_empty() { Ranges::default() } else { Ranges::infer(model)? };
        let beyond = Beyond { model: Arc::new(model.clone()), ranges, is_assumed: false };
        let Shrunk { model, facts } = shrunk(model, &reads);
        let indices = queries_in(&expr);
        let parts = indices.len().max(1);
        let share = Budget {
            states: budget.states.div_ceil(parts),
            transitions: budget.transitions / parts,
            ..budget
        };
        let query = |index: usize| {
            TruncatedQuery::new(&model, properties, index, precision, share)
                .map_err(|error| error.or_at(properties.queries[index].span))
        };
        let queries: Vec<_> = indices.into_iter().map(query).collect::<Result<_>>()?;
        Ok(Truncation {
            model,
            facts,
            properties: properties.clone(),
            item,
            expr,
            precision,
            budget: share,
            beyond,
            plan: vec![Some(1.0); queries.len()],
            queries,
            proved: vec![],
            estimate: None,
            ending: None,
        })
    }

    /// Sets whether its rounds keep their curves over time.
    pub fn charted(mut self, is_charted: bool) -> Self {
        self.queries.iter_mut().for_each(|query| query.is_charted = is_charted);
        self
    }

    pub fn property(&self) -> &Property {
        &self.properties.items[self.item]
    }

    /// The search of each of its queries.
    pub fn searches(&self) -> impl Iterator<Item = &Search> {
        self.queries.iter().map(|query| &query.search)
    }

    /// Those of the latest round. A threshold may be decided by a region that is too small for the number itself,
    /// which then gets a search of its own.
    pub(in crate::analysis::check) fn time_curves(&self, progress: Progress) -> Vec<TimeCurve> {
        let sharpest = |own: &TimeCurve| {
            let is_blurred = !own.is_sharp(self.model.kind);
            is_blurred
                .then(|| self.curve_without_threshold(own, progress))
                .flatten()
                .unwrap_or_else(|| own.clone())
        };
        self.queries.iter().flat_map(|query| &query.curves).map(sharpest).collect()
    }

    fn curve_without_threshold(&self, own: &TimeCurve, progress: Progress) -> Option<TimeCurve> {
        let mut properties = self.properties.clone();
        let (Starts::Initial, Ask::Measure(_, threshold)) =
            (&own.starts, &mut properties.queries[own.operator].ask)
        else {
            return None;
        };
        threshold.take()?;
        let budget = Budget { work: self.budget.work.min(MAX_CURVE_WORK), ..self.budget };
        let mut query =
            TruncatedQuery::new(&self.model, &properties, own.operator, CURVE_PRECISION, budget).ok()?;
        query.is_charted = true;
        query.max_work = MAX_CURVE_WORK;
        while let Ok(factor) = query.search.next(&self.model, CURVE_PRECISION, 1.5) {
            let is_solved = query.advance(&self.model, &properties, &self.beyond, factor, progress).is_ok();
            if !is_solved || query.width() <= CURVE_PRECISION {
                break;
            }
        }
        query.curves.pop().filter(|found| found.curve.is_some())
    }

    /// What the rounds suggest about the chain, if they show probability running off.
    pub fn diagnosis(&self) -> Option<&'static str> {
        self.searches().find_map(|search| search.diagnosis(self.model.kind))
    }

    /// Runs every round that is left.
    pub fn finish(mut self, progress: Progress) -> Result<Self> {
        while self.ending.is_none() {
            self.advance(progress)?;
        }
        Ok(self)
    }

    /// Runs one round.
    pub fn advance(&mut self, progress: Progress) -> Result<()> {
        for (query, factor) in self.queries.iter_mut().zip(&self.plan) {
            if let Some(factor) = *factor {
                query
                    .advance(&self.model, &self.properties, &self.beyond, factor, progress)
                    .map_err(|error| error.or_at(self.properties.queries[query.index].span))?;
            }
        }
        self.proved = self.evaluate(true)?;
        self.estimate = Some(self.evaluate(false)?).filter(|estimate| *estimate != self.proved);
        self.ending = self.plan_next();
        Ok(())
    }

    fn evaluate(&self, proved: bool) -> Result<Vec<Bounds>> {
        let states = self.model.initial_states()?;
        let value = |(index, state): (usize, &[u64])| {
            let leaf = |leaf: &Expr| match self.queries.iter().find(|query| *leaf == Expr::Query(query.index))
            {
                Some(query) => query.value(&self.properties, index, proved),
                None => leaf.value(state).map(Bounds::exact),
            };
            self.expr.enclose(&leaf).map_err(|error: Error| self.model.in_state(error, state))
        };
        states.chunks(self.model.words).enumerate().map(value).collect()
    }

    /// Whether the proved bounds are as close as was asked.
    pub fn is_precise(&self) -> bool {
        self.proved.iter().all(|value| value.relative_width() <= self.precision)
    }

    fn plan_next(&mut self) -> Option<Ending> {
        let is_young = |query: &TruncatedQuery| {
            let Search { horizon, rounds, .. } = &query.search;
            let is_small =
                rounds.last().is_some_and(|last| last.states < TRUSTED_STATES && last.lost > 1e-200);
            query.is_estimated() && horizon.is_infinite() && is_small
        };
        let is_close =
            |values: &Vec<Bounds>| values.iter().all(|value| value.relative_width() <= self.precision);
        let has_converged = self.estimate.as_ref().is_some_and(is_close);
        if self.is_precise() {
            return Some(Ending::Settled);
        }
        let mut ending = Ending::Settled;
        loop {
            for (query, plan) in self.queries.iter().zip(&mut self.plan) {
                let is_due = is_young(query) || (!has_converged && query.width() > query.precision);
                let least = if query.is_estimated() { 1.5 } else { 1.0 };
                let least = if is_young(query) { 2.0 } else { least };
                *plan = None;
                match query.search.next(&self.model, query.precision, least) {
                    _ if !is_due => {}
                    Ok(factor) => *plan = Some(factor),
                    Err(why) if !has_converged => ending = ending.max(why),
                    Err(_) => {}
                }
            }
            if self.plan.iter().any(Option::is_some) {
                return None;
            }
            let can_tighten =
                self.queries.iter().any(|query| query.precision > FINEST_PRECISION && query.width() > 0.0);
            if has_converged || ending != Ending::Settled || !can_tighten {
                return Some(ending);
            }
            // Arithmetic or a threshold needs more of the queries than the precision itself.
            self.queries.iter_mut().for_each(|query| query.precision *= 1e-2);
            let is_closed = |query: &TruncatedQuery| query.search.chain().outside.is_none();
            if self.queries.iter().all(is_closed) {
                self.plan.fill(Some(1.0));
                return None;
            }
        }
    }
}
