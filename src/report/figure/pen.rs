//! Inks, pens and point symbols.

use plotters::style::RGBColor;
use prilog_model::Role;

/// The palette. Its colours stay apart for readers who confuse red and green.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Ink {
    White,
    Pale,
    Light,
    Grey,
    Black,
    Sky,
    Blue,
    Green,
    Purple,
    Amber,
    Red,
    Rgb(u8, u8, u8),
}

impl Ink {
    /// Inks for the curves of one chart.
    pub const SERIES: [Self; 6] = [Self::Blue, Self::Amber, Self::Green, Self::Purple, Self::Sky, Self::Black];

    /// From pale yellow at 0 to deep red at 1, darkening all the way.
    pub fn heat(share: f64) -> Self {
        const STOPS: [[f64; 3]; 4] = [[255., 250., 215.], [253., 204., 120.], [240., 125., 70.], [180., 45., 50.]];
        let position = share.clamp(0.0, 1.0) * 3.0;
        let low = (position as usize).min(2);
        let blend = |k: usize| (STOPS[low][k] + (position - low as f64) * (STOPS[low + 1][k] - STOPS[low][k])) as u8;
        Self::Rgb(blend(0), blend(1), blend(2))
    }

    /// The same ink thinned with white, for bands and fills.
    pub fn tint(self) -> Self {
        let RGBColor(red, green, blue) = self.colour();
        let [red, green, blue] = [red, green, blue].map(|part| 255 - (255 - part) / 4);
        Self::Rgb(red, green, blue)
    }

    pub(super) fn colour(self) -> RGBColor {
        let (red, green, blue) = match self {
            Self::White => (255, 255, 255),
            Self::Pale => (228, 230, 233),
            Self::Light => (178, 184, 191),
            Self::Grey => (112, 119, 128),
            Self::Black => (24, 26, 30),
            Self::Sky => (110, 175, 220),
            Self::Blue => (23, 86, 150),
            Self::Green => (0, 135, 100),
            Self::Purple => (140, 80, 160),
            Self::Amber => (226, 145, 10),
            Self::Red => (190, 35, 35),
            Self::Rgb(red, green, blue) => (red, green, blue),
        };
        RGBColor(red, green, blue)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pen {
    pub ink: Ink,
    /// Millimetres on paper.
    pub width: f64,
    pub dashed: bool,
}

impl Pen {
    pub const fn thin(ink: Ink) -> Self {
        Self { ink, width: 0.18, dashed: false }
    }

    pub const fn medium(ink: Ink) -> Self {
        Self { width: 0.3, ..Self::thin(ink) }
    }

    pub const fn bold(ink: Ink) -> Self {
        Self { width: 0.5, ..Self::thin(ink) }
    }

    pub const fn dashed(self) -> Self {
        Self { dashed: true, ..self }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Triangle,
    Square,
    Circle,
    Diamond,
    Cross,
    Dot,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Symbol {
    pub shape: Shape,
    pub ink: Ink,
    pub filled: bool,
}

impl Symbol {
    pub const fn open(shape: Shape, ink: Ink) -> Self {
        Self { shape, ink, filled: false }
    }

    pub const fn solid(shape: Shape, ink: Ink) -> Self {
        Self { shape, ink, filled: true }
    }

    pub const fn of(role: Role) -> Self {
        match role {
            Role::Fixed => Self::solid(Shape::Triangle, Ink::Black),
            Role::Reference => Self::open(Shape::Square, Ink::Black),
            Role::Object => Self::open(Shape::Circle, Ink::Black),
        }
    }
}
