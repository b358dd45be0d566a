//! What a campaign's report was computed from.

use prilog_formats::{SourceFile, hexadecimal};
use prilog_model::settings::Section;
use prilog_model::{FORMAT, Settings, phrase};

use super::document::{Document, Table, row};

/// The inputs with their SHA-256.
pub fn checksums(inputs: &[SourceFile]) -> Table {
    let mut files = Table::of("file sha256").unabridged();
    for file in inputs {
        files.row(row![&*file.name, hexadecimal(&file.sha256)]);
    }
    files
}

/// The closing page of a campaign's report, whose attachments are already in place.
pub fn of_campaign(document: &mut Document, settings: &Settings, inputs: &[SourceFile]) {
    let attached = match (settings.report.raw_data, document.attachments.is_empty()) {
        (false, _) => phrase!("provenance.withheld"),
        (true, false) => phrase!("provenance.campaign_attached"),
        (true, true) => phrase!("provenance.campaign_too_large"),
    };
    let program = phrase!("provenance.program_text", version = env!("CARGO_PKG_VERSION"), format = FORMAT as usize);
    let facts = [(phrase!("provenance.program"), program), (phrase!("provenance.attached"), attached)];
    document.section(Section::Provenance).heading(phrase!("heading.provenance")).facts(facts).table(checksums(inputs));
}
