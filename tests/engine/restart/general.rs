//! One up and one down state with general laws.

use super::*;
use libm::{exp, expm1, pow};

#[test]
fn a_heavy_repair_sets_the_tail() {
    let question = json!({"length": "1", "repair": "lomax(2.5,1)", "at": ["10", "100", "1000", "1e9"]});
    let answers = Answers::of(&server(1.0, 2.0), question);
    for (name, expected) in [
        ("tail(10)", 0.02974919),
        ("tail(100)", 1.928533e-5),
        ("tail(1000)", 5.490872e-8),
        ("tail(1e9)", expm1(1.0) * pow(1e9, -2.5)),
        ("constant", expm1(1.0)),
        ("gamma", 0.0),
        ("mean", expm1(1.0) * (1.0 + 1.0 / 1.5)),
    ] {
        answers.assert(name, expected, 1e-6);
    }
    assert!(!answers.warns("infinite"));
    assert!(
        Answers::of(&server(1.0, 2.0), json!({"length": "1", "repair": "pareto(2,1)"})).warns("variance of")
    );
    Answers::of(&server(1.0, 2.0), json!({"length": "1", "repair": "pareto(1,1)"})).assert(
        "mean",
        f64::INFINITY,
        0.0,
    );
}

#[test]
fn gamma_laws_agree_with_chains_of_stages() {
    let stages =
        chain(&[(0, 1, 2.0), (1, 2, 2.0), (2, 3, 5.0), (3, 0, 5.0)], &[Some(1.0), Some(1.0), None, None]);
    let mut question =
        json!({"length": "2", "at": ["2", "2.5", "4", "300"], "checkpointCost": "0.1", "checkpoints": 4});
    let markov = Answers::of(&stages, question.clone());
    (question["failure"], question["repair"]) = (json!("gamma(2,2)"), json!("gamma(2,5)"));
    let general = Answers::of(&server(1.0, 1.0), question);
    assert_eq!(markov.0["results"].as_array().unwrap().len(), general.0["results"].as_array().unwrap().len());
    for result in markov.0["results"].as_array().unwrap() {
        general.assert(result["name"].as_str().unwrap(), number(&result["value"]), 1e-6);
    }
}

/// After one repair of 0.5, attempts start at the rate e^(−t), and the second repair ends after 1.
#[test]
fn a_fixed_repair_leaves_a_flat_stretch_and_a_kink() {
    let tail = |x: f64| 1.0 - exp(-1.0) * (1.0 - expm1(-(x - 1.5).max(0.0)));
    let question = json!({"length": "1", "repair": "0.5"});
    assert_curve(&server(1.0, 2.0), question.clone(), &[1.0, 1.2, 1.5, 1.501, 1.8, 2.0], tail);
    let down = chain(&[(0, 1, 1.0), (1, 0, 1.0)], &[None, Some(1.0)]);
    assert_curve(&down, question, &[1.4, 1.5, 2.0, 2.3], |x| if x < 1.5 { 1.0 } else { tail(x - 0.5) });
}

/// Example 7.1 as corrected: at the speed t^−½, work 8 takes the time 16.
#[test]
fn a_slowdown_stretches_the_task() {
    let slowed = Answers::of(&server(0.1, 2.0), json!({"length": "8", "slowdown": "0.5", "at": ["40"]}));
    let steady = Answers::of(&server(0.1, 2.0), json!({"length": "16", "at": ["40"]}));
    for name in ["gamma", "constant", "mean", "tail(40)"] {
        slowed.assert(name, steady.get(name), 1e-8);
    }
}

#[test]
fn a_fixed_time_to_failure_decides_everything() {
    let ask =
        |length: &str| Answers::of(&server(1.0, 2.0), json!({"length": length, "failure": "2", "at": ["3"]}));
    ask("1").assert("tail(3)", 0.0, 0.0);
    assert!(ask("5").warns("can never finish"));
    ask("5").assert("mean(resume)", 6.0, 1e-12);
    ask("exponential(1)").assert("never", exp(-2.0), 1e-8);
}
