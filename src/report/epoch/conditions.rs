//! The appendices of the conditional method: its matrices, misclosures, correlates and closing controls.

use prilog_adjust::conditional::ConditionKind;
use prilog_model::{Decimals, Phrase, phrase};

use super::{EpochReport, joined};
use crate::report::document::{Document, Matrix, Text, row};
use crate::report::result::ConditionRow;

pub fn matrices(document: &mut Document, report: &EpochReport) {
    let worksheets = report.worksheets;
    let matrices = [
        ("conditions", &worksheets.conditions, phrase!("appendix.conditions"), phrase!("explain.conditions")),
        (
            "correlate-normals",
            &worksheets.correlate_normals,
            phrase!("appendix.correlate_normals"),
            phrase!("explain.correlate_normals"),
        ),
        ("correlate-inverse", &worksheets.correlate_inverse, phrase!("appendix.inverse"), phrase!("explain.inverse")),
    ];
    for (name, entries, title, words) in matrices {
        let (Some(entries), symmetric) = (entries.clone(), name != "conditions") else { continue };
        let matrix = Matrix { name, entries, decimals: if symmetric { 6 } else { 3 }, symmetric };
        document.appendix(title).paragraph(words).matrix(matrix);
    }
}

pub fn kind_name(kind: ConditionKind) -> Phrase {
    Phrase::named("condition", kind.name())
}

fn named(number: usize, condition: &ConditionRow) -> Vec<Text> {
    row![number, kind_name(condition.kind), joined(&condition.points)]
}

fn unit(condition: &ConditionRow) -> Phrase {
    Phrase::named("unit", condition.unit)
}

/// Its share of [pvv].
fn severity(condition: &ConditionRow) -> f64 {
    (condition.correlate * condition.misclosure).abs()
}

pub fn misclosures(document: &mut Document, report: &EpochReport) {
    let Some(conditional) = &report.result.conditional else { return };
    let mut table = report.table("number condition points misclosure_w unit correlate");
    for (number, condition) in (1..).zip(&conditional.conditions) {
        let figures =
            row![Text::signed(condition.misclosure, 2), unit(condition), Text::signed(condition.correlate, 6)];
        table.row([named(number, condition), figures].concat()).severity(severity(condition));
    }
    table.control(phrase!("control.kw", kw = Decimals(conditional.minus_kw, 6), vtpv = Decimals(conditional.vtpv, 6)));
    document.appendix(phrase!("appendix.misclosures")).table(table);
}

pub fn closing(document: &mut Document, report: &EpochReport) {
    let Some(conditional) = &report.result.conditional else { return };
    let mut table = report.table("number condition points before after unit");
    for (number, condition) in (1..).zip(&conditional.conditions) {
        let figures =
            row![Text::signed(condition.misclosure, 2), Text::signed(condition.misclosure_after, 4), unit(condition)];
        table.row([named(number, condition), figures].concat()).severity(severity(condition));
    }
    let largest = conditional.conditions.iter().map(|condition| condition.misclosure_after.abs()).fold(0.0, f64::max);
    table.control(phrase!("control.closing", largest = Decimals(largest, 6)));
    document.appendix(phrase!("appendix.closing")).paragraph(phrase!("explain.closing")).table(table);
}
