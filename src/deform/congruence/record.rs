//! What a congruence analysis found, and the warnings that follow from it.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::deform::Test;
use crate::model::{Decimals, Phrase, PointId, listing, phrase};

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
    pub freedom: Option<usize>,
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
    /// Whether the displacements may hold the movement of the points that they are measured against.
    pub fn is_unsound(&self) -> bool {
        matches!(self.footing, Footing::Widened | Footing::Incongruent) || !self.disputed.is_empty()
    }

    /// Why the datum of the displacements is in doubt.
    pub fn doubts(&self) -> Vec<Phrase> {
        let (epoch, points) = (&self.reference_epoch, listing(self.stable.iter().chain(&self.undecided)));
        let footing = match self.footing {
            Footing::Fixed | Footing::Stable => None,
            Footing::Few => Some(phrase!("deform.few_stable", epoch = epoch, points = points)),
            Footing::Untested => Some(phrase!("deform.untested", epoch = epoch, points = points)),
            Footing::Widened => Some(phrase!("deform.widened", epoch = epoch, points = points)),
            Footing::Incongruent => Some(phrase!("deform.incongruent", epoch = epoch, points = points)),
        };
        let disputed =
            (!self.disputed.is_empty()).then(|| phrase!("deform.disputed", points = listing(&self.disputed)));
        footing.into_iter().chain(disputed).collect()
    }

    pub fn warnings(&self) -> Vec<Phrase> {
        let mut warnings = self.doubts();
        if !self.moved.is_empty() {
            warnings.push(phrase!("deform.moved", epoch = &self.reference_epoch, points = listing(&self.moved)));
        }
        if let Some(test) = self.variance_test.filter(|test| !test.passed) {
            let ratio = Decimals(test.test_value.sqrt(), 1);
            warnings.push(phrase!("deform.variances", epoch = &self.reference_epoch, ratio = ratio));
        }
        if self.untested > 0 {
            warnings.push(phrase!("deform.thinned", count = self.untested));
        }
        warnings
    }
}
