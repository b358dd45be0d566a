//! How large a movement between two epochs must be before the test of its point detects it.
//!
//! The displacement d has the covariance 2 Q, and dᵀ (2 Q)⁻¹ d is tested against χ². A point that helps to carry
//! the datum drags the datum along, so that a movement m shows only as d = S m.

use prilog_adjust::Adjustment;
use prilog_model::{Covariance, MM};
use prilog_solver::{distributions, dot};

use super::epochs::Epochs;
use super::experiment::Experiment;
use super::records::{Detected, Estimate, PointPower, Power, PowerStep};
use super::scatter::{Target, largest_mm, weakest_direction};
use super::trials::Tally;

/// A curve has this many equal steps, up to the movement that is detected with the probability `TOP`.
const STEPS: usize = 20;
const TOP: f64 = 0.999;
const POWERS: [f64; 2] = [0.8, 0.95];

/// How a point's own movement shows in its displacement.
#[derive(Clone, Copy, Debug)]
pub struct Visibility {
    /// The inverse of the point's block of S.
    magnifier: Covariance,
    /// The coordinates that the test has.
    pub degrees_of_freedom: usize,
}

impl Visibility {
    /// `None` where the datum takes up some movement of the point entirely.
    pub fn of(adjustment: &Adjustment, columns: [Option<usize>; 3]) -> Option<Self> {
        let transformation = &adjustment.solution.transformation;
        let block = Covariance::from_fn(|i, j| {
            columns[i].zip(columns[j]).map_or(0.0, |(a, b)| {
                f64::from(a == b) - transformation.basis.row(a) * transformation.fit.row(b).transpose()
            })
        });
        let degrees_of_freedom = columns.iter().flatten().count();
        let seen = block.principal_axes().iter().filter(|axis| axis.0 > 1e-6).count();
        (seen == degrees_of_freedom).then(|| Self { magnifier: block.weight().0, degrees_of_freedom })
    }

    /// The covariance of the movement that two epochs with these cofactors estimate.
    pub fn movement(&self, cofactors: &Covariance) -> Covariance {
        let rows = self.magnifier.0;
        let halves = rows.map(|row| cofactors.0.map(|column| dot(&row, &column)));
        Covariance::from_fn(|i, j| 2.0 * dot(&halves[i], &rows[j]))
    }
}

/// The test with one number of degrees of freedom. Movements are in standard deviations of their estimate.
struct Test {
    critical: f64,
    /// The critical value when the variance is estimated.
    estimated: Option<f64>,
    step: f64,
    analytic: [f64; STEPS + 1],
    detected: [f64; 2],
}

/// The trials that detect each step, with the variance known and with it estimated.
type Hits = [[usize; 2]; STEPS + 1];

impl Test {
    fn new(experiment: &Experiment, degrees_of_freedom: usize) -> Self {
        let confidence = experiment.confidence();
        let by_f = |pooled| {
            degrees_of_freedom as f64 * distributions::f_quantile(confidence, degrees_of_freedom, Some(pooled))
        };
        let critical = distributions::chi_square_quantile(confidence, degrees_of_freedom as f64);
        let size = |power| distributions::noncentrality(confidence, power, degrees_of_freedom).sqrt();
        let step = size(TOP) / STEPS as f64;
        let analytic =
            std::array::from_fn(|k| distributions::power(critical, degrees_of_freedom, (k as f64 * step).powi(2)));
        Self {
            critical,
            estimated: Epochs::degrees_of_freedom(experiment).map(by_f),
            step,
            analytic,
            detected: POWERS.map(size),
        }
    }
}

/// One point, moving in the direction in which it is seen worst.
struct Probe<'a> {
    target: &'a Target,
    test: &'a Test,
    direction: [f64; 3],
    sigma_mm: f64,
    /// From a displacement to the movement that it estimates, and that movement's weight.
    magnifier: Covariance,
    weight: Covariance,
}

pub fn study(experiment: &Experiment) -> Option<Power> {
    let tests = [1, 2, 3].map(|degrees_of_freedom| Test::new(experiment, degrees_of_freedom));
    let mut probes = Vec::new();
    let mut untestable = Vec::new();
    for target in &experiment.targets {
        let Some(visibility) = Visibility::of(experiment.adjustment, target.columns) else {
            untestable.push(target.id.clone());
            continue;
        };
        let movement = visibility.movement(&target.covariance);
        let test = &tests[visibility.degrees_of_freedom - 1];
        let direction = weakest_direction(&movement);
        let sigma_mm = largest_mm(&movement);
        let weight = movement.weight().0;
        probes.push(Probe { target, test, direction, sigma_mm, magnifier: visibility.magnifier, weight });
    }
    let trials = experiment.trials.within_budget(2 * experiment.cost() + 400 * probes.len());
    let hits: Vec<Hits> = trials.run(|block| {
        let epochs = Epochs::draw(experiment, block);
        probes.iter().map(|probe| probe.hits(&epochs, block.count)).collect()
    });
    let points = probes.iter().zip(hits).map(|(probe, hits)| probe.record(hits, trials.count)).collect();
    (!experiment.targets.is_empty()).then_some(Power { trials: trials.count, points, untestable })
}

impl Probe<'_> {
    fn movement_mm(&self, step: usize) -> f64 {
        step as f64 * self.test.step * self.sigma_mm
    }

    fn hits(&self, epochs: &Epochs, count: usize) -> Hits {
        let mut hits = [[0; 2]; STEPS + 1];
        for trial in 0..count {
            let displacement = self.target.error(&epochs.displacements, trial);
            let error = self.magnifier.0.map(|row| dot(&row, &displacement));
            let limits = [self.test.critical, self.test.estimated.unwrap_or(0.0) * epochs.variance[trial]];
            for (step, hits) in hits.iter_mut().enumerate() {
                let estimate = [0, 1, 2].map(|axis| error[axis] + self.movement_mm(step) * MM * self.direction[axis]);
                let form = self.weight.quadratic_form(estimate);
                hits.merge(limits.map(|limit| usize::from(form > limit)));
            }
        }
        hits
    }

    fn record(&self, hits: Hits, trials: usize) -> PointPower {
        let [curve, estimated] = [0, 1].map(|test| {
            let step = |k: usize| PowerStep {
                movement_mm: self.movement_mm(k),
                analytic: self.test.analytic[k],
                detected: Estimate::share(hits[k][test], trials),
            };
            (0..=STEPS).map(step).collect::<Vec<_>>()
        });
        let [detected_80, detected_95] = [0, 1].map(|k| Detected {
            analytic_mm: self.test.detected[k] * self.sigma_mm,
            simulated_mm: crossing(&curve, POWERS[k], trials),
            estimated_variance_mm: self.test.estimated.and_then(|_| crossing(&estimated, POWERS[k], trials)),
        });
        PointPower { id: self.target.id.clone(), direction: self.direction, detected_80, detected_95, curve }
    }
}

/// The movement at which a simulated curve reaches `power`. In normal quantiles such a curve is nearly straight.
fn crossing(curve: &[PowerStep], power: f64, trials: usize) -> Option<Estimate> {
    let [below, above] = curve.array_windows().find(|[_, above]| above.detected.value >= power)?;
    let low = below.detected.value;
    let high = above.detected.value;
    let width = above.movement_mm - below.movement_mm;
    let [start, wanted, end] = [low, power, high].map(distributions::normal_quantile);
    (0.0 < low && low < power && high < 1.0).then(|| Estimate {
        value: below.movement_mm + width * (wanted - start) / (end - start),
        error: (power * (1.0 - power) / trials as f64).sqrt() * width / (high - low),
    })
}

#[cfg(test)]
mod tests {
    use prilog_model::{Kind, Role};
    use prilog_synthetic::Recipe;

    use super::super::tests::{self, assert_within, plan, settings};
    use super::*;
    use crate::tests::adjusted;

    #[test]
    fn simulated_power_follows_the_noncentral_chi_square() {
        let space = vec![Kind::Direction, Kind::Zenith, Kind::SlopeDistance];
        for kinds in [vec![Kind::HeightDifference], Recipe::default().kinds, space] {
            let adjustment = adjusted(&Recipe { side: 2, kinds, corners: Vec::new(), ..Recipe::default() });
            let power = tests::study(&adjustment, &settings(5000), study).unwrap();
            assert_eq!(power.points.len(), 4);
            for point in &power.points {
                for step in &point.curve {
                    assert_within(step.detected, step.analytic);
                }
                assert_within(point.curve[0].detected, 0.05);
                for detected in [point.detected_80, point.detected_95] {
                    assert_within(detected.simulated_mm.unwrap(), detected.analytic_mm);
                }
            }
        }
    }

    #[test]
    fn with_an_estimated_variance_it_follows_the_noncentral_f() {
        let adjustment = plan(&[[0.0, 0.0], [0.0, 50.0]], 1, &[(Kind::HeightDifference, 0, 1, MM); 4]);
        let detected = tests::study(&adjustment, &settings(10_000), study).unwrap().points[0].detected_80;
        let sigmas = prilog_monitor::HypothesisTest::new(0.95, Some(6)).noncentrality(0.8, 1).sqrt();
        assert_within(detected.estimated_variance_mm.unwrap(), sigmas * 0.5f64.sqrt());
    }

    /// One levelled line of 1 mm shows (1.960 + 0.842) √2 mm with 80 %, whichever end holds the datum.
    #[test]
    fn a_datum_point_is_no_easier_to_watch_than_its_line() {
        for fixed in [0, 1] {
            let adjustment = plan(&[[0.0, 0.0], [0.0, 50.0]], fixed, &[(Kind::HeightDifference, 0, 1, MM)]);
            let power = tests::study(&adjustment, &settings(64), study).unwrap();
            assert!((power.points[0].detected_80.analytic_mm - 2.8016 * 2f64.sqrt()).abs() < 1e-3);
        }
    }

    #[test]
    fn two_points_that_hold_the_datum_alone_cannot_be_tested() {
        let adjustment = adjusted(&Recipe { corners: vec![Role::Reference; 2], ..Recipe::default() });
        assert_eq!(tests::study(&adjustment, &settings(64), study).unwrap().untestable, ["P0".into(), "P8".into()]);
    }
}
