//! Text that could be misread in silence: decimals, large whole numbers, renamings, groupings and ties.

use crate::support::*;
use serde_json::{Value, json};

const EMPTY: &str = "dtmc module m x : int init 94906267; b : bool; endmodule";

#[test]
fn constants_are_worked_out_exactly_and_rounded_once() {
    for (text, value) in [
        ("1-0.7-0.3", 0.0),
        ("1-1/3-2/3", 0.0),
        ("1-(1-1e-20)", 1e-20),
        ("1-0.99999999999999999999", 1e-20),
        ("1-(true ? 0.9 : 0)-max(0.1, 0.05)", 0.0),
        ("pow(0.1, 2)-0.01", 0.0),
        ("floor(0.3/0.1)", 3.0),
        ("94906267*94906267-94906266*94906268", 1.0),
        ("mod(3^40, 7)", 4.0),
    ] {
        assert_eq!(check(EMPTY, text)["value"], value, "{text}");
    }
}

#[test]
fn the_remainder_of_a_sum_is_no_rare_event() {
    for rest in ["1-p-q", "1-(s+7)/10-q", "1-(s=0 ? p : 0)-(s+1)*q"] {
        let mut study = check_study(
            &format!(
                "dtmc const double p; const double q;
                module m s : [0..3]; [] s=0 -> p:(s'=1) + q:(s'=2) + {rest}:(s'=3); endmodule"
            ),
            "T=? [F s=1|s=2]",
        );
        study["constants"] = json!({"p": "0.7", "q": "0.3"});
        assert_bounded(&run(study)["results"][0], 1.0, 1e-15);
    }
    let rare = "ctmc module m s : [0..1]; [] s=0 -> 1e-15*(3-s)-1e-15 : (s'=1); endmodule";
    assert_bounded(&check(rare, "T=? [F s=1]"), 5e14, 1e-15);
}

#[test]
fn whole_numbers_that_lost_digits_are_not_subtracted() {
    for text in ["x*x-(x-1)*(x+1)", "x*x=(x-1)*(x+1)"] {
        assert!(refusal(check_study(EMPTY, text)).contains("beyond 2^53"), "{text}");
    }
    assert_eq!(check(EMPTY, "x*x>5 & (x-9)*(x-9)-(x-10)*(x-8)=1")["value"], true);
}

#[test]
fn a_copy_renames_functions_but_not_formulas() {
    let text = "dtmc module a x : [0..5]; [] x=0 -> (x'=min(2,4)+floor(0.5)); endmodule
        module b = a [x=y, min=max, floor=ceil] endmodule";
    assert_bounded(&check(text, "P=? [F x=2 & y=5]"), 1.0, 0.0);
    let wrong = check_study(&text.replace("=ceil", "=pow"), "x");
    assert!(refusal(wrong).contains("with `floor` renamed to `pow`: `pow` takes two arguments"));

    let text = "ctmc formula f = 1+x; formula g = 1+y; module a x : [0..1]; [] x=0 -> f : (x'=1); endmodule
        module b = a [x=y, f=g] endmodule";
    assert_bounded(&check(text, "T=? [F y=1]"), 1.0, 1e-15);
    assert!(refusal(check_study(&text.replace("1+y", "10"), "x")).contains("`f` is a formula"));
}

fn warnings(study: Value) -> Vec<String> {
    serde_json::from_value(run(study)["warnings"].take()).unwrap()
}

#[test]
fn a_doubtful_reading_gets_one_warning_with_its_place() {
    let modules = "ctmc module a x : bool; [go] !x -> (x'=true); endmodule
        module b = a [x=y] endmodule module c = a [x=z] endmodule";
    let system = |text: &str| format!("{modules} system {text} endsystem");
    let command = |text: &str| format!("ctmc module m x : bool; y : bool; [] !x -> {text}; endmodule");
    for (model, property, words) in [
        (system("a ||| b || c"), "x", Some("PRISM reads `a ||| (b || c)`")),
        (system("a || b ||| c"), "x", Some("`(a ||| b) || c`")),
        (system("a |[go]| b |[go]| c"), "x", Some("PRISM refuses")),
        (system("(a ||| b) || c"), "x", None),
        (system("a |[go]| (b |[go]| c)"), "x", None),
        (command("3:(x'=true) + (y'=true)"), "x", Some("Model, line 1, column 58: this update has no rate")),
        (command("(x'=true) + 3:(y'=true)"), "x", Some("no rate")),
        (command("(x'=true) & (y'=true)"), "2^(3^2) + (2^3)^2 + 2^pow(3,2)", None),
        (command("true"), "2^3^2", Some("Properties, line 1, column 3: `a^b^c`")),
        (command("true"), "x => y => x", Some("`a=>(b=>c)`")),
        (command("true"), "P=? [x]", Some("about the initial state")),
        (command("true"), "P=? [F x & F y]", Some("`F (a & (F b))`")),
        (command("true"), "P=? [!(F x)] + P=? [F x & (F y)] + P=? [G (x => F y)] + P=? [G F x]", None),
    ] {
        let found = warnings(check_study(&model, property));
        assert_eq!(found.len(), usize::from(words.is_some()), "{model} {property}: {found:?}");
        assert!(words.is_none_or(|words| found[0].contains(words)), "{found:?}");
    }
    let model = format!("const int k; const int n; {}", command("3:(x'=true) + (y'=true)"));
    let question = json!({"kind": "simulate", "properties": "P=? [F<=1 y]"});
    let sweep = json!({"model": model, "question": question, "constants": {"k": "1:3", "n": "2^1^2"}, "sampling": {"runs": 1000}});
    assert_eq!(warnings(sweep).len(), 2);
}

#[test]
fn common_slips_get_a_hint_that_mends_them() {
    let module = |body: &str| format!("ctmc const K = 3; module m {body} endmodule");
    let plain = module("n : [0..K];");
    for (model, property, words) in [
        (format!("{plain} const mu = 2.5;"), "n", "write `const double mu`"),
        (format!("{plain} double mu = 2.5;"), "n", "`const double …`"),
        (module("n : [0..K]; n<K -> 1 : (n'=n+1);"), "n", "expected `[]` before the guard"),
        (module("int n = 0;"), "n", "declared as `n : [0..9] init 0;`"),
        (module("n : [0..K] = 0;"), "n", "follows `init`"),
        (module("n : [0,K];"), "n", "with two dots"),
        (plain.clone(), "S=? [n]", "for the mean of `n`"),
        (plain.clone(), "mean(n)", "for the mean of `n`"),
        (plain.clone(), "R{n}=? [S]", "`R{true : n}=? [S]`"),
        (plain.clone(), "R{true : P=? [F n=1]}=? [S]", "a reward cannot contain `P`"),
        ("csg player p m endplayer".into(), "n", "CSG models are not supported"),
    ] {
        let error = refusal(check_study(&model, property));
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn ties_in_small_chains_are_decided_exactly() {
    let dtmc = "dtmc module m s : [0..2];
        [go] s=0 -> 0.3 : (s'=1) + 0.2 : true + 0.5 : (s'=2); [] s=1 -> 1/3 : (s'=0) + 2/3 : true; endmodule
        rewards s=0 : 0.1; [go] true : 0.2; endrewards";
    let queue = "ctmc module m s : [0..2]; [] s<2 -> 0.1 : (s'=s+1); [] s>0 -> 0.3 : (s'=s-1); endmodule";
    for (model, operator, body, value) in [
        (dtmc, "P", "F<=2 s=1", "0.36"),
        (dtmc, "P", "X s<=1", "0.5"),
        (dtmc, "P", "F s=1", "0.375"),
        (dtmc, "P", "G<=2 s!=1", "0.64"),
        (dtmc, "P", "F=2 s=1", "0.26"),
        (dtmc, "P", "s=0 U>=2 s=1", "0.075"),
        (dtmc, "P", "X P>=0.36 [F<=2 s=1]", "0.5"),
        (dtmc, "R", "C<=2", "0.36"),
        (dtmc, "R", "I=2", "0.014"),
        (dtmc, "R", "F s=2", "0.6"),
        (queue, "S", "s=0", "9/13"),
        (queue, "T", "F s=2", "50"),
    ] {
        for (relation, shift, holds) in
            [(">=", "", true), (">", "", false), ("<=", "", true), ("<", "+1e-14", true)]
        {
            let property = format!("{operator}{relation}{value}{shift} [{body}]");
            assert_eq!(check(model, &property)["value"], holds, "{property}");
        }
    }
    // Floating point cannot tell this chance from the threshold, and neither is taken for the other.
    let near = dtmc.replace("0.3 :", "0.3+1e-30 :").replace("0.5 :", "0.5-1e-30 :");
    assert!(refusal(check_study(&near, "P>0.3 [X s=1]")).contains("cannot be decided"));
}

#[test]
fn a_distribution_may_use_the_constants_of_the_properties() {
    let mut study =
        check_study("ctmc module m s : bool; [] !s -> (s'=true); endmodule", "const double T = 2; T");
    study["question"]["distribution"] = json!({"of": "s", "time": "T/2"});
    assert_close(number(&run(study)["tables"][0]["rows"][0][1]), libm::exp(-1.0), 1e-6);
}

#[test]
fn a_distribution_starts_evenly_among_the_initial_states() {
    let model = "ctmc module m s : [0..3]; [] s=0 -> 1 : (s'=2) + 3 : (s'=3); endmodule init s<3 endinit";
    let left = 1.0 - libm::exp(-4.0);
    for (time, left) in [("", 1.0), ("1", left), ("0", 0.0)] {
        let mut study = check_study(model, "");
        study["question"]["distribution"] = json!({"of": "s", "time": time});
        let rows = run(study)["tables"][0]["rows"].take();
        for (value, thirds) in [1.0 - left, 1.0, 1.0 + left / 4.0, 0.75 * left].into_iter().enumerate() {
            assert_close(number(&rows[value][1]), thirds / 3.0, 1e-6);
        }
    }
}
