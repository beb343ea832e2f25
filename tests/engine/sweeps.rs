//! A sweep keeps chains from point to point, and each point must still be the study that it would be alone.

use crate::support::*;
use serde_json::{Value, json};

/// A queue whose range is `n`'s type. Without `r` nothing arrives.
fn queue(range: &str) -> String {
    format!(
        "ctmc const double r = 1; const double x = 2;
        module m n : {range}; [] n<9 | {} -> r/3:(n'=n+1); [serve] n>0 -> n:(n'=n-1); endmodule
        label \"up\" = n<2; rewards \"served\" [serve] true : 1; endrewards",
        range == "int"
    )
}

#[track_caller]
fn assert_points_stand_alone(model: &str, question: &Value, name: &str, values: &[&str]) {
    let results = |value: &str| {
        let mut report = run(json!({"model": model, "constants": {name: value}, "question": question}));
        let mut results = std::mem::take(report["results"].as_array_mut().unwrap());
        results.iter_mut().for_each(|result| _ = result.as_object_mut().unwrap().remove("at"));
        assert!(results[0]["value"].is_number(), "{}", results[0]);
        results
    };
    let alone: Vec<Value> = values.iter().flat_map(|value| results(value)).collect();
    assert_eq!(results(&format!("[{}]", values.join(","))), alone, "{question} over {name}");
}

#[test]
fn tail_restart_and_check_on_whole_and_truncated_chains() {
    let questions = [
        json!({"kind": "tail", "reward": "served", "time": "4", "threshold": "x"}),
        json!({"kind": "tail", "reward": "served", "time": "x", "threshold": "2"}),
        json!({"kind": "restart", "length": "x"}),
        json!({"kind": "check", "properties": "P=? [F=x n=3]"}),
    ];
    for (model, question) in ["[0..9]", "int"]
        .map(queue)
        .iter()
        .flat_map(|model| questions.iter().map(move |question| (model, question)))
    {
        assert_points_stand_alone(model, question, "r", &["1", "0.7", "2"]);
        assert_points_stand_alone(model, question, "x", &["1", "3", "2"]);
    }
}
