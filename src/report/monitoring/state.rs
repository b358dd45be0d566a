//! Where each point of a campaign stands at its latest measurement.

use prilog_model::settings::Section;
use prilog_model::{MM, Phrase, Role, phrase};
use prilog_monitor::series::Component;
use prilog_monitor::{Displacement, Method};

use super::plan::{self, Site};
use super::{CampaignReport, charts, table, tables};
use crate::report::document::{Document, Table, Text, row};
use crate::report::figure::Map;

/// Each point's latest displacement in the plan.
pub fn map(report: &CampaignReport) -> Option<(Map, Phrase)> {
    let series = report.series;
    let method = Method::governing(report.series.settings)?;
    let (newest, summary) = series.newest()?;
    let fixed = summary.fixed.iter().filter_map(|point| {
        Some(Site {
            id: &point.id,
            role: Role::Fixed,
            at: point.drawn_at?,
            displacement: None,
            level: None,
            missed: false,
        })
    });
    let points = series.points.iter().filter(|point| !point.point.temporary || report.alarm(point).is_some());
    let sites = points.filter_map(|point| {
        let latest = point.measured().rfind(|(_, shift)| shift.parts.plan).or(point.latest());
        Some(Site {
            id: &point.point.id,
            role: point.point.role,
            at: point.entries.iter().rev().find_map(|entry| entry.point?.drawn_at)?,
            displacement: latest
                .filter(|(entry, _)| !series.is_zero(entry))
                .map(|(_, shift)| Displacement::of(method, shift)),
            level: report.alarm(point).map(|alarm| alarm.level),
            missed: !point.retired && !point.is_in(newest),
        })
    });
    plan::vectors(&fixed.chain(sites).collect::<Vec<_>>())
}

fn points(report: &CampaignReport) -> Table {
    let series = report.series;
    let components = Component::of(report.series.settings);
    let names = components.map(|component| component.name).join(" ");
    let columns = format!("point status {names} length detectable warning_limit alarm_limit velocity proven remark");
    let mut table = table(&columns, series.settings).in_file("series.csv");
    let newest = series.epochs.iter().rposition(|epoch| !epoch.is_planned());
    let listed = series.points.iter().filter(|point| !point.point.temporary || point.measured().nth(1).is_some());
    for (point, (entry, shift)) in listed.filter_map(|point| Some((point, point.latest()?))) {
        let alarm = report.alarm(point);
        let millimetres = |size: Option<f64>| size.filter(|_| !series.is_zero(entry)).map(|size| size / MM);
        let mut cells = row![&shift.id, report.status(point)];
        cells.extend(components.map(|c| Text::signed(millimetres(c.part_of(shift.vector, shift.parts)), 1)));
        cells.extend([Some(shift.length()), shift.detectable].map(|size| Text::number(millimetres(size), 1)));
        cells.extend(tables::limits(point.limits));
        cells.push(Text::number(entry.velocity.map(|velocity| velocity.speed() / MM), 1));
        let proven = entry.velocity.map(|velocity| match velocity.significant {
            true => phrase!("movement_cell.yes"),
            false => phrase!("movement_cell.no"),
        });
        let remark = if Some(entry.epoch) != newest {
            Some(phrase!("movement_cell.as_of", epoch = series.epochs[entry.epoch].name))
        } else if series.reference.is_some_and(|reference| series.epochs[reference].name != &*shift.zero) {
            Some(phrase!("movement_cell.counted_from", epoch = &*shift.zero))
        } else {
            (!point.is_object()).then(|| phrase!("role.reference"))
        };
        cells.extend(row![proven, remark]);
        table.row(cells).flag(tables::is_grave(alarm)).severity(tables::severity(alarm, shift.length() / MM));
    }
    table
}

pub fn section(document: &mut Document, report: &CampaignReport) {
    let section = document.section(Section::Deformation).heading(phrase!("monitoring.state"));
    section.paragraph(phrase!("monitoring.state_text")).table(points(report));
    if let Some((map, caption)) = map(report) {
        section.figure("displacements", caption, map.at_most(90.0));
    }
    let latest = report.compared().filter_map(|point| point.measured().rfind(|(_, shift)| shift.parts.height));
    let latest = latest.filter(|(entry, _)| !report.series.is_zero(entry));
    let rows: Vec<_> =
        latest.map(|(entry, shift)| (Displacement::of(Method::Congruence, shift), entry.band_factor)).collect();
    if let Some(chart) = charts::heights(rows.iter().map(|(row, factor)| (row, *factor))) {
        section.figure("heights", phrase!("monitoring.heights_caption"), chart);
    }
    tables::events(section, &report.series.settings.deformation.events, report.series.settings);
}
