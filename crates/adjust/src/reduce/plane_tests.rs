//! The choice of the plane, and horizontal distances from the ground. All data here are synthetic.

use prilog_formats::{SourceFile, read_pointings};
use prilog_model::{Code, Kind, Limits, MM, Position, Role, Survey};

use super::{PlaneSource, Reduced};
use crate::field_book;

const RADIUS: f64 = 6_378_000.0;

/// A table in degrees whose rows are parted by spaces, and its fixed points.
fn survey(settings: &str, table: &str, fixed: &[(&str, Position)]) -> Survey {
    let settings = toml::from_str(&format!("input.angle_unit = 'deg'\nprecision.distance_mm = 1\n{settings}")).unwrap();
    let file = SourceFile::from_bytes("book.csv", table.replace(' ', "\n").into_bytes());
    let mut survey = read_pointings(&file, &settings, &Limits::default()).unwrap();
    for &(name, [east, north, height]) in fixed {
        let point = survey.network.points.intern(name);
        let point = &mut survey.network.points[point];
        point.plan = Some([east, north]);
        point.height = Some(height);
        point.assume(Role::Fixed);
    }
    survey
}

fn distance(reduced: &Reduced) -> f64 {
    reduced.network.observations.iter().find(|observation| observation.kind == Kind::Distance).unwrap().value
}

#[test]
fn a_far_orientation_target_on_a_hill_does_not_raise_the_plane() {
    let table = "station,target,direction,zenith,slope_distance S,Hill,0,, S,P,90,90,500";
    let fixed = [("S", [0.0, 0.0, 200.0]), ("Hill", [0.0, 9000.0, 1400.0]), ("Unseen", [50.0, 0.0, 900.0])];
    let reduced = field_book::reduce(survey("", table, &fixed)).unwrap();
    let plane = reduced.plane.as_ref().unwrap();
    assert_eq!((plane.height, plane.source, &plane.points[..]), (200.0, PlaneSource::Points, &["S".into()][..]));
    assert!((distance(&reduced) - 500.0).abs() < 0.01 * MM);
}

#[test]
fn a_resection_from_hilltops_takes_its_plane_from_the_heights_that_it_finds() {
    // The station is at the origin and at 200 m; the hilltops are 1 km off and 600 m higher.
    let zenith = (1000f64.atan2(600.0) + 0.87 * 1000.0 / (2.0 * RADIUS)).to_degrees();
    let rows = format!("S,N,0,{zenith}, S,E,90,{zenith}, S,W,225,{zenith}, S,P,10,90,300");
    let corner = -1000.0 / 2f64.sqrt();
    let fixed = [("N", [0.0, 1000.0, 800.0]), ("E", [1000.0, 0.0, 800.0]), ("W", [corner, corner, 800.0])];
    let table = format!("station,target,direction,zenith,slope_distance {rows}");
    let reduced = field_book::reduce(survey("", &table, &fixed)).unwrap();
    assert!((reduced.plane.as_ref().unwrap().height - 200.0).abs() < 0.1);
    assert!((distance(&reduced) - 300.0).abs() < 0.01 * MM);
}

fn with_horizontal_distance(reduction: &str) -> Reduced {
    let table = "station,target,direction,distance S,A,0, S,P,90,400";
    let fixed = [("S", [580e3, 0.0, 800.0]), ("A", [580e3, 900.0, 860.0])];
    field_book::reduce(survey(&format!("[reduction]\n{reduction}"), table, &fixed)).unwrap()
}

const PROJECTION: &str = "projection = { false_easting_m = 5e5, scale = 0.9996 }";

#[test]
fn ground_distances_are_reduced_to_the_plane_or_the_grid() {
    let at_sea_level = 400.0 * RADIUS / (RADIUS + 800.0);
    let on_grid = at_sea_level * 0.9996 * (1.0 + 0.5 * (80_200.0 / 0.9996 / RADIUS).powi(2));
    for (surface, expected) in [(PROJECTION, on_grid), ("plane_height_m = 0.0", at_sea_level), ("", 400.0)] {
        let reduced = with_horizontal_distance(&format!("horizontal_distances = 'ground'\n{surface}"));
        assert!((distance(&reduced) - expected).abs() < 0.01 * MM, "{surface}");
        assert_eq!(reduced.reductions[0].grid, distance(&reduced));
    }
}

#[test]
fn horizontal_distances_are_doubted_only_where_an_unasked_reduction_would_show() {
    let confirmed = format!("horizontal_distances = 'grid'\n{PROJECTION}");
    // 10 m of height are 0.6 mm in this distance, and 30 m are 1.9 mm.
    let surfaces = [PROJECTION, "plane_height_m = 770.0", "plane_height_m = 790.0", "", &confirmed];
    let doubted = surfaces.map(|surface| {
        let reduced = with_horizontal_distance(surface);
        assert_eq!(distance(&reduced), 400.0);
        reduced.findings.iter().any(|finding| finding.code == Code::HorizontalDistancesNotReduced)
    });
    assert_eq!(doubted, [true, true, false, false, false]);
}

#[test]
fn a_distance_that_heights_make_horizontal_weakens_with_its_slope() {
    let fixed = [("S", [0.0, 0.0, 100.0]), ("P", [0.0, 30.0, 140.0])];
    let reduced = field_book::reduce(survey("", "station,target,slope_distance S,P,50", &fixed)).unwrap();
    assert!((reduced.network.observations[0].sigma / MM - 50.0 / 30.0).abs() < 1e-6);
}
