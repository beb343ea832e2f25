//! Bounds on one query, from a region of its own.

use super::estimate::{self, centred};
use super::search::{Budget, Search};
use crate::analysis::check::checker::{Checker, queries_in};
use crate::analysis::check::curves::{TimeCurve, has_curve};
use crate::analysis::check::ranges::Beyond;
use crate::error::Result;
use crate::explicit::{Curve, Set};
use crate::lang::syntax::Operator;
use crate::model::ltl::PathQuery;
use crate::model::property::{Accrual, Ask, Measure, Properties, Until};
use crate::model::{Expr, Kind, Model, combine};
use crate::numeric::bounds::Bounds;
use crate::progress::Progress;

pub(super) struct TruncatedQuery {
    pub index: usize,
    pub search: Search,
    /// The relative width that it is to reach.
    pub precision: f64,
    /// In each initial state: the number that the query asks for or compares, or else its own truth.
    proved: Vec<Bounds>,
    /// Where that number cannot be bounded: its latest value, and about how far off that may be.
    estimate: Option<Vec<Bounds>>,
    /// The estimate of the round before, from which the error of the next is judged.
    earlier: Option<Vec<Bounds>>,
    /// The multiplications after which one solve over a horizon fails.
    pub max_work: f64,
    pub is_charted: bool,
    /// If `is_charted`, those of the latest round.
    pub curves: Vec<TimeCurve>,
}

/// How long the paths are that a query and those within it look at.
pub(crate) fn horizon(properties: &Properties, index: usize, kind: Kind) -> Result<f64> {
    let step = if kind == Kind::Dtmc { 1.0 } else { f64::INFINITY };
    let (own, operands) = match &properties.queries[index].ask {
        Ask::Path(_) => return Err(PathQuery::needs_whole_chain()),
        Ask::Filter { of, .. } => (0.0, vec![of]),
        Ask::Measure(measure, _) => match measure {
            Measure::Until(until) => (until.window(kind)?.to, vec![&until.hold, &until.goal]),
            Measure::Next(states) | Measure::Reward(_, Accrual::Step { formula: states, .. }) => {
                (step, vec![states])
            }
            Measure::LongRun(states) | Measure::Reward(_, Accrual::Reach(states)) => {
                (f64::INFINITY, vec![states])
            }
            Measure::Reward(_, Accrual::Cumulative(time) | Accrual::Instant(time)) => {
                (time.value(kind)?, vec![])
            }
            Measure::Reward(_, Accrual::Total | Accrual::LongRun) => (f64::INFINITY, vec![]),
        },
    };
    let mut inner = operands.into_iter().flat_map(queries_in);
    inner.try_fold(own, |longest, inner| Ok(longest.max(own + horizon(properties, inner, kind)?)))
}

/// The conditions that decide a path.
fn ends(ask: &Ask, kind: Kind) -> Result<Vec<Expr>> {
    let ends = match ask {
        Ask::Measure(Measure::Until(until), _) => {
            let (goal, failed) = (until.goal.clone(), until.hold.clone().negation());
            vec![if until.window(kind)?.late { failed.clone().and(goal) } else { goal }, failed]
        }
        Ask::Measure(Measure::Reward(_, Accrual::Reach(goal)), _) => vec![goal.clone()],
        _ => vec![],
    };
    let is_nested = matches!(ask, Ask::Measure(Measure::Until(until), _) if until.goal.has_query());
    Ok(if is_nested || ends.iter().any(Expr::has_query) { vec![] } else { ends })
}

/// The measure whose value is needed, with its threshold. None where the graph decides, and for a filter.
fn numeric(ask: &Ask) -> Option<(&Measure, Option<(Operator, f64)>)> {
    match ask {
        Ask::Measure(measure, None) => Some((measure, None)),
        Ask::Measure(measure, Some((relation, bound))) => {
            let bound = bound.value(&[]).ok()?;
            let is_qualitative = !matches!(measure, Measure::Reward(..)) && (bound == 0.0 || bound == 1.0);
            (!is_qualitative).then_some((measure, Some((*relation, bound))))
        }
        Ask::Filter { .. } | Ask::Path(_) => None,
    }
}

/// The formula of a measure, if its bounds are the flows into its goal and into the outside.
fn flowing(measure: &Measure, kind: Kind) -> Option<&Until> {
    let Measure::Until(until) = measure else { return None };
    (!until.window(kind).ok()?.late && !until.hold.has_query() && !until.goal.has_query()).then_some(until)
}

fn widest(values: &[Bounds]) -> f64 {
    values.iter().map(|value| value.relative_width()).fold(0.0, f64::max)
}

impl TruncatedQuery {
    pub fn new(
        model: &Model,
        properties: &Properties,
        index: usize,
        precision: f64,
        budget: Budget,
    ) -> Result<Self> {
        let ends = ends(&properties.queries[index].ask, model.kind)?;
        let search = Search::new(model, ends, horizon(properties, index, model.kind)?, budget)?;
        Ok(TruncatedQuery {
            index,
            search,
            precision,
            proved: vec![],
            estimate: None,
            earlier: None,
            max_work: f64::INFINITY,
            is_charted: false,
            curves: vec![],
        })
    }

    /// One round, on a region that is larger by a factor.
    pub fn advance(
        &mut self,
        model: &Model,
        properties: &Properties,
        beyond: &Beyond,
        factor: f64,
        progress: Progress,
    ) -> Result<()> {
        let (precision, ask) = (self.precision / 8.0, &properties.queries[self.index].ask);
        let measure = numeric(ask);
        let flowing = measure.and_then(|(measure, _)| flowing(measure, model.kind));
        let traced = flowing.filter(|_| self.is_charted && self.search.horizon.is_finite());
        self.search.grow(model, factor, traced.map(|until| &until.goal), precision / 4.0, progress)?;
        let (arrivals, chain) = (self.search.occupancy.arrivals.take(), self.search.chain());
        let mut checker = Checker::new(model, properties, chain, precision, progress);
        checker.beyond = Some(beyond.clone());
        checker.values.max_work = self.max_work;
        checker.set_charted(self.is_charted);
        let (mut proved, curve) = match (measure, self.by_flows(model, flowing)?) {
            (_, Some(bounds)) if flowing.is_some_and(|until| until.negated) => {
                (vec![bounds], arrivals.map(Curve::complement))
            }
            (_, Some(bounds)) => (vec![bounds], arrivals),
            (Some((measure, _)), None) => {
                (checker.measure(measure, chain.initial)?, checker.values.curve.take())
            }
            (None, None) => (checker.evaluate(&Expr::Query(self.index), chain.initial)?, None),
        };
        self.curves = match ask {
            Ask::Measure(measure, _) if self.is_charted && has_curve(measure, model.kind) => {
                vec![TimeCurve::from_initial_state(self.index, curve)]
            }
            Ask::Filter { .. } if self.is_charted => checker.time_curves(&Expr::Query(self.index)),
            _ => vec![],
        };
        if chain.outside.is_some() {
            for (new, old) in proved.iter_mut().zip(&self.proved).filter(|(new, _)| !new.is_exact()) {
                *new =
                    Bounds::new(new.value, new.lower.max(old.lower), new.upper.min(old.upper).max(new.lower));
            }
            proved.iter_mut().filter(|_| measure.is_some()).for_each(|bounds| *bounds = centred(*bounds));
        }
        let (mut work, mut lost) = (checker.work(), self.search.occupancy.lost);
        self.estimate = None;
        if let Some((measure, _)) = measure.filter(|_| widest(&proved) > self.precision)
            && let Some(found) = estimate::of(&self.search, checker, measure, &proved)?
        {
            (work, lost) = (work + found.work, found.lost);
            // However few paths run off for ever, they may make a reward infinite.
            let runs_off = matches!(measure, Measure::Reward(_, accrual) if !matches!(accrual, Accrual::LongRun))
                && self.search.rounds.last().is_some_and(|last| lost > (0.9 * last.lost).max(1e-300));
            self.estimate = found.judged(self.earlier.as_deref()).filter(|_| !runs_off);
            self.earlier = Some(found.values);
            if let (Some(curve), [own]) = (found.curve, &mut self.curves[..]) {
                (own.curve, own.is_estimate) = (Some(curve), true);
            }
        }
        self.proved = proved;
        let all = self.proved.iter().copied().fold(self.proved[0], Bounds::hull);
        self.search.record(model, all, self.width(), lost, work);
        Ok(())
    }

    /// A time-bounded until needs no more solving: its bounds are the flows into the goal and into the outside.
    fn by_flows(&self, model: &Model, flowing: Option<&Until>) -> Result<Option<Bounds>> {
        let (chain, occupancy) = (self.search.chain(), &self.search.occupancy);
        let (Some(until), Some(outside)) = (flowing, chain.outside) else { return Ok(None) };
        if chain.initial > 1 || occupancy.proved.is_empty() || occupancy.lost < 1e-290 {
            return Ok(None);
        }
        let mut goal: Set = chain.satisfying(model, &until.goal)?;
        goal[outside] = false;
        let lower = chain.flow_into(&goal, &occupancy.proved).lower;
        goal[outside] = true;
        let upper = chain.flow_into(&goal, &occupancy.proved).upper.min(1.0);
        Ok(match until.negated {
            false => Some(Bounds::new(lower, lower, upper)),
            // Taken from 1, a probability keeps its relative precision only while it is small.
            true => (upper < 0.5)
                .then(|| (Bounds::ONE - Bounds::new(lower, lower, upper)).widened(f64::EPSILON).at_most(1.0)),
        })
    }

    pub fn width(&self) -> f64 {
        widest(self.estimate.as_ref().unwrap_or(&self.proved)).min(widest(&self.proved))
    }

    /// Whether its rounds are compared with one another, which needs each to be much larger than the last.
    pub fn is_estimated(&self) -> bool {
        self.earlier.is_some()
    }

    /// The query's value in an initial state: as it is proved, or else as it is estimated.
    pub fn value(&self, properties: &Properties, state: usize, proved: bool) -> Result<Bounds> {
        let estimate =
            self.estimate.as_ref().filter(|estimate| !proved && widest(estimate) < widest(&self.proved));
        let value = estimate.unwrap_or(&self.proved)[state];
        match numeric(&properties.queries[self.index].ask) {
            Some((_, Some((relation, bound)))) => combine(relation, value, Bounds::exact(bound)),
            _ => Ok(value),
        }
    }
}
