//! Properties read back in plain words.

use crate::lang::parse_properties;
use crate::lang::syntax::{Accrual, Filter, Form, Measure, Operator, Query, RewardChoice, Temporal, Term};
use serde::Serialize;

#[derive(Debug, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub(crate) struct PropertyReading {
    /// Its first and its last line, from 0.
    pub lines: (usize, usize),
    /// The property in words, or as it was written if it is not one of the usual forms. Code is in backquotes.
    pub sentence: String,
}

/// Each property that can be read. Time is in steps unless it is `continuous`.
pub(crate) fn read_back(text: &str, continuous: bool) -> Vec<PropertyReading> {
    let words = Words { text, continuous };
    let line = |offset: u32| text.get(..offset as usize).map_or(0, |before| before.matches('\n').count());
    let properties = parse_properties(text).map_or(vec![], |file| file.properties);
    let reading = |property: crate::lang::syntax::PropertyText| {
        let term = property.term.ok()?;
        let in_words = match &term.form {
            Form::Query(query) => words.query(query),
            Form::Filter(filter) => words.filter(filter),
            _ => None,
        };
        let start = property.name.map_or(property.span.start, |name| name.span.start);
        let sentence = in_words.unwrap_or_else(|| format!("The value of {}.", words.code(&term)));
        Some(PropertyReading { lines: (line(start), line(property.span.end)), sentence })
    };
    properties.into_iter().filter_map(reading).collect()
}

struct Words<'a> {
    text: &'a str,
    continuous: bool,
}

impl Words<'_> {
    fn code(&self, term: &Term) -> String {
        format!("`{}`", term.span.of(self.text).split_whitespace().collect::<Vec<_>>().join(" "))
    }

    fn moment(&self, time: &Term) -> String {
        format!("{} {}", if self.continuous { "time" } else { "step" }, self.code(time))
    }

    fn query(&self, query: &Query) -> Option<String> {
        let opening = if query.threshold.is_some() { "Whether the" } else { "The" };
        Some(format!("{opening} {}.", self.phrase(query)?))
    }

    fn filter(&self, filter: &Filter) -> Option<String> {
        let Form::Query(query) = &filter.of.form else { return None };
        let phrase = self.phrase(query)?;
        let which = filter
            .states
            .as_ref()
            .map_or(String::new(), |states| format!(" where {} holds", self.code(states)));
        let over = |name: &str| format!("The {name}, over all states{which}, of the {phrase}.");
        Some(match (filter.kind.text.as_str(), query.threshold.is_some()) {
            ("min", false) => over("least"),
            ("max", false) => over("greatest"),
            ("sum", false) => over("sum"),
            ("avg", false) => over("average"),
            ("range", false) => over("range"),
            ("state", false) => format!("From the one state{which}, the {phrase}."),
            ("first", false) => format!("From the first state{which}, the {phrase}."),
            ("forall", true) => format!("Whether, from every state{which}, the {phrase}."),
            ("exists", true) => format!("Whether, from some state{which}, the {phrase}."),
            ("count", true) => format!("The number of states{which} from which the {phrase}."),
            _ => return None,
        })
    }

    /// What follows "the": a quantity, and its comparison if it has a threshold.
    fn phrase(&self, query: &Query) -> Option<String> {
        let quantity = self.measure(&query.measure)?;
        let Some((relation, bound)) = &query.threshold else { return Some(quantity) };
        let relation = match relation {
            Operator::Less => "below",
            Operator::AtMost => "at most",
            Operator::Greater => "above",
            Operator::AtLeast => "at least",
            _ => return None,
        };
        Some(format!("{quantity} is {relation} {}", self.code(bound)))
    }

    fn measure(&self, measure: &Measure) -> Option<String> {
        let length = if self.continuous { "time" } else { "number of steps" };
        Some(match measure {
            Measure::Probability(Term { form: Form::Temporal(path), .. }) => {
                format!("chance that {}", self.path(path)?)
            }
            Measure::Probability(now) => format!("chance that {} holds at the start", self.condition(now)?),
            Measure::LongRun(condition) => {
                format!("long-run share of time in which {} holds", self.code(condition))
            }
            Measure::Time(path) => format!("mean {length} until {} first holds", self.goal(path)?),
            Measure::Reward(RewardChoice::Inline { guard, amount }, accrual) => {
                let value = match guard.span.of(self.text) {
                    "true" => self.code(amount),
                    _ => format!("{} (or 0 unless {} holds)", self.code(amount), self.code(guard)),
                };
                let total = format!("mean total of {value} over time");
                match accrual {
                    Accrual::Cumulative(time) => format!("{total}, up to {}", self.moment(time)),
                    Accrual::Total => format!("{total}, for ever"),
                    Accrual::Instant(time) => format!("mean of {value} at {}", self.moment(time)),
                    Accrual::LongRun => format!("long-run mean of {value}"),
                    Accrual::Path(path) => format!("{total}, until {} first holds", self.goal(path)?),
                }
            }
            Measure::Reward(RewardChoice::Structure(structure), accrual) => {
                let reward =
                    structure.as_ref().map_or("reward".into(), |name| format!("reward {}", self.code(name)));
                match accrual {
                    Accrual::Cumulative(time) => format!("mean {reward} earned by {}", self.moment(time)),
                    Accrual::Total => format!("mean {reward} earned over all time"),
                    Accrual::Instant(time) => format!("mean of the {reward} at {}", self.moment(time)),
                    Accrual::LongRun => format!("long-run average of the {reward}"),
                    Accrual::Path(path) => {
                        format!("mean {reward} earned until {} first holds", self.goal(path)?)
                    }
                }
            }
        })
    }

    /// A condition on one state. One with a path formula inside would be misdescribed.
    fn condition(&self, term: &Term) -> Option<String> {
        (!term.is_temporal()).then(|| self.code(term))
    }

    /// The goal of `F goal`.
    fn goal(&self, path: &Term) -> Option<String> {
        let Form::Temporal(path) = &path.form else { return None };
        self.condition(&path.right).filter(|_| path.letter == 'F' && path.from.is_none() && path.to.is_none())
    }

    fn path(&self, path: &Temporal) -> Option<String> {
        let (right, unit) = (self.condition(&path.right)?, if self.continuous { "time" } else { "step" });
        let when = |some_or_every: &str| match (&path.from, &path.to) {
            (None, None) => format!("at {some_or_every} {unit}"),
            (Some(from), Some(to)) if self.code(&from.time) == self.code(&to.time) => {
                format!("at {}", self.moment(&to.time))
            }
            (Some(from), Some(to)) => {
                format!("at {some_or_every} {unit} from {} to {}", self.code(&from.time), self.code(&to.time))
            }
            (None, Some(to)) => format!(
                "at {some_or_every} {unit} {} {}",
                if to.strict { "before" } else { "up to" },
                self.code(&to.time)
            ),
            (Some(from), None) if from.strict => {
                format!("at {some_or_every} {unit} after {}", self.code(&from.time))
            }
            (Some(from), None) => format!("at {some_or_every} {unit} from {} on", self.code(&from.time)),
        };
        Some(match (path.letter, path.left.as_ref().and_then(|left| self.condition(left))) {
            ('X', _) => format!("{right} holds after the first transition"),
            ('F', _) => format!("{right} holds {}", when("some")),
            ('G', _) => format!("{right} holds {}", when("every")),
            ('U', Some(left)) => format!("{right} holds {}, and {left} holds until then", when("some")),
            ('W', Some(left)) => format!("{left} holds {}, unless {right} has held", when("every")),
            ('R', Some(left)) => format!("{right} holds {}, unless {left} has held earlier", when("every")),
            _ => return None,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_usual_forms_are_put_in_words() {
        for (property, sentence) in [
            ("P=? [F<=T full]", "The chance that `full` holds at some time up to `T`."),
            (
                "P<0.1 [G[1,2] up]",
                "Whether the chance that `up` holds at every time from `1` to `2` is below `0.1`.",
            ),
            ("P=? [F[5,5] n=0]", "The chance that `n=0` holds at time `5`."),
            ("P=? [up U n=3]", "The chance that `n=3` holds at some time, and `up` holds until then."),
            ("P=? [n=3]", "The chance that `n=3` holds at the start."),
            ("S=? [up]", "The long-run share of time in which `up` holds."),
            ("T=? [F !up]", "The mean time until `!up` first holds."),
            ("R{\"cost\"}=? [C<=10]", "The mean reward `\"cost\"` earned by time `10`."),
            ("R{true : 2*n}=? [I=10]", "The mean of `2*n` at time `10`."),
            ("R{up : n}=? [S]", "The long-run mean of `n` (or 0 unless `up` holds)."),
            (
                "filter(max, T=? [F !up], n>0)",
                "The greatest, over all states where `n>0` holds, of the mean time until `!up` first holds.",
            ),
            (
                "T=? [F !up {n>0}{min}]",
                "The least, over all states where `n>0` holds, of the mean time until `!up` first holds.",
            ),
            (
                "filter(forall, P>0 [F up])",
                "Whether, from every state, the chance that `up` holds at some time is above `0`.",
            ),
            ("1-S=? [up]", "The value of `1-S=? [up]`."),
        ] {
            assert_eq!(read_back(property, true)[0].sentence, sentence);
        }
        let two = read_back("// é\n\"a\":\nP=? [F<=3\nup];\nS=? [up]", false);
        assert_eq!((two[0].lines, two[1].lines), ((1, 3), (4, 4)));
        assert_eq!(two[0].sentence, "The chance that `up` holds at some step up to `3`.");
    }
}
