//! What a person did to a point, or decided about its alarm: `[[deformation.events]]`.

use schemars::JsonSchema;
use serde::Deserialize;

use crate::settings::{Deformation, Number};
use crate::{Moment, PointId};

/// A replaced prism, a rebuilt pillar, a point given up, or a decision on its alarm.
#[derive(Clone, Debug, PartialEq, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Event {
    pub point: PointId,
    /// Epochs from this date on see the new mark.
    pub date: Moment,
    /// East, north and height of the new mark less the old. An event that says nothing else gives a new zero.
    pub offset_mm: Option<[Number; 3]>,
    /// The point is no longer expected or judged. Its history stays.
    pub retired: Option<bool>,
    /// Its alarm stays listed but sets no exit status, until it grows by half its limit.
    pub acknowledged: Option<bool>,
    /// An alarm that is only kept from an earlier run, since the epochs no longer give it, was a mistake.
    pub withdrawn: Option<bool>,
    pub note: Option<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum EventKind {
    Offset,
    NewZero,
    Retired,
    Acknowledged,
    Withdrawn,
}

impl EventKind {
    /// As `series.csv` writes it.
    pub fn name(self) -> &'static str {
        match self {
            Self::Offset => "offset",
            Self::NewZero => "new zero",
            Self::Retired => "retired",
            Self::Acknowledged => "acknowledged",
            Self::Withdrawn => "withdrawn",
        }
    }
}

impl Event {
    /// `retired = false` and its like switch an event off. They must never turn it into a new zero.
    pub fn is(&self, kind: EventKind) -> bool {
        match kind {
            EventKind::Offset => self.offset_mm.is_some(),
            EventKind::NewZero => {
                self.offset_mm.is_none() && self.retired.or(self.acknowledged).or(self.withdrawn).is_none()
            }
            EventKind::Retired => self.retired == Some(true),
            EventKind::Acknowledged => self.acknowledged == Some(true),
            EventKind::Withdrawn => self.withdrawn == Some(true),
        }
    }

    pub fn kinds(&self) -> impl Iterator<Item = EventKind> {
        use EventKind::{Acknowledged, NewZero, Offset, Retired, Withdrawn};
        [Offset, NewZero, Retired, Acknowledged, Withdrawn].into_iter().filter(|&kind| self.is(kind))
    }

    pub fn replaces_mark(&self) -> bool {
        self.is(EventKind::Offset) || self.is(EventKind::NewZero)
    }
}

impl Deformation {
    /// Whether a point is retired at a date, and has had no new mark since. No date comes after every date.
    pub fn is_retired(&self, point: &PointId, date: Option<Moment>) -> bool {
        let past =
            self.events.iter().filter(|event| event.point == *point && date.is_none_or(|date| event.date <= date));
        let latest =
            past.filter(|event| event.replaces_mark() || event.is(EventKind::Retired)).max_by_key(|event| event.date);
        latest.is_some_and(|event| event.is(EventKind::Retired))
    }
}
