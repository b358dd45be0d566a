//! When two readings are the same, and how often a genuine repeat would be.

use std::hash::{Hash, Hasher};

use prilog_model::{ARCSEC, CC, Kind, MM, PerKind, PointIx, Pointing};
use rustc_hash::{FxHashSet, FxHasher};

/// The last digits to which readings are recorded, coarsest first. Each comes with the chance, set on the high side,
/// that a repeat with an instrument of that display reads the same.
const ANGLE_STEPS: [(f64, f64); 8] = [
    (10.0 * ARCSEC, 0.8),
    (5.0 * ARCSEC, 0.7),
    (3.6 * ARCSEC, 0.7),
    (10.0 * CC, 0.7),
    (ARCSEC, 0.5),
    (0.36 * ARCSEC, 0.3),
    (CC, 0.3),
    (0.1 * ARCSEC, 0.1),
];
const DISTANCE_STEPS: [(f64, f64); 4] = [(3.048 * MM, 0.95), (MM, 0.9), (0.3048 * MM, 0.7), (0.1 * MM, 0.5)];
const DIFFERENCE_STEPS: [(f64, f64); 4] = [(3.048 * MM, 0.8), (MM, 0.6), (0.3048 * MM, 0.4), (0.1 * MM, 0.3)];
const COARSE_ANGLE: f64 = 5.0 * ARCSEC;
const FINEST_CHANCE: f64 = 0.1;

/// Far below any last digit, and far above what a change of unit does to a number.
fn grain(kind: Kind) -> f64 {
    if kind.is_angular() { 0.001 * CC } else { 0.001 * MM }
}

/// What a pointing measured, without its circumstances, which another format may lack.
#[derive(Hash, PartialEq, Eq)]
pub struct Reading {
    ends: (PointIx, PointIx),
    values: [Option<i64>; Kind::MEASURED.len()],
}

impl Reading {
    pub fn of(row: &Pointing) -> Self {
        let grains = |kind: Kind| row.values[kind].map(|value| (value / grain(kind)).round() as i64);
        Self { ends: (row.station, row.target), values: std::array::from_fn(|index| grains(Kind::MEASURED[index])) }
    }

    pub fn digest(&self) -> u64 {
        let mut hasher = FxHasher::default();
        self.hash(&mut hasher);
        hasher.finish()
    }
}

/// The last digit of some rows' readings of each kind, and the chance that goes with it.
pub struct Resolution {
    pub steps: PerKind,
    chances: PerKind,
}

impl Resolution {
    pub fn of<'a>(rows: impl Iterator<Item = &'a Pointing> + Clone) -> Self {
        let mut resolution = Self { steps: PerKind::default(), chances: PerKind::default() };
        for &kind in Kind::MEASURED {
            let steps: &[(f64, f64)] = match kind {
                _ if kind.is_angular() => &ANGLE_STEPS,
                _ if kind.is_length() => &DISTANCE_STEPS,
                _ => &DIFFERENCE_STEPS,
            };
            let divides_all = |&&(step, _): &&(f64, f64)| {
                let is_multiple = |value: f64| (value - step * (value / step).round()).abs() < grain(kind);
                rows.clone().filter_map(|row| row.values[kind]).all(is_multiple)
            };
            let &(step, chance) = steps.iter().find(divides_all).unwrap_or(&(0.0, FINEST_CHANCE));
            resolution.steps[kind] = Some(step);
            resolution.chances[kind] = Some(chance);
        }
        resolution
    }
}

/// Whether the angles are shown so coarsely that a good instrument may repeat any number of them.
pub fn are_coarse<'a>(rows: impl Iterator<Item = &'a Pointing> + Clone) -> bool {
    let steps = Resolution::of(rows.clone()).steps;
    let mut angles = Kind::MEASURED.iter().filter(|&&kind| kind.is_angular() && rows.clone().any(|row| row.has(kind)));
    angles.clone().next().is_some() && angles.all(|&kind| steps[kind].is_some_and(|step| step >= COARSE_ANGLE))
}

/// The chance that measuring these rows again gives the same readings. A reading that recurs among them counts once.
pub fn chance_of_repeat<'a>(rows: impl Iterator<Item = &'a Pointing> + Clone) -> f64 {
    let resolution = Resolution::of(rows.clone());
    let mut seen = FxHashSet::default();
    let mut chance = 1.0;
    for row in rows.filter(|row| seen.insert(Reading::of(row).digest())) {
        // A circle that is set to zero on its first target reads zero every time.
        for &kind in Kind::MEASURED.iter().filter(|&&kind| row.values[kind].is_some_and(|value| value != 0.0)) {
            chance *= resolution.chances[kind].unwrap_or(1.0);
        }
    }
    chance
}

/// Whether two rows could be one pointing, saved with the two resolutions.
pub fn are_roundings(one: (&Pointing, &Resolution), other: (&Pointing, &Resolution)) -> bool {
    Kind::MEASURED.iter().all(|&kind| match (one.0.values[kind], other.0.values[kind]) {
        (Some(a), Some(b)) => {
            let steps = [one.1, other.1].map(|resolution| resolution.steps[kind].unwrap_or(0.0));
            let rounding = if steps[0] == steps[1] { 0.0 } else { 0.5 * (steps[0] + steps[1]) };
            kind.difference(a, b).abs() <= rounding + grain(kind)
        }
        (a, b) => a.is_none() && b.is_none(),
    })
}
