//! Sound value iteration (Quatmann and Katoen 2018), on Gauss-Seidel sweeps.
//!
//! Iterations that carry their own two-sided bounds.
//!
//! A sweep is a linear map M with no negative entries. It is applied to the right-hand side d of the question, and
//! beside it to a right-hand side f whose answer is known. If lo·f ≤ d ≤ hi·f after some sweep, then the same
//! holds after all later ones, which bounds what they would add. The two vectors become proportional as fast as
//! the chain mixes, however slowly it leaks.
//!
//! Where it leaks fast enough, no f is needed. If one sweep multiplied every entry of d by between lo and hi, so does
//! each later one (Collatz and Wielandt), and geometric series bound the rest.

use super::blocks::Blocks;
use super::gauss_seidel::{GaussSeidel, Swept};
use super::system::{Enclosure, Iteration, Rates, widen};
use crate::numeric::vector::Vector;
use crate::numeric::wide::Wide;

/// Vectors are scaled to start here, far from underflow.
const START: f64 = 1e150;
/// Gains whose bounds are this close are swept as one vector.
const TIGHT: f64 = 1e-12;
/// If geometric series have not settled a solution after this many sweeps, the known answer is swept as well.
const MAX_SWEEPS_ALONE: u64 = 2048;

/// The least and the greatest ratio of a vector's entries to those of a reference.
fn ratios(values: &Vector, references: &Vector) -> (f64, f64) {
    let (least, most) = values.extremes(
        references,
        #[inline(always)]
        |value, reference| {
            // Near underflow the reference says nothing.
            let is_valid = (1e-200..1e300).contains(&reference) & (value >= 0.0);
            let (low, high) = (value / reference, (value + 1e-240) / reference);
            [if is_valid { low } else { 0.0 }, if is_valid { high } else { f64::INFINITY }]
        },
    );
    (if least.is_finite() { least } else { 0.0 }, most.max(f64::MIN_POSITIVE))
}

/// A closed class. The reference is a reward of 1 in every state, whose long-run average is 1.
pub(super) struct AverageIteration {
    sweeper: GaussSeidel,
    vectors: [Swept; 2],
    sweeps: u64,
    scale: f64,
    bounds: (f64, f64),
}

impl AverageIteration {
    pub fn new(rates: &Rates, rewards: &[f64], blocks: Option<Blocks>) -> Self {
        let scale = rewards.iter().copied().fold(0.0, f64::max);
        let sweeper = GaussSeidel::new(rates, blocks, |_| 0.0);
        let vectors =
            [sweeper.start(0.0, &|state| rewards[state] / scale * START), sweeper.start(0.0, &|_| START)];
        AverageIteration { sweeper, vectors, sweeps: 1, scale, bounds: (0.0, 1.0) }
    }

    pub fn result(&self) -> Enclosure {
        widen(
            [self.bounds.0, self.bounds.1].map(|bound| Wide::from(bound) * self.scale.into()),
            self.sweeper.rounding(self.sweeps),
        )
    }
}

impl Iteration for AverageIteration {
    fn sweep(&mut self, count: u64, precision: f64) -> bool {
        self.sweeper.sweep(&mut self.vectors, count);
        self.sweeps += count;
        let (least, most) = ratios(&self.vectors[0].latest, &self.vectors[1].latest);
        self.bounds = (self.bounds.0.max(least), self.bounds.1.min(most));
        self.bounds.1 - self.bounds.0 <= precision.max(self.sweeper.rounding(self.sweeps)) * self.bounds.0
    }

    fn width(&self) -> f64 {
        self.bounds.1 / self.bounds.0 - 1.0
    }
}

/// A class that leaks.
pub(super) struct AbsorptionIteration<'a> {
    sweeper: GaussSeidel,
    leaks: &'a [f64],
    /// What a sweep adds to the lower solution and, at `upper`, to the upper one. Two more follow once they are
    /// needed: what it adds to the probability of having left, and the probability of not having left, which is all
    /// that the former has to come.
    vectors: Vec<Swept>,
    upper: usize,
    /// The solutions' vectors before the latest sweep, while there are no others.
    before: Vec<Vector>,
    sweeps: u64,
    /// What 1 in the solutions stands for.
    unit: Wide,
    /// The least and the greatest factor by which a later sweep multiplies what is added to the solutions.
    decay: (f64, f64),
    /// The least and the greatest ratio of that to what is added to the probability of having left.
    ratios: (f64, f64),
    /// Whether some gain has no upper bound.
    unbounded: bool,
    /// How far apart the gains' own bounds are, which no sweep can improve on.
    inherited: f64,
}

impl<'a> AbsorptionIteration<'a> {
    pub fn new(rates: &Rates, leaks: &'a [f64], gains: &[Enclosure], blocks: Option<Blocks>) -> Self {
        let unbounded = gains.iter().any(|gain| gain[1] == Wide::INFINITY);
        let high = usize::from(!unbounded);
        let unit = gains.iter().fold(Wide::ZERO, |most, gain| most.max(gain[high])) / START.into();
        let inherited = gains
            .iter()
            .filter(|gain| gain[high] > Wide::ZERO)
            .map(|gain| (gain[high] / gain[0]).narrow() - 1.0)
            .fold(0.0, f64::max);
        let (sweeper, upper) =
            (GaussSeidel::new(rates, blocks, |state| leaks[state]), usize::from(inherited > TIGHT));
        let solution = |side: usize| {
            let swept = sweeper.start(0.0, &|state| (gains[state][side] / unit).narrow());
            Swept { total: Some(swept.latest.clone()), ..swept }
        };
        let (vectors, unknown) = ((0..=upper).map(solution).collect(), (0.0, f64::INFINITY));
        AbsorptionIteration {
            sweeper,
            leaks,
            vectors,
            upper,
            before: vec![],
            sweeps: 1,
            unit,
            decay: unknown,
            ratios: unknown,
            unbounded,
            inherited,
        }
    }

    fn has_reference(&self) -> bool {
        self.vectors.len() > self.upper + 1
    }

    fn add_reference(&mut self) {
        self.before.clear();
        let left = self.sweeper.start(0.0, &|state| self.leaks[state] * START);
        self.vectors.extend([left, self.sweeper.start(START, &|_| 0.0)]);
        self.sweeper.sweep(&mut self.vectors[self.upper + 1..], self.sweeps - 1);
    }

    /// The lower and the upper solution in each state.
    fn bounds(&self) -> impl Iterator<Item = [f64; 2]> {
        let [lower, upper] = [0, self.upper].map(|side| &self.vectors[side]);
        let totals = [lower, upper].map(|side| side.total.as_deref().unwrap_or_default());
        let series = |ratio: f64| if ratio < 1.0 { ratio / (1.0 - ratio) } else { f64::INFINITY };
        let (least, most) =
            (if self.decay.0 < 1.0 { series(self.decay.0) } else { 0.0 }, series(self.decay.1));
        let staying = self.vectors.get(self.upper + 2).map(|staying| &*staying.latest);
        (0..totals[0].len()).map(move |state| {
            let mut rest = [least * lower.latest[state], most * (upper.latest[state] + 1e-240)];
            if let Some(staying) = staying.map(|staying| staying[state]) {
                rest =
                    [rest[0].max(self.ratios.0 * staying), rest[1].min(self.ratios.1 * (staying + 1e-240))];
            }
            [totals[0][state] + rest[0], totals[1][state] + rest[1] + 1e-200]
        })
    }

    pub fn result(&self) -> Vec<Enclosure> {
        let shared = Wide::from(1.0 + if self.upper == 0 { self.inherited } else { 0.0 });
        let rounding = self.sweeper.rounding(self.sweeps);
        let enclosure = |[lower, upper]: [f64; 2]| {
            let lower = if lower.is_finite() { Wide::from(lower) * self.unit } else { Wide::ZERO };
            let upper = if upper.is_finite() && !self.unbounded {
                Wide::from(upper) * self.unit * shared
            } else {
                Wide::INFINITY
            };
            widen([lower, upper], rounding)
        };
        self.bounds().map(enclosure).collect()
    }
}

impl Iteration for AbsorptionIteration<'_> {
    fn sweep(&mut self, count: u64, precision: f64) -> bool {
        self.sweeps += count;
        let (last, slack) = (self.upper, self.sweeper.rounding(1));
        if self.has_reference() {
            self.sweeper.sweep(&mut self.vectors, count);
        } else if count > 0 {
            self.sweeper.sweep(&mut self.vectors, count - 1);
            self.before.resize_with(self.vectors.len(), || Vector::zeros(self.leaks.len()));
            self.before
                .iter_mut()
                .zip(&self.vectors)
                .for_each(|(copy, swept)| copy.copy_from_slice(&swept.latest));
            self.sweeper.sweep(&mut self.vectors, 1);
            let found: Vec<_> = self
                .vectors
                .iter()
                .zip(&self.before)
                .map(|(now, before)| ratios(&now.latest, before))
                .collect();
            self.decay = (
                self.decay.0.max(found[0].0 * (1.0 - slack)),
                self.decay.1.min(found[last].1 * (1.0 + slack)),
            );
            // A geometric series magnifies the rounding of its ratio by 1/(1 - ratio).
            let is_slow = self.decay.0 > 0.995 && (1.0 - self.decay.0) * precision < 8.0 * slack;
            if is_slow || self.sweeps > MAX_SWEEPS_ALONE {
                self.add_reference();
            }
        }
        if let Some(left) = self.vectors.get(last + 1) {
            let found: Vec<_> =
                self.vectors[..=last].iter().map(|side| ratios(&side.latest, &left.latest)).collect();
            self.ratios = (self.ratios.0.max(found[0].0), self.ratios.1.min(found[last].1));
        }
        let inherited = if last == 0 { 0.0 } else { 1.01 * self.inherited.min(1e3) };
        let width = precision.max(self.sweeper.rounding(self.sweeps)) + inherited;
        self.bounds().all(|[lower, upper]| upper - lower <= width * lower)
    }

    fn width(&self) -> f64 {
        self.bounds().map(|[lower, upper]| upper / lower - 1.0).fold(0.0, f64::max)
    }
}
