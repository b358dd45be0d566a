//! What all instrument formats share: the standing station and heights, and the setups until the file ends.

use std::f64::consts::TAU;

use prilog_model::settings::{Dimension, LengthUnit};
use prilog_model::{Applied, Decimals, Error, Finding, Kind, Limits, MM, Place, PointIx, Pointing, Weather, finding};
use rustc_hash::{FxHashMap, FxHashSet};

use super::account::{Account, Skip};
use super::air::Air;
use super::control::is_given;
use super::coordinates::{Coordinates, SAME_COORDINATES, Source};
use super::names::{self, Padding};
use super::orientation::StatedAzimuth;
use super::own_results::Check;
use super::setup::{Backsight, OwnResult, Setup, Shot, Standing};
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

    /// The instrument has found its height anew. The results so far move with it, so that they stay comparable.
    pub fn change_station_height(&mut self, height: Option<f64>) {
        let change = height.zip(self.standing.coordinates.height).map(|(new, old)| new - old);
        self.standing.coordinates.height = height;
        let shots = self.setups.last_mut().filter(|_| self.open).into_iter().flat_map(|setup| &mut setup.shots);
        for result in shots.filter_map(|shot| shot.result.as_mut()) {
            result.coordinates.height = result.coordinates.height.zip(change).map(|(height, change)| height + change);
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

    /// The point was deleted in the field, with the shots that made it. Those from before it served as a station or
    /// as a backsight stay, since other points rest on them. Says whether there were any.
    pub fn delete(&mut self, name: &str) -> bool {
        let point = self.find(name);
        let last = self.setups.len().saturating_sub(1);
        let mut deleted = 0;
        for (index, setup) in self.setups.iter_mut().enumerate().rev() {
            let backsight = setup.standing.backsight.as_ref().map(|backsight| backsight.target);
            if Some(setup.station) == point || index < last && backsight.is_some() && backsight == point {
                break;
            }
            deleted += setup.shots.extract_if(.., |shot| shot.name == name).count();
        }
        for _ in 0..deleted {
            self.skip(Skip::Deleted);
        }
        self.known.remove(name);
        self.reader.instruments.control.withdraw(self.padding.listed(name));
        deleted > 0
    }

    /// The instrument has found this point from its readings.
    pub fn measure(&mut self, name: &str) {
        if self.reader.settings.input.control_from_files {
            self.reader.instruments.control.measure(self.padding.listed(name));
        }
    }

    /// For a format that does not mark them: coordinates are computed if they follow the pointing to their point.
    pub fn source_by_order(&self, name: &str) -> Source {
        let last = self.current().and_then(|setup| setup.shots.last());
        let follows = last.is_some_and(|shot| shot.name == name && shot.result.is_none());
        if follows { Source::Computed } else { Source::Stored }
    }

    /// The file gives coordinates of a point.
    pub fn coordinates(&mut self, name: &str, coordinates: Coordinates, source: Source) {
        if coordinates.is_empty() || name.is_empty() {
            return;
        }
        if self.reader.settings.input.control_from_files {
            self.reader.instruments.control.offer(self.padding.listed(name), coordinates, source, &self.place);
        }
        self.known.insert(name.into(), coordinates);
        if !matches!(source, Source::Computed | Source::Averaged) || !self.open {
            return;
        }
        let shots = self.setups.last_mut().into_iter().flat_map(|setup| &mut setup.shots);
        if let Some(shot) = shots.rev().find(|shot| shot.name == name) {
            let point = &self.reader.survey.network.points[shot.pointing.target];
            let listed = Coordinates { plan: point.plan, height: point.height, step: 0.0 };
            let stored = shot.known.into_iter().chain(is_given(point.control.plan).then_some(listed));
            let repeats =
                stored.filter(|stored| !stored.is_empty()).any(|at| at.apart(&coordinates) < SAME_COORDINATES);
            shot.result = Some(OwnResult { coordinates, may_be_stored: repeats || source == Source::Averaged });
        }
    }

    /// Checks the setups against the instrument's results, enters them in the survey, and accounts for the file.
    pub fn close(mut self) {
        self.reorient();
        let file = self.place.at(0);
        let mut setups = std::mem::take(&mut self.setups);
        setups.retain(|setup| !setup.shots.is_empty());
        let marks: Vec<Option<PointIx>> = setups.iter_mut().map(Setup::add_backsight).collect();

        let scale = self.scale.as_ref().map_or(1.0, |scale| scale.0);
        let points = &self.reader.survey.network.points;
        let mut check = Check { points, scale, account: &mut self.account, axes_swapped: false };
        for setup in &setups {
            check.setup(setup);
        }
        if check.axes_swapped {
            self.reader.instruments.control.swap_axes(&file);
        }
        self.doubt_substitutes(&setups);
        self.doubt_scale(&setups);

        let mut unnamed = 0;
        for (setup, mark) in setups.into_iter().zip(marks) {
            // Setups on stations that no record names are numbered through the file, as on one station.
            unnamed += usize::from(setup.standing.unnamed);
            let mut label = self.reader.occupy(setup.station);
            while setup.standing.unnamed && label.parse().is_ok_and(|number: usize| number < unnamed) {
                label = self.reader.occupy(setup.station);
            }
            self.reader.instruments.azimuths.extend(StatedAzimuth::of(&setup, &label, mark));
            let labelled = |shot: Shot| Pointing { setup: Some(label.clone()), ..shot.pointing };
            self.reader.survey.pointings.extend(setup.shots.into_iter().map(labelled));
        }
        self.padding.report(self.reader);
        let read = self.reader.survey.pointings.len() - self.earlier;
        self.reader.diagnostics.findings.extend(self.account.findings(read, &file));
    }

    fn doubt_substitutes(&mut self, setups: &[Setup]) {
        if self.substitutes.is_empty() {
            return;
        }
        let sighted: FxHashSet<&str> = setups.iter().flat_map(|setup| &setup.shots).map(|shot| &*shot.name).collect();
        for substitute in self.substitutes.iter().filter(|substitute| !sighted.contains(&*substitute.target)) {
            self.account.unused(substitute.record, &substitute.target, &substitute.place);
        }
    }

    /// A scale factor says that the job lies on a grid. The settings must then say which.
    fn doubt_scale(&mut self, setups: &[Setup]) {
        let Some((factor, place)) = &self.scale else { return };
        let reduction = &self.reader.settings.reduction;
        let is_reduced =
            reduction.projection.is_some() || reduction.plane_height_m.is_some() || reduction.scale_constant.0 != 1.0;
        let lengths = setups.iter().flat_map(|setup| &setup.shots).filter_map(|shot| shot.sight.horizontal_length());
        let effect = (factor - 1.0).abs() * lengths.fold(0.0, f64::max);
        if effect > MM && !is_reduced {
            let scale = Decimals(*factor, 6);
            let doubt = finding!(InstrumentScaleNotApplied, scale = scale, effect = Decimals(effect / MM, 0));
            self.reader.diagnostics.add(doubt.at(place));
        }
    }
}
