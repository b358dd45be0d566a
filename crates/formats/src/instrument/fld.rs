//! Field files (`.fld`) of Leica TPS-1100 instruments: a line number, a three-digit code, and its values.

use prilog_model::{Error, finding};

use super::book::{FieldBook, Sight, Skip};
use super::{Circle, Dialect, FOOT, damaged, field, unknown_unit};
use crate::words::quoted;

/// The code and the values of a line.
fn record(line: &str) -> Option<(&str, Vec<&str>)> {
    let is_number = |word: &&str| word.bytes().all(|byte| byte.is_ascii_digit());
    let mut words = line.split_whitespace();
    words.next().filter(is_number)?;
    Some((words.next().filter(|code| code.len() == 3).filter(is_number)?, words.collect()))
}

pub fn recognises(first_line: &str) -> bool {
    record(first_line).is_some_and(|(code, _)| ["010", "011", "021", "051", "053"].contains(&code))
}

#[derive(Default)]
pub struct Fld {
    circle: Option<Circle>,
    in_feet: bool,
}

impl Dialect for Fld {
    fn record(&mut self, line: &str, book: &mut FieldBook) -> Result<(), Error> {
        let (data, comment) = line.split_once(';').map_or((line, false), |(data, _)| (data, true));
        if comment && data.split_whitespace().count() < 2 {
            book.skip(Skip::Note);
            return Ok(());
        }
        let (code, values) =
            record(data).ok_or_else(|| damaged(format!("the line {} has no record code", quoted(line))))?;
        match (code, &values[..]) {
            ("051", ["GR" | "GON"]) => self.circle = Some(Circle::Gon),
            ("051", ["DMS"]) => self.circle = Some(Circle::Packed),
            ("051", unit) => return Err(unknown_unit(&unit.join(" "), "angle")),
            ("053", ["M"]) => self.in_feet = false,
            ("053", ["F" | "FT"]) => {
                self.in_feet = true;
                book.note_once(finding!(FootAssumed));
            }
            ("053", unit) => return Err(unknown_unit(&unit.join(" "), "length")),
            ("101", [station, instrument, target, ..]) => {
                book.occupy(station)?;
                book.instrument_height = self.length(instrument)?;
                book.target_height = self.length(target)?;
            }
            ("105", [height, ..]) => book.target_height = self.length(height)?,
            ("111", [target, direction, zenith, slope, ..]) => {
                let missing = || Error::new("no record 051 has said in which unit the angles are", "add one: 1 051 GR");
                let circle = self.circle.ok_or_else(missing)?;
                let direction = circle.read(direction, book)?;
                let zenith = circle.read(zenith, book)?;
                book.sight(target, Sight { direction, zenith, slope: self.length(slope)?, ..Sight::default() })?;
            }
            ("101" | "105" | "111", _) => return Err(damaged(format!("record {code} has too few values"))),
            ("061" | "116", _) => book.skip(Skip::Coordinates),
            ("010" | "011" | "021", _) => book.skip(Skip::Note),
            _ => book.skip(Skip::Other),
        }
        Ok(())
    }
}

impl Fld {
    fn length(&self, text: &str) -> Result<Option<f64>, Error> {
        Ok(field(text, "the length")?.map(|length| if self.in_feet { length * FOOT } else { length }))
    }
}
