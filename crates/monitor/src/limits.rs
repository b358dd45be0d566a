//! The limits that the settings put on each point's displacement and velocity.

use prilog_model::settings::{Deformation, Positive};
use prilog_model::{MM, PointId};
use serde::{Deserialize, Serialize};

use crate::Criterion;

/// A limit on a displacement or a velocity. It keeps the figure of the settings, which a conversion to metres and
/// back could change in its last digit.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, Serialize, Deserialize)]
pub struct Limit {
    stated_mm: f64,
}

impl Limit {
    /// From millimetres, or millimetres a year.
    pub fn from_mm(stated_mm: f64) -> Self {
        Self { stated_mm }
    }

    /// Or metres a year.
    pub fn metres(self) -> f64 {
        self.stated_mm * MM
    }

    /// Exactly as the settings give it, for records and reports.
    pub fn stated_mm(self) -> f64 {
        self.stated_mm
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Thresholds {
    pub warning: Option<Limit>,
    pub alarm: Option<Limit>,
}

impl Thresholds {
    pub fn lowest(self) -> Option<Limit> {
        match (self.warning, self.alarm) {
            (Some(warning), Some(alarm)) if alarm < warning => Some(alarm),
            (warning, alarm) => warning.or(alarm),
        }
    }

    /// Takes over those of the two limits that are given.
    fn overrule(&mut self, warning_mm: Option<Positive>, alarm_mm: Option<Positive>) {
        if let Some(warning) = warning_mm {
            self.warning = Some(Limit::from_mm(warning.0));
        }
        if let Some(alarm) = alarm_mm {
            self.alarm = Some(Limit::from_mm(alarm.0));
        }
    }
}

/// The limits of one point.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct AlarmLimits {
    pub displacement: Thresholds,
    pub velocity: Thresholds,
}

impl AlarmLimits {
    /// The common limits, overruled key by key by each group that names the point.
    pub fn of(point: &PointId, settings: &Deformation) -> Self {
        let mut limits = Self::default();
        limits.displacement.overrule(settings.warning_mm, settings.alarm_mm);
        limits.velocity.overrule(settings.warning_mm_per_year, settings.alarm_mm_per_year);
        for group in settings.limits.iter().filter(|group| group.points.contains(point)) {
            limits.displacement.overrule(group.warning_mm, group.alarm_mm);
            limits.velocity.overrule(group.warning_mm_per_year, group.alarm_mm_per_year);
        }
        limits
    }

    pub fn on(self, criterion: Criterion) -> Thresholds {
        match criterion {
            Criterion::Displacement => self.displacement,
            Criterion::Velocity => self.velocity,
        }
    }

    /// Whether one of the `former` limits has been raised or removed.
    pub fn is_laxer_than(&self, former: &Self) -> bool {
        let is_laxer =
            |now: Option<Limit>, then: Option<Limit>| then.is_some_and(|then| now.is_none_or(|now| now > then));
        Criterion::ALL.into_iter().any(|criterion| {
            let now = self.on(criterion);
            let then = former.on(criterion);
            is_laxer(now.warning, then.warning) || is_laxer(now.alarm, then.alarm)
        })
    }

    pub fn is_set(&self) -> bool {
        *self != Self::default()
    }
}
