//! Names and types: turns syntax into expressions.

use super::expr::Expr;
use super::fraction::Fractions;
use super::query::{Query, RewardItem, misplaced_path};
use super::typed::{Operand, require};
use crate::error::{Cause, Error, Faults, Result, Span};
use crate::lang::syntax::{Constant, Definition, Form, Function, Name, Operator, Term, Type};
use crate::lang::{function, parse_expression};
use crate::limits::{MAX_DEFINITION_DEPTH, MAX_EXPRESSION_TERMS};
use rustc_hash::FxHashMap;
use std::collections::BTreeMap;
use std::sync::Arc;

/// What the user gives from outside the text.
#[derive(Clone, Copy)]
pub(crate) struct Given<'a> {
    /// Values as typed, by name. They set open constants and override defined ones; blank ones do neither.
    pub constants: &'a BTreeMap<String, String>,
    /// Real constants whose values will change after compiling, each with a first value.
    pub parameters: &'a [(String, f64)],
}

impl<'a> From<&'a BTreeMap<String, String>> for Given<'a> {
    fn from(constants: &'a BTreeMap<String, String>) -> Self {
        Given { constants, parameters: &[] }
    }
}

#[derive(Clone)]
pub(super) enum Entry {
    Ready(Arc<Result<Operand>>),
    /// Written out at each use, so that a renamed module renames inside it.
    Formula(Arc<Term>),
    /// These are compiled at their first use, so that the order of declarations does not matter.
    Constant(Arc<Constant>, Option<String>),
    Quoted(Arc<Term>, Option<Type>),
    Resolving,
}

pub(super) type Renaming = [FxHashMap<String, String>];

pub(super) fn renamed<'a>(name: &'a str, renaming: &'a Renaming) -> &'a str {
    renaming.iter().fold(name, |name, map| map.get(name).map_or(name, String::as_str))
}

/// The names that an expression can use. Labels and named properties are kept with their quotes.
#[derive(Clone, Default)]
pub(crate) struct Scope {
    entries: FxHashMap<String, Entry>,
    /// The names of the model's reward structures.
    pub(super) rewards: Vec<String>,
    /// The rewards that properties give in place.
    pub(super) inline_rewards: Vec<RewardItem>,
    pub(super) queries: Vec<Query>,
    pub(super) fractions: Fractions,
    depth: usize,
    nodes: usize,
}

impl Scope {
    pub(super) fn declare(&mut self, key: &str, span: Span, entry: Entry) -> Result<()> {
        if self.entries.contains_key(key) {
            return Err(
                Error::at(span, format!("`{key}` is declared twice")).hint("give one of them another name")
            );
        }
        self.entries.insert(key.into(), entry);
        Ok(())
    }

    pub(super) fn settle(&mut self, key: &str, value: Result<Operand>) {
        self.entries.insert(key.into(), Entry::Ready(Arc::new(value)));
    }

    pub fn knows(&self, key: &str) -> bool {
        self.entries.contains_key(key)
    }

    pub fn declare_constants(&mut self, constants: &[Constant], given: Given, faults: &mut Faults) {
        for constant in constants {
            let Name { text: name, span } = &constant.name;
            let typed = given.constants.get(name).filter(|text| !text.trim().is_empty()).cloned();
            let entry = match given.parameters.iter().position(|(parameter, _)| parameter == name) {
                Some(index) if constant.kind == Type::Double => {
                    let expr = Expr::Parameter { index, value: given.parameters[index].1 };
                    Entry::Ready(Arc::new(Ok(Operand::new(expr, Type::Double))))
                }
                Some(_) => {
                    let error =
                        Error::at(*span, format!("`{name}` cannot vary, because it is not a `double`"));
                    faults.push(error.clone());
                    Entry::Ready(Arc::new(Err(error)))
                }
                None => Entry::Constant(Arc::new(constant.clone()), typed),
            };
            faults.keep(self.declare(name, *span, entry));
        }
    }

    /// Takes on the constants of another model whose names are free here.
    pub(super) fn borrow_constants(&mut self, other: &Scope) {
        for (key, entry) in &other.entries {
            let is_constant = matches!(entry, Entry::Ready(value)
                if Result::as_ref(value).map_or(true, |typed| typed.expr.is_constant()));
            if is_constant && !key.starts_with('"') && !self.knows(key) {
                self.entries.insert(key.clone(), entry.clone());
            }
        }
    }

    pub fn declare_formulas(&mut self, formulas: &[Definition], faults: &mut Faults) {
        for Definition { name, term } in formulas {
            faults.keep(self.declare(&name.text, name.span, Entry::Formula(Arc::new(term.clone()))));
        }
    }

    pub(super) fn declare_labels(&mut self, labels: &[Definition], faults: &mut Faults) {
        for Definition { name, term } in labels {
            let entry = Entry::Quoted(Arc::new(term.clone()), Some(Type::Bool));
            faults.keep(self.declare(&format!("\"{}\"", name.text), name.span, entry));
        }
    }

    /// Works out the constants, in order. One without a value is a fault only where it is used.
    pub fn check_constants(&mut self, constants: &[Constant], given: Given, faults: &mut Faults) {
        for Constant { name, definition, .. } in constants {
            let is_given = given.constants.get(&name.text).is_some_and(|text| !text.trim().is_empty());
            let value = self.resolve(&name.text, name.span, &[]);
            if is_given
                || (definition.is_some()
                    && !value.as_ref().is_err_and(|error| error.is_caused_by(Cause::OpenConstant)))
            {
                faults.keep(value);
            }
        }
    }

    /// The expression of a term that must have the given type. A whole number will do for a real one.
    pub fn typed(&mut self, term: &Term, wanted: Type) -> Result<Expr> {
        self.expect(term, wanted, &[])
    }

    pub(super) fn expect(&mut self, term: &Term, wanted: Type, renaming: &Renaming) -> Result<Expr> {
        let typed = self.compile(term, renaming)?;
        require(typed.kind, wanted, term.span).map(|()| typed.expr)
    }

    pub(super) fn compile(&mut self, term: &Term, renaming: &Renaming) -> Result<Operand> {
        self.spend(1, 0, term.span)?;
        self.depth += 1;
        let typed = self.compile_form(term, renaming);
        self.depth -= 1;
        if let Ok(Operand { expr: Expr::Number(value), kind: Type::Double, exact }) = &typed {
            self.fractions.record(*value, exact.as_deref());
        }
        typed
    }

    fn spend(&mut self, nodes: usize, depth: usize, span: Span) -> Result<()> {
        self.nodes += nodes;
        if self.depth + depth > MAX_DEFINITION_DEPTH {
            return Err(Error::at(
                span,
                format!("definitions refer to each other more than {MAX_DEFINITION_DEPTH} levels deep"),
            ));
        }
        if self.nodes > MAX_EXPRESSION_TERMS {
            return Err(Error::new(
                "with their formulas written out, the expressions have more than 4 million terms",
            ));
        }
        Ok(())
    }

    fn compile_form(&mut self, term: &Term, renaming: &Renaming) -> Result<Operand> {
        match &term.form {
            Form::Literal(value, Type::Double) => Ok(Operand::decimal(*value, &format!("{value:e}"))),
            Form::Literal(value, kind) => Ok(Operand::new(Expr::Number(*value), *kind)),
            Form::Decimal(value, text) => Ok(Operand::decimal(*value, text)),
            Form::Name(name) => self.resolve(name, term.span, renaming),
            Form::Quoted(name) => self.resolve(&format!("\"{name}\""), term.span, &[]),
            Form::Unary(unary, operand) => self.compile(operand, renaming)?.unary(*unary, operand.span),
            Form::Fold(first, rest) => {
                self.fold(first, rest.iter().map(|(operator, term)| (*operator, term)), renaming)
            }
            Form::Call(name, arguments) => self.call(name, arguments, term.span, renaming),
            Form::Cases(cases, otherwise) => self.compile_cases(cases, otherwise, renaming),
            Form::Query(query) => self.query(query, None, term.span),
            Form::Conditional(query, condition) => self.query(query, Some(condition), term.span),
            Form::Quantified { for_all, path } => self.quantified(path, *for_all, term.span),
            Form::Filter(filter) => self.filter(filter, term.span),
            Form::Temporal(_) => Err(misplaced_path(term.span)),
        }
    }

    fn fold<'a>(
        &mut self,
        first: &Term,
        rest: impl Iterator<Item = (Operator, &'a Term)>,
        renaming: &Renaming,
    ) -> Result<Operand> {
        let (mut left, mut span) = (self.compile(first, renaming)?, first.span);
        for (operator, right) in rest {
            left = left.binary(operator, self.compile(right, renaming)?, [span, right.span])?;
            span = span.to(right.span);
        }
        Ok(left)
    }

    fn call(&mut self, name: &Name, arguments: &[Term], span: Span, renaming: &Renaming) -> Result<Operand> {
        // Where a variable is called `floor`, it is the variable that a copy renames.
        let text = if self.knows(&name.text) { &name.text } else { renamed(&name.text, renaming) };
        let (first, rest) = (&arguments[0], &arguments[1..]);
        let in_copy = |error: Error| error.within(&format!("with `{}` renamed to `{text}`", name.text));
        match function(text, name.span, arguments.len(), span).map_err(in_copy)? {
            Function::Unary(unary) => self.compile(first, renaming)?.unary(unary, first.span),
            Function::Fold(operator) => self.fold(first, rest.iter().map(|term| (operator, term)), renaming),
        }
    }

    fn compile_cases(
        &mut self,
        cases: &[(Term, Term)],
        otherwise: &Term,
        renaming: &Renaming,
    ) -> Result<Operand> {
        let mut last = self.compile(otherwise, renaming)?;
        let (mut compiled, mut kind) = (Vec::new(), last.kind);
        for (test, term) in cases {
            let value = self.compile(term, renaming)?;
            require(value.kind, if kind == Type::Bool { kind } else { Type::Double }, term.span)?;
            kind = if value.kind == Type::Double { Type::Double } else { kind };
            compiled.push((self.expect(test, Type::Bool, renaming)?, value));
        }
        compiled.retain(|(test, _)| *test != Expr::FALSE);
        if let Some(sure) = compiled.iter().position(|(test, _)| matches!(test, Expr::Number(_))) {
            last = compiled.swap_remove(sure).1;
            compiled.truncate(sure);
        }
        if compiled.is_empty() {
            return Ok(last.declared(kind));
        }
        let cases = compiled.into_iter().map(|(test, value)| (test, value.expr)).collect();
        Ok(Operand::new(Expr::Cases(cases, Box::new(last.expr)), kind))
    }

    /// PRISM writes formulas out before it renames, so a new name for one would do nothing. That is accepted
    /// only where it makes no difference.
    fn check_renamed_formula(
        &mut self,
        old: &str,
        value: &Operand,
        span: Span,
        renaming: &Renaming,
    ) -> Result<()> {
        let new = renamed(old, renaming);
        if new == old || self.resolve(new, span, &[]).is_ok_and(|other| other.expr == value.expr) {
            return Ok(());
        }
        Err(Error::at(
            span,
            format!("`{old}` is a formula, so a copy of this module cannot rename it to `{new}`"),
        )
        .hint("rename the constants and variables inside the formula, or declare it `const`"))
    }

    pub(super) fn resolve(&mut self, written: &str, span: Span, renaming: &Renaming) -> Result<Operand> {
        let is_formula = matches!(self.entries.get(written), Some(Entry::Formula(_)));
        let (key, renaming) =
            if is_formula { (written, renaming) } else { (renamed(written, renaming), &[][..]) };
        let Some(slot) = self.entries.get_mut(key) else { return Err(self.unknown(key, written, span)) };
        let entry = std::mem::replace(slot, Entry::Resolving);
        let value = match &entry {
            Entry::Resolving => {
                return Err(Error::at(span, format!("`{key}` is defined in terms of itself")));
            }
            Entry::Ready(value) => self.reuse(value, span),
            Entry::Formula(term) => self.compile(term, renaming),
            Entry::Constant(constant, typed) => self.constant(constant, typed.as_deref()),
            Entry::Quoted(term, Some(kind)) => self.typed(term, *kind).map(|expr| Operand::new(expr, *kind)),
            Entry::Quoted(term, None) => self.compile(term, &[]),
        };
        match (entry, self.entries.get_mut(key)) {
            (entry @ (Entry::Ready(_) | Entry::Formula(_)), Some(slot)) => *slot = entry,
            _ => self.settle(key, value.clone()),
        }
        if let Some(value) = value.as_ref().ok().filter(|_| is_formula) {
            self.check_renamed_formula(written, value, span, renaming)?;
        }
        value
    }

    fn reuse(&mut self, value: &Result<Operand>, span: Span) -> Result<Operand> {
        let (mut nodes, mut deepest) = (0, 0);
        if let Ok(typed) = value {
            typed.expr.walk(0, &mut |part, depth| {
                let below = if let Expr::Query(index) = part { self.queries[*index].depth } else { 0 };
                (nodes, deepest) = (nodes + 1, deepest.max(depth + below));
            });
        }
        self.spend(nodes, deepest, span).and_then(|()| value.clone()).map_err(|error| error.or_at(span))
    }

    fn constant(&mut self, constant: &Constant, typed: Option<&str>) -> Result<Operand> {
        let Constant { name: Name { text: name, span }, kind, definition, .. } = constant;
        let value = match (typed, definition) {
            (Some(text), _) => self.given_value(text, *kind).map_err(|error| {
                error.moved_to(*span).within(&format!("in the value `{}` given for `{name}`", text.trim()))
            })?,
            (None, Some(term)) => {
                let value = self.compile(term, &[])?;
                if (value.kind, *kind) == (Type::Double, Type::Int) {
                    return Err(real_for_int(constant));
                }
                value.fixed(*kind, term.span, "a constant")?
            }
            (None, None) => {
                return Err(Error::at(*span, format!("the constant `{name}` has no value"))
                    .caused_by(Cause::OpenConstant)
                    .hint(format!("fill in its field, or on the command line add `--const {name}=…`")));
            }
        };
        Ok(value.declared(*kind))
    }

    fn given_value(&mut self, text: &str, kind: Type) -> Result<Operand> {
        let (term, wanted) = (parse_expression(text)?, if kind == Type::Int { Type::Double } else { kind });
        let value = self.compile(&term, &[])?.fixed(wanted, term.span, "a constant")?;
        if kind == Type::Int && value.expr.value(&[])?.fract() != 0.0 {
            return Err(Error::new("expected a whole number, as the constant is an `int`"));
        }
        Ok(value)
    }

    /// An expression that has one value in every state. `what` names it in errors.
    pub(super) fn fixed(&mut self, term: &Term, kind: Type, renaming: &Renaming, what: &str) -> Result<Expr> {
        Ok(self.compile(term, renaming)?.fixed(kind, term.span, what)?.expr)
    }

    fn unknown(&self, key: &str, written: &str, span: Span) -> Error {
        let is_quoted = key.starts_with('"');
        let other = if is_quoted { key.trim_matches('"').into() } else { format!("\"{key}\"") };
        let message =
            if is_quoted { format!("there is no label {key}") } else { format!("`{key}` is not declared") };
        let error = Error::at(span, message);
        if key != written {
            return error.hint(format!("a renamed module puts it in place of `{written}`"));
        }
        if self.knows(&other) {
            return error.hint(format!("did you mean `{other}`?")).fix(other);
        }
        let names = self.entries.keys().map(String::as_str).filter(|name| name.starts_with('"') == is_quoted);
        error.suggest(key, names.chain(["true", "false"]))
    }
}

fn real_for_int(Constant { name, span, .. }: &Constant) -> Error {
    let mended = format!("const double {}", name.text);
    Error::at(
        Span { end: name.span.end, ..*span },
        format!("`{}` is an `int`, but its value is a real number", name.text),
    )
    .hint(format!("write `{mended}`, or round the value with `floor(…)`"))
    .fix(mended)
}
