//! The grammar of expressions, from the loosest operator to the tightest:
//!
//! ```text
//! ? :   =>   <=>   |   &   !   = !=   < <= > >=   + -   * /   ^   unary -
//! ```
//! `? :`, `=>` and `^` group to the right, and the others to the left.

use super::lexer::{Lexeme, number_text};
use super::parser::{Mode, Parser};
use super::syntax::{Form, Function, Operator, Term, Type, Unary};
use crate::error::{Error, Result, Source, Span};

const NOT: u8 = 5;
pub(super) const SUM: u8 = 8;
const NEGATION: u8 = 11;

const FUNCTIONS: [&str; 8] = ["min", "max", "floor", "ceil", "round", "pow", "mod", "log"];

pub(crate) const HOW_TO_ASK_A_MEAN: &str =
    "for the mean of `n`, ask `R{true : n}=? [S]` for the long run or `R{true : n}=? [I=t]` for time t";

/// A binary operator and how tightly it binds.
pub(super) fn binary(symbol: &str) -> Option<(Operator, u8)> {
    Some(match symbol {
        "=>" => (Operator::Implies, 1),
        "<=>" => (Operator::Iff, 2),
        "|" => (Operator::Or, 3),
        "&" => (Operator::And, 4),
        "=" => (Operator::Equal, 6),
        "!=" => (Operator::Unequal, 6),
        "<" => (Operator::Less, 7),
        "<=" => (Operator::AtMost, 7),
        ">" => (Operator::Greater, 7),
        ">=" => (Operator::AtLeast, 7),
        "+" => (Operator::Plus, SUM),
        "-" => (Operator::Minus, SUM),
        "*" => (Operator::Times, 9),
        "/" => (Operator::Divide, 9),
        "^" => (Operator::Power, 10),
        _ => return None,
    })
}

/// A short setting that holds one expression, such as a constant's value.
pub(crate) fn parse_expression(text: &str) -> Result<Term> {
    Parser::new(text, Source::Field, Mode::Model)?.value()
}

/// What is read in such a setting in a way that may not be meant.
pub(crate) fn expression_warnings(text: &str) -> Vec<Error> {
    let warnings = |mut parser: Parser| parser.value().map(|_| parser.warnings);
    Parser::new(text, Source::Field, Mode::Model).and_then(warnings).unwrap_or_default()
}

/// The parts of a list between the commas that are outside brackets, as in `a=1, b=max(2,3)`.
pub(crate) fn split_list(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    text.split(move |c: char| {
        depth += i32::from(c == '(' || c == '[') - i32::from(c == ')' || c == ']');
        c == ',' && depth <= 0
    })
}

impl Parser<'_> {
    pub fn term(&self, start: Span, form: Form) -> Term {
        Term { form, span: start.to(self.last()) }
    }

    fn value(&mut self) -> Result<Term> {
        if self.at_end() {
            return Err(Error::new("a value is needed"));
        }
        let term = self.expression()?;
        if self.at_end() { Ok(term) } else { Err(self.expected("the end of the value")) }
    }

    pub fn expression(&mut self) -> Result<Term> {
        self.nested(self.mode, |parser| {
            let mut last = parser.binding(0)?;
            let (start, mut cases) = (last.span, Vec::new());
            while parser.take("?") {
                cases.push((last, parser.expression()?));
                parser.expect(":")?;
                last = parser.binding(0)?;
            }
            Ok(if cases.is_empty() { last } else { parser.term(start, Form::Cases(cases, Box::new(last))) })
        })
    }

    /// An expression whose operators bind at least as tightly as `least`.
    pub fn binding(&mut self, least: u8) -> Result<Term> {
        let first = self.operand()?;
        let mut rest = Vec::new();
        while let Some((operator, level)) = binary(self.spelling(0)).filter(|&(_, level)| level >= least) {
            self.advance();
            let doubt = match operator {
                Operator::Power => Some("`a^b^c` is read as `a^(b^c)`, as PRISM reads it"),
                Operator::Implies => {
                    Some("`a=>b=>c` is read as `a=>(b=>c)`, and older versions of PRISM read `(a=>b)=>c`")
                }
                _ => None,
            };
            let right = self.nested(self.mode, |parser| parser.binding(level + u8::from(doubt.is_none())))?;
            // A term in brackets starts before its first operand.
            if let (Some(doubt), Form::Fold(inner, steps)) = (doubt, &right.form)
                && inner.span.start == right.span.start
                && steps.last().is_some_and(|(last, _)| *last == operator)
            {
                self.warn_of_grouping(right.span, doubt);
            }
            rest.push((operator, right));
        }
        Ok(if rest.is_empty() { first } else { self.term(first.span, Form::Fold(Box::new(first), rest)) })
    }

    fn operand(&mut self) -> Result<Term> {
        let (start, spelling) = (self.peek(0).span, self.spelling(0));
        let form = match self.peek(0).lexeme {
            Lexeme::Integer => self.number(Type::Int)?,
            Lexeme::Real => self.number(Type::Double)?,
            Lexeme::Quoted => Form::Quoted(self.quoted("a label")?.text),
            Lexeme::Symbol(symbol @ ("!" | "-")) => {
                self.advance();
                let (unary, level) =
                    if symbol == "!" { (Unary::Not, NOT) } else { (Unary::Negate, NEGATION) };
                Form::Unary(unary, Box::new(self.nested(self.mode, |parser| parser.binding(level))?))
            }
            Lexeme::Symbol("(") => {
                self.advance();
                let inner = if self.mode == Mode::Path { self.path()? } else { self.expression()? };
                self.expect(")")?;
                inner.form
            }
            Lexeme::Word if spelling == "true" || spelling == "false" => {
                self.advance();
                Form::Literal(f64::from(spelling == "true"), Type::Bool)
            }
            _ => match self.property_operand()? {
                Some(form) => form,
                None => self.name_or_call()?,
            },
        };
        Ok(self.term(start, form))
    }

    fn number(&mut self, kind: Type) -> Result<Form> {
        let (text, span) = (number_text(self.spelling(0)), self.advance());
        let value = text.parse().unwrap_or(f64::INFINITY);
        let is_zero =
            !text.bytes().take_while(|c| !matches!(c, b'e' | b'E')).any(|c| matches!(c, b'1'..=b'9'));
        if !(value.is_normal() || is_zero) {
            return Err(Error::at(span, "this number is outside the range from 2.3e-308 to 1.7e308"));
        }
        if kind == Type::Int && value >= 9_007_199_254_740_992.0 {
            return Err(Error::at(span, "this whole number is too large to hold exactly")
                .hint("write it as a real number, such as 1e18"));
        }
        Ok(if kind == Type::Double { Form::Decimal(value, text.into()) } else { Form::Literal(value, kind) })
    }

    fn name_or_call(&mut self) -> Result<Form> {
        let mut name = self.name("an expression")?;
        if name.text == "func" && self.take("(") {
            name = self.name("a function")?;
            self.expect(",")?;
        } else if !(FUNCTIONS.contains(&name.text.as_str()) && self.take("(")) {
            // In `F<=T(x=1)` the bracket starts the operand; elsewhere it would be a call.
            if self.sees("(") && self.peek(0).span.start == name.span.end && self.mode != Mode::TimeBound {
                return Err(unknown_function(&name.text, name.span));
            }
            return Ok(Form::Name(name.text));
        }
        let arguments = self.list(",", Self::expression)?;
        self.expect(")")?;
        function(&name.text, name.span, arguments.len(), name.span.to(self.last()))?;
        Ok(Form::Call(Box::new(name), arguments))
    }
}

/// The function called `name` at `place`, if it takes the `count` arguments of the call at `call`.
pub(crate) fn function(name: &str, place: Span, count: usize, call: Span) -> Result<Function> {
    let (function, wanted) = match name {
        "min" => (Function::Fold(Operator::Min), count),
        "max" => (Function::Fold(Operator::Max), count),
        "pow" => (Function::Fold(Operator::Power), 2),
        "mod" => (Function::Fold(Operator::Modulo), 2),
        "log" => (Function::Fold(Operator::Log), 2),
        "floor" => (Function::Unary(Unary::Floor), 1),
        "ceil" => (Function::Unary(Unary::Ceil), 1),
        "round" => (Function::Unary(Unary::Round), 1),
        _ => return Err(unknown_function(name, place)),
    };
    if count != wanted {
        let takes = if wanted == 1 { "one argument" } else { "two arguments" };
        let error = Error::at(call, format!("`{name}` takes {takes}, not {count}"));
        return Err(if name == "log" { error.hint("the second is the base") } else { error });
    }
    Ok(function)
}

fn unknown_function(name: &str, span: Span) -> Error {
    let error = Error::at(span, format!("there is no function `{name}`"));
    match name {
        "sqrt" => error.hint("write `pow(x, 0.5)`"),
        "exp" => error.hint("write `pow(2.718281828459045, x)`"),
        "ln" => error.hint("write `log(x, 2.718281828459045)`"),
        "mean" | "avg" | "average" | "expected" | "E" => error.hint(HOW_TO_ASK_A_MEAN),
        "abs" => error.hint("write `max(x, -x)`"),
        _ => error.hint(format!("the functions are {}", FUNCTIONS.join(", "))).suggest(name, FUNCTIONS),
    }
}
