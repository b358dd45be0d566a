//! A campaign's past: how each epoch went, and what explains each point's movement.

use prilog_adjust::EpochVerdict;
use prilog_model::settings::Section;
use prilog_model::{MM, Phrase, phrase, short_listing};
use prilog_monitor::Level;
use prilog_monitor::epoch_summary::EpochSummary;
use prilog_monitor::regression::Coefficient;
use prilog_monitor::series::Epoch;

use super::{CampaignReport, table};
use crate::report::document::{Document, Text, row};

/// A long campaign prints its failed epochs and its latest.
const MOST_EPOCHS: usize = 100;
const MOST_CAUSES: usize = 20;

fn outcome(epoch: &Epoch) -> Phrase {
    let name = match epoch.summary {
        Err(_) => "failed",
        Ok(summary) => match summary.verdict {
            EpochVerdict::Plan => "plan",
            EpochVerdict::Passed if summary.quality.is_none() => "computed",
            EpochVerdict::Passed => "passed",
            EpochVerdict::Attention => "attention",
            EpochVerdict::Unchecked => "unchecked",
            EpochVerdict::Failed => "poor",
        },
    };
    Phrase::named("movement_outcome", name)
}

/// The reference points found to have moved, and the points in warning and in alarm.
fn findings(summary: &EpochSummary) -> [Text; 4] {
    let names = |names: Vec<_>| Text::from((!names.is_empty()).then(|| short_listing(3, names)));
    let of = |level: Level| {
        names(summary.alarms.iter().filter(|alarm| alarm.level == level).map(|alarm| &alarm.id).collect())
    };
    let moved = names(summary.congruence.iter().flat_map(|congruence| &congruence.moved).collect());
    [names(summary.missed.iter().collect()), moved, of(Level::Warning), of(Level::Alarm)]
}

pub fn epochs(document: &mut Document, report: &CampaignReport) {
    let series = report.series;
    let columns = "number epoch date label outcome determined sigma0 outliers missed released in_warning in_alarm";
    let mut table = table(columns, series.settings).in_file("run.json");
    table.most = table.most.map(|most| most.min(MOST_EPOCHS));
    for (at, epoch) in series.epochs.iter().enumerate() {
        let date = epoch.date.map(|date| date.day()).filter(|day| !epoch.name.starts_with(&day.to_string()));
        let is_reference = report.monitors() && series.reference == Some(at);
        let label =
            epoch.label.map(Text::from).or(is_reference.then(|| phrase!("movement_cell.reference_epoch").into()));
        let mut cells = row![at + 1, epoch.name, date, label, outcome(epoch)];
        if let Ok(summary) = epoch.summary {
            let quality = summary.quality.as_ref();
            cells.push(summary.points.len().into());
            cells.push(Text::number(quality.and_then(|quality| quality.sigma0), 2));
            cells.push(quality.map(|quality| quality.outliers).filter(|&count| count > 0).into());
            cells.extend(findings(summary));
        }
        table.row(cells).flag(epoch.summary.map_or(true, EpochSummary::did_not_pass)).severity(at as f64);
    }
    let causes = series.epochs.iter().rev().filter_map(|epoch| {
        Some(phrase!("monitoring.cause", epoch = epoch.name, cause = epoch.summary.err()?.lines().next()?))
    });
    let section = match report.monitors() {
        true => document.section(Section::Quality).heading(phrase!("monitoring.epochs")),
        false => document.section(Section::Summary).subheading(phrase!("monitoring.epochs")),
    };
    section.table(table);
    if series.summaries().any(|(_, summary)| summary.quality.as_ref().is_some_and(|quality| quality.sigma0.is_some())) {
        section.note(phrase!("monitoring.epochs_note"));
    }
    section.bullets(causes.take(MOST_CAUSES));
}

pub fn regressions(document: &mut Document, report: &CampaignReport) {
    let series = report.series;
    let columns = "point component load sigma season trend sigma scatter predicted measured newest";
    let mut table = table(columns, series.settings).in_file("series.csv");
    for point in report.compared() {
        for (component, fit) in &point.regressions {
            let coefficient = |found: Option<Coefficient>, decimals: usize| {
                [
                    Text::signed(found.map(|it| it.value / MM), decimals),
                    Text::number(found.map(|it| it.sigma / MM), decimals),
                ]
            };
            let mut cells = row![&point.point.id, Phrase::named("component", component.name)];
            cells.extend(coefficient(fit.load, 3));
            cells.push(Text::number(fit.season.map(|amplitude| amplitude / MM), 2));
            cells.extend(coefficient(Some(fit.trend), 2));
            cells.push(Text::number(fit.sigma / MM, 2));
            cells.extend([fit.predicted, fit.newest.value].map(|value| Text::signed(value / MM, 1)));
            cells.push(
                if fit.test.passed { phrase!("movement_cell.expected") } else { phrase!("movement_cell.unexpected") }
                    .into(),
            );
            table.row(cells).flag(!fit.test.passed).severity(fit.trend.value.abs());
        }
    }
    let section = document.section(Section::Deformation);
    match (table.is_empty(), series.load) {
        (true, _) => section.note(phrase!("monitoring.no_regression")),
        (false, load) => {
            let text = load.map_or(phrase!("monitoring.regression_text"), |load| {
                phrase!("monitoring.load_regression_text", load = &series.loads[load])
            });
            section.heading(phrase!("monitoring.regression")).paragraph(text).table(table)
        }
    };
}
