//! What a report was computed from, and the files that it carries to prove it.

use super::EpochReport;
use crate::model::phrase;
use crate::model::settings::Section;
use crate::report::document::{Document, Table, Text, row};

pub fn section(document: &mut Document, report: &EpochReport) {
    let raw_data = report.settings.report.raw_data;
    if raw_data {
        document.attachments = report.attachments.to_vec();
    }
    let program =
        phrase!("provenance.program_text", version = env!("CARGO_PKG_VERSION"), format = report.result.format as usize);
    let mut facts = vec![(phrase!("provenance.program"), Text::from(program))];
    facts.extend(report.result.simulation.as_ref().map(|simulation| {
        let (seed, generator) = (simulation.seed.to_string(), simulation.generator);
        let text = phrase!("provenance.seed_text", seed = seed, trials = simulation.trials, generator = generator);
        (phrase!("provenance.seed"), text.into())
    }));
    facts.extend(report.settings.epsg.map(|code| (phrase!("provenance.system"), format!("EPSG:{code}").into())));
    let attached = match (raw_data, report.attachments.is_empty()) {
        (false, _) => Some(phrase!("provenance.withheld")),
        (true, empty) => (!empty).then(|| phrase!("provenance.attached_text")),
    };
    facts.extend(attached.map(|text| (phrase!("provenance.attached"), text.into())));

    let mut files = Table::of("file sha256").unabridged();
    for file in report.inputs {
        files.row(row![&*file.name, file.sha256.iter().map(|byte| format!("{byte:02x}")).collect::<String>()]);
    }
    document.section(Section::Provenance).heading(phrase!("heading.provenance")).facts(facts).table(files);
}
