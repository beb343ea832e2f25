//! Actions with delays of any law, and the distributions that are seen of them.

use super::*;
use libm::{exp, pow};

/// The report at one value of `name`, where each mean is the output itself.
fn at(model: &str, (name, value): (&str, &str), constants: Value, question: Value) -> Value {
    let mut study = study(model, &[(name, value)], question);
    (study["constants"], study["sampling"]) = (constants, json!({"runs": 20}));
    run(study)
}

/// A machine wears, and then fails. Every `period` it is renewed, unless it has failed, which cancels the renewal.
const MAINTAINED: &str = "ctmc const double period = 2;
    module m s : [0..2];
      [wear] s=0 -> 1 : (s'=1); [fail] s=1 -> 1 : (s'=2); [repair] s=2 -> 4 : (s'=0); [renew] s<2 -> 1 : (s'=0);
    endmodule
    rewards \"renewals\" [renew] true : 1; endrewards";

#[test]
fn the_queue_with_any_service_law_has_the_papers_embedded_chain() {
    const N: usize = 40;
    let (theta, repair) = (0.05, 1.0 / 1.4);
    let poisson = |mean: f64, k: usize| (1..=k).fold(exp(-mean), |chance, j| chance * mean / j as f64);
    // The chance of k arrivals in a service.
    let fixed = |k| poisson(0.5, k);
    let uniform = |k| (k + 1..k + 60).map(|j| poisson(1.0, j)).sum::<f64>();
    let erlang = |k| (k + 1) as f64 * 0.64 * pow(0.2, k as f64);
    let laws: [(&str, &dyn Fn(usize) -> f64); 3] =
        [("1/mu", &fixed), ("uniform(0,1)", &uniform), ("gamma(2,2*mu)", &erlang)];
    for (law, arrivals) in laws {
        let at_least =
            |k: usize| (1.0 - theta) * (k..k + 60).map(arrivals).sum::<f64>() + theta * pow(repair, k as f64);
        let none = (1.0 - theta) * arrivals(0) + theta * (1.0 - repair);
        // The chain steps down across each level as often as it jumps up across it.
        let mut shares = vec![1.0];
        for level in 1..N {
            let up: f64 = (0..level).map(|from| shares[from] * at_least(level + 1 - from.max(1))).sum();
            shares.push(up / none);
        }
        let question = json!({
            "stationary": true, "variables": ["n"], "seenAfter": ["serve", "repair"], "delays": {"serve": law}
        });
        let report =
            at(&model("general_service.prism"), ("theta", "0.05"), json!({"N": N.to_string()}), question);
        for (n, share) in shares.iter().enumerate() {
            assert_close(
                value(&report, "mean", &format!("n={n}")),
                share / shares.iter().sum::<f64>(),
                1e-10,
            );
        }
    }
}

#[test]
fn a_delay_is_cancelled_when_its_action_is_disabled() {
    let question = json!({
        "properties": "\"down\": S=? [s=2]; \"renewals\": R=? [S]; \"soon\": P=? [F<=1 s=2]",
        "delays": {"renew": "period", "repair": "lognormal(0.25,3)"}
    });
    let report = at(MAINTAINED, ("period", "discrete(1:1,3:1)"), json!({}), question);
    // By the renewal-reward theorem, with a life of two exponential stages.
    let [one, three] = [1.0, 3.0].map(|period| {
        let survives = (1.0 + period) * exp(-period);
        let down = 0.25 * (1.0 - survives);
        [down, survives].map(|reward| reward / (2.0 - (2.0 + period) * exp(-period) + down))
    });
    assert_close(value(&report, "mean", "down"), one[0].midpoint(three[0]), 1e-10);
    assert_close(value(&report, "mean", "renewals"), one[1].midpoint(three[1]), 1e-10);
    assert!(result(&report, "mean", "soon")["error"].as_str().unwrap().contains("only for the long run"));
}

#[test]
fn an_exponential_delay_changes_nothing() {
    let [plain, delayed] =
        [json!({}), json!({"repair": "weibull(1,1/r)", "serve": "exponential(mu)"})].map(|delays| {
            let question = json!({"stationary": true, "delays": delays});
            at(&model("general_service.prism"), ("N", "discrete(2:1,5:3)"), json!({}), question)
        });
    for state in ["n=0,broken=true", "n=2,broken=false", "n=5,broken=true"] {
        assert_close(value(&delayed, "mean", state), value(&plain, "mean", state), 1e-10);
    }
}

#[test]
fn a_delay_that_cannot_be_solved_is_refused_with_the_reason() {
    let two_ends = MAINTAINED
        .replace("[repair] s=2 -> 4 : (s'=0);", "")
        .replace("s<2 -> 1 : (s'=0)", "s=0 -> 1 : (s'=3)");
    let two_ends = two_ends.replace("[0..2]", "[0..3]");
    for (model, question, words) in [
        (MAINTAINED, json!({"delays": {"renwe": "1"}}), "no action `renwe`"),
        (MAINTAINED, json!({"delays": {"renew": "normal(1,1)"}}), "can be negative"),
        (MAINTAINED, json!({"delays": {"renew": "0"}}), "must take some time"),
        (MAINTAINED, json!({"delays": {"renew": "pareto(1,1)"}}), "infinite mean"),
        (MAINTAINED, json!({"delays": {"renew": "s+1"}}), "is not a number"),
        (MAINTAINED, json!({"delays": {"renew": "period-1.5"}}), "the law of `period` goes below 1.5"),
        (MAINTAINED, json!({"delays": {"renew": "1", "wear": "1"}}), "only one delay can run"),
        (&two_ends, json!({"delays": {"renew": "1"}}), "one closed class"),
        (MAINTAINED, json!({"variables": ["t"]}), "no variable `t`"),
    ] {
        let mut study = study(model, &[("period", "uniform(1,3)")], question);
        study["question"]["stationary"] = json!(true);
        let message = refusal(study);
        assert!(message.contains(words), "{message}");
    }
}
