//! Instrument files. Each format turns its records into calls on one [`FieldBook`].

mod book;
mod fld;
mod gsi;
pub mod jobxml;
mod level;
mod m5;
mod rw5;
mod sdr;

use std::f64::consts::{FRAC_PI_2, PI};

use prilog_model::{Angle, AngleUnit, Error, FOOT, wrapped};

use self::book::FieldBook;
use super::number::decimal;
use super::reader::Reader;
use super::text::Text;
use super::words::quoted;

/// In metres.
const US_FOOT: f64 = 1200.0 / 3937.0;

/// A format with one record a line.
pub trait Dialect {
    fn record(&mut self, line: &str, book: &mut FieldBook) -> Result<(), Error>;

    /// Hands over whatever was held back for records that never came.
    fn finish(&mut self, _book: &mut FieldBook) {}
}

/// The reader for the format that the first lines of `text` are in.
pub fn dialect(text: &Text) -> Option<Box<dyn Dialect>> {
    let head = || text.lines().take(100).map(|line| line.1);
    if head().take(10).any(gsi::recognises) {
        Some(Box::<gsi::Gsi>::default())
    } else if head().any(m5::recognises) {
        Some(Box::<m5::M5>::default())
    } else if head().any(sdr::recognises) {
        Some(Box::<sdr::Sdr>::default())
    } else if head().any(rw5::recognises) {
        Some(Box::<rw5::Rw5>::default())
    } else if head().find(|line| !line.contains(';')).is_some_and(fld::recognises) {
        Some(Box::<fld::Fld>::default())
    } else {
        None
    }
}

pub fn read(dialect: &mut dyn Dialect, text: &Text, reader: &mut Reader) -> Result<(), Error> {
    let mut book = FieldBook::new(reader, &text.place);
    for (number, line) in text.lines() {
        book.record(number, |book| dialect.record(line, book))?;
    }
    dialect.finish(&mut book);
    book.close();
    Ok(())
}

/// How a file writes its angles.
#[derive(Clone, Copy)]
enum Circle {
    Gon,
    Degrees,
    /// DDD.MMSSs
    Packed,
    /// 6400 to the circle.
    Mil,
}

impl Circle {
    /// In radians; `None` for a blank field.
    fn read(self, text: &str, book: &mut FieldBook) -> Result<Option<f64>, Error> {
        let Some(value) = field(text, "the angle")? else { return Ok(None) };
        let (angle, unit) = match self {
            Self::Gon => (Angle::from_gon(value), AngleUnit::Gon),
            Self::Degrees => (Angle::from_degrees(value), AngleUnit::Dms),
            Self::Mil => (Angle::from_radians(value * PI / 3200.0), AngleUnit::Dms),
            Self::Packed => {
                let cause = || format!("the angle {} is not degrees, minutes and seconds", quoted(text));
                (Angle::from_packed_dms(text.trim()).ok_or_else(|| damaged(cause()))?, AngleUnit::Dms)
            }
        };
        book.reader.note_unit(unit);
        Ok(Some(angle.radians()))
    }
}

/// A number, or `None` for a blank field.
fn field(text: &str, what: &str) -> Result<Option<f64>, Error> {
    if text.trim().is_empty() { Ok(None) } else { decimal(text, what).map(Some) }
}

fn zenith_from_elevation(elevation: f64) -> f64 {
    wrapped(FRAC_PI_2 - elevation)
}

fn damaged(cause: impl Into<String>) -> Error {
    Error::new(cause, "export the file from the instrument again, or correct or remove this line")
}

fn unknown_unit(unit: &str, of: &str) -> Error {
    Error::new(format!("{} is not a known unit of {of}", quoted(unit)), "export the file in metres and gon or degrees")
}
