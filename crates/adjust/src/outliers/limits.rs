//! Limits that allow for the number of tests, so that a large network is doubted by chance no more often than a small one.

use prilog_solver::distributions;

use crate::quality::Check;

/// So many outlier tests of a family keep the full `outlier_alpha`; more share what these would spend. The two
/// families together then err as often as 20 single tests: by default in 2 % of epochs, beside the global test's 5 %.
const OBSERVATIONS_AT_FULL_LEVEL: usize = 10;
/// The same for tests that look at the same residuals again, and so should add few false alarms of their own.
const OTHERS_AT_FULL_LEVEL: usize = 5;
/// Below this redundancy number, a blunder can move a point by over twice as many standard deviations as its w has.
/// Such observations are a family of their own, so that a crowd of harmless tests does not raise their limit.
const WEAKLY_CHECKED: f64 = 0.2;

fn shared(alpha: f64, at_full_level: usize, tests: usize) -> f64 {
    alpha * at_full_level as f64 / tests.max(at_full_level) as f64
}

/// The level for each of so many closures, fixed points or common causes.
pub fn level_among(alpha: f64, tests: usize) -> f64 {
    shared(alpha, OTHERS_AT_FULL_LEVEL, tests)
}

/// The two-sided critical value of a standard normal statistic.
pub fn critical_value(alpha: f64) -> f64 {
    distributions::normal_quantile(1.0 - 0.5 * alpha)
}

/// The |w| from which an observation counts as a blunder. Neither is below the limit of a single test.
#[derive(Clone, Copy, Debug)]
pub struct BlunderLimits {
    pub well_checked: f64,
    pub weakly_checked: f64,
}

impl BlunderLimits {
    pub fn new(checks: &[Check], alpha: f64) -> Self {
        let tested = checks.iter().filter(|check| check.mdb.is_some());
        let weak = tested.clone().filter(|check| check.redundancy < WEAKLY_CHECKED).count();
        let limit = |tests| critical_value(shared(alpha, OBSERVATIONS_AT_FULL_LEVEL, tests));
        let well_checked = limit(tested.count() - weak);
        Self { well_checked, weakly_checked: limit(weak) }
    }

    pub fn of(&self, check: &Check) -> f64 {
        self.at(check.redundancy)
    }

    /// For an observation with this redundancy number.
    pub fn at(&self, redundancy: f64) -> f64 {
        if redundancy < WEAKLY_CHECKED { self.weakly_checked } else { self.well_checked }
    }
}
