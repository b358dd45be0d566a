//! Reads back the files embedded in a PDF.

use hayro_syntax::Pdf;
use hayro_syntax::object::dict::keys::{AF, EF, F, UF};
use hayro_syntax::object::{self, Array, Dict, Stream};
use prilog_model::Error;

use super::Files;

/// The attachments of a PDF/A-3 file, by name.
pub fn attachments(pdf: &[u8]) -> Result<Files, Error> {
    let damaged = |cause: &str| Error::new(cause, "give a report as prilog wrote it");
    let pdf = Pdf::new(pdf.to_vec()).map_err(|_| damaged("this is not a PDF that can be read"))?;
    let catalog = pdf.xref().get::<Dict>(pdf.xref().root_id()).ok_or_else(|| damaged("the PDF has no catalogue"))?;
    let Some(files) = catalog.get::<Array>(AF) else { return Ok(Files::new()) };
    files.iter::<Dict>().map(|file| read(&file).ok_or_else(|| damaged("an attachment of the PDF is damaged"))).collect()
}

fn read(file: &Dict) -> Option<(String, Vec<u8>)> {
    let name = file.get::<object::String>(UF).or_else(|| file.get(F))?;
    let bytes = file.get::<Dict>(EF)?.get::<Stream>(F)?.decoded().ok()?;
    // A byte order mark, where there is one, overrides the encoding.
    Some((encoding_rs::UTF_8.decode(name.as_bytes()).0.into_owned(), bytes.into_owned()))
}
