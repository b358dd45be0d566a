//! Instrument files and saved tables, through the program.

use std::fs;

use serde_json::Value;

use crate::support::{Folder, assert_near, dataset, repository, row};

const CAMPAIGN: (&str, &str) = ("dam/campaign.toml", "format = 1\n[input]\nangle_unit = \"gon\"");
const POINTS: (&str, &str) = ("dam/points.csv", "id,east,north,height,role\nS1,0,0,0,fixed\nA1,0,123.42,3.157,fixed");

/// The synthetic station that the fixtures record in every dialect.
fn station_files() -> Vec<(String, Vec<u8>)> {
    let paths =
        fs::read_dir(repository().join("tests/fixtures/instruments")).unwrap().map(|entry| entry.unwrap().path());
    let files = paths.map(|path| (path.file_name().unwrap().to_str().unwrap().to_owned(), fs::read(&path).unwrap()));
    files.filter(|(name, _)| name.starts_with("station")).collect()
}

fn assert_same_points(found: &Value, expected: &Value, tolerance: f64) {
    for point in expected["points"].as_array().unwrap() {
        let other = row(&found["points"], &[("id", point["id"].as_str().unwrap())]);
        for axis in ["east", "north"] {
            assert_near(&other[axis], point[axis].as_f64().unwrap(), tolerance);
        }
    }
}

#[test]
fn every_dialect_and_its_conversion_adjust_to_the_planted_point() {
    // B2 lies 237.78 gon to the right of A1, which is due north, 76.2 m away at a zenith angle of 101.2325 gon.
    let gon = std::f64::consts::PI / 200.0;
    let length = 76.2 * (101.2325 * gon).sin();
    let bearing = 237.78 * gon;
    let folder = Folder::with(&[CAMPAIGN, POINTS]);
    for (index, (name, bytes)) in station_files().into_iter().enumerate() {
        let raw = format!("dam/epochs/{index}/{name}");
        let table = format!("dam/epochs/converted-{index}.csv");
        folder.write(&raw, bytes);
        let result = folder.run(&format!("adjust {raw} --json")).json();
        let point = row(&result["points"], &[("id", "B2")]);
        assert_near(&point["east"], length * bearing.sin(), 1e-4);
        assert_near(&point["north"], length * bearing.cos(), 1e-4);
        if !name.ends_with(".csv") {
            folder.write(&table, folder.run(&format!("convert {raw}")).stdout);
            assert_same_points(&folder.run(&format!("adjust {table} --json")).json(), &result, 1e-6);
        }
    }
}

#[test]
fn convert_names_the_station_that_the_file_does_not() {
    let folder = Folder::with(&[("a.gsi", "110001+0000000A 21.104+09000000 22.104+09000000 31..00+00012345")]);
    let run = folder.run("convert a.gsi --station P7");
    let mut table = csv::Reader::from_reader(run.stdout.as_bytes());
    let rows: Vec<std::collections::BTreeMap<String, String>> = table.deserialize().map(Result::unwrap).collect();
    assert_eq!((run.status, rows.len(), rows[0]["station"].as_str()), (0, 1, "P7"));
    assert_eq!([&rows[0]["direction"], &rows[0]["slope_distance"]].map(|text| text.parse()), [Ok(100.0), Ok(12.345)]);
}

#[test]
fn a_campaign_saved_from_a_spreadsheet_gives_the_clean_result() {
    let folder = Folder::with_copy_of(&dataset("ljubljana-network"));
    let epoch = "ljubljana-network/epochs/2009-11-13-field-book.csv";
    let clean = folder.run(&format!("adjust {epoch} --json")).json();
    for name in [epoch, "ljubljana-network/points.csv"] {
        let text = folder.read(name).replace(',', "\t").replace('.', ",").replace('\n', "\r\n");
        let text = format!("\u{feff}Avtosejem\r\n\r\n{}", text.replace("station\ttarget", "Stojišče\tVizura"));
        folder.write(name, text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    }
    let saved = folder.run(&format!("adjust {epoch} --json")).json();
    assert_eq!((&saved["points"], &saved["adjustment"]), (&clean["points"], &clean["adjustment"]));
}
