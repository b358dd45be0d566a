//! What all instrument formats share: the standing station and heights, and the count of what was skipped.

use std::collections::BTreeMap;
use std::f64::consts::TAU;
use std::sync::Arc;

use prilog_model::{Applied, Error, Face, Finding, Kind, Phrase, Place, PointIx, Pointing, Weather, finding, phrase};

use crate::number::check_pointing;
use crate::reader::Reader;

/// The station of pointings for which neither the file nor the settings name one.
const UNNAMED_STATION: &str = "STATION";

/// Why a record gave no pointing.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Skip {
    Coordinates,
    Computed,
    Note,
    Deleted,
    Unpaired,
    Impossible,
    Other,
}

impl Skip {
    fn phrase(self, count: usize) -> Phrase {
        match self {
            Self::Coordinates => phrase!("skipped.coordinates", count = count),
            Self::Computed => phrase!("skipped.computed", count = count),
            Self::Note => phrase!("skipped.note", count = count),
            Self::Deleted => phrase!("skipped.deleted", count = count),
            Self::Unpaired => phrase!("skipped.unpaired", count = count),
            Self::Impossible => phrase!("skipped.impossible", count = count),
            Self::Other => phrase!("skipped.other", count = count),
        }
    }
}

/// The readings of one pointing, in radians and metres.
#[derive(Clone, Copy, Default)]
pub struct Sight {
    pub direction: Option<f64>,
    pub zenith: Option<f64>,
    pub slope: Option<f64>,
    pub horizontal: Option<f64>,
    pub face: Option<Face>,
}

impl Sight {
    pub fn is_empty(&self) -> bool {
        [self.direction, self.zenith, self.slope, self.horizontal].iter().all(Option::is_none)
    }
}

/// One orientation of the instrument over its station.
struct Setup {
    label: Arc<str>,
    /// Where its pointings begin in the survey.
    first: usize,
}

/// The circle reading that a backsight record states.
pub struct Backsight {
    target: PointIx,
    pub reading: f64,
    place: Place,
}

pub struct FieldBook<'r, 's> {
    pub reader: &'r mut Reader<'s>,
    /// Of the record being read.
    pub place: Place,
    pub instrument_height: Option<f64>,
    pub target_height: Option<f64>,
    pub weather: Weather,
    pub applied: Applied,
    pub backsight: Option<Backsight>,
    station: Option<PointIx>,
    setup: Option<Setup>,
    skipped: BTreeMap<Skip, usize>,
    /// The pointings of the survey before this file.
    earlier: usize,
}

impl<'r, 's> FieldBook<'r, 's> {
    /// How many impossible readings are named one by one.
    const MOST_NAMED: usize = 20;

    pub fn new(reader: &'r mut Reader<'s>, place: &Place) -> Self {
        Self {
            earlier: reader.survey.pointings.len(),
            reader,
            place: place.clone(),
            instrument_height: None,
            target_height: None,
            weather: Weather::default(),
            applied: Applied::default(),
            backsight: None,
            station: None,
            setup: None,
            skipped: BTreeMap::new(),
        }
    }

    /// Reads the record on `line` and keeps its error. Only a limit ends the file.
    pub fn record(&mut self, line: usize, read: impl FnOnce(&mut Self) -> Result<(), Error>) -> Result<(), Error> {
        let place = self.place.at(line);
        self.place = place.clone();
        let outcome = read(self).map_err(|error| error.or_at(&place));
        self.reader.diagnostics.keep(outcome);
        self.reader.check_limits().map_err(|error| error.or_at(&place))
    }

    pub fn skip(&mut self, reason: Skip) {
        *self.skipped.entry(reason).or_default() += 1;
    }

    pub fn note_once(&mut self, finding: Finding) {
        self.reader.note_once(&self.place, finding);
    }

    /// The instrument is set up anew, over `station`.
    pub fn occupy(&mut self, station: &str) -> Result<(), Error> {
        self.reorient();
        self.station = Some(self.reader.point(station, "station")?);
        Ok(())
    }

    /// A record names its station: that is a new setup only if the name has changed.
    pub fn stand_on(&mut self, station: &str) -> Result<(), Error> {
        if self.station == Some(self.reader.point(station, "station")?) { Ok(()) } else { self.occupy(station) }
    }

    /// The circle may have been turned. If the setup that ends here never recorded a pointing to its backsight,
    /// the backsight record is that pointing.
    pub fn reorient(&mut self) {
        let (Some(setup), Some(backsight)) = (self.setup.take(), self.backsight.take()) else { return };
        let pointings = &mut self.reader.survey.pointings;
        let directions = || pointings[setup.first..].iter().filter(|pointing| pointing.has(Kind::Direction));
        let Some(station) = directions().next().map(|pointing| pointing.station) else { return };
        if station != backsight.target && directions().all(|pointing| pointing.target != backsight.target) {
            let mut pointing = Pointing::new(station, backsight.target, backsight.place);
            pointing.setup = Some(setup.label);
            pointing.values[Kind::Direction] = Some(backsight.reading);
            pointings.insert(setup.first, pointing);
        }
    }

    /// A backsight record: the circle is set to `reading` on `target`.
    pub fn orient(&mut self, target: &str, reading: Option<f64>) -> Result<(), Error> {
        self.reorient();
        if let Some(reading) = reading.filter(|reading| reading.abs() <= TAU && !target.trim().is_empty()) {
            let target = self.reader.point(target, "backsight")?;
            self.backsight = Some(Backsight { target, reading, place: self.place.clone() });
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
        Ok(*self.station.insert(self.reader.point(named.unwrap_or(UNNAMED_STATION), "station")?))
    }

    pub fn sight(&mut self, target: &str, sight: Sight) -> Result<(), Error> {
        // Instruments write zero for a distance that they did not measure.
        let [slope, horizontal] = [sight.slope, sight.horizontal].map(|length| length.filter(|&length| length != 0.0));
        if (Sight { slope, horizontal, ..sight }).is_empty() {
            self.skip(Skip::Other);
            return Ok(());
        }
        let station = self.station()?;
        let mut pointing = Pointing::new(station, station, self.place.clone());
        pointing.values[Kind::Direction] = sight.direction;
        pointing.values[Kind::Zenith] = sight.zenith;
        // A horizontal distance beside the slope distance was computed from it, and would count it twice.
        match horizontal.filter(|_| slope.is_none() || sight.zenith.is_none()) {
            Some(_) => pointing.values[Kind::Distance] = horizontal,
            None => pointing.values[Kind::SlopeDistance] = slope,
        }

        pointing.instrument_height = self.instrument_height;
        pointing.target_height = self.target_height;
        pointing.weather = self.weather;
        pointing.applied = self.applied;
        pointing.face = sight.face;
        // The target is entered last, so that a garbled record leaves no point behind.
        if check_pointing(&pointing).is_ok() {
            pointing.target = self.reader.point(target, "target")?;
        }
        if pointing.target == station {
            self.impossible(target, &pointing.place);
            return Ok(());
        }
        if pointing.has(Kind::Distance) {
            self.note_once(finding!(HorizontalDistancesRecorded));
        }
        let first = self.reader.survey.pointings.len();
        let setup = self.setup.get_or_insert_with(|| Setup { label: self.reader.occupy(station), first });
        pointing.setup = Some(setup.label.clone());
        self.reader.add(pointing)
    }

    /// Leaves out a reading that cannot be true. The instrument wrote it, so the file need not be edited.
    pub fn impossible(&mut self, target: &str, place: &Place) {
        self.skip(Skip::Impossible);
        if self.skipped[&Skip::Impossible] <= Self::MOST_NAMED {
            let target = crate::words::quoted(target.trim());
            self.reader.diagnostics.add(finding!(ImpossibleReading, target = target).at(place));
        }
    }

    /// Ends the last setup, and accounts for the file's records.
    pub fn close(mut self) {
        self.reorient();
        if !self.skipped.is_empty() {
            let reasons: Vec<Phrase> = self.skipped.iter().map(|(reason, &count)| reason.phrase(count)).collect();
            let read = self.reader.survey.pointings.len() - self.earlier;
            let skipped = self.skipped.values().sum::<usize>();
            let account = finding!(RecordsSkipped, read = read, skipped = skipped, reasons = reasons);
            self.reader.diagnostics.add(account.at(&self.place.at(0)));
        }
    }
}
