//! Recomputes a report from its own attachments.

mod differences;

use std::collections::BTreeMap;
use std::path::Path;
use std::{fs, io};

use prilog_formats::{Campaign, SourceFile};
use prilog_model::{Error, Errors, FORMAT, Finding, Limits};
use prilog_monitor::Memory;
use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use self::differences::Differences;
use crate::batch::cache::history::recompute;
use crate::batch::cache::series::Series;
use crate::batch::compute::campaign::summarise;
use crate::batch::compute::corrections::{CORRECTIONS, Correction, Evidence};
use crate::batch::compute::epoch::Computed;
use crate::batch::failure::{Failure, guarded, located, unwritable};
use crate::batch::output::archive::{MANIFEST, Manifest, RESULT, SERIES, swap_long_tables};
use crate::batch::output::output_dir::stays_inside;
use crate::batch::run_options::RunOptions;
use crate::batch::threads::each;
use crate::report;
use crate::report::finding::errors_text;

#[derive(Default)]
pub struct Reproduction {
    /// Of the program that printed the report.
    pub version: String,
    pub differences: Differences,
    /// Why this release refuses the epoch, if it does.
    pub refusal: Option<Failure>,
    /// Of the recomputed epoch, or the doubts of a campaign's epochs.
    pub findings: Vec<Finding>,
    /// Those since that release which act on the report's data, and can give its differences.
    pub corrections: Vec<&'static Correction>,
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

        let mut reproduction = Reproduction { version: manifest.version.clone(), ..Reproduction::default() };
        let own = manifest.epoch.as_ref().map(|name| {
            let composed: String = name.nfc().collect();
            series.find(&composed).ok_or_else(|| damaged(format!("the epoch {name} is not attached")))
        });
        let own = own.transpose()?;
        match own.map(|epoch| recompute(&series, epoch, true)) {
            Some(Ok((Computed { mut result, .. }, _))) => {
                if manifest.abridged {
                    swap_long_tables(&mut result, &mut Default::default());
                }
                reproduction.findings = located(Path::new(""), pdf, &result.findings.0);
                let reported = parse(attachment(&attached, RESULT)?, RESULT)?;
                reproduction.differences.compare("", &reported, &serde_json::to_value(result).unwrap_or_default());
            }
            Some(Err(errors)) => reproduction.refusal = Some(Failure::at(pdf, errors)),
            None => {
                let (table, doubts) = series_table(&series)?;
                reproduction.findings = located(Path::new(""), pdf, &doubts);
                reproduction.differences.compare("", &cells(attachment(&attached, SERIES)?), &cells(&table));
            }
        }
        if reproduction.refusal.is_some() || !reproduction.differences.all.is_empty() {
            reproduction.corrections = explain(&series, own, &manifest, &reproduction);
        } else if reproduction.differences.figures == 0 {
            return Err(Error::new("this report holds no figures to recompute", "give the report of an epoch").into());
        }
        Ok(reproduction)
    });
    outcome.map_err(|errors| Failure::at(pdf, errors))
}

/// `own` is the epoch of the report, if it has one. The others reach only its comparison.
fn explain(series: &Series, own: Option<usize>, manifest: &Manifest, found: &Reproduction) -> Vec<&'static Correction> {
    let later = CORRECTIONS.get(manifest.corrections..).unwrap_or_default();
    let mut acts = vec![false; later.len()];
    for epoch in 0..series.campaign.epochs.len() {
        let shows = |correction: &Correction| match own == Some(epoch) {
            true => found.refusal.is_some() || manifest.abridged || found.differences.reach(correction.stage),
            false => found.differences.reach_the_comparison(),
        };
        let files = [series.campaign.files.clone(), series.read(epoch).unwrap_or_default()].concat();
        let outcome = guarded(|| recompute(series, epoch, false)).map(|(computed, _)| computed);
        let codes = match &outcome {
            Ok(computed) => computed.result.findings.0.iter().map(|finding| finding.code).collect(),
            Err(errors) => errors.0.iter().filter_map(Error::code).collect(),
        };
        let computed = outcome.as_ref().ok();
        let settings = computed.map_or(&series.campaign.settings, |computed| &computed.settings);
        let evidence = Evidence { settings, files: &files, result: computed.map(|computed| &computed.result), codes };
        for (acts, correction) in acts.iter_mut().zip(later) {
            *acts |= shows(correction) && correction.acts(&evidence);
        }
    }
    later.iter().zip(acts).filter(|(_, acts)| *acts).map(|(correction, _)| correction).collect()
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

/// `series.csv`, and the doubts of all epochs.
fn series_table(series: &Series) -> Result<(Vec<u8>, Vec<Finding>), Errors> {
    let campaign = series.campaign;
    let entries: Vec<_> = campaign.epochs.iter().enumerate().collect();
    let tracks = each(&entries, |&(epoch, entry)| {
        (entry, guarded(|| Ok(recompute(series, epoch, false)?.1)).map_err(|errors| errors_text(&errors)))
    });
    let mut settings = campaign.settings.clone();
    series.options.overrule(campaign, &mut settings);
    let (table, _) = summarise(campaign, &settings, &tracks, &Memory::default(), series.options.now)?.series_files()?;
    let summaries = tracks.iter().filter_map(|(_, summary)| summary.as_ref().ok());
    Ok((table, summaries.flat_map(|summary| summary.doubts.clone()).collect()))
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_newer_format_is_refused() {
        assert_eq!(parse(br#"{"format": 2}"#, RESULT).unwrap_err().remedy, "install a newer prilog");
    }
}
