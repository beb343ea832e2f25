//! The mean beyond a quantile.

use super::*;
use libm::{exp, log};

fn quantiles(model: &str, reward: &str, time: &str, shares: &[f64], method: &str) -> Value {
    let question =
        json!({"kind": "tail", "reward": reward, "time": time, "quantiles": shares, "method": method});
    run(json!({"model": model, "question": question}))
}

/// Both methods give `truth`, each with its own guarantee.
#[track_caller]
fn assert_shortfall(model: &str, reward: &str, time: &str, share: f64, truth: f64) {
    let name = format!("shortfall({share})");
    assert_bounded(named(&quantiles(model, reward, time, &[share], "exact"), &name), truth, 1e-11);
    let report = quantiles(model, reward, time, &[share], "inversion");
    assert_eq!(named(&report, &name)["guarantee"], "none");
    assert_close(number(&named(&report, &name)["value"]), truth, 1e-6);
}

#[test]
fn an_exponential_reward_has_no_memory() {
    let model = "ctmc module m done : bool; [end] !done -> 1 : (done'=true); endmodule
        rewards \"time\" !done : 1; endrewards
        rewards \"mixed\" !done : 1; [end] true : 3; endrewards
        rewards \"loss\" !done : -2; endrewards";
    for (share, tail) in [(0.9, 0.1), (0.999_999_999_999, 1e-12)] {
        assert_shortfall(model, "time", "80", share, 1.0 - log(tail));
        assert_shortfall(model, "mixed", "80", share, 4.0 - log(tail));
        assert_shortfall(model, "loss", "80", tail, -2.0 * (1.0 - log(tail)));
    }
    assert_shortfall(model, "time", "80", 0.25, 1.0 + 3.0 * log(0.75));
}

#[test]
fn a_count_takes_part_of_the_mass_at_its_quantile() {
    for (share, tail) in [(0.999, 1e-3), (0.02, 0.02)] {
        let (mut counts, mut left, mut sum): (Vec<u32>, f64, f64) = ((0..100).collect(), tail, 0.0);
        if share > 0.5 {
            counts.reverse();
        }
        for count in counts {
            let taken = poisson(10.0, count).min(left);
            (left, sum) = (left - taken, sum + taken * f64::from(count));
        }
        assert_shortfall(POISSON, "tenths", "10", share, 0.1 * sum / tail);
    }
}

#[test]
fn outcomes_far_rarer_than_the_quantile_still_count() {
    let model = MACHINE.replace("c = 1;", "c = 1e-25;");
    assert_shortfall(&model, "down", "5", 0.999, 1e-25 * (4.0 + exp(-5.0)) / 1e-3);
    assert_shortfall(&model, "down", "5", 0.01, 0.0);
}

#[test]
fn a_dtmc_has_its_mean_beyond_a_quantile() {
    let coin = "dtmc module m won : bool; [] true -> 0.5 : (won'=true) + 0.5 : (won'=false); endmodule
        rewards \"wins\" won : 1; endrewards";
    // Of three tosses, the best quarter is one outcome with three wins and one with two.
    assert_bounded(named(&quantiles(coin, "wins", "4", &[0.75], "exact"), "shortfall(0.75)"), 2.5, 0.0);
}
