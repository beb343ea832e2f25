//! Charts and tables as CSV (RFC 4180), with every digit of their numbers.

use super::chart::{Axis, Chart, Figure};
use super::{Table, Value};

impl Table {
    pub fn to_csv(&self) -> String {
        let header = self.columns.iter().map(|name| name.as_str().into()).collect();
        std::iter::once(&header).chain(&self.rows).map(|row: &Vec<Value>| line(row)).collect()
    }
}

impl Chart {
    /// A row for each point, rule, edge or row of cells.
    pub fn to_csv(&self) -> String {
        let blank = || Value::from("");
        let mut lines: Vec<Vec<Value>> = vec![];
        match &self.figure {
            Figure::Plot { x, y, series, rules } => {
                let spread = series.iter().any(|series| !series.spread.is_empty());
                let header = ["series", &x.title, &y.title, "lower", "upper"];
                lines.push(header[..if spread { 5 } else { 3 }].iter().map(|&name| name.into()).collect());
                for series in series {
                    for (index, point) in series.points.iter().enumerate() {
                        let mut row = vec![series.name.as_str().into(), on(x, point.0), on(y, point.1)];
                        if let Some(&(lower, upper)) = series.spread.get(index) {
                            row.extend([lower.into(), upper.into()]);
                        }
                        lines.push(row);
                    }
                }
                for rule in rules {
                    let (x, y) =
                        if rule.vertical { (on(x, rule.at), blank()) } else { (blank(), on(y, rule.at)) };
                    lines.push(vec![rule.label.as_str().into(), x, y]);
                }
            }
            Figure::HeatMap { rows, columns, values, unit } => {
                lines.push(std::iter::once(unit).chain(columns).map(|name| name.as_str().into()).collect());
                for (name, cells) in rows.iter().zip(values) {
                    let cells = cells.iter().map(|cell| cell.map_or_else(blank, Value::from));
                    lines.push(std::iter::once(name.as_str().into()).chain(cells).collect());
                }
            }
            Figure::Diagram { nodes, edges, .. } => {
                let name =
                    |index: usize| nodes.get(index).map_or_else(blank, |node| node.label.as_str().into());
                lines.push(vec!["from".into(), "to".into(), "label".into()]);
                lines.extend(edges.iter().map(|e| vec![name(e.from), name(e.to), e.label.as_str().into()]));
                let alone = |&index: &usize| edges.iter().all(|edge| edge.from != index && edge.to != index);
                lines.extend((0..nodes.len()).filter(alone).map(|index| vec![name(index)]));
            }
        }
        let width = lines[0].len();
        for row in &mut lines {
            row.resize_with(width.max(row.len()), blank);
        }
        lines.iter().map(|row| line(row)).collect()
    }
}

fn on(axis: &Axis, at: f64) -> Value {
    axis.category(at).map_or_else(|| at.into(), Value::from)
}

fn line(row: &[Value]) -> String {
    row.iter().map(field).collect::<Vec<_>>().join(",") + "\r\n"
}

fn field(value: &Value) -> String {
    match value {
        Value::Bool(holds) => holds.to_string(),
        Value::Number(x) if *x == 0.0 || (1e-4..1e15).contains(&x.abs()) => x.to_string(),
        Value::Number(x) => format!("{x:e}"),
        Value::Text(text) => {
            // A spreadsheet would run such a cell as a formula; a leading apostrophe marks it as text.
            let formula =
                text.trim_start().starts_with(['=', '+', '-', '@']) || text.starts_with(['\t', '\r']);
            let mark = if formula && text.parse::<f64>().is_err() { "'" } else { "" };
            if text.contains([',', ';', '"', '\t', '\r', '\n']) {
                format!("\"{mark}{}\"", text.replace('"', "\"\""))
            } else {
                format!("{mark}{text}")
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::super::chart::{Mark, Rule, Series};
    use super::*;

    #[test]
    fn text_is_quoted_and_never_a_formula() {
        let mut table = Table::new("", &["=1+1", "P=? [F \"a\", b]"]);
        table.rows.push(vec![" @SUM(A1)".into(), (-1.25e-200).into()]);
        table.rows.push(vec!["-3".into(), f64::INFINITY.into()]);
        assert_eq!(table.to_csv(), "'=1+1,\"P=? [F \"\"a\"\", b]\"\r\n' @SUM(A1),-1.25e-200\r\n-3,inf\r\n");
    }

    #[test]
    fn a_plot_lists_points_spreads_and_rules() {
        let figure = Figure::Plot {
            x: Axis::categories("input", vec!["a".into(), "b".into()]),
            y: Axis::linear("index"),
            series: vec![
                Series::new("first", Mark::Bars, [(0.0, 0.1)]),
                Series::with_spread("total", Mark::Bars, [[1.0, 0.5, 0.25, 0.75]]),
            ],
            rules: vec![Rule::horizontal("all", 1.0)],
        };
        let rows = "series,input,index,lower,upper\r\nfirst,a,0.1,,\r\ntotal,b,0.5,0.25,0.75\r\nall,,1,,\r\n";
        assert_eq!(Chart::new("id", "", "", figure).to_csv(), rows);
    }
}
