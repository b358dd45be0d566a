//! The PDF of an epoch, read through the data that it is typeset from, and the exports beside it.

use std::fs;

use serde_json::Value;

use crate::support::{Folder, assert_near, dataset, row};

const BOLT: &str = "bolt-krizaj-network";
const SETTINGS: &str = "format = 1\n[input]\nangle_unit = \"gon\"\n[precision]\ndirection_arcsec = 2\ndistance_mm = 2\n\
                        levelling_mm_per_km = 1\n";
const BASE: &str = "id,east,north,role\nA,0,0,fixed\nB,100,0,fixed\n";

/// The files of one epoch after a run in English, with every export.
struct Report {
    folder: Folder,
    epoch: String,
}

impl Report {
    fn run(folder: Folder, campaign: &str, epoch: &str, report_settings: &str) -> Self {
        let file = format!("{campaign}/campaign.toml");
        let exports = "[report]\nexports = [\"typst\", \"svg\", \"dxf\", \"geojson\"]";
        folder.write(&file, format!("{}\n{exports}\n{report_settings}\n", folder.read(&file)));
        let run = folder.run(&format!("run {campaign} --out out --language en --trials 200"));
        assert_eq!(run.status, 0, "{}", run.stderr);
        Self { folder, epoch: format!("out/{campaign}/epochs/{epoch}") }
    }

    fn of_dataset(campaign: &str, epoch: &str, report_settings: &str) -> Self {
        Self::run(Folder::with_copy_of(&dataset(campaign)), campaign, epoch, report_settings)
    }

    fn of(points: &str, observations: &str) -> Self {
        let files =
            [("site/campaign.toml", SETTINGS), ("site/points.csv", points), ("site/epochs/e.csv", observations)];
        Self::run(Folder::with(&files), "site", "e", "")
    }

    fn read(&self, name: &str) -> String {
        self.folder.read(&format!("{}/{name}", self.epoch))
    }

    fn json(&self, name: &str) -> Value {
        serde_json::from_str(&self.read(name)).unwrap()
    }

    fn pdf(&self) -> Vec<u8> {
        fs::read(self.folder.path(&format!("{}/report.pdf", self.epoch))).unwrap()
    }

    fn blocks(&self, kind: &str) -> Vec<Value> {
        let data = self.json("typst/data.json");
        let blocks =
            data["sections"].as_array().unwrap().iter().flat_map(|section| section["blocks"].as_array().unwrap());
        blocks.filter(|block| block["type"] == kind).cloned().collect()
    }

    fn verdict(&self) -> String {
        self.blocks("verdict")[0]["status"].as_str().unwrap().to_owned()
    }

    /// Every word that is printed, with single spaces between.
    fn text(&self) -> String {
        fn words(value: &Value) -> Vec<&str> {
            match value {
                Value::String(text) => text.split_whitespace().collect(),
                Value::Array(items) => items.iter().flat_map(words).collect(),
                Value::Object(fields) => {
                    fields.iter().filter(|field| field.0 != "file").flat_map(|field| words(field.1)).collect()
                }
                _ => Vec::new(),
            }
        }
        words(&self.json("typst/data.json")["sections"]).join(" ").replace('\u{200b}', "")
    }

    #[track_caller]
    fn says(&self, passages: &[&str]) {
        let text = self.text();
        for passage in passages {
            assert!(text.contains(passage), "\"{passage}\" is missing from: {text}");
        }
        // A phrase that has no wording prints as its key, and a slot that has no value as its name.
        let is_key = |word: &&str| {
            let key = word
                .split_once('.')
                .filter(|(_, member)| !["csv", "json", "toml"].iter().any(|end| member.starts_with(end)));
            key.is_some_and(|(family, member)| {
                family.len() > 2
                    && format!("{family}{member}").starts_with(char::is_lowercase)
                    && member.starts_with(char::is_lowercase)
            })
        };
        assert_eq!(text.split(' ').find(|word| is_key(word) || word.contains('{') || word.contains("NaN")), None);
    }
}

#[test]
fn the_appendices_of_bolts_network_have_the_papers_numbers_and_figures() {
    let report = Report::of_dataset(BOLT, "series-1", "");
    assert_eq!(report.verdict(), "passed");
    let appendices = report.blocks("appendix");
    for (number, title) in
        [(3, "Inverse"), (5, "correlates"), (8, "lengths"), (9, "traverse"), (14, "Definitive orientation")]
    {
        let appendix = &appendices[number - 1];
        assert!(appendix["label"] == format!("PRILOG {number}") && appendix["text"].as_str().unwrap().contains(title));
    }
    report.says(&[
        "69 3 10.40 +0.35 arcsec 69 3 10.75",
        "−[kw] = 6.98",
        "σ₀ = 0.763",
        "258 31 29.69",
        "329.19",
        "Coverage",
    ]);
    for figure in ["network", "residuals", "reliability", "clouds"] {
        assert!(report.read(&format!("figures/{figure}.svg")).starts_with("<svg"));
    }
}

#[test]
fn the_thesis_gets_its_set_means_and_reductions() {
    let report = Report::of_dataset("ljubljana-network", "2009-11-13-as-printed", "look = \"modern\"");
    report.says(&["0.964", "pattern"]);
    let report = Report { epoch: report.epoch.replace("as-printed", "field-book"), ..report };
    report.says(&[
        "Means of the sets",
        "Reduction of the distances",
        "Trigonometric heights",
        "Field checks",
        "SHA-256",
    ]);
}

#[test]
fn the_same_campaign_gives_the_same_pdf_in_another_folder_on_one_thread() {
    let first = Report::of_dataset(BOLT, "series-1", "");
    let second = Report::of_dataset(BOLT, "series-1", "");
    assert_eq!(
        second.folder.run(&format!("run {BOLT} --out out --language en --trials 200 --force --jobs 1")).status,
        0
    );
    assert!(first.pdf() == second.pdf() && first.pdf().starts_with(b"%PDF-1.7"));
}

#[test]
fn a_blunder_fails_the_verdict_and_is_named_with_its_line() {
    let folder = Folder::with_copy_of(&dataset(BOLT));
    folder.edit(&format!("{BOLT}/epochs/series-1.csv"), "69 03 10.40", "69 03 25.40");
    let report = Report::run(folder, BOLT, "series-1", "");
    assert_eq!(report.verdict(), "failed");
    report.says(&["suspect epochs/series-1.csv:3"]);
    assert!(report.read("figures/reliability.svg").contains("suspect or removed measurement"));
}

#[test]
fn an_unchecked_survey_is_never_called_passed_and_a_lost_point_is_drawn() {
    let report = Report::of(
        &format!("{BASE}LOST,40,-30,object\n"),
        "station,target,direction,distance\nA,B,0,\nA,P,350,70\nA,LOST,40,\n",
    );
    assert_eq!(report.verdict(), "warning");
    report.says(&["could not be checked", "LOST"]);
    assert!(report.read("figures/reliability.svg").contains("LOST"));
}

#[test]
fn one_spare_measurement_that_hardly_checks_another_does_not_pass_without_remark() {
    let distances = "station,target,distance\nA,C,86.023\nB,C,86.024\nD,C,92.194\n";
    let report = Report::of(&format!("{BASE}C,50,70,object\nD,110,140,fixed\n"), distances);
    assert_eq!(report.verdict(), "warning");
    report.says(&["redundancy of only 1"]);
}

#[test]
fn a_mistyped_reference_point_of_a_free_network_is_named() {
    let points = |east| {
        format!("id,east,north,role\nA,0,0,reference\nB,100,0,reference\nC,{east},100,reference\nD,0,100,reference\n")
    };
    let sides = "A,B,100\nB,C,100\nC,D,100\nD,A,100\nA,C,141.421\nB,D,141.424\nB,A,100.003\nC,B,99.997\n";
    let [sound, mistyped] =
        [100, 109].map(|east| Report::of(&points(east), &format!("station,target,distance\n{sides}")));
    assert_eq!([sound.verdict(), mistyped.verdict()], ["passed", "warning"]);
    mistyped.says(&["The measurements put point C at", "points.csv:4"]);
}

#[test]
fn a_small_network_with_far_targets_is_drawn_close_up_and_whole() {
    let points = format!("{BASE}C,50,70,object\nFAR,0,5000,fixed\n");
    let report = Report::of(
        &points,
        "station,target,direction,distance\nA,FAR,0,\nA,B,100,\nA,C,39.4863,86.023\nB,C,,86.023\nC,D,0,40\nC,A,100,\n",
    );
    let shows_far = |figure: &str| report.read(&format!("figures/{figure}.svg")).contains("FAR");
    assert_eq!(["network", "whole-network"].map(shows_far), [false, true]);
}

#[test]
fn a_reweighted_outlier_counts_once_in_the_campaigns_table() {
    let folder = Folder::with_copy_of(&dataset(BOLT));
    folder.edit(&format!("{BOLT}/epochs/series-1.csv"), "69 03 10.40", "69 03 25.40");
    folder.edit(&format!("{BOLT}/campaign.toml"), "[adjustment]", "[adjustment]\noutliers = \"robust\"");
    let report = Report { epoch: format!("out/{BOLT}"), ..Report::run(folder, BOLT, "series-1", "") };
    let epochs = &report.blocks("table")[0];
    let outliers = epochs["columns"].as_array().unwrap().iter().position(|column| column["heading"] == "Outliers");
    assert_eq!(epochs["rows"][0]["cells"][outliers.unwrap()], "1");
}

#[test]
fn levelling_a_plan_and_lines_each_get_their_own_report() {
    let levelled = "station,target,height_difference,length\nA,B,1.000,500\nB,C,1.000,500\nC,A,-2.001,500\n";
    let levelling = Report::of("id,height,role\nA,100,fixed\nB,,object\nC,,object\n", levelled);
    levelling.says(&["height differences (3)", "101.0003", "102.0007"]);
    assert!(!levelling.text().contains("East"));

    let planned = "station,target,sigma_distance_mm\nA,C,1\nB,C,1\nD,C,1\n";
    let plan = Report::of(&format!("{BASE}C,50,70,object\nD,0,90,fixed\n"), planned);
    assert_eq!(plan.verdict(), "note");
    plan.says(&["Reliability of the planned observations"]);

    let line = Report::of(BASE, "line_start,line_end,point,chainage,offset\nA,B,P,40,5\nA,B,B,100.5,0\n");
    assert_eq!(line.verdict(), "failed");
    line.says(&["Misclosure -0.500 m, allowed 0.070 m"]);
}

#[test]
fn settings_withhold_the_readings_choose_sections_and_shorten_tables() {
    let settings = "raw_data = false\nmax_rows = 10\nsections = [\"summary\", \"appendices\"]";
    let report = Report::of_dataset(BOLT, "series-1", settings);
    let data = report.json("typst/data.json");
    assert!(data["cover"].is_null() && data["attachments"] == serde_json::json!([]));
    assert!(report.blocks("heading").iter().all(|heading| heading["level"] == 2));
    report.says(&["(10 of 32). All of them are in observations.csv"]);
    assert!(!report.text().contains("69 3 10.40"));
}

#[test]
fn exports_hold_points_sights_ellipses_and_vectors_in_the_campaigns_system() {
    let distances = |east: f64| {
        let rows = [("A", 0.0, 0.0), ("B", 100.0, 0.0), ("D", 0.0, 90.0)]
            .map(|(id, e, n)| format!("{id},Č,{:.5}\n", f64::hypot(east - e, 70.0 - n)));
        format!("station,target,distance\n{}", rows.concat())
    };
    let settings = format!("epsg = 3794\n{SETTINGS}[adjustment]\nscale = \"a-priori\"");
    let points = format!("{BASE}Č,50,70,object\nD,0,90,fixed\n");
    let folder = Folder::with(&[
        ("site/campaign.toml", &settings),
        ("site/points.csv", &points),
        ("site/epochs/1.csv", &distances(50.0)),
        ("site/epochs/2.csv", &distances(50.02)),
    ]);
    let report = Report::run(folder, "site", "2", "");

    let collection = report.json("network.geojson");
    assert_eq!(collection["crs"]["properties"]["name"], "urn:ogc:def:crs:EPSG::3794");
    let features = collection["features"].as_array().unwrap();
    let layer =
        |name: &str| features.iter().filter(|feature| feature["properties"]["layer"] == name).collect::<Vec<_>>();
    assert_eq!(["points", "sights", "ellipses", "displacements"].map(|name| layer(name).len()), [4, 3, 1, 1]);
    let properties: Value = features.iter().map(|feature| feature["properties"].clone()).collect();
    let vector = row(&properties, &[("layer", "displacements"), ("point", "Č")]);
    assert_near(&vector["east_mm"], 20.0, 0.02);
    let factor = vector["magnification"].as_f64().unwrap();
    assert_near(&layer("displacements")[0]["geometry"]["coordinates"][1][0], 50.02 + 0.02 * factor, 2e-5 * factor);

    let dxf = report.read("network.dxf");
    assert!(dxf.contains("EPSG:3794") && dxf.contains(r"\U+010C") && dxf.ends_with("EOF\n"));
    assert_eq!(dxf.matches(&format!("LINE\n  8\nDISPLACEMENTS_X{factor}\n")).count(), 1);
}

#[cfg(unix)]
#[test]
fn an_installed_typst_is_given_the_sources_and_its_failure_is_reported() {
    use std::os::unix::fs::PermissionsExt;

    let folder = Folder::with_copy_of(&dataset(BOLT));
    let run_with = |script: &str| {
        folder.write("typst", format!("#!/bin/sh\n{script}\n"));
        fs::set_permissions(folder.path("typst"), fs::Permissions::from_mode(0o755)).unwrap();
        folder.run(&format!("run {BOLT} --out out --force --trials 0 --language en --typst-cli ./typst"))
    };
    // This stand-in answers with the data that it finds under its root.
    assert_eq!(run_with("for last; do :; done; test -f \"$3/main.typ\" && cp \"$3/data.json\" \"$last\"").status, 0);
    assert_eq!(folder.json(&format!("out/{BOLT}/epochs/series-1/report.pdf"))["paper"], "a4");
    let failed = run_with("echo 'error: out of ink' >&2; exit 1");
    assert!(failed.status == 1 && failed.stderr.contains("out of ink"), "{}", failed.stderr);
}

/// `TYPST=/path/to/typst cargo test --release -- --ignored`. The bytes may differ, with each program's compression.
#[test]
#[ignore = "needs the typst command and poppler"]
fn the_typst_command_prints_the_same_pages() {
    let typst = std::env::var("TYPST").unwrap_or("typst".to_owned());
    let Report { folder, epoch } = Report::of_dataset("ljubljana-network", "2009-11-13-field-book", "");
    folder.succeed(&format!("run ljubljana-network --out cli --language en --trials 200 --typst-cli {typst}"));
    let pixels = |epoch: &str| {
        let pdf = folder.path(&format!("{epoch}/report.pdf"));
        std::process::Command::new("pdftoppm").args(["-gray", "-r", "50"]).arg(pdf).output().unwrap().stdout
    };
    let embedded = pixels(&epoch);
    let by_command = epoch.replacen("out", "cli", 1);
    assert!(!embedded.is_empty() && embedded == pixels(&by_command));
    folder.succeed(&format!("reproduce {by_command}/report.pdf"));
}
