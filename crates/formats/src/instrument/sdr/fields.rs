//! The header of an SDR file, and the columns of its records.

use prilog_model::{Error, FOOT, US_FOOT};

use crate::instrument::air::{Air, HPA_PER_INHG, HPA_PER_MMHG, celsius};
use crate::instrument::book::FieldBook;
use crate::instrument::coordinates::Coordinates;
use crate::instrument::{Circle, damaged, field, unknown_unit};
use crate::number::finite;

pub fn recognises(line: &str) -> bool {
    line.starts_with("00") && line.get(4..7) == Some("SDR")
}

/// What the header record says of all that follows.
#[derive(Clone, Copy)]
pub struct Header {
    name_width: usize,
    number_width: usize,
    circle: Circle,
    pub metres: f64,
    /// The hectopascals in one unit of pressure.
    hectopascals: f64,
    in_fahrenheit: bool,
    east_first: bool,
}

impl Header {
    /// The header ends in six options: angle, distance, pressure, temperature, coordinate order, sense of angles.
    pub fn read(line: &str) -> Result<Self, Error> {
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
        let hectopascals = match options[2] {
            b'1' => HPA_PER_MMHG,
            b'2' => HPA_PER_INHG,
            _ => 1.0,
        };
        let in_fahrenheit = options[3] == b'2';
        Ok(Self {
            name_width,
            number_width,
            circle,
            metres,
            hectopascals,
            in_fahrenheit,
            east_first: options[4] == b'2',
        })
    }
}

/// The fixed-width fields of one record, taken from left to right. Those past the end of the line are blank.
pub struct Fields<'a> {
    pub rest: &'a str,
    pub header: Header,
}

impl<'a> Fields<'a> {
    pub fn take(&mut self, width: usize) -> &'a str {
        let end = self.rest.char_indices().nth(width).map_or(self.rest.len(), |(at, _)| at);
        let taken;
        (taken, self.rest) = self.rest.split_at(end);
        taken.trim()
    }

    pub fn name(&mut self) -> &'a str {
        self.take(self.header.name_width)
    }

    pub fn length(&mut self, what: &str) -> Result<Option<f64>, Error> {
        Ok(field(self.take(self.header.number_width), what)?.map(|length| length * self.header.metres))
    }

    pub fn angle(&mut self, book: &mut FieldBook) -> Result<Option<f64>, Error> {
        self.header.circle.read(self.take(self.header.number_width), book)
    }

    pub fn number(&mut self) -> Option<f64> {
        finite(self.take(self.header.number_width))
    }

    pub fn coordinates(&mut self) -> Coordinates {
        let [first, second, height] = [(); 3].map(|()| self.take(self.header.number_width));
        let texts = if self.header.east_first { [first, second, height] } else { [second, first, height] };
        Coordinates::read(texts, self.header.metres)
    }

    /// Pressure, then temperature.
    pub fn air(&mut self) -> Option<Air> {
        let pressure = self.number().map(|pressure| pressure * self.header.hectopascals);
        let temperature =
            self.number().map(|degrees| if self.header.in_fahrenheit { celsius(degrees) } else { degrees });
        Air::new(temperature, pressure)
    }
}
