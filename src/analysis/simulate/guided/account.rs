//! What is known of one property so far, and which paths it needs next.

use super::super::{MOST_RUNS_FOR_A_WIDTH, Scheme, Storage, USUAL_RUNS};
use super::audit::Findings;
use super::bunch::BUNCH;
use super::draw::Estimator;
use super::flight::{Order, STEP_WORK};
use super::forecast::Forecast;
use super::tally::{Count, Tally};
use crate::error::Result;
use crate::numeric::special::normal_quantile;
use serde::{Deserialize, Serialize};
use std::ops::Range;

const MOST_CHUNKS: u64 = 256;
/// The most paths in a chunk if all vectors are stored, and if each chunk computes them again.
const MOST_PATHS: [u64; 2] = [50_000, 1_000_000];

/// What a chunk brings back.
#[derive(Serialize, Deserialize)]
pub(crate) enum News {
    /// The initial state decides the property: whether it is a goal.
    Decided(bool),
    Forecast(Box<Forecast>),
    Paths(Tally),
    /// Plain paths, for comparison: how many, and how they ended.
    Plain(u64, Count),
}

/// What the user chose, and where the work runs.
#[derive(Clone, Copy)]
pub(super) struct Choices {
    pub scheme: Scheme,
    pub storage: Option<Storage>,
    pub runs: Option<u64>,
    pub width: Option<f64>,
    pub level: f64,
    pub copies: usize,
}

pub(super) struct Account<'a> {
    pub forecast: &'a Forecast,
    pub findings: Findings,
    pub storage: Storage,
    /// The paths that count: the weighted ones, once inequality (2) has failed.
    pub tally: Tally,
    pub plain: (u64, Count),
    choices: Choices,
}

impl<'a> Account<'a> {
    /// `later` is what came after the forecast.
    pub fn new(
        forecast: &'a Forecast,
        later: impl Iterator<Item = &'a Result<News>>,
        choices: Choices,
    ) -> Result<Self> {
        let estimator = match choices.scheme {
            _ if forecast.findings.first.is_some() => Estimator::Weighted,
            Scheme::PerStep if forecast.terms.len() > 1 => Estimator::PerStep,
            _ => Estimator::Pooled,
        };
        let mut account = Account {
            forecast,
            findings: forecast.findings.clone(),
            storage: forecast.storage(choices.storage, choices.copies)?,
            tally: Tally::new(estimator, estimator.terms(&forecast.terms).len()),
            plain: (0, Count::default()),
            choices,
        };
        for news in later {
            match news.as_ref().map_err(Clone::clone)? {
                News::Paths(tally) if tally.estimator == account.tally.estimator => {
                    account.findings.merge(&tally.findings);
                    account.tally.merge(tally);
                    if tally.is_void() {
                        account.tally = Tally::new(Estimator::Weighted, 1);
                    }
                }
                News::Plain(runs, count) => {
                    account.plain.0 += runs;
                    account.plain.1.add(*count);
                }
                _ => {}
            }
        }
        Ok(account)
    }

    /// How many paths there are to be. The number is fixed beforehand, as an exact interval requires.
    fn runs(&self) -> u64 {
        let Choices { runs, width, level, .. } = self.choices;
        let estimator = self.tally.estimator;
        let parts =
            if estimator == Estimator::PerStep { estimator.terms(&self.forecast.terms).len() } else { 1 };
        let runs = width.map_or(runs.unwrap_or(USUAL_RUNS), |width| {
            // A binomial interval is widest at one half.
            let (z, fineness) =
                (normal_quantile((1.0 - level) / 2.0 / parts as f64), self.forecast.total() / width);
            let each = (z * fineness) * (z * fineness) + 3.0 * fineness;
            ((each.ceil() * parts as f64) as u64).max(1_000).min(runs.unwrap_or(MOST_RUNS_FOR_A_WIDTH))
        });
        runs.next_multiple_of(parts as u64)
    }

    /// The next round of guided paths. How they are divided changes the speed, and no digit.
    pub fn orders(&self) -> Vec<Order> {
        let (forecast, storage, copies) = (self.forecast, self.storage, self.choices.copies);
        let (estimator, paths) = (self.tally.estimator, self.tally.runs..self.runs());
        let terms = estimator.terms(&forecast.terms);
        if terms.is_empty() {
            return vec![];
        }
        // Each worker solves the reduced chain again, which pays only if it has enough paths to follow.
        let left = paths.end - paths.start;
        let solving = forecast.cost(storage).products as f64 * forecast.product;
        let following = left as f64 * forecast.horizon() as f64 * STEP_WORK;
        let useful = if solving > 0.0 { (following / solving) as usize } else { copies };
        let workers = useful.min(forecast.room(storage)).clamp(1, copies) as u64;
        let (size, most) = match storage {
            Storage::All if workers == copies as u64 => ((left / 64).min(MOST_PATHS[0]), MOST_CHUNKS),
            Storage::All => (left.div_ceil(workers).min(MOST_PATHS[0]), workers),
            _ => (left.div_ceil(workers).min(MOST_PATHS[1]), workers),
        };
        let order = |paths| Order { estimator, terms: terms.clone(), storage, paths };
        pieces(paths, size.max(1).next_multiple_of(BUNCH), most).map(order).collect()
    }

    /// The next round of plain paths: as many in all as there were guided ones.
    pub fn plain_paths(&self) -> impl Iterator<Item = Range<u64>> {
        pieces(self.plain.0..self.tally.runs, 5_000.max(self.tally.runs / 4_096), MOST_CHUNKS)
    }
}

fn pieces(paths: Range<u64>, size: u64, most: u64) -> impl Iterator<Item = Range<u64>> {
    let starts = (0..most).map(move |index| paths.start + index * size);
    starts.take_while(move |&start| start < paths.end).map(move |start| start..paths.end.min(start + size))
}
