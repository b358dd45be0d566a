//! Coordinates as an instrument file gives them.

use prilog_model::MM;

use crate::number::finite;

/// Fewer decimals than a centimetre's mean that zeros were left off, not that the value was rounded.
const COARSEST_STEP: f64 = 0.01;

/// Controllers write -9999 and the like for a coordinate that they lack. No height on land is that low.
const NO_HEIGHT_BELOW: f64 = -900.0;

/// Two records that round the same coordinates to the millimetre lie within this of each other.
pub const SAME_COORDINATES: f64 = 1.5 * MM;

/// Where a file's coordinates come from.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Source {
    /// Typed in or uploaded: control.
    Keyed,
    /// From the instrument's memory: control, unless the point was measured before.
    Stored,
    /// Computed from the pointings to the point.
    Computed,
    /// The best that the job has for the point, which may be a mean over several setups.
    Averaged,
    /// Computed from the pointings at the point.
    Resected,
}

/// In metres.
#[derive(Clone, Copy, Default, PartialEq)]
pub struct Coordinates {
    /// East and north.
    pub plan: Option<[f64; 2]>,
    pub height: Option<f64>,
    /// One unit of the last digit.
    pub step: f64,
}

impl Coordinates {
    pub fn new(east: Option<f64>, north: Option<f64>, height: Option<f64>, step: f64) -> Self {
        Self { plan: east.zip(north).map(Into::into), height: height.filter(|&height| height > NO_HEIGHT_BELOW), step }
    }

    /// From the texts of east, north and height, in a unit of `metres`. What is no number is absent: readings do not
    /// depend on these, so they are no reason to refuse a file.
    pub fn read(texts: [&str; 3], metres: f64) -> Self {
        let [east, north, height] = texts.map(|text| finite(text).map(|value| value * metres));
        let decimals = texts.iter().filter_map(|text| Some(text.trim().split_once('.')?.1.len())).max().unwrap_or(0);
        let step = 0.1f64.powi(decimals.min(9) as i32) * metres;
        Self::new(east, north, height, step.min(COARSEST_STEP))
    }

    pub fn is_empty(&self) -> bool {
        self.plan.is_none() && self.height.is_none()
    }

    /// The larger of the differences in plan and in height, over the parts that both have.
    pub fn apart(&self, other: &Self) -> f64 {
        let plan = self.plan.zip(other.plan).map_or(0.0, |(own, other)| distance(own, other));
        let height = self.height.zip(other.height).map_or(0.0, |(own, other)| (own - other).abs());
        plan.max(height)
    }
}

pub fn distance(from: [f64; 2], to: [f64; 2]) -> f64 {
    (to[0] - from[0]).hypot(to[1] - from[1])
}

/// Clockwise from north.
pub fn bearing(from: [f64; 2], to: [f64; 2]) -> f64 {
    (to[0] - from[0]).atan2(to[1] - from[1])
}
