//! Reports that prove themselves, and stored data that stays readable.

use std::fs;

use serde_json::Value;

use crate::support::{Folder, prilog, repository};
use crate::wall::{FIRST, QUICK, SECOND, wall};

#[track_caller]
fn assert_reproduces(folder: &Folder, pdf: &str) {
    let said = folder.succeed(&format!("reproduce {pdf}")).stdout;
    assert!(said.starts_with("All ") && said.contains("figures still hold"), "{said}");
}

#[test]
fn the_reports_of_a_run_are_recomputed_from_their_attachments_alone() {
    let folder = wall();
    // An epoch that is a folder, with a points table of the same name as the campaign's.
    folder.write("wall/epochs/autumn/readings.csv", folder.read(SECOND));
    folder.write("wall/epochs/autumn/points.csv", "id,east,north\nW1,1040.01,2070.01\n");
    folder.write("wall/epochs/autumn/epoch.toml", "date = 2025-09-01\n");
    fs::remove_file(folder.path(SECOND)).unwrap();
    folder.succeed("run wall --trials 200 --method parametric");
    fs::remove_dir_all(folder.path("wall")).unwrap();
    assert_reproduces(&folder, "reports/wall/epochs/autumn/report.pdf");
    assert_reproduces(&folder, "reports/wall/report.pdf");
    assert_eq!(folder.run("reproduce reports/overview.pdf").status, 1);
}

#[test]
fn the_reports_of_single_networks_are_recomputed_too() {
    let folder = wall();
    folder.succeed(&format!("adjust {SECOND} --pdf adjusted.pdf --gkf alone.gkf"));
    folder.succeed("simulate alone.gkf --trials 100 --seed 9 --pdf simulated.pdf");
    assert_reproduces(&folder, "adjusted.pdf");
    assert_reproduces(&folder, "simulated.pdf");
}

#[test]
fn a_report_whose_attached_result_is_not_what_its_inputs_give_does_not_hold() {
    let folder = wall();
    let attach = r#"#for file in json("data.json").attachments {
        pdf.attach(file.name, bytes(read(file.file).replace("1040.000", "1040.050")),
            relationship: "source", mime-type: file.type, description: file.name)
    }
    #set document(date: datetime(year: 2025, month: 3, day: 1))
    Altered."#;
    folder.edit("wall/points.csv", "2070.000,,object", "2070.000,,reference");
    folder.write("wall/templates/main.typ", attach);
    folder.succeed(&format!("adjust {FIRST} --pdf altered.pdf"));
    let run = folder.run("reproduce altered.pdf");
    assert!(run.status == 1 && run.stdout.contains("points[S1].east: reported"), "{}{}", run.stdout, run.stderr);
    assert!(run.stdout.contains("No correction since then explains this"), "{}", run.stdout);
}

#[test]
fn a_report_without_raw_data_says_that_it_cannot_be_recomputed() {
    let folder = wall();
    folder.edit("wall/campaign.toml", "[report]", "[report]\nraw_data = false");
    folder.succeed(&format!("adjust {FIRST} --pdf client.pdf"));
    let run = folder.run("reproduce client.pdf");
    assert!(run.status == 1 && run.stderr.contains("raw_data"), "{}", run.stderr);
    assert!(folder.run(&format!("reproduce {FIRST}")).stderr.contains("not a PDF"));
}

#[test]
fn a_newer_format_is_refused_clearly() {
    let folder = wall();
    folder.edit("wall/campaign.toml", "format = 1", "format = 2\nfuture = true");
    let run = folder.run(QUICK);
    assert!(run.status == 1 && run.stderr.contains("install a newer prilog"), "{}", run.stderr);
}

/// The paths of a stored value that a new one lacks, or has with another type.
fn lost(stored: &Value, new: &Value, path: &str) -> Vec<String> {
    match stored {
        Value::Object(fields) => {
            fields.iter().flat_map(|(name, value)| lost(value, &new[name], &format!("{path}.{name}"))).collect()
        }
        Value::Array(rows) => rows.first().map_or(Vec::new(), |row| lost(row, &new[0], path)),
        Value::Null => Vec::new(),
        _ => Vec::from_iter((std::mem::discriminant(stored) != std::mem::discriminant(new)).then(|| path.to_owned())),
    }
}

#[test]
fn the_frozen_campaign_and_results_of_format_1_are_still_read() {
    let folder = Folder::with_copy_of(&repository().join("tests/fixtures/format-1"));
    assert_reproduces(&folder, "format-1/report.pdf");
    folder.write("reports/run.json", folder.read("format-1/run.json"));
    folder.succeed("run format-1/wall --no-pdf");
    for (stored, new) in [("result.json", "wall/epochs/2025-09-01/result.json"), ("run.json", "run.json")] {
        let lost = lost(&folder.json(&format!("format-1/{stored}")), &folder.json(&format!("reports/{new}")), stored);
        assert!(lost.is_empty(), "{lost:?}");
    }
    assert_eq!(folder.json("reports/run.json")["campaigns"][0]["alarms"][0]["new"], false);
}

#[test]
fn a_report_that_format_1_got_wrong_names_the_correction() {
    let run = prilog(repository(), ["reproduce", "tests/fixtures/format-1/humidity-read-as-height.pdf"]);
    assert!(run.status == 1 && run.stdout.contains("[headings]"), "{}{}", run.stdout, run.stderr);
    assert!(!run.stdout.contains("[centring]") && run.stdout.contains("largest difference of a coordinate"));
}

#[test]
fn the_published_schemas_are_those_of_the_types() {
    for name in ["result", "run", "campaign"] {
        let path = format!("schemas/{name}.schema.json");
        let published: Value = serde_json::from_slice(&fs::read(repository().join(&path)).unwrap()).unwrap();
        assert!(prilog(repository(), ["schema", name]).json() == published, "renew it: prilog schema {name} > {path}");
    }
}
