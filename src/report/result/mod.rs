//! The epoch result: the fields of `result.json`.
//!
//! Lengths are metres and angles are in `angle_unit`, unless a name ends in a unit. Residuals, misclosures,
//! sigmas of observations and MDBs are arcseconds or millimetres. What does not apply is absent or null.

mod adjustment;
mod conditional;
mod heights;
mod observations;
mod points;

use prilog_adjust::EpochVerdict;
use prilog_adjust::free_stations::FreeStation;
use prilog_adjust::reduce::{Closure, Reduction, ReferencePlane, SetMean, SetupStatistics, TrigonometricHeight};
pub use prilog_adjust::worksheets::Worksheets;
use prilog_geometry::survey_line::Line;
use prilog_model::{AngleUnit, Moment, PointId};
use prilog_monitor::differences::{DirectionDifference, OrientationCheck};
use prilog_monitor::{AlarmRecord, Congruence, Coverage, Displacement, MovementVerdict};
use prilog_simulate::Simulation;
use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use serde::Serialize;

pub use self::adjustment::AdjustmentSummary;
pub use self::conditional::{ConditionRow, ConditionalSummary};
pub use self::heights::HeightsResult;
pub use self::observations::{ObservationRow, SightRow};
pub use self::points::PointRow;
use super::finding::EpochFindings;

#[derive(Clone, Debug, Default, Serialize, JsonSchema)]
pub struct EpochResult {
    pub format: u32,
    pub campaign: String,
    pub epoch: String,
    pub date: Option<Moment>,
    pub label: Option<String>,
    /// `gon` or `deg`.
    pub angle_unit: AngleUnit,
    /// Whether the observations are only planned, and have no values.
    pub planned: bool,
    pub verdict: EpochVerdict,
    /// What this epoch says of the structure; null where it is not judged against a reference epoch.
    pub movement: Option<MovementVerdict>,
    /// What `movement` covers; null where nothing was compared.
    pub compared: Option<Coverage>,
    #[serde(flatten)]
    pub findings: EpochFindings,
    /// Absent when the epoch holds only survey lines.
    pub adjustment: Option<AdjustmentSummary>,
    /// Null unless `dimension` is unset and the data carries heights beside a plan.
    pub heights: Option<HeightsResult>,
    /// Null where no distance was reduced.
    pub plane: Option<ReferencePlane>,
    pub points: Vec<PointRow>,
    /// Points that were observed but could not be determined.
    pub left_out: Vec<PointId>,
    /// Where to draw those of them that have listed coordinates.
    #[serde(skip)]
    pub left_out_at: Vec<(PointId, [f64; 2])>,
    /// Those used, in the order of the input, and then those removed.
    pub observations: Vec<ObservationRow>,
    pub sights: Vec<SightRow>,
    pub setups: Vec<SetupStatistics>,
    pub set_means: Vec<SetMean>,
    pub reductions: Vec<Reduction>,
    pub trigonometric_heights: Vec<TrigonometricHeight>,
    pub closures: Vec<Closure>,
    pub conditional: Option<ConditionalSummary>,
    pub free_stations: Vec<FreeStation>,
    pub lines: Vec<Line>,
    pub simulation: Option<Simulation>,
    pub congruence: Option<Congruence>,
    pub displacements: Vec<Displacement>,
    pub direction_differences: Vec<DirectionDifference>,
    /// The orientation of each set in `direction_differences`, and the test of its targets.
    pub orientation_checks: Vec<OrientationCheck>,
    /// On the displacements of the first of `deformation.methods`.
    pub alarms: Vec<AlarmRecord>,
}

impl EpochResult {
    /// Its points without the fixed ones that nothing was measured to.
    pub fn measured_points(&self) -> Vec<&PointRow> {
        let sighted = self.observations.iter().flat_map(|o| [&o.station, &o.target].into_iter().chain(&o.backsight));
        let on_lines = self.lines.iter().flat_map(|line| &line.points).map(|point| &point.id);
        let measured: FxHashSet<&PointId> = sighted.chain(on_lines).collect();
        self.points.iter().filter(|point| measured.contains(&point.id)).collect()
    }
}
