//! One epoch as it was read: raw pointings, before any mean or correction.

use std::sync::Arc;

use super::{Finding, Kind, Network, PerKind, Place, PointId, PointIx, Settings};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Face {
    Left,
    Right,
}

/// °C, hPa and %.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Weather {
    pub temperature: Option<f64>,
    pub pressure: Option<f64>,
    pub humidity: Option<f64>,
}

/// Corrections that the instrument made before it recorded a distance.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Applied {
    pub atmosphere_ppm: Option<f64>,
    /// In metres.
    pub prism_constant: Option<f64>,
}

/// One row of the observation table.
#[derive(Clone, Debug)]
pub struct Pointing {
    pub station: PointIx,
    pub target: PointIx,
    pub backsight: Option<PointIx>,
    pub setup: Option<Arc<str>>,
    pub set: Option<Arc<str>>,
    pub face: Option<Face>,
    pub group: Option<Arc<str>>,
    /// The readings as recorded.
    pub values: PerKind,
    pub sigmas: PerKind,
    /// Of a levelled section, in metres.
    pub length: Option<f64>,
    /// Of a vector: east with north, east with height, north with height.
    pub correlations: [Option<f64>; 3],
    pub instrument_height: Option<f64>,
    pub target_height: Option<f64>,
    pub weather: Weather,
    pub applied: Applied,
    pub place: Place,
}

impl Pointing {
    pub fn new(station: PointIx, target: PointIx, place: Place) -> Self {
        Self {
            station,
            target,
            backsight: None,
            setup: None,
            set: None,
            face: None,
            group: None,
            values: PerKind::default(),
            sigmas: PerKind::default(),
            length: None,
            correlations: [None; 3],
            instrument_height: None,
            target_height: None,
            weather: Weather::default(),
            applied: Applied::default(),
            place,
        }
    }

    pub fn has(&self, kind: Kind) -> bool {
        self.values[kind].is_some()
    }
}

/// One row of a survey-line table. Without a chainage, the point is to be set out from its coordinates.
#[derive(Clone, Debug)]
pub struct LineRow {
    pub start: PointIx,
    pub end: PointIx,
    pub point: PointIx,
    pub chainage: Option<f64>,
    /// Positive to the right.
    pub offset: f64,
    pub place: Place,
}

/// A plane that no setting states, and that lies at the mean height of some points.
#[derive(Clone, Debug, PartialEq)]
pub struct LocalPlane {
    pub height: f64,
    pub points: Vec<PointId>,
    /// The epoch whose distances chose those points, where that is known.
    pub epoch: Option<String>,
}

#[derive(Clone, Debug, Default)]
pub struct Survey {
    pub settings: Settings,
    /// The points, and the observations that need no reduction: those of a `.gkf`, and observed coordinates.
    pub network: Network,
    pub pointings: Vec<Pointing>,
    pub lines: Vec<LineRow>,
    pub findings: Vec<Finding>,
    /// That of its campaign. Without one, the epoch chooses its own.
    pub plane: Option<LocalPlane>,
}
