//! An epoch against the reference epoch, and what the campaign keeps of it.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use prilog_adjust::Adjustment;
use prilog_formats::EpochEntry;
use prilog_model::{Control, Error, Finding, PerPart, Place, PointId, Role, Settings, finding, listing};
use prilog_monitor::EpochSummary;
use prilog_monitor::alarms::{AlarmLimits, strangers};
use prilog_monitor::epoch_summary::{Fit, Reading};
use prilog_monitor::{Comparison, Displacement, MarkChanges, Method, Movement, MovementVerdict, Shift};

use crate::batch::compute::epoch::Computed;
use crate::report::result::EpochResult;

/// The other epochs of a campaign. An epoch that failed or is only planned gives `None`.
pub trait History {
    fn epochs(&self) -> &[EpochEntry];
    fn current(&self) -> usize;
    fn reference(&self) -> usize;
    /// As [`determined`] gives them.
    fn determined(&self, epoch: usize) -> Option<Arc<Vec<PointId>>>;
    fn adjustment(&self, epoch: usize) -> Option<Arc<Adjustment>>;
    /// Some point was in no earlier epoch, so that one added before the current epoch could change its result.
    fn searched_in_vain(&self);
    /// The first epoch before the current one that has the same readings.
    fn original(&self) -> Option<usize>;
}

/// The points whose coordinates an adjustment finds.
pub fn determined(adjustment: &Adjustment) -> Vec<PointId> {
    adjustment.problem.unknowns.points().map(|(point, _)| adjustment.network.points[point].id.clone()).collect()
}

/// The place of the reference epoch among `epochs`.
pub fn reference(epochs: &[EpochEntry], settings: &Settings) -> Result<usize, Error> {
    let Some(name) = &settings.deformation.reference_epoch else { return Ok(0) };
    epochs.iter().position(|epoch| epoch.name == *name).ok_or_else(|| {
        let remedy = format!("name one of {}", listing(epochs.iter().map(|epoch| &epoch.name)));
        Place::file("campaign.toml").error(format!("the reference_epoch \"{name}\" does not exist"), remedy)
    })
}

/// The reference where the settings name none: the first of `count` epochs that is no plan, even if it failed.
pub fn first_measured(count: usize, is_plan: impl Fn(usize) -> bool) -> Option<usize> {
    (0..count).find(|&epoch| !is_plan(epoch))
}

/// Adds the displacements and alarms to an epoch's result.
pub fn compare(computed: &mut Computed, history: &dyn History) -> EpochSummary {
    let settings = computed.settings.clone();
    let governing = Method::governing(&settings).filter(|_| !computed.result.planned);
    let Some((adjustment, governing)) = computed.adjustment.as_ref().zip(governing) else {
        return track(computed, BTreeMap::new());
    };
    let name = &history.epochs()[history.current()].name;
    let mut missed = missed(adjustment);
    let mut findings =
        strangers(&settings.deformation, |point| adjustment.network.points.find(point.as_str()).is_some());
    let mut comparison = Comparison::new(adjustment, &settings);
    if history.current() != history.reference() {
        let Some(reference) = history.adjustment(history.reference()) else {
            computed.add_findings([finding!(NoReferenceEpoch, epoch = &history.epochs()[history.reference()].name)]);
            computed.result.movement =
                Some(MovementVerdict::of(&[], &computed.result.findings.0, Movement::NotCompared));
            return track(computed, BTreeMap::new());
        };
        look_back(&mut comparison, history, &reference, &settings);
        if !comparison.waiting.is_empty() {
            history.searched_in_vain();
        }
        missed.extend(absent(&reference, adjustment));
    }

    let starting = comparison.waiting.iter().map(|(id, &parts)| Shift::none(id, name, parts));
    let measured = comparison.shifts.get(&governing).map_or(&[][..], Vec::as_slice);
    let shifts = starting.chain(measured.iter().cloned()).map(|shift| (shift.id.clone(), shift)).collect();
    // Two real surveys never agree to the last digit; error-free trial data may.
    if adjustment.quality.sigma0.is_some_and(|sigma0| sigma0 > 1e-3)
        && let Some(original) = history.original()
    {
        findings.push(finding!(EpochCopied, epoch = name, original = &history.epochs()[original].name));
    }
    let limit = |point: &PointId| AlarmLimits::of(point, &settings.deformation).displacement.lowest();
    let movement = Movement::of(measured, |point| limit(point).is_some());
    let is_beyond = |shift: &Shift| limit(&shift.id).is_some_and(|limit| shift.length_mm() > limit);
    // An epoch before the reference raises no alarm, so beyond a limit it gets no verdict either.
    let is_judged = history.current() > history.reference()
        || history.current() < history.reference() && !measured.iter().any(is_beyond);
    let result = &mut computed.result;
    if history.current() > history.reference() {
        let judged = |shift: &Shift| AlarmLimits::of(&shift.id, &settings.deformation).judge(shift, name);
        result.alarms = measured.iter().filter_map(judged).collect();
    }
    for (&method, shifts) in &comparison.shifts {
        result.displacements.extend(shifts.iter().map(|shift| Displacement::of(method, shift)));
    }
    findings.append(&mut comparison.findings);
    result.congruence = comparison.congruence;
    result.direction_differences = comparison.differences;
    result.orientation_checks = comparison.checks;

    let mut track = EpochSummary {
        missed: missed.into_iter().collect(),
        changed_fixed: comparison.changed_fixed,
        ..track(computed, shifts)
    };
    if !track.missed.is_empty() && history.epochs().len() > 1 {
        findings.push(finding!(PointsNotMeasured, epoch = name, points = listing(&track.missed)));
    }
    findings.extend(track.shortcomings(name, &settings));
    computed.add_findings(findings);
    let result = &mut computed.result;
    if is_judged {
        result.movement = Some(MovementVerdict::of(&result.alarms, &result.findings.0, movement));
    }
    track.verdict = result.verdict;
    track.doubts = doubts(result);
    track
}

/// Compares with the reference, and what that lacks with the first epoch since that has it.
fn look_back(comparison: &mut Comparison, history: &dyn History, reference: &Adjustment, settings: &Settings) {
    let epochs = history.epochs();
    let current = history.current();
    let first = history.reference();
    let marks =
        |epoch: usize| MarkChanges::between(&settings.deformation.events, epochs[epoch].date, epochs[current].date);
    comparison.with_reference(&epochs[first].name, reference, &marks(first));
    let start = if current > first { first + 1 } else { 0 };
    for (epoch, entry) in epochs.iter().enumerate().take(current).skip(start) {
        if comparison.waiting.is_empty() {
            break;
        }
        let marks = marks(epoch);
        let wanted = |id: &PointId| comparison.waiting.contains_key(id) && !marks.is_renewed(id);
        if comparison.waiting.keys().any(wanted)
            && history.determined(epoch).is_some_and(|points| points.iter().any(wanted))
            && let Some(earlier) = history.adjustment(epoch)
        {
            comparison.with_earlier(&entry.name, &earlier, &marks, reference);
        }
    }
}

/// The listed points that are to be adjusted, but were not.
fn missed(adjustment: &Adjustment) -> BTreeSet<PointId> {
    let points = &adjustment.network.points;
    let expected = points
        .indices()
        .filter(|&point| points[point].listed.is_some() && points[point].control != PerPart::both(Control::Unused));
    expected.filter(|&point| adjustment.coordinates(point) == [None; 3]).map(|point| points[point].id.clone()).collect()
}

/// The stations that are neither listed nor sighted.
fn temporary(adjustment: &Adjustment) -> BTreeSet<&PointId> {
    let points = &adjustment.network.points;
    let mut kept: Vec<bool> = points.iter().map(|point| point.listed.is_some()).collect();
    for target in adjustment.network.observations.iter().flat_map(|o| o.targets()) {
        kept[target.get()] = true;
    }
    points.iter().zip(kept).filter(|(_, kept)| !kept).map(|(point, _)| &point.id).collect()
}

/// The points of the reference epoch that the current one lacks.
fn absent(reference: &Adjustment, current: &Adjustment) -> Vec<PointId> {
    let has =
        |id: &PointId| current.network.points.find(id.as_str()).is_some_and(|at| current.coordinates(at) != [None; 3]);
    let temporary = temporary(reference);
    determined(reference).into_iter().filter(|id| !has(id) && !temporary.contains(id)).collect()
}

fn track(computed: &Computed, mut shifts: BTreeMap<PointId, Shift>) -> EpochSummary {
    let result = &computed.result;
    let adjustment = computed.adjustment.as_ref();
    let mut track = EpochSummary {
        determined: adjustment.map(determined).unwrap_or_default(),
        planned: result.planned,
        verdict: result.verdict,
        doubts: doubts(result),
        fit: adjustment.map(|adjustment| Fit {
            sigma0: adjustment.quality.sigma0,
            passed: adjustment.quality.global_test.map(|test| test.passed),
            outliers: result.observations.iter().filter(|row| row.outlier).count(),
        }),
        suspect: adjustment.and_then(|adjustment| Some(adjustment.network.points[adjustment.suspect?].id.clone())),
        congruence: result.congruence.clone(),
        differences: result.direction_differences.clone(),
        checks: result.orientation_checks.clone(),
        intersected: result.displacements.iter().filter(|row| row.method != Method::Congruence).cloned().collect(),
        alarms: result.alarms.clone(),
        free_stations: result.free_stations.clone(),
        ..EpochSummary::default()
    };
    let temporary = adjustment.map(temporary).unwrap_or_default();
    for point in &result.points {
        match shifts.remove(&point.id) {
            None if point.role == Role::Fixed => track.fixed.push((point.id.clone(), point.drawn_at)),
            shift => track.readings.push(Reading {
                id: point.id.clone(),
                role: point.role,
                coordinates: [point.east, point.north, point.height],
                drawn_at: point.drawn_at,
                temporary: temporary.contains(&point.id),
                shift,
            }),
        }
    }
    track
}

fn doubts(result: &EpochResult) -> Vec<Finding> {
    result.findings.0.iter().filter(|finding| finding.is_doubt()).cloned().collect()
}
