//! Where a campaign stands: the alarms that no later measurement has cleared, and what else its owner must know.

use super::alarms::{Reason, strangers};
use super::differences::OrientationCheck;
use super::series::{Entry, PointSeries, Series};
use super::track::Track;
use super::{Alarm, Level, Method};
use crate::model::{Decimals, MM, Phrase, listing, natural_order, phrase};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Epochs are not to be compared.
    NotAsked,
    /// Nothing has been measured twice yet.
    TooEarly,
    Stable,
    /// Points have moved, and no limits say whether that matters.
    Moved,
    /// No limit is exceeded, but the measurements do not cover everything.
    Incomplete,
    Warning,
    Alarm,
}

#[derive(Clone, Debug)]
pub struct Notice {
    pub phrase: Phrase,
    /// Whether it forbids the verdict "stable".
    pub serious: bool,
}

pub struct Standing {
    pub verdict: Verdict,
    /// The gravest first.
    pub alarms: Vec<Alarm>,
    pub notices: Vec<Notice>,
}

impl Standing {
    /// `previous` are the alarms that stood after the last run.
    pub fn of(series: &Series, previous: &[Alarm]) -> Self {
        let mut standing = Self { verdict: Verdict::NotAsked, alarms: Vec::new(), notices: Vec::new() };
        let Some(reference) = series.reference else {
            // A folder that has lost all its epochs has measured nothing that could clear an alarm.
            if series.epochs.is_empty() && !previous.is_empty() {
                standing.alarms = previous.to_vec();
                standing.verdict = standing.verdict(series);
            }
            return standing;
        };
        for point in &series.points {
            standing.alarms.extend([0, 1].into_iter().filter_map(|kind| uncleared(series, point, kind)));
        }
        previous.iter().filter(|alarm| survives(series, reference, alarm)).for_each(|alarm| standing.inherit(alarm));
        standing.alarms.sort_by(|a, b| b.level.cmp(&a.level).then(natural_order(a.id.as_str(), b.id.as_str())));

        standing.note_gaps(series, reference);
        if let Some((newest, track)) =
            series.newest().filter(|(newest, _)| *newest != reference && series.epochs[reference].track.is_ok())
        {
            standing.note_coverage(series, newest, track);
            standing.note_datum(series, track);
            standing.note_surprises(series, newest);
        }
        standing.note_settings(series);
        standing.notices.sort_by_key(|notice| !notice.serious);
        standing.verdict = standing.verdict(series);
        standing
    }

    fn inherit(&mut self, alarm: &Alarm) {
        let same = |other: &&mut Alarm| other.id == alarm.id && other.is_of_velocity() == alarm.is_of_velocity();
        match self.alarms.iter_mut().find(same) {
            Some(other) if other.level > alarm.level => {}
            Some(other) => *other = alarm.clone(),
            None => self.alarms.push(alarm.clone()),
        }
    }

    fn verdict(&self, series: &Series) -> Verdict {
        let latest = || series.points.iter().filter_map(|point| Some((point, point.latest()?)));
        let unjudged = latest().any(|(point, (_, shift))| shift.significant() && !point.allowance.is_set());
        match self.alarms.first().map(|alarm| alarm.level) {
            Some(Level::Alarm) => Verdict::Alarm,
            Some(Level::Warning) => Verdict::Warning,
            None if self.notices.iter().any(|notice| notice.serious) => Verdict::Incomplete,
            None if latest().all(|(_, (entry, _))| series.is_zero(entry)) => Verdict::TooEarly,
            None if unjudged => Verdict::Moved,
            None => Verdict::Stable,
        }
    }

    fn note(&mut self, serious: bool, phrases: impl IntoIterator<Item = Phrase>) {
        self.notices.extend(phrases.into_iter().map(|phrase| Notice { phrase, serious }));
    }

    fn note_gaps(&mut self, series: &Series, reference: usize) {
        if let Some(epoch) = series.epochs.get(reference).filter(|epoch| epoch.track.map_or(true, is_no_reference)) {
            let others =
                series.epochs.iter().any(|epoch| !epoch.is_planned() && epoch.track.is_ok_and(|t| t.fit.is_some()));
            self.note(
                true,
                (others || epoch.track.is_err()).then(|| phrase!("deform.no_reference", epoch = epoch.name)),
            );
        }
        let failed: Vec<&str> = series.epochs.iter().filter(|e| e.track.is_err()).map(|epoch| epoch.name).collect();
        let newest = series.epochs.iter().rfind(|epoch| !epoch.is_planned());
        let newest_failed = newest.is_some_and(|epoch| epoch.track.is_err());
        self.note(
            newest_failed,
            (!failed.is_empty()).then(|| phrase!("deform.gaps", epochs = listing(failed.iter().rev()))),
        );
    }

    fn note_coverage(&mut self, series: &Series, newest: usize, track: &Track) {
        let epoch = series.epochs[newest].name;
        let expected = series.points.iter().filter(|point| !point.point.temporary);
        let is_absent = |point: &&PointSeries| !point.entries.iter().any(|e| e.epoch == newest && e.reading.is_some());
        let absent = expected.filter(is_absent).map(|point| &point.point.id);
        let mut missed: Vec<_> = absent.chain(&track.missed).collect();
        missed.sort_by(|a, b| natural_order(a.as_str(), b.as_str()));
        missed.dedup();
        self.note(
            true,
            (!missed.is_empty()).then(|| phrase!("deform.not_measured", epoch = epoch, points = listing(missed))),
        );
        self.note(true, track.shortcomings(epoch, series.settings));
        let original = series.epochs[..newest].iter().find(|other| other.track.is_ok_and(|other| track.repeats(other)));
        self.note(true, original.map(|original| phrase!("deform.copied", epoch = epoch, original = original.name)));
        for (part, key) in ["plan_not_measured", "height_not_measured"].into_iter().enumerate() {
            let lacks = |point: &&PointSeries| {
                let mut shifts = point.measured().rev();
                shifts.next().is_some_and(|(entry, shift)| entry.epoch == newest && !shift.parts[part])
                    && shifts.any(|(_, shift)| shift.parts[part])
            };
            let points = listing(series.points.iter().filter(lacks).map(|point| &point.point.id));
            let phrase = Phrase::named("deform", key).with("epoch", epoch).with("points", &points);
            self.note(false, (!points.is_empty()).then_some(phrase));
        }
    }

    fn note_datum(&mut self, series: &Series, track: &Track) {
        let governs = Method::governing(series.settings) == Some(Method::Congruence);
        if let Some(congruence) = &track.congruence {
            let (doubts, unsound) = (congruence.doubts(), governs && congruence.is_unsound());
            let others: Vec<Phrase> = congruence.warnings().split_off(doubts.len());
            self.note(unsound, doubts);
            self.note(false, others);
        }
        self.note(false, OrientationCheck::warning(&track.checks));
        let (epoch, points) = (series.reference.map_or("", |at| series.epochs[at].name), listing(&track.changed_fixed));
        self.note(true, (!points.is_empty()).then(|| phrase!("deform.fixed_changed", epoch = epoch, points = points)));
        self.note(true, track.suspect.as_ref().map(|point| phrase!("deform.suspect_fixed", point = point)));
        self.note(true, track.did_not_pass().then(|| phrase!("deform.poor_fit")));
    }

    fn note_surprises(&mut self, series: &Series, newest: usize) {
        for point in &series.points {
            let failed = point.regressions.iter().filter(|(_, fit)| fit.newest.epoch == newest && !fit.test.passed);
            let worst = failed.max_by(|a, b| a.1.test.ratio().total_cmp(&b.1.test.ratio()));
            let surprise = worst.map(|(component, fit)| {
                let (measured, predicted) = (Decimals(fit.newest.value / MM, 1), Decimals(fit.predicted / MM, 1));
                let (point, component) = (&point.point.id, Phrase::named("component", component.name));
                phrase!(
                    "deform.surprise",
                    point = point,
                    component = component,
                    measured = measured,
                    predicted = predicted
                )
            });
            self.note(false, surprise);
            let last_two = point.measured().rev().skip(1).zip(point.measured().rev());
            let reset = last_two.filter(|(_, (entry, _))| series.is_zero(entry) && !point.events.is_empty());
            let lost = reset.take(1).find_map(|((entry, _), _)| entry.alarms[0].as_ref());
            let lost = lost.map(|alarm| {
                phrase!(
                    "deform.zero_reset",
                    point = &alarm.id,
                    size = Decimals(alarm.displacement_mm, 1),
                    epoch = &alarm.epoch
                )
            });
            self.note(false, lost);
        }
    }

    fn note_settings(&mut self, series: &Series) {
        let (deformation, known) = (&series.settings.deformation, series.known_points());
        self.note(false, strangers(deformation, |point| known.is_empty() || known.contains(point)));
        let timed = series.points.iter().any(|point| point.allowance.velocity.lowest().is_some());
        let undated = series.epochs.iter().filter(|epoch| epoch.date.is_none() && !epoch.is_planned());
        let undated: Vec<&str> = undated.map(|epoch| epoch.name).collect();
        if (timed || !deformation.events.is_empty()) && !undated.is_empty() {
            self.note(true, [phrase!("deform.undated", epochs = listing(undated))]);
        }
        self.note(true, (timed && deformation.velocity_epochs < 2).then(|| phrase!("deform.no_velocity")));
    }
}

fn is_no_reference(track: &Track) -> bool {
    track.planned || track.fit.is_none()
}

/// The alarm on a point's displacement (0) or velocity (1). Its plan and its height are cleared separately.
fn uncleared(series: &Series, point: &PointSeries, kind: usize) -> Option<Alarm> {
    let (mut held, dated): ([Option<Alarm>; 2], _) =
        ([None, None], series.epochs.iter().any(|epoch| epoch.date.is_some()));
    for (entry, shift) in point.measured() {
        let (raised, epoch) = (&entry.alarms[kind], &series.epochs[entry.epoch]);
        // Among dated epochs, one without a date is not known to be the later measurement.
        let adrift = epoch.track.is_ok_and(Track::is_adrift) || dated && epoch.date.is_none();
        // Too poor to tell its own figure from the one in alarm, or to see the limit at all.
        let blind = |held: &Alarm| {
            let detectable = shift.detectable.filter(|_| kind == 0).map_or(0.0, |size| size / MM);
            Some(detectable) > held.limit() && shift.length_mm() + detectable > held.displacement_mm
        };
        for (held, _) in held.iter_mut().zip(shift.parts).filter(|part| part.1) {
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
    held.into_iter().flatten().max_by_key(|alarm| alarm.level)
}

/// Whether an earlier run's alarm can no longer be recomputed, and nothing measured since speaks against it.
fn survives(series: &Series, reference: usize, alarm: &Alarm) -> bool {
    let failed = |epoch: usize| series.epochs.get(epoch).is_none_or(|epoch| epoch.track.map_or(true, is_no_reference));
    let Some(epoch) = series.epochs.iter().position(|epoch| epoch.name == alarm.epoch) else {
        return failed(reference);
    };
    let measured_since = series.points.iter().find(|point| point.point.id == alarm.id).is_some_and(|point| {
        let has = |part: usize, after: Option<usize>| {
            let counts = |entry: &Entry| after.is_none() || !series.is_zero(entry) || !point.events.is_empty();
            point.measured().any(|(entry, shift)| shift.parts[part] && Some(entry.epoch) > after && counts(entry))
        };
        [0, 1].map(|part| has(part, None)) == [0, 1].map(|part| has(part, Some(epoch))) && point.latest().is_some()
    });
    let zero = series.epochs.iter().position(|epoch| epoch.name == alarm.reference_epoch);
    failed(reference) || zero.is_some_and(failed) || failed(epoch) && !measured_since
}
