//! Mutation fuzzing of everything that reads a user's text. A quick, seeded round runs with the tests;
//! `TAILRACE_FUZZ_SECONDS=600 cargo test --lib fuzz -- --nocapture` runs each target for ten minutes.

use crate::exercise::hand_in::{sheet_in, unzip};
use crate::exercise::{Assignment, numeral};
use crate::lang::{decode, parse_map};
use crate::numeric::distributions::Law;
use crate::progress::Progress;
use crate::sim::{Random, stream};
use crate::study::link::{pack, unpack};
use crate::study::{Job, Study, ranges};
use rand::RngExt;
use serde_json::json;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::time::{Duration, Instant};

const QUICK_CASES: u64 = 1_500;

const MODEL: &str = r#"dtmc
const int N = 3; const double p = 0.25; const bool b = true;
formula full = x>=N ? b : mod(x,2)=1 => y;
global g : int init -1;
module a x : [0..N] init 1; y : bool;
  [go] x<N -> p : (x'=min(x+1,N)) & (y'=!y) + 1-p : true;
  [] x>0 & g<2 -> (x'=floor(x/2)) & (g'=g+1);
endmodule
module c = a [x=z, y=w, go=run] endmodule
system (a {go<-run} |[run]| c) / {run} endsystem
label "top" = full & z^2>=pow(2,1);
rewards "r" [] true : log(8,2); x>0 : -x; endrewards
"#;

const PROPERTIES: &str = r#"const int k = 4; label "low" = x=0;
"a": P=? [ !"low" U[1,k] "top" ]; P>=0.5 [ G<k P<1 [ X y ] ] & "a">0
S=? [ x=1 {"init"}{max} ]; R{"r"}=? [ C<=k ]; R{1}<3 [ F "deadlock" ]; R=? [ I=2 ]; R=? [ S ]; R=? [ C ]
filter(avg, T=? [ F x=3 ] / 2, x>1); P=? [ y W>2 w ]; P=? [ y R w ]; filter(count, filter(argmax, x));
"#;

const PATH_FORMULAS: &str = r#"P=? [ (G F y) & (x>0 U (X F w)) ]; E [ F G x=3 ] | A [ G (y => F "top") ];
P=? [ F x=3 || F y ]; R{"r"}=? [ F x=2 || F w ]; filter(min, P>0.1 [ X X y ], x<2);
"#;

const MAP: &str =
    "const int R = 2; formula over = max(n2-R, 0); // spill\nn1' = n1+over; n2' = min(n2, R);\n";

const PIECES: &str = "( ) [ ] { } ; : , ' \" -> .. = != <= => <=> ! & | + - * / ^ ? // /* 0 1 2 -1 0.5 1e308 1e-300 1e9 \
    2147483647 9007199254740991 0/0 true x N ctmc dtmc const double int bool formula label module endmodule init endinit \
    global rewards system P S R T F G X U W C I E A || =? filter min mod pow round func “ ’ → ≤ − λ 😀 \u{a0} \u{feff} \0 \r \n";

/// Work that has begun to report progress is a long computation, which is not what is being tested.
struct Abandoned;

fn mutate(text: &mut Vec<u8>, other: &[u8], random: &mut Random) {
    let pieces: Vec<&str> = PIECES.split(' ').collect();
    let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || *byte == b'.';
    let mut below = |limit: usize| random.random_range(0..=limit as u32) as usize;
    let at = below(text.len());
    let end = (at + below(24)).min(text.len());
    let word = at - text[..at].iter().rev().take_while(|byte| is_word(byte)).count()
        ..at + text[at..].iter().take_while(|byte| is_word(byte)).count();
    let (piece, from) = (pieces[below(pieces.len() - 1)].as_bytes(), below(other.len()));
    let (range, new) = match below(11) {
        0 => (at..end, vec![]),
        1 => (at..text.len(), vec![]),
        2 => (at..at, vec![below(255) as u8]),
        3 => (at..at, text[at..end].repeat(1 << below(10))),
        4 => (at..at, piece.repeat(1 << below(12))),
        5 => (at..end, other[from..(from + below(60)).min(other.len())].to_vec()),
        6 => (at..at, piece.to_vec()),
        7 | 8 => (word, below(9).to_string().into_bytes()),
        _ => (word, piece.to_vec()),
    };
    text.splice(range, new);
}

/// Feeds `target` mutations of the samples. Those that it accepts become samples too.
fn fuzz(name: &str, samples: &[impl AsRef<[u8]>], target: impl Fn(&[u8]) -> bool) {
    let seconds =
        std::env::var("TAILRACE_FUZZ_SECONDS").ok().map(|text| text.parse().expect("whole seconds"));
    let mut pool: Vec<Vec<u8>> = samples.iter().map(|sample| sample.as_ref().to_vec()).collect();
    assert!(target(&pool[0]), "the first sample is valid");
    let (started, mut random) = (Instant::now(), stream(seconds.unwrap_or(0), 0));
    let (mut cases, mut accepted, mut slowest) = (0, 0, Duration::ZERO);
    while seconds.map_or(cases < QUICK_CASES, |seconds| started.elapsed().as_secs() < seconds) {
        let [first, second] = [(); 2].map(|()| random.random_range(0..pool.len() as u32) as usize);
        let mut input = pool[if cases % 2 == 0 { first % samples.len() } else { first }].clone();
        (0..random.random_range(1..=3)).for_each(|_| mutate(&mut input, &pool[second], &mut random));
        let begun = Instant::now();
        match catch_unwind(AssertUnwindSafe(|| target(&input))) {
            Ok(true) if input.len() < 4_000 => {
                accepted += 1;
                if pool.len() < 2_000 { pool.push(input) } else { pool[second.max(samples.len())] = input }
            }
            Err(panic) if !panic.is::<Abandoned>() => {
                panic!("on this input: {:?}", String::from_utf8_lossy(&input))
            }
            _ => {}
        }
        (cases, slowest) = (cases + 1, slowest.max(begun.elapsed()));
    }
    println!("{name}: {cases} cases, {accepted} accepted, the slowest in {slowest:?}");
    assert!(accepted > 0 && accepted < cases);
}

fn try_study(study: &Study) -> bool {
    let abandon = |_: &str, _| resume_unwind(Box::new(Abandoned));
    let report = Job::new(study, true, 1).and_then(|job| job.finish(Progress(&abandon)));
    report.is_ok() && study.outline().diagnostics.is_empty()
}

fn try_texts(model: &str, properties: &str) -> bool {
    let questions = [
        json!({"kind": "simulate", "properties": properties, "maxSteps": 300}),
        json!({"kind": "check", "properties": properties}),
    ];
    let study = |question| {
        json!({"version": 1, "model": model, "question": question, "sampling": {"runs": 2}}).to_string()
    };
    questions.map(|question| try_study(&Study::from_json(&study(question)).unwrap()))[1]
}

#[test]
fn fuzz_models() {
    let samples =
        [MODEL.to_string(), MODEL.replace("dtmc", "ctmc"), include_str!("../models/workshop.prism").into()];
    let properties = "P=? [F<=2 \"deadlock\"]; R=? [S]; R=? [C]; S>0.5 [\"init\"]";
    fuzz("models", &samples, |bytes| decode(bytes).is_ok_and(|text| try_texts(&text, properties)));
}

#[test]
fn fuzz_properties() {
    let models = [MODEL.into(), MODEL.replace("dtmc", "ctmc")];
    fuzz("properties", &[PROPERTIES, PATH_FORMULAS], |bytes| {
        decode(bytes).is_ok_and(|text| try_texts(&models[bytes.len() % 2], &text))
    });
}

#[test]
fn fuzz_maps() {
    fuzz("maps", &[MAP], |bytes| decode(bytes).is_ok_and(|text| parse_map(&text).is_ok()));
}

#[test]
fn fuzz_links() {
    let study = json!({"version": 1, "model": MODEL, "constants": {"p": "0.1:0.1:0.2"}, "question": {"kind": "check", "properties": "P=? [F x=3]"}});
    let samples = [study.to_string(), format!("https://example.org/#{}", pack("s1", &study.to_string()))];
    // The checksum stops nearly every change to a link, so each input is also packed, to reach what lies behind.
    fuzz("links", &samples, |bytes| {
        let text = String::from_utf8_lossy(bytes);
        let link = pack("s1", &text);
        assert_eq!(unpack("s1", &link).ok().as_deref(), Some(&text[..]).filter(|text| text.len() <= 8 << 20));
        Study::from_link(&text).or_else(|_| Study::from_link(&link)).is_ok_and(|study| try_study(&study))
    });
}

#[test]
fn fuzz_laws() {
    let samples = [
        "lognormal(median=1e-5,ef=10)",
        "loguniform(1e-3, 1/3)",
        "truncnormal(1,2,-inf,high=4)",
        "discrete(1:0.7,4:0.3)",
        "beta(2,3,0,5)",
    ];
    fuzz("laws", &samples, |bytes| Law::parse(&String::from_utf8_lossy(bytes)).is_ok());
}

#[test]
fn fuzz_ranges() {
    fuzz("ranges", &["1e-8:*10:1e-5", "1:0.5:4", "[1, 2.5, 1e3]"], |bytes| {
        let values = ranges::values(&String::from_utf8_lossy(bytes));
        values.inspect(|values| assert!(values.iter().all(|value| value.is_finite()))).is_ok()
    });
}

#[test]
fn fuzz_typed_answers() {
    fuzz("typed answers", &["1-exp(-3)", "2.5e-3", "(1+2)^3 / sqrt(2) * ln(4)", "12 %", "1,5"], |bytes| {
        numeral::read(&String::from_utf8_lossy(bytes)).inspect(|value| assert!(!value.is_nan())).is_ok()
    });
}

#[test]
fn fuzz_assignments() {
    let samples = [
        include_str!("../tests/samples/assignment-1.json"),
        include_str!("../tests/samples/exercise-1.json"),
    ];
    fuzz("assignments", &samples, |bytes| {
        decode(bytes).is_ok_and(|text| Assignment::exercises_in(&text).is_ok())
    });
}

#[test]
fn fuzz_answer_sheets_and_zips() {
    let sheets: [&[u8]; 2] =
        [include_bytes!("../tests/samples/sheet-1.json"), include_bytes!("../tests/samples/sheet-2.json")];
    fuzz("answer sheets", &sheets, |bytes| sheet_in(bytes).is_ok());
    let zip = |files: &[(&str, &[u8])]| {
        let mut writer = zip::ZipWriter::new(std::io::Cursor::new(vec![]));
        for (name, bytes) in files {
            writer.start_file(*name, zip::write::SimpleFileOptions::default()).unwrap();
            std::io::Write::write_all(&mut writer, bytes).unwrap();
        }
        writer.finish().unwrap().into_inner()
    };
    let own = zip(&[("sheet.json", sheets[0])]);
    let zips = [zip(&[("a/b.json", b"{}"), ("c.json", sheets[1]), ("d/own.zip", &own)]), own];
    fuzz("zips", &zips, |bytes| unzip("class.zip", bytes).is_ok());
}
