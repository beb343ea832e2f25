//! The curve over time of each kind of time-bounded property, against closed forms.

use crate::support::*;
use libm::{exp, pow};
use serde_json::Value;

/// From 0 it goes to 1 at the rate 2, or to 2 at the rate 1. From 1 it goes on to 3 at the rate 4.
const FORK: &str = "ctmc module m s : [0..3]; [] s=0 -> 2:(s'=1) + 1:(s'=2); [] s=1 -> 4:(s'=3); endmodule";
const FLIP: &str = "dtmc module m s : bool; [] true -> 0.75:(s'=!s) + 0.25:true; endmodule";

fn curves(model: &str, property: &str) -> Vec<Value> {
    let charts = charted(check_study(model, property))["charts"].take();
    charts.as_array().unwrap().iter().filter(|chart| chart["id"] == "against-time").cloned().collect()
}

#[track_caller]
fn assert_follows(chart: &Value, end: f64, truth: impl Fn(f64) -> f64) {
    let points = chart["figure"]["plot"]["series"][0]["points"].as_array().unwrap();
    assert!(points.len() >= 10 && number(&points[points.len() - 1][0]) == end, "{chart}");
    for [time, value] in points.iter().map(|point| [number(&point[0]), number(&point[1])]) {
        assert!(
            (value - truth(time)).abs() < 1e-5,
            "{} is {value} at {time}, not {}",
            chart["variant"],
            truth(time)
        );
    }
}

#[track_caller]
fn assert_curve(model: &str, property: &str, end: f64, truth: impl Fn(f64) -> f64) {
    let charts = curves(model, property);
    assert_eq!(charts.len(), 1, "{property}");
    assert_follows(&charts[0], end, truth);
}

fn in_0(t: f64) -> f64 {
    exp(-3.0 * t)
}

fn in_1(t: f64) -> f64 {
    2.0 * (exp(-3.0 * t) - exp(-4.0 * t))
}

fn in_2(t: f64) -> f64 {
    (1.0 - in_0(t)) / 3.0
}

#[test]
fn path_formulas_in_continuous_time() {
    assert_curve(FORK, "P>0.1 [F<=2 s=2]", 2.0, in_2);
    assert_curve(FORK, "P=? [F=2 s=1]", 2.0, in_1);
    assert_curve(FORK, "P=? [s=0 W<=2 s=1]", 2.0, |t| 1.0 - in_2(t));
    assert_curve(FORK, "P=? [s=1 R<=2 s!=2]", 2.0, |t| 1.0 - in_2(t));
    assert_curve(FORK, "P=? [F<=2 s=0]", 2.0, |_| 1.0);
    assert_curve(FORK, "P=? [F<=2 P>0.9 [F s=3]]", 2.0, |t| 2.0 * in_2(t));
    assert_curve(FORK, "P=? [F[2,3] s=1]", 2.0, |t| in_1(t) + in_0(t) * 2.0 * in_2(1.0));
    assert_curve(FORK, "P=? [s=0 U>=2 s=2]", 2.0, |t| in_0(t) / 3.0);
    assert_curve(FORK, "P=? [!(s=0 U>=2 s=2)]", 2.0, |t| 1.0 - in_0(t) / 3.0);
}

#[test]
fn rewards_of_both_signs_and_the_parts_of_a_sum() {
    assert_curve(FORK, "R{true : s=1 ? 5 : s=2 ? -1 : 0}=? [I=2]", 2.0, |t| 5.0 * in_1(t) - in_2(t));
    assert_curve(FORK, "R{s=0 : -3}=? [C<=2]", 2.0, |t| in_0(t) - 1.0);
    let parts = curves(FORK, "P=? [F<=2 s=2] + P=? [F=1 s=1] + S=? [s=3]");
    assert_eq!(
        parts.iter().map(|part| &part["variant"]).collect::<Vec<_>>(),
        ["P=? [F<=2 s=2]", "P=? [F=1 s=1]"]
    );
    assert_follows(&parts[0], 2.0, in_2);
    assert_follows(&parts[1], 1.0, in_1);
}

#[test]
fn steps_of_a_dtmc() {
    let set = |n: f64| (1.0 - pow(-0.5, n)) / 2.0;
    assert_curve(FLIP, "P=? [F=20 s]", 20.0, set);
    assert_curve(FLIP, "P=? [F[20,21] s]", 20.0, |n| set(n) + 0.75 * (1.0 - set(n)));
    // The graph shows that this is 0, though it is 1 a step earlier.
    assert!(curves("dtmc module m s : bool; [] true -> (s'=!s); endmodule", "P=? [F=20 s]").is_empty());
}

#[test]
fn stiff_and_infinite_chains() {
    let stiff = "ctmc module m s : [0..2]; b : bool; [] true -> 1e7:(b'=!b); [] s=0 -> 2:(s'=1) + 1:(s'=2); endmodule";
    assert_curve(stiff, "P=? [s=0 W<=2 s=1]", 2.0, |t| 1.0 - in_2(t));
    let infinite = "ctmc module m n : int; [] true -> 2:(n'=n+1); [] n>0 -> n:(n'=n-1); endmodule";
    assert_curve(infinite, "1 - P=? [F=1 n=0]", 1.0, |t| exp(-2.0 * (1.0 - exp(-t))));
}
