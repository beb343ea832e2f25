//! The exact method, the supporting figures, and what is refused.

use super::*;
use libm::exp;

#[test]
fn the_queue_has_its_published_tails_and_bounds() {
    let expected = [(3.7804e-7, 2.474_440_1e-5), (2.1451e-4, 6.559_834_6e-5), (1.1376e-4, 1.741_117_9e-4)];
    for ((constants, event, truth), (chernoff, long_run)) in QUEUE_CASES.into_iter().zip(expected) {
        let report = run(queue(constants, event, "exact"));
        assert_bounded(&report["results"][0], truth, 1e-10);
        assert_close(number(&named(&report, "chernoff")["value"]), chernoff, 1e-4);
        assert_close(number(&named(&report, "exp(-tI)")["value"]), long_run, 1e-7);
    }
}

#[test]
fn the_long_run_approximation_is_not_a_bound() {
    let report = run(queue("K=10", "served by 40 <= 280", "exact"));
    assert_bounded(&report["results"][0], 9.90e-5, 1e-3);
    assert_close(number(&named(&report, "exp(-tI)")["value"]), 6.559_834_6e-5, 1e-7);
    assert_eq!(named(&report, "exp(-tI)")["guarantee"], "none");
}

#[test]
fn downtime_has_its_closed_form_in_both_tails() {
    for (level, truth) in [(20, 3.623_404_714_1e-3), (72, 1.206_370_031_5e-17)] {
        let event = format!("downtime by 720 >= {level}");
        assert_bounded(&probability(queue("c=0.01,d=1", &event, "exact")), truth, 1e-10);
    }
    let far = downtime_tail(0.01, 1.0, 720.0, 500.0);
    assert!(far < 1e-180);
    assert_bounded(&probability(study(MACHINE, "c=0.01", "down by 720 >= 500", "exact")), far, 1e-10);
    assert_bounded(&probability(study(MACHINE, "c=0.01", "up by 720 <= 220", "exact")), far, 1e-10);
    assert_bounded(&probability(study(MACHINE, "", "down by 300 <= 0", "exact")), exp(-300.0), 1e-12);
    assert_bounded(&probability(study(MACHINE, "", "up by 300 >= 300", "exact")), exp(-300.0), 1e-12);
}

#[test]
fn several_reward_rates_add_up_like_exponential_variables() {
    let model = "ctmc module m s : [0..2]; [] s=0 -> 1 : (s'=1); [] s=1 -> 2 : (s'=2); endmodule
        rewards \"r\" s=0 : 1; s=1 : 3; endrewards";
    // Below the horizon, the reward is a sum of exponential variables with rates 1 and 2/3.
    let above = |y: f64| 3.0 * exp(-2.0 * y / 3.0) - 2.0 * exp(-y);
    assert_bounded(&probability(study(model, "", "r by 200 >= 150", "exact")), above(150.0), 1e-12);
    assert_bounded(&probability(study(model, "", "r by 200 <= 1e-12", "exact")), 1e-24 / 3.0, 1e-9);
    let report = run(study(model, "", "r by 200 <= 2", "exact"));
    assert_bounded(named(&report, "mean"), 2.5, 1e-14);
    assert_bounded(named(&report, "variance"), 3.25, 1e-14);
    assert_close(above(number(&named(&report, "quantile(0.99)")["value"])), 0.01, 1e-9);
}

#[test]
fn a_count_is_poisson_on_any_lattice() {
    let tail = |mean, counts: std::ops::Range<u32>| counts.map(|n| poisson(mean, n)).sum::<f64>();
    for (event, truth) in [
        ("count by 1 >= 150", tail(1.0, 150..170)),
        ("count by 500 <= 2.5", tail(500.0, 0..3)),
        ("tenths by 2 <= 0.3", tail(2.0, 0..4)),
        ("tenths by 2 >= 0.1*3", tail(2.0, 3..40)),
        ("fee by 3 <= -17.9", tail(3.0, 10..60)),
    ] {
        assert_bounded(&probability(study(POISSON, "", event, "exact")), truth, 1e-11);
    }
    let report = run(study(POISSON, "", "count by 10 >= 20", "exact"));
    let quantiles =
        ["0.01", "0.5", "0.99"].map(|p| number(&named(&report, &format!("quantile({p})"))["value"]));
    assert_eq!(quantiles, [3.0, 10.0, 18.0]);
}

#[test]
fn rewards_that_differ_by_rounding_are_one() {
    let model = "ctmc module m s : [0..2]; [] s<2 -> 1 : (s'=s+1); endmodule
        rewards s<2 : 0.1; s=0 : 0.2; s=1 : 0.7-0.5; endrewards";
    assert_bounded(&probability(study(model, "", "1 by 3 >= 0.9", "exact")), 4.0 * exp(-3.0), 1e-14);
}

#[test]
fn a_tiny_mean_keeps_its_digits() {
    let model =
        "ctmc module m s : [0..20]; [a] s<20 -> 1 : (s'=s+1); endmodule rewards [a] s=19 : 1; endrewards";
    let report = run(study(model, "", "1 by 1 >= 1", ""));
    for result in [&report["results"][0], named(&report, "mean"), named(&report, "variance")] {
        assert_bounded(result, 1.587_527_6e-19, 1e-7);
    }
}

#[test]
fn every_method_settles_the_impossible_and_the_certain() {
    for method in ["exact", "tilted", "twisted", "plain"] {
        for (model, event, truth) in [
            (POISSON, "count by 5 <= -1", 0.0),
            (POISSON, "count by 5 >= 0", 1.0),
            (POISSON, "count by 0 >= 1", 0.0),
            (MACHINE, "down by 5 >= 5", 0.0),
            (MACHINE, "down by 5 <= 5", 1.0),
            (MACHINE, "mixed by 5 >= -1e300", 1.0),
            (MACHINE, "up by 5 >= 1e300", 0.0),
        ] {
            assert_bounded(&probability(study(model, "", event, method)), truth, 0.0);
        }
        let hopeless = probability(study(POISSON, "", "count by 5 >= 1e300", method));
        assert_eq!([&hopeless["value"], &hopeless["upper"]].map(number), [0.0, 1e-300]);
    }
}

#[test]
fn a_reward_of_states_and_transitions_has_its_closed_form() {
    // It earns 2 for each unit of time until it stops, and a Poisson count of 1s all the time.
    let model =
        "ctmc module m on : bool init true; [] on -> 1 : (on'=false); [tick] true -> 3 : true; endmodule
        rewards \"r\" on : 2; [tick] true : 1; endrewards";
    let time_on = |least: f64| if least > 2.0 { 0.0 } else { exp(-least.max(0.0)) };
    // At a whole level, the paths that never stop have a probability of their own.
    for level in [0.5, 7.0, 10.25, 90.0] {
        let truth = (0..200).map(|n| poisson(6.0, n) * time_on((level - f64::from(n)) / 2.0)).sum::<f64>();
        assert_bounded(&probability(study(model, "", &format!("r by 2 >= {level}"), "")), truth, 1e-12);
        if level < 90.0 {
            let atom = if level == 7.0 { poisson(6.0, 3) * exp(-2.0) } else { 0.0 };
            let at_most = probability(study(model, "", &format!("r by 2 <= {level}"), ""));
            assert_bounded(&at_most, 1.0 - truth + atom, 1e-11);
        }
    }
}

#[test]
fn where_nothing_exact_applies_the_tilt_is_offered_or_used() {
    let event = "irrational by 5 >= 9";
    let message = refusal(study(MACHINE, "", event, "exact"));
    assert!(message.contains("no exact method") && message.contains("tilted"), "{message}");
    for event in [event, "mixed by 5 >= 9"] {
        let sampled = probability(seeded(study(MACHINE, "", event, ""), 10_000, 1));
        assert_eq!(sampled["guarantee"], "confidence");
        assert!(covers(&sampled, number(&probability(study(MACHINE, "", event, ""))["value"])));
    }
}

#[test]
fn bad_questions_name_their_fault() {
    let two_starts =
        "ctmc module m s : bool; [] s -> 1 : true; endmodule init true endinit rewards s : 1; endrewards";
    for (study, words) in [
        (study(MACHINE, "", "dwon by 1 >= 1", ""), "down"),
        (study(MACHINE, "", "down by -1 >= 1", ""), "the time"),
        (study(MACHINE, "", "down by 1 >= x", ""), "the threshold"),
        (study(MACHINE, "d=1e9", "down by 1e6 >= 1", "tilted"), "the fastest state makes"),
        (study(&POISSON.replace("ctmc", "dtmc"), "", "count by 1 >= 1", "tilted"), "needs a ctmc"),
        (study(two_starts, "", "1 by 1 >= 1", ""), "one initial state"),
    ] {
        let message = refusal(study);
        assert!(message.contains(words), "{message}");
    }
}

#[test]
fn the_charts_agree_with_the_answer_and_with_the_formulas_for_the_queue() {
    let mut study = queue("", "served by 40 >= 400", "exact");
    study["version"] = json!(1);
    let report: Value =
        serde_json::from_str(&tailrace::run_with_charts(&study.to_string()).unwrap()).unwrap();
    let points = |id: &str, series: usize| -> Vec<(f64, f64)> {
        let chart = report["charts"].as_array().unwrap().iter().find(|chart| chart["id"] == id).unwrap();
        serde_json::from_value(chart["figure"]["plot"]["series"][series]["points"].clone()).unwrap()
    };
    let shaded: f64 = points("reward-distribution", 1).iter().filter(|p| p.0 >= 400.0).map(|p| p.1).sum();
    assert_close(shaded, number(&report["results"][0]["value"]), 0.05);
    let arrivals = |y: f64| y * libm::log(y / 9.0) - (y - 9.0);
    let server = |y: f64| {
        let cubic = |u: f64| u * u * u + 10.0 / y * u * u - 100.0 / y * (0.1 - y) * u - 1000.0 / y;
        let u = (1..50)
            .fold(0.0, |u, bit| Some(u + libm::scalbn(4.0, -bit)).filter(|&u| cubic(u) < 0.0).unwrap_or(u));
        y * libm::log(y / 10.0 * (1.0 + 0.01 * u * u)) - 10.0 * (1.0 / u - 1.0)
    };
    for ((y, on), (_, off)) in
        points("local-rate-function", 0).into_iter().zip(points("local-rate-function", 1))
    {
        assert!((off - arrivals(y) - server(y)).abs() < 1e-8, "{y}");
        assert!((on - arrivals(y) - if y > 100.0 / 10.1 { server(y) } else { 0.0 }).abs() < 1e-8, "{y}");
    }
}

#[test]
fn the_reward_of_a_dtmc_is_binomial() {
    let coin = "dtmc module m won : bool; [] true -> 0.1 : (won'=true) + 0.9 : (won'=false); endmodule
        rewards \"wins\" won : 1; endrewards";
    // The first step earns nothing, so 200 trials count.
    let report = run(study(coin, "", "wins by 201 >= 60", ""));
    assert_bounded(&report["results"][0], 3.700_520_420_61e-15, 1e-11);
    assert_bounded(named(&report, "mean"), 20.0, 1e-12);
    assert_bounded(named(&report, "quantile(0.5)"), 20.0, 0.0);
    assert_bounded(&probability(study(coin, "", "wins by 201 <= 0", "")), libm::pow(0.9, 200.0), 1e-13);
    assert!(refusal(study(coin, "", "wins by 2.5 >= 1", "")).contains("whole number of steps"));
}
