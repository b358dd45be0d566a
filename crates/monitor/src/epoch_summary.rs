//! What the campaign keeps of each epoch.

use std::collections::{BTreeMap, BTreeSet};

use prilog_adjust::free_stations::FreeStation;
use prilog_adjust::{Adjustment, EpochVerdict, Reason};
use prilog_geometry::survey_line::Line;
use prilog_model::{Control, Finding, Moment, Part, Phrase, PointId, Points, Role, Settings, finding, listing};
use serde::{Deserialize, Serialize};

use crate::congruence::Footing;
use crate::differences::{DirectionDifference, OrientationCheck};
use crate::limits::AlarmLimits;
use crate::{Alarm, Congruence, Coverage, Displacement, Shift};

/// An epoch on its own, before it is compared with any other.
pub struct ComputedEpoch<'a> {
    pub planned: bool,
    /// None for an epoch of survey lines alone.
    pub adjustment: Option<&'a Adjustment>,
    pub lines: &'a [Line],
    /// Holds the coordinates of the points on `lines`.
    pub line_points: &'a Points,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct EpochSummary {
    /// The points whose coordinates the adjustment found.
    pub determined: Vec<PointId>,
    pub planned: bool,
    /// The hash of its readings, by which a copy or a renamed epoch is known.
    pub readings: Option<u64>,
    pub verdict: EpochVerdict,
    pub doubts: Vec<Finding>,
    /// None without an adjustment.
    pub quality: Option<EpochQuality>,
    /// The points that were computed or compared.
    pub points: Vec<EpochPoint>,
    /// The others.
    pub fixed: Vec<FixedPoint>,
    /// Listed points that it did not determine.
    pub missed: Vec<PointId>,
    /// The fixed point that the residuals suggest has moved.
    pub suspect: Option<PointId>,
    /// Fixed points whose coordinates are not those of the reference epoch.
    pub changed_fixed: Vec<PointId>,
    pub congruence: Option<Congruence>,
    /// Of the heights that were adjusted beside a plan, in this epoch or in their zero.
    #[serde(default)]
    pub height_congruence: Option<Congruence>,
    /// Whether its heights were adjusted beside its plan.
    #[serde(default)]
    pub has_heights_beside: bool,
    /// None where nothing was compared.
    #[serde(default)]
    pub coverage: Option<Coverage>,
    pub differences: Vec<DirectionDifference>,
    pub checks: Vec<OrientationCheck>,
    /// The relative and the absolute rows of the differences of directions, kept only to be printed.
    pub intersected: Vec<Displacement>,
    pub alarms: Vec<Alarm>,
    pub free_stations: Vec<FreeStation>,
}

/// How the adjustment went.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct EpochQuality {
    pub sigma0: Option<f64>,
    pub global_test_passed: Option<bool>,
    /// Removed, reweighted, or flagged by more than chance.
    pub outliers: usize,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct EpochPoint {
    pub id: PointId,
    pub role: Role,
    /// East, north and height.
    pub coordinates: [Option<f64>; 3],
    pub drawn_at: Option<[f64; 2]>,
    /// A station that is neither listed nor sighted: nobody expects it back.
    pub temporary: bool,
    /// By the governing method.
    pub shift: Option<Shift>,
    /// What else than a movement would have given that shift.
    #[serde(default)]
    pub cause: Option<Phrase>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct FixedPoint {
    pub id: PointId,
    pub drawn_at: Option<[f64; 2]>,
}

impl EpochSummary {
    /// What the epoch says of itself, with each point's shift from `shifts`.
    pub(crate) fn of(epoch: &ComputedEpoch, mut shifts: BTreeMap<PointId, Shift>) -> Self {
        let mut summary = Self { planned: epoch.planned, ..Self::default() };
        let mut points = Vec::new();
        let mut temporary = BTreeSet::new();
        if let Some(adjustment) = epoch.adjustment {
            summary.determined = determined(adjustment);
            summary.quality = Some(EpochQuality::of(adjustment));
            summary.suspect = adjustment.suspect.map(|point| adjustment.network.points[point].id.clone());
            summary.has_heights_beside = adjustment.beside().is_some();
            points = adjusted_points(adjustment);
            temporary = temporary_stations(adjustment);
        }
        add_line_points(&mut points, epoch);
        for mut point in points {
            point.shift = shifts.remove(&point.id);
            point.temporary = temporary.contains(&point.id);
            if point.role == Role::Fixed && point.shift.is_none() {
                summary.fixed.push(FixedPoint { id: point.id, drawn_at: point.drawn_at });
            } else {
                summary.points.push(point);
            }
        }
        summary
    }

    /// Gives its points and their alarms the causes that were found.
    pub(crate) fn note_causes(&mut self, causes: &BTreeMap<PointId, Phrase>) {
        for point in &mut self.points {
            point.cause = causes.get(&point.id).cloned();
        }
        for alarm in &mut self.alarms {
            alarm.cause = causes.get(&alarm.id).cloned();
        }
    }

    /// Whether it was measured, not just planned, and has an adjustment.
    pub fn is_adjusted(&self) -> bool {
        !self.planned && self.quality.is_some()
    }

    /// Two real surveys never agree to the last digit, but error-free trial data may.
    pub fn is_error_free(&self) -> bool {
        const LEAST_REAL_SIGMA0: f64 = 1e-3;
        self.sigma0().is_some_and(|sigma0| sigma0 <= LEAST_REAL_SIGMA0)
    }

    fn sigma0(&self) -> Option<f64> {
        self.quality.as_ref()?.sigma0
    }

    /// σ₀² if its global test failed, and otherwise 1.
    pub fn excess_variance(&self) -> f64 {
        self.sigma0().filter(|_| self.did_not_pass()).map_or(1.0, |sigma0| sigma0.powi(2).max(1.0))
    }

    /// Whether its global test failed.
    pub fn did_not_pass(&self) -> bool {
        self.quality.as_ref().is_some_and(|quality| quality.global_test_passed == Some(false))
    }

    /// Whether a weighted point holds the displacements. It is then no monitored point, whatever its role.
    fn is_tied_at(&self, id: &PointId) -> bool {
        let mut tied = self.congruence.iter().chain(&self.height_congruence).filter(|it| it.common_errors.is_some());
        tied.any(|congruence| congruence.stable.contains(id) || congruence.undecided.contains(id))
    }

    /// The monitored points that could not be compared, and those that could reach their limit unnoticed.
    pub fn shortcomings(&self, epoch: &str, date: Option<Moment>, settings: &Settings) -> Vec<Finding> {
        let mut uncompared = Vec::new();
        let mut too_weak = Vec::new();
        let monitored = self.points.iter().filter(|point| point.role == Role::Object && !point.temporary);
        for point in monitored.filter(|point| !settings.deformation.is_retired(&point.id, date)) {
            let Some(shift) = &point.shift else {
                uncompared.push(&point.id);
                continue;
            };
            if let Some(limit) = AlarmLimits::of(&point.id, &settings.deformation).displacement.lowest()
                && shift.detectable.is_none_or(|detectable| detectable > limit.metres())
                && !(shift.detectable.is_none() && self.is_tied_at(&point.id))
            {
                too_weak.push(&point.id);
            }
        }
        let mut findings = Vec::new();
        if !uncompared.is_empty() {
            findings.push(finding!(PointsNotCompared, epoch = epoch, points = listing(uncompared)));
        }
        if !too_weak.is_empty() {
            findings.push(finding!(LimitNotDetectable, points = listing(too_weak)));
        }
        findings
    }

    /// Whether its datum may not be that of the reference epoch, so that it can raise an alarm but not clear one.
    pub fn has_uncertain_datum(&self) -> bool {
        let mut footings = self.congruence.iter().chain(&self.height_congruence).map(|congruence| congruence.footing);
        footings.any(|footing| matches!(footing, Footing::Incongruent | Footing::Widened))
            || !self.changed_fixed.is_empty()
    }

    /// Whether it has enough reference points to notice that one of them has moved with the structure.
    pub fn has_tested_datum(&self) -> bool {
        let mut footings = self.congruence.iter().chain(&self.height_congruence).map(|congruence| congruence.footing);
        !footings.any(|footing| matches!(footing, Footing::Untested | Footing::Few))
    }
}

impl EpochQuality {
    fn of(adjustment: &Adjustment) -> Self {
        let quality = &adjustment.quality;
        let has_suspects = quality.has_suspects();
        let mut flagged: Vec<bool> =
            quality.checks.iter().map(|check| has_suspects && quality.is_outlier(check)).collect();
        for &(observation, _) in &adjustment.reweighted {
            flagged[observation] = true;
        }
        let removed = adjustment.removed.iter().filter(|removed| removed.reason != Reason::Unusable);
        Self {
            sigma0: quality.sigma0,
            global_test_passed: quality.global_test.map(|test| test.passed),
            outliers: flagged.into_iter().filter(|&flagged| flagged).count() + removed.count(),
        }
    }
}

impl EpochPoint {
    fn new(id: &PointId, role: Role, coordinates: [Option<f64>; 3]) -> Self {
        let [east, north, _] = coordinates;
        let drawn_at = east.zip(north).map(<[f64; 2]>::from);
        Self { id: id.clone(), role, coordinates, drawn_at, temporary: false, shift: None, cause: None }
    }
}

/// Every fixed or adjusted point. A benchmark is drawn at its listed place.
fn adjusted_points(adjustment: &Adjustment) -> Vec<EpochPoint> {
    let listed = &adjustment.network.points;
    let mut points = Vec::new();
    for index in listed.indices() {
        let mut coordinates = adjustment.coordinates(index);
        if let Some(heights) = adjustment.beside().filter(|it| it.problem.unknowns.is_observed(index, Part::Height)) {
            coordinates[2] = heights.coordinates(index)[2];
        }
        if coordinates != [None; 3] {
            let mut point = EpochPoint::new(&listed[index].id, adjustment.role(index), coordinates);
            point.drawn_at = point.drawn_at.or(listed[index].plan);
            points.push(point);
        }
    }
    points
}

/// Adds the points of survey lines that `points` does not hold yet.
fn add_line_points(points: &mut Vec<EpochPoint>, epoch: &ComputedEpoch) {
    if epoch.lines.is_empty() {
        return;
    }
    let mut known: BTreeSet<PointId> = points.iter().map(|point| point.id.clone()).collect();
    for on_line in epoch.lines.iter().flat_map(|line| &line.points) {
        let Some(index) = epoch.line_points.find(on_line.id.as_str()) else { continue };
        let point = &epoch.line_points[index];
        if known.insert(point.id.clone()) {
            let role = if point.control.plan == Control::Fixed { Role::Fixed } else { Role::Object };
            points.push(EpochPoint::new(&point.id, role, [point.coordinate(0), point.coordinate(1), None]));
        }
    }
}

/// The points whose coordinates an adjustment finds.
pub fn determined(adjustment: &Adjustment) -> Vec<PointId> {
    let points = &adjustment.network.points;
    let is_unknown = |epoch: &Adjustment, point| epoch.problem.unknowns.parts(point).any();
    let found = points.indices().filter(|&it| is_unknown(adjustment, it) || is_unknown(adjustment.of_heights(), it));
    found.map(|point| points[point].id.clone()).collect()
}

/// The stations that are neither listed nor sighted.
pub(crate) fn temporary_stations(adjustment: &Adjustment) -> BTreeSet<&PointId> {
    let points = &adjustment.network.points;
    let mut permanent: Vec<bool> = points.iter().map(|point| point.listed.is_some()).collect();
    let beside = adjustment.beside().into_iter().flat_map(|heights| &heights.network.observations);
    for target in adjustment.network.observations.iter().chain(beside).flat_map(|observation| observation.targets()) {
        permanent[target.get()] = true;
    }
    points.indices().filter(|point| !permanent[point.get()]).map(|point| &points[point].id).collect()
}
