//! The doubts of the reference epoch that reach every displacement counted from it.

use std::collections::BTreeSet;

use prilog_adjust::Adjustment;
use prilog_adjust::heights::in_the_heights;
use prilog_model::{Code, Finding, Settings, finding, listing};
use prilog_solver::distributions::chi_square_quantile;

pub fn doubted_reference(name: &str, reference: &Adjustment, settings: &Settings) -> Option<Finding> {
    // One reference in twenty fails by chance, and would leave its campaign unconfirmed for ever.
    let is_chance = |doubt: &Finding| {
        let confidence = 1.0 - settings.adjustment.outlier_alpha.0;
        doubt.code == Code::GlobalTestFailed
            && reference.solution.vtpv <= chi_square_quantile(confidence, reference.quality.redundancy as f64)
    };
    lasting(name, reference.findings.iter().filter(|finding| finding.is_doubt() && !is_chance(finding)))
}

/// The same for the heights beside the plan of an epoch that heights count from, or should.
pub fn doubted_heights(name: &str, zero: &Adjustment) -> Option<Finding> {
    lasting(name, zero.heights.as_ref()?.doubts_in_comparison()).as_ref().map(in_the_heights)
}

fn lasting<'a>(name: &str, doubts: impl Iterator<Item = &'a Finding>) -> Option<Finding> {
    let lasts = |doubt: &&Finding| match doubt.code {
        // What was left out or treated no longer bears on the coordinates that are compared.
        Code::OutlierRemoved
        | Code::OutlierReweighted
        | Code::GrossError
        | Code::PointsNotAdjusted
        | Code::NetworkInParts
        | Code::HeldByOneObservation
        | Code::PartSwings
        | Code::PositionUndetermined
        | Code::HeightUndetermined
        | Code::MirrorPositions
        | Code::OnDangerCircle => false,
        _ => true,
    };
    let codes: BTreeSet<&str> = doubts.filter(lasts).map(|doubt| doubt.code.name()).collect();
    (!codes.is_empty()).then(|| finding!(ReferenceEpochDoubted, epoch = name, codes = listing(codes)))
}
