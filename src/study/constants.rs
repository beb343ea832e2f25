//! The constants that a study's texts declare, for expressions that stand outside those texts.

use super::Study;
use crate::analysis::numeric_law;
use crate::error::{Error, Faults, Result, Source};
use crate::lang::syntax::Constant;
use crate::lang::{parse_map, parse_model, parse_properties};
use crate::model::Scope;

impl Study {
    /// Each text that is not empty, with its constants.
    pub(super) fn constants_by_text(&self) -> impl Iterator<Item = (&str, Result<Vec<Constant>>)> {
        [Source::Model, Source::Properties, Source::Reduced, Source::Map].into_iter().filter_map(|source| {
            let text = self.text(source).filter(|text| !text.trim().is_empty())?;
            let constants = match source {
                Source::Properties => parse_properties(text).map(|file| file.constants),
                Source::Map => parse_map(text).map(|map| map.constants),
                _ => parse_model(text, source).map(|model| model.constants),
            };
            Some((text, constants))
        })
    }

    /// A reduced model repeats the model's constants, so a name may come twice.
    pub fn all_constants(&self) -> Result<Vec<Constant>> {
        let lists: Result<Vec<_>> = self.constants_by_text().map(|(_, constants)| constants).collect();
        Ok(lists.map_err(|error| self.locate(error))?.concat())
    }

    /// A value for a constant that does not exist is a slip, and ignoring it would answer another question.
    pub(super) fn check_constant_names(&self) -> Result<()> {
        let mut given = self.constants.iter().filter(|(_, value)| !value.trim().is_empty()).peekable();
        // A text that cannot be read has an error of its own to come.
        let Some(Ok(declared)) = given.peek().map(|_| self.all_constants()) else { return Ok(()) };
        let names = || declared.iter().map(|constant| constant.name.text.as_str());
        match given.find(|(name, _)| !names().any(|known| known == *name)) {
            Some((name, _)) if !self.model.trim().is_empty() => {
                Err(Error::new(format!("a value is given for `{name}`, but there is no such constant"))
                    .suggest(name, names()))
            }
            _ => Ok(()),
        }
    }

    /// The constants alone, with the study's values. Of two declarations, the first stands.
    pub fn constant_scope(&self) -> Result<Scope> {
        let mut scope = Scope::default();
        scope.declare_constants(&self.all_constants()?, (&self.constants).into(), &mut Faults::default());
        Ok(scope)
    }

    /// The study with numbers in its laws, where they have expressions such as `uniform(0, 2*mean)`.
    pub(super) fn with_numeric_laws(&self) -> Study {
        let mut study = self.clone();
        let laws = study.question.laws();
        if !laws.is_empty()
            && let Ok(mut scope) = self.constant_scope()
        {
            for law in laws {
                *law = numeric_law(law, &mut scope, &[]).unwrap_or_else(|| law.clone());
            }
        }
        study
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_law_may_use_constants() {
        let model = "ctmc const double m = 0.6; const double d; module a x : bool; endmodule";
        let study = serde_json::json!({
            "version": 1, "model": model, "constants": {"d": "0.2"}, "question": {"kind": "check"}
        });
        let mut scope = Study::from_json(&study.to_string()).unwrap().constant_scope().unwrap();
        let mut numeric = |law: &str| numeric_law(law, &mut scope, &[]).unwrap();
        assert_eq!(numeric("uniform(m-d, min(1, m+d))"), "uniform(0.4,0.8)");
        assert_eq!(numeric("normal(mean=m, sd=1/3)"), "normal(mean=0.6, sd=1/3)");
        assert_eq!(numeric("uniform(pow(2,2),12)"), "uniform(4,12)");
        assert_eq!(numeric("discrete(m:1,m+1:2*2)"), "discrete(0.6:1,1.6:4)");
        assert_eq!(numeric("normal(m=0.6 ? 1 : 2,sd=m<=d ? 3 : 4)"), "normal(1,sd=4)");
        assert_eq!(numeric("uniform(0, unknown)"), "uniform(0, unknown)");
    }
}
