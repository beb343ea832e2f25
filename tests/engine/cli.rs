//! The command line, run as a user runs it.

use crate::support::*;
use serde_json::Value;
use std::process::Command;

const OVERFLOW: &str = r#"P=? [!"empty" U<=100 "overflow"]"#;

/// The exit status, the output and the errors.
pub fn tailrace(arguments: &[&str]) -> (i32, String, String) {
    let output = Command::new(env!("CARGO_BIN_EXE_tailrace"))
        .args(arguments)
        .current_dir(env!("CARGO_MANIFEST_DIR"))
        .output()
        .unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

fn json(arguments: &[&str]) -> Value {
    serde_json::from_str(&tailrace(&[arguments, &["--json"]].concat()).1).unwrap()
}

#[test]
fn bad_models_get_their_messages() {
    for file in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/engine/bad")).unwrap() {
        let name = file.unwrap().file_name().into_string().unwrap();
        let (status, _, errors) =
            tailrace(&["check", &format!("tests/engine/bad/{name}"), "--prop", "S=? [true]"]);
        assert_eq!(status, 1);
        insta::assert_snapshot!(name, errors);
    }
}

#[test]
fn the_status_tells_answers_from_bad_input_from_bad_usage() {
    let check = |rest: &[&str]| tailrace(&[&["check", "models/tandem2.prism"], rest].concat());
    let (status, output, _) = check(&["--prop", OVERFLOW]);
    assert!(status == 0 && output.contains("1.9961232e-13"), "{output}");
    let (status, output, _) = check(&["--prop", "P=? [F", "--prop", OVERFLOW]);
    assert!(status == 1 && output.contains("--prop:1:") && output.contains("1.9961232e-13"), "{output}");
    assert_eq!(check(&["--precison", "1"]).0, 2);
    for (constants, word) in
        [("H=0,5", "decimals with a point"), ("h=5", "did you mean `H`"), ("H=2.5", "whole number")]
    {
        let (status, _, errors) = check(&["--prop", OVERFLOW, "--const", constants]);
        assert!(status == 1 && errors.contains(word), "{errors}");
    }
    assert!(
        json(&["check", "missing.prism"])["error"].as_str().unwrap().contains("cannot read missing.prism")
    );
}

#[test]
fn threads_never_change_a_digit() {
    let simulate = |threads, seed| {
        json(&[
            "simulate",
            "models/tandem2.prism",
            "--prop",
            "P=? [F<=30 n2>2]",
            "--runs",
            "2e4",
            "--seed",
            seed,
            "--threads",
            threads,
        ])
    };
    assert_eq!(simulate("1", "5"), simulate("3", "5"));
    assert_ne!(simulate("1", "5")["results"], simulate("1", "6")["results"]);
    let check = |threads| {
        json(&[
            "check",
            "models/tandem2.prism",
            "--const",
            "H=500",
            "--prop",
            "P=? [F<=2 n2>2]",
            "--prop",
            "P=? [F=2 n2=2]",
            "--threads",
            threads,
        ])
    };
    assert_eq!(check("1"), check("3"));
    for command in [
        "check models/tandem3.prism --const H=45 --prop S=?[n1=0] --prop P=?[!\"empty\"U\"overflow\"]",
        "simulate models/tandem3.prism --const H=20 --prop P=?[!\"empty\"U\"overflow\"] --method adaptive",
    ] {
        let on = |threads| json(&command.split(' ').chain(["--threads", threads]).collect::<Vec<_>>());
        let report = on("1");
        assert!(report["results"][0]["value"].is_f64() && report == on("3"), "{report}");
    }
}

#[test]
fn a_link_repeats_the_study_and_a_damaged_one_is_refused() {
    let arguments = ["check", "models/tandem2.prism", "--prop", OVERFLOW, "--const", "H=20"];
    let link = tailrace(&[&arguments[..], &["--link"]].concat()).1;
    assert_eq!(json(&["run", link.trim()]), json(&arguments));
    let middle = link.len() / 2;
    for damaged in [
        link[..link.len() - 3].to_string(),
        link[..middle].to_string(),
        format!("{}AA{}", &link[..middle], &link[middle + 2..]),
    ] {
        let (status, _, errors) = tailrace(&["run", &damaged]);
        assert!(status == 1 && errors.contains("damaged or cut off"), "{errors}");
    }
}

#[test]
fn charts_and_tables_are_written_as_files() {
    let folder = format!("{}/charts", env!("CARGO_TARGET_TMPDIR"));
    let _ = std::fs::remove_dir_all(&folder);
    let report = json(&[
        "check",
        "models/tandem2.prism",
        "--prop",
        OVERFLOW,
        "--distribution",
        "n1",
        "--time",
        "10",
        "--charts",
        &folder,
    ]);
    assert_bounded(&report["results"][0], 1.9961232e-13, 3e-8);
    for name in ["against-time", "poisson-truncation", "distribution"] {
        assert!(std::fs::read_to_string(format!("{folder}/{name}.svg")).unwrap().contains("</svg>"));
        assert!(std::fs::read_to_string(format!("{folder}/{name}.csv")).unwrap().lines().count() > 20);
    }
}

#[test]
fn completions_name_the_flags() {
    assert!(tailrace(&["completions", "bash"]).1.contains("--precision"));
}

#[test]
fn each_commands_help_has_an_example() {
    let overview = tailrace(&["--help"]).1;
    let listed = overview.lines().skip_while(|&line| line != "Commands:").skip(1);
    let commands: Vec<_> = listed.map_while(|line| line.split_whitespace().next()).collect();
    assert!(commands.contains(&"check"), "{overview}");
    for command in commands.into_iter().filter(|&command| command != "help") {
        let help = tailrace(&[command, "--help"]).1;
        let examples = help.split_once("Examples:").unwrap_or_default().1;
        assert!(examples.contains(&format!("tailrace {command}")), "{help}");
    }
}
