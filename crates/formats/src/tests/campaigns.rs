//! Campaigns on the disk, and their settings.

use std::fs;

use tempfile::TempDir;

use super::*;

pub const FORMAT: (&str, &str) = ("campaign.toml", "format = 1");
pub const TABLE: &str = "from,to,dh\nA,B,1";

pub fn folder(files: &[(&str, &str)]) -> TempDir {
    let folder = TempDir::new().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    folder
}

pub fn open(folder: &TempDir) -> Result<Campaign, Errors> {
    Campaign::open(folder.path(), "dam", &Limits::default())
}

pub fn epoch(campaign: &Campaign, index: usize) -> Result<Survey, Errors> {
    let entry = &campaign.epochs[index];
    let limits = Limits::default();
    campaign.survey(entry, &campaign.read_epoch(entry, &limits)?, &limits)
}

#[test]
fn epochs_are_ordered_by_date_and_then_by_number() {
    let names = [
        "s10.csv",
        "s2.csv",
        "2026-03-02.csv",
        "dam 1.3.2026.csv",
        "20260303/a.csv",
        "z/a.csv",
        ".hidden",
        "~$s2.xlsx",
        "map.pdf",
    ];
    let paths = names.map(|name| format!("epochs/{name}"));
    let mut files: Vec<(&str, &str)> = paths.iter().map(|path| (path.as_str(), TABLE)).collect();
    files.extend([FORMAT, ("epochs/z/epoch.toml", "date = 2025-01-01\nlabel = 'zero'")]);
    let campaign = open(&folder(&files)).unwrap();
    let order: Vec<&str> = campaign.epochs.iter().map(|entry| entry.name.as_str()).collect();
    assert_eq!(order, ["z", "dam 1.3.2026", "2026-03-02", "20260303", "s2", "s10"]);
    assert_eq!((campaign.epochs[0].label.as_deref(), campaign.findings.len()), (Some("zero"), 1));
}

#[test]
fn an_epoch_overrides_single_keys() {
    let folder = folder(&[
        ("campaign.toml", "format = 1\n[precision]\ndistance_mm = 1\ndistance_ppm = 2"),
        ("epochs/a/epoch.toml", "[precision]\ndistance_mm = 3"),
        ("epochs/a/a.csv", TABLE),
    ]);
    let precision = epoch(&open(&folder).unwrap(), 0).unwrap().settings.precision;
    assert_eq!((precision.distance_mm.unwrap().0, precision.distance_ppm.0), (3.0, 2.0));
}

#[test]
fn every_wrong_setting_is_named_with_its_line() {
    let refusal = |text| open(&folder(&[("campaign.toml", text)])).unwrap_err().to_string();
    let expected = [
        "campaign.toml:1: the key \"format\" is missing",
        "campaign.toml:1: unknown key \"titel\"; did you mean \"title\"?",
        "campaign.toml:3: unknown key \"direction_sec\"; did you mean \"direction_arcsec\"?",
        "campaign.toml:4: -1 is not",
        "campaign.toml:6: unknown value \"grad\"",
    ];
    assert_has(
        &refusal("titel = 'a'\n[precision]\ndirection_sec = 1\ndistance_mm = -1\n[input]\nangle_unit = 'grad'"),
        &expected,
    );
    assert_has(
        &refusal("format = 1\n[deformation]\nlogo = 'a.svg'"),
        &["3: unknown key \"logo\"; move this line to the top"],
    );
    let newer = "campaign.toml:2: this is format 2, and this prilog reads up to format 1; install a newer prilog";
    assert_eq!(refusal("future = true\nformat = 2"), newer);
}

#[test]
fn a_faulty_epoch_fails_alone() {
    let broken = ("epochs/b/epoch.toml", "\ndate = yesterday");
    let folder = folder(&[FORMAT, ("epochs/a.csv", TABLE), ("epochs/A.txt", TABLE), broken, ("epochs/c.csv", TABLE)]);
    let campaign = open(&folder).unwrap();
    // An epoch whose date is unreadable comes first, since it may be the reference.
    for (index, fault) in ["epochs/b/epoch.toml:2", "same name", "same name"].into_iter().enumerate() {
        assert_has(&epoch(&campaign, index).unwrap_err().to_string(), &[fault]);
    }
    assert_eq!(epoch(&campaign, 3).unwrap().pointings.len(), 1);
}

#[test]
fn photographs_and_remarks_are_passed_over_but_broken_readings_are_not() {
    let read =
        survey(&[("a.txt", TABLE), ("b.JPG", ""), ("diary.txt", "Windy, 2 prisms wet."), ("c.xml", "<adjustment/>")]);
    assert_eq!(findings(&read).matches("file-passed-over").count(), 3);
    let broken = ("b.txt", "A B 12.345 100.000");
    assert_has(&refusal(&[broken]), &["b.txt:1", "no row names"]);
    assert_has(&findings(&survey(&[("a.txt", TABLE), broken])), &["file-left-out", "b.txt:1", "no row names"]);
}

#[test]
fn a_path_finds_its_campaign() {
    let folder = folder(&[FORMAT, ("epochs/a/x.csv", TABLE), ("epochs/b.csv", TABLE), ("other/n.gkf", "")]);
    let around = |path| Campaign::around(&folder.path().join(path), &Limits::default());
    for (path, name, loose) in [
        ("epochs/a", "a", false),
        ("epochs/a/x.csv", "a", false),
        ("epochs/a/../b.csv", "b", false),
        ("other/n.gkf", "n", true),
    ] {
        let (campaign, entry) = around(path).unwrap();
        assert_eq!((entry.name.as_str(), campaign.loose), (name, loose));
    }
    assert_has(&around("").unwrap_err().to_string(), &["epochs/a, epochs/b.csv"]);
}

#[cfg(unix)]
#[test]
fn logo_and_templates_stay_inside_the_campaign() {
    let folder = folder(&[
        ("dam/campaign.toml", "format = 1\nlogo = '../logo.png'"),
        ("dam/templates/a.typ", ""),
        ("logo.png", ""),
    ]);
    std::os::unix::fs::symlink("../../logo.png", folder.path().join("dam/templates/b.typ")).unwrap();
    let campaign = Campaign::open(&folder.path().join("dam"), "dam", &Limits::default()).unwrap();
    let errors = Errors(campaign.appearance_errors);
    assert_eq!(errors.0.len(), 2);
    assert_has(&errors.to_string(), &["../logo.png: this lies outside", "templates/b.typ: this lies outside"]);
}

#[test]
fn a_file_is_measured_before_it_is_read() {
    let folder = folder(&[("a", "abc")]);
    let read =
        |name, file_mib| SourceFile::read(&folder.path().join(name), name, &Limits { file_mib, ..Limits::default() });
    assert_eq!(read("a", 1).unwrap().sha256[..4], [0xba, 0x78, 0x16, 0xbf]);
    assert_has(&read("a", 0).unwrap_err().to_string(), &["--limit file-mib"]);
    assert_has(&read(".", 1).unwrap_err().to_string(), &["not a regular file"]);
}
