//! What a verdict on movement covers: the plan, the heights or both.

use prilog_model::{Parts, PointId, Role};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::Shift;
use crate::epoch_summary::EpochPoint;

/// What was compared. A movement in any other part would not show.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize, JsonSchema)]
pub struct Coverage {
    pub parts: ComparedParts,
    /// Where `parts` is `mixed`, the monitored points whose height was not compared.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub plan_only: Vec<PointId>,
    /// The same for those whose plan was not.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub height_only: Vec<PointId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum ComparedParts {
    /// The plan and the height of every monitored point.
    Both,
    Plan,
    Height,
    /// Not the same parts at every monitored point.
    Mixed,
}

impl Coverage {
    /// Of the monitored points that the epoch of this name compared, or of all where it compared none of those.
    pub(crate) fn of(points: &[EpochPoint], epoch: &str) -> Option<Self> {
        let compared = |only_monitored: bool| -> Vec<&Shift> {
            let points = points.iter().filter(|it| !only_monitored || it.role == Role::Object && !it.temporary);
            points.filter_map(|point| point.shift.as_ref()).filter(|shift| *shift.zero != *epoch).collect()
        };
        let shifts = Some(compared(true)).filter(|shifts| !shifts.is_empty()).unwrap_or_else(|| compared(false));
        let first = shifts.first()?.parts;
        let parts = match first {
            _ if shifts.iter().any(|shift| shift.parts != first) => ComparedParts::Mixed,
            Parts::PLAN => ComparedParts::Plan,
            Parts::HEIGHT => ComparedParts::Height,
            _ => ComparedParts::Both,
        };
        let named = |only: Parts| {
            let partial = shifts.iter().filter(|shift| parts == ComparedParts::Mixed && shift.parts == only);
            partial.map(|shift| shift.id.clone()).collect()
        };
        Some(Self { parts, plan_only: named(Parts::PLAN), height_only: named(Parts::HEIGHT) })
    }
}
