//! Sokkia SDR33, and the older SDR2x with its narrower columns.

use prilog_model::{Error, Face, MM};

use super::book::{FieldBook, Sight, Skip};
use super::{Circle, Dialect, FOOT, US_FOOT, damaged, field, unknown_unit, zenith_from_elevation};
use crate::number::finite;
use crate::words::quoted;

pub fn recognises(line: &str) -> bool {
    line.starts_with("00") && line.get(4..7) == Some("SDR")
}

/// What the header record says of all that follows.
#[derive(Clone, Copy)]
struct Header {
    name_width: usize,
    number_width: usize,
    circle: Circle,
    metres: f64,
}

impl Header {
    /// The header ends in six options: angle, distance, pressure, temperature, coordinate order, sense of angles.
    fn read(line: &str) -> Result<Self, Error> {
        let options = line.as_bytes().last_chunk::<6>().filter(|options| options.iter().all(u8::is_ascii_digit));
        let options =
            options.ok_or_else(|| damaged("the header does not end in the six digits that give its units"))?;
        let unknown = |option: usize, of| unknown_unit(&char::from(options[option]).to_string(), of);
        let circle = match options[0] {
            b'1' => Circle::Degrees,
            b'2' => Circle::Gon,
            b'3' | b'4' => Circle::Mil,
            _ => return Err(unknown(0, "angle")),
        };
        let metres = match options[1] {
            b'1' => 1.0,
            b'2' => FOOT,
            b'3' => US_FOOT,
            _ => return Err(unknown(1, "length")),
        };
        if options[5] != b'1' {
            return Err(Error::new("the header says that angles do not turn to the right", "export with angles right"));
        }
        let (name_width, number_width) = if line.contains("SDR2") { (4, 10) } else { (16, 16) };
        Ok(Self { name_width, number_width, circle, metres })
    }
}

/// The fixed-width fields of one record, taken from left to right. Those past the end of the line are blank.
struct Fields<'a> {
    rest: &'a str,
    header: Header,
}

impl<'a> Fields<'a> {
    fn take(&mut self, width: usize) -> &'a str {
        let end = self.rest.char_indices().nth(width).map_or(self.rest.len(), |(at, _)| at);
        let taken;
        (taken, self.rest) = self.rest.split_at(end);
        taken.trim()
    }

    fn name(&mut self) -> &'a str {
        self.take(self.header.name_width)
    }

    fn length(&mut self, what: &str) -> Result<Option<f64>, Error> {
        Ok(field(self.take(self.header.number_width), what)?.map(|length| length * self.header.metres))
    }

    fn angle(&mut self, book: &mut FieldBook) -> Result<Option<f64>, Error> {
        self.header.circle.read(self.take(self.header.number_width), book)
    }
}

#[derive(Default)]
pub struct Sdr {
    header: Option<Header>,
    /// Vertical readings count from the horizon.
    from_horizon: bool,
    /// Within a set that the observer marked as bad.
    in_bad_set: bool,
}

impl Dialect for Sdr {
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
            ("02", _) => return self.station(&mut fields, book),
            ("03", _) => book.target_height = fields.length("the target height")?,
            ("07", _) => {
                book.stand_on(fields.name())?;
                let target = fields.name();
                let _azimuth = fields.angle(book)?;
                let reading = fields.angle(book)?;
                return book.orient(target, reading);
            }
            ("08", _) => book.skip(Skip::Coordinates),
            ("09", "MC") | ("11", _) => book.skip(Skip::Computed),
            ("09", _) if self.in_bad_set => book.skip(Skip::Deleted),
            ("09", source) => return self.observation(source, &mut fields, book),
            ("12", _) => {
                // After the station come the count of pointings and the number of the set.
                let _ = (fields.name(), fields.take(6));
                self.in_bad_set = fields.take(1) == "2";
            }
            ("13", source) => self.note(source, fields, book),
            ("10", _) => book.skip(Skip::Note),
            ("DD", _) => book.skip(Skip::Deleted),
            (kind, _) if kind.len() == 2 && kind.bytes().all(|byte| byte.is_ascii_digit()) => book.skip(Skip::Other),
            _ => return Err(damaged(format!("the line {} is not an SDR record", quoted(line)))),
        }
        Ok(())
    }
}

impl Sdr {
    /// Types and serial numbers, the origin of vertical readings, two offsets, and the prism constant in millimetres.
    fn instrument(&mut self, fields: &mut Fields, book: &mut FieldBook) {
        fields.take(46);
        self.from_horizon = fields.take(1) == "2";
        book.applied.prism_constant = fields.rest.split_whitespace().next_back().and_then(finite).map(|mm| mm * MM);
    }

    fn station(&mut self, fields: &mut Fields, book: &mut FieldBook) -> Result<(), Error> {
        self.in_bad_set = false;
        book.occupy(fields.name())?;
        fields.take(3 * fields.header.number_width);
        book.instrument_height = fields.length("the instrument height")?;
        Ok(())
    }

    fn observation(&self, source: &str, fields: &mut Fields, book: &mut FieldBook) -> Result<(), Error> {
        let station = fields.name();
        let target = fields.name();
        let slope = fields.length("the slope distance")?;
        let vertical = fields.angle(book)?;
        let direction = fields.angle(book)?;
        let zenith = if self.from_horizon { vertical.map(zenith_from_elevation) } else { vertical };
        // Some instruments call every pointing F1, so the vertical circle is trusted first.
        let face = (source == "F2" && zenith.is_none()).then_some(Face::Right);
        if !station.is_empty() {
            book.stand_on(station)?;
        }
        book.sight(target, Sight { direction, zenith, slope, horizontal: None, face })
    }

    fn note(&mut self, source: &str, fields: Fields, book: &mut FieldBook) {
        let constant = fields.rest.rsplit(':').next().and_then(finite).filter(|_| source == "PC");
        match (source, constant) {
            ("DU", _) if fields.rest.starts_with('3') => {
                self.header = Some(Header { metres: US_FOOT, ..fields.header })
            }
            (_, Some(millimetres)) => book.applied.prism_constant = Some(millimetres * MM),
            _ => book.skip(Skip::Note),
        }
    }
}
