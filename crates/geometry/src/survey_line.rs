//! Survey lines: chainage and offset to coordinates, and back for setting out.

use prilog_model::{Decimals, Diagnostics, LineRow, PointId, PointIx, Points, finding};
use schemars::JsonSchema;
use serde::Serialize;

use super::Plane;

/// One line in the classical form. All lengths are metres.
#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct Line {
    pub start: PointId,
    pub end: PointId,
    pub computed_length: f64,
    pub measured_length: f64,
    /// Computed less measured.
    pub misclosure: f64,
    pub allowed: f64,
    pub within_tolerance: bool,
    /// ΔE over the measured length.
    pub o: f64,
    /// ΔN over the measured length.
    pub a: f64,
    /// a² + o², near 1.
    pub control_squares: f64,
    /// How far the coordinates, carried from point to point, miss the end point.
    pub control_closing: f64,
    /// From the start point to the end point.
    pub points: Vec<LinePoint>,
}

#[derive(Clone, Debug, Serialize, JsonSchema)]
pub struct LinePoint {
    pub id: PointId,
    pub chainage: f64,
    /// Positive to the right.
    pub offset: f64,
    pub east: f64,
    pub north: f64,
    /// Whether chainage and offset were computed from the coordinates.
    pub set_out: bool,
}

/// Computes every line once its ends are known, and gives new points their coordinates.
pub fn compute(rows: &[LineRow], points: &mut Points, tolerance: f64, diagnostics: &mut Diagnostics) -> Vec<Line> {
    let mut pending: Vec<Vec<&LineRow>> = Vec::new();
    for row in rows {
        match pending.iter_mut().rfind(|line| (line[0].start, line[0].end) == (row.start, row.end)) {
            Some(line) => line.push(row),
            None => pending.push(vec![row]),
        }
    }
    let needed = |line: &[&LineRow]| -> Vec<PointIx> {
        let set_out = line.iter().filter(|row| row.chainage.is_none()).map(|row| row.point);
        [line[0].start, line[0].end].into_iter().chain(set_out).collect()
    };
    let mut lines = Vec::new();
    while let Some(ready) = pending.iter().position(|line| needed(line).iter().all(|&p| points[p].plan.is_some())) {
        lines.extend(one_line(&pending.remove(ready), points, tolerance, diagnostics));
    }
    for line in pending {
        let missing = points.listing(needed(&line).into_iter().filter(|&point| points[point].plan.is_none()));
        let cause = format!("this survey line needs the coordinates of {missing}");
        diagnostics.error(line[0].place.error(cause, "list them in points.csv, or measure them on another line"));
    }
    lines
}

fn one_line(rows: &[&LineRow], points: &mut Points, tolerance: f64, diagnostics: &mut Diagnostics) -> Option<Line> {
    let first = rows[0];
    let start = Plane::from(points[first.start].plan?);
    let end = Plane::from(points[first.end].plan?);
    let start_id = points[first.start].id.clone();
    let end_id = points[first.end].id.clone();
    let computed_length = (end - start).length();
    for end in [first.start, first.end] {
        let mut own = rows.iter().filter(|row| row.point == end).enumerate();
        if let Some((_, row)) = own.find(|(earlier, row)| *earlier > 0 || row.offset != 0.0) {
            let cause = format!("{} is an end of this line, but has an offset or a second row", points[end].id);
            diagnostics.error(row.place.error(
                cause,
                "give each end at most one row, with offset 0; put a second measurement in an epoch of its own",
            ));
            return None;
        }
    }
    let chainage_of = |point: PointIx| rows.iter().find(|row| row.point == point).and_then(|row| row.chainage);
    let zero = chainage_of(first.start).unwrap_or(0.0);
    let only_set_out = rows.iter().all(|row| row.chainage.is_none());
    let measured = chainage_of(first.end).map(|chainage| chainage - zero).or(only_set_out.then_some(computed_length));
    let Some(measured_length) = measured.filter(|&length| length > 0.0 && computed_length > 0.0) else {
        let cause = format!("the survey line {start_id} – {end_id} has no measured length, or its ends coincide");
        diagnostics.error(first.place.error(cause, format!("add a row for point {end_id} with its chainage")));
        return None;
    };

    let unit = (end - start) * (1.0 / measured_length);
    let place = |id: &PointId, chainage, offset, at: Plane, set_out| LinePoint {
        id: id.clone(),
        chainage,
        offset,
        east: at.east,
        north: at.north,
        set_out,
    };
    let mut listed = vec![place(&start_id, zero, 0.0, start, false)];
    let mut at = start;
    let mut chainage_so_far = zero;
    let mut offset_so_far = 0.0;
    for row in rows.iter().filter(|row| row.point != first.start && row.point != first.end) {
        let point = &mut points[row.point];
        let Some(chainage) = row.chainage else {
            let known = Plane::from(point.plan?);
            let along = |direction: Plane| (known - start).dot(direction) / unit.dot(unit);
            listed.push(place(&point.id, zero + along(unit), along(unit.right()), known, true));
            continue;
        };
        at = at + unit * (chainage - chainage_so_far) + unit.right() * (row.offset - offset_so_far);
        chainage_so_far = chainage;
        offset_so_far = row.offset;
        listed.push(place(&point.id, chainage, row.offset, at, false));
        match point.plan {
            None => point.plan = Some([at.east, at.north]),
            Some(known) => {
                let gap = Decimals((at - known.into()).length(), 3);
                diagnostics.add(finding!(LinePointKnown, point = &point.id, gap = gap).at(&row.place));
            }
        }
    }
    let closed = at + unit * (zero + measured_length - chainage_so_far) - unit.right() * offset_so_far;
    listed.push(place(&end_id, zero + measured_length, 0.0, end, false));

    let misclosure = computed_length - measured_length;
    let allowed = tolerance * measured_length.sqrt();
    if misclosure.abs() > allowed {
        let misclosure = Decimals(misclosure, 3);
        let allowed = Decimals(allowed, 3);
        let finding =
            finding!(LineOutOfTolerance, start = &start_id, end = &end_id, misclosure = misclosure, allowed = allowed);
        diagnostics.add(finding.at(&first.place));
    }
    Some(Line {
        start: start_id,
        end: end_id,
        computed_length,
        measured_length,
        misclosure,
        allowed,
        within_tolerance: misclosure.abs() <= allowed,
        o: unit.east,
        a: unit.north,
        control_squares: unit.dot(unit),
        control_closing: (closed - end).length(),
        points: listed,
    })
}
