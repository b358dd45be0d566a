//! The appendices with a row for each observation: as measured, as adjusted, its free term and its tests.

use prilog_model::{AngleUnit, Decimals, Kind, Phrase, phrase};

use super::{EpochReport, place, small_unit};
use crate::report::document::{Document, Table, Text, row};
use crate::report::result::ObservationRow;

/// Its cells under the columns `kind station backsight target`.
pub fn named(observation: &ObservationRow) -> Vec<Text> {
    let target = (!observation.kind.is_coordinate()).then_some(&observation.target);
    row![observation.kind, &observation.station, observation.backsight.as_ref(), target]
}

/// The size of its test statistic or, where it has none, how little it is checked.
pub fn severity(observation: &ObservationRow) -> f64 {
    observation.w.map_or_else(|| 1.0 - observation.redundancy.unwrap_or(0.0), f64::abs)
}

pub fn status(observation: &ObservationRow) -> Option<Phrase> {
    match (observation.removed, observation.outlier) {
        (true, true) => Some(phrase!("cell.removed")),
        (true, false) => Some(phrase!("cell.unusable")),
        (false, true) if observation.weight_factor.is_some() => Some(phrase!("cell.reweighted")),
        (false, true) if observation.within_chance => Some(phrase!("cell.by_chance")),
        (false, suspect) => match observation.inseparable_group {
            Some(group) => Some(phrase!("cell.inseparable", group = group)),
            None => suspect.then(|| phrase!("cell.suspect")),
        },
    }
}

/// A table of the used observations, each with its number and name before the given columns.
fn table(report: &EpochReport, columns: &str, cells: impl Fn(usize, &ObservationRow) -> Vec<Text>) -> Table {
    let mut table =
        report.table(&format!("number kind station backsight target {columns}")).in_file("observations.csv");
    for (number, observation) in report.used() {
        let cells = || [row![number], named(observation), cells(number - 1, observation)].concat();
        table.offer(observation.is_suspect(), severity(observation), cells);
    }
    table
}

/// Its value changed by so many arcseconds or millimetres.
fn value(report: &EpochReport, observation: &ObservationRow, change: f64) -> Text {
    let change = change * observation.kind.small_unit();
    match observation.kind.is_angular() {
        true => report.angle(observation.value + report.result.angle_unit.express(change)),
        false => Decimals(observation.value + change, 5).into(),
    }
}

/// The unit of measured values, where their headings cannot give it.
fn units(report: &EpochReport) -> Phrase {
    let degrees = report.result.angle_unit != AngleUnit::Gon;
    match (report.used().any(|(_, observation)| observation.kind.is_angular()), degrees) {
        (false, _) => phrase!("explain.in_metres"),
        (true, true) => phrase!("explain.in_degrees"),
        (true, false) => phrase!("explain.in_gon"),
    }
}

pub fn sum_of_squares(report: &EpochReport) -> Option<Phrase> {
    let adjustment = report.result.adjustment.as_ref()?;
    let vtpv = Decimals(adjustment.vtpv, 6);
    let sigma0 = Decimals(adjustment.sigma0?, 3);
    Some(phrase!("control.vtpv", vtpv = vtpv, redundancy = adjustment.redundancy, sigma0 = sigma0))
}

pub fn measured(document: &mut Document, report: &EpochReport) {
    if !report.shows_readings() || report.result.adjustment.is_none() {
        return;
    }
    let mut table = table(report, "measured sigma unit place", |_, o| {
        row![value(report, o, 0.0), Decimals(o.sigma, 2), small_unit(o.kind), place(&o.file, o.line)]
    });
    table.control(phrase!("control.count", count = table.count()));
    document
        .appendix(phrase!("appendix.observations"))
        .paragraph(units(report))
        .table(table)
        .note(phrase!("explain.small_units"));
}

pub fn adjusted(document: &mut Document, report: &EpochReport) {
    let Some(squares) = sum_of_squares(report).filter(|_| report.shows_readings()) else { return };
    let mut table = table(report, "measured residual unit adjusted", |_, o| {
        let residual = o.residual.unwrap_or(0.0);
        row![value(report, o, 0.0), Text::signed(residual, 2), small_unit(o.kind), value(report, o, residual)]
    });
    let directions = report.used().filter(|(_, o)| o.kind == Kind::Direction).filter_map(|(_, o)| o.residual);
    if let Some(sum) = directions.reduce(|a, b| a + b) {
        table.control(phrase!("control.direction_residuals", sum = Decimals(sum, 2)));
    }
    table.control(squares);
    document.appendix(phrase!("appendix.adjusted")).table(table).note(phrase!("explain.small_units"));
}

pub fn free_terms(document: &mut Document, report: &EpochReport) {
    let terms = &report.worksheets.free_terms;
    if terms.is_empty() || !report.shows_readings() {
        return;
    }
    let mut table = table(report, "free_term unit", |index, o| {
        row![Text::signed(terms.get(index).copied(), 2), small_unit(o.kind)]
    });
    for kind in [Kind::Direction, Kind::Distance] {
        let alike = report.used().zip(terms).filter(|((_, o), _)| o.kind.is_angular() == kind.is_angular());
        if let Some(sum) = alike.map(|(_, &term)| term).reduce(|a, b| a + b) {
            table.control(phrase!("control.free_terms", sum = Decimals(sum, 2), unit = small_unit(kind)));
        }
    }
    document.appendix(phrase!("appendix.free_terms")).paragraph(phrase!("explain.free_terms")).table(table);
}

pub fn residuals(document: &mut Document, report: &EpochReport) {
    let Some(adjustment) = report.result.adjustment.as_ref().filter(|it| it.redundancy > 0 || report.result.planned)
    else {
        return;
    };
    let mut table = table(report, "sigma residual mdb unit r w tau mdb_effect status", |_, o| {
        row![
            Decimals(o.sigma, 2),
            Text::signed(o.residual, 2),
            Text::number(o.mdb, 1),
            small_unit(o.kind),
            Text::number(o.redundancy, 2),
            Text::signed(o.w, 2),
            Text::signed(o.tau, 2),
            Text::number(o.mdb_effect_mm, 1),
            status(o),
        ]
    });
    let sum = Decimals(report.used().filter_map(|(_, observation)| observation.redundancy).sum(), 3);
    table.control(phrase!("control.redundancy", sum = sum, redundancy = adjustment.redundancy));
    table.controls.extend(sum_of_squares(report).map(Text::from));
    if let Some(tau) = adjustment.critical_tau.filter(|_| !report.result.planned) {
        table.control(phrase!("control.critical", w = Decimals(adjustment.critical_w, 2), tau = Decimals(tau, 2)));
    }
    let title = if report.result.planned { phrase!("appendix.reliability") } else { phrase!("appendix.residuals") };
    document.appendix(title).table(table);
}
