//! Where a campaign stands: the alarms that no later measurement has cleared, and what else its owner must know.

use prilog_model::{Code, Decimals, Finding, MM, Parts, PerPart, Phrase, PointId, finding, listing, natural_order};

use super::alarms::{AlarmLimits, Reason, strangers};
use super::differences::OrientationCheck;
use super::epoch_summary::EpochSummary;
use super::series::{Entry, PointSeries, Series};
use super::{Alarm, Movement, MovementVerdict};

pub struct CampaignStatus {
    pub verdict: MovementVerdict,
    /// The gravest first.
    pub alarms: Vec<Alarm>,
    /// What the series of epochs gives cause for, doubts first.
    pub notices: Vec<Finding>,
    /// The doubts of the newest epoch that the notices do not restate.
    pub epoch_doubts: Vec<Finding>,
    /// The doubts about the campaign's folder, such as an epoch's date that could not be read.
    pub folder_doubts: Vec<Finding>,
}

impl CampaignStatus {
    /// `previous` are the alarms that stood after the last run, and `of_folder` the findings of reading the campaign.
    pub fn of(series: &Series, previous: &[Alarm], of_folder: &[Finding]) -> Self {
        let mut status = Self {
            verdict: MovementVerdict::NotCompared,
            alarms: Vec::new(),
            notices: Vec::new(),
            epoch_doubts: Vec::new(),
            folder_doubts: of_folder.iter().filter(|finding| finding.is_doubt()).cloned().collect(),
        };
        match series.reference {
            Some(reference) => status.follow(series, reference, previous),
            // A folder that has lost all its epochs has measured nothing that could clear an alarm.
            None if series.epochs.is_empty() => status.alarms = previous.to_vec(),
            None => {}
        }
        if let Some((_, newest)) = series.newest() {
            let is_restated = |doubt: &Finding| status.notices.iter().any(|notice| notice.code == doubt.code);
            status.epoch_doubts = newest.doubts.iter().filter(|doubt| !is_restated(doubt)).cloned().collect();
        }
        status.verdict = status.verdict(series);
        status
    }

    fn follow(&mut self, series: &Series, reference: usize, previous: &[Alarm]) {
        for point in &series.points {
            self.alarms.extend([0, 1].into_iter().filter_map(|kind| uncleared(series, point, kind)));
        }
        for alarm in previous.iter().filter(|alarm| survives(series, reference, alarm)) {
            self.inherit(alarm);
        }
        self.alarms.sort_by(|a, b| b.level.cmp(&a.level).then(natural_order(a.id.as_str(), b.id.as_str())));

        self.note_gaps(series, reference);
        if let Some((newest, summary)) = series.newest()
            && newest != reference
            && series.epochs[reference].track.is_ok()
        {
            self.note_coverage(series, newest, summary);
            self.note_datum(series, summary);
            self.note_surprises(series, newest);
        }
        self.note_settings(series);
        self.notices.sort_by_key(Finding::severity);
    }

    fn inherit(&mut self, alarm: &Alarm) {
        let same = |other: &&mut Alarm| other.id == alarm.id && other.is_of_velocity() == alarm.is_of_velocity();
        match self.alarms.iter_mut().find(same) {
            Some(other) if other.level > alarm.level => {}
            Some(other) => *other = alarm.clone(),
            None => self.alarms.push(alarm.clone()),
        }
    }

    fn verdict(&self, series: &Series) -> MovementVerdict {
        if series.reference.is_none() && series.epochs.iter().any(|epoch| epoch.track.is_err()) {
            return MovementVerdict::after_failure(&self.alarms);
        }
        let latest = series.points.iter().filter_map(PointSeries::latest);
        let shifts = latest.filter(|(entry, _)| !series.is_zero(entry)).map(|(_, shift)| shift);
        let movement = Movement::of(shifts, |point| AlarmLimits::of(point, &series.settings.deformation).is_set());
        if movement == Movement::NotCompared {
            // With nothing compared there is no stability for an epoch's doubts to leave open.
            return MovementVerdict::of(&self.alarms, &self.notices, movement);
        }
        let findings = self.notices.iter().chain(&self.epoch_doubts).chain(&self.folder_doubts);
        MovementVerdict::of(&self.alarms, findings, movement)
    }

    fn note_gaps(&mut self, series: &Series, reference: usize) {
        let epoch = &series.epochs[reference];
        let any_measured = series.newest().is_some();
        if epoch.track.map_or(true, |summary| is_no_reference(summary) && any_measured) {
            self.notices.push(finding!(NoReferenceEpoch, epoch = epoch.name));
        }
        let failed = listing(series.epochs.iter().rev().filter(|epoch| epoch.track.is_err()).map(|epoch| epoch.name));
        let newest = series.epochs.iter().rfind(|epoch| !epoch.is_planned());
        if newest.is_some_and(|epoch| epoch.track.is_err()) {
            self.notices.push(finding!(NewestEpochFailed, epochs = failed));
        } else if !failed.is_empty() {
            self.notices.push(finding!(EpochsFailed, epochs = failed));
        }
    }

    fn note_coverage(&mut self, series: &Series, newest: usize, summary: &EpochSummary) {
        let epoch = series.epochs[newest].name;
        let expected = series.points.iter().filter(|point| !point.point.temporary);
        let is_absent = |point: &&PointSeries| !point.entries.iter().any(|e| e.epoch == newest && e.reading.is_some());
        let absent = expected.filter(is_absent).map(|point| &point.point.id);
        let mut missed: Vec<_> = absent.chain(&summary.missed).collect();
        missed.sort_by(|a, b| natural_order(a.as_str(), b.as_str()));
        missed.dedup();
        if !missed.is_empty() {
            self.notices.push(finding!(PointsNotMeasured, epoch = epoch, points = listing(missed)));
        }
        self.notices.extend(summary.shortcomings(epoch, series.settings));
        self.notices.extend(summary.doubts.iter().filter(|doubt| doubt.code == Code::EpochCopied).cloned());

        let lapsed = PerPart::from_fn(|part| {
            let lacks = |point: &&PointSeries| {
                let mut shifts = point.measured().rev();
                shifts.next().is_some_and(|(entry, shift)| entry.epoch == newest && !shift.parts[part])
                    && shifts.any(|(_, shift)| shift.parts[part])
            };
            series.points.iter().filter(lacks).map(|point| &point.point.id).collect::<Vec<&PointId>>()
        });
        if !lapsed.plan.is_empty() {
            self.notices.push(finding!(PlanNotMeasured, epoch = epoch, points = listing(lapsed.plan)));
        }
        if !lapsed.height.is_empty() {
            self.notices.push(finding!(HeightNotMeasured, epoch = epoch, points = listing(lapsed.height)));
        }
    }

    fn note_datum(&mut self, series: &Series, summary: &EpochSummary) {
        if let Some(congruence) = &summary.congruence {
            self.notices.extend(congruence.findings());
        }
        self.notices.extend(OrientationCheck::finding(&summary.checks));
        if !summary.changed_fixed.is_empty() {
            let epoch = series.reference.map_or("", |at| series.epochs[at].name);
            self.notices.push(finding!(
                FixedCoordinatesChanged,
                epoch = epoch,
                points = listing(&summary.changed_fixed)
            ));
        }
        if let Some(point) = &summary.suspect {
            self.notices.push(finding!(NewestEpochSuspectsFixedPoint, point = point));
        }
        if summary.did_not_pass() {
            self.notices.push(finding!(NewestEpochFitsPoorly));
        }
    }

    fn note_surprises(&mut self, series: &Series, newest: usize) {
        for point in &series.points {
            let failed = point.regressions.iter().filter(|(_, fit)| fit.newest.epoch == newest && !fit.test.passed);
            let worst = failed.max_by(|a, b| a.1.test.ratio().total_cmp(&b.1.test.ratio()));
            let surprise = worst.map(|(component, fit)| {
                let measured = Decimals(fit.newest.value / MM, 1);
                let predicted = Decimals(fit.predicted / MM, 1);
                let point = &point.point.id;
                let component = Phrase::named("component", component.name);
                finding!(
                    DepartsFromRegression,
                    point = point,
                    component = component,
                    measured = measured,
                    predicted = predicted
                )
            });
            self.notices.extend(surprise);
            let last_two = point.measured().rev().skip(1).zip(point.measured().rev());
            let reset = last_two.filter(|(_, (entry, _))| series.is_zero(entry) && !point.events.is_empty());
            let lost = reset.take(1).find_map(|((entry, _), _)| entry.alarms[0].as_ref());
            let lost = lost.map(|alarm| {
                finding!(
                    NewZeroBeyondLimit,
                    point = &alarm.id,
                    size = Decimals(alarm.displacement_mm, 1),
                    epoch = &alarm.epoch
                )
            });
            self.notices.extend(lost);
        }
    }

    fn note_settings(&mut self, series: &Series) {
        let deformation = &series.settings.deformation;
        let known = series.known_points();
        self.notices.extend(strangers(deformation, |point| known.is_empty() || known.contains(point)));
        let timed = series.points.iter().any(|point| point.limits.velocity.lowest().is_some());
        let undated = series.epochs.iter().filter(|epoch| epoch.date.is_none() && !epoch.is_planned());
        let undated: Vec<&str> = undated.map(|epoch| epoch.name).collect();
        if (timed || !deformation.events.is_empty()) && !undated.is_empty() {
            self.notices.push(finding!(EpochsWithoutDate, epochs = listing(undated)));
        }
        self.notices.extend((timed && deformation.velocity_epochs < 2).then(|| finding!(NoVelocity)));
    }
}

fn is_no_reference(track: &EpochSummary) -> bool {
    track.planned || track.fit.is_none()
}

/// The alarm on a point's displacement (0) or velocity (1). Its plan and its height are cleared separately.
fn uncleared(series: &Series, point: &PointSeries, kind: usize) -> Option<Alarm> {
    let mut held: PerPart<Option<Alarm>> = PerPart::default();
    let dated = series.epochs.iter().any(|epoch| epoch.date.is_some());
    for (entry, shift) in point.measured() {
        let raised = &entry.alarms[kind];
        let epoch = &series.epochs[entry.epoch];
        // Among dated epochs, one without a date is not known to be the later measurement.
        let adrift = epoch.track.is_ok_and(EpochSummary::is_adrift) || dated && epoch.date.is_none();
        // Too poor to tell its own figure from the one in alarm, or to see the limit at all.
        let blind = |held: &Alarm| {
            let detectable = shift.detectable.filter(|_| kind == 0).map_or(0.0, |size| size / MM);
            Some(detectable) > held.limit() && shift.length_mm() + detectable > held.displacement_mm
        };
        for part in shift.parts.iter() {
            let held = &mut held[part];
            let inconclusive = held.as_ref().is_some_and(|held| match raised {
                Some(new) if new.level >= held.level => false,
                // Still beyond the limit, and only measured too poorly to be sure.
                Some(new) if matches!(new.reason, Reason::DoubtfulDisplacement) => {
                    adrift || new.limit() >= held.limit()
                }
                _ => adrift || blind(held),
            });
            if !inconclusive {
                *held = raised.clone().map(|new| {
                    let since = held.take().filter(|old| old.level == new.level).and_then(|old| old.since);
                    Alarm { since: since.or(Some(new.epoch.clone())), ..new }
                });
            }
        }
    }
    [held.plan, held.height].into_iter().flatten().max_by_key(|alarm| alarm.level)
}

/// Whether an earlier run's alarm can no longer be recomputed, and nothing measured since speaks against it.
fn survives(series: &Series, reference: usize, alarm: &Alarm) -> bool {
    let failed = |epoch: usize| series.epochs.get(epoch).is_none_or(|epoch| epoch.track.map_or(true, is_no_reference));
    let Some(epoch) = series.epochs.iter().position(|epoch| epoch.name == alarm.epoch) else {
        return failed(reference);
    };
    let measured_since = series.points.iter().find(|point| point.point.id == alarm.id).is_some_and(|point| {
        let has = |part, after: Option<usize>| {
            let counts = |entry: &Entry| after.is_none() || !series.is_zero(entry) || !point.events.is_empty();
            point.measured().any(|(entry, shift)| shift.parts[part] && Some(entry.epoch) > after && counts(entry))
        };
        Parts::from_fn(|part| has(part, None)) == Parts::from_fn(|part| has(part, Some(epoch)))
            && point.latest().is_some()
    });
    let zero = series.epochs.iter().position(|epoch| epoch.name == alarm.reference_epoch);
    failed(reference) || zero.is_some_and(failed) || failed(epoch) && !measured_since
}
