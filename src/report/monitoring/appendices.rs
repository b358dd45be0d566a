//! The congruence tests step by step, and Rudl's tables.

use prilog_model::{Decimals, Phrase, Settings, listing, phrase};
use prilog_monitor::congruence::{Congruence, Step};
use prilog_monitor::differences::{DirectionDifference, OrientationCheck};
use prilog_monitor::series::Series;
use prilog_monitor::{Displacement, Method, Test};

use super::{table, tables};
use crate::report::document::{Document, Table, Text, row};

/// What one epoch has for the appendices. Of a long campaign the latest epochs are printed.
pub struct Workings<'a> {
    pub epoch: &'a str,
    pub congruence: Option<&'a Congruence>,
    pub height_congruence: Option<&'a Congruence>,
    pub differences: &'a [DirectionDifference],
    pub checks: &'a [OrientationCheck],
    pub displacements: &'a [Displacement],
}

pub fn of_campaign(document: &mut Document, series: &Series) {
    let epochs = series.summaries().map(|(at, summary)| Workings {
        epoch: series.epochs[at].name,
        congruence: summary.congruence.as_ref(),
        height_congruence: summary.height_congruence.as_ref(),
        differences: &summary.differences,
        checks: &summary.checks,
        displacements: &summary.intersected,
    });
    add(document, &epochs.collect::<Vec<_>>(), series.settings);
}

pub fn add(document: &mut Document, epochs: &[Workings], settings: &Settings) {
    type Fill = fn(&mut Table, &Workings);
    let figures = format!("point {}", tables::FIGURES);
    let appendices: [(&str, &str, Fill); 6] = [
        ("congruence", "hypothesis points rank test critical result", congruence),
        ("by_congruence", &figures, |table, epoch| displacements(table, epoch, Method::Congruence)),
        ("differences", "target sight difference oriented transverse sigma_transverse role", differences),
        (
            "orientation",
            "station setup targets correction sigma_orientation test critical result suspects",
            orientations,
        ),
        ("relative", &figures, |table, epoch| displacements(table, epoch, Method::DifferencesRelative)),
        ("absolute", &figures, |table, epoch| displacements(table, epoch, Method::DifferencesAbsolute)),
    ];
    for (name, columns, fill) in appendices {
        let (kept, table) = latest(epochs, &table(columns, settings), fill);
        if !table.is_empty() {
            let appendix = document.appendix(Phrase::named("movement_appendix", name));
            appendix.paragraph(Phrase::named("movement_explain", name));
            let by_congruence = Method::governing(settings) == Some(Method::Congruence);
            if name == if by_congruence { "absolute" } else { "by_congruence" } {
                appendix.paragraph(phrase!("monitoring.for_comparison"));
            }
            appendix.table(table);
            if kept < epochs.len() {
                appendix.note(phrase!("monitoring.latest_epochs", shown = kept, all = epochs.len()));
            }
        }
    }
}

/// As many whole epochs from the end as the table has room for, and their number.
fn latest(epochs: &[Workings], empty: &Table, fill: fn(&mut Table, &Workings)) -> (usize, Table) {
    let mut table = empty.clone();
    let fits = |epoch: &&Workings| {
        fill(&mut table, epoch);
        empty.most.is_none_or(|most| table.count() <= most)
    };
    let kept = epochs.iter().rev().take_while(fits).count().max(1).min(epochs.len());
    let mut table = empty.clone();
    for epoch in epochs[epochs.len() - kept..].iter() {
        fill(&mut table, epoch);
    }
    (kept, table)
}

fn outcome(test: Option<Test>) -> [Text; 3] {
    let result =
        test.map(|test| if test.passed { phrase!("movement_cell.holds") } else { phrase!("movement_cell.rejected") });
    [Text::number(test.map(|t| t.test_value), 2), Text::number(test.map(|t| t.critical_value), 2), result.into()]
}

fn has_failed(test: Option<Test>) -> bool {
    test.is_some_and(|test| !test.passed)
}

fn congruence(table: &mut Table, epoch: &Workings) {
    let caption = |congruence: &Congruence| {
        let sigma0 = Decimals(congruence.sigma0, 2);
        phrase!("monitoring.pair", epoch = epoch.epoch, reference = &congruence.reference_epoch, sigma0 = sigma0)
    };
    if let Some(congruence) = epoch.congruence {
        table.caption(caption(congruence));
        steps(table, congruence);
    }
    if let Some(congruence) = epoch.height_congruence {
        table.caption(phrase!("heights.finding", finding = caption(congruence)));
        steps(table, congruence);
    }
}

fn steps(table: &mut Table, congruence: &Congruence) {
    if let Some(test) = congruence.variance_test {
        let cells = row![phrase!("movement_hypothesis.variances"), (), ()];
        table.row([cells, outcome(Some(test)).into()].concat()).flag(!test.passed);
    }
    let mut add = |hypothesis: Phrase, step: &Step| {
        table
            .row([row![hypothesis, step.points, step.rank], outcome(step.test).into()].concat())
            .flag(has_failed(step.test));
    };
    if let Some(step) = &congruence.global_test {
        add(phrase!("movement_hypothesis.all"), step);
    }
    for step in &congruence.steps {
        match &step.released {
            Some(point) => add(phrase!("movement_hypothesis.without", point = point), step),
            None => add(phrase!("movement_hypothesis.reference"), step),
        }
    }
}

fn displacements(table: &mut Table, epoch: &Workings, method: Method) {
    for (index, row) in epoch.displacements.iter().filter(|row| row.method == method).enumerate() {
        if index == 0 {
            table.caption(phrase!("cover.epoch", epoch = epoch.epoch));
        }
        table.row([row![&row.id], tables::figures(row)].concat()).flag(row.significant).severity(row.displacement_mm);
    }
}

fn differences(table: &mut Table, epoch: &Workings) {
    for set in epoch.differences.chunk_by(|a, b| a.station == b.station && a.setup == b.setup) {
        table.caption(match set[0].setup.as_str() {
            "" => phrase!("monitoring.station", epoch = epoch.epoch, station = &set[0].station),
            setup => phrase!("monitoring.setup", epoch = epoch.epoch, station = &set[0].station, setup = setup),
        });
        for sight in set {
            let cells = row![
                &sight.target,
                Decimals(sight.length, 2),
                Text::signed(sight.difference_arcsec, 1),
                Text::signed(sight.oriented_arcsec, 1),
                Text::signed(sight.transverse_mm, 2),
                Decimals(sight.sigma_mm, 2),
                sight.orients.then(|| phrase!("movement_cell.orients")),
            ];
            table.row(cells).severity(sight.transverse_mm.abs() / sight.sigma_mm);
        }
    }
}

fn orientations(table: &mut Table, epoch: &Workings) {
    for (index, check) in epoch.checks.iter().enumerate() {
        if index == 0 {
            table.caption(phrase!("cover.epoch", epoch = epoch.epoch));
        }
        let correction = Text::signed(check.correction_arcsec, 2);
        let sigma = Decimals(check.sigma_arcsec, 2);
        let cells = row![&check.station, &check.setup, listing(&check.targets), correction, sigma];
        let suspects = (!check.suspects.is_empty()).then(|| listing(&check.suspects));
        table.row([cells, outcome(check.test).into(), row![suspects]].concat()).flag(has_failed(check.test));
    }
}
