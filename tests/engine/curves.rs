//! The curve over time of each kind of time-bounded property, against closed forms.

use crate::support::*;
use libm::{exp, expm1, pow};
use serde_json::{Value, json};

/// From 0 it goes to 1 at the rate 2, or to 2 at the rate 1. From 1 it goes on to 3 at the rate 4.
const FORK: &str = "ctmc module m s : [0..3]; [] s=0 -> 2:(s'=1) + 1:(s'=2); [] s=1 -> 4:(s'=3); endmodule";
const FLIP: &str = "dtmc module m s : bool; [] true -> 0.75:(s'=!s) + 0.25:true; endmodule";
/// Arrivals at the rate 2 and a server for each, so that `n` has a Poisson law.
const INFINITE: &str = "ctmc module m n : int; [] true -> 2:(n'=n+1); [] n>0 -> n:(n'=n-1); endmodule";

fn mean_in_service(t: f64) -> f64 {
    -2.0 * expm1(-t)
}

fn curves(model: &str, property: &str) -> Vec<Value> {
    curves_of(check_study(model, property))
}

/// Charts must change nothing else in the report.
fn curves_of(study: Value) -> Vec<Value> {
    let (plain, report) = (run(study.clone()), charted(study));
    assert!(report["results"][0]["error"].is_null(), "{}", report["results"]);
    assert_eq!((&plain["results"], &plain["facts"]), (&report["results"], &report["facts"]));
    report["charts"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|chart| chart["id"] == "against-time")
        .cloned()
        .collect()
}

#[track_caller]
fn points(chart: &Value, line: usize) -> Vec<[f64; 2]> {
    let points = chart["figure"]["plot"]["series"][line]["points"].as_array().unwrap();
    points.iter().map(|point| [number(&point[0]), number(&point[1])]).collect()
}

#[track_caller]
fn assert_line(chart: &Value, line: usize, end: f64, relative: f64, truth: impl Fn(f64) -> f64) {
    let points = points(chart, line);
    assert!(points.len() >= 10 && points[points.len() - 1][0] == end, "{chart}");
    for [time, value] in points {
        let truth = truth(time);
        assert!(
            (value - truth).abs() <= relative * truth.abs(),
            "{} is {value:e} at {time}, not {truth:e}",
            chart["variant"]
        );
    }
}

#[track_caller]
fn assert_follows(chart: &Value, end: f64, truth: impl Fn(f64) -> f64) {
    assert_eq!(chart["figure"]["plot"]["series"].as_array().unwrap().len(), 1, "{chart}");
    assert_line(chart, 0, end, 1e-4, truth);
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
    // The graph shows that these are 0, though they are 1 a step earlier.
    let clock = "dtmc module m s : bool; [] true -> (s'=!s); endmodule";
    assert_curve(clock, "P=? [F=20 s]", 20.0, |n| n % 2.0);
    assert_curve(clock, "R{s : 3}=? [I=400]", 400.0, |n| 3.0 * (n % 2.0));
    assert_curve(clock, "P=? [F=1000000000 s]", 1e9, |n| n % 2.0);
    assert_eq!(curves(clock, "P=? [F=1000 s]")[0]["figure"]["plot"]["series"][0]["mark"], "points");
    let fuse = "dtmc module m s : [0..5]; [] s<5 -> 0.5:(s'=s+1) + 0.5:(s'=5); endmodule";
    assert_curve(fuse, "P=? [G<=12 s<5]", 12.0, |n| if n < 5.0 { pow(0.5, n) } else { 0.0 });
}

#[test]
fn stiff_and_infinite_chains() {
    let stiff = "ctmc module m s : [0..2]; b : bool; [] true -> 1e7:(b'=!b); [] s=0 -> 2:(s'=1) + 1:(s'=2); endmodule";
    assert_curve(stiff, "P=? [s=0 W<=2 s=1]", 2.0, |t| 1.0 - in_2(t));
    assert_curve(INFINITE, "1 - P=? [F=1 n=0]", 1.0, |t| exp(-mean_in_service(t)));
    assert_curve(INFINITE, "R{true : n}=? [I=3]", 3.0, mean_in_service);
    assert_curve(INFINITE, "R{n=0 : -1}=? [I=3]", 3.0, |t| -exp(-mean_in_service(t)));
    assert_curve(INFINITE, "filter(max, P=? [F=1 n=0], \"init\")", 1.0, |t| exp(-mean_in_service(t)));
}

#[test]
fn thresholds_of_0_and_1() {
    assert_curve(FORK, "P>0 [F<=2 s=2]", 2.0, in_2);
    assert_curve(FORK, "P>=1 [G<=2 s!=2]", 2.0, |t| 1.0 - in_2(t));
    assert_curve(FORK, "P>0 [F<=2 s>3]", 2.0, |_| 0.0);
}

#[test]
fn a_value_that_fades_below_the_range_is_right_before_that() {
    let stages = "ctmc module m s : [0..2]; [] s<2 -> s+1:(s'=s+1); endmodule";
    let chart = &curves(stages, "P<0.5 [G<=2000 s<2]")[0];
    for [time, value] in points(chart, 0).into_iter().take(30) {
        assert_close(value, 2.0 * exp(-time) - exp(-2.0 * time), 1e-6);
    }
}

#[test]
fn a_sum_that_stops_early_is_not_continued_past_its_bound() {
    let quick = "ctmc module m s : bool; [] !s -> 945:(s'=true); endmodule";
    assert_curve(quick, "filter(sum, P=? [F=8 s])", 8.0, |t| 2.0 - exp(-945.0 * t));
    // Between 1 and 2 it alternates, so the terms rise and fall as they die out.
    let alternating =
        "dtmc module m s : [0..3]; [] s=0 -> 0.3:(s'=3) + 0.7:(s'=2); [] s=1 -> 0.3:(s'=2) + 0.7:(s'=0);
        [] s=2 -> 0.3:(s'=0) + 0.7:(s'=1); [] s=3 -> 0.3:(s'=1) + 0.7:(s'=3); endmodule";
    let step = |[a, b, c]: [f64; 3], _| [0.3 * b + 0.7, 0.3 + 0.7 * a, 0.3 * a + 0.7 * c];
    assert_curve(alternating, "filter(max, P=? [F<=700 s=0], s>0)", 700.0, |n| {
        (0..n as u32).fold([0.0; 3], step).into_iter().fold(0.0, f64::max)
    });
}

/// From s, the goal 3 comes at the rate s+1 in a race with the trap 4, whose rate is 0 from 0 and 2 from the others.
fn race(more: &str) -> String {
    format!(
        "ctmc module m s : [0..4]; [] s<3 -> s+1:(s'=3) + 2*min(s,1):(s'=4); endmodule {more} init s<3 endinit"
    )
}

fn wins(s: f64, t: f64) -> f64 {
    let total = s + 1.0 + 2.0 * s.min(1.0);
    -expm1(-total * t) * (s + 1.0) / total
}

#[test]
fn filters_with_each_solver() {
    let flips = "module f b : bool; [] true -> 1e7:(b'=!b); endmodule";
    let ring = "module f k : [0..999]; [] true -> 1e7:(k'=mod(k+1,1000)); endmodule";
    for (more, only, method) in
        [("", "true", "Uniformization"), (flips, "b", "Squaring"), (ring, "k=7", "Implicit steps")]
    {
        let (model, all) = (race(more), |t: f64| [0.0, 1.0, 2.0].map(|s| wins(s, t)));
        let filter = |kind: &str, states: &str| format!("filter({kind}, P=? [F<=2 s=3], {states} & {only})");
        let facts = run(check_study(&model, &filter("max", "s<3")))["facts"].take();
        assert!(facts.as_array().unwrap().iter().any(|fact| fact["label"] == method), "{facts}");
        // The greatest is that from 2 at first, and that from 0 later.
        assert_curve(&model, &filter("max", "s<3"), 2.0, |t| all(t).into_iter().fold(0.0, f64::max));
        assert_curve(&model, &filter("avg", "s<4"), 2.0, |t| (all(t).iter().sum::<f64>() + 1.0) / 4.0);
    }
}

#[test]
fn filters_of_each_kind() {
    let model = race("");
    assert_curve(&model, "filter(state, P=? [F<=2 s=3], s=2)", 2.0, |t| wins(2.0, t));
    assert_curve(&model, "filter(first, P=? [F<=2 s=3], s>0)", 2.0, |t| wins(1.0, t));
    assert_curve(&model, "filter(sum, P=? [F<=2 s=3], s=1 | s=2)", 2.0, |t| wins(1.0, t) + wins(2.0, t));
    assert_curve(&model, "P=? [F<=2 s=3 {s<2}{min}]", 2.0, |t| wins(0.0, t).min(wins(1.0, t)));
    for property in ["forall, P>0.3 [F<=2 s=3]", "exists, P>0 [F<=2 s=3]", "max, 1 - P=? [F<=2 s=3]"] {
        let chart = &curves(&model, &format!("filter({property}, s<2)"))[0];
        assert_line(chart, 0, 2.0, 1e-4, |t| wins(0.0, t).max(wins(1.0, t)));
        assert_line(chart, 1, 2.0, 1e-4, |t| wins(0.0, t).min(wins(1.0, t)));
    }
    let named = curves(&model, "\"p\": P=? [F<=2 s=3]; filter(state, \"p\", s=2)");
    assert_follows(&named[0], 2.0, |t| wins(0.0, t));
    assert_follows(&named[1], 2.0, |t| wins(2.0, t));
}

#[test]
fn a_filter_of_many_states_follows_the_one_that_decides() {
    let model = "ctmc module m k : [1..300]; s : bool; [] !s -> k/100:(s'=true); endmodule init !s endinit";
    assert_curve(model, "filter(avg, P=? [F<=2 s], !s)", 2.0, |t| {
        (1..=300).map(|k| -expm1(-f64::from(k) / 100.0 * t) / 300.0).sum()
    });
    let chart = &curves(model, "filter(max, P=? [F<=2 s], !s)")[0];
    assert_follows(chart, 2.0, |t| -expm1(-3.0 * t));
    assert!(chart["caption"].as_str().unwrap().contains("(k=300,s=false)"), "{}", chart["caption"]);
    assert_line(&curves(model, "filter(forall, P>0.01 [F<=2 s], !s)")[0], 1, 2.0, 1e-4, |t| {
        -expm1(-0.01 * t)
    });
}

#[test]
fn an_operator_that_only_picks_states_has_no_curve() {
    assert!(curves(FORK, "S=? [P>0.5 [F<=2 s=3]]").is_empty());
    assert!(curves(FORK, "filter(count, true, P>0.5 [F<=2 s=3])").is_empty());
    assert_curve(FORK, "P=? [F<=1 P>0.9 [F<=2 s=3]]", 1.0, |t| 2.0 * in_2(t));
}

/// The chance that a Poisson count with this mean is at least `least`.
fn poisson_tail(mean: f64, least: i32) -> f64 {
    let term = |n: i32| exp(f64::from(n) * libm::log(mean) - mean - libm::lgamma(f64::from(n + 1)));
    (least..least + 2000).map(term).sum()
}

#[test]
fn a_truncated_chain_with_and_without_a_threshold() {
    // The second counter makes the states too many for the first region, and cannot be sliced away.
    let model = "ctmc module m a : int; b : int; [] true -> 2:(a'=a+1) + 3:(b'=b+1); endmodule";
    let reached = |t: f64| poisson_tail(5.0 * t, 60);
    for relation in ["=?", ">0", ">1e-30", "<0.999", "<0.1"] {
        let chart = &curves(model, &format!("P{relation} [F<=8 a+b>=60 | b<0]"))[0];
        assert_line(chart, 0, 8.0, 1e-3, reached);
    }
    let unending = "P=? [G<=8 a<20 | b<0]";
    assert_line(&curves(model, unending)[0], 0, 8.0, 1e-3, |t| 1.0 - poisson_tail(2.0 * t, 20));
    for relation in ["=?", ">0", "<0.5"] {
        let chart = &curves(model, &format!("P{relation} [F<=8 a>=30 & b>=0]"))[0];
        assert_line(chart, 0, 8.0, 1e-3, |t| poisson_tail(2.0 * t, 30));
    }
}

#[test]
fn too_few_states_give_bounds_that_hold_the_curve() {
    let model = "ctmc module m a : int; b : int; [] true -> 2:(a'=a+1) + 3:(b'=b+1); endmodule";
    let mut study = check_study(model, "P>0.0001 [F<=30 a>=12 & b>=0]");
    study["question"]["maxStates"] = json!(120);
    let chart = &curves_of(study)[0];
    assert_eq!(chart["figure"]["plot"]["series"][0]["name"], "upper bound");
    for ([time, upper], [_, lower]) in points(chart, 0).into_iter().zip(points(chart, 1)) {
        let truth = poisson_tail(2.0 * time, 12);
        assert!(
            lower <= truth * (1.0 + 1e-6) && truth <= upper * (1.0 + 1e-6),
            "{lower} {truth} {upper} at {time}"
        );
    }
}
