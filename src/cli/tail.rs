//! `tailrace tail`.

use super::input::{Files, SamplingFlags, choice};
use crate::analysis::Question;
use crate::analysis::reward_tail::{Side, TailMethod, TailSettings};
use crate::error::Result;
use crate::study::Study;
use clap::{ArgGroup, Args};
use std::path::PathBuf;

#[derive(Args)]
#[command(group = ArgGroup::new("threshold"), group = ArgGroup::new("question").required(true).multiple(true), after_help = "\
Examples:
  tailrace tail models/breakdown_queue.prism --reward served --time 40 --at-least 440
  tailrace tail models/multiprocessor.prism --reward work --time 168 --at-most 800 --method tilted
  tailrace tail models/reboot.prism --reward down --time 8760 --quantile 0.999")]
pub(super) struct TailFlags {
    /// A model in the PRISM language
    model: PathBuf,
    /// The reward structure, by name or by its number from 1
    #[arg(long, value_name = "NAME")]
    reward: String,
    /// The time by which the reward is accumulated
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    time: String,
    /// Ask for the chance that the reward is this or more
    #[arg(long, value_name = "Y", groups = ["question", "threshold"], allow_hyphen_values = true)]
    at_least: Option<String>,
    /// Ask for the chance that the reward is this or less
    #[arg(long, value_name = "Y", groups = ["question", "threshold"], allow_hyphen_values = true)]
    at_most: Option<String>,
    /// Ask for the level that the reward stays at or below with probability P, and the mean beyond it; may be repeated
    #[arg(long, value_name = "P", group = "question", allow_negative_numbers = true)]
    quantile: Vec<f64>,
    /// How the chance is found [default: the first of exact, inversion and tilted that suits]
    #[arg(long, value_name = "exact|inversion|tilted|twisted|plain", value_parser = choice::<TailMethod>)]
    method: Option<TailMethod>,
    #[command(flatten)]
    sampling: SamplingFlags,
}

impl TailFlags {
    pub fn study(self, files: &mut Files) -> Result<Study> {
        let settings = TailSettings {
            reward: self.reward,
            time: self.time,
            side: if self.at_least.is_some() { Side::AtLeast } else { Side::AtMost },
            threshold: self.at_least.or(self.at_most).unwrap_or_default(),
            quantiles: self.quantile,
            method: self.method,
        };
        self.sampling.apply(files.study(&self.model, Question::Tail(settings))?)
    }
}
