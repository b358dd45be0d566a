//! What moved: the deformation parts of an epoch's report, and the report and the series files of a campaign.

mod appendices;
mod charts;
pub mod coverage;
mod episodes;
pub(super) mod epoch;
mod history;
mod plan;
mod series;
mod state;
mod summary;
mod tables;

pub use episodes::episodes_csv;
use prilog_model::settings::Section;
use prilog_model::{Phrase, Settings, phrase};
use prilog_monitor::CampaignStatus;
use prilog_monitor::series::{PointSeries, Series};
use prilog_monitor::{AlarmRecord, Level, MovementVerdict};
pub use series::series_files;

use super::document::{Document, Table};
use super::free_station_comparison;

/// Everything that the report of a campaign tells.
#[derive(Clone, Copy)]
struct CampaignReport<'a> {
    series: &'a Series<'a>,
    standing: &'a CampaignStatus,
    /// Those that stand, as they are printed.
    alarms: &'a [AlarmRecord],
}

pub fn campaign_document(name: &str, series: &Series, standing: &CampaignStatus) -> Document {
    let alarms: Vec<AlarmRecord> = standing.memory.standing().into_iter().map(AlarmRecord::of_episode).collect();
    let report = CampaignReport { series, standing, alarms: &alarms };
    let kind = if report.monitors() { phrase!("monitoring.report") } else { phrase!("monitoring.campaign") };
    let mut document = Document::new(kind, series.settings, name);
    summary::page_one(&mut document, &report);
    if report.compared().next().is_some() {
        state::section(&mut document, &report);
        plan::trajectories(&mut document, &report);
        charts::section(&mut document, &report);
        history::regressions(&mut document, &report);
        appendices::of_campaign(&mut document, series);
        legend(&mut document, series.settings);
    }
    history::epochs(&mut document, &report);
    let measured = series.summaries().filter(|(_, summary)| !summary.planned);
    let stations =
        measured.flat_map(|(at, summary)| summary.free_stations.iter().map(move |it| (series.epochs[at].name, it)));
    free_station_comparison(&mut document, &stations.collect::<Vec<_>>());
    document
}

impl<'a> CampaignReport<'a> {
    /// The points that have been compared at least once.
    fn compared(&self) -> impl Iterator<Item = &'a PointSeries<'a>> + Clone + use<'a> {
        let series = self.series;
        series.points.iter().filter(|point| point.measured().any(|(entry, _)| !series.is_zero(entry)))
    }

    /// Whether movement is its subject, and not just a list of epochs.
    fn monitors(&self) -> bool {
        !matches!(self.standing.verdict, MovementVerdict::NotCompared | MovementVerdict::Failed)
            || self.compared().next().is_some()
    }

    /// The gravest alarm that stands on a point.
    fn alarm(&self, point: &PointSeries) -> Option<&'a AlarmRecord> {
        self.alarms.iter().find(|alarm| alarm.id == point.point.id)
    }

    fn status(&self, point: &PointSeries) -> Phrase {
        let newest = self.series.newest().map(|(epoch, _)| epoch);
        match (self.alarm(point), point.latest().filter(|(entry, _)| Some(entry.epoch) == newest)) {
            (Some(alarm), _) => level(alarm.level),
            (None, _) if point.retired => phrase!("movement_cell.retired"),
            (None, None) => phrase!("movement_cell.missed"),
            (None, Some((entry, _))) if self.series.is_zero(entry) => phrase!("movement_cell.new_zero"),
            (None, Some((_, shift))) => tables::status(None, shift.significant()),
        }
    }

    /// At most `most` of the compared points: those in alarm, and then those that moved furthest.
    fn foremost(&self, most: usize, wanted: impl Fn(&PointSeries) -> bool) -> Vec<&'a PointSeries<'a>> {
        let rank = |point: &PointSeries| {
            (self.alarm(point).map(|alarm| alarm.level), point.latest().map_or(0.0, |(_, shift)| shift.length()))
        };
        let mut points: Vec<_> =
            self.compared().filter(|point| wanted(point)).map(|point| (rank(point), point)).collect();
        points.sort_by(|a, b| b.0.0.cmp(&a.0.0).then(b.0.1.total_cmp(&a.0.1)));
        points.into_iter().take(most).map(|(_, point)| point).collect()
    }
}

/// A table headed by the `[movement_column]` phrases, which keeps to `report.max_rows`.
fn table(columns: &str, settings: &Settings) -> Table {
    let table =
        Table::new(columns.split_whitespace().map(|name| Phrase::named("movement_column", name).into()).collect());
    if settings.report.max_rows == 0 { table } else { table.at_most(settings.report.max_rows) }
}

fn level(level: Level) -> Phrase {
    if level == Level::Alarm { phrase!("movement_cell.alarm") } else { phrase!("movement_cell.warning") }
}

fn legend(document: &mut Document, settings: &Settings) {
    let confidence = super::document::percent(settings.adjustment.confidence.0);
    let power = super::document::percent(settings.adjustment.power.0);
    let term = |name: &str| {
        let meaning = Phrase::named("movement_meaning", name).with("confidence", confidence).with("power", power);
        (Phrase::named("movement_term", name), meaning)
    };
    let terms = ["displacement", "significant", "detectable", "alarm", "warning", "ellipse", "velocity"].map(term);
    let section = document.section(Section::Legend).heading(phrase!("monitoring.terms"));
    section.facts(terms);
}
