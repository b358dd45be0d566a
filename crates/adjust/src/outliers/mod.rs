//! Blunders: which failed tests are more than chance, what is behind them, and what may be done about them.
//!
//! An observation is removed only if its w exceeds a limit that allows for the number of tests, no common cause
//! explains the misfit better, and no other observation explains it about as well. All else is named and kept.

mod cause;
mod circle;
mod common;
mod gross;
mod inquiry;
mod limits;
mod misfit;
mod rivals;
mod scatter;
#[cfg(test)]
mod tests;
mod treatment;

pub(crate) use cause::is_same_sight;
use common::CommonCause;
pub use limits::BlunderLimits;
pub(crate) use limits::{critical_value, level_among};
pub(crate) use misfit::Misfit;
use prilog_model::{Code, Decimals, Finding, finding};
pub(crate) use rivals::MARGIN;
pub use rivals::Suspicion;
pub(crate) use treatment::{Treated, solve};

use crate::Adjustment;

/// On the failed tests that are still in the result, and on what no single test shows.
pub(crate) fn findings(adjustment: &Adjustment, alpha: f64) -> Vec<Finding> {
    let network = &adjustment.network;
    let quality = &adjustment.quality;
    let has_blunders = quality.checks.iter().any(|check| quality.is_blunder(check));
    let mut findings = Vec::new();
    if let Some((worst, w)) = quality.worst() {
        let observation = &network.observations[worst];
        let count = quality.checks.iter().filter(|check| quality.is_outlier(check)).count();
        let what = network.describe(observation);
        let w = Decimals(w, 1);
        let finding = if quality.has_suspects() {
            finding!(OutliersKept, count = count, observation = what, w = w)
        } else {
            let tested = quality.checks.iter().filter(|check| check.w.is_some()).count();
            let by_chance = tested as f64 * alpha;
            let expected = Decimals(by_chance, usize::from(by_chance < 10.0) + usize::from(by_chance < 0.1));
            finding!(SuspectsByChance, tested = tested, count = count, expected = expected, observation = what, w = w)
        };
        findings.push(finding.at(&observation.place));
    }
    let names_a_cause = |finding: &Finding| matches!(finding.code, Code::CommonCause | Code::FixedPointOrObservation);
    let is_explained = adjustment.suspect.is_some() || adjustment.findings.iter().any(names_a_cause);
    if quality.sigma0.is_some() && !has_blunders && !is_explained {
        findings.extend(CommonCause::hidden_in(adjustment, alpha).map(|cause| cause.finding(network)));
    }
    findings.extend(circle::findings(adjustment));
    findings.extend(scatter::findings(adjustment, alpha));
    findings
}
