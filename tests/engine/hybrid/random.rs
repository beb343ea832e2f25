//! Random small models against `check`. Their "rare" events are nearly as fast as the others, so submodels are
//! drawn long before they have mixed, and any mistake in what is drawn when shows as a bias.

use super::study;
use crate::support::{check_study, covers, number, run};
use rand::rngs::Xoshiro256PlusPlus;
use rand::{Rng, SeedableRng};
use serde_json::json;

/// Each `{a¦b¦c}` is replaced by one of its choices.
const MODEL: &str = "ctmc
global g : [0..2] init {0¦1};
formula pace = {1¦1+f¦(f=1 ? 3 : 0.5)¦(f=2 ? 1+b : 1)};
module first
    a : [0..2] init {0¦2};
    [] a<2 & {true¦f!=1¦f=0} -> {1¦2}*pace : (a'=a+1);
    [{¦down¦both}] a>0 -> {1¦a¦0.2} : (a'=a-1);
    [hit] true -> 1 : {true¦(a'=0)¦(a'=2-a)};
endmodule
module second
    b : [0..3] init {0¦1};
    [] b<{2¦3¦2+min(f,1)} -> {0.7¦1.5} : (b'=b+1) + 0.5 : (b'={b¦0¦3});
    [{¦¦¦both}] b>0 & {true¦b<3¦f>0} -> 1 : (b'=b-1);
    [mend] true -> 1 : {true¦true¦(b'=3)};
endmodule
module third
    [] {true¦f!=2¦g<2} -> {0.6¦1.2} : (g'=mod(g+1, 3));
    [] f=2 & {false¦true} -> 2 : (g'=min(a, 2));
    [] f=1 -> 0.3 : (g'={g¦0});
endmodule
module faults
    f : [0..2];
    kept : [0..3];
    [hit] f=0 & {true¦true¦a>0} -> {0.5¦0.5¦0.2+a/4} : (f'=1) & (kept'={a¦b¦g¦kept});
    [mend] f>0 & {true¦b!=1} -> {1¦1/(1+a)¦0.5+g} : (f'=0) & (kept'={kept¦b¦min(a+g, 3)});
    [worsen] f=1 -> 0.3 : (f'=2) & (kept'={a¦b¦g}) + {0.2¦0.1*b} : (kept'=mod(kept+g, 4));
endmodule
label \"bad\" = {kept>=2¦kept=1 & f>0¦f=2 & a=0¦f=1 & g=2 & kept<2};
rewards \"level\" true : kept; f=2 : {0¦b}; endrewards
rewards \"cost\" [hit] true : {1¦b¦g}; [mend] a>0 : 1; [worsen] true : {0¦a}; endrewards
rewards \"work\" {f>0 : 1¦f=1 : g}; [down] {true¦f=1} : 1; endrewards
module names [down] true -> 1 : true; endmodule";

const PROPERTIES: &str = r#"
    P=? [F<=3 "bad"]
    P=? [f<2 U[1,4] "bad"]
    R{"level"}=? [I=2]
    R{"cost"}=? [C<=3]
    R{"work"}=? [C<=3]"#;

fn random_model(seed: u64) -> String {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
    let choose = |(index, piece): (usize, &'static str)| {
        let choices: Vec<&str> = piece.split('¦').collect();
        if index % 2 == 0 { piece } else { choices[(random.next_u64() % choices.len() as u64) as usize] }
    };
    MODEL.split(['{', '}']).enumerate().map(choose).collect()
}

#[test]
fn random_decomposable_models_agree_with_check() {
    let (mut decomposed, mut total, mut errors) = (0, 0, vec![]);
    for seed in 0..100 {
        let model = random_model(seed);
        let exact = run(check_study(&model, PROPERTIES));
        let mut study = study(&model, PROPERTIES, json!({"rare": ["hit"]}), 2_000);
        study["sampling"] = json!({"runs": 2_000, "seed": seed.to_string(), "confidence": 0.99999});
        let report = run(study);
        for (index, result) in report["results"].as_array().unwrap().iter().enumerate() {
            let truth = number(&exact["results"][index]["value"]);
            let is_constant =
                result["guarantee"] == "none" && (number(&result["value"]) - truth).abs() < 0.01;
            assert!(is_constant || covers(result, truth), "{truth} is outside {result} for\n{model}");
            if index < 2 && (0.02..0.98).contains(&truth) {
                errors.push((number(&result["value"]) - truth) / (truth * (1.0 - truth) / 2_000.0).sqrt());
            }
            let warning = format!("does not decompose for {}", result["name"].as_str().unwrap());
            let mut warnings = report["warnings"].as_array().unwrap().iter();
            decomposed += usize::from(!warnings.any(|text| text.as_str().unwrap().contains(&warning)));
            total += 1;
        }
    }
    assert!(decomposed * 10 > total * 9, "only {decomposed} of {total} decomposed");
    // Biases too small for any one interval would add up here.
    let mean_square = errors.iter().map(|error| error * error).sum::<f64>() / errors.len() as f64;
    assert!(errors.len() > 100 && (0.7..1.35).contains(&mean_square), "{mean_square} over {}", errors.len());
}
