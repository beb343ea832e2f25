//! From the syntax of `P`, `S`, `R`, `T`, `E`, `A` and filters to queries.

use super::ltl::{Part, PathQuery, Sought};
use super::paths::PathCompiler;
use super::query::{Accrual, Ask, Filter, Measure, Query, Time, Until};
use super::typed::{Operand, require};
use super::{Expr, RewardItem, Scope, Type};
use crate::error::{Error, Result, Span};
use crate::lang::HOW_TO_ASK_A_MEAN;
use crate::lang::syntax::{self, Form, Operator, RewardChoice, Term};

/// Whether a path formula has at most one of `X`, `F`, `G`, `U`, `W` and `R`, and at most negations around that.
fn is_simple(path: &Term) -> bool {
    match &path.form {
        Form::Temporal(temporal) => !temporal.left.iter().chain([&temporal.right]).any(Term::is_temporal),
        Form::Unary(syntax::Unary::Not, inner) => is_simple(inner),
        _ => !path.is_temporal(),
    }
}

impl Scope {
    fn add(&mut self, mut ask: Ask, span: Span, kind: Type) -> Operand {
        let mut depth = 0;
        ask.for_each_expr(|expr| {
            expr.walk(0, &mut |part, level| {
                // A checker's recursion takes several frames for each query.
                let below = if let Expr::Query(index) = part { self.queries[*index].depth } else { 0 };
                depth = depth.max(level + below + 4);
            });
        });
        self.queries.push(Query { ask, span, depth });
        Operand::new(Expr::Query(self.queries.len() - 1), kind)
    }

    pub(super) fn query(
        &mut self,
        query: &syntax::Query,
        condition: Option<&Term>,
        span: Span,
    ) -> Result<Operand> {
        let measure = match &query.measure {
            syntax::Measure::Probability(path) if condition.is_some() || !is_simple(path) => {
                let mut paths = PathCompiler { scope: self, parts: vec![] };
                let sought = paths.probability(path, condition)?;
                let parts = paths.parts;
                return self
                    .ask(query, true, span, |threshold| Ask::Path(PathQuery { parts, sought, threshold }));
            }
            syntax::Measure::Probability(path) => self.path(path)?,
            syntax::Measure::LongRun(states) => {
                let Operand { expr, kind, .. } = self.compile(states, &[])?;
                let hint = format!("`S` takes a condition, such as `n>0`; {HOW_TO_ASK_A_MEAN}");
                require(kind, Type::Bool, states.span).map_err(|error| error.hint(hint))?;
                Measure::LongRun(expr)
            }
            syntax::Measure::Time(path) => Measure::Reward(None, self.accrual_along(path)?),
            syntax::Measure::Reward(choice, accrual) => {
                let reward = match choice {
                    RewardChoice::Structure(term) => self.reward_structure(term.as_ref(), span)?,
                    RewardChoice::Inline { guard, amount } => self.inline_reward(guard, amount)?,
                };
                let accrual = match accrual {
                    syntax::Accrual::Cumulative(time) => Accrual::Cumulative(self.time(time, false)?),
                    syntax::Accrual::Instant(time) => Accrual::Instant(self.time(time, false)?),
                    syntax::Accrual::Total => Accrual::Total,
                    syntax::Accrual::LongRun => Accrual::LongRun,
                    syntax::Accrual::Path(path) => self.accrual_along(path)?,
                };
                Measure::Reward(Some(reward), accrual)
            }
        };
        let Some(condition) = condition else {
            let is_probability = !matches!(measure, Measure::Reward(..));
            return self.ask(query, is_probability, span, |threshold| Ask::Measure(measure, threshold));
        };
        let Measure::Reward(structure, Accrual::Reach(goal)) = measure else {
            return Err(Error::at(
                condition.span,
                "only `P`, and `R` or `T` with `F goal`, take a condition",
            ));
        };
        let mut paths = PathCompiler { scope: self, parts: vec![Part::State(goal)] };
        let sought = Sought::Reward { structure, goal: 0, condition: paths.formula(condition)? };
        let parts = paths.parts;
        self.ask(query, false, span, |threshold| Ask::Path(PathQuery { parts, sought, threshold }))
    }

    /// Adds what `ask` makes of the query's threshold.
    fn ask(
        &mut self,
        query: &syntax::Query,
        is_probability: bool,
        span: Span,
        ask: impl FnOnce(Option<(Operator, Expr)>) -> Ask,
    ) -> Result<Operand> {
        let Some((relation, term)) = &query.threshold else {
            return Ok(self.add(ask(None), span, Type::Double));
        };
        let bound = self.fixed(term, Type::Double, &[], "a threshold")?;
        if is_probability && !(0.0..=1.0).contains(&bound.value(&[])?) {
            return Err(Error::at(term.span, "a probability's threshold must be from 0 to 1"));
        }
        Ok(self.add(ask(Some((*relation, bound))), span, Type::Bool))
    }

    /// `E [path]`, or `A [path]`, which says that no path fails.
    pub(super) fn quantified(&mut self, path: &Term, for_all: bool, span: Span) -> Result<Operand> {
        let mut paths = PathCompiler { scope: self, parts: vec![] };
        let part = paths.formula(path)?;
        let sought = Sought::Exists(if for_all { paths.not(part) } else { part });
        let ask = Ask::Path(PathQuery { parts: paths.parts, sought, threshold: None });
        let exists = self.add(ask, span, Type::Bool);
        if for_all { exists.unary(syntax::Unary::Not, span) } else { Ok(exists) }
    }

    fn time(&mut self, term: &Term, strict: bool) -> Result<Time> {
        Ok(Time { expr: self.fixed(term, Type::Double, &[], "a time")?, strict, span: term.span })
    }

    fn path(&mut self, term: &Term) -> Result<Measure> {
        let temporal = match &term.form {
            Form::Temporal(temporal) => temporal,
            Form::Unary(syntax::Unary::Not, inner) => {
                return Ok(match self.path(inner)? {
                    Measure::Next(states) => Measure::Next(states.negation()),
                    Measure::Until(until) => Measure::Until(Until { negated: !until.negated, ..until }),
                    other => other,
                });
            }
            _ => {
                let goal = self.typed(term, Type::Bool)?;
                return Ok(Measure::Until(Until {
                    hold: Expr::FALSE,
                    goal,
                    negated: false,
                    from: None,
                    to: None,
                }));
            }
        };
        let left = temporal.left.as_ref().map_or(Ok(Expr::TRUE), |left| self.typed(left, Type::Bool))?;
        let right = self.typed(&temporal.right, Type::Bool)?;
        let mut limit = |limit: &Option<syntax::Limit>| {
            limit.as_ref().map(|limit| self.time(&limit.time, limit.strict)).transpose()
        };
        let (from, to) = (limit(&temporal.from)?, limit(&temporal.to)?);
        let (hold, goal, negated) = match temporal.letter {
            'X' if from.is_some() || to.is_some() => {
                return Err(Error::at(term.span, "`X` takes no time bound"));
            }
            'X' => return Ok(Measure::Next(right)),
            'F' | 'U' => (left, right, false),
            'G' => (left, right.negation(), true),
            'R' => (left.negation(), right.negation(), true),
            _ => (left.clone().and(right.clone().negation()), left.or(right).negation(), true),
        };
        Ok(Measure::Until(Until { hold, goal, negated, from, to }))
    }

    fn accrual_along(&mut self, term: &Term) -> Result<Accrual> {
        match is_simple(term).then(|| self.path(term)).transpose()? {
            Some(Measure::Next(formula)) => Ok(Accrual::Step { taken: true, formula }),
            Some(Measure::Until(Until { hold: Expr::Number(hold), goal, negated, from: None, to: None }))
                if hold == 0.0 || !negated =>
            {
                let formula = if negated { goal.negation() } else { goal };
                Ok(if hold == 0.0 {
                    Accrual::Step { taken: false, formula }
                } else {
                    Accrual::Reach(formula)
                })
            }
            _ => Err(Error::at(term.span, "a reward until an LTL formula holds is not supported")
                .hint("rewards take `F goal` with no time bound, `C<=t`, `C`, `I=t` or `S`")),
        }
    }

    /// Its index follows those of the model's own structures.
    fn inline_reward(&mut self, guard: &Term, amount: &Term) -> Result<usize> {
        let span = guard.span.to(amount.span);
        let (guard, amount) = (self.typed(guard, Type::Bool)?, self.typed(amount, Type::Double)?);
        if guard.has_query() || amount.has_query() {
            return Err(Error::at(span, "a reward cannot contain `P`, `S`, `R`, `T` or a filter"));
        }
        self.inline_rewards.push(RewardItem { guard, amount, span });
        Ok(self.rewards.len() + self.inline_rewards.len() - 1)
    }

    fn reward_structure(&mut self, term: Option<&Term>, span: Span) -> Result<usize> {
        let position = match term {
            Some(Term { form: Form::Quoted(name), span }) => {
                let known: Vec<String> = self.rewards.iter().map(|name| format!("\"{name}\"")).collect();
                return self.reward_named(name).map_err(|error| {
                    error.or_at(*span).suggest(&format!("\"{name}\""), known.iter().map(String::as_str))
                });
            }
            Some(term) => {
                let number =
                    self.compile(term, &[])?.fixed(Type::Int, term.span, "a reward structure's number");
                number.map_err(|error| error.hint(HOW_TO_ASK_A_MEAN))?.expr.value(&[])?
            }
            None => 1.0,
        };
        match self.rewards.len() {
            0 => Err(Error::at(span, "the model has no rewards")
                .hint(format!("add `rewards \"name\" … endrewards` to it; or, {HOW_TO_ASK_A_MEAN}"))),
            count if position >= 1.0 && position <= count as f64 => Ok(position as usize - 1),
            count => Err(Error::at(
                span,
                format!("there is no reward structure {position}: they are numbered from 1 to {count}"),
            )),
        }
    }

    pub(super) fn reward_named(&self, name: &str) -> Result<usize> {
        self.rewards.iter().position(|known| known == name).ok_or_else(|| {
            let known: Vec<String> = self
                .rewards
                .iter()
                .filter(|name| !name.is_empty())
                .take(12)
                .map(|name| format!("\"{name}\""))
                .collect();
            let hint = if known.is_empty() {
                format!("add `rewards \"{name}\" … endrewards` to the model")
            } else {
                format!("the model has {}", known.join(", "))
            };
            Error::new(format!("there is no reward structure \"{name}\"")).hint(hint)
        })
    }

    pub(super) fn filter(&mut self, filter: &syntax::Filter, span: Span) -> Result<Operand> {
        let Operand { expr: of, kind: operand, .. } = self.compile(&filter.of, &[])?;
        let states =
            filter.states.as_ref().map_or(Ok(Expr::TRUE), |states| self.typed(states, Type::Bool))?;
        let (kind, takes, gives) = match filter.kind.text.as_str() {
            "min" => (Filter::Min, Type::Double, operand),
            "max" => (Filter::Max, Type::Double, operand),
            "sum" => (Filter::Sum, Type::Double, operand),
            "avg" => (Filter::Average, Type::Double, Type::Double),
            "range" => (Filter::Range, Type::Double, operand),
            "count" => (Filter::Count, Type::Bool, Type::Int),
            "forall" => (Filter::ForAll, Type::Bool, Type::Bool),
            "exists" => (Filter::Exists, Type::Bool, Type::Bool),
            "first" => (Filter::First, operand, operand),
            "state" => (Filter::State, operand, operand),
            // These only write to PRISM's log, and leave the values as they are.
            "print" | "printall" | "store" => return Ok(Operand::new(of, operand)),
            "argmin" => (Filter::ArgMin, Type::Double, Type::Bool),
            "argmax" => (Filter::ArgMax, Type::Double, Type::Bool),
            unknown => {
                let known = [
                    "min", "max", "sum", "avg", "range", "count", "forall", "exists", "first", "state",
                    "argmin", "argmax", "print",
                ];
                return Err(Error::at(filter.kind.span, format!("there is no filter `{unknown}`"))
                    .hint(format!("the filters are {}", known.join(", ")))
                    .suggest(unknown, known));
            }
        };
        require(operand, takes, filter.of.span)?;
        Ok(self.add(Ask::Filter { kind, of, states }, span, gives))
    }
}
