//! `tailrace simulate`.

use super::hybrid::HybridFlags;
use super::input::{Files, SamplingFlags, choice, count};
use crate::analysis::Question;
use crate::analysis::monte_carlo::{GuidedSettings, Scheme, SimulateMethod, SimulateSettings, Storage};
use crate::error::{Result, Source};
use crate::study::Study;
use clap::Args;
use std::path::PathBuf;

#[derive(Args)]
#[command(after_help = "\
Examples:
  tailrace simulate model.sm --prop 'P=? [F<=100 \"down\"]' --runs 1e6
  tailrace simulate model.sm model.csl --width 0.001 --seed random
  tailrace simulate model.sm model.csl --method adaptive --relative-error 0.05
  tailrace simulate model.sm model.csl --method guided --reduced small.sm --map small.map
  tailrace simulate model.sm model.csl --method hybrid")]
pub(super) struct SimulateFlags {
    /// A CTMC or a DTMC in the PRISM language
    model: PathBuf,
    /// A property file
    props: Option<PathBuf>,
    /// A property, answered after those of the file
    #[arg(long, value_name = "TEXT")]
    prop: Vec<String>,
    /// How the paths are drawn
    #[arg(long, value_name = "plain|adaptive|guided|hybrid", default_value = "plain", value_parser = choice::<SimulateMethod>)]
    method: SimulateMethod,
    /// Sample until the interval is at most this wide; --runs then limits the paths
    #[arg(long)]
    width: Option<f64>,
    /// Sample until the interval is the estimate ± this share of it, such as 0.1; --runs then limits the paths
    #[arg(long, value_name = "SHARE", conflicts_with = "width")]
    relative_error: Option<f64>,
    /// Cut a path off after this many steps [default: 1e5, or 1e9 with a time bound; adaptive: 1e6]
    #[arg(long, value_name = "N", value_parser = count)]
    max_steps: Option<u64>,
    #[command(flatten)]
    guided: GuidedFlags,
    #[command(flatten)]
    hybrid: HybridFlags,
    #[command(flatten)]
    sampling: SamplingFlags,
}

#[derive(Args)]
#[command(next_help_heading = "Guided sampling")]
struct GuidedFlags {
    /// The reduced model, which steers the paths
    #[arg(long, value_name = "MODEL", requires = "map", required_if_eq("method", "guided"))]
    reduced: Option<PathBuf>,
    /// The map from the model's states to the reduced model's
    #[arg(long, value_name = "FILE", requires = "reduced")]
    map: Option<PathBuf>,
    /// How the reduced solution is kept [default: as many vectors as fit in memory]
    #[arg(long, value_name = "all|sqrt|log", requires = "reduced", value_parser = choice::<Storage>)]
    storage: Option<Storage>,
    /// One sample over all step counts, or one for each [default: pooled]
    #[arg(long, value_name = "pooled|per-step", requires = "reduced", value_parser = choice::<Scheme>)]
    scheme: Option<Scheme>,
}

impl GuidedFlags {
    fn settings(self, files: &mut Files) -> Result<Option<GuidedSettings>> {
        let Some((reduced, map)) = self.reduced.zip(self.map) else { return Ok(None) };
        let (reduced, map) = (files.read(&reduced, Source::Reduced)?, files.read(&map, Source::Map)?);
        Ok(Some(GuidedSettings {
            reduced,
            map,
            storage: self.storage,
            scheme: self.scheme.unwrap_or_default(),
        }))
    }
}

impl SimulateFlags {
    pub fn study(self, files: &mut Files) -> Result<Study> {
        let settings = SimulateSettings {
            properties: files.properties(self.props.as_ref(), &self.prop)?,
            method: self.method,
            width: self.width,
            relative_error: self.relative_error,
            max_steps: self.max_steps,
            guided: self.guided.settings(files)?,
            hybrid: self.hybrid.settings(self.method)?,
        };
        self.sampling.apply(files.study(&self.model, Question::Simulate(settings))?)
    }
}
