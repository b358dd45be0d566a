//! Page one of a campaign: stable, warning or alarm; which points, how far, and since when.

use prilog_model::settings::{Deformation, Section};
use prilog_model::{Decimals, MM, Phrase, PointId, phrase, short_listing};
use prilog_monitor::congruence::{Congruence, Footing};
use prilog_monitor::series::{Epoch, Series};
use prilog_monitor::{AlarmRecord, Level, Method, MovementVerdict};

use super::{CampaignReport, coverage, episodes, state, tables};
use crate::report::document::{Document, Status, Text};
use crate::report::finding::placed;
use crate::report::page_one::{PageOne, Room};

/// The lines that page one has for alarms and findings.
const LINES: usize = 17;
const MOST_ALARMS: usize = 8;
const MOST_ENDED: usize = 3;

/// A list short enough for a verdict.
pub fn few<'a>(points: impl IntoIterator<Item = &'a PointId>) -> String {
    let mut points: Vec<_> = points.into_iter().collect();
    points.dedup();
    short_listing(7, points)
}

/// A verdict on movement in words; none where nothing was compared. `moved` are the points to name where no alarm
/// stands.
pub fn worded(
    verdict: MovementVerdict,
    alarms: &[AlarmRecord],
    moved: &[&PointId],
    has_limit: impl Fn(&PointId) -> bool,
) -> Option<(Status, Phrase, Phrase)> {
    let at = |level| few(alarms.iter().filter(|alarm| alarm.level == level).map(|alarm| &alarm.id));
    let points = few(moved.iter().copied());
    let (status, title, text) = match verdict {
        MovementVerdict::Alarm => {
            (Status::Failed, "alarm", phrase!("movement_verdict.alarm_text", points = at(Level::Alarm)))
        }
        MovementVerdict::Warning => {
            (Status::Warning, "warning", phrase!("movement_verdict.warning_text", points = at(Level::Warning)))
        }
        MovementVerdict::Unconfirmed if moved.is_empty() => {
            (Status::Warning, "incomplete", phrase!("movement_verdict.incomplete_text"))
        }
        MovementVerdict::Unconfirmed => {
            (Status::Warning, "incomplete", phrase!("movement_verdict.incomplete_moved_text", points = points))
        }
        MovementVerdict::Moved if moved.is_empty() => {
            (Status::Note, "moved", phrase!("movement_verdict.together_text"))
        }
        MovementVerdict::Moved => (Status::Note, "moved", phrase!("movement_verdict.moved_text", points = points)),
        MovementVerdict::Stable if moved.is_empty() => {
            (Status::Passed, "stable", phrase!("movement_verdict.still_text"))
        }
        MovementVerdict::Stable if !moved.iter().any(|point| has_limit(point)) => {
            (Status::Passed, "stable", phrase!("movement_verdict.chance_text", points = points))
        }
        MovementVerdict::Stable => (Status::Passed, "stable", phrase!("movement_verdict.within_text", points = points)),
        MovementVerdict::NotCompared | MovementVerdict::Failed => return None,
    };
    Some((status, Phrase::named("movement_verdict", title), text))
}

fn verdict(report: &CampaignReport) -> (Status, Phrase, Phrase) {
    let verdict = report.standing.verdict;
    let moved = report.foremost(usize::MAX, |point| {
        point.latest().is_some_and(|(_, shift)| shift.significant())
            && (verdict != MovementVerdict::Moved || !point.limits.is_set())
    });
    let moved: Vec<&PointId> = moved.iter().map(|point| &point.point.id).collect();
    let has_limit = |id: &PointId| report.series.point(id).is_some_and(|point| point.limits.is_set());
    worded(verdict, report.alarms, &moved, has_limit).unwrap_or_else(|| why_not_compared(report.series, verdict))
}

fn why_not_compared(series: &Series, verdict: MovementVerdict) -> (Status, Phrase, Phrase) {
    let all = series.epochs.len();
    if verdict == MovementVerdict::Failed {
        let failed = series.epochs.iter().filter(|epoch| epoch.summary.is_err()).count();
        let text = phrase!("movement_verdict.failures_text", failed = failed, all = all);
        (Status::Failed, phrase!("movement_verdict.failures"), text)
    } else if series.reference.is_none() {
        (Status::Note, phrase!("movement_verdict.not_asked"), phrase!("movement_verdict.not_asked_text"))
    } else if all > 0 && series.epochs.iter().all(Epoch::is_planned) {
        (Status::Note, phrase!("movement_verdict.plans"), phrase!("movement_verdict.plans_text"))
    } else {
        (Status::Note, phrase!("movement_verdict.too_early"), phrase!("movement_verdict.too_early_text"))
    }
}

/// The campaign's own findings and the doubts of its newest epoch.
fn findings(report: &CampaignReport, room: Room) -> PageOne {
    let status = report.standing;
    let own = status.distinct_notices().chain(&status.folder_doubts);
    let mut doubts: Vec<_> =
        own.filter(|finding| finding.is_doubt()).map(|doubt| (doubt.code, placed(doubt))).collect();
    if let Some((newest, _)) = report.series.newest() {
        let epoch = report.series.epochs[newest].name;
        let worded = |doubt| phrase!("monitoring.epoch_doubt", epoch = epoch, doubt = placed(doubt));
        doubts.extend(status.epoch_doubts.iter().map(|doubt| (doubt.code, worded(doubt))));
    }
    PageOne::arrange(room, doubts, status.notices.iter().filter(|finding| !finding.is_doubt()).map(placed).collect())
}

fn highlights(report: &CampaignReport) -> Vec<(Phrase, Text)> {
    let measured = report.series.epochs.iter().filter(|epoch| !epoch.is_planned()).count();
    let mut items = vec![(phrase!("monitoring.epoch_count"), measured.into())];
    items.push((phrase!("monitoring.point_count"), report.compared().count().into()));
    let latest = report.compared().filter_map(|point| point.latest());
    let significant = latest.clone().filter(|(_, shift)| shift.significant()).count();
    // An alarm in the height counts although the latest epoch measured only the plan.
    let standing = report.alarms.iter().filter(|alarm| alarm.last_measured_mm.is_none());
    let sizes = latest.map(|(_, shift)| (&shift.id, shift.length() / MM));
    let sizes = sizes.chain(standing.map(|alarm| (&alarm.id, alarm.displacement_mm)));
    if let Some((point, size)) = sizes.max_by(|(_, a), (_, b)| a.total_cmp(b)) {
        items.push((phrase!("monitoring.moved_count"), significant.into()));
        let size = phrase!("monitoring.size", size = Decimals(size, 1));
        items.push((phrase!("monitoring.largest", point = point), size.into()));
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
        Some(found) if found.footing == Footing::Fixed => phrase!("monitoring.against_fixed"),
        Some(found) if found.stable.is_empty() => {
            phrase!("monitoring.against_undecided", points = few(&found.undecided))
        }
        Some(found) => phrase!("monitoring.against_stable", points = few(&found.stable)),
    }
}

/// What the heights beside a plan are measured against, where that is something else.
pub fn footing_of_heights(
    method: Method,
    of_plan: Option<&Congruence>,
    of_heights: Option<&Congruence>,
) -> Option<(Phrase, Phrase)> {
    let own = footing(Method::Congruence, Some(of_heights?));
    (own != footing(method, of_plan)).then(|| (phrase!("heights.footing"), own))
}

fn facts(series: &Series) -> Vec<(Phrase, Text)> {
    let Some(method) = Method::governing(series.settings) else {
        return Vec::new();
    };
    let newest = series.newest().map(|(_, summary)| summary);
    let of_heights = newest.and_then(|summary| summary.height_congruence.as_ref());
    let congruence = newest.and_then(|summary| summary.congruence.as_ref()).or(of_heights);
    let mut facts = vec![
        (phrase!("monitoring.limits"), limits(&series.settings.deformation).into()),
        (phrase!("monitoring.method"), footing(method, congruence).into()),
    ];
    facts.extend(footing_of_heights(method, congruence, of_heights).map(|(label, text)| (label, text.into())));
    facts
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
    let series = report.series;
    let alarms = report.alarms;
    cover(document, series);
    let (status, title, text) = verdict(report);
    let title = coverage::qualified(title, report.standing.verdict, series.coverage());
    let text = coverage::explained(text, series.coverage());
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
    let ended = episodes::ended(&report.standing.memory);
    let (latest_ended, earlier) = ended.split_at(ended.len().min(MOST_ENDED));
    let mut lines = LINES - first_alarms.len();
    if !ended.is_empty() {
        summary.subheading(phrase!("episode.ended")).table(episodes::listed(latest_ended, series.settings));
        // The heading and the table's head take four more.
        lines -= latest_ended.len() + 4;
    }
    if report.monitors() {
        summary.highlights(highlights(report)).facts(facts(series));
    }

    let page = findings(report, Room { lines });
    page.print(summary);
    let has_more = !page.rest.is_empty() || alarms.len() > MOST_ALARMS;
    if has_more || !earlier.is_empty() {
        summary.note(phrase!("monitoring.continued"));
    }
    if has_more {
        let section = document.section(Section::Deformation).heading(phrase!("monitoring.all_findings"));
        section.table(tables::alarms(&alarms[first_alarms.len()..], series.settings)).bullets(page.rest);
    }
    episodes::section(document, earlier, series.settings);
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
