//! Orthonormal polynomials from their three-term recurrence, and the Gauss rules that go with them.

use super::search::first_true;

/// Nodes in rising order, and their weights.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct Quadrature {
    pub nodes: Vec<f64>,
    pub weights: Vec<f64>,
}

impl Quadrature {
    /// The Gauss-Legendre rule for the mean of a function on [-1, 1]. Its weights sum to 1.
    pub fn legendre(points: usize) -> Self {
        Recurrence::jacobi(1.0, 1.0, points).gauss(points)
    }

    pub fn iter(&self) -> impl Iterator<Item = (f64, f64)> + '_ {
        self.nodes.iter().copied().zip(self.weights.iter().copied())
    }

    /// The nodes and weights of a Legendre rule, moved so that they integrate over [from, to].
    pub fn over(&self, from: f64, to: f64) -> impl Iterator<Item = (f64, f64)> + '_ {
        let width = to - from;
        self.iter().map(move |(node, weight)| (from + width * (node + 1.0) / 2.0, width * weight))
    }

    pub fn sum(&self, mut f: impl FnMut(f64) -> f64) -> f64 {
        self.iter().map(|(node, weight)| weight * f(node)).sum()
    }

    /// The mean and the variance of the nodes, if the weights sum to 1.
    pub fn moments(&self) -> (f64, f64) {
        let mean = self.sum(|x| x);
        (mean, self.sum(|x| (x - mean) * (x - mean)))
    }
}

impl FromIterator<(f64, f64)> for Quadrature {
    fn from_iter<I: IntoIterator<Item = (f64, f64)>>(pairs: I) -> Self {
        let (nodes, weights) = pairs.into_iter().unzip();
        Quadrature { nodes, weights }
    }
}

/// The polynomials p₀ = 1, p₁, … that are orthonormal for a probability law:
/// `link[k] p[k+1] = (z − centre[k]) p[k] − link[k−1] p[k−1]`.
///
/// With n terms it gives polynomials up to degree n, and Gauss rules of up to n points.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Recurrence {
    centre: Vec<f64>,
    link: Vec<f64>,
}

impl Recurrence {
    /// `term(k)` gives `centre[k]` and the square of `link[k]`.
    fn from_terms(terms: usize, term: impl Fn(f64) -> (f64, f64)) -> Self {
        let (centre, link) = (0..terms).map(|k| term(k as f64)).map(|(a, b)| (a, b.sqrt())).unzip();
        Recurrence { centre, link }
    }

    /// For the standard normal law.
    pub fn hermite(terms: usize) -> Self {
        Self::from_terms(terms, |k| (0.0, k + 1.0))
    }

    /// For the gamma law with rate 1.
    pub fn laguerre(shape: f64, terms: usize) -> Self {
        Self::from_terms(terms, |k| (2.0 * k + shape, (k + 1.0) * (k + shape)))
    }

    /// For the beta(a, b) law, stretched to [-1, 1].
    pub fn jacobi(a: f64, b: f64, terms: usize) -> Self {
        Self::from_terms(terms, |k| {
            let s = 2.0 * k + a + b;
            let square = 4.0 * (k + 1.0) * (k + a) * (k + b) / (s * s * (s + 1.0));
            if k == 0.0 {
                ((a - b) / s, square)
            } else {
                ((a - b) * (a + b - 2.0) / (s * (s - 2.0)), square * (k + a + b - 1.0) / (s - 1.0))
            }
        })
    }

    /// For the law that a rule with more than `terms` nodes stands for, by Stieltjes's procedure.
    pub fn of_rule(rule: &Quadrature, terms: usize) -> Self {
        let dot = |u: &[f64], v: &[f64]| u.iter().zip(v).map(|(a, b)| a * b).sum::<f64>();
        // Each polynomial's values at the nodes, times the roots of the weights.
        let mut known: Vec<Vec<f64>> = vec![rule.weights.iter().map(|w| w.sqrt()).collect()];
        let (mut centre, mut link) = (vec![], vec![]);
        for k in 0..terms {
            let mut next: Vec<f64> = known[k].iter().zip(&rule.nodes).map(|(p, z)| p * z).collect();
            centre.push(dot(&next, &known[k]));
            // Against all earlier ones, because rounding soon spoils the short recurrence on few nodes.
            for earlier in known.iter().rev() {
                let overlap = dot(&next, earlier);
                next.iter_mut().zip(earlier).for_each(|(p, q)| *p -= overlap * q);
            }
            let norm = dot(&next, &next).sqrt();
            link.push(norm);
            known.push(next.iter().map(|p| p / norm).collect());
        }
        Recurrence { centre, link }
    }

    /// The same polynomials in a variable that is shifted and scaled to mean 0 and variance 1.
    pub fn standardised(mut self) -> Self {
        if let (Some(&mean), Some(&deviation)) = (self.centre.first(), self.link.first()) {
            self.centre.iter_mut().for_each(|a| *a = (*a - mean) / deviation);
            self.link.iter_mut().for_each(|b| *b /= deviation);
        }
        self
    }

    /// Fills `values` with p₀(z), p₁(z) and so on.
    pub fn evaluate(&self, z: f64, values: &mut [f64]) {
        let (mut behind, mut current) = (0.0, 1.0);
        let Some((first, rest)) = values.split_first_mut() else { return };
        *first = 1.0;
        for (k, value) in rest.iter_mut().enumerate() {
            *value = ((z - self.centre[k]) * current - behind) / self.link[k];
            (behind, current) = (self.link[k] * current, *value);
        }
    }

    /// The same at several points at once, which lets the processor work on them side by side.
    #[inline(always)]
    pub fn evaluate_many<const N: usize>(&self, z: &[f64; N], values: &mut [[f64; N]]) {
        let (mut behind, mut current) = ([0.0; N], [1.0; N]);
        let Some((first, rest)) = values.split_first_mut() else { return };
        *first = current;
        for (k, value) in rest.iter_mut().enumerate() {
            let (centre, link, inverse) = (self.centre[k], self.link[k], 1.0 / self.link[k]);
            for i in 0..N {
                value[i] = ((z[i] - centre) * current[i] - behind[i]) * inverse;
                behind[i] = link * current[i];
            }
            current = *value;
        }
    }

    /// The rule that gives the exact mean of every polynomial of degree below `2 * points`.
    ///
    /// The nodes are the eigenvalues of the recurrence's matrix. The weights come from the polynomials
    /// instead of the eigenvectors, so that tiny ones keep their digits.
    pub fn gauss(&self, points: usize) -> Quadrature {
        let symmetric = self.centre[..points].iter().all(|&a| a == 0.0);
        let mut nodes = vec![0.0; points];
        for k in 0..points {
            let mirror = points - 1 - k;
            if !symmetric || k < mirror {
                nodes[k] = self.eigenvalue(points, k);
            } else if k > mirror {
                nodes[k] = -nodes[mirror];
            }
        }
        let mut values = vec![0.0; points];
        let mut weight = |z| {
            self.evaluate(z, &mut values);
            // `max` also turns the NaN of an overflow into 0.
            (1.0 / values.iter().map(|p| p * p).sum::<f64>()).max(0.0)
        };
        nodes.into_iter().map(|z| (z, weight(z))).collect()
    }

    /// The eigenvalue with `rank` others below it, by bisection on Sturm's count.
    fn eigenvalue(&self, size: usize, rank: usize) -> f64 {
        let below = |z: f64| {
            let (mut pivot, mut link, mut count) = (1.0, 0.0, 0);
            for k in 0..size {
                pivot = self.centre[k] - z - link * link / pivot;
                if pivot == 0.0 {
                    pivot = f64::MIN_POSITIVE;
                }
                count += usize::from(pivot < 0.0);
                link = self.link[k];
            }
            count
        };
        let largest = |numbers: &[f64]| numbers.iter().fold(0.0, |most: f64, x| most.max(x.abs()));
        let reach = largest(&self.centre[..size]) + 2.0 * largest(&self.link[..size - 1]);
        first_true(-reach, reach, |z| below(z) > rank)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn three_point_rules_have_their_closed_forms() {
        let (a, b) = (0.6f64.sqrt(), 3f64.sqrt());
        let legendre = [(-a, 5.0 / 18.0), (0.0, 4.0 / 9.0), (a, 5.0 / 18.0)];
        let hermite = [(-b, 1.0 / 6.0), (0.0, 2.0 / 3.0), (b, 1.0 / 6.0)];
        for (rule, expected) in
            [(Quadrature::legendre(3), legendre), (Recurrence::hermite(3).gauss(3), hermite)]
        {
            for ((node, weight), (x, w)) in rule.iter().zip(expected) {
                assert!((node - x).abs() < 1e-15 && (weight - w).abs() < 1e-15, "{rule:?}");
            }
        }
    }

    #[test]
    fn tiny_weights_keep_their_digits() {
        // E[X^79] = 79! for an exponential X, and comes mostly from nodes with weights below 1e-25.
        let moment = Recurrence::laguerre(1.0, 40).gauss(40).sum(|x| libm::pow(x, 79.0));
        assert!((moment / libm::tgamma(80.0) - 1.0).abs() < 1e-12);
    }

    #[test]
    fn a_legendre_rule_integrates_over_any_interval() {
        let integral: f64 = Quadrature::legendre(12).over(1.0, 3.0).map(|(x, w)| w * libm::exp(x)).sum();
        assert!((integral / (libm::exp(3.0) - libm::exp(1.0)) - 1.0).abs() < 1e-14);
    }
}
