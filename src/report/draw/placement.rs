//! Where the nodes of a diagram go: each in its own cell of a grid, so that none overlap at any width.
//!
//! Several turns of a stress drawing are snapped to the grid, and a long chain is also tried as a snake. The
//! cheapest is then improved by moving one node at a time.

use super::geometry::Point;
use super::stress;
use crate::report::chart::Edge;
use std::collections::BTreeSet;

/// A column and a row.
pub(super) type Cell = (i32, i32);

const CROSSING: f64 = 2.5;
const THROUGH_NODE: f64 = 5.0;
/// About how many pairs of links the improvement may compare, which bounds its time.
const EFFORT: usize = 12_000_000;

struct LayoutGraph {
    /// Each pair of joined nodes once.
    links: Vec<(usize, usize)>,
    /// The links at each node.
    touching: Vec<Vec<usize>>,
    columns: i32,
}

/// A cell for each of `nodes`, in at most `columns` columns. `first` leans to the top left.
pub(super) fn place(nodes: usize, edges: &[Edge], first: usize, columns: usize) -> Vec<Cell> {
    let pairs = edges.iter().filter(|e| e.from != e.to).map(|e| (e.from.min(e.to), e.from.max(e.to)));
    let links: Vec<_> = pairs.collect::<BTreeSet<_>>().into_iter().collect();
    let (mut touching, mut neighbours) = (vec![vec![]; nodes], vec![vec![]; nodes]);
    for (index, &(a, b)) in links.iter().enumerate() {
        for (node, other) in [(a, b), (b, a)] {
            touching[node].push(index);
            neighbours[node].push(other);
        }
    }
    let graph = LayoutGraph { links, touching, columns: columns.max(1) as i32 };
    let points = stress::embed(&neighbours);
    let mut starts = vec![graph.snake(&points)];
    for turn in 0..12 {
        let axis = Point::heading(f64::from(turn) * std::f64::consts::PI / 12.0);
        let turned: Vec<_> = points.iter().map(|p| Point::new(p.dot(axis), p.dot(axis.normal()))).collect();
        starts.extend([0.85, 1.0, 1.5].map(|zoom| graph.snap(&turned, zoom)));
    }
    let mut ranked: Vec<_> = starts.into_iter().map(|cells| (graph.cost(&cells), cells)).collect();
    ranked.sort_by(|a, b| a.0.total_cmp(&b.0));
    let improved = ranked.into_iter().take(3).map(|(_, cells)| graph.improve(cells));
    let best = improved.min_by(|a, b| graph.cost(a).total_cmp(&graph.cost(b))).unwrap_or_default();
    tidy(best, first)
}

impl LayoutGraph {
    /// Rows that run left and right in turn, in the order of x.
    fn snake(&self, points: &[Point]) -> Vec<Cell> {
        let mut order: Vec<usize> = (0..points.len()).collect();
        order.sort_by(|&a, &b| points[a].x.total_cmp(&points[b].x));
        if order.first() > order.last() {
            order.reverse();
        }
        let mut cells = vec![(0, 0); points.len()];
        for (rank, node) in (0..).zip(order) {
            let (column, row) = (rank % self.columns, rank / self.columns);
            cells[node] = (if row % 2 == 0 { column } else { self.columns - 1 - column }, row);
        }
        cells
    }

    /// Each point takes the nearest free cell. A drawing that is too wide is squeezed, and grows longer.
    fn snap(&self, points: &[Point], zoom: f64) -> Vec<Cell> {
        let least = points.iter().fold(points[0], |least, p| Point::new(least.x.min(p.x), least.y.min(p.y)));
        let width = points.iter().map(|p| (p.x - least.x) * zoom).fold(0.0, f64::max);
        let squeeze = (f64::from(self.columns) / (width + 1.0)).min(1.0);
        let across = zoom * (f64::from(self.columns - 1) / width.max(1e-9)).min(1.0);
        let mut taken = BTreeSet::new();
        let mut snap = |point: &Point| {
            let wanted = Point::new((point.x - least.x) * across, (point.y - least.y) * zoom / squeeze);
            let distance = |&(x, y): &Cell| (Point::new(x.into(), y.into()) - wanted).length();
            let reach = 2 + points.len() as i32 / self.columns;
            let rows = wanted.y as i32 - reach..=wanted.y as i32 + reach;
            let free =
                rows.flat_map(|y| (0..self.columns).map(move |x| (x, y))).filter(|c| !taken.contains(c));
            let cell = free.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or_default();
            taken.insert(cell);
            cell
        };
        points.iter().map(&mut snap).collect()
    }

    fn cost(&self, cells: &[Cell]) -> f64 {
        let rows = cells.iter().map(|cell| cell.1).collect::<BTreeSet<_>>().len();
        let links: f64 = (0..self.links.len()).map(|link| self.link_cost(cells, link, CROSSING / 2.0)).sum();
        links + 0.2 * rows as f64
    }

    fn link_cost(&self, cells: &[Cell], link: usize, crossing: f64) -> f64 {
        let (a, b) = (cells[self.links[link].0], cells[self.links[link].1]);
        let crossed = self.links.iter().filter(|&&(c, d)| cross((a, b), (cells[c], cells[d]))).count();
        let squared = f64::from((a.0 - b.0).pow(2) + (a.1 - b.1).pow(2));
        let grazed =
            if squared > 2.0 { cells.iter().filter(|&&cell| grazes((a, b), cell)).count() } else { 0 };
        squared.sqrt() + 0.1 * squared + crossing * crossed as f64 + THROUGH_NODE * grazed as f64
    }

    /// The part of the cost that changes when this node moves.
    fn node_cost(&self, cells: &[Cell], node: usize) -> f64 {
        let own: f64 = self.touching[node].iter().map(|&link| self.link_cost(cells, link, CROSSING)).sum();
        let grazing = self.links.iter().filter(|&&(a, b)| grazes((cells[a], cells[b]), cells[node]));
        own + THROUGH_NODE * grazing.count() as f64
    }

    /// Moves or swaps nodes. Early sweeps accept slightly worse places, to get out of tangles.
    fn improve(&self, mut cells: Vec<Cell>) -> Vec<Cell> {
        let near = (-2..=2).flat_map(|x| (-2..=2).map(move |y| (x, y))).filter(|&step| step != (0, 0));
        let sweep_effort = 24 * 3 * (2 * self.links.len() + cells.len()) * (self.links.len() + cells.len());
        let sweeps = (EFFORT / sweep_effort.max(1)).min(24);
        let mut best = (self.cost(&cells), cells.clone());
        for sweep in 0..sweeps {
            let slack = (1.0 - 1.5 * (sweep + 1) as f64 / sweeps as f64).max(0.0) * 1.5 - 1e-9;
            for node in (0..cells.len()).filter(|&node| !self.touching[node].is_empty()) {
                for step in near.clone() {
                    let (from, to) = (cells[node], (cells[node].0 + step.0, cells[node].1 + step.1));
                    if !(0..self.columns).contains(&to.0) {
                        continue;
                    }
                    let other = cells.iter().position(|&cell| cell == to);
                    let cost = |cells: &[Cell]| {
                        self.node_cost(cells, node) + other.map_or(0.0, |other| self.node_cost(cells, other))
                    };
                    let put = |cells: &mut [Cell], own: Cell, others: Cell| {
                        cells[node] = own;
                        other.inspect(|&other| cells[other] = others);
                    };
                    let before = cost(&cells);
                    put(&mut cells, to, from);
                    if cost(&cells) > before + slack {
                        put(&mut cells, from, to);
                    }
                }
            }
            let cost = self.cost(&cells);
            if cost < best.0 - 1e-9 {
                best = (cost, cells.clone());
            }
        }
        best.1
    }
}

/// Twice the signed area of the triangle.
fn area(a: Cell, b: Cell, c: Cell) -> i64 {
    i64::from(b.0 - a.0) * i64::from(c.1 - a.1) - i64::from(b.1 - a.1) * i64::from(c.0 - a.0)
}

fn cross((a, b): (Cell, Cell), (c, d): (Cell, Cell)) -> bool {
    area(a, b, c) * area(a, b, d) < 0 && area(c, d, a) * area(c, d, b) < 0
}

/// Whether the segment passes within a third of a cell of `cell`, which is not one of its ends.
fn grazes((a, b): (Cell, Cell), cell: Cell) -> bool {
    let between = (cell.0 - a.0) * (b.0 - cell.0) + (cell.1 - a.1) * (b.1 - cell.1) > 0;
    between && 9 * area(a, b, cell).pow(2) < i64::from((a.0 - b.0).pow(2) + (a.1 - b.1).pow(2))
}

/// Closes up empty rows and columns, and mirrors the grid to bring `first` nearer the top left.
fn tidy(cells: Vec<Cell>, first: usize) -> Vec<Cell> {
    let ranks = |values: Vec<i32>| -> Vec<i32> {
        let used: BTreeSet<i32> = values.iter().copied().collect();
        let mirror = used.range(..values[first]).count() > used.range(values[first] + 1..).count();
        let rank = |&value: &i32| if mirror { used.range(value + 1..) } else { used.range(..value) }.count();
        values.iter().map(|value| rank(value) as i32).collect()
    };
    let (columns, rows) = cells.into_iter().unzip();
    ranks(columns).into_iter().zip(ranks(rows)).collect()
}
