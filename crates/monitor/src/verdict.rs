//! The verdict on a structure. One rule serves an epoch's own report and the campaign's; all else only shows it.

use prilog_model::{Finding, PointId};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::together::shows_movement;
use crate::{Alarm, Level, Shift};

/// What the measurements say of the structure.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum MovementVerdict {
    /// A significant movement lies beyond its alarm limit.
    Alarm,
    /// A movement lies beyond a limit, and no alarm stands.
    Warning,
    /// No limit is exceeded, but a doubt leaves that open.
    Unconfirmed,
    /// Points have moved, and no limits say whether that matters.
    Moved,
    Stable,
    /// Nothing has been measured twice, or the epochs are not to be compared.
    NotCompared,
    /// The campaign could not be computed, and no alarm or warning stands from before.
    #[default]
    Failed,
}

/// What the displacements show, apart from any alarm.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Movement {
    NotCompared,
    /// The points without limits show no movement.
    Judged,
    /// Tested together, they have moved.
    Unjudged,
}

impl Movement {
    /// `shifts` are each point's latest, without those that are its zero. On a still structure of any size the
    /// result is `Unjudged` about as often as `confidence` allows.
    pub fn of<'a>(
        shifts: impl IntoIterator<Item = &'a Shift>,
        has_limit: impl Fn(&PointId) -> bool,
        confidence: f64,
    ) -> Self {
        let mut shifts = shifts.into_iter().peekable();
        if shifts.peek().is_none() {
            return Self::NotCompared;
        }
        let mut alone = Vec::new();
        let mut together = Vec::new();
        for shift in shifts.filter(|shift| !has_limit(&shift.id)) {
            alone.push(shift.grounds.chance);
            together.extend(shift.grounds.together);
        }
        // All points of one comparison carry the same figure.
        together.sort_by(f64::total_cmp);
        together.dedup();
        if shows_movement(alone, together, confidence) { Self::Unjudged } else { Self::Judged }
    }
}

impl MovementVerdict {
    pub const ALL: [Self; 7] =
        [Self::Alarm, Self::Warning, Self::Unconfirmed, Self::Moved, Self::Stable, Self::NotCompared, Self::Failed];

    pub fn of<'a>(alarms: &[Alarm], findings: impl IntoIterator<Item = &'a Finding>, movement: Movement) -> Self {
        if let Some(verdict) = Self::of_alarms(alarms) {
            return verdict;
        }
        if findings.into_iter().any(Finding::is_doubt) {
            return Self::Unconfirmed;
        }
        match movement {
            Movement::NotCompared => Self::NotCompared,
            Movement::Unjudged => Self::Moved,
            Movement::Judged => Self::Stable,
        }
    }

    /// Of a campaign that could not be computed. Its earlier alarms outrank the failure.
    pub fn after_failure(alarms: &[Alarm]) -> Self {
        Self::of_alarms(alarms).unwrap_or(Self::Failed)
    }

    fn of_alarms(alarms: &[Alarm]) -> Option<Self> {
        Some(match alarms.iter().map(|alarm| alarm.level).max()? {
            Level::Alarm => Self::Alarm,
            Level::Warning => Self::Warning,
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Alarm => "alarm",
            Self::Warning => "warning",
            Self::Unconfirmed => "unconfirmed",
            Self::Moved => "moved",
            Self::Stable => "stable",
            Self::NotCompared => "not-compared",
            Self::Failed => "failed",
        }
    }
}
