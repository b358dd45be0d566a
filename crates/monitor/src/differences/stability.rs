//! Rudl's check of a station and its orientation targets: the angles between the targets must not change.

use std::collections::BTreeSet;

use prilog_model::{ARCSEC, Covariance, Finding, PointId, finding, listing};
use prilog_solver::dot;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::scheme::{Set, Sight};
use super::{Oriented, Scheme};
use crate::{HypothesisTest, Test};

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct OrientationCheck {
    pub station: PointId,
    pub setup: String,
    /// Whether the station is an object point.
    pub monitored: bool,
    pub targets: Vec<PointId>,
    /// What is added to every difference of the set.
    pub correction_arcsec: f64,
    pub sigma_arcsec: f64,
    /// Absent with one target.
    #[serde(flatten)]
    pub test: Option<Test>,
    /// The targets, or the station, whose movement alone would explain a failed test.
    pub suspects: Vec<PointId>,
}

/// The weighted sum of squares that the differences leave, after a common turn and perhaps a shift of the station.
fn misfit(sights: &[(&Sight, f64)], station_free: bool) -> f64 {
    let row = |sight: &Sight| {
        let shift = sight.right * (f64::from(station_free) * sights[0].0.length / sight.length);
        [1.0, shift.east, shift.north]
    };
    let sum = |term: &dyn Fn([f64; 3], f64) -> f64| {
        sights.iter().map(|&(sight, difference)| term(row(sight), difference) / sight.variance()).sum::<f64>()
    };
    let normal = Covariance::from_fn(|i, j| sum(&|row, _| row[i] * row[j]));
    let pull = [0, 1, 2].map(|i| sum(&|row, difference| row[i] * difference));
    let solution = normal.weight().0.0.map(|row| dot(&row, &pull));
    sum(&|row, difference| (difference - dot(&row, &solution)).powi(2))
}

impl OrientationCheck {
    pub(super) fn of(scheme: &Scheme, set: &Set, oriented: &Oriented, judge: &HypothesisTest) -> Self {
        let sights: Vec<(&Sight, f64)> = set.orienting().map(|(k, sight)| (sight, oriented.differences[k])).collect();
        let test = (sights.len() > 1).then(|| judge.form(misfit(&sights, false), sights.len() - 1));
        let mut suspects = Vec::new();
        if test.is_some_and(|test| !test.passed) {
            let fits = |sights: &[(&Sight, f64)], unknowns: usize| {
                sights.len() <= unknowns || judge.form(misfit(sights, unknowns == 3), sights.len() - unknowns).passed
            };
            suspects.extend(fits(&sights, 3).then_some(set.station));
            let explains = |&k: &usize| fits(&[&sights[..k], &sights[k + 1..]].concat(), 1);
            suspects.extend((0..sights.len()).filter(explains).map(|k| sights[k].0.target));
        }
        Self {
            station: scheme.name(set.station).clone(),
            setup: set.setup.to_string(),
            monitored: !scheme.is_held(set.station),
            targets: sights.iter().map(|sight| scheme.name(sight.0.target).clone()).collect(),
            correction_arcsec: oriented.correction / ARCSEC,
            sigma_arcsec: oriented.sigma / ARCSEC,
            test,
            suspects: suspects.into_iter().map(|point| scheme.name(point).clone()).collect(),
        }
    }

    /// One for all sets that failed. A monitored station is expected to move, and explains its own failure.
    pub fn finding(checks: &[Self]) -> Option<Finding> {
        let is_expected = |check: &Self| check.monitored && check.suspects.contains(&check.station);
        let failed = checks.iter().filter(|check| check.test.is_some_and(|test| !test.passed) && !is_expected(check));
        let stations: BTreeSet<&PointId> = failed.clone().map(|check| &check.station).collect();
        let suspects: BTreeSet<&PointId> = failed.flat_map(|check| &check.suspects).collect();
        (!stations.is_empty()).then(|| match suspects.is_empty() {
            true => finding!(OrientationChanged, stations = listing(stations)),
            false => finding!(OrientationTargetSuspect, stations = listing(stations), points = listing(suspects)),
        })
    }
}
