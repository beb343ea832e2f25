//! Cutting shapes to the plot's frame, and dropping detail that is too fine to see.

use super::geometry::{Point, Rect};

/// How far a point lies inside each side of the frame.
fn depths(point: Point, frame: Rect) -> [f64; 4] {
    [point.x - frame.left, frame.right - point.x, point.y - frame.top, frame.bottom - point.y]
}

/// The visible part of a segment, by Liang and Barsky's method.
pub(super) fn segment(a: Point, b: Point, frame: Rect) -> Option<(Point, Point)> {
    let (mut enter, mut leave) = (0.0_f64, 1.0_f64);
    for (from, to) in depths(a, frame).into_iter().zip(depths(b, frame)) {
        match (from < 0.0, to < 0.0) {
            (true, true) => return None,
            (true, false) => enter = enter.max(from / (from - to)),
            (false, true) => leave = leave.min(from / (from - to)),
            (false, false) => {}
        }
    }
    (enter <= leave).then(|| (a.towards(b, enter), b.towards(a, 1.0 - leave)))
}

/// The visible pieces of a line.
pub(super) fn line(points: &[Point], frame: Rect) -> Vec<Vec<Point>> {
    let mut pieces: Vec<Vec<Point>> = vec![];
    for (a, b) in points.windows(2).filter_map(|pair| segment(pair[0], pair[1], frame)) {
        match pieces.last_mut() {
            Some(piece) if piece.last() == Some(&a) => piece.push(b),
            _ => pieces.push(vec![a, b]),
        }
    }
    pieces.iter().map(|piece| thinned(piece)).collect()
}

/// The visible part of a polygon, by Sutherland and Hodgman's method.
pub(super) fn polygon(points: &[Point], frame: Rect) -> Vec<Point> {
    let mut kept = thinned(points);
    for side in 0..4 {
        let corners = std::mem::take(&mut kept);
        for (&a, &b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            let (from, to) = (depths(a, frame)[side], depths(b, frame)[side]);
            if from >= 0.0 {
                kept.push(a);
            }
            if (from < 0.0) != (to < 0.0) {
                kept.push(a.towards(b, from / (from - to)));
            }
        }
    }
    kept
}

/// Of the points in each half pixel of x, keeps the first, the last and the two extremes.
fn thinned(points: &[Point]) -> Vec<Point> {
    let mut kept = vec![];
    for column in points.chunk_by(|a, b| (a.x * 2.0).floor() == (b.x * 2.0).floor()) {
        let by_height = |&a: &usize, &b: &usize| column[a].y.total_cmp(&column[b].y);
        let all = 0..column.len();
        let mut chosen = [Some(0), all.clone().min_by(by_height), all.clone().max_by(by_height), all.last()];
        chosen.sort_unstable();
        kept.extend(chosen.into_iter().flatten().map(|index| column[index]));
    }
    kept.dedup();
    kept
}
