//! Plain and tilted runs, against the curve and against known values.

use super::*;
use crate::support::covers;

fn sample(model: &str, mut question: Value, method: &str, runs: u64, seed: u64) -> Answers {
    question["method"] = json!(method);
    let mut study = study(model, question);
    study["sampling"] = json!({"runs": runs, "seed": seed.to_string()});
    Answers(run(study))
}

#[test]
fn ten_thousand_tilted_runs_reach_1e_minus_17() {
    for (name, truth) in [("fast_and_slow.prism", 9.03659415e-18), ("erlang_repair.prism", 9.52223271e-18)] {
        let answers = sample(&model(name), json!({"length": "2", "at": ["50"]}), "tilted", 10_000, 1);
        let error = answers.get("stderr(50)") / truth;
        assert!(error < 0.01, "{error}");
        answers.assert("tail(50)", truth, 4.0 * error);
        assert_eq!(answers.result("tail(50)")["guarantee"], "asymptotic");
    }
}

#[test]
fn intervals_cover_the_truth() {
    for (method, time, truth) in [("tilted", "50", 9.32511406e-16), ("plain", "2.5", 0.230659414)] {
        let question = json!({"length": "2", "at": [time]});
        let hit = |&seed: &u64| {
            covers(
                sample(&model("two_servers.prism"), question.clone(), method, 400, seed)
                    .result(&format!("tail({time})")),
                truth,
            )
        };
        let hits = (0..100).filter(hit).count();
        assert!(hits >= 88, "{method}: {hits}");
    }
}

#[test]
fn tilted_runs_agree_with_the_curve_for_every_kind_of_task() {
    for (beta, question) in [
        (1e-9, json!({"length": "2", "at": ["10"]})),
        (1.0, json!({"length": "uniform(0,2)", "at": ["300"]})),
        (1.0, json!({"length": "exponential(2)", "at": ["300"]})),
        (1.0, json!({"length": "1", "repair": "weibull(0.5,1)", "at": ["1e4"]})),
        (1.0, json!({"length": "1", "repair": "lognormal(1,2)", "at": ["1e3"]})),
        (1.0, json!({"length": "1", "repair": "weibull(2,1)", "failure": "lognormal(2,1)", "at": ["30"]})),
        (1.0, json!({"length": "1", "repair": "uniform(1,2)", "failure": "pareto(1.5,0.5)", "at": ["90"]})),
        (1.0, json!({"length": "1", "repair": "gamma(0.5,1)", "failure": "weibull(0.5,1)", "at": ["99"]})),
    ] {
        let answers = sample(&server(beta, 2.0), question.clone(), "tilted", 4000, 1);
        let [tail, error, exact] = ["tail", "stderr", "exact"]
            .map(|name| answers.get(&format!("{name}({})", question["at"][0].as_str().unwrap())));
        assert!(
            (tail - exact).abs() < 4.0 * error && error < 0.1 * exact,
            "{question}: {tail} ± {error}, {exact}"
        );
    }
}

/// These include starts that are down, idle states, reducible chains and tasks that may never finish.
#[test]
fn plain_runs_agree_with_the_curve_on_random_chains() {
    let mut bits = 1u64;
    let mut below = |limit: usize| {
        bits = bits.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (bits >> 33) as usize % limit
    };
    for seed in 0..40 {
        let states = 2 + below(4);
        let moves: Vec<_> =
            (0..3 * states).map(|_| (below(states), below(states), 0.3 * (1 + below(9)) as f64)).collect();
        let speeds: Vec<_> =
            (0..states).map(|_| [None, None, Some(0.0), Some(1.0), Some(1.0), Some(2.5)][below(6)]).collect();
        let (model, times) = (chain(&moves, &speeds), ["0.4", "0.7", "1", "3"]);
        let answers = sample(&model, json!({"length": "1", "at": times}), "plain", 20_000, seed);
        for time in times {
            let (found, exact) =
                (answers.get(&format!("tail({time})")), answers.get(&format!("exact({time})")));
            assert!(
                (found - exact).abs() < 4.5 * (exact * (1.0 - exact) / 2e4).sqrt() + 1e-4,
                "{model}\n{time}: {found}, {exact}"
            );
        }
    }
}

#[test]
fn plain_runs_answer_a_model_that_is_too_large_for_the_rest() {
    let model =
        format!("{} module noise n : [1..1500]; [] n<1500 -> 1 : (n'=n+1); endmodule", server(1.0, 2.0));
    assert!(crate::support::refusal(study(&model, json!({"length": "2"}))).contains("the limit is 2,000"));
    let answers = sample(&model, json!({"length": "2", "at": ["5"]}), "plain", 20_000, 1);
    assert!(covers(answers.result("tail(5)"), 0.633494398) && covers(answers.result("mean"), 9.583584148));
}
