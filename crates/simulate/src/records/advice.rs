//! Design advice. All of it is analytic, for the a priori precision.

use prilog_model::{Kind, PointId};
use schemars::JsonSchema;
use serde::Serialize;

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Design {
    pub required_mm: Option<f64>,
    pub detectable_mm: Option<f64>,
    /// The probability with which a movement counts as detectable.
    pub power: f64,
    /// Absent without a requirement.
    pub passed: Option<bool>,
    pub points: Vec<DesignPoint>,
    /// Absent for a network too large for it.
    pub advice: Option<Advice>,
    /// The number of pillars; `lost_pillars` may hold only the first of a large network.
    pub pillars: usize,
    pub lost_pillars: Vec<LostPillar>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct DesignPoint {
    pub id: PointId,
    #[serde(flatten)]
    pub standing: Standing,
    /// Once the additions are made.
    pub advised: Option<Standing>,
}

/// How good a point is; of a network, the worst of its points.
#[derive(Clone, Copy, Debug, Serialize, JsonSchema)]
pub struct Standing {
    /// The largest standard deviation in any direction.
    pub sigma_mm: f64,
    /// The movement that is detected in any direction; absent where the datum hides some.
    pub detectable_mm: Option<f64>,
    pub passed: Option<bool>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Advice {
    /// The single sights and the single sets that would help most, each on its own, the best first.
    pub best_sights: Vec<Change>,
    pub best_sets: Vec<Change>,
    /// What to add, in order, to meet the requirement. Each includes those before it.
    pub additions: Vec<Change>,
    /// The additions as rows of a plan, in CSV with a header.
    pub rows: Option<String>,
    /// The sights that can all go, once the additions are made. Each includes those before it.
    pub removable: Vec<Change>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Change {
    pub station: PointId,
    pub setup: Option<String>,
    /// Absent for another set of all the sights of a setup.
    pub target: Option<PointId>,
    pub kinds: Vec<Kind>,
    pub sights: usize,
    pub after: Standing,
    /// The points that then still fail.
    pub failing: usize,
}

/// The network readjusted without one point and its observations.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct LostPillar {
    pub id: PointId,
    /// Absent where nothing can be adjusted any more.
    pub after: Option<Standing>,
    pub failing: usize,
    /// The point whose standard deviation grows most, if any does, and the factor.
    pub most_hurt: Option<(PointId, f64)>,
    /// The other points that are no longer determined.
    pub undetermined: Vec<PointId>,
    /// Whether the network becomes free to move in a way that it was not. Its figures are then in another datum.
    pub datum_lost: bool,
}

/// The major semi-axis that a free station would have, over a grid of places.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct SiteMap {
    /// East and north of the centre of the south-western cell.
    pub origin: [f64; 2],
    pub cell_m: f64,
    pub columns: usize,
    pub direction_arcsec: f64,
    pub distance_mm: Option<f64>,
    pub layers: Vec<SiteLayer>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct SiteLayer {
    /// Whether distances are measured as well as directions.
    pub distances: bool,
    /// Taken as free of error, with their east and north.
    pub known_points: Vec<(PointId, [f64; 2])>,
    /// A station sights at most this many, the nearest.
    pub most_sights: usize,
    /// The centre and radius of the circle on which a resection from three points fails.
    pub danger_circle: Option<([f64; 2], f64)>,
    /// Row by row from the south; null where the station is not determined.
    pub axis_mm: Vec<Option<f64>>,
}
