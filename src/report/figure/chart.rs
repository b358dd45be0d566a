//! A chart of lines, points, bands and bars over an axis of numbers, dates or names.

use plotters::style::text_anchor::HPos;

pub use super::axis::days;
use super::axis::{self, Ticks};
use super::canvas::{Area, Canvas, TYPE, WIDTH, fitted, text_width};
use super::labels::Labels;
use super::legend::Legend;
use super::{Ink, Key, Pen, Symbol, Xy};
use crate::report::Language;
use crate::report::document::Text;

#[derive(Clone, Debug)]
enum Across {
    Numbers(Text),
    Dates,
    Names(Vec<Text>),
}

#[derive(Clone, Debug)]
enum Layer {
    Line(Vec<Xy>, Pen),
    Points(Vec<Xy>, Symbol),
    /// The corners of a filled shape.
    Fill(Vec<Xy>, Ink),
}

/// Layers are drawn in the order given. A value that is not finite leaves a gap.
#[derive(Clone, Debug)]
pub struct Chart {
    across: Across,
    up: Text,
    layers: Vec<Layer>,
    limits: Vec<(f64, Text, Pen)>,
    marks: Vec<(f64, Text)>,
    /// The labels of a second axis, on the right.
    right: Vec<(f64, Text)>,
    keys: Vec<(Key, Text)>,
    /// Of the plotted area, in millimetres.
    pub height: f64,
}

fn finite<const N: usize>(values: &[f64; N]) -> bool {
    values.iter().all(|value| value.is_finite())
}

impl Chart {
    fn over(across: Across, up: Text) -> Self {
        let (layers, limits, marks, right, keys) = Default::default();
        Self { across, up, layers, limits, marks, right, keys, height: 48.0 }
    }

    pub fn new(x_title: impl Into<Text>, y_title: impl Into<Text>) -> Self {
        Self::over(Across::Numbers(x_title.into()), y_title.into())
    }

    /// Its x is [`days`].
    pub fn dated(y_title: impl Into<Text>) -> Self {
        Self::over(Across::Dates, y_title.into())
    }

    /// Its x is 0 at the first name, 1 at the second, and so on.
    pub fn named<T: Into<Text>>(names: impl IntoIterator<Item = T>, y_title: impl Into<Text>) -> Self {
        Self::over(Across::Names(names.into_iter().map(Into::into).collect()), y_title.into())
    }

    pub fn line(&mut self, path: impl IntoIterator<Item = Xy>, pen: Pen) -> &mut Self {
        let path: Vec<Xy> = path.into_iter().collect();
        self.layers.extend(path.split(|at| !finite(at)).map(|part| Layer::Line(part.to_vec(), pen)));
        self
    }

    pub fn points(&mut self, points: impl IntoIterator<Item = Xy>, symbol: Symbol) -> &mut Self {
        self.layers.push(Layer::Points(points.into_iter().filter(finite).collect(), symbol));
        self
    }

    /// A band through `[x, low, high]`; see [`Ink::tint`].
    pub fn band(&mut self, spans: impl IntoIterator<Item = [f64; 3]>, ink: Ink) -> &mut Self {
        for part in spans.into_iter().collect::<Vec<_>>().split(|span| !finite(span)) {
            let lower = part.iter().map(|s| [s[0], s[1]]);
            let upper = part.iter().rev().map(|s| [s[0], s[2]]);
            self.layers.push(Layer::Fill(lower.chain(upper).collect(), ink));
        }
        self
    }

    /// Bars from zero up to each `[x, y]`, `width` wide in x.
    pub fn bars(&mut self, tops: impl IntoIterator<Item = Xy>, width: f64, ink: Ink) -> &mut Self {
        let bar = |[x, y]: Xy| Layer::Fill(Area::centred([x, 0.5 * y], [width, y]).corners().to_vec(), ink);
        self.layers.extend(tops.into_iter().filter(finite).map(bar));
        self
    }

    /// A labelled horizontal line.
    pub fn limit(&mut self, y: f64, label: impl Into<Text>, pen: Pen) -> &mut Self {
        self.limits.extend(y.is_finite().then(|| (y, label.into(), pen)));
        self
    }

    /// A labelled vertical line, for an event or a critical value.
    pub fn mark(&mut self, x: f64, label: impl Into<Text>) -> &mut Self {
        self.marks.extend(x.is_finite().then(|| (x, label.into())));
        self
    }

    /// A tick on the right, for a curve that was stretched to fit.
    pub fn right_tick(&mut self, y: f64, label: impl Into<Text>) -> &mut Self {
        self.right.push((y, label.into()));
        self
    }

    pub fn key(&mut self, key: impl Into<Key>, text: impl Into<Text>) -> &mut Self {
        self.keys.push((key.into(), text.into()));
        self
    }

    /// What the axes span, with some air around the data. Bars stand on the axis.
    fn span(&self) -> Area {
        let points = self.layers.iter().flat_map(|layer| {
            let (Layer::Line(points, _) | Layer::Points(points, _) | Layer::Fill(points, _)) = layer;
            points.iter().copied()
        });
        let data = Area::around(points).unwrap_or(Area { low: [0.0; 2], high: [1.0; 2] });
        let limits = self.limits.iter().map(|limit| [data.low[0], limit.0]);
        let marks = self.marks.iter().map(|mark| [mark.0, data.low[1]]);
        let all = Area::around(limits.chain(marks).chain([data.low, data.high])).unwrap_or(data);
        let air = [(0, 0.03), (1, 0.1)].map(|(k, share)| match all.size()[k] {
            size if size > 1e-9 * all.high[k].abs().max(1.0) => share * size,
            _ => 1.0,
        });
        let floor = if all.low[1] == 0.0 && all.high[1] > 0.0 { 0.0 } else { all.low[1] - air[1] };
        let mut span = Area { low: [all.low[0] - air[0], floor], high: [all.high[0] + air[0], all.high[1] + air[1]] };
        if let Across::Names(names) = &self.across {
            span.low[0] = -0.6;
            span.high[0] = names.len() as f64 - 0.4;
        }
        span
    }

    fn ticks_across(&self, span: [f64; 2], language: &Language) -> Ticks {
        match &self.across {
            Across::Numbers(_) => axis::numbers(span, 12, language),
            Across::Dates => axis::dates(span, 7, language),
            Across::Names(names) => {
                let names: Vec<String> = names.iter().map(|name| fitted(&name.say(language), 36.0)).collect();
                let widest = names.iter().map(|name| text_width(name)).fold(0.0, f64::max) + 1.5;
                let every = (widest * names.len() as f64 / (WIDTH - 22.0)).ceil().max(1.0) as usize;
                names.into_iter().enumerate().step_by(every).map(|(index, name)| (index as f64, name)).collect()
            }
        }
    }

    pub(super) fn svg(&self, language: &Language) -> String {
        let span = self.span();
        let legend = Legend::new(&self.keys, language);
        let across = self.ticks_across([span.low[0], span.high[0]], language);
        let up = axis::numbers([span.low[1], span.high[1]], (self.height / 5.5).max(3.0) as usize, language);
        let left = up.iter().map(|tick| text_width(&tick.1)).fold(6.0, f64::max) + 7.0;
        let right: Ticks = self.right.iter().map(|(y, label)| (*y, label.say(language))).collect();
        let margin = right.iter().map(|tick| text_width(&tick.1) + 2.5).fold(1.0, f64::max);
        let plot = Plot { span, frame: Area { low: [left, 2.0], high: [WIDTH - margin, 2.0 + self.height] } };
        let foot = plot.frame.high[1] + if matches!(self.across, Across::Numbers(_)) { 10.0 } else { 5.5 };
        Canvas::svg(foot + legend.height(), |canvas| {
            plot.grid(canvas, &across, &up);
            plot.right_axis(canvas, &right);
            for layer in &self.layers {
                plot.layer(canvas, layer);
            }
            self.draw_rules(canvas, &plot, language);
            canvas.ring(&plot.frame.corners(), Pen::thin(Ink::Grey));
            let [middle, half] = plot.frame.centre();
            canvas.upright(&fitted(&self.up.say(language), self.height + 4.0), [2.0, half], HPos::Center, Ink::Black);
            if let Across::Numbers(title) = &self.across {
                canvas.text(&fitted(&title.say(language), 140.0), [middle, foot - 2.4], HPos::Center, Ink::Black);
            }
            legend.draw(canvas, foot);
        })
    }

    fn draw_rules(&self, canvas: &mut Canvas, plot: &Plot, language: &Language) {
        let Area { low, high } = plot.frame;
        let mut labels = Labels::within(plot.frame);
        for y in self.limits.iter().map(|limit| plot.paper([0.0, limit.0])[1]) {
            labels.avoid(&[[low[0], y], [high[0], y]], 4);
        }
        let mut label = |canvas: &mut Canvas, text: &Text, at: Xy, ink: Ink| {
            let text = fitted(&text.say(language), 60.0);
            if let Some(area) = (!text.is_empty()).then(|| labels.place(at, &[0.9], text_width(&text))).flatten() {
                canvas.text(&text, area.centre(), HPos::Center, ink);
            }
        };
        for (y, text, pen) in &self.limits {
            let y = plot.paper([0.0, *y])[1];
            canvas.line(&[[low[0], y], [high[0], y]], *pen);
            label(canvas, text, [low[0] + 0.5, y], pen.ink);
        }
        for (x, text) in &self.marks {
            let x = plot.paper([*x, 0.0])[0];
            canvas.line(&[[x, low[1]], [x, high[1]]], Pen::thin(Ink::Black).dashed());
            label(canvas, text, [x, low[1] + 1.4 * TYPE], Ink::Black);
        }
    }
}

/// From the data to the paper.
struct Plot {
    span: Area,
    frame: Area,
}

impl Plot {
    fn paper(&self, at: Xy) -> Xy {
        let [x, y] = [0, 1].map(|k| (at[k] - self.span.low[k]) / self.span.size()[k] * self.frame.size()[k]);
        [self.frame.low[0] + x, self.frame.high[1] - y]
    }

    fn grid(&self, canvas: &mut Canvas, across: &Ticks, up: &Ticks) {
        let Area { low, high } = self.frame;
        for (value, label) in up {
            let y = self.paper([0.0, *value])[1];
            canvas.line(
                &[[low[0], y], [high[0], y]],
                Pen::thin(if value.abs() < 1e-12 { Ink::Light } else { Ink::Pale }),
            );
            canvas.text(label, [low[0] - 1.3, y], HPos::Right, Ink::Black);
        }
        for (value, label) in across {
            let x = self.paper([*value, 0.0])[0];
            let half = 0.5 * text_width(label);
            canvas.line(&[[x, high[1]], [x, high[1] + 1.0]], Pen::thin(Ink::Grey));
            canvas.text(label, [x.min(WIDTH - half).max(half), high[1] + 3.2], HPos::Center, Ink::Black);
        }
    }

    fn right_axis(&self, canvas: &mut Canvas, ticks: &Ticks) {
        for (value, label) in ticks {
            let x = self.frame.high[0];
            let y = self.paper([0.0, *value])[1];
            canvas.line(&[[x, y], [x + 1.0, y]], Pen::thin(Ink::Grey));
            canvas.text(label, [x + 1.6, y], HPos::Left, Ink::Grey);
        }
    }

    fn layer(&self, canvas: &mut Canvas, layer: &Layer) {
        let on_paper = |points: &[Xy]| points.iter().map(|&at| self.paper(at)).collect::<Vec<_>>();
        match layer {
            Layer::Line(path, pen) if path.len() > 1 => canvas.line(&on_paper(path), *pen),
            Layer::Fill(corners, ink) if corners.len() > 2 => canvas.fill(&on_paper(corners), *ink),
            Layer::Points(points, symbol) => {
                let radius = if points.len() > 60 { 0.5 } else { 0.8 };
                for at in on_paper(points) {
                    canvas.symbol(at, *symbol, radius);
                }
            }
            _ => {}
        }
    }
}
