//! The epoch result: the fields of `result.json`.
//!
//! Lengths are metres and angles are in `angle_unit`, unless a name ends in a unit. Residuals, misclosures,
//! sigmas of observations and MDBs are arcseconds or millimetres. What does not apply is absent or null.

mod adjustment;
mod conditional;
mod observations;
mod points;

use rustc_hash::FxHashSet;
use schemars::JsonSchema;
use serde::Serialize;

pub use self::adjustment::AdjustmentSummary;
pub use self::conditional::{ConditionRow, ConditionalSummary};
pub use self::observations::{ObservationRow, SightRow};
pub use self::points::PointRow;
pub use crate::adjust::forms::Workings;
use crate::adjust::free_stations::FreeStation;
use crate::cogo::survey_line::Line;
use crate::deform::differences::{DirectionDifference, OrientationCheck};
use crate::deform::{Alarm, Congruence, Displacement};
use crate::model::{AngleUnit, Moment, PointId};
use crate::reduce::{Closure, Reduction, SetMean, SetupStatistics, TrigonometricHeight};
use crate::simulate::Simulation;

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
    pub warnings: Vec<String>,
    /// Absent when the epoch holds only survey lines.
    pub adjustment: Option<AdjustmentSummary>,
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
    pub alarms: Vec<Alarm>,
}

impl EpochResult {
    /// With no more spare observations than this, the tests and the estimated precision say little.
    const LITTLE_REDUNDANCY: usize = 2;

    /// The redundancy of a measured network that has very little.
    pub fn little_redundancy(&self) -> Option<usize> {
        let redundancy = self.adjustment.as_ref().filter(|_| !self.planned)?.redundancy;
        (1..=Self::LITTLE_REDUNDANCY).contains(&redundancy).then_some(redundancy)
    }

    /// What keeps a result that passed its test from a clean verdict: each reason by its name, with its count.
    pub fn reservations(&self) -> impl Iterator<Item = (&'static str, usize)> + use<> {
        let count = |test: fn(&ObservationRow) -> bool| self.observations.iter().filter(|o| test(o)).count();
        let counts = [
            ("suspects", count(|o| o.outlier && !o.removed)),
            ("removed", count(|o| o.outlier && o.removed)),
            ("unusable", count(|o| !o.outlier && o.removed)),
            ("left_out", self.left_out.len()),
            ("closures", self.closures.iter().filter(|closure| !closure.passed).count()),
            ("weak_stations", self.free_stations.iter().filter(|station| station.weak).count()),
            ("redundancy", self.little_redundancy().unwrap_or(0)),
        ];
        counts.into_iter().filter(|entry| entry.1 > 0)
    }

    /// Its points without the fixed ones that nothing was measured to.
    pub fn measured_points(&self) -> Vec<&PointRow> {
        let sighted = self.observations.iter().flat_map(|o| [&o.station, &o.target].into_iter().chain(&o.backsight));
        let on_lines = self.lines.iter().flat_map(|line| &line.points).map(|point| &point.id);
        let measured: FxHashSet<&PointId> = sighted.chain(on_lines).collect();
        self.points.iter().filter(|point| measured.contains(&point.id)).collect()
    }
}
