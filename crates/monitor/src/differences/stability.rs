//! Rudl's check of a station and its orientation targets: the angles between the targets must not change.

use std::collections::BTreeSet;

use prilog_model::{ARCSEC, Covariance, Finding, PointId, finding, listing};
use prilog_solver::dot;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::scheme::{DirectionPair, DirectionSet};
use super::{OrientedSet, Scheme};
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

/// What may explain the differences of a set.
#[derive(Clone, Copy)]
enum Explanation {
    /// A common turn of the circle.
    Turn,
    /// That, and a shift of the station.
    TurnAndShift,
}

impl Explanation {
    fn unknowns(self) -> usize {
        match self {
            Self::Turn => 1,
            Self::TurnAndShift => 3,
        }
    }
}

/// The weighted sum of squares that the differences leave unexplained.
fn misfit(sights: &[(&DirectionPair, f64)], explanation: Explanation) -> f64 {
    let (first, _) = sights[0];
    let row = |sight: &DirectionPair| match explanation {
        Explanation::Turn => [1.0, 0.0, 0.0],
        Explanation::TurnAndShift => {
            // In units of the first sight's length, so that all three columns are of one size.
            let shift = sight.right * (first.length / sight.length);
            [1.0, shift.east, shift.north]
        }
    };
    let sum = |term: &dyn Fn([f64; 3], f64) -> f64| {
        sights.iter().map(|&(sight, difference)| term(row(sight), difference) / sight.variance()).sum::<f64>()
    };
    let normal = Covariance::from_fn(|i, j| sum(&|row, _| row[i] * row[j]));
    let right_side = [0, 1, 2].map(|i| sum(&|row, difference| row[i] * difference));
    let (inverse, _) = normal.weight();
    let solution = inverse.0.map(|row| dot(&row, &right_side));
    sum(&|row, difference| (difference - dot(&row, &solution)).powi(2))
}

impl OrientationCheck {
    pub(super) fn of(scheme: &Scheme, set: &DirectionSet, oriented: &OrientedSet, hypothesis: &HypothesisTest) -> Self {
        let sights: Vec<(&DirectionPair, f64)> =
            set.orienting().map(|(k, sight)| (sight, oriented.differences[k])).collect();
        let test = (sights.len() > 1).then(|| hypothesis.form(misfit(&sights, Explanation::Turn), sights.len() - 1));
        let mut suspects = Vec::new();
        if test.is_some_and(|test| !test.passed) {
            let fits = |sights: &[(&DirectionPair, f64)], explanation: Explanation| {
                let redundancy = sights.len().saturating_sub(explanation.unknowns());
                redundancy == 0 || hypothesis.form(misfit(sights, explanation), redundancy).passed
            };
            if fits(&sights, Explanation::TurnAndShift) {
                suspects.push(set.station);
            }
            for (k, (sight, _)) in sights.iter().enumerate() {
                let others = [&sights[..k], &sights[k + 1..]].concat();
                if fits(&others, Explanation::Turn) {
                    suspects.push(sight.target);
                }
            }
        }
        Self {
            station: scheme.name(set.station).clone(),
            setup: set.setup.to_string(),
            monitored: !scheme.is_held(set.station),
            targets: sights.iter().map(|(sight, _)| scheme.name(sight.target).clone()).collect(),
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
        if stations.is_empty() {
            None
        } else if suspects.is_empty() {
            Some(finding!(OrientationChanged, stations = listing(stations)))
        } else {
            Some(finding!(OrientationTargetSuspect, stations = listing(stations), points = listing(suspects)))
        }
    }
}
