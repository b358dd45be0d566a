//! Spoilt approximate coordinates in seeded synthetic networks: the result must be the one that good ones give.

use prilog_model::Kind::*;
use prilog_model::settings::Positive;
use prilog_model::{Code, Finding, Kind, MM, Network, Observation, Place, PointIx, Role, Settings};
use prilog_synthetic::{Recipe, network};

use crate::{Adjustment, adjust, conditional};

const KINDS: [&[Kind]; 7] = [
    &[Direction, Distance],
    &[Direction],
    &[Distance],
    &[Angle, Distance],
    &[Direction, Zenith, SlopeDistance],
    &[DeltaEast, DeltaNorth, DeltaHeight],
    &[HeightDifference],
];

fn planted(seed: u64, kinds: &[Kind], role: Role) -> Network {
    let corners = vec![role; 4];
    network(&Recipe { seed, noise_seed: seed, side: 4, kinds: kinds.to_vec(), corners, ..Recipe::default() }).0
}

/// With a tolerance for gross errors, which spoilt approximations must not trip.
fn adjusted(network: Network) -> Adjustment {
    let mut settings = Settings::default();
    settings.adjustment.gross_error_mm = Some(Positive(200.0));
    adjust(network, &settings).unwrap()
}

fn shift(network: &mut Network, point: usize, [east, north, up]: [f64; 3]) {
    let point = &mut network.points[PointIx::new(point)];
    point.plan = point.plan.map(|plan| [plan[0] + east, plan[1] + north]);
    point.height = point.height.map(|height| height + up);
}

fn told(adjustment: &Adjustment) -> String {
    adjustment.findings.iter().map(Finding::to_string).collect::<Vec<_>>().join("\n")
}

#[track_caller]
fn assert_same(spoilt: &Adjustment, sound: &Adjustment) {
    assert_eq!((spoilt.removed.len(), spoilt.left_out.len()), (0, 0), "{}", told(spoilt));
    for &(point, axis) in &sound.problem.unknowns.coordinates {
        let gap = spoilt.solution.state.absolute(point)[axis] - sound.solution.state.absolute(point)[axis];
        assert!(gap.abs() < 0.001 * MM, "{gap} m at {point:?}: {}", told(spoilt));
    }
    assert!(conditional::adjust(spoilt).is_ok());
}

fn doubts(adjustment: &Adjustment) -> Vec<Code> {
    adjustment.findings.iter().filter(|finding| finding.is_doubt()).map(|finding| finding.code).collect()
}

#[test]
fn a_mistyped_approximation_changes_nothing_and_is_named() {
    for (seed, kinds) in (0..).zip(KINDS) {
        for role in [Role::Fixed, Role::Reference] {
            let sound = adjusted(planted(seed, kinds, role));
            for slip in [[9e5, 0.0, 100.0], [0.0, -180.0, 9.0], [4.0, 3.0, -2.0]] {
                let mut network = planted(seed, kinds, role);
                shift(&mut network, 5, slip);
                let spoilt = adjusted(network);
                assert_same(&spoilt, &sound);
                assert!(told(&spoilt).contains("approximations-replaced(points = P5,"), "{kinds:?} {}", told(&spoilt));
                assert_eq!(doubts(&spoilt), doubts(&sound));
            }
        }
    }
}

#[test]
fn approximations_that_are_all_rough_change_nothing() {
    for (seed, kinds) in (0..).zip(KINDS) {
        for role in [Role::Fixed, Role::Reference] {
            let mut network = planted(seed, kinds, role);
            for point in [1, 2, 4, 5, 6, 7, 8, 9, 10, 11, 13, 14] {
                shift(&mut network, point, [1.0, 2.0, 3.0].map(|axis| 40.0 * (axis * point as f64 + axis).sin()));
            }
            assert_same(&adjusted(network), &adjusted(planted(seed, kinds, role)));
        }
    }
}

#[test]
fn a_mistyped_carrier_leaves_the_datum_to_the_others() {
    for (seed, kinds) in (0..).zip(KINDS) {
        let mut without = planted(seed, kinds, Role::Reference);
        without.points[PointIx::new(3)].assume(Role::Object);
        let without = adjusted(without);
        for slip in [[9e5, 0.0, 100.0], [0.0, 9.0, -9.0]] {
            let mut network = planted(seed, kinds, Role::Reference);
            shift(&mut network, 3, slip);
            let spoilt = adjusted(network);
            assert_same(&spoilt, &without);
            assert!(told(&spoilt).contains("datum-point-dropped(point = P3"), "{kinds:?} {}", told(&spoilt));
        }
    }
}

#[test]
fn a_small_slip_in_a_carrier_is_doubted() {
    for kinds in [KINDS[0], KINDS[4], KINDS[6]] {
        let mut network = planted(1, kinds, Role::Reference);
        shift(&mut network, 3, [0.27, 0.0, 0.27]);
        let told = told(&adjusted(network));
        assert!(told.contains("datum-point-misplaced(point = P3, distance = 0.27)"), "{kinds:?} {told}");
    }
}

/// The least corrections add up to no shift and no turn, counted from the coordinates as listed.
#[test]
fn carriers_that_are_all_rough_still_place_the_network() {
    let mut network = planted(2, KINDS[0], Role::Reference);
    for (point, slip) in [(0, [3.0, -2.0, 0.0]), (3, [-4.0, -1.0, 0.0]), (12, [2.0, 4.0, 0.0]), (15, [1.0, -5.0, 0.0])]
    {
        shift(&mut network, point, slip);
    }
    let adjustment = adjusted(network.clone());
    let mut sums = [0.0; 3];
    for point in [0, 3, 12, 15].map(PointIx::new) {
        let [east, north, _] = adjustment.solution.state.absolute(point);
        let listed = network.points[point].plan.unwrap();
        let correction = [east - listed[0], north - listed[1]];
        let turn = (north - 5e6) * correction[0] - (east - 5e5) * correction[1];
        sums = [sums[0] + correction[0], sums[1] + correction[1], sums[2] + turn / 300.0];
    }
    assert!(sums.iter().all(|sum| sum.abs() < 0.001 * MM), "{sums:?}");
    assert!(doubts(&adjustment).contains(&Code::DatumPointMisplaced) && conditional::adjust(&adjustment).is_ok());
}

#[test]
fn a_blunder_costs_no_listed_coordinates_and_is_the_only_gross_error() {
    let mut network = planted(3, KINDS[0], Role::Reference);
    network.observations[31].value += 10.0;
    let adjustment = adjusted(network.clone());
    assert_eq!(adjustment.findings.iter().map(|finding| finding.code).collect::<Vec<_>>(), [Code::GrossError]);
    assert_eq!(adjustment.removed[0].observation.place, network.observations[31].place);
}

/// P lies at (50, 40), and has exact distances from the first `count` of three fixed points that are nearly in line.
fn arc_section(count: usize, listed: [f64; 2]) -> Network {
    let mut network = Network::default();
    let point = network.points.intern("P");
    network.points[point].plan = Some(listed);
    for (name, at) in [("A", [0.0, 0.0]), ("B", [100.0, 0.0]), ("C", [130.0, 0.4])].into_iter().take(count) {
        let fixed = network.points.intern(name);
        network.points[fixed].plan = Some(at);
        network.points[fixed].assume(Role::Fixed);
        let length = f64::hypot(50.0 - at[0], 40.0 - at[1]);
        network.observations.push(Observation::new(Distance, fixed, point, length, MM, Place::file("synthetic.csv")));
    }
    network
}

#[test]
fn an_approximation_on_the_wrong_side_gives_no_mirror_solution() {
    let adjustment = adjusted(arc_section(3, [50.0, -40.0]));
    assert!((adjustment.coordinates(PointIx::new(0))[1].unwrap() - 40.0).abs() < 0.01 * MM, "{}", told(&adjustment));
}

#[test]
fn a_side_that_only_wild_coordinates_choose_is_doubted() {
    assert!(doubts(&adjusted(arc_section(2, [80.0, -5.0]))).contains(&Code::SideByRoughCoordinates));
    assert!(!doubts(&adjusted(arc_section(2, [52.0, 37.0]))).contains(&Code::SideByRoughCoordinates));
}

#[test]
fn swapped_axes_never_pass_for_rough_approximations() {
    let mut network = network(&Recipe { corners: vec![Role::Fixed; 2], ..Recipe::default() }).0;
    for point in network.points.iter_mut() {
        point.plan = point.plan.map(|[east, north]| [north, east]);
    }
    assert!(doubts(&adjusted(network)).contains(&Code::ApproximationsMirrored));
}

#[test]
fn an_unchecked_point_far_from_its_listed_place_is_doubted() {
    let with_rise = |rise: f64| {
        let mut network = planted(4, KINDS[6], Role::Fixed);
        let spur = network.points.intern("spur");
        network.points[spur].height = network.points[PointIx::new(0)].height;
        network.observations.push(Observation::new(
            HeightDifference,
            PointIx::new(0),
            spur,
            rise,
            MM,
            Place::file("spur.csv"),
        ));
        doubts(&adjusted(network)).contains(&Code::UncheckedPointOffListed)
    };
    assert_eq!([with_rise(0.4), with_rise(3.0)], [false, true]);
}
