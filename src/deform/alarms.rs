//! Limits, and the alarms that movements beyond them raise.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::model::PointId;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    Warning,
    Alarm,
}

/// What lies beyond its limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub enum Reason {
    #[serde(rename = "displacement")]
    Displacement,
    #[serde(rename = "displacement, not significant")]
    DoubtfulDisplacement,
    #[serde(rename = "velocity")]
    Velocity,
    #[serde(rename = "velocity, not significant")]
    DoubtfulVelocity,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Alarm {
    pub id: PointId,
    pub level: Level,
    pub displacement_mm: f64,
    /// Null when the reason is the velocity.
    pub limit_mm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub velocity_mm_per_year: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit_mm_per_year: Option<f64>,
    pub reason: Reason,
    /// The epoch that measured it.
    pub epoch: String,
    /// The first epoch of its unbroken run at this level; only in `run.json`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub since: Option<String>,
}
