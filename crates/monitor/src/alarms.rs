//! The alarm that one measurement raises when it lies beyond a limit.

use prilog_model::{Phrase, PointId};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Shift;
use crate::limits::{Limit, Thresholds};
use crate::velocity::Velocity;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    Warning,
    Alarm,
}

impl Level {
    pub fn name(self) -> &'static str {
        match self {
            Self::Warning => "warning",
            Self::Alarm => "alarm",
        }
    }
}

/// What a limit is set on. A point can have an alarm on each.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub enum Criterion {
    Displacement,
    Velocity,
}

impl Criterion {
    pub const ALL: [Self; 2] = [Self::Displacement, Self::Velocity];
}

/// A measurement beyond a limit. Results hold it as an [`AlarmRecord`](crate::AlarmRecord).
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Alarm {
    pub id: PointId,
    pub level: Level,
    pub criterion: Criterion,
    /// What lies beyond the limit, in metres or metres a year.
    pub size: f64,
    /// Whether that movement is significant enough for an alarm.
    pub significant: bool,
    pub limit: Limit,
    /// In metres, whatever the criterion.
    pub displacement: f64,
    /// The epoch that measured it.
    pub epoch: String,
    /// The epoch that the displacement counts from.
    pub reference_epoch: String,
    /// What else than a movement would have given it.
    #[serde(default)]
    pub cause: Option<Phrase>,
}

impl Alarm {
    pub fn on_displacement(shift: &Shift, thresholds: Thresholds, epoch: &str) -> Option<Self> {
        let (level, limit) = exceeded(thresholds, shift.length(), shift.may_alarm())?;
        Some(Self {
            id: shift.id.clone(),
            level,
            criterion: Criterion::Displacement,
            size: shift.length(),
            significant: shift.may_alarm(),
            limit,
            displacement: shift.length(),
            epoch: epoch.to_owned(),
            reference_epoch: shift.zero.to_string(),
            cause: None,
        })
    }

    pub fn on_velocity(shift: &Shift, velocity: &Velocity, thresholds: Thresholds, epoch: &str) -> Option<Self> {
        let (level, limit) = exceeded(thresholds, velocity.speed(), velocity.significant)?;
        Some(Self {
            id: shift.id.clone(),
            level,
            criterion: Criterion::Velocity,
            size: velocity.speed(),
            significant: velocity.significant,
            limit,
            displacement: shift.length(),
            epoch: epoch.to_owned(),
            reference_epoch: shift.zero.to_string(),
            cause: None,
        })
    }
}

/// The level that a size reaches, with the limit that it exceeds. Only what is significant raises an alarm.
fn exceeded(thresholds: Thresholds, size: f64, significant: bool) -> Option<(Level, Limit)> {
    if let Some(limit) = thresholds.alarm
        && size > limit.metres()
    {
        let level = if significant { Level::Alarm } else { Level::Warning };
        return Some((level, limit));
    }
    let limit = thresholds.warning?;
    (size > limit.metres()).then_some((Level::Warning, limit))
}
