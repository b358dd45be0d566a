//! Recomputes a report from its own attachments.

use std::collections::BTreeMap;
use std::path::Path;
use std::{fs, io};

use prilog_formats::{Campaign, SourceFile};
use prilog_model::{Error, Errors, FORMAT, Limits};
use prilog_monitor::Memory;
use serde_json::Value;

use crate::batch::cache::history::recompute;
use crate::batch::cache::series::Series;
use crate::batch::compute::campaign::summarise;
use crate::batch::failure::{Failure, guarded, unwritable};
use crate::batch::output::archive::{MANIFEST, Manifest, RESULT, SERIES, swap_long_tables};
use crate::batch::output::output_dir::stays_inside;
use crate::batch::run_options::RunOptions;
use crate::batch::threads::each;
use crate::report;
use crate::report::finding::errors_text;

/// Fields that tell how a result was reached, word it or judge it. They may change while every figure holds.
const NOT_FIGURES: [&str; 8] = [
    "warnings",
    "findings",
    "verdict",
    "movement",
    "iterations",
    "factor_entries",
    "max_residual_difference",
    "max_coordinate_difference_mm",
];

#[derive(Debug, Default)]
pub struct Reproduction {
    /// Of the program that printed the report.
    pub version: String,
    pub figures: usize,
    /// Where, what the report has, and what was recomputed.
    pub differences: Vec<(String, Value, Value)>,
}

pub fn reproduce(pdf: &Path, limits: Limits) -> Result<Reproduction, Failure> {
    let outcome = guarded(|| {
        let file = SourceFile::read(pdf, &pdf.to_string_lossy(), &limits)?;
        let attached: BTreeMap<_, _> = report::attachments(&file.bytes)?.into_iter().collect();
        let manifest = manifest(&attached)?;
        let scratch = tempfile::tempdir().map_err(|error| unwritable(&std::env::temp_dir(), &error))?;
        let options = RunOptions::new(manifest.recipe.clone(), limits);
        let campaign = unpack(&manifest, &attached, scratch.path(), &options.limits)?;
        let series = Series::new(&options, &campaign, None);

        let (reported, recomputed) = match &manifest.epoch {
            Some(name) => {
                let reported = parse(attachment(&attached, RESULT)?, RESULT)?;
                let epoch = series.find(name).ok_or_else(|| damaged(format!("the epoch {name} is not attached")))?;
                let mut result = recompute(&series, epoch, true)?.0.result;
                if manifest.abridged {
                    swap_long_tables(&mut result, &mut Default::default());
                }
                (reported, serde_json::to_value(result).unwrap_or_default())
            }
            None => (cells(attachment(&attached, SERIES)?), cells(&series_table(&series)?)),
        };
        let mut reproduction = Reproduction { version: manifest.version, ..Reproduction::default() };
        reproduction.compare("", &reported, &recomputed);
        if reproduction.figures == 0 {
            return Err(Error::new("this report holds no figures to recompute", "give the report of an epoch").into());
        }
        Ok(reproduction)
    });
    outcome.map_err(|errors| Failure::at(pdf, errors))
}

fn damaged(cause: String) -> Error {
    Error::new(cause, "give a report as prilog wrote it")
}

fn attachment<'a>(attached: &'a BTreeMap<String, Vec<u8>>, name: &str) -> Result<&'a [u8], Error> {
    attached.get(name).map(Vec::as_slice).ok_or_else(|| damaged(format!("{name} is not attached")))
}

/// A JSON attachment of a format that this release knows.
fn parse(bytes: &[u8], name: &str) -> Result<Value, Error> {
    let value: Value = serde_json::from_slice(bytes).map_err(|error| damaged(format!("{name} is damaged: {error}")))?;
    match value["format"].as_u64() {
        Some(format) if format <= FORMAT.into() => Ok(value),
        Some(format) => {
            let cause = format!("{name} is format {format}, and this prilog reads up to format {FORMAT}");
            Err(Error::new(cause, "install a newer prilog"))
        }
        None => Err(damaged(format!("{name} has no format number"))),
    }
}

fn manifest(attached: &BTreeMap<String, Vec<u8>>) -> Result<Manifest, Error> {
    let Some(bytes) = attached.get(MANIFEST) else {
        let remedy = "give the report of an epoch that was printed without raw_data = false";
        return Err(Error::new("this PDF does not carry its inputs", remedy));
    };
    serde_json::from_value(parse(bytes, MANIFEST)?).map_err(|error| damaged(format!("{MANIFEST} is damaged: {error}")))
}

/// Lays the inputs out as the campaign that they came from.
fn unpack(
    manifest: &Manifest,
    attached: &BTreeMap<String, Vec<u8>>,
    folder: &Path,
    limits: &Limits,
) -> Result<Campaign, Errors> {
    let mut last = folder.to_owned();
    for (name, path) in &manifest.inputs {
        if !stays_inside(path) {
            return Err(damaged(format!("the attachment {name} names a path outside its campaign")).into());
        }
        last = folder.join(path);
        let bytes = attachment(attached, name)?;
        let written = fs::create_dir_all(last.parent().unwrap_or(folder)).and_then(|()| fs::write(&last, bytes));
        written.map_err(|error: io::Error| unwritable(&last, &error))?;
    }
    let alone = manifest.loose && manifest.epoch.is_some();
    let mut campaign =
        if alone { Campaign::around(&last, limits)?.0 } else { Campaign::open(folder, &manifest.campaign, limits)? };
    campaign.name.clone_from(&manifest.campaign);
    Ok(campaign)
}

fn series_table(series: &Series) -> Result<Vec<u8>, Errors> {
    let campaign = series.campaign;
    let entries: Vec<_> = campaign.epochs.iter().enumerate().collect();
    let tracks = each(&entries, |&(epoch, entry)| {
        (entry, guarded(|| Ok(recompute(series, epoch, false)?.1)).map_err(|errors| errors_text(&errors)))
    });
    let mut settings = campaign.settings.clone();
    series.options.overrule(campaign, &mut settings);
    Ok(summarise(campaign, &settings, &tracks, &Memory::default(), series.options.now)?.series_files()?.0)
}

/// A CSV table as rows of named cells.
fn cells(table: &[u8]) -> Value {
    let mut reader = csv::Reader::from_reader(table);
    let header = reader.headers().cloned().unwrap_or_default();
    let cell = |(name, text): (&str, &str)| {
        let number = text.parse::<f64>().ok().filter(|_| !["id", "epoch"].contains(&name));
        (name.to_owned(), number.map_or_else(|| text.into(), Value::from))
    };
    reader.records().flatten().map(|row| Value::Object(header.iter().zip(&row).map(cell).collect())).collect()
}

impl Reproduction {
    /// Every value of the report must be found again. What only a newer program adds does not count.
    fn compare(&mut self, path: &str, reported: &Value, recomputed: &Value) {
        match (reported, recomputed) {
            (Value::Object(fields), Value::Object(_)) => {
                for (name, value) in fields.iter().filter(|(name, _)| !NOT_FIGURES.contains(&name.as_str())) {
                    self.compare(format!("{path}.{name}").trim_start_matches('.'), value, &recomputed[name]);
                }
            }
            (Value::Array(old), Value::Array(new)) if old.len() == new.len() => {
                for (index, (old, new)) in old.iter().zip(new).enumerate() {
                    let label = old["id"].as_str().map_or_else(|| (index + 1).to_string(), str::to_owned);
                    self.compare(&format!("{path}[{label}]"), old, new);
                }
            }
            (Value::Array(old), Value::Array(new)) => {
                self.differences.push((format!("{path}, its rows"), old.len().into(), new.len().into()));
            }
            (Value::Null, Value::Object(_) | Value::Array(_)) => {}
            _ => {
                self.figures += usize::from(reported.is_number());
                let close = reported.as_f64().zip(recomputed.as_f64()).is_some_and(|(old, new)| is_close(old, new));
                if !close && reported != recomputed {
                    self.differences.push((path.to_owned(), reported.clone(), recomputed.clone()));
                }
            }
        }
    }
}

/// Another machine rounds differently: this allows a micrometre in a coordinate, and six digits in a small figure.
fn is_close(old: f64, new: f64) -> bool {
    (old - new).abs() <= 1e-6 + 1e-13 * old.abs()
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn a_tenth_of_a_millimetre_in_a_grid_coordinate_is_a_difference_and_rounding_is_not() {
        let point = |east: f64| json!({ "points": [{ "id": "A", "east": east }], "warnings": [east.to_string()] });
        let differences = |east| {
            let mut reproduction = Reproduction::default();
            reproduction.compare("", &point(5_460_000.25), &point(east));
            reproduction.differences.into_iter().map(|difference| difference.0).collect::<Vec<_>>()
        };
        assert_eq!(differences(5_460_000.250_1), ["points[A].east"]);
        assert!(differences(5_460_000.250_000_01).is_empty());
    }

    #[test]
    fn a_newer_format_is_refused() {
        assert_eq!(parse(br#"{"format": 2}"#, RESULT).unwrap_err().remedy, "install a newer prilog");
    }
}
