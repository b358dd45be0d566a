//! The orientation forms of every station, before and after the adjustment.

use prilog_adjust::worksheets::Orientation;
use prilog_model::{Decimals, phrase};

use super::{EpochReport, at_setup};
use crate::report::document::{Document, Table, Text, row};

fn forms(report: &EpochReport, forms: &[Orientation], last_columns: &str, coefficients: bool) -> Table {
    let mut table = report.table(&format!("target bearing direction orientation oriented {last_columns}"));
    for form in forms {
        let [east, north] = [form.position.east, form.position.north].map(|value| Decimals(value, 4));
        table.caption(phrase!(
            "caption.orientation",
            setup = at_setup(&form.station, &form.setup),
            east = east,
            north = north
        ));
        // A station's rows are kept or dropped together.
        let differences = form.directions.iter().map(|direction| direction.difference_arcsec);
        let severity = differences.clone().map(f64::abs).fold(0.0, f64::max);
        for sight in &form.directions {
            table.offer(false, severity, || {
                let mut cells = row![&sight.target];
                let angles = [sight.bearing, sight.direction, sight.orientation, sight.oriented];
                cells.extend(angles.map(|angle| report.radians(angle)));
                cells.push(Text::signed(sight.difference_arcsec, 2));
                cells.extend(sight.coefficients.iter().filter(|_| coefficients).map(|&value| Text::signed(value, 1)));
                cells
            });
        }
        let sum = Text::signed(differences.sum::<f64>(), 2);
        table.row(row![phrase!("cell.mean_and_sum"), (), (), report.radians(form.mean), (), sum]).severity(severity);
    }
    table.in_file("observations.csv")
}

pub fn provisional(document: &mut Document, report: &EpochReport) {
    if report.shows_readings() && !report.worksheets.provisional.is_empty() {
        let table = forms(report, &report.worksheets.provisional, "free_term_arcsec coefficient_a coefficient_b", true);
        document.appendix(phrase!("appendix.provisional")).paragraph(phrase!("explain.provisional")).table(table);
    }
}

pub fn definitive(document: &mut Document, report: &EpochReport) {
    if report.shows_readings() && !report.worksheets.definitive.is_empty() {
        let table = forms(report, &report.worksheets.definitive, "residual_arcsec", false);
        document.appendix(phrase!("appendix.definitive")).paragraph(phrase!("explain.definitive")).table(table);
    }
}
