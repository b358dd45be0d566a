//! The doubts of the reference epoch that reach every displacement counted from it.

use std::collections::BTreeSet;

use prilog_adjust::Adjustment;
use prilog_model::{Code, Finding, Settings, finding, listing};
use prilog_solver::distributions::chi_square_quantile;

pub fn doubted_reference(name: &str, reference: &Adjustment, settings: &Settings) -> Option<Finding> {
    let lasts = |doubt: &&Finding| match doubt.code {
        // One reference in twenty fails by chance, and would leave its campaign unconfirmed for ever.
        Code::GlobalTestFailed => {
            let confidence = 1.0 - settings.adjustment.outlier_alpha.0;
            reference.solution.vtpv > chi_square_quantile(confidence, reference.quality.redundancy as f64)
        }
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
    let doubts = reference.findings.iter().filter(|finding| finding.is_doubt()).filter(lasts);
    let codes: BTreeSet<&str> = doubts.map(|doubt| doubt.code.name()).collect();
    (!codes.is_empty()).then(|| finding!(ReferenceEpochDoubted, epoch = name, codes = listing(codes)))
}
