//! Field files (`.fld`) of Leica TPS-1100 instruments: a line number, a three-digit code, and its values.

use prilog_model::Error;

use super::account::Skip;
use super::book::FieldBook;
use super::coordinates::{Coordinates, Source};
use super::sight::Sight;
use super::{Circle, Dialect, damaged, field, unknown_unit};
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
    /// The metres in a foot, if the lengths are in feet.
    foot: Option<f64>,
    north_first: bool,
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
            ("053", ["M"]) => self.foot = None,
            ("053", ["F" | "FT"]) => self.foot = Some(book.foot()),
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
            ("061" | "116", _) => self.coordinates(&values, book),
            ("021", order) => {
                self.north_first = matches!(order, ["YX" | "NE", ..]);
                book.skip(Skip::Note);
            }
            // The first codes describe the job.
            _ if code < "021" => book.skip(Skip::Note),
            _ => book.unused(code, values.first().unwrap_or(&"")),
        }
        Ok(())
    }
}

impl Fld {
    fn length(&self, text: &str) -> Result<Option<f64>, Error> {
        Ok(field(text, "the length")?.map(|length| length * self.foot.unwrap_or(1.0)))
    }

    /// Coordinates that follow the pointings from their point are the result of a free station.
    fn coordinates(&self, values: &[&str], book: &mut FieldBook) {
        let [name, first, second, height] = [0, 1, 2, 3].map(|at| values.get(at).copied().unwrap_or_default());
        let texts = if self.north_first { [second, first, height] } else { [first, second, height] };
        let source = if book.current().is_some() && book.stands_on(name) { Source::Resected } else { Source::Keyed };
        book.coordinates(name, Coordinates::read(texts, self.foot.unwrap_or(1.0)), source);
        book.skip(Skip::Coordinates);
    }
}
