//! A learned reduced chain as a reduced model and a map, which guided sampling takes and the user can edit.

use super::problem::Quantity;
use super::reduced_chain::{Cell, ReducedChain};
use super::text::{short_text, text};
use crate::error::Source;
use crate::model::property::Properties;
use crate::model::{Expr, Model, StateMap, Type};
use crate::numeric::format::digits;
use crate::report::NextStep;
use crate::sim::Aim;
use std::collections::{BTreeMap, BTreeSet};

/// A larger chain is of no use to read or edit.
const MAX_CELLS: usize = 300;

/// None if guided sampling could not use the chain. `whole` is the model as it was written.
pub(super) fn guided_study(
    whole: &Model,
    property: &str,
    quantity: &Quantity,
    chain: &ReducedChain,
) -> Option<NextStep> {
    let (problem, width) = (quantity.problem, chain.view.len());
    let features = || chain.view.iter().map(|&feature| &quantity.features.all[feature].value);
    // After lumping, a single variable means the largest of its kind, or the next largest, and so on.
    let is_sorted = problem.model.is_lumped() && features().any(|value| matches!(value, Expr::Variable(_)));
    let is_until = matches!(problem.objective.aim, Aim::Until { window, .. } if !window.late)
        && quantity.goal == problem.objective.goal;
    if !is_until || is_sorted || !(1..=MAX_CELLS).contains(&chain.cells.len()) {
        return None;
    }
    let key = |cell: usize| {
        chain.keys[cell * width..][..width].iter().map(|&value| value as i64).collect::<Vec<_>>()
    };
    let mut request: Vec<usize> = (0..chain.cells.len()).collect();
    request.sort_by_key(|&cell| key(cell));

    let kind = if problem.is_continuous() { "ctmc" } else { "dtmc" };
    let mut reduced = format!(
        "// Learned by adaptive sampling. Each rate is a mean over the states that have the same features.\n{kind}\n\nmodule learned\n  \
         outcome : [0..2] init 0; // 1 at the goal, and 2 once the path has lost\n"
    );
    let mut map = "// The features of a state.\noutcome' = 0;\n".to_string();
    for (at, value) in features().enumerate() {
        let (low, high) = request.iter().fold((i64::MAX, i64::MIN), |(low, high), &cell| {
            (low.min(key(cell)[at]), high.max(key(cell)[at]))
        });
        reduced += &format!(
            "  feature{} : [{low}..{high}] init {}; // {}\n",
            at + 1,
            key(0)[at],
            short_text(whole, value)
        );
        map += &format!("feature{}' = max({low}, min({high}, {}));\n", at + 1, text(whole, value));
    }
    reduced += "\n";
    request
        .iter()
        .for_each(|&cell| reduced += &command(&chain.cells[cell], &key(cell), key, problem.is_continuous()));
    reduced += "endmodule\n\n// What the property needs, with the values of one state of each outcome.\n";
    let [won, lost] = chain.endings.each_ref().map(|state| state.as_deref().unwrap_or(&problem.start));
    reduced += &definitions(whole, property, [&problem.start, won, lost]);

    let none = BTreeMap::new();
    let compiled = Model::compile(&reduced, Source::Reduced, &none).ok()?;
    StateMap::compile(&map, whole, &compiled, &none).ok()?;
    Properties::compile(property, &compiled, &none).ok()?.items.first()?.body.as_ref().ok()?;
    let question = serde_json::json!({
        "kind": "simulate", "method": "guided", "properties": property, "guided": {"reduced": reduced, "map": map}
    });
    let label = "Open the learned chain as a guided study".into();
    Some(NextStep { label, question: question.to_string(), arguments: vec![], automatic: false })
}

fn command(cell: &Cell, own: &[i64], key: impl Fn(usize) -> Vec<i64>, is_continuous: bool) -> String {
    let update = |target: u32| {
        let changed = (1..).zip(key(target as usize)).filter(|&(at, value)| value != own[at - 1]);
        changed.map(|(at, value)| format!("(feature{at}'={value})")).collect::<Vec<_>>().join(" & ")
    };
    let endings = [(cell.win, "(outcome'=1)".to_string()), (cell.lose, "(outcome'=2)".to_string())];
    let moves = cell.rates.iter().map(|&(target, rate)| (rate, update(target))).chain(endings);
    let mut moves: Vec<(f64, String)> = moves.filter(|(rate, _)| *rate > 1e-300).collect();
    let stays = 1.0 - moves.iter().map(|(rate, _)| rate).sum::<f64>();
    moves.extend((!is_continuous && stays > 1e-15).then(|| (stays, "true".to_string())));
    // Probabilities need all their digits to add up to 1.
    let shown = |(rate, update): &(f64, String)| {
        format!("{} : {update}", digits(*rate, if is_continuous { 6 } else { 16 }))
    };
    let guard: String = (1..).zip(own).map(|(at, value)| format!(" & feature{at}={value}")).collect();
    match moves.iter().map(shown).collect::<Vec<_>>().join(" + ") {
        moves if moves.is_empty() => moves,
        moves => format!("  [] outcome=0{guard} -> {moves};\n"),
    }
}

/// Defines each of the model's names in `property` by its values in a state that is open, one won and one lost.
fn definitions(whole: &Model, property: &str, states: [&[u64]; 3]) -> String {
    let words = property.split(|letter: char| !(letter.is_alphanumeric() || "_\"".contains(letter)));
    let is_name = |word: &&str| {
        word.starts_with(|first: char| !first.is_ascii_digit()) && !["true", "false"].contains(word)
    };
    let define = |name: &str| {
        let typed =
            whole.expression(name, Type::Bool).or_else(|_| whole.expression(name, Type::Double)).ok()?;
        let values = states.iter().map(|state| typed.expr.value(state).ok()).collect::<Option<Vec<_>>>()?;
        let body = match typed.kind {
            Type::Bool => {
                let outcomes = (0..3).filter(|&at| values[at] != 0.0).map(|at| format!("outcome={at}"));
                outcomes.reduce(|left, right| format!("{left} | {right}")).unwrap_or("false".into())
            }
            _ if typed.expr.is_constant() => digits(values[0], 17),
            _ => format!("outcome=0 ? {} : outcome=1 ? {} : {}", values[0], values[1], values[2]),
        };
        Some(format!("{} {name} = {body};\n", if name.starts_with('"') { "label" } else { "formula" }))
    };
    words.filter(is_name).collect::<BTreeSet<_>>().into_iter().filter_map(define).collect()
}
