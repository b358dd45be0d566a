//! Readings whose round, face or target height the table leaves open. No residual would show a wrong guess.

use rustc_hash::{FxHashMap, FxHashSet};

use super::rounds::{Reading, jumped, setups};
use crate::model::{Face, Findings, Kind, Pointing, Points, phrase};

pub fn check(rows: &[Pointing], points: &Points, findings: &mut Findings) {
    for readings in setups(rows) {
        let directions: Vec<&Reading> = readings.iter().filter(|reading| reading.row.has(Kind::Direction)).collect();
        single_directions(&directions, points, findings);

        let raised = readings.iter().any(|reading| reading.target_height != 0.0);
        let heighted = readings.iter().filter(|reading| reading.row.target_height.is_some());
        let given: FxHashSet<_> = heighted.map(|reading| reading.row.target).collect();
        let is_blank =
            |reading: &&Reading| raised && reading.row.has(Kind::Zenith) && !given.contains(&reading.row.target);
        if let Some(first) = readings.iter().find(is_blank) {
            let targets = points.listing(readings.iter().filter(is_blank).map(|reading| reading.row.target));
            findings.warn(first.row.place.warning(phrase!("warning.blank_target_height", points = targets)));
        }
    }
}

/// A target that is read only once, just where the circle was shifted or the face changed.
fn single_directions(directions: &[&Reading], points: &Points, findings: &mut Findings) {
    let (mut counts, mut latest) = (FxHashMap::default(), FxHashMap::default());
    directions.iter().for_each(|reading| *counts.entry(reading.row.target).or_insert(0) += 1);
    for (at, &reading) in directions.iter().enumerate() {
        latest.insert(reading.row.target, reading);
        let (row, name) = (reading.row, &points[reading.row.target].id);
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
            findings.error(row.place.error(cause, "add a column set, or setup for a new standing of the instrument"));
        }
        let beside = directions[at.saturating_sub(1)..].iter().take(if at == 0 { 2 } else { 3 });
        if !reading.states_face()
            && reading.face == Face::Left
            && beside.filter(|other| other.row.set == row.set).any(|other| other.face == Face::Right)
        {
            findings.warn(row.place.warning(phrase!("warning.face_assumed", point = name)));
        }
    }
}
