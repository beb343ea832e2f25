//! `tailrace grade`, on the stored samples of both formats and on sheets that are damaged or tampered with.

use serde_json::{Value, json};
use std::path::PathBuf;
use std::process::Command;

const EXERCISE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples/exercise-1.json");
const LINK: &str = include_str!("../samples/exercise-1.link");
const SHEET: &str = include_str!("../samples/sheet-1.json");

fn sheet(edit: impl FnOnce(&mut Value)) -> Vec<u8> {
    let mut sheet = serde_json::from_str(SHEET).unwrap();
    edit(&mut sheet);
    sheet.to_string().into()
}

/// Whether it succeeded, and the rows of its CSV below the header.
fn grade(test: &str, files: &[(&str, Vec<u8>)], flags: &[&str]) -> (bool, Vec<String>) {
    let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("grade").join(test);
    let _ = std::fs::remove_dir_all(&folder);
    for (name, bytes) in files {
        std::fs::create_dir_all(folder.join(name).parent().unwrap()).unwrap();
        std::fs::write(folder.join(name), bytes).unwrap();
    }
    let output = Command::new(env!("CARGO_BIN_EXE_tailrace"))
        .current_dir(folder)
        .args(["grade", "."])
        .args(flags)
        .output()
        .unwrap();
    let csv = String::from_utf8(output.stdout).unwrap().replace("./", "");
    assert!(
        csv.starts_with("file,student,exercise,title,status,right,tasks,marks,tries,revealed,note\r\n"),
        "{csv}"
    );
    (output.status.success(), csv.lines().skip(1).map(String::from).collect())
}

#[test]
fn the_stored_sheet_is_marked_from_the_stored_file_or_link() {
    for exercise in [EXERCISE, LINK] {
        let (clean, rows) =
            grade("stored", &[("a.json", SHEET.into())], &["--exercise", exercise, "--exercise", "rates"]);
        assert_eq!(rows[0], "a.json,s1234567,pump,A pump that fails,marked,2,4,right wrong right blank,4,1,");
        assert_eq!(rows[1], "a.json,s1234567,rates,A rate is not a probability,missing,0,4,,,,");
        assert!(clean && rows.len() == 2);
    }
}

#[test]
fn a_sheet_cannot_bring_its_own_exercise_or_another_students_numbers() {
    let mut easy: Value = serde_json::from_slice(&std::fs::read(EXERCISE).unwrap()).unwrap();
    easy["tasks"][1]["answer"]["options"][0]["when"] = json!("true");
    let files = [
        ("a.json", sheet(|sheet| sheet["exercises"][0]["fingerprint"] = json!("0"))),
        ("b.json", sheet(|sheet| sheet["student"] = json!("s7654321"))),
        ("c.json", sheet(|sheet| sheet["exercises"][0]["exercise"] = easy.clone())),
        ("d.exercise.json", easy.to_string().into()),
    ];
    let (clean, rows) = grade("tampered", &files, &["--exercise", EXERCISE]);
    assert!(rows[0].contains(",altered,2,4,right wrong right blank,"), "{rows:?}");
    assert!(rows[1].contains(",marked,1,4,wrong wrong right blank,"), "{rows:?}");
    assert!(rows[2].contains(",damaged,,,") && rows[3].contains(",damaged,,,") && !clean, "{rows:?}");

    let (_, rows) = grade("tampered", &files, &[]);
    assert!(rows[0].contains(",unknown,,,") && rows[0].contains("--exercise"), "{rows:?}");
}

#[test]
fn every_file_gets_a_row_and_no_cell_is_a_formula() {
    let utf16 = format!("\u{feff}{}", SHEET.replace('\n', "\r\n"))
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let files = [
        (".DS_Store", vec![0]),
        ("a.json", SHEET[..SHEET.len() / 2].into()),
        ("b.pdf", b"%PDF-1.7\n\xff\0\0".into()),
        ("c.json", sheet(|sheet| sheet["student"] = json!("=1+1\u{1b}[2J"))),
        ("d.json", sheet(|sheet| sheet["version"] = json!(3))),
        ("e.json", sheet(|sheet| sheet["exercises"] = json!([sheet["exercises"][0], sheet["exercises"][0]]))),
        ("inner/f.txt", utf16),
    ];
    let (clean, rows) = grade("damaged", &files, &["--exercise", EXERCISE]);
    let expected = [
        "a.json,,,,damaged",
        "b.pdf,,,,damaged",
        "c.json,'=1+1 [2J,",
        "newer release",
        "in inner/f.txt",
        ",repeated,,,",
        ",marked,2,4,",
    ];
    assert!(!clean && rows.len() == expected.len(), "{rows:?}");
    rows.iter().zip(expected).for_each(|(row, part)| assert!(row.contains(part), "{row}"));
}

#[test]
fn a_study_that_will_not_end_costs_only_its_own_task() {
    let mut exercise: Value = serde_json::from_slice(&std::fs::read(EXERCISE).unwrap()).unwrap();
    exercise["study"]["question"]["kind"] = json!("simulate");
    exercise["tasks"][2]["answer"] =
        json!({"kind": "change", "free": ["sampling.runs"], "goals": [{"when": "p > 0"}], "example": {}});
    let endless = sheet(|sheet| {
        sheet["exercises"][0]["answers"] =
            json!([{}, {}, {"response": {"change": {"sampling.runs": 1_000_000_000_000_u64}}}]);
    });
    let files = [("a.json", endless), ("set.json", exercise.to_string().into())];
    let (_, rows) =
        grade("endless", &files, &["--exercise", "set.json", "--time-limit", "1", "--threads", "1"]);
    assert!(
        rows.len() == 1 && rows[0].contains("blank blank invalid blank") && rows[0].contains("more than 1 s"),
        "{rows:?}"
    );
}

fn zip(files: &[(&str, Vec<u8>)]) -> Vec<u8> {
    let mut writer = zip::ZipWriter::new(std::io::Cursor::new(vec![]));
    for (name, bytes) in files {
        writer.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
        std::io::Write::write_all(&mut writer, bytes).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

/// A zip whose directory gives this size for its first file.
fn declaring(size: u32, mut zip: Vec<u8>) -> Vec<u8> {
    let entry = zip.windows(4).position(|bytes| bytes == b"PK\x01\x02").unwrap();
    zip[entry + 24..entry + 28].copy_from_slice(&size.to_le_bytes());
    zip
}

/// The zip with `b.json` renamed to `a.json`, which a writer would refuse to do.
fn with_one_name(mut zip: Vec<u8>) -> Vec<u8> {
    while let Some(name) = zip.windows(6).position(|bytes| bytes == b"b.json") {
        zip[name] = b'a';
    }
    zip
}

#[test]
fn a_zip_is_marked_as_its_files_would_be() {
    let named = |name: &str| sheet(|sheet| sheet["student"] = json!(name));
    let platform = zip(&[
        ("Å, B_17_assignsubmission_file_/answers (1).JSON", SHEET.into()),
        ("__MACOSX/._answers.json", vec![0]),
        (
            "c\\own.ZIP",
            zip(&[("deep/answers.txt", named("c")), ("again.zip", zip(&[("a.json", named("d"))]))]),
        ),
        ("essay.docx", zip(&[("word.xml", vec![])])),
    ]);
    let (clean, rows) = grade("zip", &[("all.zip", platform)], &["--exercise", EXERCISE]);
    let expected = [
        "all.zip/c/own.ZIP/again.zip,,,,damaged,,,,,,this zip lies too deep",
        "all.zip/c/own.ZIP/deep/answers.txt,c,pump,A pump that fails,marked,",
        "all.zip/essay.docx,,,,damaged,",
        "\"all.zip/Å, B_17_assignsubmission_file_/answers (1).JSON\",s1234567,pump,A pump that fails,marked,2,4,",
    ];
    assert!(!clean && rows.len() == expected.len(), "{rows:?}");
    rows.iter().zip(expected).for_each(|(row, start)| assert!(row.starts_with(start), "{row}"));
}

#[test]
fn a_zip_that_is_too_large_or_damaged_is_refused() {
    let sound = zip(&[("a.json", SHEET.into())]);
    let files = [
        ("a.zip", declaring(200_000_001, sound.clone())),
        ("b.zip", declaring(10, sound.clone())),
        ("c.zip", sound[..sound.len() / 2].into()),
        ("d.zip", zip(&[])),
        ("e.zip", with_one_name(zip(&[("a.json", SHEET.into()), ("b.json", SHEET.into())]))),
    ];
    let (_, rows) = grade("bad-zip", &files, &[]);
    assert_eq!(rows.len(), files.len(), "{rows:?}");
    for (row, cause) in rows.iter().zip([
        "at most 200 MB",
        "b.zip/a.json",
        "could not be unpacked",
        "no files",
        "two files of one name",
    ]) {
        assert!(row.contains(",damaged,") && row.contains(cause), "{row}");
    }
}

#[test]
fn the_stored_assignment_gives_the_stored_sheet_its_points() {
    let samples = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/samples");
    let points = |test: &str, assignment: &str, edit: fn(&mut Value)| {
        let mut sheet: Value =
            serde_json::from_slice(&std::fs::read(format!("{samples}/sheet-2.json")).unwrap()).unwrap();
        edit(&mut sheet);
        let path = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join(format!("{test}.json"));
        std::fs::write(&path, sheet.to_string()).unwrap();
        let mut command = Command::new(env!("CARGO_BIN_EXE_tailrace"));
        let output = command
            .arg("grade")
            .arg(path)
            .args(["--exercise", assignment, "--gradebook", "Week 3"])
            .output()
            .unwrap();
        let csv = String::from_utf8(output.stdout).unwrap();
        let row = csv.strip_prefix("Student,ID,SIS User ID,SIS Login ID,Section,Week 3\r\ns01,,s01,s01,,");
        row.unwrap_or_else(|| panic!("{csv}")).trim().to_string()
    };
    let file = format!("{samples}/assignment-1.json");
    let link = std::fs::read_to_string(format!("{samples}/assignment-1.link")).unwrap();
    // The first task is worth 3 points, in at most 2 tries and without its solution. One more task is right.
    assert_eq!(points("file", &file, |_| {}), "4");
    assert_eq!(points("link", &link, |_| {}), "4");
    assert_eq!(
        points("revealed", &file, |sheet| sheet["exercises"][0]["answers"][0]["revealed"] = json!(true)),
        "1"
    );
    assert_eq!(points("tries", &file, |sheet| sheet["exercises"][0]["answers"][0]["tries"] = json!(3)), "1");
    assert_eq!(
        points("copy", &file, |sheet| sheet["copies"][0]["exercises"][0]["tasks"][0]["points"] = json!(50)),
        "4"
    );
}
