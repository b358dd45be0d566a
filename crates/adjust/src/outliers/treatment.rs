//! Solves a network, and removes or weakens the blunders that can be singled out.

use std::collections::BTreeSet;

use prilog_model::settings::{self, Outliers};
use prilog_model::{Decimals, Errors, MM, Network, PointIx, finding};

use super::gross;
use super::inquiry::{Culprit, Inquiry};
use super::misfit::Misfit;
use crate::fitting::Fitting;
use crate::screening::{Reason, Screened};
use crate::{Cofactors, Problem, Quality, Solution, reliability};

/// The last adjustment, and what was found on the way to it.
pub struct Treated {
    pub problem: Problem,
    pub solution: Solution,
    pub cofactors: Cofactors,
    pub quality: Quality,
    /// Each with its a priori sigma.
    pub reweighted: Vec<(usize, f64)>,
    pub inseparable: Vec<Vec<usize>>,
    /// The fixed point that was found to be a common cause.
    pub fixed_point: Option<PointIx>,
    /// Whether the misfit has a common cause that is no fixed point.
    pub clears_fixed_points: bool,
    /// The points that were unchecked before the first treatment, if there was one.
    pub unchecked_before: Option<BTreeSet<PointIx>>,
}

pub fn solve(fitting: &mut Fitting, options: &settings::Adjustment) -> Result<Treated, Errors> {
    if let Some(tolerance) = options.gross_error_mm {
        gross::leave_out(fitting, tolerance.0 * MM, options);
    }
    let allowed = (fitting.screened.network.observations.len() / 5).clamp(3, 500);
    let mut count = 0;
    let mut reweighted = Vec::new();
    let mut unchecked_before = None;
    let mut fixed_point = None;
    let mut named_causes = Vec::new();
    loop {
        let (problem, solution) = fitting.solve()?;
        let screened = &mut fitting.screened;
        let network = &screened.network;
        let cofactors = Cofactors::of(&solution);
        let quality = Quality::assess(network, &problem, &solution, &cofactors, options);
        let mut inquiry = if quality.checks.iter().any(|check| quality.is_blunder(check)) {
            Inquiry::hold(Misfit::new(network, &problem, &solution, &quality), options.outliers != Outliers::Flag)
        } else {
            Inquiry::default()
        };

        // The last spare observation stays, so that the result can still be tested.
        if let Some(culprit) = inquiry.culprit.filter(|_| count < allowed && quality.redundancy > 1) {
            unchecked_before.get_or_insert_with(|| {
                reliability::unchecked_points(network, &problem, &solution, &cofactors, &quality)
            });
            if let Some((finding, point)) = inquiry.culprits_cause {
                // A cause is found again for each of its observations.
                let subject = network.observations[culprit.index].target;
                let is_known = |known: &(PointIx, _)| known.0 == subject || known.1 == finding.place;
                if !named_causes.iter().any(is_known) {
                    named_causes.push((subject, finding.place.clone()));
                    screened.findings.push(finding);
                }
                fixed_point = fixed_point.or(point);
            }
            treat(screened, culprit, options.outliers, &mut reweighted);
            count += 1;
            continue;
        }

        screened.findings.append(&mut inquiry.findings);
        if inquiry.culprit.is_some() || inquiry.is_cut_short {
            screened.findings.push(finding!(OutlierTreatmentStopped, count = count));
        }
        return Ok(Treated {
            problem,
            solution,
            cofactors,
            quality,
            reweighted,
            inseparable: inquiry.inseparable,
            fixed_point: fixed_point.or(inquiry.fixed_point),
            clears_fixed_points: inquiry.clears_fixed_points,
            unchecked_before,
        });
    }
}

/// Removes the culprit, or widens its sigma to the size of its estimated blunder.
fn treat(screened: &mut Screened, culprit: Culprit, how: Outliers, reweighted: &mut Vec<(usize, f64)>) {
    let observation = &screened.network.observations[culprit.index];
    let place = observation.place.clone();
    let what = screened.network.describe(observation);
    let sigma = observation.sigma;
    let w = Decimals(culprit.w, 1);
    if how == Outliers::Remove {
        screened.findings.push(finding!(OutlierRemoved, observation = what, w = w).at(&place));
        screened.remove(|index, _| (index == culprit.index).then_some(Reason::Outlier(culprit.w)));
    } else {
        widen(&mut screened.network, culprit.index, culprit.blunder.max(2.0 * sigma));
        if !reweighted.iter().any(|entry| entry.0 == culprit.index) {
            screened.findings.push(finding!(OutlierReweighted, observation = what, w = w).at(&place));
            reweighted.push((culprit.index, sigma));
        }
    }
}

/// A blunder is the observation's own, so its covariances with others stay and its correlations shrink.
fn widen(network: &mut Network, index: usize, sigma: f64) {
    let observation = &mut network.observations[index];
    let shrinkage = observation.sigma / sigma;
    observation.sigma = sigma;
    if let Some((matrix, row)) = observation.correlated {
        let correlation = &mut network.correlations[matrix as usize];
        let row = row as usize;
        let mut coefficients = correlation.coefficients.to_vec();
        for other in (0..correlation.size).filter(|&other| other != row) {
            coefficients[row * correlation.size + other] *= shrinkage;
            coefficients[other * correlation.size + row] *= shrinkage;
        }
        correlation.coefficients = coefficients.into();
    }
}
