//! The mean of several pointings along one plumb sight.
//!
//! Near the vertical, directions scatter round the circle and an index error can carry a zenith angle into the other
//! face, so neither can be averaged by itself. The offsets sin z (sin α, cos α) can, from either face alike.

use std::f64::consts::{FRAC_PI_2, PI, SQRT_2};

use prilog_geometry::Plane;
use prilog_model::{ARCSEC, Face, Kind, PointIx, grouped, signed, wrapped};
use rustc_hash::FxHashMap;

use super::ClosureKind;
use super::faces::{Gap, INSTRUMENT_ERROR};
use super::rounds::Reading;
use super::setup::Averaged;

/// The tilt of the trunnion axis of a well-kept instrument. It shows at the zenith, and not in the collimation.
const AXIS_TILT: f64 = 10.0 * ARCSEC;

/// Replaces the mean direction and zenith angle of each plumb sight that was pointed more than once.
pub fn average<'a>(setup: &mut Averaged<'a>, readings: &[Reading<'a>]) {
    let plumb = readings.iter().filter(|reading| reading.is_nearly_plumb() && reading.direction.is_some());
    for pointings in grouped(plumb, |reading| reading.row.target).into_iter().filter(|all| all.len() > 1) {
        let target = pointings[0].row.target;
        for mean in setup.directions.means.iter_mut().filter(|mean| mean.first.row.target == target) {
            mean.gaps.clear();
        }
        if let Some(offsets) = offsets(setup, readings, &pointings) {
            replace_means(setup, target, &pointings, &offsets);
        }
    }
}

/// Of each pointing, at unit distance and with the zero of the mean directions as north.
/// `None` unless they are one sight, and other directions give the zero of each.
fn offsets(setup: &Averaged, readings: &[Reading], pointings: &[&Reading]) -> Option<Vec<Plane>> {
    let target = pointings[0].row.target;
    if setup.sights.iter().filter(|sight| sight.first.row.target == target).count() != 1 {
        return None;
    }
    let part = setup.directions.means.iter().find(|mean| mean.first.row.target == target)?.part;
    let in_part = setup.directions.means.iter().filter(|mean| mean.part == part);
    let means: FxHashMap<PointIx, f64> = in_part.map(|mean| (mean.first.row.target, mean.value)).collect();

    // The reading before a pointing gives its zero, or the one after it: the circle may have been shifted between.
    let mut candidates: Vec<Vec<Plane>> = Vec::new();
    for pointing in pointings {
        let zero = |other: &Reading| {
            let direction = other.direction.filter(|_| other.has_bearing() && other.row.set == pointing.row.set)?;
            Some(direction - means.get(&other.row.target)?)
        };
        let before = readings.iter().rev().filter(|other| other.index < pointing.index).find_map(zero);
        let after = readings.iter().filter(|other| other.index > pointing.index).find_map(zero);
        let zeros = before.into_iter().chain(after);
        candidates.push(zeros.map(|zero| offset(pointing, zero, setup.index_error)).collect::<Option<_>>()?);
    }
    let spread = |both: &&Vec<Plane>| both.first().zip(both.last()).map_or(0.0, |(a, b)| (*a - *b).length());
    let surest = *candidates.iter().min_by(|a, b| spread(a).total_cmp(&spread(b)))?.first()?;
    let miss = |offset: &Plane| (*offset - surest).length();
    candidates.into_iter().map(|both| both.into_iter().min_by(|a, b| miss(a).total_cmp(&miss(b)))).collect()
}

/// In face II the sine and the direction have both changed sides, unless the table has turned the direction back.
fn offset(pointing: &Reading, zero: f64, index_error: Option<f64>) -> Option<Plane> {
    let direction = pointing.row.values[Kind::Direction]?;
    let sine = (pointing.row.values[Kind::Zenith]? - index_error.unwrap_or(0.0)).sin();
    let is_turned_back = pointing.face == Face::Right && signed(pointing.direction? - direction).abs() < FRAC_PI_2;
    Some(Plane::polar(direction - zero, if is_turned_back { sine.abs() } else { sine }))
}

fn replace_means<'a>(setup: &mut Averaged<'a>, target: PointIx, pointings: &[&Reading<'a>], offsets: &[Plane]) {
    let centre = Plane::centroid(offsets.iter().copied());
    let allowance = match (setup.directions.instrument_error, setup.index_error) {
        (Some(collimation), Some(_)) => collimation.abs() + AXIS_TILT,
        _ => 0.5 * INSTRUMENT_ERROR,
    };
    for mean in setup.directions.means.iter_mut().filter(|mean| mean.first.row.target == target) {
        mean.value = wrapped(centre.bearing());
        mean.scatter = None;
    }
    let sights = setup.sights.iter_mut().filter(|sight| sight.first.row.target == target);
    for zenith in sights.filter_map(|sight| sight.zenith.as_mut()) {
        let lean = centre.length().asin();
        zenith.value = if zenith.value < FRAC_PI_2 { lean } else { PI - lean };
        zenith.scatter = None;
        zenith.gaps.clear();
        for (pointing, &offset) in pointings.iter().zip(offsets) {
            let size = (offset - centre).length();
            zenith.gaps.push(Gap {
                kind: ClosureKind::Round,
                size,
                spread: SQRT_2,
                allowance,
                place: &pointing.row.place,
            });
        }
    }
}
