//! Adaptive sampling, against closed forms and against `check` on the full chain.

use crate::support::{check, covers, model, number, refusal, run};
use serde_json::{Value, json};

fn study(model: &str, property: &str, seed: u64) -> Value {
    let question = json!({"kind": "simulate", "method": "adaptive", "properties": property});
    json!({"model": model, "question": question, "sampling": {"seed": seed.to_string()}})
}

fn adaptive(model: &str, property: &str, seed: u64) -> Value {
    run(study(model, property, seed))["results"][0].take()
}

/// It was sampled, reached ±10%, and is within two half-widths of the truth.
fn assert_estimates(result: &Value, truth: f64) {
    assert_eq!(result["guarantee"], "asymptotic", "{result}");
    let (value, half) =
        (number(&result["value"]), (number(&result["upper"]) - number(&result["lower"])) / 2.0);
    assert!(half <= 0.1 * value && (value - truth).abs() <= 2.0 * half, "{result} is not {truth:e}");
}

const QUEUES: &str = "ctmc
    module queues
      a : [0..14] init 1; b : [0..14];
      [] a<14 -> 0.2 : (a'=a+1);
      [lost] a=14 -> 0.2 : true;
      [] a>0 & b<14 -> 1 : (a'=a-1) & (b'=b+1);
      [] b>0 -> 0.8 : (b'=b-1);
    endmodule
    rewards \"lost\" [lost] true : 1; endrewards
    rewards \"excess\" a+b>12 : a+b-12; endrewards";

const WALK: &str = "dtmc
    module walk
      x : [0..20] init 1;
      [] true -> 0.1 : (x'=min(x+1, 20)) + 0.4 : (x'=max(x-1, 0)) + 0.5 : true;
    endmodule
    rewards x>=15 : x; endrewards";

/// Parts that fail by bad luck, or all at once after a power surge that the goal does not mention.
fn surge(parts: usize) -> String {
    let part = |at: usize| {
        let rate = 0.001 * (1.0 + at as f64 / 10.0);
        format!(
            "module part{at} x{at} : [0..1]; [] x{at}=0 -> (surge ? 2 : {rate}) : (x{at}'=1); [] x{at}=1 -> 1 : (x{at}'=0); endmodule\n"
        )
    };
    let down = (0..parts).map(|at| format!("x{at}")).collect::<Vec<_>>().join("+");
    let mains = "module mains surge : bool; [] !surge -> 1e-15 : (surge'=true); [] surge -> 1 : (surge'=false); endmodule";
    format!("ctmc\nformula down = {down};\n{mains}\n{}", (0..parts).map(part).collect::<String>())
}

#[test]
fn every_kind_of_property_agrees_with_check() {
    let of_queues = [
        "P=? [a+b>0 U a+b>=14]",
        "P=? [F<=20 b>=12]",
        "P=? [F[10,10] a+b>=12]",
        "P=? [b<9 U[5,10] a>=9]",
        "P=? [G<=60 a+b>0]",
        "T=? [F a+b>=14]",
        "T=? [F a+b>=3]",
        "S=? [a>=12]",
        "R{\"lost\"}=? [S]",
        "R{\"lost\"}=? [C<=30]",
        "R{\"excess\"}=? [I=20]",
        "R{\"excess\"}=? [F a+b=0]",
    ];
    let of_walk = [
        "P=? [x>0 U x=20]",
        "P=? [F<=60 x=20]",
        "P=? [F[40,40] x>=15]",
        "T=? [F x=20]",
        "S=? [x>=18]",
        "R=? [C<=50]",
    ];
    for (model, properties) in [(QUEUES, &of_queues[..]), (WALK, &of_walk[..])] {
        for property in properties {
            assert_estimates(&adaptive(model, property, 1), number(&check(model, property)["value"]));
        }
    }
}

#[test]
fn a_probability_close_to_1_is_estimated_by_its_opposite() {
    for (property, opposite) in [("P=? [G<=50 x<14]", "P=? [F<=50 x>=14]"), ("S=? [x<14]", "S=? [x>=14]")] {
        let (found, rest) =
            (number(&adaptive(WALK, property, 1)["value"]), number(&check(WALK, opposite)["value"]));
        assert!(((1.0 - found) / rest - 1.0).abs() < 0.15, "{property}: {found}");
    }
}

#[test]
fn the_gamblers_ruin_has_its_closed_form() {
    assert_estimates(&adaptive(WALK, "P=? [x>0 U x=20]", 2), 3.0 / (libm::pow(4.0, 20.0) - 1.0));
}

#[test]
fn a_second_way_to_fail_is_found() {
    let (model, property) = (surge(12), "P=? [F<=10 down>=8]");
    let truth = number(&check(&model, property)["value"]);
    let by_luck = number(&check(&model.replace("1e-15", "0"), property)["value"]);
    assert!(by_luck < 0.01 * truth);
    assert_estimates(&adaptive(&model, property, 1), truth);
}

#[test]
fn the_way_to_the_usual_states_counts_towards_a_mean_time() {
    let model = "ctmc module m
        fresh : bool init true; x : [0..8];
        [] fresh -> 3e-7 : (fresh'=false) + 2e-7 : (x'=8);
        [] !fresh & x<8 -> 0.1 : (x'=x+1);
        [] !fresh & x>0 -> 1 : (x'=x-1);
        endmodule";
    assert_estimates(&adaptive(model, "T=? [F x=8]", 1), number(&check(model, "T=? [F x=8]")["value"]));
}

#[test]
fn too_few_paths_leave_the_answer_to_truncation() {
    let mut study = study(WALK, "P=? [F<=60 x=20]", 1);
    study["sampling"]["runs"] = json!(10);
    let report = run(study);
    assert_eq!(report["results"][0]["guarantee"], "bounded");
    assert!(
        report["warnings"][0].as_str().unwrap().contains("a few weights carry the whole sum"),
        "{report}"
    );
}

#[test]
fn a_rare_trap_is_not_overlooked_in_the_long_run() {
    let model = "ctmc module m
        x : [0..5]; dead : bool;
        [] !dead & x<5 -> 0.1 : (x'=x+1);
        [] !dead & x>0 -> 1 : (x'=x-1);
        [] !dead -> 1e-12 : (dead'=true) & (x'=5);
        endmodule";
    let report = run(study(model, "S=? [x=5]", 1));
    assert!(covers(&report["results"][0], 1.0), "{report}");
    assert!(report["warnings"][0].as_str().unwrap().contains("never leaves"), "{report}");
}

#[test]
fn what_it_cannot_answer_is_refused() {
    assert!(refusal(study(WALK, "P=? [X x=2]", 1)).contains("does not take `X`"));
    let mut with_width = study(WALK, "P=? [F<=5 x=2]", 1);
    with_width["question"]["width"] = json!(0.1);
    assert!(refusal(with_width).contains("no width"));
}

#[test]
fn the_learned_chain_opens_as_a_guided_study() {
    for (model, property) in [(WALK, "P=? [x>0 U x=20]"), (QUEUES, "P=? [a+b>0 U<=30 a+b>=10]")] {
        let report = run(study(model, property, 1));
        let question: Value = serde_json::from_str(report["next"][0]["question"].as_str().unwrap()).unwrap();
        let guided = run(json!({"model": model, "question": question}));
        let ratio = number(&guided["results"][0]["value"]) / number(&check(model, property)["value"]);
        assert!((ratio - 1.0).abs() < 0.05, "{guided}");
    }
}

/// The long-run chance of so many jobs in `models/job_network.prism`, from Jackson's product form.
fn crowded(jobs: usize) -> f64 {
    let mut law = vec![0.0; 400];
    law[0] = 1.0;
    for load in [1.6, 1.3, 1.9, 1.1, 1.5, 1.8].map(|service| 0.5 / service) {
        (1..law.len()).for_each(|at| law[at] += load * law[at - 1]);
        law.iter_mut().for_each(|share| *share *= 1.0 - load);
    }
    law[jobs..].iter().sum()
}

/// Jobs arrive at rate 2 and pass five stages, each of which takes an exponential time and has room for all.
fn pipeline() -> String {
    let stage = |at: usize| {
        let onwards = if at < 5 { format!(" & (n{0}'=n{0}+1)", at + 1) } else { String::new() };
        format!("[] n{at}>0 -> n{at} : (n{at}'=n{at}-1){onwards};")
    };
    let variables: String = (1..=5).map(|at| format!("n{at} : int;")).collect();
    format!(
        "ctmc module m {variables} [] true -> 2 : (n1'=n1+1); {} endmodule",
        (1..=5).map(stage).collect::<String>()
    )
}

/// The chance that it holds so many jobs at time 6. Their number has a Poisson law.
fn in_pipeline(jobs: u32) -> f64 {
    let tail = |mean: f64, from: u32| {
        let term = |k: f64| libm::exp(k * libm::log(mean) - mean - libm::lgamma(k + 1.0));
        (from..from + 200).map(|k| term(k.into())).sum::<f64>()
    };
    tail(2.0 * (1..=5).map(|stage| tail(6.0, stage)).sum::<f64>(), jobs)
}

/// Twelve unlike machines, of which one crew repairs the first that is down.
fn one_crew() -> String {
    let machine = |at: usize| {
        let (fails, first): (f64, String) =
            (0.002 * (12 - at) as f64, (0..at).map(|other| format!(" & x{other}=0")).collect());
        format!(
            "module m{at} x{at} : [0..1]; [] x{at}=0 -> {fails} : (x{at}'=1); [] x{at}=1{first} -> 1+{at}/4 : (x{at}'=0); endmodule\n"
        )
    };
    let down = (0..12).map(|at| format!("x{at}")).collect::<Vec<_>>().join("+");
    format!("ctmc\nformula down = {down};\n{}", (0..12).map(machine).collect::<String>())
}

/// Each jump changes the number of broken machines by one, so even and odd numbers take turns.
#[test]
fn cycles_start_from_every_phase_of_a_periodic_chain() {
    let (model, property) = (one_crew(), "T=? [F down>=9]");
    assert_estimates(&adaptive(&model, property, 1), number(&check(&model, property)["value"]));
}

/// The second and the third hide a second way to fail.
#[test]
#[ignore = "takes some minutes"]
fn intervals_cover_the_truth() {
    let cases = [
        (model("job_network.prism"), "S=? [\"crowded\"]", Some(crowded(40))),
        (model("server_room.prism"), "P=? [F<=100 \"outage\"]", None),
        (surge(14), "P=? [F<=10 down>=7]", None),
        (pipeline(), "P=? [F[6,6] n1+n2+n3+n4+n5>=38]", Some(in_pipeline(38))),
        (one_crew(), "T=? [F down>=9]", None),
    ];
    let counts = cases.map(|(model, property, closed_form)| {
        let truth = closed_form.unwrap_or_else(|| number(&check(&model, property)["value"]));
        let is_covered = |result: &Value| result["guarantee"] == "asymptotic" && covers(result, truth);
        let covered = (1..=20).filter(|&seed| is_covered(&adaptive(&model, property, seed))).count();
        println!("{property} is {truth:.4e}: {covered} of 20");
        covered
    });
    assert!(counts.iter().all(|&covered| covered >= 17));
}
