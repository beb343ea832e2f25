//! Charts as data. Analyses fill these in, and know nothing of pixels or colours.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub(crate) struct Chart {
    /// A stable name in kebab case, such as `poisson-truncation`. Variants of one chart share it.
    pub id: String,
    pub title: String,
    /// Tells apart the charts that share an id, such as one per property. The page offers a choice.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub variant: Option<String>,
    /// A sentence or two on how to read it, which is also its text alternative.
    pub caption: String,
    pub figure: Figure,
}

impl Chart {
    pub fn new(id: &str, title: impl Into<String>, caption: impl Into<String>, figure: Figure) -> Self {
        Chart { id: id.into(), title: title.into(), variant: None, caption: caption.into(), figure }
    }

    pub fn variant(self, name: impl Into<String>) -> Self {
        Chart { variant: Some(name.into()), ..self }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "camelCase")]
pub(crate) enum Figure {
    Plot {
        x: Axis,
        y: Axis,
        series: Vec<Series>,
        rules: Vec<Rule>,
    },
    /// `values[row][column]`, where `None` leaves a cell blank.
    HeatMap {
        rows: Vec<String>,
        columns: Vec<String>,
        values: Vec<Vec<Option<f64>>>,
        unit: String,
    },
    /// A directed graph, which the chart kit lays out. `groups` names the colours of the nodes.
    Diagram {
        nodes: Vec<Node>,
        edges: Vec<Edge>,
        groups: Vec<String>,
    },
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub(crate) struct Axis {
    pub title: String,
    pub log: bool,
    /// If not empty, the axis shows these names at 0, 1, 2 and so on.
    pub categories: Vec<String>,
    /// The range to show, if not that of the data.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub range: Option<(f64, f64)>,
}

impl Axis {
    pub fn linear(title: impl Into<String>) -> Self {
        Axis { title: title.into(), log: false, categories: vec![], range: None }
    }

    pub fn log(title: impl Into<String>) -> Self {
        Axis { log: true, ..Axis::linear(title) }
    }

    pub fn categories(title: impl Into<String>, categories: Vec<String>) -> Self {
        Axis { categories, ..Axis::linear(title) }
    }

    pub fn range(self, from: f64, to: f64) -> Self {
        Axis { range: Some((from, to)), ..self }
    }

    /// The name that stands at this value, if any does.
    pub fn category(&self, at: f64) -> Option<&str> {
        self.categories.get(at as usize).filter(|_| at >= 0.0 && at.fract() == 0.0).map(String::as_str)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
#[serde(rename_all = "lowercase")]
pub(crate) enum Mark {
    /// `spread` is a band around the line.
    Line,
    Dashed,
    /// A line that holds each value until the next x.
    Steps,
    /// A line filled down to the axis.
    Area,
    /// `spread` is a whisker on each point, as it is on each bar.
    Points,
    /// Bar series that share an x stand side by side. If only y has categories, they lie along x.
    Bars,
    /// Thick separate segments, each from one point to the next of a pair: for timelines.
    Segments,
}

/// Series with the same name share a colour and one entry in the legend.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub(crate) struct Series {
    pub name: String,
    pub mark: Mark,
    pub points: Vec<(f64, f64)>,
    /// Empty, or a lower and an upper y for each point.
    pub spread: Vec<(f64, f64)>,
}

impl Series {
    /// Points that are not finite are left out.
    pub fn new(name: impl Into<String>, mark: Mark, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let points = points.into_iter().filter(|(x, y)| x.is_finite() && y.is_finite()).collect();
        Series { name: name.into(), mark, points, spread: vec![] }
    }

    /// Each row is x, y, and the lower and upper y. Rows that are not finite are left out.
    pub fn with_spread(
        name: impl Into<String>,
        mark: Mark,
        rows: impl IntoIterator<Item = [f64; 4]>,
    ) -> Self {
        let (points, spread) = rows
            .into_iter()
            .filter(|row| row.iter().all(|number| number.is_finite()))
            .map(|[x, y, lower, upper]| ((x, y), (lower, upper)))
            .unzip();
        Series { name: name.into(), mark, points, spread }
    }
}

/// A labelled line across the plot, at a value of x (vertical) or of y.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub(crate) struct Rule {
    pub label: String,
    pub vertical: bool,
    pub at: f64,
}

impl Rule {
    pub fn vertical(label: impl Into<String>, at: f64) -> Self {
        Rule { label: label.into(), vertical: true, at }
    }

    pub fn horizontal(label: impl Into<String>, at: f64) -> Self {
        Rule { label: label.into(), vertical: false, at }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub(crate) struct Node {
    pub label: String,
    /// An index into the diagram's `groups`.
    pub group: usize,
    /// Drawn with square corners, to tell two kinds of node apart.
    pub square: bool,
    /// Drawn with a heavy outline: the initial or the current state.
    pub marked: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[cfg_attr(target_arch = "wasm32", derive(tsify::Tsify))]
pub(crate) struct Edge {
    pub from: usize,
    pub to: usize,
    pub label: String,
}
