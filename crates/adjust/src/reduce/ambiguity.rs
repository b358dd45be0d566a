//! Readings whose round, face or target height the table leaves open. No residual would show a wrong guess.

use prilog_model::{Diagnostics, Face, Kind, Pointing, Points, finding};
use rustc_hash::{FxHashMap, FxHashSet};

use super::rounds::{Reading, jumped, setups};

pub fn check(rows: &[Pointing], points: &Points, diagnostics: &mut Diagnostics) {
    for readings in setups(rows) {
        let directions: Vec<&Reading> = readings.iter().filter(|reading| reading.row.has(Kind::Direction)).collect();
        single_directions(&directions, points, diagnostics);

        let raised = readings.iter().any(|reading| reading.target_height != 0.0);
        let heighted = readings.iter().filter(|reading| reading.row.target_height.is_some());
        let given: FxHashSet<_> = heighted.map(|reading| reading.row.target).collect();
        let is_blank =
            |reading: &&Reading| raised && reading.row.has(Kind::Zenith) && !given.contains(&reading.row.target);
        if let Some(first) = readings.iter().find(is_blank) {
            let targets = points.listing(readings.iter().filter(is_blank).map(|reading| reading.row.target));
            diagnostics.add(finding!(BlankTargetHeight, points = targets).at(&first.row.place));
        }
    }
}

/// A target that is read only once, just where the circle was shifted or the face changed.
fn single_directions(directions: &[&Reading], points: &Points, diagnostics: &mut Diagnostics) {
    let mut counts = FxHashMap::default();
    let mut latest = FxHashMap::default();
    for reading in directions.iter() {
        *counts.entry(reading.row.target).or_insert(0) += 1;
    }
    for (at, &reading) in directions.iter().enumerate() {
        latest.insert(reading.row.target, reading);
        let row = reading.row;
        let name = &points[reading.row.target].id;
        if counts[&row.target] > 1 {
            continue;
        }
        let shifts = |next: &&Reading| {
            latest.get(&next.row.target).is_some_and(|earlier| jumped(earlier, next, Kind::Direction))
        };
        if row.set.is_none() && directions.get(at + 1).is_some_and(shifts) {
            let cause = format!(
                "the circle is shifted just before or after this only direction to {name}, so its round is unknown"
            );
            diagnostics
                .error(row.place.error(cause, "add a column set, or setup for a new standing of the instrument"));
        }
        let beside = directions[at.saturating_sub(1)..].iter().take(if at == 0 { 2 } else { 3 });
        if !reading.states_face()
            && reading.face == Face::Left
            && beside.filter(|other| other.row.set == row.set).any(|other| other.face == Face::Right)
        {
            diagnostics.add(finding!(FaceAssumed, point = name).at(&row.place));
        }
    }
}
