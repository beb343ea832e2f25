//! `tail`: the distribution of accumulated reward.

mod exact;
mod inversion;
mod random_models;
mod sampled;
mod shortfall;

use crate::support::*;
use serde_json::{Value, json};

/// The queue's three published cases: the constants, the event, and Storm's value on the chain with a counter.
const QUEUE_CASES: [(&str, &str, f64); 3] = [
    ("a=9,b=10", "served by 40 >= 440", 3.230_180_274_1e-8),
    ("a=9,b=10", "served by 40 <= 280", 2.300_687_450_6e-5),
    ("a=2,b=5", "served by 40 >= 120", 1.172_827_459_8e-5),
];

const POISSON: &str = "ctmc module m s : bool; [a] true -> 1 : true; endmodule
    rewards \"count\" [a] true : 1; endrewards
    rewards \"tenths\" [a] true : 0.1; endrewards
    rewards \"fee\" [a] true : -2; true : 0.7; endrewards";

const MACHINE: &str = "ctmc const double c = 1; const double d = 1;
    module m up : bool init true; [fail] up -> c : (up'=false); [mend] !up -> d : (up'=true); endmodule
    rewards \"down\" !up : 1; endrewards
    rewards \"up\" up : 1; endrewards
    rewards \"mixed\" !up : 1; [fail] true : 1; endrewards
    rewards \"irrational\" [fail] true : 1; [mend] true : pow(2, 0.5); endrewards";

/// `event` reads like `served by 40 >= 440`. An empty `method` leaves the choice open.
fn study(model: &str, constants: &str, event: &str, method: &str) -> Value {
    let [reward, _, time, relation, threshold] = event.split(' ').collect::<Vec<_>>()[..] else {
        panic!("{event}")
    };
    let side = if relation == ">=" { "at-least" } else { "at-most" };
    let method = Some(method).filter(|method| !method.is_empty());
    let constants: Value = constants.split(',').filter_map(|pair| pair.split_once('=')).collect();
    let question = json!({"kind": "tail", "reward": reward, "time": time, "side": side, "threshold": threshold, "method": method});
    json!({"model": model, "constants": constants, "question": question})
}

fn queue(constants: &str, event: &str, method: &str) -> Value {
    study(&model("breakdown_queue.prism"), constants, event, method)
}

fn seeded(mut study: Value, runs: u64, seed: u64) -> Value {
    study["sampling"] = json!({"runs": runs, "seed": seed.to_string()});
    study
}

#[track_caller]
fn probability(study: Value) -> Value {
    run(study)["results"][0].take()
}

#[track_caller]
fn named<'a>(report: &'a Value, name: &str) -> &'a Value {
    report["results"].as_array().unwrap().iter().find(|result| result["name"] == name).unwrap()
}

/// P(N = n) for a Poisson count.
fn poisson(mean: f64, n: u32) -> f64 {
    libm::exp(f64::from(n) * libm::log(mean) - mean - libm::lgamma(f64::from(n) + 1.0))
}

/// P(`MACHINE` is down for `level` or more): it fails more often in the time up than it is mended in the time down.
fn downtime_tail(c: f64, d: f64, time: f64, level: f64) -> f64 {
    let fewer_repairs = |failures| (0..failures).map(|repairs| poisson(d * level, repairs)).sum::<f64>();
    (1..300).map(|failures| poisson(c * (time - level), failures) * fewer_repairs(failures)).sum()
}
