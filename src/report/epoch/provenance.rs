//! What a report was computed from, and the files that it carries to prove it.

use prilog_model::phrase;
use prilog_model::settings::{Outliers, Section};

use super::{EpochReport, percent};
use crate::report::document::{Document, Text};
use crate::report::provenance::checksums;

pub fn section(document: &mut Document, report: &EpochReport) {
    let raw_data = report.settings.report.raw_data;
    if raw_data {
        document.attachments = report.attachments.to_vec();
    }
    let program =
        phrase!("provenance.program_text", version = env!("CARGO_PKG_VERSION"), format = report.result.format as usize);
    let mut facts = vec![(phrase!("provenance.program"), Text::from(program))];
    if report.result.adjustment.is_some() {
        let options = &report.settings.adjustment;
        let confidence = report.confidence();
        let alpha = percent(options.outlier_alpha.0);
        let power = percent(options.power.0);
        let tests = phrase!("provenance.tests_text", confidence = confidence, alpha = alpha, power = power);
        let outliers = match options.outliers {
            Outliers::Flag => phrase!("provenance.flag"),
            Outliers::Remove => phrase!("provenance.remove"),
            Outliers::Robust => phrase!("provenance.robust"),
        };
        facts.extend([(phrase!("provenance.tests"), tests.into()), (phrase!("provenance.outliers"), outliers.into())]);
    }
    facts.extend(report.result.simulation.as_ref().map(|simulation| {
        let seed = simulation.seed.to_string();
        let generator = simulation.generator;
        let text = phrase!("provenance.seed_text", seed = seed, trials = simulation.trials, generator = generator);
        (phrase!("provenance.seed"), text.into())
    }));
    facts.extend(report.settings.epsg.map(|code| (phrase!("provenance.system"), format!("EPSG:{code}").into())));
    let attached = match (raw_data, report.attachments.is_empty()) {
        (false, _) => Some(phrase!("provenance.withheld")),
        (true, empty) => (!empty).then(|| phrase!("provenance.attached_text")),
    };
    facts.extend(attached.map(|text| (phrase!("provenance.attached"), text.into())));

    let files = checksums(report.inputs);
    document.section(Section::Provenance).heading(phrase!("heading.provenance")).facts(facts).table(files);
}
