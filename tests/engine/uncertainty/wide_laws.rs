//! Laws that reach where no polynomial follows, whole-number constants, and limits.

use super::random::{Question, System, lognormal};
use super::{TWO_STATES, result, study, value};
use crate::support::{assert_close, covers, model, refusal, run};
use serde_json::{Value, json};

const QUEUE: &str = "ctmc const int N; const double rho = 0.5;
    module m n : [0..N]; [] n<N -> rho : (n'=n+1); [] n>0 -> 1 : (n'=n-1); endmodule";

fn of_expression(expression: &str, laws: &[(&str, &str)], mut settings: Value) -> Value {
    settings["properties"] = json!(format!("\"y\": {expression}"));
    run(study(TWO_STATES, laws, settings))
}

#[test]
fn a_uniform_output_has_its_kurtosis() {
    let report = of_expression("P=? [F<=1 s=1]", &[("a", "exponential(1)")], json!({}));
    assert_close(value(&report, "kurtosis", "y"), 1.8, 1e-3);
    assert_close(value(&report, "quantile(0.95)", "y"), 0.95, 1e-3);
}

#[test]
fn a_moment_that_does_not_exist_gets_no_number() {
    for (output, law, existing) in [
        ("a", "pareto(3,1)", &[1.5, 0.75][..]),
        ("a", "lomax(0.9,1)", &[]),
        ("T=? [F s=1]", "uniform(0,1)", &[]),
        ("T=? [F s=1]", "gamma(2,1)", &[1.0]),
        ("T=? [F s=1]", "gamma(4,1)", &[1.0 / 3.0, 1.0 / 18.0, 4.0 * 2f64.sqrt()]),
    ] {
        let report = of_expression(output, &[("a", law)], json!({}));
        for (k, name) in ["mean", "variance", "skewness", "kurtosis"].into_iter().enumerate() {
            match existing.get(k) {
                Some(&truth) => assert_close(value(&report, name, "y"), truth, 0.02),
                None => assert!(result(&report, name, "y")["value"].is_null(), "{name} with {law}"),
            }
        }
        assert!(value(&report, "quantile(0.5)", "y") > 0.0);
    }
}

#[test]
fn six_lognormal_rates_have_their_moments_and_linear_indices() {
    let laws = [10.0, 3.0, 10.0, 5.0, 3.0, 10.0].map(|factor| lognormal(1e-4, factor)).into();
    let system = System { question: Question::Unavailability, laws, group: 2 };
    let (report, (moments, indices)) = (run(system.study(json!({"scale": "linear"}))), system.moments());
    assert_close(value(&report, "mean", "y"), moments[0], 0.02);
    assert_close(value(&report, "variance", "y"), moments[1], 0.05);
    for (i, [first, total]) in indices.into_iter().enumerate() {
        assert!((value(&report, &format!("first(a{i})"), "y") - first).abs() < 0.03);
        assert!((value(&report, &format!("total(a{i})"), "y") - total).abs() < 0.03);
    }
}

/// The closed form stands in for the chain of 20 parts, which is too large for a test.
#[test]
fn twenty_lognormal_rates_have_their_mean_and_total_indices() {
    let factors = [10.0, 3.0, 10.0, 5.0, 3.0, 10.0, 5.0, 3.0, 10.0, 5.0];
    let laws = factors.iter().chain(&factors).map(|&factor| lognormal(1e-3, factor)).collect();
    let system = System { question: Question::Unavailability, laws, group: 4 };
    let down = |i: usize| format!("a{i}/(1+a{i})");
    let groups: Vec<_> = (0..5).map(|group| [0, 1, 2, 3].map(|i| down(4 * group + i)).join("*")).collect();
    let mut study = system.study(json!({"scale": "linear"}));
    study["model"] =
        json!((0..20).fold(TWO_STATES.to_string(), |text, i| format!("{text} const double a{i};")));
    study["question"]["properties"] = json!(format!("\"y\": {}", groups.join("+")));
    let (report, (moments, indices)) = (run(study), system.moments());
    assert_close(value(&report, "mean", "y"), moments[0], 0.05);
    for (i, [_, total]) in indices.into_iter().enumerate() {
        assert!((value(&report, &format!("total(a{i})"), "y") - total).abs() < 0.03, "a{i}");
    }
}

#[test]
fn an_availability_is_expanded_on_the_logit_scale_and_stays_below_1() {
    let laws = [("a", "lognormal(median=1e-4,ef=10)"), ("b", "lognormal(median=1,ef=3)")];
    let report = of_expression("S=? [s=0]", &laws, json!({}));
    // Its odds are b/a, whose error factor is 10 and 3 combined as the sides of a right angle in logarithms.
    let (wide, narrow) = (libm::log(10.0), libm::log(3.0));
    let factor = libm::exp(libm::hypot(wide, narrow));
    assert_eq!(result(&report, "total(a)", "y")["scale"], "logit");
    assert_close(value(&report, "total(a)", "y"), wide * wide / (wide * wide + narrow * narrow), 1e-4);
    assert_close(1.0 - value(&report, "quantile(0.95)", "y"), 1e-4 / factor, 0.03);
    assert_close(1.0 - value(&report, "quantile(0.05)", "y"), 1e-4 * factor, 0.03);
}

#[test]
fn a_skewed_output_gets_no_interval_from_a_few_plain_runs() {
    let laws = [("a", "lognormal(median=1,ef=10)"), ("b", "lognormal(median=1,ef=2)")];
    let report = of_expression("a", &laws, json!({}));
    assert!(result(&report, "sampled(mean)", "y")["error"].as_str().unwrap().contains("too skewed"));
    assert_close(value(&report, "mean", "y"), 2.663980098, 1e-6);
}

#[test]
fn the_chance_of_passing_a_limit_is_covered_however_far_out() {
    let laws = [("a", "lognormal(mu=0,sigma=0.6)"), ("b", "lognormal(mu=0,sigma=0.8)")];
    // The product's logarithm is standard normal.
    let (high, low) = (libm::exp(5.0), libm::exp(-2.0));
    let mut covered = 0;
    for seed in 0..10 {
        let mut asked =
            study(TWO_STATES, &laws, json!({"properties": "\"y\": a*b", "above": [high], "below": [low]}));
        asked["sampling"] = json!({"seed": seed.to_string()});
        let report = run(asked);
        for (kind, truth) in [("above", 2.866515718791933e-7), ("below", 0.022750131948179195)] {
            let mut results = report["results"].as_array().unwrap().iter();
            let found = results.find(|result| result["name"].as_str().unwrap().starts_with(kind)).unwrap();
            assert_close(found["value"].as_f64().unwrap(), truth, 0.05);
            covered += u32::from(covers(found, truth));
        }
    }
    assert!(covered >= 17, "{covered} of 20");
    let report = of_expression("S=? [s=0]", &laws, json!({"above": [1]}));
    assert!(result(&report, "above(1)", "y")["error"].as_str().unwrap().contains("no solve went beyond"));
}

#[test]
fn a_rare_jump_is_not_taken_for_no_variance() {
    let report = of_expression("(a>0.9999 ? 1 : 0)", &[("a", "uniform(0,1)")], json!({}));
    assert_close(value(&report, "mean", "y"), 1e-4, 0.02);
}

#[test]
fn freezing_is_checked_against_the_model_too() {
    let laws = [("a", "uniform(0,1)"), ("b", "uniform(0,2)")];
    let report = of_expression("(a>0.25 ? b*b : 0)", &laws, json!({"freeze": ["b"]}));
    assert_close(value(&report, "frozen(mean)", "y"), 0.75, 0.01);
    assert_close(value(&report, "frozen(variance)", "y"), 0.1875, 0.01);
}

#[test]
fn an_integer_constant_may_set_a_range() {
    let settings = json!({"properties": "\"full\": S=? [n=N]", "stationary": true, "above": [0.1]});
    let report = run(study(QUEUE, &[("N", "discrete(1:2,2:1,9:1)")], settings));
    assert_close(value(&report, "mean", "full"), 0.5 / 3.0 + 0.25 / 7.0 + 0.25 / 1023.0, 1e-10);
    assert_close(value(&report, "mean", "n=2"), 0.25 / 7.0 + 0.25 * 128.0 / 1023.0, 1e-10);
    assert_close(value(&report, "quantile(0.5)", "full"), 1.0 / 7.0, 1e-10);
    assert_close(value(&report, "above(0.1)", "full"), 0.75, 1e-12);
    let message = refusal(study(QUEUE, &[("N", "discrete(1:1,2.5:1)")], json!({"stationary": true})));
    assert!(message.contains("whole numbers"), "{message}");
}

#[test]
fn an_integer_constant_keeps_to_its_values_on_a_sparse_grid() {
    let model =
        "ctmc const int k; const double a; const double b; const double c; const double d; const double e;
        module m s : bool; [] true -> 1 : true; endmodule";
    let mut laws = ["a", "b", "c", "d", "e"].map(|name| (name, "uniform(0,1)")).to_vec();
    laws.push(("k", "discrete(1:1,2:1,4:1)"));
    let report = run(study(model, &laws, json!({"properties": "\"y\": a+b+c+d+e+mod(k,2)"})));
    assert_close(value(&report, "first(k)", "y"), 2.0 / 9.0 / (2.0 / 9.0 + 5.0 / 12.0), 1e-9);
}

#[test]
fn each_constant_may_have_its_own_points() {
    let mut asked = study(
        TWO_STATES,
        &[("a", "uniform(1,2)"), ("b", "uniform(1,2)")],
        json!({"properties": "\"y\": a*a*a+b"}),
    );
    (asked["question"]["vary"][0]["points"], asked["question"]["vary"][1]["points"]) = (json!(7), json!(3));
    let report = run(asked);
    assert!(report["facts"].to_string().contains("7 × 3 Gauss points: 21 solves"), "{}", report["facts"]);
    assert_close(value(&report, "variance", "y"), 127.0 / 7.0 - 3.75 * 3.75 + 1.0 / 12.0, 1e-12);
}

#[test]
fn a_stiff_model_takes_wide_laws() {
    let laws = [("life", "lognormal(median=500000,ef=10)"), ("rebuild", "lognormal(median=24,ef=10)")];
    let properties = json!({"properties": "\"y\": P=? [F<=years*8760 \"lost\"]"});
    // From a Gauss-Hermite rule of 60 by 60 points, with dense matrix exponentials.
    assert_close(
        value(&run(study(&model("disk_array.prism"), &laws, properties)), "mean", "y"),
        0.00165,
        0.02,
    );
}

#[test]
fn an_infinite_chain_is_truncated_at_each_point() {
    let model =
        "ctmc const double a; module m n : int; [] true -> a : (n'=n+1); [] n>0 -> n : (n'=n-1); endmodule";
    let mut asked = study(model, &[("a", "uniform(1,3)")], json!({"properties": "\"y\": P=? [F[2,2] n=0]"}));
    asked["sampling"] = json!({"runs": 20});
    // The number at time 2 is Poisson, with a times this mean.
    let (report, mean) = (run(asked.clone()), -libm::expm1(-2.0));
    assert_close(
        value(&report, "mean", "y"),
        (libm::exp(-mean) - libm::exp(-3.0 * mean)) / (2.0 * mean),
        1e-6,
    );
    assert!(report["facts"].to_string().contains("truncated"));
    asked["question"]["vary"][0]["law"] = json!("normal(2,1)");
    assert!(refusal(asked).contains("goes below 0"));
}

#[test]
fn parts_that_are_alike_are_lumped() {
    let copy = |i| format!("module m{i} = m0 [f0=f{i}] endmodule\n");
    let all = (0..30).map(|i| format!("f{i}")).collect::<Vec<_>>().join("&");
    let model = format!(
        "ctmc const double a; module m0 f0 : bool; [] !f0 -> a : (f0'=true); [] f0 -> 1-a : (f0'=false); endmodule {}",
        (1..30).map(copy).collect::<String>()
    );
    let report = run(study(
        &model,
        &[("a", "uniform(0.1,0.2)")],
        json!({"properties": format!("\"y\": S=? [{all}]")}),
    ));
    assert_close(value(&report, "mean", "y"), (libm::pow(0.2, 31.0) - libm::pow(0.1, 31.0)) / 3.1, 1e-6);
    assert!(report["facts"].to_string().contains("31 states"));
}
