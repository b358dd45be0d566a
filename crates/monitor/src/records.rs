//! Displacements and alarms as results hold them, in millimetres. Nothing is computed from these.

use prilog_model::{Axis, MM, PointId, Precision};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::episodes::{EndReason, Episode, Standing, State};
use crate::limits::Limit;
use crate::{Alarm, Criterion, Level, Method, Shift};

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Displacement {
    pub method: Method,
    pub id: PointId,
    /// The epoch it counts from: the reference, or the point's own first epoch.
    pub zero_epoch: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub east_mm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub north_mm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub height_mm: Option<f64>,
    /// The length of the vector.
    pub displacement_mm: f64,
    #[serde(flatten)]
    pub precision: Precision,
    /// From the standard ellipse to the confidence ellipse.
    pub confidence_factor: f64,
    pub test_value: f64,
    pub critical_value: f64,
    pub significant: bool,
    /// The smallest movement that is found with `adjustment.power` in every direction.
    pub detectable_mm: Option<f64>,
}

impl Displacement {
    pub fn of(method: Method, shift: &Shift) -> Self {
        let [east_mm, north_mm, height_mm] = Axis::ALL.map(|axis| shift.component(axis).map(|metres| metres / MM));
        Self {
            method,
            id: shift.id.clone(),
            zero_epoch: shift.zero.to_string(),
            east_mm,
            north_mm,
            height_mm,
            displacement_mm: shift.length() / MM,
            precision: Precision::of(&shift.covariance(), shift.parts),
            confidence_factor: shift.confidence_factor,
            test_value: shift.test.test_value,
            critical_value: shift.test.critical_value,
            significant: shift.significant(),
            detectable_mm: shift.detectable.map(|size| size / MM),
        }
    }
}

/// What lies beyond its limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Reason")]
pub enum AlarmReason {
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
#[schemars(rename = "Alarm")]
pub struct AlarmRecord {
    pub id: PointId,
    pub level: Level,
    pub displacement_mm: f64,
    /// Null when the reason is the velocity.
    pub limit_mm: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub velocity_mm_per_year: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub limit_mm_per_year: Option<f64>,
    pub reason: AlarmReason,
    /// The epoch that measured it.
    pub epoch: String,
    /// The epoch that the displacement counts from.
    #[serde(default)]
    pub reference_epoch: String,
    /// The first epoch of its unbroken run at this level; only in `run.json`.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub since: Option<String>,
    /// The last epoch that measured the point; only in `run.json`. It is later than `epoch` where measurements since
    /// were too uncertain to end the alarm.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last_measured: Option<String>,
    /// What such a later epoch found: a displacement or a velocity, as `reason` says.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub last_measured_mm: Option<f64>,
    /// The largest since it began; only in `run.json`.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub peak_mm: Option<f64>,
    /// Present when an event has acknowledged it, and it has not grown since.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub acknowledged: bool,
}

/// A stay beyond a limit: a row of `episodes.csv`.
#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
#[schemars(rename = "Episode")]
pub struct EpisodeRecord {
    pub id: PointId,
    /// `vector` for the length of the displacement, or `velocity`.
    pub component: String,
    pub level: Level,
    /// The first epoch beyond the limit.
    pub since: String,
    /// The epoch with which it ended; null while it stands.
    pub until: Option<String>,
    /// Of a velocity, in millimetres a year; so is the limit.
    pub peak_mm: f64,
    pub peak_epoch: String,
    pub limit_mm: f64,
    /// Why it ended.
    pub reason: Option<EndReason>,
}

impl EpisodeRecord {
    pub fn of(episode: &Episode) -> Self {
        let peak = &episode.peak;
        let (until, reason) = match &episode.state {
            State::Standing(_) => (None, None),
            State::Ended { until, reason } => (Some(until.clone()), Some(*reason)),
        };
        let component = match peak.criterion {
            Criterion::Displacement => "vector",
            Criterion::Velocity => "velocity",
        };
        Self {
            id: peak.id.clone(),
            component: component.to_owned(),
            level: episode.level,
            since: episode.since.name.clone(),
            until,
            peak_mm: peak.size / MM,
            peak_epoch: peak.epoch.clone(),
            limit_mm: peak.limit.stated_mm(),
            reason,
        }
    }
}

impl AlarmRecord {
    pub fn of(alarm: &Alarm) -> Self {
        let reason = match alarm.criterion {
            Criterion::Displacement if alarm.significant => AlarmReason::Displacement,
            Criterion::Displacement => AlarmReason::DoubtfulDisplacement,
            Criterion::Velocity if alarm.significant => AlarmReason::Velocity,
            Criterion::Velocity => AlarmReason::DoubtfulVelocity,
        };
        let on_velocity = alarm.criterion == Criterion::Velocity;
        Self {
            id: alarm.id.clone(),
            level: alarm.level,
            displacement_mm: alarm.displacement / MM,
            limit_mm: (!on_velocity).then_some(alarm.limit.stated_mm()),
            velocity_mm_per_year: on_velocity.then_some(alarm.size / MM),
            limit_mm_per_year: on_velocity.then_some(alarm.limit.stated_mm()),
            reason,
            epoch: alarm.epoch.clone(),
            reference_epoch: alarm.reference_epoch.clone(),
            since: None,
            last_measured: None,
            last_measured_mm: None,
            peak_mm: None,
            acknowledged: false,
        }
    }

    /// An episode as it stands, or at its peak if it has ended.
    pub fn of_episode(episode: &Episode) -> Self {
        let standing = episode.standing();
        let excess = standing.map(Standing::largest);
        let alarm = episode.reported();
        let remeasured = excess.and_then(|excess| excess.remeasured.as_ref());
        Self {
            since: Some(episode.since.name.clone()),
            last_measured: excess.map(|_| remeasured.map_or(&alarm.epoch, |(epoch, _)| epoch).clone()),
            last_measured_mm: remeasured.map(|(_, size)| size / MM),
            peak_mm: Some(episode.peak.size / MM),
            acknowledged: standing.is_some_and(|standing| standing.acknowledged.is_some()),
            ..Self::of(alarm)
        }
    }

    /// The alarm that an earlier run stored.
    pub fn restore(&self) -> Alarm {
        let (criterion, significant) = match self.reason {
            AlarmReason::Displacement => (Criterion::Displacement, true),
            AlarmReason::DoubtfulDisplacement => (Criterion::Displacement, false),
            AlarmReason::Velocity => (Criterion::Velocity, true),
            AlarmReason::DoubtfulVelocity => (Criterion::Velocity, false),
        };
        Alarm {
            id: self.id.clone(),
            level: self.level,
            criterion,
            size: self.size_mm() * MM,
            significant,
            limit: Limit::from_mm(self.exceeded_limit_mm()),
            displacement: self.displacement_mm * MM,
            epoch: self.epoch.clone(),
            reference_epoch: self.reference_epoch.clone(),
            cause: None,
        }
    }

    /// The displacement or the velocity, whichever is the reason.
    pub fn size_mm(&self) -> f64 {
        self.velocity_mm_per_year.unwrap_or(self.displacement_mm)
    }

    /// The limit on that.
    pub fn exceeded_limit_mm(&self) -> f64 {
        self.limit_mm.or(self.limit_mm_per_year).unwrap_or_default()
    }
}

#[cfg(test)]
mod tests {
    use prilog_model::Parts;

    use super::*;
    use crate::Test;
    use crate::limits::Thresholds;
    use crate::velocity::Velocity;

    /// Limits of 0.01 to 20 mm, among them some that do not survive a conversion to metres and back.
    #[test]
    fn a_limit_is_written_as_stated_and_a_stored_alarm_comes_back_unchanged() {
        let stated: Vec<f64> = (1..=2000).map(|hundredths| f64::from(hundredths) / 100.0).collect();
        assert!(stated.iter().any(|&limit_mm| limit_mm * MM / MM != limit_mm));
        for (k, limit_mm) in stated.into_iter().enumerate() {
            let thresholds = Thresholds { warning: None, alarm: Some(Limit::from_mm(limit_mm)) };
            let significant = k % 2 == 0;
            let shift = Shift {
                vector: [0.7 * limit_mm * MM, 0.9 * limit_mm * MM, 0.0],
                test: Test::new(if significant { 2.0 } else { 0.5 }, 1.0),
                ..Shift::none(&"A".into(), "zero", Parts::PLAN)
            };
            let velocity = Velocity { vector: shift.vector.map(|metres| 3.0 * metres), sigma: MM, significant };

            let moved = AlarmRecord::of(&Alarm::on_displacement(&shift, thresholds, "later").unwrap());
            assert_eq!((moved.limit_mm, moved.limit_mm_per_year), (Some(limit_mm), None));
            let fast = AlarmRecord::of(&Alarm::on_velocity(&shift, &velocity, thresholds, "later").unwrap());
            assert_eq!((fast.limit_mm, fast.limit_mm_per_year), (None, Some(limit_mm)));
            for record in [moved, fast] {
                assert_eq!(record.level, if significant { Level::Alarm } else { Level::Warning });
                assert_eq!(AlarmRecord::of(&record.restore()), record);
            }
        }
    }
}
