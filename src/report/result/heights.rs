//! The `heights` table of a result.

use prilog_adjust::heights::{Heights, as_remark};
use prilog_adjust::{Adjustment, EpochVerdict, variance};
use prilog_model::{AngleUnit, Finding, Part, PointId, PointIx};
use prilog_monitor::Congruence;
use schemars::JsonSchema;
use serde::{Serialize, Serializer};

use super::{AdjustmentSummary, ObservationRow, PointRow};
use crate::report::finding::{FindingRecord, doubts_first, message};

/// The heights that were adjusted beside the plan.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct HeightsResult {
    /// On the heights alone; `failed` also where they could not be adjusted.
    pub verdict: EpochVerdict,
    /// Whether the result's own `points` hold them too. They do unless a doubt says that one may be wrong.
    pub delivered: bool,
    /// With their own codes and severities, doubts first.
    #[serde(serialize_with = "worded")]
    #[schemars(with = "Vec<FindingRecord>")]
    pub findings: Vec<Finding>,
    /// Null where they could not be adjusted.
    pub adjustment: Option<AdjustmentSummary>,
    pub points: Vec<PointRow>,
    /// Points whose height was observed but could not be determined.
    pub left_out: Vec<PointId>,
    /// An instrument without a recorded height is a station of its own, as in `S1↑`.
    pub observations: Vec<ObservationRow>,
    /// Against the first epoch that has heights.
    pub congruence: Option<Congruence>,
}

fn worded<S: Serializer>(findings: &[Finding], serializer: S) -> Result<S::Ok, S::Error> {
    let record = |finding| FindingRecord { message: message(&as_remark(finding)), ..FindingRecord::of(finding) };
    serializer.collect_seq(doubts_first(findings).into_iter().map(record))
}

impl HeightsResult {
    pub fn of(heights: &Heights, unit: AngleUnit) -> Self {
        let mut result = Self {
            verdict: heights.verdict(),
            delivered: heights.are_sound(),
            findings: heights.findings.clone(),
            adjustment: None,
            points: Vec::new(),
            left_out: Vec::new(),
            observations: Vec::new(),
            congruence: None,
        };
        if let Some(adjustment) = &heights.adjustment {
            let points = &adjustment.network.points;
            let unknowns = &adjustment.problem.unknowns;
            let has_height = |&point: &PointIx| heights.is_mark(point) && unknowns.is_observed(point, Part::Height);
            let components = variance::components(adjustment).components;
            let left_out = adjustment.left_out.iter().filter(|&&point| heights.is_mark(point));
            result.adjustment = Some(AdjustmentSummary::of(adjustment, &heights.options, components));
            result.points =
                points.indices().filter(has_height).map(|point| PointRow::of_height(adjustment, point)).collect();
            result.left_out = left_out.map(|&point| points[point].id.clone()).collect();
            result.observations = ObservationRow::all(adjustment, unit);
        }
        result
    }

    /// Adds sound heights to the `rows` of the `plan`, and after those the points that have nothing else.
    pub fn deliver(&self, rows: &mut Vec<PointRow>, plan: &Adjustment) {
        if !self.delivered {
            return;
        }
        let points = &plan.network.points;
        let mut row_of = vec![None; points.len()];
        for (index, row) in rows.iter().enumerate() {
            if let Some(point) = points.find(row.id.as_str()) {
                row_of[point.get()] = Some(index);
            }
        }
        for own in &self.points {
            match points.find(own.id.as_str()).and_then(|point| row_of[point.get()]) {
                Some(index) => {
                    rows[index].height = own.height;
                    rows[index].precision.sigma_height_mm = own.precision.sigma_height_mm;
                }
                None => rows.push(own.clone()),
            }
        }
    }
}
