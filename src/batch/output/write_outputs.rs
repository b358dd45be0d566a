//! The files that a computed epoch becomes.

use prilog_formats::{Campaign, SourceFile};
use prilog_model::settings::Export;
use prilog_model::{Error, Settings};

use crate::batch::compute::epoch::Computed;
use crate::batch::output::archive::{self, Manifest, RESULT};
use crate::batch::output::file_set::StagedFiles;
use crate::batch::run_options::RunOptions;
use crate::batch::typst_cli;
use crate::report::document::Document;
use crate::report::result::Worksheets;
use crate::report::{self, EpochReport, Style, csv, gkf, json};

/// The inputs of an epoch's report.
pub struct Sources<'a> {
    pub campaign: &'a Campaign,
    pub own: &'a [SourceFile],
    /// Of the epochs that it was compared with.
    pub others: &'a [SourceFile],
}

/// The result, its tables, and the exports that need no document.
pub fn tables(computed: &Computed, staged_files: &mut StagedFiles) -> Result<(), Error> {
    let result = &computed.result;
    let settings = &computed.settings;
    staged_files.write(RESULT, |writer| json::write(result, writer))?;
    staged_files.add("points.csv", &csv::points(result))?;
    staged_files.add("observations.csv", &csv::observations(result))?;
    for export in &settings.report.exports {
        let (name, text) = match (export, &computed.adjustment) {
            (Export::Dxf, _) => ("network.dxf", report::dxf(result, settings.epsg)),
            (Export::GeoJson, _) => ("network.geojson", report::geojson(result, settings.epsg)),
            (Export::Gkf, Some(adjustment)) => ("network.gkf", gkf::export(adjustment, settings)),
            (Export::Gkf | Export::Svg | Export::Typst, _) => continue,
        };
        staged_files.add(name, text.as_bytes())?;
    }
    Ok(())
}

pub fn wants_document(options: &RunOptions, settings: &Settings) -> bool {
    options.pdf || settings.report.exports.iter().any(|export| matches!(export, Export::Svg | Export::Typst))
}

pub fn document(options: &RunOptions, computed: &mut Computed, sources: &Sources) -> Document {
    let result = &mut computed.result;
    let settings = &computed.settings;
    let inputs = archive::inputs(sources.campaign, sources.own.iter().chain(sources.others));
    let attachments = if settings.report.raw_data {
        let manifest = Manifest::new(options, sources.campaign, Some(&result.epoch));
        manifest.attach_result(&inputs, result)
    } else {
        Vec::new()
    };
    let worksheets =
        computed.adjustment.as_ref().map(|adjustment| Worksheets::of(adjustment, computed.conditional.as_ref()));
    let worksheets = &worksheets.unwrap_or_default();

    report::epoch_document(&EpochReport { result, worksheets, settings, inputs: &inputs, attachments: &attachments })
}

/// A document as a PDF, and as figures and Typst sources where the settings ask for them.
pub fn report(
    options: &RunOptions,
    document: &Document,
    style: &Style,
    staged_files: &mut StagedFiles,
) -> Result<(), Error> {
    if options.pdf {
        staged_files.add("report.pdf", &typst_cli::render(document, style)?)?;
    }
    for export in &style.report.exports {
        let (folder, files) = match export {
            Export::Svg => ("figures", report::figures(document, style)),
            Export::Typst => ("typst", report::sources(document, style)),
            Export::Dxf | Export::GeoJson | Export::Gkf => continue,
        };
        files.iter().try_for_each(|(name, bytes)| staged_files.add(&format!("{folder}/{name}"), bytes))?;
    }
    Ok(())
}
