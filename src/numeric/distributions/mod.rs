//! The probability laws that users can name: their support, moments and description.

mod basis;
mod distribution;
mod mixed_poisson;
mod parse;
mod sample;
#[cfg(test)]
mod tests;

pub(crate) use basis::Basis;
pub(crate) use mixed_poisson::CountChances;

use super::format::number;
use libm::{exp, expm1, lgamma, log1p, tanh, tgamma};

/// The 95% point of the standard normal law. A lognormal law's error factor is its 95% point over its median.
const ERROR_FACTOR_SCORE: f64 = 1.644_853_626_951_472_6;

/// ln(a/b) for a ≥ b, which keeps its digits when they are close.
fn ln_ratio(a: f64, b: f64) -> f64 {
    log1p((a - b) / b)
}

/// The law of one real number. `Law::parse` checks the parameters, and the methods rely on that.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Law {
    Fixed(f64),
    Exponential {
        rate: f64,
    },
    Uniform {
        low: f64,
        high: f64,
    },
    /// Its logarithm is uniform.
    Loguniform {
        low: f64,
        high: f64,
    },
    Normal {
        mean: f64,
        sd: f64,
    },
    /// `mu` and `sigma` are the mean and the standard deviation of the logarithm.
    Lognormal {
        mu: f64,
        sigma: f64,
    },
    Gamma {
        shape: f64,
        rate: f64,
    },
    Beta {
        a: f64,
        b: f64,
        low: f64,
        high: f64,
    },
    Triangular {
        low: f64,
        mode: f64,
        high: f64,
    },
    /// `mean` and `sd` are those before truncation. Either limit may be infinite.
    TruncatedNormal {
        mean: f64,
        sd: f64,
        low: f64,
        high: f64,
    },
    Weibull {
        shape: f64,
        scale: f64,
    },
    /// P(X > x) = (1 + (x − low)/scale)^−index. `low` is `scale` for Pareto's own law, and 0 for Lomax's.
    Pareto {
        index: f64,
        scale: f64,
        low: f64,
    },
    /// Two or more distinct values in rising order, each with its positive probability.
    Discrete(Vec<(f64, f64)>),
}

impl Law {
    /// The least and the greatest value, either of which may be infinite.
    pub fn support(&self) -> (f64, f64) {
        match *self {
            Law::Fixed(value) => (value, value),
            Law::Normal { .. } => (f64::NEG_INFINITY, f64::INFINITY),
            Law::Exponential { .. } | Law::Lognormal { .. } | Law::Gamma { .. } | Law::Weibull { .. } => {
                (0.0, f64::INFINITY)
            }
            Law::Pareto { low, .. } => (low, f64::INFINITY),
            Law::Uniform { low, high }
            | Law::Loguniform { low, high }
            | Law::Beta { low, high, .. }
            | Law::Triangular { low, high, .. }
            | Law::TruncatedNormal { low, high, .. } => (low, high),
            Law::Discrete(ref atoms) => (atoms[0].0, atoms[atoms.len() - 1].0),
        }
    }

    /// The values and their probabilities, if the law has no density.
    pub fn atoms(&self) -> Option<Vec<(f64, f64)>> {
        match self {
            Law::Fixed(value) => Some(vec![(*value, 1.0)]),
            Law::Discrete(atoms) => Some(atoms.clone()),
            _ => None,
        }
    }

    /// Infinite where the tail is too heavy.
    pub fn mean(&self) -> f64 {
        self.moments().0
    }

    /// Infinite where the tail is too heavy.
    pub fn variance(&self) -> f64 {
        self.moments().1
    }

    /// The mean and the variance.
    pub fn moments(&self) -> (f64, f64) {
        let square = |x: f64| x * x;
        match *self {
            Law::Fixed(value) => (value, 0.0),
            Law::Exponential { rate } => (1.0 / rate, square(1.0 / rate)),
            Law::Uniform { low, high } => (low.midpoint(high), square(high - low) / 12.0),
            Law::Loguniform { low, high } => {
                let half = ln_ratio(high, low) / 2.0;
                let mean = (high - low) / (2.0 * half);
                // The series of h coth h − 1 keeps the digits of a narrow law.
                let series = square(half) / 3.0 * (1.0 - square(half) / 15.0);
                (mean, mean * mean * if half < 1e-2 { series } else { half / tanh(half) - 1.0 })
            }
            Law::Normal { mean, sd } => (mean, sd * sd),
            Law::Lognormal { mu, sigma } => {
                let mean = exp(mu + sigma * sigma / 2.0);
                (mean, mean * mean * expm1(sigma * sigma))
            }
            Law::Gamma { shape, rate } => (shape / rate, shape / rate / rate),
            Law::Beta { a, b, low, high } => {
                let share = (high - low) / (a + b);
                (low + a * share, square(share) * a * b / (a + b + 1.0))
            }
            Law::Triangular { low, mode, high } => {
                let (left, right) = (mode - low, high - mode);
                (mode + (right - left) / 3.0, (left * left + left * right + right * right) / 18.0)
            }
            Law::Weibull { shape, scale } => {
                let mean = scale * tgamma(1.0 + 1.0 / shape);
                (mean, mean * mean * expm1(lgamma(1.0 + 2.0 / shape) - 2.0 * lgamma(1.0 + 1.0 / shape)))
            }
            Law::Pareto { index, scale, low } => {
                let excess = scale / (index - 1.0).max(0.0);
                (low + excess, square(excess) * index / (index - 2.0).max(0.0))
            }
            // The closed forms of a truncated normal law cancel when its window is narrow or far out.
            Law::TruncatedNormal { .. } | Law::Discrete(_) => self.fine_rule(0).moments(),
        }
    }

    /// The law in words that leave no doubt about what its parameters mean.
    pub fn describe(&self) -> String {
        let n = number;
        match *self {
            Law::Fixed(value) => format!("fixed at {}", n(value)),
            Law::Exponential { rate } => format!("exponential with rate {}", n(rate)),
            Law::Uniform { low, high } => format!("uniform on [{}, {}]", n(low), n(high)),
            Law::Loguniform { low, high } => format!("log-uniform on [{}, {}]", n(low), n(high)),
            Law::Normal { mean, sd } => {
                format!("normal with mean {} and standard deviation {}", n(mean), n(sd))
            }
            Law::Lognormal { mu, sigma } => format!(
                "lognormal with mean {} and standard deviation {} (its logarithm has mean {} and standard \
                 deviation {}; its median is {} and its error factor {})",
                n(self.mean()),
                n(self.variance().sqrt()),
                n(mu),
                n(sigma),
                n(exp(mu)),
                n(exp(sigma * ERROR_FACTOR_SCORE))
            ),
            Law::Gamma { shape, rate } => format!("gamma with shape {} and rate {}", n(shape), n(rate)),
            Law::Beta { a, b, low, high } => {
                format!("beta with shapes {} and {} on [{}, {}]", n(a), n(b), n(low), n(high))
            }
            Law::Triangular { low, mode, high } => {
                format!("triangular on [{}, {}] with its peak at {}", n(low), n(high), n(mode))
            }
            Law::TruncatedNormal { mean, sd, low, high } => {
                format!(
                    "{}, then truncated to [{}, {}]",
                    Law::Normal { mean, sd }.describe(),
                    n(low),
                    n(high)
                )
            }
            Law::Weibull { shape, scale } => {
                format!("Weibull with shape {} and scale {}", n(shape), n(scale))
            }
            Law::Pareto { index, scale, low } => {
                format!("Pareto with tail index {} and scale {}, starting at {}", n(index), n(scale), n(low))
            }
            Law::Discrete(ref atoms) => {
                let (low, high) = self.support();
                format!("one of {} values from {} to {}", atoms.len(), n(low), n(high))
            }
        }
    }
}
