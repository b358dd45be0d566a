//! The linear trials against the adjustment's own covariances, which come by another road: the selected inverse.

use prilog_adjust::adjust;
use prilog_model::{Kind, Network, Observation, Place, PointIx, Role, SetupIx};
use prilog_synthetic::{Recipe, network};

use super::records::Estimate;
use super::*;

pub fn settings(trials: usize) -> Settings {
    let mut settings = Settings::default();
    settings.simulation.trials = trials;
    settings
}

/// Runs one study on its own.
pub fn study<T>(adjustment: &Adjustment, settings: &Settings, run: impl Fn(&Experiment) -> T) -> T {
    run(&Experiment::new(adjustment, settings))
}

#[track_caller]
pub fn assert_within(estimate: Estimate, expected: f64) {
    assert!((estimate.value - expected).abs() <= 3.5 * estimate.error, "{estimate:?}, expected {expected}");
}

/// A plan of named points, the first `fixed` of them held, with one setup at each station.
pub fn plan(places: &[[f64; 2]], fixed: usize, sights: &[(Kind, usize, usize, f64)]) -> Adjustment {
    let mut network = Network { planned: true, ..Network::default() };
    for (index, &place) in places.iter().enumerate() {
        let point = network.points.intern(&format!("P{index}"));
        network.add_setup(point, "1".into());
        network.points[point].plan = Some(place);
        network.points[point].height = Some(0.0);
        network.points[point].assume(if index < fixed { Role::Fixed } else { Role::Object });
    }
    network.observations.extend(sights.iter().map(|&(kind, from, to, sigma)| Observation {
        setup: Some(SetupIx(from as u32)),
        ..Observation::new(kind, PointIx::new(from), PointIx::new(to), 0.0, sigma, Place::file("plan.csv"))
    }));
    adjust(network, &Settings::default()).unwrap()
}

fn basic(adjustment: &Adjustment, trials: usize) -> Simulation {
    simulate(adjustment, None, &settings(trials), Depth::Basic).unwrap().0
}

pub fn assert_confirmed(adjustment: &Adjustment) -> Simulation {
    let simulation = basic(adjustment, 100_000);
    assert!(!simulation.points.is_empty());
    for point in &simulation.points {
        let axes = |precision: prilog_model::Precision| {
            let plan = precision.ellipse.into_iter().flat_map(|ellipse| [ellipse.ellipse_a_mm, ellipse.ellipse_b_mm]);
            plan.chain(precision.sigma_height_mm)
        };
        for (simulated, analytic) in axes(point.precision).zip(axes(point.analytic)) {
            assert!((simulated - analytic).abs() < 0.01 * analytic + 1e-6, "{point:?}");
        }
        assert!((point.coverage - 0.95).abs() < 3.5 * point.coverage_error, "{point:?}");
        assert!(point.ellipsoid_coverage.is_none_or(|share| (share.value - 0.95).abs() < 3.5 * share.error));
    }
    let sigma0 = simulation.sigma0.as_ref().unwrap();
    assert!((sigma0.rms.value - 1.0).abs() < 3.5 * sigma0.rms.error);
    assert!((sigma0.global_test_failed.value - 0.05).abs() < 3.5 * sigma0.global_test_failed.error);
    simulation
}

#[test]
fn a_fixed_network_confirms_its_ellipses() {
    assert_confirmed(&adjusted(&Recipe { side: 2, corners: vec![Role::Fixed; 2], ..Recipe::default() }));
}

#[test]
fn a_free_network_does_even_where_its_ellipses_are_lines() {
    assert_confirmed(&adjusted(&Recipe { side: 2, corners: Vec::new(), ..Recipe::default() }));
    let on_two =
        assert_confirmed(&adjusted(&Recipe { side: 2, corners: vec![Role::Reference; 2], ..Recipe::default() }));
    assert!(on_two.points[0].analytic.ellipse.unwrap().ellipse_b_mm < 1e-6);
}

#[test]
fn levelling_confirms_its_intervals() {
    let recipe = Recipe { kinds: vec![Kind::HeightDifference], corners: vec![Role::Fixed], ..Recipe::default() };
    assert!(assert_confirmed(&adjusted(&recipe)).points[0].precision.ellipse.is_none());
}

#[test]
fn a_network_in_space_confirms_its_ellipsoids() {
    let kinds = vec![Kind::Direction, Kind::Zenith, Kind::SlopeDistance];
    let recipe = Recipe { side: 2, kinds, corners: vec![Role::Fixed; 2], ..Recipe::default() };
    assert!(assert_confirmed(&adjusted(&recipe)).points[0].ellipsoid_coverage.is_some());
}

#[test]
fn correlated_vectors_are_drawn_with_their_covariance() {
    let recipe = Recipe { side: 2, kinds: Kind::VECTOR.into(), corners: vec![Role::Fixed], ..Recipe::default() };
    let mut network = network(&recipe).0;
    for first in (0..network.observations.len()).step_by(3) {
        network.correlate(first..first + 3, vec![1.0, 0.8, 0.0, 0.8, 1.0, 0.0, 0.0, 0.0, 1.0]);
    }
    let simulation = assert_confirmed(&adjust(network, &Settings::default()).unwrap());
    let ellipse = simulation.points[0].precision.ellipse.unwrap();
    assert!((ellipse.ellipse_a_mm / ellipse.ellipse_b_mm - 3.0).abs() < 0.05, "√(1.8 / 0.2) is 3: {ellipse:?}");
}

#[test]
fn a_trial_depends_on_the_seed_and_its_number_alone() {
    let adjustment = adjusted(&Recipe::default());
    let on = |threads| {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
        pool.install(|| format!("{:?}", basic(&adjustment, 700)))
    };
    assert_eq!(on(1), on(3));
    let few = basic(&adjustment, 70);
    let many = basic(&adjustment, 700);
    assert_eq!(few.clouds[0].errors_mm, many.clouds[0].errors_mm[..70]);

    let mut reseeded = settings(70);
    reseeded.simulation.seed = 2;
    let other = simulate(&adjustment, None, &reseeded, Depth::Basic).unwrap().0;
    assert!(other.clouds[0].errors_mm.iter().all(|error| !many.clouds[0].errors_mm.contains(error)));
}

/// A synthetic network, adjusted with the default settings.
pub(crate) fn adjusted(recipe: &Recipe) -> prilog_adjust::Adjustment {
    prilog_adjust::adjust(network(recipe).0, &prilog_model::Settings::default()).unwrap()
}
