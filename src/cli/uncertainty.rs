//! `tailrace uncertainty`.

use super::input::{Files, SamplingFlags, assignments, choice};
use crate::analysis::Question;
use crate::analysis::uncertainty::{Uncertain, UncertaintySettings};
use crate::error::{Error, Result};
use crate::report::Scale;
use crate::study::Study;
use clap::{ArgGroup, Args};
use std::collections::BTreeMap;
use std::path::PathBuf;

#[derive(Args)]
#[command(group = ArgGroup::new("outputs").required(true).multiple(true), after_help = "\
Laws:
  uniform(low,high)  normal(mean,sd)  lognormal(mean,sd)  lognormal(mu=…,sigma=…)  gamma(shape,rate)
  lognormal(median=…,ef=…)  loguniform(low,high)
  beta(a,b)  beta(a,b,low,high)  triangular(low,mode,high)  truncnormal(mean,sd,low,high)
  exponential(rate)  weibull(shape,scale)  pareto(index,minimum)  lomax(index,scale)
  discrete(value:weight,…)

Examples:
  tailrace uncertainty models/mg1n_stages.prism --vary 'theta=uniform(0.22,0.78)' \\
      --stationary --variables n --seen-after leave
  tailrace uncertainty models/general_service.prism --vary 'mu=uniform(1.5,3)' \\
      --delay 'serve=lognormal(1/mu,0.5)' --prop 'S=? [n=N]'
  tailrace uncertainty models/threshold_queue.prism --prop 'S=? [\"full\"]' \\
      --vary 'lambda=normal(2,0.04)' --vary 'mu=gamma(50,7)' --freeze-below 0.05")]
pub(super) struct UncertaintyFlags {
    /// A CTMC or a DTMC in the PRISM language
    model: PathBuf,
    /// A property file, whose numeric properties are outputs
    #[arg(group = "outputs")]
    props: Option<PathBuf>,
    /// A constant and its law, as in lambda=normal(2,0.04)
    #[arg(long, value_name = "NAME=LAW", required = true)]
    vary: Vec<String>,
    /// A numeric property to make an output
    #[arg(long, value_name = "TEXT", group = "outputs", allow_hyphen_values = true)]
    prop: Vec<String>,
    /// Make each state's long-run probability an output
    #[arg(long, group = "outputs")]
    stationary: bool,
    /// With --stationary: the distribution of these variables alone
    #[arg(long, value_name = "NAME,…", value_delimiter = ',', requires = "stationary")]
    variables: Vec<String>,
    /// With --stationary: the distribution just after these actions, instead of at a random time
    #[arg(long, value_name = "ACTION,…", value_delimiter = ',', requires = "stationary")]
    seen_after: Vec<String>,
    /// The time that an action takes, instead of an exponential one, as in 'serve=weibull(2,0.5)'; for long-run outputs
    #[arg(long, value_name = "ACTION=LAW")]
    delay: Vec<String>,
    /// The total degree of the expansion [default: raised until it converges]
    #[arg(long, value_name = "P")]
    degree: Option<u32>,
    /// Gauss points in a tensor rule, for each constant or for one [default: P+2, or a sparse grid from 5 constants]
    #[arg(long, value_name = "N|NAME=N", value_delimiter = ',')]
    points: Vec<String>,
    /// The scale of the expansion and the indices [default: log for an output that spans decades, logit near 1]
    #[arg(long, value_name = "linear|log|logit", value_parser = choice::<Scale>)]
    scale: Option<Scale>,
    /// The highest order of the Sobol' indices [default: 2]
    #[arg(long, value_name = "K")]
    order: Option<u32>,
    /// The level of a quantile to give [default: 0.05, 0.5 and 0.95]
    #[arg(long, value_name = "LEVEL")]
    quantile: Vec<f64>,
    /// Give the chance that each output is above this limit
    #[arg(long, value_name = "LIMIT", allow_hyphen_values = true)]
    above: Vec<f64>,
    /// Give the chance that each output is below this limit
    #[arg(long, value_name = "LIMIT", allow_hyphen_values = true)]
    below: Vec<f64>,
    /// Compare with these constants held at their means
    #[arg(long, value_name = "NAME,…", value_delimiter = ',')]
    freeze: Vec<String>,
    /// Compare with each output's constants frozen whose total index is below this
    #[arg(long, value_name = "SHARE")]
    freeze_below: Option<f64>,
    #[command(flatten)]
    sampling: SamplingFlags,
}

impl UncertaintyFlags {
    pub fn study(self, files: &mut Files) -> Result<Study> {
        let laws = assignments("--vary", "LAW", &self.vary)?;
        let mut vary: Vec<_> =
            laws.into_iter().map(|(name, law)| Uncertain { name, law, points: None }).collect();
        let mut points = None;
        for flag in &self.points {
            let fault = |cause: String| Error::new(format!("in `--points {flag}`: {cause}"));
            let (place, number) = match flag.split_once('=') {
                None => (&mut points, &flag[..]),
                Some((name, number)) => match vary.iter_mut().find(|uncertain| uncertain.name == name.trim())
                {
                    Some(uncertain) => (&mut uncertain.points, number),
                    None => return Err(fault(format!("`{name}` is given no law"))),
                },
            };
            *place =
                Some(number.trim().parse().map_err(|_| fault(format!("`{number}` is not a whole number")))?);
        }
        let mut delays = BTreeMap::new();
        for (action, law) in assignments("--delay", "LAW", &self.delay)? {
            if delays.insert(action.clone(), law).is_some() {
                return Err(Error::new(format!("the action `{action}` is given two delays")));
            }
        }
        let settings = UncertaintySettings {
            vary,
            properties: files.properties(self.props.as_ref(), &self.prop)?,
            stationary: self.stationary,
            variables: self.variables,
            seen_after: self.seen_after,
            delays,
            degree: self.degree,
            points,
            scale: self.scale,
            order: self.order,
            quantiles: self.quantile,
            above: self.above,
            below: self.below,
            freeze: self.freeze,
            freeze_below: self.freeze_below,
        };
        self.sampling.apply(files.study(&self.model, Question::Uncertainty(settings))?)
    }
}
