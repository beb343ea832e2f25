//! `uncertainty` on models. The queues' values were recomputed with numpy on much finer rules, the indices
//! from conditional means, because most tables of Bachi et al. cannot be reproduced.

mod delays;
mod random;
mod wide_laws;

use crate::support::{assert_close, model, number, refusal, run};
use serde_json::{Value, json};

/// Mean, variance × 1e6, skewness, kurtosis, and the first-order indices of alpha, mu, beta and lambda.
const THRESHOLD: &str = "
    n=0,broken=0  0.2638833 25.33751 0.03949298 3.00202 0.3773802 0.03738418 0.004609604 0.5806034
    n=1,broken=0  0.07227559 0.8878952 0.04151596 3.004624 0.8081042 0.005304297 0.009875663 0.1765663
    n=1,broken=1  0.108428 2.545511 0.03710098 3.002356 0.01214047 0.004158601 0.007749479 0.9758892
    n=2,broken=0  0.0495016 0.4904719 -0.04108786 3.006408 0.06911054 0.01600137 0.008390771 0.9062876
    n=2,broken=1  0.1826864 5.098936 0.03623504 3.002302 0.1552716 0.0001773934 0.0109848 0.8334039
    n=3,broken=0  0.06360607 0.8793228 -0.05230905 3.003517 0.04242582 0.04859802 0.007728887 0.901192
    n=3,broken=1  0.09268429 0.8449494 -0.05563675 3.005992 0.7899088 0.01520272 0.0422067 0.1526175
    n=4,broken=0  0.04282668 1.554954 0.004202705 2.997883 0.04922875 0.02702968 0.0005452489 0.9231797
    n=4,broken=1  0.05230659 1.543152 -0.01163477 2.998757 0.3139528 0.01274888 0.04109904 0.6321504
    n=5,broken=0  0.02607634 1.359239 0.05762847 3.002753 0.05227342 0.02029094 0.00435907 0.9229941
    n=5,broken=1  0.04572515 4.311137 0.06677969 3.005235 0.1517375 0.008794373 0.03943708 0.79978
";

/// The second-order indices × 1e6, and the total indices.
const THRESHOLD_INTERACTIONS: &str = "
    n=0,broken=0  0.76439 0.011522 21.598 0.0021979 0.068433 0.10177 0.3774026 0.03738502 0.004609719 0.5806252
    n=1,broken=0  1.3994 0.024602 125.03 0.041423 17.042 6.0097 0.8082306 0.005322781 0.009881739 0.1767144
    n=1,broken=1  3.639 1.7225 51.111 0.032531 5.6141 0.17096 0.01219694 0.004167887 0.007751405 0.9759461
    n=2,broken=0  5.5059 0.76867 191.29 0.19228 3.0149 8.9481 0.0693081 0.01601008 0.00840068 0.9064909
    n=2,broken=1  2.736 3.6221 141.78 0.10986 13.385 0.69215 0.1554197 0.0001936244 0.01098923 0.8335597
    n=3,broken=0  1.0157 2.0594 43.068 0.30169 0.2866 8.5111 0.04247197 0.04859963 0.00773976 0.9012439
    n=3,broken=1  0.13681 0.0069591 37.37 0.019735 11.092 15.642 0.7899463 0.01521398 0.04222238 0.1526816
    n=4,broken=0  0.10589 0.079055 3.4604 0.0060389 12.07 0.87206 0.04923239 0.02704186 0.0005462071 0.9231961
    n=4,broken=1  1.3736 3.6144 42.338 0.091619 0.6098 0.76755 0.3140002 0.01275095 0.04110352 0.6321942
    n=5,broken=0  1.1312 0.22305 49.125 0.060687 30.238 1.6911 0.0523239 0.02032237 0.004361045 0.9230752
    n=5,broken=1  2.5541 9.5232 186.06 0.43979 10.391 42.133 0.1519356 0.008807759 0.03948918 0.8000186
";

/// Mean, variance × 1e4, skewness and kurtosis.
const STAGES_IN_TURN: &str = "
    n=0  0.044119927 9.366452 0.75919372 2.4130119
    n=1  0.057699427 10.129446 0.56500506 2.1292399
    n=2  0.075447308 8.2708425 0.27112695 1.8394991
    n=3  0.1042976 4.9668248 -0.15097824 1.7174664
    n=4  0.15044069 0.85156592 -0.92115025 2.6654575
    n=5  0.2242232 7.1812921 -0.76778103 2.3378564
    n=6  0.34377185 86.563335 -0.085981145 1.7994301
";

const HYPEREXPONENTIAL: &str = "
    n=0  0.10152452 55.957515 0.71113695 2.30309
    n=1  0.087467718 20.135195 0.32201723 1.8385123
    n=2  0.094895822 8.6628556 -0.1959685 1.6789938
    n=3  0.11431381 2.5450275 -0.86194501 2.424269
    n=4  0.14549403 1.8717818 -1.2010235 3.4957312
    n=5  0.19259564 21.152808 -0.45519392 1.9171643
    n=6  0.26370846 112.07239 0.094412009 1.7758366
";

const TWO_STATES: &str = "ctmc const double a = 1; const double b = 1; const int k = 1;
    module m s : [0..1]; [] s=0 -> a : (s'=1); [] s=1 -> b : (s'=0); endmodule";

fn study(model: &str, laws: &[(&str, &str)], mut question: Value) -> Value {
    question["kind"] = json!("uncertainty");
    question["vary"] = laws.iter().map(|(name, law)| json!({"name": name, "law": law})).collect();
    json!({"model": model, "question": question})
}

fn threshold_queue(mut question: Value) -> Value {
    let laws = [
        ("alpha", "normal(3,0.04)"),
        ("mu", "normal(7.3,0.02)"),
        ("beta", "normal(4,0.02)"),
        ("lambda", "normal(2,0.04)"),
    ];
    question["stationary"] = json!(true);
    run(study(&model("threshold_queue.prism"), &laws, question))
}

#[track_caller]
fn result<'a>(report: &'a Value, name: &str, of: &str) -> &'a Value {
    let mut results = report["results"].as_array().unwrap().iter();
    results
        .find(|result| result["name"] == name && result["of"] == of)
        .unwrap_or_else(|| panic!("no {name} of {of}"))
}

#[track_caller]
fn value(report: &Value, name: &str, of: &str) -> f64 {
    number(&result(report, name, of)["value"])
}

/// Each column is a result's name, the factor by which the table scales it, and a relative tolerance.
fn assert_table(report: &Value, table: &str, columns: &[(String, f64, f64)]) {
    assert_eq!(report["warnings"], json!([]));
    for line in table.trim().lines() {
        let cells: Vec<&str> = line.split_whitespace().collect();
        assert_eq!(cells.len(), columns.len() + 1);
        for ((name, factor, tolerance), expected) in columns.iter().zip(&cells[1..]) {
            assert_close(factor * value(report, name, cells[0]), expected.parse().unwrap(), *tolerance);
        }
    }
}

fn moments(variance_factor: f64) -> Vec<(String, f64, f64)> {
    let factors = [("mean", 1.0), ("variance", variance_factor), ("skewness", 1.0), ("kurtosis", 1.0)];
    factors.map(|(name, factor)| (name.into(), factor, 1e-6)).into()
}

#[test]
fn the_threshold_queue_has_its_reference_moments_and_indices() {
    let each =
        |kind: &str| ["alpha", "mu", "beta", "lambda"].map(|name| (format!("{kind}({name})"), 1.0, 1e-6));
    let pairs = ["alpha,mu", "alpha,beta", "alpha,lambda", "mu,beta", "mu,lambda", "beta,lambda"];
    let pairs = pairs.map(|pair| (format!("second({pair})"), 1e6, 1e-4));
    for settings in [json!({"degree": 4, "points": 6}), json!({})] {
        let report = threshold_queue(settings);
        assert_table(&report, THRESHOLD, &[&moments(1e6)[..], &each("first")].concat());
        assert_table(&report, THRESHOLD_INTERACTIONS, &[&pairs[..], &each("total")].concat());
        assert!(report["facts"].to_string().contains("built once"));
    }
}

#[test]
fn the_queue_with_breakdowns_has_its_reference_moments() {
    let hyperexponential = json!({"stages": "false", "mu1": "1.5", "mu2": "3"});
    for (constants, table) in [(json!({}), STAGES_IN_TURN), (hyperexponential, HYPEREXPONENTIAL)] {
        let seen_after = json!({"stationary": true, "variables": ["n"], "seenAfter": ["leave"]});
        for (file, question) in
            [("mg1n_stages.prism", seen_after), ("mg1n.prism", json!({"stationary": true}))]
        {
            let mut study = study(&model(file), &[("theta", "uniform(0.22,0.78)")], question);
            study["constants"] = constants.clone();
            assert_table(&run(study), table, &moments(1e4));
        }
    }
}

#[test]
fn freezing_all_but_the_leading_rate_gives_the_papers_last_tables() {
    let report = threshold_queue(json!({"freezeBelow": 0.5}));
    // The variances × 1e6 of Table 14, which has four or five digits.
    let printed = [14.711, 0.7178, 2.4845, 0.4445, 4.2497, 0.7925, 0.6677, 1.4357, 0.9757, 1.2546, 3.4476];
    for (line, printed) in THRESHOLD.trim().lines().zip(printed) {
        let state = line.split_whitespace().next().unwrap();
        assert!(
            (1e6 * value(&report, "frozen(variance)", state) - printed).abs() < 1e-4 * f64::max(printed, 1.0),
            "{state}"
        );
    }
    assert_eq!(result(&report, "frozen(mean)", "n=1,broken=0")["note"], "Frozen: mu, beta, lambda.");
}

#[test]
fn rates_times_and_plain_expressions_can_all_be_uncertain() {
    let properties =
        "const double T; \"soon\": P=? [F<=T s=1]; \"share\": S=? [s=0]; \"noise\": (a+1)-a; P>0 [F s=1]";
    let report = run(study(
        TWO_STATES,
        &[("a", "gamma(20,10)"), ("T", "uniform(0,1)")],
        json!({"properties": properties}),
    ));
    // 1 − ∫ (1 + t/10)^−20 dt over [0, 1].
    assert_close(value(&report, "mean", "soon"), 1.0 - (1.0 - libm::pow(1.1, -19.0)) / 1.9, 1e-9);
    assert_eq!((value(&report, "total(T)", "share"), value(&report, "first(a)", "share")), (0.0, 1.0));
    assert!(result(&report, "first(a)", "noise")["error"].as_str().unwrap().contains("no variance"));
    assert!(result(&report, "mean", "P>0 [F s=1]")["error"].as_str().unwrap().contains("true or false"));
}

#[test]
fn a_rare_probability_gets_the_indices_of_its_logarithm() {
    let model = "ctmc const double a; const double b;
        module m s : [0..11]; [] s<10 -> (s<8 ? a : b) : (s'=s+1) + 1 : (s'=11); endmodule";
    let laws = [("a", "lognormal(mu=-45,sigma=0.2)"), ("b", "lognormal(mu=-45,sigma=0.4)")];
    let report = run(study(model, &laws, json!({"properties": "\"p\": P=? [F s=10]"})));
    // It is a⁸b², whose logarithm has the variance 2.56 + 0.64.
    assert_close(value(&report, "mean", "p"), libm::exp(-450.0 + 1.6), 1e-8);
    assert_close(value(&report, "deviation", "p"), libm::exp(-450.0 + 1.6) * libm::expm1(3.2).sqrt(), 1e-7);
    assert_close(value(&report, "first(a)", "p"), 0.8, 1e-9);
    assert_eq!(result(&report, "first(a)", "p")["scale"], "log");
}

#[test]
fn a_parameter_in_a_guard_rebuilds_the_chain() {
    let model = "ctmc const double room;
        module m n : [0..9]; [] n<room -> 1 : (n'=n+1); [] n>0 -> 1 : (n'=n-1); endmodule";
    let report = run(study(model, &[("room", "discrete(1:3,3:1)")], json!({"stationary": true})));
    assert_close(value(&report, "mean", "n=0"), 0.75 / 2.0 + 0.25 / 4.0, 1e-12);
    assert_close(value(&report, "mean", "other states"), 0.25 / 2.0, 1e-12);
    assert!(report["facts"].to_string().contains("built anew"));
}

#[test]
fn twelve_rates_are_practical() {
    let each = |text: fn(usize) -> String| (0..12).map(text).collect::<String>();
    let constants = each(|i| format!("const double r{i};"));
    let commands = each(|i| format!("[] s={i} -> r{i} : (s'=s+1);"));
    let names: Vec<_> =
        (0..12).map(|i| (format!("r{i}"), format!("uniform({},{})", 9 * (i + 1), 11 * (i + 1)))).collect();
    let laws: Vec<_> = names.iter().map(|(name, law)| (&name[..], &law[..])).collect();
    let model = format!("ctmc {constants} module m s : [0..12]; {commands} endmodule");
    let report = run(study(&model, &laws, json!({"properties": "\"time\": T=? [F s=12]"})));
    // A sum of independent terms 1/(k U), where U is uniform on [9, 11].
    let mean = libm::log(11.0 / 9.0) / 2.0;
    let sum = |power: f64| (1..=12).map(|k| libm::pow(f64::from(k), -power)).sum::<f64>();
    assert_close(value(&report, "mean", "time"), mean * sum(1.0), 1e-8);
    assert_close(value(&report, "variance", "time"), (1.0 / 99.0 - mean * mean) * sum(2.0), 1e-6);
    assert_close(value(&report, "total(r2)", "time"), 1.0 / 9.0 / sum(2.0), 1e-6);
}

#[test]
fn the_sampled_interval_covers_the_mean_as_often_as_it_says() {
    let covered = (0..200).filter(|seed| {
        let mut study = study(
            TWO_STATES,
            &[("a", "uniform(1,3)")],
            json!({"properties": "\"y\": S=? [s=0]", "degree": 2}),
        );
        study["sampling"] = json!({"runs": 200, "seed": seed.to_string()});
        crate::support::covers(result(&run(study), "sampled(mean)", "y"), std::f64::consts::LN_2 / 2.0)
    });
    assert!((180..=198).contains(&covered.count()));
}

#[test]
fn bad_laws_and_names_are_refused_with_the_cause() {
    let share = || json!({"properties": "S=? [s=0]"});
    let coin = "dtmc const double p; module m s : [0..1]; [] true -> p : (s'=1) + 1-p : (s'=0); endmodule";
    let timed = json!({"properties": "P=? [F<=b s=1]"});
    for (study, words) in [
        (
            study(TWO_STATES, &[("a", "normal(9,1)"), ("b", "normal(1,0.5)")], share()),
            "the law of `b` goes below 0 with probability 0.023",
        ),
        (study(TWO_STATES, &[("b", "normal(1,0.5)")], share()), "`b=lognormal(1,0.5)`"),
        (study(TWO_STATES, &[("b", "uniform(-3,1)")], share()), "`b=uniform(0,1)`"),
        (study(TWO_STATES, &[("b", "uniform(-3,-1)")], share()), "with b=-1.9"),
        (study(TWO_STATES, &[("b", "normal(1,1)")], timed), "a time must be"),
        (
            study(coin, &[("p", "normal(0.5,0.2)")], share()),
            "`p=truncnormal(0.5,0.2,0,1)` or `p=beta(2.625,2.625,0,1)`",
        ),
        (study(TWO_STATES, &[("k", "uniform(1,2)")], share()), "not a `double`"),
        (study(TWO_STATES, &[("aa", "uniform(1,2)")], share()), "did you mean `a`"),
        (study(TWO_STATES, &[("a", "uniform(0,5,1,5)")], share()), "the law of `a`"),
        (study(TWO_STATES, &[("a", "uniform(1,2)")], json!({})), "no output"),
        (study(TWO_STATES, &[("a", "uniform(1,2)")], json!({"properties": "T=? [F s=2]"})), "not finite"),
    ] {
        let message = refusal(study);
        assert!(message.contains(words), "{message}");
    }
}
