//! What the reduction reports: rows of `result.json`. Lengths are metres, angles are in the result's unit.

use std::sync::Arc;

use prilog_model::{Kind, Place, PointId};
use schemars::JsonSchema;
use serde::Serialize;

/// The means of all sets from one setup to one target. A scatter is the standard deviation of one set.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct SetMean {
    pub station: PointId,
    pub setup: Arc<str>,
    pub target: PointId,
    pub sets: usize,
    /// With the first target of the setup at zero.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub direction: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub direction_scatter_arcsec: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub zenith: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub zenith_scatter_arcsec: Option<f64>,
    /// As recorded, before any correction.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slope_distance: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub slope_distance_scatter_mm: Option<f64>,
    pub instrument_height: f64,
    pub target_height: f64,
}

/// What the faces and sets of one setup say about the instrument and the observer.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct SetupStatistics {
    pub station: PointId,
    pub setup: Arc<str>,
    pub sets: usize,
    pub targets: usize,
    /// Half of face I less face II, brought to the horizon.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub collimation_arcsec: Option<f64>,
    /// Half of what the two zenith readings exceed a full circle by.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub index_error_arcsec: Option<f64>,
    /// The standard deviation of a direction in one set.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub direction_arcsec: Option<f64>,
    /// The standard deviation of the mean of all sets (Rudl, eq. 20).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub mean_direction_arcsec: Option<f64>,
    /// The standard deviation of a zenith angle in one set.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub zenith_arcsec: Option<f64>,
    /// The standard deviation of a slope distance in one set.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub distance_mm: Option<f64>,
}

/// The surface on which the coordinates lie, and to which the distances were reduced.
#[derive(Clone, Debug, PartialEq, Serialize, JsonSchema)]
pub struct ReferencePlane {
    /// Zero under a projection.
    pub height: f64,
    pub source: PlaneSource,
    /// Those whose mean height it is.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub points: Vec<PointId>,
    /// The epoch whose distances chose those points.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub epoch: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum PlaneSource {
    Projection,
    /// `plane_height_m`.
    Setting,
    /// The mean height of points that carry distances.
    Points,
}

/// One distance after each step of its reduction. A step that was skipped is absent. A horizontal distance from the
/// ground stays as it was measured until `reference_level`.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Reduction {
    pub station: PointId,
    pub setup: Arc<str>,
    pub target: PointId,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub zenith: Option<f64>,
    pub instrument_height: f64,
    pub target_height: f64,
    /// The mean of the readings.
    pub measured: f64,
    /// With the scale and addition constants (Meterc's Da).
    pub constants: f64,
    /// In the air of the day (D′).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub first_velocity: Option<f64>,
    /// In the air along the beam rather than at its ends.
    pub second_velocity: f64,
    /// The chord of the curved beam (Sr).
    pub chord: f64,
    /// With the target as high above its mark as the instrument (Sp).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub instrument_level: Option<f64>,
    /// From mark to mark (Sk).
    pub mark_to_mark: f64,
    /// At the mean height of the marks.
    pub horizontal: f64,
    /// The chord on the ellipsoid, or at the height of the local plane (S0).
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reference_level: Option<f64>,
    /// The arc over that chord (S).
    pub arc: f64,
    /// The scale of the projection at the middle of the line.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub projection_scale: Option<f64>,
    /// In the plane of the coordinates.
    pub grid: f64,
}

/// A height difference from a zenith angle.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct TrigonometricHeight {
    pub station: PointId,
    pub setup: Arc<str>,
    pub target: PointId,
    pub zenith: f64,
    pub horizontal: f64,
    pub instrument_height: f64,
    pub target_height: f64,
    /// The part of the height difference that is due to the earth's curvature less refraction.
    pub curvature_and_refraction: f64,
    /// From mark to mark.
    pub height_difference: f64,
    pub sigma_mm: f64,
    /// The station's height that follows from the target's, where that is listed or carried.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub height_of_station: Option<f64>,
    /// The target's height that follows from the station's, where that is listed or carried.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub height_of_target: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum ClosureKind {
    /// A pointing against its repetition in the same face and set, as when the horizon is closed.
    Repeat,
    /// Face I against face II, less the instrument's own error.
    Face,
    /// One set against the mean of all.
    Round,
    ForwardBack,
    Triangle,
    Traverse,
    LevellingLoop,
}

impl ClosureKind {
    /// Its member of the phrase family `closure_kind`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Repeat => "repeat",
            Self::Face => "face",
            Self::Round => "round",
            Self::ForwardBack => "forward_back",
            Self::Triangle => "triangle",
            Self::Traverse => "traverse",
            Self::LevellingLoop => "levelling_loop",
        }
    }
}

/// A check of observations against each other that needs no adjustment.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Closure {
    pub kind: ClosureKind,
    pub quantity: Kind,
    pub points: Vec<PointId>,
    /// Arcseconds or millimetres.
    pub misclosure: f64,
    /// Arcseconds or millimetres.
    pub tolerance: f64,
    pub passed: bool,
    pub file: Arc<str>,
    pub line: u32,
}

impl Closure {
    /// Takes the misclosure and the tolerance in radians or metres.
    pub fn new(
        kind: ClosureKind,
        quantity: Kind,
        points: Vec<PointId>,
        misclosure: f64,
        tolerance: f64,
        place: &Place,
    ) -> Self {
        Self {
            kind,
            quantity,
            points,
            misclosure: misclosure / quantity.small_unit(),
            tolerance: tolerance / quantity.small_unit(),
            passed: misclosure.abs() <= tolerance,
            file: place.file.clone(),
            line: place.line,
        }
    }

    /// The share of its tolerance that it uses.
    pub fn severity(&self) -> f64 {
        self.misclosure.abs() / self.tolerance
    }
}
