//! The morning after a run: alarms, exit statuses, logs, and who is told.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Folder, row};
use crate::wall::{FIRST, QUICK, SECOND, THIRD, assert_same, wall};

/// The wall with limits that the 2.4 mm of its newest epoch exceed.
fn alarmed() -> Folder {
    let folder = wall();
    fs::remove_file(folder.path(THIRD)).unwrap();
    folder.edit("wall/campaign.toml", "warning_mm = 3.0\nalarm_mm = 5.0", "alarm_mm = 1.5");
    folder
}

/// The exit status of a run, and whether the alarm of W2 is new if it stands.
fn night(folder: &Folder) -> (i32, Option<bool>) {
    let status = folder.run(&format!("{QUICK} --fail-on-alarm")).status;
    let record = folder.json("reports/run.json");
    let mut alarms = record["campaigns"][0]["alarms"].as_array().unwrap().iter();
    (status, alarms.find(|alarm| alarm["id"] == "W2").map(|alarm| alarm["new"] == true))
}

#[test]
fn an_alarm_is_new_once_and_stands_until_a_measurement_clears_it() {
    let folder = alarmed();
    assert_eq!(night(&folder), (3, Some(true)));
    assert_eq!(night(&folder), (3, Some(false)));
    assert_eq!(folder.run(QUICK).status, 0);
    folder.write(THIRD, "station,target,direction\nS1,S2,oops\n");
    assert_eq!(night(&folder), (3, Some(false)));
    assert_eq!(folder.run(QUICK).status, 1);
    folder.write(THIRD, folder.read(FIRST));
    assert_eq!(night(&folder), (3, Some(false)), "a copy measures nothing");
    folder.nudge(THIRD);
    assert_eq!(night(&folder), (0, None));
    folder.write("wall/epochs/2026-09-01.csv", folder.read(SECOND));
    assert_eq!(night(&folder), (3, Some(true)));
}

#[test]
fn a_campaign_that_cannot_be_opened_or_reached_keeps_its_alarms() {
    let folder = alarmed();
    night(&folder);
    fs::rename(folder.path("wall"), folder.path("unmounted")).unwrap();
    assert_eq!(night(&folder), (3, Some(false)));
    assert_eq!(folder.statuses(QUICK), "failed failed");
    fs::rename(folder.path("unmounted"), folder.path("wall")).unwrap();
    assert_eq!(folder.statuses(QUICK), "unchanged unchanged");

    folder.edit("wall/campaign.toml", "alarm_mm", "alram_mm");
    assert_eq!(night(&folder), (3, Some(false)));
    assert_eq!(folder.statuses(QUICK), "failed failed");
    assert_eq!(Vec::from_iter(folder.tree("reports/wall").keys()), [".prilog-campaign"]);
    folder.edit("wall/campaign.toml", "alram_mm", "alarm_mm");
    assert_eq!(night(&folder), (3, Some(false)));
    folder.assert_as_clean(QUICK);
}

#[test]
fn bad_loads_fail_every_run_and_hide_no_alarm() {
    let folder = alarmed();
    folder.write("wall/loads.csv", "epoch,water_m\n2025-03-01,high\n");
    assert_eq!(night(&folder), (3, Some(true)));
    let run = folder.run(QUICK);
    assert!(run.status == 1 && run.stderr.contains("wall/loads.csv:2"), "{}", run.stderr);
}

#[test]
#[cfg(unix)]
fn the_alarm_command_gets_json_and_its_failure_is_reported() {
    let folder = alarmed();
    folder.succeed(&format!("{QUICK} --on-alarm cat>told.json"));
    let told = folder.json("told.json");
    let alarm = row(&told, &[("campaign", "wall"), ("id", "W2"), ("level", "alarm")]);
    assert_eq!((&alarm["new"], &alarm["limit_mm"]), (&json!(true), &json!(1.5)));
    assert_eq!(folder.run(&format!("{QUICK} --on-alarm false")).status, 1);

    folder.write(THIRD, folder.read(FIRST));
    folder.nudge(THIRD);
    folder.succeed(&format!("{QUICK} --on-alarm false"));
}

#[test]
fn a_quiet_run_tells_only_of_errors_and_new_alarms() {
    let folder = alarmed();
    let quiet = format!("{QUICK} --quiet");
    let said = folder.succeed(&quiet).stderr;
    assert!(said.starts_with("ALARM (new): wall/2025-09-01: point W2") && said.lines().count() == 1, "{said}");
    let run = folder.succeed(&quiet);
    assert_eq!(run.stdout + &run.stderr, "");
}

#[test]
#[cfg(unix)]
fn names_cannot_steer_a_terminal_or_break_a_metric() {
    let folder = Folder::with(&[]);
    folder.succeed("new sites/a\"\x1b[2J\nb");
    folder.write("sites/a\"\x1b[2J\nb/epochs/\x1b]0;x\x07.csv", "station,target,distance\nA,B,\x1b[31m\n");
    for line in ["check sites", "run sites --no-pdf --trials 0 --prometheus prilog.prom"] {
        let run = folder.run(line);
        let said = run.stdout + &run.stderr;
        assert!(run.status == 1 && !said.contains(['\x1b', '\x07', '\r']) && !said.contains("\nb/"), "{said:?}");
    }
    let metrics = folder.read("prilog.prom");
    assert!(metrics.contains("prilog_epochs{campaign=\"a\\\"\x1b[2J\\nb\",status=\"failed\"} 1\n"), "{metrics}");
}

#[test]
fn a_campaign_is_stale_when_its_newest_good_epoch_is_too_old() {
    let folder = wall();
    folder.edit("wall/campaign.toml", "# stale_after_days = 200", "stale_after_days = 3");
    let days_ago = |days| format!("wall/epochs/{}.csv", chrono::Utc::now().date_naive() - chrono::Days::new(days));
    let stale = || -> Value {
        folder.run(&format!("{QUICK} --prometheus metrics/prilog.prom"));
        folder.json("reports/run.json")["campaigns"][0]["stale"].clone()
    };
    folder.write(&days_ago(9), folder.read(FIRST));
    folder.write(&days_ago(0), "nothing,useful\n");
    assert_eq!(stale(), true);
    assert!(folder.read("metrics/prilog.prom").contains("prilog_campaign_stale{campaign=\"wall\"} 1\n"));
    folder.write(&days_ago(1), folder.read(FIRST));
    assert_eq!(stale(), false);
}

#[test]
fn stated_limits_refuse_and_say_how_to_raise_them() {
    let folder = wall();
    let nested = format!("deep/{}", ["down"; 40].join("/"));
    folder.succeed(&format!("new {nested}"));
    for (line, limit) in [
        ("run wall --no-pdf --trials 999999999999", "trials"),
        ("simulate wall/epochs/2025-03-01.csv --trials 101 --limit trials=100", "trials"),
        ("run wall --no-pdf --limit points=6", "points"),
        ("check wall --limit observations=20", "observations"),
        ("run deep --no-pdf", "nesting"),
    ] {
        let run = folder.run(line);
        let said = run.stdout + &run.stderr;
        assert!(run.status == 1 && said.contains(&format!("--limit {limit}=N")), "{line}: {said}");
    }
    folder.succeed("check deep --limit nesting=50");
}

#[test]
fn a_mistyped_flag_withdraws_no_result() {
    let folder = wall();
    folder.succeed("run wall --trials 0");
    let before = folder.tree("reports");
    for (flags, status) in [("--language HR", 2), ("--force --typst-cli ./absent", 1)] {
        assert_eq!(folder.run(&format!("run wall --trials 0 {flags}")).status, status);
        assert_same(&folder.tree("reports"), &before);
    }
}

#[test]
fn a_copied_epoch_and_an_unread_date_are_named() {
    let folder = wall();
    folder.succeed(QUICK);
    let campaign = folder.json("reports/run.json")["campaigns"][0].clone();
    assert_eq!(campaign["unconfirmed"], true);
    assert!(campaign["notices"][0].as_str().unwrap().contains("exactly the result of epoch 2025-03-01"));

    folder.write("wall/epochs/15-10-2025.csv", folder.read(SECOND));
    let check = folder.succeed("check wall");
    assert!((check.stdout + &check.stderr).contains("15-10-2025.csv: This name looks like a date"));
}

#[test]
fn a_single_epoch_has_the_findings_about_its_own_name_and_no_others() {
    let folder = wall();
    let undated = "wall/epochs/15-10-2025.csv";
    folder.write(undated, folder.read(SECOND));
    let result = folder.run(&format!("adjust {undated} --json")).json();
    assert_eq!((&result["verdict"], &result["findings"][0]["code"]), (&json!("attention"), &json!("date-not-read")));
    assert!(!folder.succeed(&format!("adjust {SECOND}")).stdout.contains("date-not-read"));
}

#[test]
fn the_overview_gives_each_campaign_its_verdict() {
    let folder = alarmed();
    folder.edit("wall/campaign.toml", "alarm_mm = 1.5", "");
    folder.succeed("run wall --trials 0");
    assert_eq!(folder.json("reports/run.json")["campaigns"][0]["verdict"], "moved");
    let text = std::process::Command::new("pdftotext").arg(folder.path("reports/overview.pdf")).arg("-").output();
    let text = String::from_utf8(text.unwrap().stdout).unwrap();
    assert!(text.contains("Movement found") && text.contains("moved (plan only)"), "{text}");
}
