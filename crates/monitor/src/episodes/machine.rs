//! The state machine of one point and one limit. `docs/alarms.md` draws it.

use prilog_model::Moment;

use super::evidence::{Excess, Reading};
use super::{Acknowledged, EndReason, Episode, Level, Standing, State};
use crate::Alarm;
use crate::limits::Limit;

/// Something that happens to a point, in the order of time.
pub enum Step<'a> {
    Measured(&'a Reading),
    /// An earlier run found this excess, and the epochs no longer give it.
    Recalled(Box<Excess>),
    /// On this date, by a person who had been shown at most this size, if that is known.
    Acknowledged(Moment, Option<f64>),
    /// A person retired the point or gave it a new zero, or an epoch that is gone ended the episode.
    Closed(EndReason, String),
}

pub struct Machine {
    limit: Limit,
    /// Whether a measurement that raises an alarm begins an episode here. Without a warning limit of its own, the
    /// warning level is only for what lies beyond the alarm limit without being significant.
    begins_with_alarms: bool,
    level: Level,
    /// The last one may be standing.
    episodes: Vec<Episode>,
}

impl Machine {
    pub fn new(level: Level, limit: Limit, begins_with_alarms: bool) -> Self {
        Self { limit, begins_with_alarms, level, episodes: Vec::new() }
    }

    pub fn take(&mut self, step: Step) {
        match step {
            Step::Measured(reading) => self.measure(reading),
            Step::Recalled(excess) => self.raise(*excess),
            Step::Acknowledged(date, shown) => self.acknowledge(date, shown),
            Step::Closed(reason, until) => self.end(reason, until),
        }
    }

    pub fn finish(self) -> Vec<Episode> {
        self.episodes
    }

    fn standing(&mut self) -> Option<&mut Standing> {
        match &mut self.episodes.last_mut()?.state {
            State::Standing(standing) => Some(standing),
            State::Ended { .. } => None,
        }
    }

    /// It covers no more than the person can have seen: not an epoch that came later that day, or late.
    fn acknowledge(&mut self, date: Moment, shown: Option<f64>) {
        let Some(Episode { state: State::Standing(standing), shown: record, .. }) = self.episodes.last_mut() else {
            return;
        };
        let largest = standing.largest();
        let shown = shown.unwrap_or(largest.alarm.size);
        let accepted = Acknowledged { size: shown.min(largest.alarm.size), vector: largest.vector };
        standing.acknowledged = (!accepted.is_outgrown_by(largest, self.limit.metres())).then_some(accepted);
        record.push((date, shown));
    }

    fn measure(&mut self, reading: &Reading) {
        let limit = self.limit.metres();
        let Some(standing) = self.standing() else {
            let begins = |alarm: &&Alarm| self.begins_with_alarms || alarm.level == self.level;
            if let Some(alarm) = reading.raises.as_ref().filter(begins) {
                self.raise(self.excess(alarm, reading));
            }
            return;
        };
        let Some(alarm) = &reading.raises else {
            standing.excesses.retain_mut(|excess| !excess.is_refuted_with(reading, limit));
            if standing.excesses.is_empty() {
                self.end(EndReason::Measured, reading.stamp.name.clone());
            }
            return;
        };
        // A copy or a misdated epoch may make an episode worse, and never better.
        if !reading.is_in_place() && alarm.size <= standing.largest().alarm.size {
            return;
        }
        standing.excesses.retain(|excess| !(excess.is_followed_by(reading) && reading.parts.covers(excess.parts)));
        self.raise(self.excess(alarm, reading));
    }

    fn excess(&self, alarm: &Alarm, reading: &Reading) -> Excess {
        let mut alarm = alarm.clone();
        if alarm.level > self.level {
            alarm.level = self.level;
            alarm.limit = self.limit;
        }
        Excess::of(alarm, reading)
    }

    /// Begins an episode, or adds to the one that stands.
    fn raise(&mut self, excess: Excess) {
        let Some(Episode { last, peak, state: State::Standing(standing), .. }) = self.episodes.last_mut() else {
            self.episodes.push(Episode::begin(excess));
            return;
        };
        last.clone_from(&excess.stamp);
        if excess.alarm.size > peak.size {
            peak.clone_from(&excess.alarm);
        }
        if standing.acknowledged.is_some_and(|accepted| accepted.is_outgrown_by(&excess, self.limit.metres())) {
            standing.acknowledged = None;
        }
        standing.excesses.push(excess);
    }

    fn end(&mut self, reason: EndReason, until: String) {
        if let Some(episode) = self.episodes.last_mut().filter(|episode| matches!(episode.state, State::Standing(_))) {
            episode.state = State::Ended { until, reason };
        }
    }
}
