//! Moments, quantiles and chances from a weighted sample, with errors from the jackknife over its replicates.

use super::super::chaos::{Moments, OutputDistribution, largest};
use super::estimate::{jackknife, student, sum_without};
use super::{Estimate, Outcome, REPLICATES, ValueRange, Withheld};

/// The probability that may be left out, where the function has no value.
const MAX_UNSOLVED: f64 = 1e-4;

#[derive(Clone, Copy)]
struct DrawnPoint {
    value: f64,
    /// The weights sum to 1.
    weight: f64,
    replicate: usize,
    /// How far its scores are from the end of their reach.
    margin: f64,
}

pub(crate) struct Sample {
    /// In rising order of value.
    draws: Vec<DrawnPoint>,
    /// The weight of each draw and of all before it.
    cumulative: Vec<f64>,
    /// The weight of each replicate.
    masses: [f64; REPLICATES],
    range: ValueRange,
    student: f64,
}

impl Sample {
    /// Each point has a value, a weight and a margin. A value is NaN where the function has none.
    pub fn new(
        points: impl Iterator<Item = (f64, f64, f64)>,
        range: ValueRange,
        confidence: f64,
    ) -> Result<Self, Withheld> {
        let draw = |(index, (value, weight, margin))| DrawnPoint {
            value,
            weight,
            replicate: index % REPLICATES,
            margin,
        };
        let mut draws: Vec<DrawnPoint> = points.enumerate().map(draw).collect();
        let mass = |draws: &[DrawnPoint]| draws.iter().map(|draw| draw.weight).sum::<f64>();
        let whole = mass(&draws);
        draws.retain(|draw| draw.value.is_finite());
        let (solved, mut masses, mut below) = (mass(&draws), [0.0; REPLICATES], 0.0);
        if solved <= (1.0 - MAX_UNSOLVED) * whole {
            return Err(Withheld::Unsolved);
        }
        draws.sort_by(|a, b| a.value.total_cmp(&b.value));
        let mut cumulative = Vec::with_capacity(draws.len());
        for draw in &mut draws {
            draw.weight /= solved;
            masses[draw.replicate] += draw.weight;
            below += draw.weight;
            cumulative.push(below);
        }
        Ok(Sample { draws, cumulative, masses, range, student: student(confidence) })
    }

    pub fn mean(&self) -> f64 {
        self.draws.iter().map(|draw| draw.weight * draw.value).sum()
    }

    /// The mean, the deviation, the skewness and the kurtosis.
    pub fn moments(&self) -> [Outcome; 4] {
        if self.draws[0].value == self.draws[self.draws.len() - 1].value {
            return Estimate::flat(self.draws[0].value);
        }
        let centre = self.mean();
        let unit = largest(self.draws.iter().map(|draw| draw.value - centre));
        let (mut sums, mut parts) = ([[0.0; REPLICATES]; 4], [Contributions::default(); 4]);
        for draw in &self.draws {
            let (gap, mut term) = ((draw.value - centre) / unit, draw.weight);
            for (sums, parts) in sums.iter_mut().zip(&mut parts) {
                term *= gap;
                sums[draw.replicate] += term;
                parts.add(term.abs(), draw.margin);
            }
        }
        let without = |left_out: usize| {
            let [a, b, c, d] =
                sums.map(|sums| sum_without(&sums, left_out) / sum_without(&self.masses, left_out));
            let central =
                [b - a * a, c - a * (3.0 * b - 2.0 * a * a), d - a * (4.0 * c - a * (6.0 * b - 3.0 * a * a))];
            Moments::from_central(centre + unit * a, unit, central).values()
        };
        let (values, rest) = (without(REPLICATES), std::array::from_fn::<_, REPLICATES, _>(without));
        let sizes = Moments::sizes(values, self.range.size(values[0]));
        std::array::from_fn(|k| {
            if parts[..=k].iter().any(Contributions::diverge) {
                return Err(Withheld::HeavyTail);
            }
            if !parts[k].are_many(self.draws.len()) {
                return Err(Withheld::Imprecise);
            }
            let bias = parts[k].beyond() * if k == 0 { unit * parts[0].all } else { sizes[k] };
            let errors = (jackknife(|replicate| rest[replicate][k]), bias);
            let estimate = Estimate::sampled(values[k], errors, sizes[k], self.student);
            let least = [self.range.least, 0.0, f64::NEG_INFINITY, 1.0][k];
            estimate.within(least, if k == 0 { self.range.most } else { f64::INFINITY }).if_precise()
        })
    }

    /// The least value with at least this weight at or below it.
    pub fn value_at(&self, level: f64) -> f64 {
        let place = self.cumulative.partition_point(|&below| below < level - 1e-12);
        self.draws[place.min(self.draws.len() - 1)].value
    }

    /// Woodruff's interval (1952): the values at the ends of the interval for the share below the quantile.
    pub fn quantile(&self, level: f64) -> Outcome {
        let value = self.value_at(level);
        let outer = |other: f64| if level < 0.5 { other <= value } else { other >= value };
        let (_, spread, count) = self.share(outer);
        // The share moves in steps of one weight, however well the replicates agree.
        let step = self.draws[self.draws.partition_point(|draw| draw.value < value)].weight;
        let ends =
            |multiple: f64| [-1.0, 1.0].map(|side| self.value_at(level + side * (multiple * spread + step)));
        let ([low, high], [lower, upper]) = (ends(2.0), ends(self.student));
        if count < 5 {
            return Err(Withheld::Imprecise);
        }
        let estimate = Estimate::computed(value, (value - low).max(high - value), self.range.size(value));
        Estimate { interval: Some((lower, upper)), ..estimate }
            .within(self.range.least, self.range.most)
            .if_precise()
    }

    pub fn chance(&self, test: impl Fn(f64) -> bool) -> Outcome {
        let (share, spread, count) = self.share(test);
        if count == 0 {
            return Err(Withheld::Unseen);
        }
        // With few points on one side, their spread says little, and the interval allows for some more of them.
        let is_lopsided = count.min(self.draws.len() - count) < 10;
        let bias = if is_lopsided { 5.0 * largest(self.draws.iter().map(|draw| draw.weight)) } else { 0.0 };
        Estimate::sampled(share, (spread, bias), share, self.student).within(0.0, 1.0).if_precise()
    }

    /// The weight of the values that pass a test, its standard error, and their number.
    pub fn share(&self, test: impl Fn(f64) -> bool) -> (f64, f64, usize) {
        let (mut sums, mut count) = ([0.0; REPLICATES], 0);
        for draw in self.draws.iter().filter(|draw| test(draw.value)) {
            sums[draw.replicate] += draw.weight;
            count += 1;
        }
        let without = |left_out| sum_without(&sums, left_out) / sum_without(&self.masses, left_out);
        (without(REPLICATES), jackknife(without), count)
    }

    /// Equally likely values, each passed through `scale`.
    pub fn distribution(&self, scale: impl Fn(f64) -> f64) -> OutputDistribution {
        let size = self.draws.len().min(8192);
        let values = (0..size).map(|rank| scale(self.value_at((rank as f64 + 0.5) / size as f64)));
        OutputDistribution(values.filter(|value| value.is_finite()).collect())
    }
}

/// What the points add to one absolute moment.
#[derive(Clone, Copy, Default)]
struct Contributions {
    all: f64,
    squares: f64,
    /// From the points within one unit of the end of the reach, and from those within the unit before that.
    last: f64,
    previous: f64,
}

impl Contributions {
    fn add(&mut self, term: f64, margin: f64) {
        self.all += term;
        self.squares += term * term;
        match margin {
            ..1.0 => self.last += term,
            ..2.0 => self.previous += term,
            _ => {}
        }
    }

    /// Whether the moment is still growing where the solves end, as one that does not exist is.
    fn diverge(&self) -> bool {
        self.last > 0.1 * self.all || self.last > 0.01 * self.all && self.last > 0.8 * self.previous
    }

    /// The share that may lie beyond the reach, if the contributions go on falling as they do.
    fn beyond(&self) -> f64 {
        self.last / self.all * (self.last / self.previous).min(1.0)
    }

    /// Whether the effective number of points is large enough for their spread to show the error.
    fn are_many(&self, points: usize) -> bool {
        self.all * self.all >= self.squares * (points as f64 / 4.0).min(100.0)
    }
}
