//! A folder per question, and the one protocol by which all of them run.

pub(crate) mod check;
pub(crate) mod restart;
pub(crate) mod simulate;
pub(crate) mod tail;
pub(crate) mod uncertainty;

use crate::error::{Error, Result};
use crate::progress::Progress;
use crate::report::Report;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// Work that is planned in rounds of chunks, run anywhere, and merged in order.
///
/// Every worker builds its own copy from the study, and one more copy plans and merges. So building is
/// cheap, and whatever is heavy happens in `run`, behind a `OnceLock` if chunks share it. No method may
/// depend on the number of workers or on which chunks a copy has run before.
pub(crate) trait Analysis: Send + Sync {
    type Task: Serialize + DeserializeOwned;
    type Output: Serialize + DeserializeOwned + Send + Sync;

    /// The next round, given the outputs of all earlier rounds. An empty round ends the job.
    fn plan(&self, done: &[Self::Output]) -> Result<Vec<Self::Task>>;

    fn run(&self, task: &Self::Task, progress: Progress) -> Result<Self::Output>;

    /// The report from the first outputs, of which there is at least one. It is also called before the
    /// job ends, for the estimate so far.
    fn merge(&self, done: &[Self::Output]) -> Result<Report>;
}

/// The parts of a study that every question has.
#[derive(Clone, Copy)]
pub(crate) struct Inputs<'a> {
    pub model: &'a str,
    /// Values as typed, by name.
    pub constants: &'a BTreeMap<String, String>,
    pub sampling: &'a Sampling,
    /// Whether anyone will see the charts. If not, work that only serves them is left out.
    pub charts: bool,
    /// How many copies of the analysis are in memory at once. It may change speed, never digits.
    pub copies: usize,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Sampling {
    /// The number of paths, where the method's own default will not do.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub runs: Option<u64>,
    /// A whole number below 2^64, as text because JavaScript's numbers cannot hold it.
    pub seed: String,
    pub confidence: f64,
}

impl Default for Sampling {
    fn default() -> Self {
        Sampling { runs: None, seed: "1".into(), confidence: 0.95 }
    }
}

impl Sampling {
    const MOST_RUNS: u64 = 1_000_000_000_000;

    pub fn validate(&self) -> Result<()> {
        if !(self.confidence > 0.0 && self.confidence < 1.0) {
            return Err(Error::new(format!("the confidence {} is not between 0 and 1", self.confidence))
                .hint("for 95%, write 0.95"));
        }
        if self.runs.is_some_and(|runs| runs == 0 || runs > Self::MOST_RUNS) {
            return Err(Error::new("the number of runs must be from 1 to 1e12"));
        }
        self.seed().map(drop)
    }

    pub fn seed(&self) -> Result<u64> {
        let seed = self.seed.trim();
        seed.parse().map_err(|_| Error::new(format!("the seed `{seed}` is not a whole number below 2^64")))
    }
}
