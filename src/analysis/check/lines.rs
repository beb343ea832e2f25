//! The lines that show a curve over time: its values where they are known closely, and else its bounds.

use super::curves::TimeCurve;
use crate::explicit::Curve;
use crate::model::Kind;
use crate::report::chart::{Mark, Series};

/// One number is drawn for a lower and an upper side that differ by at most this share of it.
const SHARP: f64 = 1e-3;

/// The series of a chart, and what its caption must say of them.
pub(super) struct Lines {
    pub series: Vec<Series>,
    /// Whether some value is drawn as two bounds.
    pub is_enclosed: bool,
    /// Whether some line lacks its first points.
    pub starts_late: bool,
}

impl Lines {
    /// A value is drawn from the time at which its sides have met for good. If that is too late, both sides are.
    pub fn new(found: &TimeCurve, curve: &Curve, kind: Kind, quantity: &str, mark: Mark) -> Lines {
        let (points, names) = (curve.points(kind), found.starts.lines(quantity));
        let mut lines = Lines { series: vec![], is_enclosed: false, starts_late: false };
        for (line, name) in names.iter().enumerate() {
            let sides: Vec<(f64, [f64; 2])> =
                points.iter().map(|(time, probes)| (*time, found.starts.sides(line, probes))).collect();
            let is_sharp =
                |(_, [lower, upper]): &&(f64, [f64; 2])| upper - lower <= SHARP * lower.abs() + 1e-300;
            let sharp = sides.iter().rev().take_while(is_sharp).count();
            if 4 * sharp >= sides.len() {
                let kept = &sides[sides.len() - sharp..];
                lines.series.push(Series::new(
                    name,
                    mark,
                    kept.iter().map(|&(time, [a, b])| (time, a.midpoint(b))),
                ));
                lines.starts_late |= sharp < sides.len();
            } else if !found.is_estimate {
                for (side, bound) in [(1, "upper bound"), (0, "lower bound")] {
                    let name = if names.len() == 1 { bound.into() } else { format!("{name}, {bound}") };
                    lines.series.push(Series::new(
                        name,
                        mark,
                        sides.iter().map(|(time, both)| (*time, both[side])),
                    ));
                }
                lines.is_enclosed = true;
            }
        }
        lines.series.retain(|series| series.points.len() > 1);
        lines
    }

    /// Whether they need a logarithmic axis. If so, the points that lie too far down on it are dropped.
    pub fn suit_log_axis(&mut self) -> bool {
        let ends = |series: &Series| {
            [series.points.len() / 2, series.points.len() - 1].map(|at| series.points[at].1)
        };
        let least = self.series.iter().flat_map(ends).fold(f64::INFINITY, f64::min);
        let is_steep = least > 0.0
            && self.series.iter().flat_map(|series| &series.points).all(|&(_, value)| value >= 0.0)
            && self.series.iter().map(ends).any(|[middle, last]| (middle / last).max(last / middle) > 30.0);
        if is_steep {
            // The first instants lie hundreds of decades below the part that matters.
            self.series
                .iter_mut()
                .for_each(|series| series.points.retain(|&(_, value)| value >= least * 1e-12));
        }
        is_steep
    }
}

impl TimeCurve {
    /// Whether it can be drawn as values, and not just as bounds.
    pub(super) fn is_sharp(&self, kind: Kind) -> bool {
        let lines = self.curve.as_ref().map(|curve| Lines::new(self, curve, kind, "", Mark::Line));
        lines.is_some_and(|lines| !lines.is_enclosed && !lines.series.is_empty())
    }
}
