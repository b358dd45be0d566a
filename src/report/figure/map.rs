//! A plan of the site. Places are east and north in metres; what is drawn magnified is in millimetres.

use std::f64::consts::TAU;

use prilog_model::Ellipse;

use super::canvas::Area;
use super::{Ink, Key, Pen, Symbol, Xy};
use crate::report::document::Text;

/// The closed outline of an ellipse, as east and north from its centre in millimetres.
pub fn outline(ellipse: Ellipse, sides: usize) -> impl Iterator<Item = Xy> {
    let (sin, cos) = ellipse.ellipse_bearing_deg.to_radians().sin_cos();
    (0..=sides).map(move |corner| {
        let turn = TAU * (corner % sides) as f64 / sides as f64;
        let major = ellipse.ellipse_a_mm * turn.cos();
        let minor = ellipse.ellipse_b_mm * turn.sin();
        [major * sin + minor * cos, major * cos - minor * sin]
    })
}

#[derive(Clone, Debug)]
pub(super) struct Mark {
    pub label: String,
    pub at: Xy,
    pub symbol: Symbol,
    pub priority: f64,
}

#[derive(Clone, Debug)]
pub(super) enum Detail {
    Ellipse { centre: Xy, ellipse: Ellipse },
    Vector(Xy),
}

/// Lines are drawn in the order given. All magnified things share one scale, which has a bar of its own.
#[derive(Clone, Debug, Default)]
pub struct Map {
    pub(super) marks: Vec<Mark>,
    pub(super) lines: Vec<(Vec<Xy>, Pen)>,
    pub(super) cells: Vec<(Xy, Xy, Ink)>,
    pub(super) details: Vec<(Xy, Detail, Pen)>,
    pub(super) keys: Vec<(Key, Text)>,
    /// The ground to show, where that is less than all that the map holds.
    pub(super) window: Option<Area>,
    /// The most that the frame may take of the page's height, in millimetres; by default 125.
    pub height: Option<f64>,
}

impl Map {
    /// The same map in a frame no higher than this, in millimetres.
    pub fn at_most(self, height: f64) -> Self {
        Self { height: Some(height), ..self }
    }

    /// Shows only the ground round `places`, if the whole map would shrink them to a blot.
    pub fn close_up(self, places: impl IntoIterator<Item = Xy>) -> Self {
        let extent = |area: &Area| area.size()[0].max(area.size()[1]);
        let whole = Area::around(self.marks.iter().map(|mark| mark.at)).map_or(0.0, |all| extent(&all));
        Self { window: Area::around(places).filter(|part| extent(part) > 0.0 && 6.0 * extent(part) < whole), ..self }
    }

    pub fn is_close_up(&self) -> bool {
        self.window.is_some()
    }

    /// All the ground of a close-up. What that showed is now a blot, and goes without labels.
    pub fn zoomed_out(mut self) -> Option<Self> {
        let window = self.window.take()?;
        let inner = self.marks.iter_mut().filter(|mark| window.holds(&Area::centred(mark.at, [0.0; 2])));
        for mark in inner {
            mark.label.clear();
        }
        Some(self)
    }

    /// Where labels crowd, those of the higher priority stay.
    pub fn point(&mut self, label: &str, at: Xy, symbol: Symbol, priority: f64) -> &mut Self {
        self.marks.push(Mark { label: label.to_owned(), at, symbol, priority });
        self
    }

    /// A sight, or any polyline on the ground.
    pub fn line(&mut self, path: impl IntoIterator<Item = Xy>, pen: Pen) -> &mut Self {
        self.lines.push((path.into_iter().collect(), pen));
        self
    }

    /// A coloured rectangle of ground beneath everything else; see [`Ink::heat`].
    pub fn cell(&mut self, centre: Xy, size: Xy, ink: Ink) -> &mut Self {
        self.cells.push((centre, size, ink));
        self
    }

    /// An ellipse centred `offset_mm` from a place, such as at the tip of a vector.
    pub fn ellipse(&mut self, at: Xy, offset_mm: Xy, ellipse: Ellipse, pen: Pen) -> &mut Self {
        self.details.push((at, Detail::Ellipse { centre: offset_mm, ellipse }, pen));
        self
    }

    pub fn vector(&mut self, at: Xy, shift_mm: Xy, pen: Pen) -> &mut Self {
        self.details.push((at, Detail::Vector(shift_mm), pen));
        self
    }

    /// An entry of the legend. Adding the same one again changes nothing.
    pub fn key(&mut self, key: impl Into<Key>, text: impl Into<Text>) -> &mut Self {
        let entry = (key.into(), text.into());
        if !self.keys.contains(&entry) {
            self.keys.push(entry);
        }
        self
    }
}

impl Detail {
    /// Its path in millimetres from its place.
    pub(super) fn path(&self, sides: usize) -> Vec<Xy> {
        match self {
            Self::Ellipse { centre, ellipse } => {
                outline(*ellipse, sides).map(|[east, north]| [centre[0] + east, centre[1] + north]).collect()
            }
            Self::Vector(shift) => vec![[0.0; 2], *shift],
        }
    }

    pub(super) fn reach(&self) -> f64 {
        self.path(4).into_iter().map(|[east, north]| east.hypot(north)).fold(0.0, f64::max)
    }
}
