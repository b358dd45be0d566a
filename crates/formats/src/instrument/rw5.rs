//! Carlson RW5 and TDS raw files.

use std::f64::consts::{PI, TAU};

use prilog_model::{Error, Face, MM, wrapped};

use super::book::{FieldBook, Sight, Skip};
use super::{Circle, Dialect, FOOT, US_FOOT, damaged, field, unknown_unit, zenith_from_elevation};
use crate::number::finite;
use crate::words::quoted;

pub fn recognises(line: &str) -> bool {
    ["JB,NM", "MO,AD", "MO,UN", "OC,OP", "BK,OP"].iter().any(|start| line.trim_start_matches('-').starts_with(start))
}

/// A type, and fields that each begin with a two-letter code. The note at the end is left off.
struct Record<'a>(&'a str);

impl<'a> Record<'a> {
    fn kind(&self) -> &'a str {
        self.0.split(',').next().unwrap_or_default().trim()
    }

    /// Empty where the field is absent.
    fn get(&self, code: &str) -> &'a str {
        self.0.split(',').skip(1).find_map(|field| field.trim().strip_prefix(code)).unwrap_or_default().trim()
    }
}

#[derive(Default)]
pub struct Rw5 {
    /// From the mode record: how angles are written, and the metres in one unit of length.
    units: Option<(Circle, f64)>,
    /// Of the current backsight, for pointings that are recorded as azimuths.
    backsight_azimuth: Option<f64>,
}

impl Dialect for Rw5 {
    fn record(&mut self, line: &str, book: &mut FieldBook) -> Result<(), Error> {
        // Editors turn the mode record into a note, and it still is the only statement of the units.
        let line = if line.starts_with("--MO,") && self.units.is_none() { &line[2..] } else { line };
        if let Some(note) = line.strip_prefix("--") {
            let constant =
                note.strip_prefix("P.C. mm Applied:").and_then(|rest| finite(rest.split_whitespace().next()?));
            match constant {
                Some(millimetres) => book.applied.prism_constant = Some(millimetres * MM),
                None => book.skip(Skip::Note),
            }
            return Ok(());
        }
        let record = Record(line.split(",--").next().unwrap_or_default());
        match record.kind() {
            "MO" => self.units = Some(units(&record)?),
            "OC" => book.occupy(record.get("OP"))?,
            "LS" => self.heights(&record, book)?,
            "BK" => self.backsight(&record, book)?,
            "SS" | "TR" | "BD" | "FD" | "RB" | "RF" => self.pointing(&record, None, book)?,
            "BR" | "FR" | "BV" | "FV" => self.pointing(&record, Some(Face::Right), book)?,
            "SP" | "GS" | "GPS" | "AP" | "BP" => book.skip(Skip::Coordinates),
            "JB" => book.skip(Skip::Note),
            kind if (2..=3).contains(&kind.len()) && kind.bytes().all(|b| b.is_ascii_alphanumeric()) => {
                book.skip(Skip::Other)
            }
            _ => return Err(damaged(format!("the line {} is not an RW5 record", quoted(line)))),
        }
        Ok(())
    }
}

fn units(record: &Record) -> Result<(Circle, f64), Error> {
    let circle = match record.get("AU") {
        "" | "0" => Circle::Packed,
        "1" => Circle::Gon,
        other => return Err(unknown_unit(other, "angle (AU)")),
    };
    match record.get("UN") {
        "0" => Ok((circle, FOOT)),
        "1" => Ok((circle, 1.0)),
        "2" => Ok((circle, US_FOOT)),
        other => Err(unknown_unit(other, "length (UN)")),
    }
}

impl Rw5 {
    /// The error is given once; the units that stand in afterwards only let the other records be checked.
    fn units(&mut self) -> Result<(Circle, f64), Error> {
        self.units.ok_or_else(|| {
            self.units = Some((Circle::Degrees, 1.0));
            let remedy = "begin the file with MO,UN1,AU0 (UN: 0 feet, 1 metres, 2 US feet; AU: 0 degrees, 1 gon)";
            Error::new("no mode record says in which units the readings are", remedy)
        })
    }

    fn length(&mut self, record: &Record, code: &str) -> Result<Option<f64>, Error> {
        let metres = self.units()?.1;
        Ok(field(record.get(code), code)?.map(|length| length * metres))
    }

    fn angle(&mut self, record: &Record, code: &str, book: &mut FieldBook) -> Result<Option<f64>, Error> {
        self.units()?.0.read(record.get(code), book)
    }

    fn heights(&mut self, record: &Record, book: &mut FieldBook) -> Result<(), Error> {
        book.instrument_height = self.length(record, "HI")?.or(book.instrument_height);
        book.target_height = self.length(record, "HR")?.or(book.target_height);
        Ok(())
    }

    fn backsight(&mut self, record: &Record, book: &mut FieldBook) -> Result<(), Error> {
        book.stand_on(record.get("OP"))?;
        self.backsight_azimuth = self.angle(record, "BS", book)?;
        let reading = self.angle(record, "BC", book)?;
        book.orient(record.get("BP"), reading)
    }

    /// The clockwise circle reading, from an angle right or left, a deflection or an azimuth.
    fn direction(&mut self, record: &Record, book: &mut FieldBook) -> Result<Option<f64>, Error> {
        for (code, zero, sense) in [("AL", TAU, -1.0), ("DR", PI, 1.0), ("DL", PI, -1.0)] {
            if let Some(angle) = self.angle(record, code, book)? {
                return Ok(Some(wrapped(zero + sense * angle)));
            }
        }
        let Some(azimuth) = self.angle(record, "AZ", book)? else { return self.angle(record, "AR", book) };
        match (&mut book.backsight, self.backsight_azimuth) {
            (Some(backsight), Some(reading)) => backsight.reading = wrapped(reading),
            _ => book.backsight = None,
        }
        Ok(Some(azimuth))
    }

    fn pointing(&mut self, record: &Record, face: Option<Face>, book: &mut FieldBook) -> Result<(), Error> {
        if !record.get("BR").is_empty() {
            // A quadrant bearing was typed in or computed; no circle reads one.
            book.skip(Skip::Computed);
            return Ok(());
        }
        if !record.get("OP").is_empty() {
            book.stand_on(record.get("OP"))?;
        }
        self.heights(record, book)?;
        let zenith = self.angle(record, "ZE", book)?.or(self.angle(record, "VA", book)?.map(zenith_from_elevation));
        let sight = Sight {
            direction: self.direction(record, book)?,
            zenith,
            slope: self.length(record, "SD")?,
            horizontal: self.length(record, "HD")?,
            face: face.filter(|_| zenith.is_none()),
        };
        book.sight(Some(record.get("FP")).filter(|name| !name.is_empty()).unwrap_or(record.get("BP")), sight)
    }
}
