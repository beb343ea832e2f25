//! Exact answers at the edges of what floating point and iteration can do.

use crate::support::*;
use libm::{exp, expm1, lgamma, pow};
use serde_json::json;

const COIN: &str = "dtmc module m s : [0..3]; [] s<2 -> 0.5:(s'=s+1) + 0.5:(s'=3); endmodule rewards true : 2; s=1 : -7; endrewards";

fn births(stages: u32) -> String {
    format!("ctmc module m s : [0..{stages}]; [] s<{stages} -> 1:(s'=s+1); endmodule")
}

/// P(N ≥ k) for a Poisson count of mean 1.
fn poisson_tail(k: u32) -> f64 {
    (k..k + 30).map(|n| exp(-1.0 - lgamma(f64::from(n) + 1.0))).sum()
}

#[test]
fn tandem_queues_overflow_as_published() {
    let result = check(&model("tandem2.prism"), r#"P=? [!"empty" U<=100 "overflow"]"#);
    assert_bounded(&result, 1.9961232e-13, 3e-8);
}

#[test]
fn bounds_hold_at_1e_minus_200_and_below() {
    for stages in [120, 165] {
        assert_bounded(
            &check(&births(stages), &format!("P=? [F<=1 s={stages}]")),
            poisson_tail(stages),
            1e-12,
        );
    }
    assert_bounded(&check(&births(1), "P=? [G<=600 s=0]"), exp(-600.0), 1e-15);
}

#[test]
fn below_the_range_of_floating_point_it_says_so() {
    for (stages, property) in
        [(200, "P=? [F<=1 s=200]"), (1, "P=? [G<=800 s=0]"), (120, "pow(P=? [F<=1 s=120], 2)")]
    {
        assert!(refusal(check_study(&births(stages), property)).contains("below 1e-300"));
    }
    assert!(refusal(check_study(&births(1), "1 - P=? [F<=100 s=1]")).contains("cannot be told from 0"));
    assert_eq!(check(&births(200), "P>0 [F<=1 s=200]")["value"], true);
    assert_eq!(check(&births(200), "P=? [F<=1 s>200]")["upper"], 0.0);
}

#[test]
fn bounds_hold_over_ten_million_steps() {
    // The switch is fast and irrelevant. With two stages of wear the chain never settles, so every step is taken.
    let model = "ctmc module fast on : bool; [] true -> 1000:(on'=!on); endmodule
                 module slow s : [0..2]; [] s<2 -> 1e-4:(s'=s+1); endmodule";
    assert_bounded(&check(model, "P=? [F<=1e4 s=2]"), 1.0 - 2.0 * exp(-1.0), 1e-15);
    assert_bounded(&check(model, "P=? [F<=1e4 s=1]"), -expm1(-1.0), 1e-15);
}

#[test]
fn a_chain_that_hardly_leaks_is_solved() {
    // Haddad and Monmege's chain: each arm is left with probability 2^-N, far below the range of f64.
    let model = "dtmc const int N = 3000; module m x : [0..2*N] init N;
        [] x=N -> 0.7:(x'=N-1) + 0.3:(x'=N+1);
        [] x>0 & x<N -> 0.5:(x'=x-1) + 0.5:(x'=N);
        [] x>N & x<2*N -> 0.5:(x'=x+1) + 0.5:(x'=N); endmodule";
    assert_bounded(&check(model, "P=? [F x=0]"), 0.7, 1e-15);
    assert!(refusal(check_study(model, "T=? [F x=0 | x=2*N]")).contains("beyond 1e308"));
}

#[test]
fn a_chain_too_large_to_eliminate_is_iterated() {
    let queue = |name: &str| {
        format!(
            "module m{name} {name} : [0..6]; [] {name}<6 -> 1:({name}'={name}+1); [] {name}>0 -> 4:({name}'={name}-1); endmodule\n"
        )
    };
    let text = format!("ctmc\n{}", ["a", "b", "c", "d", "e"].map(queue).concat());
    let report =
        run(check_study(&text, "S=? [a=6 & b=6 & c=6]; P=? [a<6 U a=6 | b=6]; P=? [b<6 U a=6]; T=? [F a=2]"));
    let full = pow(0.25, 6.0) * 0.75 / (1.0 - pow(0.25, 7.0));
    for (index, truth) in [pow(full, 3.0), 1.0, 0.5, 6.0].into_iter().enumerate() {
        assert_bounded(&report["results"][index], truth, 1e-14);
    }
    assert!(report["facts"].to_string().contains("Gauss-Seidel"));
}

#[test]
fn a_threshold_at_the_value_is_decided_only_if_the_arithmetic_is_exact() {
    assert_eq!(check(COIN, "P>=0.25 [F<=2 s=2] & !P>0.5 [X s=1]")["value"], true);
    let biased = |chance: &str| COIN.replace("0.5:(s'=s+1) + 0.5", &format!("{chance}:(s'=s+1) + 0.9"));
    assert_eq!(check(&biased("0.1"), "P>=0.01 [F s=2]")["value"], true);
    let error = refusal(check_study(&biased("pow(0.01,0.5)"), "P>=0.01 [F s=2]"));
    assert!(error.contains("cannot be decided"), "{error}");
    assert_eq!(check(&births(1), "P>0.6321205588 [F<=1 s=1]")["value"], true);
}

#[test]
fn an_undecided_inner_threshold_widens_the_bounds() {
    let text = "ctmc module m s : [0..3]; [] s<2 -> 1:(s'=s+1) + 2:(s'=3); endmodule";
    let report = run(check_study(text, "P=? [X P>=pow(9,-0.5) [F s=2]]"));
    assert!(covers(&report["results"][0], 0.0) && covers(&report["results"][0], 1.0 / 3.0));
    assert!(report["warnings"][0].as_str().unwrap().contains("wider"));
}

#[test]
fn rewards_may_be_negative() {
    assert_bounded(&check(COIN, "R=? [F s>=2]"), 2.0 - 0.5 * 5.0, 0.0);
    assert_bounded(&check(COIN, "R=? [C<=2]"), 4.0 - 3.5, 0.0);
    assert_eq!(check(COIN, "R=? [F s=2]")["value"], "inf");
}

#[test]
fn filters_and_named_properties_combine() {
    let properties = r#""win": P=? [F s=2]; filter(sum, "win"); filter(avg, "win", s<2); filter(count, P>0.3 [F s=2]);
        filter(min, "win", s>0 & s<3); filter(first, s, filter(argmax, "win", s!=2)); P=? [F s=2 {s<=1}{max}]; 1/"win""#;
    let report = run(check_study(COIN, properties));
    let truths = [0.25, 1.75, 0.375, 2.0, 0.5, 1.0, 0.5, 4.0];
    truths
        .into_iter()
        .enumerate()
        .for_each(|(index, truth)| assert_bounded(&report["results"][index], truth, 0.0));
}

#[test]
fn several_initial_states_are_all_within_the_bounds() {
    let report = run(check_study(&format!("{COIN} init s<2 endinit"), "P=? [F s=2]; P>0.3 [F s=2]"));
    assert!(covers(&report["results"][0], 0.25) && covers(&report["results"][0], 0.5));
    assert!(report["warnings"][0].as_str().unwrap().contains("2 initial states"));
    assert_eq!(report["results"][1]["value"], false);
}

#[test]
fn a_distribution_is_right_in_its_far_tail() {
    let study = json!({"model": births(100), "question": {"kind": "check", "distribution": {"of": "s", "time": "1"}}});
    let rows = run(study)["tables"][0]["rows"].take();
    for n in 0..100 {
        let truth = exp(-1.0 - lgamma(f64::from(n) + 1.0));
        assert_close(number(&rows[n as usize][1]), truth, 1e-6);
        assert!(
            number(&rows[n as usize][2]) <= truth * (1.0 + 1e-12)
                && truth * (1.0 - 1e-12) <= number(&rows[n as usize][3])
        );
    }
}

#[test]
fn the_long_run_distribution_weighs_each_closed_class() {
    let text = "dtmc module m s : [0..3]; [] s=0 -> 0.2:(s'=1) + 0.3:(s'=3) + 0.5:true; [] s=1 | s=2 -> (s'=3-s); endmodule";
    let rows =
        run(json!({"model": text, "question": {"kind": "check", "distribution": {}}}))["tables"][0]["rows"]
            .take();
    for (state, truth) in [0.0, 0.2, 0.2, 0.6].into_iter().enumerate() {
        assert_eq!(rows[state][0], format!("s={state}"));
        assert_close(number(&rows[state][1]), truth, 1e-12);
    }
}

#[test]
fn the_charts_follow_the_closed_form_and_the_precision() {
    let charts = |precision: f64| {
        let question = json!({"kind": "check", "properties": "P=? [F<=30 s=1]", "precision": precision});
        charted(json!({"model": births(1), "question": question}))["charts"].take()
    };
    let (coarse, fine) = (charts(1e-3), charts(1e-12));
    for point in fine[0]["figure"]["plot"]["series"][0]["points"].as_array().unwrap() {
        assert_close(number(&point[1]), -expm1(-number(&point[0])), 1e-9);
    }
    let marks = |charts: &serde_json::Value| {
        [0, 1].map(|side| number(&charts[1]["figure"]["plot"]["rules"][side]["at"]))
    };
    assert!(marks(&fine)[0] < marks(&coarse)[0] && marks(&coarse)[1] < marks(&fine)[1]);
}

#[test]
fn a_sweep_answers_each_point_and_keeps_a_failure_in_its_place() {
    let text = "ctmc const double r; const int N; module m s : [0..1]; [] s=0 -> r*N:(s'=1); endmodule";
    let mut study = check_study(text, "P=? [F<=1 s=1]");
    study["constants"] = json!({"r": "-0.1:0.1:0.3", "N": "1:2"});
    let report = run(study);
    assert!(report["results"][0]["error"].as_str().unwrap().contains("negative"));
    assert_eq!(report["results"][9]["at"], "r=0.3,N=2");
    assert_bounded(&report["results"][9], -expm1(-0.6), 1e-15);
    assert_eq!(report["tables"][0]["rows"][1], json!([0.0, 1.0, 0.0]));
}

#[test]
fn a_sweep_gives_each_point_the_digits_of_a_study_of_its_own() {
    let text = "ctmc const double r; const double T;
        module m n : [0..9]; [] n<9 -> r/3:(n'=n+1); [] n>0 -> n*(1-r):(n'=n-1); endmodule";
    let results = |r: &str, time: &str| {
        let mut study = check_study(text, "P=? [F<=T n=9]; R{true : n*r}=? [S]");
        study["constants"] = json!({"r": r, "T": time});
        run(study)["results"].as_array().unwrap().clone()
    };
    let swept = results("[0.1,0.7,1,0.3,0,2,0.9]", "1:2");
    // A rate is negative at r=2, which fails those two points as wholes.
    let swept: Vec<_> = swept.iter().filter(|result| result["error"].is_null()).collect();
    assert_eq!(swept.len(), 24);
    for (index, result) in swept.into_iter().enumerate() {
        let (r, time) = result["at"].as_str().unwrap().split_once(',').unwrap();
        let mut alone = results(&r[2..], &time[2..]).swap_remove(index % 2);
        alone["at"] = result["at"].clone();
        assert_eq!(*result, alone);
    }
}

#[test]
fn a_property_may_give_its_own_reward() {
    // By time 1 the part has failed with the chance p, and the structure "other" must play no role.
    let text = "ctmc const double f = 2; module m up : bool init true; [a] up -> f:(up'=false); endmodule
        rewards \"other\" [a] true : 100; endrewards";
    let (properties, p) = ("R{up : 7}=? [C<=1]; R{true : up ? 0 : 3}=? [I=1]; R{1}=? [C<=1]", -expm1(-2.0));
    let questions = [
        json!({"kind": "check", "properties": properties}),
        json!({"kind": "check", "properties": properties, "method": "truncated"}),
        json!({"kind": "simulate", "properties": properties}),
        json!({"kind": "simulate", "properties": properties, "method": "hybrid"}),
        json!({"kind": "simulate", "properties": properties, "method": "adaptive"}),
    ];
    for question in questions {
        let report = run(json!({"model": text, "question": question, "sampling": {"runs": 20_000}}));
        for (index, truth) in [3.5 * p, 3.0 * p, 100.0 * p].into_iter().enumerate() {
            let tolerance = if question["kind"] == "check" { 1e-6 } else { 0.05 };
            assert_close(number(&report["results"][index]["value"]), truth, tolerance);
        }
    }
    let vary = json!([{"name": "f", "law": "uniform(1,3)"}]);
    let question = json!({"kind": "uncertainty", "properties": "R{up : f*f}=? [F !up]", "vary": vary});
    assert_close(
        number(&run(json!({"model": text, "question": question}))["results"][0]["value"]),
        2.0,
        1e-6,
    );
    let guided = json!({"reduced": text, "map": "up' = up;"});
    let question =
        json!({"kind": "simulate", "properties": properties, "method": "guided", "guided": guided});
    assert!(refusal(json!({"model": text, "question": question})).contains("answers only `P`"));
}

/// Two independent sets of parts that fail and are mended, so that each count is binomial. The horizon is long
/// and the chain a grid, which is when the states are put in another order.
#[test]
fn a_long_horizon_on_a_grid_of_states() {
    let model =
        "ctmc const double f = 0.01; const double g = 0.02; const double m = 0.03; const double n = 9;
        module a x : [0..30]; [] x<30 -> (30-x)*f : (x'=x+1); [] x>0 -> x*m : (x'=x-1); endmodule
        module b = a [x=y, f=g, m=n] endmodule
        rewards true : x + 100*y; endrewards";
    let time = 20.0;
    let down = |fail: f64, mend: f64| -fail / (fail + mend) * expm1(-(fail + mend) * time);
    let (p, q) = (down(0.01, 0.03), down(0.02, 9.0));
    assert_bounded(&check(model, "P=? [F=20 x=30 & y=30]"), pow(p * q, 30.0), 1e-12);
    assert_bounded(&check(model, "R=? [I=20]"), 30.0 * (p + 100.0 * q), 1e-12);
    let from_all_down = (1.0 - down(0.03, 0.01)) * (1.0 - down(9.0, 0.02));
    let elsewhere = "filter(state, P=? [F=20 x=30 & y=30], x=30 & y=30)";
    assert_bounded(&check(model, elsewhere), pow(from_all_down, 30.0), 1e-12);

    let question = json!({"kind": "check", "distribution": {"of": "x=0 & y=30", "time": "20"}});
    let report = run(json!({"model": model, "question": question}));
    let last = report["tables"][0]["rows"].as_array().unwrap().last().unwrap();
    assert_close(number(&last[1]), pow((1.0 - p) * q, 30.0), 1e-6);
}
