//! The face that a row shows itself, and directions in face II brought to face I.

use std::f64::consts::PI;
use std::sync::Arc;

use prilog_model::{Diagnostics, Face, Kind, Pointing, finding, signed, wrapped};
use rustc_hash::{FxHashMap, FxHashSet};

use super::evidence::{Evidence, JUMP, is_half_a_circle};
use crate::reduce::rounds::Reading;

/// How a crew goes on after it has read one target in both faces.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pairs {
    SameFaceFirst,
    /// It begins the next target in the face that it ended in.
    Alternating,
}

/// For each file, the habit that its rows with a stated face show, or `None` if it varies.
pub fn habits_of_pairs(rows: &[Pointing]) -> FxHashMap<Arc<str>, Option<Pairs>> {
    let face = |row: &Pointing| (row.face.is_some() || row.has(Kind::Zenith)).then(|| stated_face(row));
    let first_face = |one: &Pointing, other: &Pointing| {
        let (first, second) = face(one).zip(face(other))?;
        (one.target == other.target && first != second).then_some(first)
    };
    let mut habits = FxHashMap::default();
    for setup in rows.chunk_by(|a, b| a.station == b.station && a.setup == b.setup && a.place.file == b.place.file) {
        for four in setup.windows(4).filter(|four| four[1].target != four[2].target) {
            let Some((earlier, later)) = first_face(&four[0], &four[1]).zip(first_face(&four[2], &four[3])) else {
                continue;
            };
            let habit = if earlier == later { Pairs::SameFaceFirst } else { Pairs::Alternating };
            let known = habits.entry(four[0].place.file.clone()).or_insert(Some(habit));
            *known = known.filter(|&known| known == habit);
        }
    }
    habits
}

fn by_zenith(row: &Pointing) -> Option<Face> {
    row.values[Kind::Zenith].map(|zenith| if wrapped(zenith) > PI { Face::Right } else { Face::Left })
}

/// Face I where the row does not show it. A zenith angle in face II outweighs the column, since tables bring readings
/// to face I but never to face II.
pub fn stated_face(row: &Pointing) -> Face {
    by_zenith(row).filter(|&face| face == Face::Right).or(row.face).unwrap_or(Face::Left)
}

/// Takes half a circle off the directions in face II, unless the targets in both faces show that the table has.
pub fn turn_to_face_one(setup: &mut [Reading], evidence: &Evidence, diagnostics: &mut Diagnostics) {
    let mut latest = FxHashMap::<_, &Reading>::default();
    let mut paired = FxHashSet::default();
    let mut as_read = 0;
    let mut already_turned = 0;
    for reading in setup.iter().filter(|reading| reading.has_bearing()) {
        let Some(before) = latest.insert((&reading.row.set, reading.row.target), reading) else { continue };
        if let Some((now, then)) = reading.direction.zip(before.direction).filter(|_| before.face != reading.face) {
            paired.insert(reading.row.target);
            as_read += usize::from(is_half_a_circle(now - then));
            already_turned += usize::from(signed(now - then).abs() < JUMP);
        }
    }
    check_contradictions(setup, |reading| paired.contains(&reading.row.target), evidence, diagnostics);
    if as_read >= already_turned {
        for reading in setup.iter_mut().filter(|reading| reading.face == Face::Right) {
            reading.direction = reading.direction.map(|direction| direction - PI);
        }
    }
}

/// Where the column and the zenith angle disagree, only a target in both faces shows how the direction is meant.
fn check_contradictions(
    setup: &[Reading],
    is_paired: impl Fn(&Reading) -> bool,
    evidence: &Evidence,
    diagnostics: &mut Diagnostics,
) {
    let directions = || setup.iter().filter(|reading| reading.has_bearing());
    let contradicts = |reading: &&Reading| reading.row.face.zip(by_zenith(reading.row)).is_some_and(|(a, b)| a != b);
    let rows: Vec<_> = directions().filter(contradicts).collect();
    let Some(first) = rows.first() else { return };
    let all_alike = rows.len() == directions().count() && rows.iter().all(|other| other.row.face == first.row.face);
    if !all_alike && !rows.iter().any(|reading| is_paired(reading)) {
        let points = evidence.points.listing(rows.iter().map(|reading| reading.row.target));
        diagnostics.add(finding!(FaceAgainstZenith, points = points).at(&first.row.place));
    }
}
