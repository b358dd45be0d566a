//! Figures: described in the data's own units, and drawn as SVG with plotters once the language is known.

mod axis;
mod canvas;
mod chart;
mod clouds;
mod labels;
mod legend;
mod map;
mod map_drawing;
mod pattern;
mod pen;
mod trails;

pub use chart::{Chart, days};
pub use clouds::{Cloud, Clouds};
pub use legend::{Key, round_length};
pub use map::{Map, outline};
pub use pattern::Pattern;
pub use pen::{Ink, Pen, Shape, Symbol};
pub use trails::{Trail, Trails};

/// East and north on a map, x and y on a chart, millimetres to the right and down on a canvas.
pub type Xy = [f64; 2];

#[derive(Clone, Debug)]
pub enum Drawing {
    Map(Map),
    Chart(Chart),
    Clouds(Clouds),
    Pattern(Pattern),
    Trails(Trails),
}

macro_rules! drawings {
    ($($kind:ident),*) => {
        $(impl From<$kind> for Drawing {
            fn from(drawing: $kind) -> Self {
                Self::$kind(drawing)
            }
        })*

        impl Drawing {
            pub fn svg(&self, language: &super::Language) -> String {
                match self {
                    $(Self::$kind(drawing) => drawing.svg(language)),*
                }
            }
        }
    };
}

drawings!(Map, Chart, Clouds, Pattern, Trails);
