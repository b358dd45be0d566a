//! `prilog simulate`: plans, their advice, and the studies as a user reads them.

use serde_json::Value;

use crate::support::{Folder, assert_near, dataset, row};

const PLAN: &str = "synthetic-plan/epochs/plan.csv";

fn simulated(folder: &Folder, arguments: &str) -> Value {
    folder.run(&format!("simulate {arguments} --json")).json()["simulation"].take()
}

fn number(value: &Value) -> f64 {
    value.as_f64().unwrap()
}

/// Pastes the advised rows into the plan, and returns the design before and after.
fn follow_advice(folder: &Folder) -> [Value; 2] {
    let before = simulated(folder, &format!("{PLAN} --trials 1"))["design"].take();
    let plan = folder.read(PLAN);
    let rows = before["advice"]["rows"].as_str().unwrap();
    let (header, rows) = rows.split_once('\n').unwrap();
    assert_eq!(plan.lines().next(), Some(header));
    folder.write(PLAN, plan + rows);
    [before, simulated(folder, &format!("{PLAN} --trials 1"))["design"].take()]
}

#[track_caller]
fn assert_mended([before, after]: [Value; 2]) {
    assert_eq!((&before["passed"], &after["passed"]), (&false.into(), &true.into()));
    for (promised, kept) in before["points"].as_array().unwrap().iter().zip(after["points"].as_array().unwrap()) {
        for figure in ["sigma_mm", "detectable_mm"] {
            assert_near(&kept[figure], number(&promised["advised"][figure]), 1e-4);
        }
    }
}

#[test]
fn the_synthetic_plan_fails_and_passes_once_its_advice_is_followed() {
    assert_mended(follow_advice(&Folder::with_copy_of(&dataset("synthetic-plan"))));
}

#[test]
fn advice_holds_with_centring_in_the_weights_and_setups_left_blank() {
    let folder = Folder::with_copy_of(&dataset("synthetic-plan"));
    folder.edit("synthetic-plan/campaign.toml", "[design]", "[precision]\ncentring_mm = 0.1\n[design]");
    folder.edit(PLAN, ",1,", ",,");
    assert_mended(follow_advice(&folder));
}

#[test]
fn every_study_is_the_same_for_any_number_of_jobs() {
    let folder = Folder::with_copy_of(&dataset("synthetic-plan"));
    let [one, three] = [1, 3].map(|jobs| simulated(&folder, &format!("{PLAN} --trials 150 --nonlinear --jobs {jobs}")));
    assert_eq!(one, three);
    for study in ["nonlinear", "field_errors", "conditional", "power", "false_alarms", "differences", "snooping"] {
        assert_eq!(one[study]["trials"], 150, "{study}");
    }
    assert_eq!(one["nonlinear"]["departs"], false);
}

/// Two rays of 60″ from a base of 2 m meet 1 km away at 412″, so the range is uncertain by a fifth.
#[test]
fn a_weak_intersection_departs_from_the_linear_trials_and_the_report_says_so() {
    let folder = Folder::with(&[
        ("weak/campaign.toml", "format = 1\n"),
        ("weak/points.csv", "id,east,north,role\nA,0,0,fixed\nB,2,0,fixed\nP,1,1000,object\n"),
        ("weak/epochs/plan.csv", "station,target,sigma_azimuth_arcsec\nA,P,60\nB,P,60\n"),
    ]);
    let nonlinear = simulated(&folder, "weak/epochs/plan.csv --trials 2000 --nonlinear")["nonlinear"].take();
    let point = row(&nonlinear["points"], &[("id", "P")]);
    // The mean of 1 / (1 + x) is 1 + σ² + 3 σ⁴ + 15 σ⁶ + 105 σ⁸ + …
    let variance = 2.0 * (60f64 / 412.53).powi(2);
    let bias_mm = 1e6 * variance * (1.0 + variance * (3.0 + variance * (15.0 + 105.0 * variance)));
    assert_near(&point["bias_mm"][1]["value"], bias_mm, 3.5 * number(&point["bias_mm"][1]["error"]));
    assert!(nonlinear["departs"] == true && number(&point["coverage"]["value"]) < 0.92);

    let listing = folder.run("simulate weak/epochs/plan.csv --trials 200 --nonlinear --pdf weak.pdf");
    assert!(listing.stdout.contains("The nonlinear trials depart from the linear ones"), "{}", listing.stdout);
    assert!(folder.path("weak.pdf").exists(), "{}", listing.stderr);
}

/// Gauss and Markov: no scheme beats least squares. And two known points are all that Helmert's scheme has then.
#[test]
fn least_squares_is_the_best_free_station_in_all_seven_geometries() {
    let folder = Folder::with_copy_of(&dataset("ljubljana-free-stations"));
    for geometry in 1..=7 {
        let simulation = simulated(&folder, &format!("ljubljana-free-stations/epochs/AS{geometry}M1 --trials 1000"));
        let station = &simulation["free_stations"][0];
        let analytic = &simulation["points"][0]["analytic"];
        let [two, helmert, best] = ["two_points_mm", "helmert_mm", "least_squares_mm"].map(|it| &station[it]["value"]);
        let predicted = number(&analytic["sigma_east_mm"]).hypot(number(&analytic["sigma_north_mm"]));
        assert_near(best, predicted, 3.5 * number(&station["least_squares_mm"]["error"]));
        // The fifth and sixth geometry have one distance, and the closed forms need two.
        if matches!(geometry, 5 | 6) {
            assert!(two.is_null() && helmert.is_null(), "{geometry}: {station}");
        } else {
            assert!(number(best) < number(helmert).min(number(two)), "{geometry}: {station}");
            assert_eq!(station["known_points"].as_array().unwrap().len() == 2, two == helmert, "{geometry}: {station}");
        }
    }
}

#[test]
fn a_run_gives_a_measured_epoch_only_the_linear_trials() {
    let folder = Folder::with_copy_of(&dataset("ljubljana-free-stations"));
    assert_eq!(folder.run("run ljubljana-free-stations --no-pdf --trials 100").status, 0);
    let simulation = &folder.json("reports/ljubljana-free-stations/epochs/AS1M1/result.json")["simulation"];
    assert_eq!(
        (&simulation["trials"], &simulation["seed"], &simulation["power"]),
        (&100.into(), &1.into(), &Value::Null)
    );
}

#[test]
fn advice_holds_for_levelling_correlated_vectors_and_sights_in_space() {
    let vectors = "station,target,sigma_delta_east_mm,sigma_delta_north_mm,sigma_delta_height_mm,correlation_en";
    let space = "station,setup,target,sigma_direction_arcsec,sigma_zenith_arcsec,sigma_slope_distance_mm";
    for (dimension, plan) in [
        ("1d", "station,target,sigma_height_difference_mm\nA,P,1\nP,Q,1\nQ,B,1.5\n".to_owned()),
        ("3d", format!("{vectors}\nA,P,1,1,1,0.5\nP,Q,1,1,1,0.5\nQ,B,1,1,1,-0.3\n")),
        ("3d", format!("{space}\nA,1,B,2,2,1\nA,1,P,2,2,1\nB,1,A,2,2,1\nB,1,Q,2,2,1\n")),
    ] {
        let settings = format!("format = 1\n[adjustment]\ndimension = \"{dimension}\"\n[design]\nrequired_mm = 0.6\n");
        let points = "id,east,north,height,role\nA,0,0,0,fixed\nB,150,0,5,fixed\nP,40,60,20,\nQ,110,70,10,\n";
        let files =
            [("synthetic-plan/campaign.toml", &*settings), ("synthetic-plan/points.csv", points), (PLAN, &plan)];
        assert_mended(follow_advice(&Folder::with(&files)));
    }
}
