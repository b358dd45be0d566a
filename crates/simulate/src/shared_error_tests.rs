//! The studies on a synthetic network whose observations share centring errors.

use prilog_adjust::adjust;
use prilog_model::settings::Positive;
use prilog_model::{MM, Role};
use prilog_synthetic::{Recipe, network};

use super::tests::{assert_confirmed, assert_within, settings};
use super::{Adjustment, Depth, simulate};

fn centred(corners: Vec<Role>) -> Adjustment {
    let mut network = network(&Recipe { side: 3, corners, ..Recipe::default() }).0;
    network.shared_precision.instrument_centring = 1.5 * MM;
    network.shared_precision.target_centring = 0.7 * MM;
    let adjustment = adjust(network, &settings(0)).unwrap();
    assert!(adjustment.problem.weights.shared_count() > 0);
    adjustment
}

#[test]
fn the_trials_confirm_the_ellipses_of_a_free_network() {
    assert_confirmed(&centred(vec![Role::Reference; 4]));
}

#[test]
fn every_study_draws_the_shared_errors() {
    let adjustment = centred(vec![Role::Fixed; 4]);
    let mut settings = settings(2000);
    settings.design.required_mm = Some(Positive(1.0));
    settings.simulation.errors = toml::from_str("scale_ppm = 10\nblunder_rate = 0.01\nfixed_points_mm = 1").unwrap();
    let simulation = simulate(&adjustment, None, &settings, Depth::Full { nonlinear: true }).unwrap().0;
    assert_within(simulation.sigma0.unwrap().rms, 1.0);

    let studies = simulation.studies.unwrap();
    let methods = studies.conditional.unwrap();
    assert!(methods.max_residual_difference < 1e-3, "{methods:?}");
    assert_within(methods.conditional.mean_vtpv, adjustment.quality.redundancy as f64);
    assert!(!studies.nonlinear.unwrap().departs);
    for point in &studies.field_errors.unwrap().points {
        assert_within(point.simulated_mm, point.total.largest_mm);
    }
    let blunders = studies.snooping.unwrap().observations;
    let power = blunders.iter().map(|fate| fate.own_test_failed.value).sum::<f64>() / blunders.len() as f64;
    assert!((power - 0.8).abs() < 0.01, "{power}");
    assert!(!studies.design.unwrap().advice.unwrap().best_sets.is_empty());
}
