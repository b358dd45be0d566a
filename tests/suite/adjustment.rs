//! The published networks through `prilog adjust`, and their export to Gama's format.

use serde_json::Value;

use crate::support::{Folder, assert_near, dataset, prilog, repository, row};

fn adjusted(epoch: &str) -> Value {
    prilog(repository(), ["adjust", dataset(epoch).to_str().unwrap(), "--json", "--method", "both"]).json()
}

#[test]
fn bolts_network_has_nine_figure_and_three_sine_conditions() {
    let conditional = &adjusted("bolt-krizaj-network/epochs/series-1.csv")["conditional"];
    assert_eq!((&conditional["figure_conditions"], &conditional["sine_conditions"]), (&9.into(), &3.into()));
    assert_near(&conditional["vtpv"], 6.97991, 0.001);
    assert_near(&conditional["minus_kw"], 6.979928, 0.001);

    // Each braced quadrilateral offers four triangles for its three conditions, so one may differ from the paper's.
    let conditions = conditional["conditions"].as_array().unwrap();
    assert!(
        conditions
            .iter()
            .all(|condition| condition["kind"] != "figure" || condition["points"].as_array().unwrap().len() == 3)
    );
    let printed = [1.04, 2.83, 3.80, 0.85, 1.85, 1.35, 0.42, 0.12, 0.24];
    let is_printed = |c: &&Value| printed.iter().any(|w| (c["misclosure"].as_f64().unwrap().abs() - w).abs() < 1e-6);
    assert!(conditions.iter().filter(is_printed).count() >= 6);
    for condition in conditions.iter() {
        assert_near(&condition["misclosure_after"], 0.0, 1e-5);
    }
}

#[test]
fn with_the_instruments_own_precision_the_sight_to_a4_is_flagged_first() {
    let folder = Folder::with_copy_of(&dataset("ljubljana-free-stations"));
    for epoch in ["AS1M1", "AS1M2"].map(|name| format!("ljubljana-free-stations/epochs/{name}")) {
        folder.write(&format!("{epoch}/epoch.toml"), "[precision]\ndirection_arcsec = 2\ndistance_mm = 2\n");
        let result = folder.run(&format!("adjust {epoch} --json")).json();
        let size = |observation: &Value| observation["w"].as_f64().unwrap().abs();
        let worst =
            result["observations"].as_array().unwrap().iter().max_by(|a, b| size(a).total_cmp(&size(b))).unwrap();
        assert_eq!((&worst["target"], &worst["outlier"]), (&"A4".into(), &true.into()));
    }
}

#[test]
fn all_three_free_station_schemes_find_a_planted_station() {
    // From (30, 40), with the circle's zero towards the north-east.
    let folder = Folder::with(&[
        (
            "campaign.toml",
            "format = 1\n[input]\nangle_unit = \"deg\"\n[precision]\ndirection_arcsec = 2\ndistance_mm = 2\n",
        ),
        (
            "points.csv",
            "id,east,north,role\nN,30,140,fixed\nE,110,40,fixed\nW,-20,40,fixed\nF,31,340,fixed\nS,,,object\n",
        ),
        ("epochs/1.csv", "station,target,direction,distance\nS,N,315,100\nS,E,45,80\nS,W,225,50\n"),
        ("epochs/2.csv", "station,target,direction,distance\nS,N,315,100\nS,F,315.190985,300.0017\n"),
    ]);
    let result = folder.run("adjust epochs/1.csv --json").json();
    let station = row(&result["free_stations"], &[("id", "S")]);
    for method in ["two_points", "helmert", "least_squares"] {
        assert_near(&station[method]["east"], 30.0, 1e-6);
        assert_near(&station[method]["north"], 40.0, 1e-6);
    }
    assert_eq!(station["weak"], false);
    folder.edit("points.csv", "F,31,340", "F,35,140");
    folder.edit("epochs/2.csv", "315.190985,300.0017", "317.862405,100.12492");
    assert!(folder.run("adjust epochs/2.csv --json").json()["warnings"].to_string().contains("S has weak geometry"));
}

/// Exports an epoch, reads it back, and compares coordinates, sigmas and sigma0.
#[track_caller]
fn assert_round_trip(folder: &Folder, epoch: &str) {
    let ours = folder.run(&format!("adjust {epoch} --json --gkf out.gkf")).json();
    let back = folder.run("adjust out.gkf --json").json();
    assert_near(&back["adjustment"]["sigma0"], ours["adjustment"]["sigma0"].as_f64().unwrap(), 1e-4);
    for point in ours["points"].as_array().unwrap().iter().filter(|point| point["role"] != "fixed") {
        let other = row(&back["points"], &[("id", point["id"].as_str().unwrap())]);
        for (field, tolerance) in
            [("east", 1e-6), ("north", 1e-6), ("height", 1e-6), ("sigma_east_mm", 1e-3), ("sigma_height_mm", 1e-3)]
        {
            // The export holds the network of the plan, without the heights beside it.
            let is_exported = ours["heights"].is_null() || !field.contains("height");
            if let Some(value) = point[field].as_f64().filter(|_| is_exported) {
                assert_near(&other[field], value, tolerance);
            }
        }
    }
}

#[test]
fn exported_epochs_give_the_same_result_when_read_back() {
    assert_round_trip(
        &Folder::with_copy_of(&dataset("bolt-krizaj-network")),
        "bolt-krizaj-network/epochs/series-1.csv",
    );
    let ljubljana = Folder::with_copy_of(&dataset("ljubljana-network"));
    assert_round_trip(&ljubljana, "ljubljana-network/epochs/2009-11-13-as-printed.csv");
    assert_round_trip(&ljubljana, "ljubljana-network/epochs/2009-11-13-field-book.csv");
    ljubljana.edit(
        "ljubljana-network/campaign.toml",
        "[deformation]",
        "[adjustment]\ndimension = \"3d\"\n[deformation]",
    );
    assert_round_trip(&ljubljana, "ljubljana-network/epochs/2009-11-13-field-book.csv");
}

#[test]
fn an_export_that_cannot_hold_the_shared_errors_says_so() {
    let folder = Folder::with_copy_of(&dataset("ljubljana-network"));
    let says_so = || {
        let run = folder.run("adjust ljubljana-network/epochs/2009-11-13-field-book.csv --gkf out.gkf");
        run.stdout.contains("gkf-export-simplified")
    };
    assert!(!says_so());
    let forced = "[precision]\ncentring_mm = 0.5\nforced_centring = true";
    folder.edit("ljubljana-network/campaign.toml", "[precision]", forced);
    assert!(says_so());
}

#[test]
fn vectors_and_observed_coordinates_are_exported_with_their_correlations() {
    let vectors = "station,target,delta_east,delta_north,delta_height,sigma_delta_east_mm,sigma_delta_north_mm,\
        sigma_delta_height_mm,correlation_en,correlation_eh,correlation_nh\n\
        A,B,100.004,0.002,1.001,2,3,5,0.4,-0.2,0.1\nB,<C>,-50,80.003,2,2,4,6,-0.3,0.2,0.3\n<C>,A,-50.001,-80,-3.006,3,2,5,0.5,0,0\n";
    let folder = Folder::with(&[
        ("campaign.toml", "format = 1\n[adjustment]\ndimension = \"3d\"\n"),
        (
            "points.csv",
            "id,east,north,height,sigma_east_mm,sigma_north_mm,sigma_height_mm\nA,0,0,10,1,2,3\nB,100,0,11,,,4\n<C>,,,,,,\n",
        ),
        ("epochs/1.csv", vectors),
    ]);
    assert_round_trip(&folder, "epochs/1.csv");
}
