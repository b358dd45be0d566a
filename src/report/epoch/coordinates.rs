//! The coordinates and their precision.

use prilog_model::settings::{Scale, Section};
use prilog_model::{Decimals, MM, Phrase, Role, listing, phrase};

use super::EpochReport;
use crate::report::document::{Blocks, Document, Matrix, Table, Text, row};
use crate::report::figure::{Chart, Ink, Map};
use crate::report::network_plan;
use crate::report::result::{EpochResult, PointRow};

/// The most points whose precision gets a bar.
const MOST_BARS: usize = 40;
/// A longer table of coordinates never keeps the reader from the map.
const MOST_BEFORE_MAP: usize = 50;

/// Fixed points stay in a table that is cut short, after the weakest of the others.
fn severity(point: &PointRow) -> f64 {
    point.precision.worst_mm().unwrap_or(0.0)
}

fn coordinates(report: &EpochReport) -> Table {
    let columns =
        "point role east north x y height sigma_east sigma_north sigma_x sigma_y sigma_height confidence_radius";
    let mut table = report.table(columns).in_file("points.csv");
    let decimals = if report.result.adjustment.is_some() { 4 } else { 3 };
    for point in &report.result.points {
        // A network with axes of its own is printed in those.
        let own = point.own_axes;
        let precision = point.precision;
        let grid = |value: Option<f64>| value.filter(|_| own.is_none());
        let place = [grid(point.east), grid(point.north), own.map(|own| own.x), own.map(|own| own.y), point.height];
        let sigmas = [
            grid(precision.sigma_east_mm),
            grid(precision.sigma_north_mm),
            own.and_then(|own| own.sigma_x_mm),
            own.and_then(|own| own.sigma_y_mm),
            precision.sigma_height_mm,
            point.confidence_a_mm,
        ];
        let mut cells = row![&point.id, Phrase::named("role", point.role.name())];
        cells.extend(place.map(|value| Text::number(value, decimals)));
        cells.extend(sigmas.map(|value| Text::number(value, 2)));
        table.row(cells).severity(severity(point));
    }
    if let Some(heading) = table.headings.last_mut() {
        *heading = phrase!("column.confidence_radius", confidence = report.confidence()).into();
    }
    table
}

fn height_precision(points: &[PointRow]) -> Option<Chart> {
    let mut sigmas: Vec<_> = points.iter().filter_map(|p| Some((&p.id, p.precision.sigma_height_mm?))).collect();
    sigmas.sort_by(|a, b| b.1.total_cmp(&a.1));
    sigmas.truncate(MOST_BARS);
    let mut chart = Chart::named(sigmas.iter().map(|entry| entry.0), phrase!("column.sigma_height"));
    chart.bars((0..).zip(&sigmas).map(|(index, entry)| [f64::from(index), entry.1]), 0.6, Ink::Blue).height = 36.0;
    (sigmas.len() > 1).then_some(chart)
}

pub fn section(document: &mut Document, report: &EpochReport) {
    let result = report.result;
    let section = document.section(Section::Network).heading(phrase!("heading.coordinates"));
    let Some(adjustment) = &result.adjustment else {
        section.table(coordinates(report));
        return;
    };
    // Two maps do not fit one page, so after that of the displacements the table comes first.
    let table_first = !result.displacements.is_empty() && result.points.len() <= MOST_BEFORE_MAP;
    if !table_first {
        maps(section, result);
    }
    section.paragraph(match adjustment.scale {
        _ if adjustment.unknowns == adjustment.orientations => phrase!("explain.all_fixed"),
        Scale::APosteriori => phrase!("explain.a_posteriori"),
        Scale::APriori => phrase!("explain.a_priori"),
    });
    let released = result.congruence.iter().flat_map(|congruence| &congruence.moved);
    let points = listing(released.filter(|point| adjustment.datum_points.contains(point)));
    if !points.is_empty() {
        section.paragraph(phrase!("explain.two_datums", points = points));
    }
    section.table(coordinates(report));
    if table_first {
        maps(section, result);
    }
    if let Some(chart) = height_precision(&result.points).filter(|_| !has_ellipses(result)) {
        section.figure("heights", phrase!("figure.heights"), chart);
    }
}

fn has_ellipses(result: &EpochResult) -> bool {
    result.points.iter().any(|point| point.precision.ellipse.is_some())
}

/// The network with its ellipses and, if that is a close-up, the whole of it too.
fn maps(section: &mut Blocks, result: &EpochResult) {
    let Some(map) = network_plan::with_ellipses(result) else { return };
    let whole = if map.is_close_up() { network_plan::outline(result).and_then(Map::zoomed_out) } else { None };
    let caption = match (has_ellipses(result), map.is_close_up()) {
        (false, _) => phrase!("figure.sights"),
        (true, false) => phrase!("figure.network"),
        (true, true) => phrase!("figure.close_up"),
    };
    section.figure("network", caption, map);
    if let Some(whole) = whole {
        section.figure("whole-network", phrase!("figure.sights"), whole.at_most(70.0));
    }
}

fn corrections(report: &EpochReport) -> Table {
    let columns = "point provisional_east provisional_north provisional_height correction_east correction_north \
                   correction_height east north height";
    let mut table = report.table(columns).in_file("points.csv");
    let mut sums = [None; 3];
    let points = report.result.measured_points();
    let plan = points.iter().any(|point| point.precision.ellipse.is_some());
    let height =
        report.result.heights.is_none() && points.iter().any(|point| point.precision.sigma_height_mm.is_some());
    for point in points {
        let after = [point.east.filter(|_| plan), point.north.filter(|_| plan), point.height.filter(|_| height)];
        let precision = point.precision;
        let before = report.worksheets.provisional_positions.get(&point.id);
        let before = [0, 1, 2].map(|axis| after[axis].map(|after| before.map_or(after, |before| before[axis])));
        let adjusted = [precision.sigma_east_mm, precision.sigma_north_mm, precision.sigma_height_mm];
        let change = [0, 1, 2].map(|axis| adjusted[axis].and(Some((after[axis]? - before[axis]?) / MM)));
        sums = [0, 1, 2].map(|axis| sums[axis].into_iter().chain(change[axis]).reduce(|a, b| a + b));
        let mut cells = row![&point.id];
        cells.extend(before.map(|value| Text::number(value, 4)));
        cells.extend(change.map(|value| Text::signed(value, 2)));
        cells.extend(after.map(|value| Text::number(value, 4)));
        table.row(cells).severity(severity(point));
    }
    let sums = ["E", "N", "H"].into_iter().zip(sums);
    let sums = sums.filter_map(|(axis, sum)| Some(phrase!("control.correction", axis = axis, sum = Decimals(sum?, 2))));
    table.control(phrase!("control.list", items = sums.collect::<Vec<_>>()));
    table
}

fn precision(report: &EpochReport) -> Table {
    let mut table = report.table("point sigma_east sigma_north sigma_height position_error axis_a axis_b theta");
    let points = report.result.measured_points().into_iter();
    for point in points.filter(|point| point.role == Role::Fixed || point.precision.worst_mm().is_some()) {
        let sigmas = point.precision;
        let ellipse = point.precision.ellipse;
        let values = [
            sigmas.sigma_east_mm,
            sigmas.sigma_north_mm,
            sigmas.sigma_height_mm,
            ellipse.map(|ellipse| ellipse.ellipse_a_mm.hypot(ellipse.ellipse_b_mm)),
            ellipse.map(|ellipse| ellipse.ellipse_a_mm),
            ellipse.map(|ellipse| ellipse.ellipse_b_mm),
            ellipse.map(|ellipse| ellipse.ellipse_bearing_deg),
        ];
        table
            .row([&row![&point.id][..], &values.map(|value| Text::number(value, 2))].concat())
            .severity(severity(point));
    }
    if let Some(control) = super::observations::sum_of_squares(report) {
        table.control(control);
    }
    table.in_file("points.csv")
}

pub fn appendix(document: &mut Document, report: &EpochReport) {
    if report.result.points.iter().all(|point| point.precision.worst_mm().is_none()) {
        return;
    }
    match report.result.planned {
        true => document.appendix(phrase!("appendix.planned_precision")),
        false => document.appendix(phrase!("appendix.coordinates")).table(corrections(report)),
    }
    .table(precision(report));
}

pub fn normal_matrix(document: &mut Document, report: &EpochReport) {
    let entries = report.worksheets.normals.clone();
    if entries.rows > 0 {
        let matrix = Matrix { name: "normal-matrix", entries, decimals: 4, symmetric: true };
        document.appendix(phrase!("appendix.normals")).paragraph(phrase!("explain.normals")).matrix(matrix);
    }
}
