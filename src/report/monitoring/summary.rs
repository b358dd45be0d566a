//! Page one of a campaign: stable, warning or alarm; which points, how far, and since when.

use super::{CampaignReport, state, tables};
use crate::deform::congruence::Congruence;
use crate::deform::series::{Epoch, Series};
use crate::deform::standing::Verdict;
use crate::deform::{Alarm, Level, Method};
use crate::model::settings::{Deformation, Section};
use crate::model::{Decimals, Language, Phrase, PointId, phrase, short_listing};
use crate::report::document::{Document, Status, Text};

/// The lines that page one has for alarms and notices, and the characters in one.
const ROOM: (usize, usize) = (17, 105);
const MOST_ALARMS: usize = 8;

/// A list short enough for a verdict.
pub fn few<'a>(points: impl IntoIterator<Item = &'a PointId>) -> String {
    let mut points: Vec<_> = points.into_iter().collect();
    points.dedup();
    short_listing(7, points)
}

/// The verdict that alarms give, if there are any.
pub fn alarming(alarms: &[Alarm]) -> Option<(Status, Phrase, Phrase)> {
    let level = alarms.iter().map(|alarm| alarm.level).max()?;
    let points = few(alarms.iter().filter(|alarm| alarm.level == level).map(|alarm| &alarm.id));
    Some(match level {
        Level::Alarm => {
            (Status::Failed, phrase!("movement_verdict.alarm"), phrase!("movement_verdict.alarm_text", points = points))
        }
        Level::Warning => (
            Status::Warning,
            phrase!("movement_verdict.warning"),
            phrase!("movement_verdict.warning_text", points = points),
        ),
    })
}

/// The verdict on points within their limits, of which `moved` have moved significantly.
pub fn calm(moved: &[&PointId], judged: bool) -> (Status, Phrase, Phrase) {
    let (stable, points) = (phrase!("movement_verdict.stable"), few(moved.iter().copied()));
    match (moved.is_empty(), judged) {
        (true, _) => (Status::Passed, stable, phrase!("movement_verdict.still_text")),
        (false, true) => (Status::Passed, stable, phrase!("movement_verdict.within_text", points = points)),
        (false, false) => {
            (Status::Note, phrase!("movement_verdict.moved"), phrase!("movement_verdict.moved_text", points = points))
        }
    }
}

pub fn incomplete(moved: &[&PointId]) -> (Status, Phrase, Phrase) {
    let text = match moved {
        [] => phrase!("movement_verdict.incomplete_text"),
        _ => phrase!("movement_verdict.incomplete_moved_text", points = few(moved.iter().copied())),
    };
    (Status::Warning, phrase!("movement_verdict.incomplete"), text)
}

fn verdict(report: &CampaignReport) -> (Status, Phrase, Phrase) {
    let (series, verdict) = (report.series, report.standing.verdict);
    let moved = report.foremost(usize::MAX, |point| {
        point.latest().is_some_and(|(_, shift)| shift.significant())
            && (verdict != Verdict::Moved || !point.allowance.is_set())
    });
    let moved: Vec<&PointId> = moved.iter().map(|point| &point.point.id).collect();
    let (failed, all) = (series.epochs.iter().filter(|epoch| epoch.track.is_err()).count(), series.epochs.len());
    alarming(&report.standing.alarms).unwrap_or_else(|| match verdict {
        Verdict::NotAsked if failed > 0 => (
            Status::Failed,
            phrase!("movement_verdict.failures"),
            phrase!("movement_verdict.failures_text", failed = failed, all = all),
        ),
        Verdict::NotAsked => {
            (Status::Note, phrase!("movement_verdict.not_asked"), phrase!("movement_verdict.not_asked_text"))
        }
        Verdict::TooEarly if all > 0 && series.epochs.iter().all(Epoch::is_planned) => {
            (Status::Note, phrase!("movement_verdict.plans"), phrase!("movement_verdict.plans_text"))
        }
        Verdict::TooEarly => {
            (Status::Note, phrase!("movement_verdict.too_early"), phrase!("movement_verdict.too_early_text"))
        }
        Verdict::Stable | Verdict::Moved => calm(&moved, verdict == Verdict::Stable),
        Verdict::Incomplete | Verdict::Warning | Verdict::Alarm => incomplete(&moved),
    })
}

fn highlights(report: &CampaignReport) -> Vec<(Phrase, Text)> {
    let measured = report.series.epochs.iter().filter(|epoch| !epoch.is_planned()).count();
    let mut items = vec![(phrase!("monitoring.epoch_count"), measured.into())];
    items.push((phrase!("monitoring.point_count"), report.compared().count().into()));
    let latest = report.compared().filter_map(|point| point.latest());
    let significant = latest.clone().filter(|(_, shift)| shift.significant()).count();
    if let Some((_, shift)) = latest.max_by(|a, b| a.1.length_mm().total_cmp(&b.1.length_mm())) {
        items.push((phrase!("monitoring.moved_count"), significant.into()));
        let size = phrase!("monitoring.size", size = Decimals(shift.length_mm(), 1));
        items.push((phrase!("monitoring.largest", point = &shift.id), size.into()));
    }
    items
}

pub fn limits(settings: &Deformation) -> Phrase {
    let limits = [
        ("warning", settings.warning_mm),
        ("alarm", settings.alarm_mm),
        ("warning_velocity", settings.warning_mm_per_year),
        ("alarm_velocity", settings.alarm_mm_per_year),
    ];
    let worded = limits
        .into_iter()
        .filter_map(|(name, limit)| Some(Phrase::named("movement_limit", name).with("limit", tables::limit(limit?.0))));
    let limits: Vec<Phrase> = worded.collect();
    let points = few(settings.limits.iter().flat_map(|group| &group.points));
    match (limits.is_empty(), points.is_empty()) {
        (true, true) => phrase!("monitoring.no_limits"),
        (true, false) => phrase!("monitoring.only_own_limits", points = points),
        (false, true) => phrase!("monitoring.common_limits", limits = limits),
        (false, false) => phrase!("monitoring.own_limits", limits = limits, points = points),
    }
}

/// The method, and what its displacements are measured against.
pub fn footing(method: Method, congruence: Option<&Congruence>) -> Phrase {
    match congruence.filter(|_| method == Method::Congruence) {
        None if method == Method::Congruence => phrase!("monitoring.by_congruence"),
        None => phrase!("monitoring.against_targets"),
        Some(found) if found.defect == 0 => phrase!("monitoring.against_fixed"),
        Some(found) if found.stable.is_empty() => {
            phrase!("monitoring.against_undecided", points = few(&found.undecided))
        }
        Some(found) => phrase!("monitoring.against_stable", points = few(&found.stable)),
    }
}

fn facts(series: &Series) -> Vec<(Phrase, Text)> {
    let Some(method) = Method::governing(series.settings) else {
        return Vec::new();
    };
    let congruence = series.newest().and_then(|(_, track)| track.congruence.as_ref());
    vec![
        (phrase!("monitoring.limits"), limits(&series.settings.deformation).into()),
        (phrase!("monitoring.method"), footing(method, congruence).into()),
    ]
}

fn cover(document: &mut Document, series: &Series) {
    let newest = series.newest().map(|(at, _)| &series.epochs[at]);
    document.date = newest.and_then(|epoch| epoch.date).map(|date| date.day());
    if let Some((reference, newest)) =
        series.reference.map(|at| &series.epochs[at]).zip(newest).filter(|(a, b)| a.name != b.name)
    {
        document.subtitle = phrase!("monitoring.subtitle", newest = newest.name, reference = reference.name).into();
    }
}

pub fn page_one(document: &mut Document, report: &CampaignReport) {
    let (series, alarms) = (report.series, &report.standing.alarms);
    cover(document, series);
    let (status, title, text) = verdict(report);
    let summary = document.section(Section::Summary).verdict(status, title, text);
    // Where movement is the subject, only the newest epoch bears on the verdict.
    let poor = short_listing(7, series.poor_epochs());
    if !report.monitors() && !poor.is_empty() {
        summary.verdict(
            Status::Failed,
            phrase!("movement_verdict.poor"),
            phrase!("movement_verdict.poor_text", epochs = poor),
        );
    }
    let first_alarms = &alarms[..alarms.len().min(MOST_ALARMS)];
    summary.table(tables::alarms(first_alarms, series.settings));
    if report.monitors() {
        summary.highlights(highlights(report)).facts(facts(series));
    }

    let mut lines = first_alarms.len();
    let mut notices: Vec<Phrase> = report.standing.notices.iter().map(|notice| notice.phrase.clone()).collect();
    let fits = |notice: &&Phrase| {
        lines += Language::english().say(notice).chars().count().div_ceil(ROOM.1);
        lines <= ROOM.0
    };
    let rest = notices.split_off(notices.iter().take_while(fits).count());
    if !notices.is_empty() {
        summary.subheading(phrase!("summary.attention")).bullets(notices);
    }
    if !rest.is_empty() || alarms.len() > MOST_ALARMS {
        summary.note(phrase!("monitoring.continued"));
        let section = document.section(Section::Deformation).heading(phrase!("monitoring.all_findings"));
        section.table(tables::alarms(&alarms[first_alarms.len()..], series.settings)).bullets(rest);
    }
    document.vignette = state::map(report).map(|(map, _)| map.at_most(75.0));

    let notes =
        [(phrase!("summary.source"), &series.settings.source), (phrase!("summary.notes"), &series.settings.notes)];
    let section = if report.monitors() { Section::Legend } else { Section::Summary };
    let notes: Vec<_> = notes.into_iter().filter_map(|(label, text)| Some((label, text.as_ref()?))).collect();
    if section == Section::Legend && !notes.is_empty() {
        document.section(section).heading(phrase!("monitoring.about"));
    }
    document.section(section).facts(notes);
}
