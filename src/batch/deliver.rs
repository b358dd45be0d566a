//! The files that a computed epoch becomes.

use super::archive::{self, Manifest, RESULT};
use super::compute::Computed;
use super::engine::Engine;
use super::shelf::Delivery;
use super::typst_cli;
use crate::input::{Campaign, SourceFile};
use crate::model::settings::Export;
use crate::model::{Error, Settings};
use crate::report::document::Document;
use crate::report::result::Workings;
use crate::report::{self, EpochReport, Style, csv, gkf, json};

/// The inputs of an epoch's report.
pub struct Sources<'a> {
    pub campaign: &'a Campaign,
    pub own: &'a [SourceFile],
    /// Of the epochs that it was compared with.
    pub others: &'a [SourceFile],
}

/// The result, its tables, and the exports that need no document.
pub fn tables(computed: &Computed, delivery: &mut Delivery) -> Result<(), Error> {
    let (result, settings) = (&computed.result, &computed.settings);
    delivery.write(RESULT, |writer| json::write(result, writer))?;
    delivery.add("points.csv", &csv::points(result))?;
    delivery.add("observations.csv", &csv::observations(result))?;
    for export in &settings.report.exports {
        let (name, text) = match (export, &computed.adjustment) {
            (Export::Dxf, _) => ("network.dxf", report::dxf(result, settings.epsg)),
            (Export::GeoJson, _) => ("network.geojson", report::geojson(result, settings.epsg)),
            (Export::Gkf, Some(adjustment)) => ("network.gkf", gkf::export(adjustment, settings)),
            (Export::Gkf | Export::Svg | Export::Typst, _) => continue,
        };
        delivery.add(name, text.as_bytes())?;
    }
    Ok(())
}

pub fn wants_document(engine: &Engine, settings: &Settings) -> bool {
    engine.pdf || settings.report.exports.iter().any(|export| matches!(export, Export::Svg | Export::Typst))
}

pub fn document(engine: &Engine, computed: &mut Computed, sources: &Sources) -> Document {
    let (result, settings) = (&mut computed.result, &computed.settings);
    let inputs = archive::inputs(sources.campaign, sources.own.iter().chain(sources.others));
    let attachments = if settings.report.raw_data {
        let manifest = Manifest::new(engine, sources.campaign, Some(&result.epoch));
        manifest.attach_result(&inputs, result)
    } else {
        Vec::new()
    };
    let workings =
        computed.adjustment.as_ref().map(|adjustment| Workings::of(adjustment, computed.conditional.as_ref()));
    let (workings, warnings) = (&workings.unwrap_or_default(), &computed.warnings);
    report::epoch_document(&EpochReport {
        result,
        workings,
        settings,
        warnings,
        inputs: &inputs,
        attachments: &attachments,
    })
}

/// A document as a PDF, and as figures and Typst sources where the settings ask for them.
pub fn report(engine: &Engine, document: &Document, style: &Style, delivery: &mut Delivery) -> Result<(), Error> {
    if engine.pdf {
        delivery.add("report.pdf", &typst_cli::render(document, style)?)?;
    }
    for export in &style.report.exports {
        let (folder, files) = match export {
            Export::Svg => ("figures", report::figures(document, style)),
            Export::Typst => ("typst", report::sources(document, style)),
            Export::Dxf | Export::GeoJson | Export::Gkf => continue,
        };
        files.iter().try_for_each(|(name, bytes)| delivery.add(&format!("{folder}/{name}"), bytes))?;
    }
    Ok(())
}
