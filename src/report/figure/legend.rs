//! The legend under a figure, and scale bars.

use plotters::style::text_anchor::HPos;
use prilog_model::{Decimals, Ellipse};

use super::canvas::{Area, Canvas, WIDTH, fitted, text_width, towards};
use super::{Ink, Pen, Symbol, Xy, outline};
use crate::report::Language;
use crate::report::document::Text;

const SAMPLE: f64 = 6.0;
const LINE: f64 = 4.6;

/// The sample that a legend shows.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Key {
    Symbol(Symbol),
    Line(Pen),
    Ellipse(Pen),
    Arrow(Pen),
    Fill(Ink),
}

impl From<Symbol> for Key {
    fn from(symbol: Symbol) -> Self {
        Self::Symbol(symbol)
    }
}

impl From<Pen> for Key {
    fn from(pen: Pen) -> Self {
        Self::Line(pen)
    }
}

impl From<Ink> for Key {
    fn from(ink: Ink) -> Self {
        Self::Fill(ink)
    }
}

/// Entries flowed into lines, each with its place below the top of the legend.
pub struct Legend(Vec<(Key, String, Xy)>);

impl Legend {
    pub fn new(entries: &[(Key, Text)], language: &Language) -> Self {
        let mut next = [1.0, 0.7 * LINE];
        let placed = entries.iter().map(|(key, text)| {
            let text = fitted(&text.say(language), WIDTH - 2.0 * SAMPLE);
            let width = SAMPLE + 1.5 + text_width(&text);
            let at = if next[0] + width > WIDTH { [1.0, next[1] + LINE] } else { next };
            next = [at[0] + width + 4.5, at[1]];
            (*key, text, at)
        });
        Self(placed.collect())
    }

    pub fn height(&self) -> f64 {
        self.0.last().map_or(0.0, |entry| entry.2[1] + 0.5 * LINE)
    }

    pub fn draw(&self, canvas: &mut Canvas, top: f64) {
        for (key, text, [x, y]) in &self.0 {
            let [left, middle, right, words] = [0.0, 0.5 * SAMPLE, SAMPLE, SAMPLE + 1.5].map(|dx| [x + dx, top + y]);
            match *key {
                Key::Symbol(symbol) => canvas.symbol([right[0] - 1.5, right[1]], symbol, 1.0),
                Key::Line(pen) => canvas.line(&[left, right], pen),
                Key::Arrow(pen) => canvas.arrow(left, right, pen),
                Key::Fill(ink) => canvas.fill(&Area::centred(middle, [SAMPLE, 2.6]).corners(), ink),
                Key::Ellipse(pen) => {
                    let sample = Ellipse { ellipse_a_mm: 2.7, ellipse_b_mm: 1.3, ellipse_bearing_deg: 100.0 };
                    canvas.line(&outline(sample, 32).map(|at| towards(middle, at, 1.0)).collect::<Vec<_>>(), pen);
                }
            }
            canvas.text(text, words, HPos::Left, Ink::Black);
        }
    }
}

/// The largest of 1, 2 and 5 times a power of ten that does not exceed `most`.
pub fn round_length(most: f64) -> Decimals {
    let exponent = most.log10().floor();
    let power = 10f64.powf(exponent);
    let digit = [5.0, 2.0].into_iter().find(|digit| digit * power <= most).unwrap_or(1.0);
    Decimals(digit * power, (-exponent).clamp(0.0, 12.0) as usize)
}

/// A chequered bar from `left`, with its words after it.
pub fn scale_bar(canvas: &mut Canvas, left: Xy, length: f64, words: &str, ink: Ink) {
    let part = |centre: f64, share: f64| Area::centred([left[0] + centre * length, left[1]], [share * length, 1.0]);
    canvas.fill(&part(0.25, 0.5).corners(), ink);
    canvas.ring(&part(0.5, 1.0).corners(), Pen::thin(ink));
    canvas.text(words, [left[0] + length + 1.8, left[1]], HPos::Left, ink);
}
