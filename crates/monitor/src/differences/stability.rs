//! Rudl's check of a station and its orientation targets: the angles between the targets must not change.

use std::collections::BTreeSet;

use prilog_model::{ARCSEC, Covariance, Finding, PointId, finding, listing};
use prilog_solver::dense::{self, Dense};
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

/// The differences of the directions to a set's orientation targets. A centring of the station is in all of them, so
/// they are correlated.
struct Angles {
    differences: Vec<f64>,
    weights: Dense,
}

impl Angles {
    fn of(sights: &[(&DirectionPair, f64)]) -> Self {
        let shared = |a: &DirectionPair, b: &DirectionPair| {
            let pairs = a.errors.iter().flat_map(|one| b.errors.iter().map(move |other| (one, other)));
            pairs.filter(|(one, other)| one.0 == other.0).map(|(one, other)| one.1 * other.1).sum::<f64>()
        };
        let covariance = Dense::from_fn(sights.len(), sights.len(), |i, j| shared(sights[i].0, sights[j].0));
        let (weights, _) = dense::pseudo_inverse(&covariance, 1e-14 * dense::trace(&covariance));
        Self { differences: sights.iter().map(|&(_, difference)| difference).collect(), weights }
    }

    /// The weighted sum of squares that is left by up to three unknowns, whose coefficients `row` gives for each sight.
    fn misfit(&self, row: impl Fn(usize) -> [f64; 3]) -> f64 {
        let columns = [0, 1, 2].map(|unknown| (0..self.differences.len()).map(|k| row(k)[unknown]).collect::<Vec<_>>());
        let weighted = columns.each_ref().map(|column| dense::times(self.weights.as_ref(), column));
        let (inverse, _) = Covariance::from_fn(|i, j| dot(&columns[i], &weighted[j])).weight();
        let right_side = weighted.each_ref().map(|column| dot(column, &self.differences));
        let solution = inverse.0.map(|row| dot(&row, &right_side));
        let left = self.differences.iter().enumerate().map(|(k, difference)| difference - dot(&row(k), &solution));
        let left: Vec<f64> = left.collect();
        dot(&left, &dense::times(self.weights.as_ref(), &left))
    }
}

impl OrientationCheck {
    pub(super) fn of(scheme: &Scheme, set: &DirectionSet, oriented: &OrientedSet, hypothesis: &HypothesisTest) -> Self {
        let sights: Vec<(&DirectionPair, f64)> =
            set.orienting().map(|(k, sight)| (sight, oriented.differences[k])).collect();
        let angles = Angles::of(&sights);
        // The first unknown is always a common turn of the circle.
        let test = (sights.len() > 1).then(|| hypothesis.form(angles.misfit(|_| [1.0, 0.0, 0.0]), sights.len() - 1));
        let mut suspects = Vec::new();
        if test.is_some_and(|test| !test.passed) {
            let fits = |misfit: f64, unknowns: usize| {
                sights.len() <= unknowns || hypothesis.form(misfit, sights.len() - unknowns).passed
            };
            let station_shifted = |k: usize| {
                // In units of the first sight's length, so that all three columns are of one size.
                let shift = sights[k].0.right * (sights[0].0.length / sights[k].0.length);
                [1.0, shift.east, shift.north]
            };
            if fits(angles.misfit(station_shifted), 3) {
                suspects.push(set.station);
            }
            for (moved, (sight, _)) in sights.iter().enumerate() {
                if fits(angles.misfit(|k| [1.0, f64::from(k == moved), 0.0]), 2) {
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
