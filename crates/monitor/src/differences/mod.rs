//! Rudl's differences of directions: displacements straight from how the directions changed, with no adjustment.

mod intersection;
mod scheme;
mod stability;

use prilog_adjust::Adjustment;
use prilog_model::{
    ARCSEC, Covariance, Decimals, Finding, MM, Parts, PointId, Settings, finding, listing, settings, signed,
};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

pub use self::intersection::{AbsoluteShifts, Estimates, Intersections};
use self::scheme::DirectionSet;
pub use self::scheme::{Scheme, observations};
pub use self::stability::OrientationCheck;
use super::in_place;
use super::shift::ShiftTester;
use super::{HypothesisTest, MarkChanges, PerEpoch, Shift, When};

/// A set's differences of directions, less the mean of those to its orientation targets.
#[derive(Clone, Debug)]
pub struct OrientedSet {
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

/// The whole method on two epochs. `zero` names the earlier one.
pub fn compare(zero: &str, epochs: PerEpoch<&Adjustment>, marks: &MarkChanges, settings: &Settings) -> Differences {
    let options = &settings.deformation.direction_differences;
    let analyse =
        |in_place: &_| Some(Scheme::new(epochs, marks, in_place, options).analyse(zero, &settings.adjustment));
    let (mut found, mounts) =
        in_place::compare(epochs, marks, settings, analyse, |found| &mut found.absolute).unwrap_or_default();
    // The congruence analysis says the same.
    if !settings.deformation.methods.contains(&settings::Comparison::Congruence) {
        found.findings.extend(mounts.and_then(|mounts| mounts.finding()));
    }
    found
}

impl DirectionSet {
    fn orient(&self, value: &impl Fn(When, usize) -> f64) -> OrientedSet {
        let changes = self.sights.iter().map(|sight| {
            let earlier = value(When::Earlier, sight.observations.earlier);
            let later = value(When::Later, sight.observations.later);
            later - earlier - sight.explained
        });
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
        OrientedSet { differences, correction, sigma: variance.sqrt(), a_priori_sigma: a_priori.sqrt() }
    }
}

impl Scheme<'_> {
    /// `value` gives a direction by its epoch and its place among that epoch's [`observations`].
    /// [`Intersections`] makes displacements of the result.
    pub fn orient(&self, value: impl Fn(When, usize) -> f64) -> Vec<OrientedSet> {
        self.sets.iter().map(|set| set.orient(&value)).collect()
    }

    fn analyse(&self, zero: &str, options: &settings::Adjustment) -> Differences {
        let values = self.epochs.map(|epoch| observations(epoch).map(|o| o.value).collect::<Vec<_>>());
        let oriented = self.orient(|when, observation| values[when][observation]);
        let tester = ShiftTester::new(zero, HypothesisTest::new(options.confidence.0, None), options.power.0);
        let intersections = Intersections::new(self, &oriented);
        let AbsoluteShifts { estimates: absolute, assumed_still } = intersections.absolute();
        let sets = self.sets.iter().zip(&oriented);
        let mut differences = Differences {
            rows: sets.clone().flat_map(|(set, oriented)| self.rows(set, oriented)).collect(),
            checks: sets.map(|(set, oriented)| OrientationCheck::of(self, set, oriented, &tester.hypothesis)).collect(),
            relative: self.shifts(&intersections.relative(), &tester),
            absolute: self.shifts(&absolute, &tester),
            findings: self.findings.clone(),
        };
        differences.findings.extend(OrientationCheck::finding(&differences.checks));
        if !assumed_still.is_empty() {
            let points = listing(assumed_still.into_iter().map(|station| self.name(station)));
            differences.findings.push(finding!(StationsAssumedStill, points = points));
        }
        let neglected = absolute.values().map(|estimate| estimate.neglected.length()).zip(&differences.absolute);
        let telling = neglected.filter(|(size, shift)| *size > shift.largest_sigma());
        if let Some((size, shift)) = telling.max_by(|(a, _), (b, _)| a.total_cmp(b)) {
            differences.findings.push(finding!(StationTurnNeglected, point = &shift.id, size = Decimals(size / MM, 1)));
        }
        differences
    }

    fn rows(&self, set: &DirectionSet, oriented: &OrientedSet) -> impl Iterator<Item = DirectionDifference> {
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

    fn shifts(&self, estimates: &Estimates, tester: &ShiftTester) -> Vec<Shift> {
        let shifts = estimates.iter().map(|(&point, estimate)| {
            let vector = [estimate.shift.east, estimate.shift.north, 0.0];
            let mut shift = tester.shift(self.name(point), Parts::PLAN, vector, estimate.shares(), estimate.response());
            // An orientation target that moved, or was missed, demotes no alarm.
            let a_priori = estimate.a_priori();
            let spread = |covariance: &Covariance| covariance.0[0][0] + covariance.0[1][1];
            shift.grounds.sharpening.plan = spread(&a_priori) / spread(&shift.covariance()).max(f64::MIN_POSITIVE);
            shift.grounds.sharply_significant |= !tester.hypothesis.vector(vector, &a_priori).passed;
            shift
        });
        shifts.collect()
    }
}
