//! What moved, by how much, since when, and whether it is alarming.

use serde_json::Value;

use crate::site::{entry, level, mentions, number, records, result, run, site, standing};
use crate::support::{Folder, assert_near, dataset, repository, row};

#[test]
fn rudls_tables_seven_and_eight_follow_from_orienting_on_the_pillars() {
    let folder = Folder::with_copy_of(&dataset("moste-dam"));
    let pillars = r#"VIII = ["V", "XI", "VI", "X", "IX"], IX = ["VIII", "XI", "V", "X", "VI"]"#;
    folder.edit("moste-dam/campaign.toml", r#"VIII = ["80", "96c"], IX = ["80", "121"]"#, pillars);
    run(&folder, "moste-dam");
    let result = result(&folder, "moste-dam", "1954-06-21");
    // Series 14, as printed: the shifts from VIII and IX, and Δy and Δx as read off a drawing.
    // Table VII swaps the factors S / ρ of IX – V and IX – VI; these are the ones of table II.
    let printed = [
        ("V", [0.54, -1.6 * 0.59, -0.32, -1.00]),
        ("VI", [0.70, 0.9 * 0.52, 0.72, -0.40]),
        ("X", [-1.35, -0.25, -0.80, 1.10]),
        ("XI", [-1.92, 0.65, -0.52, 1.95]),
    ];
    for (id, [from_eight, from_nine, east, north]) in printed {
        for (station, shift) in [("VIII", from_eight), ("IX", from_nine)] {
            let sight = row(&result["direction_differences"], &[("station", station), ("target", id)]);
            assert_near(&sight["transverse_mm"], shift, 0.06);
        }
        let displacement = row(&result["displacements"], &[("method", "differences-relative"), ("id", id)]);
        assert_near(&displacement["east_mm"], east, 0.18);
        assert_near(&displacement["north_mm"], north, 0.18);
    }
}

#[test]
fn orientation_by_length_leans_on_the_longer_sight() {
    let folder = Folder::with_copy_of(&dataset("moste-dam"));
    folder.edit("moste-dam/campaign.toml", "\"equal\"", "\"length\"");
    run(&folder, "moste-dam");
    // Series 14 at IX: 0″ to 80 over 1287 m, and −5″ to 121 over 3063 m.
    let check = row(&result(&folder, "moste-dam", "1954-06-21")["orientation_checks"], &[("station", "IX")]).clone();
    assert_near(&check["correction_arcsec"], 5.0 * 3063.4 / (3063.4 + 1287.5), 0.01);
    assert_eq!(check["passed"], false);
}

#[test]
fn the_synthetic_dam_reports_what_was_planted_and_nothing_else() {
    let folder = Folder::with_copy_of(&dataset("synthetic-dam"));
    let (status, campaign) = run(&folder, "synthetic-dam");
    assert_eq!(status, 3);
    let alarms = standing(&campaign);
    assert_eq!(alarms[..2], ["C5 alarm 2024-05-15", "P3 alarm 2024-03-15"]);
    assert!(alarms.len() == 3 && campaign["alarms"][2]["id"] == "C5" && campaign["alarms"][2]["reason"] == "velocity");

    let series = records(&folder.read("out/synthetic-dam/series.csv"));
    let truth = records(&folder.read("synthetic-dam/truth.csv"));
    assert_eq!(series.len(), truth.len());
    for planted in &truth {
        let epoch = planted["epoch"].as_str();
        let id = planted["id"].as_str();
        let found = entry(&series, epoch, id);
        assert!(found["level"] != "alarm" || id == "C5" || id == "P3", "{found:?}");
        if (epoch, id) == ("2024-07-15", "C7") {
            assert_eq!((found["status"].as_str(), found["east_mm"].as_str()), ("not measured", ""));
            continue;
        }
        for axis in ["east_mm", "north_mm"] {
            let sigma = number(found, &format!("sigma_{axis}"));
            assert!((number(found, axis) - number(planted, axis)).abs() <= 4.0 * sigma, "{found:?}");
        }
        assert!(
            (number(found, "across_mm") + number(found, "north_mm")).abs() < 2e-4
                && number(found, "water_level_m") > 400.0
        );
    }
    assert_eq!(entry(&series, "2024-01-15", "C2")["event"], "offset");

    let epoch = |name| result(&folder, "synthetic-dam", name);
    assert_eq!(epoch("2024-02-15")["congruence"]["moved"], serde_json::json!([]));
    assert_eq!(epoch("2024-03-15")["congruence"]["moved"], serde_json::json!(["P3"]));
    assert!(mentions(&epoch("2023-10-15")["warnings"], &["distance P2 – C4", "removed"]));
    assert!(mentions(&epoch("2024-07-15")["warnings"], &["Not measured", "C7"]));
}

#[test]
fn shifts_agree_with_gamas() {
    let source = repository().join("../shared/monitoring/gama-two-epochs");
    let Ok(listing) = std::fs::read_to_string(source.join("data-1-2.txt")) else { return };
    let folder = Folder::with(&[("pair/campaign.toml", "format = 1\n")]);
    for name in ["data-1.gkf", "data-2.gkf"] {
        folder.write(&format!("pair/epochs/{name}"), std::fs::read(source.join(name)).unwrap());
    }
    assert_eq!(run(&folder, "pair").0, 0);
    let displacements = &result(&folder, "pair", "data-2")["displacements"];
    let lines: Vec<Vec<&str>> =
        listing.lines().filter(|line| !line.starts_with('#')).map(|line| line.split_whitespace().collect()).collect();
    let (points, matrix): (Vec<_>, Vec<_>) =
        lines.iter().filter(|words| !words.is_empty()).partition(|words| words[0].parse::<f64>().is_err());
    assert_eq!(displacements.as_array().unwrap().len(), points.len());
    for words in points {
        let found = row(displacements, &[("id", words[0])]);
        for (k, axis) in ["east_mm", "north_mm"].into_iter().enumerate() {
            assert_near(&found[axis], 1000.0 * words[4 + k].parse::<f64>().unwrap(), 0.1);
            let sigma = matrix[words[1 + k].parse::<usize>().unwrap()][0].parse::<f64>().unwrap().sqrt();
            assert_near(&found[format!("sigma_{axis}")], sigma, 0.01 * sigma);
        }
    }
}

#[test]
fn only_a_later_measurement_clears_an_alarm() {
    let folder = site("");
    for (epoch, height) in [("2026-01-01", 0.0), ("2026-02-01", -4.0), ("2026-03-01", -6.0), ("2026-04-01", -7.0)] {
        level(&folder, epoch, &[("A", height), ("B", 0.0)], 100.0);
    }
    let stands = |expected: &str| {
        let (status, campaign) = run(&folder, "site");
        assert_eq!((status, standing(&campaign)), (3, vec![expected.to_owned()]));
        campaign
    };
    assert_near(&stands("A alarm 2026-03-01")["alarms"][0]["displacement_mm"], 7.0, 1e-6);
    assert_eq!(result(&folder, "site", "2026-02-01")["alarms"][0]["level"], "warning");

    level(&folder, "2026-05-01", &[("B", 0.0)], 100.0);
    assert!(mentions(&stands("A alarm 2026-03-01")["notices"], &["Not measured", ": A."]));
    folder.write("site/epochs/2026-06-01.csv", "station,target,height_difference,length\nR1,A,oops,100\n");
    assert!(mentions(&stands("A alarm 2026-03-01")["notices"], &["could not be adjusted", "2026-06-01"]));
    let series = records(&folder.read("out/site/series.csv"));
    assert_eq!(["status", "height_mm"].map(|key| &entry(&series, "2026-06-01", "A")[key]), ["failed", ""]);

    // Beyond the limit still, but too poorly measured to be significant.
    level(&folder, "2026-07-01", &[("A", -7.0), ("B", 0.0)], 1e6);
    assert!(mentions(&stands("A alarm 2026-03-01")["notices"], &["too weak"]));
    assert_eq!(result(&folder, "site", "2026-07-01")["alarms"][0]["reason"], "displacement, not significant");

    level(&folder, "2026-08-01", &[("A", -1.0), ("B", 0.0)], 100.0);
    let (status, campaign) = run(&folder, "site");
    assert_eq!((status, standing(&campaign).len()), (1, 0));
}

#[test]
fn an_alarm_outlives_the_failure_of_its_epoch_or_the_reference() {
    for broken in ["2026-01-01", "2026-03-01"] {
        let folder = site("");
        for (epoch, height) in [("2026-01-01", 0.0), ("2026-02-01", 0.0), ("2026-03-01", 6.0)] {
            level(&folder, epoch, &[("A", height)], 100.0);
        }
        assert_eq!(run(&folder, "site").0, 3);
        folder.write(&format!("site/epochs/{broken}.csv"), "nonsense");
        for _ in 0..2 {
            let (status, campaign) = run(&folder, "site");
            assert_eq!((status, standing(&campaign)), (3, vec!["A alarm 2026-03-01".to_owned()]));
        }
    }
}

#[test]
fn late_points_and_new_marks_count_from_their_own_zero() {
    let events = "[[deformation.events]]\npoint = \"A\"\ndate = 2026-02-20\n\
                  [[deformation.events]]\npoint = \"B\"\ndate = 2026-03-20\noffset_mm = [0, 0, 20]\n";
    let folder = site(events);
    level(&folder, "2026-01-01", &[("A", 0.0)], 100.0);
    level(&folder, "2026-02-01", &[("A", 1.0), ("B", 50.0)], 100.0);
    level(&folder, "2026-03-01", &[("A", 80.0), ("B", 51.0)], 100.0);
    level(&folder, "2026-04-01", &[("A", 82.0), ("B", 72.5)], 100.0);
    assert_eq!(run(&folder, "site").0, 0);
    let series = records(&folder.read("out/site/series.csv"));
    let cells = |epoch, id| {
        ["status", "zero_epoch", "height_mm", "step_height_mm", "event"]
            .map(|key| entry(&series, epoch, id)[key].as_str())
    };
    assert_eq!(cells("2026-02-01", "A"), ["measured", "2026-01-01", "1", "1", ""]);
    assert_eq!(cells("2026-03-01", "A"), ["zero", "2026-03-01", "0", "", "new zero"]);
    assert_eq!(cells("2026-04-01", "A"), ["measured", "2026-03-01", "2", "2", ""]);
    assert_eq!(cells("2026-04-01", "B"), ["measured", "2026-02-01", "2.5", "1.5", "offset"]);
}

#[test]
fn limits_of_single_points_and_on_velocity_raise_their_own_alarms() {
    let own = "[[deformation.limits]]\npoints = [\"B\"]\nalarm_mm = 1\n\
               [[deformation.limits]]\npoints = [\"A\"]\nalarm_mm_per_year = 10\n";
    let folder = site(own);
    level(&folder, "2026-01-01", &[("A", 0.0), ("B", 0.0), ("C", 0.0)], 100.0);
    level(&folder, "2026-01-21", &[("A", 2.0), ("B", 2.0), ("C", 2.0)], 100.0);
    let (status, campaign) = run(&folder, "site");
    assert_eq!((status, standing(&campaign).join(", ")), (3, "A alarm 2026-01-21, B alarm 2026-01-21".to_owned()));
    assert_near(&campaign["alarms"][0]["velocity_mm_per_year"], 2.0 * 365.25 / 20.0, 1e-6);
}

#[test]
fn mistaken_settings_and_loads_never_pass_silently_nor_hide_an_alarm() {
    let folder = site("[[deformation.limits]]\npoints = [\"Z9\"]\nalarm_mm = 1\n");
    level(&folder, "2026-01-01", &[("A", 0.0)], 100.0);
    level(&folder, "2026-02-01", &[("A", 6.0)], 100.0);
    folder.write("site/loads.csv", "epoch,water\n2026-01-01,high\n");
    let (status, campaign) = run(&folder, "site");
    assert!(status == 3 && mentions(&campaign["notices"], &["limits", "Z9"]), "{campaign}");
    assert!(campaign["error"].as_str().unwrap().contains("loads.csv"));

    folder.write("site/loads.csv", "epoch,height,=water\n1.2.2026,7,8\n");
    assert!(mentions(&run(&folder, "site").1["notices"], &["no row", "2026-01-01"]));
    let series = records(&folder.read("out/site/series.csv"));
    assert_eq!(["height_load", "'=water"].map(|key| &entry(&series, "2026-02-01", "A")[key]), ["7", "8"]);

    folder.edit("site/campaign.toml", "warning_mm = 3", "reference_epoch = \"2025\"");
    let run = folder.run("run site --out out --no-pdf --trials 0");
    assert!(run.status == 1 && run.stderr.contains("reference_epoch \"2025\" does not exist"));
}

/// A is 8 mm up since the third epoch, and counts from the second, in which it first appears.
fn late_point_in_alarm() -> Folder {
    let folder = site("");
    level(&folder, "2026-01-01", &[("B", 0.0), ("C", 0.0)], 100.0);
    for (epoch, height) in [("2026-02-01", 0.0), ("2026-03-01", 8.0), ("2026-04-01", 8.0)] {
        level(&folder, epoch, &[("A", height), ("B", 0.0), ("C", 0.0)], 100.0);
    }
    assert_eq!(run(&folder, "site").0, 3);
    folder
}

#[test]
fn nothing_but_a_sound_later_measurement_clears_an_alarm() {
    let mishaps: [fn(&Folder); 5] = [
        |folder| folder.write("site/epochs/2026-02-01.csv", "station,target,height_difference\nR1,A,oops\n"),
        |folder| {
            folder.write(
                "site/epochs/2026-05-01.csv",
                "station,target,height_difference,length\nA,B,0,100\nB,C,0,100\nC,A,0,100\n",
            )
        },
        |folder| level(folder, "2026-05-01", &[("A", 1.0)], 1e6),
        |folder| level(folder, "repeat", &[("A", 0.0)], 100.0),
        |folder| std::fs::remove_dir_all(folder.path("site/epochs")).unwrap(),
    ];
    for (number, mishap) in mishaps.into_iter().enumerate() {
        let folder = late_point_in_alarm();
        mishap(&folder);
        let (status, campaign) = run(&folder, "site");
        assert_eq!(
            (status, &row(&campaign["alarms"], &[("id", "A")])["level"]),
            (3, &"alarm".into()),
            "mishap {number}"
        );
    }
}

#[test]
fn an_emptied_campaign_folder_keeps_its_alarms() {
    let folder = late_point_in_alarm();
    std::fs::remove_dir_all(folder.path("site")).unwrap();
    std::fs::create_dir(folder.path("site")).unwrap();
    folder.write("other/campaign.toml", "format = 1\n");
    assert_eq!(folder.run("run . --out out --no-pdf --fail-on-alarm").status, 3);
}

#[test]
fn a_changed_fixed_coordinate_clears_no_alarm() {
    let folder = site("");
    folder.edit("site/points.csv", "reference", "fixed");
    for (epoch, height) in [("2026-01-01", 0.0), ("2026-02-01", 8.0), ("2026-03-01/levelling", 8.0)] {
        level(&folder, epoch, &[("A", height)], 100.0);
    }
    folder.write(
        "site/epochs/2026-03-01/points.csv",
        "id,height,role\nR1,99.992,fixed\nR2,99.992,fixed\nR3,99.992,fixed\n",
    );
    let (status, campaign) = run(&folder, "site");
    assert_eq!(status, 3);
    assert!(mentions(&campaign["notices"], &["R1, R2, R3"]));
}

#[test]
fn broken_settings_of_the_first_epoch_do_not_make_another_the_reference() {
    for broken in ["date = 2026-01-01\nlabel = Zero epoch\n", "date = 2026-13-01\n"] {
        let folder = site("");
        for (epoch, settings, height) in
            [("zero", broken, 0.0), ("spring", "date = 2026-03-01", 8.0), ("summer", "date = 2026-06-01", 8.0)]
        {
            level(&folder, &format!("{epoch}/levelling"), &[("A", height)], 100.0);
            folder.write(&format!("site/epochs/{epoch}/epoch.toml"), settings);
        }
        assert_eq!(run(&folder, "site").1["epochs"][0]["name"], "zero");
        assert_eq!(result(&folder, "site", "summer")["displacements"], serde_json::json!([]));
    }
}

#[test]
fn measurements_that_fail_their_test_do_not_confirm_stability() {
    let folder = site("");
    for epoch in ["2026-01-01", "2026-02-01"] {
        level(&folder, epoch, &[("A", 0.0)], 100.0);
    }
    assert!(run(&folder, "site").1["unconfirmed"] != true);

    // Ten times the standard deviation of a leg, in the loop of the benchmarks.
    folder.edit("site/epochs/2026-02-01.csv", "R1,R2,0,", "R1,R2,0.001,");
    let (status, campaign) = run(&folder, "site");
    assert_eq!((status, &campaign["unconfirmed"]), (0, &Value::Bool(true)));
    assert_eq!(campaign["poor_epochs"], serde_json::json!(["2026-02-01"]));
}

#[test]
fn a_copied_epoch_has_one_verdict_in_its_own_result_and_in_the_campaign() {
    let folder = site("");
    for (epoch, height, misclosure) in [("2026-01-01", 0.0, "0.0001"), ("2026-02-01", 0.1, "0.0002")] {
        level(&folder, epoch, &[("A", height)], 100.0);
        // Only epochs with errors of measurement are taken for copies.
        folder.edit(&format!("site/epochs/{epoch}.csv"), "R1,R2,0,", &format!("R1,R2,{misclosure},"));
    }
    assert_eq!(run(&folder, "site").1["verdict"], "stable");
    assert_eq!(result(&folder, "site", "2026-02-01")["movement"], "stable");

    std::fs::copy(folder.path("site/epochs/2026-02-01.csv"), folder.path("site/epochs/2026-03-01.csv")).unwrap();
    let (_, campaign) = run(&folder, "site");
    let copy = result(&folder, "site", "2026-03-01");
    assert_eq!(campaign["verdict"], "unconfirmed");
    assert_eq!(copy["movement"], "unconfirmed");
    for findings in [&campaign["findings"], &copy["findings"]] {
        let doubts = findings.as_array().unwrap().iter().filter(|finding| finding["severity"] == "doubt");
        assert_eq!(doubts.map(|finding| finding["code"].as_str().unwrap()).collect::<Vec<_>>(), ["epoch-copied"]);
    }
}

#[test]
fn a_blunder_in_the_reference_epoch_leaves_stability_unconfirmed() {
    let folder = site("");
    for epoch in ["2026-01-01", "2026-02-01"] {
        level(&folder, epoch, &[("A", 0.0)], 100.0);
    }
    folder.edit("site/epochs/2026-01-01.csv", "R1,A,1.00000", "R1,A,1.00300");
    let (_, campaign) = run(&folder, "site");
    assert_eq!(campaign["verdict"], "unconfirmed");
    assert_eq!(row(&campaign["findings"], &[("code", "reference-epoch-doubted")])["severity"], "doubt");
    assert_eq!(result(&folder, "site", "2026-02-01")["movement"], "unconfirmed");
}
