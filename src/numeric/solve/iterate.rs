//! Gauss-Seidel sweeps that carry their own two-sided bounds.
//!
//! A sweep is a linear map M with no negative entries. It is applied to the right-hand side d of the question, and
//! beside it to a right-hand side f whose answer is known. If lo·f ≤ d ≤ hi·f after some sweep, then the same
//! holds after all later ones, which bounds what they would add. The two vectors become proportional as fast as
//! the chain mixes, however slowly it leaks.

use super::{Enclosure, Iteration, Rates, widen};
use crate::numeric::sparse::FLUSHED;
use crate::numeric::wide::Wide;

/// Keeping part of the old value stops a sweep from being periodic.
const KEPT: f64 = 1.0 / 32.0;
/// Vectors are scaled to start here, far from underflow.
const START: f64 = 1e150;

struct Sweeper<'a, const LANES: usize> {
    rates: &'a Rates,
    /// For each state, `1 - KEPT` over its exit rate.
    scales: Vec<f64>,
    vectors: Vec<[f64; LANES]>,
    longest_row: usize,
    sweeps: u64,
}

impl<'a, const LANES: usize> Sweeper<'a, LANES> {
    /// Makes the first sweep, from `initial` and with the right-hand sides.
    fn new(
        rates: &'a Rates,
        leak: impl Fn(usize) -> f64,
        initial: [f64; LANES],
        sides: impl Fn(usize) -> [f64; LANES],
    ) -> Self {
        let states = 0..rates.size();
        let scale =
            |state| (1.0 - KEPT) / (leak(state) + rates.row(state).map(|(_, rate)| rate).sum::<f64>());
        let longest_row = states.clone().map(|state| rates.row(state).size_hint().0).max().unwrap_or(0);
        let mut sweeper = Sweeper {
            rates,
            scales: states.map(scale).collect(),
            vectors: vec![initial; rates.size()],
            longest_row,
            sweeps: 0,
        };
        sweeper.sweep(sides, |_, _| {});
        sweeper
    }

    /// States are numbered outwards from the initial one, and values flow back towards it.
    #[inline(always)]
    fn sweep(&mut self, sides: impl Fn(usize) -> [f64; LANES], mut swept: impl FnMut(usize, &[f64; LANES])) {
        for state in (0..self.vectors.len()).rev() {
            let mut sums = sides(state);
            for (column, rate) in self.rates.row(state) {
                let other = &self.vectors[column as usize];
                sums = std::array::from_fn(|lane| sums[lane] + rate * other[lane]);
            }
            let (own, scale) = (&mut self.vectors[state], self.scales[state]);
            *own = std::array::from_fn(|lane| KEPT * own[lane] + scale * sums[lane])
                .map(|x| if x < FLUSHED { 0.0 } else { x });
            swept(state, own);
        }
        self.sweeps += 1;
    }

    /// The least ratio of one lane to the reference lane, and the greatest of another.
    fn ratios(&self, low: usize, high: usize, reference: usize) -> (f64, f64) {
        let (mut least, mut most) = (f64::INFINITY, 0.0_f64);
        for lanes in &self.vectors {
            // Near underflow the reference says nothing.
            if !(1e-200..1e300).contains(&lanes[reference]) || lanes[low].is_nan() || lanes[high].is_nan() {
                return (0.0, f64::INFINITY);
            }
            least = least.min(lanes[low] / lanes[reference]);
            most = most.max((lanes[high] + 1e-240) / lanes[reference]);
        }
        (if least.is_finite() { least } else { 0.0 }, most.max(f64::MIN_POSITIVE))
    }

    /// An allowance for rounding in each sweep, and along the order of one.
    fn rounding(&self) -> f64 {
        (self.sweeps * (self.longest_row as u64 + 4) + self.vectors.len() as u64) as f64 * 4.0 * f64::EPSILON
    }
}

/// A closed class. The reference is a reward of 1 in every state, whose long-run average is 1.
pub(super) struct Average<'a> {
    sweeper: Sweeper<'a, 2>,
    scale: f64,
    bounds: (f64, f64),
}

impl<'a> Average<'a> {
    pub fn new(rates: &'a Rates, rewards: &[f64]) -> Self {
        let scale = rewards.iter().copied().fold(0.0, f64::max);
        let sweeper = Sweeper::new(rates, |_| 0.0, [0.0; 2], |state| [rewards[state] / scale * START, START]);
        Average { sweeper, scale, bounds: (0.0, 1.0) }
    }

    pub fn result(&self) -> Enclosure {
        widen(
            [self.bounds.0, self.bounds.1].map(|bound| Wide::from(bound) * self.scale.into()),
            self.sweeper.rounding(),
        )
    }
}

impl Iteration for Average<'_> {
    fn sweep(&mut self, count: u64, precision: f64) -> bool {
        for _ in 0..count {
            self.sweeper.sweep(|_| [0.0; 2], |_, _| {});
        }
        let (least, most) = self.sweeper.ratios(0, 0, 1);
        self.bounds = (self.bounds.0.max(least), self.bounds.1.min(most));
        self.bounds.1 - self.bounds.0 <= precision.max(self.sweeper.rounding()) * self.bounds.0
    }
}

/// A class that leaks. The lanes are what a sweep adds to the lower and to the upper solution, what it adds to
/// the probability of having left, and the probability of not having left, which is all that the third has to come.
pub(super) struct Absorption<'a> {
    sweeper: Sweeper<'a, 4>,
    /// What 1 in the first two lanes stands for.
    unit: Wide,
    sums: Vec<[f64; 2]>,
    ratios: (f64, f64),
    /// Whether some gain has no upper bound.
    unbounded: bool,
    /// How far apart the gains' own bounds are, which no sweep can improve on.
    inherited: f64,
}

impl<'a> Absorption<'a> {
    pub fn new(rates: &'a Rates, leaks: &[f64], gains: &[Enclosure]) -> Self {
        let unbounded = gains.iter().any(|gain| gain[1] == Wide::INFINITY);
        let high = usize::from(!unbounded);
        let unit = gains.iter().fold(Wide::ZERO, |most, gain| most.max(gain[high])) / START.into();
        let inherited = gains
            .iter()
            .filter(|gain| gain[high] > Wide::ZERO)
            .map(|gain| (gain[high] / gain[0]).narrow() - 1.0)
            .fold(0.0, f64::max);
        let sides = |state: usize| {
            [
                (gains[state][0] / unit).narrow(),
                (gains[state][high] / unit).narrow(),
                leaks[state] * START,
                0.0,
            ]
        };
        let sweeper = Sweeper::new(rates, |state| leaks[state], [0.0, 0.0, 0.0, START], sides);
        let sums = sweeper.vectors.iter().map(|lanes| [lanes[0], lanes[1]]).collect();
        Absorption { sweeper, unit, sums, ratios: (0.0, f64::INFINITY), unbounded, inherited }
    }

    fn bounds(&self, state: usize) -> [f64; 2] {
        let ([lower, upper], staying) = (self.sums[state], self.sweeper.vectors[state][3]);
        [lower + self.ratios.0 * staying, upper + self.ratios.1 * (staying + 1e-240) + 1e-200]
    }

    pub fn result(&self) -> Vec<Enclosure> {
        let enclosure = |state| {
            let [lower, upper] = self.bounds(state);
            let lower = if lower.is_finite() { Wide::from(lower) * self.unit } else { Wide::ZERO };
            let upper = if upper.is_finite() && !self.unbounded {
                Wide::from(upper) * self.unit
            } else {
                Wide::INFINITY
            };
            widen([lower, upper], self.sweeper.rounding())
        };
        (0..self.sums.len()).map(enclosure).collect()
    }
}

impl Iteration for Absorption<'_> {
    fn sweep(&mut self, count: u64, precision: f64) -> bool {
        for _ in 0..count {
            let sums = &mut self.sums;
            self.sweeper.sweep(
                |_| [0.0; 4],
                |state, lanes| sums[state] = [sums[state][0] + lanes[0], sums[state][1] + lanes[1]],
            );
        }
        let (least, most) = self.sweeper.ratios(0, 1, 2);
        self.ratios = (self.ratios.0.max(least), self.ratios.1.min(most));
        let width = precision.max(self.sweeper.rounding()) + 1.01 * self.inherited.min(1e3);
        (0..self.sums.len())
            .map(|state| self.bounds(state))
            .all(|[lower, upper]| upper - lower <= width * lower)
    }
}
