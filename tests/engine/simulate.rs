//! Plain simulation: infinite models, paths that are cut off, and sampling to a width.

use crate::support::*;
use libm::exp;
use serde_json::json;

const DECAY: &str =
    "ctmc module m up : bool init true; [] up -> 1:(up'=false); endmodule rewards up : 1e-200; endrewards";
const QUEUE: &str = "ctmc module m n : int; [in] true -> 3:(n'=n+1); [] n>0 -> n:(n'=n-1); endmodule rewards true : n; endrewards";

#[test]
fn an_infinite_model_is_simulated() {
    let result = simulate(QUEUE, "R=? [I=1]", 20_000, 1);
    assert!(covers(&result, 3.0 * (1.0 - exp(-1.0))), "{result}");
    assert_eq!(result["guarantee"], "asymptotic");
    assert!(covers(&simulate(QUEUE, "S=? [n=0]", 20_000, 1), exp(-3.0)));
}

#[test]
fn a_bounded_reward_gets_a_true_interval_however_small() {
    let result = simulate(DECAY, "R=? [C<=1]", 20_000, 1);
    assert_eq!(result["guarantee"], "confidence");
    assert!(covers(&result, 1e-200 * (1.0 - exp(-1.0))));
    assert_close(number(&result["lower"]), number(&result["upper"]), 0.04);
}

#[test]
fn paths_that_are_cut_off_widen_the_interval() {
    // The walk drifts away, and comes back with probability 1/3.
    let walk = "dtmc module m n : int init 1; [] true -> 0.75:(n'=n+1) + 0.25:(n'=n-1); endmodule";
    let question = json!({"kind": "simulate", "properties": "P=? [F n=0]; T=? [F n=0]", "maxSteps": 50});
    let report = run(json!({"model": walk, "question": question}));
    assert!(covers(&report["results"][0], 1.0 / 3.0) && covers(&report["results"][0], 1.0));
    assert_eq!(report["results"][1]["upper"], "inf");
    assert!(report["warnings"][0].as_str().unwrap().contains("cut off after 50 steps"));
}

#[test]
fn sampling_to_a_width_reaches_it_and_covers() {
    let mut covered = 0;
    for seed in 0..300 {
        let question = json!({"kind": "simulate", "properties": "P=? [G<=3 up]", "width": 0.01});
        let study = json!({"model": DECAY, "question": question, "sampling": {"seed": seed.to_string(), "confidence": 0.8}});
        let result = run(study)["results"][0].take();
        assert!(number(&result["upper"]) - number(&result["lower"]) <= 0.01);
        covered += u32::from(covers(&result, exp(-3.0)));
    }
    assert!((230..290).contains(&covered), "{covered}");
}

#[test]
fn a_threshold_is_decided_only_outside_the_interval() {
    assert_eq!(simulate(DECAY, "P>0.5 [F<=1 !up]", 1_000, 1)["value"], true);
    assert!(
        simulate(DECAY, "P>=1 [F<=40 !up]", 1_000, 1)["error"]
            .as_str()
            .unwrap()
            .contains("cannot be decided")
    );
}
