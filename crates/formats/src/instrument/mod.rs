//! Instrument files. Each format turns its records into calls on one [`FieldBook`], which holds them until the file
//! ends: later records delete, rename and check earlier ones. What needs the whole epoch waits for [`finish`].

mod account;
mod air;
mod book;
mod control;
mod control_check;
mod coordinates;
mod fld;
mod gsi;
pub mod jobxml;
mod level;
mod m5;
mod names;
mod orientation;
mod own_results;
mod rw5;
mod sdr;
mod setup;
mod sight;

use std::f64::consts::{FRAC_PI_2, PI};

use prilog_model::{Angle, AngleUnit, Code, Error, wrapped};

use self::account::Skip;
use self::book::FieldBook;
use super::number::decimal;
use super::reader::Reader;
use super::text::Text;
use super::words::quoted;

/// The control characters of a serial line, as terminal programs spell them out in a captured file.
const FRAMES: [&str; 5] = ["<SOH>", "<STX>", "<ETX>", "<EOT>", "<EOF>"];

/// What a space becomes on its way through a mail or a web page.
const NO_BREAK_SPACE: char = '\u{a0}';

/// What the instrument files of an epoch leave to be settled once all its files are read.
#[derive(Default)]
pub struct Unsettled {
    control: control::Offers,
    azimuths: Vec<orientation::StatedAzimuth>,
    backsights: Vec<control_check::BacksightAzimuth>,
    turning_points: level::TurningPoints,
    /// Whether the epoch has an instrument file at all.
    any_file: bool,
}

/// A format with one record a line.
pub trait Dialect {
    /// Whether it fills the columns of a name with zeros.
    fn pads_names(&self) -> bool {
        false
    }

    fn record(&mut self, line: &str, book: &mut FieldBook) -> Result<(), Error>;

    /// Hands over whatever was held back for records that never came.
    fn finish(&mut self, _book: &mut FieldBook) {}
}

/// Whether the file is the capture of a transmission, which begins like XML and is none.
pub fn is_framed(text: &Text) -> bool {
    text.lines().next().is_some_and(|(_, line)| FRAMES.iter().any(|frame| line.starts_with(frame)))
}

/// The numbered lines of a file, without the frame of a transmission and the checksum that follows it.
fn records<'a>(text: &'a Text) -> impl Iterator<Item = (usize, &'a str)> {
    text.lines().filter_map(|(number, line)| {
        let framed = FRAMES.iter().find_map(|frame| line.strip_prefix(frame)).map(str::trim);
        match framed {
            Some(rest) if rest.bytes().all(|byte| byte.is_ascii_digit()) => None,
            _ => Some((number, framed.unwrap_or(line))),
        }
    })
}

/// Office programs mark so what they add to a file or take out of it, and a spreadsheet writes empty rows as commas.
fn is_comment(line: &str) -> bool {
    line.starts_with(['!', '#']) || line.bytes().all(|byte| byte == b',')
}

/// Words that somebody typed above the records. Every format begins its lines with a digit or divides them by signs.
fn is_title(line: &str) -> bool {
    line.starts_with(char::is_alphabetic) && !line.contains(['|', ',', '+'])
}

/// The reader for the format that the first lines of `text` are in.
pub fn dialect(text: &Text) -> Option<Box<dyn Dialect>> {
    let head = || records(text).take(100).map(|line| line.1);
    if head().filter(|line| !is_comment(line)).take(10).any(gsi::recognises) {
        Some(Box::<gsi::Gsi>::default())
    } else if head().any(m5::recognises) {
        Some(Box::<m5::M5>::default())
    } else if head().any(sdr::recognises) {
        Some(Box::<sdr::Sdr>::default())
    } else if head().any(rw5::recognises) {
        Some(Box::<rw5::Rw5>::default())
    } else if head()
        .find(|line| !line.contains(';') && !is_comment(line) && !is_title(line))
        .is_some_and(fld::recognises)
    {
        Some(Box::<fld::Fld>::default())
    } else {
        None
    }
}

pub fn read(dialect: &mut dyn Dialect, text: &Text, reader: &mut Reader) -> Result<(), Error> {
    let mut book = FieldBook::new(reader, &text.place, dialect.pads_names());
    let mut has_begun = false;
    for (number, line) in records(text) {
        has_begun |= !is_comment(line) && !is_title(line);
        if is_comment(line) || !has_begun {
            book.skip(Skip::Note);
        } else if line.contains(NO_BREAK_SPACE) {
            book.record(number, |book| dialect.record(&line.replace(NO_BREAK_SPACE, " "), book))?;
        } else {
            book.record(number, |book| dialect.record(line, book))?;
        }
    }
    dialect.finish(&mut book);
    book.close();
    Ok(())
}

/// Settles control points, turning points, stated azimuths and look-alike names, after the last file of the epoch.
pub fn finish(reader: &mut Reader) {
    let unsettled = std::mem::take(&mut reader.instruments);
    if unsettled.any_file {
        let given = unsettled.control.given(reader);
        let dimension = reader.settings.adjustment.dimension;
        let contradicted = control_check::check(&given, &unsettled.backsights, &reader.survey, dimension);
        if reader.settings.input.control_from_files {
            unsettled.control.hold(reader);
        }
        // Where the two sources are mixed, any difference between them has been doubted already.
        if !reader.diagnostics.findings.iter().any(|finding| finding.code == Code::ControlInConflict) {
            reader.diagnostics.findings.extend(contradicted);
        }
        reader.diagnostics.findings.extend(unsettled.turning_points.shared_by_files(&reader.survey));
        orientation::orient(&unsettled.azimuths, reader);
        names::doubt_look_alikes(reader);
    }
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
