//! Limits, and the alarms that movements beyond them raise.

use prilog_model::settings::Deformation;
use prilog_model::{Finding, MM, PointId, finding, listing};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Shift;
use super::velocity::Velocity;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    Warning,
    Alarm,
}

impl Level {
    pub fn name(self) -> &'static str {
        ["warning", "alarm"][self as usize]
    }
}

/// What lies beyond its limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
pub enum Reason {
    #[serde(rename = "displacement")]
    Displacement,
    #[serde(rename = "displacement, not significant")]
    DoubtfulDisplacement,
    #[serde(rename = "velocity")]
    Velocity,
    #[serde(rename = "velocity, not significant")]
    DoubtfulVelocity,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Alarm {
    pub id: PointId,
    pub level: Level,
    pub displacement_mm: f64,
    /// Null when the reason is the velocity.
    pub limit_mm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub velocity_mm_per_year: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit_mm_per_year: Option<f64>,
    pub reason: Reason,
    /// The epoch that measured it.
    pub epoch: String,
    /// The epoch that the displacement counts from.
    #[serde(default)]
    pub reference_epoch: String,
    /// The first epoch of its unbroken run at this level; only in `run.json`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub since: Option<String>,
}

impl Alarm {
    pub fn is_of_velocity(&self) -> bool {
        matches!(self.reason, Reason::Velocity | Reason::DoubtfulVelocity)
    }

    pub fn limit(&self) -> Option<f64> {
        self.limit_mm.or(self.limit_mm_per_year)
    }
}

/// In millimetres, or millimetres a year.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Thresholds {
    pub warning: Option<f64>,
    pub alarm: Option<f64>,
}

impl Thresholds {
    pub fn lowest(self) -> Option<f64> {
        self.warning.into_iter().chain(self.alarm).reduce(f64::min)
    }

    /// The level that a size reaches, with the limit that it exceeds. Only what is significant raises an alarm.
    fn exceeded(self, size: f64, significant: bool) -> Option<(Level, f64)> {
        let beyond = |limit: Option<f64>| limit.filter(|&limit| size > limit);
        let level = if significant { Level::Alarm } else { Level::Warning };
        beyond(self.alarm).map(|limit| (level, limit)).or(beyond(self.warning).map(|limit| (Level::Warning, limit)))
    }
}

/// The limits of one point.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct AlarmLimits {
    pub displacement: Thresholds,
    pub velocity: Thresholds,
}

impl AlarmLimits {
    pub fn of(point: &PointId, settings: &Deformation) -> Self {
        let mut limits =
            [settings.warning_mm, settings.alarm_mm, settings.warning_mm_per_year, settings.alarm_mm_per_year];
        for group in settings.limits.iter().filter(|group| group.points.contains(point)) {
            let own = [group.warning_mm, group.alarm_mm, group.warning_mm_per_year, group.alarm_mm_per_year];
            limits = std::array::from_fn(|k| own[k].or(limits[k]));
        }
        let thresholds = |k: usize| Thresholds { warning: limits[k].map(|l| l.0), alarm: limits[k + 1].map(|l| l.0) };
        Self { displacement: thresholds(0), velocity: thresholds(2) }
    }

    pub fn is_set(&self) -> bool {
        *self != Self::default()
    }

    pub fn judge(&self, shift: &Shift, epoch: &str) -> Option<Alarm> {
        let (level, limit) = self.displacement.exceeded(shift.length_mm(), shift.significant())?;
        let reason = if shift.significant() { Reason::Displacement } else { Reason::DoubtfulDisplacement };
        Some(Alarm { limit_mm: Some(limit), ..raised(shift, level, reason, epoch) })
    }

    pub fn judge_velocity(&self, shift: &Shift, velocity: &Velocity, epoch: &str) -> Option<Alarm> {
        let (level, limit) = self.velocity.exceeded(velocity.speed_mm(), velocity.significant)?;
        let reason = if velocity.significant { Reason::Velocity } else { Reason::DoubtfulVelocity };
        let velocity_mm_per_year = Some(velocity.speed_mm());
        let limit_mm_per_year = Some(limit);
        Some(Alarm { velocity_mm_per_year, limit_mm_per_year, ..raised(shift, level, reason, epoch) })
    }
}

fn raised(shift: &Shift, level: Level, reason: Reason, epoch: &str) -> Alarm {
    Alarm {
        id: shift.id.clone(),
        level,
        displacement_mm: shift.length_mm(),
        limit_mm: None,
        velocity_mm_per_year: None,
        limit_mm_per_year: None,
        reason,
        epoch: epoch.to_owned(),
        reference_epoch: shift.zero.to_string(),
        since: None,
    }
}

/// Names the points that could reach their limit unnoticed.
pub fn weakness<'a>(shifts: impl IntoIterator<Item = &'a Shift>, settings: &Deformation) -> Option<Finding> {
    let is_weak = |shift: &&Shift| {
        let limit = AlarmLimits::of(&shift.id, settings).displacement.lowest();
        limit.is_some_and(|limit| shift.detectable.is_none_or(|size| size > limit * MM))
    };
    let weak: Vec<&PointId> = shifts.into_iter().filter(is_weak).map(|shift| &shift.id).collect();
    (!weak.is_empty()).then(|| finding!(LimitNotDetectable, points = listing(weak)))
}

/// Names the points of limits, events and orientations that `is_known` does not know.
pub fn strangers(settings: &Deformation, is_known: impl Fn(&PointId) -> bool) -> Vec<Finding> {
    let orientation = settings.direction_differences.orientation.iter();
    let named: [(&str, Vec<&PointId>); 3] = [
        ("limits", settings.limits.iter().flat_map(|group| &group.points).collect()),
        ("events", settings.events.iter().map(|event| &event.point).collect()),
        ("direction_differences.orientation", orientation.flat_map(|(at, to)| to.iter().chain([at])).collect()),
    ];
    let findings = named.into_iter().filter_map(|(key, points)| {
        let unknown: std::collections::BTreeSet<_> = points.into_iter().filter(|point| !is_known(point)).collect();
        (!unknown.is_empty()).then(|| finding!(SettingNamesUnknownPoints, key = key, points = listing(unknown)))
    });
    findings.collect()
}
