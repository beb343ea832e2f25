//! Incremental mixture importance sampling with an optimisation stage (Raftery and Bao 2010).
//!
//! The variance of a product of lognormal rates comes from scores near 3, and its kurtosis from scores near 6, where
//! a plain sample has no points. The search takes the trial point that the mixture so far serves worst, climbs from
//! it to a peak of the moment's integrand, and puts components along the line from the origin to that peak.

use super::super::chaos::{Parameter, length};
use super::mixture::{CHECKED_SCORE, Component, Mixture};
use crate::numeric::special::normal_quantile;
use crate::report::Scale;
use crate::sim::{Draw, stream};
use libm::{exp, log};
use serde::{Deserialize, Serialize};

/// The scores at which each parameter is tried alone. Beyond the last lies a probability of 6e-16.
const PROBES: [f64; 4] = [3.0, CHECKED_SCORE, 6.5, 8.0];
/// The shares of the parameters' own laws, and of the same with wider scores.
const DEFENSIVE: [f64; 2] = [0.35, 0.1];
/// An aim is given up after this many climbs in a row to peaks that were known.
const PATIENCE: usize = 3;

/// Something that the sample should estimate well.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(crate) struct Aim {
    pub output: usize,
    pub median: f64,
    pub target: Target,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) enum Target {
    /// The moment of this order.
    Moment(u8),
    /// The far quantiles on one side, -1 or 1, or the chance of passing a limit there.
    Tail { side: f64, scale: Scale, limit: Option<f64> },
}

impl Aim {
    /// The logarithm of the integrand at a point, but for the density of its scores.
    fn height(&self, values: &[f64]) -> f64 {
        let value = values[self.output];
        let height = match self.target {
            Target::Moment(order) => f64::from(order) * log((value - self.median).abs()),
            // For an output that is normal on its scale, this power peaks at the 0.2% quantile.
            Target::Tail { side, scale, .. } => 8.0 * log(side * (scale.of(value) - scale.of(self.median))),
        };
        if height.is_finite() { height } else { f64::NEG_INFINITY }
    }

    /// The logarithm of the integrand.
    fn merit(&self, trial: &TrialPoint) -> f64 {
        match self.target {
            Target::Tail { side, limit: Some(limit), .. }
                if side * (trial.values[self.output] - limit) > 0.0 =>
            {
                trial.ln_density()
            }
            Target::Tail { limit: Some(_), .. } => f64::NEG_INFINITY,
            _ => self.height(&trial.values) + trial.ln_density(),
        }
    }

    /// Its claim on the sample. The mean's peaks lie on the way to those of the variance.
    fn share(&self) -> f64 {
        if matches!(self.target, Target::Moment(3..)) { 0.4 } else { 1.0 }
    }
}

#[derive(Clone)]
struct TrialPoint {
    scores: Vec<f64>,
    /// NaN where an output has no value.
    values: Vec<f64>,
    work: f64,
}

impl TrialPoint {
    fn ln_density(&self) -> f64 {
        -self.scores.iter().map(|z| z * z).sum::<f64>() / 2.0
    }

    fn is_near(&self, scores: &[f64], distance: f64) -> bool {
        length(self.scores.iter().zip(scores).map(|(a, b)| a - b)) < distance
    }
}

/// The outputs at a point, and the work that they took.
type Solve<'a> = dyn FnMut(&[f64]) -> (Vec<f64>, f64) + 'a;

pub(crate) struct Search<'a> {
    pub parameters: &'a [Parameter],
    pub solve: &'a mut Solve<'a>,
    /// The solves that are left. One that is dearer than the mixture's `cost` counts for as much more.
    pub budget: f64,
    /// Plain, to begin with.
    pub mixture: Mixture,
}

impl Search<'_> {
    /// With fewer solves than this, there is no point in searching.
    pub fn least_budget(parameters: usize) -> f64 {
        (16 * parameters + 32) as f64
    }

    pub fn run(mut self, aims: &[Aim], seed: u64) -> Mixture {
        let size = self.parameters.len();
        let wide = 1.0 + 1.5 / (size as f64).sqrt();
        let mut pool = self.probe_axes(aims);
        let mut random = stream(seed, u64::MAX);
        for index in 0..(self.budget / 4.0).min(64.0 * size as f64) as usize {
            let deviation = if index % 2 == 0 { 1.0 } else { wide.max(1.8) };
            let scores = (0..size).map(|_| deviation * normal_quantile(random.uniform())).collect();
            if self.budget > 0.0 {
                pool.push(self.trial(scores));
            }
        }
        let own = |share, deviation| Component { share, centre: vec![0.0; size], deviation };
        let defensive = [own(DEFENSIVE[0], 1.0), own(DEFENSIVE[1], wide)];
        let rungs = self.find_rungs(aims, &pool, &defensive);
        let shares = allot(aims, &rungs);
        let kept = || rungs.iter().zip(&shares).filter(|&(_, &share)| share > 0.0);
        let mut components = defensive.to_vec();
        components.extend(kept().map(|(rung, &share)| Component {
            share,
            centre: rung.scores.clone(),
            deviation: 1.0,
        }));
        let whole: f64 = components.iter().map(|component| component.share).sum();
        components.iter_mut().for_each(|component| component.share /= whole);
        let cost = self.mixture.cost;
        let extra: f64 = kept().map(|(rung, share)| share * (rung.work - cost).max(0.0)).sum();
        Mixture { components, cost: cost + extra, ..self.mixture }
    }

    fn trial(&mut self, mut scores: Vec<f64>) -> TrialPoint {
        scores.iter_mut().zip(&self.mixture.reach).for_each(|(z, &[least, most])| *z = z.clamp(least, most));
        let (values, work) = (self.solve)(&self.mixture.point(self.parameters, &scores));
        self.budget -= (work / self.mixture.cost).max(1.0);
        TrialPoint { scores, values, work }
    }

    /// Sets the reach, by going out along each axis for as long as the function has a value at a bearable cost.
    fn probe_axes(&mut self, aims: &[Aim]) -> Vec<TrialPoint> {
        let (size, mut trials) = (self.parameters.len(), vec![]);
        let bearable = self.mixture.cost * (self.budget / (16 * size) as f64).max(4.0);
        for (i, (end, side)) in (0..size).flat_map(|i| [(i, (0, -1.0)), (i, (1, 1.0))]) {
            let mut reach = PROBES[0];
            for score in PROBES {
                self.mixture.reach[i][end] = side * score;
                let trial = self.trial((0..size).map(|j| if j == i { side * score } else { 0.0 }).collect());
                if aims.iter().all(|aim| !trial.values[aim.output].is_finite()) {
                    break;
                }
                let is_dear = trial.work > bearable;
                reach = score;
                trials.push(trial);
                if is_dear {
                    break;
                }
            }
            self.mixture.reach[i][end] = side * reach;
        }
        trials
    }

    /// Points on the lines to the peaks. The aims take turns, so that a small budget serves the first peak of each.
    /// The kurtosis then waits for the others, as the indices need every peak of the variance.
    fn find_rungs(&mut self, aims: &[Aim], pool: &[TrialPoint], defensive: &[Component]) -> Vec<TrialPoint> {
        let climbed = |aim: &&Aim| !matches!(aim.target, Target::Moment(1 | 3));
        let mut turns: Vec<_> =
            aims.iter().filter(climbed).map(|aim| (aim, 0, vec![false; pool.len()])).collect();
        let ratio = |trial: &TrialPoint| defensive.iter().map(|part| part.ratio(&trial.scores)).sum();
        let (mut cover, mut rungs): (Vec<f64>, Vec<TrialPoint>) = (pool.iter().map(ratio).collect(), vec![]);
        while self.budget > 0.0 && !turns.is_empty() {
            let waits = |aim: &Aim| aim.target == Target::Moment(4);
            let is_busy = !rungs.is_empty() && turns.iter().any(|turn| !waits(turn.0));
            for (aim, repeats, used) in turns.iter_mut().filter(|turn| !(is_busy && waits(turn.0))) {
                let need = |&place: &usize| aim.height(&pool[place].values) - log(cover[place]);
                let open = (0..pool.len()).filter(|place| !used[*place] && need(place).is_finite());
                // After a climb to a known peak, the next starts on the axis of a parameter that no peak involves.
                let is_new_axis = |&place: &usize| {
                    let mut moved = pool[place].scores.iter().enumerate().filter(|(_, z)| **z != 0.0);
                    moved.all(|(i, z)| {
                        z.abs() == PROBES[0] && rungs.iter().all(|rung| rung.scores[i] * z < 1.5)
                    })
                };
                let by_need = |a: &usize, b: &usize| need(a).total_cmp(&need(b));
                let axis = open.clone().filter(|place| *repeats > 0 && is_new_axis(place)).max_by(by_need);
                let Some(start) = axis.or_else(|| open.max_by(by_need)).filter(|_| self.budget > 0.0) else {
                    *repeats = PATIENCE;
                    continue;
                };
                used[start] = true;
                let (peak, known) = (self.climb(aim, pool[start].clone()), rungs.len());
                self.add_line(aim, &peak, &mut rungs);
                *repeats = if rungs.len() == known { *repeats + 1 } else { 0 };
                for rung in &rungs[known..] {
                    let part = Component { share: 0.02, centre: rung.scores.clone(), deviation: 1.0 };
                    cover.iter_mut().zip(pool).for_each(|(cover, trial)| *cover += part.ratio(&trial.scores));
                }
            }
            turns.retain(|&(_, repeats, _)| repeats < PATIENCE);
        }
        rungs
    }

    /// Coordinate ascent. Where the height is linear in a score, the integrand peaks at the score equal to its slope.
    /// Slopes are taken over a wide step, so that the function need not be smooth.
    fn climb(&mut self, aim: &Aim, mut best: TrialPoint) -> TrialPoint {
        let merit = |trial: &TrialPoint| aim.height(&trial.values) + trial.ln_density();
        for _ in 0..5 {
            let before = merit(&best);
            for i in 0..best.scores.len() {
                if self.budget <= 0.0 {
                    return best;
                }
                let (from, [least, most]) = (best.scores[i], self.mixture.reach[i]);
                let moved =
                    |best: &TrialPoint, z: f64| [&best.scores[..i], &[z], &best.scores[i + 1..]].concat();
                let step = if from > 0.0 { -0.5 } else { 0.5 };
                let near = self.trial(moved(&best, from + step));
                let slope = (aim.height(&near.values) - aim.height(&best.values)) / step;
                if merit(&near) > merit(&best) {
                    best = near;
                }
                let mut goal = if slope.is_finite() { slope.clamp(least, most) } else { from };
                while (goal - best.scores[i]).abs() > 0.3 {
                    let trial = self.trial(moved(&best, goal));
                    if merit(&trial) > merit(&best) {
                        best = trial;
                        break;
                    }
                    goal = goal.midpoint(best.scores[i]);
                }
            }
            if merit(&best) < before + 0.3 {
                break;
            }
        }
        best
    }

    /// Adds points about one unit apart on the way to a peak, and on from there until the aim's limit is passed.
    fn add_line(&mut self, aim: &Aim, peak: &TrialPoint, rungs: &mut Vec<TrialPoint>) {
        let distance = length(peak.scores.iter().copied());
        let steps = (distance / 1.2).ceil().max(1.0);
        let has_limit = matches!(aim.target, Target::Tail { limit: Some(_), .. });
        for step in 1..=steps as usize + if has_limit { 12 } else { 0 } {
            let scores: Vec<f64> = peak.scores.iter().map(|z| z * step as f64 / steps).collect();
            let place = rungs.iter().position(|rung| rung.is_near(&scores, 0.7)).unwrap_or(rungs.len());
            if place == rungs.len() {
                let rung = self.trial(scores);
                if rungs.iter().any(|known| known.is_near(&rung.scores, 0.3)) {
                    return;
                }
                rungs.push(rung);
            }
            if has_limit && aim.merit(&rungs[place]).is_finite() {
                return;
            }
        }
    }
}

/// Each aim spreads its share over the rungs by the square root of its integrand, which lets no peak crowd out the
/// others. Shares that would hardly get a point are 0.
fn allot(aims: &[Aim], rungs: &[TrialPoint]) -> Vec<f64> {
    let mut shares = vec![0.0; rungs.len()];
    for aim in aims {
        let merits: Vec<f64> = rungs.iter().map(|rung| aim.merit(rung)).collect();
        let top = merits.iter().copied().fold(f64::NEG_INFINITY, f64::max);
        if top.is_finite() {
            let roots: Vec<f64> = merits.iter().map(|merit| exp((merit - top) / 2.0)).collect();
            let unit = aim.share() / roots.iter().sum::<f64>();
            shares.iter_mut().zip(roots).for_each(|(share, root)| *share += unit * root);
        }
    }
    let unit = (1.0 - DEFENSIVE[0] - DEFENSIVE[1]) / shares.iter().sum::<f64>();
    shares.iter().map(|share| unit * share).map(|share| if share > 5e-4 { share } else { 0.0 }).collect()
}
