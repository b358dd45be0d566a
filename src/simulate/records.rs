//! What a simulation finds, as `result.json` names it.

use schemars::JsonSchema;
use serde::Serialize;

use crate::model::{PointId, Precision};

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Simulation {
    pub trials: usize,
    pub seed: u64,
    pub generator: &'static str,
    /// The sampling error of every simulated sigma and ellipse axis, as a share of it.
    pub relative_error: f64,
    pub points: Vec<SimulatedPoint>,
    #[serde(skip)]
    pub clouds: Vec<Cloud>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct SimulatedPoint {
    pub id: PointId,
    /// From the sample, for the a priori precision.
    #[serde(flatten)]
    pub precision: Precision,
    /// The share of trials inside the a priori confidence region.
    pub coverage: f64,
    /// The standard deviation of that share.
    pub coverage_error: f64,
    /// From the adjustment, for the a priori precision.
    pub analytic: Precision,
}

/// The first trials of one of the weakest points, for its plot.
#[derive(Clone, Debug)]
pub struct Cloud {
    pub id: PointId,
    /// East, north and height.
    pub errors_mm: Vec<[f64; 3]>,
}
