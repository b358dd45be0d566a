//! Planted blunders and common causes in seeded synthetic networks.

use std::sync::Arc;

use prilog_model::Kind::*;
use prilog_model::settings::{Outliers, Positive};
use prilog_model::{
    ARCSEC, Argument, Code, Finding, Kind, MM, Network, Observation, Place, PointIx, Position, Role, Settings,
};
use prilog_synthetic::{Recipe, network};

use super::misfit::Misfit;
use crate::{Adjustment, adjust};

const IN_SPACE: [Kind; 3] = [Direction, Zenith, SlopeDistance];

fn removing() -> Settings {
    let mut settings = Settings::default();
    settings.adjustment.outliers = Outliers::Remove;
    settings
}

fn found(adjustment: &Adjustment, code: Code) -> Option<&Finding> {
    adjustment.findings.iter().find(|finding| finding.code == code)
}

#[track_caller]
fn said(adjustment: &Adjustment, code: Code) -> &Finding {
    found(adjustment, code).unwrap_or_else(|| panic!("no {code:?} among {:#?}", told(adjustment)))
}

fn told(adjustment: &Adjustment) -> Vec<String> {
    adjustment.findings.iter().map(Finding::to_string).collect()
}

fn recipe(seed: u64, side: usize, kinds: &[Kind]) -> Recipe {
    Recipe { seed, noise_seed: seed, side, kinds: kinds.to_vec(), ..Recipe::default() }
}

fn largest_error(adjustment: &Adjustment, truth: &[Position]) -> f64 {
    let coordinates = adjustment.problem.unknowns.coordinates.iter();
    let errors =
        coordinates.map(|&(point, axis)| adjustment.solution.state.absolute(point)[axis] - truth[point.get()][axis]);
    errors.fold(0.0, |largest, error| error.abs().max(largest))
}

/// Sections of 1 mm between named points. Those whose names begin with N are benchmarks at 100 m.
fn levelling(sections: &[(&str, &str, f64)]) -> Network {
    let mut network = Network::default();
    for (line, &(from, to, rise)) in sections.iter().enumerate() {
        let [from, to] = [from, to].map(|name| {
            let point = network.points.intern(name);
            if name.starts_with('N') {
                network.points[point].height = Some(100.0);
                network.points[point].assume(Role::Fixed);
            }
            point
        });
        let place = Place::file("synthetic.csv").at(line + 2);
        network.observations.push(Observation::new(HeightDifference, from, to, rise, MM, place));
    }
    network
}

/// A line of four sections with `blunder` in the last, to a junction that three benchmarks hold.
fn line_to_a_junction(blunder: f64) -> Vec<(&'static str, &'static str, f64)> {
    let line = [("N1", "a", 0.6004), ("a", "b", 0.5001), ("b", "c", -0.2004), ("c", "J", 0.6002 + blunder)];
    [&line[..], &[("N2", "J", 1.4999), ("N3", "J", 1.5006), ("N4", "J", 1.4992), ("N2", "N3", 0.0007)]].concat()
}

#[test]
fn the_sections_of_one_line_are_all_named_and_none_is_treated() {
    for how in [Outliers::Flag, Outliers::Remove, Outliers::Robust] {
        let mut settings = Settings::default();
        settings.adjustment.outliers = how;
        let adjustment = adjust(levelling(&line_to_a_junction(0.02)), &settings).unwrap();
        assert_eq!(adjustment.inseparable, [[0, 1, 2, 3]]);
        assert!(adjustment.removed.is_empty() && adjustment.reweighted.is_empty());
        assert!(said(&adjustment, Code::SuspectsInseparable).to_string().contains("c – J"));
    }
}

#[test]
fn an_inseparable_line_does_not_shield_a_blunder_elsewhere() {
    let mut sections = line_to_a_junction(0.05);
    sections.extend([("N1", "K", 1.0003), ("N2", "K", 0.9995), ("N3", "K", 1.012), ("N4", "K", 1.0004)]);
    let adjustment = adjust(levelling(&sections), &removing()).unwrap();
    let removed: Vec<f64> = adjustment.removed.iter().map(|removed| removed.observation.value).collect();
    assert_eq!((removed, adjustment.inseparable), (vec![1.012], vec![vec![0, 1, 2, 3]]));
}

#[test]
fn the_section_that_closes_a_line_is_not_dropped_as_gross() {
    let mut settings = Settings::default();
    settings.adjustment.gross_error_mm = Some(Positive(1000.0));
    let adjustment = adjust(levelling(&line_to_a_junction(2.0)), &settings).unwrap();
    assert_eq!((adjustment.removed.len(), adjustment.inseparable), (0, vec![vec![0, 1, 2, 3]]));
}

#[test]
fn a_point_that_loses_its_last_check_is_named() {
    // The third height of K is so rough that it hardly checks the other two, yet it tells which is a metre wrong.
    let mut sections = line_to_a_junction(0.0);
    sections.extend([("N1", "K", 1.0003), ("N2", "K", 2.0), ("N3", "K", 1.01)]);
    let mut network = levelling(&sections);
    network.observations[10].sigma = 30.0 * MM;
    let adjustment = adjust(network, &removing()).unwrap();
    assert_eq!(adjustment.removed[0].observation.value, 2.0);
    assert!(said(&adjustment, Code::LastCheckLost).to_string().contains("points = K"));
}

#[test]
fn a_sound_observation_is_hardly_ever_removed_for_a_blunder_in_a_thin_network() {
    let mut right = 0;
    let mut wrong = 0;
    let mut largest_is_sound = 0;
    for seed in 0..200 {
        let thin = network(&Recipe { missing: 0.5, ..recipe(seed, 3, &[Direction, Distance]) }).0;
        let Ok(Adjustment { mut network, quality, .. }) = adjust(thin, &Settings::default()) else { continue };
        let index = seed as usize * 37 % network.observations.len();
        let Some(mdb) = quality.checks[index].mdb else { continue };
        network.observations[index].value += 1.5 * mdb;
        let place = network.observations[index].place.clone();
        let flagged = adjust(network.clone(), &Settings::default()).unwrap();
        largest_is_sound += usize::from(flagged.quality.worst().is_some_and(|worst| worst.0 != index));
        let removed = adjust(network, &removing()).unwrap().removed;
        let has_it = removed.iter().any(|removed| removed.observation.place == place);
        right += usize::from(has_it);
        wrong += usize::from(!has_it && !removed.is_empty());
    }
    println!("removed rightly {right}, wrongly {wrong}; the largest w was a sound one's in {largest_is_sound}");
    assert!(wrong <= 2 && largest_is_sound > 5 && right > 50);
}

#[test]
fn two_large_blunders_are_both_removed_and_nothing_else() {
    for seed in 0..20 {
        let (mut network, truth) = network(&recipe(seed, 3, &[Direction, Distance]));
        let count = network.observations.len();
        let spoilt = [seed as usize * 7 % count, (seed as usize * 7 + 33) % count];
        for index in spoilt {
            network.observations[index].value += 60.0 * network.observations[index].sigma;
        }
        let adjustment = adjust(network.clone(), &removing()).unwrap();
        let is_removed = |index: usize| {
            adjustment.removed.iter().any(|it| it.observation.place == network.observations[index].place)
        };
        assert!(spoilt.into_iter().all(is_removed) && adjustment.removed.len() <= 3, "{:#?}", told(&adjustment));
        assert!(largest_error(&adjustment, &truth) < 2.0 * MM);
    }
}

/// The global test has a level of its own. The rest spend 2 % on outliers and 1 % on causes and fixed points.
#[test]
fn clean_networks_of_any_size_are_seldom_doubted() {
    for (side, runs) in [(3, 200), (6, 40), (14, 6)] {
        let mut flagged = 0;
        let mut doubted = 0;
        for seed in 0..runs {
            let kinds: &[Kind] = if seed % 2 == 0 { &[Direction, Distance] } else { &IN_SPACE };
            let adjustment = adjust(network(&recipe(seed, side, kinds)).0, &removing()).unwrap();
            let passes = adjustment.quality.global_test.is_some_and(|test| test.passed);
            flagged += usize::from(adjustment.quality.worst().is_some() || !adjustment.removed.is_empty());
            doubted += usize::from(passes && adjustment.findings.iter().any(Finding::is_doubt));
        }
        println!("side {side}: of {runs}, {flagged} have a failed single test and {doubted} a doubt");
        let expected = 0.03 * runs as f64;
        assert!((doubted as f64) < expected + 2.0 * expected.sqrt());
        assert!(side < 14 || flagged > 3);
    }
}

#[test]
fn a_weakly_checked_blunder_is_doubted_in_a_large_network_that_passes_its_global_test() {
    let mut network = network(&recipe(2, 12, &[HeightDifference])).0;
    // A spur that a second, rougher section checks: 14 mm in it give a w of only 3.4, and move it by 14 sigmas.
    let spur = network.points.intern("spur");
    let rise =
        |value, sigma| Observation::new(HeightDifference, PointIx::new(0), spur, value, sigma, Place::file("spur.csv"));
    network.observations.extend([rise(1.0142, MM), rise(1.0, 4.0 * MM)]);
    let adjustment = adjust(network, &removing()).unwrap();
    assert!(adjustment.quality.global_test.unwrap().passed && adjustment.quality.limits.well_checked > 4.0);
    assert!(said(&adjustment, Code::SuspectsInseparable).to_string().contains("spur"));
}

/// The cause is named with about the planted correction, and nothing is removed for it.
#[track_caller]
fn assert_cause(network: Network, key: &str, correction: f64, within: f64) {
    let adjustment = adjust(network, &removing()).unwrap();
    let Argument::Phrases(causes) = &said(&adjustment, Code::CommonCause).slots[0].1 else { panic!("no causes") };
    let cause = causes.iter().find(|cause| cause.key == key).unwrap_or_else(|| panic!("{:#?}", told(&adjustment)));
    let Some((_, Argument::Number(value))) = cause.arguments.last() else { panic!("no size") };
    assert!((value.0 - correction).abs() < within, "{} for {correction}", value.0);
    assert!(adjustment.removed.is_empty() && adjustment.suspect.is_none(), "{:#?}", told(&adjustment));
}

fn spoilt(kinds: &[Kind], spoil: impl Fn(&mut Observation)) -> Network {
    let mut network = network(&recipe(5, 4, kinds)).0;
    for observation in &mut network.observations {
        spoil(observation);
    }
    network
}

#[test]
fn a_scale_and_constants_are_named_instead_of_their_distances() {
    let lengthened = |by: fn(&Observation) -> f64| {
        spoilt(&[Direction, Distance], |o| o.value += if o.kind == Distance { by(o) } else { 0.0 })
    };
    assert_cause(lengthened(|o| 100e-6 * o.value), "cause.scale", -100.0, 3.0);
    assert_cause(lengthened(|_| -0.03), "cause.addition_constant", 30.0, 0.5);
    assert_cause(lengthened(|o| 0.0175 * f64::from(o.target.get() == 5)), "cause.prism", -17.5, 1.5);
    assert_cause(lengthened(|o| 0.034 * f64::from(o.station.get() == 6)), "cause.setup_constant", -34.0, 1.5);
}

#[test]
fn a_wrong_instrument_or_target_height_is_named_instead_of_its_zenith_angles() {
    let instrument = spoilt(&IN_SPACE, |o| o.instrument_height = 0.02 * f64::from(o.station.get() == 5));
    assert_cause(instrument, "cause.instrument_height", -20.0, 1.0);
    let target = spoilt(&IN_SPACE, |o| o.target_height = -0.1 * f64::from(o.target.get() == 9));
    assert_cause(target, "cause.target_height", 100.0, 1.0);
}

#[test]
fn refraction_is_named_instead_of_one_zenith_angle_of_each_pair() {
    // The planted sights are straight over a flat earth, as with a coefficient of 1.
    let mut network = spoilt(&[Direction, Zenith], |_| {});
    let reduction =
        prilog_model::settings::Reduction { refraction: prilog_model::settings::Number(-2.0), ..Default::default() };
    network.earth = Arc::new(prilog_geometry::Sphere::new(&reduction));
    assert_cause(network, "cause.refraction", 3.0, 0.2);
}

#[test]
fn a_cause_that_fails_no_single_test_is_named_if_it_moves_points() {
    let mut network = network(&Recipe { corners: vec![Role::Fixed], ..recipe(3, 6, &[Direction, Distance]) }).0;
    for distance in network.observations.iter_mut().filter(|o| o.kind == Distance) {
        distance.value += 2.0 * MM;
    }
    let adjustment = adjust(network, &Settings::default()).unwrap();
    assert!(!adjustment.quality.checks.iter().any(|check| adjustment.quality.is_blunder(check)));
    assert!(said(&adjustment, Code::CommonCause).to_string().contains("cause.addition_constant"));
}

#[test]
fn a_wrong_fixed_point_is_named_and_only_a_few_sights_are_removed_for_it() {
    let (all, truth) =
        network(&Recipe { shifts: vec![(0, [0.03, -0.02, 0.0])], ..recipe(4, 4, &[Direction, Distance]) });
    let as_station = adjust(all.clone(), &removing()).unwrap();
    assert_eq!((as_station.suspect, as_station.removed.len()), (Some(PointIx::new(0)), 0));

    let mut sighted = all;
    sighted.observations.retain(|o| o.station.get() != 0);
    let as_target = adjust(sighted, &removing()).unwrap();
    assert_eq!(as_target.suspect, Some(PointIx::new(0)));
    assert!(as_target.removed.iter().all(|removed| removed.observation.target.get() == 0));
    assert!(largest_error(&as_target, &truth) < 2.0 * MM);
    assert_eq!(as_target.findings.iter().filter(|finding| finding.code == Code::FixedPointSuspect).count(), 1);
}

#[test]
fn a_sight_to_the_wrong_target_is_named_with_the_right_one_and_removed_whole() {
    let (mut network, truth) = network(&recipe(6, 4, &IN_SPACE));
    for reading in network.observations.iter_mut().filter(|o| o.station.get() == 5 && o.target.get() == 6) {
        reading.target = PointIx::new(7);
    }
    for settings in [Settings::default(), removing()] {
        let adjustment = adjust(network.clone(), &settings).unwrap();
        assert!(said(&adjustment, Code::WrongTarget).to_string().contains("station = P5, target = P7, other = P6"));
        if settings.adjustment.outliers == Outliers::Remove {
            assert_eq!(adjustment.removed.len(), 3, "{:#?}", told(&adjustment));
            assert!(largest_error(&adjustment, &truth) < 2.0 * MM);
        }
    }
}

#[test]
fn an_optimistic_precision_costs_no_observations_and_hides_no_large_blunder() {
    let mut network = network(&Recipe { noise: [1.0, 3.0], ..recipe(8, 5, &[Direction, Distance]) }).0;
    network.observations[41].value += 60.0 * network.observations[41].sigma;
    let adjustment = adjust(network.clone(), &removing()).unwrap();
    assert!(said(&adjustment, Code::PrecisionTooFine).to_string().contains("kinds.distance"));
    let removed: Vec<&Place> = adjustment.removed.iter().map(|removed| &removed.observation.place).collect();
    assert_eq!(removed, [&network.observations[41].place]);
}

#[test]
fn a_fit_far_better_than_assumed_is_remarked_and_searched_for_a_blunder() {
    let with = |noise: f64, blunder: f64| {
        let mut network = network(&Recipe { noise: [noise; 2], ..recipe(9, 4, &[Direction, Distance]) }).0;
        network.observations[20].value += blunder * ARCSEC;
        adjust(network, &Settings::default()).unwrap()
    };
    let codes = |adjustment: Adjustment| adjustment.findings.iter().map(|finding| finding.code).collect::<Vec<_>>();
    assert_eq!(codes(with(0.1, 0.0)), [Code::PrecisionTooCoarse]);
    assert_eq!(codes(with(0.001, 0.0)), [Code::FitTooGood]);
    assert_eq!(said(&with(0.1, 3.0), Code::OutlierHidden).place, Some(Place::file("synthetic.csv").at(22)));
}

#[test]
fn only_the_points_that_rest_on_unchecked_observations_are_called_unchecked() {
    for corners in [vec![Role::Fixed; 4], vec![Role::Reference; 4]] {
        let (mut network, truth) = network(&Recipe { corners, ..Recipe::default() });
        let detail = network.points.intern("detail");
        let from_p4: Vec<Observation> =
            network.observations.iter().filter(|o| o.station.get() == 4).take(2).cloned().collect();
        for (sight, value) in from_p4.into_iter().zip([1.0, 0.5 * (truth[8][0] - truth[0][0])]) {
            network.observations.push(Observation { target: detail, value, ..sight });
        }
        let adjustment = adjust(network, &Settings::default()).unwrap();
        assert_eq!(Vec::from_iter(adjustment.unchecked.iter().copied()), [detail]);
        assert!(!adjustment.findings.iter().any(Finding::is_doubt), "{:#?}", told(&adjustment));
    }
}

fn correlated_vectors() -> (Network, Vec<Position>) {
    let (mut network, truth) = network(&Recipe { noise: [0.3; 2], ..recipe(1, 3, &Kind::VECTOR) });
    for start in (0..network.observations.len()).step_by(3) {
        network.correlate(start..start + 3, vec![1.0, 0.8, 0.3, 0.8, 1.0, 0.0, 0.3, 0.0, 1.0]);
    }
    (network, truth)
}

#[test]
fn setting_a_correlated_observation_aside_equals_adjusting_without_it() {
    let mut network = correlated_vectors().0;
    network.observations[13].value += 0.01;
    let with = adjust(network.clone(), &Settings::default()).unwrap();
    network.observations.remove(13);
    let without = adjust(network, &Settings::default()).unwrap();

    let misfit = Misfit::new(&with.network, &with.problem, &with.solution, &with.quality);
    let blunder = misfit.explain_by_blunder(13);
    assert!((blunder.explained - (with.solution.vtpv - without.solution.vtpv)).abs() < 1e-6);
    assert!((blunder.sizes[0] - 0.01).abs() < MM);
    let left: Vec<f64> = misfit.beside(&blunder).tests().map(|test| test.1).collect();
    assert_eq!(left.len(), without.quality.checks.len());
    assert!(left.iter().zip(&without.quality.checks).all(|(w, check)| (w - check.w.unwrap()).abs() < 1e-6));
}

#[test]
fn weakening_a_correlated_observation_comes_to_the_same_as_removing_it() {
    let mut network = correlated_vectors().0;
    network.observations[13].value += 0.5;
    let mut robust = Settings::default();
    robust.adjustment.outliers = Outliers::Robust;
    let weakened = adjust(network.clone(), &robust).unwrap();
    let removed = adjust(network.clone(), &removing()).unwrap();
    assert_eq!((weakened.reweighted.len(), removed.removed.len()), (1, 1));
    let without: Vec<Position> = network.points.indices().map(|point| removed.solution.state.absolute(point)).collect();
    assert!(largest_error(&weakened, &without) < 0.005 * MM);
}
