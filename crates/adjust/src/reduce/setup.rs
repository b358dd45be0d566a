//! One setup with its rounds averaged, and its rows of set means and statistics.

use std::sync::Arc;

use prilog_model::{ARCSEC, AngleUnit, Kind, MM, PointIx, Points, Settings, grouped, wrapped};
use rustc_hash::FxHashMap;

use super::faces::aim;
use super::meter::Meter;
use super::notes::{Note, Notes};
use super::rounds::Reading;
use super::series::{Mean, Series};
use super::{SetMean, SetupStatistics, plumbing};

/// A mean slope distance and the steps that need no geometry.
#[derive(Clone, Debug)]
pub struct Range<'a> {
    pub mean: Mean<'a>,
    pub measured: f64,
    pub constants: f64,
    pub first_velocity: Option<f64>,
    pub second_velocity: f64,
    pub chord: f64,
}

/// The zenith angle and the slope distance to one target, at one height of instrument and target.
#[derive(Clone, Debug)]
pub struct Sight<'a> {
    pub first: Reading<'a>,
    pub zenith: Option<Mean<'a>>,
    pub range: Option<Range<'a>>,
}

#[derive(Clone, Debug)]
pub struct Averaged<'a> {
    pub station: PointIx,
    /// One for each part of the directions, and always at least one. Each is unique at its station.
    pub labels: Vec<Arc<str>>,
    pub directions: Series<'a>,
    /// Angles, azimuths and horizontal distances.
    pub plain: Vec<(Kind, Mean<'a>)>,
    pub sights: Vec<Sight<'a>>,
    pub index_error: Option<f64>,
    pooled_zenith: Option<f64>,
    pooled_distance: Option<f64>,
}

/// How often each label has been given out at each station.
#[derive(Debug, Default)]
pub struct Labels(FxHashMap<(PointIx, Arc<str>), usize>);

impl Labels {
    pub fn next(&mut self, station: PointIx, label: Option<&Arc<str>>) -> Arc<str> {
        let label = label.cloned().unwrap_or_else(|| "1".into());
        let uses = self.0.entry((station, label.clone())).or_default();
        *uses += 1;
        if *uses == 1 { label } else { format!("{label}.{uses}").into() }
    }
}

/// Whether a kind is averaged by target and needs nothing more: all that is sighted and has no steps of its own.
fn is_plain(kind: Kind) -> bool {
    kind.is_sighted() && !matches!(kind, Kind::Direction | Kind::Zenith | Kind::SlopeDistance)
}

fn recorded(kind: Kind) -> impl Fn(&Reading) -> f64 {
    move |reading| reading.row.values[kind].unwrap_or(0.0)
}

impl<'a> Averaged<'a> {
    pub fn new(readings: &[Reading<'a>], settings: &Settings, labels: &mut Labels, notes: &mut Notes) -> Self {
        let mut series = |kind| Series::new(readings, kind, recorded(kind), settings, notes);
        let directions = series(Kind::Direction);
        let zeniths = series(Kind::Zenith);
        let plain = Kind::MEASURED
            .iter()
            .copied()
            .filter(|&kind| is_plain(kind))
            .flat_map(|kind| series(kind).means.into_iter().map(move |mean| (kind, mean)))
            .collect();
        let (ranges, pooled_distance) = ranges(readings, settings, notes);

        let row = readings[0].row;
        let parts = directions.means.iter().map(|mean| mean.part + 1).max().unwrap_or(1);
        if parts > 1 {
            notes.add(Note::SeparateRounds, &row.place);
        }
        let mut averaged = Self {
            station: row.station,
            labels: (0..parts).map(|_| labels.next(row.station, row.setup.as_ref())).collect(),
            directions,
            plain,
            index_error: zeniths.instrument_error,
            pooled_zenith: zeniths.pooled,
            pooled_distance,
            sights: sights(zeniths.means, ranges),
        };
        plumbing::average(&mut averaged, readings);
        averaged
    }

    /// Every mean, with its kind.
    pub fn means(&self) -> impl Iterator<Item = (Kind, &Mean<'a>)> {
        let directions = self.directions.means.iter().map(|mean| (Kind::Direction, mean));
        let zeniths = self.sights.iter().filter_map(|sight| Some((Kind::Zenith, sight.zenith.as_ref()?)));
        let ranges = self.sights.iter().filter_map(|sight| Some((Kind::SlopeDistance, &sight.range.as_ref()?.mean)));
        directions.chain(self.plain.iter().map(|(kind, mean)| (*kind, mean))).chain(zeniths).chain(ranges)
    }

    /// One row a target, or one for each pair of heights at which it was sighted.
    pub fn set_means(&self, points: &Points, unit: AngleUnit) -> Vec<SetMean> {
        let directions = &self.directions.means;
        let zeros: FxHashMap<usize, f64> = directions.iter().rev().map(|mean| (mean.part, mean.value)).collect();
        let row = |first: &Reading, direction: Option<&Mean>, sight: Option<&Sight>| {
            let zenith = sight.and_then(|sight| sight.zenith.as_ref());
            let range = sight.and_then(|sight| sight.range.as_ref());
            let slope = range.map(|range| &range.mean);
            SetMean {
                station: points[self.station].id.clone(),
                setup: self.labels[direction.map_or(0, |mean| mean.part)].clone(),
                target: points[first.row.target].id.clone(),
                sets: [direction, zenith, slope].into_iter().flatten().map(|mean| mean.sets).max().unwrap_or(0),
                direction: direction.map(|mean| unit.express(wrapped(mean.value - zeros[&mean.part]))),
                direction_scatter_arcsec: direction.and_then(|mean| Some(mean.scatter? / ARCSEC)),
                zenith: zenith.map(|mean| unit.express(mean.value)),
                zenith_scatter_arcsec: zenith.and_then(|mean| Some(mean.scatter? / ARCSEC)),
                slope_distance: range.map(|range| range.measured),
                slope_distance_scatter_mm: slope.and_then(|mean| Some(mean.scatter? / MM)),
                instrument_height: first.instrument_height,
                target_height: first.target_height,
            }
        };
        let entries = directions.iter().map(|mean| (&mean.first, Some(mean), None));
        let entries = entries.chain(self.sights.iter().map(|sight| (&sight.first, None, Some(sight))));
        let mut rows = Vec::new();
        for target in grouped(entries, |entry| entry.0.row.target) {
            let direction = target[0].1;
            let sights = &target[usize::from(direction.is_some() && target.len() > 1)..];
            rows.extend(sights.iter().map(|&(first, _, sight)| row(first, direction, sight)));
        }
        rows
    }

    /// `None` for a setup of one set in one face, which shows nothing.
    pub fn statistics(&self, points: &Points) -> Option<SetupStatistics> {
        let arcsec = |radians: Option<f64>| radians.map(|radians| radians / ARCSEC);
        let sets = self.means().map(|(_, mean)| mean.sets).max()?;
        let direction_sets = self.directions.means.iter().map(|mean| mean.sets).max().unwrap_or(1);
        (sets > 1 || self.directions.instrument_error.or(self.index_error).is_some()).then(|| SetupStatistics {
            station: points[self.station].id.clone(),
            setup: self.labels[0].clone(),
            sets,
            targets: grouped(self.means(), |(_, mean)| mean.first.row.target).len(),
            collimation_arcsec: arcsec(self.directions.instrument_error),
            index_error_arcsec: arcsec(self.index_error),
            direction_arcsec: arcsec(self.directions.pooled),
            mean_direction_arcsec: arcsec(self.directions.pooled.map(|one| one / (direction_sets as f64).sqrt())),
            zenith_arcsec: arcsec(self.pooled_zenith),
            distance_mm: self.pooled_distance.map(|metres| metres / MM),
        })
    }
}

/// Each reading is corrected with its own weather before the mean, so that the scatter is that of the meter.
fn ranges<'a>(readings: &[Reading<'a>], settings: &Settings, notes: &mut Notes) -> (Vec<Range<'a>>, Option<f64>) {
    let kind = Kind::SlopeDistance;
    let meter = Meter(&settings.reduction);
    let constants = |reading: &Reading| meter.with_constants(recorded(kind)(reading), reading);
    let in_air = |reading: &Reading| constants(reading) * meter.first_velocity(reading).unwrap_or(1.0);
    let measured = Series::new(readings, kind, recorded(kind), settings, notes);
    let with_constants = Series::new(readings, kind, constants, settings, notes);
    let corrected = Series::new(readings, kind, in_air, settings, notes);
    for reading in readings.iter().filter(|reading| reading.row.has(kind)) {
        for note in meter.notes(reading) {
            notes.add(note, &reading.row.place);
        }
    }
    let steps = measured.means.iter().zip(&with_constants.means).zip(corrected.means);
    let ranges = steps.map(|((measured, constants), mean)| {
        let second_velocity = meter.second_velocity(mean.value);
        Range {
            measured: measured.value,
            constants: constants.value,
            first_velocity: meter.first_velocity(&mean.first).is_ok().then_some(mean.value),
            second_velocity,
            chord: meter.chord(second_velocity),
            mean,
        }
    });
    (ranges.collect(), corrected.pooled)
}

fn sights<'a>(zeniths: Vec<Mean<'a>>, ranges: Vec<Range<'a>>) -> Vec<Sight<'a>> {
    let mut sights: Vec<Sight> =
        zeniths.into_iter().map(|mean| Sight { first: mean.first, zenith: Some(mean), range: None }).collect();
    let index: FxHashMap<_, usize> = sights.iter().map(|sight| aim(&sight.first, Kind::Zenith)).zip(0..).collect();
    for range in ranges {
        match index.get(&aim(&range.mean.first, Kind::Zenith)) {
            Some(&at) => sights[at].range = Some(range),
            None => sights.push(Sight { first: range.mean.first, zenith: None, range: Some(range) }),
        }
    }
    sights
}
