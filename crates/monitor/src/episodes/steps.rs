//! What happened to one point, in the order of time, as one of its limits sees it.

use std::collections::BTreeSet;

use prilog_model::settings::{Event, EventKind};
use prilog_model::{Moment, PointId};

use super::evidence::{Excess, Reading};
use super::machine::Step;
use super::{EndReason, Episode, State, Watch};
use crate::calendar::{Calendar, Now};
use crate::series::{Entry, PointSeries, Series};
use crate::shift::axes;
use crate::{Criterion, PerEpoch, Shift, Stamp};

/// The campaign as one run finds it.
#[derive(Clone, Copy)]
pub struct Present<'a> {
    pub series: &'a Series<'a>,
    pub calendar: &'a Calendar,
    pub now: Now,
    /// Whether another epoch stands in for a reference epoch that has failed or gone.
    pub provisional: bool,
}

impl<'a> Present<'a> {
    /// The measurements after the reference epoch, without the point's zeros.
    pub fn readings(&self, point: &PointSeries, watch: &Watch) -> Vec<Reading> {
        let counts = |entry: &Entry| self.series.reference < Some(entry.epoch) && !self.series.is_zero(entry);
        let measured = point.measured().filter(|(entry, _)| counts(entry));
        let mut readings: Vec<Reading> =
            measured.filter_map(|(entry, shift)| self.reading(entry, shift, watch)).collect();
        let raising = readings.iter().filter(|reading| reading.raises.is_some());
        let raising_dates: BTreeSet<Moment> = raising.filter_map(|reading| reading.stamp.date).collect();
        for reading in &mut readings {
            reading.comparable &= !reading.stamp.date.is_some_and(|date| raising_dates.contains(&date));
        }
        readings
    }

    fn reading(&self, entry: &Entry, shift: &Shift, watch: &Watch) -> Option<Reading> {
        let epoch = &self.series.epochs[entry.epoch];
        let summary = epoch.summary.ok()?;
        let zero = &self.series.epochs[self.series.find(&shift.zero)?];
        // A posteriori, the poor fit of an epoch is in the covariances already.
        let widening = if shift.degrees_of_freedom.is_none() { summary.excess_variance() } else { 1.0 };
        let (vector, shares) = match watch.criterion {
            Criterion::Displacement => {
                (shift.vector, PerEpoch { later: shift.shares.later * widening, ..shift.shares })
            }
            Criterion::Velocity => (entry.velocity?.vector, PerEpoch::default()),
        };
        Some(Reading {
            stamp: epoch.stamp(),
            believed: self.calendar.believed(entry.epoch).cloned(),
            readings: summary.readings,
            zero: zero.stamp(),
            zero_readings: zero.summary.ok().and_then(|zero| zero.readings),
            provisional: self.provisional,
            comparable: !summary.has_uncertain_datum(),
            has_tested_datum: summary.has_tested_datum(),
            vector,
            parts: shift.parts,
            shares,
            critical_form: shift.test.critical_value * axes(shift.parts).count() as f64,
            raises: entry.alarm(watch.criterion).filter(|alarm| alarm.level >= watch.level).cloned(),
        })
    }

    /// A point's events whose date has come.
    pub fn events(&self, id: &'a PointId) -> impl Iterator<Item = &'a Event> + use<'a> {
        let now = self.now;
        let events = self.series.settings.deformation.events.iter();
        events.filter(move |event| event.point == *id && !now.precedes(event.date))
    }

    /// Readings, recalled excesses and events in one order.
    pub fn steps<'r>(
        &self,
        id: &'a PointId,
        readings: &'r [Reading],
        recalled: Vec<Excess>,
        previous: &[&Episode],
    ) -> Vec<Step<'r>> {
        let mut steps: Vec<(Stamp, Step)> = Vec::new();
        for (event, kind) in self.events(id).flat_map(|event| event.kinds().map(move |kind| (event, kind))) {
            let at = Stamp::at(event.date);
            match kind {
                EventKind::Retired => {
                    let epochs = &self.series.epochs;
                    let first_without = epochs.iter().find(|epoch| epoch.stamp() > at).or(epochs.last());
                    let until = first_without.map_or_else(|| event.date.into(), |epoch| epoch.name.to_owned());
                    steps.push((at, Step::Closed(EndReason::Retired, until)));
                }
                // The old mark's alarm stands until the new mark has been measured.
                EventKind::NewZero => {
                    if let Some(zero) = self.first_measurement(id, &at) {
                        steps.push((at, Step::Closed(EndReason::NewZero, zero)));
                    }
                }
                EventKind::Acknowledged => {
                    let step = Step::Acknowledged(event.date, shown_at(event.date, previous));
                    steps.push((Stamp::at(event.date.just_after()), step));
                }
                EventKind::Offset | EventKind::Withdrawn => {}
            }
        }
        steps.extend(readings.iter().map(|reading| (reading.stamp.clone(), Step::Measured(reading))));
        steps.extend(recalled.into_iter().map(|excess| (excess.stamp.clone(), Step::Recalled(Box::new(excess)))));
        // Two episodes stay two when the quiet epochs between them are put away.
        for (earlier, later) in previous.iter().zip(previous.iter().skip(1)) {
            if let State::Ended { until, reason: EndReason::Measured } = &earlier.state
                && earlier.last < later.since
                && !readings.iter().any(|reading| reading.stamp.name == *until)
            {
                steps.push((earlier.last.clone(), Step::Closed(EndReason::Measured, until.clone())));
            }
        }
        steps.sort_by(|a, b| a.0.cmp(&b.0));
        steps.into_iter().map(|(_, step)| step).collect()
    }

    fn first_measurement(&self, id: &PointId, after: &Stamp) -> Option<String> {
        let epochs = self.series.point(id)?.measured().map(|(entry, _)| self.series.epochs[entry.epoch].stamp());
        epochs.into_iter().find(|stamp| stamp > after).map(|stamp| stamp.name)
    }
}

/// The peak that had been shown when a run first met the acknowledgement of this date.
fn shown_at(date: Moment, previous: &[&Episode]) -> Option<f64> {
    let recorded = previous.iter().flat_map(|episode| &episode.shown).find(|(own, _)| *own == date);
    let standing = || previous.iter().find(|episode| episode.standing().is_some()).map(|episode| episode.peak.size);
    recorded.map(|(_, size)| *size).or_else(standing)
}
