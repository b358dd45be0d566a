//! What a congruence analysis found, and the findings that follow from it.

use prilog_model::{Decimals, Finding, PointId, finding, listing};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::MOST_ANCHORED;
use crate::Test;
use crate::in_place::Mounts;

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Congruence {
    pub reference_epoch: String,
    /// The tested points that kept their shape, and so carry the datum.
    pub stable: Vec<PointId>,
    /// The tested points that were released, in that order.
    pub moved: Vec<PointId>,
    /// Points that carry the datum although their stability could not be shown.
    pub undecided: Vec<PointId>,
    pub footing: Footing,
    pub defect: usize,
    /// What scales the standard deviations: that of both epochs pooled, or 1.
    pub sigma0: f64,
    /// Of `sigma0`; null when the a priori precision is used.
    #[serde(rename = "freedom")]
    pub degrees_of_freedom: Option<usize>,
    /// The larger variance of the two epochs over the smaller.
    pub variance_test: Option<Test>,
    /// Over all common points, or an even sample of very many.
    pub global_test: Option<Step>,
    /// Over the tested points, with one more released at each step.
    pub steps: Vec<Step>,
    /// The tested points that an iteratively weighted similarity transformation moves significantly otherwise.
    pub disputed: Vec<PointId>,
    /// How many reference points were too many to test.
    pub untested: usize,
    /// The points of `moved` that have weighted coordinates, and have moved beyond chance or beyond their limit.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub weighted_moved: Vec<PointId>,
    /// What was taken to be never taken down.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub in_place: Option<Mounts>,
    /// What became of listed coordinates and centring that are the same in both epochs; absent if there are none.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub common_errors: Option<Cancellation>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Cancellation {
    Cancelled,
    /// They were too many to take out, and count in each epoch.
    Counted,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct Step {
    /// The point released just before this test.
    pub released: Option<PointId>,
    pub points: usize,
    /// The degrees of freedom of the differences.
    pub rank: usize,
    /// Absent when nothing is left to test.
    #[serde(flatten)]
    pub test: Option<Test>,
}

/// What the displacements rest on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
pub enum Footing {
    /// Fixed points or observed coordinates.
    Fixed,
    /// Enough points that were found stable.
    Stable,
    /// Stable points, but too few to trust the choice.
    Few,
    /// Points that are too few to test.
    Untested,
    /// The reference points cannot carry the datum, so monitored points help.
    Widened,
    /// Points that disagree, and are too few to say which of them moved.
    Incongruent,
}

impl Congruence {
    /// What is weak about the datum of the displacements.
    pub fn datum_findings(&self) -> Vec<Finding> {
        let epoch = &self.reference_epoch;
        let points = listing(self.stable.iter().chain(&self.undecided));
        let footing = match self.footing {
            Footing::Fixed | Footing::Stable => None,
            Footing::Few => Some(finding!(FewStablePoints, epoch = epoch, points = points)),
            Footing::Untested => Some(finding!(ReferenceUntested, epoch = epoch, points = points)),
            Footing::Widened => Some(finding!(ReferenceInsufficient, epoch = epoch, points = points)),
            Footing::Incongruent => Some(finding!(NoStableReference, epoch = epoch, points = points)),
        };
        let mut findings = Vec::from_iter(footing);
        if !self.weighted_moved.is_empty() {
            findings.push(finding!(WeightedReferenceMoved, epoch = epoch, points = listing(&self.weighted_moved)));
        }
        if self.common_errors == Some(Cancellation::Counted) {
            findings.push(finding!(CommonErrorsCounted, epoch = epoch, most = MOST_ANCHORED));
        }
        if !self.disputed.is_empty() {
            findings.push(finding!(StablePointsDisputed, points = listing(&self.disputed)));
        }
        findings
    }

    pub fn findings(&self) -> Vec<Finding> {
        let mut findings = self.datum_findings();
        if !self.moved.is_empty() {
            findings.push(finding!(ReferencePointsMoved, epoch = &self.reference_epoch, points = listing(&self.moved)));
        }
        if let Some(test) = self.variance_test.filter(|test| !test.passed) {
            let ratio = Decimals(test.test_value.sqrt(), 1);
            findings.push(finding!(PrecisionDiffers, epoch = &self.reference_epoch, ratio = ratio));
        }
        findings.extend(self.in_place.as_ref().and_then(Mounts::finding));
        if self.untested > 0 {
            findings.push(finding!(ReferenceSampled, count = self.untested));
        }
        findings
    }
}
