//! The remarks on an epoch, the most urgent first: those that page one has room for, and the others.

use std::collections::BTreeSet;

use super::EpochReport;
use crate::model::settings::{Scale, Section};
use crate::model::{Decimals, Language, Phrase, Role, Warning, listing, phrase, short_listing};
use crate::report::document::{Document, Text};

/// The remarks that page one has room for, in characters, and what each costs beyond its length.
const ROOM: (usize, usize) = (1150, 70);
/// Longer notes leave page one for the list of all remarks.
const LONGEST_NOTE: usize = 260;
/// An observation with a smaller redundancy number is as good as unchecked.
pub const UNCHECKED: f64 = 0.01;

/// The campaign's own words: those that fit page one, or the others.
pub fn notes(report: &EpochReport, short: bool) -> impl Iterator<Item = (Phrase, Text)> {
    let notes =
        [(phrase!("summary.source"), &report.settings.source), (phrase!("summary.notes"), &report.settings.notes)];
    let fits = move |text: &&String| (text.chars().count() <= LONGEST_NOTE) == short;
    notes.into_iter().filter_map(move |(label, text)| Some((label, text.as_ref().filter(fits)?.into())))
}

/// Where the observations check each other too little.
fn weak_checks(report: &EpochReport) -> Vec<Phrase> {
    let (result, mut remarks) = (report.result, Vec::new());
    let Some(adjustment) = result.adjustment.as_ref().filter(|adjustment| adjustment.redundancy > 0) else {
        return remarks;
    };
    if let Some(count) = result.little_redundancy() {
        let effect = result.observations.iter().filter_map(|o| o.mdb_effect_mm).fold(0.0, f64::max);
        remarks.push(phrase!("summary.little_redundancy", count = count, effect = Decimals(effect, 1)));
        if adjustment.scale == Scale::APosteriori && result.points.iter().any(|point| point.confidence_a_mm.is_some()) {
            let factor = Decimals(adjustment.confidence_factor, 1);
            remarks.push(phrase!("summary.rough_precision", confidence = report.confidence(), factor = factor));
        }
    }
    let unchecked = result.observations.iter().filter(|o| o.redundancy.is_some_and(|share| share < UNCHECKED));
    let ends: BTreeSet<_> = unchecked.clone().flat_map(|o| [&o.station, &o.target]).collect();
    let exposed = result.points.iter().filter(|point| point.role != Role::Fixed && ends.contains(&point.id));
    let points = short_listing(8, exposed.map(|point| &point.id));
    remarks
        .extend((!points.is_empty()).then(|| phrase!("summary.unchecked", count = unchecked.count(), points = points)));
    remarks
}

/// Those about the result come before those about the reading of the input.
fn remarks(report: &EpochReport) -> Vec<Phrase> {
    let mut warnings: Vec<Warning> = report.warnings.to_vec();
    warnings.extend(weak_checks(report).into_iter().map(Warning::from));
    if !report.result.alarms.is_empty() {
        let points = listing(report.result.alarms.iter().map(|alarm| &alarm.id));
        warnings.push(phrase!("summary.moved", points = points).into());
    }
    let (suspects, by_chance) = super::quality::suspects_and_chance(report);
    if suspects > 0 && by_chance >= 1.0 {
        warnings.push(phrase!("summary.by_chance", count = Decimals(by_chance, 0)).into());
    }
    let urgent = [
        "summary.moved",
        "deform.not_measured",
        "warning.global_test",
        "warning.outlier",
        "summary.by_chance",
        "deform.",
        "warning.",
        "reduce.closure",
        "summary.",
    ];
    warnings.sort_by_key(|warning| {
        urgent.iter().position(|start| warning.phrase.key.starts_with(start)).unwrap_or(urgent.len())
    });
    let placed = |warning: Warning| match warning.place {
        Some(place) => phrase!("summary.placed", remark = warning.phrase, place = place.to_string()),
        None => warning.phrase,
    };
    warnings.into_iter().map(placed).collect()
}

/// Those that fit page one, and the rest.
pub fn split(report: &EpochReport) -> (Vec<Phrase>, Vec<Phrase>) {
    let (mut remarks, mut used) = (remarks(report), 0);
    let fits = |remark: &&Phrase| {
        used += Language::english().say(remark).chars().count() + ROOM.1;
        used <= ROOM.0
    };
    let rest = remarks.split_off(remarks.iter().take_while(fits).count().max(1).min(remarks.len()));
    (remarks, rest)
}

pub fn section(document: &mut Document, report: &EpochReport) {
    let ((_, rest), notes) = (split(report), notes(report, false).collect::<Vec<_>>());
    if rest.is_empty() && notes.is_empty() {
        return;
    }
    let (all, most) = (rest.len(), report.settings.report.max_rows);
    let shown = if most == 0 { all } else { all.min(most) };
    let section = document.section(Section::Quality).heading(phrase!("heading.remarks"));
    section.facts(notes).bullets(rest.into_iter().take(shown));
    if shown < all {
        section.note(phrase!("page.worst_rows", shown = shown, all = all, file = "result.json"));
    }
}
