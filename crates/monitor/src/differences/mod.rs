//! Rudl's differences of directions: displacements straight from how the directions changed, with no adjustment.

mod intersection;
mod scheme;
mod stability;

use prilog_model::{ARCSEC, Decimals, Finding, MM, Parts, PointId, finding, listing, settings, signed};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::intersection::{Estimates, Intersections};
use self::scheme::Set;
pub use self::scheme::{Scheme, observations};
pub use self::stability::OrientationCheck;
use super::shift::Assessor;
use super::{HypothesisTest, Shift};

/// A set's differences of directions, less the mean of those to its orientation targets.
#[derive(Clone, Debug)]
pub struct Oriented {
    /// By sight.
    pub differences: Vec<f64>,
    /// o, for directions that count from the first orientation target.
    correction: f64,
    /// m_or: from the scatter of the targets, or for a single one from its directions.
    sigma: f64,
    a_priori_sigma: f64,
}

#[derive(Clone, Debug, Serialize, Deserialize, JsonSchema)]
pub struct DirectionDifference {
    pub station: PointId,
    pub setup: String,
    pub target: PointId,
    /// Whether the target orients the set.
    pub orients: bool,
    pub length: f64,
    /// Later less earlier, with the first orientation target at zero.
    pub difference_arcsec: f64,
    pub oriented_arcsec: f64,
    /// Positive to the right of the sight.
    pub transverse_mm: f64,
    pub sigma_mm: f64,
}

#[derive(Clone, Debug, Default)]
pub struct Differences {
    pub rows: Vec<DirectionDifference>,
    pub checks: Vec<OrientationCheck>,
    pub relative: Vec<Shift>,
    pub absolute: Vec<Shift>,
    pub findings: Vec<Finding>,
}

impl Set {
    fn orient(&self, value: &impl Fn(usize, usize) -> f64) -> Oriented {
        let changes =
            self.sights.iter().map(|s| value(1, s.observations[1]) - value(0, s.observations[0]) - s.explained);
        let mut differences: Vec<f64> = changes.collect();
        let zero = self.orienting().next().map_or(0.0, |(first, _)| differences[first]);
        for difference in differences.iter_mut() {
            *difference = signed(*difference - zero);
        }
        let correction = -self.orienting().map(|(k, sight)| sight.share * differences[k]).sum::<f64>();
        for difference in differences.iter_mut() {
            *difference += correction;
        }

        let scatter: f64 = self.orienting().map(|(k, sight)| sight.share * differences[k].powi(2)).sum();
        let a_priori: f64 = self.orienting().map(|(_, sight)| sight.share.powi(2) * sight.variance()).sum();
        let variance = match self.orienting().count() {
            1 => a_priori,
            targets => scatter / (targets - 1) as f64,
        };
        Oriented { differences, correction, sigma: variance.sqrt(), a_priori_sigma: a_priori.sqrt() }
    }
}

impl Scheme<'_> {
    /// `value` gives a direction by its epoch (0 or 1) and its place among that epoch's [`observations`].
    /// [`Intersections`] makes displacements of the result.
    pub fn orient(&self, value: impl Fn(usize, usize) -> f64) -> Vec<Oriented> {
        self.sets.iter().map(|set| set.orient(&value)).collect()
    }

    /// The whole method on the measured directions. `zero` names the earlier epoch.
    pub fn analyse(&self, zero: &str, options: &settings::Adjustment) -> Differences {
        let values = self.epochs.map(|epoch| observations(epoch).map(|o| o.value).collect::<Vec<_>>());
        let oriented = self.orient(|epoch, observation| values[epoch][observation]);
        let assessor = Assessor::new(zero, HypothesisTest::new(options.confidence.0, None), options.power.0);
        let intersections = Intersections::new(self, &oriented);
        let (absolute, assumed) = intersections.absolute();
        let sets = self.sets.iter().zip(&oriented);
        let mut differences = Differences {
            rows: sets.clone().flat_map(|(set, oriented)| self.rows(set, oriented)).collect(),
            checks: sets.map(|(set, oriented)| OrientationCheck::of(self, set, oriented, &assessor.judge)).collect(),
            relative: self.shifts(&intersections.relative(), &assessor),
            absolute: self.shifts(&absolute, &assessor),
            findings: self.findings.clone(),
        };
        differences.findings.extend(OrientationCheck::finding(&differences.checks));
        if !assumed.is_empty() {
            let points = listing(assumed.into_iter().map(|station| self.name(station)));
            differences.findings.push(finding!(StationsAssumedStill, points = points));
        }
        let neglected = absolute.values().map(|estimate| estimate.neglected.length() / MM).zip(&differences.absolute);
        let telling = neglected.filter(|(size, shift)| *size > shift.covariance().ellipse().ellipse_a_mm);
        if let Some((size, shift)) = telling.max_by(|a, b| a.0.total_cmp(&b.0)) {
            differences.findings.push(finding!(StationTurnNeglected, point = &shift.id, size = Decimals(size, 1)));
        }
        differences
    }

    fn rows(&self, set: &Set, oriented: &Oriented) -> impl Iterator<Item = DirectionDifference> {
        let sights = set.sights.iter().zip(&oriented.differences).filter(|(sight, _)| !sight.repeated);
        sights.map(|(sight, difference)| DirectionDifference {
            station: self.name(set.station).clone(),
            setup: set.setup.to_string(),
            target: self.name(sight.target).clone(),
            orients: sight.share > 0.0,
            length: sight.length,
            difference_arcsec: (difference - oriented.correction) / ARCSEC,
            oriented_arcsec: difference / ARCSEC,
            transverse_mm: difference * sight.length / MM,
            sigma_mm: (sight.variance() + oriented.sigma.powi(2)).sqrt() * sight.length / MM,
        })
    }

    fn shifts(&self, estimates: &Estimates, assessor: &Assessor) -> Vec<Shift> {
        let shifts = estimates.iter().map(|(&point, estimate)| {
            let vector = [estimate.shift.east, estimate.shift.north, 0.0];
            assessor.plain(self.name(point), Parts::PLAN, vector, estimate.shares())
        });
        shifts.collect()
    }
}
