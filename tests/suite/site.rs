//! A levelled site as a subject for tests of monitoring, and what a run says of it.

use std::collections::BTreeMap;

use serde_json::Value;

use crate::support::Folder;

pub type Record = BTreeMap<String, String>;

pub fn records(text: &str) -> Vec<Record> {
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

pub fn number(record: &Record, column: &str) -> f64 {
    record[column].parse().unwrap()
}

pub fn entry<'a>(series: &'a [Record], epoch: &str, id: &str) -> &'a Record {
    series.iter().find(|row| row["epoch"] == epoch && row["id"] == id).unwrap()
}

/// Runs the campaign of this name without PDFs, and returns the exit status and its entry in `run.json`.
pub fn run(folder: &Folder, name: &str) -> (i32, Value) {
    let run = folder.run(&format!("run {name} --out out --no-pdf --trials 0 --fail-on-alarm --language en"));
    (run.status, folder.json("out/run.json")["campaigns"][0].clone())
}

pub fn result(folder: &Folder, name: &str, epoch: &str) -> Value {
    folder.json(&format!("out/{name}/epochs/{epoch}/result.json"))
}

pub fn mentions(texts: &Value, words: &[&str]) -> bool {
    texts.as_array().unwrap().iter().any(|text| words.iter().all(|word| text.as_str().unwrap().contains(word)))
}

/// Each alarm as "id level since".
pub fn standing(campaign: &Value) -> Vec<String> {
    let words = |alarm: &Value| ["id", "level", "since"].map(|key| alarm[key].as_str().unwrap()).join(" ");
    campaign["alarms"].as_array().unwrap().iter().map(words).collect()
}

pub const LIMITS: &str = "format = 1\n[precision]\nlevelling_mm_per_km = 0.3\n[adjustment]\nscale = \"a-priori\"\n\
                      [deformation]\nwarning_mm = 3\nalarm_mm = 5\n";

/// Three benchmarks, and `LIMITS` followed by more settings.
pub fn site(settings: &str) -> Folder {
    let points = "id,height,role\nR1,100,reference\nR2,100,reference\nR3,100,reference\nA,101,object\n";
    Folder::with(&[("site/campaign.toml", &format!("{LIMITS}{settings}")), ("site/points.csv", points)])
}

/// Levels each point from every benchmark, without error. Heights are in millimetres above 101 m.
pub fn level(folder: &Folder, epoch: &str, heights: &[(&str, f64)], length: f64) {
    let mut table = "station,target,height_difference,length\nR1,R2,0,100\nR2,R3,0,100\nR3,R1,0,100\n".to_owned();
    for (benchmark, (point, height)) in ["R1", "R2", "R3"].iter().flat_map(|b| heights.iter().map(move |h| (b, h))) {
        table += &format!("{benchmark},{point},{:.5},{length}\n", 1.0 + height / 1000.0);
    }
    folder.write(&format!("site/epochs/{epoch}.csv"), table);
}
