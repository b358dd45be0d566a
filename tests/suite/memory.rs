//! Large neighbours under a cap of 1 GiB: whatever becomes of them, the small campaign's alarm is told.

use std::f64::consts::PI;
use std::fmt::Write;

use rand::{RngExt, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;
use serde_json::Value;

use crate::crashes::limited;
use crate::support::{Folder, row};
use crate::wall::{SECOND, THIRD, wall};

type Point = (String, [f64; 2]);

fn scattered(prefix: &str, count: usize, random: &mut Xoshiro256PlusPlus) -> Vec<Point> {
    (0..count).map(|k| (format!("{prefix}{k}"), [(); 2].map(|()| random.random_range(-100.0..100.0)))).collect()
}

/// The wall with an alarm at W2, beside a campaign `big` that has these points and one epoch.
fn beside_the_wall(points: &str, observations: &str) -> Folder {
    let folder = wall();
    folder.write(THIRD, folder.read(SECOND));
    folder.nudge(THIRD);
    let limits = "\n[[deformation.limits]]\npoints = [\"W2\"]\nwarning_mm = 0.5\nalarm_mm = 1.0\n";
    folder.write("wall/campaign.toml", folder.read("wall/campaign.toml") + limits);
    folder.write("big/campaign.toml", "format = 1\n[input]\nangle_unit = \"gon\"\n");
    folder.write("big/points.csv", points);
    folder.write("big/epochs/2026-01-01.csv", observations);
    folder
}

/// Synthetic free stations inside a ring of 20 prisms. Each sights all prisms and all targets, so many times.
fn free_stations(stations: usize, targets: usize, repeats: usize) -> Folder {
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let on_ring = |k: usize| (format!("R{k}"), [f64::cos, f64::sin].map(|part| 200.0 * part(k as f64 * 0.314)));
    let mut sighted: Vec<Point> = (0..20).map(on_ring).collect();
    let mut points = String::from("id,east,north,role\n");
    for (name, [east, north]) in &sighted {
        writeln!(points, "{name},{east:.4},{north:.4},reference").unwrap();
    }
    sighted.extend(scattered("W", targets, &mut random));
    let mut table = String::from("station,target,direction,distance\n");
    for (station, from) in scattered("F", stations, &mut random) {
        for (target, to) in sighted.iter().cycle().take(repeats * sighted.len()) {
            let [east, north] = [0, 1].map(|axis| to[axis] - from[axis]);
            let direction = (east.atan2(north) * 200.0 / PI + random.random_range(-4e-4..4e-4)).rem_euclid(400.0);
            let distance = east.hypot(north) + random.random_range(-1e-3..1e-3);
            writeln!(table, "{station},{target},{direction:.5},{distance:.4}").unwrap();
        }
    }
    beside_the_wall(&points, &table)
}

/// The record of the large campaign's epoch.
#[track_caller]
fn under_the_cap(folder: &Folder, flags: &str) -> Value {
    let (status, said) =
        limited(folder, "ulimit -v 1048576", &format!("run . --no-pdf --quiet --fail-on-alarm {flags}"));
    assert!(status == Some(3) && said.contains("W2"), "{status:?} {said}");
    row(&folder.json("reports/run.json")["campaigns"], &[("name", "big")])["epochs"][0].clone()
}

fn result(folder: &Folder) -> Value {
    folder.json("reports/big/epochs/2026-01-01/result.json")
}

#[test]
fn five_hundred_free_stations_lose_only_their_conditional_check() {
    let folder = free_stations(500, 0, 1);
    assert_eq!(under_the_cap(&folder, "--trials 100 --jobs 64")["status"], "ok");
    let result = result(&folder);
    let note = row(&result["findings"], &[("code", "conditional-method-not-applied")]);
    assert!(note["message"].as_str().unwrap().contains("memory") && result["adjustment"].is_object());
}

#[test]
fn two_stations_on_five_thousand_targets_are_confirmed_by_conditions() {
    let folder = free_stations(2, 5000, 1);
    assert_eq!(under_the_cap(&folder, "--trials 0")["status"], "ok");
    assert!(result(&folder)["conditional"].is_object());
}

#[test]
fn a_table_of_18_mb_is_adjusted() {
    assert_eq!(under_the_cap(&free_stations(10, 0, 3500), "--trials 0")["status"], "ok");
}

#[test]
fn without_room_for_the_conditions_the_parametric_result_stands() {
    let folder = free_stations(500, 0, 1);
    assert_eq!(under_the_cap(&folder, "--trials 0 --limit memory-mib=60")["status"], "ok");
    let result = result(&folder);
    let note = row(&result["findings"], &[("code", "conditional-method-not-applied")]);
    assert!(note["message"].as_str().unwrap().contains("memory") && result["conditional"].is_null());
}

/// By its counts it is a small network, but levelling between points chosen at random fills its factor in.
#[test]
fn a_network_whose_factor_would_not_fit_fails_alone() {
    const POINTS: usize = 25_000;
    let mut random = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut table = String::from("station,target,height_difference,length\n");
    for from in (1..POINTS).flat_map(|from| [from; 3]) {
        writeln!(table, "P{from},P{},0.0,100", random.random_range(0..POINTS - 1) + 1).unwrap();
    }
    let table: Vec<&str> = table.lines().filter(|line| line.split(',').next() != line.split(',').nth(1)).collect();
    let folder = beside_the_wall("id,height,role\nP1,100,fixed\n", &table.join("\n"));
    let epoch = under_the_cap(&folder, "--trials 0");
    assert!(epoch["error"].as_str().unwrap().contains("estimated working memory"), "{epoch}");
}

#[test]
fn two_tables_of_loads_and_misnamed_settings_are_errors_that_hide_no_alarm() {
    let folder = free_stations(2, 0, 1);
    folder.write("wall/loads.csv", "epoch,water\n");
    folder.write("wall/loads.txt", "epoch,water\n");
    folder.write("dam/campaign.toml.txt", "format = 1\n");
    folder.write("dam/epochs/2026-01-01.csv", folder.read(SECOND));
    folder.write("2026-10-01.csv", "station,target,distance\nA,B,10.0\n");
    under_the_cap(&folder, "--trials 0");
    let record = folder.json("reports/run.json");
    assert!(record["errors"][0].as_str().unwrap().contains("rename campaign.toml.txt"));
    assert!(row(&record["campaigns"], &[("name", "wall")])["error"].as_str().unwrap().contains("loads table too"));
    assert_eq!(row(&record["findings"], &[("code", "observations-misplaced")])["file"], "2026-10-01.csv");
}
