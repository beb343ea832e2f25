//! A map from the states of a model to those of a reduced model.

use super::{Assignment, Expr, Given, Model, Scope, Type};
use crate::error::{Error, Faults, Result, Source, Span};
use crate::lang::parse_map;
use crate::lang::syntax::Definition;
use crate::numeric::format::digits;

#[derive(Clone, Debug)]
pub(crate) struct StateMap {
    /// One for each variable of the reduced model, with a value over the full model's variables.
    assignments: Vec<Assignment>,
}

impl StateMap {
    /// A name means what the map or the full model declares, and failing that a constant of the reduced
    /// model. A reduced variable that is not mentioned takes the value of its namesake.
    pub fn compile<'a>(
        text: &str,
        full: &Model,
        reduced: &Model,
        given: impl Into<Given<'a>>,
    ) -> Result<StateMap> {
        let (map, given) = (parse_map(text)?, given.into());
        let (mut scope, mut faults) = (Scope::clone(&full.scope), Faults::default());
        scope.declare_constants(&map.constants, given, &mut faults);
        scope.declare_formulas(&map.formulas, &mut faults);
        scope.borrow_constants(&reduced.scope);
        scope.check_constants(&map.constants, given, &mut faults);
        for Definition { name, .. } in &map.formulas {
            faults.keep(scope.resolve(&name.text, name.span, &[]));
        }

        let mut assignments: Vec<Assignment> = Vec::new();
        let mut misspelt = false;
        for Definition { name, term } in &map.assignments {
            let refuse = |why: &str| Error::at(name.span, format!("`{}` {why}", name.text));
            let names = || reduced.variables.iter().map(|variable| variable.name.as_str());
            let Some(variable) = names().position(|known| known == name.text) else {
                faults.push(refuse("is not a variable of the reduced model").suggest(&name.text, names()));
                misspelt = true;
                continue;
            };
            if assignments.iter().any(|earlier| earlier.variable == variable) {
                faults.push(refuse("is given a value twice"));
            }
            let (kind, field) = (reduced.variables[variable].kind, reduced.variables[variable].field);
            let value = faults.keep(scope.typed(term, kind)).unwrap_or(Expr::FALSE);
            assignments.push(Assignment { variable, field, value, span: name.span.to(term.span) });
        }

        let end = text.trim_end().len() as u32;
        let span = Span { source: Source::Map, start: end, end };
        for (variable, wanted) in reduced.variables.iter().enumerate() {
            if misspelt || assignments.iter().any(|given| given.variable == variable) {
                continue;
            }
            let name = &wanted.name;
            match full.variables.iter().find(|own| own.name == *name && own.kind == wanted.kind) {
                Some(own) => {
                    let value = Expr::Variable(own.field);
                    assignments.push(Assignment { variable, field: wanted.field, value, span });
                }
                None => {
                    let kind = if wanted.kind == Type::Bool { "boolean" } else { "whole-number" };
                    let message = format!(
                        "the map gives no value to `{name}`, and the model has no {kind} variable of that name"
                    );
                    faults.push(Error::at(span, message).hint(format!("add `{name}' = …;`")));
                }
            }
        }
        faults.check().map(|()| StateMap { assignments })
    }

    /// Writes the image of a state of the full model into `image`, a state of `reduced`.
    #[inline]
    pub fn apply(&self, reduced: &Model, state: &[u64], image: &mut [u64]) -> Result<()> {
        for Assignment { variable, field, value, span } in &self.assignments {
            let value = value.value(state).map_err(|error| error.or_at(*span))?;
            let Some(raw) = field.encode(value) else {
                let (name, low, high) = (&reduced.variables[*variable].name, field.low, field.high());
                let message = format!(
                    "the map makes `{name}` {}, outside its range {low}..{high} in the reduced model",
                    digits(value, 15)
                );
                return Err(
                    Error::at(*span, message).hint(format!("limit it, as in `{name}' = min(…, {high});`"))
                );
            };
            field.set_raw(image, raw);
        }
        Ok(())
    }
}
