//! What the sections of an epoch's report are written from.

use prilog_formats::SourceFile;
use prilog_model::Settings;

use super::result::{EpochResult, Worksheets};

/// Everything that the report of an epoch tells.
#[derive(Clone, Copy)]
pub struct EpochReport<'a> {
    pub result: &'a EpochResult,
    pub worksheets: &'a Worksheets,
    pub settings: &'a Settings,

    /// The files that the result depends on. They are listed with their SHA-256.
    pub inputs: &'a [SourceFile],
    /// The files to embed, by name. With `report.raw_data = false` none is.
    pub attachments: &'a [(String, Vec<u8>)],
}
