//! Chernoff's bounds from a table of real tilts, and the line and the period that they suggest for a series.

use super::tilted_rates::TransformPoint;
use super::transform::Transform;
use crate::numeric::complex::{real, size};
use crate::numeric::laplace::Estimate;
use libm::{exp, ilogb, log, scalbn};

/// What is wanted of the reward beyond a level.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Quantity {
    /// The chance of reaching the level.
    Tail,
    /// The mean distance by which it is passed, counting 0 where it is not: the integral of the tail.
    Excess,
}

/// A quantity at a level, on the upper side for `sign` 1 and on the lower for -1.
#[derive(Clone, Copy)]
pub(super) struct Wanted {
    pub quantity: Quantity,
    pub level: f64,
    pub sign: f64,
}

/// Which function of the level u a series adds up to.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum SeriesForm {
    /// From M: the tail on the side to which the tilt points.
    Whole,
    /// From M − 1: the tail on the side away from 0. Paths that earn little add little rounding to it.
    /// If the tilt points to the other side, an excess comes with the mean added, signed like the tilt.
    LessOne,
}

impl SeriesForm {
    pub const BOTH: [SeriesForm; 2] = [SeriesForm::Whole, SeriesForm::LessOne];

    /// 1 for the upper tail, and -1 for the lower.
    pub fn side(self, theta: f64, level: f64) -> f64 {
        if self == SeriesForm::Whole { theta } else { level }.signum()
    }
}

/// The points θ + 2πik/period.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Contour {
    pub theta: f64,
    pub period: f64,
}

#[derive(Clone, Copy)]
struct Tilt {
    theta: f64,
    /// No less than ln M(θ).
    log: f64,
    /// The logarithm of the rounding error in each form.
    log_noise: [f64; 2],
}

pub(super) struct Envelope {
    /// In the order of θ.
    tilts: Vec<Tilt>,
    /// The least and the greatest reward.
    pub range: [f64; 2],
    pub mean: f64,
    pub mean_error: f64,
    pub deviation: f64,
}

impl Envelope {
    pub fn new(range: [f64; 2], mean: Estimate, deviation: f64) -> Self {
        Envelope {
            tilts: vec![Tilt { theta: 0.0, log: 0.0, log_noise: [f64::INFINITY; 2] }],
            range,
            mean: mean.value,
            mean_error: mean.error,
            deviation,
        }
    }

    fn log_at(&mut self, transform: &Transform, theta: f64) -> Option<f64> {
        let place = self.tilts.partition_point(|tilt| tilt.theta < theta);
        if self.tilts.get(place).is_none_or(|tilt| tilt.theta != theta) {
            let sample = transform.at(TransformPoint::at(real(theta)), 0.0)?;
            let noise =
                [0, 1].map(|form| sample.noise[form] + size(sample.values[form] - sample.rough[form]));
            let logarithm = |x: f64| if x.is_nan() { f64::INFINITY } else { log(x) + sample.log_scale };
            let log = logarithm(size(sample.values[0]) + 10.0 * noise[0]);
            self.tilts.insert(place, Tilt { theta, log, log_noise: noise.map(logarithm) });
        }
        Some(self.tilts[place].log)
    }

    /// Adds the tilts that bear on `level`: powers of two on both sides, and more around the best bound.
    pub fn cover(&mut self, transform: &Transform, level: f64) -> Option<()> {
        let far = self.deviation.max((level - self.mean).abs());
        for sign in [1.0, -1.0] {
            let jumps = transform.process.all_moves().iter().map(|step| sign * step.reward);
            let greatest = 100.0 / jumps.fold(0.0, f64::max);
            let mut first = scalbn(sign, ilogb((2.0 / far).min(greatest)));
            // A rare path that earns very much makes M explode at small tilts.
            while self.log_at(transform, first)? - first * self.mean > 10.0 {
                first /= 4.0;
            }
            for theta in (1..60).map(|power| scalbn(first, power)).take_while(|theta| theta.abs() <= greatest)
            {
                let bound = self.log_at(transform, theta)? - theta * level;
                if !(-800.0..30.0).contains(&bound) || (theta.abs() > 30.0 && transform.process.is_lattice())
                {
                    break;
                }
            }
        }
        for _ in 0..16 {
            let bound = |at: usize| self.tilts[at].log - self.tilts[at].theta * level;
            let best = (0..self.tilts.len()).min_by(|&a, &b| bound(a).total_cmp(&bound(b)))?;
            let beside = [best.wrapping_sub(1), best + 1].into_iter().filter(|&at| at < self.tilts.len());
            let steepest = beside.max_by(|&a, &b| bound(a).total_cmp(&bound(b)))?;
            if bound(steepest) - bound(best) < 6.0 || !(-800.0..-3.0).contains(&bound(best)) {
                break;
            }
            self.log_at(transform, self.tilts[best].theta.midpoint(self.tilts[steepest].theta))?;
        }
        Some(())
    }

    /// The logarithm of a bound on the quantity.
    pub fn log_bound(&self, Wanted { quantity, level, sign }: Wanted) -> f64 {
        if sign * (level - self.range[usize::from(sign > 0.0)]) > 0.0 {
            return f64::NEG_INFINITY;
        }
        let useful = self.tilts.iter().filter(|tilt| tilt.theta * sign > 0.0);
        let chernoff = |tilt: &Tilt| tilt.log - tilt.theta * level;
        match quantity {
            Quantity::Tail => useful.map(chernoff).fold(0.0, f64::min),
            // For any x, max(x, 0) is at most exp(θx − 1) / θ.
            Quantity::Excess => useful
                .map(|tilt| chernoff(tilt) - 1.0 - log(tilt.theta.abs()))
                .fold(log(self.deviation + (sign * (self.mean - level)).max(0.0)), f64::min),
        }
    }

    /// How much the levels that lie whole periods away add to a series, whose own sum is at most `sum`.
    pub fn aliasing(
        &self,
        Contour { theta, period }: Contour,
        form: SeriesForm,
        wanted: Wanted,
        sum: f64,
    ) -> f64 {
        let own = form.side(theta, wanted.level);
        let image = |shift: f64| {
            let level = wanted.level + shift;
            let sign = form.side(theta, level);
            let most = if sign == own && sign * shift > 0.0 { log(sum) } else { f64::INFINITY };
            let has_mean = wanted.quantity == Quantity::Excess && sign != theta.signum();
            let mean = if has_mean { exp(log(self.mean.abs()) + theta * shift) } else { 0.0 };
            exp(self.log_bound(Wanted { level, sign, ..wanted }).min(most) + theta * shift) + mean
        };
        // The images grow towards the middle of the tilted law, which may be many periods from the level.
        let side = |period: f64| {
            let (mut sum, mut last) = (0.0, 0.0);
            for periods in 1..30 {
                let next = image(f64::from(periods) * period);
                sum += next;
                if periods >= 3 && next <= 0.5 * last {
                    // The far images would show a sum that does not converge.
                    return sum + image(30.0 * period) + image(1e3 * period);
                }
                last = next;
            }
            f64::INFINITY
        };
        side(period) + side(-period)
    }

    /// The shortest period that keeps the errors in a quantity of about `guess` within a share `tolerance` of it.
    pub fn contour(&self, wanted: Wanted, guess: f64, tolerance: f64, lattice: bool) -> Option<Contour> {
        let Wanted { quantity, level, sign } = wanted;
        let (allowed, mut best) = (0.1 * tolerance * guess, (f64::INFINITY, None));
        let shortest = if level == 0.0 { self.deviation } else { level.abs().min(self.deviation) };
        let mut choices: Vec<_> = (self.tilts.iter())
            .flat_map(|tilt| {
                let divisor = if quantity == Quantity::Excess { tilt.theta.abs() } else { 1.0 };
                let noise =
                    |form: SeriesForm| exp(tilt.log_noise[form as usize] - tilt.theta * level) / divisor;
                SeriesForm::BOTH.map(|form| (noise(form), tilt.theta, form))
            })
            .collect();
        choices.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (noise, theta, form) in choices {
            let sum = if form.side(theta, level) == sign { guess } else { f64::INFINITY };
            let penalty = (10.0 * noise / allowed).max(1.0);
            let periods = (0..150).map(|power| shortest * exp(0.3 * f64::from(power)));
            let periods =
                periods.map(|period| if lattice { 2.0 * (period / 2.0).ceil() + 1.0 } else { period });
            let mut contours = periods
                .take_while(|period| period * penalty < best.0)
                .map(|period| Contour { theta, period });
            if let Some(contour) =
                contours.find(|&contour| self.aliasing(contour, form, wanted, sum) <= allowed)
            {
                best = (contour.period * penalty, Some(contour));
            }
        }
        best.1
    }
}
