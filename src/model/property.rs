//! Compiled properties. Each is an expression whose leaves may be queries: `P`, `S`, `R`, `T` and filters.

use super::fraction::Fractions;
pub(crate) use super::query::{Accrual, Ask, Filter, Measure, Query, Time, Until, Window};
use super::scope::Entry;
use super::{Expr, Given, Kind, Model, Reward, Scope, Typed};
use crate::error::{Error, Faults, Result, Span};
use crate::lang::parse_properties;
use crate::lang::syntax::{self, Operator};
use std::sync::Arc;

#[derive(Clone)]
pub(crate) struct Properties {
    pub items: Vec<Property>,
    /// What `Expr::Query` refers to. A query uses only earlier ones.
    pub queries: Vec<Query>,
    /// The names of the model and of the file.
    scope: Arc<Scope>,
}

#[derive(Clone)]
pub(crate) struct Property {
    /// Its name in the file, or else its text.
    pub name: String,
    pub text: String,
    pub span: Span,
    pub body: Result<Typed>,
}

impl Properties {
    /// A fault in one property stays with it. Only faults in declarations fail the whole file.
    pub fn compile<'a>(text: &str, model: &Model, given: impl Into<Given<'a>>) -> Result<Properties> {
        let (file, given) = (parse_properties(text)?, given.into());
        let (mut scope, mut faults) = (Scope::clone(&model.scope), Faults::default());
        scope.declare_constants(&file.constants, given, &mut faults);
        scope.declare_formulas(&file.formulas, &mut faults);
        scope.declare_labels(&file.labels, &mut faults);
        let mut keys = Vec::new();
        for property in &file.properties {
            // A name that is taken still titles its property, but references go to the earlier owner.
            let key = property
                .name
                .as_ref()
                .map(|name| format!("\"{}\"", name.text))
                .filter(|key| !scope.knows(key));
            if let Some(key) = &key {
                let entry = match &property.term {
                    Ok(term) => Entry::Quoted(Arc::new(term.clone()), None),
                    Err(error) => Entry::Ready(Arc::new(Err(error.clone()))),
                };
                faults.keep(scope.declare(key, property.span, entry));
            }
            keys.push(key);
        }
        scope.check_constants(&file.constants, given, &mut faults);
        faults.check()?;
        let compile = |(property, key): (syntax::PropertyText, Option<String>)| {
            let body = match key {
                Some(key) => scope.resolve(&key, property.span, &[]),
                None => property.term.and_then(|term| scope.compile(&term, &[])),
            };
            let name = property.name.map_or(property.text.clone(), |name| name.text);
            Property { name, text: property.text, span: property.span, body: body.map(Typed::from) }
        };
        let items = file.properties.into_iter().zip(keys).map(compile).collect();
        Ok(Properties { items, queries: std::mem::take(&mut scope.queries), scope: Arc::new(scope) })
    }

    /// The exact values of the numbers in the model and the properties.
    pub fn fractions(&self) -> &Fractions {
        &self.scope.fractions
    }

    pub fn require_some(&self) -> Result<()> {
        if self.items.is_empty() {
            return Err(
                Error::new("there is no property to answer").hint("ask one, such as `P=? [F<=10 x=1]`")
            );
        }
        Ok(())
    }

    /// The measure of a property that is a single `P`, `S`, `R` or `T`, and its threshold if it has one.
    pub fn measure(&self, property: &Property) -> Option<(&Measure, Option<&(Operator, Expr)>)> {
        let Ok(Typed { expr: Expr::Query(index), .. }) = &property.body else { return None };
        let Ask::Measure(measure, threshold) = &self.queries[*index].ask else { return None };
        Some((measure, threshold.as_ref()))
    }

    /// Holds in the states beyond which no property looks.
    pub fn frontier(&self, kind: Kind) -> Expr {
        let frontier = |ask: &Ask| match ask {
            Ask::Measure(Measure::Until(until), _) if until.window(kind).is_ok_and(|window| !window.late) => {
                until.goal.clone().or(until.hold.clone().negation())
            }
            Ask::Measure(Measure::Until(until), _) => until.hold.clone().negation(),
            Ask::Measure(Measure::Reward(_, Accrual::Reach(goal)), _) => goal.clone(),
            _ => Expr::FALSE,
        };
        let mut all = Expr::TRUE;
        for stop in self.queries.iter().map(|query| frontier(&query.ask)) {
            all = if stop.has_query() { Expr::FALSE } else { all.and(stop) };
        }
        // With no query at all, the user is likely to be after the model's size and its faults.
        if all == Expr::TRUE && self.queries.is_empty() { Expr::FALSE } else { all }
    }

    pub fn set_parameters(&mut self, values: &[f64]) {
        for body in self.items.iter_mut().filter_map(|item| item.body.as_mut().ok()) {
            body.expr.set_parameters(values);
        }
        for query in &mut self.queries {
            query.ask.for_each_expr(|expr| expr.set_parameters(values));
        }
    }
}

impl Model {
    /// The model with a reward structure for each reward that `properties` give in place. Whatever answers them needs this.
    pub fn with_rewards_of(mut self, properties: &Properties) -> Model {
        let actions = self.events.iter().map(|event| event.action + 1).max().unwrap_or(0);
        self.rewards.extend(properties.scope.inline_rewards.iter().map(|item| Reward {
            name: String::new(),
            states: vec![item.clone()],
            transitions: vec![vec![]; actions],
        }));
        self
    }

    /// The model, with the constants of a property file known to short settings such as a time.
    pub fn with_constants_of(&self, properties: &Properties) -> Model {
        let mut model = self.clone();
        Arc::make_mut(&mut model.scope).borrow_constants(&properties.scope);
        model
    }
}
