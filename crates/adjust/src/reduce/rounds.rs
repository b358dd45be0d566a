//! A pointing with its place in the order of work, and the rounds that such readings form.

use prilog_model::{Face, Kind, PointIx, Pointing, Weather, grouped};
use rustc_hash::{FxHashMap, FxHashSet};

use super::steep::PLUMB;

/// A pointing, with what its row left open settled from the rest of the setup.
#[derive(Clone, Copy, Debug)]
pub struct Reading<'a> {
    pub row: &'a Pointing,
    /// Of the row among those of the epoch.
    pub index: usize,
    pub face: Face,
    /// As face I would read it.
    pub direction: Option<f64>,
    /// Counts the shifts of the circle before it, in its set.
    pub circle: usize,
    /// Counts the earlier rows that measured the same, where each is an observation of its own.
    pub repeat: usize,
    pub instrument_height: f64,
    pub target_height: f64,
    pub weather: Weather,
}

impl Reading<'_> {
    /// Whether its own row shows its face.
    pub fn states_face(&self) -> bool {
        self.row.face.is_some() || self.row.has(Kind::Zenith)
    }

    pub fn is_nearly_plumb(&self) -> bool {
        let is_steep = |zenith: f64| zenith.sin().abs() < PLUMB;
        self.row.has(Kind::SlopeDistance) && self.row.values[Kind::Zenith].is_some_and(is_steep)
    }

    /// Whether its direction says something about the circle.
    pub fn has_bearing(&self) -> bool {
        self.direction.is_some() && !self.is_nearly_plumb()
    }
}

/// The rounds among the readings of one kind: those the `set` column names, or those their order shows.
pub fn rounds<'r, 'a>(readings: &'r [Reading<'a>], kind: Kind) -> Vec<Vec<&'r Reading<'a>>> {
    let sets = grouped(readings.iter().filter(|reading| reading.row.has(kind)), |reading| &reading.row.set);
    sets.into_iter().flat_map(|set| in_sequence(set, kind)).collect()
}

fn aim(reading: &Reading) -> (PointIx, Option<PointIx>) {
    (reading.row.target, reading.row.backsight)
}

/// A round ends where the circle is shifted, and in an unnamed set where a target comes again in the same face.
fn in_sequence<'r, 'a>(mut set: Vec<&'r Reading<'a>>, kind: Kind) -> Vec<Vec<&'r Reading<'a>>> {
    let circle = |reading: &Reading| if kind == Kind::Direction { reading.circle } else { 0 };
    // This turns a table that is sorted by target into one that is sorted by round.
    set.sort_by_key(|reading| circle(reading));
    let is_named = set[0].row.set.is_some();
    let read_in: FxHashSet<(usize, Face)> = set.iter().map(|reading| (circle(reading), reading.face)).collect();
    let mut rounds = Vec::new();
    let mut seen = FxHashMap::<_, usize>::default();
    let mut circle_of_face = FxHashMap::<Face, usize>::default();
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
        let comes_again = earlier(reading.face)
            .is_some_and(|earlier| set[earlier..at].iter().any(|other| aim(other) != aim(reading)));
        let is_shifted = match circle_of_face.get(&reading.face) {
            Some(&of_face) => of_face != circle(reading),
            None if circle(set[start]) == circle(reading) => false,
            // The circle may be shifted between the two halves of a round.
            None => earlier(set[start].face).is_none() || read_in.contains(&(circle(reading), set[start].face)),
        };
        if is_shifted || comes_again && !closes_horizon && !is_named {
            rounds.push(set[start..at].to_vec());
            circle_of_face.clear();
            start = at;
            run = at;
        }
        circle_of_face.insert(reading.face, circle(reading));
        seen.insert((aim(reading), reading.face), at);
    }
    rounds.push(set[start..].to_vec());
    rounds
}
