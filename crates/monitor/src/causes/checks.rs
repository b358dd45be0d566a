//! Points whose displacement rests on observations that were removed, reweighted or suspected, or on fewer checks.

use std::collections::{BTreeMap, BTreeSet};

use prilog_adjust::{Adjustment, Reason};
use prilog_model::{Observation, Phrase, PointId, PointIx, phrase};

use super::Inquiry;
use crate::When;

/// The cause for each of the `moved` points that has one. A point that `is_explained` gets one only if it has lost its
/// checks, which makes a mistake larger: that the mistake also made suspects is no news.
pub fn explanations(
    inquiry: &Inquiry,
    moved: &BTreeSet<&PointId>,
    is_explained: impl Fn(&PointId) -> bool,
) -> BTreeMap<PointId, Phrase> {
    let mut causes = BTreeMap::new();
    for compared in inquiry.compared {
        for when in [When::Later, When::Earlier] {
            let adjustment = compared.epochs[when];
            let epoch = inquiry.names[when];
            let treated = first_at_each_point(treated(adjustment, epoch));
            let suspected = first_at_each_point(suspected(adjustment, epoch));
            for &id in moved {
                let Some(point) = adjustment.network.points.find(id.as_str()) else { continue };
                let is_unchecked = adjustment.unchecked.contains(&point);
                let cause = match treated.get(&point).cloned() {
                    Some(cause) if is_unchecked => Some(phrase!("likelier.left_unchecked", cause = cause, point = id)),
                    _ if is_explained(id) => None,
                    Some(cause) if when == When::Later => Some(cause),
                    // What the zero epoch was rid of, with checks to spare, must not follow a point for ever.
                    _ => suspected.get(&point).cloned(),
                };
                let has_lost_checks = is_unchecked && when == When::Later && is_checked(compared.epochs.earlier, id);
                let lost = || phrase!("likelier.checks_lost", point = id, epoch = epoch, zero = inquiry.names.earlier);
                if let Some(cause) = cause.or_else(|| has_lost_checks.then(lost)) {
                    causes.entry(id.clone()).or_insert(cause);
                }
            }
        }
    }
    causes
}

fn is_checked(adjustment: &Adjustment, id: &PointId) -> bool {
    let point = adjustment.network.points.find(id.as_str());
    point.is_some_and(|point| adjustment.problem.unknowns.parts(point).any() && !adjustment.unchecked.contains(&point))
}

fn first_at_each_point(remarks: Vec<(&Observation, Phrase)>) -> BTreeMap<PointIx, Phrase> {
    let mut first = BTreeMap::new();
    for (observation, remark) in remarks {
        for point in observation.points() {
            first.entry(point).or_insert_with(|| remark.clone());
        }
    }
    first
}

fn treated<'a>(adjustment: &'a Adjustment, epoch: &str) -> Vec<(&'a Observation, Phrase)> {
    let network = &adjustment.network;
    let mut remarks = Vec::new();
    for removed in adjustment.removed.iter().filter(|removed| removed.reason != Reason::Unusable) {
        let what = network.describe(&removed.observation);
        remarks.push((&removed.observation, phrase!("likelier.removed", observation = what, epoch = epoch)));
    }
    for &(index, _) in &adjustment.reweighted {
        let observation = &network.observations[index];
        let what = network.describe(observation);
        remarks.push((observation, phrase!("likelier.reweighted", observation = what, epoch = epoch)));
    }
    remarks
}

/// Those that fail their test by more than chance, the worst first.
fn suspected<'a>(adjustment: &'a Adjustment, epoch: &str) -> Vec<(&'a Observation, Phrase)> {
    let network = &adjustment.network;
    let quality = &adjustment.quality;
    let failed = network.observations.iter().zip(&quality.checks).filter(|(_, check)| quality.is_blunder(check));
    let mut failed: Vec<_> = failed.map(|(observation, check)| (observation, check.w.map_or(0.0, f64::abs))).collect();
    failed.sort_by(|a, b| b.1.total_cmp(&a.1));
    let remark = |suspect| phrase!("likelier.suspected", observation = network.describe(suspect), epoch = epoch);
    failed.into_iter().map(|(observation, _)| (observation, remark(observation))).collect()
}
