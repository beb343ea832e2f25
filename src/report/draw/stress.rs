//! A drawing of a graph in which distances on the page resemble distances along edges.
//!
//! It starts from classical scaling and improves that by stress majorization (Gansner, Koren and North).

use super::geometry::Point;

/// Positions in units of one edge, widest along x.
pub(super) fn embed(neighbours: &[Vec<usize>]) -> Vec<Point> {
    let distances = distances(neighbours);
    let xs = principal_axis(&distances, &vec![0.0; distances.len()]);
    let ys = principal_axis(&distances, &xs);
    let reach = distances.iter().flatten().copied().fold(1.0, f64::max);
    // Nodes with the same neighbours would otherwise stay on one spot.
    let nudge = |node: usize| Point::heading(node as f64 * 2.4) * 0.05;
    let mut points: Vec<Point> =
        (0..xs.len()).map(|i| Point::new(xs[i], 0.5 * ys[i]) * reach + nudge(i)).collect();
    for _ in 0..100 {
        for node in 0..points.len() {
            let (mut sum, mut total) = (Point::default(), 0.0);
            for (&other, &distance) in points.iter().zip(&distances[node]).filter(|(_, d)| **d > 0.0) {
                let weight = 1.0 / (distance * distance);
                sum = sum + (other + (points[node] - other).unit() * distance) * weight;
                total += weight;
            }
            points[node] = sum * (1.0 / f64::max(total, 1e-9));
        }
    }
    points
}

/// Steps between all pairs. Separate components count as a little further apart than their own ends.
fn distances(neighbours: &[Vec<usize>]) -> Vec<Vec<f64>> {
    let from = |start: usize| {
        let mut steps = vec![None; neighbours.len()];
        steps[start] = Some(0.0);
        let mut queue = std::collections::VecDeque::from([(start, 1.0)]);
        while let Some((node, step)) = queue.pop_front() {
            for &next in &neighbours[node] {
                if steps[next].is_none() {
                    steps[next] = Some(step);
                    queue.push_back((next, step + 1.0));
                }
            }
        }
        steps
    };
    let all: Vec<Vec<Option<f64>>> = (0..neighbours.len()).map(from).collect();
    let apart = 1.5 + all.iter().flatten().flatten().copied().fold(0.0, f64::max) / 2.0;
    all.into_iter().map(|row| row.into_iter().map(|steps| steps.unwrap_or(apart)).collect()).collect()
}

/// The leading eigenvector of the centred squared distances that is orthogonal to `other`.
fn principal_axis(distances: &[Vec<f64>], other: &[f64]) -> Vec<f64> {
    let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
    let normalised = |axis: Vec<f64>| -> Vec<f64> {
        let (mean, along) = (axis.iter().sum::<f64>() / axis.len() as f64, dot(&axis, other));
        let axis: Vec<f64> = axis.iter().zip(other).map(|(x, other)| x - mean - along * other).collect();
        let length = dot(&axis, &axis).sqrt().max(1e-9);
        axis.into_iter().map(|x| x / length).collect()
    };
    let mut axis = normalised((0..distances.len()).map(|node| libm::sin(1.0 + 2.4 * node as f64)).collect());
    for _ in 0..60 {
        let product = distances.iter().map(|row| row.iter().zip(&axis).map(|(d, x)| -d * d * x).sum());
        axis = normalised(product.collect());
    }
    axis
}
