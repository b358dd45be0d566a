//! Trajectories in panels of one scale, as Rudl draws them: each point's path through the epochs, and its ellipse.

use plotters::style::text_anchor::HPos;
use prilog_model::{Ellipse, phrase};

use super::canvas::{Area, Canvas, WIDTH, fitted, text_width, towards};
use super::labels::Labels;
use super::legend::{Legend, round_length, scale_bar};
use super::{Ink, Key, Pen, Shape, Symbol, Xy, outline};
use crate::report::Language;
use crate::report::document::Text;

/// The strip under the panels that holds the scale bar.
const BAR: f64 = 6.0;

#[derive(Clone, Debug)]
pub struct Trail {
    pub title: String,
    /// East and north in millimetres from the zero, each with its label, which may be empty.
    pub stops: Vec<(Xy, String)>,
    /// About the last stop.
    pub ellipse: Option<Ellipse>,
}

#[derive(Clone, Debug)]
pub struct Trails(pub Vec<Trail>);

const PATH: Pen = Pen::medium(Ink::Blue);
const ELLIPSE: Pen = Pen::thin(Ink::Black);
const ZERO: Symbol = Symbol::open(Shape::Square, Ink::Black);
const LAST: Symbol = Symbol::solid(Shape::Circle, Ink::Red);

impl Trails {
    pub(super) fn svg(&self, language: &Language) -> String {
        let keys: [(Key, Text); 4] = [
            (ZERO.into(), phrase!("movement_key.zero").into()),
            (PATH.into(), phrase!("movement_key.path").into()),
            (LAST.into(), phrase!("movement_key.latest").into()),
            (Key::Ellipse(ELLIPSE), phrase!("movement_key.ellipse").into()),
        ];
        let across = if self.0.len() > 9 { 4 } else { 3 };
        let legend = Legend::new(&keys, language);
        let side = WIDTH / across as f64;
        let height = self.0.len().div_ceil(across) as f64 * side;
        let scale = 0.74 * side / self.0.iter().flat_map(|trail| trail.extent().size()).fold(1e-3, f64::max);
        Canvas::svg(height + BAR + legend.height(), |canvas| {
            for (index, trail) in self.0.iter().enumerate() {
                let centre = [index % across, index / across].map(|cell| (cell as f64 + 0.5) * side);
                trail.draw(canvas, Area::centred(centre, [side - 1.5; 2]), scale);
            }
            let length = round_length(30.0 / scale);
            let words = language.say(&phrase!("map.movement_scale", length = length));
            scale_bar(canvas, [1.0, height + 0.5 * BAR], length.0 * scale, &words, Ink::Blue);
            legend.draw(canvas, height + BAR);
        })
    }
}

impl Trail {
    fn rim(&self) -> impl Iterator<Item = Xy> {
        let centred = self.ellipse.zip(self.stops.last());
        centred.into_iter().flat_map(|(ellipse, last)| outline(ellipse, 48).map(|at| towards(last.0, at, 1.0)))
    }

    fn extent(&self) -> Area {
        let places = self.stops.iter().map(|stop| stop.0).chain(self.rim()).chain([[0.0; 2]]);
        Area::around(places).unwrap_or(Area::centred([0.0; 2], [0.0; 2]))
    }

    fn draw(&self, canvas: &mut Canvas, frame: Area, scale: f64) {
        let [middle_east, middle_north] = self.extent().centre();
        let paper = |[east, north]: Xy| towards(frame.centre(), [east - middle_east, middle_north - north], scale);
        let zero = paper([0.0; 2]);
        let path = self.stops.iter().map(|stop| paper(stop.0)).collect::<Vec<_>>();
        canvas.line(&[[frame.low[0], zero[1]], [frame.high[0], zero[1]]], Pen::thin(Ink::Pale));
        canvas.line(&[[zero[0], frame.low[1]], [zero[0], frame.high[1]]], Pen::thin(Ink::Pale));
        canvas.line(&path, if path.len() > 40 { Pen::thin(Ink::Sky) } else { PATH });
        canvas.line(&self.rim().map(paper).collect::<Vec<_>>(), ELLIPSE);

        let mut labels = Labels::within(frame);
        let title = fitted(&self.title, frame.size()[0] - 3.0);
        labels.take(Area { low: frame.low, high: towards(frame.low, [text_width(&title) + 2.0, 4.5], 1.0) });
        labels.avoid(&path, 1);
        if let Some(ellipse) = Area::around(self.rim().map(paper)) {
            labels.take(ellipse);
        }
        canvas.text(&title, towards(frame.low, [1.5, 2.8], 1.0), HPos::Left, Ink::Black);
        let roomy = Area::around(path.iter().copied()).is_some_and(|area| area.size()[0].max(area.size()[1]) > 6.0);
        for ((_, label), &at) in self.stops.iter().zip(&path).rev().filter(|(stop, _)| roomy && !stop.1.is_empty()) {
            canvas.disc(at, 0.45, PATH.ink);
            if let Some(area) = labels.place(at, &[1.1], text_width(label)) {
                canvas.text(label, area.centre(), HPos::Center, Ink::Grey);
            }
        }
        canvas.symbol(zero, ZERO, 0.8);
        if let Some(&last) = path.last() {
            canvas.symbol(last, LAST, 0.8);
        }
        canvas.ring(&frame.corners(), Pen::thin(Ink::Light));
    }
}
