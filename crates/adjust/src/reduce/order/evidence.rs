//! What speaks for or against a guess: coordinates, precision, other stations, and distances and zenith angles.

use std::f64::consts::PI;
use std::sync::Arc;

use prilog_geometry::Plane;
use prilog_model::{ARCSEC, Control, Kind, MM, PointIx, Pointing, Points, Settings, signed};
use rustc_hash::FxHashMap;

use super::stated_faces::{Pairs, habits_of_pairs};
use crate::reduce::precision::Weights;
use crate::reduce::rounds::Reading;

/// Two directions further apart than this, 2.9°, are not the same reading. Circles are shifted by far more.
pub const JUMP: f64 = 0.05;
/// Two targets that jump alike to within this saw the same shift of the circle.
pub const SAME_SHIFT: f64 = 0.01;
/// Two pointings differ by twice the sigma of a set, and five times that is no chance.
const CHANCE_IN_SIGMAS: f64 = 10.0;
/// How far a prism may stand from where it stood for the pointing before.
const REPLACING: f64 = 3.0 * MM;
/// Distances to one point differ by less than this, even with a leaning pole or another prism.
const SAME_DISTANCE: f64 = 0.1;
/// Zenith angles to one point differ by less than this, even with twice a bad index error.
const SAME_ZENITH: f64 = 600.0 * ARCSEC;

/// What the distances and zenith angles of two readings say about their targets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Likeness {
    Same,
    Different,
    Unknown,
}

pub struct Evidence<'a> {
    pub points: &'a Points,
    weights: Weights<'a>,
    /// For each point, the first station that stood on it or sighted it, and whether another one did too.
    witnesses: Vec<Option<(PointIx, bool)>>,
    occupied: Vec<bool>,
    habits_of_pairs: FxHashMap<Arc<str>, Option<Pairs>>,
}

impl<'a> Evidence<'a> {
    pub fn new(rows: &[Pointing], points: &'a Points, settings: &'a Settings) -> Self {
        let mut witnesses = vec![None; points.len()];
        let mut occupied = vec![false; points.len()];
        for row in rows.iter().filter(|row| is_sighted(row)) {
            occupied[row.station.get()] |= row.has(Kind::Direction);
            for point in [row.station, row.target] {
                let (first, others) = witnesses[point.get()].get_or_insert((row.station, false));
                *others |= *first != row.station;
            }
        }
        Self {
            points,
            weights: Weights(&settings.precision),
            witnesses,
            occupied,
            habits_of_pairs: habits_of_pairs(rows),
        }
    }

    /// What the file of this row shows wherever it states the faces.
    pub fn habit_of_pairs(&self, row: &Pointing) -> Option<Pairs> {
        *self.habits_of_pairs.get(&row.place.file)?
    }

    /// Whether its listed place is more than an approximation.
    pub fn is_control(&self, point: PointIx) -> bool {
        let point = &self.points[point];
        point.plan.is_some() && matches!(point.control.plan, Control::Fixed | Control::Datum)
    }

    /// Whether a crew could take its orientation from it.
    pub fn can_orient(&self, point: PointIx) -> bool {
        self.is_control(point) || self.occupied[point.get()]
    }

    /// Whether a second station has a say on it, so that a gross error would show in the adjustment.
    pub fn is_seen_twice(&self, point: PointIx) -> bool {
        self.witnesses[point.get()].is_some_and(|(_, others)| others)
    }

    /// From the station to the target, by their listed coordinates.
    pub fn listed_line(&self, row: &Pointing) -> Option<Plane> {
        let line = Plane::from(self.points[row.target].plan?) - Plane::from(self.points[row.station].plan?);
        (line.length() > 0.0).then_some(line)
    }

    /// What the circle reads towards north, by the listed coordinates.
    pub fn north(&self, reading: &Reading) -> Option<f64> {
        Some(reading.direction? - self.listed_line(reading.row)?.bearing())
    }

    /// Of the direction in one set.
    pub fn sigma(&self, reading: &Reading) -> f64 {
        self.weights.sigma(reading.row, Kind::Direction, 0.0)
    }

    /// How far another pointing to the same target in the same face may differ by chance.
    pub fn chance(&self, reading: &Reading) -> f64 {
        let length = horizontal(reading).or_else(|| Some(self.listed_line(reading.row)?.length()));
        CHANCE_IN_SIGMAS * self.sigma(reading) + length.map_or(0.0, |length| (REPLACING / length).min(JUMP))
    }
}

/// Whether a row holds a sight, or in a plan asks for one.
pub fn is_sighted(row: &Pointing) -> bool {
    let cells = if row.values.is_empty() { &row.sigmas } else { &row.values };
    Kind::MEASURED.iter().any(|&kind| kind.is_sighted() && cells[kind].is_some())
}

/// The unreduced horizontal length, which no height of instrument or target changes.
pub fn horizontal(reading: &Reading) -> Option<f64> {
    let values = &reading.row.values;
    let levelled = values[Kind::SlopeDistance].zip(values[Kind::Zenith]).map(|(slope, z)| slope * z.sin().abs());
    levelled.or(values[Kind::Distance])
}

pub fn likeness(one: &Reading, other: &Reading) -> Likeness {
    let within = |gap: f64, limit: f64| if gap.abs() <= limit { Likeness::Same } else { Likeness::Different };
    let both = |kind| one.row.values[kind].zip(other.row.values[kind]);
    if let Some((a, b)) = horizontal(one).zip(horizontal(other)) {
        // An index error moves the horizontal length of a steep sight, and a grid that of a long one.
        let slope = one.row.values[Kind::SlopeDistance].unwrap_or(a);
        let rise = (slope * slope - a * a).max(0.0).sqrt();
        return within(a - b, SAME_DISTANCE + rise * SAME_ZENITH);
    }
    if one.instrument_height != other.instrument_height || one.target_height != other.target_height {
        return Likeness::Unknown;
    }
    if let Some((a, b)) = both(Kind::SlopeDistance) {
        return within(a - b, SAME_DISTANCE);
    }
    match both(Kind::Zenith).map(|(a, b)| within(signed(a).abs() - signed(b).abs(), SAME_ZENITH)) {
        Some(Likeness::Different) => Likeness::Different,
        // On level ground all targets have much the same zenith angle.
        _ => Likeness::Unknown,
    }
}

/// A difference of two directions, whatever their faces.
pub fn regardless_of_face(difference: f64) -> f64 {
    0.5 * signed(2.0 * difference)
}

pub fn is_half_a_circle(difference: f64) -> bool {
    signed(difference - PI).abs() < JUMP
}
