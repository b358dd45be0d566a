//! The kinds of observation. Each is one row of the table below, and all else about it follows from that row.

use std::ops::{Index, IndexMut};

use schemars::JsonSchema;
use serde::Serialize;

use super::{ARCSEC, Axis, MM, Part, Parts, signed};

/// What a kind measures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Quantity {
    /// About the vertical.
    HorizontalAngle,
    ZenithAngle,
    HorizontalLength,
    SlopeLength,
    /// Of two points' coordinates.
    Difference(Axis),
    /// Of a target from the plumb line through the instrument, in the frame of the setup's circle.
    PlumbOffset,
    /// Of one point.
    Coordinate(Axis),
}

/// A row gives the kind, the name of its column, its noun in errors, and its quantity. The `measured` kinds are those
/// that a row of an observation table can hold, and they also name the column of their a priori sigma.
macro_rules! kinds {
    (
        measured { $($measured:ident: $name:literal, $noun:literal, $quantity:expr, $sigma:literal;)* }
        listed { $($listed:ident: $listed_name:literal, $listed_noun:literal, $listed_quantity:expr;)* }
    ) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, JsonSchema)]
        pub enum Kind {
            $(#[serde(rename = $name)] $measured,)*
            $(#[serde(rename = $listed_name)] $listed,)*
        }

        impl Kind {
            pub const ALL: [Self; [$($name,)* $($listed_name,)*].len()] = [$(Self::$measured,)* $(Self::$listed,)*];
            /// The kinds that a row of an observation table can hold.
            pub const MEASURED: &[Self] = &[$(Self::$measured),*];
            /// The column of the a priori standard deviation of each kind in [`Self::MEASURED`].
            pub const SIGMA_COLUMNS: [&str; Self::MEASURED.len()] = [$($sigma),*];

            /// The name of its column, and its name in results.
            pub const fn name(self) -> &'static str {
                match self {
                    $(Self::$measured => $name,)*
                    $(Self::$listed => $listed_name,)*
                }
            }

            /// What an error calls it.
            pub fn noun(self) -> &'static str {
                match self {
                    $(Self::$measured => $noun,)*
                    $(Self::$listed => $listed_noun,)*
                }
            }

            #[inline]
            pub fn quantity(self) -> Quantity {
                match self {
                    $(Self::$measured => $quantity,)*
                    $(Self::$listed => $listed_quantity,)*
                }
            }
        }
    };
}

kinds! {
    measured {
        Direction: "direction", "direction", Quantity::HorizontalAngle, "sigma_direction_arcsec";
        Angle: "angle", "angle", Quantity::HorizontalAngle, "sigma_angle_arcsec";
        Azimuth: "azimuth", "azimuth", Quantity::HorizontalAngle, "sigma_azimuth_arcsec";
        Zenith: "zenith", "zenith angle", Quantity::ZenithAngle, "sigma_zenith_arcsec";
        Distance: "distance", "distance", Quantity::HorizontalLength, "sigma_distance_mm";
        SlopeDistance: "slope_distance", "slope distance", Quantity::SlopeLength, "sigma_slope_distance_mm";
        HeightDifference: "height_difference", "height difference", Quantity::Difference(Axis::Height), "sigma_height_difference_mm";
        DeltaEast: "delta_east", "vector east", Quantity::Difference(Axis::East), "sigma_delta_east_mm";
        DeltaNorth: "delta_north", "vector north", Quantity::Difference(Axis::North), "sigma_delta_north_mm";
        DeltaHeight: "delta_height", "vector height", Quantity::Difference(Axis::Height), "sigma_delta_height_mm";
    }
    listed {
        East: "east", "east", Quantity::Coordinate(Axis::East);
        North: "north", "north", Quantity::Coordinate(Axis::North);
        Height: "height", "height", Quantity::Coordinate(Axis::Height);
        PlumbAhead: "plumb_ahead", "plumb offset ahead", Quantity::PlumbOffset;
        PlumbRight: "plumb_right", "plumb offset to the right", Quantity::PlumbOffset;
    }
}

impl Kind {
    /// By axis.
    pub const VECTOR: [Self; 3] = [Self::DeltaEast, Self::DeltaNorth, Self::DeltaHeight];
    /// By axis.
    pub const COORDINATE: [Self; 3] = [Self::East, Self::North, Self::Height];

    /// The columns of a vector's correlations: east with north, east with height, north with height.
    pub const CORRELATION_COLUMNS: [&str; 3] = ["correlation_en", "correlation_eh", "correlation_nh"];

    pub fn is_angular(self) -> bool {
        matches!(self.quantity(), Quantity::HorizontalAngle | Quantity::ZenithAngle)
    }

    /// Whether it turns about the vertical, and so changes sign with the sense of rotation.
    pub fn is_horizontal_angle(self) -> bool {
        self.quantity() == Quantity::HorizontalAngle
    }

    pub fn is_length(self) -> bool {
        matches!(self.quantity(), Quantity::HorizontalLength | Quantity::SlopeLength)
    }

    pub fn is_coordinate(self) -> bool {
        matches!(self.quantity(), Quantity::Coordinate(_))
    }

    pub fn is_plumb_offset(self) -> bool {
        self.quantity() == Quantity::PlumbOffset
    }

    /// Whether it is measured along a line of sight by a theodolite or a distance meter.
    pub fn is_sighted(self) -> bool {
        self.is_angular() || self.is_length()
    }

    /// The axis along which it is a plain coordinate or difference of coordinates.
    pub fn axis(self) -> Option<usize> {
        match self.quantity() {
            Quantity::Difference(axis) | Quantity::Coordinate(axis) => Some(axis as usize),
            Quantity::HorizontalAngle
            | Quantity::ZenithAngle
            | Quantity::HorizontalLength
            | Quantity::SlopeLength
            | Quantity::PlumbOffset => None,
        }
    }

    /// The parts of its points that it depends on.
    #[inline]
    pub fn parts(self) -> Parts {
        match self.quantity() {
            Quantity::HorizontalAngle | Quantity::HorizontalLength | Quantity::PlumbOffset => Parts::PLAN,
            Quantity::ZenithAngle | Quantity::SlopeLength => Parts::BOTH,
            Quantity::Difference(axis) | Quantity::Coordinate(axis) => Parts::from_fn(|part| part == axis.part()),
        }
    }

    #[inline]
    pub fn needs(self, part: Part) -> bool {
        self.parts()[part]
    }

    /// The unit of its residuals and sigmas: the arcsecond or the millimetre.
    pub fn small_unit(self) -> f64 {
        if self.is_angular() { ARCSEC } else { MM }
    }

    /// `a − b`, across the zero of the circle where that matters.
    #[inline]
    pub fn difference(self, a: f64, b: f64) -> f64 {
        if self.is_angular() { signed(a - b) } else { a - b }
    }
}

/// One optional number for each kind in [`Kind::MEASURED`], in radians or metres.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PerKind([Option<f64>; Kind::MEASURED.len()]);

impl PerKind {
    pub fn is_empty(&self) -> bool {
        self.0.iter().all(Option::is_none)
    }
}

impl Index<Kind> for PerKind {
    type Output = Option<f64>;
    fn index(&self, kind: Kind) -> &Option<f64> {
        &self.0[kind as usize]
    }
}

impl IndexMut<Kind> for PerKind {
    fn index_mut(&mut self, kind: Kind) -> &mut Option<f64> {
        &mut self.0[kind as usize]
    }
}
