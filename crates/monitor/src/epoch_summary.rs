//! What the campaign keeps of each epoch.

use prilog_adjust::EpochVerdict;
use prilog_adjust::free_stations::FreeStation;
use prilog_model::{Finding, PointId, Role, Settings, finding, listing};
use serde::{Deserialize, Serialize};

use super::alarms::weakness;
use super::congruence::Footing;
use super::differences::{DirectionDifference, OrientationCheck};
use super::{Alarm, Congruence, Displacement, Shift};

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct EpochSummary {
    /// The points whose coordinates the adjustment found.
    pub determined: Vec<PointId>,
    pub planned: bool,
    pub verdict: EpochVerdict,
    pub doubts: Vec<Finding>,
    pub fit: Option<Fit>,
    /// The points that were computed or compared.
    pub readings: Vec<Reading>,
    /// The others, with their places on the plan.
    pub fixed: Vec<(PointId, Option<[f64; 2]>)>,
    /// Listed points that it did not determine.
    pub missed: Vec<PointId>,
    /// The fixed point that the residuals suggest has moved.
    pub suspect: Option<PointId>,
    /// Fixed points whose coordinates are not those of the reference epoch.
    pub changed_fixed: Vec<PointId>,
    pub congruence: Option<Congruence>,
    pub differences: Vec<DirectionDifference>,
    pub checks: Vec<OrientationCheck>,
    /// Both kinds that the differences of directions give.
    pub intersected: Vec<Displacement>,
    pub alarms: Vec<Alarm>,
    pub free_stations: Vec<FreeStation>,
}

/// How the adjustment went.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Fit {
    pub sigma0: Option<f64>,
    pub passed: Option<bool>,
    /// Flagged, removed or reweighted.
    pub outliers: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Reading {
    pub id: PointId,
    pub role: Role,
    pub coordinates: [Option<f64>; 3],
    pub drawn_at: Option<[f64; 2]>,
    /// A station that is neither listed nor sighted: nobody expects it back.
    pub temporary: bool,
    /// By the governing method.
    pub shift: Option<Shift>,
}

impl EpochSummary {
    /// Whether its global test failed.
    pub fn did_not_pass(&self) -> bool {
        self.fit.as_ref().is_some_and(|fit| fit.passed == Some(false))
    }

    /// The monitored points that could not be compared, and those whose limits are too fine for the network.
    pub fn shortcomings(&self, epoch: &str, settings: &Settings) -> Vec<Finding> {
        let monitored = self.readings.iter().filter(|reading| reading.role == Role::Object && !reading.temporary);
        let blind: Vec<_> = monitored.clone().filter(|reading| reading.shift.is_none()).map(|r| &r.id).collect();
        let blind = (!blind.is_empty()).then(|| finding!(PointsNotCompared, epoch = epoch, points = listing(blind)));
        let weak = weakness(monitored.filter_map(|reading| reading.shift.as_ref()), &settings.deformation);
        blind.into_iter().chain(weak).collect()
    }

    /// Whether its datum is not that of the reference epoch for certain, so that it can raise an alarm but not clear one.
    pub fn is_adrift(&self) -> bool {
        let unsure = |congruence: &Congruence| matches!(congruence.footing, Footing::Incongruent | Footing::Widened);
        self.congruence.as_ref().is_some_and(unsure) || !self.changed_fixed.is_empty()
    }
}
