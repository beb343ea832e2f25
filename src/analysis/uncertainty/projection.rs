//! Each output's best expansion up to one rule, tested at points that had no part in it.

use super::chaos::{Expansion, Moments, Points, extremes, largest, length};
use super::fit::{Fit, FitOutcome, MAX_TESTS, ROUGH, ROUNDING, distance, moments_of};
use super::range::far_ends;
use super::response::{SolvedPoints, greater};
use super::solves::Solves;
use crate::error::Error;
use crate::numeric::bounds::SMALLEST;
use crate::report::Scale;

/// The ratio of the greatest to the least test value from which an output spans decades.
const DECADES: f64 = 100.0;

/// The outcomes on a level, given those on the one before it.
pub(super) fn fit_level(solves: &Solves, level: usize, earlier: Option<&[FitOutcome]>) -> Vec<FitOutcome> {
    let (points, sample) = solves.sample();
    let parameters = &solves.problem.parameters;
    let tested = &points[..points.len().min(MAX_TESTS * parameters.len())];
    let ends = solves.ends().map_or(vec![], |_| far_ends(parameters).concat());
    let tests = Points::new(parameters, &[tested, &ends].concat());
    let stage = LevelValues {
        solves,
        level,
        nodes: solves.nodes(level),
        sample,
        tests,
        random: tested.len() / parameters.len(),
    };
    earlier.map_or_else(|| stage.first_outcomes(), |earlier| stage.outcomes(earlier))
}

/// The values from which the expansions on one level are made and tested.
struct LevelValues<'a> {
    solves: &'a Solves<'a>,
    level: usize,
    nodes: SolvedPoints,
    sample: SolvedPoints,
    /// So many random points, and then the far ends of the laws.
    tests: Points<'a>,
    random: usize,
}

impl LevelValues<'_> {
    fn outcomes(&self, earlier: &[FitOutcome]) -> Vec<FitOutcome> {
        let scale = |outcome: &FitOutcome| outcome.fit().map(|fit| fit.scale);
        let fits = self.fit(&earlier.iter().map(scale).collect::<Vec<_>>());
        let better = |(old, new): (&FitOutcome, Option<Fit>)| match (old, new) {
            (FitOutcome::Fitted(old), Some(mut new)) => {
                // A polynomial that is the function itself owes nothing to a coarser one, which was not.
                let is_exact =
                    new.scale == Scale::Linear && new.holds_at_ends && new.residual < 1e3 * ROUNDING;
                if !(is_exact && self.solves.problem.sequence.sparse) {
                    new.compare_moments(old.moments);
                }
                // An expansion can diverge as its degree rises, when its nodes come near a pole.
                FitOutcome::Fitted(match new.residual < old.residual {
                    true => new,
                    false if self.solves.problem.sequence.sparse => old.clone(),
                    false => Fit { moments: new.moments, seen: new.seen, ..old.clone() },
                })
            }
            _ => old.clone(),
        };
        earlier.iter().zip(fits).map(better).collect()
    }

    /// The first level also decides which outputs vary at all, and the scale of each.
    fn first_outcomes(&self) -> Vec<FitOutcome> {
        let (asked, outputs) = (self.solves.problem.scale, 0..self.solves.outputs());
        let linear =
            vec![asked.is_none_or(|scale| scale == Scale::Linear).then_some(Scale::Linear); outputs.len()];
        let other =
            |output| asked.or_else(|| self.wide_scale(output)).filter(|&scale| scale != Scale::Linear);
        let other: Vec<_> = outputs.clone().map(other).collect();
        let choose = |(output, fits): (usize, (Option<Fit>, Option<Fit>))| {
            if let Some(error) =
                self.sample.failures[output].as_ref().or(self.nodes.failures[output].as_ref())
            {
                return FitOutcome::Failed(error.clone());
            }
            let (least, most) = self.extremes(output);
            let [noise, _] = self.noise(output);
            if noise > 0.0 && most.max(-least) < SMALLEST {
                return FitOutcome::Failed(Error::new(
                    "the value is below 1e-300, where floating point ends",
                ));
            }
            let noise = noise.max(self.solves.ends().map_or(0.0, |ends| ends.noise[output][0]));
            if most - least <= (ROUNDING * most.abs()).max(2.0 * noise) {
                return FitOutcome::Flat(least.midpoint(most));
            }
            let unfit = |cause: &str| FitOutcome::Failed(Error::new(cause).hint("use the linear scale"));
            match (fits, asked) {
                // An output that merely comes near 0, such as X itself, is better off without the logarithm.
                ((Some(linear), Some(other)), _) if other.residual >= linear.residual / 2.0 => {
                    self.first(linear)
                }
                ((_, Some(fit)) | (Some(fit), None), _) => self.first(fit),
                (_, Some(Scale::Log)) if least <= 0.0 => {
                    unfit("it is not always positive, so it has no logarithm")
                }
                (_, Some(Scale::Logit)) => unfit("it is not always between 0 and 1, so it has no log-odds"),
                _ => FitOutcome::Failed(Error::new("its values are too large to be expanded")),
            }
        };
        outputs.zip(self.fit(&linear).into_iter().zip(self.fit(&other))).map(choose).collect()
    }

    /// With no coarser rule to compare it to, a tensor rule is compared with its expansion, and a sparse grid's
    /// moments are as doubtful as a few times its residual.
    fn first(&self, mut fit: Fit) -> FitOutcome {
        let sequence = &self.solves.problem.sequence;
        if sequence.sparse {
            fit.moments
                .iter_mut()
                .flat_map(|moments| &mut moments.doubt)
                .for_each(|doubt| *doubt += 4.0 * fit.residual);
        } else {
            let is_wanted = fit.scale == Scale::Linear || self.level + 1 == sequence.levels.len();
            fit.compare_moments(
                is_wanted.then(|| moments_of(self.solves, fit.scale, &fit.expansion)).flatten(),
            );
        }
        FitOutcome::Fitted(fit)
    }

    /// The scale for an output that spans decades, or for a probability near 1 whose complement does.
    fn wide_scale(&self, output: usize) -> Option<Scale> {
        let (least, most) = extremes(self.tested(output));
        let is_near_one = 2 * self.tested(output).filter(|&value| value > 0.9).count() > self.random;
        if is_near_one && least > 0.0 && most <= 1.0 + ROUNDING && 1.0 - least >= DECADES * (1.0 - most) {
            return Some(Scale::Logit);
        }
        (least > 0.0 && most >= DECADES * least).then_some(Scale::Log)
    }

    fn tested(&self, output: usize) -> impl Iterator<Item = f64> + Clone + '_ {
        self.sample.column(output).take(self.random)
    }

    fn at_ends(&self, output: usize) -> impl Iterator<Item = f64> + '_ {
        self.solves.ends().into_iter().flat_map(move |ends| ends.column(output))
    }

    fn extremes(&self, output: usize) -> (f64, f64) {
        extremes(self.sample.column(output).chain(self.nodes.column(output)).chain(self.at_ends(output)))
    }

    fn noise(&self, output: usize) -> [f64; 2] {
        greater(self.sample.noise[output], self.nodes.noise[output])
    }

    /// Expands each output that is given a scale, if its values allow.
    fn fit(&self, scales: &[Option<Scale>]) -> Vec<Option<Fit>> {
        let problem = self.solves.problem;
        let mut fits = vec![None; scales.len()];
        let chosen: Vec<_> =
            scales.iter().enumerate().filter_map(|(output, &scale)| Some((output, scale?))).collect();
        let expansions = expand(self.solves, self.level, &self.nodes, &chosen);
        let predictions = self.tests.evaluate(&expansions.iter().collect::<Vec<_>>(), 0.0);
        let is_tensor = !problem.sequence.sparse && !chosen.is_empty();
        let weights = is_tensor.then(|| problem.sequence.grids(&problem.parameters, self.level)[0].weights());
        for ((&(output, scale), expansion), predicted) in chosen.iter().zip(expansions).zip(predictions) {
            let (predicted, at_ends) = predicted.split_at(self.random);
            let actual: Vec<f64> = self.tested(output).map(|value| scale.of(value)).collect();
            if self.nodes.failures[output].is_some()
                || predicted.iter().chain(&actual).any(|x| !x.is_finite())
                || !expansion.deviation().is_finite()
            {
                continue;
            }
            let deviation = Moments::of_sample(&actual).deviation;
            // `min` makes a number of 0/0, for an output that varies at the nodes but not in the sample.
            let residual = (distance(&actual, predicted) / deviation).min(f64::INFINITY);
            let moments = match &weights {
                Some(weights) => Some(Moments::weighted(
                    &self.nodes.column(output).collect::<Vec<_>>(),
                    weights.iter().copied(),
                )),
                None => {
                    (residual <= ROUGH / 3.0).then(|| moments_of(self.solves, scale, &expansion)).flatten()
                }
            };
            let is_astray = |(value, predicted): (f64, &f64)| (scale.of(value) - predicted).abs() > deviation;
            let spread = if scale == Scale::Linear {
                deviation
            } else {
                Moments::of_sample(&self.tested(output).collect::<Vec<_>>()).deviation
            };
            fits[output] = Some(Fit {
                scale,
                expansion,
                level: self.level,
                residual,
                noise: self.noise_on_scale(output, scale, &actual) / deviation,
                misses: misses(&actual, predicted, &problem.levels(), residual),
                holds_at_ends: !self.at_ends(output).zip(at_ends).any(is_astray),
                moments,
                seen: (self.extremes(output), spread),
            });
        }
        fits
    }

    /// The error that the solver or rounding may have left in the `actual` values.
    fn noise_on_scale(&self, output: usize, scale: Scale, actual: &[f64]) -> f64 {
        let [absolute, relative] = self.noise(output);
        let rounding = 16.0 * f64::EPSILON * largest(actual.iter().copied());
        rounding.max(match scale {
            Scale::Linear => absolute,
            Scale::Log => relative,
            Scale::Logit => {
                let each = self
                    .tested(output)
                    .map(|value| (relative.max(f64::EPSILON) / (1.0 - value).abs()).min(1.0));
                length(each) / (self.random as f64).sqrt()
            }
        })
    }
}

/// For each level, the greatest error at the points whose ranks are nearest to it.
fn misses(actual: &[f64], predicted: &[f64], levels: &[f64], residual: f64) -> Vec<f64> {
    const NEAREST: usize = 5;
    let errors = || actual.iter().zip(predicted).map(|(a, b)| a - b);
    // An expansion this close to the function needs no sorting to show that its quantiles are.
    if residual < 1e-6 {
        return vec![largest(errors()); levels.len()];
    }
    let mut pairs: Vec<(f64, f64)> = actual.iter().copied().zip(errors()).collect();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let near = |level: &f64| {
        let rank = (level * pairs.len() as f64) as usize;
        largest(
            pairs[rank.saturating_sub(NEAREST)..pairs.len().min(rank + NEAREST)].iter().map(|pair| pair.1),
        )
    };
    levels.iter().map(near).collect()
}

/// The expansions of some outputs, each on its scale, from their values at the nodes of a level.
pub(super) fn expand(
    solves: &Solves,
    level: usize,
    nodes: &SolvedPoints,
    chosen: &[(usize, Scale)],
) -> Vec<Expansion> {
    if chosen.is_empty() {
        return vec![];
    }
    let mut values = Vec::with_capacity(nodes.values.len());
    for row in nodes.values.chunks_exact(solves.outputs()) {
        values.extend(chosen.iter().map(|&(output, scale)| scale.of(row[output])));
    }
    solves.problem.sequence.project(&solves.problem.parameters, level, &values)
}
