//! Small random chains, on which the methods must agree with `check` and with each other.

use super::*;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Each transition is a source, a target, a rate and a reward. `count` follows the reward up to 12.
fn chain(transitions: &[(u8, u8, f64, u8)], earnings: [i8; 4], counted: bool) -> String {
    let (mut commands, mut rewards) = (String::new(), String::new());
    for (index, (from, to, rate, reward)) in transitions.iter().enumerate() {
        let count = if counted { format!(" & (count'=min(count+{reward}, 12))") } else { String::new() };
        commands += &format!("[a{index}] s={from} -> {rate} : (s'={to}){count};\n");
        rewards += &format!("[a{index}] true : {reward};\n");
    }
    let earnings: String =
        earnings.iter().enumerate().map(|(s, earning)| format!("s={s} : {earning};")).collect();
    format!(
        "ctmc module m s : [0..3]; count : [0..12]; {commands} endmodule
        rewards \"jumps\" {rewards} endrewards rewards \"stays\" {earnings} endrewards
        rewards \"both\" {rewards} {earnings} endrewards"
    )
}

fn transitions() -> impl Strategy<Value = Vec<(u8, u8, f64, u8)>> {
    prop::collection::vec((0..4_u8, 0..4_u8, 0.05..4.0, 0..4_u8), 3..10)
}

/// At this confidence, none of the seeded cases should miss.
fn assert_tilted_covers(mut study: Value, truth: f64) {
    study["question"]["method"] = json!("tilted");
    study["sampling"] = json!({"runs": 5000, "confidence": 0.9999});
    let result = probability(study);
    assert!(
        number(&result["lower"]) <= truth * (1.0 + 1e-9) && truth <= number(&result["upper"]) * (1.0 + 1e-9),
        "{truth:e} {result}"
    );
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 100, rng_seed: RngSeed::Fixed(5), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn transition_rewards_match_a_counter_in_the_model(transitions in transitions(), level in 0..12_u8, upper: bool) {
        let relation = if upper { ">=" } else { "<=" };
        let counter = check(&chain(&transitions, [0; 4], true), &format!("P=? [F[2,2] count{relation}{level}]"));
        let study = study(&chain(&transitions, [0; 4], false), "", &format!("jumps by 2 {relation} {level}"), "exact");
        let exact = probability(study.clone());
        assert_bounded(&exact, number(&counter["value"]), 1e-6);
        assert_tilted_covers(study, number(&exact["value"]));
    }

    #[test]
    fn state_rewards_have_consistent_tails(transitions in transitions(), earnings in prop::array::uniform4(-2..5_i8), level in -4.0..8.0) {
        let model = chain(&transitions, earnings, false);
        let mut sum = 0.0;
        for relation in [">=", "<="] {
            let study = study(&model, "", &format!("stays by 2 {relation} {level}"), "exact");
            let report = run(study.clone());
            let value = number(&report["results"][0]["value"]);
            prop_assert!(value == 0.0 || value == 1.0 || value <= number(&named(&report, "chernoff")["value"]));
            assert_tilted_covers(study, value);
            sum += value;
        }
        assert_close(sum, 1.0, 1e-12);
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 30, rng_seed: RngSeed::Fixed(6), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn mixed_rewards_have_the_mean_that_check_finds(transitions in transitions(), earnings in prop::array::uniform4(-2..5_i8), level in -4.0..12.0) {
        let model = chain(&transitions, earnings, false);
        let mut study = study(&model, "", &format!("both by 2 >= {level}"), "exact");
        assert_tilted_covers(study.clone(), number(&probability(study.clone())["value"]));
        // The lower half of the outcomes and the upper half make up the mean.
        study["question"]["quantiles"] = json!([0.5, 0.500000000001]);
        let report = run(study);
        let halves = ["0.5", "0.500000000001"].map(|share| number(&named(&report, &format!("shortfall({share})"))["value"]));
        let mean = number(&check(&model, "R{\"both\"}=? [C<=2]")["value"]);
        prop_assert!((halves[0].midpoint(halves[1]) - mean).abs() <= 1e-6 * (halves[0].abs() + halves[1].abs()));
    }
}
