//! The queries of CSL and PCTL in compiled form: `P`, `S`, `R`, `T` and filters.

use super::expr::Expr;
use super::ltl::{Part, PathQuery};
use crate::error::{Error, Result, Span};
use crate::lang::syntax::{Kind, Operator};
use crate::numeric::format::number;

#[derive(Clone, Debug)]
pub(crate) struct Query {
    pub ask: Ask,
    pub span: Span,
    /// How deep the evaluation of its operands goes.
    pub(super) depth: usize,
}

#[derive(Clone, Debug)]
pub(crate) enum Ask {
    /// With a threshold, the query is true or false.
    Measure(Measure, Option<(Operator, Expr)>),
    Path(PathQuery),
    Filter {
        kind: Filter,
        of: Expr,
        states: Expr,
    },
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Filter {
    Min,
    Max,
    Count,
    Sum,
    Average,
    First,
    Range,
    ForAll,
    Exists,
    State,
    /// These two give a set of states, and not one value.
    ArgMin,
    ArgMax,
}

#[derive(Clone, Debug)]
pub(crate) enum Measure {
    Next(Expr),
    Until(Until),
    LongRun(Expr),
    /// The index of a reward structure, or None for time itself.
    Reward(Option<usize>, Accrual),
}

/// One line of a reward structure, or a reward that a property gives in place.
#[derive(Clone, Debug)]
pub(crate) struct RewardItem {
    pub guard: Expr,
    pub amount: Expr,
    pub span: Span,
}

#[derive(Clone, Debug)]
pub(crate) enum Accrual {
    Cumulative(Time),
    Total,
    Instant(Time),
    LongRun,
    Reach(Expr),
    /// Over the first step, or over none if `taken` is false. The path must satisfy `formula` by then.
    Step {
        taken: bool,
        formula: Expr,
    },
}

/// `hold U goal`, or its negation. `F`, `G`, `W` and `R` all come down to this.
#[derive(Clone, Debug)]
pub(crate) struct Until {
    pub hold: Expr,
    pub goal: Expr,
    pub negated: bool,
    pub(super) from: Option<Time>,
    pub(super) to: Option<Time>,
}

#[derive(Clone, Debug)]
pub(crate) struct Time {
    pub(super) expr: Expr,
    pub(super) strict: bool,
    pub(super) span: Span,
}

/// The times at which a goal counts.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Window {
    pub from: f64,
    /// Infinite if there is no upper bound.
    pub to: f64,
    /// Whether time 0 is left out.
    pub late: bool,
}

impl Ask {
    pub(super) fn for_each_expr(&mut self, mut visit: impl FnMut(&mut Expr)) {
        let measure = match self {
            Ask::Filter { of, states, .. } => return [of, states].into_iter().for_each(visit),
            Ask::Path(PathQuery { parts, threshold, .. }) => {
                let states = parts
                    .iter_mut()
                    .filter_map(|part| if let Part::State(expr) = part { Some(expr) } else { None });
                return states.chain(threshold.iter_mut().map(|(_, bound)| bound)).for_each(visit);
            }
            Ask::Measure(measure, threshold) => {
                threshold.iter_mut().for_each(|(_, bound)| visit(bound));
                measure
            }
        };
        match measure {
            Measure::Until(Until { hold, goal, from, to, .. }) => {
                from.iter_mut().chain(to).map(|time| &mut time.expr).chain([hold, goal]).for_each(visit);
            }
            Measure::Next(expr) | Measure::LongRun(expr) => visit(expr),
            Measure::Reward(_, Accrual::Reach(expr) | Accrual::Step { formula: expr, .. }) => visit(expr),
            Measure::Reward(_, Accrual::Cumulative(time) | Accrual::Instant(time)) => visit(&mut time.expr),
            Measure::Reward(_, Accrual::Total | Accrual::LongRun) => {}
        }
    }
}

impl Time {
    pub fn value(&self, kind: Kind) -> Result<f64> {
        let time = self.expr.value(&[]).map_err(|error| error.or_at(self.span))?;
        if !(0.0..f64::INFINITY).contains(&time) {
            return Err(Error::at(
                self.span,
                format!("a time must be finite and not negative, and this is {}", number(time)),
            ));
        }
        if kind == Kind::Dtmc && time.fract() != 0.0 {
            return Err(Error::at(self.span, format!("a DTMC counts whole steps, and this is {time}")));
        }
        Ok(time)
    }
}

impl Until {
    pub fn window(&self, kind: Kind) -> Result<Window> {
        let step = |time: &Time| f64::from(time.strict && kind == Kind::Dtmc);
        let mut window = Window { from: 0.0, to: f64::INFINITY, late: false };
        if let Some(from) = &self.from {
            window.from = from.value(kind)? + step(from);
            window.late = window.from > 0.0 || from.strict;
        }
        if let Some(to) = &self.to {
            window.to = to.value(kind)? - step(to);
            if window.to < window.from || (to.strict && to.value(kind)? == 0.0) {
                return Err(Error::at(to.span, "no time lies within this bound"));
            }
        }
        Ok(window)
    }
}

pub(super) fn misplaced_path(span: Span) -> Error {
    Error::at(span, "a path formula cannot be part of a number or of `? :`")
        .hint("join path formulas with `!`, `&`, `|`, `=>` and `<=>`")
}
