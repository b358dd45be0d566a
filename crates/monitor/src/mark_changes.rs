//! What happened to the marks themselves between two epochs: replaced prisms and rebuilt pillars.

use std::collections::{BTreeMap, BTreeSet};

use prilog_model::settings::Event;
use prilog_model::{MM, Moment, PointId};

#[derive(Clone, Debug, Default)]
pub struct MarkChanges {
    offsets: BTreeMap<PointId, [f64; 3]>,
    renewed: BTreeSet<PointId>,
}

impl MarkChanges {
    /// An epoch without a date comes after every dated one, and so sees every new mark.
    pub fn between(events: &[Event], from: Option<Moment>, to: Option<Moment>) -> Self {
        let mut marks = Self::default();
        for event in events.iter().filter(|event| event.replaces_mark()) {
            let sees = |date: Option<Moment>| f64::from(date.is_none_or(|date| date >= event.date));
            // +1 if only `to` sees the new mark, and −1 if only `from` does.
            let sense = sees(to) - sees(from);
            if sense == 0.0 {
                continue;
            }
            match event.offset_mm {
                Some(offset) => {
                    let sum = marks.offsets.entry(event.point.clone()).or_default();
                    for (sum, offset) in sum.iter_mut().zip(offset) {
                        *sum += sense * offset.0 * MM;
                    }
                }
                None => {
                    marks.renewed.insert(event.point.clone());
                }
            }
        }
        marks
    }

    /// The same, with these points as unrelated marks too.
    pub fn renewing<'a>(&self, points: impl IntoIterator<Item = &'a PointId>) -> Self {
        let mut marks = self.clone();
        marks.renewed.extend(points.into_iter().cloned());
        marks
    }

    /// How far a point seems to move because its mark was replaced.
    pub fn offset(&self, point: &PointId) -> [f64; 3] {
        self.offsets.get(point).copied().unwrap_or_default()
    }

    /// Whether a point got a new zero, so that the two epochs saw unrelated marks.
    pub fn is_renewed(&self, point: &PointId) -> bool {
        self.renewed.contains(point)
    }
}
