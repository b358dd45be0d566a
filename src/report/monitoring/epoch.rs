//! The deformation parts of an epoch's report.

use super::appendices::{self, Workings};
use super::plan::{self, Site};
use super::{charts, summary, table, tables};
use crate::deform::alarms::Allowance;
use crate::deform::{Alarm, Displacement, Judge, Method};
use crate::model::settings::{Deformation, Section};
use crate::model::{Phrase, PointId, phrase};
use crate::report::EpochReport;
use crate::report::document::{Document, Status, Table, Text, row};
use crate::report::figure::Map;

/// The warnings that forbid the verdict "stable".
const SERIOUS: [&str; 8] =
    ["no_reference", "not_measured", "not_compared", "too_weak", "widened", "incongruent", "disputed", "fixed_changed"];

fn leaves_open(key: &str) -> bool {
    key.strip_prefix("deform.").is_some_and(|name| SERIOUS.contains(&name))
}

fn alarm<'a>(report: &EpochReport<'a>, point: &PointId) -> Option<&'a Alarm> {
    report.result.alarms.iter().find(|alarm| alarm.id == *point)
}

fn verdict(report: &EpochReport, rows: &[&Displacement]) -> Option<(Status, Phrase, Phrase)> {
    let is_serious = |key: &str| {
        ["warning.fixed_point_moved", "warning.global_test"].contains(&key) && !rows.is_empty() || leaves_open(key)
    };

    let mut moved: Vec<&Displacement> = rows.iter().copied().filter(|row| row.significant).collect();
    moved.sort_by(|a, b| b.displacement_mm.total_cmp(&a.displacement_mm));
    let limit = |row: &Displacement| Allowance::of(&row.id, &report.settings.deformation).displacement.lowest();
    // Beyond its limit and yet without an alarm is an epoch before the reference, which is not judged.
    if report.result.alarms.is_empty()
        && rows.iter().any(|row| limit(row).is_some_and(|limit| row.displacement_mm > limit))
    {
        return None;
    }
    let is_open = report.warnings.iter().any(|warning| is_serious(&warning.phrase.key));
    let incomplete = is_open.then(|| summary::incomplete(&moved.iter().map(|row| &row.id).collect::<Vec<_>>()));
    let judged = moved.iter().all(|row| limit(row).is_some());
    let names: Vec<&PointId> =
        moved.into_iter().filter(|row| judged || limit(row).is_none()).map(|row| &row.id).collect();
    summary::alarming(&report.result.alarms)
        .or(incomplete)
        .or((!rows.is_empty()).then(|| summary::calm(&names, judged)))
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
            cells.extend(tables::limits(Allowance::of(&row.id, &report.settings.deformation)));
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
    let (result, settings) = (report.result, report.settings);
    let Some(method) = Method::governing(settings) else { return };
    let rows: Vec<&Displacement> = result.displacements.iter().filter(|row| row.method == method).collect();
    if let Some((status, title, text)) = verdict(report, &rows) {
        document.section(Section::Summary).verdict(status, title, text);
    }
    if rows.is_empty() {
        return;
    }
    let section = document.section(Section::Deformation).heading(phrase!("monitoring.movement"));
    section.facts([
        (phrase!("monitoring.limits"), limits(&settings.deformation)),
        (phrase!("monitoring.method"), summary::footing(method, result.congruence.as_ref())),
    ]);
    section.table(tables::alarms(&result.alarms, settings).in_file("result.json"));
    section.paragraph(phrase!("monitoring.state_text")).table(points(report, &rows));
    section.bullets(
        report.warnings.iter().map(|warning| warning.phrase.clone()).filter(|phrase| leaves_open(&phrase.key)),
    );
    let past = settings.deformation.events.iter().filter(|event| result.date.is_none_or(|date| event.date <= date));
    tables::events(section, past, settings);
    if let Some((map, caption)) = map(report, &rows) {
        section.figure("displacements", caption, map.at_most(105.0));
    }
    let freedom = result.congruence.as_ref().and_then(|congruence| congruence.freedom);
    let factor = Judge::new(settings.adjustment.confidence.0, freedom).factor(1);
    if let Some(chart) = charts::heights(rows.iter().map(|&row| (row, factor))) {
        section.figure("heights", phrase!("monitoring.heights_caption"), chart);
    }
}

pub fn appendices(document: &mut Document, report: &EpochReport) {
    let result = report.result;
    let workings = Workings {
        epoch: &result.epoch,
        congruence: result.congruence.as_ref(),
        differences: &result.direction_differences,
        checks: &result.orientation_checks,
        displacements: &result.displacements,
    };
    appendices::add(document, &[workings], report.settings);
}
