//! A run redoes what changed, only that, and to the same bytes as a run from nothing.

use std::fs;

use crate::support::{Folder, row};
use crate::wall::{FIRST, QUICK, SECOND, THIRD, assert_same, wall};

fn after_a_run() -> Folder {
    let folder = wall();
    assert_eq!(folder.statuses(QUICK), "ok ok ok");
    folder
}

#[track_caller]
fn assert_redoes(folder: &Folder, expected: &str) {
    assert_eq!(folder.statuses(QUICK), expected);
    folder.assert_as_clean(QUICK);
}

fn without(text: &str, point: &str) -> String {
    text.lines().filter(|line| !line.contains(point)).map(|line| format!("{line}\n")).collect()
}

#[test]
fn nothing_new_rewrites_nothing() {
    let folder = after_a_run();
    let before = folder.times("reports");
    folder.write(SECOND, folder.read(SECOND));
    assert_eq!(folder.statuses(QUICK), "unchanged unchanged unchanged");
    assert_eq!(folder.times("reports"), before);
    assert_eq!(folder.statuses(&format!("{QUICK} --force")), "ok ok ok");
}

#[test]
fn a_changed_or_new_epoch_is_redone_alone() {
    let folder = after_a_run();
    folder.nudge(SECOND);
    assert_redoes(&folder, "unchanged ok unchanged");
    let between = "wall/epochs/2025-06-01.csv";
    folder.write(between, folder.read(SECOND));
    folder.nudge(between);
    assert_redoes(&folder, "unchanged ok unchanged unchanged");
    // The later of two epochs with the same readings is the copy, and its own result says so.
    folder.write(between, folder.read(SECOND));
    assert_redoes(&folder, "unchanged ok ok unchanged");
}

#[test]
fn a_changed_reference_redoes_the_comparisons() {
    let folder = after_a_run();
    folder.nudge(FIRST);
    assert_redoes(&folder, "ok ok ok");
    folder.write("wall/epochs/2024-01-01.csv", folder.read(SECOND));
    assert_redoes(&folder, "ok ok ok ok");

    folder.edit("wall/campaign.toml", "# reference_epoch = \"2025-03-01\"", "reference_epoch = \"2026-03-01\"");
    assert_redoes(&folder, "ok ok ok ok");
    folder.nudge(FIRST);
    assert_redoes(&folder, "unchanged ok unchanged unchanged");
    folder.nudge(THIRD);
    assert_redoes(&folder, "ok ok ok ok");
}

#[test]
fn settings_points_templates_and_flags_are_inputs_too() {
    let folder = after_a_run();
    folder.edit("wall/campaign.toml", "distance_mm = 0.6", "distance_mm = 0.7");
    assert_redoes(&folder, "ok ok ok");
    folder.edit("wall/points.csv", "1040.000", "1040.001");
    assert_redoes(&folder, "ok ok ok");
    folder.write("wall/templates/lang/en.toml", "[page]\ncontents = \"Index\"\n");
    assert_redoes(&folder, "ok ok ok");
    folder.write("wall/loads.csv", "epoch,water_m\n2025-03-01,1\n2025-09-01,2\n2026-03-01,3\n");
    assert_redoes(&folder, "unchanged unchanged unchanged");
    assert!(folder.read("reports/wall/series.csv").contains("water_m"));
    assert_eq!(folder.statuses(&format!("{QUICK} --method parametric")), "ok ok ok");
    assert!(folder.json("reports/wall/epochs/2025-03-01/result.json")["conditional"].is_null());
}

#[test]
fn a_point_that_the_reference_lacks_makes_epochs_depend_on_its_first_one() {
    let folder = wall();
    folder.write(FIRST, without(&folder.read(FIRST), "W2"));
    assert_redoes(&folder, "ok ok ok");
    folder.nudge(SECOND);
    assert_redoes(&folder, "unchanged ok ok");
    folder.write("wall/epochs/2025-06-01.csv", folder.read(THIRD));
    assert_redoes(&folder, "unchanged ok ok ok");
    folder.nudge(THIRD);
    assert_redoes(&folder, "unchanged unchanged unchanged ok");
}

#[test]
fn an_epoch_does_not_depend_on_whether_later_ones_exist() {
    let folder = wall();
    folder.write(FIRST, without(&folder.read(FIRST), "W2"));
    let later = [SECOND, THIRD].map(|name| (name, folder.read(name)));
    for (name, _) in later.iter() {
        fs::remove_file(folder.path(name)).unwrap();
    }
    assert_redoes(&folder, "ok");
    for (name, text) in later.iter() {
        folder.write(name, text);
    }
    assert_redoes(&folder, "unchanged ok ok");
}

#[test]
fn a_plan_before_the_first_measurement_is_not_the_reference() {
    let folder = wall();
    folder.nudge(THIRD);
    let measured = folder.read(FIRST);
    let sights = measured.lines().filter(|line| line.starts_with('S')).map(|line| format!("{},1,1\n", &line[..5]));
    let header = "station,target,sigma_direction_arcsec,sigma_distance_mm\n";
    folder.write("wall/epochs/2024-12-01.csv", header.to_owned() + &sights.collect::<String>());
    assert_redoes(&folder, "ok ok ok ok");
    let result = folder.json("reports/wall/epochs/2025-09-01/result.json");
    assert_eq!(result["congruence"]["reference_epoch"], "2025-03-01");
    assert_eq!(folder.json("reports/run.json")["campaigns"][0]["notices"], serde_json::json!([]));
}

#[test]
fn a_missing_or_damaged_output_is_rebuilt() {
    let folder = after_a_run();
    fs::remove_file(folder.path("reports/wall/epochs/2025-03-01/points.csv")).unwrap();
    folder.edit("reports/wall/epochs/2026-03-01/result.json", "\"W2\"", "\"W7\"");
    assert_redoes(&folder, "ok unchanged ok");
    folder.edit("reports/wall/epochs/2025-09-01/.prilog-epoch", "W2", "W7");
    assert_redoes(&folder, "unchanged ok unchanged");
    folder.write("reports/wall/series.parquet", "");
    folder.write("reports/run.json", "{");
    assert_redoes(&folder, "unchanged unchanged unchanged");
}

#[test]
fn results_of_what_failed_or_is_gone_are_removed_and_other_files_stay() {
    let folder = after_a_run();
    folder.write("reports/wall/epochs/2025-09-01/remarks.txt", "mine");
    folder.write("reports/wall/epochs/sketches/report.pdf", "mine");
    folder.edit(SECOND, "S1,W1,", "S1,W1,x");
    fs::remove_file(folder.path(THIRD)).unwrap();
    let run = folder.run(QUICK);
    assert!(run.status == 1 && run.stderr.contains(&format!("error: {SECOND}:7: ")), "{}", run.stderr);
    let record = folder.json("reports/run.json");
    let failed = row(&record["campaigns"][0]["epochs"], &[("status", "failed")]);
    assert!(failed["error"].as_str().unwrap().starts_with(SECOND));
    let left: Vec<_> =
        folder.tree("reports/wall/epochs").into_keys().filter(|name| !name.starts_with("2025-03")).collect();
    assert_eq!(left, ["2025-09-01/remarks.txt", "sketches/report.pdf"]);
}

#[test]
fn a_campaign_that_is_gone_loses_its_results_and_one_under_another_root_keeps_them() {
    let folder = Folder::with(&[]);
    for name in ["sites/a", "sites/b", "other"] {
        folder.succeed(&format!("new {name}"));
    }
    folder.succeed("run sites other --no-pdf --trials 0");
    fs::remove_dir_all(folder.path("sites/b")).unwrap();
    folder.succeed("run sites --no-pdf --trials 0");
    assert_eq!(["a", "b", "other"].map(|name| folder.path("reports").join(name).exists()), [true, false, true]);
}

#[test]
fn an_export_that_is_no_longer_wanted_is_removed() {
    let folder = wall();
    folder.edit("wall/campaign.toml", "# exports = [\"dxf\"", "exports = [\"gkf\", \"dxf\"");
    folder.succeed(QUICK);
    for name in ["network.dxf", "network.geojson", "network.gkf", "figures"] {
        assert!(folder.path("reports/wall/epochs/2025-03-01").join(name).exists(), "{name}");
    }
    folder.edit("wall/campaign.toml", "exports", "# exports");
    assert_redoes(&folder, "ok ok ok");
    assert!(!folder.path("reports/wall/epochs/2025-03-01/figures").exists());
}

#[test]
fn an_epoch_whose_reference_was_over_a_limit_is_redone_once_the_limit_is_raised() {
    let folder = wall();
    folder.write(FIRST, format!("#{}\n{}", "-".repeat(500), folder.read(FIRST)));
    assert_eq!(folder.statuses(&format!("{QUICK} --limit line-bytes=400")), "failed ok ok");
    assert_eq!(folder.statuses(&format!("{QUICK} --limit line-bytes=400")), "failed unchanged unchanged");
    assert_redoes(&folder, "ok ok ok");
}

#[test]
fn shards_share_out_the_epochs_and_a_final_run_gives_the_unsharded_output() {
    let folder = wall();
    for month in 1..=6 {
        folder.write(&format!("wall/epochs/2027-0{month}-01.csv"), folder.read(SECOND));
    }
    let mut written = Vec::new();
    for shard in [3, 1, 2] {
        folder.succeed(&format!("{QUICK} --shard {shard}/3"));
        written.push(folder.tree("reports").keys().filter(|name| name.ends_with("result.json")).count());
    }
    assert!(written[0] > 0 && written.is_sorted_by(|a, b| a < b) && written[2] == 9, "{written:?}");
    assert!(!folder.path("reports/run.json").exists() && !folder.path("reports/wall/series.csv").exists());
    assert_redoes(&folder, &["unchanged"; 9].join(" "));
}

#[test]
fn reports_are_the_same_bytes_in_any_folder_and_for_any_number_of_jobs() {
    let [here, there] = [(); 2].map(|()| Folder::with(&[]));
    for (folder, jobs) in [(&here, 1), (&there, 3)] {
        folder.succeed("new wall");
        folder.succeed(&format!("run {} --trials 500 --jobs {jobs}", folder.path("wall").display()));
    }
    assert!(here.tree("reports").keys().filter(|name| name.ends_with(".pdf")).count() == 4);
    assert_same(&here.tree("reports"), &there.tree("reports"));

    // Without PDFs, those that are current stay and those that are not go.
    here.nudge(SECOND);
    assert_eq!(here.statuses("run wall --trials 500 --no-pdf"), "unchanged ok");
    let printed: Vec<_> = here.tree("reports").into_keys().filter(|name| name.ends_with(".pdf")).collect();
    assert_eq!(printed, ["wall/epochs/2025-03-01/report.pdf"]);
    assert_eq!(here.statuses("run wall --trials 500"), "unchanged ok");
}
