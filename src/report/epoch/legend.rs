//! The method and the terms of the report, for a reader who is no surveyor.

use prilog_model::settings::Section;
use prilog_model::{Phrase, phrase};

use super::EpochReport;
use crate::report::document::Document;

pub fn section(document: &mut Document, report: &EpochReport) {
    let result = report.result;
    let adjusted = result.adjustment.is_some();
    let lines = !result.lines.is_empty();
    let tested = result.adjustment.as_ref().is_some_and(|adjustment| adjustment.global_test.is_some());
    let section = document.section(Section::Legend).heading(phrase!("heading.legend"));
    let paragraphs = [
        (adjusted && !result.planned, phrase!("legend.method")),
        (result.planned, phrase!("legend.plan")),
        (lines, phrase!("legend.lines")),
    ];
    for (_, paragraph) in paragraphs.into_iter().filter(|entry| entry.0) {
        section.paragraph(paragraph);
    }
    let terms = [
        ("roles", true),
        ("sigma", adjusted),
        ("ellipse", result.points.iter().any(|point| point.precision.ellipse.is_some())),
        ("residual", tested),
        ("sigma0", tested),
        ("w", tested),
        ("redundancy", adjusted),
        ("mdb", result.observations.iter().any(|observation| observation.mdb.is_some())),
        ("misclosure", lines || result.conditional.is_some() || !result.closures.is_empty()),
        ("angles", result.observations.iter().any(|observation| observation.kind.is_angular())),
        ("appendix", report.settings.report.shows(Section::Appendices)),
    ];
    let used = terms.into_iter().filter(|term| term.1);
    section.facts(used.map(|(name, _)| (Phrase::named("glossary", name), Phrase::named("meaning", name))));
}
