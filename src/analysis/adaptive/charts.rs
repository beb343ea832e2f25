//! What was learned, and what it does to the paths.

use super::problem::Quantity;
use super::reduced_chain::{LOG_ZERO, ReducedChain, ValueTable};
use super::schedule::Schedule;
use super::task::ExamplePaths;
use super::text::short_text;
use crate::report::chart::{Axis, Chart, Figure, Mark, Series};
use libm::exp;
use std::collections::BTreeMap;

/// The most points of one path.
const POINTS: usize = 400;

fn feature_name(quantity: &Quantity, feature: usize) -> String {
    short_text(&quantity.problem.model, &quantity.features.all[feature].value)
}

pub(super) fn paths(quantity: &Quantity, shown: &ExamplePaths) -> Chart {
    let series = [("plain paths", &shown.plain), ("steered paths", &shown.steered)].into_iter().flat_map(
        |(name, paths)| {
            paths.iter().map(move |points| {
                let some = points.iter().step_by(points.len().div_ceil(POINTS)).chain(points.last());
                Series::new(name, Mark::Steps, some.copied())
            })
        },
    );
    let x = Axis::linear(if quantity.has_clock() { "time" } else { "steps" });
    let figure = Figure::Plot {
        x,
        y: Axis::linear(feature_name(quantity, 0)),
        series: series.collect(),
        rules: vec![],
    };
    let caption = "Plain paths do what the model usually does. Steered paths show how the rare event comes about when it does. \
                   Each steered path is weighted by how much likelier the steering made it.";
    Chart::new("adaptive-paths", "Plain paths and steered ones", caption, figure)
}

/// The reduced chain's value against its first feature, as a mean over the others.
pub(super) fn guide(quantity: &Quantity, chain: &ReducedChain, table: &ValueTable) -> Chart {
    let slab_at = |share: f64| {
        table.ends.partition_point(|&end| end < share * quantity.horizon).min(table.ends.len() - 1)
    };
    let times = [("at the start", 0.0), ("half way", 0.5), ("with a tenth of the time left", 0.9)];
    let series = times.into_iter().take(if quantity.is_timed() { 3 } else { 1 }).map(|(name, share)| {
        let mut means = BTreeMap::<i64, (f64, f64)>::new();
        let cells = chain.cells.iter().zip(chain.keys.chunks_exact(chain.view.len())).zip(0..);
        for ((cell, key), index) in cells.skip(usize::from(quantity.recurrent.is_some())) {
            let (sum, time) = means.entry(key[0] as i64).or_default();
            let log_value = table.log_value(slab_at(share), index);
            (*sum, *time) = (
                *sum + if log_value > LOG_ZERO { cell.time * exp(log_value) } else { 0.0 },
                *time + cell.time,
            );
        }
        let points = means.into_iter().map(|(feature, (sum, time))| (feature as f64, sum / time));
        Series::new(
            if quantity.is_timed() { name } else { "learned value" },
            Mark::Line,
            points.filter(|point| point.1 > 0.0),
        )
    });
    let x = Axis::linear(feature_name(quantity, chain.view[0]));
    let figure = Figure::Plot {
        x,
        y: Axis::log("worth of a path from here"),
        series: series.collect(),
        rules: vec![],
    };
    let caption = "What the learned reduced chain expects of a path from each state. A transition is made likelier by the factor \
                   by which it raises this value, so the steeper the line, the harder the paths are pushed.";
    Chart::new("adaptive-guide", "The learned guide", caption, figure)
}

/// None if no correction was fitted to this chain.
pub(super) fn learning(schedule: &Schedule, chain: usize) -> Option<Chart> {
    let rounds =
        schedule.pilots().iter().filter(|trial| trial.method.chain == Some(chain) && !trial.method.resampled);
    let share = |weights: &super::tally::WeightSums| 100.0 * weights.effective() / weights.count as f64;
    let points: BTreeMap<u32, f64> =
        rounds.map(|trial| (trial.method.rounds, share(&trial.sample.single))).collect();
    let is_fitted = points.len() > 1;
    let points =
        points.into_iter().map(|(round, share)| (f64::from(round), share)).filter(|point| point.1 > 0.0);
    let series = vec![Series::new("pilot runs", Mark::Line, points)];
    let figure = Figure::Plot {
        x: Axis::linear("rounds of fitting"),
        y: Axis::log("effective paths, in %"),
        series,
        rules: vec![],
    };
    let caption = "Each round fits the guide to the paths of the round before. As the weights even out, more of the paths count. \
                   With a perfect guide, all would have the same weight.";
    is_fitted.then(|| Chart::new("adaptive-learning", "The guide improving", caption, figure))
}

pub(super) fn convergence(schedule: &Schedule, z: f64) -> Chart {
    let rows = schedule.history.iter().map(|sample| {
        let (mean, half) = (sample.batches.mean(), z * sample.batches.relative_error());
        [sample.paths as f64, mean, (mean * (1.0 - half)).max(0.0), mean * (1.0 + half)]
    });
    let series = vec![Series::with_spread("estimate and interval", Mark::Line, rows)];
    let figure =
        Figure::Plot { x: Axis::linear("paths"), y: Axis::linear("estimate"), series, rules: vec![] };
    let caption = "The estimate of the rare quantity as fresh paths are added. A sudden jump would mean that one weight is far larger than the rest.";
    Chart::new("convergence", "The estimate converging", caption, figure)
}
