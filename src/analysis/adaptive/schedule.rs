//! What to learn and draw next, for one quantity.
//!
//! Two reduced chains are learned and tried. If neither is good enough, each gets a correction over some rounds, and
//! then resampling is tried. The best of these pilot runs chooses how the answer is drawn, and is no part of it.

use super::batch::stride;
use super::fitting::{ScoredPath, improvement};
use super::problem::Role;
use super::reduced_chain::{LOG_ZERO, ReducedChain, ValueTable};
use super::tally::WeightedSample;
use super::task::{CHUNK_WORK, DrawRequest, ExamplePaths, Guide, TaskKind, TaskResult};
use crate::error::{Error, Result};
use crate::limits::MAX_ADAPTIVE_WORK;
use crate::numeric::format::{count, digits};

/// Pilot runs take shares of this much work.
const LEARNING_WORK: f64 = MAX_ADAPTIVE_WORK as f64 * 0.6;
const MAX_ROUNDS: u32 = 16;
/// A sample says nothing of its own error with fewer effective weights than this.
const FEWEST_EFFECTIVE: f64 = 40.0;
const FEWEST_PATHS: u64 = 2000;
const FEWEST_BATCHES: u64 = 100;
/// A round's guide is worse than an earlier one, beyond chance, if its quality is this much lower.
const SETBACK: f64 = 0.3;

/// The coarse chain gives no answer if the logarithm of the fine chain's value is this much higher than its own.
const MAX_LOG_GAP: f64 = 0.4;

/// A way of drawing paths.
#[derive(Clone, Default)]
pub(super) struct PathSource {
    /// The index of its reduced chain. Without one, the paths are plain.
    pub chain: Option<usize>,
    pub coefficients: Vec<f64>,
    /// The rounds of fitting that gave them.
    pub rounds: u32,
    pub resampled: bool,
    /// See `Batches::stride`. It is 0 before there has been a pilot run.
    pub stride: u64,
}

#[derive(Clone, Default)]
pub(super) struct MethodRun {
    pub method: PathSource,
    pub sample: WeightedSample,
    scores: Vec<ScoredPath>,
}

#[derive(Clone, Copy, PartialEq)]
enum Stage {
    New,
    Learning,
    Fitting,
    Resampling,
    Answering,
}

/// What is asked of one quantity.
#[derive(Clone, Copy)]
pub(super) struct Requirements {
    /// The standard error to reach, as a share of the estimate.
    pub error: f64,
    /// The most paths for the answer, if the user gave a number.
    pub most_paths: Option<u64>,
    /// The paths in a batch, without resampling and with it.
    pub batch_sizes: [u64; 2],
    pub is_timed: bool,
    /// That of `RecurrentSet`, if paths start there.
    pub memory: u64,
    /// A proved lower bound.
    pub at_least: f64,
    /// Whether a plain path is worth 0 or 1, so that no large value can be hiding.
    pub is_binary: bool,
    /// The number of coefficients in a correction, and of those for each term.
    pub coefficients: usize,
    pub knots: usize,
    pub shows_paths: bool,
}

pub(super) struct Schedule {
    pub role: Role,
    required: Requirements,
    stage: Stage,
    /// The finer comes first.
    pub chains: Vec<(ReducedChain, ValueTable)>,
    /// The pilot runs. Once the answer is being drawn, it is the last.
    pub trials: Vec<MethodRun>,
    /// The answer's sample after each of its chunks.
    pub history: Vec<WeightedSample>,
    pub shown: Option<ExamplePaths>,
    pub warning: Option<String>,
}

impl Schedule {
    pub fn new(role: Role, required: Requirements, plain: Option<WeightedSample>) -> Schedule {
        let trials = plain.into_iter().map(|sample| MethodRun { sample, ..MethodRun::default() }).collect();
        Schedule {
            role,
            required,
            stage: Stage::New,
            chains: vec![],
            trials,
            history: vec![],
            shown: None,
            warning: None,
        }
    }

    pub fn accept(&mut self, finding: &TaskResult) {
        match finding {
            TaskResult::Learned(chain) => {
                self.chains.extend(chain.clone().filter(|(_, table)| table.start > LOG_ZERO))
            }
            TaskResult::Drawn { trial, sample, scores, warning } => {
                let trial = &mut self.trials[*trial];
                trial.sample.merge(sample);
                trial.scores.extend_from_slice(scores);
                self.history.extend((self.stage == Stage::Answering).then_some(trial.sample));
                self.warning = self.warning.take().or(warning.clone());
            }
            TaskResult::ExamplePaths(shown) => self.shown = Some(shown.clone()),
            TaskResult::Proved(_) | TaskResult::Formulated(..) => {}
        }
    }

    /// The fresh sample, once it has been begun.
    pub fn answer(&self) -> Option<&MethodRun> {
        self.trials.last().filter(|_| self.stage == Stage::Answering)
    }

    pub fn pilots(&self) -> &[MethodRun] {
        &self.trials[..self.trials.len() - usize::from(self.stage == Stage::Answering)]
    }

    pub fn spent(&self) -> f64 {
        self.chains
            .iter()
            .map(|(chain, _)| chain.work)
            .chain(self.trials.iter().map(|trial| trial.sample.work))
            .sum()
    }

    /// The next round, once the last is in. With none, this quantity is done.
    pub fn next(&mut self) -> Result<Vec<TaskKind>> {
        if self.stage == Stage::New {
            self.stage = Stage::Learning;
            if self.required.is_binary && self.has_good_plain() {
                return self.begin_answer();
            }
            let mut work = vec![TaskKind::Learn { fine: true }, TaskKind::Learn { fine: false }];
            if matches!(self.role, Role::CycleReward | Role::CycleTime) {
                work.extend(self.pilot(PathSource::default(), 1, 500, 2.0 * CHUNK_WORK, false));
            }
            return Ok(work);
        }
        let work = match self.stage {
            Stage::Learning if self.plain_cycles_see_all() => vec![],
            Stage::Learning => {
                self.stage = Stage::Fitting;
                let methods = (0..self.chains.len())
                    .map(|chain| PathSource { chain: Some(chain), ..PathSource::default() });
                methods.flat_map(|method| self.pilot(method, 4, 500, CHUNK_WORK, false)).collect()
            }
            Stage::Fitting => self.fit_or_resample(),
            Stage::Answering => return Ok(self.more_of_answer()),
            _ => vec![],
        };
        if work.is_empty() { self.begin_answer() } else { Ok(work) }
    }

    fn batch_size(&self, method: &PathSource) -> u64 {
        method.chain.map_or(1, |_| self.required.batch_sizes[usize::from(method.resampled)])
    }

    fn has_good_plain(&self) -> bool {
        self.trials.iter().any(|trial| trial.method.chain.is_none() && self.is_good(&trial.sample))
    }

    /// Whether the reduced chains expect under 1% of a cycle's worth from where the plain pilot run has hardly been.
    /// The answer takes many more steps, so steering could then add nothing but uneven weights.
    fn plain_cycles_see_all(&self) -> bool {
        let sees_all = |(chain, table): &(ReducedChain, ValueTable)| {
            chain.rare_share(table, 3.0 / self.trials[0].sample.steps as f64) < 0.01
        };
        self.required.memory > 0
            && self.has_good_plain()
            && !self.chains.is_empty()
            && self.chains.iter().all(sees_all)
    }

    /// The work that steering may take. It gets little where plain paths seem to do.
    fn allowance(&self) -> f64 {
        LEARNING_WORK / if self.has_good_plain() { 16.0 } else { 1.0 }
    }

    fn guide(&self, method: &PathSource) -> Option<Guide> {
        Some(Guide { table: self.chains[method.chain?].1.clone(), coefficients: method.coefficients.clone() })
    }

    /// A new pilot run of at most so many paths and so much work, in so many chunks.
    fn pilot(
        &mut self,
        method: PathSource,
        chunks: u64,
        paths: u64,
        work: f64,
        scored: bool,
    ) -> Vec<TaskKind> {
        let batches = paths.div_ceil(chunks * self.batch_size(&method));
        let request = DrawRequest {
            guide: self.guide(&method),
            resampled: method.resampled,
            stride: method.stride.max(1),
            batches,
            work: work / chunks as f64,
            scored,
        };
        self.trials.push(MethodRun { method, ..MethodRun::default() });
        vec![TaskKind::Draw { trial: self.trials.len() - 1, request }; chunks as usize]
    }

    /// The work that the answer would take this way. A pilot with few effective weights understates it.
    fn cost(&self, sample: &WeightedSample) -> f64 {
        let weights = sample.for_judging();
        let (times, doubt) =
            (weights.relative_error() / self.required.error, 1.0 + 10.0 / weights.effective());
        let fewest = FEWEST_EFFECTIVE / sample.batches.count as f64;
        let cost = sample.work * (times * times * doubt * doubt).max(fewest);
        if sample.has_lost_much() { f64::INFINITY } else { cost }
    }

    fn is_reliable(&self, sample: &WeightedSample) -> bool {
        sample.for_judging().effective() >= FEWEST_EFFECTIVE && self.cost(sample).is_finite()
    }

    fn is_good(&self, sample: &WeightedSample) -> bool {
        let is_even = sample.single.effective() >= 0.15 * sample.single.hits as f64;
        // More learning cannot pay once the answer costs less than a few rounds of it.
        self.is_reliable(sample)
            && is_even
            && self.cost(sample) <= (LEARNING_WORK / 30.0).max(sample.work * 4.0)
    }

    /// A chain's pilot runs without resampling, by their indices.
    fn rounds_of(&self, chain: usize) -> Vec<usize> {
        let is_own = |method: &PathSource| method.chain == Some(chain) && !method.resampled;
        (0..self.trials.len()).filter(|&trial| is_own(&self.trials[trial].method)).collect()
    }

    fn quality(&self, trial: usize) -> f64 {
        self.trials[trial].sample.single.quality()
    }

    /// The latest of a chain's rounds that is not clearly worse than another.
    fn best_round(&self, chain: usize) -> usize {
        let rounds = self.rounds_of(chain);
        let best = rounds.iter().map(|&trial| self.quality(trial)).fold(f64::NEG_INFINITY, f64::max);
        rounds.into_iter().rfind(|&trial| self.quality(trial) >= best - SETBACK).unwrap_or(0)
    }

    fn is_worth_fitting(&self, chain: usize) -> bool {
        let (rounds, best) = (self.rounds_of(chain), self.best_round(chain));
        let (last, sample) = (&self.trials[rounds[rounds.len() - 1]], &self.trials[best].sample);
        let top = |rounds: &[usize]| {
            rounds.iter().map(|&trial| self.quality(trial)).fold(f64::NEG_INFINITY, f64::max)
        };
        let (early, late) = rounds.split_at(rounds.len().saturating_sub(3));
        let has_stalled = rounds.len() > 4 && top(late) < top(early) + 0.05;
        // Only the fine chain can outdo the other, whose weights may be even because it misses a way to the goal.
        let is_outdone = chain > 0 && {
            let fine = self.best_round(0);
            let is_settled =
                self.is_good(&self.trials[fine].sample) && !self.trials[fine].sample.falls_short_of(sample);
            is_settled || (last.method.rounds >= 2 && self.quality(fine) > self.quality(best))
        };
        let is_too_expensive = last.sample.paths < 50 || self.spent() > 0.6 * self.allowance();
        // While it is cheap, a good guide is polished, because even weights make the interval more trustworthy.
        let is_polished = sample.single.effective() >= 0.5 * sample.single.hits as f64
            || self.spent() > (self.allowance() / 12.0).max(2.0 * self.cost(sample));
        let misses_a_way =
            last.sample.single.hits == 0 && (last.method.rounds == 0 || best == rounds[rounds.len() - 1]);
        !((self.is_good(sample) && is_polished)
            || has_stalled
            || is_outdone
            || is_too_expensive
            || misses_a_way
            || last.method.rounds >= MAX_ROUNDS)
    }

    /// The method for a chain's next round: a step onwards, or half way back after a setback.
    fn refit(&mut self, chain: usize) -> PathSource {
        let (rounds, best, size) =
            (self.rounds_of(chain), self.best_round(chain), self.required.coefficients);
        let last = rounds[rounds.len() - 1];
        let (scores, mut method) =
            (std::mem::take(&mut self.trials[last].scores), self.trials[last].method.clone());
        method.stride = stride(self.required.memory, &self.trials[last].sample);
        if scores.is_empty() {
            return method;
        }
        method.coefficients.resize(size, 0.0);
        method.rounds += 1;
        let earlier = self.trials[best].method.coefficients.iter().chain(std::iter::repeat(&0.0));
        let step = match best == last {
            true => improvement(&scores, &method.coefficients, self.required.knots),
            false => earlier.zip(&method.coefficients).map(|(earlier, own)| (earlier - own) / 2.0).collect(),
        };
        // Once the guide is good, half steps average out the errors of the fits.
        let share = if best == last && self.is_good(&self.trials[last].sample) { 0.5 } else { 1.0 };
        method
            .coefficients
            .iter_mut()
            .zip(step)
            .for_each(|(coefficient, change)| *coefficient += share * change);
        method
    }

    fn fit_or_resample(&mut self) -> Vec<TaskKind> {
        let chains: Vec<usize> =
            (0..self.chains.len()).filter(|&chain| self.is_worth_fitting(chain)).collect();
        let (paths, mut work) = ((3 * self.required.coefficients as u64).clamp(600, 1200), vec![]);
        for chain in chains {
            let method = self.refit(chain);
            // Without a time bound, a few long paths are enough for the first steps.
            let share = if self.required.is_timed || method.rounds > 3 { 22.0 } else { 88.0 };
            work.extend(self.pilot(method, 8, paths, LEARNING_WORK / share, true));
        }
        let is_affordable = |trial: &MethodRun| {
            trial.method.chain != Some(1)
                && self.is_reliable(&trial.sample)
                && self.cost(&trial.sample) < LEARNING_WORK / 2.0
        };
        if work.is_empty() && !self.choice().is_some_and(is_affordable) {
            self.stage = Stage::Resampling;
            for chain in 0..self.chains.len() {
                let method =
                    PathSource { resampled: true, ..self.trials[self.best_round(chain)].method.clone() };
                work.extend(self.pilot(method, 8, 6400, LEARNING_WORK / 20.0, false));
            }
        }
        work
    }

    /// The cheapest method that no other shows to fall short. The finer chain sees more ways to the goal, so it is
    /// kept while it is affordable, and plain paths come last if large values may be hiding from them.
    fn choice(&self) -> Option<&MethodRun> {
        let is_candidate = |(at, trial): &(usize, &MethodRun)| {
            let misses_a_way = trial.method.chain == Some(1)
                && self.chains[0].1.start > self.chains[1].1.start + MAX_LOG_GAP;
            trial.sample.batches.hits > 0
                && !misses_a_way
                && trial
                    .method
                    .chain
                    .is_none_or(|chain| trial.method.resampled || self.best_round(chain) == *at)
        };
        let rank = |trial: &MethodRun| {
            let (sample, cost) = (&trial.sample, self.cost(&trial.sample));
            let is_safe = self.is_reliable(sample) && cost <= self.allowance() / 2.0;
            let is_short = sample.is_below(self.required.at_least)
                || self.trials.iter().any(|other| sample.falls_short_of(&other.sample));
            let preference = trial.method.chain.unwrap_or(if self.required.is_binary { 0 } else { 2 });
            ((is_short, if is_safe { preference } else { 3 }), cost)
        };
        let candidates =
            self.trials.iter().enumerate().filter(is_candidate).map(|(_, trial)| (rank(trial), trial));
        candidates.min_by(|(a, _), (b, _)| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1))).map(|(_, trial)| trial)
    }

    fn begin_answer(&mut self) -> Result<Vec<TaskKind>> {
        let Some(MethodRun { method, sample, .. }) = self.choice().cloned() else {
            let cut_off = self
                .trials
                .iter()
                .find(|trial| trial.method.chain.is_some() && trial.sample.cut_off.count > 0);
            return Err(cut_off.map_or_else(
                || {
                    Error::new("no path was found that is worth anything, so the value may be 0")
                        .hint("use `check`, which can prove that")
                },
                |_| too_long(),
            ));
        };
        self.stage = Stage::Answering;
        let show = self.guide(&method).filter(|_| self.required.shows_paths).map(TaskKind::Show);
        self.trials.push(MethodRun { method, ..MethodRun::default() });
        let batches = self.cost(&sample) / sample.work * sample.batches.count as f64;
        Ok(self
            .chunks(batches.min(20.0 * sample.batches.count as f64), &sample)
            .into_iter()
            .chain(show)
            .collect())
    }

    fn more_of_answer(&self) -> Vec<TaskKind> {
        let sample = self.trials[self.trials.len() - 1].sample;
        let (weights, count) = (&sample.batches, sample.batches.count as f64);
        let times = weights.relative_error() / self.required.error;
        // While the standard error rests on a few weights, go on for up to four times as long.
        let is_unstable = weights.variance_of_variance() > 0.1 && times > 0.5;
        let is_enough = times <= 1.0 && !is_unstable && self.doubt(&sample).is_none();
        if is_enough || sample.has_lost_much() {
            return vec![];
        }
        self.chunks(count * (1.2 * times * times - 1.0).clamp(0.4, 2.0), &sample)
    }

    /// About so many more batches for the answer, as far as the budget goes. `like` shows what a batch costs.
    fn chunks(&self, batches: f64, like: &WeightedSample) -> Vec<TaskKind> {
        let (trial, each) = (self.trials.len() - 1, like.work / like.batches.count as f64);
        let MethodRun { method, sample, .. } = &self.trials[trial];
        let size = self.batch_size(method);
        let fewest = FEWEST_BATCHES.max(FEWEST_PATHS / size).saturating_sub(sample.batches.count);
        let allowed = match self.required.most_paths {
            Some(paths) => paths.div_ceil(size).saturating_sub(sample.batches.count),
            None => {
                (((MAX_ADAPTIVE_WORK as f64 - self.spent()) / each) as u64).max(u64::from(sample.paths == 0))
            }
        };
        let batches = (batches as u64).max(fewest).min(allowed).min((64.0 * CHUNK_WORK / each) as u64 + 4);
        let chunks = ((batches as f64 * each / CHUNK_WORK).ceil() as u64).next_multiple_of(4).min(batches);
        let request = |chunk: u64| DrawRequest {
            guide: self.guide(method),
            resampled: method.resampled,
            stride: method.stride.max(1),
            batches: (batches + chunk) / chunks,
            work: f64::INFINITY,
            scored: false,
        };
        (0..chunks).map(|chunk| TaskKind::Draw { trial, request: request(chunk) }).collect()
    }

    /// Why a sample's own weights do not support an interval, if they do not.
    fn doubt(&self, sample: &WeightedSample) -> Option<Error> {
        let (weights, paths) = (&sample.batches, count(sample.paths));
        let hint =
            "allow more paths with `--runs`, try `check`, or write a reduced model for guided sampling";
        if sample.has_lost_much() {
            Some(too_long())
        } else if weights.effective() < FEWEST_EFFECTIVE || weights.largest_share() > 0.1 {
            let effective = digits(weights.effective(), 2);
            let cause = format!(
                "a few weights carry the whole sum: {paths} paths are worth only {effective} of equal weight"
            );
            Some(Error::new(format!("the estimate is withheld, because {cause}")).hint(hint))
        } else {
            None
        }
    }

    /// The answer's sample, unless there is reason to distrust it.
    pub fn verdict(&self) -> Result<&WeightedSample> {
        let answer = self.answer().filter(|answer| answer.sample.paths > 0);
        let sample = &answer.ok_or_else(|| Error::new("its guide is still being learned"))?.sample;
        if let Some(doubt) = self.doubt(sample) {
            return Err(doubt);
        }
        let mean = sample.batches.mean();
        if mean < f64::MIN_POSITIVE {
            return Err(Error::new("the value is too close to 0 for floating point, which ends at 2.3e-308"));
        }
        if self.pilots().iter().any(|pilot| {
            pilot.method.chain == Some(0) && pilot.method.rounds == 0 && pilot.sample.lost() > 0.1 * mean
        }) {
            return Err(too_long());
        }
        match self.pilots().iter().find(|pilot| sample.falls_short_of(&pilot.sample)) {
            Some(pilot) => Err(Error::new(format!(
                "the estimate is withheld, because two methods disagree: one gave {} and another {}",
                digits(mean, 2),
                digits(pilot.sample.batches.mean(), 2)
            ))
            .hint("one of them misses a way to the goal: try `check`, or another `--seed`")),
            None => Ok(sample),
        }
    }
}

fn too_long() -> Error {
    Error::new("the estimate is withheld, because paths that may matter were too long to follow to their end")
        .hint("use `check`, give the property a shorter time bound, or raise `--max-steps`")
}
