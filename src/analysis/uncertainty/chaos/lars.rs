//! Hybrid least-angle regression (Efron, Hastie, Johnstone and Tibshirani 2004; Blatman and Sudret 2011).
//!
//! Least-angle regression puts the columns in order. Each beginning of that order is fitted by ordinary least
//! squares, and the one with the least leave-one-out error is kept. One QR factorisation, grown a column at a time,
//! serves both.

use crate::numeric::simd::vectorized;

pub(super) struct Regression {
    /// The chosen columns, with their coefficients. The first is column 0.
    pub terms: Vec<(usize, f64)>,
    pub residuals: Vec<f64>,
    /// The corrected leave-one-out error, as a share of what column 0 leaves unexplained.
    pub error: f64,
}

/// Fits `values` by column 0, which is the constant, and at most `most` of the other columns.
pub(super) fn least_angle(columns: &[Vec<f64>], values: &[f64], most: usize) -> Regression {
    let mut qr =
        QrFactors { residuals: values.to_vec(), leverages: vec![0.0; values.len()], ..QrFactors::default() };
    qr.push(columns, 0);
    let whole = dot(&qr.residuals, &qr.residuals);
    // Correlations are those of the columns when centred and scaled to length 1.
    let norm = |(column, mean): (&Vec<f64>, &f64)| (dot(column, column) - mean * mean).max(0.0).sqrt();
    let norms: Vec<f64> = columns.iter().zip(&qr.products[0]).map(norm).collect();
    let mut open: Vec<usize> =
        (1..columns.len()).filter(|&j| norms[j] > 1e-6 * qr.products[0][j].abs()).collect();
    let correlation = |(column, norm): (&Vec<f64>, &f64)| dot(column, &qr.residuals) / norm;
    let mut correlations: Vec<f64> = columns.iter().zip(&norms).map(correlation).collect();
    // How fast each correlation falls along the equiangular direction, on which the active ones fall at rate 1.
    let mut rates = vec![0.0; columns.len()];
    let mut level = open.iter().map(|&j| correlations[j].abs()).fold(0.0, f64::max);
    let mut best = (1, 1.0, qr.residuals.clone());
    while qr.chosen.len() <= most.min(best.0 + 10 + best.0 / 4) && best.1 > 1e-24 {
        let catches_up = |j: usize| {
            let steps =
                [1.0, -1.0].map(|sign| (level - sign * correlations[j]).max(0.0) / (1.0 - sign * rates[j]));
            steps.into_iter().filter(|step| step.is_sign_positive()).fold(f64::INFINITY, f64::min)
        };
        let Some((step, place)) = open
            .iter()
            .map(|&j| catches_up(j))
            .zip(0..)
            .min_by(|a, b| a.0.total_cmp(&b.0))
            .filter(|next| next.0 < level)
        else {
            break;
        };
        level -= step;
        open.iter().for_each(|&j| correlations[j] -= step * rates[j]);
        let next = open.remove(place);
        let Some(products) = qr.push(columns, next) else { continue };
        let stretch = (correlations[next].signum() - rates[next]) * norms[next] / products[next];
        open.iter().for_each(|&j| rates[j] += stretch * products[j] / norms[j]);
        let error = qr.leave_one_out() / whole;
        if error < best.1 {
            best = (qr.chosen.len(), error, qr.residuals.clone());
        }
    }
    Regression { terms: qr.coefficients(best.0), error: best.1, residuals: best.2 }
}

/// The QR factorisation of the chosen columns, by Gram and Schmidt.
#[derive(Default)]
struct QrFactors {
    chosen: Vec<usize>,
    /// The columns of Q.
    basis: Vec<Vec<f64>>,
    /// Each one's products with all columns, among which are the entries of R.
    products: Vec<Vec<f64>>,
    /// Each one's product with the values.
    projections: Vec<f64>,
    residuals: Vec<f64>,
    /// The diagonal of the hat matrix.
    leverages: Vec<f64>,
}

impl QrFactors {
    /// Adds a column unless the earlier ones span it. Returns the new row of `products`.
    fn push(&mut self, columns: &[Vec<f64>], next: usize) -> Option<&[f64]> {
        let mut vector = columns[next].clone();
        for (earlier, products) in self.basis.iter().zip(&self.products) {
            subtract(&mut vector, products[next], earlier);
        }
        let size = dot(&vector, &vector).sqrt();
        if size <= 1e-5 * dot(&columns[next], &columns[next]).sqrt() {
            return None;
        }
        vector.iter_mut().for_each(|x| *x /= size);
        let projection = dot(&vector, &self.residuals);
        subtract(&mut self.residuals, projection, &vector);
        self.leverages.iter_mut().zip(&vector).for_each(|(leverage, x)| *leverage += x * x);
        self.products.push(columns.iter().map(|column| dot(column, &vector)).collect());
        self.projections.push(projection);
        self.basis.push(vector);
        self.chosen.push(next);
        self.products.last().map(Vec::as_slice)
    }

    /// The sum of each point's squared error in the fit without it, with a penalty for the number of columns.
    fn leave_one_out(&self) -> f64 {
        let errors = self
            .residuals
            .iter()
            .zip(&self.leverages)
            .map(|(residual, leverage)| residual / (1.0 - leverage));
        let (points, columns) = (self.residuals.len() as f64, self.chosen.len() as f64);
        errors.map(|error| error * error).sum::<f64>() * (points + columns) / (points - columns)
    }

    /// The least-squares fit by the first `count` columns.
    fn coefficients(&self, count: usize) -> Vec<(usize, f64)> {
        let mut terms: Vec<_> = self.chosen[..count].iter().map(|&column| (column, 0.0)).collect();
        for row in (0..count).rev() {
            let known: f64 = terms[row + 1..].iter().map(|&(column, c)| self.products[row][column] * c).sum();
            terms[row].1 = (self.projections[row] - known) / self.products[row][terms[row].0];
        }
        terms
    }
}

/// Eight sums go on side by side, in an order that is the same on every machine.
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    let ((a, last_a), (b, last_b)) = (a.as_chunks::<8>(), b.as_chunks::<8>());
    let mut sums = [0.0; 8];
    vectorized(
        #[inline(always)]
        || a.iter().zip(b).for_each(|(a, b)| (0..8).for_each(|lane| sums[lane] += a[lane] * b[lane])),
    );
    sums.iter().sum::<f64>() + last_a.iter().zip(last_b).map(|(a, b)| a * b).sum::<f64>()
}

fn subtract(vector: &mut [f64], factor: f64, other: &[f64]) {
    vector.iter_mut().zip(other).for_each(|(x, y)| *x -= factor * y);
}
