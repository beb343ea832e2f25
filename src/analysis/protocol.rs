//! The one protocol by which every analysis runs: plan chunks, run a chunk, merge in order.

use crate::error::{Error, Result, Source};
use crate::explicit::ChainCache;
use crate::limits::MAX_RUNS;
use crate::progress::Progress;
use crate::report::Report;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::sync::{Arc, RwLock};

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
    /// For a point of a sweep, the chains of earlier points. They too may change speed, never digits.
    pub chains: Option<&'a Arc<ChainCache>>,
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
    pub fn validate(&self) -> Result<()> {
        if !(self.confidence > 0.0 && self.confidence < 1.0) {
            return Err(Error::new(format!("the confidence {} is not between 0 and 1", self.confidence))
                .hint("for 95%, write 0.95"));
        }
        if self.runs.is_some_and(|runs| runs == 0 || runs > MAX_RUNS) {
            return Err(Error::new("the number of runs must be from 1 to 1e12"));
        }
        self.seed().map(drop)
    }

    pub fn seed(&self) -> Result<u64> {
        let seed = self.seed.trim();
        seed.parse().map_err(|_| Error::new(format!("the seed `{seed}` is not a whole number below 2^64")))
    }
}

/// What the rest of a study needs to know of a question's settings.
pub(crate) trait Settings {
    /// A text beside the model that errors can point into.
    fn text(&self, _: Source) -> Option<&str> {
        None
    }

    /// The constants to which the question itself gives values, each with its law.
    fn varied_constants(&self) -> Vec<(&str, &str)> {
        vec![]
    }
}

/// An analysis with its types hidden, and the outputs that it has accepted.
pub(crate) trait AnyAnalysis: Send + Sync {
    fn plan(&self) -> Result<Vec<Vec<u8>>>;
    fn run(&self, task: &[u8], progress: Progress) -> Result<Vec<u8>>;
    fn accept(&self, output: &[u8]) -> Result<()>;
    fn report(&self) -> Result<Option<Report>>;
}

struct Running<A: Analysis> {
    analysis: A,
    done: RwLock<Vec<A::Output>>,
}

pub(crate) fn start<A: Analysis + 'static>(analysis: Result<A>) -> Result<Box<dyn AnyAnalysis>> {
    Ok(Box::new(Running { analysis: analysis?, done: RwLock::default() }))
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    let mut bytes = Vec::new();
    ciborium::into_writer(value, &mut bytes).expect("writing to memory cannot fail");
    bytes
}

fn decode<T: DeserializeOwned>(bytes: &[u8]) -> Result<T> {
    ciborium::from_reader(bytes)
        .map_err(|error| Error::new(format!("a chunk of work does not belong to this job: {error}")))
}

const UNPOISONED: &str = "no thread panics while it holds the outputs";

impl<A: Analysis> AnyAnalysis for Running<A> {
    fn plan(&self) -> Result<Vec<Vec<u8>>> {
        Ok(self.analysis.plan(&self.done.read().expect(UNPOISONED))?.iter().map(encode).collect())
    }

    fn run(&self, task: &[u8], progress: Progress) -> Result<Vec<u8>> {
        Ok(encode(&self.analysis.run(&decode(task)?, progress)?))
    }

    fn accept(&self, output: &[u8]) -> Result<()> {
        decode(output).map(|output| self.done.write().expect(UNPOISONED).push(output))
    }

    fn report(&self) -> Result<Option<Report>> {
        let done = self.done.read().expect(UNPOISONED);
        (!done.is_empty()).then(|| self.analysis.merge(&done)).transpose()
    }
}
