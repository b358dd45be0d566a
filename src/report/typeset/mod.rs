//! From a document to a PDF: its words become JSON data, which the Typst templates lay out.

mod attachments;
mod data;
mod grid;
mod matrix;
mod world;

use std::collections::BTreeMap;
use std::path::PathBuf;

pub use attachments::attachments;
use prilog_formats::{Campaign, SourceFile};
use prilog_model::settings::Report;
use prilog_model::{Error, Place, Settings};
pub use world::prepare;

use super::document::Document;
use crate::report::{Language, TEMPLATES};

/// The source that Typst compiles.
pub const MAIN: &str = "main.typ";

/// Files by name.
pub type Files = Vec<(String, Vec<u8>)>;

/// How documents are printed.
#[derive(Clone, Debug)]
pub struct Style {
    pub language: Language,
    pub report: Report,
    /// The logo's file name and its bytes.
    pub logo: Option<(String, Vec<u8>)>,
    /// The campaign's own files, by their names inside its `templates/`.
    pub templates: BTreeMap<String, Vec<u8>>,
    /// An installed typst, which `batch::typst_cli::render` runs in place of the embedded one.
    pub typst_cli: Option<PathBuf>,
}

impl Default for Style {
    fn default() -> Self {
        let language = Language::english().clone();
        Self { language, report: Report::default(), logo: None, templates: BTreeMap::new(), typst_cli: None }
    }
}

impl Style {
    /// The style that a campaign's logo and own templates ask for, under its own or an epoch's settings.
    pub fn new(campaign: &Campaign, settings: &Settings) -> Result<Self, Error> {
        let own = |file: &SourceFile| Some((file.name.strip_prefix("templates/")?.to_owned(), file.bytes.to_vec()));
        let templates: BTreeMap<_, _> = campaign.templates.iter().filter_map(own).collect();
        let own = templates.get(&format!("lang/{}.toml", settings.language)).map(|text| String::from_utf8_lossy(text));
        Ok(Self {
            language: Language::load(&settings.language, own.as_deref())?,
            report: settings.report.clone(),
            logo: campaign.logo.as_ref().map(|file| (file.name.to_string(), file.bytes.to_vec())),
            templates,
            typst_cli: None,
        })
    }
}

/// Everything that `typst compile main.typ` needs to print the document.
pub fn sources(document: &Document, style: &Style) -> Files {
    let built_in = TEMPLATES.iter().map(|(name, text)| (name.to_string(), text.as_bytes().to_vec()));
    let mut files: BTreeMap<_, _> = built_in.filter(|(name, _)| name.ends_with(".typ")).collect();
    files.extend(style.templates.clone().into_iter().filter(|(name, _)| !name.starts_with("lang/")));
    files.extend(data::files(document, style));
    files.into_iter().collect()
}

/// The figures that the document prints, each as `NAME.svg`.
pub fn figures(document: &Document, style: &Style) -> Files {
    let figure = |(name, bytes): (String, _)| Some((name.strip_prefix(data::FIGURES)?.to_owned(), bytes));
    data::files(document, style).into_iter().filter_map(figure).collect()
}

/// The document as PDF/A-3b, by the embedded Typst. The bytes depend on nothing but the arguments.
pub fn render(document: &Document, style: &Style) -> Result<Vec<u8>, Error> {
    world::compile(sources(document, style)).map_err(|error| match &style.logo {
        // With the built-in templates, only the logo can be at fault.
        Some((name, _)) if style.templates.is_empty() => Error { place: Some(Place::file(name)), ..error },
        _ => error,
    })
}

#[cfg(test)]
mod tests;
