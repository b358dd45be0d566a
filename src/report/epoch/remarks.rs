//! The findings of an epoch in its report: the doubts on page one, and the routine notes where there is room.

use prilog_model::settings::{Scale, Section};
use prilog_model::{Code, Decimals, Finding, Phrase, listing, phrase};

use super::EpochReport;
use crate::report::document::{Document, Text};
use crate::report::finding::placed;
use crate::report::page_one::{PageOne, Room};

/// What page one has left under the verdict and the key figures.
const ROOM: Room = Room { lines: 13 };
/// What the line on unchecked points takes of that, with the condition that it puts on the precision.
const UNCHECKED_LINES: usize = 4;
/// Up to this redundancy, a confidence radius is over six standard deviations, which needs a word.
const ROUGH_ESTIMATE: usize = 2;
/// What the two lines on the heights beside a plan take.
const HEIGHT_LINES: usize = 3;
/// Longer notes leave page one for the list of all remarks.
const LONGEST_NOTE: usize = 260;

/// The campaign's own words: those that fit page one, or the others.
pub fn notes(report: &EpochReport, short: bool) -> impl Iterator<Item = (Phrase, Text)> {
    let notes =
        [(phrase!("summary.source"), &report.settings.source), (phrase!("summary.notes"), &report.settings.notes)];
    let fits = move |text: &&String| (text.chars().count() <= LONGEST_NOTE) == short;
    notes.into_iter().filter_map(move |(label, text)| Some((label, text.as_ref().filter(fits)?.into())))
}

/// What a client asks about first stands first. The rest keep the order of the work, so a cause precedes its effects.
fn urgency(finding: &Finding) -> u8 {
    match finding.code {
        Code::PointsNotMeasured | Code::PointsHangOnOneSight => 0,
        Code::GlobalTestFailed => 1,
        Code::WrongTarget | Code::CommonCause | Code::SuspectsInseparable | Code::CircleMayHaveMoved => 2,
        Code::OutliersKept | Code::OutlierRemoved | Code::OutlierReweighted | Code::LastCheckLost => 3,
        _ => 4,
    }
}

/// What helps to read the findings, and is none itself.
fn explanations(report: &EpochReport) -> Vec<Phrase> {
    let result = report.result;
    let mut explanations = Vec::new();
    let (suspects, by_chance) = super::quality::suspects_and_chance(report);
    let has_suspects = result.findings.0.iter().any(|finding| finding.code == Code::OutliersKept);
    if has_suspects && suspects > 0 && by_chance >= 1.0 {
        explanations.push(phrase!("summary.by_chance", count = Decimals(by_chance, 0)));
    }
    if let Some(adjustment) = &result.adjustment
        && adjustment.scale == Scale::APosteriori
        && adjustment.sigma0.is_some()
        && adjustment.redundancy <= ROUGH_ESTIMATE
        && result.points.iter().any(|point| point.confidence_a_mm.is_some())
    {
        let factor = Decimals(adjustment.confidence_factor, 1);
        explanations.push(phrase!("summary.rough_precision", confidence = report.confidence(), factor = factor));
    }
    explanations
}

fn arrange(report: &EpochReport) -> PageOne {
    let result = report.result;
    // Unchecked points have a line of their own among the summary's facts.
    let mut findings: Vec<&Finding> =
        result.findings.0.iter().filter(|finding| finding.code != Code::ObservationsUnchecked).collect();
    findings.sort_by_key(|finding| urgency(finding));
    let doubts = findings.iter().filter(|finding| finding.is_doubt()).map(|doubt| (doubt.code, placed(doubt)));
    let notes = findings.iter().filter(|finding| !finding.is_doubt()).map(|note| placed(note));
    let room = Room { lines: ROOM.lines - if findings.len() < result.findings.0.len() { UNCHECKED_LINES } else { 0 } };
    let room = Room { lines: room.lines - if result.heights.is_some() { HEIGHT_LINES } else { 0 } };
    let mut page = PageOne::arrange(room, doubts.collect(), explanations(report).into_iter().chain(notes).collect());
    if !result.alarms.is_empty() {
        page.doubts.insert(0, phrase!("summary.moved", points = listing(result.alarms.iter().map(|alarm| &alarm.id))));
    }
    page
}

/// Adds them to the summary.
pub fn add(document: &mut Document, report: &EpochReport) {
    let page = arrange(report);
    let summary = document.section(Section::Summary);
    page.print(summary);
    if page.is_empty() {
        summary.subheading(phrase!("summary.attention")).paragraph(phrase!("summary.nothing"));
    }
    if !page.rest.is_empty() {
        summary.note(phrase!("summary.more", count = page.rest.len()));
    }
}

/// Those for which page one had no room.
pub fn section(document: &mut Document, report: &EpochReport) {
    let rest = arrange(report).rest;
    let notes: Vec<_> = notes(report, false).collect();
    if rest.is_empty() && notes.is_empty() {
        return;
    }
    let all = rest.len();
    let most = report.settings.report.max_rows;
    let shown = if most == 0 { all } else { all.min(most) };
    let section = document.section(Section::Quality).heading(phrase!("heading.remarks"));
    section.facts(notes).bullets(rest.into_iter().take(shown));
    if shown < all {
        section.note(phrase!("page.worst_rows", shown = shown, all = all, file = "result.json"));
    }
}
