//! The values of an exercise's expressions, over a study's constants and its measures.

use super::Run;
use super::document::Measure;
use super::parts::{self, constant_in};
use crate::error::{Error, Faults, Result, Source, Span};
use crate::lang::parse_expression;
use crate::lang::syntax::{Constant, Form, Name, Term};
use crate::limits::{MAX_EXERCISE_TEXT, MAX_PLACEHOLDERS};
use crate::model::{Scope, Type};
use crate::numeric::format::digits;
use crate::report::{Answer, Value};
use crate::study::Study;
use std::collections::BTreeMap;

pub(super) struct Names<'a> {
    constants: Scope,
    measures: &'a [Measure],
    /// The study that the measures describe, and the way to run it. Without it they have no values.
    source: Option<(&'a Study, Run<'a>)>,
}

impl<'a> Names<'a> {
    pub fn none() -> Self {
        Names { constants: Scope::default(), measures: &[], source: None }
    }

    pub fn constants(study: &Study) -> Result<Self> {
        Ok(Names { constants: study.constant_scope()?, measures: &[], source: None })
    }

    /// A measure is computed only when an expression names it.
    pub fn measured(study: &'a Study, measures: &'a [Measure], run: Run<'a>) -> Result<Self> {
        Ok(Names { measures, source: Some((study, run)), ..Names::constants(study)? })
    }

    /// Knows the names of the measures but not their values, for finding faults without running anything.
    pub fn unmeasured(study: &Study, measures: &'a [Measure]) -> Result<Self> {
        Ok(Names { measures, ..Names::constants(study)? })
    }

    pub fn knows(&self, constant: &str) -> bool {
        self.constants.knows(constant)
    }

    pub fn number(&self, text: &str) -> Result<f64> {
        self.value(text, Type::Double)
    }

    pub fn holds(&self, text: &str) -> Result<bool> {
        Ok(self.value(text, Type::Bool)? != 0.0)
    }

    /// The value of a number or a condition, as it would be typed for a constant.
    pub fn literal(&self, text: &str) -> Result<String> {
        let as_condition = |error| self.holds(text).map(|holds| holds.to_string()).map_err(|_| error);
        self.number(text).map(|value| digits(value, 15)).or_else(as_condition)
    }

    /// Markdown with a value in place of each `{{expression}}`.
    pub fn fill(&self, text: &str) -> Result<String> {
        if text.len() > MAX_EXERCISE_TEXT || text.matches("{{").count() > MAX_PLACEHOLDERS {
            return Err(Error::new("a text has at most 20,000 bytes, and 100 values in `{{ }}`"));
        }
        let (mut filled, mut rest) = (String::new(), text);
        while let Some(start) = rest.find("{{") {
            let inside =
                rest[start + 2..].split_once("}}").filter(|(inside, _)| !inside.contains(['{', '}', '\\']));
            let Some((expression, after)) = inside else {
                // The braces are TeX's own, as the first is in `e^{{{x}}}`.
                filled += &rest[..=start];
                rest = &rest[start + 1..];
                continue;
            };
            filled += &rest[..start];
            let expression = expression.trim();
            // A constant is shown as it was given, and whatever is computed to four digits.
            let significant = if self.knows(expression) { 12 } else { 4 };
            filled += &match self.number(expression) {
                Ok(value) if value.fract() == 0.0 && value.abs() < 1e9 => digits(value, 9),
                Ok(value) if value.abs() >= 1e6 && value.is_finite() => {
                    set_after(&filled, &format!("{value:.2e}"))
                }
                Ok(value) => set_after(&filled, &digits(value, significant)),
                Err(error) => self.holds(expression).map_err(|_| error)?.to_string(),
            };
            rest = after;
        }
        Ok(filled + rest)
    }

    fn value(&self, text: &str, wanted: Type) -> Result<f64> {
        let mut scope = self.constants.clone();
        let (measures, source) = (self.measures, self.source);
        let words: Vec<&str> = text.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
        for measure in measures {
            for suffix in ["", "_lower", "_upper"] {
                let name = format!("{}{suffix}", measure.name);
                if words.contains(&name.as_str()) {
                    let found =
                        source.map_or(Ok(1.0), |(study, run)| self.measure(measure, suffix, study, run));
                    declare(
                        &mut scope,
                        name,
                        found.map_err(|error| error.within(&format!("computing `{}`", measure.name)))?,
                    );
                }
            }
        }
        let place = |error: Error| error.within(&format!("in `{}`", text.trim()));
        let expr = parse_expression(text).and_then(|term| scope.typed(&term, wanted)).map_err(place)?;
        if !measures.is_empty() && source.is_none() {
            // The measures' stand-ins could divide by zero where their values do not.
            return Ok(1.0);
        }
        match expr.value(&[]).map_err(place)? {
            value if value.is_nan() => Err(place(Error::new("the value is undefined, as 0/0 is"))),
            value => Ok(value),
        }
    }

    /// The study that a measure runs.
    pub fn study_of(&self, measure: &Measure, study: &Study) -> Result<Study> {
        let constants = Names { constants: self.constants.clone(), measures: &[], source: None };
        let mut changes = measure.with.clone();
        for (path, value) in &mut changes {
            if constant_in(path).is_some() && !value.is_null() {
                *value = constants.literal(&parts::typed(value))?.into();
            }
        }
        parts::apply(study, &changes)
    }

    fn measure(&self, measure: &Measure, suffix: &str, study: &Study, run: Run) -> Result<f64> {
        let results = run(&self.study_of(measure, study)?)?;
        let answer = pick(&results, measure.result.trim())?;
        // A result without bounds could be anywhere.
        let (value, otherwise) = match (&answer.error, suffix) {
            (Some(error), _) => return Err(Error::new(error)),
            (_, "_lower") => (&answer.lower, Some(f64::NEG_INFINITY)),
            (_, "_upper") => (&answer.upper, Some(f64::INFINITY)),
            _ => (&answer.value, None),
        };
        let number = match value {
            Some(Value::Bool(holds)) => Some(f64::from(*holds)),
            other => other.as_ref().and_then(Value::as_number).or(otherwise),
        };
        number.ok_or_else(|| Error::new(format!("the result `{}` is not a number", answer.name)))
    }
}

fn declare(scope: &mut Scope, text: String, value: f64) {
    let span = Span { source: Source::Field, start: 0, end: 0 };
    let definition = Some(Term { form: Form::Literal(value, Type::Double), span });
    let constant = Constant { name: Name { text, span }, kind: Type::Double, definition, span };
    scope.declare_constants(&[constant], (&BTreeMap::new()).into(), &mut Faults::default());
}

fn pick<'a>(results: &'a [Answer], wanted: &str) -> Result<&'a Answer> {
    // A study that failed as a whole comes from the page as one result without a name.
    if let [Answer { name, error: Some(error), .. }] = results
        && name.is_empty()
    {
        return Err(Error::new(error));
    }
    if wanted.is_empty() && results.iter().any(|answer| answer.at.is_some()) {
        return Err(
            Error::new("the study is a sweep").hint("give the swept constant one value in the measure")
        );
    }
    let number = if wanted.is_empty() { Ok(1) } else { wanted.parse::<usize>() };
    let is_wanted = |&(index, answer): &(usize, &Answer)| number == Ok(index + 1) || answer.name == wanted;
    let mut found = results.iter().enumerate().filter(is_wanted);
    match (found.next(), found.next()) {
        (Some((_, answer)), None) => Ok(answer),
        (Some(_), Some(_)) => Err(Error::new(format!("several results are called `{wanted}`"))
            .hint("give its number instead, from 1")),
        _ => Err(Error::new(format!("the study has no result `{wanted}`"))
            .suggest(wanted, results.iter().map(|answer| answer.name.as_str()))),
    }
}

/// `number` with a raised power of ten, as Markdown that follows `before`. In code it stays as it is typed.
pub(super) fn set_after(before: &str, number: &str) -> String {
    let is_open = |mark: &str| before.replace("\\$", "").replace("$$", "$").matches(mark).count() % 2 == 1;
    let Some((mantissa, power)) = number.split_once('e').filter(|_| !is_open("`")) else {
        return number.into();
    };
    let tex =
        if mantissa == "1" { format!("10^{{{power}}}") } else { format!("{mantissa}\\times10^{{{power}}}") };
    if is_open("$") { tex } else { format!("${tex}$") }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_power_of_ten_suits_its_place() {
        assert_eq!(set_after("It is ", "2e-9"), "$2\\times10^{-9}$");
        assert_eq!(set_after("$a$ and $$p=", "1e-9"), "10^{-9}");
        assert_eq!(set_after("Type `", "2e-9"), "2e-9");
    }
}
