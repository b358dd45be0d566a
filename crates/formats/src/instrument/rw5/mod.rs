//! Carlson RW5 and TDS raw files.

mod record;

use std::f64::consts::{PI, TAU};

use prilog_model::{Error, Face, MM, Place, wrapped};

pub use self::record::recognises;
use self::record::{Mode, Record};
use super::account::Skip;
use super::book::{FieldBook, Held};
use super::coordinates::Source;
use super::sight::Sight;
use super::{Dialect, damaged, zenith_from_elevation};
use crate::number::finite;
use crate::words::quoted;

/// Remote elevations, sun shots, bench levelling, accumulated angles and GNSS baselines.
const UNUSED_READINGS: [&str; 8] = ["RE", "SU", "BB", "BS", "BT", "AA", "BL", "G1"];

/// A record of any other type that has one of these fields holds readings too.
const READING_FIELDS: [&str; 6] = ["AR", "AL", "AZ", "CR", "ZE", "SD"];

#[derive(Default)]
pub struct Rw5 {
    mode: Option<Mode>,
    /// Of the current backsight, for pointings that are recorded as azimuths.
    backsight_azimuth: Option<f64>,
    /// The pointings of a resection, whose station the next `OC` names.
    resection: Vec<Held>,
    /// The setup of the last resection, until its instrument height is certain.
    resected: Option<usize>,
    /// The raw parts of an offset shot or of repetitions, until the shot that the collector made of them.
    parts: Option<(String, Place)>,
}

impl Dialect for Rw5 {
    fn record(&mut self, line: &str, book: &mut FieldBook) -> Result<(), Error> {
        // Editors turn the mode record into a note, and it still is the only statement of the units.
        let line = if line.starts_with("--MO,") && self.mode.is_none() { &line[2..] } else { line };
        if let Some(note) = line.strip_prefix("--") {
            let constant =
                note.strip_prefix("P.C. mm Applied:").and_then(|rest| finite(rest.split_whitespace().next()?));
            match constant {
                Some(millimetres) => book.applied.prism_constant = Some(millimetres * MM),
                None => book.skip(Skip::Note),
            }
            return Ok(());
        }
        let record = Record::new(line);
        match record.kind() {
            "MO" => self.set_mode(&record, book)?,
            "OC" => self.occupy(&record, book)?,
            "LS" => self.heights(&record, book)?,
            "BK" => self.backsight(&record, book)?,
            "SS" | "TR" | "BD" | "FD" | "RB" | "RF" => self.pointing(&record, None, book)?,
            "BR" | "FR" | "BV" | "FV" => self.pointing(&record, Some(Face::Right), book)?,
            "OB" => {
                book.account.applied("OB");
                self.pointing(&record, None, book)?;
            }
            "RS" => {
                let sight = self.sight(&record, None, book)?;
                self.resection.push(book.hold(record.target(), sight));
            }
            "DP" => {
                if book.delete(record.target()) {
                    book.account.applied("DP");
                }
            }
            kind @ ("OF" | "RD" | "MD") => {
                self.parts.get_or_insert_with(|| (kind.into(), book.place.clone()));
                book.skip(Skip::Other);
            }
            // A stake-out shot may be a trial beside the point whose name it bears.
            "SK" => book.skip_pointing(Skip::Other, "SK", record.target()),
            "SP" => {
                let name = record.target();
                let coordinates = self.mode.map(|mode| mode.coordinates(&record)).unwrap_or_default();
                book.coordinates(name, coordinates, book.source_by_order(name));
                book.skip(Skip::Coordinates);
            }
            "GS" | "GPS" | "AP" | "BP" => book.skip(Skip::Coordinates),
            "JB" => book.skip(Skip::Note),
            kind if !(2..=3).contains(&kind.len()) || !kind.bytes().all(|byte| byte.is_ascii_alphanumeric()) => {
                return Err(damaged(format!("the line {} is not an RW5 record", quoted(line))));
            }
            // A record in small letters was typed, and its fields cannot be told from their values.
            kind if kind.contains(char::is_lowercase) => book.unused(kind, ""),
            // A location by azimuth and distance was typed in.
            "DL" => book.skip(Skip::Computed),
            kind if UNUSED_READINGS.contains(&kind) || record.has(&READING_FIELDS) => {
                book.unused(kind, record.target())
            }
            _ => book.skip(Skip::Other),
        }
        Ok(())
    }

    fn finish(&mut self, book: &mut FieldBook) {
        self.doubt_parts(book);
        for held in &self.resection {
            book.account.unused("RS", &held.target, &held.place);
        }
    }
}

impl Rw5 {
    fn set_mode(&mut self, record: &Record, book: &mut FieldBook) -> Result<(), Error> {
        book.counts_in(self.mode.insert(Mode::read(record)?).metres);
        book.scaled_by(finite(record.get("SF")));
        // The distance meter sits above the telescope.
        if finite(record.get("EO")).is_some_and(|offset| offset != 0.0) {
            book.unused("MO", &format!("EO{}", record.get("EO")));
        }
        Ok(())
    }

    /// The error is given once.
    fn mode(&mut self) -> Result<Mode, Error> {
        self.mode.ok_or_else(|| {
            self.mode = Some(Mode::STAND_IN);
            let remedy = "begin the file with MO,UN1,AU0 (UN: 0 feet, 1 metres, 2 US feet; AU: 0 degrees, 1 gon)";
            Error::new("no mode record says in which units the readings are", remedy)
        })
    }

    fn doubt_parts(&mut self, book: &mut FieldBook) {
        if let Some((kind, place)) = self.parts.take() {
            book.account.unused(&kind, "", &place);
        }
    }

    fn occupy(&mut self, record: &Record, book: &mut FieldBook) -> Result<(), Error> {
        self.doubt_parts(book);
        self.resected = None;
        self.backsight_azimuth = None;
        let coordinates = self.mode.map(|mode| mode.coordinates(record)).unwrap_or_default();
        if self.resection.is_empty() {
            return book.occupy_at(record.get("OP"), coordinates, Source::Stored);
        }
        book.account.applied("RS");
        book.occupy_at(record.get("OP"), coordinates, Source::Resected)?;
        self.resected = Some(book.setups.len());
        book.release(&mut self.resection);
        Ok(())
    }

    fn heights(&mut self, record: &Record, book: &mut FieldBook) -> Result<(), Error> {
        let mode = self.mode()?;
        let instrument_height = mode.length(record, "HI")?;
        book.instrument_height = instrument_height.or(book.instrument_height);
        book.target_height = mode.length(record, "HR")?.or(book.target_height);
        // The height of a resected station may be recorded only after its name.
        let resected = self.resected.take_if(|_| instrument_height.is_some() && self.resection.is_empty());
        for shot in resected.and_then(|setup| book.setups.get_mut(setup)).into_iter().flat_map(|setup| &mut setup.shots)
        {
            shot.pointing.instrument_height = instrument_height;
        }
        Ok(())
    }

    fn backsight(&mut self, record: &Record, book: &mut FieldBook) -> Result<(), Error> {
        book.stand_on(record.get("OP"))?;
        let mode = self.mode()?;
        self.backsight_azimuth = mode.angle(record, "BS", book)?;
        let reading = mode.angle(record, "BC", book)?;
        let from_north =
            self.backsight_azimuth.map(|azimuth| if mode.azimuths_from_south { azimuth + PI } else { azimuth });
        book.orient(record.get("BP"), reading, from_north)
    }

    /// The clockwise circle reading, from an angle right or left, a deflection or an azimuth.
    fn direction(&mut self, record: &Record, book: &mut FieldBook) -> Result<Option<f64>, Error> {
        let mode = self.mode()?;
        for (code, zero, sense) in [("AL", TAU, -1.0), ("DR", PI, 1.0), ("DL", PI, -1.0)] {
            if let Some(angle) = mode.angle(record, code, book)? {
                return Ok(Some(wrapped(zero + sense * angle)));
            }
        }
        let Some(azimuth) = mode.angle(record, "AZ", book)? else {
            return mode.angle(record, if record.kind() == "RS" && record.has(&["CR"]) { "CR" } else { "AR" }, book);
        };
        match (&mut book.standing.backsight, self.backsight_azimuth) {
            (Some(backsight), Some(reading)) => backsight.reading = wrapped(reading),
            _ => book.standing.backsight = None,
        }
        book.standing.orientation = Some(if mode.azimuths_from_south { PI } else { 0.0 });
        Ok(Some(azimuth))
    }

    fn sight(&mut self, record: &Record, face: Option<Face>, book: &mut FieldBook) -> Result<Sight, Error> {
        let mode = self.mode()?;
        self.heights(record, book)?;
        let zenith = mode.angle(record, "ZE", book)?.or(mode.angle(record, "VA", book)?.map(zenith_from_elevation));
        if zenith.is_none() && record.has(&["CE"]) {
            book.unused_height("CE", record.target());
        }
        Ok(Sight {
            direction: self.direction(record, book)?,
            zenith,
            slope: mode.length(record, "SD")?,
            horizontal: mode.length(record, "HD")?,
            face: face.filter(|_| zenith.is_none()),
        })
    }

    fn pointing(&mut self, record: &Record, face: Option<Face>, book: &mut FieldBook) -> Result<(), Error> {
        self.parts = None;
        self.resected = None;
        if record.has(&["BR"]) {
            // A quadrant bearing was typed in or computed; no circle reads one.
            book.skip_pointing(Skip::Computed, "BR", record.target());
            return Ok(());
        }
        if record.has(&["OP"]) {
            book.stand_on(record.get("OP"))?;
        }
        let sight = self.sight(record, face, book)?;
        book.sight(record.target(), sight).map(drop)
    }
}
