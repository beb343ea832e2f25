//! Which curves over time a property has, and from which states they start.
//!
//! Most are read from the steps that gave the answer. The others take a solve of their own, by a separate checker,
//! so that no digit and no fact depends on whether charts are drawn.

use super::checker::{Checker, queries_in};
use super::starts::Starts;
use crate::explicit::Curve;
use crate::limits::MAX_CURVE_WORK;
use crate::model::property::{Accrual, Ask, Measure};
use crate::model::{Expr, Kind};
use crate::numeric::trace::Probes;

/// The curve of one time-bounded operator.
#[derive(Clone)]
pub(super) struct TimeCurve {
    /// The operator's index among the queries.
    pub operator: usize,
    /// The query that the curve belongs to: a filter of just this operator, or else the operator itself.
    pub owner: usize,
    pub starts: Starts,
    /// None if it would take too long.
    pub curve: Option<Curve>,
    /// Whether its upper side rests on an assumption about the states outside a truncated chain.
    pub is_estimate: bool,
}

impl TimeCurve {
    pub fn from_initial_state(operator: usize, curve: Option<Curve>) -> TimeCurve {
        TimeCurve { operator, owner: operator, starts: Starts::Initial, curve, is_estimate: false }
    }
}

/// Whether a measure has a time bound that leaves room for more than one point.
pub(super) fn has_curve(measure: &Measure, kind: Kind) -> bool {
    let horizon = match measure {
        Measure::Until(until) => until.window(kind).map(|window| match window.late {
            true => window.from - f64::from(kind == Kind::Dtmc),
            false => window.to,
        }),
        Measure::Reward(_, Accrual::Cumulative(time) | Accrual::Instant(time)) => time.value(kind),
        _ => return false,
    };
    horizon.is_ok_and(|horizon| horizon > 0.0 && horizon.is_finite())
}

impl Checker<'_> {
    /// The curves of an expression that has just been evaluated. An operator within a path formula, or among a
    /// filter's states, only picks a set of states, and has none.
    pub(super) fn time_curves(&self, expr: &Expr) -> Vec<TimeCurve> {
        let (mut found, mut operands, mut next) = (vec![], vec![(expr, None)], 0);
        while let Some(&(operand, filter)) = operands.get(next) {
            next += 1;
            for index in queries_in(operand) {
                match &self.properties.queries[index].ask {
                    Ask::Filter { of, .. } if operands.iter().all(|known| known.1 != Some(index)) => {
                        operands.push((of, Some(index)));
                    }
                    Ask::Measure(measure, _) if has_curve(measure, self.model.kind) => {
                        found.extend(self.time_curve(index, measure, filter));
                    }
                    _ => {}
                }
            }
        }
        found
    }

    fn time_curve(&self, operator: usize, measure: &Measure, filter: Option<usize>) -> Option<TimeCurve> {
        let Some(filter) = filter else {
            let curve = self.curve_for(operator, measure, Probes::of_each(&[0]));
            return Some(TimeCurve::from_initial_state(operator, curve));
        };
        let Ask::Filter { kind, of, .. } = &self.properties.queries[filter].ask else { return None };
        let members = Some(&self.members[filter]).filter(|members| !members.is_empty())?;
        let (mut starts, mut probes) = Starts::of_filter(self.properties, *kind, of, members);
        if let Starts::Deciding { extremes, states, .. } = &mut starts {
            let values = match self.properties.queries[operator].ask {
                Ask::Measure(_, None) => Some(self.known[operator].clone()),
                _ => self.aside(Probes::default()).measure(measure, self.values.chain.len()).ok(),
            };
            if let Some(values) = values {
                let deciding: Vec<usize> =
                    extremes.iter().map(|extreme| extreme.among(members, &values)).collect();
                *states = deciding.iter().map(|&state| self.describe(state)).collect();
                probes = Probes::of_each(&deciding);
            }
        } else if let Starts::State(state) = &mut starts {
            *state = self.describe(members[0]);
        }
        let owner = if *of == Expr::Query(operator) { filter } else { operator };
        let curve = self.curve_for(operator, measure, probes);
        Some(TimeCurve { operator, owner, starts, curve, is_estimate: false })
    }

    fn describe(&self, state: usize) -> String {
        self.model.describe(self.values.chain.state(state))
    }

    fn curve_for(&self, operator: usize, measure: &Measure, probes: Probes) -> Option<Curve> {
        if let Some((_, curve)) = self.curves[operator].as_ref().filter(|(traced, _)| *traced == probes) {
            return curve.clone();
        }
        let wanted = (probes.entries().max()? + 1).max(self.values.chain.initial);
        let mut aside = self.aside(probes);
        aside.measure(measure, wanted).ok().and(aside.values.curve)
    }

    /// A checker for work that serves only a curve.
    fn aside(&self, probes: Probes) -> Checker<'_> {
        let mut aside = self.on(self.values.chain);
        (aside.values.traced, aside.values.max_work) = (probes, MAX_CURVE_WORK);
        aside.beyond.clone_from(&self.beyond);
        aside
    }
}
