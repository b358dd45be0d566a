//! Synthetic detail surveys and levelling lines with few checks: what is doubted, and what is routine.

use prilog_model::settings::{Outliers, Scale};
use prilog_model::{ARCSEC, Argument, Code, Finding, Kind, MM, Network, Observation, Place, Role, Settings};

use crate::{Adjustment, adjust};

/// A to D are fixed.
const SITE: [(&str, [f64; 2]); 9] = [
    ("A", [0.0, 0.0]),
    ("B", [180.0, 60.0]),
    ("C", [-70.0, 210.0]),
    ("D", [250.0, -120.0]),
    ("S", [90.0, 110.0]),
    ("1", [30.0, 40.0]),
    ("2", [-60.0, 80.0]),
    ("3", [120.0, 160.0]),
    ("4", [200.0, 100.0]),
];

fn truth(name: &str) -> [f64; 2] {
    SITE.iter().find(|entry| entry.0 == name).unwrap().1
}

/// Each setup is its station and its targets, as in `A B C* 1`; a star marks a sight without a distance.
/// Readings are off by `noise` standard deviations, in alternating sense.
fn survey(setups: &[&str], noise: f64) -> Network {
    let mut network = Network::default();
    let mut line = 1;
    for (number, setup) in setups.iter().enumerate() {
        let (from, targets) = setup.split_once(' ').unwrap();
        let station = network.points.intern(from);
        let setup = network.add_setup(station, number.to_string().into());
        for sight in targets.split(' ') {
            let to = sight.trim_end_matches('*');
            let target = network.points.intern(to);
            let [east, north] = [0, 1].map(|axis| truth(to)[axis] - truth(from)[axis]);
            line += 1;
            let error = if line % 2 == 0 { noise } else { -noise };
            let readings = [
                (Kind::Direction, east.atan2(north) + 4.0, 2.0 * ARCSEC),
                (Kind::Distance, east.hypot(north), 1.5 * MM),
            ];
            for (kind, value, sigma) in readings.into_iter().take(if sight == to { 2 } else { 1 }) {
                let place = Place::file("synthetic.csv").at(line);
                let observation = Observation::new(kind, station, target, value + error * sigma, sigma, place);
                network.observations.push(Observation { setup: Some(setup), ..observation });
            }
        }
    }
    for name in ["A", "B", "C", "D"] {
        list(&mut network, name);
        let point = network.points.intern(name);
        network.points[point].assume(Role::Fixed);
    }
    network
}

fn list(network: &mut Network, name: &str) {
    let point = network.points.intern(name);
    network.points[point].plan = Some(truth(name));
}

/// Sections of the given kilometres between two benchmarks.
fn line(kilometres: &[f64], misclosure: f64) -> Network {
    let mut network = Network::default();
    let points: Vec<_> = (0..=kilometres.len()).map(|number| network.points.intern(&format!("P{number}"))).collect();
    for (pair, length) in points.windows(2).zip(kilometres) {
        let place = Place::file("synthetic.csv");
        network.observations.push(Observation::new(
            Kind::HeightDifference,
            pair[0],
            pair[1],
            0.0,
            length.sqrt() * MM,
            place,
        ));
    }
    for (point, height) in [(points[0], 0.0), (points[kilometres.len()], misclosure)] {
        network.points[point].height = Some(100.0 + height);
        network.points[point].assume(Role::Fixed);
    }
    network
}

fn adjusted(network: Network) -> Adjustment {
    adjust(network, &Settings::default()).unwrap()
}

fn doubts(adjustment: &Adjustment) -> Vec<Code> {
    adjustment.findings.iter().filter(|finding| finding.is_doubt()).map(|finding| finding.code).collect()
}

#[track_caller]
fn slot<'a>(adjustment: &'a Adjustment, code: Code, name: &str) -> &'a Argument {
    let told: Vec<String> = adjustment.findings.iter().map(Finding::to_string).collect();
    let finding = adjustment.findings.iter().find(|finding| finding.code == code);
    let finding = finding.unwrap_or_else(|| panic!("no {code:?} among {told:#?}"));
    &finding.slots.iter().find(|slot| slot.0 == name).unwrap().1
}

#[track_caller]
fn assert_points(adjustment: &Adjustment, code: Code, points: &str) {
    assert_eq!(slot(adjustment, code, "points"), &Argument::Text(points.into()));
}

#[track_caller]
fn assert_figure(adjustment: &Adjustment, code: Code, name: &str, expected: f64, within: f64) {
    let Argument::Number(found) = slot(adjustment, code, name) else { panic!("{name} is no number") };
    assert!((found.0 - expected).abs() < within, "{} for {expected}", found.0);
}

fn turn(network: &mut Network, targets: &[&str], angle: f64) {
    for name in targets {
        let target = network.points.intern(name);
        for direction in network.observations.iter_mut().filter(|o| o.target == target && o.kind == Kind::Direction) {
            direction.value += angle;
        }
    }
}

#[test]
fn an_only_backsight_without_a_distance_is_doubted_beside_a_sound_setup() {
    let adjustment = adjusted(survey(&["A B C D 1 2", "B D* 3 4"], 0.8));
    assert_eq!(doubts(&adjustment), [Code::PointsHangUnchecked]);
    assert_points(&adjustment, Code::PointsHangUnchecked, "3, 4");

    let sighted_back = adjusted(survey(&["A B C D 1 2", "B A* 3 4"], 0.8));
    assert_points(&sighted_back, Code::PointsHangUnchecked, "3, 4");

    let twice = adjusted(survey(&["A B C D 1 2", "B D* 3 4", "B D* 3 4"], 0.8));
    assert_points(&twice, Code::PointsHangUnchecked, "3, 4");
}

#[test]
fn a_distance_or_listed_coordinates_confirm_an_only_backsight() {
    let mut listed = survey(&["A B C D 1 2", "B D* 3 4"], 0.8);
    list(&mut listed, "3");
    for network in [survey(&["A B C D 1 2", "B D 3 4"], 0.8), listed] {
        let adjustment = adjusted(network);
        assert_eq!(doubts(&adjustment), []);
        assert_points(&adjustment, Code::PointsHangOnOneSight, "3, 4");
    }
}

#[test]
fn a_distance_does_not_confirm_the_angles_of_a_job_in_which_none_is_checked() {
    assert_eq!(doubts(&adjusted(survey(&["A B 1 2"], 0.8))), [Code::PointsHangUnchecked]);
}

#[test]
fn side_shots_carry_nothing() {
    let adjustment = adjusted(survey(&["A B C 1 2 3*", "B A D 3* 4"], 0.8));
    let codes: Vec<Code> = adjustment.findings.iter().map(|finding| finding.code).collect();
    assert_eq!(codes, [Code::ObservationsUnchecked]);
}

#[test]
fn the_leg_of_an_open_traverse_or_line_is_named_with_all_beyond_it() {
    let traverse = adjusted(survey(&["A B C D S", "S A* 3 4"], 0.8));
    assert_points(&traverse, Code::PointsHangUnchecked, "S, 3, 4");

    let mut levelling = line(&[0.2; 3], 0.7 * MM);
    let spur = ["P1", "a", "b"].map(|name| levelling.points.intern(name));
    for pair in spur.windows(2) {
        levelling.observations.push(Observation::new(
            Kind::HeightDifference,
            pair[0],
            pair[1],
            1.0,
            MM,
            Place::file("spur.csv"),
        ));
    }
    assert_points(&adjusted(levelling), Code::PointsHangUnchecked, "a, b");
}

#[test]
fn a_free_station_on_two_points_is_doubted_unless_something_tells_them_apart() {
    let two = survey(&["A B C D 1", "S A B 3 4"], 0.8);
    assert_points(&adjusted(two.clone()), Code::StationOnTwoPoints, "S, 3, 4");

    let mut listed = two;
    list(&mut listed, "S");
    for network in [listed, survey(&["A B C D 1", "S A B C* 3 4"], 0.8), survey(&["A B C D S", "S A B 3 4"], 0.8)] {
        assert_eq!(doubts(&adjusted(network)), []);
    }
}

#[test]
fn sigmas_that_three_lucky_checks_scale_down_are_doubted() {
    let lucky = survey(&["A B C 1 2 3"], 0.1);
    let adjustment = adjusted(lucky.clone());
    assert_eq!(doubts(&adjustment), [Code::SigmasTooSmall]);
    // Across 200 m, with the mean of two backsights.
    assert_figure(&adjustment, Code::SigmasTooSmall, "sigma", 200.0 * 2.0 * ARCSEC * 1.5f64.sqrt() / MM, 0.01);

    let mut a_priori = Settings::default();
    a_priori.adjustment.scale = Scale::APriori;
    assert_eq!(doubts(&adjust(lucky, &a_priori).unwrap()), []);
    assert_eq!(doubts(&adjusted(survey(&["A B C 1 2 3"], 0.6))), []);
}

#[test]
fn a_line_between_two_benchmarks_is_routine_however_it_is_divided() {
    for kilometres in [&[0.2; 4][..], &[0.05; 40], &[0.02, 1.0], &[0.3, 0.01, 0.3]] {
        for misclosure in [0.0, 0.2 * MM, 0.9 * MM] {
            assert_eq!(doubts(&adjusted(line(kilometres, misclosure))), [], "{kilometres:?}");
        }
    }
    // Half-way along 0.8 km.
    let closed_exactly = adjusted(line(&[0.2; 4], 0.0));
    assert_figure(&closed_exactly, Code::SigmasScaledDown, "sigma", 0.5 * 0.8f64.sqrt(), 1e-6);
}

#[test]
fn a_weak_check_is_doubted_with_its_effect_on_the_details() {
    let mut network = survey(&["A B* C* 3"], 0.0);
    network.observations[1].sigma = 20.0 * ARCSEC;
    let undetected = 4.13 * 2.0f64.hypot(20.0) * ARCSEC;
    let share_of_the_orientation = 100.0 / 101.0;
    let effect = 200.0 * undetected * share_of_the_orientation / MM;
    assert_figure(&adjusted(network), Code::LittleRedundancy, "effect", effect, 0.2);
}

#[test]
fn a_wrong_backsight_is_given_its_effect_on_the_details_and_blames_no_fixed_point_alone() {
    let mut network = survey(&["A B C 1 3"], 0.0);
    turn(&mut network, &["C"], 100.0 * ARCSEC);
    let adjustment = adjusted(network);
    assert_figure(&adjustment, Code::SuspectsInseparable, "effect", 200.0 * 50.0 * ARCSEC / MM, 0.1);
    assert_points(&adjustment, Code::FixedPointOrObservation, "B, C");
    assert!(adjustment.suspect.is_none() && !doubts(&adjustment).contains(&Code::FixedPointSuspect));
}

#[test]
fn a_knocked_circle_is_named_as_the_rival_of_a_closing_or_opening_sight() {
    for how in [Outliers::Flag, Outliers::Remove, Outliers::Robust] {
        let mut settings = Settings::default();
        settings.adjustment.outliers = how;
        let knocked = |setup: &str, later: &[&str]| {
            let mut network = survey(&[setup], 0.5);
            turn(&mut network, later, 60.0 * ARCSEC);
            adjust(network, &settings).unwrap()
        };
        for adjustment in [knocked("A B C 1 2 3 D", &["2", "3", "D"]), knocked("A B 1 2 3 C D", &["3", "C", "D"])] {
            assert_points(&adjustment, Code::CircleMayHaveMoved, "1, 2, 3");
            assert_figure(&adjustment, Code::CircleMayHaveMoved, "effect", 200.0 * 60.0 * ARCSEC / MM, 3.0);
        }
        // The sights before and after it agree, so the circle stood still.
        assert!(!doubts(&knocked("A B 1 C 2 3 D", &["C"])).contains(&Code::CircleMayHaveMoved));
    }
}
