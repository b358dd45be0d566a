//! From a field book to coordinates: sets, corrections, closures and approximate coordinates together.

use std::f64::consts::TAU;

use crate::support::{Folder, assert_near, dataset, row};

const RADIUS: f64 = 6_378_000.0;
/// Synthetic: east, north and height on a local plane at 400 m.
const TRUTH: [(&str, [f64; 3]); 4] =
    [("A", [0.0, 0.0, 380.0]), ("B", [420.0, 30.0, 420.0]), ("C", [150.0, 380.0, 510.0]), ("S", [210.0, 140.0, 445.0])];

/// Faultless readings in both faces between all points, from mark to mark, with the sights laid out on the sphere.
fn field_book() -> String {
    let mut book = String::from("station,target,direction,zenith,slope_distance\n");
    for (zero, (station, from)) in TRUTH.iter().enumerate() {
        for (target, to) in TRUTH.iter().filter(|point| point.0 != *station) {
            let east = to[0] - from[0];
            let north = to[1] - from[1];
            let (sin, cos) = (east.hypot(north) / (RADIUS + 400.0)).sin_cos();
            let across = (RADIUS + to[2]) * sin;
            let up = (RADIUS + to[2]) * cos - (RADIUS + from[2]);
            let direction = (east.atan2(north) - zero as f64).rem_euclid(TAU).to_degrees();
            let zenith = (across.atan2(up) - 0.13 * across / (2.0 * RADIUS)).to_degrees();
            let slope = across.hypot(up);
            book += &format!("{station},{target},{direction:.8},{zenith:.8},{slope:.6}\n");
            book +=
                &format!("{station},{target},{:.8},{:.8},{slope:.6}\n", (direction + 180.0) % 360.0, 360.0 - zenith);
        }
    }
    book
}

fn campaign(dimension: &str) -> Folder {
    let settings = format!("format = 1\ninput.angle_unit = 'deg'\nadjustment.dimension = '{dimension}'\n");
    let points = "id,east,north,height,role\nA,0,0,380,fixed\nB,420,30,420,fixed\nC,,,,\nS,,,,\n";
    Folder::with(&[("campaign.toml", &settings), ("points.csv", points), ("epochs/one.csv", &field_book())])
}

#[test]
fn the_plane_and_the_spatial_route_find_the_planted_points() {
    for (dimension, axes) in [("2d", 0..2), ("3d", 0..3), ("1d", 2..3)] {
        let result = campaign(dimension).run("adjust epochs/one.csv --json").json();
        for (id, truth) in &TRUTH[2..] {
            for axis in axes.clone() {
                let field = ["east", "north", "height"][axis];
                assert_near(&row(&result["points"], &[("id", id)])[field], truth[axis], 2e-5);
            }
        }
    }
}

#[test]
fn a_misread_distance_fails_against_its_back_sight_alone() {
    let folder = Folder::with_copy_of(&dataset("ljubljana-network"));
    let book = "ljubljana-network/epochs/2009-11-13-field-book.csv";
    folder.edit(book, "100.43820,190.0923", "100.43820,190.1923");
    let result = folder.run(&format!("adjust {book} --json")).json();
    let failed: Vec<_> = result["closures"].as_array().unwrap().iter().filter(|row| row["passed"] == false).collect();
    assert_eq!(failed.len(), 1, "{failed:?}");
    assert_eq!((&failed[0]["kind"], &failed[0]["points"]), (&"forward-back".into(), &serde_json::json!(["A1", "A3"])));
    assert_near(&failed[0]["misclosure"], 100.0, 1.0);
}

#[test]
fn a_free_station_needs_no_approximate_coordinates() {
    let folder = Folder::with_copy_of(&dataset("ljubljana-free-stations"));
    folder.edit("ljubljana-free-stations/points.csv", "AS,459190.4637,98615.7468", "AS,,");
    let result = folder.run("adjust ljubljana-free-stations/epochs/AS1M1 --json").json();
    let station = row(&result["points"], &[("id", "AS")]);
    assert_near(&station["east"], 459190.4554, 1e-4);
    assert_near(&station["north"], 98615.7439, 1e-4);
}

#[test]
fn a_plumb_sight_gives_no_bearing_and_a_vector_ties_its_point() {
    let settings = "format = 1\ninput.angle_unit = \"gon\"\nadjustment.dimension = \"2d\"\n";
    let sights = "station,target,direction,zenith,slope_distance\nA,B,0,100,100\nA,C,300,100,70\nA,UP,10,0,20\n";
    let folder = Folder::with(&[
        ("site/campaign.toml", settings),
        ("site/points.csv", "id,east,north,height,role\nA,0,0,100,fixed\nB,100,0,100,fixed\n"),
        ("site/epochs/e/sights.csv", sights),
        ("site/epochs/e/plumb.csv", "station,target,delta_east,delta_north\nA,UP,0,0\n"),
    ]);
    let above = || {
        let result = folder.run("adjust site --json").json();
        assert!(result["warnings"].to_string().contains("straight up or down"));
        let point = row(&result["points"], &[("id", "UP")]).clone();
        for axis in ["east", "north"].iter() {
            assert_near(&point[axis], 0.0, 1e-6);
        }
        point
    };
    above();
    folder.edit("site/campaign.toml", "2d", "3d");
    folder.write("site/epochs/e/plumb.csv", "station,target,delta_east,delta_north,delta_height\nA,UP,0,0,20\n");
    assert_near(&above()["height"], 120.0, 1e-6);
}
