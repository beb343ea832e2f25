//! `check` on huge and infinite chains: against closed forms, and with tiny budgets against the full chain.

use crate::dense::small_chains;
use crate::support::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use serde_json::{Value, json};

fn truncated(model: &str, properties: &str, budget: u64) -> Value {
    let question =
        json!({"kind": "check", "properties": properties, "method": "truncated", "maxStates": budget});
    run(json!({"model": model, "question": question}))
}

fn results(report: &Value) -> &[Value] {
    report["results"].as_array().unwrap()
}

fn fact<'a>(report: &'a Value, label: &str) -> Option<&'a str> {
    report["facts"].as_array()?.iter().find(|fact| fact["label"] == label)?["text"].as_str()
}

/// Whatever a result claims is true of a value that lies from `least` to `most`.
fn is_honest(result: &Value, least: f64, most: f64) -> bool {
    let slack = if least.is_finite() { 1e-10 * least.abs() + 1e-13 } else { 0.0 };
    match result["guarantee"].as_str() {
        Some("bounded") => {
            number(&result["lower"]) <= most + slack && least - slack <= number(&result["upper"])
        }
        Some("none") => {
            result["lower"].is_null() && result["note"].as_str().unwrap().contains("nothing is proved")
        }
        _ => false,
    }
}

#[track_caller]
fn assert_estimated(result: &Value, truth: f64) {
    assert_eq!(result["guarantee"], "none", "{result}");
    assert_close(number(&result["value"]), truth, 1e-6);
}

/// Units that fail and share a crew, beside a counter that nothing reads. `odd` picks a number in the text that differs
/// for the last unit, if any does.
fn units(is_dtmc: bool, size: usize, odd: usize) -> String {
    let down = (0..size).map(|unit| format!("x{unit}")).collect::<Vec<_>>().join("+");
    let mut text = format!("{} formula down = {down};", if is_dtmc { "dtmc" } else { "ctmc" });
    let off = |place: usize, unit: usize| usize::from(place == odd && unit == size - 1);
    for i in 0..size {
        let (fail, mend) = (format!("(1+{}+down)/40", off(0, i)), format!("0.{}/down", 5 + off(1, i)));
        text += &format!("module m{i} x{i} : [0..1] init {};", off(2, i));
        text += &format!("[] x{i}=0 & down<{} -> {fail} : (x{i}'=1) + 1-{fail} : true;", 9 - 8 * off(3, i));
        text += &format!("[fix{i}] x{i}=1 -> {mend} : (x{i}'=0) + 1-{mend} : true; endmodule\n");
    }
    let last = format!("x{}", size - 1);
    text += "module log n : [0..3]; [] down>0 -> (n'=min(n+1,3)); endmodule\n";
    text += &format!(
        "label \"bad\" = down+{}*{last}>=3; rewards true : down-1+{}*{last};",
        usize::from(odd == 4),
        usize::from(odd == 5)
    );
    text + &(0..size).map(|i| format!("[fix{i}] true : {};", 1 + off(6, i))).collect::<String>()
        + "endrewards"
}

const ABOUT_UNITS: &str = r#"P=? [F<=5 "bad"]; P=? [G[2,6] !"bad"]; P=? [down<2 U[1,4] down=2]; P=? [X down>0]; S=? ["bad"];
    R=? [C<=4]; R=? [I=3]; R=? [S]; T=? [F "bad"]; P=? [F<=3 P>0.02 [F<=2 "bad"]]; P=? [F<=5 "bad"] / P=? [F<=5 down>0];
    filter(max, P=? [F<=4 "bad"], "init")"#;

proptest! {
    #![proptest_config(ProptestConfig { cases: 60, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_tiny_budget_encloses_the_dense_value(chain in small_chains(), budget in 1..5_u64) {
        for (property, truth) in chain.answers() {
            let result = &truncated(&chain.text(), &property, budget)["results"][0];
            prop_assert!(is_honest(result, truth, truth), "{truth} for {result} with {budget} in\n{}", chain.text());
            if property.starts_with(['P', 'S']) {
                let both = format!("{}\n{}", property.replace("=?", ">0"), property.replace("=?", ">=1"));
                let report = truncated(&chain.text(), &both, budget);
                for (result, holds) in results(&report).iter().zip([truth > 1e-13, truth > 1.0 - 1e-13]) {
                    prop_assert!(result["value"].is_null() || result["value"] == holds, "{result} in\n{}", chain.text());
                }
            }
        }
    }

    #[test]
    fn sliced_and_lumped_truncations_enclose_the_full_chain(is_dtmc: bool, size in 3..6_usize, odd in 0..10_usize, budget in 1..24_u64) {
        let model = units(is_dtmc, size, odd);
        let (full, part) = (run(check_study(&model, ABOUT_UNITS)), truncated(&model, ABOUT_UNITS, budget));
        prop_assert!(fact(&full, "Lumped").is_none() && fact(&full, "Dropped").is_none());
        prop_assert!(odd < 7 || fact(&part, "Lumped").is_some());
        prop_assert!(is_dtmc || fact(&part, "Dropped").is_some());
        for (full, part) in results(&full).iter().zip(results(&part)) {
            prop_assert!(is_honest(part, number(&full["lower"]), number(&full["upper"])), "{part} against {full} in\n{model}");
        }
    }
}

const QUEUE: &str =
    "ctmc const double a = 1; module m n : int; [] true -> a : (n'=n+1); [] n>0 -> 2 : (n'=n-1); endmodule
    rewards \"length\" true : n; endrewards rewards \"busy\" n>0 : 1; endrewards";

/// A Yule process is geometric at any time.
#[test]
fn a_population_that_only_grows() {
    let model =
        "ctmc module m n : int init 1; [] true -> n : (n'=n+1); endmodule rewards true : n; endrewards";
    let report = run(check_study(
        model,
        "P=? [F<=1 n>=200]; P=? [F[1,1] n=150]; P=? [G<=1 n<30]; R=? [I=2]; P<1e-30 [F<=1 n>=200]",
    ));
    let (found, ratio) = (results(&report), -libm::expm1(-1.0));
    assert_bounded(&found[0], libm::pow(ratio, 199.0), 1e-12);
    assert_bounded(&found[1], libm::pow(ratio, 149.0) * (1.0 - ratio), 1e-12);
    assert_bounded(&found[2], 1.0 - libm::pow(ratio, 29.0), 1e-12);
    assert_estimated(&found[3], libm::exp(2.0));
    assert_eq!(found[4]["value"], true);
}

/// Along the diagonals, a walk on the plane is two independent walks.
#[test]
fn a_walk_on_the_whole_plane() {
    let model = "dtmc module m x : int; y : int;
        [] true -> 0.25 : (x'=x+1) + 0.25 : (x'=x-1) + 0.25 : (y'=y+1) + 0.25 : (y'=y-1); endmodule";
    let heads = |k: u32| {
        (0..k).fold(libm::pow(0.5, 100.0), |chance, i| chance * f64::from(100 - i) / f64::from(i + 1))
    };
    assert_bounded(&check(model, "P=? [F=100 x=-60 & y=10]"), heads(25) * heads(15), 1e-12);
}

/// The counts of a network of first-order reactions that starts empty are independent and Poisson.
#[test]
fn a_chain_of_reactions_and_its_distribution() {
    let model = "ctmc module m a : int; b : int;
        [] true -> 6 : (a'=a+1); [] true -> 2*a : (a'=a-1) & (b'=b+1); [] true -> b : (b'=b-1); endmodule";
    let mean = 6.0 * libm::pow(libm::expm1(-2.0), 2.0);
    let poisson = |k: f64| libm::exp(k * libm::log(mean) - mean - libm::lgamma(k + 1.0));
    let question =
        json!({"kind": "check", "properties": "P=? [F[2,2] b=45]", "distribution": {"of": "b", "time": "2"}});
    let report = run(json!({"model": model, "question": question}));
    assert_bounded(&report["results"][0], poisson(45.0), 1e-12);
    let rows = report["tables"][0]["rows"].as_array().unwrap();
    assert!(rows.len() > 25 && fact(&report, "Other values").is_some(), "{report}");
    for row in rows {
        let [value, share, lower, upper] = [0, 1, 2, 3].map(|column| number(&row[column]));
        assert!(lower <= poisson(value) * (1.0 + 1e-12) && poisson(value) <= upper * (1.0 + 1e-12), "{row}");
        assert!(share < 1e-9 || upper - lower <= 1e-6 * lower, "{row}");
    }
}

/// Independent units that differ: the number that are down is a sum of Bernoulli variables.
#[test]
fn thirty_unlike_units() {
    let (mut model, mut shares) = ("ctmc ".to_string(), vec![1.0]);
    for i in 1..=30 {
        let (fail, mend) = (1e-6 * f64::from(i), 1.0 + f64::from(i % 7));
        model += &format!(
            "module m{i} x{i} : [0..1]; [] x{i}=0 -> {fail} : (x{i}'=1); [] x{i}=1 -> {mend} : (x{i}'=0); endmodule\n"
        );
        let down = -fail / (fail + mend) * libm::expm1(-2.0 * (fail + mend));
        let (stay, rise) = (shares.iter().chain([&0.0]), [&0.0].into_iter().chain(&shares));
        shares = stay.zip(rise).map(|(stay, rise)| stay * (1.0 - down) + rise * down).collect();
    }
    let down = (1..=30).map(|i| format!("x{i}")).collect::<Vec<_>>().join("+");
    assert_bounded(&check(&model, &format!("P=? [F[2,2] {down}>=2]")), shares[2..].iter().sum(), 1e-12);
}

/// Jackson's product form, with loads of 1/5, 1/4 and 1/3.
#[test]
fn an_open_network_in_the_long_run() {
    let report = run(check_study(&model("open_network.prism"), "R=? [S]; S=? [db>=10]"));
    assert_estimated(&report["results"][0], 1.0 / 4.0 + 1.0 / 3.0 + 1.0 / 2.0);
    assert_estimated(&report["results"][1], libm::pow(3.0, -10.0));
}

#[test]
fn a_queue_with_no_limit() {
    let report = run(check_study(QUEUE, r#"S=? [n>=100]; R{"length"}=? [S]; R{"busy"}=? [I=1000]"#));
    assert_estimated(&report["results"][0], libm::pow(0.5, 100.0));
    assert_estimated(&report["results"][1], 1.0);
    assert_bounded(&report["results"][2], 0.5, 1e-12);
    let emptying = check(&QUEUE.replace("n : int", "n : int init 7"), "T=? [F n=0]");
    assert_estimated(&emptying, 7.0);
    assert!(emptying["note"].as_str().unwrap().contains("proved to be at least 6.99"), "{emptying}");
}

#[test]
fn probability_that_runs_off_gives_bounds_and_no_value() {
    let unstable = QUEUE.replace("a = 1", "a = 4").replace("n : int", "n : int init 1");
    let report = truncated(&unstable, r#"P=? [F n=0]; S=? [n=0]; R{"length"}=? [S]; T=? [F n=0]"#, 3200);
    for (result, truth) in results(&report).iter().zip([0.5, 0.0, f64::INFINITY, f64::INFINITY]) {
        assert!(result["value"].is_null() && is_honest(result, truth, truth), "{result}");
        assert!(result["error"].as_str().unwrap().contains("not to be positive recurrent"), "{result}");
    }
    let exploding = "ctmc module m n : int init 1; [] true -> n*n : (n'=n+1); endmodule";
    let result = &truncated(exploding, "P=? [F[1,1] n>5]", 400)["results"][0];
    assert!(result["value"].is_null() && result["error"].as_str().unwrap().contains("explode"), "{result}");
}

/// One path in a billion never comes back, which is too few to show in the value so far.
#[test]
fn a_rare_escape_leaves_no_mean_time() {
    let model =
        "ctmc module m n : int init 1; [] n=1 -> 1 : (n'=0) + 1e-9 : (n'=2); [] n>1 -> (n'=n+1); endmodule";
    let result = &truncated(model, "T=? [F n=0]", 1000)["results"][0];
    assert!(result["value"].is_null() && result["upper"] == "inf", "{result}");
}

/// Half the paths go to each of two queues for ever, so putting the lost ones back in one place would be wrong.
#[test]
fn two_infinite_classes_get_no_long_run_estimate() {
    let model = "ctmc module m side : [0..2]; n : int; [] side=0 -> 1 : (side'=1) + 1 : (side'=2);
        [] side>0 -> side : (n'=n+1); [] n>0 -> 3 : (n'=n-1); endmodule";
    let result = &truncated(model, "S=? [side=1 & n=0]", 2000)["results"][0];
    assert!(result["value"].is_null() && is_honest(result, 1.0 / 3.0, 1.0 / 3.0), "{result}");
}

/// Each looks endless for its first tens of thousands of states.
#[test]
fn a_long_finite_chain_of_an_int_is_built_in_full() {
    let limited = QUEUE.replace("[] true", "[] n<60000");
    assert_bounded(&check(&limited, "S=? [n=0]"), 0.5, 1e-12);
    assert_bounded(&check(&QUEUE.replace("a = 1", "a = 4"), "T=? [F n=60000]"), 29999.5, 1e-12);
}

#[test]
fn bounds_that_stay_apart_lead_on_to_sampling() {
    let report = truncated(&model("open_network.prism"), "P=? [F<=60 \"jam\"]", 300);
    assert!(
        report["results"][0]["value"].is_null() && report["results"][0]["guarantee"] == "bounded",
        "{report}"
    );
    assert_eq!(report["next"][0]["automatic"], true);
    assert_eq!(report["next"][0]["arguments"][4], "P=? [F<=60 \"jam\"]");
}

#[test]
fn what_truncation_cannot_do_is_refused() {
    let ask = |properties: &str, method: &str, most: u64| {
        refusal(
            json!({"model": QUEUE, "question": {"kind": "check", "properties": properties, "method": method, "maxStates": most}}),
        )
    };
    assert!(ask("filter(max, P=? [X n=0])", "auto", 500).contains("needs every state"));
    assert!(ask("S=? [n=0]", "full", 500).contains("more than 500 states"));
    assert!(ask("S=? [n=0]", "auto", 0).contains("from 1 to 20,000,000"));
}

/// A Poisson process, counted up to a limit that lies far beyond its reach, beside a clock that ticks fast.
#[test]
fn a_chain_that_fits_is_first_tried_on_its_likeliest_states() {
    let counter = |limit: u32| {
        format!(
            "ctmc module counter n : [0..{limit}]; [] n<{limit} -> 0.5 : (n'=n+1); endmodule
             module clock tick : bool; [] true -> (tick ? 900 : 1000) : (tick'=!tick); endmodule
             rewards true : n; endrewards"
        )
    };
    for (limit, is_truncated) in [(20_000, true), (90_000, true), (2_000, false)] {
        let question = json!({"kind": "check", "properties": "R=? [I=20]"});
        let report = run(json!({"model": counter(limit), "question": question}));
        let result = &report["results"][0];
        assert!(result["guarantee"] == "bounded" && covers(result, 10.0), "{report}");
        assert_eq!(report["facts"][0]["label"] == "Method", is_truncated, "{limit}: {report}");
    }
}
