//! Where the observations check each other too little.

use std::collections::BTreeSet;

use prilog_model::{Decimals, Finding, MM, Role, finding, short_listing};

use crate::Adjustment;

/// With no more spare observations than this, the tests and the estimated precision say little.
const LITTLE_REDUNDANCY: usize = 2;
/// An observation with a smaller redundancy number is as good as unchecked.
pub const UNCHECKED: f64 = 0.01;

/// A network without any redundancy has a finding of its own, and none of these.
pub(crate) fn findings(adjustment: &Adjustment) -> Vec<Finding> {
    let network = &adjustment.network;
    let quality = &adjustment.quality;
    let mut findings = Vec::new();
    if quality.redundancy == 0 {
        return findings;
    }
    if quality.redundancy <= LITTLE_REDUNDANCY && !network.planned {
        let effect = quality.checks.iter().filter_map(|check| check.mdb_effect).fold(0.0, f64::max);
        findings.push(finding!(LittleRedundancy, count = quality.redundancy, effect = Decimals(effect / MM, 1)));
    }

    let mut count = 0;
    let mut exposed = BTreeSet::new();
    for (observation, check) in network.observations.iter().zip(&quality.checks) {
        if check.redundancy < UNCHECKED && check.control < UNCHECKED {
            count += 1;
            exposed.extend([observation.station, observation.target]);
        }
    }
    exposed.retain(|&point| adjustment.role(point) != Role::Fixed);
    if !exposed.is_empty() {
        let points = short_listing(8, exposed.iter().map(|&point| &network.points[point].id));
        findings.push(finding!(ObservationsUnchecked, count = count, points = points));
    }
    findings
}
