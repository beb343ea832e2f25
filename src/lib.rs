//! Tailrace answers "how unlikely is it?" for Markov models written in the PRISM language.
//!
//! The library runs a [`Study`], the document that the page, links and the command line share, and gives a [`Report`].
//!
//! ```
//! use tailrace::{Guarantee, Study};
//!
//! let model = "ctmc const double rate; module m up: bool init true; [] up -> rate: (up'=false); endmodule";
//! let report = Study::check(model, "P=? [G<=100 up]").with_constant("rate", "2").run()?;
//! let answer = &report.results[0];
//! assert_eq!(answer.guarantee, Some(Guarantee::Bounded));
//! assert!((answer.number().unwrap() / 1.383896526736738e-87 - 1.0).abs() < 1e-6);
//!
//! let error = Study::check("ctmc module m", "P=? [F true]").run().unwrap_err();
//! assert_eq!(error.diagnostics()[0].place.as_ref().unwrap().line, 1);
//! # Ok::<(), tailrace::Error>(())
//! ```
//!
//! [`run`] does the same from JSON to JSON.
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

#![warn(missing_docs)]
// What only the command line uses is unused in the page. The native build finds what nothing uses.
#![cfg_attr(target_arch = "wasm32", allow(dead_code, unused_imports))]

mod analysis;
mod api;
#[cfg(not(target_arch = "wasm32"))]
mod cli;
mod error;
mod exercise;
mod explicit;
#[cfg(test)]
mod fuzz;
mod lang;
mod limits;
mod model;
mod numeric;
mod progress;
mod report;
mod sim;
mod study;
#[cfg(target_arch = "wasm32")]
mod wasm;

pub use api::{Study, run, run_with_charts};
#[cfg(not(target_arch = "wasm32"))]
#[doc(hidden)]
pub use cli::command_line;
pub use error::{Diagnostic, Error, Place, Source};
pub use report::{Answer, Fact, Guarantee, Report, Value};
