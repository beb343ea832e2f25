//! The statistics of each output, read off its expansion and off the random sample.

use super::chaos::{Expansion, Moments, Points, Sobol, Spread};
use super::evidence::Evidence;
use super::fit::{Climb, Fit, Outcome, Stop};
use super::request::Request;
use crate::numeric::special::normal_quantile;
use crate::report::Scale;
use libm::exp10;

/// With this residual an expansion is hardly closer to the output than a constant would be.
const USELESS: f64 = 0.9;

pub(super) struct Findings<'a> {
    pub evidence: &'a Evidence<'a>,
    pub request: &'a Request,
    /// The highest rung that is solved, and why it is the last.
    pub reached: Option<(usize, Option<Stop>)>,
    pub summaries: Vec<Summary<'a>>,
    pub runs: usize,
    /// The solves that needed a state space of their own.
    pub rebuilt: u64,
}

pub(super) struct Summary<'a> {
    pub output: usize,
    pub name: &'a str,
    pub is_state: bool,
    /// `None` until the first rule is solved.
    pub outcome: Option<&'a Outcome>,
    /// The values at the random points.
    pub sample: Vec<f64>,
    /// `None` unless the output varies and its expansion describes it.
    pub described: Option<Described<'a>>,
}

pub(super) struct Described<'a> {
    pub fit: &'a Fit,
    pub moments: Moments,
    pub sobol: Sobol,
    pub quantiles: Vec<f64>,
    /// The 5% and 95% quantiles, if there are charts.
    pub band: Vec<f64>,
    /// On the scale of the fit, and kept only for the charts.
    pub spread: Option<Spread>,
    pub frozen: Option<Frozen>,
}

/// The output with some parameters held at their centres.
pub(super) struct Frozen {
    pub parameters: Vec<usize>,
    pub moments: Moments,
    pub spread: Option<Spread>,
}

/// Terms below this share of the deviation move a quantile less than the lattice does, which is nearly
/// exact in one dimension.
fn negligible(request: &Request) -> f64 {
    if request.parameters.len() == 1 { 1e-9 } else { 1e-5 }
}

impl<'a> Findings<'a> {
    pub fn new(evidence: &'a Evidence<'a>, climb: Option<Climb<'a>>) -> Self {
        let (request, survey) = (evidence.request, evidence.survey);
        let (points, sample) = evidence.sample();
        let summary = |(output, name): (usize, &'a String)| Summary {
            output,
            name,
            is_state: output >= survey.first_state,
            outcome: climb.as_ref().map(|climb| &climb.outcomes[output]),
            sample: if sample.failures[output].is_none() { sample.column(output).collect() } else { vec![] },
            described: None,
        };
        let mut summaries: Vec<_> = survey.outputs.iter().enumerate().map(summary).collect();
        summaries.pop_if(|other| survey.other_states && !matches!(other.outcome, Some(Outcome::Fitted(_))));
        let reached = climb.map(|climb| (climb.rung, climb.stop));
        let rebuilt = sample.rebuilt + reached.map_or(0, |(rung, _)| evidence.rebuilt(rung));
        let runs = points.len() / request.parameters.len();
        let mut findings = Findings { evidence, request, reached, summaries, runs, rebuilt };
        findings.describe();
        findings
    }

    fn describe(&mut self) {
        let (request, charted) = (self.request, self.charted());
        let effort = (40_000_000 / self.summaries.len()).clamp(200_000, 8_000_000);
        let useful = |summary: &Summary<'a>| {
            summary.fit().filter(|fit| fit.residual < USELESS && fit.expansion.deviation() > 0.0)
        };
        let fits: Vec<_> =
            self.summaries.iter().filter_map(|summary| Some((summary.output, useful(summary)?))).collect();
        if fits.is_empty() {
            return;
        }
        let lattice = Points::lattice(&request.parameters);
        // A few outputs at a time share the products of the polynomials, without filling the memory.
        for batch in fits.chunks(32) {
            let expansions: Vec<_> = batch.iter().map(|(_, fit)| &fit.expansion).collect();
            for (&(output, fit), values) in
                batch.iter().zip(lattice.evaluate(&expansions, negligible(request)))
            {
                let lattice = charted.contains(&output).then_some(&lattice);
                let summary = &mut self.summaries[output];
                summary.described =
                    Some(Described::new(request, fit, Spread(values), &summary.sample, lattice, effort));
            }
        }
    }

    /// The outputs that get charts of their own: the properties, then the likeliest states.
    pub fn charted(&self) -> Vec<usize> {
        const MOST: usize = 40;
        let mut fitted: Vec<_> = self.summaries.iter().filter(|summary| summary.fit().is_some()).collect();
        if fitted.len() > MOST {
            let weight = |summary: &Summary| {
                if summary.is_state { summary.sample.iter().sum() } else { f64::INFINITY }
            };
            fitted.sort_by_cached_key(|summary| std::cmp::Reverse(weight(summary).to_bits()));
        }
        let mut outputs: Vec<_> =
            fitted.iter().take(if self.request.charts { MOST } else { 0 }).map(|s| s.output).collect();
        outputs.sort_unstable();
        outputs
    }

    pub fn described(&self) -> impl Iterator<Item = (&Summary<'a>, &Described<'a>)> {
        self.summaries.iter().filter_map(|summary| Some((summary, summary.described.as_ref()?)))
    }
}

impl<'a> Summary<'a> {
    pub fn fit(&self) -> Option<&'a Fit> {
        if let Outcome::Fitted(fit) = self.outcome? { Some(fit) } else { None }
    }

    /// The sample's moments, and half the width of a central-limit interval for its mean.
    pub fn sampled(&self, confidence: f64) -> Option<(Moments, f64)> {
        let runs = self.sample.len() as f64;
        (runs >= 2.0).then(|| {
            let mut moments = Moments::of_sample(&self.sample);
            moments.deviation *= (runs / (runs - 1.0)).sqrt();
            (moments, -normal_quantile((1.0 - confidence) / 2.0) * moments.deviation / runs.sqrt())
        })
    }
}

impl<'a> Described<'a> {
    /// `lattice` is given if the output gets charts.
    fn new(
        request: &Request,
        fit: &'a Fit,
        spread: Spread,
        sample: &[f64],
        lattice: Option<&Points>,
        effort: usize,
    ) -> Self {
        let parameters = &request.parameters;
        let moments_of = |expansion: &Expansion| match fit.scale {
            Scale::Linear => Moments::of_expansion(parameters, expansion, effort),
            Scale::Log => Moments::of_power(parameters, expansion),
        };
        let moments = match fit.by_rule {
            Some((moments, true)) => moments,
            Some((moments, false)) => moments.against(&moments_of(&fit.expansion)),
            None => moments_of(&fit.expansion),
        };
        // A polynomial can dip below 0 where the output only comes close to it. If the quantile really were
        // negative, a sample that expects ten values below it would have shown one.
        let positive = sample.iter().all(|&value| value >= 0.0);
        let at = |levels: &[f64]| -> Vec<f64> {
            let unscaled = |(value, level): (f64, &f64)| match fit.scale {
                Scale::Linear if positive && level * sample.len() as f64 >= 10.0 => value.max(0.0),
                Scale::Linear => value,
                Scale::Log => exp10(value),
            };
            spread.quantiles(levels).into_iter().zip(levels).map(unscaled).collect()
        };
        let quantiles = at(&request.quantiles);
        let band = if request.charts { at(&[0.05, 0.95]) } else { vec![] };
        let sobol = fit.expansion.sobol();
        let frozen = request.freezes().then(|| {
            let is_frozen = |&i: &usize| {
                request.frozen >> i & 1 == 1
                    || request.freeze_below.is_some_and(|share| sobol.total(i) < share)
            };
            let held: Vec<usize> = (0..parameters.len()).filter(is_frozen).collect();
            let expansion = fit.expansion.freeze(parameters, held.iter().map(|i| 1 << i).sum());
            let lattice = lattice.filter(|_| !held.is_empty() && expansion.deviation() > 0.0);
            Frozen {
                moments: if held.is_empty() { moments } else { moments_of(&expansion) },
                spread: lattice
                    .map(|lattice| Spread(lattice.evaluate(&[&expansion], negligible(request)).remove(0))),
                parameters: held,
            }
        });
        Described { fit, moments, sobol, quantiles, band, spread: lattice.map(|_| spread), frozen }
    }
}
