//! The plotters backend: SVG in tenths of a pixel, in colours that a page's theme can replace.
//!
//! Every element paints with `currentColor`, and carries a light-theme `color` and a class. One CSS rule for
//! each class recolours a chart, and no style is inline, so a strict content security policy allows it.

use plotters::style::RGBColor;
use plotters_backend::{BackendColor, BackendCoord, BackendStyle, DrawingBackend, DrawingErrorKind};
use std::convert::Infallible;

/// Plotters counts in whole units, which makes lines jagged if a unit is a pixel.
pub(super) const UNITS_PER_PIXEL: f64 = 10.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Ink {
    Text,
    Muted,
    Axis,
    Grid,
    Paper,
    Series(usize),
}

/// The classes and their light colours. The series start with Okabe and Ito's colour-blind-safe palette.
const INKS: [(&str, RGBColor); 13] = [
    ("chart-text", RGBColor(0x1c, 0x24, 0x30)),
    ("chart-muted", RGBColor(0x55, 0x60, 0x6e)),
    ("chart-axis", RGBColor(0x8a, 0x94, 0xa1)),
    ("chart-grid", RGBColor(0xe6, 0xe9, 0xee)),
    ("chart-paper", RGBColor(0xff, 0xff, 0xff)),
    ("chart-series-0", RGBColor(0x00, 0x72, 0xb2)),
    ("chart-series-1", RGBColor(0xd5, 0x5e, 0x00)),
    ("chart-series-2", RGBColor(0x00, 0x9e, 0x73)),
    ("chart-series-3", RGBColor(0xcc, 0x79, 0xa7)),
    ("chart-series-4", RGBColor(0xe6, 0x9f, 0x00)),
    ("chart-series-5", RGBColor(0x56, 0xb4, 0xe9)),
    ("chart-series-6", RGBColor(0x5b, 0x3f, 0x9e)),
    ("chart-series-7", RGBColor(0x6b, 0x72, 0x80)),
];

impl Ink {
    pub const SERIES: usize = 8;

    pub fn colour(self) -> RGBColor {
        let index = match self {
            Ink::Text => 0,
            Ink::Muted => 1,
            Ink::Axis => 2,
            Ink::Grid => 3,
            Ink::Paper => 4,
            Ink::Series(index) => 5 + index % Ink::SERIES,
        };
        INKS[index].1
    }
}

/// The attributes that give an element its colour.
pub(super) fn paint(colour: BackendColor) -> String {
    let (r, g, b) = colour.rgb;
    let class = INKS.iter().find(|(_, ink)| *ink == RGBColor(r, g, b)).map_or("", |(class, _)| class);
    let opacity =
        if colour.alpha < 1.0 { format!(r#" opacity="{:.2}""#, colour.alpha) } else { String::new() };
    format!(r##"class="{class}" color="#{r:02x}{g:02x}{b:02x}"{opacity}"##)
}

#[derive(Default)]
pub(super) struct ThemedSvg {
    pub body: String,
    /// The `stroke-dasharray` of the strokes to come, which plotters' styles cannot express.
    pub dashes: Option<&'static str>,
}

type Drawn = Result<(), DrawingErrorKind<Infallible>>;

fn pixels(units: impl Into<f64>) -> f64 {
    units.into() / UNITS_PER_PIXEL
}

fn point_list(points: impl IntoIterator<Item = BackendCoord>) -> String {
    points.into_iter().map(|(x, y)| format!("{},{}", pixels(x), pixels(y))).collect::<Vec<_>>().join(" ")
}

impl ThemedSvg {
    fn shape(&mut self, opening: &str, style: &impl BackendStyle, filled: bool) -> Drawn {
        let brush = if filled {
            r#"fill="currentColor""#.into()
        } else {
            let dashes =
                self.dashes.map_or(String::new(), |dashes| format!(r#" stroke-dasharray="{dashes}""#));
            format!(r#"stroke="currentColor" stroke-width="{}"{dashes}"#, pixels(style.stroke_width()))
        };
        self.body += &format!("<{opening} {} {brush}/>\n", paint(style.color()));
        Ok(())
    }
}

impl DrawingBackend for ThemedSvg {
    type ErrorType = Infallible;

    /// A drawing grows downwards as it is laid out, and is cut to size at the end.
    fn get_size(&self) -> (u32, u32) {
        (1 << 24, 1 << 24)
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        Ok(())
    }

    fn draw_pixel(&mut self, (x, y): BackendCoord, colour: BackendColor) -> Drawn {
        self.draw_rect((x, y), (x + 1, y + 1), &colour, true)
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        a: BackendCoord,
        b: BackendCoord,
        style: &S,
        fill: bool,
    ) -> Drawn {
        let [x, y, width, height] = [a.0, a.1, b.0 - a.0, b.1 - a.1].map(pixels);
        self.shape(&format!(r#"rect x="{x}" y="{y}" width="{width}" height="{height}""#), style, fill)
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Drawn {
        self.shape(&format!(r#"polyline points="{}""#, point_list(path)), style, false)
    }

    fn draw_circle<S: BackendStyle>(
        &mut self,
        at: BackendCoord,
        radius: u32,
        style: &S,
        fill: bool,
    ) -> Drawn {
        let opening = format!(r#"circle cx="{}" cy="{}" r="{}""#, pixels(at.0), pixels(at.1), pixels(radius));
        self.shape(&opening, style, fill)
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        at: I,
        style: &S,
    ) -> Drawn {
        self.shape(&format!(r#"polygon points="{}""#, point_list(at)), style, true)
    }
}
