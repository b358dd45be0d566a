//! Published figures beside their recomputed values: as a PRILOG, and as text.

use prilog_formats::Figure;
use prilog_model::settings::Section;
use prilog_model::{Phrase, grouped, phrase};

use super::document::{Document, Status, Table, Text, row};
use super::listing;
use crate::report::Language;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Agreement {
    Holds,
    /// The print is wrong, and the value given as correct holds.
    Erratum,
    Differs,
}

#[derive(Clone, Debug)]
pub struct Checked {
    pub figure: Figure,
    /// None where the result has no such figure.
    pub computed: Option<f64>,
    pub agreement: Agreement,
}

impl Agreement {
    fn phrase(self) -> Phrase {
        match self {
            Self::Holds => phrase!("verification.holds"),
            Self::Erratum => phrase!("verification.erratum"),
            Self::Differs => phrase!("verification.differs"),
        }
    }

    pub fn count<'a>(self, checked: impl IntoIterator<Item = &'a Checked>) -> usize {
        checked.into_iter().filter(|checked| checked.agreement == self).count()
    }
}

/// The decimals with which a number is written.
fn decimals(written: &str) -> usize {
    written.split_once(['.', ',']).map_or(0, |(_, fraction)| fraction.bytes().take_while(u8::is_ascii_digit).count())
}

impl Checked {
    /// One decimal more than the print has, and as many as the tolerance; none for a count.
    fn recomputed(&self) -> Text {
        let printed = decimals(&self.figure.printed).max(self.figure.correct.as_deref().map_or(0, decimals));
        let whole = printed == 0 && self.computed.is_some_and(|value| value.fract() == 0.0);
        let fine = (printed + 1).max(decimals(&self.figure.tolerance.to_string()));
        Text::number(self.computed, if whole { 0 } else { fine.min(12) })
    }

    fn group(&self) -> [&String; 2] {
        [&self.figure.epoch, &self.figure.table]
    }

    fn name(&self) -> String {
        [&self.figure.key, &self.figure.field].map(String::as_str).join(" ").trim().to_owned()
    }
}

/// A number as its source wrote it, in the report's own decimal mark.
fn as_written(text: &str) -> Text {
    text.replace(',', ".")
        .parse::<f64>()
        .map_or_else(|_| text.into(), |value| Text::number(value, decimals(text).min(12)))
}

pub fn appendix(document: &mut Document, all: &[Checked]) {
    if all.is_empty() {
        return;
    }
    let [holds, errata, differs] =
        [Agreement::Holds, Agreement::Erratum, Agreement::Differs].map(|agreement| agreement.count(all));
    let tally = phrase!("verification.tally", all = all.len(), holds = holds, errata = errata, differs = differs);
    let (status, title) = match differs {
        0 => (Status::Passed, phrase!("verification.confirmed")),
        _ => (Status::Failed, phrase!("verification.refuted")),
    };
    document.section(Section::Summary).verdict(status, title, tally.clone());

    let headings = "figure printed correct recomputed tolerance verdict erratum source".split(' ');
    let mut table =
        Table::new(headings.map(|name| Phrase::named("verification_column", name).into()).collect()).unabridged();
    let mut reasons: Vec<&str> = Vec::new();
    for group in grouped(all, |checked| checked.group()) {
        let Figure { epoch, table: name, source, .. } = &group[0].figure;
        let one_source = group.iter().all(|checked| checked.figure.source == *source);
        table.caption(match if one_source { source.as_str() } else { "" } {
            "" => phrase!("verification.group", epoch = epoch, table = name),
            _ => phrase!("verification.cited_group", epoch = epoch, table = name, source = source),
        });
        for checked in group {
            let figure = &checked.figure;
            let reason = (!figure.note.is_empty()).then(|| {
                1 + reasons.iter().position(|known| *known == figure.note).unwrap_or_else(|| {
                    reasons.push(&figure.note);
                    reasons.len() - 1
                })
            });
            let printed = as_written(&figure.printed);
            let correct = figure.correct.as_deref().map(as_written);
            let tolerance = as_written(&figure.tolerance.to_string());
            let cells = row![
                checked.name(),
                printed,
                correct,
                checked.recomputed(),
                tolerance,
                checked.agreement.phrase(),
                reason,
                (!one_source).then_some(&figure.source)
            ];
            table.row(cells).flag(checked.agreement != Agreement::Holds);
        }
    }
    table.control(tally);
    let reasons = (1_usize..)
        .zip(reasons)
        .map(|(number, reason)| phrase!("verification.reason", number = number, reason = reason));
    document
        .appendix(phrase!("verification.title"))
        .paragraph(phrase!("verification.explanation"))
        .table(table)
        .bullets(reasons);
}

/// Every figure of one campaign on a line.
pub fn text(campaign: &str, all: &[Checked]) -> String {
    let english = Language::english();
    let rows = all.iter().map(|checked| {
        let figure = &checked.figure;
        let recomputed = checked.computed.map_or("none".into(), |_| checked.recomputed().typed(english));
        let correct = figure.correct.as_ref().map(|correct| format!(" (correct: {correct}; {})", figure.note));
        let verdict = english.say(&checked.agreement.phrase()) + &correct.unwrap_or_default();
        (vec![figure.epoch.clone(), figure.table.clone(), checked.name(), figure.printed.clone(), recomputed], verdict)
    });
    let (cells, verdicts): (Vec<_>, Vec<_>) = rows.unzip();
    let table = listing::table(campaign, &["epoch", "table", "figure", "printed", "recomputed"], 3, cells);
    // The verdicts follow the aligned columns, since their reasons are of any length.
    let mut lines: Vec<String> = table.trim_end().lines().map(str::to_owned).collect();
    for (line, verdict) in lines.iter_mut().rev().zip(verdicts.iter().rev()) {
        *line += &format!("  {verdict}");
    }
    lines.join("\n") + "\n"
}
