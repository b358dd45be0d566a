//! The heights beside the plan: a second adjustment, in one dimension, with its own datum, tests and findings.
//!
//! Nothing that happens here changes the plan or fails its epoch.

mod datum;
mod instruments;

use prilog_model::settings::{self, Probability};
use prilog_model::{Cause, Code, Errors, Finding, PointId, PointIx, Settings, finding};

use crate::reduce::HeightSurvey;
use crate::{Adjustment, EpochVerdict};

#[derive(Debug)]
pub struct Heights {
    /// None where they could not be adjusted. Its points are those of the plan, and then the instruments.
    pub adjustment: Option<Adjustment>,
    /// Of their reduction and their adjustment.
    pub findings: Vec<Finding>,
    /// Those by which they were tested.
    pub options: settings::Adjustment,
    /// How many of the points are marks.
    marks: usize,
}

impl Heights {
    pub fn beside(plan: &Adjustment, survey: HeightSurvey, settings: &Settings) -> Self {
        // Two global tests at the usual level would put one sound epoch in ten in doubt.
        let mut settings = settings.clone();
        let options = &mut settings.adjustment;
        options.confidence = Probability(options.confidence.0.max(1.0 - options.outlier_alpha.0));

        let (mut network, mut findings) = survey.complete(plan);
        let marks = network.points.len();
        datum::refer_to_control_points(&mut network.points, &plan.network);
        findings.extend(instruments::set_apart(&mut network));
        let adjustment = datum::adjust(network, &settings).map_err(|errors| findings.push(failure(errors))).ok();
        findings.extend(adjustment.iter().flat_map(|adjustment| adjustment.findings.iter().cloned()));
        Self { adjustment, findings, options: settings.adjustment, marks }
    }

    /// Whether a point is a mark, and not an instrument that stood at an unknown height over one.
    pub fn is_mark(&self, point: PointIx) -> bool {
        point.get() < self.marks
    }

    /// The names of the points that are no marks. Two epochs may share a name, but not the instrument's height.
    pub fn instruments(&self) -> impl Iterator<Item = &PointId> {
        let points = self.adjustment.iter().flat_map(|adjustment| adjustment.network.points.iter());
        points.skip(self.marks).map(|point| &point.id)
    }

    pub fn verdict(&self) -> EpochVerdict {
        if self.adjustment.is_some() { EpochVerdict::of(&self.findings, false) } else { EpochVerdict::Failed }
    }

    /// Whether they may stand among the coordinates: no doubt says that one of them may be wrong.
    pub fn are_sound(&self) -> bool {
        let bears = |doubt: &Finding| !is_about_weak_checks(doubt.code) && !is_about_what_is_gone(doubt.code);
        let is_local = |code| matches!(code, Code::DatumWidened | Code::DatumCompletedByApproximations);
        !self.doubts().any(|doubt| bears(doubt) && !is_local(doubt.code))
    }

    /// The doubts that must be told wherever the epoch is, since they are more than a lack of checks.
    pub fn troubles(&self) -> impl Iterator<Item = &Finding> {
        self.doubts().filter(|doubt| !is_about_weak_checks(doubt.code))
    }

    /// The doubts that leave a comparison with another epoch open.
    pub fn doubts_in_comparison(&self) -> impl Iterator<Item = &Finding> {
        let is_free = self.adjustment.as_ref().is_some_and(|adjustment| adjustment.problem.datum.defect() > 0);
        self.doubts().filter(move |doubt| match doubt.code {
            // The comparison tests the reference points of a free network against each other, or says that it cannot.
            Code::NoRedundancy => !is_free,
            // It also says when a limit is finer than the heights can show.
            Code::LittleRedundancy => false,
            // Listed heights place a free network, and cancel in its displacements.
            Code::FixedHeightsReleased
            | Code::DatumPointMisplaced
            | Code::DatumPointDropped
            | Code::DatumWidened
            | Code::DatumCompletedByApproximations
            | Code::UncheckedPointOffListed => false,
            _ => true,
        })
    }

    fn doubts(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(|finding| finding.is_doubt())
    }
}

fn is_about_weak_checks(code: Code) -> bool {
    matches!(
        code,
        Code::NoRedundancy
            | Code::LittleRedundancy
            | Code::FitTooGood
            | Code::PointsHangUnchecked
            | Code::SigmasTooSmall
    )
}

/// Observations and points that were left out or weakened no longer bear on the heights that remain.
fn is_about_what_is_gone(code: Code) -> bool {
    matches!(
        code,
        Code::OutlierRemoved
            | Code::OutlierReweighted
            | Code::GrossError
            | Code::PointsNotAdjusted
            | Code::NetworkInParts
            | Code::HeightUndetermined
    )
}

fn failure(errors: Errors) -> Finding {
    let Some(error) = errors.0.into_iter().next() else { return finding!(HeightsNotAdjusted, cause = "") };
    let failure = match error.cause {
        Cause::Finding(cause) => finding!(HeightsNotAdjusted, cause = cause.phrase()),
        Cause::Stated(cause) => finding!(HeightsNotAdjusted, cause = format!("{cause}; {}.", error.remedy)),
    };
    failure.maybe_at(error.place)
}

/// A finding of the heights among those of the plan, with its own severity.
pub fn in_the_heights(finding: &Finding) -> Finding {
    let remark = as_remark(finding);
    if finding.is_doubt() { Finding { code: Code::HeightDoubt, ..remark } } else { remark }
}

/// The same as a note, which leaves the verdict on the plan as it is.
pub fn as_remark(finding: &Finding) -> Finding {
    finding!(HeightRemark, finding = finding.phrase()).maybe_at(finding.place.clone())
}

impl Adjustment {
    /// The adjustment of the heights beside this one, if there is one.
    pub fn beside(&self) -> Option<&Self> {
        self.heights.as_ref()?.adjustment.as_ref()
    }

    /// The adjustment that gives the epoch's heights: the one beside it, or itself.
    pub fn of_heights(&self) -> &Self {
        self.beside().unwrap_or(self)
    }

    /// Adjusts the heights of its epoch, if that has any to go beside it.
    pub fn add_heights(&mut self, survey: Option<HeightSurvey>, settings: &Settings) {
        self.heights = survey.map(|survey| Box::new(Heights::beside(self, survey, settings)));
    }
}
