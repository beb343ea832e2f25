//! Quantiles by bisection on the tails, the means beyond them, and a table of the tails for the charts.

use super::solver::Inversion;
use crate::numeric::laplace::Estimate;

/// The relative error of a tail that is good enough to draw, or to tell on which side of a level a quantile lies.
const ROUGH: f64 = 1e-4;
const FINE: f64 = 1e-8;
const CHART_LEVELS: u32 = 160;

impl Inversion<'_> {
    /// The level from which the tail towards `sign` is `tail`, which is at most 1/2, and the level's likely error.
    /// Where the tail jumps past that value, it is the level of the jump.
    pub fn level_with_tail(&mut self, tail: f64, sign: f64, precise: bool) -> Option<(f64, f64)> {
        let (base, lattice) = (self.transform.process.base(), self.transform.process.is_lattice());
        let (range, mean, deviation) = (self.envelope.range, self.envelope.mean, self.envelope.deviation);
        // Distances run towards `sign`. The quiet paths put a mass at distance 0.
        let [near, far] = if sign > 0.0 { range } else { [-range[1], -range[0]] };
        let [quiet, other] = self.quiet()?;
        if (near == 0.0 && other.value <= tail) || (far == 0.0 && quiet.value >= tail) {
            return Some((base, 0.0));
        }
        // Cantelli's inequality brackets it.
        let mut low = (sign * mean - 1.1 * deviation).max(near);
        let mut high = (sign * mean + 1.1 * deviation / tail.sqrt()).min(far);
        if lattice {
            (low, high) = (low.floor(), high.ceil() + 1.0);
        }
        // The tail is at most the first at `low`, and at least the second at `high`.
        let (mut tails, atom) = ([1.0, 0.0], quiet.value - quiet.error);
        let width = if precise { 1e-9 } else { 1e-2 };
        while high - low > if lattice { 1.0 } else { width * deviation.min(low.abs().max(high.abs())) } {
            // The series converge slowly near the mass of the quiet paths, which may be seen to hold the quantile.
            if low < 0.0 && 0.0 < high && tails[0] - atom < tail && tail < tails[1] + atom {
                return Some((base, 0.0));
            }
            // A bracket that spans decades is split in proportion.
            let (start, middle) = (low.max(sign * mean), low.midpoint(high));
            let middle = match () {
                _ if high - start > 16.0 * deviation => {
                    start + 4.0 * deviation.max(start - sign * mean).min((high - start) / 8.0)
                }
                _ if low * high == 0.0 => middle / 2.0,
                _ => middle,
            };
            let middle = if lattice { middle.round().clamp(low + 1.0, high - 1.0) } else { middle };
            if middle <= low || middle >= high {
                break;
            }
            let mut found = self.tail(base + sign * middle, sign, ROUGH)?;
            if (found.value - tail).abs() <= found.error && precise {
                found = self.tail(base + sign * middle, sign, FINE)?;
            }
            if (found.value - tail).abs() <= found.error {
                // The tail falls by its own size over no more than about the level's distance from the mean.
                let reach =
                    middle.abs().max((middle - sign * mean).abs()).min(20.0 * deviation / tail.sqrt());
                let error = if lattice { 1.0 } else { (high - low).min(reach * found.error / tail) };
                return (found.error <= ROUGH * 10.0 * tail).then_some((base + sign * middle, error));
            }
            match found.value > tail {
                true => (low, tails[0]) = (middle, found.value + found.error),
                false => (high, tails[1]) = (middle, found.value - found.error),
            }
        }
        Some(if lattice { (base + sign * low, 0.0) } else { (base + sign * low.midpoint(high), high - low) })
    }

    /// The mean of the share `tail` of outcomes that lie furthest towards `sign`, from what `level_with_tail` found.
    pub fn shortfall(&mut self, tail: f64, sign: f64, (level, error): (f64, f64)) -> Option<Estimate> {
        // Outside the true quantile, the result changes more slowly than the level does. On a lattice the level is
        // in doubt only if the tail is nearly met, and then it hardly matters.
        let (level, off) = match self.transform.process.is_lattice() {
            true => (level, 20.0 * ROUGH * error),
            false => (level + sign * error, 2.0 * error),
        };
        let excess = self.excess(level, sign, FINE)?;
        Some(Estimate { value: level + sign * excess.value / tail, error: off + excess.error / tail })
    }

    /// Levels in order, each with the chance of at most and of at least it, from one tail of `floor` to the other.
    pub fn table(&mut self, floor: f64) -> Option<Vec<[f64; 3]>> {
        let (base, range) = (self.transform.process.base(), self.envelope.range);
        let (mut levels, mut rows) = (vec![], vec![]);
        let [quiet, other] = self.quiet()?.map(|chance| chance.value);
        for tail in [floor, (1e-4 * other).max(floor)] {
            let mut end = |sign: f64| {
                let end = Some(base + range[usize::from(sign > 0.0)]).filter(|end| end.is_finite());
                self.level_with_tail(tail, sign, false).map(|found| found.0).or(end)
            };
            let (low, high) = (end(-1.0)?, end(1.0)?);
            levels.extend(
                (0..=CHART_LEVELS).map(|at| low + (high - low) * f64::from(at) / f64::from(CHART_LEVELS)),
            );
        }
        levels.sort_by(f64::total_cmp);
        levels.dedup();
        let (asked, mut sign) = (levels.len(), if quiet > 0.5 && range[0] == 0.0 { 1.0 } else { -1.0 });
        for level in levels
            .into_iter()
            .filter(|&level| level > base + range[0] && level < base + range[1] && level != base)
        {
            let found = self.tail(level, sign, ROUGH)?;
            if found.error <= 0.01 * found.value {
                let tails = [found.value, 1.0 - found.value];
                rows.push([level, tails[usize::from(sign > 0.0)], tails[usize::from(sign < 0.0)]]);
                sign = if found.value > 0.5 && sign < 0.0 { 1.0 } else { sign };
            }
        }
        if range[0] == 0.0 {
            rows.splice(..0, [[base, quiet, 1.0], [base.next_up(), quiet, other]]);
        } else if range[1] == 0.0 {
            rows.extend([[base.next_down(), other, quiet], [base, 1.0, quiet]]);
        }
        (rows.len() > asked * 3 / 4).then_some(rows)
    }
}
