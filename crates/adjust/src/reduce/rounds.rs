//! Sorts pointings into setups, faces and rounds.

use std::f64::consts::PI;
use std::sync::Arc;

use prilog_model::{Face, Kind, PointIx, Pointing, Weather, grouped, signed, wrapped};
use rustc_hash::FxHashMap;

/// A reading further than this from an earlier one was made with the circle shifted.
const JUMP: f64 = 0.05;

/// A pointing, with what its row left blank filled in from the rest of the setup.
#[derive(Clone, Copy, Debug)]
pub struct Reading<'a> {
    pub row: &'a Pointing,
    pub face: Face,
    pub instrument_height: f64,
    pub target_height: f64,
    pub weather: Weather,
}

impl Reading<'_> {
    /// Whether its own row shows its face.
    pub fn states_face(&self) -> bool {
        self.row.face.is_some() || self.row.has(Kind::Zenith)
    }
}

/// The readings of each setup: one file, one station, one label.
pub fn setups<'a>(rows: impl IntoIterator<Item = &'a Pointing>) -> Vec<Vec<Reading<'a>>> {
    // In a plan, a blank setup is the one that results and advice call 1.
    let label = |row: &'a Pointing| row.setup.as_deref().or(row.values.is_empty().then_some("1"));
    let setups = grouped(rows, |&row| (&row.place.file, row.station, label(row)));
    setups.iter().map(|rows| completed(rows)).collect()
}

/// A blank height or weather is the last one given, or before any was given, the first.
fn completed<'a>(rows: &[&'a Pointing]) -> Vec<Reading<'a>> {
    let of_station =
        |row: &Pointing| [row.instrument_height, row.weather.temperature, row.weather.pressure, row.weather.humidity];
    let mut station: [Option<f64>; 4] = std::array::from_fn(|k| rows.iter().find_map(|row| of_station(row)[k]));
    let mut target_heights: FxHashMap<PointIx, f64> =
        rows.iter().rev().filter_map(|row| Some((row.target, row.target_height?))).collect();
    let mut in_face_one = FxHashMap::default();
    let complete = |&row: &&'a Pointing| {
        station = std::array::from_fn(|k| of_station(row)[k].or(station[k]));
        target_heights.extend(row.target_height.map(|height| (row.target, height)));
        let [instrument_height, temperature, pressure, humidity] = station;
        Reading {
            row,
            face: face(row, &mut in_face_one),
            instrument_height: instrument_height.unwrap_or(0.0),
            target_height: target_heights.get(&row.target).copied().unwrap_or(0.0),
            weather: Weather { temperature, pressure, humidity },
        }
    };
    let mut readings: Vec<Reading> = rows.iter().map(complete).collect();
    // A target that is read only once, amid readings in face II, is in face II as well.
    for at in 2..readings.len() {
        let before = readings[at - 2];
        let own = readings[at - 1];
        let after = readings[at];
        let amid = [before, after].iter().all(|other| other.face == Face::Right && other.row.set == own.row.set);
        let alike = |other: &&&Pointing| other.target == own.row.target && other.set == own.row.set;
        if amid && !own.states_face() && rows.iter().filter(alike).count() == 1 {
            readings[at - 1].face = Face::Right;
        }
    }
    readings
}

/// The face as stated, else from the zenith angle, else from the target's last direction in face I.
fn face<'a>(row: &'a Pointing, in_face_one: &mut FxHashMap<(Option<&'a Arc<str>>, PointIx), f64>) -> Face {
    let key = (row.set.as_ref(), row.target);
    let direction = row.values[Kind::Direction];
    let opposite = direction.zip(in_face_one.get(&key)).is_some_and(|(now, then)| signed(now - then - PI).abs() < JUMP);
    let turned = row.values[Kind::Zenith].map_or(opposite, |zenith| wrapped(zenith) > PI);
    let face = row.face.unwrap_or(if turned { Face::Right } else { Face::Left });
    in_face_one.extend(direction.map(|direction| (key, if face == Face::Right { direction - PI } else { direction })));
    face
}

/// The rounds among the readings of one kind: those the `set` column names, or those their order shows.
pub fn rounds<'r, 'a>(readings: &'r [Reading<'a>], kind: Kind) -> Vec<Vec<&'r Reading<'a>>> {
    let sets = grouped(readings.iter().filter(|reading| reading.row.has(kind)), |reading| &reading.row.set);
    let split = |set: Vec<&'r Reading<'a>>| match set[0].row.set {
        Some(_) => vec![set],
        None => target_by_target(&set, kind).unwrap_or_else(|| in_sequence(&set, kind)),
    };
    sets.into_iter().flat_map(split).collect()
}

fn aim(reading: &Reading) -> (PointIx, Option<PointIx>) {
    (reading.row.target, reading.row.backsight)
}

/// Whether the circle was shifted between two readings of one target.
pub fn jumped(earlier: &Reading, later: &Reading, kind: Kind) -> bool {
    let turn = earlier.row.values[kind].zip(later.row.values[kind]).map_or(0.0, |(a, b)| signed(a - b).abs());
    let turn = if earlier.face == later.face { turn } else { turn.min(PI - turn) };
    kind == Kind::Direction && turn > JUMP
}

/// A table sorted by target, whose circle was shifted between the rounds: every target jumps equally often.
fn target_by_target<'r, 'a>(set: &[&'r Reading<'a>], kind: Kind) -> Option<Vec<Vec<&'r Reading<'a>>>> {
    let blocks: Vec<Vec<_>> = set
        .chunk_by(|a, b| aim(a) == aim(b))
        .map(|block| block.chunk_by(|a, b| !jumped(a, b, kind)).collect())
        .collect();
    let count = blocks[0].len();
    let regular = count > 1 && blocks.iter().all(|block| block.len() == count);
    regular.then(|| (0..count).map(|round| blocks.iter().flat_map(|block| block[round]).copied().collect()).collect())
}

/// A round ends when a target comes again in the same face, or its reading has jumped.
fn in_sequence<'r, 'a>(set: &[&'r Reading<'a>], kind: Kind) -> Vec<Vec<&'r Reading<'a>>> {
    let mut rounds = Vec::new();
    let mut seen = FxHashMap::<_, usize>::default();
    // Where the round began, and where its present run of one face did.
    let mut start = 0;
    let mut run = 0;
    for (at, &reading) in set.iter().enumerate() {
        if reading.face != set[run].face {
            run = at;
        }
        let ends_run = set.get(at + 1).is_none_or(|next| next.face != reading.face || aim(next) == aim(reading));
        let closes_horizon = ends_run && at > run + 1 && aim(set[run]) == aim(reading);
        let earlier = |face| seen.get(&(aim(reading), face)).copied().filter(|&earlier| earlier >= start);
        let new_round = match earlier(reading.face) {
            Some(earlier) => {
                let intervened = set[earlier..at].iter().any(|other| aim(other) != aim(reading));
                intervened && !closes_horizon || jumped(set[earlier], reading, kind)
            }
            None => false,
        };
        if new_round {
            rounds.push(set[start..at].to_vec());
            start = at;
            run = at;
        }
        seen.insert((aim(reading), reading.face), at);
    }
    rounds.push(set[start..].to_vec());
    rounds
}
