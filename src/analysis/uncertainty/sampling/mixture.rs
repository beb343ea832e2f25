//! Defensive mixture importance sampling (Hesterberg 1995) at scrambled Sobol points (Owen 1995; Burley 2020).
//!
//! Normal scores are drawn from a mixture of normal laws, one of which is their own. So no weight is large.

use super::super::chaos::Parameter;
use crate::numeric::special::normal_quantile;
use crate::sim::stream;
use libm::{exp, log};
use rand::Rng;
use serde::{Deserialize, Serialize};

/// Independent scramblings of the sequence, whose differences give the errors. Point j belongs to the one
/// numbered j mod 16, so a sample that is cut short is still balanced.
pub(crate) const REPLICATES: usize = 16;
/// Every law has been checked to be valid up to this score, beyond which it has a probability of 1e-6.
pub(super) const CHECKED_SCORE: f64 = 4.75;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(crate) struct Mixture {
    pub(super) components: Vec<Component>,
    /// For each parameter, the least and the greatest score at which the function is solved.
    pub(super) reach: Vec<[f64; 2]>,
    /// Roughly the arithmetic operations in the solve at one of its points.
    pub cost: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) struct Component {
    pub share: f64,
    pub centre: Vec<f64>,
    pub deviation: f64,
}

impl Component {
    /// Its share of the mixture's density, over the density of the scores' own law.
    pub fn ratio(&self, scores: &[f64]) -> f64 {
        let precision = 1.0 / (self.deviation * self.deviation);
        let exponent: f64 =
            scores.iter().zip(&self.centre).map(|(z, c)| z * z - precision * (z - c) * (z - c)).sum();
        let volume = if self.deviation == 1.0 { 0.0 } else { scores.len() as f64 * log(self.deviation) };
        self.share * exp(exponent / 2.0 - volume)
    }
}

/// The coordinates of point `index` in the scrambled sequence that is numbered `sequence`.
pub(super) fn sobol_point(seed: u64, sequence: u64, index: usize) -> impl Fn(usize) -> f64 {
    // The plain sample takes the streams from 0 up.
    let replicate = u64::MAX - 1 - sequence * REPLICATES as u64 - (index % REPLICATES) as u64;
    let scrambling = stream(seed, replicate).next_u32();
    move |dimension| {
        let start = sobol_burley::sample((index / REPLICATES) as u32, dimension as u32, scrambling);
        f64::from(start) + f64::from(f32::EPSILON) / 2.0
    }
}

impl Mixture {
    /// The parameters' own laws.
    pub fn plain(parameters: usize, cost: f64) -> Self {
        let own = Component { share: 1.0, centre: vec![0.0; parameters], deviation: 1.0 };
        Mixture { components: vec![own], reach: vec![[-CHECKED_SCORE, CHECKED_SCORE]; parameters], cost }
    }

    /// The places in the tails that it favours.
    pub fn centres(&self) -> usize {
        self.components.iter().filter(|component| component.centre.iter().any(|&z| z != 0.0)).count()
    }

    /// The same without favouring any scores of the parameters in a set, which has a bit for each.
    pub fn untilted(&self, set: u64) -> Self {
        let mut mixture = self.clone();
        for component in &mut mixture.components {
            component
                .centre
                .iter_mut()
                .zip(0..)
                .filter(|(_, i)| set >> i & 1 == 1)
                .for_each(|(z, _)| *z = 0.0);
        }
        mixture
    }

    /// The scores of point `index` of the sample.
    pub fn draw(&self, seed: u64, index: usize) -> Vec<f64> {
        let uniform = sobol_point(seed, 0, index);
        let mut left = uniform(0);
        let chosen = self.components.iter().find(|component| {
            left -= component.share;
            left < 0.0
        });
        let Component { centre, deviation, .. } = chosen.unwrap_or(&self.components[0]);
        centre.iter().zip(1..).map(|(c, i)| c + deviation * normal_quantile(uniform(i))).collect()
    }

    /// The likelihood ratio of a point.
    pub fn weight(&self, scores: &[f64]) -> f64 {
        1.0 / self.components.iter().map(|component| component.ratio(scores)).sum::<f64>()
    }

    /// The parameters' values. A score beyond the reach counts as the last one within it.
    pub fn point(&self, parameters: &[Parameter], scores: &[f64]) -> Vec<f64> {
        let each = parameters.iter().zip(scores).zip(&self.reach);
        each.map(|((parameter, z), &[least, most])| parameter.at_normal_score(z.clamp(least, most))).collect()
    }

    /// How far the point is from the nearest end of the reach.
    pub fn margin(&self, scores: &[f64]) -> f64 {
        let each = scores.iter().zip(&self.reach).map(|(z, [least, most])| (z - least).min(most - z));
        each.fold(f64::INFINITY, f64::min)
    }
}
