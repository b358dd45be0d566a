//! How an alarm begins, grows and ends, and who is told.

use std::fs;

use serde_json::{Value, json};

use crate::site::{level, records, run, site, standing};
use crate::support::{Folder, assert_near, repository, row};

type Change = fn(&Folder);

const NIGHT: &str = "run site --out out --no-pdf --trials 0 --quiet --fail-on-alarm";

/// Levels A in a month of 2025. The benchmarks' loop misses by a little, and differently in each month.
fn month(folder: &Folder, month: usize, height: f64, length: f64) {
    let epoch = format!("2025-{month:02}-01");
    level(folder, &epoch, &[("A", height), ("B", 0.0)], length);
    folder.edit(&format!("site/epochs/{epoch}.csv"), "R1,R2,0,", &format!("R1,R2,0.0000{month:02},"));
}

/// With these heights of A from January on.
fn measured(heights: &[f64]) -> Folder {
    let folder = site("");
    for (at, &height) in heights.iter().enumerate() {
        month(&folder, at + 1, height, 100.0);
    }
    folder
}

fn campaign(folder: &Folder) -> Value {
    folder.json("out/run.json")["campaigns"][0].take()
}

fn add_settings(folder: &Folder, text: &str) {
    folder.write("site/campaign.toml", folder.read("site/campaign.toml") + text);
}

fn event(folder: &Folder, date: &str, what: &str) {
    add_settings(folder, &format!("[[deformation.events]]\npoint = \"A\"\ndate = {date}\n{what}\n"));
}

fn rename(folder: &Folder, from: &str, to: &str) {
    let path = |epoch| folder.path(&format!("site/epochs/{epoch}.csv"));
    fs::rename(path(from), path(to)).unwrap();
}

fn delete(folder: &Folder, epoch: &str) {
    fs::remove_file(folder.path(&format!("site/epochs/{epoch}.csv"))).unwrap();
}

#[test]
fn an_alarm_that_came_and_went_between_two_runs_is_told_once() {
    let folder = measured(&[0.0, 0.0, -8.0, -20.0, 0.0]);
    let said = folder.succeed(&format!("{NIGHT} --on-alarm cat"));
    assert!(said.stderr.starts_with("ALARM (came and went): site: point A") && said.stderr.lines().count() == 1);
    let told: Value = serde_json::from_str(&said.stdout).unwrap();
    assert_eq!((&told[0]["until"], &told[0]["new"]), (&json!("2025-05-01"), &json!(true)));
    assert_near(&told[0]["displacement_mm"], 20.0, 0.01);
    assert_eq!(row(&campaign(&folder)["ended"], &[("level", "alarm")])["reason"], "measured");

    let episodes = records(&folder.read("out/site/episodes.csv"));
    let alarm = episodes.iter().find(|episode| episode["level"] == "alarm").unwrap();
    assert_eq!(["id", "since", "until", "peak_mm"].map(|key| &alarm[key]), ["A", "2025-03-01", "2025-05-01", "20"]);

    // It stays in the list when its epochs are put away.
    delete(&folder, "2025-03-01");
    delete(&folder, "2025-04-01");
    let said = folder.succeed(&format!("{NIGHT} --on-alarm false"));
    assert_eq!((said.stderr.as_str(), &campaign(&folder)["ended"]), ("", &json!([])));
    assert_eq!(records(&folder.read("out/site/episodes.csv")), episodes);
}

#[test]
fn poor_measurements_are_pooled_until_they_could_have_raised_the_alarm() {
    let folder = measured(&[0.0, -6.0]);
    // Three legs of 700 km give 4.6 mm. At 95 %, 6 mm are significant from 3.1 mm on: that takes three epochs.
    for later in 3..=4 {
        month(&folder, later, -1.0, 7e5);
        let (_, campaign) = run(&folder, "site");
        assert_eq!(standing(&campaign), ["A alarm 2025-02-01"]);
        assert_eq!(campaign["alarms"][0]["epoch"], "2025-02-01");
        assert_eq!(campaign["alarms"][0]["last_measured"], format!("2025-{later:02}-01"));
    }
    month(&folder, 5, -1.0, 7e5);
    assert_eq!(run(&folder, "site").1["alarms"], json!([]));
}

#[test]
fn an_alarm_that_grows_by_its_limit_is_new_again() {
    let folder = measured(&[0.0]);
    let is_new = [6.0, 9.0, 11.5, 12.0, 16.0, 17.0].into_iter().zip(2..).map(|(height, at)| {
        month(&folder, at, height, 100.0);
        run(&folder, "site").1["alarms"][0]["new"] == true
    });
    assert_eq!(is_new.collect::<Vec<_>>(), [true, false, true, false, false, true]);
}

#[test]
fn an_acknowledged_alarm_sets_no_exit_status_until_it_grows_by_half_its_limit() {
    let folder = measured(&[0.0, 6.0]);
    assert_eq!(run(&folder, "site").0, 3);
    event(&folder, "2025-02-01", "acknowledged = true");
    for (at, height, status) in [(3, 8.0, 0), (4, 9.0, 3)] {
        month(&folder, at, height, 100.0);
        let (found, campaign) = run(&folder, "site");
        assert_eq!((found, standing(&campaign)), (status, vec!["A alarm 2025-02-01".to_owned()]));
        assert_eq!(campaign["alarms"][0]["new"], status == 3);
    }
}

#[test]
fn an_event_that_is_switched_off_gives_no_new_zero() {
    let folder = measured(&[0.0, 6.0, 6.0]);
    event(&folder, "2025-02-15", "retired = false");
    assert_eq!(standing(&run(&folder, "site").1), ["A alarm 2025-02-01"]);
}

#[test]
fn a_retired_point_is_neither_judged_nor_expected() {
    let folder = measured(&[0.0, 6.0, 9.0]);
    level(&folder, "2025-04-01", &[("B", 0.0)], 100.0);
    run(&folder, "site");
    event(&folder, "2025-02-15", "retired = true");
    let (status, campaign) = run(&folder, "site");
    assert_eq!((status, &campaign["verdict"]), (0, &json!("stable")), "{campaign}");
    assert_eq!(row(&campaign["ended"], &[("level", "alarm")])["reason"], "retired");
}

#[test]
fn no_slip_with_the_files_ends_an_alarm() {
    let slips: [(Change, &str); 8] = [
        (|it| it.write("site/epochs/2025-06-01.csv", it.read("site/epochs/2025-02-01.csv")), "epoch-copied"),
        (|it| rename(it, "2025-02-01", "2205-02-01"), "epoch-in-future"),
        (|it| rename(it, "2025-02-01", "2025-12-01"), "epoch-redated"),
        (|it| rename(it, "2025-02-01", "2025-03-01b"), "epochs-share-date"),
        (|it| rename(it, "2025-03-01", "2025-01-13"), "alarm-kept"),
        (|it| delete(it, "2025-03-01"), "alarm-kept"),
        (|it| _ = ["2025-01-01", "2025-02-01"].map(|epoch| delete(it, epoch)), "zero-epoch-changed"),
        (|it| it.write("site/epochs/2025-01-01.csv", it.read("site/epochs/2025-03-01.csv")), "epoch-copied"),
    ];
    for (slip, doubt) in slips {
        let folder = measured(&[0.0, 0.1, 8.0]);
        run(&folder, "site");
        slip(&folder);
        for _ in 0..2 {
            let (status, campaign) = run(&folder, "site");
            assert_eq!((status, &campaign["alarms"][0]["level"]), (3, &json!("alarm")), "{doubt}: {campaign}");
            assert_eq!(row(&campaign["findings"], &[("code", doubt)])["severity"], "doubt");
        }
    }
}

#[test]
fn an_alarm_that_goes_for_another_reason_is_told_with_that_reason() {
    let changes: [(Change, &str); 6] = [
        (|it| it.edit("site/campaign.toml", "alarm_mm = 5", "alarm_mm = 50"), "limit-raised"),
        (|it| it.edit("site/campaign.toml", "alarm_mm = 5", ""), "limit-removed"),
        (|it| add_settings(it, "reference_epoch = \"2025-03-01\"\n"), "reference-changed"),
        (|it| event(it, "2025-02-15", ""), "new-zero"),
        (|it| month(it, 3, 0.8, 100.0), "recomputed"),
        (
            |it| {
                delete(it, "2025-03-01");
                event(it, "2025-03-01", "withdrawn = true");
            },
            "withdrawn",
        ),
    ];
    for (change, reason) in changes {
        let folder = measured(&[0.0, 0.1, 8.0]);
        folder.run(NIGHT);
        change(&folder);
        let said = folder.succeed(NIGHT).stderr;
        assert!(said.contains("ALARM (ended): site: point A"), "{reason}: {said}");
        assert_eq!(row(&campaign(&folder)["ended"], &[("level", "alarm")])["reason"], reason);
        assert_eq!(folder.succeed(NIGHT).stderr, "");
    }
}

#[test]
fn a_movement_is_found_although_the_reference_epoch_cannot_be_read() {
    let folder = measured(&[0.0, 0.0, 8.0]);
    folder.write("site/epochs/2024-06-01 notes.csv", "what,where\nkey,office\n");
    let (status, campaign) = run(&folder, "site");
    assert_eq!((status, standing(&campaign)), (3, vec!["A alarm 2025-03-01".to_owned()]));
    assert_eq!(row(&campaign["findings"], &[("code", "provisional-zero")])["severity"], "doubt");
}

#[test]
#[cfg(unix)]
fn an_alarm_stays_new_until_the_command_has_succeeded() {
    let folder = measured(&[0.0]);
    folder.succeed(&format!("{NIGHT} --on-alarm cat"));
    month(&folder, 2, 8.0, 100.0);
    let is_new = ["", " --on-alarm false", " --on-alarm false", " --on-alarm cat", " --on-alarm cat", ""].map(|hook| {
        folder.run(&format!("{NIGHT}{hook}"));
        campaign(&folder)["alarms"][0]["new"] == true
    });
    assert_eq!(is_new, [true, true, true, true, false, false]);
}

#[test]
#[cfg(unix)]
fn what_weakens_the_watch_is_news_once() {
    let changes: [(Change, &str); 5] = [
        (|it| level(it, "2025-03-01", &[("B", 0.0)], 100.0), "unconfirmed"),
        (|it| it.edit("site/campaign.toml", "format = 1", "format = 1\nstale_after_days = 30"), "stale"),
        (|it| it.edit("site/campaign.toml", "alarm_mm = 5", "alarm_mm = 6"), "limits-relaxed"),
        (|it| month(it, 1, 0.5, 100.0), "zero-changed"),
        (|it| add_settings(it, "methods = []\n"), "not-compared"),
    ];
    for (change, kind) in changes {
        let folder = measured(&[0.0, 0.1]);
        let night = format!("{NIGHT} --on-news cat --on-alarm false");
        assert_eq!(folder.succeed(&night).stdout, "");
        change(&folder);
        let said = folder.succeed(&night);
        let news: Value = serde_json::from_str(&said.stdout).unwrap();
        let message = row(&news, &[("campaign", "site"), ("kind", kind)])["message"].as_str().unwrap();
        assert!(said.stderr.contains(message));
        let said = folder.succeed(&night);
        assert_eq!(said.stdout + &said.stderr, "");
    }
}

#[test]
fn a_campaign_that_is_gone_is_named_with_its_alarms() {
    let folder = measured(&[0.0, 8.0]);
    folder.write("other/campaign.toml", "format = 1\n");
    let night = "run . --out out --no-pdf --trials 0 --quiet";
    folder.succeed(night);
    fs::remove_dir_all(folder.path("site")).unwrap();
    let said = folder.succeed(night).stderr;
    assert!(said.starts_with("GONE: site") && said.contains("stood on A"), "{said}");
}

#[test]
#[cfg(unix)]
fn no_paperwork_keeps_an_alarm_from_the_console_the_command_and_the_exit_status() {
    fn logo(folder: &Folder) {
        folder.edit("site/campaign.toml", "format = 1", "format = 1\nlogo = \"logo.png\"");
    }
    let troubles: [(Change, &str); 8] = [
        (logo, ""),
        (
            |it| {
                logo(it);
                it.write("site/logo.png", b"\x89PNG\r\n");
            },
            "",
        ),
        (|it| it.write("site/templates/main.typ", "#panic()"), ""),
        (|it| it.write("site/templates/lang/en.toml", "[["), ""),
        (|it| it.write("out", "a file, where the output folder should be"), ""),
        (|it| it.write("out/site", "a file, where the campaign's results should be"), ""),
        (|_| {}, " --typst-cli ./absent"),
        (|it| add_settings(it, "[simulation]\ntrials = 100\n"), " --limit trials=10"),
    ];
    for (number, (trouble, flags)) in troubles.into_iter().enumerate() {
        let folder = measured(&[0.0, 8.0]);
        trouble(&folder);
        let said = folder.run(&format!("run site --out out --quiet --fail-on-alarm --on-alarm cat{flags}"));
        assert_eq!(said.status, 3, "trouble {number}: {}", said.stderr);
        assert!(said.stderr.contains("error: ") && said.stderr.contains("ALARM (new)"), "{number}: {}", said.stderr);
        assert!(said.stdout.contains("\"id\":\"A\""), "trouble {number}");
    }
}

#[test]
fn the_output_folder_of_format_1_is_taken_over_without_announcing_its_alarms_again() {
    let folder = Folder::with_copy_of(&repository().join("tests/fixtures/format-1"));
    folder.write("reports/run.json", folder.read("format-1/run.json"));
    folder.write("reports/wall/.prilog-campaign", folder.read("format-1/campaign-state"));
    let night = "run format-1/wall --no-pdf --quiet --fail-on-alarm";
    // Even if its own epoch is put away on that very day.
    let epoch = folder.read("format-1/wall/epochs/2025-09-01.csv");
    fs::remove_file(folder.path("format-1/wall/epochs/2025-09-01.csv")).unwrap();
    for _ in 0..2 {
        let said = folder.run(night);
        assert!(said.status == 3 && !said.stderr.contains("ALARM"), "{}", said.stderr);
        folder.write("format-1/wall/epochs/2025-09-01.csv", &epoch);
    }
}

#[test]
fn an_acknowledgement_covers_no_more_than_had_been_shown() {
    // An epoch of the same evening, one that arrives late, and the same size in the opposite direction.
    for (epoch, height) in [("2025-03-01T1800", 40.0), ("2025-02-20", 40.0), ("2025-04-01", -12.0)] {
        let folder = measured(&[0.0, 12.0]);
        run(&folder, "site");
        event(&folder, "2025-03-01", "acknowledged = true");
        assert_eq!(run(&folder, "site").0, 0);
        level(&folder, epoch, &[("A", height), ("B", 0.0)], 100.0);
        let (status, campaign) = run(&folder, "site");
        assert_eq!((status, &campaign["alarms"][0]["new"]), (3, &json!(true)), "{epoch}");
    }
}

#[test]
fn two_episodes_stay_two_when_the_quiet_epoch_between_them_is_put_away() {
    let folder = measured(&[0.0, 8.0, 0.0, 8.1]);
    event(&folder, "2025-02-01", "acknowledged = true");
    run(&folder, "site");
    let episodes = folder.read("out/site/episodes.csv");
    delete(&folder, "2025-03-01");
    assert_eq!(run(&folder, "site").0, 3);
    assert_eq!(folder.read("out/site/episodes.csv"), episodes);
}

#[test]
fn a_late_point_does_not_start_again_in_silence_when_its_zero_is_put_away() {
    let folder = measured(&[0.0, 0.0, 0.0]);
    level(&folder, "2025-01-01", &[("B", 0.0)], 100.0);
    assert_eq!(run(&folder, "site").1["verdict"], "stable");
    delete(&folder, "2025-02-01");
    delete(&folder, "2025-03-01");
    month(&folder, 4, 20.0, 100.0);
    for _ in 0..2 {
        let (_, campaign) = run(&folder, "site");
        assert_eq!(campaign["verdict"], "unconfirmed");
        assert_eq!(row(&campaign["findings"], &[("code", "point-zero-gone")])["severity"], "doubt");
    }
    event(&folder, "2025-03-15", "");
    assert_eq!(run(&folder, "site").1["verdict"], "stable");
}

#[test]
fn an_epoch_that_arrives_before_the_reference_is_in_doubt_until_a_later_one_comes() {
    let folder = measured(&[0.0, 0.0]);
    add_settings(&folder, "reference_epoch = \"2025-01-01\"\n");
    run(&folder, "site");
    month(&folder, 3, 20.0, 100.0);
    rename(&folder, "2025-03-01", "2024-03-01");
    assert_eq!(run(&folder, "site").1["findings"][0]["code"], "epoch-before-reference");
    month(&folder, 4, 0.0, 100.0);
    assert_eq!(run(&folder, "site").1["verdict"], "stable");
}

#[test]
fn a_benchmark_that_sank_with_the_structure_ends_no_alarm_alone() {
    let folder = measured(&[0.0, -9.0]);
    let table = "station,target,height_difference,length\nR1,A,1.0001,100\nA,R1,-1.0,100\n";
    folder.write("site/epochs/2025-03-01.csv", table);
    assert_eq!(standing(&run(&folder, "site").1), ["A alarm 2025-02-01"]);
}

#[test]
fn a_weighted_point_that_nobody_sighted_has_not_been_measured() {
    let folder = site("");
    let weighted = ["R1", "R2", "R3", "R4"].map(|point| format!("{point},100,reference,1\n")).concat();
    folder.write("site/points.csv", format!("id,height,role,sigma_height_mm\n{weighted}A,101,object,\n"));
    let ring =
        "station,target,height_difference,length\nR1,R2,0,100\nR2,R3,0,100\nR3,R1,0,100\nR1,A,1,100\nR2,A,1,100\n";
    for (epoch, sights) in [
        ("2025-01-01", "R1,R4,0.0001,100\nR2,R4,0,100\n"),
        ("2025-02-01", "R1,R4,-0.0121,100\nR2,R4,-0.012,100\n"),
        ("2025-03-01", "R3,A,1.0001,100\n"),
    ] {
        folder.write(&format!("site/epochs/{epoch}.csv"), format!("{ring}{sights}"));
    }
    let (_, campaign) = run(&folder, "site");
    assert_eq!(standing(&campaign), ["R4 alarm 2025-02-01"]);
    assert_eq!(campaign["alarms"][0]["last_measured"], "2025-02-01");
}
