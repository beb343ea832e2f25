//! Evaluates properties on a chain. Every value is a pair of bounds, and a truth value may be undecided.

use super::ranges::Beyond;
use super::starts::Starts;
use crate::error::{Error, Result};
use crate::explicit::{Chain, ChainSolver, Curve, Set};
use crate::lang::syntax::Operator;
use crate::model::property::{Ask, Filter, Measure, Properties, Property};
use crate::model::{Expr, Model, Type, combine};
use crate::numeric::bounds::{Bounds, SMALLEST};
use crate::numeric::format::{count, digits};
use crate::numeric::trace::Probes;
use crate::progress::Progress;

pub(crate) struct Checker<'a> {
    pub(super) model: &'a Model,
    pub(super) properties: &'a Properties,
    pub values: ChainSolver<'a>,
    /// Each query's values in the first states. A filter may have one value, for all states.
    pub(super) known: Vec<Vec<Bounds>>,
    /// For each query that was solved with probes: those, and its curve over time if it has one.
    pub(super) curves: Vec<Option<(Probes, Option<Curve>)>>,
    /// Each filter's states, if `is_charted`.
    pub(super) members: Vec<Vec<usize>>,
    is_charted: bool,
    /// Whether a set of states was just used that had undecided members.
    pub(super) doubtful: bool,
    /// The last threshold that fell within the bounds, and those bounds.
    tie: Option<(f64, Bounds)>,
    precision: f64,
    pub(super) beyond: Option<Beyond>,
}

impl<'a> Checker<'a> {
    pub fn new(
        model: &'a Model,
        properties: &'a Properties,
        chain: &'a Chain,
        precision: f64,
        progress: Progress<'a>,
    ) -> Self {
        let (values, known) =
            (ChainSolver::new(chain, precision, progress), vec![vec![]; properties.queries.len()]);
        let (curves, members) = (vec![None; known.len()], vec![vec![]; known.len()]);
        Checker {
            model,
            properties,
            values,
            known,
            curves,
            members,
            is_charted: false,
            doubtful: false,
            tie: None,
            precision,
            beyond: None,
        }
    }

    /// Sets whether to keep what curves over time are drawn from.
    pub(super) fn set_charted(&mut self, is_charted: bool) {
        self.is_charted = is_charted;
        self.values.traced = Probes::of_each(if is_charted { &[0] } else { &[] });
    }

    /// A property's value in each initial state. It tries again, more precisely, while a threshold is
    /// undecided or arithmetic has left the bounds too wide. They may still be too wide at the end.
    pub fn check(&mut self, property: &Property) -> Result<Vec<Bounds>> {
        let body = property.body.as_ref().map_err(Error::clone)?;
        let (usual, mut previous) = (self.values.solver.precision, vec![]);
        self.values.solver.effort.gave_up = false;
        let values = loop {
            self.tie = None;
            self.values.transients.clear();
            let values = self.evaluate(&body.expr, self.values.chain.initial);
            let unsettled =
                |value: &Bounds| value.relative_width() > self.precision && !value.is_below_range();
            let hopeful = self.values.solver.precision > 1e-15 && !self.values.solver.effort.gave_up;
            match values {
                Ok(values) if hopeful && values != previous && values.iter().any(unsettled) => {
                    previous = values
                }
                values => break values,
            }
            self.values.solver.precision *= 1e-4;
            self.known.iter_mut().for_each(Vec::clear);
        };
        self.values.solver.precision = usual;
        values
            .and_then(|values| usable(values[0], body.kind, self.tie).map(|()| values))
            .map_err(|error| error.or_at(property.span))
    }

    /// The same checker on another chain.
    pub(super) fn on<'b>(&self, chain: &'b Chain) -> Checker<'b>
    where
        'a: 'b,
    {
        Checker::new(self.model, self.properties, chain, self.precision, self.values.solver.progress)
    }

    /// About how many multiplications it has made, or what takes as long.
    pub(super) fn work(&self) -> f64 {
        let ChainSolver { chain, solver, transients, .. } = &self.values;
        let steps: u64 = transients.iter().map(|transient| transient.steps + 100).sum();
        (steps + 3 * solver.effort.sweeps) as f64 * chain.transitions() as f64
            + 3000.0 * solver.effort.eliminated as f64
    }

    /// The values in the first `wanted` states.
    pub(super) fn evaluate(&mut self, expr: &Expr, wanted: usize) -> Result<Vec<Bounds>> {
        let mut queries = Vec::new();
        expr.walk(0, &mut |part, _| {
            queries.extend(if let Expr::Query(index) = part { Some(*index) } else { None })
        });
        for index in queries {
            self.answer(index, wanted)?;
        }
        let value = |index: usize| {
            let state = self.values.chain.state(index);
            let leaf = |leaf: &Expr| match leaf {
                Expr::Query(query) => Ok(*self.known[*query].get(index).unwrap_or(&self.known[*query][0])),
                _ => leaf.value(state).map(Bounds::exact),
            };
            expr.enclose(&leaf).map_err(|error| self.model.in_state(error, state))
        };
        (0..wanted).map(value).collect()
    }

    fn evaluate_with(&mut self, probes: Probes, expr: &Expr, wanted: usize) -> Result<Vec<Bounds>> {
        let outer = std::mem::replace(&mut self.values.traced, probes);
        let values = self.evaluate(expr, wanted);
        self.values.traced = outer;
        values
    }

    /// The states in which `expr` surely holds, or with `possibly` those in which it may.
    /// Anything may hold outside a truncated chain.
    pub(super) fn set(&mut self, expr: &Expr, possibly: bool) -> Result<Set> {
        let mut set = self.explored_set(expr, possibly)?;
        if let Some(outside) = self.values.chain.outside {
            (set[outside], self.doubtful) = (possibly, true);
        }
        Ok(set)
    }

    fn explored_set(&mut self, expr: &Expr, possibly: bool) -> Result<Set> {
        if !expr.has_query() {
            return self.values.chain.satisfying(self.model, expr);
        }
        let outer = (std::mem::take(&mut self.values.qualitative), self.doubtful);
        let truths = self.evaluate_with(Probes::default(), expr, self.values.chain.len());
        (self.values.qualitative, self.doubtful) = outer;
        let truths = truths?;
        self.doubtful |= !truths.iter().all(|truth| truth.is_exact());
        Ok(truths.iter().map(|truth| if possibly { truth.upper > 0.0 } else { truth.lower > 0.0 }).collect())
    }

    fn answer(&mut self, index: usize, wanted: usize) -> Result<()> {
        let query = &self.properties.queries[index];
        let enough = if matches!(query.ask, Ask::Filter { .. }) { 1 } else { wanted };
        if self.known[index].len() >= enough {
            return Ok(());
        }
        let values = match &query.ask {
            Ask::Filter { kind, of, states } => self.filter(index, *kind, of, states),
            Ask::Path(path) => self.path_query(path, wanted).and_then(|values| match &path.threshold {
                Some((relation, bound)) => self.compare(&values, *relation, bound.value(&[])?),
                None => Ok(values),
            }),
            Ask::Measure(measure, None) => self.measure_query(index, measure, wanted),
            Ask::Measure(measure, Some(threshold @ (relation, bound))) => {
                let bound = bound.value(&[])?;
                match self.decide_from_graph(measure, *relation, bound, wanted).transpose() {
                    Some(verdicts) => verdicts,
                    None => self
                        .measure_query(index, measure, wanted)
                        .and_then(|values| self.compare(&values, *relation, bound))
                        .map(|verdicts| {
                            self.settle_ties(self.properties.fractions(), measure, threshold, verdicts)
                        }),
                }
            }
        };
        self.known[index] = values.map_err(|error| error.or_at(query.span))?;
        Ok(())
    }

    /// The values of the measure of a query, whose curve is kept.
    fn measure_query(&mut self, index: usize, measure: &Measure, wanted: usize) -> Result<Vec<Bounds>> {
        let values = self.measure(measure, wanted)?;
        if !self.values.traced.is_empty() {
            self.curves[index] = Some((self.values.traced.clone(), self.values.curve.take()));
        }
        Ok(values)
    }

    fn compare(&mut self, values: &[Bounds], relation: Operator, bound: f64) -> Result<Vec<Bounds>> {
        let verdicts: Vec<Bounds> = values
            .iter()
            .map(|&value| combine(relation, value, Bounds::exact(bound)))
            .collect::<Result<_>>()?;
        if let Some(state) = verdicts.iter().position(|verdict| !verdict.is_exact()) {
            self.tie = Some((bound, values[state]));
        }
        Ok(verdicts)
    }

    fn filter(&mut self, index: usize, kind: Filter, of: &Expr, states: &Expr) -> Result<Vec<Bounds>> {
        self.doubtful = false;
        let mut set = self.explored_set(states, false)?;
        if let Some(outside) = self.values.chain.outside {
            let written = self.beyond.as_ref().map_or(self.model, |beyond| &*beyond.model);
            if written.label("init").as_ref() != Ok(states) || matches!(kind, Filter::ArgMin | Filter::ArgMax)
            {
                return Err(Error::new("this filter needs every state, and only some of them were explored")
                    .hint("filter over \"init\", or use the method `full` on a chain that is small enough"));
            }
            set[outside] = false;
        }
        if self.doubtful {
            return Err(Error::new(
                "the filter's states cannot be decided, because a threshold lies within the bounds",
            ));
        }
        let mut members: Vec<usize> = (0..set.len()).filter(|&state| set[state]).collect();
        match (kind, members.len()) {
            (Filter::Count | Filter::Sum | Filter::ForAll | Filter::Exists, _) | (_, 1) => {}
            (_, 0) => return Err(Error::new("no reachable state satisfies the filter")),
            (Filter::State, many) => {
                return Err(Error::new(format!(
                    "the filter `state` needs exactly one state, and {} match",
                    count(many as u64)
                ))
                .hint("use `min`, `max`, `avg` or `first`"));
            }
            // PRISM orders states by their variables' values.
            (Filter::First | Filter::Range, _) => {
                let values = |state: usize| {
                    let state = self.values.chain.state(state);
                    self.model.variables.iter().map(move |variable| variable.field.get(state))
                };
                let first = (0..members.len()).min_by(|&a, &b| values(members[a]).cmp(values(members[b])));
                members.swap(0, first.unwrap_or(0));
                members.truncate(if kind == Filter::First { 1 } else { usize::MAX });
            }
            _ => {}
        }
        let mut probes = Probes::default();
        if self.is_charted && !members.is_empty() {
            probes = Starts::of_filter(self.properties, kind, of, &members).1;
            self.members[index].clone_from(&members);
        }
        let all = self.evaluate_with(probes, of, members.iter().max().map_or(0, |last| last + 1))?;
        let values = members.iter().map(|&state| all[state]);
        let extreme = |pick: fn(f64, f64) -> f64| values.clone().reduce(|a, b| a.corners(b, pick));
        let sum = || values.clone().fold(Bounds::ZERO, |sum, value| sum + value);
        Ok(vec![match kind {
            Filter::ArgMin => return Ok(greatest(&members, values.map(|value| -value), set.len())),
            Filter::ArgMax => return Ok(greatest(&members, values, set.len())),
            Filter::Min | Filter::ForAll => extreme(f64::min).unwrap_or(Bounds::ONE),
            Filter::Max | Filter::Exists => extreme(f64::max).unwrap_or(Bounds::ZERO),
            Filter::Count | Filter::Sum => sum(),
            Filter::Average => sum().corners(Bounds::exact(members.len() as f64), |a, b| a / b),
            Filter::First | Filter::State | Filter::Range => {
                values.clone().reduce(Bounds::hull).unwrap_or_default()
            }
        }])
    }
}

/// The indices of the queries that are leaves of `expr`, each once and in ascending order.
pub(super) fn queries_in(expr: &Expr) -> Vec<usize> {
    let mut found = vec![];
    expr.walk(0, &mut |part, _| {
        found.extend(if let Expr::Query(index) = part { Some(*index) } else { None })
    });
    found.sort_unstable();
    found.dedup();
    found
}

/// Fails unless the value can be given. `tie` is the last threshold that fell within some bounds, with those bounds.
pub(super) fn usable(value: Bounds, kind: Type, tie: Option<(f64, Bounds)>) -> Result<()> {
    if value.is_exact() {
        return Ok(());
    }
    if value.value.is_nan() {
        return Err(Error::new("the value is undefined, as 0/0 or the difference of two infinities is"));
    }
    if kind == Type::Bool {
        let detail = tie.map_or("the values that it compares are too close".into(), |(threshold, bounds)| {
            format!(
                "the threshold {threshold} lies within the bounds [{}, {}]",
                digits(bounds.lower, 17),
                digits(bounds.upper, 17)
            )
        });
        return Err(
            Error::new(format!("this cannot be decided: {detail}")).hint("ask for the value with `=?`")
        );
    }
    if value.value.is_infinite() {
        return Err(Error::new(
            "the value is beyond 1e308, where floating point ends, and it is not known to be infinite",
        ));
    }
    if value.is_below_range() {
        return Err(Error::new(
            "the value is below 1e-300, where floating point ends, and it is not known to be 0",
        ));
    }
    if value.value.abs() < SMALLEST && value.lower == 0.0 && tie.is_none() {
        return Err(Error::new(format!(
            "the value cannot be told from 0: it is at most {}",
            digits(value.upper, 3)
        ))
        .hint(
            "ask for a small probability directly, as in `P=? [G<=t !a]`, and not as 1 minus a large one",
        ));
    }
    Ok(())
}

/// For each of `size` states, whether it is one of the `members` and no other member has a greater value.
fn greatest(members: &[usize], values: impl Iterator<Item = Bounds> + Clone, size: usize) -> Vec<Bounds> {
    let floor = values.clone().map(|value| value.lower).fold(f64::NEG_INFINITY, f64::max);
    let is_alone = values.clone().filter(|value| value.upper >= floor).count() == 1;
    let is_settled = is_alone || values.clone().all(|value| value.upper < floor || value.is_exact());
    let mut truths = vec![Bounds::ZERO; size];
    for (&state, _) in members.iter().zip(values).filter(|(_, value)| value.upper >= floor) {
        truths[state] = Bounds::verdict(is_settled, true);
    }
    truths
}
