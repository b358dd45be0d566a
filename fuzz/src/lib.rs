//! One function for each parser. Each leads any bytes to its parser and checks what comes back.

use std::io::{Cursor, Read, Write};

use prilog_formats::{Campaign, EpochEntry, SourceFile};
use prilog_model::{Cause, Errors, Kind, Limits, Settings, Survey};

const GON: &[u8] = b"[input]\nangle_unit = \"gon\"\naxes = \"x-north\"\n";
const LEVELLING: &[u8] = b"station,target,height_difference\nA,B,1\n";

pub fn gkf(data: &[u8]) {
    epoch(&[("a.gkf", data)]);
}

pub fn jobxml(data: &[u8]) {
    epoch(&[("a.jxl", data)]);
}

pub fn gsi(data: &[u8]) {
    after("410001+00000009\n", data);
}

pub fn m5(data: &[u8]) {
    after("For M5|Adr 1|TI  START| | | |\n", data);
}

pub fn sdr(data: &[u8]) {
    after("00NMSDR33 111111\n", data);
}

pub fn rw5(data: &[u8]) {
    after("JB,NMJOB\n", data);
}

pub fn fld(data: &[u8]) {
    after("1 010 JOB\n", data);
}

pub fn table(data: &[u8]) {
    epoch(&[("epoch.toml", GON), ("a.csv", data)]);
}

pub fn points(data: &[u8]) {
    epoch(&[("epoch.toml", GON), ("points.csv", data), ("a.csv", LEVELLING)]);
}

pub fn settings(data: &[u8]) {
    epoch(&[("epoch.toml", data), ("a.csv", LEVELLING)]);
}

pub fn loads(data: &[u8]) {
    match prilog_formats::read_loads(&SourceFile::from_bytes("loads.csv", data), &Settings::default()) {
        Ok(loads) => {
            assert!(loads.rows.iter().all(|row| row.1.len() == loads.columns.len()));
            assert!(loads.rows.iter().flat_map(|row| &row.1).flatten().all(|value| value.is_finite()));
        }
        Err(errors) => check_errors(&errors),
    }
}

pub fn published(data: &[u8]) {
    match prilog_formats::read_published(&SourceFile::from_bytes("published.csv", data)) {
        Ok(figures) => assert!(figures.iter().all(|figure| figure.expected.is_finite() && figure.tolerance >= 0.0)),
        Err(errors) => check_errors(&errors),
    }
}

pub fn xlsx(data: &[u8]) {
    workbook(include_bytes!("../../tests/fixtures/tables/workbook.xlsx"), "xl/worksheets/sheet1.xml", data);
}

pub fn ods(data: &[u8]) {
    workbook(include_bytes!("../../tests/fixtures/tables/workbook.ods"), "content.xml", data);
}

/// Formats are told by their content, so a first line holds the fuzzer to one of them.
fn after(first_line: &str, data: &[u8]) {
    epoch(&[("a.dat", &[first_line.as_bytes(), data].concat())]);
}

/// Checksums would stop nearly every mutation, so bytes that are no archive replace one `part` of a sound one.
fn workbook(sound: &[u8], part: &str, data: &[u8]) {
    if data.starts_with(b"PK") {
        return table(data);
    }
    let mut archive = zip::ZipArchive::new(Cursor::new(sound)).unwrap();
    let names: Vec<String> =
        (0..archive.len()).map(|index| archive.by_index(index).unwrap().name().unwrap().into()).collect();
    let mut writer = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for name in names {
        let mut content = Vec::new();
        archive.by_name(&name).unwrap().read_to_end(&mut content).unwrap();
        let stored = zip::write::SimpleFileOptions::default().compression_method(zip::CompressionMethod::Stored);
        writer.start_file(&name, stored).unwrap();
        writer.write_all(if name == part { data } else { &content }).unwrap();
    }
    table(&writer.finish().unwrap().into_inner());
}

fn epoch(files: &[(&str, &[u8])]) {
    let files: Vec<SourceFile> = files.iter().map(|&(name, bytes)| SourceFile::from_bytes(name, bytes)).collect();
    let limits = Limits { file_mib: 1, ..Limits::default() };
    match Campaign::default().survey(&EpochEntry::default(), &files, &limits) {
        Ok(survey) => check_survey(&survey),
        Err(errors) => check_errors(&errors),
    }
}

fn check_errors(errors: &Errors) {
    assert!(!errors.0.is_empty());
    for error in &errors.0 {
        if let Cause::Stated(cause) = &error.cause {
            assert!(!cause.is_empty() && !error.remedy.is_empty());
        }
    }
}

/// Nothing that would give a NaN, an infinite weight or a sight from a point to itself gets through.
fn check_survey(survey: &Survey) {
    let ordinary = |value: f64| value.abs() < 1e13;
    let network = &survey.network;
    assert!(network.points.iter().all(|point| (0..3).filter_map(|axis| point.coordinate(axis)).all(ordinary)));
    for observation in &network.observations {
        assert!(ordinary(observation.value) && ordinary(observation.sigma) && observation.sigma > 0.0);
        assert_eq!(observation.kind.is_coordinate(), observation.station == observation.target);
        assert_eq!(observation.kind == Kind::Direction, observation.setup.is_some());
    }
    assert!(network.correlations.iter().flat_map(|matrix| &*matrix.coefficients).all(|value| value.abs() <= 1.0));
    for pointing in &survey.pointings {
        assert_ne!(pointing.station, pointing.target);
        assert!(Kind::MEASURED.iter().filter_map(|&kind| pointing.values[kind]).all(ordinary));
        assert!(Kind::MEASURED.iter().filter_map(|&kind| pointing.sigmas[kind]).all(|sigma| sigma > 0.0));
    }
}
