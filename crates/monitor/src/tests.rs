//! Planted movements in seeded networks.

use prilog_adjust::{Adjustment, adjust};
use prilog_geometry::{Plane, Similarity};
use prilog_model::settings::Scale;
use prilog_model::{Covariance, Kind, MM, Parts, Role, Settings};
use prilog_synthetic::{Recipe, network};

use super::congruence::{Congruence, Footing, analyse};
use super::differences;
use super::regression::{Case, Regression};
use super::shift::length;
use super::velocity::{Sample, Velocity};
use super::{HypothesisTest, MarkChanges, PerEpoch, Shift};

/// Nine points, of which the corners P0, P8, P2 and P6 are reference points.
fn free(kinds: &[Kind]) -> Recipe {
    Recipe { kinds: kinds.to_vec(), corners: vec![Role::Reference; 4], ..Recipe::default() }
}

const PLAN: &[Kind] = &[Kind::Direction, Kind::Distance];
const LEVELLING: &[Kind] = &[Kind::HeightDifference];
const SPACE: &[Kind] = &[Kind::Direction, Kind::Zenith, Kind::SlopeDistance];

fn compare(before: &Adjustment, after: &Adjustment, scale: Scale) -> (Congruence, Vec<Shift>) {
    let mut settings = Settings::default();
    settings.adjustment.scale = scale;
    analyse("0", PerEpoch { earlier: before, later: after }, &MarkChanges::default(), &settings).unwrap()
}

/// Two epochs with errors of their own, between which some points moved.
fn pair(recipe: &Recipe, trial: u64, shifts: &[(usize, [f64; 3])]) -> [Adjustment; 2] {
    let before = Recipe { noise_seed: 2 * trial, ..recipe.clone() };
    [adjusted(&before), adjusted(&Recipe { noise_seed: 2 * trial + 1, shifts: shifts.to_vec(), ..before })]
}

fn trial(recipe: &Recipe, trial: u64, shifts: &[(usize, [f64; 3])]) -> (Congruence, Vec<Shift>) {
    let [before, after] = pair(recipe, trial, shifts);
    compare(&before, &after, Scale::APosteriori)
}

fn exact(recipe: Recipe) -> Recipe {
    Recipe { noise: [0.0; 2], ..recipe }
}

#[track_caller]
fn assert_rate(what: &str, count: usize, trials: usize, expected: f64) {
    let rate = count as f64 / trials as f64;
    let sigma = (expected * (1.0 - expected) / trials as f64).sqrt();
    println!("{what}: {count} of {trials}");
    assert!((rate - expected).abs() < 3.0 * sigma, "{what}: {rate}, expected {expected}");
}

#[track_caller]
fn assert_planted(shifts: &[Shift], planted: &[(usize, [f64; 3])], tolerance: f64) {
    for shift in shifts {
        let truth = planted.iter().find(|(k, _)| shift.id.as_str() == format!("P{k}")).map_or([0.0; 3], |it| it.1);
        assert!(length([0, 1, 2].map(|axis| shift.vector[axis] - truth[axis])) < tolerance, "{shift:?}");
    }
}

fn names(points: &[prilog_model::PointId]) -> Vec<&str> {
    points.iter().map(|point| point.as_str()).collect()
}

#[test]
fn without_movement_each_test_rejects_at_its_level() {
    const TRIALS: usize = 400;
    for (kinds, scale) in [(PLAN, Scale::APosteriori), (LEVELLING, Scale::APosteriori), (SPACE, Scale::APriori)] {
        let compared = (0..TRIALS as u64).map(|k| pair(&free(kinds), k, &[])).map(|[a, b]| compare(&a, &b, scale));
        let results: Vec<_> = compared.collect();
        let count = |rejects: fn(&Congruence) -> bool| results.iter().filter(|result| rejects(&result.0)).count();
        assert_rate("global", count(|c| !c.global_test.as_ref().unwrap().test.unwrap().passed), TRIALS, 0.05);
        assert_rate("reference", count(|c| !c.moved.is_empty()), TRIALS, 0.05);
        assert_rate("variances", count(|c| !c.variance_test.unwrap().passed), TRIALS, 0.05);
        let alarms = results.iter().flat_map(|result| &result.1).filter(|shift| shift.significant()).count();
        println!("points: {alarms} of {}, disputed: {}", 9 * TRIALS, count(|c| !c.disputed.is_empty()));
        assert!((0.04..0.065).contains(&(alarms as f64 / (9 * TRIALS) as f64)));
        assert!(count(|c| !c.disputed.is_empty()) <= TRIALS / 100);
    }
}

#[test]
fn twice_the_detectable_movement_is_found_and_estimated_without_bias() {
    const TRIALS: usize = 100;
    for (kinds, point) in [PLAN, LEVELLING, SPACE].into_iter().flat_map(|kinds| [(kinds, 4), (kinds, 2)]) {
        let still = trial(&exact(free(kinds)), 0, &[]).1;
        let weakest = still[point].covariance().principal_axes()[0].1;
        let planted = [(point, weakest.map(|share| 2.0 * share * still[point].detectable.unwrap()))];
        let results: Vec<_> = (0..TRIALS as u64).map(|k| trial(&free(kinds), k, &planted)).collect();
        let is_found = |(congruence, shifts): &&(Congruence, Vec<Shift>)| {
            shifts[point].significant() && (point == 4 || congruence.moved.contains(&shifts[point].id))
        };
        let found = results.iter().filter(is_found).count();
        println!("{kinds:?}, P{point}: found {found} of {TRIALS}");
        assert!(found >= 95);
        for (k, axis) in (0..9).flat_map(|k| [0, 1, 2].map(|axis| (k, axis))) {
            let mean = results.iter().map(|result| result.1[k].vector[axis]).sum::<f64>() / TRIALS as f64;
            let sigma = (results[0].1[k].covariance().0[axis][axis] / TRIALS as f64).sqrt();
            assert!((mean - f64::from(k == point) * planted[0].1[axis]).abs() <= 4.0 * sigma, "P{k}, axis {axis}");
        }
    }
}

#[test]
fn the_detectable_movement_is_found_with_the_stated_power() {
    let recipe = Recipe { corners: vec![Role::Fixed; 4], ..free(LEVELLING) };
    let shift = &trial(&recipe, 0, &[]).1[2];
    let planted = [(4, [0.0, 0.0, shift.detectable.unwrap() / trial(&recipe, 0, &[]).0.sigma0])];
    assert_rate("power", (0..400).filter(|&k| trial(&recipe, k, &planted).1[2].significant()).count(), 400, 0.8);
}

#[test]
fn a_moved_pillar_leaves_the_result_of_a_datum_without_it() {
    for kinds in [PLAN, SPACE, &[Kind::Direction], &[Kind::Direction, Kind::Zenith]] {
        let planted = [(6, [0.03, -0.02, 0.0]), (4, [0.005, 0.0, 0.0])];
        let [before, after] = pair(&free(kinds), 3, &planted);
        let (congruence, shifts) = compare(&before, &after, Scale::APriori);
        assert_eq!((names(&congruence.moved), congruence.footing), (vec!["P6"], Footing::Stable));

        let [before, after] = pair(&Recipe { corners: vec![Role::Reference; 3], ..free(kinds) }, 3, &planted);
        let direct = |epoch: &Adjustment, shift: &Shift| {
            let point = epoch.network.points.find(shift.id.as_str()).unwrap();
            (epoch.solution.state.absolute(point), epoch.point_cofactors(point))
        };
        for shift in &shifts {
            let [(from, one), (to, other)] = [direct(&before, shift), direct(&after, shift)];
            assert!(length([0, 1, 2].map(|axis| to[axis] - from[axis] - shift.vector[axis])) < 2e-6);
            let expected = (one + other).0.concat();
            let found = shift.covariance().0.concat();
            assert!(expected.iter().zip(found).all(|(a, b)| (a - b).abs() < 2e-3 * expected[0].max(expected[4])));
        }
    }
}

#[test]
fn without_roles_all_points_are_tested_and_a_far_movement_turns_nothing() {
    let planted = [(1, [0.0, 0.02, 0.0]), (8, [2.0, -1.0, 0.0])];
    let (congruence, shifts) = trial(&exact(Recipe { corners: Vec::new(), ..free(PLAN) }), 0, &planted);
    assert_eq!((names(&congruence.moved), congruence.stable.len()), (vec!["P8", "P1"], 7));
    assert_planted(&shifts, &planted, 2e-3);
    assert!(shifts.iter().filter(|shift| shift.significant()).count() == 2);
}

#[test]
fn the_robust_transformation_disputes_a_stable_minority() {
    let planted: Vec<_> = (4..9).map(|point| (point, [0.0, 0.0, 0.02 * 2f64.powi(point as i32 - 4)])).collect();
    let congruence = trial(&exact(Recipe { corners: Vec::new(), ..free(LEVELLING) }), 0, &planted).0;
    assert_eq!(names(&congruence.stable), ["P0", "P1", "P2", "P3"]);
    assert!(
        congruence.disputed.contains(&"P4".into()) && congruence.findings().iter().any(|finding| finding.is_doubt())
    );
}

#[test]
fn epochs_may_differ_in_their_defect_and_their_frame() {
    let planted = [(4, [0.01, 0.02, 0.0])];
    let fixed = Recipe { corners: vec![Role::Fixed; 4], ..free(PLAN) };
    for (earlier, kinds, scale, defect) in
        [(free(PLAN), PLAN, 1.0, 3), (free(PLAN), &[Kind::Direction], 1.7, 4), (fixed, PLAN, 1.0, 3)]
    {
        let mut later = network(&Recipe { shifts: planted.to_vec(), ..exact(free(kinds)) }).0;
        let mut frame = Similarity::turning(Plane::new(5e5, 5e6), Plane::new(100.0, 200.0), 2.5);
        frame.scale = scale;
        for point in later.points.iter_mut() {
            point.plan = point.plan.map(|plan| frame.apply(plan.into())).map(|plan| [plan.east, plan.north]);
        }
        let later = adjust(later, &Settings::default()).unwrap();
        let (congruence, shifts) = compare(&adjusted(&exact(earlier)), &later, Scale::APriori);
        assert_eq!((congruence.defect, congruence.stable.len()), (defect, 4));
        assert_planted(&shifts, &planted, 1e-6);
    }
}

#[test]
fn too_few_reference_points_are_never_called_stable() {
    let with = |count: usize, kinds, planted: &[(usize, [f64; 3])]| {
        let congruence = trial(&exact(Recipe { corners: vec![Role::Reference; count], ..free(kinds) }), 0, planted).0;
        assert!(!congruence.datum_findings().is_empty());
        (congruence.footing, congruence.stable.len())
    };
    let apart = [(0, [-0.02, -0.02, 0.02])];
    assert_eq!(with(1, PLAN, &[]), (Footing::Widened, 0));
    assert_eq!(with(1, LEVELLING, &[]), (Footing::Untested, 0));
    assert_eq!(with(2, PLAN, &[]), (Footing::Few, 2));
    assert_eq!(with(2, PLAN, &apart), (Footing::Incongruent, 0));
    assert_eq!(with(2, LEVELLING, &apart), (Footing::Incongruent, 0));
    assert_eq!(with(3, PLAN, &apart), (Footing::Few, 2));
}

#[test]
fn the_check_of_an_orientation_names_a_target_that_moved() {
    let recipe = Recipe { corners: vec![Role::Fixed; 4], ..exact(free(PLAN)) };
    let mut settings = Settings::default();
    // The middle of each side orients on its two corners and the middle of the next side.
    for (station, targets) in [("P1", ["P0", "P2", "P3"]), ("P3", ["P0", "P6", "P7"]), ("P5", ["P2", "P8", "P1"])] {
        settings.deformation.direction_differences.orientation.insert(station.into(), targets.map(Into::into).into());
    }
    let run = |planted: &[(usize, [f64; 3])]| {
        let [before, after] = pair(&recipe, 0, planted);
        differences::compare("0", PerEpoch { earlier: &before, later: &after }, &MarkChanges::default(), &settings)
    };
    let found = run(&[(0, [0.02, -0.02, 0.0])]);
    let check = found.checks.iter().find(|check| check.station.as_str() == "P1").unwrap();
    assert!(!check.test.unwrap().passed && check.suspects.contains(&"P0".into()));
    assert!(found.checks.iter().find(|check| check.station.as_str() == "P5").unwrap().test.unwrap().passed);
}

fn noise(seed: u64) -> impl FnMut() -> f64 {
    use rand::{RngExt, SeedableRng};
    let mut random = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(seed);
    move || MM * random.sample::<f64, _>(rand_distr::StandardNormal)
}

#[test]
fn a_velocity_is_significant_when_it_is_real_and_seldom_otherwise() {
    let mut error = noise(1);
    let hypothesis = HypothesisTest::new(0.95, None);
    let latest = Shift::none(&"A".into(), "0", Parts::PLAN);
    let covariance = Covariance::from_fn(|i, j| f64::from(i == j) * MM * MM);
    let mut fit = |speed: f64| {
        let mut sample = |years: f64| Sample { years, vector: [speed * years + error(), error(), 0.0], covariance };
        Velocity::fit(&[0.0, 0.3, 0.5, 1.0, 1.2, 2.0].map(&mut sample), &latest, &hypothesis).unwrap()
    };
    assert!((30..=110).contains(&(0..2000).filter(|_| fit(0.0).significant).count()));
    let real: Vec<Velocity> = (0..400).map(|_| fit(4.0 * MM)).collect();
    assert!(real.iter().filter(|velocity| velocity.significant).count() > 390);
    assert!((real.iter().map(|velocity| velocity.vector[0]).sum::<f64>() / 400.0 - 4.0 * MM).abs() < 0.1 * MM);
}

#[test]
fn a_regression_parts_load_season_and_trend_and_notices_a_jump() {
    let mut error = noise(2);
    let case = |epoch: usize| {
        let years = epoch as f64 / 12.0;
        let load = 400.0 + (epoch * 7 % 11) as f64;
        let value = MM * (0.5 * load + 3.0 * (std::f64::consts::TAU * years + 1.0).sin() - 2.0 * years) + 0.1 * error();
        Case { epoch, years, load: Some(load), value, variance: 1e-8 }
    };
    let mut cases: Vec<Case> = (0..36).map(case).collect();
    let fit = |cases: &[Case]| {
        Regression::fit(cases, |degrees_of_freedom| HypothesisTest::new(0.999, Some(degrees_of_freedom)))
    };
    let found = fit(&cases).unwrap();
    let errors = [found.load.unwrap().value - 0.5 * MM, found.season.unwrap() - 3.0 * MM, found.trend.value + 2.0 * MM];
    assert!(found.test.passed && errors.iter().all(|error| error.abs() < 0.07 * MM));
    cases[35].value += MM;
    assert!(!fit(&cases).unwrap().test.passed);
    assert!(fit(&cases[..7]).is_none());
}

/// A synthetic network, adjusted with the default settings.
pub(crate) fn adjusted(recipe: &Recipe) -> prilog_adjust::Adjustment {
    prilog_adjust::adjust(network(recipe).0, &prilog_model::Settings::default()).unwrap()
}
