//! Observations as the adjustment takes them: reduced, weighted, and still knowing their file and line.

use std::ops::{Index, IndexMut};
use std::sync::Arc;

use schemars::JsonSchema;
use serde::Serialize;

use super::{ARCSEC, MM, Part, Place, PointIx, SetupIx, signed};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Direction,
    Angle,
    Azimuth,
    Zenith,
    Distance,
    SlopeDistance,
    HeightDifference,
    DeltaEast,
    DeltaNorth,
    DeltaHeight,
    East,
    North,
    Height,
}

impl Kind {
    pub const ALL: [Self; 13] = {
        use Kind::*;
        [
            Direction,
            Angle,
            Azimuth,
            Zenith,
            Distance,
            SlopeDistance,
            HeightDifference,
            DeltaEast,
            DeltaNorth,
            DeltaHeight,
            East,
            North,
            Height,
        ]
    };
    /// The kinds that a row of an observation table can hold.
    pub const MEASURED: &[Self] = Self::ALL.split_at(10).0;
    /// By axis.
    pub const VECTOR: [Self; 3] = [Self::DeltaEast, Self::DeltaNorth, Self::DeltaHeight];
    /// By axis.
    pub const COORDINATE: [Self; 3] = [Self::East, Self::North, Self::Height];

    /// The column of the a priori standard deviation of each kind in [`Self::MEASURED`].
    pub const SIGMA_COLUMNS: [&str; 10] = [
        "sigma_direction_arcsec",
        "sigma_angle_arcsec",
        "sigma_azimuth_arcsec",
        "sigma_zenith_arcsec",
        "sigma_distance_mm",
        "sigma_slope_distance_mm",
        "sigma_height_difference_mm",
        "sigma_delta_east_mm",
        "sigma_delta_north_mm",
        "sigma_delta_height_mm",
    ];
    /// The columns of a vector's correlations: east with north, east with height, north with height.
    pub const CORRELATION_COLUMNS: [&str; 3] = ["correlation_en", "correlation_eh", "correlation_nh"];

    /// The name of its column.
    pub fn name(self) -> &'static str {
        const NAMES: [&str; 13] = [
            "direction",
            "angle",
            "azimuth",
            "zenith",
            "distance",
            "slope_distance",
            "height_difference",
            "delta_east",
            "delta_north",
            "delta_height",
            "east",
            "north",
            "height",
        ];
        NAMES[self as usize]
    }

    pub fn is_angular(self) -> bool {
        self <= Self::Zenith
    }

    /// Whether it turns about the vertical, and so changes sign with the sense of rotation.
    pub fn is_horizontal_angle(self) -> bool {
        self <= Self::Azimuth
    }

    pub fn is_length(self) -> bool {
        matches!(self, Self::Distance | Self::SlopeDistance)
    }

    pub fn is_coordinate(self) -> bool {
        self >= Self::East
    }

    /// Whether it is measured along a line of sight by a theodolite or a distance meter.
    pub fn is_sighted(self) -> bool {
        self <= Self::SlopeDistance
    }

    /// The axis along which it is a plain coordinate or difference of coordinates.
    pub fn axis(self) -> Option<usize> {
        match self {
            Self::DeltaEast | Self::East => Some(0),
            Self::DeltaNorth | Self::North => Some(1),
            Self::HeightDifference | Self::DeltaHeight | Self::Height => Some(2),
            _ => None,
        }
    }

    /// Whether it depends on this part of its points.
    pub fn needs(self, part: Part) -> bool {
        matches!(self, Self::Zenith | Self::SlopeDistance) || (self.axis() == Some(2)) == (part == Part::Height)
    }

    /// The unit of its residuals and sigmas: the arcsecond or the millimetre.
    pub fn small_unit(self) -> f64 {
        if self.is_angular() { ARCSEC } else { MM }
    }

    /// `a − b`, across the zero of the circle where that matters.
    pub fn difference(self, a: f64, b: f64) -> f64 {
        if self.is_angular() { signed(a - b) } else { a - b }
    }
}

/// One optional number for each kind in [`Kind::MEASURED`], in radians or metres.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PerKind([Option<f64>; 10]);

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

#[derive(Clone, Debug)]
pub struct Observation {
    pub kind: Kind,
    pub station: PointIx,
    /// The station again for an observed coordinate.
    pub target: PointIx,
    /// Of an angle.
    pub backsight: Option<PointIx>,
    /// Every direction has one, and shares its orientation.
    pub setup: Option<SetupIx>,
    /// Radians or metres.
    pub value: f64,
    pub sigma: f64,
    pub instrument_height: f64,
    pub target_height: f64,
    /// Its correlation matrix in the network and its row in that. Observations of one matrix follow each other.
    pub correlated: Option<(u32, u32)>,
    /// The user's group for variance components.
    pub group: Option<Arc<str>>,
    pub place: Place,
}

impl Observation {
    pub fn new(kind: Kind, station: PointIx, target: PointIx, value: f64, sigma: f64, place: Place) -> Self {
        Self {
            kind,
            station,
            target,
            backsight: None,
            setup: None,
            value,
            sigma,
            instrument_height: 0.0,
            target_height: 0.0,
            correlated: None,
            group: None,
            place,
        }
    }

    /// Its distinct points, the station first.
    pub fn points(&self) -> impl Iterator<Item = PointIx> + Clone + use<> {
        [Some(self.station), (self.target != self.station).then_some(self.target), self.backsight].into_iter().flatten()
    }

    /// The points it looks at from its station.
    pub fn targets(&self) -> impl Iterator<Item = PointIx> + Clone + use<> {
        self.points().skip(1)
    }

    /// The setup whose orientation it depends on.
    pub fn oriented_by(&self) -> Option<SetupIx> {
        self.setup.filter(|_| self.kind == Kind::Direction)
    }
}
