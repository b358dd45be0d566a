//! Heights and weather that a row leaves blank.

use prilog_model::settings::{Dimension, HorizontalFrom};
use prilog_model::{Decimals, Diagnostics, Kind, PointIx, Pointing, Points, Settings, Weather, finding, grouped};
use rustc_hash::{FxHashMap, FxHashSet};

use super::stated_faces::stated_face;
use crate::reduce::rounds::Reading;

/// The readings of each of a station's runs of rows. A blank is the last value given, or before any, the first.
pub fn completed<'a>(visits: &[&[(usize, &'a Pointing)]]) -> Vec<Vec<Reading<'a>>> {
    let rows = || visits.iter().flat_map(|visit| visit.iter().map(|&(_, row)| row));
    let mut instrument_height = rows().find_map(|row| row.instrument_height);
    let mut weather = Weather {
        temperature: rows().find_map(|row| row.weather.temperature),
        pressure: rows().find_map(|row| row.weather.pressure),
        humidity: rows().find_map(|row| row.weather.humidity),
    };
    let mut target_heights: FxHashMap<PointIx, f64> =
        rows().rev().filter_map(|row| Some((row.target, row.target_height?))).collect();

    let mut completed = Vec::new();
    for visit in visits {
        instrument_height = visit.iter().find_map(|(_, row)| row.instrument_height).or(instrument_height);
        let mut readings = Vec::new();
        for &(index, row) in visit.iter() {
            instrument_height = row.instrument_height.or(instrument_height);
            weather = Weather {
                temperature: row.weather.temperature.or(weather.temperature),
                pressure: row.weather.pressure.or(weather.pressure),
                humidity: row.weather.humidity.or(weather.humidity),
            };
            target_heights.extend(row.target_height.map(|height| (row.target, height)));
            readings.push(Reading {
                row,
                index,
                face: stated_face(row),
                direction: row.values[Kind::Direction],
                circle: 0,
                repeat: 0,
                instrument_height: instrument_height.unwrap_or(0.0),
                target_height: target_heights.get(&row.target).copied().unwrap_or(0.0),
                weather,
            });
        }
        completed.push(readings);
    }
    completed
}

/// Doubts the blank heights that stand among given ones.
pub fn check(setups: &[Vec<Reading>], points: &Points, settings: &Settings, diagnostics: &mut Diagnostics) {
    let heights_count = matches!(settings.adjustment.dimension, Some(Dimension::Height | Dimension::Space))
        || settings.reduction.horizontal_from == HorizontalFrom::Heights;
    let rows = || setups.iter().flatten().map(|reading| reading.row);
    let is_raised = |height: Option<f64>| height.is_some_and(|height| height != 0.0);
    let with_tripods: FxHashSet<_> =
        rows().filter(|row| is_raised(row.instrument_height)).map(|row| &row.place.file).collect();
    let with_poles: FxHashSet<_> =
        rows().filter(|row| is_raised(row.target_height)).map(|row| &row.place.file).collect();
    let sighted: FxHashSet<_> = rows().map(|row| row.target).collect();
    let mut at_axis = Vec::new();

    for setup in setups {
        let Some(first) = setup.iter().find(|reading| reading.row.has(Kind::Zenith)) else { continue };
        let station = &points[first.row.station];
        let file = &first.row.place.file;
        // A free station has no mark, and so no height above one.
        let has_mark = station.height.is_some() || sighted.contains(&first.row.station);
        let is_untaped = setup.iter().all(|reading| reading.row.instrument_height.is_none());
        if heights_count && has_mark && is_untaped && with_tripods.contains(file) {
            let height = Decimals(first.instrument_height, 3);
            diagnostics
                .add(finding!(BlankInstrumentHeight, station = &station.id, height = height).at(&first.row.place));
        } else if heights_count && is_untaped && first.instrument_height == 0.0 {
            at_axis.push(first.row);
        }
        if setup.iter().any(|reading| reading.target_height != 0.0) || heights_count && with_poles.contains(file) {
            check_targets(setup, points, diagnostics);
        }
    }
    // Where no height is given at all, as on pillars, every point is evidently the centre of what stands on it.
    at_axis.retain(|row| with_poles.contains(&row.place.file));
    if let Some(first) = at_axis.first() {
        let stations = points.listing(grouped(&at_axis, |row| row.station).iter().map(|same| same[0].station));
        diagnostics.add(finding!(HeightOfAxis, points = stations).at(&first.place));
    }
}

fn check_targets(setup: &[Reading], points: &Points, diagnostics: &mut Diagnostics) {
    let given = setup.iter().filter(|reading| reading.row.target_height.is_some() || reading.target_height != 0.0);
    let mut settled: FxHashSet<_> = given.map(|reading| reading.row.target).collect();
    let rows = setup.iter().map(|reading| reading.row);
    let blank: Vec<_> = rows.filter(|row| row.has(Kind::Zenith) && settled.insert(row.target)).collect();
    if let Some(first) = blank.first() {
        let targets = points.listing(blank.iter().map(|row| row.target));
        diagnostics.add(finding!(BlankTargetHeight, points = targets).at(&first.place));
    }
}
