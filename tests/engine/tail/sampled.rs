//! The three sampling methods.

use super::*;

fn half_width(result: &Value, truth: f64) -> f64 {
    (number(&result["upper"]) - number(&result["lower"])) / 2.0 / truth
}

#[test]
fn the_tilt_is_within_ten_percent_on_the_queue() {
    for (constants, event, truth) in QUEUE_CASES {
        let result = probability(queue(constants, event, "tilted"));
        assert_eq!(result["guarantee"], "confidence");
        assert!(covers(&result, truth) && half_width(&result, truth) <= 0.1, "{result}");
    }
}

#[test]
fn intervals_cover_at_their_stated_rate() {
    let counts = (25..90).map(|n| poisson(10.0, n)).sum();
    for (study, truth) in [
        (study(POISSON, "", "count by 10 >= 25", "tilted"), counts),
        (study(MACHINE, "c=0.2", "down by 10 >= 8", "tilted"), downtime_tail(0.2, 1.0, 10.0, 8.0)),
        (study(MACHINE, "c=1e-9", "down by 10 >= 4", "tilted"), downtime_tail(1e-9, 1.0, 10.0, 4.0)),
        (study(MACHINE, "", "down by 10 >= 6", "plain"), downtime_tail(1.0, 1.0, 10.0, 6.0)),
    ] {
        let results: Vec<Value> =
            (0..100).map(|seed| probability(seeded(study.clone(), 1000, seed))).collect();
        assert!(results.iter().filter(|result| covers(result, truth)).count() >= 92, "{study}");
        // Wide intervals would hide a bias, which the average of all the seeds shows.
        assert_close(results.iter().map(|result| number(&result["value"])).sum::<f64>() / 100.0, truth, 0.03);
    }
}

#[test]
fn the_tilt_handles_both_kinds_of_reward_at_once() {
    // With n failures the machine needs 12 - n of downtime. The n-th stay down is under way at the end, or is over.
    let density = |n: u32, down: f64| {
        poisson(10.0 - down, n - 1) * poisson(down, n - 1) + poisson(10.0 - down, n) * poisson(down, n - 1)
    };
    let with = |n: u32| {
        let from = (12.0 - f64::from(n)).clamp(0.0, 10.0);
        (0..2000).map(|i| density(n, from + (10.0 - from) * (f64::from(i) + 0.5) / 2000.0)).sum::<f64>()
            * (10.0 - from)
            / 2000.0
    };
    let result = probability(seeded(study(MACHINE, "", "mixed by 10 >= 12", "tilted"), 100_000, 1));
    assert!(covers(&result, (3..40).map(with).sum()), "{result}");
}

#[test]
fn exact_and_tilted_agree_on_the_multiprocessor() {
    for event in ["work by 168 <= 800", "work by 168 >= 990", "downtime by 168 >= 4", "crashes by 168 >= 12"]
    {
        let by = |method| probability(study(&model("multiprocessor.prism"), "", event, method));
        assert!(covers(&by("tilted"), number(&by("exact")["value"])), "{event}");
    }
}

#[test]
fn a_tilt_too_large_to_keep_is_replayed() {
    // The count is Poisson, but the ring's states differ in their other rates and cannot be lumped.
    let model = "ctmc module m s : [0..1999]; [a] true -> 1 : (s'=mod(s+1, 2000)); [b] s>0 -> s/1000 : (s'=s-1); endmodule
        rewards [a] true : 1; [b] s=1999 : pow(2, 0.5) * 1e-9; endrewards";
    let result = probability(seeded(study(model, "", "1 by 700 >= 900", "tilted"), 2500, 1));
    let truth = (900..1200).map(|n| poisson(700.0, n)).sum();
    assert!(covers(&result, truth) && half_width(&result, truth) < 0.3, "{result}");
}

#[test]
fn the_very_end_of_the_range_is_sampled() {
    for event in ["down by 10 <= 0", "up by 10 >= 10", "mixed by 10 <= 0"] {
        let result = probability(study(MACHINE, "c=30", event, "tilted"));
        assert!(
            covers(&result, libm::exp(-300.0)) && half_width(&result, libm::exp(-300.0)) < 0.01,
            "{result}"
        );
    }
}

#[test]
fn a_probability_below_any_double_has_its_logarithm() {
    let report = run(study(POISSON, "", "count by 1 >= 300", "tilted"));
    let truth = (-1.0 - libm::lgamma(301.0) + libm::log1p(1.0 / 301.0)) / std::f64::consts::LN_10;
    assert!(covers(named(&report, "log10"), truth) && covers(&report["results"][0], 0.0));
}

#[test]
fn a_threshold_that_is_not_rare_is_sampled_plainly() {
    let truth = (5..60).map(|n| poisson(10.0, n)).sum();
    for method in ["tilted", "twisted", "plain"] {
        let result = probability(study(POISSON, "", "count by 10 >= 5", method));
        assert!(covers(&result, truth) && half_width(&result, truth) < 0.005, "{result}");
    }
}

#[test]
fn the_twist_has_the_published_rates_and_warns_on_the_left_tail() {
    let rates = [
        [11.0, 11.089_603_372, 0.090_253_870, 11.079_857_243],
        [7.0, 10.0, 0.1, 10.0],
        [3.0, 5.0, 0.1, 10.0],
    ];
    for (index, ((constants, event, truth), rates)) in QUEUE_CASES.into_iter().zip(rates).enumerate() {
        let report = run(queue(constants, event, "twisted"));
        for (row, rate) in rates.into_iter().enumerate() {
            assert_close(number(&report["tables"][0]["rows"][row][2]), rate, 1e-7);
        }
        assert_eq!(report["results"][0]["guarantee"], "asymptotic");
        assert_close(number(&report["results"][0]["value"]), truth, 0.3);
        assert_eq!(report["warnings"].to_string().contains("weights are poor"), index == 1, "{event}");
    }
}

#[test]
fn a_pace_that_cannot_be_kept_up_is_not_twisted() {
    let model =
        "ctmc module m s : [0..3]; [a] s<3 -> 1 : (s'=s+1); endmodule rewards [a] true : 1; endrewards";
    let report = run(study(model, "", "1 by 1 >= 3", "twisted"));
    assert!(covers(&report["results"][0], (3..30).map(|n| poisson(1.0, n)).sum()));
    assert!(report["warnings"].to_string().contains("no constant twist"));
}

#[test]
#[ignore = "takes two minutes; it prints the table in docs/tail.md"]
fn coverage_on_the_queue() {
    for method in ["tilted", "twisted"] {
        for (constants, event, truth) in QUEUE_CASES {
            let reports: Vec<_> =
                (1..=100).map(|seed| run(seeded(queue(constants, event, method), 10_000, seed))).collect();
            let mut widths: Vec<f64> =
                reports.iter().map(|report| half_width(&report["results"][0], truth)).collect();
            widths.sort_by(f64::total_cmp);
            let covered = reports.iter().filter(|report| covers(&report["results"][0], truth)).count();
            let warned = reports.iter().filter(|report| report["warnings"] != json!([])).count();
            println!(
                "{method}, {event}: median {:.3}, most {:.3}, covered {covered}, warned {warned}",
                widths[50], widths[99]
            );
            assert!(method != "tilted" || covered >= 95 && widths[99] <= 0.1);
        }
    }
}
