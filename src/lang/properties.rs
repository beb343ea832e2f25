//! The grammar of property files. The `;` after a property is optional at the end of a line.
//!
//! ```text
//! file    = { constant | formula | label | [ quoted ":" ] expr [ ";" ] }
//! operand = ( "P" | "S" | "T" | "R" [ "{" expr [ ":" expr ] "}" ] ) ( "=?" | relation sum ) "[" body [ "||" path ] "]"
//!         | ( "E" | "A" ) "[" path "]"
//!         | "filter" "(" name "," expr [ "," expr ] ")"
//! body    = path | "C" [ "<=" expr ] | "I" "=" expr | "S"
//! path    = expr [ ( "U" | "W" | "R" ) [ bound ] expr ] | ( "X" | "F" | "G" ) [ bound ] expr
//! bound   = ( "<" | "<=" | ">" | ">=" | "=" ) sum | "[" expr "," expr "]"
//! ```

use super::expressions::{SUM, binary};
use super::lexer::Lexeme;
use super::parser::{Mode, Parser};
use super::syntax::*;
use crate::error::{Error, Faults, Result, Source};
use crate::limits::MAX_PROPERTIES;

pub(crate) fn parse_properties(text: &str) -> Result<PropertiesText> {
    let mut parser = Parser::new(text, Source::Properties, Mode::Property)?;
    let (mut file, mut faults) = (PropertiesText::default(), Faults::default());
    while !parser.at_end() && !faults.is_full() {
        let start = parser.at;
        let declared = match parser.spelling(0) {
            ";" => parser.expect(";"),
            "const" => parser.constant().map(|constant| file.constants.push(constant)),
            "formula" => parser.definition().map(|formula| file.formulas.push(formula)),
            "label" => parser.definition().map(|label| file.labels.push(label)),
            _ if file.properties.len() == MAX_PROPERTIES => {
                return Err(Error::at(parser.peek(0).span, "a file may hold at most 10,000 properties"));
            }
            _ => {
                file.properties.push(parser.property());
                Ok(())
            }
        };
        if faults.keep(declared).is_none() {
            parser.recover(start);
        }
    }
    faults.check().map(|()| PropertiesText { warnings: parser.warnings, ..file })
}

impl Parser<'_> {
    fn property(&mut self) -> PropertyText {
        let mut name = None;
        if self.peek(0).lexeme == Lexeme::Quoted && self.spelling(1) == ":" {
            name = self.quoted("a name").ok();
            self.advance();
        }
        let (start, span) = (self.at, self.peek(0).span);
        let term = self.expression().and_then(|term| {
            // PRISM lets properties share a line, but `0.5 x` is more likely a slip than two properties.
            let closed = matches!(self.peek(0).lexeme, Lexeme::Word | Lexeme::Quoted)
                && self.written_since(self.at - 1) == "]";
            let ends = self.sees(";") || self.peek(0).starts_line || closed;
            if ends { Ok(term) } else { Err(self.expected("the end of the property")) }
        });
        if term.is_err() {
            self.skip_property(start);
        }
        PropertyText { name, term, text: self.written_since(start), span: span.to(self.last()) }
    }

    /// Moves past a broken property: to a `;`, or to the first line that does not continue it.
    fn skip_property(&mut self, start: usize) {
        let failed = std::mem::replace(&mut self.at, start);
        let mut open = 0;
        while !self.at_end() && !self.sees(";") {
            let may_end = self.at > start && self.at >= failed && self.peek(0).starts_line;
            if may_end && (open <= 0 || self.sees_query() || self.spelling(1) == ":" || self.sees("const")) {
                return;
            }
            open += i32::from(self.sees("[") || self.sees("(")) - i32::from(self.sees("]") || self.sees(")"));
            self.advance();
        }
    }

    /// The operands that only properties have.
    pub fn property_operand(&mut self) -> Result<Option<Form>> {
        if self.mode == Mode::Model {
            return Ok(None);
        }
        let (word, next) = (self.spelling(0), self.spelling(1));
        let form = match (word, next) {
            ("filter", "(") => self.nested(Mode::Property, Self::filter)?,
            ("multi", "(") => {
                return Err(Error::at(
                    self.peek(0).span,
                    "multi-objective queries, which are for MDPs, are not supported",
                ));
            }
            ("E" | "A", "[") => self.nested(Mode::Property, Self::quantified)?,
            ("X", _) if next != "-" && (binary(next).is_some() || next == "]" || next == ")") => {
                return Ok(None);
            }
            ("X" | "F" | "G", _) if self.mode == Mode::Path => self.temporal(None)?,
            _ if self.sees_query() => self.nested(Mode::Property, Self::query)?,
            _ => return Ok(None),
        };
        Ok(Some(form))
    }

    /// Whether `P`, `R`, `S` or `T` here is an operator. Models use these letters as names too.
    fn sees_query(&self) -> bool {
        let word = self.spelling(0);
        if !["P", "R", "S", "T"].contains(&word.trim_end_matches("min").trim_end_matches("max")) {
            return false;
        }
        match (self.spelling(1), self.spelling(2)) {
            ("=", "?") | ("?", "=" | "[") => return true,
            ("{", _) => return word == "R",
            ("<" | "<=" | ">" | ">=" | "=", _) => {}
            _ => return false,
        }
        let mut after_operand = false;
        for ahead in 2..200 {
            match self.peek(ahead).lexeme {
                Lexeme::Symbol("[") => return after_operand,
                Lexeme::Symbol("+" | "-" | "*" | "/" | "^" | "(" | ",") => after_operand = false,
                Lexeme::Symbol(")") => after_operand = true,
                Lexeme::Word | Lexeme::Integer | Lexeme::Real | Lexeme::Quoted if !after_operand => {
                    after_operand = true
                }
                _ => break,
            }
        }
        false
    }

    fn query(&mut self) -> Result<Form> {
        let (word, start) = (self.spelling(0), self.advance());
        let mut reward = RewardChoice::Structure(None);
        if self.take("{") {
            let first = self.expression()?;
            reward = match self.take(":") {
                true => RewardChoice::Inline { guard: first, amount: self.expression()? },
                false => RewardChoice::Structure(Some(first)),
            };
            self.expect("}")?;
            // A chain has no choices, so its minimum and maximum are the same.
            let _ = self.take("min") || self.take("max");
        }
        let threshold = match binary(self.spelling(0)) {
            Some((Operator::Equal, _)) if self.spelling(1) == "?" => {
                self.at += 2;
                None
            }
            Some((
                relation @ (Operator::Less | Operator::AtMost | Operator::Greater | Operator::AtLeast),
                _,
            )) => {
                self.advance();
                Some((relation, self.binding(SUM)?))
            }
            _ => return Err(self.expected("`=?` or a bound such as `>=0.9`")),
        };
        self.expect("[")?;
        let measure = match &word[..1] {
            "P" => Measure::Probability(self.outer_path()?),
            "S" => Measure::LongRun(self.expression()?),
            "T" => Measure::Time(self.outer_path()?),
            _ => Measure::Reward(reward, self.accrual()?),
        };
        let has_threshold = threshold.is_some();
        let query = Box::new(Query { measure, threshold });
        let mut form = match self.condition()? {
            Some(condition) => Form::Conditional(query, Box::new(condition)),
            None => Form::Query(query),
        };
        if self.take("{") {
            let of = self.term(start, form);
            form = self.old_filter(of, if has_threshold { "forall" } else { "state" })?;
        }
        self.expect("]").map(|()| form)
    }

    fn condition(&mut self) -> Result<Option<Term>> {
        if !self.sees("||") {
            return Ok(None);
        }
        // Unless a path formula follows, `or` was meant.
        let slip = self.expected("`]`");
        self.advance();
        Some(self.path()?).filter(Term::is_temporal).ok_or(slip).map(Some)
    }

    fn quantified(&mut self) -> Result<Form> {
        let for_all = self.sees("A");
        self.at += 2;
        let path = Box::new(self.outer_path()?);
        self.expect("]").map(|()| Form::Quantified { for_all, path })
    }

    /// The filters of early PRISM, inside the brackets: `{states}`, then `{min}` or `{max}` or both.
    fn old_filter(&mut self, of: Term, mut kind: &'static str) -> Result<Form> {
        let states = self.expression()?;
        self.expect("}")?;
        while self.take("{") {
            kind = match (kind, self.spelling(0)) {
                ("min", "max") | ("max", "min") => "range",
                (_, "min") => "min",
                (_, "max") => "max",
                _ => return Err(self.expected("`min` or `max`")),
            };
            self.advance();
            self.expect("}")?;
        }
        let kind = Name { text: kind.into(), span: states.span };
        Ok(Form::Filter(Box::new(Filter { kind, of, states: Some(states) })))
    }

    fn filter(&mut self) -> Result<Form> {
        self.at += 2;
        let text = match self.spelling(0) {
            "+" => "sum",
            "&" => "forall",
            "|" => "exists",
            word if self.sees_name() => word,
            _ => return Err(self.expected("a kind of filter, such as `max`")),
        };
        let kind = Name { text: text.into(), span: self.advance() };
        self.expect(",")?;
        let of = self.expression()?;
        let states = if self.take(",") { Some(self.expression()?) } else { None };
        self.expect(")")?;
        Ok(Form::Filter(Box::new(Filter { kind, of, states })))
    }

    fn accrual(&mut self) -> Result<Accrual> {
        let closes = matches!(self.spelling(1), "]" | "{");
        Ok(match (self.spelling(0), self.spelling(1)) {
            ("C", "<=") => {
                self.at += 2;
                Accrual::Cumulative(self.expression()?)
            }
            ("I", "=") => {
                self.at += 2;
                Accrual::Instant(self.expression()?)
            }
            ("C", _) | ("I", "<=" | "<") if !closes => {
                return Err(
                    self.expected("`C<=t` for a cumulative reward, or `I=t` for an instantaneous one")
                );
            }
            _ if closes && self.take("C") => Accrual::Total,
            _ if closes && self.take("S") => Accrual::LongRun,
            _ => Accrual::Path(self.outer_path()?),
        })
    }

    /// The path formula within the brackets of a query.
    fn outer_path(&mut self) -> Result<Term> {
        let path = self.path()?;
        if !path.is_temporal() {
            let message = "with no `F`, `G`, `U` or `X`, this is about the initial state alone";
            let hint =
                "`P=? [F a]` is the chance that `a` ever holds, and `S=? [a]` its share of the long run";
            self.warn(path.span, message, hint, |text| format!("F {text}"));
        }
        Ok(path)
    }

    pub fn path(&mut self) -> Result<Term> {
        self.nested(Mode::Path, |parser| {
            let left = parser.expression()?;
            if !matches!(parser.spelling(0), "U" | "W" | "R") {
                return Ok(left);
            }
            let start = left.span;
            let form = parser.temporal(Some(left))?;
            Ok(parser.term(start, form))
        })
    }

    fn temporal(&mut self, left: Option<Term>) -> Result<Form> {
        let letter = self.spelling(0).chars().next().unwrap_or('F');
        self.advance();
        let (from, to) = self.nested(Mode::TimeBound, Self::time_bound)?;
        let right = self.expression()?;
        if matches!(right.form, Form::Fold(..)) && ends_in_bare_path(&right) {
            let doubt = "`F a & F b` is read as `F (a & (F b))`, as each of `X`, `F`, `G` and `U` takes all that follows";
            self.warn_of_grouping(right.span, doubt);
        }
        Ok(Form::Temporal(Box::new(Temporal { letter, left, right, from, to })))
    }

    fn time_bound(&mut self) -> Result<(Option<Limit>, Option<Limit>)> {
        let relation = self.spelling(0);
        if self.take("[") {
            let from = Limit { time: self.expression()?, strict: false };
            self.expect(",")?;
            let to = Limit { time: self.expression()?, strict: false };
            return self.expect("]").map(|()| (Some(from), Some(to)));
        }
        if !matches!(relation, "<" | "<=" | ">" | ">=" | "=") {
            return Ok((None, None));
        }
        self.advance();
        let limit = Some(Limit { time: self.binding(SUM)?, strict: matches!(relation, "<" | ">") });
        Ok(match relation {
            "<" | "<=" => (None, limit),
            ">" | ">=" => (limit, None),
            _ => (limit.clone(), limit),
        })
    }
}

/// Whether a term ends with `X`, `F` or `G` and its operand, outside all brackets.
fn ends_in_bare_path(term: &Term) -> bool {
    let last = match &term.form {
        Form::Temporal(temporal) => return temporal.right.span.end == term.span.end,
        Form::Unary(_, operand) => Some(&**operand),
        Form::Fold(_, rest) => rest.last().map(|(_, last)| last),
        _ => None,
    };
    last.is_some_and(|last| last.span.end == term.span.end && ends_in_bare_path(last))
}
