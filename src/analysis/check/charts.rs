//! Charts of a time-bounded answer, drawn from the steps that it took anyway.

use super::problem::Check;
use super::truncated::queries_in;
use crate::explicit::{Curve, Stepping};
use crate::model::property::{Accrual, Ask, Measure, Properties, Property};
use crate::model::{Expr, Kind};
use crate::numeric::format::digits;
use crate::numeric::fox_glynn::Poisson;
use crate::report::Report;
use crate::report::chart::{Axis, Chart, Figure, Mark, Series};
use crate::report::truncation::truncation_chart;

/// A file of many properties gets charts for the first ones.
pub(super) const MAX_CHARTS: usize = 40;

impl Check {
    /// Charts each operator of `property` for which `curve_of` has a curve, given its index among the queries.
    pub(super) fn add_curves(
        &self,
        properties: &Properties,
        property: &Property,
        mut curve_of: impl FnMut(usize) -> Option<Curve>,
        report: &mut Report,
    ) {
        let Ok(body) = &property.body else { return };
        for index in queries_in(&body.expr) {
            let query = &properties.queries[index];
            if report.charts.len() < MAX_CHARTS
                && let Ask::Measure(measure, _) = &query.ask
                && let Some(curve) = curve_of(index).filter(|curve| curve.horizon > 0.0)
            {
                let part = (body.expr != Expr::Query(index)).then(|| query.span.of(&self.text));
                let charts =
                    [against_time(self.model.kind, measure, &curve, part), self.poisson_chart(&curve)];
                let name = part.unwrap_or(&property.name);
                report.charts.extend(charts.into_iter().flatten().map(|chart| chart.variant(name)));
            }
        }
    }

    fn poisson_chart(&self, curve: &Curve) -> Option<Chart> {
        let sum = curve.only_sum()?;
        (self.model.kind == Kind::Ctmc && sum.method == Stepping::Uniformization).then(|| {
            let poisson = Poisson::new(sum.rate * sum.horizon);
            truncation_chart(&poisson, |n| sum.traced(n as f64), sum.steps, self.precision)
        })
    }
}

/// `part` is the operator's text, if it is only a part of its property.
fn against_time(kind: Kind, measure: &Measure, curve: &Curve, part: Option<&str>) -> Option<Chart> {
    let (quantity, window) = match measure {
        Measure::Until(until) => ("probability", until.window(kind).ok().filter(|window| window.late)),
        Measure::Reward(_, Accrual::Cumulative(_)) => ("expected reward so far", None),
        Measure::Reward(_, Accrual::Instant(_)) => ("expected reward", None),
        _ => return None,
    };
    // In a DTMC, the sum before a window stops one step short of it.
    let end = window.map_or(curve.horizon, |window| window.from);
    let mut points = curve.points(kind);
    points.iter_mut().for_each(|point| point.0 += end - curve.horizon);
    let (middle, last) = (points[points.len() / 2].1, points[points.len() - 1].1);
    let is_steep = points.iter().all(|&(_, value)| value >= 0.0)
        && middle.min(last) > 0.0
        && (middle / last).max(last / middle) > 30.0;
    if is_steep {
        // The first instants lie hundreds of decades below the part that matters.
        points.retain(|&(_, value)| value >= middle.min(last) * 1e-12);
    }
    let (unit, mark) = if kind == Kind::Ctmc { ("time", Mark::Line) } else { ("steps", Mark::Steps) };
    let (x, each) = match window.map(|window| window.to - window.from) {
        None => (unit, "for each horizon".into()),
        Some(0.0) => (unit, "at each time".into()),
        Some(f64::INFINITY) => ("lower time bound", "for each lower time bound".into()),
        Some(length) => (
            "start of the interval",
            format!("for an interval of length {}, from each start", digits(length, 6)),
        ),
    };
    let figure = Figure::Plot {
        x: Axis::linear(x).range(0.0, end),
        y: if is_steep { Axis::log(quantity) } else { Axis::linear(quantity) },
        series: vec![Series::new(quantity, mark, points)],
        rules: vec![],
    };
    let title = if quantity == "probability" { "Probability against time" } else { "Reward against time" };
    let caption = match part {
        None => format!("The answer {each} up to the one asked for. Only the last point carries bounds."),
        Some(part) => format!("The part `{part}` of the property, {each} up to the one asked for."),
    };
    Some(Chart::new("against-time", title, caption, figure))
}
