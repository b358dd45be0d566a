//! Files that are no part of any epoch, and observations that should be.

use std::fs::{self, File};
use std::io::Write;

use prilog_model::Code;
use tempfile::TempDir;
use zip::write::{SimpleFileOptions, ZipWriter};

use super::campaigns::{FORMAT, TABLE, epoch, folder, open};
use crate::misnamed_settings;

const NEWER: &str = "from,to,dh\nA,B,1.025";
const CLOUD: &str = "1.0001 2.0002 3.0003\n1.0004 2.0005 3.0006\n1.0007 2.0008 3.0009\n";

fn dam(more: &[(&str, &str)]) -> TempDir {
    let own = [FORMAT, ("epochs/2026-06-01.csv", "from,to,dh\nA,B,1.001"), ("epochs/2026-09-01/book.csv", TABLE)];
    folder(&[&own[..], more].concat())
}

fn doubts(folder: &TempDir) -> Vec<String> {
    open(folder).unwrap().findings.iter().filter(|finding| finding.is_doubt()).map(ToString::to_string).collect()
}

fn pack(folder: &TempDir, archive: &str, name: &str, text: &str) {
    let mut writer = ZipWriter::new(File::create(folder.path().join(archive)).unwrap());
    writer.start_file(name, SimpleFileOptions::default()).unwrap();
    writer.write_all(text.as_bytes()).unwrap();
    writer.finish().unwrap();
}

#[test]
fn observations_in_the_wrong_place_are_named() {
    for name in [
        "2026-10-01.csv",
        "2026-07-01.csv",
        "october.txt",
        "epoch/2026-07-01.csv",
        "Epochs/2026-07-01.csv",
        "new/2026-10-01/book.csv",
        "archive/2026-10-01.csv",
        "epochs/2026-09-01/second day/more.csv",
    ] {
        let doubts = doubts(&dam(&[(name, NEWER)]));
        assert!(doubts.len() == 1 && doubts[0].contains(&format!("misplaced(file = {name})")), "{name}: {doubts:?}");
    }
    for archive in ["epochs/2026-10-01.zip", "epochs/2026-09-01/rest.zip", "download.zip"] {
        let folder = dam(&[]);
        pack(&folder, archive, "day.csv", NEWER);
        assert!(doubts(&folder)[0].contains(&format!("{archive}/day.csv")), "{archive}");
    }
    assert!(doubts(&dam(&[("epochs/2026-10-01.7z", "")]))[0].contains("2026-10-01.7z"));
}

#[test]
fn what_else_lies_about_raises_no_doubt() {
    let folder = dam(&[
        ("photos/2026-10-01.jpg", CLOUD),
        ("diary 2026-10-01.txt", "Windy, 2 prisms wet."),
        ("truth.csv", "id,east,north,height\nA,1.0001,2.0002,3.0003\nB,1.0004,2.0005,3.0006\nC,1.007,2.008,3.009"),
        ("scans/2026-10-01.xyz", CLOUD),
        ("2025/2025-03-01.csv", NEWER),
        ("epochs-2025/2025-04-01.csv", NEWER),
        ("archive/first.csv", NEWER),
        ("later/2026-10-01.csv", NEWER),
        ("mail/copy of book.csv", "from,to,dh\r\nA,B,1"),
        ("2026-06-01.txt", NEWER),
        ("epochs/2026-09-01/raw/other.csv", NEWER),
        ("annex/campaign.toml", "format = 1"),
        ("annex/epochs/2026-10-01.csv", NEWER),
    ]);
    pack(&folder, "epochs/2025.zip", "2025-05-01.csv", NEWER);
    pack(&folder, "epochs/sent.zip", "book.csv", TABLE);
    assert_eq!(doubts(&folder), [""; 0]);
}

#[cfg(unix)]
#[test]
fn a_stray_of_any_size_or_kind_costs_no_epoch() {
    let log = "2026-09-01 04:00:00 12.345 67.890\n".repeat(40_000);
    let folder = dam(&[
        ("epochs/2026-06-01.log", &log),
        ("epochs/2026-01-01.xyz", CLOUD),
        ("epochs/notes.txt", "Windy."),
        ("epochs/2026-09-01/logger.txt", &log),
        ("epochs/2026-09-01/scan.xyz", CLOUD),
        ("templates/empty.typ", ""),
    ]);
    for place in ["epochs", "epochs/2026-09-01", "templates"] {
        let place = folder.path().join(place);
        File::create(place.join("film.insv")).unwrap().set_len(3 << 30).unwrap();
        assert!(std::process::Command::new("mkfifo").arg(place.join("pipe")).status().unwrap().success());
    }
    let campaign = open(&folder).unwrap();
    assert!(campaign.epochs.len() == 2 && campaign.appearance_errors.is_empty() && doubts(&folder).is_empty());
    for index in 0..2 {
        let survey = epoch(&campaign, index).unwrap();
        assert!(survey.pointings.len() == 1 && !survey.findings.iter().any(|finding| finding.is_doubt()));
    }

    // What may have held readings is doubted.
    std::os::unix::fs::symlink("nowhere", folder.path().join("epochs/2026-09-01/second.csv")).unwrap();
    fs::write(folder.path().join("epochs/2026-09-01/weather.csv"), "time,wind\n4,12").unwrap();
    assert!(doubts(&folder)[0].contains("second.csv"));
    let survey = epoch(&open(&folder).unwrap(), 1).unwrap();
    assert!(survey.pointings.len() == 1 && survey.findings.iter().any(|finding| finding.code == Code::FileLeftOut));
}

#[test]
fn lists_that_cannot_be_read_leave_the_campaign_open() {
    let folder = dam(&[("loads.csv", ""), ("loads.txt", ""), ("published.csv", "")]);
    File::create(folder.path().join("published.csv")).unwrap().set_len(1 << 30).unwrap();
    let campaign = open(&folder).unwrap();
    assert!(campaign.loads_error.unwrap().to_string().contains("keep one of the two"));
    assert!(campaign.published_error.unwrap().to_string().contains("over the limit"));
}

#[test]
fn misnamed_settings_are_told_from_none() {
    for name in ["campaign.toml.txt", "Campaign.toml", "campaign.txt", "campagin.toml"] {
        assert_eq!(misnamed_settings(folder(&[(name, ""), ("epochs/a.csv", TABLE)]).path()).as_deref(), Some(name));
    }
    assert_eq!(misnamed_settings(folder(&[("campaign.pdf", ""), ("epochs/a.csv", TABLE)]).path()), None);
}
