//! Survey lines: their sketch and misclosures, and the classical form of each.

use prilog_geometry::survey_line::{Line, LinePoint};
use prilog_model::settings::Section;
use prilog_model::{Decimals, Role, phrase};

use super::{EpochReport, passed};
use crate::report::document::{Document, Table, Text, row};
use crate::report::figure::{Ink, Map, Pen, Symbol};

/// More lines than this are given in the form only where they are the worst.
const MOST_FORMS: usize = 60;

fn at(point: &LinePoint) -> [f64; 2] {
    [point.east, point.north]
}

fn severity(line: &Line) -> f64 {
    line.misclosure.abs() / line.allowed
}

pub fn sketch(lines: &[Line]) -> Map {
    let mut map = Map::default();
    let mut drawn = std::collections::BTreeSet::new();
    let offset = Pen::medium(Ink::Blue).dashed();
    let end = Symbol::of(Role::Fixed);
    let detail = Symbol::of(Role::Object);
    for line in lines {
        let [first, inner @ .., last] = &line.points[..] else { continue };
        let (pen, words) = match line.within_tolerance {
            true => (Pen::medium(Ink::Black), phrase!("key.line")),
            false => (Pen::bold(Ink::Red), phrase!("key.failed_line")),
        };
        map.line([at(first), at(last)], pen).key(pen, words);
        for point in [first, last].into_iter().filter(|point| drawn.insert(&point.id)) {
            map.point(point.id.as_str(), at(point), end, 1.0).key(end, phrase!("key.line_end"));
        }
        for point in inner {
            let along = point.chainage - first.chainage;
            let foot = [first.east + line.o * along, first.north + line.a * along];
            if !(0.0..=line.measured_length).contains(&along) {
                map.line([at(if along < 0.0 { first } else { last }), foot], Pen::thin(Ink::Grey));
            }
            map.line([foot, at(point)], offset).key(offset, phrase!("key.offset"));
            if drawn.insert(&point.id) {
                map.point(point.id.as_str(), at(point), detail, 0.0).key(detail, phrase!("key.line_point"));
            }
        }
    }
    map
}

pub fn section(document: &mut Document, report: &EpochReport) {
    let lines = &report.result.lines;
    if lines.is_empty() {
        return;
    }
    let mut table = Table::of("from to computed_length measured_length misclosure_m allowed_m verdict");
    for line in lines {
        let lengths = [line.computed_length, line.measured_length].map(|length| Decimals(length, 3));
        let misclosure = Text::signed(line.misclosure, 3);
        let allowed = Decimals(line.allowed, 3);
        let cells =
            row![&line.start, &line.end, lengths[0], lengths[1], misclosure, allowed, passed(line.within_tolerance)];
        table.row(cells).severity(severity(line)).flag(!line.within_tolerance);
    }
    let section = document.section(Section::Network).heading(phrase!("heading.lines"));
    section.paragraph(phrase!("explain.lines", factor = Decimals(report.settings.lines.tolerance.0, 4))).table(table);
    section.figure("lines", phrase!("figure.lines"), sketch(lines).at_most(110.0));
}

pub fn appendix(document: &mut Document, report: &EpochReport) {
    let mut lines: Vec<&Line> = report.result.lines.iter().collect();
    if lines.is_empty() {
        return;
    }
    let appendix = document.appendix(phrase!("appendix.lines")).paragraph(phrase!("explain.line_form"));
    if lines.len() > MOST_FORMS && report.settings.report.max_rows > 0 {
        appendix.note(phrase!("page.worst_rows", shown = MOST_FORMS, all = lines.len(), file = "result.json"));
        lines.sort_by(|a, b| severity(b).total_cmp(&severity(a)));
        lines.truncate(MOST_FORMS);
    }
    for line in lines {
        appendix.table(form(line, report.settings.report.raw_data));
    }
}

fn form(line: &Line, raw_data: bool) -> Table {
    let mut table = Table::of("point chainage offset step_chainage step_offset step_east step_north east north remark");
    let o = Decimals(line.o, 6);
    let a = Decimals(line.a, 6);
    table.caption(phrase!("caption.line", start = &line.start, end = &line.end, o = o, a = a));
    let mut previous: Option<&LinePoint> = None;
    for point in &line.points {
        let step = |of: fn(&LinePoint) -> f64| previous.filter(|_| !point.set_out).map(|from| of(point) - of(from));
        let booked = raw_data || point.set_out;
        table.row(row![
            &point.id,
            booked.then_some(Decimals(point.chainage, 3)),
            booked.then(|| Text::signed(point.offset, 3)),
            booked.then(|| Text::number(step(|point| point.chainage), 3)),
            booked.then(|| Text::signed(step(|point| point.offset), 3)),
            Text::signed(step(|point| point.east), 3),
            Text::signed(step(|point| point.north), 3),
            Decimals(point.east, 3),
            Decimals(point.north, 3),
            point.set_out.then(|| phrase!("cell.set_out")),
        ]);
        if !point.set_out {
            previous = Some(point);
        }
    }
    let [computed, measured, misclosure, allowed] =
        [line.computed_length, line.measured_length, line.misclosure, line.allowed].map(|length| Decimals(length, 3));
    let verdict = passed(line.within_tolerance);
    table.control(phrase!("control.line_length", computed = computed, measured = measured));
    table.control(phrase!("control.line_misclosure", misclosure = misclosure, allowed = allowed, verdict = verdict));
    let squares = Decimals(line.control_squares, 6);
    let closing = Decimals(line.control_closing, 3);
    table.control(phrase!("control.line", squares = squares, closing = closing));
    table
}
