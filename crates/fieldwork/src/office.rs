//! A job's folder goes through prilog as the program takes it, and what comes back is laid beside the truth.

use std::path::Path;

use prilog_adjust::conditional::{self, Refusal};
use prilog_adjust::{Adjustment, field_book, variance};
use prilog_formats::Campaign;
use prilog_model::{Errors, Finding, Limits};
use prilog_solver::distributions;

use crate::job::Job;
use crate::site::Mark;

/// prilog's default, which the jobs leave alone.
const CONFIDENCE: f64 = 0.95;

/// How far a delivered position or height lies from its truth.
#[derive(Clone, Debug)]
pub struct Miss {
    pub point: String,
    pub metres: f64,
    /// In the standard deviations that were delivered; for a position, in radii of its standard ellipse.
    pub sigmas: f64,
    /// Whether the confidence ellipse or interval holds the truth.
    pub covered: bool,
}

#[derive(Clone, Debug, Default)]
pub struct Delivery {
    pub findings: Vec<Finding>,
    pub sigma0: Option<f64>,
    pub redundancy: usize,
    /// Whether the conditional method came to the same result.
    pub confirmed: bool,
    pub positions: Vec<Miss>,
    pub heights: Vec<Miss>,
    /// Points that were measured and are not in the result.
    pub missing: Vec<String>,
}

impl Delivery {
    /// Computes the folder that [`Job::write`] has filled. The steps are those of `src/batch/compute/epoch.rs`.
    pub fn of(job: &Job, folder: &Path) -> Result<Self, Errors> {
        let limits = Limits::default();
        let campaign = Campaign::open(folder, "job", &limits)?;
        let epoch = &campaign.epochs[0];
        let survey = campaign.survey(epoch, &campaign.read_epoch(epoch, &limits)?, &limits)?;

        let spare = field_book::spare(&survey);
        let reduced = field_book::reduce(survey)?;
        let outcome = prilog_adjust::adjust(reduced.network, &reduced.settings);
        if let Some(survey) = spare {
            field_book::refuse_wrong_unit(&survey, &outcome)?;
        }
        let adjustment = outcome?;

        let mut findings = [campaign.findings, reduced.findings, adjustment.findings.clone()].concat();
        findings.extend(variance::components(&adjustment).finding());
        adjustment.free_stations(&mut findings);
        let sigma0 = adjustment.quality.sigma0;
        let confirmed = match sigma0.map(|_| conditional::adjust(&adjustment)) {
            Some(Ok(_)) => true,
            Some(Err(Refusal::Disagreement(error))) => return Err(error.into()),
            Some(Err(Refusal::NotApplicable(_))) | None => false,
        };

        let mut delivery =
            Self { findings, sigma0, redundancy: adjustment.quality.redundancy, confirmed, ..Self::default() };
        for mark in job.wanted() {
            delivery.compare(mark, &adjustment);
        }
        Ok(delivery)
    }

    fn compare(&mut self, mark: &Mark, adjustment: &Adjustment) {
        let point = adjustment.network.points.find(&mark.name);
        let Some(point) = point.filter(|&point| adjustment.coordinates(point).iter().any(Option::is_some)) else {
            self.missing.push(mark.name.clone());
            return;
        };
        let [east, north, height] = adjustment.coordinates(point);
        let covariance = (adjustment.point_cofactors(point) * adjustment.variance_factor()).0;
        let miss = |metres, sigmas, limit| Miss { point: mark.name.clone(), metres, sigmas, covered: sigmas <= limit };
        if let Some((east, north)) = east.zip(north) {
            let east = east - mark.truth.east;
            let north = north - mark.truth.north;
            let [[ee, en, _], [_, nn, _], _] = covariance;
            let squared = (nn * east * east - 2.0 * en * east * north + ee * north * north) / (ee * nn - en * en);
            self.positions.push(miss(east.hypot(north), squared.sqrt(), adjustment.confidence_factor(CONFIDENCE)));
        }
        if let Some(height) = height {
            let error = (height - mark.truth.height).abs();
            let limit = distributions::student_critical(CONFIDENCE, adjustment.degrees_of_freedom);
            self.heights.push(miss(error, error / covariance[2][2].sqrt(), limit));
        }
    }

    pub fn doubts(&self) -> impl Iterator<Item = &Finding> {
        self.findings.iter().filter(|finding| finding.is_doubt())
    }

    /// The position or height that lies most sigmas from its truth.
    pub fn worst(&self) -> Option<&Miss> {
        self.positions.iter().chain(&self.heights).max_by(|a, b| a.sigmas.total_cmp(&b.sigmas))
    }
}
