//! Sokkia SDR33, and the older SDR2x with its narrower columns.

mod fields;

use prilog_model::{Error, Face, MM, Place, US_FOOT};

pub use self::fields::recognises;
use self::fields::{Fields, Header};
use super::account::Skip;
use super::air::{Air, HPA_PER_INHG, HPA_PER_MMHG, celsius};
use super::book::FieldBook;
use super::coordinates::Source;
use super::sight::Sight;
use super::{Dialect, damaged, zenith_from_elevation};
use crate::number::finite;
use crate::words::quoted;

#[derive(Default)]
pub struct Sdr {
    header: Option<Header>,
    /// Vertical readings count from the horizon.
    from_horizon: bool,
    /// How many more pointings belong to a set that the observer marked as bad.
    left_in_bad_set: usize,
    /// Whether the job corrects for the atmosphere itself, in which case it records raw distances.
    corrects_atmosphere: Option<bool>,
    /// The prism constant of the instrument record, in millimetres, until a note says that it was applied.
    unconfirmed_constant: Option<(f64, Place)>,
}

impl Dialect for Sdr {
    fn pads_names(&self) -> bool {
        true
    }

    fn record(&mut self, line: &str, book: &mut FieldBook) -> Result<(), Error> {
        if recognises(line) {
            self.header = None;
            self.header = Some(Header::read(line)?);
            return Ok(());
        }
        // Before the header no unit is known, and a line of a few digits is the checksum of the transmission.
        let is_checksum = line.len() <= 5 && line.bytes().all(|byte| byte.is_ascii_digit());
        let Some(header) = self.header.filter(|_| !is_checksum) else {
            book.skip(Skip::Other);
            return Ok(());
        };
        let mut fields = Fields { rest: line, header };
        match (fields.take(2), fields.take(2)) {
            ("01", _) => self.instrument(&mut fields, book),
            ("02", source) => return self.station(source, &mut fields, book),
            ("03", _) => book.target_height = fields.length("the target height")?,
            ("04", _) => collimation(&fields, book),
            ("05", _) => self.atmosphere(&mut fields, book),
            ("06", _) => {
                book.scaled_by(fields.number());
                book.skip(Skip::Other);
            }
            ("07", _) => {
                book.stand_on(fields.name())?;
                let target = fields.name();
                let azimuth = fields.angle(book)?;
                let reading = fields.angle(book)?;
                return book.orient(target, reading, azimuth);
            }
            ("08", source) => position(source, &mut fields, book),
            ("09", "MC") => derived("09MC", &mut fields, book),
            ("11", _) => derived("11", &mut fields, book),
            ("09", _) if self.left_in_bad_set > 0 => {
                self.left_in_bad_set -= 1;
                book.skip(Skip::Deleted);
            }
            ("09", source) => return self.observation(source, &mut fields, book),
            ("10", _) => self.job(&mut fields, book),
            ("12", _) => self.set(&mut fields),
            ("13", source) => self.note(source, fields, book),
            ("DD", _) => book.skip(Skip::Deleted),
            (kind, _) if kind.len() == 2 && kind.bytes().all(|byte| byte.is_ascii_digit()) => book.unused(kind, ""),
            _ => return Err(damaged(format!("the line {} is not an SDR record", quoted(line)))),
        }
        Ok(())
    }
}

impl Sdr {
    /// After the name come options: the kind of names, heights, and then the atmospheric correction, 2 for yes.
    fn job(&mut self, fields: &mut Fields, book: &mut FieldBook) {
        fields.take(16 + 2);
        self.corrects_atmosphere = match fields.take(1) {
            "1" => Some(false),
            "2" => Some(true),
            _ => None,
        };
        book.skip(Skip::Note);
    }

    /// Types and serial numbers, the origin of vertical readings, two offsets, and the prism constant in millimetres.
    fn instrument(&mut self, fields: &mut Fields, book: &mut FieldBook) {
        fields.take(46);
        // A long name of the instrument pushes the options to the right. The three numbers then still stand apart.
        let words: Vec<&str> = fields.rest.split_whitespace().collect();
        let (origin, numbers) = match &words[..] {
            [options, numbers @ ..] if numbers.len() == 3 => (*options, numbers.to_vec()),
            _ => (fields.take(1), fields.rest.split_whitespace().collect()),
        };
        self.from_horizon = origin.ends_with('2');
        let mut numbers = numbers.into_iter().rev().map(finite);
        let constant = numbers.next().flatten();
        book.applied.prism_constant = constant.map(|millimetres| millimetres * MM);
        self.unconfirmed_constant = constant.filter(|&mm| mm != 0.0).map(|mm| (mm, book.place.clone()));
        if let Some(offset) = numbers.flatten().find(|&offset| offset != 0.0) {
            book.unused("01", &offset.to_string());
        }
    }

    fn atmosphere(&mut self, fields: &mut Fields, book: &mut FieldBook) {
        match (fields.air(), self.corrects_atmosphere) {
            (Some(air), Some(true)) => {
                book.account.applied("05");
                air.is_to_be_applied(book);
            }
            (Some(air), Some(false)) => air.was_applied(book),
            (Some(air), None) => air.may_have_been_applied(book),
            (None, Some(true)) => book.unused("05", ""),
            (None, _) => book.skip(Skip::Other),
        }
    }

    fn station(&mut self, source: &str, fields: &mut Fields, book: &mut FieldBook) -> Result<(), Error> {
        self.left_in_bad_set = 0;
        let source = if source == "RS" { Source::Resected } else { Source::Stored };
        book.occupy_at(fields.name(), fields.coordinates(), source)?;
        book.instrument_height = fields.length("the instrument height")?;
        Ok(())
    }

    /// After the station come the count of pointings, the number of the set, and 2 if it is bad.
    fn set(&mut self, fields: &mut Fields) {
        fields.name();
        let count = fields.take(3).parse().ok().filter(|&count| count > 0);
        fields.take(3);
        self.left_in_bad_set = if fields.take(1) == "2" { count.unwrap_or(usize::MAX) } else { 0 };
    }

    fn observation(&mut self, source: &str, fields: &mut Fields, book: &mut FieldBook) -> Result<(), Error> {
        let station = fields.name();
        let target = fields.name();
        let slope = fields.length("the slope distance")?;
        let vertical = fields.angle(book)?;
        let direction = fields.angle(book)?;
        let zenith = if self.from_horizon { vertical.map(zenith_from_elevation) } else { vertical };
        book.counts_in(fields.header.metres);
        // Some instruments call every pointing F1, so the vertical circle is trusted first.
        let face = (source == "F2" && zenith.is_none()).then_some(Face::Right);
        if !station.is_empty() {
            book.stand_on(station)?;
        }
        // A total station has added its constant, and a data collector adds it only when it computes.
        if let Some((millimetres, place)) = self.unconfirmed_constant.take_if(|_| slope.is_some()) {
            book.account.unused("01", &format!("{millimetres} mm"), &place);
        }
        book.sight(target, Sight { direction, zenith, slope, horizontal: None, face }).map(drop)
    }

    fn note(&mut self, source: &str, mut fields: Fields, book: &mut FieldBook) {
        let constant = fields.rest.rsplit(':').next().and_then(finite).filter(|_| source == "PC");
        match (source, constant) {
            ("DU", _) if fields.rest.starts_with('3') => {
                fields.header.metres = US_FOOT;
                self.header = Some(fields.header);
            }
            (_, Some(millimetres)) => {
                book.applied.prism_constant = Some(millimetres * MM);
                self.unconfirmed_constant.take_if(|stated| stated.0 == millimetres);
            }
            _ => {
                if let Some(air) = noted_air(fields.rest) {
                    air.was_applied(book);
                }
                book.skip(Skip::Note);
            }
        }
    }
}

/// Nikon and Spectra instruments note what they correct for, as in `Temp:20C Press:1013hPa`.
fn noted_air(note: &str) -> Option<Air> {
    let measure = |label: &str| {
        let text = note.split_whitespace().find_map(|word| word.strip_prefix(label))?;
        let (number, unit) = text.split_at(text.find(char::is_alphabetic)?);
        Some((finite(number)?, unit))
    };
    let temperature = measure("Temp:").map(|(degrees, unit)| if unit == "F" { celsius(degrees) } else { degrees });
    let pressure = measure("Press:").map(|(pressure, unit)| match unit {
        "mmHg" => pressure * HPA_PER_MMHG,
        "inHg" => pressure * HPA_PER_INHG,
        _ => pressure,
    });
    Air::new(temperature, pressure)
}

/// The collector corrects its results for these errors, and not the readings that it records.
fn collimation(fields: &Fields, book: &mut FieldBook) {
    if fields.rest.split_whitespace().all(|error| finite(error) == Some(0.0)) {
        book.skip(Skip::Other);
    } else {
        book.unused("04", "");
    }
}

fn position(source: &str, fields: &mut Fields, book: &mut FieldBook) {
    let name = fields.name();
    let source = match source {
        "KI" => Source::Keyed,
        "TP" => Source::Computed,
        "RS" => Source::Resected,
        "AJ" | "TV" | "SC" => Source::Averaged,
        _ => Source::Stored,
    };
    book.coordinates(name, fields.coordinates(), source);
    book.skip(Skip::Coordinates);
}

/// A corrected or reduced view of a pointing.
fn derived(record: &'static str, fields: &mut Fields, book: &mut FieldBook) {
    fields.name();
    book.skip_pointing(Skip::Computed, record, fields.name());
}
