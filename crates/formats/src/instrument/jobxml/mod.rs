//! Trimble JobXML. Whatever the job displays, the file holds metres, decimal degrees, °C and hPa.

mod record;

use std::f64::consts::PI;

use prilog_model::{ARCSEC, Angle, Applied, Error, Face, Place, Weather, signed, wrapped};
use rustc_hash::FxHashMap;

use self::record::{Kind, Record};
use super::account::Skip;
use super::air::{Air, STANDARDS_DIFFER_PPM};
use super::book::FieldBook;
use super::coordinates::{Coordinates, Source};
use super::setup::Shot;
use super::sight::{Offset, Sight};
use super::{Circle, damaged};
use crate::reader::Reader;
use crate::words::quoted;
use crate::xml::Xml;

/// A backsight record that repeats a reading to within this was made from that reading.
const SAME_READING: f64 = 60.0 * ARCSEC;

/// Reads the document whose root element `xml` has just entered.
pub fn read(mut xml: Xml, place: &Place, reader: &mut Reader) -> Result<(), Error> {
    let mut book = FieldBook::new(reader, place, false);
    let records = record::records(&mut xml, &mut book)?;
    let reduced = records.iter().filter(|(kind, _)| *kind == Kind::Reduced);
    let mut job = Job {
        by_id: records.iter().map(|(kind, record)| ((*kind, record.id.as_str()), record)).collect(),
        best: reduced.filter_map(|(_, point)| Some((point.get("Name"), point.coordinates("Grid")?))).collect(),
        latest: FxHashMap::default(),
        station: None,
        backsight: None,
    };
    for (kind, record) in &records {
        match kind {
            Kind::Point => book.record(record.line, |book| job.point(record, book))?,
            Kind::Instrument => book.record(record.line, |book| {
                instrument(record, book);
                Ok(())
            })?,
            _ if record.is_deleted() => book.skip(Skip::Deleted),
            _ => _ = job.latest.insert(*kind, record),
        }
    }
    book.close();
    Ok(())
}

/// The controller corrects its results for these errors, and not the readings that it records.
fn instrument(record: &Record, book: &mut FieldBook) {
    let is_set = |name: &&str| record.number_if_any(name).is_some_and(|error| error != 0.0);
    match ["HorizontalCollimation", "VerticalCollimation"].into_iter().find(is_set) {
        Some(name) => book.unused("InstrumentRecord", name),
        None => book.skip(Skip::Other),
    }
}

struct Job<'a> {
    by_id: FxHashMap<(Kind, &'a str), &'a Record>,
    latest: FxHashMap<Kind, &'a Record>,
    /// The job's best coordinates of each point that was not keyed in.
    best: FxHashMap<&'a str, Coordinates>,
    /// The station record and the backsight record of the last pointing.
    station: Option<&'a Record>,
    backsight: Option<&'a Record>,
}

fn is_new(record: &Record, last: Option<&Record>) -> bool {
    !last.is_some_and(|last| std::ptr::eq(last, record))
}

impl<'a> Job<'a> {
    /// The record that `id` refers to, or without one the latest of its kind.
    fn referred(&self, kind: Kind, id: &str) -> Result<Option<&'a Record>, Error> {
        if id.is_empty() {
            return Ok(self.latest.get(&kind).copied());
        }
        let missing = || damaged(format!("the record {} that this one refers to is not in the file", quoted(id)));
        self.by_id.get(&(kind, id)).map(|record| Some(*record)).ok_or_else(missing)
    }

    fn point(&mut self, point: &Record, book: &mut FieldBook) -> Result<(), Error> {
        let name = point.get("Name");
        let circle = point.group("Circle").unwrap_or(point);
        if point.is_deleted() {
            book.skip(Skip::Deleted);
        } else if point.get("Method") == "MeanTurnedAngle" {
            book.skip_pointing(Skip::Computed, "MeanTurnedAngle", name);
        } else if ["HorizontalCircle", "VerticalCircle", "EDMDistance"].iter().all(|name| circle.get(name).is_empty()) {
            self.position(point, book);
        } else {
            self.setup(point, book)?;
            let ppm = self.corrections(point, book)?;
            let sight = centred(point, sight(circle, ppm, book)?, book);
            if book.sight(name, sight)? {
                match (point.coordinates("ComputedGrid"), self.best.get(name)) {
                    (Some(computed), _) => book.coordinates(name, computed, Source::Computed),
                    (None, Some(&best)) => book.coordinates(name, best, Source::Averaged),
                    (None, None) => {}
                }
            }
        }
        Ok(())
    }

    /// A point record without readings of a total station.
    fn position(&mut self, point: &Record, book: &mut FieldBook) {
        let name = point.get("Name");
        if let Some(group) = ["ECEFDeltas", "Laser", "Polar"].into_iter().find(|group| point.group(group).is_some()) {
            return book.unused(group, name);
        }
        let source = match (point.get("Method"), point.get("SurveyMethod"), point.get("Classification")) {
            (method, survey_method, _) if method.contains("Resect") || survey_method.contains("Resect") => {
                Source::Resected
            }
            (_, "KeyedIn", _) | (_, _, "Control") => Source::Keyed,
            _ => Source::Stored,
        };
        if let Some(coordinates) = point.coordinates("Grid") {
            self.best.remove(name);
            book.coordinates(name, coordinates, source);
        }
        book.skip(Skip::Coordinates);
    }

    /// Follows the station record and the backsight record that a pointing refers to.
    fn setup(&mut self, point: &Record, book: &mut FieldBook) -> Result<(), Error> {
        let station = self.referred(Kind::Station, point.get("StationID"))?;
        if let Some(station) = station.filter(|station| is_new(station, self.station)) {
            self.station = Some(station);
            self.backsight = None;
            book.occupy(station.get("StationName"))?;
            // A free scale is what the setup found, and no property of the job.
            if !station.get("ScaleType").contains("Free") {
                book.scaled_by(station.number_if_any("ScaleFactor"));
            }
        }
        book.instrument_height = station.map_or(Ok(None), |station| station.number("TheodoliteHeight"))?;

        let id = point.get("BackBearingID");
        let is_of_station = |backsight: &&Record| {
            let since = station.is_none_or(|station| backsight.line >= station.line);
            let owner = backsight.get("StationRecordID");
            !id.is_empty() || if owner.is_empty() { since } else { station.is_some_and(|station| station.id == owner) }
        };
        let backsight = self.referred(Kind::Backsight, id).unwrap_or(None).filter(is_of_station);
        match backsight.filter(|backsight| is_new(backsight, self.backsight)) {
            Some(backsight) => self.orient(backsight, book),
            None => Ok(()),
        }
    }

    fn orient(&mut self, backsight: &'a Record, book: &mut FieldBook) -> Result<(), Error> {
        let target = backsight.get("BackSight");
        let angle = |name| backsight.number_if_any(name).map(|degrees| Angle::from_degrees(degrees).radians());
        let reading =
            angle("Face1HorizontalCircle").or(angle("Face2HorizontalCircle").map(|turned| wrapped(turned - PI)));
        let azimuth = reading.zip(angle("OrientationCorrection")).map(|(reading, correction)| reading + correction);
        // A resection writes its backsight record after the pointings that it was computed from.
        let repeats = |shot: &Shot| {
            let readings = shot.sight.bearing().zip(reading).filter(|_| shot.name == target);
            readings.is_some_and(|(read, set)| signed(read - set).abs() < SAME_READING)
        };
        let is_computed =
            self.backsight.is_none() && book.current().is_some_and(|setup| setup.shots.iter().any(repeats));
        self.backsight = Some(backsight);
        if book.current().is_some() && !is_computed {
            book.account.applied("BackBearingRecord");
            book.reorient();
        }
        let place = book.place.at(backsight.line);
        let pointing = std::mem::replace(&mut book.place, place);
        let outcome = book.take_backsight(target, reading, azimuth);
        book.place = pointing;
        outcome
    }

    /// Sets the target and the weather of a pointing, and returns the ppm that its raw distance still lacks.
    fn corrections(&self, point: &Record, book: &mut FieldBook) -> Result<f64, Error> {
        let target = self.referred(Kind::Target, point.get("TargetID"))?;
        let atmosphere =
            self.referred(Kind::Atmosphere, self.station.map_or("", |station| station.get("AtmosphereID")))?;
        let number = |record: Option<&Record>, name| record.map_or(Ok(None), |record| record.number(name));
        let ppm = number(atmosphere, "PPM")?;
        let air = Air::new(number(atmosphere, "Temperature")?, number(atmosphere, "Pressure")?);
        book.target_height = number(target, "TargetHeight")?;
        book.applied = Applied { atmosphere_ppm: ppm, prism_constant: number(target, "PrismConstant")? };
        book.weather = Weather::default();
        book.corrected_for = air.filter(|_| ppm.is_some_and(|ppm| ppm != 0.0));

        let is_raw = atmosphere.and_then(|atmosphere| atmosphere.flag("ApplyPPMToRawDistances")) != Some(false);
        if !is_raw {
            book.account.applied("ApplyPPMToRawDistances");
        }
        // A ppm of zero beside weather that calls for a correction was never computed.
        let lacks_ppm = |air: &Air| ppm.is_none_or(|ppm| ppm == 0.0 && air.usual_ppm().abs() > STANDARDS_DIFFER_PPM);
        match air.filter(lacks_ppm) {
            Some(air) if is_raw => {
                book.account.applied("AtmosphereRecord");
                air.is_to_be_applied(book);
            }
            Some(air) => air.was_applied(book),
            None => {}
        }
        Ok(ppm.filter(|_| is_raw).unwrap_or(0.0))
    }
}

/// The controller adds the prism constant and the ppm only when it computes, so they are added here.
fn sight(circle: &Record, ppm: f64, book: &mut FieldBook) -> Result<Sight, Error> {
    let constant = book.applied.prism_constant.unwrap_or(0.0);
    let raw = circle.number("EDMDistance")?.filter(|&raw| raw != 0.0);
    Ok(Sight {
        direction: Circle::Degrees.read(circle.get("HorizontalCircle"), book)?,
        zenith: Circle::Degrees.read(circle.get("VerticalCircle"), book)?,
        slope: raw.map(|raw| raw + raw * ppm * 1e-6 + constant),
        horizontal: None,
        face: match circle.get("Face") {
            "Face1" => Some(Face::Left),
            "Face2" => Some(Face::Right),
            _ => None,
        },
    })
}

/// The sight to the point of an offset shot. Where the raw observation is kept apart, the circle is that already.
fn centred(point: &Record, sight: Sight, book: &mut FieldBook) -> Sight {
    const OFFSET: &str = "DistanceOffset";
    let Some(details) = point.group(OFFSET) else { return sight };
    let readings =
        |circle: &Record| ["HorizontalCircle", "VerticalCircle", "EDMDistance"].map(|name| circle.number_if_any(name));
    if details.group("RawObservation").is_some_and(|raw| Some(readings(raw)) != point.group("Circle").map(readings)) {
        return sight;
    }
    let metres = |name| details.number_if_any(name).unwrap_or(0.0);
    let offset = Offset { out: metres("InOutOffset"), right: metres("LeftRightOffset"), up: metres("DownUpOffset") };
    // The older form has one distance, and a side that may be seen from either end.
    match sight.offset(offset).filter(|_| metres("Distance") == 0.0) {
        Some(centred) => {
            book.account.applied(OFFSET);
            centred
        }
        None => {
            book.unused(OFFSET, point.get("Name"));
            sight
        }
    }
}
