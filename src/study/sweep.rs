//! Running a study for each value of one or two constants, which PRISM calls an experiment.

use super::Study;
pub(crate) use super::ranges::{is_range, values};
use super::ranges::{swept_values, too_many};
use crate::analysis::Analysis;
use crate::error::{Error, Result};
use crate::explicit::ChainCache;
use crate::limits::MAX_SWEEP_POINTS;
use crate::numeric::format::digits;
use crate::numeric::threads;
use crate::progress::Progress;
use crate::report::chart::{Axis, Chart, Figure, Mark, Series};
use crate::report::{Answer, Report, Table, Value};
use std::collections::BTreeMap;
use std::sync::Arc;

const MAX_CHARTS: usize = 20;

/// A swept constant's name and values.
type SweptConstant = (String, Vec<f64>);

/// Runs the study of one point, of which this many are in memory at once.
pub(super) type Solve = fn(&Study, usize, &Arc<ChainCache>, Progress) -> Result<Report>;

pub(super) struct Sweep {
    solve: Solve,
    study: Study,
    ranges: Vec<SweptConstant>,
    charts: bool,
    copies: usize,
    chains: Arc<ChainCache>,
}

fn ranges(study: &Study) -> Result<Vec<SweptConstant>> {
    let swept = study.constants.iter().filter(|(_, text)| is_range(text));
    let range = |(name, text): (&String, &String)| {
        Ok((
            name.clone(),
            swept_values(text).map_err(|error| {
                error.within(&format!("in the range `{}` given for `{name}`", text.trim()))
            })?,
        ))
    };
    let mut ranges: Vec<SweptConstant> = swept.map(range).collect::<Result<_>>()?;
    if ranges.len() > 2 {
        return Err(Error::new("at most two constants can be swept at once"));
    }
    if ranges.iter().map(|(_, values)| values.len()).product::<usize>() > MAX_SWEEP_POINTS {
        return Err(too_many());
    }
    // The one with more values goes along the chart's axis.
    ranges.sort_by_key(|(_, values)| std::cmp::Reverse(values.len()));
    Ok(ranges)
}

/// Each swept constant's value at a point. The first changes fastest.
fn point(ranges: &[SweptConstant], mut index: usize) -> impl Iterator<Item = (&String, f64)> {
    ranges.iter().map(move |(name, values)| {
        let value = values[index % values.len()];
        index /= values.len();
        (name, value)
    })
}

fn constants_at(study: &Study, ranges: &[SweptConstant], index: usize) -> BTreeMap<String, String> {
    let mut constants = study.constants.clone();
    constants.extend(point(ranges, index).map(|(name, value)| (name.clone(), digits(value, 15))));
    constants
}

/// The study's constants with each range replaced by its first value.
pub(super) fn first_point(study: &Study) -> Result<BTreeMap<String, String>> {
    Ok(constants_at(study, &ranges(study)?, 0))
}

fn title(answer: &Answer) -> String {
    answer.of.as_ref().map_or(answer.name.clone(), |of| format!("{} of {of}", answer.name))
}

impl Sweep {
    pub fn of(study: &Study, charts: bool, copies: usize, solve: Solve) -> Result<Option<Sweep>> {
        let ranges = ranges(study)?;
        // Each thread runs a point of its own.
        let copies = copies * threads::count();
        let chains = Arc::default();
        Ok((!ranges.is_empty()).then(|| Sweep {
            solve,
            study: study.clone(),
            ranges,
            charts,
            copies,
            chains,
        }))
    }

    /// A line for each value of the second swept constant, or else one line with this name.
    fn series(&self, name: &str, answers: &[(usize, &Answer)]) -> Vec<Series> {
        let (values, mut series) = (&self.ranges[0].1, Vec::new());
        for line in answers.chunk_by(|a, b| a.0 / values.len() == b.0 / values.len()) {
            let row = |&(index, answer): &(usize, &Answer)| {
                let y = answer.number()?;
                let side = |side: &Option<Value>| {
                    side.as_ref().and_then(Value::as_number).filter(|side| side.is_finite()).unwrap_or(y)
                };
                Some([values[index % values.len()], y, side(&answer.lower), side(&answer.upper)])
            };
            let label =
                self.name(line[0].0).split_once(',').map_or(name.into(), |(_, other)| other.to_string());
            let mut rows: Vec<[f64; 4]> = line.iter().filter_map(row).collect();
            rows.sort_by(|a, b| a[0].total_cmp(&b[0]));
            series.push(Series::with_spread(&label, Mark::Line, rows.iter().copied()));
            if values.len() <= 30 {
                series.push(Series::new(label, Mark::Points, rows.iter().map(|&[x, y, ..]| (x, y))));
            }
        }
        series
    }

    /// The chart, and whether it is flat. `quantity` is the title of its vertical axis.
    fn chart(&self, name: &str, quantity: &str, series: Vec<Series>) -> Option<(bool, Chart)> {
        let (swept, values) = &self.ranges[0];
        let span = |all: &mut dyn Iterator<Item = f64>| {
            all.map(|x| (x, x)).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
        };
        let axis = |title: &str, (least, most): (f64, f64), ratio: f64| {
            if least > 0.0 && most > least * ratio { Axis::log(title) } else { Axis::linear(title) }
        };
        let (least, most) = span(&mut series.iter().flat_map(|series| &series.points).map(|&(_, y)| y))?;
        // What differs by less than the usual precision would only fill the axis with digits.
        let is_flat = most - least <= 2e-6 * most.abs();
        let y = match is_flat && most != 0.0 {
            true => Axis::linear(quantity).range(least - 0.5 * most.abs(), most + 0.5 * most.abs()),
            false => axis(quantity, (least, most), 300.0),
        };
        let is_even =
            values.windows(3).all(|x| (x[2] - 2.0 * x[1] + x[0]).abs() <= 1e-6 * (x[1] - x[0]).abs());
        let x = axis(swept, span(&mut values.iter().copied())?, if is_even { f64::INFINITY } else { 15.0 });
        let caption = format!(
            "{name} for each value of {swept}. A band shows the bounds where they are wide enough to see."
        );
        let figure = Figure::Plot { x, y, series, rules: vec![] };
        Some((
            is_flat,
            Chart::new("sweep", format!("The answer against {swept}"), caption, figure).variant(name),
        ))
    }

    /// One for each result, with those that do not move last, and one of the main results together.
    fn charts(&self, columns: &[(String, Vec<(usize, &Answer)>)]) -> Vec<Chart> {
        let one = |(name, answers): &(String, Vec<_>)| self.chart(name, name, self.series(name, answers));
        let mut charts: Vec<(bool, Chart)> = columns.iter().filter_map(one).take(MAX_CHARTS).collect();
        let main: Vec<_> = columns
            .iter()
            .filter(|(_, answers)| !answers[0].1.minor && answers[0].1.number().is_some())
            .collect();
        if self.ranges.len() == 1 && (2..=8).contains(&main.len()) {
            let series = main.iter().flat_map(|(name, answers)| self.series(name, answers)).collect();
            charts.extend(self.chart("All the results", "value", series));
        }
        charts.sort_by_key(|&(is_flat, _)| is_flat);
        charts.into_iter().map(|(_, chart)| chart).collect()
    }

    fn name(&self, index: usize) -> String {
        point(&self.ranges, index)
            .map(|(name, value)| format!("{name}={}", digits(value, 15)))
            .collect::<Vec<_>>()
            .join(",")
    }
}

impl Analysis for Sweep {
    type Task = usize;
    type Output = Result<Report>;

    fn plan(&self, done: &[Result<Report>]) -> Result<Vec<usize>> {
        Ok((done.len()..self.ranges.iter().map(|(_, values)| values.len()).product()).collect())
    }

    fn run(&self, &index: &usize, progress: Progress) -> Result<Result<Report>> {
        let study = Study { constants: constants_at(&self.study, &self.ranges, index), ..self.study.clone() };
        let report = (self.solve)(&study, self.copies, &self.chains, progress);
        Ok(report.map(|report| Report { tables: vec![], ..report }))
    }

    fn merge(&self, done: &[Result<Report>]) -> Result<Report> {
        if let Some(Err(error)) = done.first().filter(|first| {
            self.plan(done).is_ok_and(|rest| rest.is_empty()) && done.iter().all(|other| other == *first)
        }) {
            return Err(error.clone());
        }
        let (mut report, mut table) = (Report::default(), Table::new("Sweep", &[]));
        let mut columns: Vec<(String, Vec<(usize, &Answer)>)> = Vec::new();
        for (index, output) in done.iter().enumerate() {
            let at = self.name(index);
            let (results, warnings) = match output {
                Ok(part) => (part.results.clone(), &part.warnings[..]),
                Err(error) => (vec![Answer::failed("study", error.clone())], &[][..]),
            };
            report
                .results
                .extend(results.into_iter().map(|answer| Answer { at: Some(at.clone()), ..answer }));
            report.warnings.extend(warnings.iter().map(|warning| format!("At {at}: {warning}")));
            for answer in output.iter().flat_map(|part| &part.results) {
                let name = title(answer);
                match columns
                    .iter_mut()
                    .find(|(known, answers)| *known == name && answers[answers.len() - 1].0 != index)
                {
                    Some((_, answers)) => answers.push((index, answer)),
                    None => columns.push((name, vec![(index, answer)])),
                }
            }
        }
        table.columns = self
            .ranges
            .iter()
            .map(|(name, _)| name.clone())
            .chain(columns.iter().map(|(name, _)| name.clone()))
            .collect();
        table.rows = (0..done.len())
            .map(|index| point(&self.ranges, index).map(|(_, value)| value.into()).collect())
            .collect();
        for (_, answers) in &columns {
            for (index, row) in table.rows.iter_mut().enumerate() {
                let answer =
                    answers.binary_search_by_key(&index, |&(index, _)| index).ok().map(|at| answers[at].1);
                row.push(answer.and_then(|answer| answer.value.clone()).unwrap_or("no answer".into()));
            }
        }
        report.tables.push(table);
        if self.charts {
            report.charts = self.charts(&columns);
        }
        report.fact("Sweep", format!("{} points, each solved as a study of its own", done.len()));
        Ok(report)
    }
}
