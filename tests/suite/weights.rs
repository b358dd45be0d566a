//! Shared errors, plumb sights and the plane of a campaign, through the program. All data here are synthetic.

use crate::support::{Folder, assert_near, repository, row};

fn case(name: &str) -> Folder {
    Folder::with_copy_of(&repository().join("tests/fixtures/weights").join(name))
}

fn day(name: &str) -> serde_json::Value {
    case(name).run(&format!("adjust {name}/epochs/day.csv --json")).json()
}

#[test]
fn a_steep_sight_takes_the_share_of_its_zenith_angle() {
    // 200 m of height times 5″, and 1 mm times the sine of 31°.
    let result = day("steep-sight-in-2d");
    assert_near(&row(&result["points"], &[("id", "U")])["sigma_north_mm"], 4.875, 0.005);
}

#[test]
fn reciprocal_zenith_angles_survive_an_unusual_refraction() {
    let result = day("reciprocal-zeniths");
    for (id, height) in [("B", 340.0), ("C", 310.0), ("D", 380.0)] {
        assert_near(&row(&result["points"], &[("id", id)])["height"], height, 0.015);
    }
    assert!(result["observations"].as_array().unwrap().iter().all(|row| row["removed"] == false));
}

#[test]
fn a_point_is_plumbed_straight_up() {
    let result = day("plumb-sight");
    for (axis, expected) in [("east", 0.0), ("north", 0.0), ("height", 160.0)] {
        assert_near(&row(&result["points"], &[("id", "U")])[axis], expected, 1e-6);
    }
}

#[test]
fn a_wrongly_taped_height_settles_nothing_and_the_exported_network_gives_the_same_heights() {
    let folder = case("taped-instrument-height");
    let adjust = |line: &str| folder.run(&format!("adjust {line} --json")).json();
    let before = adjust("taped-instrument-height/epochs/2026-03-01.csv");
    let after = adjust("taped-instrument-height/epochs/2026-09-01.csv --gkf after.gkf");
    let height = |result: &serde_json::Value| row(&result["points"], &[("id", "W1")])["height"].clone();
    assert_near(&height(&after), height(&before).as_f64().unwrap(), 0.0007);
    assert!(after["observations"].as_array().unwrap().iter().all(|row| row["removed"] == false));
    assert_near(&height(&adjust("after.gkf")), height(&after).as_f64().unwrap(), 1e-6);
}

#[test]
fn centring_is_exported_as_covariances() {
    let folder = case("taped-instrument-height");
    folder.edit("taped-instrument-height/campaign.toml", "taped_height_mm", "centring_mm");
    folder.edit("taped-instrument-height/campaign.toml", "3d", "2d");
    let ours = folder.run("adjust taped-instrument-height/epochs/2026-03-01.csv --gkf plan.gkf --json").json();
    let back = folder.run("adjust plan.gkf --json").json();
    assert_near(&back["adjustment"]["vtpv"], ours["adjustment"]["vtpv"].as_f64().unwrap(), 1e-4);
    let sigma = |result: &serde_json::Value| row(&result["points"], &[("id", "W1")])["sigma_east_mm"].clone();
    assert_near(&sigma(&back), sigma(&ours).as_f64().unwrap(), 1e-4);
}

const HEADER: &str = "station,target,direction,zenith,slope_distance\n";

/// The valley station sights the mountain pillar in the first epoch alone.
fn valley() -> Folder {
    let points = "id,east,north,height,role\nS,0,0,200,fixed\nM,0,1000,800,fixed\nT,-900,0,200,fixed\nP,,,,\n";
    let later = format!("{HEADER}S,T,270,,\nS,P,90,90,600\n");
    Folder::with(&[
        ("valley/campaign.toml", "format = 1\ninput.angle_unit = 'deg'\nsimulation.trials = 0\n"),
        ("valley/points.csv", points),
        ("valley/epochs/2026-02-01.csv", &format!("{later}S,M,0,59.04015,1166.1904\n")),
        ("valley/epochs/2026-03-01.csv", &later),
    ])
}

#[test]
fn a_point_that_one_epoch_misses_does_not_change_its_plane() {
    let folder = valley();
    let on_the_plane = 600.0 * (6_378_000.0 + 500.0) / (6_378_000.0 + 200.0);
    let alone = folder.run("adjust valley/epochs/2026-03-01.csv --json --pdf later.pdf").json();
    folder.run("run valley --out out --no-pdf");
    for result in [alone, folder.json("out/valley/epochs/2026-03-01/result.json")] {
        let plane =
            serde_json::json!({ "height": 500.0, "source": "points", "points": ["S", "M"], "epoch": "2026-02-01" });
        assert_eq!(result["plane"], plane);
        assert_near(&result["reductions"][0]["grid"], on_the_plane, 1e-5);
    }
    assert_eq!(folder.run("reproduce later.pdf").status, 0);
}

#[test]
fn an_epoch_is_computed_again_when_its_plane_changes_though_nothing_is_compared() {
    let folder = valley();
    folder.edit("valley/campaign.toml", "format = 1", "format = 1\ndeformation.methods = []");
    let height = || {
        folder.run("run valley --out out --no-pdf");
        folder.json("out/valley/epochs/2026-03-01/result.json")["plane"]["height"].clone()
    };
    assert_eq!(height(), 500.0);
    folder.write("valley/epochs/2026-01-01.csv", format!("{HEADER}S,T,270,,\nS,P,90,90,600.001\n"));
    assert_eq!(height(), 200.0);
}
