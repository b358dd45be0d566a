//! Small panels of scattered positions, each under its ellipses.

use plotters::style::text_anchor::HPos;
use prilog_model::{Ellipse, phrase};

use super::canvas::{Area, Canvas, WIDTH, fitted, towards};
use super::legend::{Legend, round_length, scale_bar};
use super::{Ink, Key, Pen, Xy, outline};
use crate::report::Language;
use crate::report::document::Text;

const ACROSS: usize = 4;
const SIDE: f64 = WIDTH / ACROSS as f64;

#[derive(Clone, Debug)]
pub struct Cloud {
    pub label: String,
    /// East and north from the true place.
    pub dots_mm: Vec<Xy>,
    pub ellipses: Vec<(Ellipse, Pen)>,
}

/// Each panel has a scale of its own.
#[derive(Clone, Debug)]
pub struct Clouds {
    pub panels: Vec<Cloud>,
    pub keys: Vec<(Key, Text)>,
}

impl Clouds {
    pub const DOTS: Ink = Ink::Sky;

    pub(super) fn svg(&self, language: &Language) -> String {
        let legend = Legend::new(&self.keys, language);
        let rows = self.panels.len().div_ceil(ACROSS);
        let height = rows as f64 * SIDE;
        let across = self.panels.len().div_ceil(rows.max(1));
        let indent = 0.5 * (ACROSS - across) as f64;
        Canvas::svg(height + legend.height(), |canvas| {
            for (index, cloud) in self.panels.iter().enumerate() {
                let cell = [(index % across) as f64 + indent, (index / across) as f64];
                cloud.draw(canvas, Area::centred(cell.map(|k| (k + 0.5) * SIDE), [SIDE - 1.5; 2]), language);
            }
            legend.draw(canvas, height);
        })
    }
}

impl Cloud {
    fn draw(&self, canvas: &mut Canvas, frame: Area, language: &Language) {
        let dots = self.dots_mm.iter().map(|[east, north]| east.hypot(*north));
        let largest = self.ellipses.iter().map(|(ellipse, _)| ellipse.ellipse_a_mm).fold(1e-6, f64::max);
        let scale = 0.4 * SIDE / dots.fold(largest, f64::max).min(3.0 * largest);
        let paper = |[east, north]: Xy| towards(frame.centre(), [east, -north], scale);
        for dot in self.dots_mm.iter().map(|&dot| paper(dot)).filter(|&dot| frame.holds(&Area::centred(dot, [1.0; 2])))
        {
            canvas.fill(&Area::centred(dot, [0.36; 2]).corners(), Clouds::DOTS);
        }
        for (ellipse, pen) in &self.ellipses {
            canvas.line(&outline(*ellipse, 64).map(paper).collect::<Vec<_>>(), *pen);
        }
        canvas.ring(&frame.corners(), Pen::thin(Ink::Light));
        canvas.text(&fitted(&self.label, SIDE - 5.0), towards(frame.low, [1.5, 2.8], 1.0), HPos::Left, Ink::Black);
        let length = round_length(11.0 / scale);
        let words = language.say(&phrase!("map.millimetres", length = length));
        scale_bar(canvas, [frame.low[0] + 1.5, frame.high[1] - 2.3], length.0 * scale, &words, Ink::Grey);
    }
}
