//! Charts of a time-bounded answer, drawn from the steps that it took anyway.

use super::curves::TimeCurve;
use super::lines::Lines;
use super::problem::Check;
use super::starts::Starts;
use crate::explicit::{Curve, Stepping};
use crate::model::property::{Accrual, Ask, Measure, Property};
use crate::model::{Expr, Kind};
use crate::numeric::bounds::SMALLEST;
use crate::numeric::format::digits;
use crate::numeric::fox_glynn::Poisson;
use crate::report::Report;
use crate::report::chart::{Axis, Chart, Figure, Mark, Rule};
use crate::report::truncation::truncation_chart;

/// A file of many properties gets charts for the first ones.
pub(super) const MAX_CHARTS: usize = 40;

impl Check {
    pub(super) fn add_curves(&self, property: &Property, curves: &[TimeCurve], report: &mut Report) {
        let Ok(body) = &property.body else { return };
        for found in curves {
            if report.charts.len() >= MAX_CHARTS {
                return;
            }
            let part = (body.expr != Expr::Query(found.owner))
                .then(|| self.properties.queries[found.owner].span.of(&self.text));
            let name = part.unwrap_or(&property.name);
            let charts = self.time_charts(found, part);
            if charts.is_empty() {
                report.fact("No curve", format!("for {name}, as a reliable one would take too long"));
            }
            report.charts.extend(charts.into_iter().map(|chart| chart.variant(name)));
        }
    }

    fn poisson_chart(&self, curve: &Curve) -> Option<Chart> {
        let sum = curve.only_sum()?;
        (self.model.kind == Kind::Ctmc && sum.method == Stepping::Uniformization).then(|| {
            let poisson = Poisson::new(sum.rate * sum.horizon);
            truncation_chart(&poisson, |n| sum.traced(n as f64), sum.steps, self.precision)
        })
    }

    /// `part` is the text that the curve belongs to, if that is only a part of its property.
    fn time_charts(&self, found: &TimeCurve, part: Option<&str>) -> Vec<Chart> {
        let (kind, ask) = (self.model.kind, &self.properties.queries[found.operator].ask);
        let (Some(curve), Ask::Measure(measure, threshold)) = (&found.curve, ask) else { return vec![] };
        let (quantity, window) = match measure {
            Measure::Until(until) => ("probability", until.window(kind).ok().filter(|window| window.late)),
            Measure::Reward(_, Accrual::Cumulative(_)) => ("expected reward so far", None),
            _ => ("expected reward", None),
        };
        let mark = if kind == Kind::Ctmc { Mark::Line } else { Mark::Steps };
        let mut lines = Lines::new(found, curve, kind, quantity, mark);
        if lines.series.is_empty() {
            return vec![];
        }
        // In a DTMC, the sum before a window stops one step short of it.
        let end = window.map_or(curve.horizon, |window| window.from);
        let may_oscillate = window.is_some() || matches!(measure, Measure::Reward(_, Accrual::Instant(_)));
        let mut skips_steps = false;
        for series in &mut lines.series {
            series.points.iter_mut().for_each(|point| point.0 += end - curve.horizon);
            if kind == Kind::Dtmc && series.points.windows(2).any(|pair| pair[1].0 - pair[0].0 > 1.0) {
                (series.mark, skips_steps) = (if may_oscillate { Mark::Points } else { Mark::Line }, true);
            }
        }
        let y = if lines.suit_log_axis() { Axis::log(quantity) } else { Axis::linear(quantity) };
        let unit = if kind == Kind::Ctmc { "time" } else { "steps" };
        let (x, each) = match window.map(|window| window.to - window.from) {
            None => (unit, "for each horizon".into()),
            Some(0.0) => (unit, "at each time".into()),
            Some(f64::INFINITY) => ("lower time bound", "for each lower time bound".into()),
            Some(length) => (
                "start of the interval",
                format!("for an interval of length {}, from each start", digits(length, 6)),
            ),
        };
        let subject = match part {
            Some(part) => format!("The part `{part}` of the property,"),
            None if threshold.is_some() => "The number that is compared,".into(),
            None => "The answer".into(),
        };
        let notes = [
            (
                part.is_none() && threshold.is_none() && !found.is_estimate && !lines.is_enclosed,
                " Only the last point carries bounds.",
            ),
            (found.is_estimate, " It is an estimate from the explored states."),
            (lines.is_enclosed, " It is known only to lie between the two bounds."),
            (
                lines.starts_late,
                " The first times are left out, as their values are not known to three digits.",
            ),
            (
                skips_steps && may_oscillate,
                " Only some steps are shown, and the value may differ between them.",
            ),
        ];
        let notes: String = notes.iter().filter(|note| note.0).map(|note| note.1).collect();
        let caption = format!("{subject} {each} up to the one asked for.{}{notes}", found.starts.sentence());
        let values = || lines.series.iter().flat_map(|series| &series.points).map(|point| point.1);
        let crossed = threshold
            .as_ref()
            .and_then(|(_, bound)| bound.value(&[]).ok())
            .filter(|&bound| values().any(|value| value < bound) && values().any(|value| value > bound));
        let rules = crossed.map(|bound| Rule::horizontal("threshold", bound)).into_iter().collect();
        let is_in_range = values().next_back().is_some_and(|last| last >= SMALLEST);
        let figure = Figure::Plot { x: Axis::linear(x).range(0.0, end), y, series: lines.series, rules };
        let title =
            if quantity == "probability" { "Probability against time" } else { "Reward against time" };
        let is_one_value = !lines.is_enclosed && matches!(found.starts, Starts::Initial | Starts::State(_));
        let poisson = (is_one_value && is_in_range).then(|| self.poisson_chart(curve)).flatten();
        [Chart::new("against-time", title, caption, figure)].into_iter().chain(poisson).collect()
    }
}
