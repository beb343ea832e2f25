//! Laplace inversion, quantiles, and chains that are too fast or too large for the other methods.

use super::*;

/// 1/60 of a wake-up a second, for a month. The reward is earned both in states and on transitions.
const SENSOR: &str = "ctmc module m s : [0..3];
    [wake] s=0 -> 1/60 : (s'=1); [] s=1 -> 9 : (s'=0) + 1 : (s'=2) + 1e-4 : (s'=3);
    [] s=2 -> 200 : (s'=0); [] s=3 -> 1/600 : (s'=0); endmodule
    rewards \"mJ\" s=0 : 0.01; s=1 | s=3 : 20; s=2 : 60; [wake] true : 0.35; endrewards";

#[track_caller]
fn assert_inverted(study: Value, truth: f64, relative: f64) {
    let result = probability(study);
    assert_eq!(result["guarantee"], "none", "{result}");
    assert_close(number(&result["value"]), truth, relative);
}

/// The references come from two-dimensional inversion at 40 digits.
#[test]
fn stiff_chains_and_long_horizons_are_inverted_unasked() {
    let report = run(study(&model("reboot.prism"), "", "down by 8760 >= 87.6", ""));
    assert_close(number(&report["results"][0]["value"]), 2.435_324_821_15e-8, 1e-8);
    assert_bounded(
        named(&report, "mean"),
        number(&check(&model("reboot.prism"), "R=? [C<=8760]")["value"]),
        1e-8,
    );
    assert_inverted(study(SENSOR, "", "mJ by 2592000 >= 250000", ""), 6.960_834_2e-5, 1e-7);
}

#[test]
fn inversion_has_the_closed_forms_in_both_tails() {
    for level in [0.5, 10.0, 35.0] {
        let truth = downtime_tail(0.1, 2.0, 40.0, level);
        assert_inverted(
            study(MACHINE, "c=0.1,d=2", &format!("down by 40 >= {level}"), "inversion"),
            truth,
            1e-7,
        );
        assert_inverted(
            study(MACHINE, "c=0.1,d=2", &format!("up by 40 <= {}", 40.0 - level), "inversion"),
            truth,
            1e-7,
        );
    }
    assert_inverted(study(MACHINE, "", "down by 40 <= 0", "inversion"), libm::exp(-40.0), 1e-9);
    assert_inverted(
        study(POISSON, "", "count by 50 >= 120", "inversion"),
        (120..400).map(|n| poisson(50.0, n)).sum(),
        1e-7,
    );
    assert_inverted(
        study(POISSON, "", "count by 50 <= 9", "inversion"),
        (0..=9).map(|n| poisson(50.0, n)).sum(),
        1e-7,
    );
}

/// Near the least reward, -0.2, the best tilts multiply some rates by more than a double can tell from the others.
#[test]
fn a_huge_tilt_does_not_pass_for_a_tiny_tail() {
    let model = "ctmc module m s : [0..2];
        [] s=0 -> 3.834 : (s'=1); [pay] s=0 -> 0.4889 : (s'=1); [pay] s=1 -> 1.926 : (s'=2); [win] s=2 -> 0.2592 : (s'=0);
        endmodule rewards \"r\" [pay] true : -0.1; [win] true : 0.5; s<2 : 0.3; endrewards";
    let exact = probability(study(model, "", "r by 5 <= -0.19", "exact"));
    assert_inverted(study(model, "", "r by 5 <= -0.19", "inversion"), number(&exact["value"]), 1e-4);
}

#[test]
fn a_path_may_return_to_the_end_of_the_range() {
    let model = MACHINE.to_string() + " rewards \"r\" [fail] true : -1; [mend] true : 1; endrewards";
    assert_inverted(study(&model, "", "r by 2 >= 0", "inversion"), (1.0 + libm::exp(-4.0)) / 2.0, 1e-7);
}

#[test]
fn a_series_is_not_trusted_far_from_its_own_level() {
    let model = "ctmc module m s : [0..2];
        [a] s=0 -> 0.2189 : (s'=1); [b] s=1 -> 1.16 : (s'=2); [c] s=2 -> 2.923 : (s'=0); [d] s=2 -> 0.8479 : (s'=0);
        endmodule
        rewards \"r\" [a] true : 0.1; [b] true : -0.1; [c] true : 0.2; [d] true : 0.5; s=0 : -1; s=1 : 1; s=2 : 2.5; endrewards";
    let [exact, inverted] = ["exact", "inversion"].map(|method| {
        let question = json!({"kind": "tail", "reward": "r", "time": "5", "quantiles": [0.999_999_999], "method": method});
        number(&probability(json!({"model": model, "question": question}))["value"])
    });
    assert_close(inverted, exact, 1e-7);
}

#[test]
fn a_larger_chain_is_inverted_through_a_sparse_factorization() {
    let line = "ctmc module m n : [0..120]; [] n<120 -> 4 : (n'=n+1); [] n>0 -> 5 : (n'=n-1); endmodule
        rewards \"long\" n>8 : 1; endrewards";
    let [exact, inverted] =
        ["exact", "inversion"].map(|method| run(study(line, "", "long by 100 >= 80", method)));
    assert!(inverted["facts"].to_string().contains("sparse"), "{}", inverted["facts"]);
    assert_close(number(&inverted["results"][0]["value"]), number(&exact["results"][0]["value"]), 1e-6);
}

#[test]
fn a_refusal_gives_the_mean_and_a_method_that_answers() {
    let stiff = |method| run(study(&model("reboot.prism"), "", "down by 8760 >= 87.6", method));
    for method in ["exact", "tilted"] {
        let report = stiff(method);
        assert!(
            report["results"][0]["error"].as_str().unwrap().contains("the method `inversion`"),
            "{report}"
        );
        assert_eq!(named(&report, "mean")["guarantee"], "bounded");
    }
    assert!(stiff("inversion")["results"][0]["error"].is_null());
}

#[test]
fn a_quantile_needs_no_event_and_has_its_tail() {
    let quantile = |share: f64| {
        let question = json!({"kind": "tail", "reward": "down", "time": "8760", "quantiles": [share]});
        json!({"model": model("reboot.prism"), "question": question})
    };
    assert_close(number(&probability(quantile(1.0 - 2.435_324_821_15e-8))["value"]), 87.6, 1e-7);
    assert!(refusal(quantile(1.0)).contains("a quantile needs a probability"));
}

#[test]
fn an_endless_chain_is_truncated_where_few_paths_leave() {
    let counter = "ctmc module m n : int init 0; [a] true -> 1 : (n'=n+1); endmodule
        rewards \"count\" [a] n>=0 : 1; endrewards";
    let report = run(study(counter, "", "count by 10 >= 30", ""));
    assert_bounded(&report["results"][0], (30..200).map(|n| poisson(10.0, n)).sum(), 1e-12);
    assert_eq!(named(&report, "mean")["guarantee"], "none");
    assert!(refusal(study(counter, "", "count by 10 >= 5000", "")).contains("chance of leaving"));
}
