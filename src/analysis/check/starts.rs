//! The states from which a curve over time starts, and how their values make its lines.

use crate::limits::MAX_TRACED_STATES;
use crate::model::Expr;
use crate::model::property::{Ask, Filter, Properties};
use crate::numeric::bounds::Bounds;
use crate::numeric::format::count;
use crate::numeric::trace::Probes;

#[derive(Clone, Copy)]
pub(super) enum Extreme {
    Greatest,
    Least,
}

impl Extreme {
    fn name(self) -> &'static str {
        match self {
            Extreme::Greatest => "greatest",
            Extreme::Least => "least",
        }
    }

    fn of(self, a: f64, b: f64) -> f64 {
        match self {
            Extreme::Greatest => a.max(b),
            Extreme::Least => a.min(b),
        }
    }

    /// The first of the `members`, of which there is at least one, with the extreme value.
    pub fn among(self, members: &[usize], values: &[Bounds]) -> usize {
        let better = |a: usize, &b: &usize| {
            if self.of(values[a].value, values[b].value) == values[a].value { a } else { b }
        };
        members.iter().fold(members[0], better)
    }
}

#[derive(Clone)]
pub(super) enum Starts {
    Initial,
    /// A filter's one state, as people write it.
    State(String),
    /// The sum or the average over a filter's states, which is one probe.
    Total {
        name: &'static str,
        members: usize,
    },
    /// A probe for each of a filter's states, and a line for each extreme.
    Each {
        extremes: &'static [Extreme],
        members: usize,
    },
    /// There are too many for that. Each extreme has a probe for the state that attains it at the time bound.
    Deciding {
        extremes: &'static [Extreme],
        members: usize,
        states: Vec<String>,
    },
}

impl Starts {
    /// For the operators in the operand `of` of a filter. The caller fills in the states' names, and the probes of `Deciding`.
    pub fn of_filter(properties: &Properties, kind: Filter, of: &Expr, states: &[usize]) -> (Starts, Probes) {
        // In `filter(max, 1 - P=? [ … ])`, it is the operator's least value that counts.
        let is_plain = matches!(of, Expr::Query(index) if matches!(properties.queries[*index].ask, Ask::Measure(_, None)));
        let members = states.len();
        let total = |name, weight: f64| {
            let terms = states.iter().map(|&state| (state, weight)).collect();
            (Starts::Total { name, members }, Probes::new([terms]))
        };
        let extremes: &[Extreme] = match kind {
            _ if members == 1 => return (Starts::State(String::new()), Probes::of_each(states)),
            Filter::Average => return total("average", 1.0 / members as f64),
            Filter::Sum if is_plain => return total("sum", 1.0),
            Filter::Max | Filter::ArgMax if is_plain => &[Extreme::Greatest],
            Filter::Min | Filter::ArgMin if is_plain => &[Extreme::Least],
            _ => &[Extreme::Greatest, Extreme::Least],
        };
        match members <= MAX_TRACED_STATES {
            true => (Starts::Each { extremes, members }, Probes::of_each(states)),
            false => (Starts::Deciding { extremes, members, states: vec![] }, Probes::default()),
        }
    }

    /// The name of each line, where the `quantity` is such as "probability".
    pub fn lines(&self, quantity: &str) -> Vec<String> {
        match self {
            Starts::Initial | Starts::State(_) => vec![quantity.into()],
            Starts::Total { name, .. } => vec![name.to_string()],
            Starts::Each { extremes, .. } => extremes.iter().map(|extreme| extreme.name().into()).collect(),
            Starts::Deciding { states, .. } => states.iter().map(|state| format!("from ({state})")).collect(),
        }
    }

    /// The lower and the upper side of a line, from those of each probe.
    pub fn sides(&self, line: usize, probes: &[[f64; 2]]) -> [f64; 2] {
        let Starts::Each { extremes, .. } = self else { return probes[line] };
        probes.iter().fold(probes[0], |a, b| [0, 1].map(|side| extremes[line].of(a[side], b[side])))
    }

    /// What a caption adds.
    pub fn sentence(&self) -> String {
        let names = |extremes: &[Extreme]| {
            extremes.iter().map(|extreme| extreme.name()).collect::<Vec<_>>().join(" and the ")
        };
        let among = |members: &usize| format!("the filter's {} states", count(*members as u64));
        match self {
            Starts::Initial => String::new(),
            Starts::State(state) => format!(" It starts from the state ({state})."),
            Starts::Total { name, members } => format!(" It is the {name} over {}.", among(members)),
            Starts::Each { extremes, members } => {
                format!(" Each point is the {} over {}.", names(extremes), among(members))
            }
            Starts::Deciding { extremes, members, states } => format!(
                " It starts from ({}), with the {} value of {} at the time bound. Earlier, another state may take that place.",
                states.join(") and from ("),
                names(extremes),
                among(members)
            ),
        }
    }
}
