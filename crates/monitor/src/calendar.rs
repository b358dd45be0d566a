//! When each epoch is believed to have been measured. Only an epoch that is known to be later can end an alarm.

use std::collections::BTreeMap;

use prilog_model::{Finding, Moment, finding, listing};
use serde::{Deserialize, Serialize};

use crate::Stamp;
use crate::series::{Epoch, Series};

/// The time of a run.
#[derive(Clone, Copy, Debug)]
pub struct Now(pub Moment);

impl Now {
    /// Dates are local, and the clock is UTC: no time zone is ahead by more than 14 hours.
    pub fn precedes(self, date: Moment) -> bool {
        date.0 > self.0.0 + chrono::TimeDelta::hours(14)
    }
}

/// Under which name and date some readings were first met.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Arrival {
    stamp: Stamp,
    /// That date had not come yet. It stays wrong once it has.
    early: bool,
}

/// By the hash of the readings.
pub type Arrivals = BTreeMap<u64, Arrival>;

pub struct Calendar {
    /// By epoch: the earliest date that its readings have had. None where nothing says when they were taken.
    believed: Vec<Option<Stamp>>,
    /// Of this run's epochs and of all earlier ones.
    arrivals: Arrivals,
    /// The first epoch of this run that has them.
    present: BTreeMap<u64, Stamp>,
    pub findings: Vec<Finding>,
}

/// Error-free trial data repeat without being copies.
fn fingerprint(epoch: &Epoch) -> Option<u64> {
    epoch.summary.ok().filter(|summary| !summary.is_error_free())?.readings
}

impl Calendar {
    pub fn new(series: &Series, earlier: &Arrivals, now: Now) -> Self {
        let mut calendar =
            Self { believed: Vec::new(), arrivals: earlier.clone(), present: BTreeMap::new(), findings: Vec::new() };
        let any_dated = series.epochs.iter().any(|epoch| epoch.date.is_some());
        let mut early = Vec::new();
        for epoch in &series.epochs {
            let arrival = calendar.arrive(epoch, now);
            if arrival.is_early && !epoch.is_planned() {
                early.push(epoch.name);
            }
            let mut believed = (!arrival.is_early && (epoch.date.is_some() || !any_dated)).then_some(arrival.first);
            if let Some(named) = rival_date(series, epoch) {
                calendar.findings.push(finding!(EpochDatedTwice, epoch = epoch.name));
                believed = believed.map(|stamp| stamp.min(named));
            }
            calendar.believed.push(believed);
        }
        if !early.is_empty() {
            calendar.findings.push(finding!(EpochInFuture, epochs = listing(early)));
        }
        calendar.findings.extend(newest_twins(series));
        calendar
    }

    fn arrive(&mut self, epoch: &Epoch, now: Now) -> Met {
        let mut own = Arrival { stamp: epoch.stamp(), early: epoch.date.is_some_and(|date| now.precedes(date)) };
        let Some(readings) = fingerprint(epoch) else { return Met { first: own.stamp, is_early: own.early } };
        let known = self.arrivals.entry(readings).or_insert_with(|| own.clone());
        own.early |= known.early && known.stamp.date == own.stamp.date;
        // A new name on the same date is no new date.
        let is_renamed = own.stamp.date.is_some() && known.stamp.date == own.stamp.date;
        let is_copy = self.present.contains_key(&readings);
        if known.early || own.stamp < known.stamp || (is_renamed && !is_copy) {
            *known = own.clone();
        }
        let met = Met { first: known.stamp.clone(), is_early: own.early };
        self.present.entry(readings).or_insert(own.stamp);
        met
    }

    pub fn believed(&self, epoch: usize) -> Option<&Stamp> {
        self.believed[epoch].as_ref()
    }

    /// The newest epoch, if its readings were met before under an earlier date and are not in the campaign twice.
    pub fn redated(&self, series: &Series) -> Option<Finding> {
        let epoch = &series.epochs[series.newest()?.0];
        let readings = fingerprint(epoch)?;
        let first = &self.arrivals[&readings].stamp;
        (*first < self.present[&readings]).then(|| finding!(EpochRedated, epoch = epoch.name, former = &first.name))
    }

    /// What the next run must know. Readings that are gone matter only while an alarm stands that they could end.
    pub fn into_arrivals(mut self, any_alarm_stands: bool) -> Arrivals {
        self.arrivals.retain(|readings, _| any_alarm_stands || self.present.contains_key(readings));
        self.arrivals
    }
}

/// Epochs that arrived with a date before the reference, each with the newest epoch of that day.
pub type Backdated = BTreeMap<String, Stamp>;

/// Such an epoch raises no alarm, yet it may be tonight's with a mistyped year. It is in doubt until a later one comes.
pub fn backdated(series: &Series, earlier: &Arrivals, known: &Backdated) -> Backdated {
    let (Some(reference), Some((newest, _))) = (series.reference, series.newest()) else { return known.clone() };
    let newest = series.epochs[newest].stamp();
    let has_arrived =
        |epoch: &Epoch| !earlier.is_empty() && fingerprint(epoch).is_some_and(|it| !earlier.contains_key(&it));
    // One that was there before under its name has only been corrected.
    let is_new_name = |epoch: &Epoch| !earlier.values().any(|arrival| arrival.stamp.name == epoch.name);
    let is_open = |epoch: &&Epoch| match known.get(epoch.name) {
        Some(then) => newest <= *then,
        None => epoch.is_adjusted() && has_arrived(epoch) && is_new_name(epoch),
    };
    series.epochs[..reference].iter().filter(is_open).map(|epoch| (epoch.name.to_owned(), newest.clone())).collect()
}

struct Met {
    first: Stamp,
    is_early: bool,
}

/// The date in an epoch's name, if its settings state another one that gives it another place among the epochs.
fn rival_date(series: &Series, epoch: &Epoch) -> Option<Stamp> {
    let stated = epoch.date?;
    let named = Moment::find_in(epoch.name).filter(|named| named.day() != stated.day())?;
    let lies_between = |date: Moment| named.min(stated) < date && date < named.max(stated);
    let is_overtaken = series.epochs.iter().filter_map(|other| other.date).any(lies_between);
    is_overtaken.then(|| Stamp { name: epoch.name.to_owned(), date: Some(named) })
}

/// The epochs of the newest date, if two of them measure the same thing: which is the later is then unknown.
fn newest_twins(series: &Series) -> Option<Finding> {
    let date = series.epochs[series.newest()?.0].date?;
    let measured_twice = series.points.iter().find_map(|point| {
        let mut on_that_date =
            point.measured().rev().take_while(|(entry, _)| series.epochs[entry.epoch].date == Some(date));
        let (last, shift) = on_that_date.next()?;
        let (other, _) = on_that_date.find(|(_, other)| (other.parts & shift.parts).any())?;
        Some([other.epoch, last.epoch].map(|epoch| series.epochs[epoch].name))
    })?;
    Some(finding!(EpochsShareDate, epochs = listing(measured_twice)))
}
