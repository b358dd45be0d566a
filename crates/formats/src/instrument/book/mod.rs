//! What all instrument formats share: the standing station and heights, and the setups until the file ends.

mod closing;
mod points;

use std::f64::consts::TAU;

use prilog_model::settings::{Dimension, LengthUnit};
use prilog_model::{Applied, Error, Finding, Kind, Limits, Place, PointIx, Pointing, Weather, finding};
use rustc_hash::FxHashMap;

use super::account::{Account, Skip};
use super::air::Air;
use super::coordinates::{Coordinates, Source};
use super::names::{self, Padding};
use super::setup::{Backsight, Setup, Shot, Standing};
use super::sight::Sight;
use crate::number::check_pointing;
use crate::reader::Reader;

/// The station of pointings for which neither the file nor the settings name one.
pub const UNNAMED_STATION: &str = "STATION";

/// A pointing that waits for a later record to name its station.
pub struct Held {
    pub target: String,
    pub sight: Sight,
    target_height: Option<f64>,
    pub place: Place,
}

/// A record that matters only if no sound pointing to its target is in the file.
struct Substitute {
    record: &'static str,
    target: String,
    place: Place,
}

pub struct FieldBook<'r, 's> {
    pub reader: &'r mut Reader<'s>,
    /// Of the record being read.
    pub place: Place,
    pub account: Account,
    pub instrument_height: Option<f64>,
    pub target_height: Option<f64>,
    pub weather: Weather,
    pub applied: Applied,
    /// The weather that the instrument has put into the distances, where the file gives that and no ppm.
    pub corrected_for: Option<Air>,
    pub standing: Standing,
    pub setups: Vec<Setup>,
    /// The latest coordinates that the file gave for each name.
    pub known: FxHashMap<String, Coordinates>,
    /// How many readings wait to enter the survey.
    pub waiting: usize,
    station: Option<PointIx>,
    /// Whether further pointings belong to the last setup.
    open: bool,
    padding: Padding,
    substitutes: Vec<Substitute>,
    /// The job's scale factor, where that is not 1.
    scale: Option<(f64, Place)>,
    /// The pointings of the survey before this file.
    earlier: usize,
}

impl<'r, 's> FieldBook<'r, 's> {
    /// How many impossible readings are named one by one.
    const MOST_NAMED: usize = 20;

    pub fn new(reader: &'r mut Reader<'s>, place: &Place, pads_names: bool) -> Self {
        reader.instruments.any_file = true;
        Self {
            earlier: reader.survey.pointings.len(),
            padding: if pads_names { Padding::new(reader) } else { Padding::default() },
            reader,
            place: place.clone(),
            account: Account::default(),
            instrument_height: None,
            target_height: None,
            weather: Weather::default(),
            applied: Applied::default(),
            corrected_for: None,
            standing: Standing::default(),
            setups: Vec::new(),
            known: FxHashMap::default(),
            waiting: 0,
            station: None,
            open: false,
            substitutes: Vec::new(),
            scale: None,
        }
    }

    /// Reads the record on `line` and keeps its error. Only a limit ends the file.
    pub fn record(&mut self, line: usize, read: impl FnOnce(&mut Self) -> Result<(), Error>) -> Result<(), Error> {
        let place = self.place.at(line);
        self.place = place.clone();
        let outcome = read(self).map_err(|error| error.or_at(&place));
        self.reader.diagnostics.keep(outcome);
        self.check_limits().map_err(|error| error.or_at(&place))
    }

    fn check_limits(&self) -> Result<(), Error> {
        self.reader.check_limits()?;
        let readings = self.reader.survey.pointings.len() + self.waiting;
        Limits::check(readings, self.reader.limits.observations, "observations", "observations")?;
        self.reader.check_memory(readings * size_of::<Shot>())
    }

    pub fn skip(&mut self, reason: Skip) {
        self.account.skip(reason);
    }

    /// This record may change a figure, and is not used. `subject` is its point or its value, or blank.
    pub fn unused(&mut self, record: &str, subject: &str) {
        self.account.unused(record, subject, &self.place);
    }

    /// The same for a record that could change only a height.
    pub fn unused_height(&mut self, record: &str, target: &str) {
        if matches!(self.reader.settings.adjustment.dimension, Some(Dimension::Height | Dimension::Space)) {
            self.unused(record, target);
        }
    }

    /// Skips a computed or faulty pointing, and doubts that if the file has no other to `target`.
    pub fn skip_pointing(&mut self, reason: Skip, record: &'static str, target: &str) {
        self.skip(reason);
        self.substitutes.push(Substitute { record, target: target.into(), place: self.place.clone() });
    }

    pub fn note_once(&mut self, finding: Finding) {
        self.reader.note_once(&self.place, finding);
    }

    /// The metres in a foot of a file that does not say which foot it means.
    pub fn foot(&mut self) -> f64 {
        self.reader.feet.note_source(None, &self.place);
        match self.reader.settings.input.length_unit {
            Some(foot @ (LengthUnit::Foot | LengthUnit::UsFoot)) => foot.metres(),
            _ => {
                self.note_once(finding!(FootAssumed));
                LengthUnit::Foot.metres()
            }
        }
    }

    /// The file states its unit of length, against which the tables beside it are checked.
    pub fn counts_in(&mut self, metres: f64) {
        if let Some(foot) = [LengthUnit::Foot, LengthUnit::UsFoot].into_iter().find(|foot| foot.metres() == metres) {
            self.reader.feet.note_source(Some(foot), &self.place);
        }
    }

    /// The factor by which the instrument scaled its coordinates. Distances are recorded without it.
    pub fn scaled_by(&mut self, factor: Option<f64>) {
        if let Some(factor) = factor.filter(|&factor| factor > 0.0 && factor != 1.0) {
            self.scale = Some((factor, self.place.clone()));
        }
    }

    /// Enters the point that the file calls `name`. `what` says which point of the record it is.
    pub fn point(&mut self, name: &str, what: &str) -> Result<PointIx, Error> {
        self.padding.used(name, &self.place);
        self.reader.point(self.padding.listed(name), what)
    }

    /// The point that the file calls `name`, if the epoch has it yet.
    pub fn find(&self, name: &str) -> Option<PointIx> {
        names::find(self.padding.listed(name), self.reader)
    }

    pub fn is_listed(&self, name: &str) -> bool {
        self.find(name).is_some_and(|point| self.reader.survey.network.points[point].listed.is_some())
    }

    /// The setup that pointings are being added to.
    pub fn current(&self) -> Option<&Setup> {
        self.setups.last().filter(|_| self.open)
    }

    pub fn station_name(&self) -> Option<String> {
        self.station.map(|station| self.reader.survey.network.points[station].id.to_string())
    }

    pub fn stands_on(&self, name: &str) -> bool {
        self.station.is_some() && self.station == self.find(name)
    }

    /// The instrument is set up anew, over `station`.
    pub fn occupy(&mut self, station: &str) -> Result<(), Error> {
        self.reorient();
        self.station = Some(self.point(station, "station")?);
        let coordinates = self.known.get(station).copied().unwrap_or_default();
        self.standing = Standing { coordinates, ..Standing::default() };
        Ok(())
    }

    /// A station record, with the coordinates that the instrument computes from.
    pub fn occupy_at(&mut self, station: &str, coordinates: Coordinates, source: Source) -> Result<(), Error> {
        self.occupy(station)?;
        self.stand_at(coordinates);
        self.coordinates(station, coordinates, source);
        Ok(())
    }

    pub fn stand_at(&mut self, coordinates: Coordinates) {
        if !coordinates.is_empty() {
            self.standing.coordinates = coordinates;
            self.standing.firm = true;
        }
    }

    /// A record names its station: that is a new setup only if the name has changed.
    pub fn stand_on(&mut self, station: &str) -> Result<(), Error> {
        let point = self.point(station, "station")?;
        if self.station == Some(point) { Ok(()) } else { self.occupy(station) }
    }

    /// The circle may have been turned, so the next pointing starts a setup.
    pub fn reorient(&mut self) {
        if let Some(setup) = self.setups.last_mut().filter(|_| self.open) {
            setup.standing = self.standing.clone();
        }
        self.open = false;
        self.standing.backsight = None;
        self.standing.orientation = None;
    }

    /// A backsight record: the circle is set to `reading` on `target`, which may be blank and lies at `azimuth`.
    pub fn orient(&mut self, target: &str, reading: Option<f64>, azimuth: Option<f64>) -> Result<(), Error> {
        self.reorient();
        self.take_backsight(target, reading, azimuth)
    }

    /// The same for a circle that was not turned.
    pub fn take_backsight(&mut self, target: &str, reading: Option<f64>, azimuth: Option<f64>) -> Result<(), Error> {
        let Some(reading) = reading.filter(|reading| reading.abs() <= TAU) else { return Ok(()) };
        // Two zeros are what the record holds when nobody gave an azimuth.
        self.standing.orientation = azimuth.filter(|&azimuth| azimuth != 0.0 || reading != 0.0).map(|to| to - reading);
        if !target.trim().is_empty() {
            self.standing.backsight = Some(Backsight {
                name: target.into(),
                target: self.point(target, "backsight")?,
                reading,
                known: self.known.get(target).copied(),
                place: self.place.clone(),
            });
        }
        Ok(())
    }

    fn station(&mut self) -> Result<PointIx, Error> {
        if let Some(station) = self.station {
            return Ok(station);
        }
        let named = self.reader.settings.input.station.as_deref();
        if named.is_none() {
            self.note_once(finding!(StationNotNamed, station = UNNAMED_STATION));
        }
        self.standing.unnamed = true;
        Ok(*self.station.insert(self.reader.point(named.unwrap_or(UNNAMED_STATION), "station")?))
    }

    /// Enters a pointing, and says whether it was a possible one.
    pub fn sight(&mut self, target: &str, sight: Sight) -> Result<bool, Error> {
        let sight = sight.measured();
        if sight.is_empty() {
            self.skip(Skip::Other);
            return Ok(false);
        }
        let station = self.station()?;
        let mut pointing = self.pointing(station, sight);
        // The target is entered last, so that a garbled record leaves no point behind.
        if check_pointing(&pointing).is_ok() {
            pointing.target = self.point(target, "target")?;
        }
        if pointing.target == station {
            self.impossible(target, &pointing.place);
            return Ok(false);
        }
        if pointing.has(Kind::Distance) {
            self.note_once(finding!(HorizontalDistancesRecorded));
        }
        if let Some(air) = self.corrected_for.filter(|_| pointing.has(Kind::SlopeDistance)) {
            air.compare_with_settings(self);
        }
        if sight.horizontal_length().is_some() {
            self.measure(target);
        }
        if !std::mem::replace(&mut self.open, true) {
            self.setups.push(Setup { station, standing: Standing::default(), shots: Vec::new() });
        }
        let shot = Shot { name: target.into(), sight, pointing, known: self.known.get(target).copied(), result: None };
        if let Some(setup) = self.setups.last_mut() {
            setup.shots.push(shot);
        }
        self.waiting += 1;
        Ok(true)
    }

    fn pointing(&self, station: PointIx, sight: Sight) -> Pointing {
        let mut pointing = Pointing::new(station, station, self.place.clone());
        pointing.values[Kind::Direction] = sight.direction;
        pointing.values[Kind::Zenith] = sight.zenith;
        // A horizontal distance beside the slope distance was computed from it, and would count it twice.
        match sight.horizontal.filter(|_| sight.slope.is_none() || sight.zenith.is_none()) {
            Some(_) => pointing.values[Kind::Distance] = sight.horizontal,
            None => pointing.values[Kind::SlopeDistance] = sight.slope,
        }
        pointing.instrument_height = self.instrument_height;
        pointing.target_height = self.target_height;
        pointing.weather = self.weather;
        pointing.applied = self.applied;
        pointing.face = sight.face;
        pointing
    }

    pub fn hold(&mut self, target: &str, sight: Sight) -> Held {
        self.waiting += 1;
        Held { target: target.into(), sight, target_height: self.target_height, place: self.place.clone() }
    }

    /// Enters held pointings at the present station.
    pub fn release(&mut self, pointings: &mut Vec<Held>) {
        let target_height = self.target_height;
        let place = self.place.clone();
        for held in pointings.drain(..) {
            self.waiting -= 1;
            self.target_height = held.target_height;
            self.place = held.place;
            let outcome = self.sight(&held.target, held.sight).map_err(|error| error.or_at(&self.place));
            self.reader.diagnostics.keep(outcome);
        }
        self.target_height = target_height;
        self.place = place;
    }

    /// Leaves out a reading that cannot be true. The instrument wrote it, so the file need not be edited.
    pub fn impossible(&mut self, target: &str, place: &Place) {
        if self.account.skip(Skip::Impossible) <= Self::MOST_NAMED {
            let target = crate::words::quoted(target.trim());
            self.reader.diagnostics.add(finding!(ImpossibleReading, target = target).at(place));
        }
    }
}
