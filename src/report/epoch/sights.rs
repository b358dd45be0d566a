//! The appendices on the adjusted sights: their lengths, the closing traverse, and Rožić's controls.

use prilog_adjust::worksheets::Corner;
use prilog_model::{Decimals, MM, phrase};
use rustc_hash::FxHashSet;

use super::{EpochReport, passed};
use crate::report::document::{Document, Text, row};
use crate::report::result::SightRow;

pub fn lengths(document: &mut Document, report: &EpochReport) {
    let mut table = report.table("from to length bearing relative_a relative_b theta");
    let mut listed = FxHashSet::default();
    let mut sum = 0.0;
    for sight in &report.result.sights {
        if listed.insert([(&sight.station).min(&sight.target), (&sight.station).max(&sight.target)]) {
            let mut cells = row![&sight.station, &sight.target, Decimals(sight.length, 4), report.angle(sight.bearing)];
            let ellipse =
                [sight.relative.ellipse_a_mm, sight.relative.ellipse_b_mm, sight.relative.ellipse_bearing_deg];
            cells.extend(ellipse.iter().filter(|_| ellipse[0] > 0.0).map(|&value| Text::number(value, 2)));
            table.row(cells).severity(ellipse[0]);
            sum += sight.length;
        }
    }
    if !table.is_empty() {
        table.control(phrase!("control.lengths", sum = Decimals(sum, 4)));
        document.appendix(phrase!("appendix.lengths")).paragraph(phrase!("explain.lengths")).table(table);
    }
}

pub fn traverse(document: &mut Document, report: &EpochReport) {
    let ([first, .., last], false) = (&report.worksheets.traverse[..], report.result.planned) else { return };
    let sides = &report.worksheets.traverse[..report.worksheets.traverse.len() - 1];
    let mut table = report.table("point angle bearing length east north");
    let place = |corner: &Corner| row![Decimals(corner.position.east, 4), Decimals(corner.position.north, 4)];
    for corner in sides {
        let side =
            row![&corner.id, report.radians(corner.angle), report.radians(corner.bearing), Decimals(corner.length, 4)];
        table.row([side, place(corner)].concat());
    }
    table.row([row![&last.id, (), (), ()], place(last)].concat()).severity(1.0);
    let [east, north] = [last.position.east - first.position.east, last.position.north - first.position.north]
        .map(|gap| Decimals(gap / MM, 2));
    let length = Decimals(sides.iter().map(|corner| corner.length).sum(), 4);
    table.control(phrase!("control.traverse", length = length, east = east, north = north));
    document.appendix(phrase!("appendix.traverse")).paragraph(phrase!("explain.traverse")).table(table);
}

/// Only of coefficients that the adjustment used.
pub fn controls(document: &mut Document, report: &EpochReport) {
    let is_controlled = |sight: &&SightRow| sight.has_direction || sight.distance_control.is_some();
    let sights: Vec<&SightRow> = report.result.sights.iter().filter(is_controlled).collect();
    if sights.is_empty() {
        return;
    }
    let mut table = report.table(
        "from to length coefficient_a coefficient_b squares tangent turned shift_1m shift_quadratic \
         shift_01m distance_squares verdict",
    );
    for sight in &sights {
        let controls = sight.controls;
        let of_direction = |text: Text| if sight.has_direction { text } else { ().into() };
        let cells = || {
            row![
                &sight.station,
                &sight.target,
                Decimals(sight.length, 1),
                of_direction(Text::signed(sight.coefficient_a, 1)),
                of_direction(Text::signed(sight.coefficient_b, 1)),
                of_direction(Decimals(1.0 + controls.squares, 6).into()),
                of_direction(Text::signed(controls.tangent_arcsec, 2)),
                of_direction(Text::signed(controls.turned, 2)),
                of_direction(Text::signed(controls.shift_1m_arcsec, 2)),
                of_direction(Text::signed(controls.shift_1m_quadratic_arcsec, 2)),
                of_direction(Text::signed(controls.shift_01m_arcsec, 2)),
                Text::number(sight.distance_control.map(|rest| 1.0 + rest), 6),
                passed(sight.controls_passed),
            ]
        };
        table.offer(!sight.controls_passed, controls.shift_1m_arcsec.abs(), cells);
    }
    let holding = sights.iter().filter(|sight| sight.controls_passed).count();
    table.control(phrase!("control.coefficients", holding = holding, all = sights.len()));
    document.appendix(phrase!("appendix.controls")).paragraph(phrase!("explain.controls")).table(table);
}
