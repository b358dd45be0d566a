//! Which alarms stand. Only a later measurement clears one, and all that decides this is in this file.

use prilog_model::{Part, PerPart, natural_order};

use crate::series::{Entry, PointSeries, Series};
use crate::{Alarm, Criterion, Shift};

/// The gravest first. `previous` are those that stood after the last run.
pub fn standing_alarms(series: &Series, reference: usize, previous: &[Alarm]) -> Vec<Alarm> {
    let mut alarms = Vec::new();
    for point in &series.points {
        for criterion in Criterion::ALL {
            alarms.extend(uncleared(series, point, criterion));
        }
    }
    for alarm in previous {
        if survives(series, reference, alarm) {
            inherit(&mut alarms, alarm);
        }
    }
    alarms.sort_by(|a, b| b.level.cmp(&a.level).then(natural_order(a.id.as_str(), b.id.as_str())));
    alarms
}

/// One measurement of a point, as far as it bears on an alarm that stands.
struct Remeasurement<'a> {
    shift: &'a Shift,
    /// The alarm that it raises itself.
    raised: Option<&'a Alarm>,
    /// Whether its epoch is known to be later, and in the same datum.
    comparable: bool,
}

impl Remeasurement<'_> {
    /// Whether what it raises, even if that is nothing, takes the place of `standing`.
    fn replaces(&self, standing: &Alarm) -> bool {
        if self.raised.is_some_and(|raised| raised.level >= standing.level) {
            return true;
        }
        if !self.comparable {
            return false;
        }
        match (standing.criterion, self.raised) {
            (Criterion::Velocity, _) => true,
            // Still beyond the same limit, and only measured too poorly to be sure, it clears nothing.
            (Criterion::Displacement, Some(raised)) if !raised.significant => raised.limit < standing.limit,
            (Criterion::Displacement, _) => !self.is_too_poor_for(standing),
        }
    }

    /// Whether it can neither detect the limit, nor tell its own figure from the one in alarm.
    fn is_too_poor_for(&self, standing: &Alarm) -> bool {
        let Some(detectable) = self.shift.detectable else { return false };
        detectable > standing.limit.metres() && self.shift.length() + detectable > standing.displacement
    }
}

/// The alarm that a point's measurements leave standing. Its plan and its height are cleared separately.
fn uncleared(series: &Series, point: &PointSeries, criterion: Criterion) -> Option<Alarm> {
    let any_dated = series.epochs.iter().any(|epoch| epoch.date.is_some());
    let mut standing: PerPart<Option<Alarm>> = PerPart::default();
    for (entry, shift) in point.measured() {
        let epoch = &series.epochs[entry.epoch];
        // Among dated epochs, one without a date is not known to be the later measurement.
        let in_order = epoch.date.is_some() || !any_dated;
        let same_datum = !epoch.summary.is_ok_and(|summary| summary.has_uncertain_datum());
        let measurement = Remeasurement { shift, raised: entry.alarm(criterion), comparable: in_order && same_datum };
        for part in shift.parts.iter() {
            let old = standing[part].as_ref();
            if old.is_none_or(|old| measurement.replaces(old)) {
                standing[part] = measurement.raised.map(|raised| continued(old, raised));
            }
        }
    }
    [standing.plan, standing.height].into_iter().flatten().max_by_key(|alarm| alarm.level)
}

/// `raised`, dated from the first epoch of its unbroken run at one level.
fn continued(old: Option<&Alarm>, raised: &Alarm) -> Alarm {
    let since = match old {
        Some(old) if old.level == raised.level => old.since.clone(),
        _ => Some(raised.epoch.clone()),
    };
    Alarm { since, ..raised.clone() }
}

/// Whether an earlier run's alarm can no longer be recomputed, and nothing measured since speaks against it.
fn survives(series: &Series, reference: usize, alarm: &Alarm) -> bool {
    let is_lost = |epoch: usize| series.epochs.get(epoch).is_none_or(|epoch| !epoch.is_adjusted());
    if is_lost(reference) {
        return true;
    }
    // Once the alarm's epoch is deleted, the campaign is judged as it now stands.
    let Some(own_epoch) = series.find(&alarm.epoch) else { return false };
    if series.find(&alarm.reference_epoch).is_some_and(is_lost) {
        return true;
    }
    if !is_lost(own_epoch) {
        return false;
    }
    match series.points.iter().find(|point| point.point.id == alarm.id) {
        Some(point) => !is_measured_after(series, point, own_epoch),
        None => true,
    }
}

/// Whether every part that the point ever had was measured again after `epoch`.
fn is_measured_after(series: &Series, point: &PointSeries, epoch: usize) -> bool {
    // A zero says nothing of the movement before it, unless an event asked for a new one.
    let counts = |entry: &Entry| entry.epoch > epoch && (!series.is_zero(entry) || !point.events.is_empty());
    for part in Part::ALL {
        let ever = point.measured().any(|(_, shift)| shift.parts[part]);
        let again = point.measured().any(|(entry, shift)| shift.parts[part] && counts(entry));
        if ever && !again {
            return false;
        }
    }
    point.latest().is_some()
}

/// Adds an earlier run's alarm, unless a graver one stands on the same point and criterion.
fn inherit(alarms: &mut Vec<Alarm>, inherited: &Alarm) {
    match alarms.iter_mut().find(|alarm| alarm.id == inherited.id && alarm.criterion == inherited.criterion) {
        Some(alarm) if alarm.level > inherited.level => {}
        Some(alarm) => *alarm = inherited.clone(),
        None => alarms.push(inherited.clone()),
    }
}
