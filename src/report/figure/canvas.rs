//! A sheet measured in millimetres, over plotters' SVG backend and its integer coordinates.

use plotters::prelude::{Color, DrawingBackend, FontTransform, IntoFont, SVGBackend};
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::{Ink, Pen, Shape, Symbol, Xy};
use crate::report::fonts::{Pitch, SERIF, spelled};

/// The width of every figure: that of the text on A4.
pub const WIDTH: f64 = 170.0;
/// The size of lettering.
pub const TYPE: f64 = 3.0;
/// Backend units to the millimetre.
const FINENESS: f64 = 50.0;
/// The backend divides font sizes by this.
const FONT_SCALE: f64 = 1.24;
const DASH: f64 = 1.1;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Area {
    pub low: Xy,
    pub high: Xy,
}

impl Area {
    /// The bounds of the finite points, if there are any.
    pub fn around(points: impl IntoIterator<Item = Xy>) -> Option<Self> {
        let finite = points.into_iter().filter(|point| point.iter().all(|value| value.is_finite()));
        finite.map(|point| Self { low: point, high: point }).reduce(|a, b| Self {
            low: [0, 1].map(|k| a.low[k].min(b.low[k])),
            high: [0, 1].map(|k| a.high[k].max(b.high[k])),
        })
    }

    pub fn centred(centre: Xy, size: Xy) -> Self {
        Self { low: towards(centre, size, -0.5), high: towards(centre, size, 0.5) }
    }

    pub fn size(&self) -> Xy {
        towards(self.high, self.low, -1.0)
    }

    pub fn centre(&self) -> Xy {
        towards(self.low, self.size(), 0.5)
    }

    pub fn overlaps(&self, other: &Self) -> bool {
        (0..2).all(|k| self.low[k] < other.high[k] && other.low[k] < self.high[k])
    }

    pub fn holds(&self, other: &Self) -> bool {
        (0..2).all(|k| self.low[k] <= other.low[k] && other.high[k] <= self.high[k])
    }

    /// The part of a straight line that lies inside.
    pub fn clip(&self, from: Xy, to: Xy) -> Option<[Xy; 2]> {
        let step = towards(to, from, -1.0);
        let [enters, leaves] = (0..2).fold([0.0, 1.0], |[enters, leaves]: [f64; 2], k| {
            let [a, b] = [self.low[k], self.high[k]].map(|edge| (edge - from[k]) / step[k]);
            [enters.max(a.min(b)), leaves.min(a.max(b))]
        });
        (enters < leaves).then(|| [enters, leaves].map(|share| towards(from, step, share)))
    }

    pub fn corners(&self) -> [Xy; 4] {
        [self.low, [self.high[0], self.low[1]], self.high, [self.low[0], self.high[1]]]
    }
}

pub fn towards(from: Xy, step: Xy, times: f64) -> Xy {
    [from[0] + times * step[0], from[1] + times * step[1]]
}

pub fn distance(a: Xy, b: Xy) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1])
}

pub fn text_width(text: &str) -> f64 {
    Pitch::Proportional.width(&spelled(text)) * Pitch::DIGIT * TYPE
}

/// Text cut to a width, keeping both its ends: names that are long tend to differ in their last characters.
pub fn fitted(text: &str, width: f64) -> String {
    if text_width(text) <= width {
        return text.to_owned();
    }
    let all: Vec<char> = text.chars().collect();
    let cut = |kept: usize| all[..kept].iter().chain(&['…']).chain(&all[all.len() - kept..]).collect::<String>();
    (1..(all.len() / 2).min(100)).rev().map(cut).find(|text| text_width(text) <= width).unwrap_or_else(|| "…".into())
}

fn units(point: Xy) -> (i32, i32) {
    ((point[0] * FINENESS).round() as i32, (point[1] * FINENESS).round() as i32)
}

/// Drawing into a string cannot fail, so the backend's results are dropped.
pub struct Canvas<'a>(SVGBackend<'a>);

impl Canvas<'_> {
    pub fn svg(height: f64, draw: impl FnOnce(&mut Canvas)) -> String {
        let mut svg = String::new();
        let (across, down) = units([WIDTH, height]);
        draw(&mut Canvas(SVGBackend::with_string(&mut svg, (across as u32, down as u32))));
        let on_paper = format!("width=\"{WIDTH}mm\" height=\"{height:.2}mm\" stroke-linejoin=\"round\"");
        svg.replacen(&format!("width=\"{across}\" height=\"{down}\""), &on_paper, 1).replace(" opacity=\"1\"", "")
    }

    pub fn line(&mut self, path: &[Xy], pen: Pen) {
        if !pen.dashed {
            let style = pen.ink.colour().stroke_width((pen.width * FINENESS).round().max(1.0) as u32);
            self.0.draw_path(path.iter().copied().map(units), &style).ok();
            return;
        }
        let mut travelled = 0.0;
        let solid = Pen { dashed: false, ..pen };
        for leg in path.windows(2) {
            let length = distance(leg[0], leg[1]);
            let step = towards(leg[1], leg[0], -1.0);
            let mut dash = -(travelled % (1.7 * DASH));
            while dash < length.min(2.0 * WIDTH) {
                if dash + DASH > 0.0 && length > 0.0 {
                    let ends = [dash.max(0.0), length.min(dash + DASH)];
                    self.line(&ends.map(|along| towards(leg[0], step, along / length)), solid);
                }
                dash += 1.7 * DASH;
            }
            travelled += length;
        }
    }

    pub fn ring(&mut self, corners: &[Xy], pen: Pen) {
        self.line(&corners.iter().cycle().take(corners.len() + 2).copied().collect::<Vec<_>>(), pen);
    }

    pub fn fill(&mut self, corners: &[Xy], ink: Ink) {
        self.0.fill_polygon(corners.iter().copied().map(units), &ink.colour().filled()).ok();
    }

    pub fn arrow(&mut self, from: Xy, to: Xy, pen: Pen) {
        let length = distance(from, to);
        if length < 0.1 {
            return;
        }
        let along = [0, 1].map(|k| (to[k] - from[k]) / length);
        let head = (1.3 + 1.6 * pen.width).min(0.7 * length);
        let neck = towards(to, along, -head);
        let across = [-along[1], along[0]];
        self.line(&[from, neck], pen);
        self.fill(&[to, towards(neck, across, 0.35 * head), towards(neck, across, -0.35 * head)], pen.ink);
    }

    pub fn symbol(&mut self, at: Xy, symbol: Symbol, radius: f64) {
        let pen = Pen { width: 0.24 * radius, ..Pen::thin(symbol.ink) };
        let inside = if symbol.filled { symbol.ink } else { Ink::White };
        let corners: &[Xy] = match symbol.shape {
            Shape::Triangle => &[[0.0, -1.3], [1.13, 0.65], [-1.13, 0.65]],
            Shape::Square => &[[-0.85, -0.85], [0.85, -0.85], [0.85, 0.85], [-0.85, 0.85]],
            Shape::Diamond => &[[0.0, -1.2], [1.2, 0.0], [0.0, 1.2], [-1.2, 0.0]],
            Shape::Cross => {
                for arm in [[1.0, 1.0], [1.0, -1.0]] {
                    let ends = [-radius, radius].map(|reach| towards(at, arm, reach));
                    self.line(&ends, Pen { width: 0.45 * radius, ..pen });
                }
                return;
            }
            Shape::Dot => return self.disc(at, 0.5 * radius, symbol.ink),
            Shape::Circle => {
                self.disc(at, radius, symbol.ink);
                return self.disc(at, radius - pen.width, inside);
            }
        };
        let corners: Vec<Xy> = corners.iter().map(|&corner| towards(at, corner, radius)).collect();
        self.fill(&corners, inside);
        self.ring(&corners, pen);
    }

    pub fn disc(&mut self, at: Xy, radius: f64, ink: Ink) {
        self.0.draw_circle(units(at), (radius * FINENESS).round() as u32, &ink.colour().filled(), true).ok();
    }

    /// One line of text, with its middle at the height of `at`.
    pub fn text(&mut self, text: &str, at: Xy, anchor: HPos, ink: Ink) {
        self.lettering(text, at, anchor, ink, FontTransform::None);
    }

    /// Text that reads upwards.
    pub fn upright(&mut self, text: &str, at: Xy, anchor: HPos, ink: Ink) {
        self.lettering(text, at, anchor, ink, FontTransform::Rotate270);
    }

    fn lettering(&mut self, text: &str, at: Xy, anchor: HPos, ink: Ink, turn: FontTransform) {
        let family = format!("{SERIF}, DejaVu Sans Mono, serif");
        let font = (family.as_str(), TYPE * FINENESS * FONT_SCALE).into_font().transform(turn);
        self.0
            .draw_text(&spelled(text), &font.color(&ink.colour()).pos(Pos::new(anchor, VPos::Center)), units(at))
            .ok();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_line_is_cut_where_it_crosses_the_frame() {
        let frame = Area { low: [0.0; 2], high: [4.0; 2] };
        assert_eq!(frame.clip([2.0, 2.0], [10.0, 6.0]), Some([[2.0, 2.0], [4.0, 3.0]]));
        assert_eq!(frame.clip([1.0, 6.0], [1.0, -2.0]), Some([[1.0, 4.0], [1.0, 0.0]]));
        assert_eq!(frame.clip([5.0, 6.0], [5.0, -2.0]), None);
        assert_eq!(frame.clip([3.0, 6.0], [6.0, 3.0]), None);
    }
}
