//! Small inputs that tools of this kind are known to get wrong.

use crate::support::*;
use libm::exp;

fn one_variable(kind: &str, commands: &str, rest: &str) -> String {
    format!("{kind}\nmodule m\n  s : [0..20];\n  {commands}\nendmodule\n{rest}")
}

#[test]
fn the_poisson_sum_is_cut_relative_to_the_result() {
    let model = one_variable("ctmc", "[] s<20 -> 1:(s'=s+1);", "");
    assert_bounded(&check(&model, "P=? [F<=1 s=20]"), 1.5875276e-19, 1e-7);
}

#[test]
fn the_left_truncation_point_may_be_zero() {
    let model = one_variable("ctmc", "[] s=0 -> 2:(s'=1);", "rewards s=0 : 1; endrewards");
    assert_bounded(&check(&model, "R=? [C<=0.25]"), (1.0 - exp(-0.5)) / 2.0, 1e-15);
}

#[test]
fn until_may_have_only_a_lower_bound() {
    let model = one_variable("ctmc", "[] s=0 -> 2:(s'=1) + 6:(s'=2);", "");
    assert_bounded(&check(&model, "P=? [F>=0 s=1]"), 0.25, 0.0);
}

#[test]
fn a_verdict_does_not_flip_on_rounding() {
    let model = one_variable("ctmc", "[] s=0 -> 1:(s'=1);", "");
    assert_eq!(check(&model, "P>=1 [F<=40 s=1]")["value"], false);
    assert_eq!(check(&model, "P>=1 [F s=1]")["value"], true);
    assert_eq!(check(&model, "P>0 [G<=1e6 s=0]")["value"], true);
}

#[test]
fn a_periodic_chain_has_a_long_run() {
    let model = one_variable("dtmc", "[] s!=1 -> (s'=1); [] s=1 -> 0.5:(s'=0) + 0.5:(s'=2);", "");
    assert_bounded(&check(&model, "S=? [s=1]"), 0.5, 0.0);
}

#[test]
fn a_path_ends_at_a_deadlock_before_the_horizon() {
    let model = one_variable("ctmc", "[] s=0 -> 1:(s'=1);", "");
    assert!(covers(&simulate(&model, "P=? [true U[2,2] s=1]", 20_000, 1), 0.86466472));
    assert_bounded(&check(&model, "P=? [true U[2,2] s=1]"), 1.0 - exp(-2.0), 1e-15);
}

#[test]
fn a_deadlock_earns_no_transition_reward() {
    let model = one_variable("dtmc", "[] s=0 -> (s'=1);", "rewards [] true : 5; endrewards");
    assert_bounded(&check(&model, "R=? [C<=10]"), 5.0, 0.0);
    assert_close(number(&simulate(&model, "R=? [C<=10]", 100, 1)["value"]), 5.0, 1e-15);
}

#[test]
fn no_hit_still_has_a_width() {
    let result = simulate(&one_variable("ctmc", "[] s<20 -> 1:(s'=s+1);", ""), "P=? [F<=1 s=20]", 1_000, 1);
    assert_eq!(result["lower"], 0.0);
    assert_close(number(&result["upper"]), 0.00368208, 2e-6);
}

#[test]
fn a_remainder_is_not_negative_and_division_is_real() {
    let model = one_variable("ctmc", "", "const double r = 7/2;");
    assert_eq!(check(&model, "mod(-2,5)")["value"], 3.0);
    assert_eq!(check(&model, "r")["value"], 3.5);
}

#[test]
fn a_start_out_of_range_is_an_error_at_that_value() {
    let error = refusal(check_study("ctmc\nmodule m\nx : [0..3] init 5;\nendmodule", "x"));
    assert!(error.starts_with("model, line 3, column 17: `x` starts at 5"), "{error}");
}

#[test]
fn probabilities_are_not_silently_rescaled() {
    let error =
        refusal(check_study(&one_variable("dtmc", "[] s=0 -> 0.2:(s'=1) + 0.6:(s'=2);", ""), "P=? [F s=1]"));
    assert!(error.contains("line 4") && error.contains("(s=0)") && error.contains("sum to 0.8,"), "{error}");
    let thirds = one_variable("dtmc", "[] s=0 -> 0.333333:(s'=1) + 0.666666:(s'=2);", "");
    assert!(run(check_study(&thirds, "P=? [F s=1]"))["warnings"][0].as_str().unwrap().contains("0.999999"));
}
