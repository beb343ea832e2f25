//! Running studies and comparing their results.

use serde_json::{Value, json};

/// The text of a model in `models/`.
pub fn model(name: &str) -> String {
    std::fs::read_to_string(format!("{}/models/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

/// The report of a study, to which the version is added.
pub fn try_run(mut study: Value) -> Result<Value, String> {
    study["version"] = json!(1);
    let report = tailrace::run(&study.to_string()).map_err(|error| error.to_string())?;
    Ok(serde_json::from_str(&report).unwrap())
}

#[track_caller]
pub fn run(study: Value) -> Value {
    try_run(study).unwrap()
}

/// The same with its charts.
#[track_caller]
pub fn charted(mut study: Value) -> Value {
    study["version"] = json!(1);
    serde_json::from_str(&tailrace::run_with_charts(&study.to_string()).unwrap()).unwrap()
}

pub fn check_study(model: &str, properties: &str) -> Value {
    json!({"model": model, "question": {"kind": "check", "properties": properties}})
}

/// The result of checking one property.
#[track_caller]
pub fn check(model: &str, property: &str) -> Value {
    run(check_study(model, property))["results"][0].take()
}

/// The result of simulating one property.
#[track_caller]
pub fn simulate(model: &str, property: &str, runs: u64, seed: u64) -> Value {
    let question = json!({"kind": "simulate", "properties": property});
    run(json!({"model": model, "question": question, "sampling": {"runs": runs, "seed": seed.to_string()}}))["results"][0].take()
}

/// The error of a study, or else that of its first result.
#[track_caller]
pub fn refusal(study: Value) -> String {
    match try_run(study) {
        Ok(report) => {
            report["results"][0]["error"].as_str().unwrap_or_else(|| panic!("answered: {report}")).into()
        }
        Err(error) => error,
    }
}

/// A number of a report, where infinity is text.
#[track_caller]
pub fn number(value: &Value) -> f64 {
    value.as_f64().or_else(|| value.as_str()?.parse().ok()).unwrap_or_else(|| panic!("not a number: {value}"))
}

#[track_caller]
pub fn assert_close(found: f64, expected: f64, relative: f64) {
    assert!(
        found == expected || (found - expected).abs() <= relative * expected.abs(),
        "{found:e} is not {expected:e}"
    );
}

#[track_caller]
pub fn covers(result: &Value, truth: f64) -> bool {
    assert!(result["error"].is_null(), "{result}");
    number(&result["lower"]) <= truth && truth <= number(&result["upper"])
}

/// The bounds are at most 1e-6 wide and hold `truth`, which is itself right to a relative `accuracy`.
#[track_caller]
pub fn assert_bounded(result: &Value, truth: f64, accuracy: f64) {
    assert_eq!(result["guarantee"], "bounded", "{result}");
    let (lower, upper) = (number(&result["lower"]), number(&result["upper"]));
    let slack = if truth.is_finite() { accuracy * truth.abs() } else { 0.0 };
    assert!(lower <= truth + slack && truth - slack <= upper, "{truth:e} is outside {result}");
    assert!(covers(result, number(&result["value"])), "{result}");
    assert_close(lower, upper, 1e-6);
}
