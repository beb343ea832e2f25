//! Points and rectangles in pixels, with y downwards.

use std::ops::{Add, Mul, Sub};

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Point {
    pub x: f64,
    pub y: f64,
}

impl Point {
    pub fn new(x: f64, y: f64) -> Self {
        Point { x, y }
    }

    /// The unit vector at this angle from the x axis.
    pub fn heading(radians: f64) -> Self {
        Point::new(libm::cos(radians), libm::sin(radians))
    }

    pub fn dot(self, other: Point) -> f64 {
        self.x * other.x + self.y * other.y
    }

    pub fn length(self) -> f64 {
        self.dot(self).sqrt()
    }

    pub fn unit(self) -> Point {
        self * (1.0 / self.length().max(1e-9))
    }

    /// A quarter turn to the left of someone walking along it.
    pub fn normal(self) -> Point {
        Point::new(self.y, -self.x)
    }

    pub fn towards(self, other: Point, share: f64) -> Point {
        self + (other - self) * share
    }
}

impl Add for Point {
    type Output = Point;
    fn add(self, other: Point) -> Point {
        Point::new(self.x + other.x, self.y + other.y)
    }
}

impl Sub for Point {
    type Output = Point;
    fn sub(self, other: Point) -> Point {
        Point::new(self.x - other.x, self.y - other.y)
    }
}

impl Mul<f64> for Point {
    type Output = Point;
    fn mul(self, factor: f64) -> Point {
        Point::new(self.x * factor, self.y * factor)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Rect {
    pub left: f64,
    pub top: f64,
    pub right: f64,
    pub bottom: f64,
}

impl Rect {
    pub fn between(a: Point, b: Point) -> Self {
        Rect { left: a.x.min(b.x), top: a.y.min(b.y), right: a.x.max(b.x), bottom: a.y.max(b.y) }
    }

    pub fn around(centre: Point, width: f64, height: f64) -> Self {
        let half = Point::new(width / 2.0, height / 2.0);
        Rect::between(centre - half, centre + half)
    }

    pub fn width(self) -> f64 {
        self.right - self.left
    }

    pub fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub fn centre(self) -> Point {
        Point::new((self.left + self.right) / 2.0, (self.top + self.bottom) / 2.0)
    }

    pub fn grown(self, by: f64) -> Rect {
        Rect { left: self.left - by, top: self.top - by, right: self.right + by, bottom: self.bottom + by }
    }

    pub fn contains(self, point: Point) -> bool {
        (self.left..=self.right).contains(&point.x) && (self.top..=self.bottom).contains(&point.y)
    }

    /// The nearest point inside.
    pub fn clamp(self, point: Point) -> Point {
        Point::new(point.x.max(self.left).min(self.right), point.y.max(self.top).min(self.bottom))
    }

    /// The area that the two share.
    pub fn overlap(self, other: Rect) -> f64 {
        let across = self.right.min(other.right) - self.left.max(other.left);
        across.max(0.0) * (self.bottom.min(other.bottom) - self.top.max(other.top)).max(0.0)
    }

    /// The closed outline, with corners rounded to `radius`.
    pub fn outline(self, radius: f64) -> Vec<Point> {
        let Rect { left, top, right, bottom } = self.grown(-radius);
        let corners = [(right, bottom), (left, bottom), (left, top), (right, top)];
        let mut points = vec![];
        for (quarter, (x, y)) in corners.into_iter().enumerate() {
            let angle = |step: u8| (quarter as f64 + f64::from(step) / 8.0) * std::f64::consts::FRAC_PI_2;
            points.extend((0..=8).map(|step| Point::new(x, y) + Point::heading(angle(step)) * radius));
        }
        points.push(points[0]);
        points
    }
}
