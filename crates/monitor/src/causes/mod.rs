//! What else than a movement would give the same displacements. It is named beside an alarm, and changes none.
//!
//! | module | looks for |
//! |---|---|
//! | [`names`] | points that now stand where others stood |
//! | [`search`] | a [`mistake`] whose [`effect`] on the coordinates has the shape of the displacements |
//! | [`checks`] | observations that were removed, reweighted or suspected at a point |

mod candidates;
mod checks;
mod effect;
mod entered;
mod fit;
mod mistake;
mod names;
mod scene;
mod search;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use prilog_adjust::Adjustment;
use prilog_model::{Finding, Phrase, PointId, Settings, finding, grouped, phrase, short_listing};

use crate::limits::AlarmLimits;
use crate::{Alarm, Congruence, HypothesisTest, MarkChanges, Method, PerEpoch, Shift};

/// Page one has little room. Further findings of one kind are told as one.
const MOST_FINDINGS: usize = 4;
const MOST_NAMES: usize = 10;
/// A smaller share of its limit is no reason to doubt that a point is stable, whatever gave it.
const SHARE_OF_LIMIT: f64 = 0.5;

/// Two adjustments that were compared.
#[derive(Clone, Copy)]
pub struct Compared<'a> {
    pub epochs: PerEpoch<&'a Adjustment>,
    pub congruence: Option<&'a Congruence>,
}

/// An epoch against the reference.
pub struct Inquiry<'a> {
    pub names: PerEpoch<&'a str>,
    /// One, or one for the plan and one for the heights beside it.
    pub compared: &'a [Compared<'a>],
    pub marks: &'a MarkChanges,
    /// By the governing method, without those of retired points.
    pub shifts: &'a [&'a Shift],
    pub settings: &'a Settings,
}

/// One cause, and the points whose displacements it accounts for.
#[derive(Clone, Debug)]
struct Explanation {
    points: Vec<PointId>,
    cause: Phrase,
}

#[derive(Debug, Default)]
pub struct Causes {
    /// The likeliest for each point that has any.
    pub of_point: BTreeMap<PointId, Phrase>,
    pub findings: Vec<Finding>,
}

impl Causes {
    pub fn find(inquiry: &Inquiry) -> Self {
        let mut causes = Self::default();
        let mut open = inquiry.movements();
        if open.is_empty() {
            return causes;
        }
        let moved = open.clone();

        let misnamed = names::explanations(inquiry, &open);
        open.retain(|id| !misnamed.contains_key(*id));
        let set_aside: BTreeSet<&PointId> = misnamed.keys().collect();
        // No distance and no height enters the differences of directions, which test their own orientation.
        let mistakes = match Method::governing(inquiry.settings) {
            Some(Method::Congruence) if !open.is_empty() => search::explanations(inquiry, &open, &set_aside),
            _ => Vec::new(),
        };
        for told in causes.keep(by_cause(misnamed), phrase!("likelier.other_targets")) {
            causes.findings.push(finding!(MovementMayBeNames, points = told.listing(), cause = told.cause));
        }
        for told in causes.keep(mistakes, phrase!("likelier.other_mistakes")) {
            causes.findings.push(finding!(MovementMayBeMistake, points = told.listing(), cause = told.cause));
        }
        let weakened = checks::explanations(inquiry, &moved, |id| causes.of_point.contains_key(id));
        for told in causes.keep(by_cause(weakened), phrase!("likelier.other_checks")) {
            causes.findings.push(finding!(MovementPoorlyChecked, points = told.listing(), cause = told.cause));
        }
        causes
    }

    /// Notes each point's cause, and gives what is to be told. `others` stands for those that find no room.
    fn keep(&mut self, mut explanations: Vec<Explanation>, others: Phrase) -> Vec<Explanation> {
        for explanation in &explanations {
            for point in &explanation.points {
                self.of_point.entry(point.clone()).or_insert_with(|| explanation.cause.clone());
            }
        }
        if explanations.len() > MOST_FINDINGS {
            let points = explanations.drain(MOST_FINDINGS - 1..).flat_map(|explanation| explanation.points).collect();
            explanations.push(Explanation { points, cause: others });
        }
        explanations
    }
}

impl Explanation {
    fn listing(&self) -> String {
        short_listing(MOST_NAMES, &self.points)
    }
}

fn by_cause(causes: impl IntoIterator<Item = (PointId, Phrase)>) -> Vec<Explanation> {
    let groups = grouped(causes, |(_, cause)| format!("{cause:?}")).into_iter();
    let explanation = |group: Vec<(PointId, Phrase)>| Explanation {
        cause: group[0].1.clone(),
        points: group.into_iter().map(|(point, _)| point).collect(),
    };
    groups.map(explanation).collect()
}

impl<'a> Inquiry<'a> {
    /// In metres.
    fn limit(&self, point: &PointId) -> Option<f64> {
        AlarmLimits::of(point, &self.settings.deformation).displacement.lowest().map(|limit| limit.metres())
    }

    /// The points that call for a cause: beyond a limit, or moved by more than chance gives among so many.
    fn movements(&self) -> BTreeSet<&'a PointId> {
        let freedom = self.shifts.first().and_then(|shift| shift.degrees_of_freedom);
        let strict = HypothesisTest::new(self.settings.adjustment.confidence.0, freedom).strict(self.shifts.len());
        let is_clear = |shift: &Shift| shift.significant() && !strict.vector(shift.vector, &shift.covariance()).passed;
        let has_moved = |shift: &&&Shift| match self.limit(&shift.id) {
            Some(limit) => shift.length() > limit || shift.length() > SHARE_OF_LIMIT * limit && is_clear(shift),
            None => is_clear(shift),
        };
        self.shifts.iter().filter(has_moved).map(|shift| &shift.id).collect()
    }
}

/// The causes of the alarms that stand from other epochs than the newest, whose own doubts the campaign has already.
pub fn of_older_alarms(alarms: &[Alarm], newest: Option<&str>) -> Vec<Finding> {
    let mut findings = Vec::new();
    let older = alarms.iter().filter(|alarm| Some(alarm.epoch.as_str()) != newest);
    for of_epoch in grouped(older, |alarm| alarm.epoch.clone()) {
        let causes = of_epoch.iter().filter_map(|alarm| Some((alarm.id.clone(), alarm.cause.clone()?)));
        for mut told in Causes::default().keep(by_cause(causes), phrase!("likelier.other_mistakes")) {
            told.points.sort();
            told.points.dedup();
            let epoch = &of_epoch[0].epoch;
            findings.push(finding!(AlarmMayBeMistake, points = told.listing(), epoch = epoch, cause = told.cause));
        }
    }
    findings
}
