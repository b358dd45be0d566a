//! The readers, from bytes to survey.

mod campaigns;
mod control;
mod copies;
mod gama;
mod headings;
mod instrument_records;
mod instruments;
mod levels;
mod names;
mod own_results;
mod settings;
mod strays;
mod tables;
mod unread_heights;

use std::path::{Path, PathBuf};

use prilog_model::{Code, Errors, Kind, Limits, Survey};

use super::{Campaign, EpochEntry, SourceFile};

const GON: (&str, &str) = ("epoch.toml", "[input]\nangle_unit = \"gon\"");

fn fixtures(folder: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../../tests/fixtures").join(folder)
}

/// The files of a fixture folder whose names begin with `start`.
fn fixture_files(folder: &str, start: &str) -> Vec<SourceFile> {
    let items = super::campaign::items(&fixtures(folder), folder).unwrap();
    let wanted = items.iter().filter(|item| item.name.starts_with(start));
    wanted.map(|item| SourceFile::read(&item.path, &item.name, &Limits::default()).unwrap()).collect()
}

fn sources(files: &[(&str, &str)]) -> Vec<SourceFile> {
    files.iter().map(|(name, text)| SourceFile::from_bytes(name, text.as_bytes())).collect()
}

fn read_within(files: &[SourceFile], limits: Limits) -> Result<Survey, Errors> {
    Campaign::default().survey(&EpochEntry::default(), files, &limits)
}

#[track_caller]
fn survey(files: &[(&str, &str)]) -> Survey {
    read_within(&sources(files), Limits::default()).unwrap()
}

#[track_caller]
fn refusal(files: &[(&str, &str)]) -> String {
    read_within(&sources(files), Limits::default()).unwrap_err().to_string()
}

fn findings(survey: &Survey) -> String {
    survey.findings.iter().map(|finding| format!("{finding}\n")).collect()
}

fn codes(survey: &Survey) -> Vec<Code> {
    survey.findings.iter().map(|finding| finding.code).collect()
}

fn doubts(survey: &Survey) -> Vec<Code> {
    survey.findings.iter().filter(|finding| finding.is_doubt()).map(|finding| finding.code).collect()
}

/// Uniform in [0, 1), from Knuth's linear congruential sequence.
fn uniform(state: &mut u64) -> f64 {
    *state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
    (*state >> 11) as f64 / (1u64 << 53) as f64
}

/// The points, readings and heights of each pointing, in gon and metres to eight decimals.
fn readings(survey: &Survey) -> Vec<String> {
    let shown = |value: Option<f64>| value.map_or(String::new(), |value| format!("{value:.8}"));
    let rows = survey.pointings.iter().map(|pointing| {
        let value = |kind: Kind| {
            pointing.values[kind].map(|v| if kind.is_angular() { v / std::f64::consts::PI * 200.0 } else { v })
        };
        let values = Kind::MEASURED.iter().map(|&kind| value(kind));
        let numbers = values.chain([pointing.length, pointing.instrument_height, pointing.target_height]);
        let names = [pointing.station, pointing.target].map(|point| survey.network.points[point].id.to_string());
        names.into_iter().chain(numbers.map(shown)).collect::<Vec<_>>().join(",")
    });
    rows.collect()
}

#[track_caller]
fn assert_has(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-9 * expected.abs() + 1e-15, "{found} is not {expected}");
}
