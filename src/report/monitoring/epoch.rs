//! The deformation parts of an epoch's report.

use prilog_model::settings::{Deformation, Section};
use prilog_model::{Phrase, PointId, phrase};
use prilog_monitor::limits::AlarmLimits;
use prilog_monitor::{AlarmRecord, Displacement, HypothesisTest, Method, MovementVerdict};

use super::appendices::{self, Workings};
use super::plan::{self, Site};
use super::{charts, coverage, summary, table, tables};
use crate::report::document::{Document, Status, Table, Text, row};
use crate::report::epoch_report::EpochReport;
use crate::report::figure::Map;

fn alarm<'a>(report: &EpochReport<'a>, point: &PointId) -> Option<&'a AlarmRecord> {
    report.result.alarms.iter().find(|alarm| alarm.id == *point)
}

/// Words the verdict on the structure that the result holds.
fn verdict(report: &EpochReport, rows: &[&Displacement]) -> Option<(Status, Phrase, Phrase)> {
    let verdict = report.result.movement?;
    let has_limit = |id: &PointId| AlarmLimits::of(id, &report.settings.deformation).displacement.lowest().is_some();
    let mut moved: Vec<&Displacement> = rows.iter().copied().filter(|row| row.significant).collect();
    moved.retain(|row| verdict != MovementVerdict::Moved || !has_limit(&row.id));
    moved.sort_by(|a, b| b.displacement_mm.total_cmp(&a.displacement_mm));
    let moved: Vec<&PointId> = moved.iter().map(|row| &row.id).collect();
    let (status, title, text) = summary::worded(verdict, &report.result.alarms, &moved, has_limit)?;
    let compared = report.result.compared.as_ref();
    Some((status, coverage::qualified(title, verdict, compared), coverage::explained(text, compared)))
}

fn map(report: &EpochReport, rows: &[&Displacement]) -> Option<(Map, Phrase)> {
    let by_name: std::collections::BTreeMap<_, _> = rows.iter().map(|&row| (&row.id, row)).collect();
    let sites = report.result.points.iter().filter_map(|point| {
        Some(Site {
            id: &point.id,
            role: point.role,
            at: point.drawn_at?,
            displacement: by_name.get(&point.id).map(|&row| row.clone()),
            level: alarm(report, &point.id).map(|alarm| alarm.level),
            missed: false,
        })
    });
    plan::vectors(&sites.collect::<Vec<_>>())
}

fn points(report: &EpochReport, rows: &[&Displacement]) -> Table {
    let columns = "point status east north height length detectable warning_limit alarm_limit zero";
    let mut table = table(columns, report.settings);
    for row in rows {
        let alarm = alarm(report, &row.id);
        table.offer(tables::is_grave(alarm), tables::severity(alarm, row.displacement_mm), || {
            let mut cells = row![&row.id, tables::status(alarm, row.significant)];
            cells.extend([row.east_mm, row.north_mm, row.height_mm].map(|value| Text::signed(value, 1)));
            cells.extend([Some(row.displacement_mm), row.detectable_mm].map(|value| Text::number(value, 1)));
            cells.extend(tables::limits(AlarmLimits::of(&row.id, &report.settings.deformation)));
            [cells, row![&row.zero_epoch]].concat()
        });
    }
    table
}

/// Two epochs give no velocity, so the limits on it are only pointed to.
fn limits(settings: &Deformation) -> Phrase {
    let timed = settings.limits.iter().flat_map(|group| [group.warning_mm_per_year, group.alarm_mm_per_year]);
    if timed.chain([settings.warning_mm_per_year, settings.alarm_mm_per_year]).all(|limit| limit.is_none()) {
        return summary::limits(settings);
    }
    let mut untimed = Deformation { warning_mm_per_year: None, alarm_mm_per_year: None, ..settings.clone() };
    untimed.limits.retain(|group| group.warning_mm.or(group.alarm_mm).is_some());
    let is_set = untimed.warning_mm.or(untimed.alarm_mm).is_some() || !untimed.limits.is_empty();
    let limits = if is_set { summary::limits(&untimed) } else { phrase!("monitoring.no_displacement_limits") };
    phrase!("monitoring.velocity_elsewhere", limits = limits)
}

pub fn section(document: &mut Document, report: &EpochReport) {
    let result = report.result;
    let settings = report.settings;
    let Some(method) = Method::governing(settings) else { return };
    let rows: Vec<&Displacement> = result.displacements.iter().filter(|row| row.method == method).collect();
    if let Some((status, title, text)) = verdict(report, &rows) {
        document.section(Section::Summary).verdict(status, title, text);
    }
    if rows.is_empty() {
        return;
    }
    let section = document.section(Section::Deformation).heading(phrase!("monitoring.movement"));
    let of_heights = result.heights.as_ref().and_then(|heights| heights.congruence.as_ref());
    let mut facts = vec![
        (phrase!("monitoring.limits"), limits(&settings.deformation)),
        (phrase!("monitoring.method"), summary::footing(method, result.congruence.as_ref())),
    ];
    facts.extend(summary::footing_of_heights(method, result.congruence.as_ref(), of_heights));
    section.facts(facts);
    section.table(tables::alarms(&result.alarms, settings).in_file("result.json"));
    section.paragraph(phrase!("monitoring.state_text")).table(points(report, &rows));
    let past = settings.deformation.events.iter().filter(|event| result.date.is_none_or(|date| event.date <= date));
    tables::events(section, past, settings);
    if let Some((map, caption)) = map(report, &rows) {
        section.figure("displacements", caption, map.at_most(105.0));
    }
    let degrees_of_freedom =
        of_heights.or(result.congruence.as_ref()).and_then(|congruence| congruence.degrees_of_freedom);
    let factor = HypothesisTest::new(settings.adjustment.confidence.0, degrees_of_freedom).factor(1);
    if let Some(chart) = charts::heights(rows.iter().map(|&row| (row, factor))) {
        section.figure("heights", phrase!("monitoring.heights_caption"), chart);
    }
}

pub fn appendices(document: &mut Document, report: &EpochReport) {
    let result = report.result;
    let workings = Workings {
        epoch: &result.epoch,
        congruence: result.congruence.as_ref(),
        height_congruence: result.heights.as_ref().and_then(|heights| heights.congruence.as_ref()),
        differences: &result.direction_differences,
        checks: &result.orientation_checks,
        displacements: &result.displacements,
    };
    appendices::add(document, &[workings], report.settings);
}
