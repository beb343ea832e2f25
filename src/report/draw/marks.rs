//! One series on a plot: its marks, its spread, its key in the legend and its hover text.

use super::backend::Ink;
use super::canvas::{Canvas, Pen};
use super::frame::Frame;
use super::geometry::{Point, Rect};
use super::{clip, text};
use crate::report::chart::{Axis, Mark, Series};
use std::collections::BTreeSet;

const BAND_OPACITY: f64 = 0.16;
const AREA_OPACITY: f64 = 0.28;

pub(super) struct Layer<'a> {
    pub series: &'a Series,
    pub colour: usize,
    /// One of many alike, such as sample paths, which are drawn faintly.
    pub crowded: bool,
}

/// How the bars of all series share the room.
pub(super) struct Bars {
    /// Whether they lie along x, from categories on y.
    pub sideways: bool,
    /// Where bars stand, in order, and the colours of those that stand there.
    pub positions: Vec<(f64, Vec<usize>)>,
}

impl Bars {
    pub fn new(layers: &[Layer], (x, y): (&Axis, &Axis)) -> Self {
        let sideways = x.categories.is_empty() && !y.categories.is_empty();
        let mut all: Vec<(f64, usize)> = vec![];
        for layer in layers.iter().filter(|layer| layer.series.mark == Mark::Bars) {
            all.extend(
                layer.series.points.iter().map(|&(x, y)| (if sideways { y } else { x }, layer.colour)),
            );
        }
        all.sort_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        all.dedup();
        let groups = all.chunk_by(|a, b| a.0 == b.0);
        Bars {
            sideways,
            positions: groups.map(|at| (at[0].0, at.iter().map(|bar| bar.1).collect())).collect(),
        }
    }

    /// The pixels that the bars at one position may fill.
    fn room(&self, frame: &Frame) -> f64 {
        let (scale, length) =
            if self.sideways { (&frame.y, frame.rect.height()) } else { (&frame.x, frame.rect.width()) };
        let shares: Vec<f64> = self.positions.iter().filter_map(|(at, _)| scale.share(*at)).collect();
        let widest = 1.0 / scale.axis.categories.len().max(1) as f64;
        let pitch = length * shares.windows(2).map(|pair| pair[1] - pair[0]).fold(widest, f64::min);
        let filled = if scale.axis.categories.is_empty() {
            pitch - (0.12 * pitch - 0.4).max(0.0)
        } else {
            0.72 * pitch
        };
        filled.min(120.0)
    }

    /// The offset of a bar from its position, and its thickness.
    fn slot(&self, (x, y): (f64, f64), colour: usize, room: f64) -> (Point, f64) {
        let at = if self.sideways { y } else { x };
        let found = self.positions.get(self.positions.partition_point(|(other, _)| *other < at));
        let colours = found.map_or(&[][..], |(_, colours)| colours);
        let thickness = room / colours.len().max(1) as f64;
        let offset = (colours.partition_point(|&other| other < colour) as f64 + 0.5) * thickness - room / 2.0;
        let gap = if colours.len() > 1 && thickness > 5.0 { 1.5 } else { 0.0 };
        (
            if self.sideways { Point::new(0.0, offset) } else { Point::new(offset, 0.0) },
            (thickness - gap).max(1.0),
        )
    }
}

impl Layer<'_> {
    fn ink(&self) -> Ink {
        Ink::Series(self.colour)
    }

    fn pen(&self) -> Pen {
        let pen =
            if self.crowded { Pen::new(self.ink(), 1.1).opacity(0.6) } else { Pen::new(self.ink(), 2.0) };
        // Once the colours run out, dots tell the repeats apart.
        let repeat = (self.colour / Ink::SERIES % 2 == 1).then_some("2 2");
        pen.dashes(if self.series.mark == Mark::Dashed { Some("6 4") } else { repeat })
    }

    fn has_band(&self) -> bool {
        !self.series.spread.is_empty()
            && !matches!(self.series.mark, Mark::Points | Mark::Bars | Mark::Segments)
    }

    pub fn draw_key(&self, canvas: &mut Canvas, rect: Rect) {
        let middle = rect.centre();
        if self.has_band() {
            canvas.rect(rect, self.ink(), BAND_OPACITY);
        }
        let level = |y: f64| [Point::new(rect.left, y), Point::new(rect.right, y)];
        match self.series.mark {
            Mark::Line | Mark::Dashed | Mark::Steps => canvas.line(&level(middle.y), self.pen().opacity(1.0)),
            Mark::Area => {
                canvas.rect(rect, self.ink(), AREA_OPACITY);
                canvas.line(&level(rect.top), self.pen());
            }
            Mark::Points => self.draw_marker(canvas, middle, 4.0),
            Mark::Bars | Mark::Segments => canvas.rect(Rect::around(middle, 16.0, 11.0), self.ink(), 0.9),
        }
    }

    /// The line through these points, which a series of steps joins by corners.
    fn path(&self, points: impl Iterator<Item = Point>) -> Vec<Point> {
        let mut path: Vec<Point> = vec![];
        for point in points {
            if let (Mark::Steps, Some(last)) = (self.series.mark, path.last()) {
                path.push(Point::new(point.x, last.y));
            }
            path.push(point);
        }
        path
    }

    pub fn draw_band(&self, canvas: &mut Canvas, frame: &Frame) {
        if self.has_band() {
            let rows = || self.series.points.iter().zip(&self.series.spread);
            let mut band = self.path(rows().map(|(point, spread)| frame.place_or_floor((point.0, spread.0))));
            band.reverse();
            band.extend(self.path(rows().map(|(point, spread)| frame.place_or_floor((point.0, spread.1)))));
            canvas.polygon(&clip::polygon(&band, frame.rect), self.ink(), BAND_OPACITY);
        }
    }

    pub fn draw(&self, canvas: &mut Canvas, frame: &Frame, bars: &Bars) {
        let mut places: Vec<_> = self.series.points.iter().map(|&point| frame.place(point)).collect();
        match self.series.mark {
            Mark::Line | Mark::Dashed | Mark::Steps | Mark::Area => self.draw_line(canvas, frame, &places),
            Mark::Points => self.draw_points(canvas, frame, &places, bars.sideways),
            Mark::Bars => places = self.draw_bars(canvas, frame, bars),
            Mark::Segments => self.draw_segments(canvas, frame, &places),
        }
        let (mut seen, cell) = (BTreeSet::new(), if self.crowded { 12.0 } else { 3.0 });
        for (index, place) in places.into_iter().enumerate() {
            let Some(at) = place.filter(|&at| frame.rect.grown(0.5).contains(at)) else { continue };
            if seen.insert(((at.x / cell) as i32, (at.y / cell) as i32)) {
                canvas.hover(at, self.describe(index, frame));
            }
        }
    }

    fn describe(&self, index: usize, frame: &Frame) -> String {
        let value = |axis: &Axis, at: f64| {
            let value = axis.category(at).map_or_else(|| text::number(at, 6), String::from);
            if axis.title.is_empty() { value } else { format!("{}: {value}", axis.title) }
        };
        let (x, y) = self.series.points[index];
        let mut words =
            format!("{}\n{}\n{}", self.series.name, value(frame.x.axis, x), value(frame.y.axis, y));
        if let Some(&(lower, upper)) = self.series.spread.get(index) {
            words += &format!("\nfrom {} to {}", text::number(lower, 6), text::number(upper, 6));
        }
        words.trim_start().into()
    }

    /// A point that the axes cannot show breaks the line.
    fn draw_line(&self, canvas: &mut Canvas, frame: &Frame, places: &[Option<Point>]) {
        for run in places.split(Option::is_none) {
            let path = self.path(run.iter().flatten().copied());
            if let (Mark::Area, [first, .., last]) = (self.series.mark, &path[..]) {
                let base = frame.place_or_floor((0.0, 0.0)).y;
                let shape = [&path[..], &[Point::new(last.x, base), Point::new(first.x, base)]].concat();
                let shape = clip::polygon(&shape, frame.rect);
                // A wash of the background keeps one area on another from turning to mud.
                canvas.polygon(&shape, Ink::Paper, 0.65);
                canvas.polygon(&shape, self.ink(), AREA_OPACITY);
            }
            match path[..] {
                [only] if frame.rect.grown(0.5).contains(only) => canvas.disc(only, 2.5, self.ink()),
                _ => clip::line(&path, frame.rect.grown(0.5))
                    .iter()
                    .for_each(|piece| canvas.line(piece, self.pen())),
            }
        }
    }

    fn draw_points(&self, canvas: &mut Canvas, frame: &Frame, places: &[Option<Point>], sideways: bool) {
        let radius = if places.len() > 60 { 2.2 } else { 3.8 };
        for index in 0..places.len() {
            self.draw_whisker(canvas, frame, index, Point::default(), sideways, self.ink());
        }
        let mut seen = BTreeSet::new();
        for &at in places.iter().flatten().filter(|&&at| frame.rect.grown(0.5).contains(at)) {
            if seen.insert((at.x as i32, at.y as i32)) {
                self.draw_marker(canvas, at, radius);
            }
        }
    }

    /// Shapes differ as well as colours, for those who see few colours and for print.
    fn draw_marker(&self, canvas: &mut Canvas, at: Point, radius: f64) {
        let corners: &[(f64, f64)] = match (self.colour + self.colour / Ink::SERIES) % 4 {
            0 => return canvas.disc(at, radius, self.ink()),
            1 => &[(0.0, -1.3), (1.3, 0.0), (0.0, 1.3), (-1.3, 0.0)],
            2 => &[(-0.9, -0.9), (0.9, -0.9), (0.9, 0.9), (-0.9, 0.9)],
            _ => &[(0.0, -1.3), (1.2, 0.85), (-1.2, 0.85)],
        };
        let shape: Vec<_> = corners.iter().map(|&(x, y)| at + Point::new(x, y) * radius).collect();
        canvas.polygon(&shape, self.ink(), 1.0);
    }

    fn draw_whisker(
        &self,
        canvas: &mut Canvas,
        frame: &Frame,
        index: usize,
        shift: Point,
        sideways: bool,
        ink: Ink,
    ) {
        let (Some(&(lower, upper)), (x, y)) = (self.series.spread.get(index), self.series.points[index])
        else {
            return;
        };
        let ends = [lower, upper]
            .map(|end| frame.place_or_floor(if sideways { (end, y) } else { (x, end) }) + shift);
        let (pen, inside) = (Pen::new(ink, 1.3), frame.rect.grown(0.5));
        let cap = if sideways { Point::new(0.0, 3.5) } else { Point::new(3.5, 0.0) };
        if let Some((from, to)) = clip::segment(ends[0], ends[1], inside) {
            canvas.line(&[from, to], pen);
        }
        // An end without a cap goes on beyond the frame.
        for end in ends.into_iter().filter(|&end| inside.contains(end)) {
            canvas.line(&[end - cap, end + cap], pen);
        }
    }

    /// Returns the tip of each bar.
    fn draw_bars(&self, canvas: &mut Canvas, frame: &Frame, bars: &Bars) -> Vec<Option<Point>> {
        let room = bars.room(frame);
        let mut tips = vec![];
        for (index, &(x, y)) in self.series.points.iter().enumerate() {
            let (shift, thickness) = bars.slot((x, y), self.colour, room);
            let tip = frame.place((x, y)).map(|tip| tip + shift);
            if let Some(tip) = tip {
                let (foot, half) = match bars.sideways {
                    true => ((0.0, y), Point::new(0.0, thickness / 2.0)),
                    false => ((x, 0.0), Point::new(thickness / 2.0, 0.0)),
                };
                let foot = frame.place_or_floor(foot) + shift;
                let bar = Rect::between(frame.rect.clamp(foot - half), frame.rect.clamp(tip + half));
                if bar.width() * bar.height() > 0.0 {
                    canvas.rect(bar, self.ink(), 0.9);
                }
            }
            self.draw_whisker(canvas, frame, index, shift, bars.sideways, Ink::Text);
            tips.push(tip);
        }
        tips
    }

    fn draw_segments(&self, canvas: &mut Canvas, frame: &Frame, places: &[Option<Point>]) {
        let thickness = match frame.y.axis.categories.len() {
            0 => 6.0,
            rows => (0.6 * frame.rect.height() / rows as f64).clamp(1.0, 16.0),
        };
        for pair in places.chunks_exact(2) {
            let visible = pair[0].zip(pair[1]).and_then(|(a, b)| clip::segment(a, b, frame.rect.grown(0.5)));
            if let Some((from, to)) = visible {
                // A moment must not vanish beside long stretches.
                let to = if (to - from).length() < 1.0 { from + Point::new(1.0, 0.0) } else { to };
                canvas.line(&[from, to], Pen::new(self.ink(), thickness).opacity(0.9));
            }
        }
    }
}
