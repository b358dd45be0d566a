//! Joins the episodes that the epochs give today with those of the last run, so that none goes without a reason.

use std::collections::BTreeMap;

use prilog_model::settings::EventKind;
use prilog_model::{Parts, natural_order};

use super::evidence::{Excess, Reading};
use super::machine::Machine;
use super::steps::Present;
use super::{EndReason, Episode, State, Watch};
use crate::calendar::{Calendar, Now};
use crate::limits::{AlarmLimits, Limit};
use crate::series::Series;
use crate::shift::length;
use crate::zero::ZeroReview;
use crate::{Criterion, Level, Stamp};

/// All episodes of a campaign, in the order of their beginning.
pub fn follow(series: &Series, calendar: &Calendar, now: Now, previous: &[Episode], zero: &ZeroReview) -> Vec<Episode> {
    let mut watches: BTreeMap<Watch, Vec<&Episode>> = BTreeMap::new();
    for episode in previous {
        watches.entry(episode.watch()).or_default().push(episode);
    }
    for point in &series.points {
        for criterion in Criterion::ALL {
            let highest = point.entries.iter().filter_map(|entry| Some(entry.alarm(criterion)?.level)).max();
            for level in [Level::Warning, Level::Alarm].into_iter().filter(|&level| Some(level) <= highest) {
                watches.entry(Watch { id: point.point.id.clone(), criterion, level }).or_default();
            }
        }
    }
    let present = Present { series, calendar, now, provisional: zero.is_provisional };
    let has_new_reference = zero.is_chosen_anew;
    let mut episodes = Vec::new();
    for (watch, previous) in &watches {
        let readings = series.point(&watch.id).map_or(Vec::new(), |point| present.readings(point, watch));
        episodes.extend(Review { present, watch, readings, has_new_reference }.episodes(previous));
    }
    episodes.sort_by(|a, b| a.since.cmp(&b.since).then(natural_order(a.peak.id.as_str(), b.peak.id.as_str())));
    episodes
}

/// What becomes of an excess that stood after the last run.
enum Fate {
    /// Its epoch is there, and speaks for itself.
    Recomputed,
    Kept,
    Dropped(EndReason),
}

struct Review<'a> {
    present: Present<'a>,
    watch: &'a Watch,
    readings: Vec<Reading>,
    has_new_reference: bool,
}

impl Review<'_> {
    fn episodes(&self, previous: &[&Episode]) -> Vec<Episode> {
        let mut recalled = Vec::new();
        let mut dropped = None;
        for excess in previous.iter().filter_map(|episode| episode.standing()).flat_map(|it| &it.excesses) {
            let excess = self.restored(excess);
            match self.fate(&excess) {
                Fate::Recomputed => {}
                Fate::Kept => recalled.push(excess),
                Fate::Dropped(reason) => dropped = Some(reason),
            }
        }
        let mut found = self.play(recalled, previous);
        let mut past = Vec::new();
        for &old in previous {
            // An episode that still stands is the same one, even if its epochs were given other dates.
            let still_stands =
                |new: &Episode| dropped.is_none() && old.standing().is_some() && new.standing().is_some();
            if let Some(new) = found.iter_mut().find(|new| new.overlaps(&old.since, &old.last)) {
                self.inherit(new, old);
            } else if !found.iter().any(still_stands) {
                past.push(self.ended(old, dropped.unwrap_or(EndReason::Recomputed)));
            }
        }
        past.extend(found);
        past
    }

    /// None where nothing is judged any more.
    fn limit(&self) -> Option<Limit> {
        let settings = &self.present.series.settings.deformation;
        let thresholds = AlarmLimits::of(&self.watch.id, settings).on(self.watch.criterion);
        let limit = match self.watch.level {
            Level::Warning => thresholds.lowest(),
            Level::Alarm => thresholds.alarm,
        };
        limit.filter(|_| !settings.methods.is_empty())
    }

    fn play(&self, recalled: Vec<Excess>, previous: &[&Episode]) -> Vec<Episode> {
        // The settings of a single epoch may hold a limit that the campaign's do not.
        let of_epoch = || self.readings.iter().find_map(|reading| Some(reading.raises.as_ref()?.limit));
        let Some(limit) = self.limit().or_else(of_epoch) else { return Vec::new() };
        let thresholds =
            AlarmLimits::of(&self.watch.id, &self.present.series.settings.deformation).on(self.watch.criterion);
        let has_own_limit = self.watch.level == Level::Alarm || thresholds.alarm != Some(limit);
        let mut machine = Machine::new(self.watch.level, limit, has_own_limit);
        for step in self.present.steps(&self.watch.id, &self.readings, recalled, previous) {
            machine.take(step);
        }
        machine.finish()
    }

    /// Fills in what an excess of format 1 lacks.
    fn restored(&self, stored: &Excess) -> Excess {
        let mut excess = stored.clone();
        excess.kept = true;
        excess.remeasured = None;
        let own = self.readings.iter().find(|reading| reading.stamp.name == excess.stamp.name);
        let ever = self.readings.iter().fold(Parts::NONE, |parts, reading| parts | reading.parts);
        excess.lay_on(own.map_or(ever, |own| own.parts));
        excess
    }

    fn fate(&self, excess: &Excess) -> Fate {
        let Some(limit) = self.limit() else { return Fate::Dropped(EndReason::LimitRemoved) };
        if excess.alarm.size <= limit.metres() {
            return Fate::Dropped(EndReason::LimitRaised);
        }
        if self.has_new_reference {
            return Fate::Dropped(EndReason::ReferenceChanged);
        }
        let deformation = &self.present.series.settings.deformation;
        if deformation.is_retired(&self.watch.id, excess.stamp.date) {
            return Fate::Dropped(EndReason::Retired);
        }
        let events = |kind: EventKind| self.present.events(&self.watch.id).filter(move |event| event.is(kind));
        if events(EventKind::NewZero).any(|event| (&excess.zero..&excess.stamp).contains(&&Stamp::at(event.date))) {
            return Fate::Dropped(EndReason::NewZero);
        }
        if self.own_reading(excess).is_some_and(|own| self.speaks_for(own, excess, limit)) {
            return Fate::Recomputed;
        }
        let is_undated = !excess.dated || excess.stamp.date.is_none();
        if events(EventKind::Withdrawn).any(|event| is_undated || excess.stamp < Stamp::at(event.date.just_after())) {
            return Fate::Dropped(EndReason::Withdrawn);
        }
        Fate::Kept
    }

    /// The reading of the epoch that gave an excess, unless a new date has taken that past another epoch.
    fn own_reading(&self, excess: &Excess) -> Option<&Reading> {
        let by_name = self.readings.iter().find(|reading| reading.stamp.name == excess.stamp.name);
        let by_readings = || self.readings.iter().rfind(|reading| reading.readings == excess.readings);
        let own = by_name.or_else(by_readings).filter(|own| own.parts.covers(excess.parts))?;
        let is_overtaken = self.readings.iter().any(|other| own.stamp < other.stamp && other.stamp < excess.stamp);
        let was_dated = excess.dated && (excess.stamp.date.is_some() || own.stamp.date.is_none());
        (!was_dated || !is_overtaken).then_some(own)
    }

    /// Whether an epoch still raises the excess, or is sound enough to show that it was a mistake.
    fn speaks_for(&self, own: &Reading, excess: &Excess, limit: Limit) -> bool {
        let series = self.present.series;
        let summary = series.find(&own.stamp.name).and_then(|epoch| series.epochs[epoch].summary.ok());
        let is_sound = own.is_in_place() && own.comparable && summary.is_some_and(|summary| summary.doubts.is_empty());
        let has_true_zero = excess.has_zero_of(own) || (excess.provisional && !own.provisional);
        match own.raises {
            Some(_) => has_true_zero || !own.provisional,
            None => has_true_zero && is_sound && length(own.vector) <= limit.metres(),
        }
    }

    /// The beginning and the peak stay what they were when their epochs are taken away.
    fn inherit(&self, new: &mut Episode, old: &Episode) {
        let is_gone = |name: &str| !self.readings.iter().any(|reading| reading.stamp.name == name);
        let is_renamed = old.since.date.is_some() && old.since.date == new.since.date;
        if old.since < new.since && is_gone(&old.since.name) && !is_renamed {
            new.since.clone_from(&old.since);
        }
        if old.peak.size > new.peak.size && is_gone(&old.peak.epoch) {
            new.peak.clone_from(&old.peak);
        }
    }

    fn ended(&self, old: &Episode, reason: EndReason) -> Episode {
        let mut episode = old.clone();
        if episode.standing().is_some() {
            let series = self.present.series;
            let newest = series.newest().map(|(epoch, _)| series.epochs[epoch].stamp());
            let until = newest.filter(|newest| *newest > old.last).unwrap_or_else(|| old.last.clone());
            episode.state = State::Ended { until: until.name, reason };
        }
        episode
    }
}
