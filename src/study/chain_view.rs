//! A model's chain, or the part of it around one state, as a diagram and as a matrix.

use super::explore::Explorer;
use crate::analysis::check::Checker;
use crate::error::{Error, Result};
use crate::explicit::{Chain, ChainSolver};
use crate::limits::{MAX_DIAGRAM_STATES, MAX_SHOWN_VALUE_STATES};
use crate::model::property::Properties;
use crate::model::{Expr, Kind, Model, StateStore, Successors};
use crate::numeric::bounds::Bounds;
use crate::numeric::format::digits;
use crate::progress::Progress;
use crate::report::chart::{Chart, Edge, Figure, Node};
use crate::report::states;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// How many states of a large chain are shown at first, and at most.
const NEIGHBOURHOOD: (usize, usize) = (12, 150);
/// Enough for the three digits that are shown.
const PRECISION: f64 = 1e-5;

#[derive(Debug, Default, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(default)]
pub(crate) struct ViewRequest {
    /// The values of the state around which a large chain is drawn, if not the initial one.
    centre: Option<Vec<i32>>,
    /// How many of its states to draw.
    states: Option<usize>,
    values: Option<StateValues>,
}

/// The number to write on each state.
#[derive(Debug, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "camelCase")]
pub(crate) enum StateValues {
    AtTime(f64),
    LongRun,
    /// The first property of this text, from that state.
    Property(String),
}

#[derive(Debug, Serialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub(crate) struct ChainView {
    pub diagram: Chart,
    pub matrix: Chart,
    /// The values of each of the diagram's nodes.
    pub nodes: Vec<Vec<i32>>,
    /// Whether every state is there, and if not whether more can be asked for.
    pub whole: bool,
    pub growable: bool,
    /// Why the states carry no numbers, although some were asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub refusal: Option<String>,
}

/// States, and the total rate between each pair of them.
struct Neighbourhood {
    states: StateStore,
    rates: BTreeMap<(usize, usize), f64>,
    whole: bool,
}

impl Explorer {
    /// The states nearest to one. A fault in a state leaves it with no arrows, so that the rest can still be seen.
    fn around(&self, centre: &[u64], most: usize) -> Neighbourhood {
        let mut found =
            Neighbourhood { states: StateStore::new(centre.len()), rates: BTreeMap::new(), whole: true };
        found.states.insert(centre);
        let (mut successors, mut from) = (Successors::default(), 0);
        while from < found.states.len() {
            let is_valid = self.model.successors(found.states.get(from), &mut successors).is_ok();
            found.whole &= is_valid;
            for (target, rate, _) in successors.iter().filter(|_| is_valid) {
                if found.states.len() == most && found.states.find(target).is_none() {
                    found.whole = false;
                    continue;
                }
                let to = found.states.insert(target) as usize;
                // In continuous time, a step from a state to itself changes nothing.
                if to != from || self.model.kind == Kind::Dtmc {
                    *found.rates.entry((from, to)).or_insert(0.0) += rate;
                }
            }
            from += 1;
        }
        found
    }

    fn state_values(&self, shown: &StateStore, wanted: &StateValues) -> Result<Vec<Bounds>> {
        let (model, silent) = (&self.model, Progress::SILENT);
        // The first states of the chain are the ones shown.
        let mut roots: Vec<u64> = (0..shown.len()).flat_map(|index| shown.get(index)).copied().collect();
        if !matches!(wanted, StateValues::Property(_)) {
            roots.clone_from(&self.start);
        }
        let chain = Chain::explore_from(model, &roots, &Expr::FALSE, MAX_SHOWN_VALUE_STATES, silent)?;
        let mut solver = ChainSolver::new(&chain, PRECISION, silent);
        let shares = match *wanted {
            StateValues::Property(ref text) => {
                let properties = Properties::compile(text, model, &self.constants)?;
                properties.require_some()?;
                if text.contains("\"init\"") {
                    return Err(Error::new(
                        "a property that names `\"init\"` has no value from other states",
                    ));
                }
                let model = Model::clone(model).with_rewards_of(&properties);
                let mut checker = Checker::new(&model, &properties, &chain, PRECISION, silent);
                return checker.check(&properties.items[0]);
            }
            StateValues::AtTime(time) if !(0.0..1e300).contains(&time) => {
                return Err(Error::new("the time must not be negative"));
            }
            StateValues::AtTime(time) => {
                solver.distribution(0..1, if model.kind == Kind::Dtmc { time.floor() } else { time })?
            }
            StateValues::LongRun => solver
                .stationary(500_000_000)
                .ok_or_else(|| Error::new("the long run takes too long to find"))?,
        };
        let mut values = vec![Bounds::ZERO; shown.len()];
        for (state, share) in shares.into_iter().enumerate() {
            shown.find(chain.state(state)).inspect(|&index| values[index as usize] = share);
        }
        Ok(values)
    }

    pub fn view(&self, request: &ViewRequest) -> Result<ChainView> {
        let mut shown = self.around(&self.start, MAX_DIAGRAM_STATES);
        let most = request.states.unwrap_or(NEIGHBOURHOOD.0).clamp(1, NEIGHBOURHOOD.1);
        if !shown.whole {
            let centre =
                request.centre.as_ref().map_or(Ok(self.start.clone()), |values| self.state(values))?;
            shown = self.around(&centre, most);
            shown.whole &= centre == self.start;
        }
        let Neighbourhood { states, rates, whole } = shown;
        let values = request.values.as_ref().map(|wanted| self.state_values(&states, wanted)).transpose();
        let each = || (0..states.len()).map(|index| states.get(index));
        let names: Vec<String> = each().map(|state| states::label(&self.model, state)).collect();

        // States with the same labels share a colour.
        let (mut groups, mut nodes) = (vec![String::new()], vec![]);
        for (index, state) in each().enumerate() {
            let labels = self.labels_of(state).join(", ");
            let group = groups.iter().position(|known| *known == labels).unwrap_or(groups.len());
            groups.extend((group == groups.len()).then_some(labels));
            let value = values.iter().flatten().find_map(|values| values.get(index));
            let value = value.filter(|value| value.relative_width() < 0.01 || value.is_exact());
            let label = value.map_or(names[index].clone(), |value| {
                format!("{}: {}", names[index], digits(value.value, 3))
            });
            nodes.push(Node { label, group, square: false, marked: state == self.start });
        }
        let unit = if self.model.kind == Kind::Ctmc { "rate" } else { "probability" };
        let (size, key) = (states.len(), states::key(&self.model));
        let which = if whole {
            format!("The chain's {size} states")
        } else {
            format!("{size} of the chain's states")
        };
        let edges =
            rates.iter().map(|(&(from, to), &rate)| Edge { from, to, label: digits(rate, 3) }).collect();
        let caption = format!(
            "{which}, with the {unit} of each transition on its arrow. It starts in the heavy outline.{key}"
        );
        let diagram =
            Chart::new("state-diagram", "State diagram", caption, Figure::Diagram { nodes, edges, groups });

        let cells =
            (0..size).map(|from| (0..size).map(|to| rates.get(&(from, to)).copied()).collect()).collect();
        let figure =
            Figure::HeatMap { rows: names.clone(), columns: names, values: cells, unit: unit.into() };
        let caption =
            format!("{which}. A cell has the {unit} of going from its row's state to its column's.{key}");
        Ok(ChainView {
            diagram,
            matrix: Chart::new("transition-matrix", "Transition matrix", caption, figure),
            nodes: each().map(|state| self.values(state)).collect(),
            whole,
            growable: !whole && size == most && most < NEIGHBOURHOOD.1,
            refusal: values.err().map(|error| error.diagnostics[0].message.clone()),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::study::Study;

    fn labels(model: &str, request: serde_json::Value) -> (Vec<String>, Option<String>) {
        let study = serde_json::json!({"version": 1, "model": model, "question": {"kind": "check"}});
        let explorer = Explorer::new(&Study::from_json(&study.to_string()).unwrap()).unwrap();
        let view = explorer.view(&serde_json::from_value(request).unwrap()).unwrap();
        let Figure::Diagram { nodes, .. } = view.diagram.figure else { panic!("not a diagram") };
        (nodes.into_iter().map(|node| node.label).collect(), view.refusal)
    }

    #[test]
    fn states_carry_their_probabilities_or_a_propertys_values() {
        let model = "ctmc module m n : [0..1]; [] n=0 -> 1 : (n'=1); [] n=1 -> 3 : (n'=0); endmodule";
        let shown = |values| labels(model, serde_json::json!({ "values": values })).0;
        assert_eq!(shown("longRun".into()), ["n=0: 0.75", "n=1: 0.25"]);
        // (1 − e^(−4t))/4 and 1 − e^(−3t), at t = 0.25.
        assert_eq!(shown(serde_json::json!({"atTime": 0.25})), ["n=0: 0.842", "n=1: 0.158"]);
        assert_eq!(shown(serde_json::json!({"property": "P=? [F<=0.25 n=0]"})), ["n=0: 1", "n=1: 0.528"]);
    }

    #[test]
    fn an_infinite_chain_shows_a_neighbourhood() {
        let model = "ctmc module m n : int; [] true -> 1 : (n'=n+1); [] n>0 -> 3 : (n'=n-1); endmodule";
        let (names, refusal) =
            labels(model, serde_json::json!({"centre": [70], "states": 3, "values": "longRun"}));
        assert_eq!(names, ["n=70", "n=71", "n=69"]);
        assert!(refusal.unwrap().contains("too many"));
    }
}
