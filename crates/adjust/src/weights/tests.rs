//! The weights against planted errors and against dense least squares. All data here are synthetic.

use std::f64::consts::{PI, SQRT_2};

use nalgebra::{DMatrix, DVector};
use prilog_model::settings::{NonNegative, Per, Positive};
use prilog_model::{ARCSEC, Code, Covariance, Kind, MM, Position, Role, wrapped};
use prilog_solver::distributions::chi_square_quantile;

use super::crew::Crew;
use crate::{Adjustment, adjust, conditional, equations, field_book, variance};

const INSTRUMENT: &str = "[precision]\ndirection_arcsec = 1\nzenith_arcsec = 3\ndistance_mm = 0.5\n";
const EVERY_SHARED_ERROR: &str =
    "instrument_centring_mm = 1\ntarget_centring_mm = 0.6\ntaped_height_mm = 2\nrefraction = 0.5";

fn settings(dimension: &str, errors: &str) -> String {
    format!("adjustment.dimension = '{dimension}'\n{INSTRUMENT}{errors}")
}

/// Three pillars in a gorge, and prisms up to 58° above them. `scale` widens it into a mountain network.
fn dam(seed: u64, settings: &str, held: Role, scale: f64, records_horizontal: bool) -> Crew {
    let points: [(&str, Position, Role); 8] = [
        ("S1", [-70.0, -60.0, 402.0], held),
        ("S2", [80.0, -50.0, 398.0], held),
        ("R", [10.0, -260.0, 430.0], held),
        ("S3", [5.0, -110.0, 410.0], Role::Object),
        ("C1", [-60.0, 40.0, 560.0], Role::Object),
        ("C2", [0.0, 55.0, 565.0], Role::Object),
        ("C3", [65.0, 45.0, 555.0], Role::Object),
        ("F", [0.0, 30.0, 470.0], Role::Object),
    ];
    let points = points.map(|(name, [east, north, height], role)| (name, [scale * east, scale * north, height], role));
    let mut crew = Crew::new(seed, settings, &points);
    crew.records_horizontal = records_horizontal;
    for station in ["S1", "S2", "S3"] {
        crew.occupy(station, &points.map(|point| point.0));
    }
    crew
}

fn adjusted(crew: &Crew) -> Adjustment {
    let adjustment = field_book::adjustment(crew.survey.clone()).unwrap();
    assert!(adjustment.left_out.is_empty(), "{:?}", adjustment.findings);
    adjustment
}

/// Over the seeded jobs, sigma0² must average 1, and the true errors of one `point` must fit its covariance.
#[track_caller]
fn assert_honest(jobs: u64, point: &str, job: impl Fn(u64) -> Crew) {
    let mut residuals = (0.0, 0);
    let mut errors = (0.0, 0);
    for seed in 0..jobs {
        let crew = job(seed);
        let adjustment = adjusted(&crew);
        residuals = (residuals.0 + adjustment.solution.vtpv, residuals.1 + adjustment.quality.redundancy);
        let point = adjustment.network.points.find(point).unwrap();
        let found = adjustment.solution.state.absolute(point);
        let (weight, rank): (Covariance, usize) = adjustment.point_cofactors(point).weight();
        let error = [0, 1, 2].map(|axis| found[axis] - crew.truth[point.get()][axis]);
        errors = (errors.0 + weight.quadratic_form(error), errors.1 + rank);
    }
    for (what, (squares, freedom)) in [("residuals", residuals), ("true errors", errors)] {
        let [least, most] = [0.0005, 0.9995].map(|tail| chi_square_quantile(tail, freedom as f64));
        let ratio = (squares / freedom as f64).sqrt();
        assert!((least..most).contains(&squares), "the {what} are {ratio} times as large as they should be");
    }
}

#[test]
fn steep_sights_give_a_sigma0_of_one_in_the_plan() {
    assert_honest(100, "C2", |seed| dam(seed, &settings("2d", ""), Role::Fixed, 1.0, false));
}

#[test]
fn so_do_horizontal_distances_that_the_instrument_computed() {
    for dimension in ["1d", "2d", "3d"] {
        let errors = "refraction = 0\ntaped_height_mm = 0";
        let settings = format!("reduction.horizontal_distances = 'ground'\n{}", settings(dimension, errors));
        assert_honest(60, "C2", |seed| dam(seed, &settings, Role::Fixed, 1.0, true));
    }
}

#[test]
fn shared_errors_give_a_sigma0_of_one_in_every_dimension() {
    for dimension in ["1d", "2d", "3d"] {
        assert_honest(60, "C1", |seed| dam(seed, &settings(dimension, EVERY_SHARED_ERROR), Role::Fixed, 1.0, false));
    }
}

#[test]
fn refraction_on_long_sights_gives_a_sigma0_of_one() {
    for dimension in ["1d", "3d"] {
        let settings = settings(dimension, "refraction = 0.5\ntaped_height_mm = 0");
        assert_honest(60, "C2", |seed| dam(seed, &settings, Role::Fixed, 8.0, false));
    }
}

#[test]
fn forced_centring_moves_the_points_and_leaves_the_residuals() {
    let settings = settings("2d", "centring_mm = 3\nforced_centring = true");
    assert_honest(60, "S3", |seed| dam(seed, &settings, Role::Fixed, 1.0, false));
}

fn vectors(seed: u64) -> Crew {
    let points = [
        ("A", [0.0, 0.0, 500.0], Role::Fixed),
        ("B", [900.0, 100.0, 520.0], Role::Fixed),
        ("P", [400.0, 600.0, 480.0], Role::Object),
        ("Q", [500.0, -500.0, 510.0], Role::Object),
    ];
    let mut crew = Crew::new(seed, &settings("3d", "centring_mm = 3\ntaped_height_mm = 4"), &points);
    for (base, rover) in [("A", "P"), ("A", "Q"), ("A", "P"), ("B", "P"), ("B", "Q"), ("P", "Q")] {
        crew.vector(base, rover);
    }
    crew
}

#[test]
fn centring_and_antenna_heights_apply_to_vectors() {
    assert_honest(150, "P", vectors);
}

/// The textbook's formulas on the full covariance matrix, which the program never forms.
#[test]
fn the_sparse_form_equals_dense_least_squares() {
    for crew in [dam(1, &settings("3d", EVERY_SHARED_ERROR), Role::Fixed, 1.0, false), vectors(1)] {
        let adjustment = adjusted(&crew);
        let network = &adjustment.network;
        let observations = &network.observations;
        let count = observations.len();
        let covariance = DMatrix::from_fn(count, count, |i, j| {
            let matrices = [i, j].map(|at| observations[at].correlated.map(|(matrix, _)| matrix));
            let own = if matrices[0] == matrices[1] { network.covariance(i, j) } else { 0.0 };
            let pairs = observations[i].shares.iter().flat_map(|a| observations[j].shares.iter().map(move |b| (a, b)));
            own + pairs.filter(|(a, b)| a.error == b.error).map(|(a, b)| a.effect * b.effect).sum::<f64>()
        });
        let unknowns = &adjustment.problem.unknowns;
        let design = DMatrix::from(&equations::linearise(network, unknowns, &adjustment.solution.state).0);
        let weight = covariance.clone().cholesky().unwrap().inverse();
        let cofactors = (design.transpose() * &weight * &design).cholesky().unwrap().inverse();
        let residuals = DVector::from_vec(adjustment.solution.residuals.clone());
        let weighted = &weight * &residuals;
        let shown = (&covariance - &design * &cofactors * design.transpose()) * &weight;
        let control = &weight * &shown;

        assert!((&cofactors * design.transpose() * &weighted).amax() < 1e-8);
        assert!((residuals.dot(&weighted) - adjustment.solution.vtpv).abs() < 1e-6);
        for (column, &(point, axis)) in unknowns.coordinates.iter().enumerate() {
            let found = adjustment.point_cofactors(point).0[axis][axis];
            assert!((found / cofactors[(column, column)] - 1.0).abs() < 1e-5);
        }
        for (index, check) in adjustment.quality.checks.iter().enumerate() {
            let root = control[(index, index)].sqrt();
            assert!((check.redundancy - shown[(index, index)]).abs() < 1e-5);
            assert!((check.w.unwrap() - weighted[index] / root).abs() < 1e-4);
            assert!((check.mdb.unwrap() * root / adjustment.quality.detectable_w - 1.0).abs() < 1e-4);
        }
    }
}

#[test]
fn both_methods_agree_with_shared_errors_in_fixed_and_free_networks() {
    for dimension in ["1d", "2d", "3d"] {
        for held in [Role::Fixed, Role::Reference] {
            let adjustment = adjusted(&dam(2, &settings(dimension, EVERY_SHARED_ERROR), held, 1.0, false));
            let by_conditions = conditional::adjust(&adjustment).unwrap();
            assert!((by_conditions.vtpv - adjustment.solution.vtpv).abs() < 1e-3, "{dimension}");
        }
    }
    conditional::adjust(&adjusted(&vectors(2))).unwrap();
}

/// Two pillars and prisms on a wall, which the first `stations` of them sight.
fn wall(prisms: usize, stations: usize, errors: &str) -> Crew {
    let names: Vec<String> = (0..prisms).map(|number| format!("W{number}")).collect();
    let mut points = vec![("S1", [-40.0, 0.0, 500.0], Role::Fixed), ("S2", [40.0, 0.0, 501.0], Role::Fixed)];
    for (number, name) in names.iter().enumerate() {
        let place = [(number % 50) as f64 * 3.0 - 75.0, 90.0, 505.0 + (number / 50) as f64];
        points.push((name, place, Role::Object));
    }
    let mut crew = Crew::new(3, &settings("3d", errors), &points);
    let targets: Vec<&str> = points.iter().map(|point| point.0).collect();
    for station in &targets[..stations] {
        crew.occupy(station, &targets);
    }
    crew
}

#[test]
fn the_work_for_detail_points_grows_with_their_number_and_not_its_square() {
    let entries = |prisms| adjusted(&wall(prisms, 1, EVERY_SHARED_ERROR)).solution.factor.normals().factor_entries();
    let few = entries(500);
    let many = entries(2000);
    assert!(many < 5 * few && many < 200 * 2000, "{few} and {many}");
}

#[test]
fn errors_that_touch_every_condition_stay_out_of_the_sparse_matrix() {
    let adjustment = adjusted(&wall(120, 2, "taped_height_mm = 2\nrefraction = 0.5"));
    let by_conditions = conditional::adjust(&adjustment).unwrap();
    let coloured = adjustment.problem.weights.colour_rows(by_conditions.coefficients.clone());
    assert!(by_conditions.factor.wide.without(&coloured).nnz() < coloured.nnz());

    let correlates: Vec<f64> = (0..coloured.ncols()).map(|number| (number as f64).sin()).collect();
    let sides = prilog_solver::multiply_transposed(&coloured, &prilog_solver::multiply(&coloured, &correlates));
    let solved = by_conditions.factor.solve(&sides);
    assert!(solved.iter().zip(&correlates).all(|(found, planted)| (found - planted).abs() < 0.01));
}

#[test]
fn a_blunder_is_found_among_shared_errors() {
    let mut crew = dam(4, &settings("3d", EVERY_SHARED_ERROR), Role::Fixed, 1.0, false);
    let row = &mut crew.survey.pointings[11];
    row.values[Kind::SlopeDistance] = row.values[Kind::SlopeDistance].map(|length| length + 15.0 * MM);
    let place = row.place.clone();
    let adjustment = adjusted(&crew);
    let worst = &adjustment.network.observations[adjustment.quality.worst().unwrap().0];
    assert_eq!((worst.kind, &worst.place), (Kind::SlopeDistance, &place));
}

#[test]
fn variance_components_find_the_kind_that_is_worse_than_assumed() {
    let mut crew = wall(150, 2, "instrument_centring_mm = 1\ntaped_height_mm = 0.5\nrefraction = 0.2");
    crew.survey.settings.precision.zenith_arcsec = Some(Positive(1.0));
    let components = variance::components(&adjusted(&crew)).components;
    let zeniths = components.iter().find(|component| component.kind == Kind::Zenith).unwrap();
    let error = 3.0 / (2.0 * zeniths.redundancy).sqrt();
    assert!((zeniths.sigma0.unwrap() - 3.0).abs() < 3.5 * error, "{components:?}");
}

#[test]
fn rough_coordinates_do_not_change_the_weights() {
    let mut crew = dam(5, &settings("3d", EVERY_SHARED_ERROR), Role::Fixed, 1.0, false);
    let computed = adjusted(&crew);
    for (point, &[east, north, height]) in crew.survey.network.points.iter_mut().zip(&crew.truth) {
        point.plan.get_or_insert([east + 8.0, north - 6.0]);
        point.height.get_or_insert(height + 5.0);
    }
    assert!((adjusted(&crew).solution.vtpv / computed.solution.vtpv - 1.0).abs() < 1e-3);
}

#[test]
fn closures_allow_for_centring() {
    let failed = |seed| {
        let crew = dam(seed, &settings("2d", "centring_mm = 3"), Role::Fixed, 1.0, false);
        let closures = field_book::reduce(crew.survey).unwrap().closures;
        closures.iter().filter(|closure| closure.quantity == Kind::Angle && !closure.passed).count()
    };
    assert!((0..40).map(failed).sum::<usize>() <= 2);
}

/// U stands `lean` metres off the plumb line of S, `rise` above it. A sights U too, and so checks the plumb sight.
fn shaft(seed: u64, settings: &str, held: Role, lean: f64, rise: f64) -> Crew {
    let points = [
        ("S", [0.0, 0.0, 500.0], held),
        ("A", [30.0, 110.0, 504.0], held),
        ("B", [-120.0, 20.0, 497.0], held),
        ("U", [0.6 * lean, -0.8 * lean, 500.0 + rise], Role::Object),
    ];
    let mut crew = Crew::new(seed, &settings.replace("direction_arcsec = 1", "direction_arcsec = 3"), &points);
    crew.occupy("S", &["A", "U", "B"]);
    crew.occupy("A", &["S", "B", "U"]);
    crew
}

/// The last is just too far off to be plumb.
const LEANS: [f64; 5] = [0.0, 0.002, 0.05, 0.55, 0.7];

#[test]
fn plumb_sights_give_a_sigma0_of_one() {
    for dimension in ["2d", "3d"] {
        let settings = settings(dimension, "centring_mm = 0.5\ntaped_height_mm = 1\nrefraction = 0.2");
        let rise = |seed: u64| if seed.is_multiple_of(2) { 60.0 } else { -60.0 };
        assert_honest(150, "U", |seed| shaft(seed, &settings, Role::Fixed, LEANS[seed as usize % 5], rise(seed)));
    }
}

#[test]
fn both_methods_agree_on_plumb_sights_and_the_datum_stays_free() {
    for (dimension, defect) in [("2d", 3), ("3d", 4)] {
        for lean in LEANS {
            for (held, defect) in [(Role::Fixed, 0), (Role::Reference, defect)] {
                let adjustment = adjusted(&shaft(6, &settings(dimension, ""), held, lean, 60.0));
                assert_eq!(adjustment.problem.datum.defect(), defect);
                conditional::adjust(&adjustment).unwrap_or_else(|why| panic!("{dimension}, {lean}: {why:?}"));
            }
        }
    }
}

#[test]
fn a_plumb_sight_alone_places_its_target() {
    for lean in LEANS {
        let mut crew = shaft(7, &settings("3d", ""), Role::Fixed, lean, -60.0);
        crew.survey.pointings.truncate(2);
        let adjustment = adjusted(&crew);
        let found = adjustment.solution.state.absolute(adjustment.network.points.find("U").unwrap());
        assert!(found.iter().zip(crew.truth[3]).all(|(found, truth)| (found - truth).abs() < 3.0 * MM), "{lean}");
    }
}

#[test]
fn without_an_orientation_only_an_upright_sight_places_its_target() {
    let alone = |lean| {
        let mut crew = shaft(8, &settings("3d", ""), Role::Fixed, lean, 60.0);
        crew.survey.pointings = vec![crew.survey.pointings[1].clone()];
        field_book::adjustment(crew.survey).is_ok_and(|it| it.left_out.is_empty() && it.problem.datum.defect() == 0)
    };
    assert_eq!([0.0, 0.3].map(alone), [true, false]);
}

/// Two rounds in both faces with an index error of 8″, and with the plumb sight first after the circle is shifted.
fn plumbed_in_rounds(seed: u64, lean: f64) -> Crew {
    let mut crew = shaft(seed, &settings("3d", "refraction = 0"), Role::Fixed, lean, 60.0);
    crew.survey.pointings.clear();
    for round in [0.0, 1.5] {
        for is_face_two in [false, true] {
            let first = crew.survey.pointings.len();
            crew.occupy_from(round, "S", if is_face_two { &["B", "A", "U"] } else { &["U", "A", "B"] });
            for row in &mut crew.survey.pointings[first..] {
                let turn = if is_face_two { PI } else { 0.0 };
                let read = |zenith: f64| wrapped(if is_face_two { -zenith } else { zenith } + 8.0 * ARCSEC);
                row.values[Kind::Direction] = row.values[Kind::Direction].map(|direction| wrapped(direction + turn));
                row.values[Kind::Zenith] = row.values[Kind::Zenith].map(read);
            }
        }
    }
    // A pair of pointings is better than one by the root of two.
    let precision = &mut crew.survey.settings.precision;
    precision.per = Per::Set;
    precision.direction_arcsec = Some(Positive(3.0 / SQRT_2));
    precision.zenith_arcsec = precision.direction_arcsec;
    precision.distance_mm = Some(NonNegative(0.5 / SQRT_2));
    crew
}

#[test]
fn rounds_along_a_plumb_line_are_averaged_as_offsets() {
    let job = |seed: u64| plumbed_in_rounds(seed, [0.0, 0.001, 0.003, 0.4][seed as usize % 4]);
    assert_honest(80, "U", job);
    let fails = |crew: Crew| {
        let closures = field_book::reduce(crew.survey).unwrap().closures;
        closures
            .iter()
            .any(|closure| !closure.passed && closure.points[1].as_str() == "U" && closure.quantity.is_angular())
    };
    assert!(!(0..80).map(job).any(fails));

    let mut slipped = job(3);
    slipped.survey.pointings[5].values[Kind::Zenith] = Some(wrapped(-0.006));
    assert!(fails(slipped));
}

#[test]
fn a_zenith_angle_of_zero_beside_a_direction_is_doubted() {
    let mut crew = shaft(9, &settings("2d", ""), Role::Fixed, 0.0, 60.0);
    let doubted = |crew: &Crew| {
        let findings = field_book::reduce(crew.survey.clone()).unwrap().findings;
        findings.iter().any(|finding| finding.code == Code::ZenithOfZero)
    };
    assert!(!doubted(&crew));
    crew.survey.pointings[1].values[Kind::Zenith] = Some(0.0);
    assert!(doubted(&crew));
}

#[test]
fn a_plan_has_the_precision_of_the_survey_that_follows_it() {
    let measured = shaft(10, &settings("2d", ""), Role::Fixed, 0.0, 60.0);
    let mut plan = measured.survey.clone();
    for (point, &[east, north, height]) in plan.network.points.iter_mut().zip(&measured.truth) {
        point.plan = Some([east, north]);
        point.height = Some(height);
    }
    for row in &mut plan.pointings {
        let sine = row.values[Kind::Zenith].unwrap().sin();
        row.values = Default::default();
        row.sigmas[Kind::Direction] = Some(3.0 * ARCSEC / sine);
        row.sigmas[Kind::Zenith] = Some(3.0 * ARCSEC);
        row.sigmas[Kind::SlopeDistance] = Some(0.5 * MM);
    }
    let reduced = field_book::reduce(plan).unwrap();
    let planned = adjust(reduced.network, &reduced.settings).unwrap();
    let point = planned.network.points.find("U").unwrap();
    let [before, after] = [planned, adjusted(&measured)].map(|it| it.point_cofactors(point).ellipse().ellipse_a_mm);
    assert!((before / after - 1.0).abs() < 1e-3, "{before} and {after}");
}
