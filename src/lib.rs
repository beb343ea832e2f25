//! Tailrace answers "how unlikely is it?" for Markov models written in the PRISM language.
//!
//! The library runs studies, the JSON documents that the page, links and the command line share.
//!
//! ```
//! let study = r#"{
//!     "version": 1,
//!     "model": "ctmc module m up: bool init true; [] up -> 2: (up'=false); endmodule",
//!     "question": {"kind": "check", "properties": "P=? [G<=100 up]"}
//! }"#;
//! let report: serde_json::Value = serde_json::from_str(&tailrace::run(study)?)?;
//! let value = report["results"][0]["value"].as_f64().unwrap();
//! assert!((value / 1.383896526736738e-87 - 1.0).abs() < 1e-6);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

// What only the command line uses is unused in the page. The native build finds what nothing uses.
#![cfg_attr(target_arch = "wasm32", allow(dead_code, unused_imports))]

mod analysis;
mod chain;
#[cfg(not(target_arch = "wasm32"))]
mod cli;
mod error;
mod exercise;
mod lang;
mod model;
mod numeric;
mod progress;
mod report;
mod sim;
mod study;
#[cfg(target_arch = "wasm32")]
mod wasm;

#[cfg(not(target_arch = "wasm32"))]
#[doc(hidden)]
pub use cli::command_line;
pub use error::Error;

/// Runs a study, given as JSON, and returns its report as JSON. The report has no charts.
pub fn run(study: &str) -> Result<String, Error> {
    report(study, false)
}

/// The same, with the data of the charts that the page would show.
pub fn run_with_charts(study: &str) -> Result<String, Error> {
    report(study, true)
}

fn report(study: &str, charts: bool) -> Result<String, Error> {
    let report =
        study::Job::new(&study::Study::from_json(study)?, charts, 1)?.finish(progress::Progress::SILENT)?;
    Ok(serde_json::to_string(&report).expect("a report has only string keys"))
}
