//! Every stay of a point beyond a limit, from the measurement that begins it to whatever ends it.
//!
//! Each run plays all measurements through one [`machine`] for each point and limit. What an earlier run found and the
//! epochs no longer show comes from [`memory`], and goes through the same machine. [`evidence`] decides whether
//! measurements within the limit can end an episode.

mod evidence;
mod machine;
mod memory;
mod steps;

use prilog_model::{Moment, PointId, natural_order};
use prilog_solver::dot;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::evidence::Excess;
pub use self::memory::follow;
use crate::shift::length;
use crate::{Alarm, Criterion, Level, Stamp};

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Episode {
    /// Of its limit. A point beyond both limits has an episode of each level.
    pub level: Level,
    /// The first and the last epoch beyond the limit.
    pub since: Stamp,
    pub last: Stamp,
    /// Its largest measurement.
    pub peak: Alarm,
    pub state: State,
    /// The date of each acknowledgement, and the peak that a run had shown when it was written.
    #[serde(default)]
    shown: Vec<(Moment, f64)>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum State {
    Standing(Standing),
    Ended { until: String, reason: EndReason },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Standing {
    /// Never empty. A levelling does not replace a measurement of the plan, so there can be several.
    pub excesses: Vec<Excess>,
    pub acknowledged: Option<Acknowledged>,
}

/// What a person accepted.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Acknowledged {
    size: f64,
    vector: [f64; 3],
}

impl Acknowledged {
    /// Whether an excess is larger by half the limit, or lies a whole limit off the way that the point had gone.
    fn is_outgrown_by(&self, excess: &Excess, limit: f64) -> bool {
        let along = (dot(&self.vector, &excess.vector) / length(self.vector).max(f64::MIN_POSITIVE)).max(0.0);
        let aside = (length(excess.vector).powi(2) - along.powi(2)).max(0.0).sqrt();
        excess.alarm.size >= self.size + 0.5 * limit || aside >= limit
    }
}

/// Why an episode no longer stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum EndReason {
    /// Later measurements are within the limit.
    Measured,
    Retired,
    NewZero,
    Withdrawn,
    /// The settings name another reference epoch.
    ReferenceChanged,
    LimitRaised,
    LimitRemoved,
    /// Its own epoch or the settings were corrected, and no longer give it.
    Recomputed,
}

impl EndReason {
    pub fn name(self) -> &'static str {
        match self {
            Self::Measured => "measured",
            Self::Retired => "retired",
            Self::NewZero => "new-zero",
            Self::Withdrawn => "withdrawn",
            Self::ReferenceChanged => "reference-changed",
            Self::LimitRaised => "limit-raised",
            Self::LimitRemoved => "limit-removed",
            Self::Recomputed => "recomputed",
        }
    }
}

/// One limit of one point: what a machine watches.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Watch {
    pub id: PointId,
    pub criterion: Criterion,
    pub level: Level,
}

impl Standing {
    /// The one that is reported.
    pub fn largest(&self) -> &Excess {
        let largest = self.excesses.iter().max_by(|a, b| a.alarm.size.total_cmp(&b.alarm.size));
        largest.expect("an episode ends with its last excess")
    }
}

impl Episode {
    fn begin(excess: Excess) -> Self {
        Self {
            level: excess.alarm.level,
            since: excess.stamp.clone(),
            last: excess.stamp.clone(),
            peak: excess.alarm.clone(),
            state: State::Standing(Standing { excesses: vec![excess], acknowledged: None }),
            shown: Vec::new(),
        }
    }

    /// Of an alarm that format 1 stored before there were episodes. `stamp` dates an epoch by its name.
    pub fn of_stored(alarm: Alarm, since: Option<&str>, stamp: impl Fn(&str) -> Stamp) -> Self {
        let since = stamp(since.unwrap_or(&alarm.epoch));
        let own = stamp(&alarm.epoch);
        let zero = stamp(&alarm.reference_epoch);
        Self { since, ..Self::begin(Excess::without_direction(alarm, own, zero)) }
    }

    pub fn watch(&self) -> Watch {
        Watch { id: self.peak.id.clone(), criterion: self.peak.criterion, level: self.level }
    }

    pub fn standing(&self) -> Option<&Standing> {
        match &self.state {
            State::Standing(standing) => Some(standing),
            State::Ended { .. } => None,
        }
    }

    /// Its largest measurement that stands, or its peak if it has ended.
    pub fn reported(&self) -> &Alarm {
        self.standing().map_or(&self.peak, |standing| &standing.largest().alarm)
    }

    pub fn overlaps(&self, since: &Stamp, last: &Stamp) -> bool {
        self.since.name == since.name || (self.since <= *last && *since <= self.last)
    }

    /// Whether this is a warning of which the alarm `other` says all.
    fn is_covered_by(&self, other: &Self) -> bool {
        other.level > self.level
            && other.peak.id == self.peak.id
            && other.peak.criterion == self.peak.criterion
            && other.standing().is_some() == self.standing().is_some()
            && (self.standing().is_some() || self.overlaps(&other.since, &other.last))
    }
}

/// Leaves out each warning that goes with an alarm, and puts the gravest first.
pub fn gravest<'a>(episodes: impl IntoIterator<Item = &'a Episode>) -> Vec<&'a Episode> {
    let mut all: Vec<&Episode> = episodes.into_iter().collect();
    all.sort_by(|a, b| natural_order(a.peak.id.as_str(), b.peak.id.as_str()));
    let mut kept: Vec<&Episode> = Vec::new();
    for of_point in all.chunk_by(|a, b| a.peak.id == b.peak.id) {
        kept.extend(of_point.iter().filter(|episode| !of_point.iter().any(|other| episode.is_covered_by(other))));
    }
    kept.sort_by_key(|episode| std::cmp::Reverse(episode.level));
    kept
}
