//! What the owner of a campaign must know beside its alarms.

use std::collections::BTreeSet;

use prilog_adjust::heights::in_the_heights;
use prilog_model::settings::{Deformation, EventKind};
use prilog_model::{Code, Decimals, Finding, MM, Part, Parts, Phrase, PointId, Role, finding, listing, natural_order};

use crate::differences::OrientationCheck;
use crate::in_place::unknown_mounts;
use crate::series::{Entry, PointSeries, Series};
use crate::{Alarm, EpochSummary, Now, Shift};

/// Doubts first.
pub fn notices(series: &Series, reference: usize, now: Now) -> Vec<Finding> {
    let mut notices = Vec::new();
    note_failed_epochs(&mut notices, series, reference);
    if let Some((newest, summary)) = series.newest()
        && newest != reference
        && series.epochs[reference].summary.is_ok()
    {
        note_coverage(&mut notices, series, newest, summary);
        note_datum(&mut notices, series.epochs[reference].name, summary);
        for point in &series.points {
            notices.extend(departure_from_regression(point, newest));
            if let Some(alarm) = alarm_before_new_zero(series, point) {
                let size = Decimals(alarm.displacement / MM, 1);
                notices.push(finding!(NewZeroBeyondLimit, point = &alarm.id, size = size, epoch = &alarm.epoch));
            }
        }
    }
    note_settings(&mut notices, series);
    for event in series.settings.deformation.events.iter().filter(|event| now.precedes(event.date)) {
        notices.push(finding!(EventInFuture, point = &event.point, date = String::from(event.date)));
    }
    notices.sort_by_key(Finding::severity);
    notices
}

fn note_failed_epochs(notices: &mut Vec<Finding>, series: &Series, reference: usize) {
    let reference = &series.epochs[reference];
    let any_adjusted = series.newest().is_some();
    if reference.summary.is_err() || (any_adjusted && !reference.is_adjusted()) {
        let latest = series.newest().into_iter().flat_map(|(_, summary)| &summary.points);
        notices.push(match latest.filter_map(|point| point.shift.as_ref()).next() {
            Some(shift) => finding!(ProvisionalZero, reference = reference.name, epoch = &*shift.zero),
            None => finding!(NoReferenceEpoch, epoch = reference.name),
        });
    }
    let failed = listing(series.epochs.iter().rev().filter(|epoch| epoch.summary.is_err()).map(|epoch| epoch.name));
    let newest = series.epochs.iter().rfind(|epoch| !epoch.is_planned());
    if newest.is_some_and(|epoch| epoch.summary.is_err()) {
        notices.push(finding!(NewestEpochFailed, epochs = failed));
    } else if !failed.is_empty() {
        notices.push(finding!(EpochsFailed, epochs = failed));
    }
}

fn note_coverage(notices: &mut Vec<Finding>, series: &Series, newest: usize, summary: &EpochSummary) {
    let epoch = series.epochs[newest].name;
    let is_expected = |point: &PointSeries| !point.point.temporary && !point.retired && !is_fixed_beside(series, point);
    let absent = series.points.iter().filter(|point| is_expected(point) && !point.is_in(newest));
    let mut missed: Vec<&PointId> = absent.map(|point| &point.point.id).chain(&summary.missed).collect();
    missed.sort_by(|a, b| natural_order(a.as_str(), b.as_str()));
    missed.dedup();
    if !missed.is_empty() {
        notices.push(finding!(PointsNotMeasured, epoch = epoch, points = listing(missed)));
    }
    notices.extend(summary.shortcomings(epoch, series.epochs[newest].date, series.settings));
    notices.extend(summary.doubts.iter().filter(|doubt| doubt.code == Code::EpochCopied).cloned());

    for part in Part::ALL {
        let lacking = series.points.iter().filter(|point| !point.retired && has_lost(point, part, newest));
        // Where levellings and plan surveys take turns, each is expected to lack the other's part.
        let is_apart = |entry: &Entry, shift: &Shift| {
            let is_beside = series.epochs[entry.epoch].summary.is_ok_and(|summary| summary.has_heights_beside);
            shift.parts != Parts::BOTH || part == Part::Plan && is_beside && !summary.has_heights_beside
        };
        let takes_turns =
            |point: &&PointSeries| point.measured().any(|(entry, shift)| shift.parts[part] && is_apart(entry, shift));
        let (apart, lost): (Vec<_>, Vec<_>) = lacking.partition(takes_turns);
        for (lacking, is_routine) in [(apart, true), (lost, false)] {
            let points = listing(lacking.iter().map(|point| &point.point.id));
            notices.extend(match (part, is_routine) {
                _ if points.is_empty() => None,
                (Part::Plan, true) => Some(finding!(PlanMeasuredApart, epoch = epoch, points = points)),
                (Part::Plan, false) => Some(finding!(PlanNotMeasured, epoch = epoch, points = points)),
                (Part::Height, true) => Some(finding!(HeightMeasuredApart, epoch = epoch, points = points)),
                (Part::Height, false) => Some(finding!(HeightNotMeasured, epoch = epoch, points = points)),
            });
        }
    }
}

/// Whether it is fixed in the plan, and in the series only for the height that was adjusted beside that.
fn is_fixed_beside(series: &Series, point: &PointSeries) -> bool {
    let is_beside = |entry: &Entry| series.epochs[entry.epoch].summary.is_ok_and(|it| it.has_heights_beside);
    point.point.role == Role::Fixed && point.latest().is_some_and(|(entry, _)| is_beside(entry))
}

/// Whether the newest epoch measured the point, but without a part that it had before.
fn has_lost(point: &PointSeries, part: Part, newest: usize) -> bool {
    let Some((entry, latest)) = point.latest() else { return false };
    entry.epoch == newest && !latest.parts[part] && point.measured().any(|(_, shift)| shift.parts[part])
}

fn note_datum(notices: &mut Vec<Finding>, reference: &str, summary: &EpochSummary) {
    if let Some(congruence) = &summary.congruence {
        notices.extend(congruence.findings());
    }
    if let Some(congruence) = &summary.height_congruence {
        // Its doubts come with the other doubts of the epoch.
        notices.extend(congruence.findings().iter().filter(|finding| !finding.is_doubt()).map(in_the_heights));
    }
    notices.extend(OrientationCheck::finding(&summary.checks));
    if !summary.changed_fixed.is_empty() {
        notices.push(finding!(FixedCoordinatesChanged, epoch = reference, points = listing(&summary.changed_fixed)));
    }
    if let Some(point) = &summary.suspect {
        notices.push(finding!(NewestEpochSuspectsFixedPoint, point = point));
    }
    if summary.did_not_pass() {
        notices.push(finding!(NewestEpochFitsPoorly));
    }
}

/// Names the component that departs most from its prediction, if any does.
fn departure_from_regression(point: &PointSeries, newest: usize) -> Option<Finding> {
    let failed = point.regressions.iter().filter(|(_, fit)| fit.newest.epoch == newest && !fit.test.passed);
    let (component, worst) = failed.max_by(|(_, a), (_, b)| a.test.ratio().total_cmp(&b.test.ratio()))?;
    Some(finding!(
        DepartsFromRegression,
        point = &point.point.id,
        component = Phrase::named("component", component.name),
        measured = Decimals(worst.newest.value / MM, 1),
        predicted = Decimals(worst.predicted / MM, 1)
    ))
}

/// The alarm on the measurement just before the latest zero of a point with events.
fn alarm_before_new_zero<'a>(series: &Series, point: &'a PointSeries) -> Option<&'a Alarm> {
    if !point.events.iter().any(|event| event.is(EventKind::NewZero)) {
        return None;
    }
    let mut backwards = point.entries.iter().rev().filter(|entry| entry.shift().is_some());
    backwards.find(|entry| series.is_zero(entry))?;
    backwards.next()?.displacement_alarm.as_ref()
}

fn note_settings(notices: &mut Vec<Finding>, series: &Series) {
    let deformation = &series.settings.deformation;
    let known = series.known_points();
    notices.extend(unknown_points(deformation, |point| known.is_empty() || known.contains(point)));
    notices.extend(unknown_mounts(series.settings, known.iter().copied()).filter(|_| !known.is_empty()));

    let limits_velocity = series.points.iter().any(|point| point.limits.velocity.lowest().is_some());
    let needs_dates = limits_velocity || !deformation.events.is_empty();
    let undated = series.epochs.iter().filter(|epoch| epoch.date.is_none() && !epoch.is_planned());
    let undated: Vec<&str> = undated.map(|epoch| epoch.name).collect();
    if needs_dates && !undated.is_empty() {
        notices.push(finding!(EpochsWithoutDate, epochs = listing(undated)));
    }
    if limits_velocity && deformation.velocity_epochs < 2 {
        notices.push(finding!(NoVelocity));
    }
}

/// Names the points of limits, events and orientations that `is_known` does not know.
pub fn unknown_points(settings: &Deformation, is_known: impl Fn(&PointId) -> bool) -> Vec<Finding> {
    let orientation = settings.direction_differences.orientation.iter();
    let named: [(&str, BTreeSet<&PointId>); 3] = [
        ("limits", settings.limits.iter().flat_map(|group| &group.points).collect()),
        ("events", settings.events.iter().map(|event| &event.point).collect()),
        (
            "direction_differences.orientation",
            orientation.flat_map(|(station, targets)| targets.iter().chain([station])).collect(),
        ),
    ];
    let mut findings = Vec::new();
    for (key, mut points) in named {
        points.retain(|point| !is_known(point));
        if !points.is_empty() {
            findings.push(finding!(SettingNamesUnknownPoints, key = key, points = listing(points)));
        }
    }
    findings
}
