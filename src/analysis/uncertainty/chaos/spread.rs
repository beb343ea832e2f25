//! The distribution of an expansion, from its values on a lattice that covers the laws evenly.

use super::{Parameter, Points};
use crate::numeric::laws::Law;
use crate::numeric::special::{normal_cdf, normal_quantile};
use std::borrow::Cow;

/// The points of the Korobov lattice.
pub(super) const LATTICE: usize = 8191;
/// Among all multipliers, this one's P₂ error is the least far from the best in 2, 3, 4, 6 and 12 dimensions.
const MULTIPLIER: usize = 2488;
const STEPS: [usize; 64] = {
    let (mut steps, mut i) = ([1; 64], 1);
    while i < steps.len() {
        steps[i] = steps[i - 1] * MULTIPLIER % LATTICE;
        i += 1;
    }
    steps
};

/// Which of a parameter's `LATTICE` equally likely slices a point lies in.
pub(super) fn lattice_rank(parameter: usize, point: usize) -> usize {
    // The shift keeps the first point out of the corner where every parameter is at its least.
    (point * STEPS[parameter] + parameter * 5062) % LATTICE
}

impl<'a> Points<'a> {
    pub fn lattice(parameters: &'a [Parameter]) -> Self {
        let mut scores = vec![0.0; LATTICE];
        for rank in 0..LATTICE / 2 {
            scores[rank] = normal_quantile((rank as f64 + 0.5) / LATTICE as f64);
            scores[LATTICE - 1 - rank] = -scores[rank];
        }
        Points::with(parameters, |i| {
            let slices = match &parameters[i].law {
                Law::Normal { .. } | Law::Lognormal { .. } => Cow::Borrowed(&scores[..]),
                law => middles(law, &scores).into_iter().map(|x| parameters[i].basis(0).score(x)).collect(),
            };
            (0..LATTICE).map(|point| slices[lattice_rank(i, point)]).collect()
        })
    }
}

/// The median of each slice of a law, given those of the standard normal law.
fn middles(law: &Law, scores: &[f64]) -> Vec<f64> {
    match *law {
        // These quantiles take a search each, but are smooth in the score: cubics through a few will do.
        Law::Gamma { .. } | Law::Beta { .. } => {
            let knots: Vec<f64> = (-64..=64).map(|k| law.quantile(normal_cdf(f64::from(k) / 16.0))).collect();
            let between = |z: &f64| {
                let place = 16.0 * z + 64.0;
                let (k, t) = (place as usize, place.fract());
                let [a, b, c, d] = [k - 1, k, k + 1, k + 2].map(|k| knots[k]);
                let bend = (2.0 - t) * (a - 2.0 * b + c) + (1.0 + t) * (b - 2.0 * c + d);
                (b + t * (c - b) - t * (1.0 - t) * bend / 6.0).max(b).min(c)
            };
            scores.iter().map(between).collect()
        }
        _ => (0..LATTICE).map(|rank| law.quantile((rank as f64 + 0.5) / LATTICE as f64)).collect(),
    }
}

/// Equally likely values of an output.
pub(crate) struct Spread(pub Vec<f64>);

impl Spread {
    /// The levels must be in rising order, so that each search can leave out the values below the last.
    pub fn quantiles(&mut self, levels: &[f64]) -> Vec<f64> {
        let (size, mut passed) = (self.0.len() as f64, 0);
        let quantile = |level: &f64| {
            let place = (level * size - 0.5).clamp(0.0, size - 1.0);
            let (_, &mut below, above) =
                self.0[passed..].select_nth_unstable_by(place as usize - passed, f64::total_cmp);
            passed = place as usize;
            let next =
                above.iter().fold(f64::INFINITY, |least, &value| if value < least { value } else { least });
            if place.fract() == 0.0 { below } else { below + place.fract() * (next - below) }
        };
        levels.iter().map(quantile).collect()
    }

    /// The mean density in each of some equal bins between `from` and `to`, with each bin's middle.
    pub fn histogram(&self, from: f64, to: f64, bins: usize) -> Vec<(f64, f64)> {
        let (width, mut counts) = ((to - from) / bins as f64, vec![0.0; bins]);
        for value in self.0.iter().filter(|value| (from..=to).contains(value)) {
            counts[(((value - from) / width) as usize).min(bins - 1)] += 1.0;
        }
        let density = |(bin, count): (usize, &f64)| {
            (from + (bin as f64 + 0.5) * width, count / self.0.len() as f64 / width)
        };
        counts.iter().enumerate().map(density).collect()
    }

    /// The density over all but the outermost values, smoothed over about `blur` times that range.
    pub fn density(&mut self, blur: f64) -> Vec<(f64, f64)> {
        const BINS: usize = 160;
        self.0.sort_unstable_by(f64::total_cmp);
        let outermost = self.0.len() / 2000;
        let (from, to) = (self.0[outermost], self.0[self.0.len() - 1 - outermost]);
        let width = (to - from) / BINS as f64;
        // Interpolating between the values spares a bin the steps of a whole count.
        let cdf = |edge: usize| {
            let x = from + width * edge as f64;
            let above = self.0.partition_point(|&value| value < x).clamp(1, self.0.len() - 1);
            let (low, high) = (self.0[above - 1], self.0[above]);
            (above as f64 + if high > low { (x - low) / (high - low) } else { 0.0 }) / self.0.len() as f64
        };
        let edges: Vec<f64> = (0..=BINS).map(cdf).collect();
        let mut shares: Vec<f64> = edges.windows(2).map(|pair| pair[1] - pair[0]).collect();
        // Each pass adds half a bin squared of variance. The ends reflect, so that a sharp edge stays high.
        for _ in 0..(2.0 * (blur * BINS as f64) * (blur * BINS as f64)) as usize {
            let around =
                |k: usize| shares[k.saturating_sub(1)] + 2.0 * shares[k] + shares[(k + 1).min(BINS - 1)];
            shares = (0..BINS).map(|k| around(k) / 4.0).collect();
        }
        shares.iter().enumerate().map(|(k, share)| (from + (k as f64 + 0.5) * width, share / width)).collect()
    }
}
