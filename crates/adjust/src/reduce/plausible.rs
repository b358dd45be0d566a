//! Readings that are possible, and so were accepted, but that a slip explains better than the field does.

use std::f64::consts::{FRAC_PI_2, PI};

use prilog_model::stats::median;
use prilog_model::{Angle, Decimals, Finding, Kind, Pointing, Points, finding, grouped, signed};

use super::rounds::Reading;

/// Metres. The tallest tripods reach this, and a usual height in feet or centimetres is beyond it.
const TALLEST_TRIPOD: f64 = 3.0;
/// Metres. Prism poles and antenna masts extend to about five.
const TALLEST_POLE: f64 = 6.0;
/// The sine of 20°: most angles from the horizon are smaller, and few zenith angles are.
const NEAR_VERTICAL: f64 = 0.342;
/// The sine of 0.06°: a sight within this is meant to be plumb.
const PLUMB: f64 = 0.001;
/// Level sights read 90 gon when they are in degrees, and 100° when they are in gon.
const OTHER_HORIZONS: [(f64, &str); 2] = [(0.45 * PI, "90 gon"), (PI / 1.8, "100°")];
/// 3°. Sights on ordinary ground stay this close to level.
const NEAR_LEVEL: f64 = PI / 60.0;
/// Fewer targets than this may all lie on one slope by chance.
const FEWEST_FOR_A_HORIZON: usize = 3;
/// 1°. Twice the index error of a neglected instrument is still far below.
const LARGEST_INDEX_GAP: f64 = PI / 180.0;
/// Metres, and the share of the length, by which a recorded horizontal distance may differ from ours. They allow for
/// rounding, a prism constant and the scale of a grid.
const DISTANCE_ALLOWANCE: f64 = 0.05;
const GRID_ALLOWANCE: f64 = 1.5e-3;

/// Of the rows as they were read.
pub fn check_rows(rows: &[Pointing]) -> Vec<Finding> {
    let mut findings = Vec::new();
    for file in grouped(rows, |&row| &row.place.file) {
        findings.extend(instrument_heights(&file));
        findings.extend(target_heights(&file));
        findings.extend(near_vertical(&file));
        findings.extend(in_other_unit(&file));
        findings.extend(two_distances(&file));
    }
    findings
}

/// The first row with a value that is implausible, that value, and the number of such rows.
fn first_of<'a>(rows: &[&'a Pointing], value: impl Fn(&Pointing) -> Option<f64>) -> Option<(&'a Pointing, f64, usize)> {
    let mut found = rows.iter().filter_map(|&row| Some((row, value(row)?)));
    let (row, first) = found.next()?;
    Some((row, first, 1 + found.count()))
}

fn instrument_heights(rows: &[&Pointing]) -> Option<Finding> {
    let tallest = |row: &Pointing| if row.has(Kind::DeltaHeight) { TALLEST_POLE } else { TALLEST_TRIPOD };
    let (row, height, count) = first_of(rows, |row| row.instrument_height.filter(|own| own.abs() > tallest(row)))?;
    Some(finding!(InstrumentHeightImplausible, height = Decimals(height, 3), count = count).at(&row.place))
}

fn target_heights(rows: &[&Pointing]) -> Option<Finding> {
    let (row, height, count) = first_of(rows, |row| row.target_height.filter(|own| own.abs() > TALLEST_POLE))?;
    Some(finding!(TargetHeightImplausible, height = Decimals(height, 3), count = count).at(&row.place))
}

fn near_vertical(rows: &[&Pointing]) -> Option<Finding> {
    let sine = |row: &Pointing| row.values[Kind::Zenith].map(|zenith| zenith.sin().abs());
    let (row, _, count) = first_of(rows, |row| sine(row).filter(|sine| (PLUMB..NEAR_VERTICAL).contains(sine)))?;
    let flatter = rows.iter().filter_map(|row| sine(row)).filter(|&sine| sine >= NEAR_VERTICAL).count();
    (count > 2 * flatter).then(|| finding!(ZenithsNearVertical).at(&row.place))
}

/// A slope rises one way and falls the other. Only a wrong unit tilts the sights alike all round.
fn in_other_unit(rows: &[&Pointing]) -> Option<Finding> {
    let in_face_one = |row: &Pointing| row.values[Kind::Zenith].filter(|&zenith| (0.0..PI).contains(&zenith));
    let sights: Vec<&Pointing> = rows.iter().copied().filter(|row| in_face_one(row).is_some()).collect();
    let (_, name) = OTHER_HORIZONS.into_iter().find(|(horizon, _)| {
        let near = sights.iter().filter_map(|row| in_face_one(row)).filter(|z| (z - horizon).abs() < NEAR_LEVEL);
        near.count() == sights.len()
    })?;
    let looks_all_round = |station: &Vec<&Pointing>| {
        let mut directions = station.iter().filter_map(|row| row.values[Kind::Direction]);
        directions.next().is_some_and(|first| directions.any(|other| signed(other - first).abs() > FRAC_PI_2))
    };
    let are_enough = grouped(&sights, |row| (row.station, row.target)).len() >= FEWEST_FOR_A_HORIZON;
    (are_enough && grouped(sights.iter().copied(), |row| row.station).iter().any(looks_all_round))
        .then(|| finding!(ZenithsInOtherUnit, angle = name).at(&sights[0].place))
}

/// Only one of a row's two distances is used, so the other is at least asked whether it agrees.
fn two_distances(rows: &[&Pointing]) -> Option<Finding> {
    let gap = |row: &Pointing| {
        let (horizontal, slope) = row.values[Kind::Distance].zip(row.values[Kind::SlopeDistance])?;
        let gap = row.values[Kind::Zenith].map_or(horizontal - slope, |z| (horizontal - slope * z.sin().abs()).abs());
        (gap > DISTANCE_ALLOWANCE + GRID_ALLOWANCE * slope).then_some(gap)
    };
    let (row, gap, count) = first_of(rows, gap)?;
    Some(finding!(DistancesInRowDisagree, gap = Decimals(gap, 3), count = count).at(&row.place))
}

/// The closures take off what all pairs of a setup have in common, however large that is.
pub fn check_index_error(setups: &[Vec<Reading>], points: &Points) -> Option<Finding> {
    setups.iter().find_map(|setup| {
        let gap = |target: &Vec<&Reading>| {
            let zeniths = || target.iter().filter_map(|reading| reading.row.values[Kind::Zenith]).map(signed);
            Some(zeniths().find(|&zenith| zenith > 0.0)? + zeniths().find(|&zenith| zenith < 0.0)?)
        };
        let targets = grouped(setup, |reading| (reading.row.target, reading.target_height.to_bits()));
        let mut gaps: Vec<f64> = targets.iter().filter_map(gap).collect();
        let gap = median(&mut gaps).filter(|gap| gaps.len() > 2 && gap.abs() > LARGEST_INDEX_GAP)?;
        let degrees = Decimals(Angle::from_radians(gap.abs()).degrees(), 1);
        let row = setup[0].row;
        Some(finding!(IndexErrorImplausible, station = &points[row.station].id, degrees = degrees).at(&row.place))
    })
}
