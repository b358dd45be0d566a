//! The fields of an RW5 line, and the units of its numbers.

use prilog_model::{Error, FOOT, US_FOOT};

use crate::instrument::book::FieldBook;
use crate::instrument::coordinates::Coordinates;
use crate::instrument::{Circle, field, unknown_unit};

pub fn recognises(line: &str) -> bool {
    let Some((kind, fields)) = line.trim_start_matches('-').split_once(',') else { return false };
    let starts = [("JB", "NM"), ("MO", "AD"), ("MO", "UN"), ("OC", "OP"), ("BK", "OP")];
    starts.iter().any(|&(own, field)| kind == own && fields.trim_start().starts_with(field))
}

/// A type, and fields that each begin with a code of two letters. The note at the end is left off.
pub struct Record<'a>(&'a str);

impl<'a> Record<'a> {
    pub fn new(line: &'a str) -> Self {
        let note = line.match_indices(',').map(|(at, _)| at).find(|&at| line[at + 1..].trim_start().starts_with("--"));
        Self(&line[..note.unwrap_or(line.len())])
    }

    pub fn kind(&self) -> &'a str {
        self.0.split(',').next().unwrap_or_default().trim()
    }

    fn fields(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.0.split(',').skip(1).map(str::trim)
    }

    /// Empty where the field is absent.
    pub fn get(&self, code: &str) -> &'a str {
        self.fields().find_map(|field| field.strip_prefix(code)).unwrap_or_default().trim()
    }

    pub fn has(&self, codes: &[&str]) -> bool {
        codes.iter().any(|code| !self.get(code).is_empty())
    }

    /// The point that the record is about.
    pub fn target(&self) -> &'a str {
        ["FP", "PN", "BP"].into_iter().map(|code| self.get(code)).find(|name| !name.is_empty()).unwrap_or_default()
    }

    /// The codes of north and east have one letter, and mostly a space.
    fn coordinate(&self, code: char) -> &'a str {
        let mut rests = self.fields().filter_map(|field| field.strip_prefix(code));
        rests.find(|rest| !rest.starts_with(char::is_alphabetic)).unwrap_or_default()
    }
}

/// What the mode record says of all that follows.
#[derive(Clone, Copy)]
pub struct Mode {
    circle: Circle,
    pub metres: f64,
    pub azimuths_from_south: bool,
}

impl Mode {
    /// Only lets the records of a file without a mode record be checked.
    pub const STAND_IN: Self = Self { circle: Circle::Degrees, metres: 1.0, azimuths_from_south: false };

    pub fn read(record: &Record) -> Result<Self, Error> {
        let circle = match record.get("AU") {
            "" | "0" => Circle::Packed,
            "1" => Circle::Gon,
            other => return Err(unknown_unit(other, "angle (AU)")),
        };
        let metres = match record.get("UN") {
            "0" => FOOT,
            "1" => 1.0,
            "2" => US_FOOT,
            other => return Err(unknown_unit(other, "length (UN)")),
        };
        Ok(Self { circle, metres, azimuths_from_south: record.get("AD") == "1" })
    }

    pub fn length(self, record: &Record, code: &str) -> Result<Option<f64>, Error> {
        Ok(field(record.get(code), code)?.map(|length| length * self.metres))
    }

    pub fn angle(self, record: &Record, code: &str, book: &mut FieldBook) -> Result<Option<f64>, Error> {
        self.circle.read(record.get(code), book)
    }

    pub fn coordinates(self, record: &Record) -> Coordinates {
        Coordinates::read([record.coordinate('E'), record.coordinate('N'), record.get("EL")], self.metres)
    }
}
